"""A regression formula as a response and a list of terms."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cpreport.data.formula.expression import FormulaText, Node
from cpreport.support.errors import InputError, quoted

_PLAIN_SUM = re.compile(r"([01]|[A-Za-z_]\w*)( *\+ *[A-Za-z_]\w*)*", re.ASCII)
_MAX_EXPANSION = 20_000


@dataclass(frozen=True)
class Factor:
    """One variable of a formula, such as ``x``, ``log(x)`` or ``C(month)``."""

    label: str
    node: Node

    @classmethod
    def column(cls, name: str) -> "Factor":
        return cls(name, Node("name", value=name))


@dataclass(frozen=True)
class Formula:
    """Each term is a product of factors. The empty product is the intercept."""

    text: str
    response: Factor
    terms: tuple[tuple[Factor, ...], ...]
    extras: tuple[tuple[str, Factor], ...] = ()  # weights, offset and trials, by that role

    @property
    def factors(self) -> tuple[Factor, ...]:
        """The distinct factors on the right."""
        return tuple(dict.fromkeys(factor for term in self.terms for factor in term))

    @property
    def variables(self) -> tuple[Factor, ...]:
        """The response, the factors and the extras."""
        return (self.response, *self.factors, *(factor for _, factor in self.extras))

    def uses(self, *operations: str) -> bool:
        """Whether one of the operations, such as "trend", stands on either side."""
        return any(factor.node.uses(*operations) for factor in self.variables)

    def names(self) -> list[str]:
        """Every name in the formula, those of the response first."""
        return list(dict.fromkeys(name for name, _ in self.reads()))

    def reads(self) -> list[tuple[str, int]]:
        """Every name in the formula, with how many rows back it is read."""
        found = [sorted(factor.node.reads()) for factor in self.variables]
        return list(dict.fromkeys(pair for pairs in found for pair in pairs))


def formula_of_columns(response: str, columns: Iterable[str], intercept: bool) -> Formula:
    """The formula of a design that is given column by column."""
    terms = tuple((Factor.column(name),) for name in columns)
    right = " + ".join(["1" if intercept else "0", *(spelled(term[0].label) for term in terms)])
    text = f"{spelled(response)} ~ {right}"
    return Formula(text, Factor.column(response), ((),) * intercept + terms)


def spelled(name: str) -> str:
    """A column's name as a formula must write it."""
    return name if name.isidentifier() else f"`{name}`"


@lru_cache(maxsize=64)
def parse_formula(text: str) -> Formula:
    """Read a linear formula. formulaic expands the terms, but is never asked to evaluate one."""
    source = FormulaText(text)
    right = _terms(source, source.right)
    left = _terms(source, f"0 + {source.left}")
    # Outside brackets, "a - b" would mean "a without b".
    subtracts = "-" in re.sub(r"\w\(.*\)|\{.*\}", "", source.left)
    if subtracts or [len(term) for term in left] != [1]:
        raise InputError(
            f"The left side of {quoted(text)} must be one series. "
            "Wrap arithmetic in I(), as in 'I(a - b) ~ x'. If it is one column, write it in "
            "`backticks`."
        )
    if not left[0][0].node.reads():
        raise InputError(f"The left side of {quoted(text)} must name a column.")
    if not right:
        raise InputError(f"The formula {quoted(text)} has no terms. Use 'y ~ 1' for a mean.")
    return Formula(text, left[0][0], right)


def _expanded(source: FormulaText, side: str) -> list[list[str]]:
    """The factors of each term. A plain sum of names is spared formulaic's slow import."""
    if not _PLAIN_SUM.fullmatch(side):
        return _by_formulaic(source, side)
    parts = [part.strip() for part in side.split("+")]
    return [[part] for part in dict.fromkeys(parts[1:] if parts[0] == "0" else ["1", *parts])]


def _by_formulaic(source: FormulaText, side: str) -> list[list[str]]:
    from formulaic import Formula as Expansion
    from formulaic.parser import DefaultFormulaParser

    try:
        _bound_expansion(DefaultFormulaParser().get_ast(side))
        return [[factor.expr for factor in term.factors] for term in Expansion(side)]
    except InputError:
        raise
    except Exception as error:  # formulaic lets several kinds of error through
        reason = (str(error).splitlines() or ["bad syntax"])[0].rstrip(".")
        raise InputError(
            f"Cannot read {quoted(source.restore(side.removeprefix('0 + ')))} in the formula "
            f"({source.restore(reason)}). Write terms as in 'y ~ a + log(b) + a:c', arithmetic "
            "inside I(), and an unusual column name in `backticks`."
        ) from None


def _terms(source: FormulaText, side: str) -> tuple[tuple[Factor, ...], ...]:
    terms = tuple(
        tuple(Factor(source.restore(part), source.parse(part)) for part in term if part != "1")
        for term in _expanded(source, side)
    )
    for factor in (factor for term in terms for factor in term):
        if not factor.node.reads() and not factor.node.uses("trend", "season"):
            raise InputError(
                f"The term {quoted(factor.label)} names no column. "
                "Put arithmetic inside I(), as in 'I(2 * x)'."
            )
    return terms


def _bound_expansion(node: Any) -> float:
    """An upper bound on the terms that a node expands to, refused if it is out of reach."""
    sizes = [_bound_expansion(argument) for argument in getattr(node, "args", [])]
    if len(sizes) < 2:
        return max(sizes, default=1)
    symbol = node.operator.symbol
    if symbol == "**":
        power = str(node.args[1])
        if sizes[0] == 1:
            raise InputError("A power of a column must stand inside I(), as in 'I(x**2)'.")
        size = sizes[0] ** min(int(power), 20) if power.isdecimal() else sizes[0]
    else:
        size = sum(sizes) + (0 if symbol in "+-" else math.prod(sizes))
    if size > _MAX_EXPANSION:
        raise InputError("The formula expands to thousands of terms. Use fewer interactions.")
    return size
