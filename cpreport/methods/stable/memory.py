"""Long memory: noise whose autocorrelation dies away as a power of the lag, and not geometrically.

ARMA(1, 1) understates the slow swings of such noise, which then pass for breaks. But breaks pass
for long memory too. So the question is settled on the quicker swings alone, where breaks leave
little trace: the slowest are taken out by cosines.
"""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.arma import autocorrelations, deviances_of_grams, side_by_side
from cpreport.fit.basis import left_by, span
from cpreport.fit.fractional import Fractional
from cpreport.methods.stable.noise import NoiseFit, innovations_of
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats

#: The values of d that are tried. A step is about one standard error at 300 rows.
_GRID = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.49)
#: So many cosines take up 90% of a shift in the middle.
_COSINES = 4
#: Long memory must beat AR(1) noise by Akaike's charge for a parameter. It need only not be
#: rejected against ARMA(1, 1) at about 1%, since the two are hard to tell apart.
_BEATS_AR, _NEAR_ARMA = 2.0, 6.0
#: From this d on, ARMA(1, 1) draws raise false alarms well above the level.
_HARMFUL = 0.15
#: The least d gives an autocorrelation of 0.053. In a long sample, this is seven errors below it.
_NEARLY_WHITE = 0.02


@dataclass(frozen=True)
class LongMemory:
    """Fractional noise, with the innovations that it leaves and its restricted deviance."""

    noise: Fractional
    innovations: Floats
    deviance: float

    @classmethod
    def fit(cls, design: Floats, response: Floats, weights: Floats) -> "LongMemory":
        columns = side_by_side(design, response)
        n, fits = len(response), []
        for d in _GRID:
            fits.append(_deviance(Fractional.of(d, n), columns, weights))
            if is_long(n) and fits[-1] > min(fits):  # a long sample's deviance has one minimum
                break
        best = Fractional.of(_GRID[int(np.argmin(fits))], n)
        return cls(best, innovations_of(best.whiten(columns, weights), weights), min(fits))


def has_long_memory(design: Floats, response: Floats, fit: NoiseFit) -> bool:
    """Say whether the quicker swings show long memory."""
    n = len(response)
    if n < 4 * (design.shape[1] + _COSINES):
        return False
    best = fit.noises[:1]
    if is_long(n) and autocorrelations(best.rho[0], best.theta[0], 2)[0] < _NEARLY_WHITE:
        return False
    cosines = np.cos(np.pi / n * np.outer(np.arange(n) + 0.5, np.arange(1, _COSINES + 1)))
    quick = span(design, cosines)
    if fit.weighs_alike:  # a skewed series' spread grows with its level, so no shift is a jump
        sums = np.cumsum(left_by(design, response))
        quick = span(np.column_stack([quick, np.arange(n) > np.argmax(np.abs(sums).round(9))]))
    memory = LongMemory.fit(quick, response, fit.weights)
    if memory.noise.d == _GRID[-1]:  # it only imitates autocorrelation that is strong and short
        return False
    rivals = fit.noises.deviances(side_by_side(quick, response), fit.weights)
    best_ar = rivals[fit.noises.theta == 0].min()
    margin = _BEATS_AR
    if memory.noise.d >= _HARMFUL:  # to overlook it does more harm, the longer the sample
        margin -= 2 * max(np.log(n / 100), 0)
    return bool(memory.deviance < min(best_ar - margin, rivals.min() + _NEAR_ARMA))


def _deviance(noise: Fractional, columns: Floats, weights: Floats) -> float:
    whitened = noise.whiten(columns, weights)
    [deviance] = deviances_of_grams((whitened.T @ whitened)[None], len(columns), restricted=True)
    return float(deviance) + noise.log_determinant
