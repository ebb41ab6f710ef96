"""Block length and bandwidth by minimum volatility: Wu and Zhou (2018), section 3.3."""

import math

import numpy as np

from cpreport.fit.basis import robust_spread
from cpreport.fit.losses import Fit
from cpreport.methods.gradient.bootstrap import block_sums, inverse_curvature
from cpreport.support.arrays import Floats
from cpreport.support.threads import in_threads

_NEIGHBOURS = 3
_MOST_BLOCKS = 25
_SLICE = 4096


def block_grid(n: int) -> range:
    """Candidates from n^(1/3) to 2.5 n^(1/3), with three more lengths on either side."""
    root = n ** (1 / 3)
    low = max(math.ceil(root - 1e-9), _NEIGHBOURS + 1)
    high = max(math.floor(2.5 * root + 1e-9), low)
    step = math.ceil((high - low + 1) / _MOST_BLOCKS)
    return range(low - _NEIGHBOURS * step, high + _NEIGHBOURS * step + 1, step)


def choose_block(partial_sums: Floats) -> int:
    """The length around which the bootstrap's variance curve γ_m(r, r) moves least."""
    n = len(partial_sums) - 1
    grid = block_grid(n)
    rows = n - grid[-1] + 1
    reached, volatility = np.zeros((len(grid), 1)), np.zeros(len(grid) - 2 * _NEIGHBOURS)
    by_column = np.asfortranarray(partial_sums)  # NumPy is slow along short rows
    for first in range(0, rows, _SLICE):  # so many rows of all curves stay in the cache
        part = slice(first, min(first + _SLICE, rows))
        terms = (block_sums(by_column, block, part) for block in grid)
        curves = reached + np.cumsum([np.einsum("ij,ij->i", each, each) for each in terms], axis=1)
        reached = curves[:, -1:]
        for k in range(len(volatility)):
            deviations = curves[k : k + 2 * _NEIGHBOURS + 1].std(axis=0, ddof=1)
            volatility[k] = max(volatility[k], deviations.max())
    return grid[_NEIGHBOURS + int(np.argmin(volatility))]


def choose_bandwidth(fit: Fit, partial_sums: Floats, block: int, metric: Floats) -> float:
    """The bandwidth around which the pseudo-statistic C(h) moves least.

    The paper ties the process down at row n. The gradients sum to zero there, so its C(h) is the
    same for every h, and rounding would choose. Here it is tied down at the bootstrap's own last
    row, n − m + 1.
    """
    n = len(fit.residuals)
    last = n - max(block, 2) + 1
    design, residuals = fit.basis.whitened[:last], fit.residuals[:last]
    measured, path = design @ metric, partial_sums[1 : last + 1] @ metric
    grid = np.linspace(0.5, 2, 100) * robust_spread(fit.residuals) * n**-0.2

    def pseudo_statistics(bandwidths: Floats) -> Floats:
        weights = np.array([fit.loss.curvature(residuals, h) for h in bandwidths])
        pulls = weights * ((inverse_curvature(design, weights) @ partial_sums[last]) @ design.T)
        squares = np.zeros_like(pulls)
        for column, sums in zip(measured.T, path.T, strict=True):
            squares += (sums - np.cumsum(column * pulls, axis=1)) ** 2
        return np.sqrt(squares.max(axis=1))

    parts = np.array_split(grid, min(1 + design.size // 2000, len(grid)))
    peaks = np.concatenate(in_threads(pseudo_statistics, parts, "Bandwidth"))
    windows = np.lib.stride_tricks.sliding_window_view(peaks, 2 * _NEIGHBOURS + 1)
    volatility = windows.std(axis=1, ddof=1)
    # Among ties the widest bandwidth gives the steadiest Λ.
    calmest = np.flatnonzero(volatility <= volatility.min() + 1e-10 * peaks.max())[-1]
    return float(grid[_NEIGHBOURS + calmest])
