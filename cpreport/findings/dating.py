"""The dates and sizes of breaks, and the classical tests beside ours."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.findings.diagnostics import Diagnostics
from cpreport.findings.plan import Plan
from cpreport.fit.partition import rough_seconds
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.loss_options import find_breaks_of_options
from cpreport.methods.registry import METHODS
from cpreport.methods.result import Result, Setting
from cpreport.support.errors import NotApplicable

_PATIENCE = 120  # seconds that the exact search may roughly cost, unless the study asks for it


@dataclass(frozen=True)
class Dating:
    """The dates in ``found`` are findings only if the change is ``established`` by the tests."""

    established: bool
    caution: str
    found: Breaks | None
    classical: tuple[Result, ...]


def date_breaks(sample: Sample, plan: Plan, diagnostics: Diagnostics, established: bool) -> Dating:
    classical = _classical(sample, plan)
    given = {key: value for key, value in plan.breaks.items() if key != "chow"}
    if not given and rough_seconds(sample.nobs, len(sample.names), 5) > _PATIENCE:
        caution = (
            "The exact search was not run, as it takes long on this many rows. Any entry under "
            '[breaks] in the study file runs it; loss = "huber" is quick.'
        )
        return Dating(established, caution, None, classical)
    flags, caution = diagnostics.flags(), ""
    ours: dict[str, Any] = {}
    if "autocorrelation" in flags:
        ours = {"covariance": "hac"}
        caution = (
            "The residuals are autocorrelated, and then information criteria find too many breaks. "
            "Take their number as an upper bound."
        )
    elif "heteroscedasticity" in flags:
        ours = {"covariance": "robust"}
    try:
        found = _found(sample, given, ours, "by the diagnostics", plan)
        if established and not found.changes and "n_breaks" not in given:
            found = _found(
                sample, given, ours | {"n_breaks": 1}, "by the tests and diagnostics", plan
            )
    except NotApplicable as reason:
        return Dating(established, str(reason), None, classical)
    return Dating(established, caution * bool(found.criteria), found, classical)


def _found(
    sample: Sample, given: Mapping[str, Any], ours: dict[str, Any], how: str, plan: Plan
) -> Breaks:
    found = find_breaks_of_options(sample, **{**ours, **given}, level=plan.level, rng=plan.seed)
    marks = {name: Setting(ours[name], "data", how) for name in ours if name not in given}
    return replace(found, settings={**found.settings, **marks})


def _classical(sample: Sample, plan: Plan) -> tuple[Result, ...]:
    wanted: list[tuple[str, dict[str, Any]]] = [("ols_cusum", {})]
    wanted += [("sup_f", {"statistic": form}) for form in ("sup", "average", "exponential")]
    if "chow" in plan.breaks:
        wanted.append(("chow_test", {"last_before": plan.breaks["chow"]}))
    results = []
    for name, options in wanted:
        with suppress(NotApplicable):
            results.append(METHODS[name].run(sample, options, plan.seed))
    return tuple(results)
