"""The diagnostics held against each test's assumptions."""

from dataclasses import replace

from cpreport.findings.battery import COUNTED, SET_ASIDE, Outcome
from cpreport.findings.diagnostics import Diagnostics
from cpreport.methods.registry import MAIN
from cpreport.support.errors import listed


def with_assumptions(outcome: Outcome, diagnostics: Diagnostics) -> Outcome:
    """The outcome, set aside if a diagnostic that the test depends on is flagged."""
    if outcome.role != COUNTED or outcome.result is None:
        return outcome
    settings, flags = outcome.result.settings, diagnostics.flags()
    needed = tuple(
        key
        for key, when in MAIN[outcome.method].assumes.items()
        if all(settings[name].value in values for name, values in when.items())
    )
    problems = [flags[key].problem for key in needed if key in flags]
    if not problems:
        return replace(outcome, assumes=needed)
    reason = f"Here {listed(problems)}, which this test does not allow for."
    return replace(outcome, role=SET_ASIDE, reason=reason, assumes=needed)
