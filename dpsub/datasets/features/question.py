"""Which of the declared columns best predict the label?"""

from dataclasses import dataclass, replace

from dpsub.config.fields import Source
from dpsub.datasets.features.categories import Bins, Domain, Range
from dpsub.datasets.features.keys import BinEdges, ColumnDomain, FeaturesData
from dpsub.datasets.features.objective import FeatureSelection
from dpsub.datasets.features.outline import features_outline
from dpsub.datasets.features.reader import PERSON_ROLE, read_rows
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.errors import InputError
from dpsub.files.header import Header
from dpsub.objectives.base import Outline


@dataclass(frozen=True, eq=False, kw_only=True)
class FeaturesQuestion(DatasetQuestion):
    keys: FeaturesData
    # Each one's column, under the name and in the order that results will use.
    labels: dict[str, int | str]
    features: dict[str, int | str]
    domains: dict[str, ColumnDomain]

    @property
    def needs_size(self) -> bool:
        return self.keys.measure == "information"

    def public_size(self, rows: Rows) -> int:
        person = rows.roles.get(PERSON_ROLE)
        return len(rows.records if person is None else person.labels)

    def outline(self, people: int | None) -> Outline:
        return features_outline(
            list(self.features),
            list(self.labels),
            self.checked_domains(),
            self.keys.measure,
            has_person=self.keys.person is not None,
            rows=people,
        )

    def read(self, source: Source) -> Rows:
        keys = self.keys
        listing = "items" if self.items else "features" if keys.features else "domains"
        refs = {name: (ref, "label") for name, ref in self.labels.items()}
        refs |= {name: (ref, listing) for name, ref in self.features.items()}
        refs |= {} if keys.person is None else {PERSON_ROLE: (keys.person, "columns.person")}

        def choose(header: Header) -> dict[str, int]:
            return {
                name: header.position(ref, f"dataset.{key}") for name, (ref, key) in refs.items()
            }

        rows = read_rows(source.open(keys.request()), list(refs), choose, self.domains)
        if self.needs_size and not len(rows.records):
            path = rows.records.table.path
            raise InputError(f"{path} is empty. Feature selection needs at least one row.")
        return rows

    def objective(self, roles: Roles, found: Found) -> FeatureSelection:
        objective = FeatureSelection(
            roles,
            list(self.labels),
            features=list(self.features),
            domains=self.checked_domains(),
            person=PERSON_ROLE if PERSON_ROLE in roles else None,
            measure=self.keys.measure,
        )
        if self.keys.default_domain and not (self.keys.features or self.items):
            # The candidates came from the table's header.
            objective.traits = replace(objective.traits, public_domain=False)
        return objective

    def checked_domains(self) -> dict[str, Domain]:
        """The domains as `FeatureSelection` takes them."""
        return {name: _domain(declared) for name, declared in self.domains.items()}


def _domain(declared: ColumnDomain) -> Domain:
    if isinstance(declared, list | str):
        return declared
    return Bins(declared.bins) if isinstance(declared, BinEdges) else Range(*declared.range)
