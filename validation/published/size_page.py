"""The measured tables beside the published ones."""

import math
from collections.abc import Sequence

from cpreport.validation.published.size_and_power import (
    EXPLAINED,
    NOT_REPRODUCED,
    REPRODUCED,
    Judged,
)

from cpreport.report.exhibits import Table

_CAPTIONS = {
    "wu-zhou-1": "Wu and Zhou, Table 1: size of the gradient CUSUM, n = 300",
    "wu-zhou-2": "Wu and Zhou, Table 2: size at two quantiles, n = 300",
    "wu-zhou-3": "Wu and Zhou, Table 3: size of SQ, n = 300",
    "mohr-neumeyer-1": "Mohr and Neumeyer, Table 1: model 3, at 5%",
    "mohr-neumeyer-2": "Mohr and Neumeyer, Table 2: model 4, at 5%",
    "juhl-xiao-1": "Juhl and Xiao, Table 1: size at 5%",
    "ciuperca-3": "Ciuperca, Table 3: linear model, open end",
    "ciuperca-4": "Ciuperca, Table 4: linear model, closed end",
    "ciuperca-5": "Ciuperca, Table 5: growth model, closed end",
    "ciuperca-6": "Ciuperca, Table 6: growth model, open end",
    "ciuperca-7": "Ciuperca, Table 7: median stopping time, growth model, open end",
}
_MARKS = {NOT_REPRODUCED: " ✗", EXPLAINED: " †"}
LEGEND = (
    "Each cell is the measured rate in per cent ± its Monte Carlo standard error, with the "
    "published figure in brackets. ✗ marks a cell that is not reproduced: the two differ by more "
    "than three standard errors of their difference. † marks a misprint whose evident meaning is "
    "reproduced."
)
#: What was found on looking into each paper's misses.
REMARKS = {
    "wu-zhou": "Wu and Zhou's bootstrap is run with 499 draws. The miss for least squares on model "
    "I looks like chance. The misses of SQ are all on model IV, whose printed error scale is often "
    "undefined; here its regressors are squared.",
    "mohr-neumeyer": "Mohr and Neumeyer's bootstrap is run with 199 draws. On model 3 the size is "
    "6 to 10%, a little above the paper's. The power of t1 and t2 is higher than published, on "
    "model 4 by far more than size explains. No cause is known: it is not the bound on "
    "our bandwidths.",
    "juhl-xiao": "Juhl and Xiao's smoothed tests reject too often under strong autocorrelation, "
    "here as in the paper.",
    "ciuperca": "Rows with a published figure use Ciuperca's printed detector and critical values; "
    "rows marked default use cpreport's. The one miss on the linear model is against a figure "
    "printed as 1. No cell of the growth model is reproduced. With the stated normal regressor its "
    "gradient is unbounded, against the paper's assumption A3, and the printed detector raises too "
    "many false alarms.",
}


def _entry(item: Judged) -> str:
    cell, measured = item.cell, item.measured
    if math.isinf(measured.value):
        return "too few alarms"
    scale, form = (1, ".0f") if cell.is_stop else (100, ".1f")
    text = f"{scale * measured.value:{form}} ± {scale * measured.error:.1f}"
    if cell.value is None:
        return text
    printed = (
        f"{scale * cell.value:.4g}" if cell.is_stop or cell.value <= 1 else f"“{cell.value:g}”"
    )
    return f"{text} ({printed}){_MARKS.get(item.status, '')}"


def study_tables(items: Sequence[Judged]) -> list[Table]:
    """A summary, then each of the papers' tables."""
    tables, counts = [], []
    for key, caption in _CAPTIONS.items():
        own = [item for item in items if item.cell.table == key]
        if not own:
            continue
        rows: dict[str, list[str]] = {}
        for item in own:
            rows.setdefault(item.cell.row, []).append(_entry(item))
        header = ["Setting", *dict.fromkeys(item.cell.column for item in own)]
        tables.append(
            Table(key, f"{caption}.", header, [[name, *row] for name, row in rows.items()])
        )
        statuses = [item.status for item in own]
        counts.append([caption, *map(statuses.count, (REPRODUCED, EXPLAINED, NOT_REPRODUCED))])
    header = ["Table", "Reproduced", "Explained", "Not reproduced"]
    return [
        Table("studies", "Cells of the papers' size and power tables.", header, counts),
        *tables,
    ]


def provenance(items: Sequence[Judged]) -> str:
    runs = sorted({item.measured.runs for item in items})
    count = f"{runs[-1]:,}" if len(runs) == 1 else f"{runs[0]:,} to {runs[-1]:,}"
    return f"All data is simulated, with {count} runs a cell and seed {items[0].measured.seed}."


def page(items: Sequence[Judged]) -> str:
    """The Markdown of docs/size-and-power.md."""
    summary, *tables = study_tables(items)
    command = "`cpreport simulate --paper all` writes this page."
    blocks = ["# Size and power", f"{command} {provenance(items)} {LEGEND}", _pipes(summary)]
    told = set()
    for table in tables:
        paper = table.key.rpartition("-")[0]
        if paper not in told:
            blocks += [f"## {table.caption.partition(',')[0]}", REMARKS.get(paper, "")]
            told.add(paper)
        blocks += [f"### {table.caption.partition(', ')[2].rstrip('.')}", _pipes(table)]
    return "\n\n".join(blocks) + "\n"


def _pipes(table: Table) -> str:
    rows = [table.header, ["---"] * len(table.header), *table.rows]
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)
