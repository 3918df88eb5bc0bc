import math
import os
import statistics

import pytest
import yaml
from scipy import stats
from workspace import VISITS, finish

from dpsub.experiments import pool, tables


def test_the_four_tables_have_the_promised_columns_and_values(work):
    work.config(
        privacy={"epsilon": "inf"}, matroid={"type": "partition", "by": "district", "capacity": 1}
    )
    result = work.spawn("run", "config.yaml").ok()
    assert work.picks() == ["cafe", "gym", "pool"]
    assert {name: " ".join(rows[0]) for name, rows in work.tables().items()} == {
        "solutions.csv": "algorithm epsilon trial position item topic seconds",
        "utility.csv": "algorithm epsilon trial value ratio evaluations seconds boost",
        "privacy.csv": "algorithm epsilon delta neighbours record accountant picks weight keep "
        "public_domain trials total_epsilon total_delta epsilon_discover epsilon_boost "
        "epsilon_picks epsilon_counts epsilon_last_pick epsilon_estimate "
        "epsilon_algorithm_counts epsilon_algorithm_tests epsilon_cuts seconds",
        "summary.csv": "algorithm epsilon trials mean_value mean_ratio std_ratio ratio_low "
        "ratio_high greedy_value random_ratio seconds",
    }
    first = work.table("utility.csv")[0]
    assert [first[key] for key in ("trial", "value", "ratio", "evaluations")] == [
        "1",
        "75.0",
        "1.0",
        "9",
    ]
    assert work.row("privacy.csv")["total_epsilon"] == "inf"
    assert "not private" in result.out and "\x1b" not in result.out + result.err


def test_accounting_and_summary_agree_with_the_trials(work):
    work.config(privacy={"epsilon": 0.1, "delta": 1e-6, "accountant": "zcdp"})
    result = work.call("run", "config.yaml").ok()
    privacy, summary = work.row("privacy.csv"), work.row("summary.csv")
    assert [privacy[key] for key in ("picks", "keep", "total_epsilon", "total_delta")] == [
        "2",
        "1.0",
        "0.3",
        "3e-06",
    ]
    ratios = [float(row["ratio"]) for row in work.table("utility.csv")]
    interval = stats.t.interval(0.95, 2, statistics.mean(ratios), stats.sem(ratios))
    assert (float(summary["ratio_low"]), float(summary["ratio_high"])) == pytest.approx(interval)
    pairs = [60, 90, 75, 60, 80, 65, 50, 40, 30, 15]
    assert float(summary["random_ratio"]) == pytest.approx(statistics.mean(pairs) / 90, abs=0.04)
    for words in (
        "Chosen most often",
        "non-private greedy",
        "chance",
        "Protected: one person",
        "epsilon 0.1",
    ):
        assert words in result.out


@pytest.mark.parametrize(("epsilon", "warned"), [(0.0001, True), (50, False)])
def test_a_result_no_better_than_chance_is_flagged(work, epsilon, warned):
    work.config(privacy={"epsilon": epsilon}, trials=30)
    assert ("no better than chance" in work.call("run", "config.yaml").ok().err) == warned


def test_items_read_off_the_records_warn_once(work):
    work.config({"type": "coverage", "path": work.write("visits.csv", VISITS)})
    assert work.call("run", "config.yaml").ok().err.count("public_domain=false") == 1
    assert work.row("privacy.csv")["public_domain"] == "false"


@pytest.mark.parametrize(("algorithm", "total"), [("random", "0.0"), ("optimal", "inf")])
def test_baselines_state_what_they_really_spend(work, algorithm, total):
    work.call("run", work.config(algorithm=algorithm)).ok()
    assert work.row("privacy.csv")["total_epsilon"] == total


def test_the_saved_config_reproduces_an_unseeded_run_from_anywhere(work):
    work.config(seed=None, trials=20, privacy={"epsilon": 0.05}, algorithm="sampled-greedy")
    work.call("run", "config.yaml").ok()
    saved = (work.path / "out" / "config.yaml").read_text()
    assert yaml.safe_load(saved)["algorithm"] == {"type": "sampled-greedy", "gamma": 0.1}
    work.call("run", work.write("far/away.yaml", saved), "--output", "again").ok()
    work.call("run", "config.yaml", "--output", "fresh").ok()
    assert work.tables() == work.tables("again") != work.tables("fresh")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("example", "trials"), [("coverage", 170), ("features", 170), ("facility", 70)]
)
def test_results_do_not_depend_on_the_number_of_jobs(work, monkeypatch, example, trials):
    started = []
    monkeypatch.setattr(pool, "_POOL_FROM_SECONDS", 0)
    monkeypatch.setattr(
        pool, "_in_pool", lambda *a, real=pool._in_pool, **k: started.append(1) or real(*a, **k)
    )
    work.call("init", example).ok()
    for jobs in (1, 2):
        options = ("--set", f"trials={trials}", "--set", "privacy.epsilon=0.1", "--set", "seed=0")
        work.call("run", "config.yaml", *options, "--jobs", jobs, "--output", f"jobs{jobs}").ok()
    assert started == [1]
    assert work.tables("jobs1") == work.tables("jobs2")


