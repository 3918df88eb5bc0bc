import errno
import os
import stat

import pytest


@pytest.mark.parametrize(("umask", "mode"), [(0o002, 0o664), (0o077, 0o600)])
def test_a_new_ledger_follows_the_umask(work, release, umask, mode):
    before = os.umask(umask)
    try:
        work.call("new-ledger", "config.yaml").ok()
    finally:
        os.umask(before)
    assert stat.S_IMODE((work.path / "ledger.db").stat().st_mode) == mode


def test_a_disk_without_hard_links_takes_a_ledger(work, release, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", refuse)
    release(output="out").ok()
    assert work.names() == ["config.yaml", "ledger.db", "out", "venues.csv", "visits.csv"]
    assert "Spent:  epsilon 0.1" in work.call("ledger", "sqlite:///ledger.db").ok().out
