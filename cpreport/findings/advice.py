"""The facts of a report on which its first page advises."""

from collections.abc import Iterator

import numpy as np

from cpreport.findings.findings import Findings
from cpreport.findings.model_summary import predicted
from cpreport.findings.other_results import flipping_tests, other_results
from cpreport.findings.requested import held_out_facts
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.common.regression.working import observed, whole
from cpreport.methods.common.residual_checks import WANDERING_RHO
from cpreport.methods.named.stationarity import Cointegration
from cpreport.methods.registry import GRADIENT_CUSUM
from cpreport.wording.advice import Advice, AdviceFacts, Effect, PutBack, advice_of
from cpreport.wording.sizes import MOVED, link_of

#: The first page has room for the effects of so many breaks.
_MOST_EFFECTS = 3


def advise(findings: Findings) -> Advice:
    [gradient] = [test for test in findings.tests if test.method == GRADIENT_CUSUM.name]
    forms = [gradient.result, *gradient.companions] if gradient.result else []
    facts = AdviceFacts(
        changed=findings.conclusion.changed,
        level=findings.conclusion.level,
        leads=findings.leads,
        flags=findings.diagnostics.flags().keys(),
        breaks=findings.breaks.found,
        link=link_of(findings.sample),
        effects=list(_effects(findings)),
        events=findings.events,
        held_out=held_out_facts(findings.sample, findings.holdout),
        put_back=_put_back(findings),
        gradient_forms=[] if gradient.fitted else forms,
        other_results=list(other_results(findings)),
        flipping=flipping_tests(findings),
        no_cointegration=_no_cointegration(findings),
        requested_checks=[
            check.sound
            for check in findings.named_checks
            if check.method.on_request and check.sound
        ],
        published=[row.equal_as_printed for row in findings.published],
    )
    return advice_of(facts)


def _effects(findings: Findings) -> Iterator[Effect]:
    """Work out what each change of coefficients comes to in the response.

    A verdict's own sentences do that, unless its effects are on the scale of a link.
    """
    sample, breaks = findings.sample, findings.breaks.found
    is_said = findings.verdict is not None and link_of(sample) == "identity"
    if not findings.conclusion.changed or breaks is None or is_said or not whole(sample).varying:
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
                response=name,
                segment=after,
                now=now.mean(),
                before=was.mean(),
                typical_gap=gap,
                is_curved=link_of(sample) != "identity",
            )


def _put_back(findings: Findings) -> PutBack | None:
    back = findings.excluded
    return PutBack(periods=back.periods, changed=back.changed, pvalue=back.pvalue) if back else None


def _no_cointegration(findings: Findings) -> Cointegration | None:
    """A quick series with seasons or a break can fail ADF too, and is in no danger."""
    found = findings.stationarity.cointegration if findings.stationarity else None
    if found is None or found.is_found:
        return None
    slow = {
        variable.name
        for variable in findings.model.variables
        if ar1_coefficient(variable.values - variable.mean) > WANDERING_RHO
    }
    return found if found.response in slow and slow & set(found.regressors) else None
