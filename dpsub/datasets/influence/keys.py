"""The keys of a `dataset` section of this type."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from dpsub import limits
from dpsub.config.fields import PATH_OR_KEYS, ColumnRef, Finite, Model, Source, Text, fault, key
from dpsub.datasets.base import Dataset
from dpsub.datasets.influence.secrets import RECORDS
from dpsub.datasets.wording import Wording
from dpsub.layouts import Request


class EdgeColumns(Model):
    source: ColumnRef | None = key("The column of the people who influence.")
    target: ColumnRef | None = key("The column of the people who are influenced.")


class TopicChance(Model):
    column: ColumnRef | None = key("The column with each edge's probability.")
    probability: Annotated[Finite, Field(ge=0, le=1)] | None = key("One probability for all edges.")

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if (self.column is None) == (self.probability is None):
            raise fault("give either `column` or `probability`.")
        return self


class Audience(Source):
    """A private table of ids."""

    column: ColumnRef | None = key("The column of ids. By default it is the first.")


AudienceFile = Annotated[Audience, *PATH_OR_KEYS]
TopicRule = Literal["weighted-cascade", "trivalency"] | TopicChance


class InfluenceData(Dataset):
    name = "influence"

    columns: EdgeColumns | None = None
    directed: bool | None = key("Whether an edge goes one way only.")
    topics: Annotated[dict[Text, TopicRule], Field(min_length=1)] | None = key(
        "For each topic, the chance that it passes along an edge."
    )
    protect: Literal["links", "edges", "audience"] = key(
        "What is secret: whom each person follows, single edges, or an audience.", "links"
    )
    hops: Annotated[int, Field(ge=1, le=20)] = key("For `edges`: how far influence travels.", 2)
    relay_cap: Annotated[int, Field(ge=1, le=10**6)] = key(
        "For `edges`: the most people that one person passes influence on to.", 3
    )
    samples: Annotated[int, Field(ge=1, le=limits.STEPS)] | None = key(
        "Sampled graphs, or sampled sets for each member of the audience."
    )
    audience: AudienceFile | None = key("For `audience`: the private file of ids.")
    _assumes_direction: bool = PrivateAttr(False)

    def column_refs(self) -> dict[str, int | str | None]:
        return dict(self.columns or EdgeColumns())

    def chance_columns(self) -> dict[str, int | str]:
        """The topics' columns of probabilities, by role."""
        rules = (self.topics or {}).items()
        columns = {f"topics.{name}": getattr(rule, "column", None) for name, rule in rules}
        return {role: column for role, column in columns.items() if column is not None}

    def request(self) -> Request:
        """What the keys say of the table of edges."""
        wanted = [*self.column_refs().values(), *self.chance_columns().values()]
        hint = ". If each line lists one node's neighbours, write one edge a line instead"
        return Request("dataset", wanted, if_ragged=hint, graph=True)

    def records(self) -> Source:
        return self.audience or self

    def without_records(self) -> Self:
        if self.audience is None:
            return super().without_records()
        return self.model_copy(update={"audience": self.audience.without_rows()})

    def settled(self, protected: str | None, may_read_header: bool) -> Self:
        """Writers choose a matrix's banner from its edges, so that may not say what is secret."""
        is_open = self.directed is None and self.protect != "audience"
        # A whole matrix stands alone. Among several parts, one's name may not decide for all.
        named = [self.path] if isinstance(self.path, Path) else self.path
        paths = named if self.skip else self.parts()
        if not (is_open and any(".mtx" in map(str.lower, one.suffixes) for one in paths)):
            return self
        directed = protected in [record.kind for (_, one_way), record in RECORDS.items() if one_way]
        settled = self.model_copy(update={"directed": directed})
        settled._assumes_direction = protected is None
        return settled

    @property
    def assumes_direction(self) -> bool:
        return self._assumes_direction

    def topic_names(self) -> list[str]:
        return list(self.topics or ())

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        wording = Wording(
            "seed", "to reach as many people as possible", unit, is_stand_in=True, sampled="person"
        )
        if settings["protect"] == "audience":
            return replace(
                wording,
                measure="audience members reached in sampled cascades",
                caveat="This is what the picks maximise: a fixed sample of cascades, not their "
                "exact mean.",
                assumed=("The graph, with its probabilities.",),
            )
        hops = f"{settings['hops']} hop{'s' * (settings['hops'] > 1)}"
        reach = (
            f"within {hops}, with capped relays" if settings["protect"] == "edges" else "in one hop"
        )
        unpromised = [
            "The same protection for all of one person's edges, which can lie in many records."
        ]
        if any(
            isinstance(rule, dict) and "column" in rule
            for rule in settings.get("topics", {}).values()
        ):
            unpromised.append(
                "Anything at all, if one record's probabilities were worked out from other records."
            )
        return replace(
            wording,
            measure=f"people reached {reach}",
            caveat="This is what the picks maximise, not the spread of the full cascade.",
            unpromised=tuple(unpromised),
        )
