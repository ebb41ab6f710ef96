"""Dating breaks."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from cpreport.data.inputs import as_sample
from cpreport.data.sample import Sample
from cpreport.data.spacing import time_at
from cpreport.fit.losses import LeastSquares, Loss, checked_losses
from cpreport.methods.breaks.least_squares import Candidate, bai_interval, candidates
from cpreport.methods.breaks.result import Breaks, Segment, Shift
from cpreport.methods.breaks.segments import SegmentFit, fit_segment
from cpreport.methods.breaks.splitting import bootstrap_interval, split_repeatedly
from cpreport.methods.min_size import shortest_segment
from cpreport.methods.multipliers import seed_of
from cpreport.methods.result import Change, Frozen, Setting, options_of
from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas

_LEAST_SQUARES = LeastSquares()
_MOST_BREAKS = 100


@serial_blas()
def find_breaks(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    n_breaks: int | None = None,
    min_size: float = 0.15,
    criterion: str = "bic",
    covariance: str = "iid",
    confidence: float = 0.95,
    loss: Loss = _LEAST_SQUARES,
    level: float = 0.05,
    n_resamples: int = 999,
    rng: Any = None,
) -> Breaks:
    """Date the breaks in a regression, each with an interval, and measure them.

    Least squares takes the exact best partition. It does not test: use it once a test has found a
    change. Other losses split while the gradient test rejects.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`.
    n_breaks
        Left out, it is chosen: by ``criterion`` for least squares, else by tests at ``level``.
    min_size
        The shortest segment, as a share of the rows or a number of them.
    criterion
        ``"bic"``, or ``"lwz"``, which finds fewer. Both find too many under autocorrelation.
    covariance
        For standard errors and least-squares intervals: ``"iid"`` within each segment,
        ``"robust"`` to heteroscedasticity, or ``"hac"``, also to autocorrelation.
    confidence
        Of the intervals.
    loss, level, n_resamples, rng
        A robust loss, and the level, draws and seed of its tests and block-bootstrap intervals.

    References
    ----------
    Bai, J. (1997). Estimation of a change point in multiple regression models.
    Review of Economics and Statistics 79, 551-563.

    Bai, J. and Perron, P. (2003). Computation and analysis of multiple structural change models.
    Journal of Applied Econometrics 18, 1-22.

    Examples
    --------
    >>> import cpreport as cp
    >>> [change] = cp.find_breaks("volume ~ 1", cp.load_example("nile")).changes
    >>> change.index, change.interval, change.interval_times
    (28, (25, 32), (1895, 1902))
    """
    checks.one_of("criterion", criterion, ("bic", "lwz"))
    checks.one_of("covariance", covariance, ("iid", "robust", "hac"))
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    checks.number("level", level, 0, 1)
    checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
    if not isinstance(loss, Loss) and checked_losses(loss):
        raise InputError("Breaks are dated under one loss at a time. Give a single one.")
    sample = as_sample(formula, data, time)
    shortest = shortest_segment(sample, min_size)
    most = min(max(math.ceil(sample.nobs / shortest) - 2, 1), _MOST_BREAKS)
    if n_breaks is not None:
        n_breaks = checks.whole(
            "n_breaks", n_breaks, 0, min(sample.nobs // shortest - 1, _MOST_BREAKS)
        )
    settings = options_of(
        find_breaks, min_size=min_size, covariance=covariance, confidence=confidence
    )

    table: list[Candidate] = []
    if isinstance(loss, LeastSquares):
        table = candidates(sample, shortest, max(most, n_breaks or 0))
        best = (
            min(table, key=lambda row: getattr(row, criterion))
            if n_breaks is None
            else table[n_breaks]
        )
        breaks, how = list(best.breaks), f"the least {criterion.upper()}"
    else:
        seed, how = seed_of(rng), f"splitting while the gradient test rejects at {level:g}"
        loss = loss.fit(sample.design, sample.response).loss  # one Huber threshold for all segments
        breaks = split_repeatedly(sample, loss, shortest, n_breaks, most, level, n_resamples, seed)
        settings |= options_of(find_breaks, n_resamples=n_resamples) | {
            "seed": Setting.seed(seed, rng)
        }
        stream = np.random.default_rng(seed)

    edges = list(pairwise([0, *breaks, sample.nobs]))
    fits = [
        fit_segment(sample.design[i:j], sample.response[i:j], loss, covariance) for i, j in edges
    ]
    changes = []
    for index, (before, after) in zip(breaks, pairwise(fits), strict=True):
        if table:
            ends = bai_interval(index, before, after, confidence)
        else:
            ends = bootstrap_interval(index, before, after, loss, confidence, n_resamples, stream)
        changes.append(Change.at(index, sample.times, ends))
    segments = [_segment(sample, *edge, fit) for edge, fit in zip(edges, fits, strict=True)]
    return Breaks(
        str(loss),
        tuple(changes),
        tuple(segments),
        tuple(_shifts(segments)),
        tuple(table),
        Frozen({"n_breaks": Setting.tuned(len(breaks), n_breaks, how), **settings}),
        (*sample.record.notices, *_cautions(changes, fits, segments, shortest)),
        sample,
        sample.response - np.concatenate([fit.residuals for fit in fits]),
    )


def _segment(sample: Sample, start: int, stop: int, fit: SegmentFit) -> Segment:
    values = (np.where(fit.known, fit.coefficients, np.nan), np.sqrt(np.abs(fit.variances)))
    named = [dict(zip(sample.names, each.tolist(), strict=True)) for each in values]
    return Segment(
        start, stop, time_at(sample.times, start), time_at(sample.times, stop - 1), *named
    )


def _shifts(segments: list[Segment]) -> list[Shift]:
    shifts = []
    for k, (before, after) in enumerate(pairwise(segments)):
        for name, value in after.coefficients.items():
            difference = value - before.coefficients[name]
            error = math.hypot(before.standard_errors[name], after.standard_errors[name])
            if math.isfinite(difference):
                pvalue = (
                    math.erfc(abs(difference) / error / math.sqrt(2))
                    if error
                    else float(not difference)
                )
                shifts.append(Shift(k, name, difference, error, pvalue))
    return shifts


def _cautions(
    changes: list[Change], fits: list[SegmentFit], segments: list[Segment], shortest: int
) -> list[str]:
    cautions = [
        f"The interval of the break {change} runs past the sample, and is uninformative."
        for change in changes
        if not change.informative
    ]
    for fit, segment in zip(fits, segments, strict=True):
        if not fit.known.all():
            cautions.append(
                f"From {segment} the regressors are collinear. Some coefficients cannot be "
                "estimated there, and the others absorb them."
            )
        if changes and segment.stop - segment.start == shortest:
            cautions.append(
                f"The segment {segment} is as short as min_size allows, so that limit may have set "
                "its dates. Try a smaller one."
            )
    return cautions
