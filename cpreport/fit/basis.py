"""Orthonormal coordinates for a design, in which every fit is well conditioned."""

from dataclasses import dataclass

import numpy as np

from cpreport.support.arrays import Floats, triangle_of
from cpreport.support.errors import InputError

_TALL = 20_000


@dataclass(frozen=True)
class Basis:
    """X = Z R, with Z'Z = n I and R upper triangular with a positive diagonal."""

    whitened: Floats  # Z
    root: Floats  # R
    inverse_root: Floats

    @classmethod
    def of(cls, design: Floats) -> "Basis":
        n, p = design.shape
        if n > _TALL and (root := _by_moments(design)) is not None:
            inverse = np.linalg.inv(root)
            return cls(design @ inverse, root, inverse)
        shear = np.eye(p)
        if p > 1 and design[0, 0] != 0 and np.ptp(design[:, 0]) == 0:
            # Centring first keeps the digits of a regressor whose level dwarfs its spread.
            means = np.ones(n) @ design / n
            means[0] = 0
            shear[0] += means / design[0, 0]
            design = design - means
        triangle = triangle_of(design) / np.sqrt(n)
        diagonal = np.diag(triangle)
        if n < p or (np.abs(diagonal) <= 1e-12 * np.linalg.norm(triangle, axis=0)).any():
            raise InputError(
                "The regressors are collinear within a stretch of rows that must be fitted alone. "
                "Use longer stretches, or remove a dummy that is constant in one."
            )
        triangle *= np.sign(diagonal)[:, None]
        inverse = np.linalg.inv(triangle)
        return cls(design @ inverse, triangle @ shear, (2 * np.eye(p) - shear) @ inverse)

    def project(self, response: Floats) -> tuple[Floats, Floats]:
        """Least squares: coefficients on Z, and residuals. Columns of a matrix are fitted apart."""
        n = len(self.whitened)
        first = self.whitened.T @ response / n
        residuals = response - self.whitened @ first
        second = self.whitened.T @ residuals / n  # removes what rounding left of a large level
        return first + second, residuals - self.whitened @ second

    def symmetric(self) -> Floats:
        """X (X'X/n)^(-1/2) with the symmetric root."""
        left, _, right = np.linalg.svd(self.root)
        return self.whitened @ (left @ right)


def _by_moments(design: Floats) -> Floats | None:
    """R from X'X, which is quicker than QR. None unless that loses at most two digits."""
    moments = design.T @ design / len(design)
    return np.linalg.cholesky(moments).T.copy() if _is_sound(moments) else None


def _is_sound(moments: Floats) -> bool:
    """Say whether factoring X'X, or each in a stack, loses at most two digits."""
    sizes = np.sqrt(np.diagonal(moments, axis1=-2, axis2=-1))
    if not (np.isfinite(moments).all() and sizes.all()):
        return False
    return bool(np.linalg.eigvalsh(moments / sizes[..., None] / sizes[..., None, :]).min() > 0.01)


def orthonormal(columns: Floats) -> Floats:
    """Q of the QR factorization, for columns of full rank or each matrix in a stack.

    For very tall ones, Cholesky's is as exact and several times quicker. It is taken a second time
    if the first lost more than two digits. To save memory, it overwrites tall ``columns``, so
    pass an array that nothing else needs.
    """
    n = columns.shape[-2]
    if n <= _TALL:
        return np.linalg.qr(columns)[0]
    for _ in range(2):
        moments = columns.swapaxes(-1, -2) @ columns
        try:
            inverse = np.linalg.inv(np.linalg.cholesky(moments)).swapaxes(-1, -2)
        except np.linalg.LinAlgError:
            return np.linalg.qr(columns)[0]
        for first in range(0, n, _TALL):
            part = np.s_[..., first : first + _TALL, :]
            columns[part] = columns[part] @ inverse
        if _is_sound(moments):
            break
    return columns


def span(*blocks: Floats) -> Floats:
    """Orthonormal columns with the span of all the blocks' columns, however many are redundant."""
    columns = np.empty((len(blocks[0]), sum(block.shape[1] for block in blocks)))
    np.concatenate(blocks, axis=1, out=columns)
    if len(columns) > _TALL and columns.size and _by_moments(columns) is not None:
        return orthonormal(columns)
    lengths = np.linalg.norm(columns, axis=0)
    columns /= np.where(lengths > 0, lengths, 1)
    left, values, _ = np.linalg.svd(columns, full_matrices=False)
    return np.ascontiguousarray(left[:, values > 1e-10])


def left_by(basis: Floats, values: Floats) -> Floats:
    """Give the residuals of a regression on orthonormal columns."""
    return values - basis @ (basis.T @ values)


def spans(basis: Floats, column: Floats) -> bool:
    """Whether orthonormal columns explain ``column`` to rounding."""
    rest = left_by(basis, column)
    return bool(np.linalg.norm(rest) <= 1e-7 * np.linalg.norm(column))


def robust_spread(values: Floats) -> float:
    """min(sd, IQR/1.349), or the sd where half the values are tied."""
    deviation = float(values.std(ddof=1))
    lower, upper = np.quantile(values, [0.25, 0.75])
    between = float(upper - lower) / 1.349
    return min(deviation, between) if between > 1e-9 * deviation else deviation
