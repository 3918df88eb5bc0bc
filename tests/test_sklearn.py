import pickle
from collections import deque
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import dpsub
from dpsub.sklearn import PrivacyWarning, PrivateSelector

DOMAINS = {name: dpsub.Bins([-1, -0.3, 0.3, 1]) for name in "abcde"}


@pytest.fixture
def frame():
    return pd.DataFrame(np.random.default_rng(0).normal(size=(4000, 5)), columns=list(DOMAINS))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(PrivateSelector(1, 1.0), on_fail=None)
    assert len(results) > 40
    assert [one for one in results if one["status"] == "failed"] == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("is_number", [False, True])
def test_it_feeds_a_model_in_a_pipeline(frame, is_number):
    y = frame.b - frame.d if is_number else np.where(frame.b > frame.d, "ill", "well")
    target = dpsub.Range(-4, 4) if is_number else ["ill", "well"]
    selector = PrivateSelector(2, 3.0, domains=DOMAINS, target=target, random_state=0)
    model = LinearRegression() if is_number else LogisticRegression()
    pipeline = make_pipeline(selector, model).set_output(transform="pandas")
    assert pipeline.fit(frame, y).score(frame, y) > 0.98
    assert list(pipeline[:-1].get_feature_names_out()) == ["b", "d"]
    pd.testing.assert_frame_equal(selector.transform(frame), frame[["b", "d"]])


def test_an_array_without_domains_draws_a_warning(frame):
    with pytest.warns(PrivacyWarning, match="read off the data"):
        selector = PrivateSelector(1, 3.0, random_state=0).fit(frame.to_numpy(), frame.c > 0)
    assert list(selector.get_feature_names_out()) == ["x2"]


@pytest.mark.filterwarnings("ignore:.*too few")
def test_a_seed_repeats_a_noisy_choice(frame):
    def choice(seed):
        selector = PrivateSelector(2, 1e-4, domains=DOMAINS, target=[0, 1], random_state=seed)
        return tuple(selector.fit(frame, (frame.a > 0) * 1).get_support())

    choices = [choice(seed) for seed in range(8)]
    assert choices == [choice(seed) for seed in range(8)] and len(set(choices)) > 2


def test_an_exact_fit_needs_every_domain_and_no_seed(frame):
    y = (frame.e > 0) * 1
    selector = PrivateSelector(1, 3.0, domains=DOMAINS, target=[0, 1], exact=True)
    assert list(selector.fit(frame, y).get_feature_names_out()) == ["e"]
    assert selector.accounting_.epsilon == 3
    with pytest.raises(dpsub.InputError, match="no seed"):
        selector.set_params(random_state=1).fit(frame, y)
    with pytest.raises(dpsub.InputError, match="may not read the values of 'e'"):
        selector.set_params(random_state=None, domains=DOMAINS | {"e": None}).fit(frame, y)


@pytest.mark.filterwarnings("ignore::dpsub.sklearn.PrivacyWarning")
def test_an_exact_fit_passes_over_a_further_key(frame):
    X = pd.concat([pd.DataFrame({"note": ["late"]}), frame], axis=1)
    selector = PrivateSelector(1, 3.0, domains=DOMAINS, target=[0, 1], exact=True)
    with pytest.warns(UserWarning, match="lacks 'note'"):
        assert selector.fit(X, X.e > 0).selected_ == ["e"]
    assert list(selector.get_feature_names_out()) == ["e"]


@pytest.mark.parametrize("names", [[2, 3, 1], ["x0", "x2", "x1"], ["a", "b", 1]])
def test_an_absent_name_is_not_taken_for_a_position(names):
    X = pd.DataFrame(np.eye(2), columns=names[:2])
    selector = PrivateSelector(
        1, 1, domains=dict.fromkeys(names, (0, 1)), target=[0, 1], exact=True
    )
    with pytest.raises(dpsub.InputError, match="1', which is no column"):
        selector.fit(X, [0, 1])


@pytest.mark.filterwarnings("ignore:.*passed over")
@pytest.mark.parametrize("first", [True, None, 2])
@pytest.mark.parametrize("holder", [pd.DataFrame, pa.table, list, deque])
def test_one_row_cannot_respell_the_others(frame, holder, first):
    """In one array with whole numbers, true would become 1, unless some row held a None."""
    y = (frame.a > 0).tolist()
    columns = {"other": ((frame.b > 0) * 1).tolist(), "flag": [bool(first) or None, *y[1:]]}
    if holder in (list, deque):
        X, y = holder(zip(*columns.values(), strict=True)), holder([first, *y[1:]])
    else:
        X = holder(columns)
    domains = {0: [0, 1], 1: [False, True]}
    selector = PrivateSelector(1, 3.0, domains=domains, target=[False, True, 2])
    for seed in range(5):
        assert selector.set_params(random_state=seed).fit(X, y).support_.tolist() == [False, True]


@pytest.mark.filterwarnings("error")
def test_true_and_false_match_one_and_zero():
    X = pd.get_dummies(pd.DataFrame({"pet": list("ccdd") * 100, "smoker": list("ny") * 200}))
    X, y = X[["pet_d", "smoker_y"]], [0, 1] * 200
    for table, domain in ((X, [0, 1]), (X, "number"), (X.astype(int), [False, True])):
        selector = PrivateSelector(1, np.inf, default_domain=domain, target=domain)
        assert selector.fit(table, y).selected_ == ["smoker_y"]


