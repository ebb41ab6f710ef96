"""What counts as noise, and the noise that fits a regression best."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from cpreport.fit.arma import Whitener, deviances, side_by_side
from cpreport.fit.basis import orthonormal
from cpreport.support.arrays import Floats, Ints

LONG = 50_000  # rows beyond which the scan saves work that hardly bears on its result
_MA_PENALTY = 1.5  # on the deviance, for θ ≠ 0
_WILD = 4.0  # a shock past this many local standard deviations counts as if it were that size
_SLOWEST = 0.84  # a little past 0.8, so that noise at 0.8 is not on the edge of what can be fitted
_AR = (-0.5, -0.25, 0, 0.15, 0.3, 0.45, 0.58, 0.7, 0.8, 0.88, 0.94, 0.99)
_SMOOTH = product((-0.1, 0.15, 0.4, 0.6, 0.78, 0.9, 0.99), (0.35, 0.7))
_NOISY = product((0.5, 0.62, 0.72, 0.8, 0.88, 0.94, 0.99), (-0.25, -0.5, -0.7))
_DIFFERENCED = ((0, -0.4), (0, -0.55))  # a coarse step further would understate the long-run noise
_GRID: list[tuple[float, float]] = [
    *((rho, 0) for rho in _AR),
    *_SMOOTH,
    *_DIFFERENCED,
    *(pair for pair in _NOISY if sum(pair) > 0.07),
    *((_SLOWEST, theta) for theta in (-0.45, -0.6)),
]


@dataclass(frozen=True)
class Noises:
    """ARMA(1, 1) noises, side by side."""

    rho: Floats
    theta: Floats

    @classmethod
    def of(cls, pairs: list[tuple[float, float]]) -> "Noises":
        rho, theta = np.array(list(dict.fromkeys(pairs)), dtype=float).T.copy()
        return cls(rho, theta)

    def __len__(self) -> int:
        return len(self.rho)

    def __getitem__(self, places: Ints | slice) -> "Noises":
        return Noises(self.rho[places].copy(), self.theta[places].copy())

    @property
    def penalty(self) -> Floats:
        return _MA_PENALTY * (self.theta != 0)

    def whitener(self, n: int) -> Whitener:
        return Whitener.of(self.rho, self.theta, n)

    def deviances(self, columns: Floats, weights: Floats, restricted: bool = True) -> Floats:
        return self.penalty + deviances(self.rho, self.theta, columns, weights, restricted)


def noises_to_refit(n: int, cells: int) -> int:
    """How many of the best noises each bootstrap draw, and each trial date, chooses among."""
    return max(cells // n, 4 if n <= 250_000 else 2)


def slowest_level(n: int, wandering: bool) -> float:
    """The largest ρ that counts as noise beside θ < 0: a slow level under quick noise.

    Anything slower is a level that moved, unless a ``wandering`` one is allowed.
    """
    return max(0.99, 1 - 1 / n) if wandering else max(_SLOWEST, 1 - 2 / math.sqrt(n))


@dataclass(frozen=True)
class NoiseFit:
    """``noises`` runs from the best fit to the worst; ``gaps`` are their excess deviances.

    ``shocks`` are those of the best, and ``spread`` is their local standard deviation.
    """

    noises: Noises
    gaps: Floats
    shocks: Floats
    spread: Floats
    weights: Floats

    @cached_property
    def whitener(self) -> Whitener:
        """Of the best noise."""
        return self.noises[:1].whitener(len(self.shocks))

    def colour(self, shocks: Floats) -> Floats:
        """The best noise, driven by each column of shocks."""
        return self.whitener.colour(shocks)


def white_noise(n: int) -> NoiseFit:
    """Plain least squares."""
    return NoiseFit(Noises.of([(0, 0)]), np.zeros(1), np.zeros(n), np.ones(n), np.ones(n))


def fit_noise(
    design: Floats,
    response: Floats,
    slowest: float,
    weights: Floats | None = None,
    rough: bool = False,
) -> NoiseFit:
    """By restricted likelihood, twice over: the second time with the weights of the first.

    The weights depend on the shocks' sizes alone, so they stay valid when signs are flipped.
    A ``rough`` fit of a long sample keeps to the grid, which serves for seasons and dates.
    """
    n, columns = len(response), side_by_side(design, response)
    grid = [(rho, theta) for rho, theta in _GRID if theta >= 0 or rho <= slowest]
    weights = np.ones(n) if weights is None else weights
    for last in (False, True):
        noises = Noises.of(grid)
        fits = noises.deviances(columns, weights)
        if last and n > 150 and not (rough and n > LONG):
            noises = Noises.of(grid + _finer(noises, fits, columns, weights, slowest))
            fits = np.append(fits, noises[len(grid) :].deviances(columns, weights))
        order = np.argsort(fits, kind="stable")
        shocks = _shocks(noises[order[:1]], columns, weights)
        spread = _local_spread(shocks)
        weights = 1 / np.maximum(spread, np.abs(shocks) / _WILD)
    return NoiseFit(noises[order], fits[order] - fits.min(), shocks, spread, weights)


def _finer(
    grid: Noises, fits: Floats, columns: Floats, weights: Floats, slowest: float
) -> list[tuple[float, float]]:
    """The grid is too coarse for long samples. Descend from its best noise for each sign of θ,
    in ever shorter steps, and give the last place with its neighbours."""
    n, found = len(columns), []
    known: dict[tuple[float, float], float] = {}
    for sign in (-1, 0, 1):
        start = int(np.argmin(np.where(np.sign(grid.theta) == sign, fits, np.inf)))
        place, step = (float(grid.rho[start]), float(grid.theta[start])), 0.12
        for _ in range(60):
            near = _neighbours(place, step, n, slowest)
            if new := list(dict.fromkeys(pair for pair in near if pair not in known)):
                known.update(zip(new, Noises.of(new).deviances(columns, weights), strict=True))
            best = int(np.argmin([known[pair] for pair in near]))
            if best == 0 and step < 2.5 / math.sqrt(n):
                break
            place, step = near[best], step if best else step / 2
        found += near
    return found


def _neighbours(
    place: tuple[float, float], step: float, n: int, slowest: float
) -> list[tuple[float, float]]:
    """The place, then the noises one step from it in artanh ρ and artanh θ. θ = 0 stays."""

    def moved(value: float, steps: int) -> float:
        return round(math.tanh(math.atanh(value) + steps * step), 9) if steps else value

    near = [place]
    for i, j in product((-1, 0, 1), (-1, 0, 1) if place[1] else (0,)):
        rho, theta = moved(place[0], i), moved(place[1], j)
        persists = -0.9 <= rho <= (slowest if theta < 0 else 1 - 1 / n)
        # Noise with θ below −ρ holds the mean steadier than white noise does, and makes a shift
        # look surer. Where the two nearly cancel, as they can by chance, the data do not support
        # that.
        least_theta = -rho if rho > 0.3 else 0.3 * (1 - rho) - 1
        if (i or j) and persists and least_theta <= theta <= 0.95:
            near.append((rho, theta))
    return near


def _shocks(noise: Noises, columns: Floats, weights: Floats) -> Floats:
    whitened = noise.whitener(len(columns)).whiten(columns, weights)[0]
    basis = orthonormal(whitened[:, :-1])
    residuals = whitened[:, -1] - basis @ (basis.T @ whitened[:, -1])
    leverage = np.einsum("ij,ij->i", basis, basis)
    return residuals / weights / np.sqrt(np.maximum(1 - leverage, 0.05))


def _local_spread(shocks: Floats) -> Floats:
    """A mean of the clipped sizes, under weights that fall by e over a tenth of the rows."""
    size = np.abs(shocks)
    typical = max(float(np.median(size)) / 0.6745, float(size.mean()) / 2, 1e-9)
    growth = np.exp(10 * np.arange(len(size)) / len(size))

    def smoothed(values: Floats) -> Floats:
        later = np.cumsum((values / growth)[::-1])[::-1] * growth
        return np.cumsum(values * growth) / growth + later - values

    local = 1.25 * smoothed(np.minimum(size, 4 * typical)) / smoothed(np.ones(len(size)))
    return np.maximum(local, typical / 20)
