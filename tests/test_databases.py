import pickle
from contextlib import closing
from pathlib import Path, PureWindowsPath
from urllib.parse import quote

import pytest
from postgres import PASSWORD

from dpsub.databases import Address, connect_postgresql, connect_sqlite, sqlite_uri
from dpsub.errors import InputError, shown
from dpsub.text import without_passwords

ODD_PASSWORDS = ["Xq", "X@q", "X/q", "X?a=q", "X#q", "X:q", "X q", "X%q", "X&q", "12/X@q", "Xé'q"]


@pytest.mark.parametrize("password", ODD_PASSWORDS)
@pytest.mark.parametrize("spell", [str, lambda text: quote(text, safe="")])
@pytest.mark.parametrize(
    "form", ["postgresql://me:{}@db:5432/x?a=b", "postgresql://me@db:5432/x?password={}&a=b"]
)
def test_a_password_is_read_whole_and_never_printed(form, spell, password):
    address = Address(form.format(spell(password)))
    assert address.server().secrets == {"password": password}
    assert str(address) == "postgresql://me@db:5432/x?a=b"
    assert pickle.loads(pickle.dumps(address)) == address
    for text in (repr(address), without_passwords(address.typed), shown(address.typed)):
        assert "X" not in text and "q" not in text.replace("postgresql", "")


def test_a_url_that_cannot_be_read_is_not_quoted():
    address = Address("postgresql://me:secret/x")
    with pytest.raises(InputError, match="cannot be read") as caught:
        address.server()
    assert "secret" not in f"{caught.value} {address}"
    with pytest.raises(InputError, match="as a URL"):
        assert Address("host=db password=secret").scheme


def test_a_variable_is_looked_up_late_and_printed_by_its_name(monkeypatch):
    address = Address("env:DPSUB_TEST_URL", Path("/configs"))
    with pytest.raises(InputError, match="'DPSUB_TEST_URL' is not set"):
        address.resolved()
    monkeypatch.setenv("DPSUB_TEST_URL", "postgres://me:secret@db/x\n")
    assert (str(address), address.scheme) == ("env:DPSUB_TEST_URL", "postgresql")
    for value, file in [("sqlite:///a", "/configs/a"), ("duckdb:////a", "/a"), ("a", "/configs/a")]:
        monkeypatch.setenv("DPSUB_TEST_URL", value)
        assert address.file == Path(file)


def test_sqlite_opens_odd_names_and_is_given_no_host(tmp_path):
    path = tmp_path / "a b?mode=ro#%41.db"
    # Two slashes first, as a UNC path has.
    with closing(connect_sqlite(Path(f"/{path}"), "rwc")) as database:
        database.execute("CREATE TABLE t (a)")
    assert list(tmp_path.iterdir()) == [path]
    assert sqlite_uri(PureWindowsPath(r"\\nas\team\l.db")) == "file:////nas/team/l.db"
    assert sqlite_uri(PureWindowsPath(r"C:\my data\l.db")) == "file:///C:/my%20data/l.db"


@pytest.mark.slow
def test_a_real_server_takes_the_password_and_no_failure_shows_it(postgres):
    with connect_postgresql(Address(postgres.url)) as connection:
        assert connection.execute("SELECT current_database()").fetchall() == [(postgres.name,)]
    for wrong, reason in [
        (postgres.url.replace(PASSWORD, f"{PASSWORD}%zz@/"), "authentication failed"),
        (postgres.url.replace(postgres.name, "other"), "does not exist"),
        (postgres.url.replace(postgres.name, "%zz"), "percent-encoded"),
        (postgres.url + "&colour=red", "colour"),
    ]:
        with pytest.raises(InputError, match=reason) as caught:
            connect_postgresql(Address(wrong))
        assert PASSWORD not in str(caught.value)
