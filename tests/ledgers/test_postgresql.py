"""What only a server can do to a release: go away, or keep its answer to itself."""

import json
import threading

import pytest
from postgres import PASSWORD
from spending import Place
from workspace import finish

import dpsub
from dpsub.ledgers import ledger as ledgers

pytestmark = pytest.mark.slow


@pytest.fixture
def shared(work, release, postgres, monkeypatch):
    monkeypatch.setattr(ledgers, "PATIENCE_SECONDS", 0)
    place = Place(work, postgres.url, postgres)
    work.call("new-ledger", "config.yaml").ok()
    return place


@pytest.fixture
def draws(monkeypatch):
    """One entry for each draw, which first does what `before` holds."""

    class Draws(list):
        before = staticmethod(lambda: None)

    made, solve = Draws(), dpsub.Maximizer.solve

    def counted(self):
        made.append(made.before())
        return solve(self)

    monkeypatch.setattr(dpsub.Maximizer, "solve", counted)
    return made


class CuttingTheCharge:
    """Cuts the line at the charge's commit, or at its answer. `for_good` keeps it cut."""

    def __init__(self, at_answer, for_good=False):
        self.at_answer, self.for_good, self.state = at_answer, for_good, "waiting"

    def __call__(self, chunk, is_answer):
        if self.state == "waiting" and b"INSERT INTO releases" in chunk:
            self.state = "charging"
        elif self.state == "charging" and b"COMMIT\0" in chunk and is_answer == self.at_answer:
            self.state = "cut"
            return False
        return not (self.state == "cut" and self.for_good)


def through(place, cut, release, *options):
    with place.database.proxied(cut) as url:
        result = release(f"privacy.ledger={url}", output="out", options=options)
    assert cut.state == "cut" and PASSWORD not in result.out + result.err
    return result


def test_a_lost_answer_is_asked_for_and_the_release_goes_on(work, release, shared, draws):
    through(shared, CuttingTheCharge(at_answer=True), release).ok()
    assert len(draws) == shared.charges() == 1 and len(work.table("solution.csv")) == 2


def test_a_lost_commit_charges_and_draws_nothing(release, shared, draws):
    through(shared, CuttingTheCharge(at_answer=False), release).refused("Nothing was charged")
    assert len(draws) == shared.charges() == 0


@pytest.mark.parametrize("is_committed", [False, True])
def test_nothing_is_drawn_while_the_charge_is_unknown(release, shared, draws, is_committed):
    result = through(shared, CuttingTheCharge(is_committed, for_good=True), release, "--json")
    result.refused("may have been charged", "Nothing was drawn")
    assert json.loads(result.out)["charged"] is None
    assert (len(draws), shared.charges()) == (0, is_committed)
    assert release(output="out").status == is_committed and shared.charges() == 1


def test_a_server_that_stops_during_the_draw_loses_no_charge(work, release, shared, draws):
    draws.before = shared.database.server.stop
    release(output="out").refused("was charged", "files are complete", "the ledger has no copy")
    assert len(work.table("solution.csv")) == 2
    release().refused("cannot connect")
    shared.database.server.start()
    assert len(draws) == shared.charges() == 1
    release(output="out").refused("stored no outcome", status=1)


def test_a_server_that_comes_back_in_time_gets_the_outcome(release, shared, draws, monkeypatch):
    monkeypatch.setattr(ledgers, "PATIENCE_SECONDS", 60)
    restart = threading.Timer(0.5, shared.database.server.start)
    draws.before = lambda: (shared.database.server.stop(), restart.start())
    release().ok()
    restart.join()
    [kept] = shared.shown()["releases"]
    assert kept["finished"] and len(kept["solution"]) == 2


def test_racing_commands_cannot_overspend(work, shared):
    arguments = "release", "config.yaml", "--set", "privacy.epsilon=0.2", "--output"
    racers = [work.start(*arguments, f"r{number}") for number in range(2)]
    assert sorted(finish(racer).status for racer in racers) == [0, 1]
    assert len(list(work.path.glob("r*/solution.csv"))) == shared.charges() == 1


def test_each_schema_is_a_ledger_and_its_name_stays_a_name(work, release, shared):
    other = f"privacy.ledger={shared.name}&schema=a%22;%25s%3F%20b"
    release(other).refused("no ledger")
    work.call("new-ledger", "config.yaml", "--set", other).ok()
    release(other).ok()
    assert shared.charges() == 0
    assert shared.database.execute('SELECT count(*) FROM "a"";%s? b".releases') == [(1,)]


def test_no_password_is_shown_or_stored(work, release, shared):
    url, config = shared.name, (work.path / "config.yaml").read_text()
    wrong = url.replace(PASSWORD, f"{PASSWORD}x")
    results = [
        release(options=["--note", url], output="published").ok(),
        release(output="published"),
        release("privacy.epsilon=0.3"),
        release(f"privacy.ledger={wrong}", options=["--json"]),
        release(f"privacy.ledger=[{url}]"),
        release(f"privacy.ledgr={url}"),
        release(f"privacy.ledger={url.replace('postgresql', 'mysql')}"),
        release(f"privacy.ledger={url.replace('//', '/')}"),
        release(f"privacy.ledger={url.removeprefix('postgresql://')}"),
        release(f"privacy.ledger=host=here password={PASSWORD}"),
        release(f"privacy={{ledger: {url}, [}}"),
        work.call("release", url),
        work.call("ledger", url, url),
        work.call("ledger", url, "--json").ok(),
        work.call("plan", "config.yaml", "--json").ok(),
        work.call("check", "config.yaml", "--release", "--json").ok(),
        work.call("new-ledger", "config.yaml"),
        work.call("run", "config.yaml", "-o", "ran", "--json").ok(),
        work.call("sweep", "config.yaml", "--epsilons", "1,2", "-o", "swept").ok(),
        work.call("check", work.write("bad.yaml", config.replace(url, f"{url}: ["))),
    ]
    assert [one for one in results if PASSWORD in one.out + one.err] == []
    written = [path for path in work.path.glob("*/**/*") if path.is_file()]
    assert len(written) > 10
    assert [path for path in written if PASSWORD.encode() in path.read_bytes()] == []
    assert PASSWORD not in str(shared.database.execute("SELECT * FROM dpsub.releases"))
    assert PASSWORD not in str(shared.ledger.publication(1))


def test_the_rights_that_the_manual_names_are_enough(release, shared):
    shared.edit(f"CREATE ROLE analyst LOGIN PASSWORD '{PASSWORD}'")
    theirs = f"privacy.ledger={shared.name.replace('//dpsub:', '//analyst:')}"
    release(theirs).refused("permission denied", "rights")
    shared.edit("GRANT USAGE ON SCHEMA dpsub TO analyst")
    shared.edit("GRANT SELECT, INSERT, UPDATE ON ALL TABLES IN SCHEMA dpsub TO analyst")
    release(theirs).ok()
    assert shared.charges() == 1
