import pytest

from dpsub.text import shell_word


@pytest.mark.parametrize(
    ("system", "variable", "text", "typed"),
    [
        ("posix", None, "my $ledger", "'my $ledger'"),
        ("nt", "SHELL", r"C:\a b", r"'C:\a b'"),
        ("nt", None, r"\\server\share\ledger.db", r"\\server\share\ledger.db"),
        ("nt", None, r"C:\a b", r'"C:\a b"'),
        ("nt", None, r"C:\$a's", r"'C:\$a''s'"),
        ("nt", "PROMPT", r"C:\$a b", r'"C:\$a b"'),
    ],
)
def test_an_advised_word_is_quoted_for_the_shell_in_use(monkeypatch, system, variable, text, typed):
    for name in ("SHELL", "PROMPT"):
        monkeypatch.setenv(name, "set") if name == variable else monkeypatch.delenv(name, False)
    assert shell_word(text, system) == typed
