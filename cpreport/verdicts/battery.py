"""Running the tests of a report."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cpreport.data.formula.parse import spelled
from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Method
from cpreport.methods.common.outcome import CONTEXT, COUNTED, NOT_RUN, Outcome, QuantileOutcome
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.registry import GRADIENT_CUSUM, MAIN, SQ
from cpreport.methods.stable.size import is_long
from cpreport.support.errors import NotApplicable
from cpreport.support.memory import release_free_memory
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.plan import Plan

LEFT_OUT = "The study file leaves this test out."
_ONLY_CONTEXT = "A shifted mean is no evidence that the relationship changed."


def subject(method: Method, sample: Sample) -> Sample:
    """Give what the method tests: the regression, or its response alone."""
    if method.lone_series and sample.varying and not regression_of(sample):
        return sample.series(spelled(sample.response_name), sample.response)
    return sample


def run_main_tests(sample: Sample, plan: Plan, *, in_full: bool) -> list[Outcome]:
    """Run the papers' five tests."""
    return [run_outcome(method, sample, plan, in_full=in_full) for method in MAIN.values()]


def run_outcome(
    method: Method,
    sample: Sample,
    plan: Plan,
    *,
    changes: Mapping[str, Any] | None = None,
    in_full: bool = False,
) -> Outcome:
    """Run one test, with ``changes`` to its options. ``in_full`` adds what only a report shows."""
    tested, outcome = subject(method, sample), Outcome(method.name, COUNTED)
    if not in_full and tested is not sample:
        return outcome.not_counted(CONTEXT, _ONLY_CONTEXT)
    if plan.tests.get(method.name) is False:
        return outcome.not_counted(NOT_RUN, LEFT_OUT)
    budget, seconds = Budget.of(sample, plan), method.seconds(sample)
    if not plan.asks_for(method) and seconds > budget.seconds:
        cost = f"{seconds / 60:.0f} minutes" if seconds > 120 else f"{seconds:.0f} seconds"
        return outcome.not_counted(
            NOT_RUN,
            cause=f"On this many rows it would take roughly {cost}.",
            remedy=f"To run it all the same, add [tests.{method.name}] to the study file.",
        )
    try:
        options = plan.options_for(method, tested) | dict(changes or {})
        result = run_test(method, tested, options, plan)
    except NotApplicable as refusal:
        return Outcome(method.name, NOT_RUN, reason=str(refusal), cause=refusal.cause)
    outcome = replace(outcome, result=result)
    if tested is not sample:
        outcome = outcome.not_counted(CONTEXT, _ONLY_CONTEXT)
    # A costly test gets its other forms later, and only if it counts.
    is_cheap = budget.exhaustive or not method.cost
    return with_companions(outcome, sample, plan) if in_full and is_cheap else outcome


def with_companions(outcome: Outcome, sample: Sample, plan: Plan) -> Outcome:
    """Add the test's other forms or, if it takes one series, its results for each regressor."""
    method, result = MAIN[outcome.method], outcome.result
    assert result
    options = plan.options(method)
    if outcome.role == CONTEXT:
        columns = [(spelled(sample.names[j]), sample.design[:, j]) for j in sample.varying]
        others = [(sample.series(*column), options) for column in columns]
    else:
        forms = (options | dict(change) for change in method.companions)
        others = [(sample, form) for form in forms if form != options]
    companions = []
    for series, form in others:
        with suppress(NotApplicable):
            companions.append(run_test(method, series, form, plan))
    distinct = (
        other for other in companions if abs(other.statistic / result.statistic - 1) > 1e-12
    )
    return replace(outcome, companions=tuple(distinct))


def run_test(method: Method, sample: Sample, options: Mapping[str, Any], plan: Plan) -> Result:
    """Run a test, and mark as a default each option that the report chose and the user did not."""
    if is_long(sample.nobs):
        release_free_memory()
    result = method.run(sample, options, plan.seed)
    ours = (options.keys() - plan.given(method).keys()) & result.settings.keys()
    labels = {name: Setting(options[name], "default", "in reports") for name in sorted(ours)}
    if "seed" in result.settings:
        labels["seed"] = Setting(plan.seed, "given", "in the study file")
    return replace(result, settings={**result.settings, **labels})


def quantile_options(plan: Plan) -> dict[str, Any]:
    """Give the options of the joint quantile test, in the regressors' own units."""
    given = plan.given(GRADIENT_CUSUM)
    kept: dict[str, Any] = {
        key: given[key] for key in ("zero_residuals", "n_resamples") if key in given
    }
    return {"loss": "quantile", "tau": list(plan.quantiles), **kept}


def run_quantiles(sample: Sample, plan: Plan) -> QuantileOutcome | None:
    budget, is_wanted = Budget.of(sample, plan), plan.tests.get(GRADIENT_CUSUM.name) is not False
    if not (plan.quantiles and is_wanted and budget.tests_quantiles):
        return None
    regression = regression_of(sample)
    sample = regression.sample if regression and regression.loss else sample
    options = quantile_options(plan)
    if budget.quantile_draws:
        options["n_resamples"] = budget.quantile_draws
    rule = {key: options[key] for key in options.keys() & {"zero_residuals"}}
    try:
        return QuantileOutcome(
            GRADIENT_CUSUM.run(sample, options, plan.seed),
            GRADIENT_CUSUM.run(sample, options | {"standardize": True}, plan.seed)
            if sample.varying
            else None,
            tuple(SQ.run(sample, {"tau": tau, **rule}, plan.seed) for tau in plan.quantiles),
        )
    except NotApplicable:
        return None
