"""Tables of critical values and p-values."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from cpreport.limits.catalogue import DEFAULT_GAMMA, DEFAULT_TRIM, LAWS, MARKED, TRIMMED, law_named
from cpreport.limits.law import Law
from cpreport.report.exhibits import Shown, Table, p_cell, rounded
from cpreport.support import checks


def limit_table(
    name: str | None,
    levels: Sequence[float],
    statistics: Sequence[float],
    dimensions: Sequence[int],
    gammas: Sequence[float],
    ratio: float | None,
    trim: float | None,
) -> Table:
    """Critical values at ``levels``, or p-values of ``statistics``; of one law, or of all."""
    rows = []
    for law in LAWS if name is None else [name]:
        # In the table of all laws, each takes only the options that it has.
        own = name is not None or law == "monitor"
        sizes = [1] if name is None and law in MARKED else dimensions
        shapes: Sequence[Any] = (gammas if own else []) or [None]
        cut = trim if name or law in TRIMMED else None
        if law == "monitor" and not gammas:
            shapes = [DEFAULT_GAMMA]
        if law in TRIMMED and trim is None:
            cut = DEFAULT_TRIM
        for dimension, gamma in product(sizes, shapes):
            found = law_named(law, dimension, gamma, ratio if own else None, cut)
            head = [
                law,
                dimension,
                rounded(gamma, "g"),
                rounded(ratio if own else None, "g"),
                rounded(cut, "g"),
            ]
            rows += [head + _pvalue(found, x) for x in statistics] or [
                head + _critical(found, level) for level in levels
            ]
    tail = ["statistic", "pvalue"] if statistics else ["level", "critical_value", "standard_error"]
    header = ["law", "dimension", "gamma", "ratio", "trim", *tail]
    filled = [j for j in range(len(header)) if any(row[j] is not None for row in rows)]
    return Table(
        "limits",
        "P-values of limit laws." if statistics else "Critical values of limit laws.",
        [header[j] for j in filled],
        [[row[j] for j in filled] for row in rows],
    )


def _pvalue(law: Law, statistic: float) -> list[Any]:
    tail = law.tail(checks.number("statistic", statistic, 0, ends="[)"))
    bound = tail <= law.reach
    return [rounded(statistic, "g"), p_cell(law.reach, True) if bound else rounded(tail, ".4g")]


def _critical(law: Law, level: float) -> list[Any]:
    if checks.number("level", level, 0, 1) < law.reach:
        bound = law.critical_value(law.reach)
        return [rounded(level, "g"), Shown(bound, f"> {bound:.4f}"), None]
    error = rounded(law.standard_error(level), ".4f")
    return [rounded(level, "g"), rounded(law.critical_value(level), ".5f"), error]
