"""Write a declaration out as a flat model, with a compartment, a flow and a parameter for each group."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from wabah.common import yamlfile
from wabah.common.errors import WabahError, at, check_known
from wabah.models import values
from wabah.models.expression import Expression, Operation, added, parse, written
from wabah.models.groups import tables
from wabah.models.groups.declaration import Declaration, GroupedQuantity
from wabah.models.groups.formulas import axes_of, formula_in, in_group, quantity_in
from wabah.models.groups.names import Index, flat_name, indices, members, population_share
from wabah.models.schema import MAX_COMPARTMENTS, TOTAL, Flow, Grouping, Indexed, Model, Quantity


def expanded(declared: Declaration, folder: Path) -> Model:
    """`folder` is where the paths of CSV files begin."""
    flat = {key: getattr(declared, key) for key in Model.model_fields}
    if declared.groups:
        return yamlfile.validate(Model, flat | _written_out(declared, _grouping(declared, folder), folder), "")
    indexed = [name for name, each in (declared.parameters | declared.initial).items() if each.by or each.values]
    for name in (*declared.matrices, *declared.by, *indexed):
        raise WabahError(f"'{name}' differs by group, but there are no groups. Add `groups: {{age: sizes.csv}}`.")
    for key in ("parameters", "initial"):
        flat[key] = {name: each.model_dump(exclude={"by", "values"}) for name, each in flat[key].items()}
    return Model.model_validate(flat)


def _grouping(declared: Declaration, folder: Path) -> Grouping:
    sizes = _sizes(declared, folder)
    with at("by"):
        check_known(declared.by, declared.compartments, "unknown compartment")
    for name, dimensions in (*declared.by.items(), *((name, each.by) for name, each in declared.parameters.items())):
        with at(f"{name}: by"):
            check_known(dimensions, sizes, "unknown dimension")
    whole = [name for name in declared.compartments if set(declared.by.get(name, sizes)) == sizes.keys()]
    definitions = {**declared.definitions, TOTAL: declared.definitions.get(TOTAL, parse(written(added(whole))))}
    if TOTAL in {*declared.parameters, *declared.compartments} or not set() < definitions[TOTAL].summands <= set(whole):
        raise WabahError(
            "N is the head count of each group. Define it as a sum of compartments in every group, or not at all."
        )
    if len(whole) * math.prod(map(len, sizes.values())) > MAX_COMPARTMENTS:
        raise WabahError(f"groups: they make over {MAX_COMPARTMENTS} compartments. Merge some groups.")
    indexed = Indexed(
        compartments=declared.compartments, infected=declared.infected, definitions=definitions, flows=declared.flows
    )
    matrices = {name: _matrix(name, declared, sizes, folder) for name in declared.matrices}
    grouping = Grouping(sizes=sizes, axes={}, matrices=matrices, indexed=indexed)

    def index(name: str, axes: Iterable[str]) -> None:
        if ordered := tuple(dimension for dimension in sizes if dimension in axes):
            grouping.axes[name] = ordered

    for name in (*declared.compartments, TOTAL):
        index(name, declared.by.get(name, sizes))
    for name, quantity in declared.parameters.items():
        index(name, quantity.by or (sizes if quantity.values else ()))
    formulas = {name: each.value for name, each in declared.parameters.items() if each.value}
    for name, formula in values.in_order(formulas | definitions | declared.derived):
        with at(name):
            index(name, {*grouping.axes.get(name, ()), *axes_of(grouping, formula.tree)})
    people = [name for name in declared.compartments if name in definitions[TOTAL].summands]
    strata = tuple(
        (population_share(grouping, group), tuple(flat_name(name, group.values()) for name in people))
        for group in indices(grouping, sizes)
    )
    population = max(sum(each.values()) for each in sizes.values())
    # Sizes that add up to 1 or 100 are shares.
    return grouping.model_copy(update={"strata": strata, "population": population if population > 101 else None})


def _sizes(declared: Declaration, folder: Path) -> dict[str, dict[str, float]]:
    sizes: dict[str, dict[str, float]] = {}
    for dimension, given in declared.groups.items():
        with at(f"groups.{dimension}" + (f": {given}" if isinstance(given, str) else "")):
            if not isinstance(given, str | dict):
                raise WabahError("needs each group's size. Write {young: 300, old: 700}, or name a CSV file of them.")
            rows = (
                tables.read_rows(folder / given, of_people=True)
                if isinstance(given, str)
                else [["", ""], *map(list, given.items())]
            )
            found = tables.by_label(rows)
            if not found or min(found.values()) <= 0:
                raise WabahError("every group needs people in it. Give each a size above 0.")
            if len(found) > MAX_COMPARTMENTS:
                raise WabahError(
                    f"has {len(found):,} groups, and a model at most {MAX_COMPARTMENTS} compartments. Merge some."
                )
            taken = [flat_name("", [label]) for each in (*sizes.values(), found) for label in each]
            for label in found:
                if "," in label or flat_name("", [label]) == "_" or taken.count(flat_name("", [label])) > 1:
                    raise WabahError(
                        f"'{label}' cannot be a label. Give each group letters or digits of its own, and no comma."
                    )
        sizes[dimension] = found
    return sizes


def _matrix(
    name: str, declared: Declaration, sizes: dict[str, dict[str, float]], folder: Path
) -> tuple[str, tuple[tuple[float, ...], ...]]:
    given, dimension = declared.matrices[name].values, declared.matrices[name].by
    with at(f"matrices.{name}" + (f": {given}" if isinstance(given, str) else "")):
        if name in {*declared.compartments, *declared.parameters, *declared.definitions, *declared.derived, TOTAL}:
            raise WabahError("this name is declared twice. Rename one of them.")
        if dimension is None and len(sizes) > 1:
            raise WabahError(f"needs its dimension. Write {{by: {next(iter(sizes))}, values: contacts.csv}}.")
        dimension = dimension or next(iter(sizes))
        check_known([dimension], sizes, "unknown dimension")
        rows = tables.read_rows(folder / given, sizes[dimension]) if isinstance(given, str) else given
        if not (isinstance(rows, list) and all(isinstance(row, list) and row for row in rows)):
            raise WabahError("is not a matrix. Name a CSV file, or list its rows: [[2, 1], [1, 3]].")
        return dimension, tables.matrix([list(map(str, row)) for row in rows], list(sizes[dimension]))


def _written_out(declared: Declaration, grouping: Grouping, folder: Path) -> dict[str, Any]:
    def each_of(names: Iterable[str]) -> tuple[str, ...]:
        return tuple(flat for name in names for flat in members(grouping, name))

    flows: dict[str, Flow] = {}
    flat_flows: dict[str, list[str]] = {}
    for name, flow in declared.flows.items():
        with at(f"flow '{name}'"):
            for flat, index, each in _flows(grouping, name, flow):
                if flat in flows:
                    raise WabahError(f"makes a second flow called '{flat}'. Rename it.")
                flows[flat], grouping.flow_labels[flat] = each, tuple(index.values())
                flat_flows.setdefault(name, []).append(flat)

    def counted(stream: Any) -> Any:
        incidence = tuple(flat for name in stream.incidence for flat in flat_flows.get(name, [name]))
        return stream.model_copy(update={"incidence": incidence, "prevalence": each_of(stream.prevalence)})

    for place, names, known, kind in (
        ("infected", declared.infected, declared.compartments, "compartment"),
        ("initial", declared.initial, declared.compartments, "compartment"),
        ("transmission", declared.transmission, declared.parameters, "parameter"),
    ):
        with at(place):
            check_known(names, [*known, *each_of(known)], f"unknown {kind}")
    streams = {name: counted(stream) for name, stream in declared.observe.streams.items()}
    everyone = parse(written(added([name for _, names in grouping.strata for name in names])))
    presets = {
        name: {
            "parameters": _formulas(grouping, preset.parameters, at_start=True),
            "initial": {flat: size for each, size in preset.initial.items() for flat in members(grouping, each)},
            "population": preset.population,
        }
        for name, preset in declared.presets.items()
    }
    return {
        **{key: each_of(getattr(declared, key)) for key in ("compartments", "infected", "transmission", "controls")},
        "definitions": {**_formulas(grouping, grouping.indexed.definitions), TOTAL: everyone},
        "derived": _formulas(grouping, declared.derived),
        "flows": flows,
        "observe": counted(declared.observe).model_copy(update={"streams": streams}),
        "parameters": _quantities(grouping, declared.parameters, folder, "parameter"),
        "initial": _quantities(grouping, declared.initial, folder, "initial"),
        "presets": presets,
        "grouping": grouping,
    }


def _formulas(grouping: Grouping, formulas: dict[str, Expression], at_start: bool = False) -> dict[str, Expression]:
    found: dict[str, Expression] = {}
    for name, formula in formulas.items():
        with at(name):
            found |= {
                flat: formula_in(grouping, formula, index, at_start) for flat, index in members(grouping, name).items()
            }
    return found


def _flows(grouping: Grouping, name: str, flow: Flow) -> Iterator[tuple[str, Index, Flow]]:
    def end(compartment: str | None, index: Index) -> str | None:
        return compartment and written(in_group(grouping, compartment, index))

    ends = [each for each in (flow.source, flow.target) if each]
    compartments = grouping.indexed.compartments
    check_known(
        ends,
        [*compartments, *(flat for each in compartments for flat in members(grouping, each))],
        "unknown compartment",
    )
    axes = axes_of(grouping, flow.rate.tree).union(*(grouping.axes.get(each, ()) for each in ends))
    if flow.via is not None:
        check_known([flow.via], grouping.matrices, "unknown matrix")
        dimension, rows = grouping.matrices[flow.via]
        if len(ends) < 2 or any(dimension not in grouping.axes.get(each, ()) for each in ends):
            raise WabahError(
                f"`via` moves people from one {dimension} to another. Give it a `from` and a `to` by {dimension}."
            )
    for index in indices(grouping, axes):
        rate, source = in_group(grouping, flow.rate.tree, index), end(flow.source, index)
        routes = {flat_name(name, index.values()): (index, rate)}
        if flow.via is not None:
            labels = list(grouping.sizes[dimension])
            row = dict(zip(labels, rows[labels.index(index[dimension])], strict=True))
            routes = {
                flat_name(name, [*index.values(), "to", label]): (
                    {**index, dimension: label},
                    Operation("*", (entry, rate)),
                )
                for label, entry in row.items()
                if entry and not (label == index[dimension] and flow.source == flow.target)
            }
        for flat, (destination, amount) in routes.items():
            changes = {
                "source": source,
                "target": end(flow.target, destination),
                "rate": parse(written(amount)),
                "via": None,
            }
            yield flat, index, flow.model_copy(update=changes)


def _quantities(
    grouping: Grouping, declared: dict[str, GroupedQuantity], folder: Path, kind: str
) -> dict[str, Quantity]:
    found: dict[str, Quantity] = {}
    for name, quantity in declared.items():
        with at(f"{kind} '{name}'"):
            own = _values(grouping, name, quantity, folder)
            for flat, index in members(grouping, name).items():
                if flat in found and kind == "parameter":
                    raise WabahError(f"'{flat}' is declared twice. Rename one of them.")
                # The start of a single group wins over that of all.
                if flat not in found or flat == name:
                    value = next((own[label] for label in index.values() if label in own), quantity.value)
                    found[flat] = quantity_in(grouping, quantity.model_copy(update={"value": value}), index)
    return found


def _values(grouping: Grouping, name: str, quantity: GroupedQuantity, folder: Path) -> dict[str, Expression]:
    if (given := quantity.values) is None:
        return {}
    axes = quantity.by or grouping.axes.get(name, ())
    if (
        len(axes) != 1
        or axes[0] not in grouping.axes.get(name, ())
        or quantity.value
        or not isinstance(given, str | list | dict)
    ):
        raise WabahError(
            "`values` lists one for each group of one dimension. Name that with `by`, and give no `value`."
        )
    labels = list(grouping.sizes[axes[0]])
    if isinstance(given, str):
        with at(given):
            given = tables.by_label(tables.read_rows(folder / given))
    if isinstance(given, list):
        if len(given) != len(labels):
            raise WabahError(
                f"has {len(given)} values for {len(labels)} groups. Give one for each of: {', '.join(labels)}."
            )
        given = dict(zip(labels, given, strict=True))
    tables.check_labels(list(given), labels)
    return {label: parse(value) for label, value in given.items()}
