"""The columns of a statsmodels design, rebuilt from their names and a table.

A name is read with the allow-list of any formula, and is never run as code.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpreport.data.formula.design import as_labels
from cpreport.data.formula.expression import FormulaText, Node
from cpreport.data.table import Table
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

_QUOTED = re.compile(r"""Q\((['"])(.*?)\1\)""")
_PRODUCT = re.compile(r":(?![^\[(]*[\])])")  # a colon outside brackets
_NAME = r"[^\W\d][\w.]*|`[^`]*`"
_DUMMY = re.compile(
    rf"(?:(?P<bare>{_NAME})|C\((?P<wrapped>{_NAME})"
    r"(?:, *(?:Treatment|levels|contr\.treatment).*)?\))"
    r"\[(?:T\.)?(?P<level>.*)\]"
)


@dataclass(frozen=True)
class Term:
    """A product of ``numbers`` and of ``dummies``, each of which is a column and one level."""

    numbers: tuple[Node, ...] = ()
    dummies: tuple[tuple[str, str], ...] = ()

    @property
    def numeric_columns(self) -> set[str]:
        return {name for node in self.numbers for name, _ in node.reads()}

    @property
    def columns(self) -> set[str]:
        return self.numeric_columns | {name for name, _ in self.dummies}

    def values(self, table: Table) -> Floats:
        """The term in each row, nan where a cell is missing."""
        columns = {name: table.numbers(name) for name in self.numeric_columns}
        product = np.ones(len(table.frame))
        with np.errstate(all="ignore"):
            for node in self.numbers:
                product *= node.evaluate(columns)
            for name, level in self.dummies:
                labels = level_labels(table, name)
                product *= np.where(labels.isna(), np.nan, labels == level)
        return product


def level_labels(table: Table, name: str) -> pd.Series:
    """A column's cells as a Term names its levels."""
    return as_labels(table.column(name)).astype(object).str.removesuffix(".0")


def term_of(name: str) -> Term | None:
    """Read a name such as ``np.log(x):C(g)[T.b]``. A spline or a user's function gives None."""
    numbers, dummies = [], []
    for part in _PRODUCT.split(_QUOTED.sub(r"`\2`", name)):
        if dummy := _DUMMY.fullmatch(part):
            column = (dummy["bare"] or dummy["wrapped"]).strip("`")
            dummies.append((column, dummy["level"].removesuffix(".0")))
        elif node := _arithmetic(part):
            numbers.append(node)
        else:
            return None
    return Term(tuple(numbers), tuple(dummies))


def _arithmetic(part: str) -> Node | None:
    # To statsmodels, ^ is no power.
    if "^" in part or not re.fullmatch(rf"(?:{_NAME})(?:\(.*\))?", part):
        return None
    try:
        text = FormulaText(f"y ~ {part}")
        node = text.parse(text.right)
    except InputError:
        return None
    # In a statsmodels formula, these are functions of the user's own.
    return None if node.uses("lag", "diff", "trend", "season", "C") else node
