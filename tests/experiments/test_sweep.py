import os
import resource
import signal
import xml.etree.ElementTree as ElementTree

import psutil
import pytest
from workspace import VISITS, finish, wait_until

from dpsub import Greedy
from dpsub.experiments import identity, pool, problems

GRID = {"privacy.epsilon": [0.05, 0.2, "inf"], "algorithm": ["greedy", "random"]}


@pytest.fixture
def computed(monkeypatch):
    """The (algorithm, ε) of each cell whose trials ran."""
    seen = set()

    def spy(objective, matroid, batch, real=pool.run_batch):
        seen.add((batch.algorithm.name, batch.budget.epsilon))
        return real(objective, matroid, batch)

    monkeypatch.setattr(pool, "run_batch", spy)
    return seen


def sweep(work, *options):
    return work.call("sweep", "config.yaml", "--jobs", 1, *options)


def long_sweep(work):
    grid = {"privacy.epsilon": [n / 100 for n in range(1, 9)]}
    work.config(algorithm="sequential-greedy", trials=300, sweep=grid, seed=None)


def stored(work):
    return [one for one in (work.path / "out/.dpsub/cells").glob("*") if not one.suffix]


def test_a_sweep_writes_tables_plots_and_a_summary(work, computed, monkeypatch):
    loads = []
    monkeypatch.setattr(
        problems, "load_dataset", lambda c, real=problems.load_dataset: loads.append(1) or real(c)
    )
    work.config(sweep=GRID | {"matroid.rank": [1, 2]}, trials=4)
    result = sweep(work, "--plots").ok()
    assert len(loads) == 1 and sum(name == "random" for name, _ in computed) == 1
    summary = work.table("summary.csv")
    assert len(summary) == 12 and list(summary[0])[:4] == [
        "algorithm",
        "epsilon",
        "matroid.rank",
        "trials",
    ]
    assert {row["greedy_value"] for row in summary} == {"60.0", "90.0"}
    assert (work.path / "out/utility.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(work.path / "out/utility.svg").getroot().tag.endswith("svg")
    reached = min(
        float(r["epsilon"])
        for r in summary
        if (r["algorithm"], r["matroid.rank"]) == ("greedy", "2") and float(r["mean_ratio"]) >= 0.9
    )
    assert f"greedy, matroid.rank=2: {reached:g}" in result.out and "total epsilon 2," in result.out


def test_a_cell_is_the_same_in_a_run_and_in_any_grid(work):
    work.config(sweep={"matroid.rank": [3, 1], "privacy.epsilon": [0.05, 0.1]}, trials=9)
    sweep(work).ok()
    work.call(
        "run", "config.yaml", "--set", "matroid.rank=3", "--set", "privacy.epsilon=0.1", "-o", "one"
    ).ok()
    cell = [
        r["item"]
        for r in work.table("solutions.csv")
        if (r["epsilon"], r["matroid.rank"]) == ("0.1", "3")
    ]
    assert cell == [row["item"] for row in work.table("solutions.csv", "one")]


@pytest.mark.parametrize(
    "axis", [{"privacy.epsilon": [1e-9, 2e-9]}, {"dataset.path": ["visits.csv", "copy.csv"]}]
)
def test_cells_have_noise_of_their_own(work, axis):
    work.write("copy.csv", VISITS)
    work.config(sweep=axis, privacy={"epsilon": 1e-9}, trials=20)
    sweep(work).ok()
    items = [row["item"] for row in work.table("solutions.csv")]
    assert items[:40] != items[40:]


def test_the_saved_config_reproduces_a_sweep(work):
    algorithms = ["greedy", *({"type": "sampled-greedy", "gamma": gamma} for gamma in (0.1, 0.5))]
    axes = {"algorithm": algorithms, "privacy.delta": [0, 1e-6], "trials": [2]}
    work.config(sweep=axes, seed=None, privacy=None)
    sweep(work, "--epsilons", "0.05,inf").ok()
    work.call("sweep", "out/config.yaml", "--output", "again").ok()
    assert work.tables() == work.tables("again")
    assert "sampled-greedy(gamma=0.5)" in {row["algorithm"] for row in work.table("summary.csv")}


def test_only_what_is_missing_is_computed(work, computed, monkeypatch):
    work.config(seed=None)
    sweep(work, "--epsilons", "0.1,0.3").ok()
    before = work.table("solutions.csv")
    computed.clear()
    sweep(work, "--epsilons", "1,0.30,0.1").ok()
    assert computed == {("greedy", 1)}
    assert all(row in work.table("solutions.csv") for row in before)

    def recomputed():
        computed.clear()
        sweep(work, "--epsilons", "1,0.3,0.1").ok()
        return len(computed)

    stored(work)[0].write_bytes(stored(work)[0].read_bytes()[:-7])
    assert recomputed() == 1
    status = (work.path / "visits.csv").stat()
    work.write("visits.csv", VISITS.replace("p7,", "p8,"))
    os.utime(work.path / "visits.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert recomputed() == 3
    monkeypatch.setattr(identity, "__version__", "another")
    assert (recomputed(), recomputed()) == (3, 0)


def test_a_failed_cell_lets_the_others_finish_and_is_tried_again(work, computed, monkeypatch):
    work.config(sweep={"algorithm": ["greedy", "random"]})
    with monkeypatch.context() as patch:
        patch.setattr(
            Greedy,
            "run",
            lambda s, o, m, p, r, real=Greedy.run: real(s, o, m, p, r) if not computed else 1 / 0,
        )
        sweep(work, "--fail-fast").refused("greedy, epsilon=1.0", "ZeroDivisionError", status=3)
        assert computed == {("greedy", 1)}
        computed.clear()
        result = sweep(work)
    assert result.status == 3 and "greedy, epsilon=1.0 failed" in result.err
    assert work.row("summary.csv")["algorithm"] == "random"
    computed.clear()
    sweep(work).ok()
    assert computed == {("greedy", 1)} and len(work.table("summary.csv")) == 2


def test_bad_input_in_some_cells_fails_those_and_in_all_is_bad_input(work):
    work.config(sweep={"privacy.accountant": ["basic", "zcdp"]})
    assert sweep(work).status == 3 and len(work.table("summary.csv")) == 1
    sweep(work, "--set", "dataset.path=gone.csv").refused("gone.csv")
    sweep(work, "--epsilons", "1,-1").refused("--epsilons", "above 0")


def test_an_override_overrules_the_sweep(work):
    work.config(sweep={"privacy.epsilon": [1, 2]})
    sweep(work, "--set", "privacy.epsilon=0.5").ok()
    assert work.row("summary.csv")["epsilon"] == "0.5"


def test_min_ratio_names_the_cells_that_fall_short(work):
    work.config(trials=30)
    result = sweep(work, "--epsilons", "0.001,50", "--min-ratio", 0.95)
    result.refused("epsilon=0.001", status=1)
    assert "epsilon=50" not in result.err


def test_a_run_removes_the_plots_that_it_outdates(work):
    work.config()
    sweep(work, "--plots").ok()
    assert (work.path / "out/utility.png").exists()
    work.call("run", "config.yaml").ok()
    assert not list((work.path / "out").glob("utility.[ps]*"))


def test_odd_text_does_no_harm_in_the_plot(work):
    names = ["$x^$.csv", "=_[red]日本.csv"]
    paths = [work.write(name, VISITS) for name in names]
    work.config(sweep={"dataset.path": paths}, privacy={"epsilon": "inf"})
    assert "Warning" not in sweep(work, "--plots").ok().err.title()
    assert [row["dataset.path"] for row in work.table("summary.csv")] == [names[0], f"'{names[1]}"]


@pytest.mark.slow
@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_stopped_sweep_resumes_to_the_same_tables(work, how, status):
    long_sweep(work)
    process = work.start("sweep", "config.yaml", "--jobs", 2, start_new_session=True)
    wait_until(lambda: stored(work))
    work.call("sweep", "config.yaml").refused("another dpsub command")
    # A terminal sends Ctrl-C to the workers too; a kill leaves them to notice.
    (os.killpg if how == signal.SIGINT else os.kill)(process.pid, how)
    result = finish(process)
    assert result.status == status and "Traceback" not in result.err
    done = {path: path.stat().st_mtime_ns for path in stored(work)}
    assert 0 < len(done) < 8
    assert "reused" in work.spawn("sweep", "config.yaml").ok().out
    assert done == {path: path.stat().st_mtime_ns for path in done}
    work.spawn("sweep", "out/config.yaml", "--output", "whole").ok()
    assert work.tables() == work.tables("whole")


@pytest.mark.slow
def test_a_killed_worker_gives_exit_3(work):
    long_sweep(work)
    process = work.start("sweep", "config.yaml", "--jobs", 2, "--set", "trials=5000")

    def workers():
        children = psutil.Process(process.pid).children()
        return [child for child in children if "LokyProcess" in " ".join(child.cmdline())]

    wait_until(workers)
    workers()[0].kill()
    result = finish(process)
    assert result.status == 3 and "worker failed" in result.err and "Traceback" not in result.err


@pytest.mark.slow
def test_a_full_disk_loses_nothing(work):
    work.config(sweep={"trials": [2, 3000]})
    limit = (20_000, 20_000)
    full = work.spawn(
        "sweep", "config.yaml", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    full.refused("free space")
    assert work.names("out") == [".dpsub"]
    assert "1 cell reused" in sweep(work).ok().out


def test_a_folder_of_a_later_format_is_refused(work):
    work.write("out/.dpsub/state.json", '{"format": 2}')
    work.call("sweep", work.config()).refused("format 2", "Upgrade")
