"""dpsub beside its peers on the same inputs, as ratios measured in one run.

Each row is printed, and replaces the row of its name in benchmarks/figures/speed.csv.
"""

import argparse
import json
import math
import shutil
import statistics
import sys
import tempfile
from csv import DictReader
from pathlib import Path

from benchmarks.harness import DPSUB, REAL_DATA, measure, print_header, print_row, save_rows

RETAIL = REAL_DATA / "retail.dat"
COLUMNS = ("work", "first", "second", "unit", "ratio", "at_least", "at_most", "met")


class Bench:
    def __init__(self, folder: Path, peer_python: str) -> None:
        self.folder, self.peer_python = folder, peer_python
        self._made: set[str] = set()
        self._from_csv: dict[int, tuple] = {}

    def make(self, name: str) -> None:
        if name not in self._made:
            measure(sys.executable, "-m", "benchmarks.inputs", name, self.folder)
            self._made.add(name)

    def ours(self, task: str, path: Path | None = None):
        return measure(sys.executable, "-m", "benchmarks.ours", task, path or self.folder)

    def peer(self, task: str, repeats: int = 1):
        return measure(
            self.peer_python, "-m", "benchmarks.peers", task, self.folder, repeats=repeats
        )

    def command(self, name: str, config: dict, *options: object, repeats: int = 3):
        """The real command, each time into a fresh folder."""
        path, output = self.folder / "config.yaml", self.folder / "out"
        path.write_text(json.dumps({"privacy": {"epsilon": 1}, "trials": 1, "seed": 0} | config))
        runs = []
        for _ in range(repeats):
            shutil.rmtree(output, ignore_errors=True)
            runs.append(measure(DPSUB, name, path, "--output", output, *options))
        return min(runs, key=lambda run: run.seconds)

    def from_csv(self, people: int, repeats: int = 3):
        """Two benchmarks share this measure, so it is taken once."""
        if people not in self._from_csv:
            run = self.command("run", coverage_config(people), repeats=repeats)
            self._from_csv[people] = run, self.table("summary")[0]
        return self._from_csv[people]

    def table(self, name: str) -> list[dict]:
        """A table that the last command wrote."""
        return list(DictReader((self.folder / "out" / f"{name}.csv").read_text().splitlines()))


def coverage_config(people: int) -> dict:
    dataset = {"type": "coverage", "path": f"coverage-{people}.csv", "items": "items.csv"}
    return {"dataset": dataset, "matroid": uniform(100)}


def uniform(rank: int) -> dict:
    return {"type": "uniform", "rank": rank}


def retail(rank: int, **dataset: object) -> dict:
    dataset |= {"type": "coverage", "path": str(RETAIL), "format": "baskets", "separator": "space"}
    return {"dataset": dataset, "matroid": uniform(rank)}


def report(work, first, second, unit="s", least=None, most=None) -> None:
    ratio = first / second
    target = f"≥ {least}" if least else f"≤ {most}" if most else ""
    met = (least or 0) <= ratio <= (most or math.inf)
    figures = (
        f"{one:,.0f} {unit}".strip() if one >= 100 else f"{one:.3g} {unit}"
        for one in (first, second)
    )
    print_row(work, *figures, f"{ratio:.3g}", target + ("" if met else " **missed**"))
    verdict = str(met).lower() if target else None
    save_rows("speed", COLUMNS, [(work, first, second, unit, ratio, least, most, verdict)], keys=1)


