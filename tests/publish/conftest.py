import pytest

from dpsub.output import pictures


@pytest.fixture
def drawn(monkeypatch):
    """The figures that would have been saved, by the names of their files."""
    figures = {}
    monkeypatch.setattr(pictures, "save", lambda figure, path: figures.update({path.name: figure}))
    return figures
