"""Running the tests of a report."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.formula.parse import spelled
from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Method
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.registry import GRADIENT_CUSUM, MAIN, SQ
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.plan import Plan

COUNTED, SET_ASIDE, CONTEXT, NOT_RUN = "counted", "set aside", "context", "not run"
_ONLY_CONTEXT = "A shifted mean is no evidence that the relationship changed."
LEFT_OUT = "The study file leaves this test out."


@dataclass(frozen=True)
class Outcome:
    """One test in a report. Only a ``counted`` one enters the conclusion, by its ``result``."""

    method: str
    role: str
    reason: str = ""
    result: Result | None = None
    companions: tuple[Result, ...] = ()
    adjusted_pvalue: float | None = None
    assumes: tuple[str, ...] = ()  # the keys of the diagnostics that it depends on


@dataclass(frozen=True)
class QuantileOutcome:
    """The gradient test over several quantiles, in both forms, and the SQ test at each."""

    unscaled: Result
    standardized: Result | None
    sq: tuple[Result, ...]


def rejecting(outcomes: Sequence[Outcome], level: float) -> list[Outcome]:
    return [o for o in outcomes if o.adjusted_pvalue is not None and o.adjusted_pvalue <= level]


def subject(method: Method, sample: Sample) -> Sample:
    """What the method tests: the regression, or its response alone."""
    if method.lone_series and sample.varying and not regression_of(sample):
        return sample.series(spelled(sample.response_name), sample.response)
    return sample


def run_main_tests(sample: Sample, plan: Plan, companions: bool) -> list[Outcome]:
    """The papers' five tests."""
    return [run_outcome(method, sample, plan, in_full=companions) for method in MAIN.values()]


def run_outcome(
    method: Method,
    sample: Sample,
    plan: Plan,
    changes: Mapping[str, Any] | None = None,
    in_full: bool = False,
) -> Outcome:
    """``in_full`` adds what a report shows and a decision does not need."""
    tested = subject(method, sample)
    if not in_full and tested is not sample:
        return Outcome(method.name, CONTEXT, _ONLY_CONTEXT)
    if plan.tests.get(method.name) is False:
        return Outcome(method.name, NOT_RUN, LEFT_OUT)
    budget, seconds = Budget.of(sample, plan), method.seconds(sample)
    if method.name not in plan.tests and seconds > budget.seconds:
        cost = f"{seconds / 60:.0f} minutes" if seconds > 120 else f"{seconds:.0f} seconds"
        return Outcome(
            method.name,
            NOT_RUN,
            f"On this many rows it would take roughly {cost}. "
            f"To run it all the same, add [tests.{method.name}] to the study file.",
        )
    options = plan.options(method) | dict(changes or {})
    try:
        result = run_test(method, tested, options, plan)
    except NotApplicable as reason:
        return Outcome(method.name, NOT_RUN, str(reason))
    if tested is sample:
        outcome = Outcome(method.name, COUNTED, "", result)
    else:
        outcome = Outcome(method.name, CONTEXT, _ONLY_CONTEXT, result)
    # A costly test gets its other forms later, and only if it counts.
    is_cheap = budget.exhaustive or not method.cost
    return with_companions(outcome, sample, plan) if in_full and is_cheap else outcome


def with_companions(outcome: Outcome, sample: Sample, plan: Plan) -> Outcome:
    """With the test's other forms or, if it takes one series, its results for each regressor."""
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
    """A result in which what the report chose, and the user did not, is marked as a default."""
    result = method.run(sample, options, plan.seed)
    ours = (options.keys() - plan.given(method).keys()) & result.settings.keys()
    marks = {name: Setting(options[name], "default", "in reports") for name in sorted(ours)}
    if "seed" in result.settings:
        marks["seed"] = Setting(plan.seed, "given", "in the study file")
    return replace(result, settings={**result.settings, **marks})


def quantile_options(plan: Plan) -> dict[str, Any]:
    """The options of the joint quantile test, in the regressors' own units."""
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
