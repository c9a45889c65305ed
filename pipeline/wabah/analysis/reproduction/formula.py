"""R0 as a formula, where a short one exists. Each is checked against the number before it is given out."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components
from sympy.printing.latex import LatexPrinter
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter
from sympy.solvers.solveset import NonlinearError

from wabah.analysis.budget import within_budget
from wabah.analysis.reproduction.disease_free import disease_free, without_infection
from wabah.analysis.reproduction.number import reproduction_at
from wabah.analysis.setting import Setting
from wabah.common import atomic
from wabah.common.errors import WabahError
from wabah.models.expression import parse
from wabah.models.schema import TIME, TOTAL, Model
from wabah.models.symbolic import Expr, Symbolic, step, symbolic
from wabah.ode.cache import cache_folder, generator_digest

_LARGEST_FACTORISED = 30  # operations
_LONGEST = 1000  # characters
_MOST_GROUPS = 2


@dataclass(frozen=True)
class Formula:
    """`text` has the syntax of a model file. A compartment in it stands for its disease-free size."""

    text: str
    latex: str


def r0_formula(setting: Setting) -> Formula | None:
    """For a single draw, as a zero parameter can change the disease-free state and with it the formula."""
    model = setting.model
    if model.grouping and len(model.entries) > _MOST_GROUPS:
        return None
    state = disease_free(setting).state
    number = reproduction_at(setting, state)[0]
    sizes = dict(zip(model.compartments, state[0], strict=True))
    empty = tuple(name for name in model.uninfected if sizes[name] == 0)
    known = {**model.implicit, **setting.known, **sizes}
    moving = without_infection(setting).names
    for solved in (moving, ()):
        formula = _remembered(model.model_dump_json(exclude={"presets"}), solved, empty)
        if formula and np.isclose(parse(formula.text).evaluate(known), number, rtol=1e-7, atol=0):
            return formula
    return None


@lru_cache(maxsize=64)
def _remembered(declaration: str, solved: tuple[str, ...], empty: tuple[str, ...]) -> Formula | None:
    """`_derive` takes about a second and knows no data, so its result is kept beside the compiled models."""
    key = (
        repr([declaration, solved, empty, generator_digest(), sympy.__version__]).encode() + Path(__file__).read_bytes()
    )
    name = f"r0_{hashlib.sha256(key).hexdigest()[:24]}.json"
    with suppress(OSError, RuntimeError, ValueError, TypeError):  # missing or damaged, or there is no home folder
        return Formula(**json.loads((cache_folder() / name).read_bytes()))
    if formula := _derive(declaration, solved, empty):
        with suppress(OSError, RuntimeError):
            atomic.write_text(cache_folder() / name, json.dumps(asdict(formula)))
    return formula


def _derive(declaration: str, solved: tuple[str, ...], empty: tuple[str, ...]) -> Formula | None:
    system = symbolic(Model.model_validate_json(declaration))
    radius = within_budget(lambda: _radius(_next_generation(system, _disease_free(system, solved, empty))))
    if radius is None:
        return None
    text = _Text().doprint(radius)
    try:
        readable = len(text) <= _LONGEST and parse(text).names <= system.names.keys()
    except WabahError:  # beyond plain arithmetic
        return None
    return Formula(text, _Latex().doprint(radius)) if readable else None


def _disease_free(system: Symbolic, solved: tuple[str, ...], empty: tuple[str, ...]) -> dict[Expr, Expr]:
    """The compartments in `solved` in terms of parameters, as far as linear equations settle them."""
    model, names = system.model, system.names
    state = {names[name]: sympy.S.Zero for name in (*model.infected, *empty)}
    state |= {names[TIME]: sympy.S.Zero} if model.timed else {}
    if not solved:
        return state
    nobody = {names[name]: sympy.S.Zero for name in (*model.infected, *[TIME] * model.timed)}
    slopes = dict(zip(model.compartments, system.derivatives(), strict=True))
    equations = [
        _exact(_without_kinks(slopes[name].xreplace(system.total).xreplace(nobody))).expand() for name in solved
    ]
    unknowns = [names[name] for name in sorted(solved, key=empty.__contains__)]  # the last are left free
    try:
        solutions = sympy.linsolve(equations, unknowns)
    except (NonlinearError, ValueError):
        return state
    for solution in solutions:
        state |= {unknown: size.xreplace(state) for unknown, size in zip(unknowns, solution, strict=True)}
    free = [unknown for unknown in unknowns if state.get(unknown, unknown) == unknown]
    if len(free) == 1:
        total = sympy.S.One if model.units == "fractions" else sympy.Symbol(TOTAL, real=True)
        people = sum(names[name].xreplace(state) for name in solved if name in model.people)
        for (size,) in sympy.linsolve([people - total], free):
            state = {unknown: amount.xreplace({free[0]: size}) for unknown, amount in state.items()}
    return state


def _next_generation(system: Symbolic, state: dict[Expr, Expr]) -> Expr:
    def at_rest(matrix: Expr) -> Expr:
        resting = _without_kinks(matrix.xreplace(system.total).xreplace(state))
        decimals = {each: _as_written(float(each)) for each in resting.atoms(sympy.Float)}
        return resting.xreplace(decimals).applyfunc(sympy.factor)

    gains, losses = map(at_rest, system.next_generation())
    entries = system.model.entries
    try:
        time_spent = losses.LUsolve(sympy.eye(losses.rows)[:, entries], iszerofunc=lambda entry: entry == 0)
    except ValueError:  # someone stays infected for ever
        return sympy.Matrix([sympy.nan])
    return (gains[entries, :] * time_spent.applyfunc(sympy.factor)).applyfunc(_shortest)


def _as_written(number: float) -> Expr:
    """As a symbol, a decimal comes through factorising unchanged."""
    if number.is_integer() and abs(number) < 16:
        return sympy.Integer(int(number))
    return int(np.sign(number)) * sympy.Symbol(f"{abs(number):.12g}")


def _without_kinks(term: Expr) -> Expr:
    """Settle each min and max, and its slope, where it is enough to know that parameters are positive."""
    positive = {symbol: sympy.Dummy(positive=True) for symbol in term.free_symbols}
    plain = {dummy: symbol for symbol, dummy in positive.items()}
    kinks = term.atoms(sympy.Min, sympy.Max, sympy.Heaviside, step)
    return term.xreplace({kink: kink.xreplace(positive).xreplace(plain) for kink in kinks})


def _exact(term: Expr) -> Expr:
    """Decimals as fractions, so that shares add up to 1; but not huge ones, which as powers would never finish."""
    return term.xreplace(
        {each: sympy.Rational(repr(float(each))) for each in term.atoms(sympy.Float) if abs(each) < 16}
    )


def _radius(matrix: Expr) -> Expr | None:
    """The largest eigenvalue over the groups that infect each other."""
    links = np.array(matrix.applyfunc(lambda entry: int(entry != 0)), int)
    count, group = connected_components(links, connection="strong")
    radii = []
    for rows in (np.flatnonzero(group == label).tolist() for label in range(count)):
        radius = next(_closed_forms(matrix[rows, rows], links[np.ix_(rows, rows)]), None)
        if radius is None or radius.has(sympy.nan, sympy.zoo):
            return None
        radii += [radius] if radius != 0 and radius not in radii else []
    return sympy.Max(*radii, evaluate=False) if len(radii) > 1 else sum(radii, sympy.S.Zero)


def _closed_forms(block: Expr, links: np.typing.NDArray[np.int_]) -> Iterator[Expr]:
    size = block.rows
    if size == 1:
        yield block[0, 0]
    if links.sum() == size:  # a cycle, such as host to vector to host
        yield sympy.Pow(_shortest(sympy.Mul(*block.values())), sympy.Rational(1, size), evaluate=False)
    if links.all() and all(
        sympy.cancel(block[row, column] * block[0, 0] / (block[row, 0] * block[0, column])) == 1
        for row in range(1, size)
        for column in range(1, size)
    ):  # proportionate mixing
        yield _shortest(block.trace())
    if size == 2:
        a, b, c, d = block
        yield sympy.Mul(sympy.S.Half, a + d + sympy.sqrt((a - d) ** 2 + _shortest(4 * b * c)), evaluate=False)
    if not links.trace():  # several hosts and one vector
        hubs = np.flatnonzero(links.sum(axis=0) + links.sum(axis=1) == links.sum())
        for hub in hubs.tolist():
            yield sympy.sqrt(sympy.Add(*(_shortest(block[hub, row] * block[row, hub]) for row in range(size))))


def _shortest(term: Expr) -> Expr:
    by_route = sympy.Add(*(_positive_factors(part) for part in sympy.Add.make_args(term)))
    forms = [by_route]
    if sympy.count_ops(by_route) <= _LARGEST_FACTORISED:
        forms.append(_positive_factors(term))
    if by_route.is_Add:
        powers = [part.as_powers_dict() for part in by_route.args]
        shared = sympy.Mul(
            *(base**power for base, power in powers[0].items() if all(p.get(base) == power for p in powers))
        )
        forms.append(shared * sympy.Add(*(part / shared for part in by_route.args)))
    return min(reversed(forms), key=sympy.count_ops)


def _positive_factors(term: Expr) -> Expr:
    """Factorised, with 1 - p in place of -(p - 1)."""
    sign, factors = sympy.S.One, []
    for factor in sympy.Mul.make_args(sympy.factor(term)):
        base, power = factor.as_base_exp()
        if base.is_Add and power.is_Integer:
            base = min(base, sympy.collect(base, sorted(base.free_symbols, key=str), sympy.factor), key=sympy.count_ops)
            small = base.xreplace(dict.fromkeys(base.free_symbols, sympy.Rational(1, 100)))
            if small.is_negative:
                sign, base = sign * (-1) ** power, -base
        factors.append(base**power)
    return sympy.Mul(sign, *factors)


class _PositiveTermsFirst(Printer):  # type: ignore[misc]
    def _as_ordered_terms(self, total: Expr, order: None = None) -> list[Expr]:
        return sorted(total.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


class _Latex(_PositiveTermsFirst, LatexPrinter):  # type: ignore[misc]
    pass


class _Text(_PositiveTermsFirst, StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_LatticeOp(self, call: Expr) -> str:
        *firsts, text = map(self._print, call.args)
        for first in reversed(firsts):
            text = f"{call.func.__name__.lower()}({first}, {text})"
        return str(text)
