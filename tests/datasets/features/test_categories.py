import numpy as np
import pytest
from oracles import naive_bayes_information

import dpsub


@pytest.mark.parametrize(
    ("values", "domain", "groups"),
    [
        (["1", "1.0", "2", "?", "NA", ""], None, [0, 0, 1, 2, 2, 2]),
        (["a", "b", "c", "?", "1.0", "1"], ["a", 1], [0, 1, 1, 1, 2, 2]),
        (["NA", "?", "x", "x", "", "NA"], ["NA", "x"], [0, 1, 2, 2, 1, 0]),
        (["1", "17.9", "18", "65", "old", "?"], dpsub.Bins([18, 65]), [0, 0, 1, 2, 3, 3]),
        ([True, 1, False, "0", "TRUE", None], [0, 1], [1, 1, 0, 0, 1, 2]),
        ([True, 1, False, "0", "TRUE", None], [False, True], [1, 1, 0, 0, 1, 2]),
        ([True, 1, False, "0", "TRUE", None], dpsub.Bins([0.5]), [1, 1, 0, 0, 1, 2]),
        (["-0", "0.0", "1e3", "1000", "2", "-2"], [0, 1000, 0.5, 2], [0, 0, 1, 1, 2, 3]),
        (["-0", "0.0", "1e3", "1000", "x", "0.5"], [0, 1000], [0, 0, 1, 1, 2, 2]),
        (["true", 1, 1, "0", "false", 0], [1, "true", 0], [0, 1, 1, 2, 2, 2]),
    ],
)
def test_values_fall_into_the_right_categories(values, domain, groups):
    table = {"x": values, "y": list("abcdef")}
    objective = dpsub.FeatureSelection(table, "y", domains={"x": domain} if domain else None)
    expected = naive_bayes_information([np.array(groups)], np.arange(6))
    assert objective.evaluate(["x"]) == pytest.approx(expected)


def test_many_numbers_are_binned_and_a_common_one_keeps_its_own_bin():
    days = np.concatenate([np.arange(40), np.full(960, 999)])
    objective = dpsub.FeatureSelection({"days": days, "y": days < 999}, "y")
    assert objective.evaluate(["days"]) == pytest.approx(0.2423, abs=1e-4)
    ids = dpsub.FeatureSelection({"n": np.arange(1000), "y": np.arange(1000) % 2}, "y")
    assert ids.evaluate(["n"]) < 0.01
