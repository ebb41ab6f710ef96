"""What counts as noise, and the noise that fits a regression best.

The noise is ARMA(1, 1), u_t = ρ u_{t−1} + e_t + θ e_{t−1}, and its innovations e_t have a variance
that may move slowly. It is chosen from a grid, so that a bootstrap can refit it in every draw.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from cpreport.fit.arma import Whitener, deviances, side_by_side
from cpreport.fit.basis import orthonormal
from cpreport.methods.stable.outliers import MEDIAN_SIZE
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats, Ints, places_of_largest

Pair = tuple[float, float]  # ρ and θ

#: What θ ≠ 0 adds to the deviance. Akaike's criterion would charge 2; simulation chose a little
#: less, since AR(1) noise fitted to a series that is measured with error raises false alarms.
_MA_PENALTY = 1.5
#: An innovation beyond this many local standard deviations counts as if it were that size. A normal
#: one passes it once in 16,000 times, so normal noise loses nothing.
_WILD = 4.0
#: It is a little past 0.8, so that noise with ρ = 0.8 is not on the edge of what can be fitted.
_SLOWEST_RHO = 0.84
#: The skew from which weights mislead. It is that of a gamma variable of shape 8.
_SKEWED = 0.15
#: Chance moves the local spread of 100 skewed innovations by up to about half, in either direction.
_BY_CHANCE = math.log(1.5)
#: The grid's steps are about one standard error of ρ at 100 rows. Beyond these rows it is refined.
_ROWS_OF_THE_GRID = 150
#: A long sample's refinement does not follow a ridge along which the deviance falls by less.
_FLAT = 0.5
#: The ρ of the AR(1) noises that are always tried, spread over the grid's range.
_FEW_RHOS = (0, 0.45, 0.8, 0.94)

_AUTOREGRESSIVE = (-0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.99)
_SMOOTH = product((-0.1, 0.15, 0.4, 0.6, 0.78, 0.9, 0.99), (0.35, 0.7))
_DIFFERENCED = ((0, -0.4), (0, -0.55))  # a coarse step further would understate the long-run noise
_MEASURED_WITH_ERROR = product((0.5, 0.62, 0.72, 0.8, 0.88, 0.94, 0.99), (-0.25, -0.5, -0.7))
_GRID: list[Pair] = [
    *((rho, 0) for rho in _AUTOREGRESSIVE),
    *_SMOOTH,
    *_DIFFERENCED,
    # Where ρ + θ is near zero the two cancel, and the noise is white again.
    *((rho, theta) for rho, theta in _MEASURED_WITH_ERROR if rho + theta > 0.07),
    *((_SLOWEST_RHO, theta) for theta in (-0.45, -0.6)),
]


@dataclass(frozen=True, kw_only=True)
class NoiseSpace:
    """The noises that a regression may have.

    Attributes
    ----------
    gaps : (n,)
        The time from each row's predecessor to it, in usual steps.
    slowest_rho
        The largest ρ at which a slow level under quicker noise, θ < 0, still counts as noise.
    largest_rho
        The largest ρ that the best noise may have. It is below one beside a lag of the response.
    is_sticky
        Whether the series mostly stands still, as a policy rate does. Its rows then weigh alike.
    """

    gaps: Floats
    slowest_rho: float
    largest_rho: float = 1.0
    is_sticky: bool = False

    @property
    def is_restricted(self) -> bool:
        """Say whether noises are compared by restricted likelihood.

        Beside a lag it would reward a slow noise for shrinking that regressor, and so split one
        slow root into two quick ones.
        """
        return self.largest_rho >= 1

    def grid(self) -> "Noises":
        pairs = [(rho, theta) for rho, theta in _GRID if theta >= 0 or rho <= self.slowest_rho]
        return Noises.of(pairs, self.gaps, self.is_sticky)


@dataclass(frozen=True)
class Noises:
    """Several ARMA(1, 1) noises, over rows that lie ``gaps`` steps after their predecessors.

    Rounding adds a quick noise of its own. So if a series ``is_rounded``, θ < 0 has no penalty.
    """

    rho: Floats
    theta: Floats
    gaps: Floats
    is_rounded: bool

    @classmethod
    def of(cls, pairs: list[Pair], gaps: Floats, is_rounded: bool = False) -> "Noises":
        rho, theta = np.array(list(dict.fromkeys(pairs)), dtype=float).T.copy()
        return cls(rho, theta, gaps, is_rounded)

    @property
    def pairs(self) -> list[Pair]:
        return list(zip(self.rho.tolist(), self.theta.tolist(), strict=True))

    def __len__(self) -> int:
        return len(self.rho)

    def __getitem__(self, places: Ints | slice) -> "Noises":
        return replace(self, rho=self.rho[places].copy(), theta=self.theta[places].copy())

    @property
    def penalty(self) -> Floats:
        return _MA_PENALTY * (self.theta > 0 if self.is_rounded else self.theta != 0)

    def whitener(self) -> Whitener:
        return Whitener.of(self.rho, self.theta, self.gaps)

    def deviances(self, columns: Floats, weights: Floats, restricted: bool = True) -> Floats:
        """Give each noise's penalized deviance. The last of the ``columns`` is the response."""
        return self.penalty + deviances(
            self.rho, self.theta, self.gaps, columns, weights, restricted
        )


