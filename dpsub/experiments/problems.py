"""The problems of a grid, built on one loaded dataset at a time."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext

from dpsub.config.schema import Config
from dpsub.datasets.base import Loaded
from dpsub.datasets.items import Items
from dpsub.errors import InputError
from dpsub.problems.problem import Problem, build_problem, load_dataset

Load = Callable[[Config], AbstractContextManager[Loaded]]


def load_here(config: Config) -> AbstractContextManager[Loaded]:
    return nullcontext(load_dataset(config))


class Problems:
    def __init__(self, load: Load) -> None:
        self._load, self._held = load, ExitStack()
        self._key: object = None
        self._item_columns: list[int | str] = []
        self.loaded: Loaded | None = None

    def build(self, config: Config, key: object) -> Problem:
        """The records are read again only if `key` is another than last time."""
        if self.loaded is None or key != self._key or not self._reads_alike(config, self.loaded):
            self.close()
            self.loaded = self._held.enter_context(self._load(config))
            self._key, self._item_columns = key, config.item_columns()
        return build_problem(config, self.loaded)

    def close(self) -> None:
        self.loaded = None
        self._held.close()

    def _reads_alike(self, config: Config, loaded: Loaded) -> bool:
        """The columns that a matroid names help to tell whether the items file has a header."""
        source, items = config.dataset.items, loaded.items
        if source is None or items is None or config.item_columns() == self._item_columns:
            return True
        request = items.request
        try:
            again = Items(
                source, config.item_columns(), request.least_columns, request.likely_names
            )
        except InputError:
            return False
        return (again.ids, again.header.names) == (items.ids, items.header.names)
