import io
import sys

from dpsub.cli import streams


def test_a_pipe_with_a_legacy_code_page_gets_utf8(monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252"))
    streams.prepare()
    streams.say("東京 é")
    assert sys.stdout.buffer.getvalue().decode() == "東京 é\n"
