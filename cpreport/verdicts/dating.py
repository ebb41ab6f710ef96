"""The dates and sizes of the breaks that a verdict shows."""

from dataclasses import replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.breaks.assemble import as_breaks
from cpreport.methods.breaks.find import find_breaks_of_options
from cpreport.methods.breaks.in_model import measured_in_model
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.result import Change, Setting
from cpreport.methods.common.terms import terms_of
from cpreport.methods.dating.by_scan import changes_of
from cpreport.methods.scan.series import seasons_of
from cpreport.support.errors import InputError
from cpreport.verdicts.decision import Decision
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

_CONFIDENCE = 0.95


def breaks_of(sample: Sample, plan: Plan, decision: Decision) -> Breaks:
    """Measure the breaks that the scan found, or those of the search that the study asks for."""
    if plan.search_options:
        return _as_the_study_asks(sample, plan, decision)
    first, covariance = decision.dated[0], covariance_for(sample, decision.diagnostics)
    shortest = first.fit.prepared.min_rows
    regression = regression_of(sample)
    is_pooled = regression is not None and regression.pooled
    peak = _peak_of_a_change_of_shape(decision)
    trend = first.trend
    if unsteady := decision.unsteady:
        times = unsteady.dated.series.sample.times[unsteady.dated.fit.sample_breaks]
        changes = [Change.at(sample.times.get_loc(time), sample.times) for time in times]
        how, trend = "Schwarz's criterion, as if the errors were independent", unsteady.dated.trend
    elif peak:
        changes, how = [peak], "taking the marked CUSUM's peak"
    else:
        changes = _changes_by_likelihood(sample, decision)
        how = f"adding breaks while the break scan rejects at {plan.level:g}"
    settings = {
        "n_breaks": Setting(len(changes), "data", how),
        "min_size": Setting(
            shortest,
            "default" if plan.min_size is None else "given",
            "periods" if is_pooled else "rows",
        ),
        "covariance": Setting(
            covariance, "data", "as rows are pooled" if is_pooled else "by the diagnostics"
        ),
        "confidence": Setting(_CONFIDENCE, "default"),
    }
    if not (peak or unsteady):
        settings["intervals"] = Setting("likelihood", "default")
    if trend:
        settings["continuous"] = Setting.tuned(trend, plan.continuous, "a bend fits best")
    terms, seasons = terms_of(sample, plan.fixed, trend), seasons_of(sample, decision.series)
    changes, measures = measured_in_model(sample, changes, terms, seasons, covariance)
    return as_breaks(sample, changes, measures, shortest=shortest, settings=settings)


def _peak_of_a_change_of_shape(decision: Decision) -> Change | None:
    """Give the marked CUSUM's date, since a change of shape may leave the best line alone."""
    result = decision.strongest.result
    if result and decision.is_of_shape and (decision.changed or decision.borderline):
        return result.change
    return None


def _changes_by_likelihood(sample: Sample, decision: Decision) -> list[Change]:
    """Give the scan's breaks, and one at least if any test found a change or nearly did."""
    dated, first = decision.dated, decision.dated[0]
    if not first.fit.breaks and (decision.changed or decision.borderline):
        dated = [replace(first, fit=first.fit.with_one_more() or first.fit)]
    return changes_of(sample, dated, _CONFIDENCE)


def _as_the_study_asks(sample: Sample, plan: Plan, decision: Decision) -> Breaks:
    """Search with the options under [breaks], and otherwise as the verdict does."""
    given, regression = plan.search_options, regression_of(sample)
    if isinstance(given.get("tau"), list | tuple) and len(given["tau"]) > 1:
        raise InputError(
            "[breaks] takes one tau. For the dates that several quantiles have in common, list "
            "them as quantiles at the top of the study."
        )
    has_a_loss = given.get("loss", "least-squares") != "least-squares" or bool(
        regression and regression.loss
    )
    chosen: dict[str, Any] = {"covariance": covariance_for(sample, decision.diagnostics)}
    if not has_a_loss:
        chosen["criterion"] = "sequential"
    if plan.min_size is not None:
        chosen["min_size"] = plan.min_size
    # Under a loss the search refuses these two, which is better than dates that ignore them.
    if plan.fixed:
        chosen["fixed"] = plan.fixed
    if has_a_loss:
        trend = plan.continuous
    elif plan.continuous or given.get("intervals") != "bai":
        trend = decision.dated[0].trend
    else:
        trend = None
    if trend:
        chosen["continuous"] = trend
    breaks = searched(sample, plan, chosen, how="as in the verdict")
    if decision.changed and not breaks.changes and "n_breaks" not in given:
        breaks = searched(sample, plan, chosen | {"n_breaks": 1}, how="as in the verdict")
    return breaks


def covariance_for(sample: Sample, diagnostics: Diagnostics) -> str:
    """Choose the standard errors that the diagnostics call for."""
    flags, regression = diagnostics.flags(), regression_of(sample)
    if "autocorrelation" in flags or (regression and regression.pooled):
        return "hac"
    return "robust" if "heteroscedasticity" in flags else "iid"


def searched(sample: Sample, plan: Plan, chosen: dict[str, Any], *, how: str) -> Breaks:
    """Search with the study's options, and with the ``chosen`` ones where it gives none."""
    given = plan.search_options
    breaks = find_breaks_of_options(sample, **chosen | given, level=plan.level, rng=plan.seed)
    ours = {name: Setting(chosen[name], "data", how) for name in chosen if name not in given}
    return replace(breaks, settings={**breaks.settings, **ours})
