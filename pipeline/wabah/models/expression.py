"""Arithmetic that a user wrote. It is parsed against a whitelist and walked, never executed.

SymPy's own parser calls `eval`.
"""

import ast
import keyword
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from wabah.common.errors import WabahError, suggest

MAX_CHARACTERS = 10_000
MAX_DEPTH = 60
_PLAIN_SUM = 12
_INSTANT = 1e-9  # so that rounding does not decide whether a pulse is on as it begins or ends
NAME = re.compile(r"(?<![\w.])[^\W\d]\w*")

_ARGUMENTS = {
    **dict.fromkeys(("exp", "log", "sqrt", "sin", "cos"), (1,)),
    **dict.fromkeys(("min", "max"), (2,)),
    **dict.fromkeys(("step", "sum"), (1, 2)),
    "pulse": (3,),
}
_OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.MatMult: "@",
}
_BINDING = {"+": 0, "-": 0, "*": 1, "/": 1, "@": 1, "negate": 2, "**": 3}
_ALLOWED = "Use numbers, names, + - * / **, brackets, and exp, log, sqrt, min, max, sin, cos, step or pulse."

Operations = Mapping[str, Callable[..., Any]]
ARITHMETIC: Operations = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
}


def _power(base: Any, exponent: Any) -> Any:
    if not np.iscomplexobj(base) or np.iscomplexobj(exponent):
        return np.float_power(base, exponent)
    # The complex step fails for a fractional power of zero, so its slope is written out.
    slope = np.where(base.imag * exponent == 0, 0, exponent * np.float_power(base.real, exponent - 1) * base.imag)
    return np.float_power(base.real, exponent) + 1j * slope


def _step(x: Any, width: Any = None) -> Any:
    return np.heaviside(np.real(x), 1.0) if width is None else 1 / (1 + np.exp(-x / width))


def pulse_from(step: Callable[..., Any], cos: Callable[..., Any], pi: Any) -> Callable[..., Any]:
    """pulse(x, every, length) is 1 for the first `length` of each `every`, from x = 0 on: the crests of a wave."""

    def pulse(x: Any, every: Any, length: Any) -> Any:
        crest = step(cos(pi * (2 * (x + _INSTANT) - length) / every) - cos(pi * length / every))
        return step(x) * (1 - step(-length)) * (crest + step(length - every) * (1 - crest))

    return pulse


def _needs_groups(*_: Any) -> Any:
    raise WabahError("`@` and `sum` work on groups, and there are none here. Declare `groups`, or write it out.")


UNGROUPED: Operations = {"@": _needs_groups, "sum": _needs_groups}
_NUMPY: Operations = {
    **UNGROUPED,
    "sin": np.sin,
    "cos": np.cos,
    "step": _step,
    "pulse": pulse_from(_step, np.cos, np.pi),
    **ARITHMETIC,
    "number": np.float64,
    "**": _power,
    "exp": np.exp,
    "log": np.log,
    "sqrt": lambda base: _power(base, 0.5),
    "min": np.minimum,
    "max": np.maximum,
}


@dataclass(frozen=True)
class Operation:
    name: str
    operands: tuple["Tree", ...]


Tree = Operation | str | float


@dataclass(frozen=True)
class Expression:
    text: str
    tree: Tree = field(repr=False)

    @cached_property
    def names(self) -> frozenset[str]:
        return _names(self.tree)

    @property
    def summands(self) -> frozenset[str]:
        """The names of a plain sum such as `S + I + R`; none for any other formula."""
        return self.names if _is_sum(self.tree) else frozenset()

    def fold(self, values: Mapping[str, Any], operations: Operations) -> Any:
        """Rebuild the expression from other `values` and `operations`, such as SymPy's."""
        return _fold(self.tree, values, operations)

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        """The value, for numbers or NumPy arrays; NaN or infinite where it is undefined."""
        if isinstance(self.tree, float):
            return np.float64(self.tree)
        arrays = {name: np.asarray(values[name]) for name in self.names}
        # Complex numbers pass through, for derivatives by the complex step.
        inexact = {
            name: array if array.dtype == complex else np.asarray(array, float) for name, array in arrays.items()
        }
        with np.errstate(all="ignore"):
            return self.fold(inexact, _NUMPY)

    def __str__(self) -> str:
        return self.text


def parse(source: str | float) -> Expression:
    text = str(source).strip()
    return Expression(text, _convert(_syntax(text), text))


