"""Which of the declared columns best predict the label?"""

from dataclasses import dataclass, replace

from dpsub.config.fields import Source
from dpsub.datasets.features.categories import Bins, Domain, Range
from dpsub.datasets.features.keys import BinEdges, ColumnDomain, FeaturesData
from dpsub.datasets.features.objective import FeatureSelection
from dpsub.datasets.features.outline import features_outline
from dpsub.datasets.features.reader import PERSON_ROLE, open_table, position_of, read_rows
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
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
            self._domains(),
            self.keys.measure,
            has_person=self.keys.person is not None,
            rows=people,
        )

    def read(self, source: Source) -> Rows:
        table, keys = open_table(self.keys, source, self.strict), self.keys
        listing = "items" if self.items else "features" if keys.features else "domains"
        positions = {
            name: position_of(table, ref, f"dataset.{key}")
            for key, refs in (("label", self.labels), (listing, self.features))
            for name, ref in refs.items()
        }
        if keys.person is not None:
            positions[PERSON_ROLE] = table.position(keys.person, "dataset.columns.person")
        return read_rows(table, positions, self.domains)

    def objective(self, roles: Roles, found: Found) -> FeatureSelection:
        objective = FeatureSelection(
            roles,
            list(self.labels),
            features=list(self.features),
            domains=self._domains(),
            person=PERSON_ROLE if PERSON_ROLE in roles else None,
            measure=self.keys.measure,
        )
        if self.keys.default_domain and not (self.keys.features or self.items):
            # The candidates came from the table's header.
            objective.traits = replace(objective.traits, public_domain=False)
        return objective

    def _domains(self) -> dict[str, Domain]:
        return {name: _domain(declared) for name, declared in self.domains.items()}


def _domain(declared: ColumnDomain) -> Domain:
    if isinstance(declared, list | str):
        return declared
    return Bins(declared.bins) if isinstance(declared, BinEdges) else Range(*declared.range)
