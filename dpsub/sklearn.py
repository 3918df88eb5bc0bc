"""Private feature selection as a scikit-learn selector."""

import logging
import re
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa

from dpsub.api import Maximizer
from dpsub.arrays import Bools
from dpsub.bounds import Neighbours
from dpsub.columns import Column
from dpsub.constraints.rules import Constraints
from dpsub.datasets.features.advice import of_values
from dpsub.datasets.features.categories import Domain, declared_domains, with_default
from dpsub.datasets.features.objective import FeatureSelection
from dpsub.datasets.features.sparse import sparse_columns
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.laminar import UniformMatroid
from dpsub.privacy.budget import Accounting, Budget
from dpsub.version import __version__

try:
    from scipy.sparse import issparse
    from sklearn.base import BaseEstimator
    from sklearn.feature_selection import SelectorMixin
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError(
        "dpsub.sklearn needs the package scikit-learn, 1.6 or later. "
        'In a clone of dpsub, run: pip install ".[sklearn]"'
    ) from error

# With fewer rows times ε for each column to choose, even a strong one hardly beats the noise.
_FEWEST_ROWS = 50
# For each set of columns, how many exact fits this process has made.
_exact_fits: Counter[frozenset[Hashable]] = Counter()


class PrivacyWarning(UserWarning):
    """The stated ε does not cover all that was read from the data, or all the fits."""


class _CellError(InputError, TypeError):
    """scikit-learn expects a TypeError for a cell that is no single value."""


