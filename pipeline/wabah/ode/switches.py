"""The times at which a solver must stop, so that it steps over no pulse.

A solver only samples the rates, and can miss all that happens between two samples. So it stops wherever a sharp step
switches, and at the middle or the peak of every term that can make a smooth pulse. Each of those is a change of sign in
some formula of the time and the parameters, which the kernel finds by interval arithmetic.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import combinations

import sympy

from wabah.models import structure
from wabah.models.schema import TIME
from wabah.models.symbolic import Expr, Symbolic, step
from wabah.series.periods import MEAN_DAYS

MOST_STOPS = 200_000
"""In one interval. A draw whose rates switch more often than that is given up."""
_BLIND_DAYS = 0.5
_BENDS = (step, sympy.Min, sympy.Max, sympy.exp, sympy.Pow)
_ENCLOSURES = {
    sympy.Add: "add",
    sympy.Mul: "mul",
    sympy.Min: "least",
    sympy.Max: "most",
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.cos: "cos",
    sympy.sin: "sin",
    sympy.Heaviside: "step",
    step: "step",
}


class Switches:
    """`sharp` are the steps that the time and the parameters decide, and `watched` the formulas whose signs matter.

    Where a compartment has a say in the timing, no time can be foreseen, and a step is at most `longest`.
    """

    def __init__(self, system: Symbolic) -> None:
        model, states = system.model, {*system.states, *system.total}
        time = system.names[TIME] if model.timed else sympy.Dummy()
        bends = list(sympy.ordered(sympy.Tuple(*system.rates.values()).atoms(*_BENDS)))
        foreseen = [each for each in bends if each.has(time)]
        self.sharp = [each for each in foreseen if each.func is step and not each.free_symbols & states]
        signs = (sign for each in foreseen for sign in _signs(each, time))
        self.watched = list(dict.fromkeys(each for each in signs if each.has(time) and not each.free_symbols & states))
        clocks = {system.names[name] for name in structure.clocks(model)}
        blind = any(each.free_symbols & clocks for each in bends)
        blind |= any(each.func is step and each not in self.sharp for each in foreseen)
        self.longest = _BLIND_DAYS / MEAN_DAYS[model.time_unit] if blind else None


def _signs(bend: Expr, time: Expr) -> Iterator[Expr]:
    if bend.func is step:
        yield bend.args[0]
    elif bend.func in (sympy.Min, sympy.Max):
        yield from (first - second for first, second in combinations(bend.args, 2))
    else:
        for term in (each for argument in bend.args for each in (argument, argument.diff(time))):
            factors = (factor.base if factor.is_Pow else factor for factor in sympy.Mul.make_args(term))
            yield from (factor for factor in factors if not (factor.func is sympy.exp or factor.is_positive))


def enclosure(term: Expr, time: Expr, printed: Callable[[Expr], str]) -> str:
    """Source for the range of `term` while the time is within `span`."""
    if term == time:
        return "span"
    if not term.has(time):
        return f"({printed(term)}, {printed(term)})"
    if term.is_Pow and term.exp.has(time):
        return f"enclosures.exp({enclosure(term.exp * sympy.log(term.base), time, printed)})"
    if term.is_Pow:
        return f"enclosures.power({enclosure(term.base, time, printed)}, {printed(term.exp)})"
    if term.func is sympy.Abs:
        return enclosure(sympy.Max(term.args[0], -term.args[0], evaluate=False), time, printed)
    if term.func is sympy.sign:
        return enclosure(2 * step(term.args[0]) - 1, time, printed)
    name = f"enclosures.{_ENCLOSURES[term.func]}"
    first, *rest = (enclosure(each, time, printed) for each in term.args)
    if isinstance(term, sympy.Function):
        return f"{name}({first})"
    return reduce(lambda left, right: f"{name}({left}, {right})", rest, first)