@dataclass(frozen=True)
class NoiseFit:
    """The noises that were tried on a regression, from the best fit to the worst.

    Attributes
    ----------
    excess
        Each noise's deviance, less that of the best.
    innovations, spread : (n,)
        The best noise's innovations, and their local standard deviation.
    weights : (n,)
        What each row's innovation is multiplied by in a likelihood.
    weighs_alike
        Whether the weights were kept equal, because the innovations are skewed or mostly zero.
    """

    noises: Noises
    excess: Floats
    innovations: Floats
    spread: Floats
    weights: Floats
    weighs_alike: bool = False

    @classmethod
    def white(cls, n: int) -> "NoiseFit":
        """Take the noise as white with one variance, which gives plain least squares."""
        return cls(
            Noises.of([(0, 0)], np.ones(n)), np.zeros(1), np.zeros(n), np.ones(n), np.ones(n)
        )

    @cached_property
    def whitener(self) -> Whitener:
        """Give the whitener of the best noise."""
        return self.noises[:1].whitener()

    def forget_whitener(self) -> None:
        """Save its memory. It is made again when needed."""
        vars(self).pop("whitener", None)

    def best_and_a_few(self, count: int) -> Noises:
        """Pick the ``count`` best noises, and a few AR(1) noises from white to slow."""
        are_few = (self.noises.theta == 0) & np.isin(self.noises.rho, _FEW_RHOS)
        return self.noises[np.flatnonzero((np.arange(len(self.noises)) < count) | are_few)]

    def likely_noises(self) -> Noises:
        """Pick the noises that may fit once a large change is taken out: all, unless n is long."""
        n = len(self.innovations)
        return self.best_and_a_few(noises_to_refit(n, cells=0)) if is_long(n) else self.noises

    def largest_innovations(self, count: int) -> Ints:
        """List rows after the first, from the largest standardized innovation down."""
        sizes = np.abs(self.innovations[1:]) / self.spread[1:]
        return 1 + places_of_largest(sizes, count)


