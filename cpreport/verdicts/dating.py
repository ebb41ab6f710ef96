"""The dates and sizes of breaks, and the classical tests beside ours."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.fit.partition import rough_seconds
from cpreport.methods.breaks.by_scan import changes_of
from cpreport.methods.breaks.dated import as_breaks
from cpreport.methods.breaks.find import find_breaks_of_options
from cpreport.methods.breaks.in_model import measured_in_model
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.registry import MARKED_CUSUM, METHODS
from cpreport.methods.scan.views import seasons_of, terms_of
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.decision import Decision
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

_TIME_LIMIT = 120  # seconds that the exact search may roughly cost, unless the study asks for it


@dataclass(frozen=True)
class Dating:
    """The dates in ``found`` are findings only if the change is ``established`` by the tests."""

    established: bool
    caution: str
    found: Breaks | None
    classical: tuple[Result, ...]


def dates_of(sample: Sample, plan: Plan, decision: Decision) -> Breaks:
    """The breaks of a verdict: those that the scan found, and one at least if any test found a
    change or nearly did. Entries under [breaks] ask for a search of the user's own."""
    if given := _given(plan):
        return _as_asked(sample, plan, decision, given)
    found, peak, covariance = decision.found, None, _covariance(decision.diagnostics, sample)
    first, strongest = found[0], decision.strongest
    if not first.dater.breaks and (decision.changed or decision.borderline):
        if strongest.method == MARKED_CUSUM.name and strongest.result:
            peak = strongest.result.change  # a change of shape may leave the best line alone
        else:
            found = [replace(first, dater=first.dater.with_one_more() or first.dater)]
    changes, least = [peak] if peak else changes_of(sample, found, 0.95), first.dater.model.least
    how = f"adding breaks while the break scan rejects at {plan.level:g}"
    settings = {
        "n_breaks": Setting(
            len(changes), "data", "taking the marked CUSUM's peak" if peak else how
        ),
        "min_size": Setting(least, "default", "rows"),
        "covariance": Setting(covariance, "data", "by the diagnostics"),
        "confidence": Setting(0.95, "default"),
    }
    if not peak:
        settings["intervals"] = Setting("likelihood", "default")
    if first.trend:
        settings["continuous"] = Setting.tuned(first.trend, plan.continuous, "a bend fits best")
    terms, seasons = terms_of(sample, plan.fixed, first.trend), seasons_of(sample, decision.views)
    changes, measures = measured_in_model(sample, changes, terms, seasons, covariance)
    return as_breaks(sample, changes, measures, least, settings, ())


def _as_asked(sample: Sample, plan: Plan, decision: Decision, given: dict[str, Any]) -> Breaks:
    ours: dict[str, Any] = {"covariance": _covariance(decision.diagnostics, sample)}
    regression = regression_of(sample)
    if given.get("loss", "least-squares") == "least-squares" and not (
        regression and regression.loss
    ):
        trend = decision.found[0].trend
        ours |= {"criterion": "sequential"} | ({"fixed": plan.fixed} if plan.fixed else {})
        if trend is not None and (plan.continuous or given.get("intervals") != "bai"):
            ours["continuous"] = trend
    else:  # the search refuses these under a loss, which is better than dates that ignore them
        held = {"fixed": plan.fixed, "continuous": plan.continuous}
        ours |= {name: value for name, value in held.items() if value}
    found = _found(sample, given, ours, "as in the verdict", plan)
    if decision.changed and not found.changes and "n_breaks" not in given:
        found = _found(sample, given, ours | {"n_breaks": 1}, "as in the verdict", plan)
    return found


def _given(plan: Plan) -> dict[str, Any]:
    return {key: value for key, value in plan.breaks.items() if key != "chow"}


def _covariance(diagnostics: Diagnostics, sample: Sample) -> str:
    flags, regression = diagnostics.flags(), regression_of(sample)
    if "autocorrelation" in flags or (regression and regression.pooled):
        return "hac"
    return "robust" if "heteroscedasticity" in flags else "iid"


def date_breaks(sample: Sample, plan: Plan, diagnostics: Diagnostics, established: bool) -> Dating:
    """As format 1 has it: the exact search, whatever the tests found."""
    classical, given = classical_tests(sample, plan), _given(plan)
    if not given and rough_seconds(sample.nobs, len(sample.names), 5) > _TIME_LIMIT:
        caution = (
            "The exact search was not run, as it takes long on this many rows. Any entry under "
            '[breaks] in the study file runs it; loss = "huber" is quick.'
        )
        return Dating(established, caution, None, classical)
    covariance, caution = _covariance(diagnostics, sample), ""
    ours: dict[str, Any] = {} if covariance == "iid" else {"covariance": covariance}
    if covariance == "hac":
        caution = (
            "The residuals are autocorrelated, and then information criteria find too many breaks. "
            "Take their number as an upper bound."
        )
    try:
        found = _found(sample, given, ours, "by the diagnostics", plan)
        if established and not found.changes and "n_breaks" not in given:
            found = _found(
                sample, given, ours | {"n_breaks": 1}, "by the tests and diagnostics", plan
            )
    except NotApplicable as reason:
        return Dating(established, str(reason), None, classical)
    return Dating(established, caution if found.criteria else "", found, classical)


def _found(
    sample: Sample, given: Mapping[str, Any], ours: dict[str, Any], how: str, plan: Plan
) -> Breaks:
    found = find_breaks_of_options(sample, **{**ours, **given}, level=plan.level, rng=plan.seed)
    marks = {name: Setting(ours[name], "data", how) for name in ours if name not in given}
    return replace(found, settings={**found.settings, **marks})


def classical_tests(sample: Sample, plan: Plan) -> tuple[Result, ...]:
    wanted: list[tuple[str, dict[str, Any]]] = [("ols_cusum", {})]
    wanted += [("sup_f", {"statistic": form}) for form in ("sup", "average", "exponential")]
    if "chow" in plan.breaks:
        wanted.append(("chow_test", {"last_before": plan.breaks["chow"]}))
    results = []
    for name, options in wanted:
        with suppress(NotApplicable):
            results.append(METHODS[name].run(sample, options, plan.seed))
    return tuple(results)
