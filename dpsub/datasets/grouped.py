"""The key `groups`, for the dataset types whose people can be counted by group."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from dpsub.config.fields import Text, fault, key
from dpsub.datasets.base import Dataset
from dpsub.datasets.question import Found, Roles
from dpsub.errors import InputError
from dpsub.objectives.portions import checked_groups
from dpsub.spelling import UNLISTED

GROUP_COLUMN = "The column of groups, such as age bands. A synopsis gives its figures by group."


class GroupedDataset(Dataset):
    """A type whose `columns` has the role `group`."""

    groups: Annotated[list[Text], Field(min_length=1)] | None = key(
        "The public list of the values in the column `group`. Any others form one more group."
    )

    @model_validator(mode="after")
    def _groups_have_a_column(self) -> Self:
        if self.groups and not self.has_column("group"):
            raise fault(
                "no column says which group a row is in. Set columns.group.", below="groups"
            )
        return self

    @property
    def lacks_groups(self) -> bool:
        """Whether only the records say which groups there are."""
        return self.has_column("group") and self.groups is None

    def public_groups(self) -> Sequence[str]:
        """For an outline, which may not read them off the records."""
        if self.lacks_groups:
            raise InputError(
                "a release may not read its groups off the records. Add this key: their public "
                "list.",
                "dataset.groups",
            )
        return tuple(map(str, checked_groups(self.groups or ())))

    def grouping(self, roles: Roles, found: Found) -> dict[str, Any]:
        """An objective's arguments `group` and `groups`."""
        seen = sorted(set(found["group"]) - {None, "", UNLISTED}) if "group" in found else None
        return {"group": roles.get("group"), "groups": self.groups or seen}
