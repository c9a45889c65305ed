"""A compartment diagram as SVG.

It is a layered drawing: compartments fill the even columns and rates the odd ones. Each box, rate and passing arrow
has a slot of its own, and arrows bend only between columns, so nothing can overlap. Graphviz is not used, as pip
cannot install it.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from html import escape
from itertools import pairwise

import numpy as np
from scipy.optimize import isotonic_regression

from wabah.models.expression import NAME
from wabah.models.schema import Model
from wabah.report.drawings.equations import symbol
from wabah.report.drawings.indexed import INDEX, indexed, legend
from wabah.report.style import INK

_INFECTION, _PLAIN, _INFECTED = "#b34700", "#dcecf6", "#fbe3d0"
_BOX, _GAP, _STUB, _LINE, _BRIDGE, _LETTER = 40, 30, 28, 19, 46, 8.2
_LONGEST_RATE = 26
_SWEEPS = 24


@dataclass(eq=False)
class _Slot:
    """A place in a column, reaching `above` and `below` its anchor `y`. Arrows meet a box at its offset."""

    column: int
    width: float = 0
    above: float = 5
    below: float = 5
    label: str = ""
    boxes: dict[str, float] = field(default_factory=dict)
    y: float = 0


@dataclass(frozen=True)
class _Route:
    """The slots that an arrow passes from left to right, whichever way it points."""

    slots: list[_Slot]
    ends: tuple[str, str]
    backwards: bool
    infects: bool

    @property
    def loops_back(self) -> bool:
        return self.backwards and len(self.slots) > 3

    def heights(self) -> list[float]:
        first, *middle, last = self.slots
        return [first.y + first.boxes[self.ends[0]], *(slot.y for slot in middle), last.y + last.boxes[self.ends[1]]]


def diagram_svg(model: Model) -> str:
    notes, model = legend(model), indexed(model, as_arrows=True)
    labels = _labels(model)
    groups = _groups(model, labels)
    homes = {name: slot for slot in _compartment_slots(groups, labels) for name in slot.boxes}
    routes = list(_routes(model, labels, homes))
    slots = list(dict.fromkeys([*homes.values(), *(slot for route in routes for slot in route.slots)]))
    columns = [[slot for slot in slots if slot.column == index] for index in range(1 + max(s.column for s in slots))]
    _arrange(columns, routes)
    _straighten(columns, routes)
    widths = np.array([max((slot.width for slot in column), default=0) for column in columns])
    centres = np.cumsum(widths + _GAP) - widths / 2 - _GAP + 6
    top, bottom = min(slot.y - slot.above for slot in slots) - 4, max(slot.y + slot.below for slot in slots) + 4
    width = centres[-1] + widths[-1] / 2 + 6
    parts = [_route_svg(route, routes, centres.tolist(), widths.tolist()) for route in routes]
    parts += [part for slot in slots for part in _slot_svg(model, slot, labels, centres[slot.column])]
    for note in notes:
        parts.append(_text(6, bottom + _LINE - 5, escape(note), "start"))
        bottom, width = bottom + _LINE, max(width, 12 + _length(note) * _LETTER)
    moves = "; ".join(f"{source} → {target}" for source, target in labels if source and target).replace(INDEX, "_")
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 {top:.0f} {width:.0f} {bottom - top:.0f}" role="img" '
        f'width="{width:.0f}" style="max-width:100%;height:auto" font-family="DejaVu Sans, Verdana, sans-serif" '
        f'font-size="13" text-anchor="middle" fill="{INK}"><title>{escape(f"{model.name}: {moves}")}</title>'
        f"{''.join(parts)}</svg>"
    )


Labels = dict[tuple[str | None, str | None], str]


def _labels(model: Model) -> Labels:
    """One label for all the flows between two compartments: their rates, or a flow's name if its rate is long."""

    def typeset(name: re.Match[str]) -> str:
        letter, subscript = symbol(name[0])
        return (
            f'{escape(letter)}<tspan baseline-shift="-3" font-size="10">{escape(subscript)}</tspan>'
            if subscript
            else escape(letter)
        )

    rates: dict[tuple[str | None, str | None], list[str]] = {}
    for name, flow in model.flows.items():
        compact = "".join(flow.rate.text.split()).replace("**", "^")
        rate = NAME.sub(typeset, re.sub(r"\*(?=[\d.])", "·", compact).replace("*", "\N{THIN SPACE}"))
        rate = rate if _length(rate) <= _LONGEST_RATE else escape(" ".join(name.split())[:_LONGEST_RATE])
        rates.setdefault((flow.source, flow.target), []).append(rate)
    return {ends: " + ".join(each) for ends, each in rates.items()}


def _length(label: str) -> float:
    """In ordinary letters."""
    text = re.sub(r"&\w+;", "x", re.sub(r"<[^>]*>", "", label))
    return sum(
        0.55 if each in " \N{THIN SPACE}()/-.,il" else 1.5 if each in "mwMW" or each > "\u2e80" else 1.1
        for each in text
    )


