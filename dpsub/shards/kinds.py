"""The dataset types that can be sharded, as steps of their own loaders.

A kind holds the config and the public files, and travels to the workers.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.config.datasets import CoverageData, FacilityData
from dpsub.config.schema import Config
from dpsub.datasets.coverage import advice as coverage_sense
from dpsub.datasets.coverage import reader as coverage
from dpsub.datasets.items import Items
from dpsub.datasets.records import Records
from dpsub.errors import InputError
from dpsub.limits import MIB
from dpsub.objectives.sums import SumOverPeople

if TYPE_CHECKING:
    from dpsub.datasets.facility.sites import Sites

Roles = Mapping[str, Any]
# For each role whose ids the config does not list: those in the records, as they first appear.
Found = Mapping[str, list[str]]


class Kind(ABC):
    data: CoverageData | FacilityData
    strict: bool
    items: Items | None
    sites: "Sites | None" = None
    unlisted: tuple[str, ...] = ()
    # How much text makes one shard.
    shard_bytes: int

    @abstractmethod
    def read(self, paths: Sequence[Path]) -> tuple[Records, Roles]:
        """The rows of some parts, read as they are in the whole."""

    @abstractmethod
    def match(self, records: Records, roles: Roles) -> None:
        """Object if these rows have nothing to do with the public items."""

    @abstractmethod
    def build(self, roles: Roles, found: Found) -> SumOverPeople: ...


class _Coverage(Kind):
    data: CoverageData
    shard_bytes = 48 * MIB

    def __init__(self, data: CoverageData, columns: Sequence[int | str], strict: bool) -> None:
        self.data, self.strict = data.only(), strict
        self.items = coverage.read_items(data, coverage.open_table(self.data, strict), columns)
        listed = {"item": data.items, "topic": data.topics}
        self.unlisted = tuple(role for role, ids in listed.items() if ids is None)

    def read(self, paths: Sequence[Path]) -> tuple[Records, Roles]:
        table = coverage.open_table(self.data.only(*paths), self.strict)
        return coverage.read_records(self.data, table, self.items)

    def match(self, records: Records, roles: Roles) -> None:
        coverage_sense.check_items(records.table, roles["item"], self.items, self.strict)

    def build(self, roles: Roles, found: Found) -> SumOverPeople:
        data = self.data.model_copy(update={"topics": found.get("topic", self.data.topics)})
        items = self.items.ids if self.items else found["item"] or coverage.NOBODYS_ITEMS
        objective = coverage.build(data, roles, items)
        objective.traits = replace(
            objective.traits, public_domain=not found, discoverable=set(found) == {"item"}
        )
        return objective


class _Facility(Kind):
    """Its modules are imported late, since they bring the compiler with them."""

    data: FacilityData
    sites: "Sites"
    # A point costs memory for each site in its reach.
    shard_bytes = 12 * MIB

    def __init__(self, data: FacilityData, columns: Sequence[int | str], strict: bool) -> None:
        from dpsub.datasets.facility.sites import read_sites

        self.data, self.strict = data.only(), strict
        self.sites = read_sites(data, columns)
        self.items = self.sites.items

    def read(self, paths: Sequence[Path]) -> tuple[Records, Roles]:
        from dpsub.datasets.facility import reader as facility

        return facility.read_records(self.data.only(*paths), self.sites, self.strict)

    def match(self, records: Records, roles: Roles) -> None:
        from dpsub.datasets.facility.advice import check_places

        check_places(self.data, records, roles, self.sites)

    def build(self, roles: Roles, found: Found) -> SumOverPeople:
        from dpsub.datasets.facility import reader as facility

        return facility.build(self.data, roles, self.sites)


def kind_of(config: Config, strict: bool) -> Kind:
    """Reads the public files, and of the records just the columns' names."""
    data = config.dataset
    if type(data) not in (CoverageData, FacilityData):
        raise InputError(
            f"--sharded takes coverage and facility data, not {data.type}. Leave it out.",
            "dataset.type",
        )
    assert isinstance(data, CoverageData | FacilityData)
    if data.people is not None:
        raise InputError(
            "--sharded uses everyone. Remove this key, or list fewer parts.", "dataset.people"
        )
    if isinstance(data, CoverageData):
        return _Coverage(data, config.item_columns(), strict)
    return _Facility(data, config.item_columns(), strict)
