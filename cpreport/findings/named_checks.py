"""Every report runs the registry's named checks, with any options that the study gives."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Form, Method
from cpreport.methods.common.result import Result
from cpreport.methods.registry import FIXED, NAMED
from cpreport.support.errors import InputError, NotApplicable
from cpreport.verdicts.battery import LEFT_OUT
from cpreport.verdicts.beside import beside_published
from cpreport.verdicts.plan import Plan


@dataclass(frozen=True, kw_only=True)
class NamedCheck:
    """This is one form of a named check, and one row of the report's table.

    It runs with ``options``, of which the study set those ``given``. ``reason`` says why there is
    no result, or which of the check's assumptions fail. Where they may, ``fitted`` is the
    result under the fitted noise, or ``obstacle`` says why there is none.
    """

    method: Method
    title: str
    detects: str
    options: Mapping[str, Any]
    given: Mapping[str, Any]
    result: Result | None = None
    reason: str = ""
    fitted: Result | None = None
    obstacle: str = ""

    @property
    def sound(self) -> Result | None:
        """Give the result whose p-value is the one to read."""
        return self.fitted or self.result

    def doubts(self, notices: Collection[str]) -> list[str]:
        """List the warnings that the fitted noise does not answer, apart from these ``notices``."""
        warnings = (
            [text for text in self.sound.warnings if text not in notices] if self.sound else []
        )
        return [*warnings, self.obstacle] if warnings and self.obstacle else warnings


def run_named_checks(sample: Sample, plan: Plan, *, fits_noise: bool) -> tuple[NamedCheck, ...]:
    checks = [check for method in NAMED.values() for check in run_forms(method, sample, plan)]
    return tuple(_with_fitted_noise(c, sample, plan) if fits_noise else c for c in checks)


def _with_fitted_noise(check: NamedCheck, sample: Sample, plan: Plan) -> NamedCheck:
    if check.result is None:
        return check
    fitted, obstacle = beside_published(check.result, sample, plan)
    return replace(check, fitted=fitted, obstacle=obstacle)


def run_forms(method: Method, sample: Sample, plan: Plan) -> list[NamedCheck]:
    """Run each form of one named check."""
    if method.on_request and not (
        plan.asks_for(method) and plan.tests.get(method.name) is not False
    ):
        return []
    return [_run(_planned(method, form, plan), sample, plan) for form in method.forms]


def _planned(method: Method, form: Form, plan: Plan) -> NamedCheck:
    given = {name: value for name, value in plan.given(method).items() if name not in form.without}
    fixed = {FIXED.name: plan.fixed} if plan.fixed and FIXED in method.options else {}
    detects = form.detects or method.detects
    if form.detects_by_default and not given:
        detects = form.detects_by_default
    return NamedCheck(
        method=method,
        title=form.title or method.title,
        detects=detects,
        options={**fixed, **given, **form.options},
        given=given,
    )


def _run(check: NamedCheck, sample: Sample, plan: Plan) -> NamedCheck:
    method = check.method
    if plan.tests.get(method.name) is False:
        return replace(check, reason=LEFT_OUT)
    is_asked_for = plan.asks_for(method)
    is_suited = method.suits_a_report is None or method.suits_a_report(*sample.design.shape)
    if not (is_suited or is_asked_for):
        reason = f"It is left out of a report of this size. cpreport test {method.command} runs it."
        return replace(check, reason=reason)
    try:
        result = method.run(sample, check.options, plan.seed)
    except InputError as refusal:
        # A default that does not suit the data is no fault of the study's, but its own value is.
        if check.given and not isinstance(refusal, NotApplicable):
            raise InputError(f"In tests.{method.name}: {refusal}") from None
        return replace(check, reason=refusal.first_sentence)
    warnings = [text for text in result.warnings if text not in sample.record.notices]
    title = result.title if method.on_request else check.title  # it tells a seasonal form
    return replace(check, title=title, result=result, reason=" ".join(warnings))
