"""The tables and figures of the model itself."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from cpreport.data.time.spacing import plottable
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import ModelSummary, Variable
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.common.regression.working import observed, regression_of
from cpreport.methods.common.residual_checks import WANDERING_RHO
from cpreport.methods.named.stationarity import Stationarity
from cpreport.plots.style import as_panel, draw_line
from cpreport.report.exhibits import Figure, Shown, Table, p_cell, rounded, sized
from cpreport.wording.periods import count_of_times, word_for_times
from cpreport.wording.sizes import LARGEST_LOG, link_of, ratio_of

_MOST_PANELS = 6


def _swings_slowly(findings: Findings) -> bool:
    """Say whether the errors of one fit to all rows do, from slow noise or from a change."""
    errors = observed(findings.sample).response - findings.model.fitted
    return (
        findings.leads.is_unsteady
        or findings.leads.has_long_memory
        or "unit_root" in findings.diagnostics.flags()
        or ar1_coefficient(errors - errors.mean()) > WANDERING_RHO
    )


def model_exhibits(findings: Findings) -> Iterator[Table | Figure]:
    model, regression = findings.model, regression_of(findings.sample)
    rows = [
        [
            c.name,
            *map(sized, (c.estimate, c.standard_error)),
            *(sized(c.estimate + sign * 1.96 * c.standard_error) for sign in (-1, 1)),
            p_cell(c.pvalue),
        ]
        for c in model.coefficients
    ]
    link = link_of(findings.sample)
    scale = "" if link == "identity" else f", on the {link} scale"
    caption = (
        f"The coefficients of one fit of {findings.sample.formula} to all rows{scale}. The "
        "standard errors allow for a changing variance, and for autocorrelation that soon dies "
        "away (Andrews 1991). Each p-value tests a value of zero."
    )
    if _swings_slowly(findings):
        caption += (
            " Here the errors swing slowly, so the intervals may be far too narrow, and the "
            "p-values too small."
        )
    header = ["Coefficient", "Estimate", "Standard error", "95% from", "95% to", "p-value"]
    if ratio := ratio_of(findings.sample):
        header.insert(-1, f"{ratio.capitalize()} ratio")
        for row, c in zip(rows, model.coefficients, strict=True):
            is_shown = c.name != "Intercept" and abs(c.estimate) < LARGEST_LOG
            row.insert(-1, rounded(math.exp(c.estimate), ".5g") if is_shown else None)
    yield Table("model", caption, header, rows)

    rows = [
        [v.name, *map(sized, (v.mean, v.standard_deviation, v.minimum, v.maximum))]
        for v in model.variables
    ]
    caption = "The variables."
    if regression and regression.pooled:
        caption = f"The variables, averaged in each {word_for_times(findings.sample.times)}."
    header = ["Variable", "Mean", "Standard deviation", "Least", "Greatest"]
    yield Table("variables", caption, header, rows)
    if findings.stationarity and findings.stationarity.variables:
        yield _stationarity(findings.stationarity, findings.sample.nobs)

    response, *regressors = model.variables
    shown = [response, *(v for v in regressors if v.behaviour != "indicator")][:_MOST_PANELS]
    if regressors:  # the response alone is on the first page
        caption = "The variables over time" + _of(len(shown), len(model.variables))
        draw = partial(_draw_variables, plottable(findings.sample.times), shown)
        alt = "A line chart of each variable over time."
        yield Figure("variables", caption, alt, draw, len(shown), _columns(len(shown)), 1.3)
    if model.rolling:
        count = min(len(model.coefficients), _MOST_PANELS)
        caption = (
            f"Rolling coefficients{_of(count, len(model.coefficients))} Each is fitted on the "
            f"{count_of_times(findings.sample.times, model.window or 0)} up to the date shown, "
            "with a 95% band. The dashed line is the fit to all rows, and a dot marks any change "
            "of sign."
        )
        alt = "Each coefficient in a moving window, with its band."
        draw = partial(_draw_rolling, model)
        yield Figure("rolling", caption, alt, draw, count, _columns(count), 1.45)


def _stationarity(found: Stationarity, nobs: int) -> Table:
    rows = [
        [
            v.name,
            rounded(v.adf, ".2f"),
            p_cell(v.adf_pvalue),
            rounded(v.kpss, ".2f"),
            Shown(v.kpss_pvalue, v.kpss_pvalue_in_words),
            v.reading,
        ]
        for v in found.variables
    ]
    extent = f", on the last {found.rows:,} rows" if found.rows < nobs else ""
    caption = (
        f"Stationarity around {found.around}{extent}. A small ADF p-value speaks against a unit "
        "root, and a small KPSS one against stationarity. A break can make a stationary variable "
        "look otherwise in both."
    )
    header = ["Variable", "ADF", "ADF p-value", "KPSS", "KPSS p-value", "Reading at 5%"]
    return Table("stationarity", caption, header, rows)


def _of(shown: int, count: int) -> str:
    return "." if shown == count else f": {shown} of the {count}."


def _columns(count: int) -> int:
    return count if count <= 3 else 2 if count == 4 else 3


def _draw_variables(times: Any, variables: list[Variable], *axes: Any) -> None:
    for ax, variable in zip(axes, variables, strict=True):
        draw_line(ax, times, variable.values, linewidth=0.8)
        as_panel(ax, variable.name)


def _draw_rolling(model: ModelSummary, *axes: Any) -> None:
    assert model.rolling
    # Where not all can be shown, dummies give way.
    dummies = {v.name for v in model.variables if v.behaviour == "indicator"}
    order = sorted(enumerate(model.coefficients), key=lambda pair: pair[1].name in dummies)
    for ax, (j, coefficient) in zip(axes, order, strict=False):
        model.rolling.draw(ax, j, coefficient.name, coefficient.estimate, legend=False)
        as_panel(ax, coefficient.name)
