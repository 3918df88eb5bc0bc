"""Users' text, made safe to show."""

import os
import re
import shlex

_PASSWORD_AS_OPTION = re.compile(r"([?&]\w*password=).*", re.IGNORECASE)
_PASSWORD_AFTER_USER = re.compile(r"(://[^\s:/]*):.*@")


def printable(text: object) -> str:
    """With control and direction-changing characters spelt out, so that they cannot act."""
    spelt = (
        char if char.isprintable() else char.encode("unicode_escape").decode() for char in str(text)
    )
    return "".join(spelt)


def without_passwords(text: str) -> str:
    """For text that may hold a URL, however malformed. In doubt it leaves out too much."""
    return _PASSWORD_AFTER_USER.sub(r"\1@", _PASSWORD_AS_OPTION.sub(r"\1...", text))


def shell_word(value: object, system: str = os.name) -> str:
    """One argument of a command that the user is advised to type, quoted for their shell."""
    text = str(value)
    if system != "nt" or "SHELL" in os.environ:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\-]+", text):
        return text
    # Double quotes suit both of Windows' shells, but PowerShell expands these marks inside them.
    # Of the two, only cmd sets PROMPT.
    if re.search(r'[$`"]', text) and "PROMPT" not in os.environ:
        return "'" + text.replace("'", "''") + "'"
    return '"' + text.replace('"', '""') + '"'
