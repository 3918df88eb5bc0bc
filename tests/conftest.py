import logging
import os
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from dask_cluster import cluster  # noqa: F401 - fixture
from hypothesis import HealthCheck, settings
from postgres import postgres, postgres_server  # noqa: F401 - fixtures
from spending import empty_place, place, release  # noqa: F401 - fixtures
from workspace import REAL_DATA, Workspace

settings.register_profile(
    "seeded",
    derandomize=not os.getenv("DPSUB_EXAMPLES"),
    database=None,
    deadline=None,
    max_examples=int(os.getenv("DPSUB_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_vectors_in_the_users_cache(tmp_path_factory):
    os.environ["DPSUB_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def now(monkeypatch):
    """A statement has its date, so two that must be equal may not be made across midnight."""
    moment = datetime.now(UTC)
    monkeypatch.setattr("dpsub.ledgers.ledger.datetime", SimpleNamespace(now=moment.astimezone))
    return moment


@pytest.fixture
def work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DPSUB_TRACEBACK", "1")
    # A picture costs more than most tests do. Those that look at one turn this back on.
    monkeypatch.setenv("DPSUB_PLOTS", "0")
    yield Workspace(tmp_path)
    logging.getLogger("dpsub").handlers = []


@pytest.fixture
def real():
    if not REAL_DATA.is_dir():
        pytest.skip("the public data files are not shipped; set DPSUB_DATA to their folder")
    return REAL_DATA


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    # Many tests wait for servers and clusters, which would leave a core idle.
    return (yield) + 1


def pytest_make_parametrize_id(val):
    # An archive holds the time of its making, and parallel workers must agree on the tests' names.
    return "bytes" if isinstance(val, bytes) else None
