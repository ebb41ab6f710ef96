"""Weights, an offset and trials: columns that a model reads beside its formula."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.parse import Factor, Formula, parse_formula
from cpreport.data.table import Table
from cpreport.support.errors import InputError


def with_texts(formula: Formula, texts: Mapping[str, str]) -> Formula:
    """Each text is arithmetic in columns, or else a column's name."""

    def factor(text: str) -> Factor:
        try:
            return replace(parse_formula(f"I({text}) ~ 1").response, label=text)
        except InputError:
            return Factor.column(text)

    return replace(formula, extras=tuple((role, factor(text)) for role, text in texts.items()))


def with_extras(
    formula: Formula, table: Table, given: Mapping[str, Any]
) -> tuple[Formula, Table, dict[str, Any]]:
    """Values become columns of the table. A series is matched to the rows by its index."""
    texts = {}
    for role, value in given.items():
        if isinstance(value, str):
            texts[role] = value
            continue
        index = table.frame.index
        if isinstance(value, pd.Series) and not value.index.equals(index):
            if not (value.index.is_unique and index.isin(value.index).all()):
                raise InputError(f"{role} and the table have different indexes. Align them first.")
            value = value.reindex(index)
        if np.ndim(value) != 1 or len(value) != len(index):
            raise InputError(
                f"{role} must name a column, or hold one value for each of the {len(index):,} rows."
            )
        name = role
        while name in table.frame:
            name += "_"
        table, texts[role] = (
            replace(table, frame=table.frame.assign(**{name: np.asarray(value)})),
            name,
        )
    return with_texts(formula, texts), table, texts
