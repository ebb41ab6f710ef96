"""The tables and the figure of the breaks."""

import math
from collections.abc import Iterator
from typing import Any

from cpreport.data.time.spacing import time_label
from cpreport.findings.findings import Findings
from cpreport.methods.breaks.result import Breaks, Segment
from cpreport.methods.registry import BREAK_OPTIONS
from cpreport.report.exhibits import Figure, Shown, Table, p_cell, rounded
from cpreport.report.outcomes import results_table, settings_table
from cpreport.wording.sizes import MOVED, ratio_of


def dating_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    dating, ratio = findings.breaks, ratio_of(findings.sample)
    if dating.classical:
        fitted = {result.title: result for result in dating.classical_fitted}
        named = [(result.title, fitted.get(result.title, result)) for result in dating.classical]
        yield results_table("classical", "The classical tests.", "Test", named)
    found = dating.found
    if found is None:
        return
    yield settings_table(
        "breaks-settings", "The settings of the search for breaks.", found.settings, BREAK_OPTIONS
    )
    if found.criteria:
        rows = [
            [c.n_breaks, rounded(c.rss, ".7g"), rounded(c.bic, ".2f"), rounded(c.lwz, ".4f")]
            for c in found.criteria
        ]
        caption = "The best partition for each number of breaks. Lower criteria are better."
        yield Table("criteria", caption, ["Breaks", "Sum of squares", "BIC", "LWZ"], rows, most=11)
    on_seasons = _on_seasons(found, findings.leads.cycles or "seasonal")
    if ratio:
        yield _ratios(found, ratio, on_seasons)
    if found.changes:
        are_findings = dating.established and not findings.leads.is_gradual
        yield from _of_changes(found, are_findings)
        yield _coefficients(found, are_findings, on_seasons)


def _spans_of(found: Breaks, name: str) -> list[tuple[str, Segment]]:
    """Label each segment. A coefficient that is held fixed needs only one."""
    is_fixed = len({segment.coefficients[name] for segment in found.segments}) == 1
    if is_fixed and found.changes and name not in {shift.coefficient for shift in found.shifts}:
        return [("all", found.segments[0])]
    return [(str(segment), segment) for segment in found.segments]


def _on_seasons(found: Breaks, cycles: str) -> str:
    if not found._has_seasons:
        return ""
    return (
        f" This fit also holds sines and cosines for a {cycles} cycle that the formula lacks. They "
        "are the same in all segments and are not shown, so it differs from a fit of the formula."
    )


def _ratios(found: Breaks, ratio: str, on_seasons: str) -> Table:
    def cell(value: float) -> Shown | None:
        return rounded(math.exp(value), ".4g") if abs(value) < 700 else None

    rows = []
    for name in found.segments[0].coefficients:
        for span, segment in _spans_of(found, name):
            b, margin = segment.coefficients[name], 1.96 * segment.standard_errors[name]
            rows.append([name, span, cell(b), cell(b - margin), cell(b + margin)])
    caption = (
        f"The {ratio} ratio for one more unit of each regressor, with its 95% interval. The "
        f"intercept's row gives the {ratio} where all regressors are zero, which may be far from "
        f"the data.{on_seasons}"
    )
    header = ["Coefficient", "Segment", f"{ratio.capitalize()} ratio", "From", "To"]
    return Table("ratios", caption, header, rows, most=40)


def _of_changes(found: Breaks, established: bool) -> Iterator[Table | Figure]:
    title = "Breaks" if established else "Candidate breaks, which are not findings"
    caption, header = f"{title}.", ["Break", "Last before", "First after"]
    rows = [
        [str(k), str(time_label(change.last_before)), str(time_label(change.first_after))]
        for k, change in enumerate(found.changes, 1)
    ]
    if any(change.interval for change in found.changes):
        caption += " The interval is for the last date before the break."
        header.append(f"{100 * found.settings['confidence'].value:g}% interval")
        rows = [[*row, change.span()] for row, change in zip(rows, found.changes, strict=True)]
    yield Table("breaks", caption, header, rows)
    yield Figure(
        "segments",
        f"{title}: the data, the fit in each segment, and the intervals.",
        "The response over time with a fit in each segment, and a band around each break.",
        found.plot,
    )


def _coefficients(found: Breaks, established: bool, on_seasons: str) -> Table:
    """Candidate breaks were placed where the shifts are largest, so theirs get no p-values."""
    shifts = {(shift.change + 1, shift.coefficient): shift for shift in found.shifts}
    rows = []
    for name in found.segments[0].coefficients:
        for k, (span, segment) in enumerate(_spans_of(found, name)):
            fit = [
                x if math.isfinite(x) else None
                for x in (segment.coefficients[name], segment.standard_errors[name])
            ]
            shift = shifts.get((k, name))
            move: list[Any] = [None, None, ""]
            if shift:
                reading = "moved" if shift.pvalue <= MOVED else ""
                move = [shift.difference, p_cell(shift.pvalue), reading]
            rows.append([name, span, *fit, *(move if established else move[:1])])
    header = ["Coefficient", "Segment", "Estimate", "Standard error", "Shift"]
    caption = (
        f"The coefficients of {found._sample.formula} in each segment between "
        f"{'breaks' if established else 'candidate breaks'}, and the shift from the one before."
        f"{on_seasons}"
    )
    header += ["p-value", "At 5%"] if established else []
    return Table("coefficients", caption, header, rows, most=200)
