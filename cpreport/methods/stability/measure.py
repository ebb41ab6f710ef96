"""The statistics W and W_k of a set of windows, and the picture of their terms."""

from contextlib import suppress
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import andrews_bandwidth, long_run_covariance
from cpreport.methods.stability.windows import WindowFits, Windows, count_windows
from cpreport.plots.windows import draw_windows
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable

_PLOTTED_WINDOWS = 500_000


def shortest_window(p: int) -> int:
    """A window has more than d = 2(p + 1) rows."""
    return 2 * (p + 1) + 1


class Measure:
    """W and each W_k. Coordinates are orthonormal, so Û = I and V = Σ̂."""

    def __init__(self, sample: Sample, covariance: str) -> None:
        self.basis, self._covariance = Basis.of(sample.design), covariance
        self.coefficients, self.residuals = self.basis.project(sample.response)
        self.fits = WindowFits(self.basis.whitened)
        self.bandwidth = 0.0
        if covariance == "hac":
            self.bandwidth = andrews_bandwidth(self.basis.whitened * self.residuals[:, None])
        self.variance = self.variances(self.residuals[:, None])[0]
        if np.linalg.cond(self.variance) > 1e12:
            raise NotApplicable(
                "The coefficients' covariance is singular, as when a dummy marks a single row. "
                "Remove that regressor, or use gradient_cusum."
            )

    def variances(self, residuals: Floats) -> Floats:
        """Σ̂ for each column of residuals."""
        n = kept = len(residuals)
        if self._covariance == "trimmed":
            kept = n - n // 20
            largest = np.argsort(np.abs(residuals), axis=0, kind="stable")[kept:]
            residuals = residuals.copy()
            np.put_along_axis(residuals, largest, 0, axis=0)
        scores = residuals.T[:, :, None] * self.basis.whitened
        if self._covariance == "hac":
            return long_run_covariance(scores, self.bandwidth)
        return np.swapaxes(scores, 1, 2) @ scores / kept

    def by_coefficient(self, matrices: Floats) -> Floats:
        """The diagonals, in the regressors' own coordinates."""
        back = self.basis.inverse_root
        return np.einsum("ka,...ab,kb->...k", back, matrices, back)

    def processes(self) -> Floats:
        """The standardized D of the windows that start at the first row: joint, then each alone."""
        n, p = self.basis.whitened.shape
        shortest = shortest_window(p)
        first_run = Windows(np.array([[0, shortest, n - shortest + 1]]))
        growing = self.fits.deviations(first_run, self.residuals).T
        growing[np.isnan(growing)] = 0  # singular windows
        processes = np.zeros((p + 1, n))
        joint, singles = processes[0, shortest - 1 :], processes[1:, shortest - 1 :]
        np.matmul(np.linalg.inv(self.variance), growing, out=singles)
        np.maximum(np.einsum("at,at->t", singles, growing), 0, out=joint)
        np.matmul(self.basis.inverse_root, growing, out=singles)
        singles **= 2
        singles /= self.by_coefficient(self.variance)[:, None]
        processes *= n
        return np.sqrt(processes, out=processes)

    def statistics(
        self, windows: Windows, residuals: Floats, threaded: bool = False
    ) -> tuple[Floats, int]:
        """A row (W, W_1, ..., W_p) for each column of residuals, and the singular windows."""
        n, p = self.basis.whitened.shape
        scatter, singular = self.fits.scatter(windows, residuals, threaded)
        variances = self.variances(residuals)
        joint = np.einsum("dab,dba->d", _inverses(variances), scatter)
        single = self.by_coefficient(scatter) / self.by_coefficient(variances)
        weight = count_windows(n, shortest_window(p)) / windows.count / n
        return weight * np.column_stack([joint, single]), singular

    def bootstrap(self, windows: Windows, multipliers: Floats) -> Floats:
        return self.of_responses(windows, self.residuals[:, None] * multipliers)

    def of_responses(self, windows: Windows, responses: Floats) -> Floats:
        """Each column is fitted again, and has a covariance of its own."""
        residuals = self.basis.project(responses)[1]
        step = max(1, 8_000_000 // self.basis.whitened.size)
        parts = range(0, residuals.shape[1], step)
        return np.vstack([self.statistics(windows, residuals[:, r : r + step])[0] for r in parts])


def _inverses(variances: Floats) -> Floats:
    """Give pseudo-inverses. Plain ones are quicker, and serve unless a matrix is singular."""
    with suppress(np.linalg.LinAlgError):
        inverses = np.linalg.inv(variances)
        if (np.abs(inverses).max(axis=(1, 2)) * variances.max(axis=(1, 2)) < 1e10).all():
            return inverses
    return np.linalg.pinv(variances, hermitian=True)


def draw_deviations(ax: Any, sample: Sample, k: int, error: float) -> None:
    n, p = sample.design.shape
    if count_windows(n, shortest_window(p)) <= _PLOTTED_WINDOWS:
        windows = Windows.every(n, shortest_window(p))
    else:
        windows = Windows.at_random(n, shortest_window(p), _PLOTTED_WINDOWS, seed=0)
    basis = Basis.of(sample.design)
    deviations = WindowFits(basis.whitened).deviations(windows, basis.project(sample.response)[1])
    values = deviations @ basis.inverse_root[k]
    regular = ~np.isnan(values)
    draw_windows(ax, windows.lengths()[regular] / n, values[regular], error, sample.names[k])
