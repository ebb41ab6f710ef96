"""The source of a monitor's periodic review."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.time.spacing import plottable, time_label
from cpreport.methods.monitor.step import Step
from cpreport.plots.paths import draw_watched
from cpreport.report.document import compose
from cpreport.report.exhibits import Figure, Table, rounded, sized
from cpreport.support.arrays import Floats
from cpreport.support.errors import counted
from cpreport.support.numbers import format_pvalue

#: Longer spells are summed into so many stretches.
_MOST_STRETCHES = 12


@dataclass(frozen=True, kw_only=True)
class Observed:
    """For each time, the history's included: weighted sums of the response and of its fit.

    A time is a ``unit``: a row, or a period of pooled ones.
    """

    name: str
    times: pd.Index
    observed: Floats
    expected: Floats
    weights: Floats
    counts_events: bool = False
    unit: str = "row"

    @classmethod
    def of_rows(cls, name: str, times: pd.Index, observed: Floats, expected: Floats) -> "Observed":
        ones = np.ones(len(times))
        return cls(
            name=name, times=times, observed=observed, expected=expected * ones, weights=ones
        )

    def first(self, count: int) -> "Observed":
        names = ("times", "observed", "expected", "weights")
        return replace(self, **{name: getattr(self, name)[:count] for name in names})

    def labels(self) -> list[Any]:
        return [time_label(time) for time in self.times]


@dataclass(frozen=True, kw_only=True)
class Review:
    """``plan`` and ``results`` are as the folder stores them. The ``history`` has so many times."""

    title: str
    method: str
    plan: Mapping[str, Any]
    history: int
    results: Mapping[str, Any]
    step: Step
    observed: Observed
    cautions: Sequence[str]
    revisions: Sequence[Any]
    spells: Sequence[Mapping[str, Any]]
    sha256: str
    release: str


def headline_of(results: Mapping[str, Any], horizon: int | None, unit: str) -> str:
    count, alarm = results["n_monitored"], results["alarm"]
    if alarm:
        watched = counted(alarm["index"], f"new {unit}")
        return f"An alarm was raised at {alarm['time']}, after {watched}."
    if not count:
        return f"No new {unit} has been watched yet."
    ended = ", and the horizon has ended" if count == horizon else ""
    return f"No alarm was raised in {counted(count, f'new {unit}')}{ended}."


def review_source(review: Review, formats: Sequence[str]) -> dict[str, bytes]:
    plan, results, unit = review.plan, review.results, review.observed.unit
    title = review.title or f"Monitoring review of {plan['formula']}"
    span = [results["history"][0], (results["watched"] or results["history"])[-1]]
    context = {
        **vars(review),
        "title": title,
        "author": "",
        "date": "",
        "unit": unit,
        "headline": headline_of(results, plan["horizon"], unit),
        "level": f"{100 * plan['level']:g}%",
        "counts_events": review.observed.counts_events,
        "sample": {"formula": plan["formula"]},  # this and the next three are the sign-off's
        "identity": "",
        "rows_used": len(review.observed.times),
        "span": " to ".join(map(str, span)),
    }
    exhibits: list[Table | Figure] = [_plan_table(review), _coefficients(review), *_figures(review)]
    if results["n_monitored"]:
        exhibits.append(_by_period(review))
    if review.spells:
        exhibits.append(_spells(review.spells))
    return compose(["review.qmd.j2"], context, exhibits, formats)


def _plan_table(review: Review) -> Table:
    plan, results, unit = review.plan, review.results, review.observed.unit
    horizon = counted(plan["horizon"], unit) if plan["horizon"] else "no end"
    rows = [
        ["Formula", plan["formula"]],
        [
            "History",
            f"{' to '.join(map(str, results['history']))}, {counted(review.history, unit)}",
        ],
        ["Horizon", horizon],
        ["Chance of any false alarm in it", f"at most about {100 * plan['level']:g}%"],
    ]
    if review.method == "quantile":
        rows.insert(1, ["Model", f"the {plan['tau']:g} quantile"])
        rows.append(
            ["Detector", f"Ciuperca (2017), γ = {plan['gamma']:g}, {plan['normalize']} variance"]
        )
    else:
        verdict = results["history_verdict"]
        pvalue = (
            ""
            if verdict["pvalue"] is None
            else f" The p-value is {format_pvalue(verdict['pvalue'])}."
        )
        rows.insert(1, ["Model", results["model"] or "least squares"])
        rows.append(["Test of the history", verdict["headline"] + pvalue])
        rows.append(["What it would catch", results["would_catch"]])
        rows.append(["Seed of the boundary", str(plan["seed"])])
    return Table("plan", "The plan.", ["Item", "Value"], rows)


def _coefficients(review: Review) -> Table:
    rows = [[name, sized(value)] for name, value in review.results["coefficients"].items()]
    caption = "The coefficients from the history. They give the expected values."
    return Table("coefficients", caption, ["Coefficient", "Estimate"], rows, most=12)


def _by_period(review: Review) -> Table:
    observed, labels, first = review.observed, review.observed.labels(), review.history
    length = -(-(len(labels) - first) // _MOST_STRETCHES)
    stretches = list(pairwise([*range(first, len(labels), length), len(labels)]))

    def row(name: str, start: int, stop: int) -> list[Any]:
        seen, expected = observed.observed[start:stop], observed.expected[start:stop]
        span = " to ".join(map(str, dict.fromkeys([labels[start], labels[stop - 1]])))
        opening = [name or span, stop - start]
        if observed.counts_events:
            ratio = rounded(float(seen.sum() / expected.sum()), ".2f")
            return [*opening, rounded(seen.sum(), ",.0f"), rounded(expected.sum(), ",.1f"), ratio]
        means = np.array([seen.sum(), expected.sum()]) / observed.weights[start:stop].sum()
        if review.method == "quantile":
            return [*opening, *map(sized, means), rounded(float(np.mean(seen < expected)), ".0%")]
        gap = means[0] - means[1]
        return [
            *opening,
            *map(sized, means),
            sized(0.0 if abs(gap) < 1e-9 * abs(means).max() else gap),
        ]

    rows = [row("The history", 0, first), *(row("", *stretch) for stretch in stretches)]
    rows.append(row("All since", first, len(labels)))
    heads = ["Observed mean", "Expected mean", "Difference"]
    if observed.counts_events:
        heads = ["Observed events", "Expected events", "Ratio"]
    elif review.method == "quantile":
        heads = ["Observed mean", "Mean of the fitted quantile", "Rows below it"]
    caption = f"Observed against expected {observed.name}."
    return Table("periods", caption, ["Span", f"{observed.unit.capitalize()}s", *heads], rows)


def _spells(spells: Sequence[Mapping[str, Any]]) -> Table:
    rows = [
        [
            " to ".join(map(str, spell["history"])),
            spell["horizon"],
            spell["n_monitored"],
            f"At {alarm['time']}. {alarm['statement']}" if (alarm := spell["alarm"]) else "None",
        ]
        for spell in spells
    ]
    header = ["History", "Horizon", "Watched", "Alarm"]
    return Table("spells", "The earlier spells, oldest first.", header, rows)


def _figures(review: Review) -> list[Figure]:
    observed, alarm = review.observed, review.step.alarm
    shown = observed.observed / observed.weights, observed.expected / observed.weights
    mark = review.history + alarm.index - 1 if alarm else None

    def draw(ax: Any) -> None:
        labels = str(observed.times.name), observed.name
        draw_watched(ax, plottable(observed.times), *shown, labels, review.history, mark)

    caption = "The response, and what the history's model expects. The history is shaded."
    figures = [
        Figure("observed", caption, "The response and its expected value.", draw, height=2.3)
    ]
    if review.results["n_monitored"]:
        caption = "The detector. An alarm is raised when it reaches the dashed boundary."
        alt = "The detector over time, with its boundary."
        figures.append(Figure("detector", caption, alt, review.step.plot, height=2.1))
    return figures
