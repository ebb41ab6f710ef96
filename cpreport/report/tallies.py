"""The tables of observed against expected events."""

from collections.abc import Iterator, Sequence
from typing import Any

from cpreport.data.time.spacing import time_label
from cpreport.findings.expected import Tally
from cpreport.findings.findings import Findings
from cpreport.methods.common.regression.working import regression_of
from cpreport.report.exhibits import Shown, Table, rounded
from cpreport.wording.periods import word_for_times
from cpreport.wording.requested import format_count

_ON_THE_AUC = (
    " The AUC is the chance that the model gives a row with an event a higher risk than one "
    "without; 0.5 is guessing."
)


def tally_tables(findings: Findings) -> Iterator[Table]:
    if findings.holdout and findings.holdout.tallies:
        caption = "Observed events, and those expected under the fit to the earlier rows."
        tallies, names = findings.holdout.tallies, ["Fitted", "Held out"]
        yield _table("holdout-events", caption + _on_the_range(findings, tallies), names, tallies)
    if (tallies := findings.segment_tallies) and findings.breaks.established:
        caption = (
            "Observed events in each segment, and those expected under one fit to all rows."
            f"{_on_the_range(findings, tallies)} The breaks were placed where the segments differ "
            "most, so this is no test."
        )
        names = [str(number) for number in range(1, len(tallies) + 1)]
        yield _table("segment-events", caption, names, tallies)


def _on_the_range(findings: Findings, tallies: Sequence[Tally]) -> str:
    text = " If that fit holds, the observed count lies in its range about 95 times in 100."
    dispersion = max(tally.dispersion or 1 for tally in tallies)
    if dispersion < 1.1:
        return text
    regression, word = regression_of(findings.sample), word_for_times(findings.sample.times)
    is_pooled = regression and regression.pooled
    cause = f"a shock that the rows of one {word} share" if is_pooled else "overdispersion"
    return f"{text} The range is widened for {cause}, and for its autocorrelation at lag 1."


def _count(value: float | None) -> Shown | None:
    return None if value is None else Shown(value, format_count(value))


def _table(key: str, caption: str, names: Sequence[str], tallies: Sequence[Tally]) -> Table:
    header = ["Part", "Span", "Observed", "Expected", "Ratio", "Range from", "Range to"]
    rows: list[list[Any]] = [
        [
            name,
            f"{time_label(tally.first)} to {time_label(tally.last)}",
            _count(tally.observed),
            rounded(tally.expected, ",.1f"),
            rounded(tally.observed / tally.expected, ".2f"),
            _count(tally.lower),
            _count(tally.upper),
        ]
        for name, tally in zip(names, tallies, strict=True)
    ]
    if any(tally.auc is not None for tally in tallies):
        header, caption = [*header, "AUC", "Its standard error"], caption + _ON_THE_AUC
        for row, tally in zip(rows, tallies, strict=True):
            row += [rounded(tally.auc, ".3f"), rounded(tally.auc_error, ".3f")]
    return Table(key, caption, header, rows, most=20)
