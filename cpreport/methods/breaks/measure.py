"""The coefficients between breaks, and how far they moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.methods.breaks.result import Segment, Shift
from cpreport.methods.breaks.segments import SegmentFit, fit_segment
from cpreport.methods.scan.model import Terms
from cpreport.support.arrays import Floats, Mask
from cpreport.support.errors import InputError

_LEAST_SQUARES = LeastSquares()


@dataclass(frozen=True)
class Measures:
    segments: tuple[Segment, ...]
    shifts: tuple[Shift, ...]
    residuals: Floats


class Estimates(Protocol):
    """A fit of any kind."""

    @property
    def known(self) -> Mask: ...
    @property
    def coefficients(self) -> Floats: ...
    @property
    def covariance(self) -> Floats: ...


def measured(
    sample: Sample,
    breaks: list[int],
    terms: Terms,
    seasons: Floats,
    covariance: str,
    loss: Loss = _LEAST_SQUARES,
) -> Measures:
    """Fixed coefficients and the columns of ``seasons`` are shared by all segments, in one fit."""
    if not terms.restricts(sample) and not seasons.size:
        return measured_apart(sample, breaks, fit_segments(sample, breaks, loss, covariance))
    design, maps = joint_design(sample, breaks, terms)
    design = np.hstack([design, seasons])
    design = design if sample.root is None else sample.root[:, None] * design
    fit = fit_segment(design, sample.response, loss, covariance)
    return of_one_fit(sample, breaks, terms, maps, fit, fit.residuals)


def fit_segments(
    sample: Sample, breaks: list[int], loss: Loss, covariance: str
) -> list[SegmentFit]:
    return [
        fit_segment(sample.design[i:j], sample.response[i:j], loss, covariance)
        for i, j in pairwise([0, *breaks, sample.nobs])
    ]


def measured_apart(sample: Sample, breaks: list[int], fits: list[SegmentFit]) -> Measures:
    return of_fits(sample, breaks, fits, np.concatenate([fit.residuals for fit in fits]))


def of_fits(
    sample: Sample, breaks: list[int], fits: Sequence[Estimates], residuals: Floats
) -> Measures:
    """From a fit to each segment."""
    values = np.array([np.where(fit.known, fit.coefficients, np.nan) for fit in fits])
    variances = np.abs([np.where(f.known, np.diag(f.covariance), np.nan) for f in fits])
    return Measures(
        _segments(sample, breaks, values, variances),
        _shifts(sample, range(len(sample.names)), values, variances[:-1] + variances[1:]),
        residuals,
    )


def of_one_fit(
    sample: Sample, breaks: list[int], terms: Terms, maps: Floats, fit: Estimates, residuals: Floats
) -> Measures:
    """From a fit of :func:`joint_design`, which further columns may follow."""
    own = maps.shape[2]
    matrix = fit.covariance[:own, :own]

    def variances(contrasts: Floats) -> Floats:
        return np.abs(np.einsum("sja,ab,sjb->sj", contrasts, matrix, contrasts))

    unknown = (maps[:, :, ~fit.known[:own]] != 0).any(axis=2)
    values = np.where(unknown, np.nan, maps @ fit.coefficients[:own])
    moving = terms.free if terms.continuous is None else [terms.continuous]
    return Measures(
        _segments(sample, breaks, values, np.where(unknown, np.nan, variances(maps))),
        _shifts(sample, moving, values, variances(np.diff(maps, axis=0))),
        residuals,
    )


def joint_design(sample: Sample, breaks: list[int], terms: Terms) -> tuple[Floats, Floats]:
    """The regressors of all segments; and for each segment, the map from their coefficients to its
    own."""
    x, (n, p) = sample.regressors, sample.design.shape
    if terms.continuous is not None:
        trend, knots = x[:, terms.continuous], x[np.array(breaks, dtype=int) - 1, terms.continuous]
        design = np.hstack([x, (np.arange(n)[:, None] >= breaks) * (trend[:, None] - knots)])
        maps = np.tile(np.eye(p, p + len(breaks)), (len(breaks) + 1, 1, 1))
        to_constant = np.linalg.lstsq(x, np.ones(n), rcond=None)[0]
        if not np.allclose(x @ to_constant, 1):
            raise InputError("A trend that bends needs an intercept. Add one to the formula.")
        for k, knot in enumerate(knots):
            maps[k + 1 :, :, p + k] = np.eye(p)[terms.continuous] - knot * to_constant.round(12)
        return design, maps
    held = [j for j in range(p) if j not in terms.free]
    segment = np.searchsorted(breaks, np.arange(n), side="right")
    blocks = [x[:, terms.free] * (segment == k)[:, None] for k in range(len(breaks) + 1)]
    design = np.hstack([*blocks, x[:, held]])
    maps, width = np.zeros((len(blocks), p, design.shape[1])), len(terms.free)
    for k in range(len(blocks)):
        maps[k, terms.free, k * width + np.arange(width)] = 1
        maps[k, held, len(blocks) * width + np.arange(len(held))] = 1
    return design, maps


def _segments(
    sample: Sample, breaks: list[int], values: Floats, variances: Floats
) -> tuple[Segment, ...]:
    def named(row: Floats) -> dict[str, float]:
        return dict(zip(sample.names, row.tolist(), strict=True))

    return tuple(
        Segment(
            *(start, stop, time_at(sample.times, start), time_at(sample.times, stop - 1)),
            *(named(values[k]), named(np.sqrt(variances[k]))),
        )
        for k, (start, stop) in enumerate(pairwise([0, *breaks, sample.nobs]))
    )


def _shifts(
    sample: Sample, moving: Sequence[int], values: Floats, variances: Floats
) -> tuple[Shift, ...]:
    shifts = []
    for k, differences in enumerate(np.diff(values, axis=0)):
        for j in moving:
            difference, error = float(differences[j]), math.sqrt(variances[k, j])
            if not math.isfinite(difference):
                continue
            pvalue = math.erfc(abs(difference) / error / 2**0.5) if error else float(not difference)
            shifts.append(Shift(k, sample.names[j], difference, error, pvalue))
    return tuple(shifts)