def test_a_trial_does_not_depend_on_how_many_there_are(work):
    work.config(privacy={"epsilon": 0.05})
    for trials in (4, 9):
        work.call("run", "config.yaml", "--set", f"trials={trials}", "--output", trials).ok()
    assert work.table("solutions.csv", "4") == work.table("solutions.csv", "9")[:8]


def test_a_small_job_starts_no_pool(work, monkeypatch):
    monkeypatch.delattr(pool, "_in_pool")
    monkeypatch.setattr(pool, "_POOL_FROM_SECONDS", 600)
    work.call("run", work.config(trials=50), "--jobs", 8).ok()
    assert len(work.table("utility.csv")) == 50


def test_a_failed_write_leaves_the_old_results_whole(work, monkeypatch):
    work.call("run", work.config()).ok()
    before = work.tables()

    def full_disk(summary):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tables, "summary_row", full_disk)
    work.call("run", "config.yaml", "--set", "trials=9").refused("No space left")
    assert work.tables() == before


def test_files_that_dpsub_did_not_write_are_never_touched(work):
    work.config()
    work.write("out/notes.txt", "mine")
    work.call("run", "config.yaml").ok()
    assert (work.path / "out/notes.txt").read_text() == "mine"
    before = (work.path / "config.yaml").read_text()
    work.call("run", "config.yaml", "--output", ".").refused("config.yaml", "will not be replaced")
    assert (work.path / "config.yaml").read_text() == before
    assert not (work.path / ".dpsub").exists()


def test_unwritable_folders_are_found_before_the_data_is_read(work, monkeypatch):
    work.config({"type": "coverage", "path": "missing.csv"})
    work.call("run", "config.yaml", "--output", "config.yaml/out").refused("cannot be written")
    monkeypatch.setenv("TMPDIR", str(work.path / "nowhere"))
    work.call("run", "config.yaml", "--jobs", 2).refused("temporary folder", "TMPDIR")
    assert work.names() == ["config.yaml"]


def test_check_shows_the_reading_and_writes_nothing(work):
    work.config(rank=9)
    before = sorted(work.path.iterdir())
    result = work.call("check", "config.yaml").ok()
    for words in (
        "155 rows",
        "commas",
        "with a header",
        "p0",
        "100 people",
        "rank 5",
        "per-person",
    ):
        assert words in result.out
    assert "lowered to 5" in result.err and sorted(work.path.iterdir()) == before


def test_min_ratio_sets_the_exit_status(work):
    work.config(algorithm="random", trials=30)
    assert work.call("run", "config.yaml", "--min-ratio", 0.1, "--quiet").ok().out == ""
    work.call("run", "config.yaml", "--min-ratio", 0.99).refused("random", "0.99", status=1)


def test_paths_follow_the_config_but_overrides_the_working_directory(work):
    work.write("project/visits.csv", VISITS)
    work.write("other.csv", "person,item\nann,zoo\n")
    work.config(
        {"type": "coverage", "path": "visits.csv"},
        1,
        "project/c.yaml",
        privacy={"epsilon": math.inf},
    )
    work.call("run", "project/c.yaml").ok()
    work.call("run", "project/c.yaml", "--set", "dataset.path=other.csv", "--output", "here").ok()
    assert (work.picks("project/out"), work.picks("here")) == (["cafe"], ["zoo"])


@pytest.mark.slow
def test_a_closed_pipe_is_silent_and_keeps_the_status(work):
    reader, writer = os.pipe()
    os.close(reader)
    work.config(privacy={"epsilon": 50})
    result = finish(work.start("run", "config.yaml", stdout=writer))
    os.close(writer)
    assert (result.status, result.err, len(work.picks())) == (0, "", 2)


def test_init_never_overwrites(work):
    work.call("init", "features", "demo").ok()
    work.call("init", "coverage", "demo").refused("config.yaml", "exists")
    work.call("init", "covrage").refused("Did you mean 'coverage'")
    assert len(work.names("demo")) == 3


def test_users_text_stays_text(work):
    ids = [
        "=1+1",
        "[red]x[/red]",
        "$x^$",
        'say "hi"',
        "\x1b[31m",
        "@home",
        "-5",
        "+1e3",
        "a,b",
        "';--",
    ]
    quoted = [one.replace('"', '""') for one in ids]
    work.write(
        "odd.csv", "person,item\n" + "".join(f'p{n},"{one}"\n' for n, one in enumerate(quoted))
    )
    work.config({"type": "coverage", "path": "odd.csv"}, len(ids), privacy={"epsilon": "inf"})
    shown = work.call("run", "config.yaml").ok().out + work.call("check", "config.yaml").ok().out
    assert work.picks() == [f"'{one}" if one[0] in "=@" else one for one in ids]
    assert "[red]x[/red]" in shown and "\\x1b[31m" in shown and "\x1b" not in shown
