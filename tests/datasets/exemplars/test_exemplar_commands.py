"""Exemplars from files, through the real command and with the real model."""

import io
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpsub

SUBJECTS = {
    "card": [
        "My card has not arrived",
        "Where is the card I ordered?",
        "Still no card in the post",
    ],
    "pin": ["I forgot my PIN", "How can I reset my PIN, please?", "My PIN is blocked"],
}
QUESTIONS = {
    "weather": "Will it rain tomorrow?",
    "card": "When will my card arrive?",
    "soup": "=How do I cook lentil soup?",
    "pin": "How do I change my PIN?",
}
SPENDING = {"epsilon": 1, "ledger": "ledger.sqlite", "budget": {"epsilon": 9}}


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("DPSUB_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def vectors(work):
    """600 rows near the third and the sixth of nine candidates, with twice as many at the third."""
    rng = np.random.default_rng(0)
    pool = np.eye(9, 12, dtype=np.float32)
    rows = (pool[np.arange(600) % 3 // 2 * 3 + 2] + 0.1 * rng.normal(size=(600, 12))).round(3)
    np.save("pool.npy", pool)
    np.save("rows.npy", rows)
    return rows, pool


@pytest.fixture
def texts(work):
    messages = [one for own in SUBJECTS.values() for one in own] * 100
    table = {"customer": np.arange(600) // 2, "body": messages}
    pd.DataFrame(table).to_csv("messages.csv", index=False)
    pd.Series(QUESTIONS, name="text").rename_axis("id").to_csv("questions.csv")
    columns = {"text": "body", "person": "customer"}
    return {
        "type": "exemplars",
        "path": "messages.csv",
        "columns": columns,
        "items": "questions.csv",
    }


def of_vectors(path="rows.npy", items="pool.npy", **more):
    return {"type": "exemplars", "path": path, "items": items, "floor": 0.5} | more


def saved(array, **options):
    np.save(buffer := io.BytesIO(), array, **options)
    return buffer.getvalue()


def as_table(rows, name="vector", spell=list):
    return pd.DataFrame({"id": np.arange(len(rows)), name: [spell(one) for one in rows.tolist()]})


WRITERS = {
    "a.npy": lambda rows, path: np.save(path, np.asfortranarray(rows.astype(">f8"))),
    "a.parquet": lambda rows, path: as_table(rows).to_parquet(path),
    "b.parquet": lambda rows, path: as_table(rows, "embedding").to_parquet(path, row_group_size=7),
    "a.csv": lambda rows, path: as_table(rows).to_csv(path, index=False),
    "a.tsv.gz": lambda rows, path: as_table(rows, spell=np.array).to_csv(
        path, index=False, sep="\t"
    ),
}


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_every_form_of_vectors_gives_the_gains_of_python(work, vectors, name, release):
    for folder, values in zip(("rows", "pool"), vectors, strict=True):
        Path(folder).mkdir()
        WRITERS[name](values, f"{folder}/{name}")
    objective = work.load(
        of_vectors(f"rows/{name}", f"pool/{name}", multiline=True), release=release
    )
    assert list(objective.items) == list("012345678")
    assert np.array_equal(
        objective.first_gains(), dpsub.Exemplars(*vectors, floor=0.5).first_gains()
    )


def test_parts_of_mixed_forms_and_missing_vectors_are_read_each_by_itself(work, vectors):
    rows, pool = vectors
    work.write("rows/a.npy", saved(rows[:100]))
    work.write("rows/b.npy", saved(np.zeros((0, 12))))
    pd.DataFrame({"vector": [None, *rows[100:], [], [np.nan] * 12]}).to_parquet("rows/c.parquet")
    pd.DataFrame({"vector": [None]}).to_parquet("rows/d.parquet")
    expected = dpsub.Exemplars(rows, pool, floor=0.5).first_gains()
    assert np.array_equal(work.load(of_vectors("rows"), release=True).first_gains(), expected)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("rows.npy", saved(np.ones((3, 5))), ["rows.npy, row 1", "has 5 numbers", "has 12"]),
        ("rows.npy", saved(np.array([[1], [1, 2]], dtype=object)), ["rows.npy", "pickled"]),
        ("rows.npy", saved(np.ones(12)), ["rows.npy", "shape (12,)"]),
        ("rows.npy", saved(np.ones((3, 12)))[:-8], ["rows.npy", "not as long"]),
        ("rows.npy", b"a,b\n", ["rows.npy", "no .npy file"]),
        ("pool.npy", saved(np.zeros((0, 12))), ["pool.npy", "empty"]),
        ("pool.npy", saved(np.zeros((2, 12))), ["the pool is empty"]),
        ("rows.csv", f'vector\n"{[1] * 12}"\n"[1, 2]"\n', ["rows.csv, line 3", "has 2 numbers"]),
        (
            "rows.csv",
            f'vector\n"{[1] * 11 + [None]}"\n',
            ["rows.csv, line 2", "no list of numbers"],
        ),
        ("pool.csv", 'id,vector\na,"[1, 0]"\nb,"[1]"\n', ["pool.csv, line 3", "has 1 numbers"]),
        ("pool.csv", 'vector,id\n"[1, 0]",a\n', ["pool.csv", "Put the ids first"]),
        ("pool.csv", "id,words\na,b\n", ["pool.csv", "no column named text"]),
    ],
)
def test_bad_vectors_are_refused_before_any_charge(work, vectors, name, content, words):
    files = {"path" if name.startswith("rows") else "items": work.write(name, content)}
    work.call("release", work.config(of_vectors(**files), privacy=SPENDING)).refused(*words)
    assert "ledger.sqlite" not in work.names()


def test_the_pool_may_not_be_the_private_file_and_a_copy_fails_the_check(work, vectors):
    Path("link.npy").symlink_to("rows.npy")
    work.call("run", work.config(of_vectors(items="link.npy"))).refused(
        "the pool is the private file"
    )
    shutil.copy("rows.npy", "copy.npy")
    result = work.call(
        "check", work.config(of_vectors(items="copy.npy"), privacy=SPENDING), "--release"
    )
    assert result.status and "cannot be private" in result.err


@pytest.mark.parametrize(
    "algorithm",
    [
        "greedy",
        "sampled-greedy",
        "noisy-top",
        "synopsis",
        "optimal",
        "continuous-greedy",
        "sequential-greedy",
    ],
)
def test_each_algorithm_finds_the_two_subjects(work, vectors, algorithm):
    work.call(
        "run", work.config(of_vectors(), algorithm=algorithm, privacy={"epsilon": 20}, trials=1)
    ).ok()
    assert sorted(work.picks()) == ["2", "5"]


def test_a_synopsis_answers_again_without_the_records_and_only_for_its_pool(work, vectors):
    config = work.config(of_vectors(), algorithm="synopsis", privacy=SPENDING | {"epsilon": 5})
    work.call("release", config, "--output", "first").ok()
    loads = {row["item"]: float(row["value"]) for row in work.table("figures.csv", "first")}
    assert loads == pytest.approx({"2": 400, "5": 200}, abs=40)
    Path("rows.npy").unlink()
    again = ("solve", config, "--synopsis", "first", "--set")
    work.call(*again, "constraints.exclude=[2]", "--set", "matroid.rank=1", "--output", "out").ok()
    assert work.row("solution.csv")["item"] == "5"
    np.save("pool.npy", np.random.default_rng(0).normal(size=(9, 12)))
    work.call(*again, "matroid.rank=1", "--output", "other").refused("another pool")


@pytest.mark.slow
def test_shards_give_the_same_values(work, vectors, cluster):
    as_table(vectors[0]).assign(id=np.arange(600) // 2).to_parquet("rows.parquet")
    dataset = of_vectors("rows.parquet", columns={"person": "id"})
    config = work.config(dataset, algorithm="synopsis", trials=1)
    work.call("run", config).ok()
    work.call("run", config, "--sharded", "--cluster", cluster[0], "--output", "sharded").ok()
    assert work.tables("sharded") == work.tables()


@pytest.mark.slow
def test_a_release_publishes_the_texts_and_keeps_only_the_pool_on_disk(work, texts, cache):
    config = work.config(texts, privacy=SPENDING | {"epsilon": 4})
    assert "How do I change my PIN? (pin)" in work.call("release", config).ok().out
    chosen = {row["item"]: row["text"] for row in work.table("solution.csv")}
    assert chosen == {name: QUESTIONS[name] for name in SUBJECTS}
    statement = (work.path / "out/statement.md").read_text()
    assert "floor: 0." in statement and "all-MiniLM-L6-v2" in statement
    [kept] = cache.rglob("*.npz")
    assert np.load(kept)["vectors"].shape == (4, 384)
    kept.write_bytes(kept.read_bytes()[:500] + b"x" + kept.read_bytes()[501:])
    work.call("run", config, "--set", "dataset.cache_private=true", "--output", "tried").ok()
    assert sorted(work.picks("tried")) == sorted(SUBJECTS)
    assert sorted(len(np.load(one)["vectors"]) for one in cache.rglob("*.npz")) == [4, 6]


@pytest.mark.slow
def test_a_text_has_one_vector_whatever_is_beside_it_and_wherever_the_model_lies(work, texts):
    from dpsub.datasets.exemplars.embedding import DEFAULT_MODEL, Model

    model, own = (
        Model.find(DEFAULT_MODEL),
        ["This is an example sentence", "Each sentence is converted"],
    )
    alone = np.vstack([model.embed([one], "") for one in own])
    assert np.array_equal(model.embed(["word " * 9999, *own, "", "\0"], "")[1:3], alone)
    # The start of the first text's vector, as the model's makers give it for their example.
    assert alone[0, :3] / 2048 == pytest.approx([0.0677, 0.0635, 0.0487], abs=5e-4)
    Path("model").mkdir()
    Path("model/model.onnx").symlink_to(model.network)
    shutil.copy(model.tokenizer, "model/tokenizer.json")
    work.write("lines.txt", "".join(f"{one}\n" for own in SUBJECTS.values() for one in own))
    lines = texts | {"path": "lines.txt", "columns": None, "model": "model"}
    assert work.load(lines, release=True).first_gains() * 50 == pytest.approx(
        work.load(texts).first_gains()
    )


@pytest.mark.slow
def test_with_no_network_the_message_says_how_to_supply_the_model(work, texts):
    offline = os.environ | {"HF_HUB_OFFLINE": "1", "HF_HOME": str(work.path / "none")}
    offline.pop("HF_HUB_CACHE", None)
    work.spawn("run", work.config(texts), env=offline).refused("With no network", "tokenizer.json")


def test_a_folder_that_is_no_model_is_refused(work, texts):
    work.write("model/tokenizer.json", json.dumps({}))
    config = work.config(texts | {"model": "model"})
    work.call("run", config).refused("dataset.model", "no ONNX file")
    work.write("model/model.onnx", "nothing")
    work.call("run", config).refused("dataset.model", "cannot be used")