def _groups(model: Model, labels: Labels) -> list[list[str]]:
    """Compartments that swap people, such as masked and unmasked, share a slot."""
    groups: list[list[str]] = []
    for name in model.compartments:
        for group in groups:
            alike = (name in model.infected) == (group[0] in model.infected)
            if len(group) == 1 and alike and (name, group[0]) in labels and (group[0], name) in labels:
                group.append(name)
                break
        else:
            groups.append([name])
    return groups


def _compartment_slots(groups: list[list[str]], labels: Labels) -> Iterator[_Slot]:
    group_of = {name: index for index, group in enumerate(groups) for name in group}
    moves = {(group_of[source], group_of[target]) for source, target in labels if source and target}
    # In a loop, the arrow to a compartment that was declared earlier is the one that points back.
    before: dict[int, set[int]] = {index: set() for index in range(len(groups))}
    for source, target in sorted(moves, key=lambda move: (move[0] > move[1], move)):
        upstream = {source}
        while more := set().union(*(before[each] for each in upstream)) - upstream:
            upstream |= more
        if target not in upstream:
            before[target].add(source)
    layers: dict[int, int] = {}
    for index in TopologicalSorter(before).static_order():
        layers[index] = max((layers[earlier] + 1 for earlier in before[index]), default=0)
    for index, group in enumerate(groups):
        over, under = _stubs(group, labels)
        texts = [_length(label) * _LETTER for label, _ in (*over, *under)]
        if len(group) == 2:
            texts += [2 * (_length(labels[one, other]) * _LETTER + 13) for one, other in (group, group[::-1])]
        boxes = {name: float(place * (_BOX + _BRIDGE)) for place, name in enumerate(group)}
        above, below = (_BOX / 2 + (_STUB + _LINE * len(stubs) if stubs else 0) + 8 for stubs in (over, under))
        width = max([*map(_box_width, group), *texts])
        yield _Slot(2 * layers[index], width, above, below + boxes[group[-1]], boxes=boxes)


def _stubs(group: list[str], labels: Labels) -> list[list[tuple[str, bool]]]:
    """The births and deaths drawn over and under a slot: each one's label, and whether it points inwards."""
    over, under = [(None, group[0]), (group[0], None)], [(None, group[-1]), (group[-1], None)]
    sides = (over, under) if len(group) == 2 else (over[:1], under[1:])
    return [[(labels[ends], ends[0] is None) for ends in side if ends in labels] for side in sides]


def _box_width(name: str) -> float:
    return max(52, 20 + 11 * _length("".join(symbol(name))))


