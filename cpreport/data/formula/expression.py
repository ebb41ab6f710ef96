"""Arithmetic typed by a user: parsed, checked against an allow-list, and walked. Never run."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, quoted

# Each function with its derivative, given the argument x and the value f.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[..., Any]]] = {
    "I": (np.positive, lambda x, f: 1.0),
    "abs": (np.abs, lambda x, f: np.sign(x)),
    "cos": (np.cos, lambda x, f: -np.sin(x)),
    "exp": (np.exp, lambda x, f: f),
    "log": (np.log, lambda x, f: 1 / x),
    "log10": (np.log10, lambda x, f: 1 / (x * np.log(10))),
    "log1p": (np.log1p, lambda x, f: 1 / (1 + x)),
    "log2": (np.log2, lambda x, f: 1 / (x * np.log(2))),
    "sin": (np.sin, lambda x, f: np.cos(x)),
    "sqrt": (np.sqrt, lambda x, f: 0.5 / f),
    "tanh": (np.tanh, lambda x, f: 1 - f * f),
}
# Each operation with its partial derivatives, given the arguments a, b and the value f.
_OPERATIONS: dict[str, tuple[Callable[..., Any], ...]] = {
    **_FUNCTIONS,
    "USub": (np.negative, lambda x, f: -1.0),
    "UAdd": _FUNCTIONS["I"],
    "Add": (np.add, lambda a, b, f: 1.0, lambda a, b, f: 1.0),
    "Sub": (np.subtract, lambda a, b, f: 1.0, lambda a, b, f: -1.0),
    "Mult": (np.multiply, lambda a, b, f: b, lambda a, b, f: a),
    "Div": (np.divide, lambda a, b, f: 1 / b, lambda a, b, f: -f / b),
    "Pow": (
        np.power,
        lambda a, b, f: b * a ** (b - 1),
        lambda a, b, f: f * np.log(np.where(a == 0, 1.0, a)),
    ),
}
_MAX_LAG = 10_000
TREND = "trend()"  # its key among the columns
_ALLOWED = (
    "A formula may hold column names, numbers, + - * / ** and the functions "
    f"{', '.join(_FUNCTIONS)}, lag, diff, C, trend and season. "
    "Put an unusual column name in `backticks`, and compare text as in status == 'late'."
)
#: A comparison of a column with a text, or else a name in backticks.
_SET_APART = re.compile(
    r"""(?:`(?P<ticked>[^`]*)`|(?<![\w.])(?P<bare>[^\W\d][\w.]*))\s*(?P<sign>[=!]=)\s*"""
    r"""(?P<mark>["'])(?P<text>.*?)(?P=mark)|`(?P<name>[^`]*)`"""
)
_STAND_IN = re.compile(r"\b_quoted(\d+)_\b")


@dataclass(frozen=True)
class Node:
    """An operation on ``arguments``; a ``name``; or a ``number``."""

    operation: str
    arguments: tuple["Node", ...] = ()
    value: Any = None  # the name, number or text, the order of a lag, or the count of seasons

    def uses(self, *operations: str) -> bool:
        """Whether one of the operations stands anywhere in the expression."""
        return self.operation in operations or any(a.uses(*operations) for a in self.arguments)

    def events(self) -> list[tuple[str, str]]:
        """Every comparison in the expression, as a column's name and the text beside it."""
        if self.operation == "is":
            return [(self.arguments[0].value, self.value)]
        return [pair for argument in self.arguments for pair in argument.events()]

    def reads(self, numbers_only: bool = False) -> set[tuple[str, int]]:
        """Every name that the expression reads, with how many rows back.

        ``numbers_only`` leaves out the names that are compared with a text.
        """
        if numbers_only and self.operation == "is":
            return set()
        if self.operation == "name":
            return {(self.value, 0)}
        inner = set().union(*[argument.reads(numbers_only) for argument in self.arguments])
        if self.operation not in ("lag", "diff"):
            return inner
        earlier = {(name, back + self.value) for name, back in inner}
        if len(inner) > 1000:
            raise InputError("The formula nests too many differences. Make them columns first.")
        return earlier if self.operation == "lag" else inner | earlier

    def evaluate(self, columns: Mapping[str, Floats]) -> Any:
        """The value in each row; nan or inf where the arithmetic is undefined."""
        return self.differentiate(columns, {})[0]

    def differentiate(
        self, columns: Mapping[str, Floats], parameters: Mapping[str, float]
    ) -> tuple[Any, dict[str, Any]]:
        """The value, and its exact derivative by each parameter that it depends on."""
        with np.errstate(all="ignore"):
            return _walk(self, columns, parameters)


def event_key(name: str, text: str) -> str:
    """Give a comparison's key among the columns, which no name in a formula can equal."""
    return f"`{name}`=={text}"


def _walk(
    node: Node, columns: Mapping[str, Floats], parameters: Mapping[str, float]
) -> tuple[Any, dict[str, Any]]:
    if node.operation == "number":
        return np.float64(node.value), {}
    if node.operation == "trend":
        return columns[TREND], {}
    if node.operation == "is":
        return columns[event_key(node.arguments[0].value, node.value)], {}
    if node.operation == "name":
        if node.value in parameters:
            return np.float64(parameters[node.value]), {node.value: 1.0}
        return columns[node.value], {}
    inner = [_walk(argument, columns, parameters) for argument in node.arguments]
    if node.operation in ("lag", "diff"):
        value, slopes = inner[0]
        return _look_back(node, value), {name: _look_back(node, d) for name, d in slopes.items()}
    function, *partials = _OPERATIONS[node.operation]
    values = [value for value, _ in inner]
    result = function(*values)
    total: dict[str, Any] = {}
    for (_, slopes), partial in zip(inner, partials, strict=True):
        outer = partial(*values, result) if slopes else None
        for name, slope in slopes.items():
            term = outer * slope
            total[name] = total[name] + term if name in total else term
    return result, total


def _look_back(node: Node, values: Any) -> Any:
    earlier = values if np.ndim(values) == 0 else shifted(values, node.value)
    return earlier if node.operation == "lag" else values - earlier


def shifted(values: Floats, rows: int) -> Floats:
    """``values`` as they stood ``rows`` rows earlier; nan before the first."""
    earlier = np.full(len(values), np.nan)
    earlier[rows:] = values[: max(len(values) - rows, 0)]
    return earlier


class FormulaText:
    """A formula within the limits, each `quoted name` replaced by a stand-in that parses."""

    def __init__(self, text: str) -> None:
        if len(text) > checks.MAX_FORMULA_LENGTH:
            raise InputError(
                f"The formula has {len(text):,} characters, and the limit is "
                f"{checks.MAX_FORMULA_LENGTH:,}. Shorten it."
            )
        self._names: list[str] = []
        self._events: dict[str, Node] = {}
        bare = re.sub(r"\s+", " ", _SET_APART.sub(self._stand_in, text)).replace("^", "**")
        if len(_STAND_IN.findall(bare)) != len(self._names) or "`" in bare:
            raise InputError(f"The formula {quoted(text)} has a stray backtick. {_ALLOWED}")
        stray = re.search(r"[^\w .,+\-*/():~{}\u0300-\u036f]", bare)
        if stray and stray[0] == "=" and "~" not in bare:
            raise InputError(
                f"The formula {quoted(text)} has '=' where it needs '~'. "
                f"Write {quoted(re.sub('=+', '~', text, count=1))}."
            )
        if stray:
            raise InputError(f"The formula cannot hold {quoted(stray[0])}. {_ALLOWED}")
        depth = np.cumsum([0, *((c in "({") - (c in ")}") for c in bare)]).max()
        operators = len(re.findall(r"[-+*/:.]", bare))
        if depth > checks.MAX_FORMULA_DEPTH or operators > checks.MAX_FORMULA_OPERATORS:
            raise InputError(
                f"The formula is past the limits of {checks.MAX_FORMULA_DEPTH} nested brackets and "
                f"{checks.MAX_FORMULA_OPERATORS} operators. Make parts of it columns first."
            )
        sides = [side.strip() for side in bare.split("~")]
        if len(sides) != 2 or not all(sides):
            raise InputError(
                f"The formula {quoted(text)} needs one '~' with something on each side, "
                "as in 'y ~ x', or 'y ~ 1' for a lone series."
            )
        self.left, self.right = sides

    def _stand_in(self, match: re.Match[str]) -> str:
        name = match[0] if match["sign"] else match["name"]
        self._names.append(name)
        stand_in = f"_quoted{self._names.index(name)}_"
        if match["sign"]:
            column = Node("name", value=match["bare"] or match["ticked"])
            event = Node("is", (column,), match["text"])
            is_not = Node("Sub", (Node("number", value=1.0), event))
            self._events[stand_in] = event if match["sign"] == "==" else is_not
        return stand_in

    def _named(self, name: str) -> Node:
        return self._events.get(name) or Node("name", value=self.restore(name))

    def restore(self, part: str) -> str:
        """``part`` with the user's names in place of the stand-ins."""
        return _STAND_IN.sub(lambda match: self._names[int(match[1])], part)

    def parse(self, part: str) -> Node:
        """The checked tree of an arithmetic ``part`` of the formula."""
        if re.fullmatch(r"[^\W\d][\w.]*", part):  # also names such as `yield`
            return self._named(part)
        try:
            return self._convert(ast.parse(part, mode="eval").body, top=True)
        except (SyntaxError, OverflowError):
            raise InputError(f"Cannot read {quoted(self.restore(part))}. {_ALLOWED}") from None

    def _convert(self, node: ast.expr, top: bool = False) -> Node:
        if name := _dotted(node):
            return self._named(name)
        match node:
            case ast.Constant(value=int() | float() as value) if not isinstance(value, bool):
                return Node("number", value=float(value))
            case ast.UnaryOp(op=op, operand=operand) if type(op).__name__ in _OPERATIONS:
                return Node(type(op).__name__, (self._convert(operand),))
            case ast.BinOp(left=left, op=op, right=right) if type(op).__name__ in _OPERATIONS:
                return Node(type(op).__name__, (self._convert(left), self._convert(right)))
            case ast.Call(func=ast.Name(id="trend"), args=[], keywords=[]):
                return Node("trend")
            case ast.Call(func=ast.Name(id="season"), args=count, keywords=[]) if top:
                return Node("season", value=_order("season", count, 2) if count else None)
            case ast.Call(func=function, args=[argument, *rest], keywords=[]):
                called = (_dotted(function) or "").removeprefix("np.")
                if called in ("lag", "diff"):
                    return Node(called, (self._convert(argument),), _order(called, rest))
                if called in _FUNCTIONS and not rest:
                    return Node(called, (self._convert(argument),))
                if (
                    called == "C"
                    and top
                    and not rest
                    and _dotted(argument) not in (None, *self._events)
                ):
                    return Node("C", (self._convert(argument),))
        shown = self.restore(ast.unparse(node))
        raise InputError(f"{quoted(shown)} is not allowed in a formula. {_ALLOWED}")


def _dotted(node: ast.expr) -> str | None:
    """A plain name, or one with dots as R has them. It is only ever looked up as a column."""
    if isinstance(node, ast.Attribute) and (head := _dotted(node.value)):
        return f"{head}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def _order(function: str, rest: list[ast.expr], least: int = 1) -> int:
    if not rest:
        return 1
    given = rest[0].value if len(rest) == 1 and isinstance(rest[0], ast.Constant) else None
    shown = ", ".join(map(ast.unparse, rest))
    return checks.whole(f"The order of {function}()", given or shown, least, _MAX_LAG)
