"""How many least-squares breaks there are, and an interval for each date."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.fit.partition import best_partitions, rough_seconds
from cpreport.limits.break_date import date_margins
from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.breaks.segments import SegmentFit
from cpreport.support.progress import announce_cost


@dataclass(frozen=True)
class Candidate:
    """The best partition with this many breaks. The lower a criterion, the better."""

    n_breaks: int
    rss: float
    bic: float
    lwz: float
    breaks: tuple[int, ...]


def candidates(sample: Sample, shortest: int, most: int) -> list[Candidate]:
    n, p = sample.design.shape
    cheaper = "A robust loss, such as --loss huber, splits in time that grows as n."
    announce_cost(rough_seconds(n, p, most), "The exact search for breaks", cheaper)
    basis = Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    partitions = best_partitions(basis.whitened, residuals, shortest, most)
    return _with_criteria(partitions, n, p, p)


def restricted_candidates(sample: Sample, dater: Dater, most: int) -> list[Candidate]:
    """Where segments share coefficients, no exact search exists. Breaks are added one at a time,
    and each is moved between its neighbours until none moves."""
    n, p = sample.design.shape
    partitions: list[tuple[float, list[int]]] = []
    more: Dater | None = dater
    while more is not None:
        partitions.append((more.model.unit**2 * more.residual_squares(), list(more.breaks)))
        more = more.with_one_more() if len(partitions) <= most else None
    return _with_criteria(partitions, n, p, dater.model.sizes)


def _with_criteria(
    partitions: list[tuple[float, list[int]]], n: int, p: int, changing: int
) -> list[Candidate]:
    found = []
    for count, (rss, breaks) in enumerate(partitions):
        floor = max(rss, 1e-20 * partitions[0][0])  # an exact fit needs no more breaks
        parameters = p + count * (changing + 1)
        bic = n * (math.log(2 * math.pi * floor / n) + 1) + (parameters + 1) * math.log(n)
        # Liu, Wu and Zidek (1997), with the constants that they advise.
        lwz = math.log(floor / (n - parameters)) + parameters / n * 0.299 * math.log(n) ** 2.1
        found.append(Candidate(count, rss, bic, lwz, tuple(breaks)))
    return found


def bai_interval(
    index: int, before: SegmentFit, after: SegmentFit, confidence: float
) -> tuple[float, float]:
    """Bai (1997), with the regressors' and the errors' moments taken on each side apart."""
    shift = after.coefficients - before.coefficients
    moves = [side.basis.T @ (side.design @ shift) / len(side.design) for side in (before, after)]
    signals = [float(move @ move) for move in moves]
    noises = [
        float(move @ side.meat @ move) for move, side in zip(moves, (before, after), strict=True)
    ]
    if min(signals) <= 1e-20 * max(np.var(before.residuals), np.var(after.residuals)):
        return -math.inf, math.inf
    least = [max(noise, 1e-12 * signal**2) for noise, signal in zip(noises, signals, strict=True)]
    early, late = date_margins((signals[0], signals[1]), (least[0], least[1]), confidence)
    return index - math.ceil(late), index + math.ceil(early)
