"""Write the Python source of a model's kernels."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import jinja2
import sympy
from scipy.integrate import RK45
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from wabah.models.schema import TIME, TOTAL, Model
from wabah.models.symbolic import Expr, Symbolic, step, symbolic
from wabah.ode.switches import MOST_STOPS, Switches, enclosure
from wabah.series.periods import MEAN_DAYS

LANES = 16
FLOOR = 1e-9  # of the total: smaller amounts count as zero
_MOST_UNROLLED = 16  # compartments and counters; beyond that, loops compile far sooner


class _Printer(StrPrinter):  # type: ignore[misc]
    """Floating-point source that numba compiles for numbers and NumPy runs for arrays."""

    def _print_Integer(self, number: Expr) -> str:
        return repr(float(number))

    _print_Rational = _print_Float = _print_Zero = _print_Exp1 = _print_Pi = _print_Integer

    def _print_NaN(self, _: Expr) -> str:
        return "np.nan"

    _print_ComplexInfinity = _print_Infinity = _print_NegativeInfinity = _print_ImaginaryUnit = _print_NaN

    def _print_Pow(self, power: Expr) -> str:
        base = self.parenthesize(power.base, PRECEDENCE["Pow"])
        if power.exp.is_Integer and abs(power.exp) <= 4:
            product = "*".join([base] * abs(int(power.exp)))
            return f"({product})" if power.exp > 0 else f"(1.0/({product}))"
        return f"np.power({base}, {self._print(power.exp)})"

    def _print_Function(self, call: Expr) -> str:
        if call.func is step:
            return f"(1.0 * ({self._print(call.args[0])} >= 0.0))"
        if call.func is sympy.Heaviside:
            return f"np.heaviside({self._print(call.args[0])}, 0.5)"
        return f"np.{call.func.__name__.lower()}({self._print(call.args[0])})"

    _print_Heaviside = _print_Function

    def _print_LatticeOp(self, call: Expr) -> str:
        first, *rest = call.args
        name = "minimum" if call.func is sympy.Min else "maximum"
        return f"np.{name}({self._print(first)}, {self._print(call.func(*rest))})"


def kernel_source(model: Model) -> str:
    """Beside the compartments it integrates counters: the cases, then each of the model's streams of flows."""
    system = symbolic(model)
    switches = Switches(system)
    rows = [*system.derivatives(), *(sympy.Add(*(system.rates[name] for name in flows)) for flows in _counted(model))]
    if model.sums_total and all(flow.source and flow.target for flow in model.flows.values()):
        # Nobody comes or goes, so one division serves all stages of a step.
        rows = [row.xreplace({system.names[TOTAL]: 1 / sympy.Dummy("per_head")}) for row in rows]
    *steps, slopes = _statements(system, _between_switches(system, switches, rows))
    matrices = dict(zip(("gains", "losses"), system.next_generation(), strict=True))
    entries = {
        f"{name}[..., {row}, {column}]": entry
        for name, matrix in matrices.items()
        for (row, column), entry in matrix.todok().items()
    }
    *matrix_steps, matrix_values = _statements(system, list(entries.values()))
    return _rendered(
        "kernel",
        system,
        switches,
        lanes=LANES,
        floor=FLOOR,
        stages=[RK45.A[stage, :stage].tolist() for stage in range(1, 6)],
        solution=RK45.B.tolist(),
        error=RK45.E.tolist(),
        unrolled=len(rows) <= _MOST_UNROLLED,
        nodes=[*RK45.C.tolist(), 1.0],
        steps=steps,
        slopes=slopes,
        next_generation=[*matrix_steps, f"[{', '.join(entries)}] = {matrix_values}"],
    )


def events_source(model: Model) -> str:
    """The kernel that moves whole people, with the same counters."""
    system, flows, counted = symbolic(model), model.flows.values(), _counted(model)
    switches, outside = Switches(system), len(model.compartments) + len(counted)
    rows = {name: row for row, name in enumerate(model.compartments)}
    *steps, rates = _statements(system, _between_switches(system, switches, system.rates.values()))
    return _rendered(
        "events",
        system,
        switches,
        sources=[rows[flow.source] if flow.source else outside for flow in flows],
        targets=[rows[flow.target] if flow.target else outside for flow in flows],
        infections=[place for place, flow in enumerate(flows) if flow.new_infections],
        counted=[[int(name in each) for each in counted] for name in model.flows],
        least_leaps=MEAN_DAYS[model.time_unit] if model.timed else 1e-100,  # in a unit of time
        steps=steps,
        rates=rates,
    )


def _counted(model: Model) -> list[tuple[str, ...]]:
    return [model.incidence, *(each.incidence for each in model.observe.streams.values() if each.incidence)]


def _between_switches(system: Symbolic, switches: Switches, terms: Iterable[Expr]) -> list[Expr]:
    """A sharp step is read at the middle of the solver's step, which never crosses one."""
    inside = {each: each.xreplace({system.names[TIME]: sympy.Symbol("_middle")}) for each in switches.sharp}
    return [term.xreplace(inside) for term in terms]


def _rendered(template: str, system: Symbolic, switches: Switches, **fields: object) -> str:
    model, numbered = system.model, _numbered(system)
    time, printed = sympy.Symbol("time"), _Printer().doprint
    templates = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), trim_blocks=True)
    return templates.get_template(f"{template}.py.jinja").render(
        states=len(model.compartments),
        parameters=len(model.parameters),
        rows=len(model.compartments) + len(_counted(model)),
        infected=[model.compartments.index(name) for name in model.infected],
        timed=model.timed,
        switching=switches.watched or switches.longest,
        watched=[enclosure(each.xreplace(numbered), time, printed) for each in switches.watched],
        most_stops=MOST_STOPS,
        longest=switches.longest,
        **fields,
    )


def _numbered(system: Symbolic) -> dict[Expr, Expr]:
    numbered = {symbol: sympy.Symbol(f"y{index}") for index, symbol in enumerate(system.states)}
    numbered |= {symbol: sympy.Symbol(f"p{index}") for index, symbol in enumerate(system.parameters)}
    return numbered | ({system.names[TIME]: sympy.Symbol("time")} if system.model.timed else {})


def _statements(system: Symbolic, results: Sequence[Expr]) -> Iterator[str]:
    """Assignments of shared terms, then the tuple of results."""
    numbered, printer = _numbered(system), _Printer()
    for symbol, meaning in system.total.items():
        numbered[symbol] = sympy.Symbol("total")
        yield f"total = {printer.doprint(meaning.xreplace(numbered))}"
    shared, reduced = sympy.cse([result.xreplace(numbered) for result in results])
    for symbol, term in shared:
        yield f"{symbol} = {printer.doprint(term)}"
    yield f"({''.join(f'{printer.doprint(result)}, ' for result in reduced)})"
