"""Where no break is established: whether one fit stays wrong for long stretches all the same.

No test tells several shifts from slow noise, so "no change was found" would be wrong for either.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from cpreport.fit import arma
from cpreport.fit.basis import left_by
from cpreport.methods.common import residual_checks as checks
from cpreport.methods.common.terms import trend_of
from cpreport.methods.dating.by_scan import SeriesBreaks
from cpreport.methods.dating.likelihood import BreakFit
from cpreport.methods.scan.families import MOST_SHIFTS
from cpreport.methods.scan.series import Series
from cpreport.methods.stable.model import StableModel

#: One fit is unsteady if its rows are worth fewer independent ones than this, the fewest that the
#: scan will test. Each must also stand for so many rows, or the sample is merely short.
_FEWEST_INDEPENDENT, _LONG_STRETCH = 10, 4
#: The errors must show it too, since the fitted noise can be slower than they are. Breaks must
#: remove this share of their variance, as one shift of a little over one standard deviation does.
_LEAST_EXPLAINED = 0.25


@dataclass(frozen=True, kw_only=True)
class Unsteady:
    """A series that one fit does not follow, and the breaks that would explain it.

    Attributes
    ----------
    explained
        The share of the errors' variance that the breaks would remove.
    removes_autocorrelation
        Whether they would leave errors in which the diagnostics find none.
    """

    dated: SeriesBreaks
    explained: float
    removes_autocorrelation: bool


def find_unsteady(series: list[Series], wanders: bool, continuous: str | None) -> Unsteady | None:
    """Find the least steady series, if it is unsteady. One whose residuals wander always is."""
    rows = [_independent_rows(each.scan.stable) for each in series]
    least = int(np.argmin(rows))
    chosen, prepared = series[least], series[least].scan.prepared
    if not wanders and rows[least] >= min(_FEWEST_INDEPENDENT, prepared.n / _LONG_STRETCH):
        return None
    has_a_trend = trend_of(chosen.sample, chosen.terms) is not None
    kind = SeriesBreaks.none_yet(chosen, continuous=continuous, may_bend=has_a_trend)
    unbroken = BreakFit.of(kind.fit.prepared, least_squares=True)
    fit = _best_by_least_squares(unbroken)
    explained = 1 - fit.residual_squares() / unbroken.residual_squares()
    if not wanders and explained < _LEAST_EXPLAINED:
        return None
    left = left_by(fit.prepared.design, fit.prepared.response)
    acf = checks.autocorrelations(left, max(min(checks.LAGS, prepared.n // 4), 1))
    return Unsteady(
        dated=replace(kind, fit=fit),
        explained=explained,
        removes_autocorrelation=not checks.is_autocorrelated(acf, prepared.n),
    )


def _independent_rows(stable: StableModel) -> float:
    """Count the independent rows that would tell as much about the level.

    That is the noise's variance over the variance of its mean, with any slow level taken as noise.
    """
    n = stable.prepared.n
    if stable.memory:
        acf = stable.memory.noise.autocorrelations()
    else:
        best = stable.prepared.allowing_wandering().fit_noise(rough=True).noises
        acf = arma.autocorrelations(best.rho[0], best.theta[0], n)
    return n / max(1 + 2 * float(acf @ (1 - np.arange(1, n) / n)), 1e-9)


def _best_by_least_squares(unbroken: BreakFit) -> BreakFit:
    """Choose from one to five breaks by Schwarz's criterion, as if the noise were white."""
    n, fits = unbroken.prepared.n, [unbroken]
    while len(fits) <= MOST_SHIFTS and (longer := fits[-1].with_one_more()):
        fits.append(longer)

    def criterion(fit: BreakFit) -> float:
        parameters = len(fit.breaks) * (fit.prepared.added_per_break + 1)
        return n * math.log(max(fit.residual_squares(), 1e-12 * n)) + parameters * math.log(n)

    return min(fits[1:], key=criterion, default=unbroken)