@pytest.mark.filterwarnings("ignore::dpsub.sklearn.PrivacyWarning")
@pytest.mark.parametrize("holder", [pd.DataFrame, pa.table])
def test_it_transforms_what_it_was_fitted_to(holder):
    waves = pd.to_datetime(["2024-01-01", "2024-01-01", "2024-07-01", "2024-07-01"] * 50)
    X = holder({"wave": waves, "smoker": [0, 1] * 100})
    chosen = PrivateSelector(1, np.inf).fit_transform(X, [0, 1] * 100)
    assert chosen.tolist() == [[0], [1]] * 100
    assert PrivateSelector(2, np.inf).fit_transform(X, [0, 1] * 100).shape == (200, 2)


def test_kept_columns_stay_and_the_others_add_to_them(frame):
    X, y = frame.assign(e=frame.a), 3 * frame.a + frame.c
    selector = PrivateSelector(3, 5.0, default_domain="number", target="number", random_state=0)
    assert selector.set_params(keep=["a", 3]).fit(X, y).selected_ == ["a", "c", "d"]
    assert selector.set_params(k=2).fit(X, y).accounting_.epsilon == 0
    for keep, words in ((list("abc"), "counts the 3"), (["f"], "no column"), ("a", "a list")):
        with pytest.raises(dpsub.InputError, match=words):
            selector.set_params(keep=keep).fit(X, y)


@pytest.mark.parametrize("kind", [sparse.csr_matrix, sparse.csc_array, sparse.coo_array])
@pytest.mark.parametrize("domain", ["number", [0, 1, 2]])
def test_a_sparse_matrix_gives_the_choices_of_the_dense_one(kind, domain):
    rng = np.random.default_rng(0)
    X = rng.integers(1, 3, (600, 12)) * (rng.random((600, 12)) < np.linspace(0, 1, 12))
    y = X[:, 4] + X[:, 7] > 1
    selector = PrivateSelector(3, 1.0, default_domain=domain, target=[False, True])
    for seed in range(3):
        dense = selector.set_params(random_state=seed).fit_transform(X, y)
        np.testing.assert_array_equal(selector.fit_transform(kind(X), y).toarray(), dense)


def test_it_warns_of_too_few_rows(frame):
    selector = PrivateSelector(2, 0.01, default_domain="number", target="number")
    with pytest.warns(UserWarning, match="4,000 rows are too few.* 10,000 rows"):
        selector.fit(frame, frame.a)


def test_it_warns_once_of_repeated_exact_fits(frame):
    X = frame.add_prefix("searched_")
    selector = PrivateSelector(1, 3.0, default_domain="number", target="number", exact=True)
    search = GridSearchCV(
        make_pipeline(selector, LinearRegression()), {"privateselector__k": [1, 2]}
    )
    with pytest.warns(PrivacyWarning, match="spends epsilon again") as caught:
        search.set_params(cv=2).fit(X, frame.a)
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore")
def test_the_published_columns_have_a_public_order():
    rows = [{"c": 1, "b": 1, "a": 0, "d": 1}, {"a": 1, "d": 0, "b": 0, "c": 0}]
    settings = {"domains": {"d": [0, 1], "b": None}, "default_domain": "number", "target": [0, 1]}
    selector = PrivateSelector(4, 1.0, exact=True, neighbours="add-remove", **settings)
    for X in (pd.DataFrame(rows), pd.DataFrame(rows[::-1]), pd.DataFrame(rows)[:0]):
        assert selector.fit(X, X.a).selected_ == ["d", "b", "a", "c"]
        assert selector.transform(X).shape == X.shape


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_a_selector_that_version_0_2_stored_still_works(frame):
    selector = pickle.loads((Path(__file__).parent / "stored" / "selector-0.2.pickle").read_bytes())
    np.testing.assert_array_equal(selector.transform(frame), frame[["b", "d"]])
    assert (selector.domains, selector.target) == (DOMAINS, dpsub.Range(-4, 4))
    assert selector.accounting_.stage("counts").epsilon == pytest.approx(3 * 1.5 / 3.5)
    for again in (clone(selector), pickle.loads(pickle.dumps(selector)), selector):
        assert again.fit(frame, frame.a - frame.e).selected_ == ["a", "e"]


@pytest.mark.parametrize(
    ("values", "domain", "words"),
    [
        (["Yes", "No"], ["yes", "no"], "'Yes', which is listed as 'yes'|'No', which is listed"),
        ([1, 2], [0, 1], "200 of 400 values of 'x' match nothing"),
        (["$1", "$2"], "number", "no plain numbers"),
        ([150.0, 180.0], dpsub.Bins([1.6, 1.8]), "Check the unit"),
        ([None, None], "number", "every value of 'x' is missing"),
    ],
)
def test_it_gives_the_commands_warnings_and_still_fits(values, domain, words):
    X = pd.DataFrame({"x": values * 200})
    selector = PrivateSelector(1, 1.0, domains={"x": domain}, target=[0, 1])
    with pytest.warns(UserWarning, match=words):
        assert selector.fit(X, [0, 1] * 200).selected_ == ["x"]
