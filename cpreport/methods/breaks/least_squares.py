"""How many least-squares breaks there are, and Bai's interval for each date."""

import math

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.fit.partition import best_partitions, rough_seconds
from cpreport.fit.segments import SegmentFit
from cpreport.limits.break_date import date_margins
from cpreport.methods.breaks.result import Partition
from cpreport.methods.dating.likelihood import BreakFit
from cpreport.support.progress import announce_cost


def exact_partitions(sample: Sample, shortest: int, most: int) -> list[Partition]:
    """Find the best partition for 0 to ``most`` breaks, at which every coefficient changes."""
    n, p = sample.design.shape
    cheaper = "A robust loss, such as --loss huber, splits in time that grows as n."
    announce_cost(rough_seconds(n, p, most), "The exact search for breaks", cheaper)
    basis = Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    fits = best_partitions(basis.whitened, residuals, shortest, most)
    return _with_criteria(fits, n=n, p=p, added_per_break=p)


def stepwise_partitions(sample: Sample, unbroken: BreakFit, most: int) -> list[Partition]:
    """Add breaks one at a time, and move each between its neighbours until none moves.

    This serves segments that share coefficients, for which no exact search exists. Unlike the
    alternating search of Bai and Perron's table, it serves a trend that bends, and its time grows
    as n and not as n².
    """
    n, p = sample.design.shape
    fits: list[tuple[float, list[int]]] = []
    fit: BreakFit | None = unbroken
    while fit is not None:
        fits.append((fit.prepared.unit**2 * fit.residual_squares(), list(fit.breaks)))
        fit = fit.with_one_more() if len(fits) <= most else None
    return _with_criteria(fits, n=n, p=p, added_per_break=unbroken.prepared.added_per_break)


def _with_criteria(
    fits: list[tuple[float, list[int]]], *, n: int, p: int, added_per_break: int
) -> list[Partition]:
    """Score each sum of squares and its breaks. Entry k of ``fits`` has k breaks."""
    partitions = []
    for count, (rss, breaks) in enumerate(fits):
        squares = max(rss, 1e-20 * fits[0][0])  # an exact fit needs no more breaks
        parameters = p + count * (added_per_break + 1)
        bic = n * (math.log(2 * math.pi * squares / n) + 1) + (parameters + 1) * math.log(n)
        # Liu, Wu and Zidek (1997), with the constants that they advise.
        lwz = math.log(squares / (n - parameters)) + parameters / n * 0.299 * math.log(n) ** 2.1
        partitions.append(Partition(count, rss, bic, lwz, tuple(breaks)))
    return partitions


def bai_interval(
    index: int, before: SegmentFit, after: SegmentFit, confidence: float
) -> tuple[float, float]:
    """Follow Bai (1997), with the regressors' and the errors' moments taken on each side apart.

    For a shift δ of the coefficients, each side has the signal δ'Qδ and the noise δ'Ωδ, where Q
    holds the regressors' moments and Ω those of the scores.
    """
    shift, sides = after.coefficients - before.coefficients, (before, after)
    moves = [side.basis.T @ (side.design @ shift) / len(side.design) for side in sides]
    signals = [float(move @ move) for move in moves]
    if min(signals) <= 1e-20 * max(np.var(before.residuals), np.var(after.residuals)):
        return -math.inf, math.inf
    noises = [
        max(float(move @ side.meat @ move), 1e-12 * signal**2)  # a side may fit exactly
        for move, side, signal in zip(moves, sides, signals, strict=True)
    ]
    early, late = date_margins((signals[0], signals[1]), (noises[0], noises[1]), confidence)
    return index - math.ceil(late), index + math.ceil(early)
