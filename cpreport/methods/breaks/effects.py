"""What a break comes to where the data are, at the regressors' means after it."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.breaks.result import Breaks, Segment
from cpreport.methods.common.regression.working import regression_of, whole
from cpreport.support.arrays import Floats

#: A long-run level is given only if the lags' sum lies so many standard errors below one.
_CLEARLY_STABLE = 2.0
_NORMAL_POINT = 1.96


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float

    @property
    def interval(self) -> tuple[float, float]:
        """Give the 95% interval, which takes the break's date as known."""
        margin = _NORMAL_POINT * self.standard_error
        return self.value - margin, self.value + margin

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > _NORMAL_POINT * self.standard_error


@dataclass(frozen=True, kw_only=True)
class BreakEffect:
    """One break's effect, on the scale of the link.

    Attributes
    ----------
    typical
        Each regressor's mean in the segment after the break.
    shift
        The fit there, less what the coefficients before the break give.
    long_run
        The same once the lags of the response have settled. None without such lags, or if they are
        too persistent to settle.
    """

    typical: Floats
    shift: Estimate
    long_run: Estimate | None


def effect_of(sample: Sample, breaks: Breaks, k: int) -> BreakEffect | None:
    """Measure the k-th break, unless the segment before cannot predict the one after."""
    if not breaks._covariances:
        return None
    segments, covariance = breaks.segments[k : k + 2], breaks._covariances[k]
    earlier, typical = (_means(sample, segment) for segment in segments)
    old, new = (np.array(list(segment.coefficients.values())) for segment in segments)
    lacking = np.isnan(old)
    if lacking.all() or np.isnan(new).all() or not np.allclose(earlier[lacking], typical[lacking]):
        return None
    old, new = np.nan_to_num(old), np.nan_to_num(new)
    shift = _estimate(float(typical @ (new - old)), np.append(-typical, typical), covariance)
    if not math.isfinite(shift.standard_error):
        return None
    long_run = _long_run(list(whole(sample).lags), typical, (old, new), covariance)
    return BreakEffect(typical=typical, shift=shift, long_run=long_run)


def _means(sample: Sample, segment: Segment) -> Floats:
    regression, rows = regression_of(sample), slice(segment.start, segment.stop)
    weights = None
    if regression:
        rows = slice(regression.starts[segment.start], regression.starts[segment.stop])
        weights = regression.glm.weights[rows] if regression.glm else None
    return np.average(whole(sample).regressors[rows], axis=0, weights=weights)


def _estimate(value: float, gradient: Floats, covariance: Floats) -> Estimate:
    return Estimate(float(value), math.sqrt(abs(gradient @ covariance @ gradient)))


def _long_run(
    lags: list[int], typical: Floats, fits: tuple[Floats, Floats], covariance: Floats
) -> Estimate | None:
    """A segment settles at z'γ / (1 − Σφ), for the lags' coefficients φ and the others' γ.

    The standard error of the difference is by the delta method.
    """
    if not lags:
        return None
    p, levels, gradients = len(typical), [], []
    is_lag = np.isin(np.arange(p), lags)
    for side, coefficients in enumerate(fits):
        own = covariance[side * p : (side + 1) * p, side * p : (side + 1) * p]
        room = _estimate(1 - coefficients[is_lag].sum(), 1.0 * is_lag, own)
        if room.value <= _CLEARLY_STABLE * room.standard_error:
            return None
        level = float(typical[~is_lag] @ coefficients[~is_lag]) / room.value
        levels.append(level)
        gradients.append(np.where(is_lag, level, typical) / room.value)
    return _estimate(levels[1] - levels[0], np.append(-gradients[0], gradients[1]), covariance)
