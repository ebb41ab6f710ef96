"""The tables and figures of the data and its diagnostics."""

from collections.abc import Iterator
from functools import partial

from cpreport.data.time.spacing import plottable, time_label
from cpreport.findings.findings import Findings
from cpreport.methods.common.outcome import CONTEXT, COUNTED, NOT_RUN, REPORTED, SET_ASIDE
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.registry import BREAK_SCAN, METHODS
from cpreport.plots.residuals import draw_acf_and_qq, draw_residuals, draw_series
from cpreport.report.exhibits import Figure, Table

_ASSUMED = {
    "autocorrelation": "uncorrelated errors",
    "unit_root": "no wandering",
    "variance_in_time": "a steady variance",
    "drift": "steady regressors",
    "ties": "few repeated values",
    "seasons": "no seasons left out",
    "feedback": "no regressor that earlier errors feed",
}
_SCAN_ASSUMES = "ARMA(1, 1) errors, or long memory where the data show it"


def data_exhibits(findings: Findings, source: str, sha256: str) -> Iterator[Table | Figure]:
    sample, record = findings.sample, findings.sample.record
    span = f"{time_label(sample.times[0])} to {time_label(sample.times[-1])}"
    facts = [
        ["Source", source],
        ["SHA-256", sha256],
        ["Formula", sample.formula],
        ["Time", f"{sample.times.name}, {span}, {record.spacing}"],
        ["Rows read", f"{record.rows_read:,}"],
        ["Rows outside the span", f"{record.rows_outside:,}"],
        ["Rows dropped", f"{record.rows_dropped:,}"],
        ["Rows used", f"{whole(sample).nobs:,}"],
        ["Gaps in time", f"{record.gap_count:,}"],
    ]
    regression, shown, fitted = (
        regression_of(sample),
        observed(sample),
        findings.diagnostics.fitted,
    )
    shows = "The response over time, with the least-squares fit that assumes no change."
    if regression:
        facts.insert(3, ["Model", regression.description])
        facts += [["Periods", f"{sample.nobs:,}"]] if regression.pooled else []
        shows = "Observed and fitted values at each time, from one fit that assumes no change."
        fitted = regression.rates(regression.means)
    yield Table("data", "The data.", ["Item", "Value"], facts)
    if record.guesses:
        rows = [[guess.what, guess.value, guess.option] for guess in record.guesses]
        caption = "How the file was read, and the option that changes each choice."
        yield Table("guesses", caption, ["Question", "Taken as", "Option"], rows)
    if record.dropped:
        rows = [
            [row.place, "" if row.time is None else str(row.time), row.reason]
            for row in record.dropped
        ]
        yield Table(
            "dropped", "Rows that were dropped.", ["Place", "Time", "Reason"], rows, most=12
        )
    if record.gaps:
        gaps = [[str(gap.after), str(gap.before), gap.absent] for gap in record.gaps]
        yield Table("gaps", "Gaps in time.", ["After", "Before", "Periods absent"], gaps, most=8)
    draw = partial(
        draw_series,
        times=plottable(sample.times),
        values=shown.response,
        fitted=fitted,
        labels=(str(sample.times.name), shown.response_name),
    )
    yield Figure("data", shows, "A line chart of the response and of its fitted values.", draw)


def diagnostic_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    found, times = findings.diagnostics, findings.sample.times
    yield Table(
        "diagnostics",
        "Checks on the model's errors and regressors; p is a p-value.",
        ["Check", "Result", "Measured", "Flagged if"],
        [
            [c.check, "FLAGGED" if c.flagged else c.otherwise, c.measured, c.rule]
            for c in found.checks
        ],
    )
    readings = {
        COUNTED: "Counts.",
        SET_ASIDE: "SET ASIDE.",
        CONTEXT: "For information.",
        REPORTED: "Does not decide.",
        NOT_RUN: "Not run.",
    }
    yield Table(
        "assumptions",
        "What each test assumes with its settings, and whether it counts.",
        ["Test", "Assumes", "Here"],
        [
            [
                METHODS[o.method].title,
                ", ".join(_ASSUMED[key] for key in o.assumes)
                or (_SCAN_ASSUMES if o.method == BREAK_SCAN.name else ""),
                f"{readings[o.role]} {o.reason if o.role == REPORTED else o.cause}",
            ]
            for o in findings.in_report_order()
        ],
    )
    draw = partial(
        draw_residuals, times=plottable(times), residuals=found.pooled, time_name=str(times.name)
    )
    caption = "The residuals of one least-squares fit to all rows."
    if regression_of(findings.sample):
        caption = "The residuals of one fit to all rows, scaled as the tests use them."
    yield Figure("residuals", caption, "A line chart of the residuals over time.", draw, height=2.0)
    after = findings.rule_words.residuals_label
    acfs = dict(zip(("one fit", after), found.autocorrelations.values(), strict=True))
    acfs.pop("", None)
    yield Figure(
        "acf-qq",
        "Left: the residuals' autocorrelations; the band is where 95% lie for independent errors. "
        f"Right: the residuals {after or 'of one fit'} against normal quantiles.",
        "Autocorrelations of the residuals by lag, and a normal quantile plot.",
        partial(draw_acf_and_qq, acfs=acfs, residuals=found.residuals),
        panels=2,
        columns=2,
        height=2.4,
    )
