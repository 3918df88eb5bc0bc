"""The law of a pick on shards, which are held in this process so that many draws are quick."""

import pickle
from itertools import product

import numpy as np
import pytest
from scipy import stats
from sharded_data import config_of, write_parts

from dpsub.api import Maximizer
from dpsub.detection.table import detected
from dpsub.matroids.laminar import UniformMatroid
from dpsub.privacy.budget import Budget
from dpsub.shards import rows, shard
from dpsub.shards.objective import ShardedObjective
from dpsub.shards.questions import Run, View, added, reduced
from dpsub.shards.reader import Reader

pytestmark = pytest.mark.slow

HOLDINGS = {"ann": "ab", "bob": "ab", "cat": "a", "dan": "c"}


@pytest.fixture
def two_shards(work):
    lines = [f"{person},{item}" for person, items in HOLDINGS.items() for item in items]
    write_parts(work, ["person,item"], lines, parts=1)
    data = config_of(work, {"type": "coverage", "path": "parts"}).dataset
    reader = Reader(data.only().explore([])[0], detected(data.only()), data.review)
    no_rows = reader.read([]).roles
    batch = rows.Batch(0, [work.path / "parts/0.csv"])
    frame, survey = rows.read_batch(reader, batch, rows.as_frame(no_rows, 0))
    is_first = frame["person"].isin(["ann", "dan"]).to_numpy(bool)
    shards = [
        shard.build(reader, frame[some][::-1], survey, no_rows) for some in (is_first, ~is_first)
    ]
    return reader.build(no_rows, {"item": list("abc")}), shards


def test_a_pick_has_the_law_of_a_pick_among_people_kept_by_independent_coins(two_shards):
    blank, shards = two_shards
    objective = ShardedObjective(
        blank, 4, lambda name, *given: added(*(shard.ask(one, name, given) for one in shards))
    )
    maximizer = Maximizer(objective, UniformMatroid(objective.items, 1), Budget(3, keep=0.3))
    keep, [weight] = maximizer.pipeline.accounting.keep, maximizer.pipeline.accounting.weights
    assert keep == pytest.approx(0.3)

    law = np.zeros(3)
    for kept in product([False, True], repeat=len(HOLDINGS)):
        held = "".join(items for items, coin in zip(HOLDINGS.values(), kept, strict=True) if coin)
        chances = np.exp(weight * np.array([held.count(item) for item in "abc"]))
        law += np.where(kept, keep, 1 - keep).prod() * chances / chances.sum()
    picks = [maximizer.select(seed).candidates[0] for seed in range(2000)]
    assert stats.chisquare(np.bincount(picks), law * len(picks)).pvalue > 0.001


def test_an_answer_does_not_depend_on_what_was_asked_before_or_on_a_spill(two_shards):
    one = two_shards[1][0]
    start, spilled = Run(View()), pickle.dumps(one)
    for run in (start.after(0), start, start.after(1).after(2), start.after(2), Run(View(), 2)):
        assert one.gains(run).raw.tolist() == pickle.loads(spilled).gains(run).raw.tolist()
    assert one.gains(start.after(2)).scaled().tolist() == [1, 1, 0]


def test_many_answers_are_joined_in_order_and_a_few_at_a_time():
    def join(*texts):
        assert len(texts) <= 16
        return "".join(texts)

    texts = [f"{number}," for number in range(300)]
    assert reduced(join, texts) == "".join(texts)
