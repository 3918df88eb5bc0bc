"""The keys of a `dataset` section of this type."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, WrapSerializer, model_validator

from dpsub import limits
from dpsub.config.fields import ColumnRef, Finite, Model, SideFile, fault, key, typed_path
from dpsub.datasets.grouped import GROUP_COLUMN, GroupedDataset
from dpsub.datasets.wording import Wording
from dpsub.paths import file_identity


def _folder_or_name(value: Any) -> Path | str:
    is_name = isinstance(value, str) and re.fullmatch(r"\w[\w.-]*(/\w[\w.-]*)?", value)
    path = typed_path(value)
    if is_name and not path.is_dir():
        value.path = None
        return str(value)
    return path


ModelName = Annotated[
    Path | str,
    PlainValidator(_folder_or_name, json_schema_input_type=str),
    WrapSerializer(lambda model, _: model),
]


class ExemplarColumns(Model):
    text: ColumnRef | None = key("The column of texts.")
    vector: ColumnRef | None = key("The column of vectors, each a list of numbers.")
    person: ColumnRef | None = key("The column of people's ids.")
    count: ColumnRef | None = key("The column that says how many people a row stands for.")
    group: ColumnRef | None = key(GROUP_COLUMN)

    @model_validator(mode="after")
    def _texts_or_vectors(self) -> Self:
        if self.text is not None and self.vector is not None:
            raise fault("give `text` or `vector`, and not both.")
        return self


class ExemplarData(GroupedDataset):
    name = "exemplars"
    # A short text becomes a vector, and a list of the candidates near it.
    shard_bytes = 8 * limits.MIB

    items: SideFile = Field(description="The public pool: an id first, and a text or a vector.")
    columns: ExemplarColumns | None = None
    model: ModelName | None = key(
        "What turns texts into vectors: a name on the model hub, or a folder. By default it is "
        "all-MiniLM-L6-v2."
    )
    floor: Annotated[Finite, Field(ge=-1, lt=1)] | None = key(
        "The cosine that scores 0. By default it comes from the pool."
    )
    cache_private: bool | None = key("Whether the private texts' vectors may be kept on disk.")

    @model_validator(mode="after")
    def _pool_is_apart(self) -> Self:
        secret = {file_identity(one) for one in self.parts()} if self.path else set()
        if not secret.isdisjoint(map(file_identity, self.items.parts())):
            raise fault(
                "the pool is the private file, and chosen texts are published. Give a pool that is "
                "public, and was made without the private rows.",
                below="items",
            )
        return self

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        return Wording(
            "exemplar",
            "to stand for as many people as possible",
            unit,
            caveat="A person counts fully if an exemplar is just like them, less as they differ, "
            "and not at all below the floor.",
            assumed=("Any model that turned texts into vectors.",),
        ).counting(settings)
