"""The config's `goal`."""

from contextlib import suppress
from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from dpsub.config.fields import Model, fault
from dpsub.errors import InputError
from dpsub.solving.goal import Goal


class Share(Model):
    share: Annotated[float, Field(gt=0, le=1)]


def _goal(value: Any) -> str | dict[str, float] | None:
    """`most` counts as left out, so that it changes no seeded result."""
    if isinstance(value, dict) and isinstance(value.get("share"), str):
        with suppress(ValueError):
            value = {**value, "share": float(value["share"])}
    try:
        goal = Goal.of(value)
    except InputError as error:
        raise fault(str(error)) from None
    if goal.share:
        return {"share": goal.share}
    return None if goal.kind == "most" else str(goal.kind)


StatedGoal = Annotated[
    Any, PlainValidator(_goal, json_schema_input_type=Literal["most", "fairest", "nearest"] | Share)
]
