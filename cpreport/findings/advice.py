"""The facts of a report on which its first page advises."""

from collections.abc import Iterator

import numpy as np

from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.methods.common.regression.working import observed, regression_of, whole
from cpreport.methods.common.result import Result
from cpreport.methods.registry import GRADIENT_CUSUM
from cpreport.wording.advice import Advice, AdviceFacts, Effect, HeldOut, PutBack, advice_of
from cpreport.wording.sizes import MOVED, link_of

#: The first page has room for the effects of so many breaks.
_MOST_EFFECTS = 3


def advise(findings: Findings) -> Advice:
    [gradient] = [test for test in findings.tests if test.method == GRADIENT_CUSUM.name]
    checks = list(_checks_that_reject(findings))
    facts = AdviceFacts(
        changed=findings.conclusion.changed,
        level=findings.conclusion.level,
        leads=findings.leads,
        flags=findings.diagnostics.flags().keys(),
        breaks=findings.breaks.found,
        link=link_of(findings.sample),
        effects=list(_effects(findings)),
        events=findings.events,
        held_out=_held_out(findings),
        put_back=_put_back(findings),
        gradient_forms=[gradient.result, *gradient.companions] if gradient.result else [],
        sound_checks=[(title, result) for title, result, is_sound in checks if is_sound],
        unsound_checks=[title for title, _, is_sound in checks if not is_sound],
        requested_checks=[
            check.sound
            for check in findings.named_checks
            if check.method.on_request and check.sound
        ],
        published=[row.equal_as_printed for row in findings.published],
    )
    return advice_of(facts)


def _effects(findings: Findings) -> Iterator[Effect]:
    """Work out what each change of coefficients comes to in the response."""
    sample, breaks = findings.sample, findings.breaks.found
    regression = regression_of(sample)
    is_a_level = not whole(sample).varying and not (regression and regression.glm)
    if not findings.conclusion.changed or breaks is None or is_a_level:
        return
    for k in range(min(len(breaks.changes), _MOST_EFFECTS)):
        before, after = breaks.segments[k : k + 2]
        old, new = (np.array(list(segment.coefficients.values())) for segment in (before, after))
        has_moved = any(shift.change == k and shift.pvalue <= MOVED for shift in breaks.shifts)
        if not has_moved or not np.isfinite([old, new]).all():
            continue
        was, now = (predicted(sample, b)[after.start : after.stop] for b in (old, new))
        gap = np.abs(now - was).mean()
        if np.isfinite(gap):
            name = observed(sample).response_name
            yield Effect(
                response=name, segment=after, now=now.mean(), before=was.mean(), typical_gap=gap
            )


def _held_out(findings: Findings) -> HeldOut | None:
    backtest = findings.holdout
    if backtest is None:
        return None
    warnings = set(backtest.test.warnings) if backtest.test else set()
    return HeldOut(
        first=backtest.held_out.first,
        error=backtest.held_out.root_mean_square,
        earlier_error=backtest.fitted.root_mean_square,
        test=backtest.test,
        assumptions_fail=bool(warnings - set(findings.sample.record.notices)),
    )


def _put_back(findings: Findings) -> PutBack | None:
    back = findings.excluded
    return PutBack(periods=back.periods, changed=back.changed, pvalue=back.pvalue) if back else None


def _checks_that_reject(findings: Findings) -> Iterator[tuple[str, Result, bool]]:
    """Give each one's title and result, and whether its assumptions hold."""
    notices, deciding = findings.sample.record.notices, [test.method for test in findings.tests]
    for check in findings.named_checks:
        result = check.sound
        if result is None or result.pvalue > findings.conclusion.level:
            continue
        has_its_own = check.method.on_request or result.method in deciding
        if not (has_its_own or (findings.holdout and result.method == "end_of_sample")):
            yield check.title, result, not check.doubts(notices)
