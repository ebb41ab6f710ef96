"""The fit in each stretch between breaks."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import robust_spread
from cpreport.fit.long_run import andrews_bandwidth, long_run_covariance
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.support.arrays import Floats, Mask, triangle_of
from cpreport.support.errors import InputError


@dataclass(frozen=True)
class SegmentFit:
    """A column that the others explain within the segment is not ``known``, and counts as zero."""

    design: Floats
    known: Mask
    coefficients: Floats
    residuals: Floats
    covariance: Floats  # of the coefficients; zero where one is not known
    basis: Floats  # orthonormal columns that span the design
    meat: Floats  # Ω, the variance of a row's score, in those coordinates
    bandwidth: float

    @property
    def variances(self) -> Floats:
        return np.where(self.known, np.diag(self.covariance), np.nan)


def independent_columns(design: Floats) -> Mask:
    sizes = np.abs(design).max(axis=0)
    triangle = triangle_of(design / np.where(sizes > 0, sizes, 1))
    known = np.zeros(design.shape[1], dtype=bool)
    for j in range(len(known)):
        known[j] = True
        known[j] = np.linalg.matrix_rank(triangle[:, known], rtol=1e-10) == known.sum()
    return known


def fit_segment(
    design: Floats, response: Floats, loss: Loss, covariance: str = "iid"
) -> SegmentFit:
    known = independent_columns(design)
    if not known.any():
        raise InputError("Every regressor is zero throughout a segment. Add an intercept.")
    fit = loss.fit(design[:, known], response)
    z, back = fit.basis.whitened, fit.basis.inverse_root
    n, p = z.shape
    scores, bandwidth = fit.scores[:, None] * z, 0.0
    if covariance == "hac" and scores.any():
        bandwidth = andrews_bandwidth(scores)
        meat = long_run_covariance(scores, bandwidth)
    else:
        meat = (
            scores.T @ scores / n if covariance == "robust" else np.mean(fit.scores**2) * np.eye(p)
        )
    bread = back
    if not isinstance(loss, LeastSquares) and (spread := robust_spread(fit.residuals)):
        weights = fit.loss.curvature(fit.residuals, spread * n**-0.2)
        bread = back @ np.linalg.pinv((z.T * weights) @ z / n, hermitian=True)
    coefficients, matrix = np.zeros(len(known)), np.zeros((len(known), len(known)))
    coefficients[known] = fit.coefficients
    matrix[np.ix_(known, known)] = bread @ meat @ bread.T / (n - p if covariance == "iid" else n)
    return SegmentFit(design, known, coefficients, fit.residuals, matrix, z, meat, bandwidth)
