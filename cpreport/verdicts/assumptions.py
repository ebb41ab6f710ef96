"""The diagnostics held against each test's assumptions."""

from dataclasses import replace

from cpreport.methods.common.outcome import COUNTED, SET_ASIDE, Outcome
from cpreport.methods.fitted_noise.pvalues import FITTED
from cpreport.methods.registry import METHODS
from cpreport.support.errors import listed
from cpreport.verdicts.diagnostics import Diagnostics


def with_assumptions(outcome: Outcome, diagnostics: Diagnostics) -> Outcome:
    """Set the test aside if a diagnostic that it depends on is flagged.

    Without a result, only what the test assumes under all its settings is held against it.
    Under the fitted noise, nothing is.
    """
    if outcome.role != COUNTED:
        return outcome
    result = outcome.result
    if result and "noise" in result.settings and result.settings["noise"].value == FITTED:
        return outcome
    needed = [
        key
        for key, when in METHODS[outcome.method].assumes.items()
        if all(result and result.settings[name].value in values for name, values in when.items())
    ]
    needed += diagnostics.also_assumed.get(outcome.method, ())
    outcome = replace(outcome, assumes=tuple(dict.fromkeys(needed)))
    problems = [diagnostics.problems[key] for key in outcome.assumes if key in diagnostics.problems]
    if not problems:
        return outcome
    cause = f"Here {listed(dict.fromkeys(problems))}, which this test does not allow for."
    return outcome.not_counted(SET_ASIDE, cause)
