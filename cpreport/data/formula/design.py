"""The terms of a formula, evaluated into the columns of a design matrix."""

import itertools
import math
import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpreport.data.formula.parse import Factor, Formula
from cpreport.data.table import Table, as_numbers
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, quoted

Levels = dict[str, list[str]]  # for each categorical factor's label, its levels in order


def category_column(factor: Factor, table: Table) -> pd.Series | None:
    """The column behind a factor if it holds categories, as text; None if it is numeric.

    Text counts as categories only if no cell of it is a number, so that a slip in a numeric
    column is refused.
    """
    declared = factor.node.operation == "C"
    if not declared and factor.node.operation != "name":
        return None
    column = table.column(next(iter(factor.node.reads()))[0])
    if not declared and not isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
            return None
        cells = pd.Series(column.dropna().unique())
        numeric = cells.astype(str).str.fullmatch(r"\W{0,3}\d[\d\s.,']*\W{0,3}").any()
        if numeric or not np.isnan(as_numbers(cells)).all() or not len(cells):
            return None
    return as_labels(column)


def as_labels(column: pd.Series) -> pd.Series:
    """Cells as the names of levels, so that 1 and 1.0 are one level."""
    text = column.astype(str)
    return (text.str.removesuffix(".0") if column.dtype.kind == "f" else text).where(column.notna())


def levels_of(cells: pd.Series, original: pd.Series) -> list[str]:
    """The levels that occur: in the column's own order if it has one, else sorted."""
    if original.dtype.kind == "O" and not isinstance(original.dtype, pd.CategoricalDtype):
        return sorted(cells.unique())
    return list(cells.iloc[np.argsort(original.array, kind="stable")].unique())


def design_matrix(
    formula: Formula, values: Mapping[Factor, Floats], levels: Levels, rows: int
) -> tuple[Floats, tuple[str, ...]]:
    """The design and its column names. A categorical factor's values number its levels."""
    _require_size(formula, levels, rows)
    if levels:
        return _with_contrasts(formula, values, levels)
    design = np.ones((rows, len(formula.terms)))
    for column, term in enumerate(formula.terms):
        for factor in term:
            design[:, column] *= values[factor]
    return design, tuple(map(_label, formula.terms))


def _require_size(formula: Formula, levels: Levels, rows: int) -> None:
    """Refuse a design past the limits before any of it is built."""
    widths = _widths(formula, levels)
    if sum(widths) > checks.MAX_REGRESSORS or sum(widths) * rows > checks.MAX_DESIGN_CELLS:
        widest = _label(formula.terms[widths.index(max(widths))])
        raise InputError(
            f"The formula gives {sum(widths):,} regressors over {rows:,} rows ({max(widths):,} "
            f"from {quoted(widest)}). The limits are {checks.MAX_REGRESSORS} regressors "
            f"and {checks.MAX_DESIGN_CELLS:,} cells. Drop terms or merge categories."
        )


def _widths(formula: Formula, levels: Levels) -> list[int]:
    """The columns that each term adds.

    A product of categories spans every product of fewer of them, down to the constant. So it
    gets the columns of each of those that no earlier term has.
    """
    spanned: set[tuple[frozenset[str], frozenset[str]]] = set()
    widths = []
    for term in formula.terms:
        categories = [factor.label for factor in term if factor.label in levels]
        numeric = frozenset(factor.label for factor in term if factor.label not in levels)
        parts = {
            (numeric, frozenset(part))
            for size in range(len(categories) + 1)
            for part in itertools.combinations(categories, size)
        }
        widths.append(
            sum(math.prod(len(levels[label]) - 1 for label in part) for _, part in parts - spanned)
        )
        spanned |= parts
    return widths


def _label(term: tuple[Factor, ...]) -> str:
    return ":".join(factor.label for factor in term) or "Intercept"


def _with_contrasts(
    formula: Formula, values: Mapping[Factor, Floats], levels: Levels
) -> tuple[Floats, tuple[str, ...]]:
    """formulaic picks the dummies that keep full rank. It sees stand-ins, never users' text."""
    from formulaic import model_matrix

    factors = formula.factors
    frame = pd.DataFrame(
        {
            f"f{i}": pd.Categorical(values[factor].astype(int), range(len(levels[factor.label])))
            if factor.label in levels
            else values[factor]
            for i, factor in enumerate(factors)
        }
    )
    terms = [":".join(f"f{factors.index(f)}" for f in term) or "1" for term in formula.terms]
    matrix = model_matrix(" + ".join(["0", *terms]), frame, output="numpy", context={})

    def restore(match: re.Match[str]) -> str:
        label = factors[int(match[1])].label
        return label if match[2] is None else f"{label}[{levels[label][int(match[2])]}]"

    pattern = re.compile(r"f(\d+)(?:\[(?:T\.)?(\d+)\])?")
    names = tuple(pattern.sub(restore, name) for name in matrix.model_spec.column_names)
    return np.ascontiguousarray(matrix, dtype=float), names
