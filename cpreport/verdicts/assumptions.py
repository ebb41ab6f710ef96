"""The diagnostics held against each test's assumptions."""

from dataclasses import replace

from cpreport.methods.registry import MAIN, METHODS
from cpreport.support.errors import listed
from cpreport.verdicts.battery import COUNTED, SET_ASIDE, Outcome
from cpreport.verdicts.diagnostics import Diagnostics

#: Beyond what format 1 asks. At its small share of the level, the mean shift test's excess of
#: rejections under autocorrelation would count.
_IN_A_VERDICT = {"mean_shift": ("autocorrelation",)}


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
    if outcome.method in MAIN and any(check.key == "seasons" for check in diagnostics.checks):
        needed = tuple(dict.fromkeys([*needed, *_IN_A_VERDICT.get(outcome.method, ()), "seasons"]))
    problems = diagnostics.problems(needed)
    if not problems:
        return replace(outcome, assumes=needed)
    reason = f"Here {listed(problems)}, which this test does not allow for."
    return replace(outcome, role=SET_ASIDE, reason=reason, assumes=needed)
