"""The tables and figures of known dates, the backtest, and periods left out."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from cpreport.data.time.spacing import plottable, time_label
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.findings.requested import Backtest, Exclusion
from cpreport.methods.common.regression.working import observed, whole
from cpreport.methods.common.result import Result
from cpreport.methods.named.event_effects import COEFFICIENT, with_interval
from cpreport.plots.forecasts import draw_backtest, draw_exclusion
from cpreport.report.exhibits import Figure, Table, p_cell, rounded, sized
from cpreport.report.tallies import tally_tables
from cpreport.wording.periods import count_of_times, word_for_times
from cpreport.wording.requested import tested_at


def requested_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    for number, event in enumerate(findings.events, 1):
        yield from _of_event(f"event-{number}", event)
    if findings.holdout:
        yield from _of_backtest(findings, findings.holdout)
    yield from tally_tables(findings)
    if findings.excluded:
        yield from _of_exclusion(findings, findings.excluded)


def requested_words(findings: Findings) -> dict[str, Any]:
    """Give what the templates say of these analyses beside their tables."""
    times, rows, events = findings.sample.times, whole(findings.sample), findings.events
    effects = events[0].estimates["effects"] if events else {}
    names = [rows.names[j] for j in rows.varying]
    untested = [name for name in names if COEFFICIENT + name not in effects]
    return {
        "count_of_times": lambda count: count_of_times(times, count),
        "tested_at": tested_at,
        "held_at_events": list(
            dict.fromkeys(_as_a_term(name, names, untested) for name in untested)
        ),
    }


def _as_a_term(name: str, names: Sequence[str], untested: Sequence[str]) -> str:
    """Call a factor by its own name, if none of its dummies is tested."""
    term = name.partition("[")[0]
    is_whole = all(other in untested for other in names if other.partition("[")[0] == term)
    return term if is_whole else name


def _of_event(key: str, event: Result) -> Iterator[Table | Figure]:
    date, ratio = event.settings["first_after"].value, event.estimates.get("ratio", "")
    word, effects = word_for_times(event.times), event.estimates["effects"]
    labels = {
        "level": "Step at the date",
        "slope": f"Change of trend, per {word}",
        "at_end": f"Both together, in the last {word}",
    }
    rows = [
        [
            labels.get(name, f"Change in the {name}"),
            *map(sized, with_interval(effect)),
            p_cell(effect["pvalue"]),
        ]
        for name, effect in effects.items()
    ]
    size = f"{ratio.capitalize()} ratio" if ratio else "Estimate"
    caption = f"The change at {date}. Each p-value is for its own row alone."
    if any(name.startswith(COEFFICIENT) for name in effects):
        caption += " The step is at the regressors' averages from that date on."
    if ratio:
        caption += " A ratio of 1 is no change."
    yield Table(key, caption, [f"Effect from {date}", size, "95% from", "95% to", "p-value"], rows)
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
    steps = f"{word_for_times(findings.sample.times).capitalize()}s"
    header = ["Part", "Span", steps, "Average error", "Typical error", "Inside the band"]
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
