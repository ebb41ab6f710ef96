"""The dates of a study of format 1: those of the exact search, whatever the tests found."""

from typing import Any

from cpreport.data.sample import Sample
from cpreport.fit.partition import rough_seconds
from cpreport.support.errors import NotApplicable
from cpreport.verdicts.dating import covariance_for, searched
from cpreport.verdicts.diagnostics import Diagnostics
from cpreport.verdicts.plan import Plan
from cpreport.verdicts.rule import Dates

_TIME_LIMIT = 120  # seconds that the exact search may roughly cost, unless the study asks for it
_NOT_RUN = (
    "The exact search was not run, as it takes long on this many rows. Any entry under "
    '[breaks] in the study file runs it; loss = "huber" is quick.'
)
_TOO_MANY = (
    "The residuals are autocorrelated, and then information criteria find too many breaks. "
    "Take their number as an upper bound."
)


def exact_dates(sample: Sample, plan: Plan, diagnostics: Diagnostics, changed: bool) -> Dates:
    """Search by BIC, and for one break at least if the tests found a change."""
    given = plan.search_options
    if not given and rough_seconds(sample.nobs, len(sample.names), 5) > _TIME_LIMIT:
        return Dates(None, _NOT_RUN)
    covariance = covariance_for(sample, diagnostics)
    chosen: dict[str, Any] = {} if covariance == "iid" else {"covariance": covariance}
    try:
        breaks = searched(sample, plan, chosen, how="by the diagnostics")
        if changed and not breaks.changes and "n_breaks" not in given:
            chosen["n_breaks"] = 1
            breaks = searched(sample, plan, chosen, how="by the tests and diagnostics")
    except NotApplicable as reason:
        return Dates(None, str(reason))
    return Dates(breaks, _TOO_MANY if covariance == "hac" and breaks.criteria else "")
