"""A model's equations and formulas as MathML, which browsers typeset with no script or download.

SymPy's printer is not used, as it reorders the terms that the modeller wrote, and is slow to load.
"""

import re
import unicodedata
from html import escape

from wabah.models.expression import Expression, Operation, Tree, added, parse, written
from wabah.models.schema import TOTAL, Model
from wabah.report.drawings.indexed import INDEX, SIGMA, indexed, legend

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi|psi|omega"
)
_SUM, _PRODUCT, _ATOM = 0, 1, 2
_MINUS = "&minus;"


def symbol(name: str) -> tuple[str, str]:
    """A name as its letter and subscript: beta_a is a Greek beta with a, and S1 or Sm is S with 1 or m."""
    plain, _, index = name.rpartition(INDEX)
    if plain and index:
        letter, subscript = symbol(plain)
        return letter, f"{subscript},{index}" if subscript else index
    parts = re.fullmatch(r"([^_]+)_(.+)|(\D+)(\d+)|([A-Z])([a-z])", name)
    letter, subscript = filter(None, parts.groups()) if parts else (name, "")
    if _GREEK.fullmatch(letter[0].lower() + letter[1:]):
        case = "CAPITAL" if letter[0].isupper() else "SMALL"
        letter = unicodedata.lookup(f"GREEK {case} LETTER {letter.upper().replace('LAMBDA', 'LAMDA')}")
    return letter, subscript


def equations_html(model: Model) -> str:
    """One line for each compartment, then the definitions."""
    lines, notes, model = [], legend(model), indexed(model)
    for name in model.compartments:
        terms = [("+", flow.rate) for flow in model.flows.values() if flow.target == name]
        terms += [(_MINUS, flow.rate) for flow in model.flows.values() if flow.source == name]
        lines.append(
            _line(f"<mfrac><mrow><mi>d</mi>{_name(name)}</mrow><mrow><mi>d</mi><mi>t</mi></mrow></mfrac>", terms)
        )
    formulas = dict(model.definitions)
    used = {
        name
        for formula in (*formulas.values(), *(flow.rate for flow in model.flows.values()))
        for name in formula.names
    }
    if model.sums_total and TOTAL in used and not model.grouping:
        formulas[TOTAL] = parse(written(added(model.compartments)))
    lines += [_line(_name(name), [("+", formula)]) for name, formula in formulas.items()]
    lines += [f'<p style="margin:0;padding:.3em 0">{escape(note)}</p>' for note in notes]
    return f'<div class="equations">{"".join(lines)}</div>'


def formula_html(text: str) -> str:
    """`R0 = ...`, from the text of the formula that an analysis gives."""
    return f'<div class="equations">{_line(_name("R0"), [("+", parse(text))])}</div>'


def _line(left: str, terms: list[tuple[str, Expression]]) -> str:
    """Browsers do not wrap MathML, so each term is an element of its own, and lines break between them."""
    pieces = [left]
    for sign, formula in terms:
        operator = f'<mo form="infix">{sign}</mo>'
        if len(pieces) == 1:
            operator = '<mo form="infix">=</mo>' + (f'<mo form="prefix">{sign}</mo>' if sign == _MINUS else "")
        pieces.append(operator + _markup(formula.tree, _PRODUCT if sign == _MINUS else _SUM))
    if not terms:
        pieces.append('<mo form="infix">=</mo><mn>0</mn>')
    maths = "<wbr>".join(f'<math displaystyle="true">{piece}</math>' for piece in pieces)
    return f'<p style="margin:0;padding:.3em 0 .4em 2em;text-indent:-2em;overflow:auto hidden">{maths}</p>'


def _name(name: str) -> str:
    letter, subscript = map(escape, symbol(name))
    if not subscript:
        return f"<mi>{letter}</mi>"
    tag = "mn" if subscript.isdigit() else "mi"
    return f"<msub><mi>{letter}</mi><{tag}>{subscript}</{tag}></msub>"


def _markup(tree: Tree, least: int = _SUM) -> str:
    """`tree` as one element, in brackets if it binds more loosely than `least`."""
    if isinstance(tree, str):
        return _name(tree)
    if not isinstance(tree, Operation):
        return f"<mn>{tree:.12g}</mn>"
    first, last = tree.operands[0], tree.operands[-1]
    match tree.name:
        case "+":
            binding, inner = _SUM, f"{_markup(first)}<mo>+</mo>{_markup(last)}"
        case "-":
            binding, inner = _SUM, f"{_markup(first)}<mo>{_MINUS}</mo>{_markup(last, _PRODUCT)}"
        case "negate":
            binding, inner = _SUM, f"<mo>{_MINUS}</mo>{_markup(first, _PRODUCT)}"
        case "*":
            right = _markup(last, _PRODUCT)
            gap = (
                "<mo>&middot;</mo>" if re.match(r"(<mrow>|<msup>)*<mn>", right) else '<mspace width="0.15em"></mspace>'
            )
            binding, inner = _PRODUCT, f"{_markup(first, _PRODUCT)}{gap}{right}"
        case "/":
            binding, inner = _PRODUCT, f"<mfrac>{_markup(first)}{_markup(last)}</mfrac>"
        case "**":
            binding, inner = _PRODUCT, f"<msup>{_markup(first, _ATOM)}{_markup(last)}</msup>"
        case "sqrt":
            # Without a mathematics font the root sign does not stretch, and seems to cover a numerator only.
            binding, inner = _PRODUCT, f"<msup>{_bracketed(_markup(first))}<mn>1/2</mn></msup>"
        case function if function.startswith(SIGMA):
            sign = f"<munder><mo>&sum;</mo><mi>{symbol(function)[1]}</mi></munder>"
            binding, inner = _PRODUCT, sign + _markup(first, _PRODUCT)
        case function:
            binding, inner = _ATOM, f"<mi>{function}</mi>{_bracketed('<mo>,</mo>'.join(map(_markup, tree.operands)))}"
    return _bracketed(inner) if binding < least else f"<mrow>{inner}</mrow>"


def _bracketed(inner: str) -> str:
    return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"
