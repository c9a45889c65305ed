"""From a formula that stands for all groups, with its sums and matrix products, to that of one group."""

from collections.abc import Iterable, Mapping

from wabah.common.errors import WabahError, at, check_known
from wabah.models.expression import MAX_CHARACTERS, Expression, Operation, Tree, added, parse, written
from wabah.models.groups.names import Index, flat_name, indices, members, population_share
from wabah.models.priors import parse_prior
from wabah.models.schema import TOTAL, Grouping, Quantity

COLUMN = "'"
"""Inside a matrix product, an `Index` has the column's label under the dimension with this added."""


def axes_of(grouping: Grouping, tree: Tree) -> set[str]:
    """The dimensions along which a formula varies."""
    if not isinstance(tree, Operation):
        if tree in grouping.matrices:
            dimension = grouping.matrices[str(tree)][0]
            return {dimension, dimension + COLUMN}
        return set(grouping.axes.get(str(tree), ()))
    # Each operand is walked once, or the work would double with every bracket.
    first, *others = (axes_of(grouping, each) for each in tree.operands[: 1 if tree.name == "sum" else None])
    if tree.name == "sum":
        return first - set(summed_over(grouping, tree, first))
    if tree.name == "@":
        dimension = contracted(tree, first)
        return first - {dimension + COLUMN} | others[0] - {dimension}
    return first.union(*others)


def summed_over(grouping: Grouping, call: Operation, axes: set[str]) -> list[str]:
    """`axes` are those of the term that is summed."""
    named = call.operands[1:]
    check_known(map(written, named), grouping.sizes, "sum: unknown dimension")
    if not (dimensions := [each for each in grouping.sizes if each in axes and (not named or each in named)]):
        raise WabahError(f"'{written(call)}' has no groups to add up. Remove the sum.")
    return dimensions


def contracted(call: Operation, axes: set[str]) -> str:
    """`axes` are those of what stands before the `@`."""
    columns = [axis for axis in axes if axis.endswith(COLUMN)]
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
    if contracted(call, axes_of(grouping, left)) + COLUMN in axes_of(grouping, factor):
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
        dimensions = summed_over(grouping, tree, axes_of(grouping, first))
        return _sum(there(first, each) for each in indices(grouping, dimensions))
    if tree.name != "@":
        return Operation(tree.name, tuple(there(operand, {}) for operand in tree.operands))
    if (shorter := hoisted(grouping, tree)) is not None:
        return there(shorter, {})
    dimension = contracted(tree, axes_of(grouping, first))
    entries = ((there(first, {dimension + COLUMN: each}), each) for each in grouping.sizes[dimension])
    return _sum(Operation("*", (entry, there(last, {dimension: each}))) for entry, each in entries if entry != 0)


def _sum(terms: Iterable[Tree]) -> Tree:
    """Stops as soon as it is too long, as each sum inside another multiplies the work by the number of groups."""
    taken, length = [], 0
    for term in terms:
        taken.append(term)
        if (length := length + len(written(term))) > MAX_CHARACTERS:
            raise WabahError(
                f"written out for one group, this formula has over {MAX_CHARACTERS:,} characters. "
                "Give each inner sum or matrix product a name under `definitions`."
            )
    return added(taken)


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
        return Operation("*", (population_share(grouping, index), TOTAL))
    return flat_name(name, (index[axis] for axis in grouping.axes.get(name, ())))


def formula_in(grouping: Grouping, formula: Expression, index: Index, at_start: bool = False) -> Expression:
    return parse(written(in_group(grouping, formula.tree, index, at_start)))


def quantity_in(grouping: Grouping, quantity: Quantity, index: Index) -> Quantity:
    value, prior = quantity.value and formula_in(grouping, quantity.value, index, True), quantity.prior
    if prior is not None:
        arguments = ", ".join(formula_in(grouping, each, index, True).text for each in prior.arguments)
        prior = parse_prior(f"{prior.family}({arguments})")
    return Quantity(meaning=quantity.meaning, value=value, prior=prior, bounds=quantity.bounds)


def for_each_group(grouping: Grouping | None, quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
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
