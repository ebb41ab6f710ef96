"""The tables and the figure of the breaks."""

import math
from collections.abc import Iterator
from typing import Any

from cpreport.findings.classical import BreakFindings
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.registry import BREAK_OPTIONS
from cpreport.report.exhibits import Figure, Shown, Table, p_cell, rounded
from cpreport.report.outcomes import results_table, settings_table


def dating_exhibits(dating: BreakFindings, ratio: str) -> Iterator[Table | Figure]:
    """``ratio`` names what the exponential of a coefficient is a ratio of, if anything."""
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
    if ratio:
        yield _ratios(found, ratio)
    if found.changes:
        yield from _of_changes(
            found, "Breaks" if dating.established else "Candidate breaks, which are not findings"
        )


def _ratios(found: Breaks, ratio: str) -> Table:
    def cell(value: float) -> Shown | None:
        return rounded(math.exp(value), ".4g") if abs(value) < 700 else None

    rows = []
    for name in found.segments[0].coefficients:
        for segment in found.segments:
            b, margin = segment.coefficients[name], 1.96 * segment.standard_errors[name]
            rows.append([name, str(segment), cell(b), cell(b - margin), cell(b + margin)])
    caption = (
        f"The {ratio} ratio for one more unit of each regressor, with its 95% interval. The "
        f"intercept's row gives the {ratio} where all regressors are zero."
    )
    header = ["Coefficient", "Segment", f"{ratio.capitalize()} ratio", "From", "To"]
    return Table("ratios", caption, header, rows, most=40)


def _of_changes(found: Breaks, title: str) -> Iterator[Table | Figure]:
    share = f"{100 * found.settings['confidence'].value:g}%"
    labels = [change.to_dict() for change in found.changes]
    yield Table(
        "breaks",
        f"{title}. The interval is for the last time before the break.",
        ["Break", "Last before", "First after", f"{share} interval"],
        [
            [str(k), str(label["last_before"]), str(label["first_after"]), change.span()]
            for k, (label, change) in enumerate(zip(labels, found.changes, strict=True), 1)
        ],
    )
    yield Figure(
        "segments",
        f"{title}: the data, the fit in each segment, and the intervals.",
        "The response over time with a fit in each segment, and a band around each break.",
        found.plot,
    )
    shifts = {(shift.change + 1, shift.coefficient): shift for shift in found.shifts}
    rows = []
    for name in found.segments[0].coefficients:
        for k, segment in enumerate(found.segments):
            fit = [
                x if math.isfinite(x) else None
                for x in (segment.coefficients[name], segment.standard_errors[name])
            ]
            shift = shifts.get((k, name))
            move: list[Any] = [None, None, ""]
            if shift:
                reading = "moved" if shift.pvalue <= 0.05 else ""
                move = [shift.difference, p_cell(shift.pvalue), reading]
            rows.append([name, str(segment), *fit, *move])
    header = ["Coefficient", "Segment", "Estimate", "Standard error", "Shift", "p-value", "At 5%"]
    yield Table(
        "coefficients",
        "The coefficients in each segment between breaks, and the shift from the one before.",
        header,
        rows,
        most=200,
    )
