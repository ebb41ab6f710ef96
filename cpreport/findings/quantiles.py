"""What a report adds to the tests across quantiles: the fitted noise, and their common dates."""

from contextlib import suppress
from dataclasses import replace

from cpreport.data.sample import Sample
from cpreport.fit.losses import Quantile
from cpreport.methods.breaks.find import find_breaks
from cpreport.methods.common.outcome import QuantileOutcome
from cpreport.methods.common.regression.working import whole
from cpreport.support.errors import InputError
from cpreport.verdicts.beside import beside_published
from cpreport.verdicts.plan import Plan

#: The search fits every quantile some 50 times.
_MOST_ROWS = 5_000
_DRAWS = 199


def in_full(found: QuantileOutcome, sample: Sample, plan: Plan) -> QuantileOutcome:
    """SQ is drawn at the middle quantile alone, as each draw needs a fit of its own."""
    middle = min(found.sq, key=lambda result: abs(result.settings["tau"].value - 0.5))
    found = replace(
        found,
        fitted=beside_published(found.unscaled, sample, plan)[0],
        sq_fitted=beside_published(middle, sample, plan)[0],
    )
    joint = [found.fitted] if found.fitted else [found.unscaled, found.standardized]
    if sample.nobs <= _MOST_ROWS and any(each and each.pvalue <= plan.level for each in joint):
        losses = [Quantile(tau) for tau in plan.quantiles]
        with suppress(InputError):  # there is no room for a break
            breaks = find_breaks(
                whole(sample), loss=losses, n_breaks=1, n_resamples=_DRAWS, rng=plan.seed
            )
            return replace(found, dates=breaks.changes)
    return found
