"""A declaration in SymPy's terms: the source of the compiled kernel, the equations and R0."""

from dataclasses import dataclass
from typing import Any

import sympy

from wabah.models.expression import ARITHMETIC, Expression, Operations, pulse_from
from wabah.models.schema import PI, TIME, TOTAL, Model
from wabah.models.values import in_order

Expr = Any
_LARGEST_EXACT_POWER = 16


def _number(value: float) -> Expr:
    return sympy.Integer(int(value)) if value.is_integer() and abs(value) < 1e15 else sympy.Float(repr(value), 17)


def _power(base: Expr, exponent: Expr) -> Expr:
    # Exact powers of numbers can grow without limit; floating ones cannot.
    coefficient, rest = base.as_coeff_Mul()
    if abs(coefficient) != 1:
        base = sympy.Float(coefficient, 17) * rest
    if exponent.is_Number and abs(exponent) > _LARGEST_EXACT_POWER:
        exponent = sympy.Float(exponent, 17)
    return base**exponent


def _exp(power: Expr) -> Expr:
    # SymPy would take a decimal out of exp(800.0 - t) as a factor, which overflows.
    constant, rest = power.as_coeff_Add()
    return sympy.exp(
        sympy.Rational(constant) + rest if constant.is_Float and rest != 0 and abs(constant) > 30 else power
    )


class step(sympy.Function):  # type: ignore[misc]
    """The sharp step. Unlike Heaviside, it has a slope of 0 everywhere."""

    is_real = True

    @classmethod
    def eval(cls, x: Expr) -> Expr:
        return sympy.S.One if x.is_nonnegative else sympy.S.Zero if x.is_negative else None

    def fdiff(self, argindex: int = 1) -> Expr:
        return sympy.S.Zero


_SYMPY: Operations = {
    "sin": sympy.sin,
    "cos": sympy.cos,
    "step": lambda x, width=None: step(x) if width is None else 1 / (1 + _exp(-x / width)),
    "pulse": pulse_from(step, sympy.cos, sympy.pi),
    **ARITHMETIC,
    "number": _number,
    "**": _power,
    "exp": _exp,
    "log": sympy.log,
    "sqrt": sympy.sqrt,
    "min": sympy.Min,
    "max": sympy.Max,
}


def to_sympy(formula: Expression, names: dict[str, Expr]) -> Expr:
    return formula.fold(names, _SYMPY)


@dataclass(frozen=True)
class Symbolic:
    """Definitions are written out, but N stays a symbol: `total` says what it stands for."""

    model: Model
    names: dict[str, Expr]
    rates: dict[str, Expr]

    @property
    def states(self) -> list[Expr]:
        return [self.names[name] for name in self.model.compartments]

    @property
    def parameters(self) -> list[Expr]:
        return [self.names[name] for name in self.model.parameters]

    @property
    def total(self) -> dict[Expr, Expr]:
        """The substitution that writes N out."""
        return {self.names[TOTAL]: sympy.Add(*self.states)} if self.model.sums_total else {}

    def derivatives(self) -> list[Expr]:
        return [self._net_inflow(name, self.rates) for name in self.model.compartments]

    def next_generation(self) -> tuple[Any, Any]:
        """The matrices F (new infections) and V (all other moves), linearised where no one is infected."""
        infected = [self.names[name] for name in self.model.infected]
        # Head counts such as S + I + R keep their infected, as N does, so that R is right during an outbreak too.
        counts = {
            name: sympy.Dummy(name, real=True)
            for name, formula in self.model.definitions.items()
            if formula.summands & set(self.model.uninfected)
        }
        rates = _written_out(self.model, counts).rates
        infections = {name: rate for name, rate in rates.items() if self.model.flows[name].new_infections}
        gains = sympy.Matrix(
            [
                sympy.Add(*(rate for flow, rate in infections.items() if self.model.flows[flow].target == name))
                for name in self.model.infected
            ]
        )
        losses = gains - sympy.Matrix([self._net_inflow(name, rates) for name in self.model.infected])
        nobody = dict.fromkeys(infected, sympy.S.Zero) | {count: self.names[name] for name, count in counts.items()}
        return _jacobian(gains, infected).xreplace(nobody), _jacobian(losses, infected).xreplace(nobody)

    def _net_inflow(self, compartment: str, rates: dict[str, Expr]) -> Expr:
        flows = self.model.flows
        return sympy.Add(
            *(rate for name, rate in rates.items() if flows[name].target == compartment),
            *(-rate for name, rate in rates.items() if flows[name].source == compartment),
        )


def _jacobian(terms: Any, by: list[Expr]) -> Any:
    """As `Matrix.jacobian`, which is slow where most entries are 0, as with groups."""
    named = [(term, term.free_symbols) for term in terms]
    return sympy.Matrix([[_slope(term, each) if each in names else 0 for each in by] for term, names in named])


def _slope(term: Expr, by: Expr) -> Expr:
    if not term.has_free(by):
        return sympy.S.Zero
    if term.is_Add:
        return sympy.Add(*(_slope(part, by) for part in term.args))
    if term.is_Mul:
        parts = term.args
        moving = [place for place, part in enumerate(parts) if part.has_free(by)]
        return sympy.Add(*(sympy.Mul(*parts[:at], _slope(parts[at], by), *parts[at + 1 :]) for at in moving))
    return term.diff(by)


def symbolic(model: Model) -> Symbolic:
    return _written_out(model, {})


def _written_out(model: Model, kept: dict[str, Expr]) -> Symbolic:
    names = {name: sympy.Symbol(name, real=True) for name in (*model.compartments, *model.parameters, TOTAL)}
    names |= {name: {TIME: sympy.Symbol(TIME, real=True), PI: sympy.pi}[name] for name in model.implicit}
    for name, formula in in_order(model.definitions):
        names[name] = kept[name] if name in kept else to_sympy(formula, names)
    return Symbolic(model, names, {name: to_sympy(flow.rate, names) for name, flow in model.flows.items()})
