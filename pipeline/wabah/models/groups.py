"""From a name that stands for all groups, such as S, to the name of each: S_young and S_old."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from itertools import product

from wabah.common.errors import WabahError, suggest
from wabah.models.checks import at, check_known
from wabah.models.expression import Expression, Operation, Tree, added, parse, written
from wabah.models.priors import parse_prior
from wabah.models.schema import TOTAL, Grouping, Model, Quantity

Index = Mapping[str, str]
"""A label for each dimension. Inside a matrix product, the column's is under the dimension with `COLUMN` added."""
COLUMN = "'"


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


def totals(model: Model) -> dict[str, tuple[str, ...]]:
    """The compartments as the file names them, each with those of its groups."""
    if (grouping := model.grouping) is None:
        return {name: (name,) for name in model.compartments}
    return {name: tuple(members(grouping, name)) for name in grouping.indexed.compartments}


def share(grouping: Grouping, index: Index) -> float:
    """Of the population. Dimensions are taken to be independent of each other."""
    sizes = grouping.sizes
    return math.prod(sizes[each][index[each]] / sum(sizes[each].values()) for each in grouping.axes[TOTAL])


def axes_of(grouping: Grouping, tree: Tree) -> set[str]:
    """The dimensions along which a formula varies."""
    if not isinstance(tree, Operation):
        if tree in grouping.matrices:
            dimension = grouping.matrices[str(tree)][0]
            return {dimension, dimension + COLUMN}
        return set(grouping.axes.get(str(tree), ()))
    first, last = axes_of(grouping, tree.operands[0]), axes_of(grouping, tree.operands[-1])
    if tree.name == "sum":
        return first - set(summed_over(grouping, tree))
    if tree.name == "@":
        dimension = contracted(grouping, tree)
        return first - {dimension + COLUMN} | last - {dimension}
    return first | last


def summed_over(grouping: Grouping, call: Operation) -> list[str]:
    term, *named = call.operands
    check_known(map(written, named), grouping.sizes, "sum: unknown dimension")
    axes = axes_of(grouping, term)
    if not (dimensions := [each for each in grouping.sizes if each in axes and (not named or each in named)]):
        raise WabahError(f"'{written(call)}' has no groups to add up. Remove the sum.")
    return dimensions


def contracted(grouping: Grouping, call: Operation) -> str:
    columns = [axis for axis in axes_of(grouping, call.operands[0]) if axis.endswith(COLUMN)]
    if len(columns) != 1:
        raise WabahError(
            f"'{written(call)}' needs one matrix before the `@`. Write it like M @ (I / N), or A @ (B @ I) for two."
        )
    return columns[0].removesuffix(COLUMN)


def hoisted(grouping: Grouping, call: Operation) -> Tree | None:
    """`a * M @ x` as `a * (M @ x)`, where `a` is the same in every term."""
    left, right = call.operands
    if not (isinstance(left, Operation) and left.name == "*"):
        return None
    factor, matrix = left.operands
    if contracted(grouping, call) + COLUMN in axes_of(grouping, factor):
        return None
    return Operation("*", (factor, Operation("@", (matrix, right))))


def in_group(grouping: Grouping, tree: Tree, index: Index, at_start: bool = False) -> Tree:
    """The formula of one group. `at_start`, N is that group's part of the starting population, not its head count."""

    def there(term: Tree, moved: Index) -> Tree:
        return in_group(grouping, term, {**index, **moved}, at_start)

    if not isinstance(tree, Operation):
        return _named(grouping, tree, index, at_start) if isinstance(tree, str) else tree
    first, last = tree.operands[0], tree.operands[-1]
    if tree.name == "sum":
        if tree.operands == (TOTAL,):
            return TOTAL
        return added([there(first, each) for each in indices(grouping, summed_over(grouping, tree))])
    if tree.name != "@":
        return Operation(tree.name, tuple(there(operand, {}) for operand in tree.operands))
    if (shorter := hoisted(grouping, tree)) is not None:
        return there(shorter, {})
    dimension = contracted(grouping, tree)
    pairs = [
        (there(first, {dimension + COLUMN: each}), there(last, {dimension: each})) for each in grouping.sizes[dimension]
    ]
    return added([Operation("*", pair) for pair in pairs if pair[0] != 0])


