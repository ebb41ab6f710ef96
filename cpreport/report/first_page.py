"""The picture on the first page, which shows the verdict."""

from functools import partial
from typing import Any

import numpy as np

from cpreport.data.time.spacing import plottable
from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.methods.breaks.effects import effect_of
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.plots.segments import draw_regime_values, draw_segments, in_bins
from cpreport.report.exhibits import Figure
from cpreport.support.arrays import Floats
from cpreport.wording.moves import moved_slopes

_ALT = "The response over time with its fit, and a band around the date of each break."


def verdict_figure(findings: Findings) -> Figure:
    """A regression gets a second panel, since its regressors hide a change in the first."""
    is_unsteady = findings.conclusion.outcome == "unsteady"
    found = findings.breaks.found if findings.conclusion.changed or is_unsteady else None
    is_a_drift = findings.conclusion.changed and findings.leads.is_gradual  # it has no dates
    found = found if found and found.changes and not is_a_drift else None
    caption = "The data, with one fit to all rows."
    if found and is_unsteady:
        caption = (
            "The data, with a fit between candidate breaks (dotted lines). Slow swings of the "
            "noise would explain the data too, so no date is a finding."
        )
    elif found:
        caption = (
            "The data, with the fit between breaks. A dotted line is a break's likeliest date, "
            "and its green band holds the other dates that fit nearly as well."
        )
    if found and found._has_seasons:
        cycles = findings.leads.cycles or "seasonal"
        caption += f" The fit includes a {cycles} cycle that the formula lacks."
    if _is_binary(findings):
        caption += " The data are averaged over short stretches of time."
    if not whole(findings.sample).varying:
        return Figure("verdict", caption, _ALT, partial(_draw, findings, found, None), height=2.5)
    coefficient = _moved_slope(findings, found) if found else None
    if coefficient:
        caption += f" Below: the coefficient of {coefficient} between breaks, with 95% intervals."
    else:
        caption += " Below: the errors of one fit to all rows"
        caption += ", with their average between breaks." if found else "."
    draw = partial(_draw, findings, found, coefficient)
    return Figure("verdict", caption, _ALT, draw, panels=2, height=1.5)


def _is_binary(findings: Findings) -> bool:
    regression, sample = regression_of(findings.sample), findings.sample
    if not regression or regression.pooled or sample.nobs < 60:
        return False
    return bool(np.isin(observed(sample).response, (0, 1)).all())


def _moved_slope(findings: Findings, found: Breaks) -> str | None:
    """The slope that moved most clearly, unless the change is mostly one of level."""
    slopes = [s for k in range(len(found.changes)) for s in moved_slopes(findings.sample, found, k)]
    clearest = min(slopes, key=lambda shift: shift.pvalue, default=None)
    if clearest is None:
        return None
    effect = effect_of(findings.sample, found, clearest.change)
    if effect and not effect.shift.is_clear:
        return clearest.coefficient
    paths = (
        predicted(findings.sample, np.nan_to_num(list(s.coefficients.values())))[s.start : s.stop]
        for s in found.segments
    )
    moves = np.concatenate(list(paths)) - findings.model.fitted
    levels = _segment_means(moves, found)
    return clearest.coefficient if levels @ levels < moves @ moves / 2 else None


def _segment_means(values: Floats, found: Breaks | None) -> Floats:
    parts = np.split(values, [change.index for change in found.changes] if found else [])
    return np.concatenate([np.full(len(part), part.mean()) for part in parts])


def _draw(
    findings: Findings, found: Breaks | None, coefficient: str | None, top: Any, below: Any = None
) -> None:
    shown = observed(findings.sample)
    times, time_name = plottable(shown.times), str(shown.times.name)
    changes = found.changes if found else ()
    breaks = [(c.index, *(c.interval or (c.index, c.index))) for c in changes]
    values = shown.response
    errors: Floats = values - findings.model.fitted
    fitted = found._fitted if found else findings.model.fitted
    if _is_binary(findings):
        edges = [change.index for change in changes]
        values, errors, fitted = (in_bins(series, edges) for series in (values, errors, fitted))
    share = found.settings["confidence"].value if found else 0.95
    labels = (
        "" if below else time_name,
        shown.response_name,
        f"{100 * share:g}% interval of a date" if any(c.interval for c in changes) else "",
    )
    draw_segments(top, times, values, fitted, breaks, labels, "fit")
    if below is None:
        return
    top.tick_params(labelbottom=False)
    if found and coefficient:
        regimes = [
            (s.start, s.stop, s.coefficients[coefficient], s.standard_errors[coefficient])
            for s in found.segments
        ]
        draw_regime_values(below, times, regimes, (time_name, "coefficient"))
    else:
        labels = (time_name, "error of one fit", "")
        draw_segments(below, times, errors, _segment_means(errors, found), breaks, labels, "")
    below.set_xlim(top.get_xlim())
