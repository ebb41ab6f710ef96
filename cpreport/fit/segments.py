"""The fit to one stretch of rows, with the sandwich covariance of its coefficients.

A stretch may be too short for some regressor, such as a dummy that is constant there. A column that
the others explain is not ``known``, and its coefficient and covariances are zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import robust_spread
from cpreport.fit.glm import Glm, NoEstimate
from cpreport.fit.long_run import andrews_bandwidth, long_run_covariance
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.support.arrays import Floats, Ints, Mask, triangle_of
from cpreport.support.errors import InputError


@dataclass(frozen=True)
class Estimates:
    """The coefficients of a fit of any kind, with their covariance."""

    known: Mask
    coefficients: Floats
    covariance: Floats

    @property
    def variances(self) -> Floats:
        return np.where(self.known, np.diag(self.covariance), np.nan)


@dataclass(frozen=True)
class SegmentFit(Estimates):
    """A fit under a loss."""

    design: Floats
    residuals: Floats
    basis: Floats  # orthonormal columns that span the design
    meat: Floats  # Ω, the variance of a row's score, in those coordinates
    bandwidth: float


@dataclass(frozen=True)
class GlmSegmentFit(Estimates):
    """A fit of a GLM. Under separation no coefficient is known, and the ``means`` are flat."""

    means: Floats


def fit_segment(
    design: Floats, response: Floats, loss: Loss, covariance: str = "iid"
) -> SegmentFit:
    """Fit under a loss. ``covariance`` is ``"iid"``, ``"robust"`` or ``"hac"``."""
    known = _known_in_a_segment(design)
    fit = loss.fit(design[:, known], response)
    basis, bread = fit.basis.whitened, fit.basis.inverse_root
    n, p = basis.shape
    if covariance == "iid":
        # With as many coefficients as rows, nothing is left to measure their errors by.
        meat, bandwidth, degrees = np.mean(fit.scores**2) * np.eye(p), 0.0, n - p or np.nan
    else:
        (meat, bandwidth), degrees = _meat(fit.scores[:, None] * basis, covariance), n
    if not isinstance(loss, LeastSquares) and (spread := robust_spread(fit.residuals)):
        curvature = fit.loss.curvature(fit.residuals, spread * n**-0.2)
        bread = bread @ np.linalg.pinv((basis.T * curvature) @ basis / n, hermitian=True)
    return SegmentFit(
        *_among_all(known, fit.coefficients, bread @ meat @ bread.T / degrees),
        design=design,
        residuals=fit.residuals,
        basis=basis,
        meat=meat,
        bandwidth=bandwidth,
    )


def fit_without_covariance(
    design: Floats, response: Floats, losses: Sequence[Loss]
) -> list[tuple[Floats, Floats]]:
    """Give the coefficients and the residuals under each loss, which is all that a search needs."""
    known = _known_in_a_segment(design)
    fits: list[tuple[Floats, Floats]] = []
    for loss in losses:
        fit, coefficients = loss.fit(design[:, known], response), np.zeros(len(known))
        coefficients[known] = fit.coefficients
        fits.append((coefficients, fit.residuals))
    return fits


def fit_glm_segment(glm: Glm, design: Floats, starts: Ints, covariance: str) -> GlmSegmentFit:
    """Fit a GLM. ``"iid"`` estimates the dispersion, and the others sum the scores within each of
    the periods that begin at the rows ``starts``."""
    known = _independent_columns(design)
    x = design if known.all() else design[:, known]
    try:
        fit = glm.fit(x)
    except NoEstimate:
        nothing = _among_all(np.zeros_like(known), np.zeros(0), np.zeros((0, 0)))
        level = np.average(glm.response, weights=glm.weights)
        return GlmSegmentFit(*nothing, means=np.full(len(x), level))
    sizes = np.abs(x).max(axis=0)
    weighted = x * (fit.weights[:, None] / sizes)
    bread = np.linalg.pinv(weighted.T @ x / sizes, hermitian=True)
    if covariance == "iid":
        matrix = bread * (fit.weights @ fit.residuals**2) / max(len(x) - x.shape[1], 1)
    else:
        influences = np.add.reduceat(weighted * fit.residuals[:, None], starts, axis=0) @ bread
        matrix = len(influences) * _meat(influences, covariance)[0]
    estimates = _among_all(known, fit.coefficients, matrix / np.outer(sizes, sizes))
    return GlmSegmentFit(*estimates, means=fit.means)


def by_segment(columns: Floats, breaks: list[int]) -> list[Floats]:
    """Copy the columns once for each segment between breaks, with zeros outside it."""
    segment = np.searchsorted(breaks, np.arange(len(columns)), side="right")
    return [columns * (segment == k)[:, None] for k in range(len(breaks) + 1)]


def _meat(scores: Floats, covariance: str) -> tuple[Floats, float]:
    """Estimate the variance that a sum of ``scores`` has for each row, and give its bandwidth."""
    if covariance == "hac" and scores.any():
        bandwidth = andrews_bandwidth(scores)
        return long_run_covariance(scores, bandwidth), bandwidth
    return scores.T @ scores / len(scores), 0.0


def _among_all(known: Mask, coefficients: Floats, matrix: Floats) -> tuple[Mask, Floats, Floats]:
    """Place the known columns' coefficients and covariance among zeros for the others."""
    every, covariance = np.zeros(len(known)), np.zeros((len(known), len(known)))
    every[known], covariance[np.ix_(known, known)] = coefficients, matrix
    return known, every, covariance


def _known_in_a_segment(design: Floats) -> Mask:
    known = _independent_columns(design)
    if not known.any():
        raise InputError("Every regressor is zero throughout a segment. Add an intercept.")
    return known


def _independent_columns(design: Floats) -> Mask:
    """Mark each column that the marked ones before it do not explain."""
    sizes = np.abs(design).max(axis=0)
    triangle = triangle_of(design / np.where(sizes > 0, sizes, 1))
    if np.linalg.matrix_rank(triangle, rtol=1e-10) == design.shape[1]:
        return np.ones(design.shape[1], dtype=bool)
    known = np.zeros(design.shape[1], dtype=bool)
    for j in range(len(known)):
        known[j] = True
        known[j] = np.linalg.matrix_rank(triangle[:, known], rtol=1e-10) == known.sum()
    return known