def require_same(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        sys.exit(f"{what}: without privacy dpsub reaches {ours}, and its peer {theirs}")


def coverage(bench: Bench) -> None:
    bench.make("coverage")
    ours = bench.ours("coverage").answer
    searches = {}
    for peer, task in (("submodlib", "coverage"), ("apricot", "apricot")):
        theirs = bench.peer(task).answer
        require_same(peer, ours["value"], theirs["value"], 1e-4)
        searches[peer] = theirs["search"]
    bench.command("run", coverage_config(1_000_000) | {"trials": 11}, "--jobs", 1, repeats=1)
    timed = statistics.median(float(row["seconds"]) for row in bench.table("utility"))
    work = "Coverage: submodlib's search / a private trial, as utility.csv times it"
    report(work, searches["submodlib"], timed, least=20)
    for peer, search in searches.items():
        report(f"Coverage: {peer}'s search / a private trial", search, ours["trial"])
    report("Coverage: a trial without privacy / a private one", ours["plain"], ours["trial"])


def csv(bench: Bench) -> None:
    bench.make("coverage")
    theirs, (ours, summary) = bench.peer("coverage_script", repeats=2), bench.from_csv(1_000_000)
    require_same("from CSV", float(summary["greedy_value"]), theirs.answer["value"], 1e-4)
    work = "Coverage from CSV: pandas and submodlib / `dpsub run`"
    report(work, theirs.seconds, ours.seconds, least=4.5)
    report(f"{work}, peak memory", theirs.megabytes, ours.megabytes, "MB", least=2)


def scale(bench: Bench) -> None:
    bench.make("coverage")
    bench.make("coverage_large")
    (small, _), (large, _) = bench.from_csv(1_000_000), bench.from_csv(10_000_000, repeats=1)
    work = "`dpsub run`: 10,000,000 people / "
    report(work + "1,000,000", large.seconds, small.seconds, most=12)
    report(work + "1,000,000, peak memory", large.megabytes, small.megabytes, "MB", most=12)
    report(work + "4 GB, peak memory", large.megabytes, 4e9 / 2**20, "MB", most=1)


def messy(bench: Bench) -> None:
    bench.make("messy")
    small, large = (
        bench.command("run", {"dataset": dataset, "matroid": uniform(100)}, repeats=1)
        for dataset in (
            {"type": "coverage", "path": f"messy-{n}.csv.gz"} for n in (50_000, 500_000)
        )
    )
    work = "A messy file: 500,000 people / 50,000"
    report(work, large.seconds, small.seconds, most=12)
    report(f"{work}, peak memory", large.megabytes, small.megabytes, "MB", most=12)


def facility(bench: Bench) -> None:
    bench.make("facility")
    ours, theirs = bench.ours("facility").answer, bench.peer("facility").answer
    require_same("facility", ours["value"], theirs["value"], 1e-4)
    report(
        "Facility: submodlib's search / a private trial", theirs["search"], ours["trial"], least=10
    )


def exemplars(bench: Bench) -> None:
    bench.make("exemplars")
    # This also compiles, so that the releases need not.
    ours = bench.ours("exemplars").answer
    dataset = {"type": "exemplars", "path": "people.npy", "items": "pool.npy", "floor": 0.5}
    privacy = {"epsilon": 1, "ledger": "ledger.sqlite", "budget": {"epsilon": 100}}
    config = {"dataset": dataset, "matroid": uniform(100), "privacy": privacy}
    for algorithm in ("greedy", "synopsis"):
        run = bench.command("release", config | {"algorithm": algorithm}, repeats=1)
        work = f"Exemplars, `release` with `{algorithm}`"
        report(f"{work} / the bare matrix product", run.seconds, ours["product"], most=2)
        report(f"{work}: peak memory / 2 GB", run.megabytes, 2e9 / 2**20, "MB", most=1)
    for peer in ("apricot", "submodlib"):
        theirs = bench.peer(f"exemplars_{peer}").answer
        require_same(peer, ours["value"], theirs["value"], 1e-3)
        work = f"Exemplars, from vectors to a choice: {peer} / dpsub"
        report(work, theirs["total"], ours["total"], least=5)


def influence(bench: Bench) -> None:
    bench.make("influence")
    ours, theirs = bench.ours("influence").answer, bench.peer("influence").answer
    modes = {
        "links": {},
        "edges": {"topics": {"topic": {"probability": 0.1}}},
        "audience": {"audience": "audience.csv"},
    }
    for mode, keys in modes.items():
        dataset = {"type": "influence", "path": "graph.csv", "protect": mode} | keys
        run = bench.command("run", {"dataset": dataset, "matroid": uniform(50)}, repeats=1)
        work = f"Influence, `dpsub run` with `{mode}`: peak memory / 2 GB"
        report(work, run.megabytes, 2e9 / 2**20, "MB", most=1)
    if not theirs:
        print_row("Influence against pynetim: skipped without WITH_PYNETIM=1", "", "", "", "")
        return
    seeds = {"ours": ours["chosen"], "theirs": theirs["chosen"]}
    (bench.folder / "seeds.json").write_text(json.dumps(seeds))
    spread = bench.peer("spreads").answer
    require_same("influence", min(spread["ours"], spread["theirs"]), spread["theirs"], 0.01)
    work = "Influence: pynetim's IMM / "
    report(
        work + "the non-private baseline, both with set-up", theirs["total"], ours["total"], least=8
    )
    report(
        "Influence, spread by cynetdiff: dpsub / IMM", spread["ours"], spread["theirs"], "people"
    )
    report(work + "a private trial", theirs["total"], ours["trial"], least=20)


def features(bench: Bench) -> None:
    bench.make("features")
    ours, theirs = bench.ours("features").answer, bench.peer("features").answer
    require_same("the best single feature", ours["best"], theirs["best"], 1e-6)
    work = "Features: scikit-learn's ranking / "
    report(work + "tables and 30 private picks", theirs["total"], ours["total"], least=1)
    dataset = {"type": "features", "path": "features.csv", "label": "label"}
    whole = bench.command("run", {"dataset": dataset, "matroid": uniform(30)}, repeats=2)
    script = bench.peer("features_script")
    work = "Features from CSV: pandas and scikit-learn / `dpsub run`"
    report(work, script.seconds, whole.seconds, least=4)
    times = bench.ours("sampled").answer
    report(
        "Features, rank 100: `greedy` / `sampled-greedy`", times["greedy"], times["sampled-greedy"]
    )


def prediction(bench: Bench) -> None:
    bench.make("features")
    times = bench.ours("measures").answer
    work = "Features, set-up and 30 private picks: `prediction` / `information`"
    report(work, times["prediction"], times["information"], most=1)


def matroids(bench: Bench) -> None:
    for name, (plain, ours) in bench.ours("matroids").answer.items():
        report(f"`continuous-greedy`, {name}: the plain walk / dpsub", plain, ours, least=10)


def startup(bench: Bench) -> None:
    ours = measure(DPSUB, "--help", repeats=7)
    theirs = measure(sys.executable, "-c", "import pandas", repeats=7)
    report("Importing pandas / `dpsub --help`", theirs.seconds, ours.seconds, least=2)


def algorithms(bench: Bench) -> None:
    ours = bench.ours("algorithms", RETAIL).answer
    for name in ("sequential-greedy", "continuous-greedy"):
        report(f"Retail, rank 20: `{name}` / `greedy`", ours[name], ours["greedy"], most=50)
    for name in ("greedy", "sampled-greedy"):
        low, high = ours[f"{name} evaluations"]
        report(f"Retail, evaluations of `{name}`: rank 200 / 20", high, low, "")
    for rank, count in ((20, low), (200, high)):
        stated = 16_470 * math.log(rank) * math.log(rank / 0.1)
        work = f"Retail, evaluations of `sampled-greedy` at rank {rank} / n·ln r·ln(r/γ)"
        report(work, count, stated, "", most=1)


def sweep(bench: Bench) -> None:
    epsilons = [0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 3]
    grid = {"algorithm": ["greedy", "sequential-greedy", "continuous-greedy"]}
    config = retail(20) | {"trials": 20, "sweep": grid | {"privacy.epsilon": epsilons}}
    one, two = (bench.command("sweep", config, "--jobs", jobs, repeats=1) for jobs in (1, 2))
    report("Retail sweep, 8 × 3 × 20: one job / two", one.seconds, two.seconds, least=1.6)
    few, many = (
        bench.command(
            "sweep", retail(20) | {"trials": 5}, "--jobs", 1, "--epsilons", values, repeats=1
        )
        for values in (",".join(str(n / 100) for n in range(1, cells + 1)) for cells in (8, 160))
    )
    report(
        "Retail sweep, peak memory: 160 cells / 8", many.megabytes, few.megabytes, "MB", most=1.1
    )


def release(bench: Bench) -> None:
    (bench.folder / "products.csv").write_text("".join(f"{i}\n" for i in range(16_470)))
    privacy = {"epsilon": 1, "ledger": "ledger.sqlite", "budget": {"epsilon": 100}}
    config = retail(50, items="products.csv") | {"privacy": privacy}
    released, run = (bench.command(name, config) for name in ("release", "run"))
    report("Retail, rank 50: `release` / a one-trial `run`", released.seconds, run.seconds, most=2)


def tiny(bench: Bench) -> None:
    rows = "".join(f"p{n},i{n * n % 7}\n" for n in range(40))
    (bench.folder / "tiny.csv").write_text("person,item\n" + rows)
    config = {"dataset": {"type": "coverage", "path": "tiny.csv"}, "matroid": uniform(2)}
    many, one = (bench.command("run", config | {"trials": n}, repeats=2) for n in (20_000, 1))
    report("`dpsub run`: 20,000 tiny trials / one", many.seconds, one.seconds)


GENERATED = [
    coverage,
    csv,
    scale,
    messy,
    facility,
    exemplars,
    influence,
    features,
    prediction,
    matroids,
    startup,
    tiny,
]
ON_RETAIL = [algorithms, sweep, release]


def main() -> None:
    by_name = {work.__name__: work for work in GENERATED + ON_RETAIL}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="the Python that has the peers installed")
    parser.add_argument("only", nargs="*", help=f"some of: {', '.join(by_name)}")
    options = parser.parse_args()
    if unknown := set(options.only) - set(by_name):
        parser.error(f"unknown benchmark {unknown.pop()}")
    print_header("Work: first / second", "First", "Second", "Ratio", "Target")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.peers)
        for name in options.only or by_name:
            if by_name[name] in ON_RETAIL and not RETAIL.exists():
                print_row(f"{name}: skipped, as DPSUB_DATA has no retail.dat", "", "", "", "")
            else:
                by_name[name](bench)


if __name__ == "__main__":
    main()
