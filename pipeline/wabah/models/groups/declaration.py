"""The keys with which a model file declares groups."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from wabah.models.schema import MAX_PARAMETERS, Model, Name, Names, Quantity, Strict


def _as_text(given: Any) -> Any:
    """Labels and cells, whether YAML took them for numbers or not."""
    if isinstance(given, dict):
        return {str(key): str(value) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return [_as_text(each) if isinstance(each, list | tuple) else str(each) for each in given]
    return str(given) if isinstance(given, Path) else given


ByGroup = Annotated[Any, BeforeValidator(_as_text)]
"""A list in the order of the groups, a mapping from their labels, or the path of a CSV file."""


class GroupedQuantity(Quantity):
    by: Names = ()
    values: ByGroup = None


class Matrix(Strict):
    by: Name | None = None
    values: ByGroup

    @model_validator(mode="before")
    @classmethod
    def _bare_values(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"values": given}


class Declaration(Model):
    """Every key that a model file may have."""

    groups: dict[Name, ByGroup] = {}
    by: dict[Name, Names] = {}
    matrices: dict[Name, Matrix] = Field({}, max_length=MAX_PARAMETERS)
    parameters: dict[Name, GroupedQuantity] = Field(max_length=MAX_PARAMETERS)  # type: ignore[assignment]
    initial: dict[Name, GroupedQuantity] = {}  # type: ignore[assignment]
