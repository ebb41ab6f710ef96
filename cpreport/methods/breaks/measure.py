"""The coefficients between breaks, and how far they moved."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.spacing import time_at
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.fit.segments import Estimates, SegmentFit, by_segment, fit_segment
from cpreport.methods.breaks.result import Segment, Shift
from cpreport.methods.common.terms import Terms
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

_LEAST_SQUARES = LeastSquares()


@dataclass(frozen=True)
class Measures:
    """The coefficients in each segment, their shifts at each break, and what they leave.

    For each break, ``covariances`` has that of the p coefficients before it and the p after it.
    ``has_seasons`` says that the fit holds seasonal cycles too, which are not among them.
    """

    segments: tuple[Segment, ...]
    shifts: tuple[Shift, ...]
    residuals: Floats
    covariances: tuple[Floats, ...] = ()
    has_seasons: bool = False


def measured(
    sample: Sample,
    breaks: list[int],
    terms: Terms,
    seasons: Floats,
    covariance: str,
    loss: Loss = _LEAST_SQUARES,
) -> Measures:
    """Fit the segments. All share the fixed coefficients and the columns of ``seasons``."""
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


def of_several_losses(measures: Mapping[Loss, Measures]) -> Measures:
    """Join the fits of several quantiles. The residuals are those of the one nearest the median."""
    if len(measures) == 1:
        return next(iter(measures.values()))

    def named(values: Sequence[Mapping[str, float]]) -> dict[str, float]:
        pairs = zip(measures, values, strict=True)
        return {f"{name} ({loss})": value for loss, own in pairs for name, value in own.items()}

    segments = tuple(
        replace(
            alike[0],
            coefficients=named([segment.coefficients for segment in alike]),
            standard_errors=named([segment.standard_errors for segment in alike]),
        )
        for alike in zip(*(each.segments for each in measures.values()), strict=True)
    )
    shifts = [
        replace(shift, coefficient=f"{shift.coefficient} ({loss})")
        for loss, each in measures.items()
        for shift in each.shifts
    ]
    middle = min(measures, key=lambda loss: abs(getattr(loss, "tau", 0.5) - 0.5))
    shifts.sort(key=lambda shift: shift.change)
    return Measures(segments, tuple(shifts), measures[middle].residuals)


def of_fits(
    sample: Sample, breaks: list[int], fits: Sequence[Estimates], residuals: Floats
) -> Measures:
    """Measure the breaks from a separate fit to each segment."""
    values = np.array([np.where(fit.known, fit.coefficients, np.nan) for fit in fits])
    variances = np.abs([fit.variances for fit in fits])
    apart = np.zeros_like(fits[0].covariance)
    return Measures(
        _segments(sample, breaks, values, variances),
        _shifts(sample, range(len(sample.names)), values, variances[:-1] + variances[1:]),
        residuals,
        tuple(np.block([[a.covariance, apart], [apart, b.covariance]]) for a, b in pairwise(fits)),
    )


def of_one_fit(
    sample: Sample, breaks: list[int], terms: Terms, maps: Floats, fit: Estimates, residuals: Floats
) -> Measures:
    """Measure the breaks from one fit of :func:`joint_design`, which more columns may follow."""
    width = maps.shape[2]
    matrix = fit.covariance[:width, :width]

    def variances(contrasts: Floats) -> Floats:
        return np.abs(np.einsum("sja,ab,sjb->sj", contrasts, matrix, contrasts))

    unknown = (maps[:, :, ~fit.known[:width]] != 0).any(axis=2)
    values = np.where(unknown, np.nan, maps @ fit.coefficients[:width])
    moving = terms.free if terms.continuous is None else [terms.continuous]
    return Measures(
        _segments(sample, breaks, values, np.where(unknown, np.nan, variances(maps))),
        _shifts(sample, moving, values, variances(np.diff(maps, axis=0))),
        residuals,
        tuple(both @ matrix @ both.T for both in map(np.vstack, pairwise(maps))),
        has_seasons=len(fit.coefficients) > width,
    )


def joint_design(sample: Sample, breaks: list[int], terms: Terms) -> tuple[Floats, Floats]:
    """Give the regressors of all segments as one design of q columns, and the maps back.

    The maps have shape (segments, p, q). Map k takes the q coefficients to the p of segment k.
    """
    if terms.continuous is not None:
        return _design_of_bends(sample.regressors, breaks, terms.continuous)
    x, p, free = sample.regressors, len(sample.names), len(terms.free)
    held = [j for j in range(p) if j not in terms.free]
    blocks = by_segment(x[:, terms.free], breaks)
    design = np.hstack([*blocks, x[:, held]])
    maps = np.zeros((len(blocks), p, design.shape[1]))
    for k in range(len(blocks)):
        maps[k, terms.free, k * free + np.arange(free)] = 1
        maps[k, held, len(blocks) * free + np.arange(len(held))] = 1
    return design, maps


def _design_of_bends(x: Floats, breaks: list[int], trend: int) -> tuple[Floats, Floats]:
    """Add the column (trend − knot)₊ for each bend.

    Its coefficient b adds b to every later segment's slope, and −b × knot to its intercept.
    """
    n, p = x.shape
    knots = x[np.array(breaks, dtype=int) - 1, trend]
    design = np.hstack([x, (np.arange(n)[:, None] >= breaks) * (x[:, [trend]] - knots)])
    to_constant = np.linalg.lstsq(x, np.ones(n), rcond=None)[0]
    if not np.allclose(x @ to_constant, 1):
        raise InputError("A trend that bends needs an intercept. Add one to the formula.")
    maps = np.tile(np.eye(p, p + len(breaks)), (len(breaks) + 1, 1, 1))
    for k, knot in enumerate(knots):
        maps[k + 1 :, :, p + k] = np.eye(p)[trend] - knot * to_constant.round(12)
    return design, maps


def _segments(
    sample: Sample, breaks: list[int], values: Floats, variances: Floats
) -> tuple[Segment, ...]:
    def named(row: Floats) -> dict[str, float]:
        return dict(zip(sample.names, row.tolist(), strict=True))

    return tuple(
        Segment(
            start=start,
            stop=stop,
            first=time_at(sample.times, start),
            last=time_at(sample.times, stop - 1),
            coefficients=named(values[k]),
            standard_errors=named(np.sqrt(variances[k])),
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
            if error:
                pvalue = math.erfc(abs(difference) / error / 2**0.5)
            else:  # both segments fit exactly
                pvalue = 0.0 if difference else 1.0
            shifts.append(Shift(k, sample.names[j], difference, error, pvalue))
    return tuple(shifts)