class PrivateSelector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """Choose the `k` columns that best predict `y`, with differential privacy for each row.

    Each `fit` spends `epsilon` again. Only the choice of columns is private: `transform` returns
    the records as they are, and a model fitted to them is not private.

    Parameters
    ----------
    k : int
        How many columns to keep, counting those in `keep`.
    epsilon : float
        The privacy budget of one `fit`.
    domains : mapping, optional
        For each column, by name or position: "number", a list of its values, or `Bins(edges)`. A
        column without one is binned by looking at the data, which `epsilon` does not cover. An
        exact fit never chooses it. Positions count on the order of `X` being your own.
    random_state : int, Generator or RandomState, optional
        Makes a fit repeatable, for experiments.
    target : list, "number", Bins or Range, optional
        The classes of `y`, or for a number "number" or `Range(low, high)`. It may also stand in
        `domains`, under the name of `y` or as "y".
    delta : float, default 0
        With many columns to keep, a small one such as 1e-6 lowers the noise.
    neighbours : "replace" or "add-remove", default "replace"
        Whether to hide a row's values, or its presence. The second needs half the noise.
    exact : bool, default False
        Draw the noise exactly, as a choice that is published must. This needs the domains, the
        extra `release`, and no `random_state`.
    default_domain : "number", list or Bins, optional
        The domain of each column that `domains` leaves out. Which columns `X` has then counts as
        public, so select them by a list of your own.
    keep : list, optional
        Columns, by name or position, that are always kept. The others are chosen for what they add.

    Attributes
    ----------
    selected_ : list
        The columns to publish, in the order and spelling of `domains`, and then sorted by name.
    support_ : array of bool
        Which columns were chosen. Like `get_feature_names_out`, it follows the order of `X`, which
        one row can decide. So does a pickle of the selector.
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
        default_domain: Domain | None = None,
        keep: Iterable[Hashable] | None = None,
    ) -> None:
        self.k, self.epsilon, self.domains, self.random_state = k, epsilon, domains, random_state
        self.target, self.delta, self.neighbours, self.exact = target, delta, neighbours, exact
        self.default_domain, self.keep = default_domain, keep

    def fit(self, X: Any, y: Any) -> Self:
        """Choose the columns, which spends `epsilon`.

        Parameters
        ----------
        X : data frame, array or sparse matrix
            One row for each person. A frame may be of pandas, Arrow or Polars.
        y : array-like
            Each row's class or number. Rows in which it is missing are passed over.

        Warns
        -----
        PrivacyWarning
            If a domain is read off the data, or the same columns are fitted exactly a second time.
        UserWarning
            If values do not fit their domain, or the rows are too few for `epsilon`. A warning may
            quote the data, so it is not private.
        """
        for name in ("support_", "selected_", "accounting_"):
            self.__dict__.pop(name, None)
        if isinstance(self.k, bool) or not isinstance(self.k, Integral) or self.k < 1:
            raise InputError(f"k is {shown(self.k)}. Give a whole number from 1.")
        if y is None:
            raise InputError("PrivateSelector requires y to be passed, but the target y is None.")
        budget = Budget(self.epsilon, self.delta, self.neighbours)
        columns = self._columns(X)
        label, values = _label(y, columns)
        known = _Names(list(columns), label)
        domains, kept = self._domains(known), self._kept(known)
        if self.exact and self.default_domain is None:
            columns = self._without_unnamed(columns, kept)
        if lacking := [one for one in (*columns, label) if one not in domains]:
            self._object_to(lacking)
        if self.k > len(columns):
            message = f"k is {self.k}, but there are only {len(columns)} columns. All are kept."
            warnings.warn(message, stacklevel=2)

        public = known.in_public_order(self.domains or (), columns)
        with _logged_as_warnings():
            table = {name: Column.of(one) for name, one in (columns | {label: values}).items()}
            objective = FeatureSelection(
                table,
                label,
                features=list(public if self.exact else columns),
                domains=domains,
                measure="prediction",
            )
        for finding in of_values("the table", table, domains):
            warnings.warn(finding.text.replace("dataset.domains", "`domains`"), stacklevel=2)
        chosen, self.accounting_ = self._choose(objective, budget, kept)
        self.selected_ = [key for name, key in public.items() if name in chosen]
        self.support_ = np.array([name in chosen for name in known.columns])
        return self

    def transform(self, X: Any) -> Any:
        """The chosen columns of `X`, as they are."""
        # scikit-learn looks for one type for all columns, also those that were not chosen.
        with suppress(TypeError, ValueError):
            return super().transform(X)
        mask = self.get_support()
        if _is_frame(X):
            validate_data(self, X, reset=False, skip_check_array=True)
            frame = X if isinstance(X, pd.DataFrame) else pa.table(X).to_pandas()
            return frame.iloc[:, mask].to_numpy()
        return self._array(X, reset=False)[:, mask]

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_dpsub_version": __version__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A selector that an earlier version stored lacks the later arguments.
        whole = {"default_domain": None, "keep": None} | state
        whole.pop("_dpsub_version", None)
        super().__setstate__(whole)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.allow_nan = tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.non_deterministic = self.exact
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "support_")

    def _get_support_mask(self) -> Bools:
        check_is_fitted(self)
        return self.support_

    def _choose(
        self, objective: FeatureSelection, budget: Budget, kept: list[Hashable]
    ) -> tuple[set[Hashable], Accounting]:
        picks = min(int(self.k), len(objective.items)) - len(kept)
        if not picks:
            return set(kept), Accounting(0.0, 0.0, budget.neighbours, "none", ())
        matroid, rules = UniformMatroid(objective.items, picks), Constraints(existing=kept or None)
        maximizer = Maximizer(objective, matroid, budget, exact=self.exact, constraints=rules)
        needed = _FEWEST_ROWS * picks / budget.epsilon / (1 + (budget.neighbours != "replace"))
        if objective.rows < needed:
            warnings.warn(
                f"{objective.rows:,} rows are too few to choose {picks} of the columns at an "
                f"epsilon of {budget.epsilon:g}, so the choice is close to random. That takes at "
                f"least {needed:,.0f} rows. Raise epsilon, or lower k.",
                stacklevel=3,
            )
        solution = maximizer.solve(_seed(self.random_state))
        if self.exact:
            _count_exact_fit(objective.items)
        return {*kept, *solution.items}, solution.accounting

    def _columns(self, X: Any) -> dict[Hashable, Any]:
        """Each column in its own type: a common one would let one row respell the others."""
        if _is_frame(X):
            validate_data(self, X, skip_check_array=True)
            if not isinstance(X, pd.DataFrame):
                return self._named(pa.table(X).columns)
            _require_distinct(X.columns)
            return {
                name: one.to_numpy() if isinstance(one.dtype, pd.SparseDtype) else one
                for name, one in X.items()
            }
        array = self._array(X, reset=True)
        if issparse(array):
            return self._named(sparse_columns(array))
        try:
            set(array.flat if array.dtype == object else ())
        except TypeError as error:
            message = f"each cell of the X argument must be a string or a number ({error})."
            raise _CellError(message) from None
        return self._named(array.T)

    def _array(self, X: Any, reset: bool) -> Any:
        return validate_data(
            self,
            X,
            reset=reset,
            dtype=None if issparse(X) else _own_type(X),
            accept_sparse=["csc", "csr"],
            ensure_all_finite=False,
            # Under add-remove, whether there is any row is as secret as the rest.
            ensure_min_samples=int(self.neighbours == "replace"),
        )

    def _named(self, columns: Any) -> dict[Hashable, Any]:
        names = getattr(self, "feature_names_in_", range(len(columns)))
        _require_distinct(names)
        return dict(zip(names, columns, strict=True))

    def _domains(self, known: "_Names") -> dict[Hashable, Domain]:
        remedy = " The domain of y goes into `target`."
        declared = declared_domains(self.domains).items()
        domains = {known.find(key, "domains", remedy): domain for key, domain in declared}
        if mistaken := known.mistaken_for_positions([key for key, _ in declared], self.exact):
            raise InputError(f"domains names {shown(mistaken[0])}, which is no column.")
        domains |= declared_domains({known.label: self.target})
        return with_default(domains, known.columns, self.default_domain)

    def _kept(self, known: "_Names") -> list[Hashable]:
        keys = [] if self.keep is None else self.keep
        if isinstance(keys, str) or not isinstance(keys, Collection):
            raise InputError(f"keep is {shown(keys)}. Give a list of columns' names or positions.")
        kept = list(dict.fromkeys(known.find(key, "keep") for key in keys))
        if known.label in kept:
            raise InputError("keep names y, which is no column of X. Remove it.")
        if len(kept) > self.k:
            raise InputError(f"k is {self.k}, but it counts the {len(kept)} in `keep`. Raise it.")
        return kept

    def _without_unnamed(
        self, columns: dict[Hashable, Any], kept: list[Hashable]
    ) -> dict[Hashable, Any]:
        """One row's further key makes a column, which must not stop an exact fit."""
        named = {*(self.domains or ()), *kept}
        left = {name: one for name, one in columns.items() if name in named}
        # A further column would shift those that are given by position.
        if not left or any(map(_position_form, named - columns.keys())):
            return columns
        if others := [name for name in columns if name not in named]:
            message = f"`domains` lacks {', '.join(map(shown, others))}, which cannot be chosen."
            warnings.warn(message, stacklevel=3)
        return left

    def _object_to(self, lacking: list[Hashable]) -> None:
        names = ", ".join(map(shown, lacking if self.exact else lacking[:5]))
        remedy = (
            "Declare the columns' values in `domains`, or pass default_domain='number', and those "
            "of y in `target`."
        )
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


