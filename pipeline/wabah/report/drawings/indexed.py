"""A model with groups as a paper prints it: once, with an index. Names carry theirs after `INDEX`, as S__i."""

from wabah.models.expression import Expression, Operation, Tree, written
from wabah.models.groups.formulas import COLUMN, axes_of, contracted, hoisted, summed_over
from wabah.models.schema import Flow, Grouping, Model

INDEX = "__"
SIGMA = "\N{GREEK CAPITAL LETTER SIGMA}"
_LETTERS = ("ij", "kl", "mn", "pq", "rs", "uv", "xy")
_MOST_LABELS = 5


def indexed(model: Model, as_arrows: bool = False) -> Model:
    """For drawing only. Unless `as_arrows`, each flow is split into what its source loses and its target gains."""
    if (grouping := model.grouping) is None:
        return model
    form, here = grouping.indexed, {dimension: pair[0] for dimension, pair in _letters(grouping).items()}

    def name(plain: str) -> str:
        return str(_with_indices(grouping, plain, here))

    def flow(source: str | None, target: str | None, rate: Tree, like: Flow) -> Flow:
        changes = {"source": source and name(source), "target": target and name(target), "rate": _formula(rate)}
        return like.model_copy(update=changes)

    flows = {}
    for key, each in form.flows.items():
        if as_arrows and not each.via:
            flows[key] = flow(each.source, each.target, _with_indices(grouping, each.rate.tree, here), each)
            continue
        if each.source:
            flows[f"{key} out"] = flow(each.source, None, _at_end(grouping, each, each.source, here, False), each)
        if each.target:
            flows[f"{key} in"] = flow(None, each.target, _at_end(grouping, each, each.target, here, True), each)
    definitions = {
        name(key): _formula(_with_indices(grouping, each.tree, here)) for key, each in form.definitions.items()
    }
    lists = {"compartments": tuple(map(name, form.compartments)), "infected": tuple(map(name, form.infected))}
    return model.model_copy(update={**lists, "flows": flows, "definitions": definitions})


def legend(model: Model) -> list[str]:
    """What each index runs over."""
    lines = []
    for dimension, pair in _letters(model.grouping).items() if model.grouping else ():
        labels = list(model.grouping.sizes[dimension]) if model.grouping else []
        shown = labels if len(labels) <= _MOST_LABELS else [*labels[:2], "…", labels[-1]]
        lines.append(f"{', '.join(pair)} ∈ {dimension} = {{{', '.join(shown)}}}")
    return lines


def _letters(grouping: Grouping) -> dict[str, str]:
    return {dimension: _LETTERS[place % len(_LETTERS)] for place, dimension in enumerate(grouping.sizes)}


def _other(grouping: Grouping, dimension: str, letter: str) -> str:
    return _letters(grouping)[dimension].replace(letter, "")


def _sum(letters: str, term: Tree) -> Tree:
    return Operation(f"{SIGMA}{INDEX}{letters}", (term,)) if letters else term


def _formula(tree: Tree) -> Expression:
    return Expression(written(tree), tree)


def _at_end(grouping: Grouping, flow: Flow, end: str, here: dict[str, str], gain: bool) -> Tree:
    """The flow summed over the groups that `end` does not tell apart, or that a matrix leads to or from."""
    axes = axes_of(grouping, flow.rate.tree).union(
        *(grouping.axes.get(str(each), ()) for each in (flow.source, flow.target))
    )
    over, rate = "".join(here[each] for each in here if each in axes - set(grouping.axes.get(end, ()))), flow.rate.tree
    if flow.via:
        dimension = grouping.matrices[flow.via][0]
        own, other = here[dimension], _other(grouping, dimension, here[dimension])
        here = here | {dimension: other if gain else own, dimension + COLUMN: own if gain else other}
        over, rate = over + other, Operation("*", (flow.via, rate))
    return _sum(over, _with_indices(grouping, rate, here))


def _with_indices(grouping: Grouping, tree: Tree, here: dict[str, str]) -> Tree:
    if not isinstance(tree, Operation):
        axes = axes_of(grouping, tree)
        letters = "".join(here[axis] for each in grouping.sizes for axis in (each, each + COLUMN) if axis in axes)
        return f"{tree}{INDEX}{letters}" if letters else tree
    first, last = tree.operands[0], tree.operands[-1]
    if tree.name == "sum":
        dimensions = summed_over(grouping, tree, axes_of(grouping, tree.operands[0]))
        over = {each: _other(grouping, each, here[each]) for each in dimensions}
        return _sum("".join(over.values()), _with_indices(grouping, first, here | over))
    if tree.name != "@":
        return Operation(tree.name, tuple(_with_indices(grouping, each, here) for each in tree.operands))
    if (shorter := hoisted(grouping, tree)) is not None:
        return _with_indices(grouping, shorter, here)
    dimension = contracted(tree, axes_of(grouping, tree.operands[0]))
    other = _other(grouping, dimension, here[dimension])
    matrix = _with_indices(grouping, first, here | {dimension + COLUMN: other})
    return _sum(other, Operation("*", (matrix, _with_indices(grouping, last, here | {dimension: other}))))
