"""The `privacy` section."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, WrapSerializer, model_validator

from dpsub.bounds import Neighbours
from dpsub.config.fields import DatabaseAddress, FilePath, Finite, Model, Number, key
from dpsub.databases import Address
from dpsub.privacy.budget import AccountantName, Budget


def _place(value: Any) -> Any:
    is_address = isinstance(value, str) and not Address(value.strip()).is_path
    return TypeAdapter(DatabaseAddress if is_address else FilePath).validate_python(value)


LedgerPlace = Annotated[
    Path | Address,
    PlainValidator(_place, json_schema_input_type=str),
    WrapSerializer(lambda place, _: place.saved() if isinstance(place, Address) else place),
]


class Allowance(Model):
    epsilon: Annotated[Finite, Field(gt=0)]
    delta: Annotated[Finite, Field(ge=0, lt=1)] = 0.0


class Privacy(Model):
    epsilon: Number
    delta: Number = 0.0
    neighbours: Neighbours = "replace"
    accountant: AccountantName = "auto"
    keep: Number | None = None
    boost: Literal["auto"] | Finite = "auto"
    estimate: Finite = 0.0
    discover: Literal["picks"] | Finite = 0.0
    ledger: LedgerPlace | None = key(
        "For a release: what records the spending. A file, a postgresql:// URL, or env:NAME."
    )
    create_ledger: bool | None = key(
        "Whether the first release makes a missing ledger file. Default: true."
    )
    budget: Allowance | None = None

    def per_solution(self) -> Budget:
        return Budget(
            self.epsilon,
            self.delta,
            self.neighbours,
            self.accountant,
            self.keep,
            self.boost,
            self.estimate,
            self.discover,
        )

    @model_validator(mode="after")
    def _valid_budget(self) -> Self:
        self.per_solution()
        return self
