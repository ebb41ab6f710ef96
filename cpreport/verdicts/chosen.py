"""The tests that an analyst names to decide, in place of the usual rule."""

from collections.abc import Sequence
from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.methods.common.outcome import COUNTED, NOT_RUN, REPORTED, Outcome
from cpreport.methods.registry import BREAK_SCAN, FIXED, MAIN, METHODS
from cpreport.support.errors import InputError
from cpreport.verdicts import papers
from cpreport.verdicts.assumptions import with_assumptions
from cpreport.verdicts.battery import run_outcome
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan

NOT_CHOSEN = "It is not among the tests that were chosen to decide."


def chosen_outcomes(
    sample: Sample, plan: Plan, diagnostics: Diagnostics, ran: Sequence[Outcome]
) -> list[Outcome]:
    """List the papers' tests and any other chosen one but the scan. Only the chosen ones count.

    A report passes the papers' tests that it ``ran``.
    """
    known = {outcome.method: outcome for outcome in ran}
    outcomes = []
    for name in dict.fromkeys([*MAIN, *plan.decide_by]):
        if name == BREAK_SCAN.name:
            continue
        if name in plan.decide_by:
            outcome = known.get(name) or run_outcome(METHODS[name], sample, plan)
            outcomes.append(_deciding(outcome, plan, diagnostics))
        elif name in known:
            outcome = papers.judged(known[name], sample, plan, diagnostics)
            is_counted = outcome.role == COUNTED
            outcomes.append(outcome.not_counted(REPORTED, NOT_CHOSEN) if is_counted else outcome)
        else:
            outcomes.append(Outcome(name, NOT_RUN).not_counted(NOT_RUN, NOT_CHOSEN))
    return outcomes


def _deciding(outcome: Outcome, plan: Plan, diagnostics: Diagnostics) -> Outcome:
    """Refuse a test that cannot decide. One that the study holds to its published p-value counts
    whatever its assumptions, with a warning."""
    method, result = METHODS[outcome.method], outcome.result
    if outcome.role != COUNTED or result is None:
        raise InputError(
            f"decide_by names {method.name}, which cannot decide here. {outcome.reason} Or name "
            "another test."
        )
    if plan.fixed and FIXED not in method.options:
        raise InputError(
            f"decide_by names {method.name}, which cannot hold coefficients fixed. Leave out "
            "fixed, or name break_scan or bai_perron."
        )
    judged = with_assumptions(outcome, diagnostics)
    if judged.role == COUNTED:
        return judged
    warning = f"{judged.cause} It decides as published all the same, since the study says so."
    result = replace(result, warnings=(*result.warnings, warning))
    return replace(outcome, result=result, assumes=judged.assumes)
