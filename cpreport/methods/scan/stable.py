"""Stable series like the observed one, for the bootstrap."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.arma import side_by_side
from cpreport.fit.basis import span
from cpreport.methods.scan.families import FEWEST_LATE, largest_shocks
from cpreport.methods.scan.model import Model
from cpreport.methods.stable.noise import NoiseFit, fit_noise
from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled

_TAIL, _MOST_JUMPS, _JUMP_LEVEL = 12, 3, 0.03


@dataclass(frozen=True)
class Stable:
    """The noise without a change. ``suspects`` are the rows of its largest shocks.

    Where seasons drift, each shock repeats the share ``echo`` of the one ``lag`` rows before.
    """

    fit: NoiseFit
    suspects: Ints
    lag: int
    echo: float

    @classmethod
    def of(cls, model: Model) -> "Stable":
        fit = fit_noise(model.design, model.response, model.slowest)
        suspects, fit = largest_shocks(fit), _without_jumps(model, fit) or fit
        return cls(fit, suspects, *_seasonal_echo(fit, model.seasons.lags))

    def series(self, signs: Floats) -> Floats:
        """A series for each column of signs."""
        if not self.echo:
            return self.fit.colour(self.fit.shocks[:, None] * signs)
        fresh, lag = self.fit.shocks.copy(), self.lag
        fresh[lag:] -= self.echo * self.fit.shocks[:-lag]
        shocks = fresh[:, None] * signs
        _echo(shocks, lag, self.echo)
        return self.fit.colour(shocks)


@compiled
def _echo(shocks: Floats, lag: int, share: float) -> None:
    for t in range(lag, len(shocks)):
        for d in range(shocks.shape[1]):
            shocks[t, d] += share * shocks[t - lag, d]


def _seasonal_echo(fit: NoiseFit, lags: tuple[int, ...]) -> tuple[int, float]:
    """The seasonal lag at which the shocks' autocorrelation stands out most, if beyond chance.

    Breaks raise it at all short lags, so it must stand above the lags on either side too.
    """
    z = fit.shocks * fit.weights

    def share(lag: int) -> float:
        return float(z[lag:] @ z[:-lag]) / max(float(z[lag:] @ z[lag:]), 1e-200)

    excess = {lag: share(lag) - max((share(lag - 1) + share(lag + 1)) / 2, 0) for lag in lags}
    lag = max(excess, key=excess.__getitem__, default=0)
    return (lag, min(share(lag), 0.95)) if lag and excess[lag] > 2.5 / len(z) ** 0.5 else (0, 0.0)


def _without_jumps(model: Model, fit: NoiseFit) -> NoiseFit | None:
    """The fit with steps at up to three jumps that lie beyond the other shocks' tail, and last.

    Persistent noise takes a step for one shock, which every draw would repeat: the change would
    hide itself. In a Pareto tail of any index the scaled spacings of the log sizes are independent
    exponentials (Rényi 1953), so a heavy tail alone does not pass for a jump.
    """
    rows = largest_shocks(fit, _TAIL + _MOST_JUMPS + 1)
    if not model.has_level or model.bends or len(rows) <= _TAIL + _MOST_JUMPS:
        return None
    sizes = np.maximum(np.abs(fit.shocks[rows]) / fit.spread[rows], 1e-9)
    spacings = -np.diff(np.log(sizes)) * np.arange(1, len(rows))
    late = (model.n - rows >= FEWEST_LATE) & (rows - max(model.breaks, default=0) >= model.least)
    allowed = late | (model.room(rows) >= model.least)
    for count in range(_MOST_JUMPS, 0, -1):
        tail = max(spacings[count : count + _TAIL].sum(), 1e-9)
        pvalue = (1 + spacings[count - 1] / tail) ** -_TAIL
        if pvalue >= _JUMP_LEVEL / count**2 or not allowed[:count].all():
            continue
        jumps = rows[:count]
        stepped = span(np.hstack([model.design, model.steps(jumps)]))
        full, ignored = fit.weights.copy(), fit.weights.copy()
        full[jumps], ignored[jumps] = 1 / fit.spread[jumps], 1e-4 / fit.spread[jumps]
        as_steps = fit.noises.deviances(side_by_side(stepped, model.response), full, False)
        as_shocks = fit.noises.deviances(side_by_side(model.design, model.response), ignored, False)
        if as_steps.min() < as_shocks.min():
            return fit_noise(stepped, model.response, model.slowest, full)
    return None
