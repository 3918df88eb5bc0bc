"""Private feature selection as a scikit-learn selector."""

import warnings
from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dpsub.api import maximize
from dpsub.arrays import Bools
from dpsub.bounds import Neighbours
from dpsub.datasets.features.categories import Domain, declared_domains
from dpsub.datasets.features.objective import FeatureSelection
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.laminar import UniformMatroid

try:
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError(
        "dpsub.sklearn needs the package scikit-learn, 1.6 or later. "
        'In a clone of dpsub, run: pip install ".[sklearn]"'
    ) from error


class PrivacyWarning(UserWarning):
    """The stated ε does not cover all that was read from the data."""


class _CellError(InputError, TypeError):
    """scikit-learn expects a TypeError for a cell that is no single value."""


class PrivateSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Choose the `k` columns that best predict `y`, with differential privacy for each row.

    Each `fit` spends `epsilon` again. Only the choice of columns is private: `transform` returns
    the records as they are, and a model fitted to them is not private.

    Parameters
    ----------
    k : int
        How many columns to keep.
    epsilon : float
        The privacy budget of one `fit`.
    domains : mapping, optional
        For each column, by name or position: a list of its values, or `Bins(edges)`. A column
        without one is binned by looking at the data, which `epsilon` does not cover.
    random_state : int, Generator or RandomState, optional
        Makes a fit repeatable, for experiments.
    target : list, Bins or Range, optional
        The classes of `y`, or `Range(low, high)` for a number. It may also stand in `domains`,
        under the name of `y` or as "y".
    delta : float, default 0
        With many columns to keep, a small one such as 1e-6 lowers the noise.
    neighbours : "replace" or "add-remove", default "replace"
        Whether to hide a row's values, or its presence. The second needs half the noise.
    exact : bool, default False
        Draw the noise exactly, as a choice that is published must. This needs every domain, the
        extra `release`, and no `random_state`.

    Attributes
    ----------
    support_ : array of bool
        Which columns were chosen.
    accounting_ : Accounting
        What the fit spent, stage by stage.
    """

    support_: Bools

    def __init__(
        self,
        k: int,
        epsilon: float,
        *,
        domains: Mapping[Any, Domain | None] | None = None,
        random_state: Any = None,
        target: Domain | None = None,
        delta: float = 0.0,
        neighbours: Neighbours = "replace",
        exact: bool = False,
    ) -> None:
        self.k, self.epsilon, self.domains, self.random_state = k, epsilon, domains, random_state
        self.target, self.delta, self.neighbours, self.exact = target, delta, neighbours, exact

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the columns. Rows in which `y` is missing are passed over."""
        if isinstance(self.k, bool) or not isinstance(self.k, Integral) or self.k < 1:
            raise InputError(f"k is {shown(self.k)}. Give a whole number from 1.")
        if y is None:
            raise InputError("PrivateSelector requires y to be passed, but the target y is None.")
        columns = self._columns(X)
        name, values = _label(y, columns)
        domains = self._domains(list(columns), name)
        lacking = [one for one in (*columns, name) if one not in domains]
        if lacking:
            self._object_to(lacking)
        if self.k > len(columns):
            message = f"k is {self.k}, but there are only {len(columns)} columns. All are kept."
            warnings.warn(message, stacklevel=2)
        table = columns | {name: values}
        objective = FeatureSelection(table, name, domains=domains, measure="prediction")
        solution = maximize(
            objective,
            UniformMatroid(objective.items, min(int(self.k), len(columns))),
            epsilon=self.epsilon,
            delta=self.delta,
            neighbours=self.neighbours,
            seed=_seed(self.random_state),
            exact=self.exact,
        )
        self.support_ = np.array([one in solution.items for one in columns])
        self.accounting_ = solution.accounting
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.non_deterministic = self.exact
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_

    def _columns(self, X: Any) -> dict[Hashable, Any]:
        """Each column in its own type: a common one would let one row respell the others."""
        if hasattr(self, "support_"):
            del self.support_
        if isinstance(X, pd.DataFrame):
            validate_data(self, X, skip_check_array=True)
            _require_distinct(X.columns)
            return dict(X.items())
        if hasattr(X, "__arrow_c_stream__") and len(getattr(X, "shape", ())) == 2:
            validate_data(self, X, skip_check_array=True)
            return self._named(pa.table(X).columns)
        array = validate_data(self, X, dtype=_own_type(X), ensure_all_finite=False)
        try:
            set(array.flat if array.dtype == object else ())
        except TypeError as error:
            message = f"each cell of the X argument must be a string or a number ({error})."
            raise _CellError(message) from None
        return self._named(array.T)

    def _named(self, columns: Any) -> dict[Hashable, Any]:
        names = getattr(self, "feature_names_in_", range(len(columns)))
        _require_distinct(names)
        return dict(zip(names, columns, strict=True))

    def _domains(self, names: list[Hashable], label: Hashable) -> dict[Hashable, Domain]:
        known: dict[Hashable, Hashable] = {"y": label}
        for position, name in enumerate(names):
            known[position] = known[f"x{position}"] = name
        known |= {name: name for name in (*names, label)}
        declared = declared_domains(self.domains)
        for key in declared.keys() - known.keys():
            raise InputError(
                f"domains names {shown(key)}, which is no column. {suggest(key, names)} "
                "The domain of y goes into `target`."
            )
        domains = {known[key]: domain for key, domain in declared.items()}
        return domains | declared_domains({label: self.target})

    def _object_to(self, lacking: list[Hashable]) -> None:
        names = ", ".join(map(shown, lacking if self.exact else lacking[:5]))
        remedy = "Declare the columns' values in `domains`, and those of y in `target`."
        if self.exact:
            raise InputError(
                f"an exact fit may not read the values of {names} off the data. {remedy}"
            )
        warnings.warn(
            f"the values of {names}{' and others' if lacking[5:] else ''} are read off the data, "
            f"which epsilon does not cover. {remedy}",
            PrivacyWarning,
            stacklevel=3,
        )


def _require_distinct(names: Any) -> None:
    if not pd.Index(names).is_unique:
        raise InputError("two columns have the same name. Rename one.")


def _own_type(values: Any) -> type | None:
    """An array keeps its type. For anything else NumPy would infer one from all the rows."""
    return None if hasattr(values, "__array__") else object


def _label(y: Any, columns: Mapping[Hashable, Any]) -> tuple[Hashable, Any]:
    """A name that no column has, and the values."""
    if isinstance(y, pd.DataFrame) and y.shape[1] == 1:
        y = y.iloc[:, 0]
    name = getattr(y, "name", None)
    if not isinstance(name, str):
        name = "y"
    while name in columns:
        name += "_"
    if isinstance(y, pd.Series):
        return name, y
    values = np.asarray(y, dtype=_own_type(y))
    return name, values if values.ndim == 1 else column_or_1d(values, warn=True)


def _seed(random_state: Any) -> Any:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    is_whole = isinstance(random_state, Integral) and int(random_state) >= 0
    if not (is_whole or random_state is None or isinstance(random_state, np.random.Generator)):
        raise InputError(f"random_state is {shown(random_state)}. Give a whole number from 0.")
    return random_state
