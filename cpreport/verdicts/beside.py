"""The p-value under the fitted noise that a report shows beside a published one."""

from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.methods.common.outcome import REPORTED, SET_ASIDE, Outcome
from cpreport.methods.common.result import Result, Setting
from cpreport.methods.fitted_noise.pvalues import (
    needs_draws,
    rough_seconds,
    under_fitted_noise,
    was_drawn,
)
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.budget import Budget
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

#: These tests do not decide, so few draws serve. A slow one gets the second number.
_DRAWS = (199, 99)
_TIES = "ties"


def beside_published(result: Result, sample: Sample, plan: Plan) -> tuple[Result | None, str]:
    """Give the result under the fitted noise, if the published one needs it, or else why not.

    There is no reason if the published p-value holds, or if the study chose the noise itself.
    """
    if "noise" in result.settings or result._recipe is None:
        return None, ""
    seconds = Budget.of(sample, plan).seconds
    count = next((count for count in _DRAWS if rough_seconds(result, count) <= seconds), None)
    if count is None:
        return (
            None,
            "For a model of this size its p-value under the fitted noise would take too long.",
        )
    try:
        if not needs_draws(result, plan.seed):
            return None, ""
        fitted = under_fitted_noise(result, count, plan.seed)
    except NotApplicable as refusal:
        return None, refusal.cause
    if not was_drawn(fitted):
        return None, ""
    chosen = {name: fitted.settings[name].value for name in ("noise", "n_resamples")}
    labels = {name: Setting(value, "default", "in reports") for name, value in chosen.items()}
    return replace(fitted, settings={**fitted.settings, **labels}), ""


def with_fitted_noise(
    outcome: Outcome, sample: Sample, plan: Plan, diagnostics: Diagnostics
) -> Outcome:
    """Add that result to a test. It then stays set aside only if it has no sound p-value."""
    if outcome.result is None:
        return outcome
    if _TIES in outcome.assumes and _TIES in diagnostics.problems:  # the draws have no ties
        return outcome
    fitted, obstacle = beside_published(outcome.result, sample, plan)
    outcome = replace(outcome, fitted=fitted)
    if outcome.role != SET_ASIDE:
        return outcome
    if fitted:
        return outcome.not_counted(
            REPORTED,
            outcome.cause,
            "So its p-value under the fitted noise is the one to read."
            if _has_failed(outcome, diagnostics)
            else "",
        )
    if _has_failed(outcome, diagnostics):
        return replace(outcome, reason=f"{outcome.reason} {obstacle}".rstrip())
    return replace(outcome, role=SET_ASIDE if obstacle else REPORTED)


def _has_failed(outcome: Outcome, diagnostics: Diagnostics) -> bool:
    return any(key in diagnostics.problems for key in outcome.assumes)
