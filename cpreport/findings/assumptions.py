"""The diagnostics held against each test's assumptions."""

from dataclasses import replace

from cpreport.findings.battery import COUNTED, SET_ASIDE, Outcome
from cpreport.findings.diagnostics import Diagnostics
from cpreport.methods.registry import MAIN, METHODS
from cpreport.support.errors import listed


def with_assumptions(outcome: Outcome, diagnostics: Diagnostics) -> Outcome:
    """The outcome, set aside if a diagnostic that the test depends on is flagged.

    Without a result, only what the test assumes under all its settings is held against it.
    """
    if outcome.role != COUNTED:
        return outcome
    result = outcome.result
    needed = tuple(
        key
        for key, when in METHODS[outcome.method].assumes.items()
        if all(result and result.settings[name].value in values for name, values in when.items())
    )
    if outcome.method in MAIN:
        needed += tuple(check.key for check in diagnostics.checks if check.key == "seasons")
    problems = diagnostics.problems(needed)
    if not problems:
        return replace(outcome, assumes=needed)
    reason = f"Here {listed(problems)}, which this test does not allow for."
    return replace(outcome, role=SET_ASIDE, reason=reason, assumes=needed)
