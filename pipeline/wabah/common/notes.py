"""Remarks for the user, kept apart from their values so that the report can translate them."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Note:
    """`message` is an English literal with `{name}` fields, and its own key in `report/translations/`."""

    message: str
    values: Mapping[str, "str | int | float | Note"] = field(default_factory=dict)
    warning: bool = False

    def __str__(self) -> str:
        return self.message.format_map(self.values)
