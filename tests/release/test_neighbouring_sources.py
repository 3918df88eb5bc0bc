"""The property of test_neighbouring_files.py, for records that lie in no file of a table."""

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st
from neighbouring_files import leak_in
from neighbouring_sources import DATABASES, GIS, SourcePair

from dpsub.publish import folder

ANYWHERE = ["pairs", "pairs with names", "counts", "information", "prediction", "links", "zones"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*DATABASES, "stdin", *GIS])
def test_neighbours_publish_the_same_and_move_only_their_own_term(request, monkeypatch, kind):
    pytest.importorskip("duckdb")
    # Pictures would take most of the time, and see nothing of a source.
    monkeypatch.setattr(folder, "draw_pictures", lambda *_: None)
    database = request.getfixturevalue("postgres") if kind == "postgresql" else None
    names = ["on the globe", *ANYWHERE] if kind in GIS else ["points", "topics", *ANYWHERE]
    cases = [
        (name, odd, neighbours)
        for name in names
        for odd in SourcePair(name, "").source.odd
        for neighbours in SourcePair(name, "").source.neighbours
    ]

    @settings(max_examples=max(settings().max_examples // 40, 1))
    @given(st.sampled_from(cases), st.booleans())
    @example(("pairs", "a fraction", "add-remove"), True)
    def hold(case, is_first):
        name, odd, neighbours = case
        options = next(iter(SourcePair(name, "").source.options), {})
        pair = SourcePair(name, odd, kind, "whole", is_first, neighbours, options, 0, database)
        assume(pair.is_possible)
        assert leak_in(pair) == (None, True)

    hold()
