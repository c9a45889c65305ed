"""From a name that stands for all groups, such as S, to the name of each: S_young and S_old."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import product

from wabah.models.schema import TOTAL, Grouping, Model

Index = Mapping[str, str]
"""A label for each dimension."""


def flat_name(name: str, labels: Iterable[str]) -> str:
    """S of the group '0-19' is S_0_19, and of '65+' S_65plus."""
    words = (label.replace("+", "plus").replace("<", "under").replace(">", "over") for label in labels)
    return "_".join([name, *(re.sub(r"\W+", "_", word).strip("_") for word in words)])


def indices(grouping: Grouping, axes: Collection[str]) -> list[Index]:
    ordered = [dimension for dimension in grouping.sizes if dimension in axes]
    return [dict(zip(ordered, labels, strict=True)) for labels in product(*(grouping.sizes[each] for each in ordered))]


def members(grouping: Grouping, name: str) -> dict[str, Index]:
    """The flat names that `name` stands for, each with its group. A flat name stands for itself."""
    if name not in grouping.axes:
        families = (members(grouping, family) for family in grouping.axes if name.startswith(f"{family}_"))
        return {name: next((each[name] for each in families if name in each), {})}
    return {flat_name(name, index.values()): index for index in indices(grouping, grouping.axes[name])}


def compartment_members(model: Model) -> dict[str, tuple[str, ...]]:
    """The compartments as the file names them, each with those of its groups."""
    if (grouping := model.grouping) is None:
        return {name: (name,) for name in model.compartments}
    return {name: tuple(members(grouping, name)) for name in grouping.indexed.compartments}


def population_share(grouping: Grouping, index: Index) -> float:
    """Of the population. Dimensions are taken to be independent of each other."""
    sizes = grouping.sizes
    return math.prod(sizes[each][index[each]] / sum(sizes[each].values()) for each in grouping.axes[TOTAL])