def _routes(model: Model, labels: Labels, homes: dict[str, _Slot]) -> Iterator[_Route]:
    infecting = {(flow.source, flow.target) for flow in model.flows.values() if flow.new_infections}
    for (source, target), label in labels.items():
        if source and target and homes[source] is not homes[target]:
            left, right = sorted((source, target), key=lambda name: homes[name].column)
            passed = [_Slot(column) for column in range(homes[left].column + 1, homes[right].column)]
            named = passed[2 * (len(passed) // 4)]
            named.label, named.width, named.above = label, _length(label) * _LETTER, _LINE + 5
            yield _Route(
                [homes[left], *passed, homes[right]], (left, right), left != source, (source, target) in infecting
            )


def _arrange(columns: list[list[_Slot]], routes: list[_Route]) -> None:
    """Move each slot level with its neighbours, as nearly as the others in its column leave room for."""
    passing: dict[_Slot, list[tuple[_Route, int]]] = {slot: [] for column in columns for slot in column}
    for route in routes:
        for place, slot in enumerate(route.slots):
            passing[slot].append((route, place))

    def wanted(slot: _Slot, sides: tuple[int, ...]) -> float:
        pulls = [
            route.heights()[place + side] - route.heights()[place]
            for route, place in passing[slot]
            for side in sides
            # An arrow that loops back goes round the boxes, and leaves them in line.
            if 0 <= place + side < len(route.slots) and not (slot.boxes and route.loops_back)
        ]
        return slot.y + float(np.mean(pulls or [0]))

    for sweep in range(_SWEEPS):
        # One-sided sweeps settle the order; two-sided ones then straighten the arrows.
        sides = (-1, 1) if sweep > 4 else (1,) if sweep % 2 else (-1,)
        for column in filter(None, columns[::-1] if sweep % 2 else columns):
            targets = {slot: wanted(slot, sides) for slot in column}
            column.sort(key=lambda slot: targets[slot] + max(slot.boxes.values(), default=0) / 2)
            stacked = np.cumsum([0, *(upper.below + lower.above + 4 for upper, lower in pairwise(column))])
            weights = [1 if slot.boxes else 1e-4 if passing[slot][0][0].loops_back else 1e-2 for slot in column]
            shifts = isotonic_regression([targets[slot] for slot in column] - stacked, weights=weights).x
            for slot, height in zip(column, shifts + stacked, strict=True):
                slot.y = float(height)


def _straighten(columns: list[list[_Slot]], routes: list[_Route]) -> None:
    """Make an arrow level between its boxes, where one height is free in all the columns that it passes."""
    for route in routes * 2:
        passed, low, high = route.slots[1:-1], -np.inf, np.inf
        for slot in passed:
            for upper, lower in pairwise(columns[slot.column]):
                room = upper.below + lower.above + 4
                low = max(low, upper.y + room) if lower is slot else low
                high = min(high, lower.y - room) if upper is slot else high
        if low <= high:
            first, *_, last = route.heights()
            level = min((float(np.clip(end, low, high)) for end in (first, last)), key=lambda y: abs(y - passed[0].y))
            for slot in passed:
                slot.y = level


def _route_svg(route: _Route, routes: list[_Route], centres: list[float], widths: list[float]) -> str:
    heights = route.heights()
    for end, neighbour in ((0, 1), (-1, -2)):
        # Arrows on one side of a box fan out in the order of where they come from.
        sharing = sorted(
            (each for each in routes if each.ends[end] == route.ends[end]), key=lambda each: each.heights()[neighbour]
        )
        spacing = min(11, (_BOX - 8) / len(sharing))
        level = [place for place, each in enumerate(sharing) if abs(each.heights()[neighbour] - heights[end]) < 2]
        centre = level[0] if level and len(sharing) == 2 else (len(sharing) - 1) / 2
        heights[end] += (sharing.index(route) - centre) * spacing
    start = centres[route.slots[0].column] + _box_width(route.ends[0]) / 2
    stop = centres[route.slots[-1].column] - _box_width(route.ends[1]) / 2
    path = f"M{start:.1f} {heights[0]:.1f}"
    for slot, (here, there) in zip(route.slots, pairwise(heights), strict=False):
        edge = centres[slot.column] + widths[slot.column] / 2
        begin, finish = edge + 6 * (slot is route.slots[0]), edge + _GAP - 6 * (slot is route.slots[-2])
        middle = (begin + finish) / 2
        path += f"H{begin:.1f}C{middle:.1f} {here:.1f} {middle:.1f} {there:.1f} {finish:.1f} {there:.1f}"
    tip = (start, heights[0], 180) if route.backwards else (stop, heights[-1], 0)
    return _arrow(f"{path}H{stop:.1f}", *tip, _INFECTION if route.infects else INK)


def _slot_svg(model: Model, slot: _Slot, labels: Labels, x: float) -> Iterator[str]:
    if slot.label:
        yield _text(x, slot.y - 8, slot.label)
    for name, offset in slot.boxes.items():
        width, fill = _box_width(name), _INFECTED if name in model.infected else _PLAIN
        letter, subscript = map(escape, symbol(name))
        yield (
            f'<rect x="{x - width / 2:.1f}" y="{slot.y + offset - _BOX / 2:.1f}" width="{width:.1f}" height="{_BOX}" '
            f'rx="7" fill="{fill}" stroke="{INK}"/><text x="{x:.1f}" y="{slot.y + offset + 6:.1f}" font-size="17">'
            f'{letter}<tspan baseline-shift="-4" font-size="12">{subscript}</tspan></text>'
        )
    group = list(slot.boxes)
    if len(group) == 2:
        upper, lower = slot.y + _BOX / 2, slot.y + _BOX / 2 + _BRIDGE
        yield _upright(x - 7, upper, lower) + _text(x - 13, (upper + lower) / 2 + 4, labels[group[0], group[1]], "end")
        yield _upright(x + 7, lower, upper) + _text(
            x + 13, (upper + lower) / 2 + 4, labels[group[1], group[0]], "start"
        )
    for side, stubs in zip((-1, 1), _stubs(group, labels) if group else (), strict=False):
        edge = slot.y + side * _BOX / 2 + (slot.boxes[group[-1]] if side > 0 else 0)
        for place, (label, inwards) in enumerate(stubs):
            ends = (edge + side * _STUB, edge) if inwards else (edge, edge + side * _STUB)
            yield _upright(x + 16 * place - 8 * (len(stubs) - 1), *ends)
            # Two stubs share a side, so each label says which is its own.
            pointer = "" if len(stubs) == 1 else "↓" if ends[1] > ends[0] else "↑"
            yield _text(x, edge + side * (_STUB + _LINE * (place + 0.55)) + 4, pointer + label)


def _upright(x: float, begin: float, end: float) -> str:
    return _arrow(f"M{x:.1f} {begin:.1f}V{end:.1f}", x, end, 90 if end > begin else -90, INK)


def _arrow(path: str, x: float, y: float, angle: int, colour: str) -> str:
    """The head is a shape, as a marker needs an id, which would clash between diagrams on one page."""
    return (
        f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.3"/>'
        f'<path d="M0 0L-8 -3.8V3.8Z" fill="{colour}" transform="translate({x:.1f} {y:.1f}) rotate({angle})"/>'
    )


def _text(x: float, y: float, markup: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{markup}</text>'
