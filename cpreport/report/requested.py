"""The tables and figures of known dates, the backtest, and periods left out."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cpreport.data.time.spacing import plottable, time_label
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.findings.requested import Backtest, Exclusion
from cpreport.methods.common.regression.working import observed
from cpreport.methods.common.result import Result
from cpreport.plots.forecasts import draw_backtest, draw_exclusion
from cpreport.report.exhibits import Figure, Table, p_cell, rounded, sized

_EFFECTS = {
    "level": "Step at the date",
    "slope": "Change of slope, for each step of time",
    "at_end": "Both together, at the last time",
}


def requested_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    for number, event in enumerate(findings.events, 1):
        yield from _of_event(f"event-{number}", event)
    if findings.holdout:
        yield from _of_backtest(findings, findings.holdout)
    if findings.excluded:
        yield from _of_exclusion(findings, findings.excluded)


def _of_event(key: str, event: Result) -> Iterator[Table | Figure]:
    date = event.settings["first_after"].value
    rows = [
        [
            _EFFECTS[name],
            *(sized(e[k]) for k in ("estimate", "lower", "upper")),
            p_cell(e["pvalue"]),
        ]
        for name, e in event.estimates["effects"].items()
    ]
    header = [f"Effect from {date}", "Estimate", "95% from", "95% to", "p-value"]
    yield Table(key, f"The change at {date}.", header, rows)
    caption = f"The data, and the fit with and without a change at {date}."
    yield Figure(key, caption, event.pictures()["effect"], event.plot, height=2.1)


def _of_backtest(findings: Findings, held: Backtest) -> Iterator[Table | Figure]:
    rows = [
        [
            name,
            f"{time_label(part.first)} to {time_label(part.last)}",
            part.count,
            sized(part.mean if abs(part.mean) > 1e-9 * part.root_mean_square else 0.0),
            sized(part.root_mean_square),
            rounded(part.inside, ".0%"),
        ]
        for name, part in (("Fitted", held.fitted), ("Held out", held.held_out))
    ]
    caption = (
        "The errors of the backtest: observed less predicted. The typical error is their root mean "
        "square."
    )
    header = ["Rows", "Span", "Times", "Average error", "Typical error", "Inside the band"]
    yield Table("holdout", caption, header, rows)
    shown = observed(findings.sample)
    draw = partial(
        draw_backtest,
        times=plottable(shown.times),
        values=shown.response,
        band=(held.predictions, held.margin),
        index=held.fitted.count,
        labels=(str(shown.times.name), shown.response_name),
    )
    caption = (
        "The backtest. The band is 1.96 times the earlier errors' standard deviation, and takes "
        "the coefficients as known."
    )
    yield Figure("holdout", caption, "The last times against their predictions.", draw, height=2.1)


def _of_exclusion(findings: Findings, back: Exclusion) -> Iterator[Table | Figure]:
    without = {c.name: (c.estimate, c.standard_error) for c in findings.model.coefficients}
    rows = [
        [c.name, *map(sized, (*without.get(c.name, (None, None)), c.estimate, c.standard_error))]
        for c in back.coefficients
    ]
    header = ["Coefficient", "Without them", "Standard error", "With them", "Standard error"]
    yield Table("excluded", "The fit without the periods left out, and with them.", header, rows)
    shown, kept = observed(back.sample), back.sample.times.isin(findings.sample.times)
    path = np.full(shown.nobs, np.nan)
    path[kept] = findings.model.fitted
    if list(without) == [c.name for c in back.coefficients]:
        path = predicted(back.sample, np.nan_to_num([estimate for estimate, _ in without.values()]))
    draw = partial(
        draw_exclusion,
        times=plottable(shown.times),
        values=shown.response,
        paths=(back.fitted, path),
        left_out=~kept,
        labels=(str(shown.times.name), shown.response_name),
    )
    caption = "The data with the times left out, and the two fits."
    yield Figure("excluded", caption, caption, draw, height=2.1)