def noises_to_refit(n: int, cells: int) -> int:
    """Count the best noises that a refit chooses among, at a cost of about ``cells`` rows."""
    return max(cells // n, 4 if n <= 250_000 else 2)


def slowest_level(n: int, wandering: bool) -> float:
    """Give the largest ρ that counts as noise beside θ < 0, a slow level under quick noise.

    Anything slower is a level that moved, unless a ``wandering`` one is allowed.
    """
    if wandering:
        return max(0.99, 1 - 1 / n)
    return max(_SLOWEST_RHO, 1 - 2 / math.sqrt(n))


def fit_noise(
    design: Floats,
    response: Floats,
    space: NoiseSpace,
    *,
    weights: Floats | None = None,
    rough: bool = False,
) -> NoiseFit:
    """Fit the noise by restricted likelihood, and then again with the weights of that fit.

    The weights depend on the innovations' sizes alone, so they stay valid when signs are flipped.
    But where innovations are skewed, a size tells of the sign too, so rows then weigh nearly
    alike. A ``rough`` fit of a long sample keeps to the grid, which serves for seasons and dates.
    """
    n, columns = len(response), side_by_side(design, response)
    weights = np.ones(n) if weights is None else weights
    refines = n > _ROWS_OF_THE_GRID and not (rough and is_long(n))
    weigh_alike = space.is_sticky
    for is_last in (False, True):
        noises = space.grid()
        fits = noises.deviances(columns, weights, space.is_restricted)
        if is_last and refines:
            finer = _refined(noises, fits, columns, weights, space)
            noises = Noises.of(noises.pairs + list(finer), space.gaps, space.is_sticky)
            fits = np.append(fits, [finer[pair] for pair in noises.pairs[len(fits) :]])
        order = np.lexsort([fits, noises.rho > space.largest_rho])
        whitener = noises[order[:1]].whitener()
        innovations = innovations_of(whitener.whiten(columns, weights)[0], weights)
        weigh_alike = weigh_alike or (not is_last and _are_skewed(innovations))
        if weigh_alike:
            spread = _nearly_even_spread(innovations, space.is_sticky)
            weights = 1 / spread
        else:
            spread = local_spread(innovations)
            weights = 1 / np.maximum(spread, np.abs(innovations) / _WILD)
    return NoiseFit(
        noises[order], fits[order] - fits.min(), innovations, spread, weights, weigh_alike
    )


def _nearly_even_spread(innovations: Floats, is_sticky: bool) -> Floats:
    """Give one spread for all rows, but for any part of the local one that lies beyond chance."""
    overall = max(float(innovations.std()), 1e-9)
    if is_sticky:
        return np.full(len(innovations), overall)
    logs = np.log(local_spread(innovations))
    logs -= np.median(logs)
    relative = np.exp(logs - np.clip(logs, -_BY_CHANCE, _BY_CHANCE))
    return relative * max(float((innovations / relative).std()), 1e-9)


def _are_skewed(innovations: Floats) -> bool:
    """Say whether the mean lies far from the median, in mean distances from that median.

    For normal innovations that measure has the standard error 0.95/√n (Miao, Gel and Gastwirth
    2006). They are clipped first, so that a jump or two make no skew.
    """
    centred = innovations - np.median(innovations)
    limit = np.quantile(np.abs(centred), 0.95)
    centred = np.clip(centred, -limit, limit)
    least = max(_SKEWED, 2.5 * 0.95 / math.sqrt(len(centred)))
    return bool(abs(centred.mean()) > least * np.abs(centred).mean())


def _refined(
    grid: Noises, fits: Floats, columns: Floats, weights: Floats, space: NoiseSpace
) -> dict[Pair, float]:
    """Descend from the grid's best noise for each sign of θ, in ever shorter steps.

    The search ends where no neighbour is better and a step is about two standard errors. It gives
    each last place and its neighbours, with their deviances.
    """
    n = len(columns)
    known: dict[Pair, float] = {}
    starts = [np.argmin(np.where(np.sign(grid.theta) == sign, fits, np.inf)) for sign in (-1, 0, 1)]
    descents = [_Descent(grid.pairs[start]) for start in starts]
    # They go side by side, since one pass over the rows serves several noises.
    for _ in range(60):
        going = [descent for descent in descents if not descent.has_ended]
        for descent in going:
            descent.near = _neighbours(descent.place, descent.step, n, space.slowest_rho)
        if new := list(dict.fromkeys(p for each in going for p in each.near if p not in known)):
            tried = Noises.of(new, grid.gaps, grid.is_rounded)
            values = tried.deviances(columns, weights, space.is_restricted)
            known.update(zip(new, values, strict=True))
        for descent in going:
            descent.advance(known, n)
        if not going:
            break
    return {pair: known[pair] for descent in descents for pair in descent.near}


@dataclass
class _Descent:
    """One search, with the noises ``near`` its place that it tried last."""

    place: Pair
    step: float = 0.12
    near: list[Pair] = field(default_factory=list)
    has_ended: bool = False

    def advance(self, deviances: dict[Pair, float], n: int) -> None:
        best = min(self.near, key=deviances.__getitem__)
        if deviances[self.place] - deviances[best] > (_FLAT if is_long(n) else 0):
            self.place = best
        elif self.step < 2.5 / math.sqrt(n):
            self.has_ended = True
        else:
            self.step /= 2


def _neighbours(place: Pair, step: float, n: int, slowest_rho: float) -> list[Pair]:
    """List the place, then the noises one step from it in artanh ρ and artanh θ. θ = 0 stays."""

    def moved(value: float, steps: int) -> float:
        return round(math.tanh(math.atanh(value) + steps * step), 9) if steps else value

    near = [place]
    for i, j in product((-1, 0, 1), (-1, 0, 1) if place[1] else (0,)):
        rho, theta = moved(place[0], i), moved(place[1], j)
        largest_rho = slowest_rho if theta < 0 else 1 - 1 / n
        # Noise with θ below −ρ holds the mean steadier than white noise does, and makes a shift
        # look surer. Where the two nearly cancel, as they can by chance, the data cannot show that.
        least_theta = -rho if rho > 0.3 else 0.3 * (1 - rho) - 1
        if (i or j) and -0.9 <= rho <= largest_rho and least_theta <= theta <= 0.95:
            near.append((rho, theta))
    return near


def innovations_of(whitened: Floats, weights: Floats) -> Floats:
    """Give the whitened regression's residuals, each restored for its leverage h by 1/√(1 − h).

    ``whitened`` may be overwritten.
    """
    basis = orthonormal(whitened[:, :-1])
    residuals = whitened[:, -1] - basis @ (basis.T @ whitened[:, -1])
    leverage = np.einsum("ij,ij->i", basis, basis)
    return residuals / weights / np.sqrt(np.maximum(1 - leverage, 0.05))


def local_spread(innovations: Floats) -> Floats:
    """Average the clipped sizes under weights that fall by e over a tenth of the rows.

    The factor 1.25 is √(π/2), which turns a normal variable's mean size into its deviation.
    """
    sizes, n = np.abs(innovations), len(innovations)
    typical = max(float(np.median(sizes)) / MEDIAN_SIZE, float(sizes.mean()) / 2, 1e-9)
    growth = np.exp(10 * np.arange(n) / n)

    def smoothed(values: Floats) -> Floats:
        later = np.cumsum((values / growth)[::-1])[::-1] * growth
        return np.cumsum(values * growth) / growth + later - values

    local = 1.25 * smoothed(np.minimum(sizes, _WILD * typical)) / smoothed(np.ones(n))
    return np.maximum(local, typical / 20)  # a stretch without noise must not take all the weight
