from pathlib import Path

from dpsub import Wording
from dpsub.publish.comparisons import draw_figures
from dpsub.spelling import UNLISTED
from dpsub.synopses.synopsis import Figure

WORDS = Wording("site", "to serve people", "people served")


def intervals(axes):
    return [tuple(line.get_xdata()) for line in axes.lines if len(line.get_xdata()) == 2]


def ticks(axes):
    return [(text.get_text(), text.get_parse_math()) for text in axes.get_yticklabels()]


def test_plans_and_groups_are_drawn_with_their_intervals(drawn):
    figures = [
        Figure("$a$", "", "", "share", 0.5, 0.4, 0.7),
        Figure("$a$", "東京", "", "share", None, None, None),
        Figure("$a$", UNLISTED, "", "share", 0.3, 0, 1),
        Figure("2", "", "", "share", 0.8, 0.75, 0.9),
        Figure("2", "東京", "", "share", 0.2, 0.1, 0.3),
    ]
    assert draw_figures(Path(), figures, WORDS) == ["plans.png", "groups.png"]
    [plans], [groups] = drawn["plans.png"].axes, drawn["groups.png"].axes
    assert ticks(plans) == [("$a$", False), ("Plan 2", False)]
    assert intervals(plans) == [(0.4, 0.7), (0.75, 0.9)] and plans.get_xlim()[0] == 0
    assert ticks(groups) == [("Everyone", False), ("group 1", False)]
    assert intervals(groups) == [*intervals(plans), (0.1, 0.3)]
    assert "lost in the noise" in [text.get_text() for text in groups.texts]


def test_loads_come_largest_first_and_by_name(drawn):
    figures = [Figure("1", "", item, "load", n, n - 5, n + 5) for item, n in (("a", 9), ("b", 70))]
    figures.append(Figure("1", "", "", "value", 79, 70, 90))
    assert draw_figures(Path(), figures, WORDS, {"b": "Quay"}) == ["loads.png"]
    [loads] = drawn["loads.png"].axes
    assert [name for name, _ in ticks(loads)] == ["Quay", "a"]
    assert intervals(loads) == [(65, 75), (4, 14)]


def test_values_stand_in_where_there_are_no_shares(drawn):
    figures = [Figure(plan, "", "", "value", 1, -3, 5) for plan in "ab"]
    draw_figures(Path(), figures, WORDS)
    [axes] = drawn["plans.png"].axes
    assert axes.get_xlabel() == "People served" and axes.get_xlim()[0] <= -3
