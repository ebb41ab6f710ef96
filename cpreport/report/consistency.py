"""Why a diagnostic and another table of the same report may seem to disagree."""

from collections.abc import Iterator

from cpreport.findings.findings import Findings
from cpreport.support.errors import listed
from cpreport.wording.names import pvalue_of


def notes_on_diagnostics(findings: Findings) -> Iterator[str]:
    yield from _on_wandering(findings)
    yield from _on_drift(findings)
    yield from _on_the_variance(findings)


def _on_wandering(findings: Findings) -> Iterator[str]:
    found, wanders = findings.stationarity, "unit_root" in findings.diagnostics.flags()
    if found is None or not found.variables:
        return
    if found.cointegration:
        test, says_so = "The Engle–Granger test", not found.cointegration.is_found
    elif len(findings.model.variables) == 1:
        test, says_so = "The ADF test", found.variables[0].adf_pvalue > 0.05
    else:
        return
    if says_so and not wanders:
        yield (
            f"{test} does not rule out wandering, and the check here does not flag it. That test "
            "takes one fit to all rows, and this check the errors after any seasons, and any "
            "breaks or steps that were fitted."
        )
    elif not says_so and (wanders or _is_not_ruled_out(findings)):
        yield (
            f"{test} rules out wandering, and the check here does not. This check asks for more "
            "evidence, since it allows for a break that was sought, and chooses its lags otherwise."
        )


def _is_not_ruled_out(findings: Findings) -> bool:
    [check] = [check for check in findings.diagnostics.checks if check.key == "unit_root"]
    return check.is_partly_met


def _on_drift(findings: Findings) -> Iterator[str]:
    regressors = findings.stationarity.variables[1:] if findings.stationarity else ()
    names = [each.name for each in regressors if each.reading == "not stationary"]
    if names and "drift" not in findings.diagnostics.flags():
        yield (
            f"The table of stationarity calls {listed(names)} not stationary. The check for "
            "drifting regressors flags only those that also change slowly from row to row."
        )


def _on_the_variance(findings: Findings) -> Iterator[str]:
    spread = findings.verdict.spread if findings.verdict else None
    if spread is None:
        return
    changed, is_flagged = (
        spread.estimates["breaks"],
        "variance_in_time" in findings.diagnostics.flags(),
    )
    if is_flagged and not changed:
        yield (
            "The check of the variance over time is flagged, yet the test of the spread in the "
            f"appendix finds no change (p-value {pvalue_of(spread)}). The two cannot tell a "
            "change of variance from passing clusters of large errors. Either flags this check, "
            "and that test misses many real changes because it allows for clusters."
        )
    elif changed and not is_flagged:
        yield (
            "The conclusion reports a change of spread, yet the check of the variance over time is "
            "not flagged. It only compares the four quarters of the span, and asks for p < 0.01."
        )