def written(tree: Tree, least: int = 0) -> str:
    """Text that parses to `tree`, in brackets if it binds more loosely than `least`."""
    if not isinstance(tree, Operation):
        return tree if isinstance(tree, str) else repr(tree).removesuffix(".0")
    if tree.name not in _BINDING:
        return f"{tree.name}({', '.join(map(written, tree.operands))})"
    binding = _BINDING[tree.name]
    *first, last = tree.operands
    sign = f"{written(first[0], binding + (tree.name == '**'))} {tree.name} " if first else "-"
    text = sign + written(last, binding + 1)
    return f"({text})" if binding < least else text


def added(terms: Sequence[Tree]) -> Tree:
    """Their sum, in halves, so that a long one is not deeply nested."""
    if len(terms) < 2:
        return terms[0] if terms else 0.0
    half = len(terms) - 1 if len(terms) <= _PLAIN_SUM else len(terms) // 2
    return Operation("+", (added(terms[:half]), added(terms[half:])))


def substituted(tree: Tree, replacements: Mapping[str, Tree]) -> Tree:
    if isinstance(tree, Operation):
        return Operation(tree.name, tuple(substituted(operand, replacements) for operand in tree.operands))
    return replacements.get(tree, tree) if isinstance(tree, str) else tree


def parse_call(text: str) -> tuple[str, tuple[Expression, ...]]:
    """Split text such as `normal(2, 1)` into its name and arguments."""
    call = _syntax(text.strip())
    if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)) or call.keywords:
        raise WabahError(f"'{text}' is not a distribution. Write one like normal(2, 1).")
    return call.func.id, tuple(Expression(text, _convert(argument, text)) for argument in call.args)


@lru_cache(maxsize=256)  # each of a backtest's thousands of fits has the same priors
def _syntax(text: str) -> ast.expr:
    if len(text) > MAX_CHARACTERS:
        raise WabahError(f"the formula is over {MAX_CHARACTERS} characters. Split it up under `definitions`.")
    if re.search(r"[^\w\s.+\-*/^(),@]", text):
        raise WabahError(f"'{text}' is not arithmetic. {_ALLOWED}")
    # Python's keywords, such as lambda, are ordinary names here.
    shielded = NAME.sub(lambda name: f"_{name[0]}" if keyword.iskeyword(name[0]) else name[0], text)
    try:
        return ast.parse(" ".join(shielded.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise WabahError(f"'{text}' is not arithmetic. Check its brackets, and write * between factors.") from None


def _convert(node: ast.expr, text: str, depth: int = 0) -> Tree:
    def operation(name: str, *operands: ast.expr) -> Operation:
        return Operation(name, tuple(_convert(operand, text, depth + 1) for operand in operands))

    if depth > MAX_DEPTH:
        raise WabahError(f"the formula is nested over {MAX_DEPTH} deep. Split it up under `definitions`.")
    match node:
        case ast.Constant(value=int() | float() as number) if abs(number) < 1e300 and math.isfinite(number):
            return float(number)
        case ast.Name(id=name):
            return name[1:] if name[0] == "_" and keyword.iskeyword(name[1:]) else name
        case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
            return operation(_OPERATORS[type(sign)], left, right)
        case ast.UnaryOp(ast.USub(), operand):
            return operation("negate", operand)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _convert(operand, text, depth + 1)
        case ast.Call(ast.Name(id=name), arguments, []):
            if name not in _ARGUMENTS:
                raise WabahError(f"'{text}' calls '{name}', which is not arithmetic. {suggest(name, _ARGUMENTS)}")
            if len(arguments) not in _ARGUMENTS[name]:
                wanted = " or ".join(map(str, _ARGUMENTS[name]))
                raise WabahError(f"in '{text}', {name} needs {wanted} argument(s). Mend the call.")
            return operation(name, *arguments)
    raise WabahError(f"'{text}' is not arithmetic. {_ALLOWED}")


def _names(tree: Tree) -> frozenset[str]:
    if isinstance(tree, Operation):
        return frozenset().union(*map(_names, tree.operands))
    return frozenset([tree] if isinstance(tree, str) else [])


def _is_sum(tree: Tree) -> bool:
    if isinstance(tree, Operation):
        return tree.name == "+" and all(map(_is_sum, tree.operands))
    return isinstance(tree, str)


def _fold(tree: Tree, values: Mapping[str, Any], operations: Operations) -> Any:
    if isinstance(tree, Operation):
        return operations[tree.name](*(_fold(operand, values, operations) for operand in tree.operands))
    return values[tree] if isinstance(tree, str) else operations["number"](tree)
