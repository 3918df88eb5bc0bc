"""Which of the public texts or vectors stand best for the private ones?"""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from dpsub.bounds import SumBounds
from dpsub.config.fields import Source
from dpsub.datasets.exemplars.clusters import ClusterScheme
from dpsub.datasets.exemplars.embedding import DEFAULT_MODEL, Model
from dpsub.datasets.exemplars.keys import ExemplarData
from dpsub.datasets.exemplars.objective import Exemplars, exemplar_traits
from dpsub.datasets.exemplars.plain_files import TEXT, VECTOR
from dpsub.datasets.exemplars.pool import Pool
from dpsub.datasets.exemplars.reader import NAMES, read_records
from dpsub.datasets.question import DatasetQuestion, Found, Roles, Rows
from dpsub.objectives.base import Outline
from dpsub.objectives.portions import Grouping

if TYPE_CHECKING:
    from dpsub.datasets.items import Items


@dataclass(frozen=True, eq=False, kw_only=True)
class ExemplarQuestion(DatasetQuestion):
    keys: ExemplarData
    items: "Items"
    pool: Pool
    # What embeds the private rows, if they are texts.
    model: Model | None
    # The name of the pool's column of texts or vectors.
    column: str

    def outline(self, people: int | None) -> Outline:
        keys, ids = self.keys, self.items.ids
        traits = exemplar_traits(keys.has_column("person"), keys.has_column("count"))
        scheme = ClusterScheme(ids, keys.public_groups(), self.pool)
        return Outline(ids, (), traits, partial(SumBounds, max_gain=1, max_total=1), scheme=scheme)

    @property
    def unlisted(self) -> tuple[str, ...]:
        return ("group",) * self.keys.lacks_groups

    @property
    def defaults(self) -> dict[str, Any]:
        has_model = self.model and self.keys.model is None
        return {"floor": self.pool.floor} | ({"model": DEFAULT_MODEL} if has_model else {})

    @property
    def item_names(self) -> dict[str, str]:
        """The texts, also where they stand beside vectors."""
        columns = self.items.attributes()
        for name in (one for one in (self.column, *NAMES[TEXT]) if one in columns):
            return dict(zip(self.items.ids, columns[name], strict=True))
        return {}

    def read(self, source: Source) -> Rows:
        return read_records(self, source)

    def objective(self, roles: Roles, found: Found) -> Exemplars:
        grouping = Grouping.of(**self.keys.grouping(roles, found))
        people, count = roles.get("person"), roles.get("count")
        return Exemplars.of_rounded(
            roles[VECTOR], self.pool, self.items.ids, people, count, grouping
        )
