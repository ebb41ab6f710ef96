"""Least squares in which some coefficients break and the others stay (Bai and Perron 2003)."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpreport.fit.basis import Basis, span
from cpreport.fit.long_run import andrews_bandwidth, long_run_covariance
from cpreport.fit.partition import best_partitions
from cpreport.fit.segments import by_segment
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.errors import NotApplicable

_CELLS = 2_000_000
_ZERO = 1e-11  # among the moments of orthonormal columns


@dataclass(frozen=True)
class PartialChange:
    """``held`` may have no columns. Segments have at least ``shortest`` rows."""

    changing: Floats
    held: Floats
    response: Floats
    shortest: int
    hac: bool
    prewhiten: bool

    def rows(self, start: int, stop: int) -> "PartialChange":
        part = slice(start, stop)
        return replace(
            self, changing=self.changing[part], held=self.held[part], response=self.response[part]
        )

    @cached_property
    def _basis(self) -> Floats:
        return span(self.changing, self.held)

    @cached_property
    def _residuals(self) -> Floats:
        return _without(self._basis, self.response)

    @cached_property
    def f_path(self) -> Floats:
        """F under independent errors, for one break at each row that leaves room."""
        z, basis, residuals = span(self.changing), self._basis, self._residuals
        (n, q), p = z.shape, basis.shape[1]
        columns, gains = np.column_stack([z, basis, residuals]), np.empty(n)
        total, step = np.zeros((1, q, q + p + 1)), max(1, _CELLS // (q * (q + p)))
        first, stop = self.shortest - 1, n - self.shortest
        total += z[:first].T @ columns[:first]
        for start in range(first, stop, step):
            part = slice(start, min(start + step, stop))
            total = total[-1] + np.cumsum(z[part, :, None] * columns[part, None, :], axis=0)
            cross = total[:, :, q:-1]
            moments = total[:, :, :q] - cross @ cross.swapaxes(1, 2)
            gains[part] = _explained(moments, total[:, :, -1])
        gains, squares = gains[first:stop], residuals @ residuals
        return gains * (n - p - q) / np.maximum(squares - gains, 1e-15 * squares + 1e-300)

    def best_split(self) -> int:
        return self.shortest + first_maximum(self.f_path)

    def best_partitions(self, most: int) -> list[list[int]]:
        """The breaks of least RSS, for 1 to ``most`` of them.

        With held coefficients and several breaks, the dates and those coefficients are fitted in
        turn from three starts, which may miss the very best.
        """
        pure = self._searched(self._basis, self._residuals, most)
        if not self.held.size:
            return pure
        found, z = [[self.best_split()]], span(self.changing)
        for count in range(2, most + 1):
            settled = []
            for breaks in (pure[count - 1], found[-1], []):
                for _ in range(20):
                    earlier, breaks = breaks, self._searched(z, self._less_held(breaks), count)[-1]
                    if breaks == earlier:
                        break
                settled.append(breaks)
            found.append(min(settled, key=lambda breaks: float(np.sum(self._fit(breaks)[1] ** 2))))
        return found

    def _searched(self, basis: Floats, response: Floats, most: int) -> list[list[int]]:
        scaled = basis * np.sqrt(len(basis))
        return [breaks for _, breaks in best_partitions(scaled, response, self.shortest, most)[1:]]

    def _fit(self, breaks: list[int]) -> tuple[int, Floats]:
        """The number of coefficients, and the residuals."""
        basis = span(*by_segment(self.changing, breaks), self.held)
        return basis.shape[1], _without(basis, self._residuals)

    def _less_held(self, breaks: list[int]) -> Floats:
        held = span(self.held)
        design = np.hstack([held, span(*by_segment(self.changing, breaks))])
        coefficients = np.linalg.lstsq(design, self._residuals, rcond=1e-10)[0]
        return self._residuals - held @ coefficients[: held.shape[1]]

    def f_statistic(self, breaks: list[int]) -> float:
        """Wald's statistic for equal coefficients, over the number of breaks."""
        rank, residuals = self._fit(breaks)
        n, count, total = len(residuals), len(breaks), float(self._residuals @ self._residuals)
        squares = max(float(residuals @ residuals), 1e-15 * total, 1e-300)
        if not self.hac:
            return float((total - squares) / squares * (n - rank) / count)
        if self.held.size:
            design = _without(span(self.held), np.hstack(by_segment(self.changing, breaks)))
            coefficients, covariance = self._robust_fit(design, self._residuals, residuals)
        else:
            from scipy.linalg import block_diag

            parts = [slice(i, j) for i, j in pairwise([0, *breaks, n])]
            fits = [
                self._robust_fit(self.changing[part], self._residuals[part], residuals[part])
                for part in parts
            ]
            coefficients = np.concatenate([fit[0] for fit in fits])
            covariance = block_diag(*(fit[1] for fit in fits))
        # Differences are taken in orthonormal coordinates, where they are well conditioned.
        contrasts = np.kron(np.diff(np.eye(count + 1), axis=0), Basis.of(self.changing).root)
        moves, spread = contrasts @ coefficients, contrasts @ covariance @ contrasts.T
        wald = moves @ np.linalg.pinv(spread, rcond=1e-13, hermitian=True) @ moves
        return float(wald * (n - rank) / (n * count))

    def _robust_fit(
        self, design: Floats, response: Floats, residuals: Floats
    ) -> tuple[Floats, Floats]:
        """Coefficients with their HAC covariance, in Bai and Perron's conventions."""
        if span(design).shape[1] < design.shape[1]:
            raise NotApplicable(
                "The regressors are collinear within a segment, so HAC errors cannot be had there. "
                "Hold the dummies fixed, or use covariance='iid'."
            )
        basis, width = Basis.of(design), design.shape[1]
        scores, colour = basis.whitened * residuals[:, None], np.eye(width)
        if self.prewhiten:
            lagged = np.linalg.lstsq(scores[:-1], scores[1:], rcond=None)[0]
            scores, colour = scores[1:] - scores[:-1] @ lagged, np.linalg.inv(colour - lagged.T)
        meat = long_run_covariance(scores, andrews_bandwidth(scores @ basis.root))
        meat *= len(scores) / (len(scores) - width)
        bread = basis.inverse_root @ colour
        return basis.inverse_root @ basis.project(response)[0], bread @ meat @ bread.T / len(design)


def _explained(moments: Floats, scores: Floats) -> Floats:
    """Give s' M⁻¹ s for each in a stack, without any direction in which M is zero."""
    try:  # this shows that there is none, in a fraction of the time that eigenvalues take
        np.linalg.cholesky(moments - _ZERO * np.eye(scores.shape[1]))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(moments)
        scores = np.einsum("kab,ka->kb", vectors, scores)
        return (scores**2 / np.where(values > _ZERO, values, np.inf)).sum(axis=1)
    return (np.linalg.solve(moments, scores[:, :, None])[:, :, 0] * scores).sum(axis=1)


def _without(basis: Floats, columns: Floats) -> Floats:
    """Twice, which removes what rounding left of a large level."""
    rest = columns - basis @ (basis.T @ columns)
    return rest - basis @ (basis.T @ rest)
