"""The property of test_neighbouring_files.py, for records that lie in no file of a table."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from neighbouring_files import leak_in
from neighbouring_sources import DATABASES, GIS, SourcePair

ANYWHERE = ["pairs", "pairs with names", "counts", "information", "prediction", "links", "zones"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", [*DATABASES, "stdin", *GIS])
def test_neighbours_publish_the_same_and_move_only_their_own_term(request, kind):
    pytest.importorskip("duckdb")
    database = request.getfixturevalue("postgres") if kind == "postgresql" else None
    names = ["on the globe"] * 4 + ANYWHERE if kind in GIS else [*ANYWHERE, "topics", "points"]
    released = []

    @settings(max_examples=max(settings().max_examples // 13, 3))
    @given(st.sampled_from(names), st.booleans(), st.data())
    def hold(name, is_first, data):
        source = SourcePair(name, "").source
        pair = SourcePair(
            name,
            data.draw(st.sampled_from(list(source.odd))),
            kind,
            is_first=is_first,
            neighbours=data.draw(st.sampled_from(source.neighbours)),
            options=source.options[0] if source.options else {},
            database=database,
        )
        assume(pair.is_possible)
        leak, is_released = leak_in(pair)
        assert leak is None
        released.append(is_released)

    hold()
    assert all(released), "two refusals are alike, but show nothing"