class _Names:
    """The ways in which an argument can name a column of X, or y."""

    def __init__(self, columns: list[Hashable], label: Hashable) -> None:
        self.columns, self.label = columns, label
        self._known: dict[Hashable, Hashable] = {"y": label}
        for position, name in enumerate(columns):
            self._known[position] = self._known[f"x{position}"] = name
        self._known |= {name: name for name in (*columns, label)}

    def find(self, key: Any, argument: str, remedy: str = "") -> Hashable:
        if not isinstance(key, Hashable) or key not in self._known:
            raise InputError(
                f"{argument} names {shown(key)}, which is no column. "
                f"{suggest(key, self.columns)}{remedy}"
            )
        return self._known[key]

    def mistaken_for_positions(self, keys: list[Hashable], is_exact: bool) -> list[Hashable]:
        """Those that name absent columns, such as "x1" where "x0" and "x2" are columns' names."""
        names = set(self.columns).intersection(keys)
        forms = set(map(_position_form, names))
        return [
            key
            for key in keys
            if key not in names
            and (form := _position_form(key))
            and (form in forms or (is_exact and self._known[key] in names))
        ]

    def in_public_order(
        self, keys: Iterable[Hashable], columns: Iterable[Hashable]
    ) -> dict[Hashable, Hashable]:
        """Each column, with its spelling: first as in `keys`, and then the others, sorted."""
        listed = {self._known[key]: key for key in keys if key in self._known}
        listed.pop(self.label, None)
        others = [name for name in columns if name not in listed]
        others.sort(
            key=lambda name: (0, int(name)) if isinstance(name, Integral) else (1, str(name))
        )
        return listed | {name: name for name in others}


def _position_form(key: Hashable) -> type | None:
    """`int` for a key such as 3, `str` for one such as "x3", and None for any other."""
    if isinstance(key, Integral):
        return int
    return str if isinstance(key, str) and re.fullmatch(r"x\d+", key) else None


def _count_exact_fit(columns: Iterable[Hashable]) -> None:
    _exact_fits[key := frozenset(columns)] += 1
    if _exact_fits[key] == 2:
        warnings.warn(
            "these columns were fitted with exact=True before, as in a grid search. Each fit "
            "spends epsilon again, and nothing adds them up. Search on public or made-up data, and "
            "fit exactly once.",
            PrivacyWarning,
            stacklevel=4,
        )


@contextmanager
def _logged_as_warnings() -> Iterator[None]:
    """What the command prints about the data, a selector's user expects as warnings."""
    handler, thread = BufferingHandler(sys.maxsize), threading.get_ident()
    handler.addFilter(lambda record: record.thread == thread and record.levelno >= logging.WARNING)
    logging.getLogger("dpsub").addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger("dpsub").removeHandler(handler)
    for record in handler.buffer:
        warnings.warn(record.getMessage(), stacklevel=4)


def _is_frame(X: Any) -> bool:
    is_arrow = hasattr(X, "__arrow_c_stream__") and len(getattr(X, "shape", ())) == 2
    return isinstance(X, pd.DataFrame) or is_arrow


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
