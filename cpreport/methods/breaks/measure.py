"""The coefficients between breaks, and how far they moved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.spacing import time_at
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.methods.breaks.result import Segment, Shift
from cpreport.methods.breaks.segments import SegmentFit, fit_segment
from cpreport.methods.scan.model import Model, Terms
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError


@dataclass(frozen=True)
class Measures:
    segments: tuple[Segment, ...]
    shifts: tuple[Shift, ...]
    residuals: Floats


def measured(
    sample: Sample, breaks: list[int], terms: Terms, model: Model, covariance: str
) -> Measures:
    """By least squares, with the seasons that the model found."""
    if terms.restricts(sample) or model.seasons.names:
        return _measured_together(sample, breaks, terms, model.seasons.columns, covariance)
    return measured_apart(sample, breaks, fit_segments(sample, breaks, LeastSquares(), covariance))


def fit_segments(
    sample: Sample, breaks: list[int], loss: Loss, covariance: str
) -> list[SegmentFit]:
    return [
        fit_segment(sample.design[i:j], sample.response[i:j], loss, covariance)
        for i, j in pairwise([0, *breaks, sample.nobs])
    ]


def measured_apart(sample: Sample, breaks: list[int], fits: list[SegmentFit]) -> Measures:
    """From a fit to each segment."""
    values = np.array([np.where(fit.known, fit.coefficients, np.nan) for fit in fits])
    variances = np.abs([fit.variances for fit in fits])
    return Measures(
        _segments(sample, breaks, values, variances),
        _shifts(sample, range(len(sample.names)), values, variances[:-1] + variances[1:]),
        np.concatenate([fit.residuals for fit in fits]),
    )


def _measured_together(
    sample: Sample, breaks: list[int], terms: Terms, seasons: Floats, covariance: str
) -> Measures:
    """From one fit, in which the fixed coefficients and the seasons are shared by all segments."""
    design, maps = _joint_design(sample, breaks, terms)
    fit = fit_segment(np.hstack([design, seasons]), sample.response, LeastSquares(), covariance)
    own = design.shape[1]
    matrix = fit.covariance[:own, :own]

    def variances(contrasts: Floats) -> Floats:
        return np.abs(np.einsum("sja,ab,sjb->sj", contrasts, matrix, contrasts))

    unknown = (maps[:, :, ~fit.known[:own]] != 0).any(axis=2)
    values = np.where(unknown, np.nan, maps @ fit.coefficients[:own])
    moving = terms.free if terms.continuous is None else [terms.continuous]
    return Measures(
        _segments(sample, breaks, values, np.where(unknown, np.nan, variances(maps))),
        _shifts(sample, moving, values, variances(np.diff(maps, axis=0))),
        fit.residuals,
    )


def _joint_design(sample: Sample, breaks: list[int], terms: Terms) -> tuple[Floats, Floats]:
    """The regressors of all segments; and for each segment, the map from their coefficients to its
    own."""
    x, (n, p) = sample.design, sample.design.shape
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