def _named(grouping: Grouping, name: str, index: Index, at_start: bool) -> Tree:
    for axis in sorted(axes_of(grouping, name) - index.keys(), reverse=True):
        if axis.endswith(COLUMN):
            raise WabahError(f"{name} is a matrix. Multiply by it with `@`, as in {name} @ (I / N).")
        raise WabahError(
            f"{name} differs by {axis}, but one number is needed here. Write sum({name}), or name a group."
        )
    if name in grouping.matrices:
        dimension, rows = grouping.matrices[name]
        labels = list(grouping.sizes[dimension])
        return rows[labels.index(index[dimension])][labels.index(index[dimension + COLUMN])]
    if name == TOTAL and at_start:
        return Operation("*", (share(grouping, index), TOTAL))
    return flat_name(name, (index[axis] for axis in grouping.axes.get(name, ())))


def formula_in(grouping: Grouping, formula: Expression, index: Index, at_start: bool = False) -> Expression:
    return parse(written(in_group(grouping, formula.tree, index, at_start)))


def quantity_in(grouping: Grouping, quantity: Quantity, index: Index) -> Quantity:
    value, prior = quantity.value and formula_in(grouping, quantity.value, index, True), quantity.prior
    if prior is not None:
        arguments = ", ".join(formula_in(grouping, each, index, True).text for each in prior.arguments)
        prior = parse_prior(f"{prior.family}({arguments})")
    return Quantity(meaning=quantity.meaning, value=value, prior=prior, bounds=quantity.bounds)


def spread(grouping: Grouping | None, quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
    """By flat name. An entry for all groups goes to each of them, and one for a single group wins over it."""
    if grouping is None:
        return dict(quantities)
    found: dict[str, Quantity] = {}
    for name in sorted(quantities, key=lambda name: name not in grouping.axes):
        with at(name):
            found |= {
                flat: quantity_in(grouping, quantities[name], index) for flat, index in members(grouping, name).items()
            }
    return found


def selected(model: Model, names: Iterable[str], labels: str, flows: bool = False) -> tuple[str, ...]:
    """Those of the flat `names` in the groups with these `labels`, which commas part.

    Labels of one dimension are alternatives, and those of different dimensions must all hold.
    """
    if (grouping := model.grouping) is None:
        raise WabahError(f"model {model.name} has no groups, so none is called '{labels}'. Leave the group out.")
    known = [label for sizes in grouping.sizes.values() for label in sizes]
    wanted = {label.strip() for label in labels.split(",")}
    for label in sorted(wanted.difference(known)):
        raise WabahError(f"model {model.name} has no group '{label}'. {suggest(label, known)}")
    choices = [chosen for sizes in grouping.sizes.values() if (chosen := wanted & sizes.keys())]

    def labels_of(name: str) -> Collection[str]:
        return grouping.flow_labels[name] if flows else members(grouping, name)[name].values()

    return tuple(name for name in names if all(chosen.intersection(labels_of(name)) for chosen in choices))


def infections_in(model: Model, address: str) -> tuple[str, ...]:
    """The flows that `transmission[old]` stands for, where no parameter is that group's transmission; else none."""
    name, bracket, labels = _parts(address)
    grouping = model.grouping
    by_group = grouping and model.transmission and all(members(grouping, each)[each] for each in model.transmission)
    if name != "transmission" or not bracket or by_group:
        return ()
    infections = [name for name, flow in model.flows.items() if flow.new_infections]
    if not (found := selected(model, infections, labels, flows=True)):
        raise WabahError(f"{address}: no flow of new infections is in those groups. Name groups that can be infected.")
    return found


def addressed(model: Model, address: str) -> tuple[str, ...]:
    """The flat parameters that `s`, `s_old`, `s[adult, old]` or `transmission[old]` stands for; none if unknown."""
    name, bracket, labels = _parts(address)
    family = members(model.grouping, name) if model.grouping else [name]
    names = model.transmission if name == "transmission" else tuple(each for each in family if each in model.parameters)
    if not (bracket and names):
        return names
    for each in names:
        if not (model.grouping is None or members(model.grouping, each)[each]):
            raise WabahError(
                f"{address}: {each} is the same in all groups. Give it `by` in the model, as in `by: age`."
            )
    if not (found := selected(model, names, labels)):
        raise WabahError(f"{address}: {name} does not differ by those groups. Add their dimension to its `by`.")
    return found


def _parts(address: str) -> list[str]:
    return [part.strip() for part in address.removesuffix("]").partition("[")]
