"""The design columns of a fitted model, made for new rows that hold only the plain variables."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from cpreport.data.fitted_terms import Term, level_labels, term_of
from cpreport.data.formula.design import Levels
from cpreport.data.formula.parse import formula_of_columns
from cpreport.data.table import Table, folded
from cpreport.methods.monitor.feed import Feed
from cpreport.methods.monitor.models import Model
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, quoted

_CONSTANTS = ("Intercept", "const")  # from a formula, and from add_constant


def given_columns(model: Model) -> list[str]:
    """List the columns that the formula reads, without weights and the like."""
    return [name for name, _ in replace(model, formula=replace(model.formula, extras=())).reads]


def _design_names(model: Model) -> list[str]:
    """The response and the regressors, if the model was given column by column."""
    names = given_columns(model)
    as_columns = formula_of_columns(names[0], names[1:], intercept=False)
    return names if not model.symbols and model.formula.text == as_columns.text else []


def constants_of(model: Model, mean_squares: Floats) -> list[str]:
    """The regressors that statsmodels added as columns of ones, from the history's design."""
    return [
        name
        for name, mean_square in zip(_design_names(model)[1:], mean_squares, strict=False)
        if name in _CONSTANTS and np.isclose(mean_square, 1, rtol=1e-9, atol=0)
    ]


def plain_variables(model: Model) -> set[str]:
    """The columns from which the design's own are made."""
    terms = filter(None, map(term_of, _design_names(model)))
    return {column for term in terms for column in term.columns}


def levels_behind(model: Model, history: Table) -> Levels:
    """The levels of each category whose dummies the history's columns reproduce."""
    levels: Levels = {}
    unsound: set[str] = set()
    for name in _design_names(model):
        term = term_of(name)
        if term is None or not term.dummies:
            continue
        categories = {column for column, _ in term.dummies}
        with suppress(InputError):
            if np.allclose(term.values(history), history.numbers(name)):
                levels |= {
                    c: sorted(level_labels(history, c).dropna().unique()) for c in categories
                }
                continue
        unsound |= categories
    taken = unsound | set(_design_names(model))
    return {column: found for column, found in levels.items() if column not in taken}


def with_design_columns(table: Table, feed: Feed, constants: list[str]) -> Table:
    """The new rows, with each design column that they lack."""
    if not len(table.frame):
        return table
    present = {folded(name) for name in table.frame.columns}
    made: dict[str, Floats] = {}
    for name in _design_names(feed.model):
        if folded(name) in present:
            continue
        term = term_of(name)
        if name in constants:
            made[name] = np.ones(len(table.frame))
        elif term and all(column in feed.levels for column, _ in term.dummies):
            _require_known_levels(term, table, feed.levels)
            made[name] = term.values(table)
        else:
            _require_column(name, table)
    return replace(table, frame=table.frame.assign(**made)) if made else table


def _require_column(name: str, table: Table) -> None:
    try:
        table.column(name)
    except InputError:
        raise InputError(
            f"The new rows have no column {quoted(name)}, and the monitor cannot make that term "
            "of the fitted model. Add a column of that name, or fit the monitor with a formula "
            "and its data."
        ) from None


def _require_known_levels(term: Term, table: Table, levels: Levels) -> None:
    for column, _ in term.dummies:
        labels = level_labels(table, column)
        unknown = np.flatnonzero(labels.notna() & ~labels.isin(levels[column]))
        if len(unknown):
            raise InputError(
                f"{quoted(column)} is {quoted(labels.iloc[unknown[0]])} in "
                f"{table.place(unknown[0])}, a level that the fit never saw. Correct it, or fit "
                "again on rows that hold it."
            )
