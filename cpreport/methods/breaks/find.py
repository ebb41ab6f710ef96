"""Dating breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cpreport.data.inputs import as_sample
from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares, Loss, checked_losses
from cpreport.methods.breaks import cautions, sequential
from cpreport.methods.breaks.dated import as_breaks, indexes, likelihood_changes
from cpreport.methods.breaks.least_squares import (
    Candidate,
    bai_interval,
    candidates,
    restricted_candidates,
)
from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.breaks.measure import fit_segments, measured, measured_apart
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.breaks.segments import SegmentFit
from cpreport.methods.breaks.splitting import bootstrap_interval, split_repeatedly
from cpreport.methods.min_size import shortest_segment
from cpreport.methods.multipliers import seed_of
from cpreport.methods.result import Change, Setting, options_of
from cpreport.methods.scan.model import Model, Terms, notes
from cpreport.methods.scan.scan import MIN_SIZE, scan_model
from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas


class _Default(float):
    """A default that can be told from the same number, given."""


_LEAST_SQUARES = LeastSquares()
_MIN_SIZE = _Default(0.15)
_MOST_BREAKS = 100


@serial_blas()
def find_breaks(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    n_breaks: int | None = None,
    min_size: float = _MIN_SIZE,
    criterion: str = "bic",
    intervals: str | None = None,
    fixed: str | Sequence[str] | None = None,
    continuous: str | None = None,
    covariance: str = "iid",
    confidence: float = 0.95,
    loss: Loss = _LEAST_SQUARES,
    level: float = 0.05,
    n_resamples: int = 999,
    rng: Any = None,
) -> Breaks:
    """Date the breaks in a regression, each with an interval, and measure them.

    By default, least squares takes the exact best partition. That does not test, and finds breaks
    in stable autocorrelated data; ``criterion="sequential"`` does neither. Other losses split while
    the gradient test rejects.

    Parameters
    ----------
    formula, data, time
        As for :func:`gradient_cusum`.
    n_breaks
        Left out, it is chosen: by ``criterion`` for least squares, else by tests at ``level``.
    min_size
        The shortest segment, as a share of the rows or a number of them. Left out, it is 0.15,
        or 0.08 for the sequential criterion.
    criterion
        ``"bic"``, or ``"lwz"``, which finds fewer. Both find too many under autocorrelation.
        ``"sequential"`` adds a break while :func:`break_scan` finds one more at ``level``.
    intervals
        ``"bai"``, or ``"likelihood"``, which allows for autocorrelation. Left out, it is the
        second if the criterion is sequential or a term is fixed or continuous.
    fixed
        Terms whose coefficients may not change, such as seasonal dummies.
    continuous
        A trend that bends at each break, with no jump. No other coefficient changes.
    covariance
        For standard errors and Bai's intervals: ``"iid"`` within each segment,
        ``"robust"`` to heteroscedasticity, or ``"hac"``, also to autocorrelation.
    confidence
        Of the intervals.
    loss, level, n_resamples, rng
        A robust loss; and the level, draws and seed of any tests and bootstrap intervals.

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
    checks.one_of("criterion", criterion, ("bic", "lwz", "sequential"))
    checks.one_of("covariance", covariance, ("iid", "robust", "hac"))
    checks.number("confidence", confidence, 0.5, 0.9999, "[]")
    checks.number("level", level, 0, 1)
    checks.whole("n_resamples", n_resamples, 19, checks.MAX_RESAMPLES)
    if not isinstance(loss, Loss) and checked_losses(loss):
        raise InputError("Breaks are dated under one loss at a time. Give a single one.")
    sample = as_sample(formula, data, time)
    terms = Terms.of(sample, fixed, continuous)
    kind = _kind_of_intervals(intervals, criterion, loss, terms.restricts(sample))
    settings = options_of(
        find_breaks, min_size=min_size, covariance=covariance, confidence=confidence
    )
    if min_size is _MIN_SIZE:
        min_size = MIN_SIZE if criterion == "sequential" else float(min_size)
        settings["min_size"] = Setting(min_size, "default")
    restrictions = {"fixed": fixed, "continuous": continuous}
    settings |= {name: Setting(value, "given") for name, value in restrictions.items() if value}
    if intervals or kind == "likelihood":
        settings["intervals"] = Setting(kind, "given" if intervals else "default")
    seed = seed_of(rng)
    if kind != "bai" or criterion == "sequential":
        settings |= options_of(find_breaks, n_resamples=n_resamples)
        settings["seed"] = Setting.seed(seed, rng)
    search = _Search(sample, terms, n_breaks, min_size, covariance, confidence, seed, settings)
    if kind == "bootstrap":
        return search.by_splitting(loss, level, n_resamples)
    if criterion == "sequential":
        return search.by_tests(kind, level, n_resamples)
    return search.by_criterion(kind, criterion)


def _kind_of_intervals(given: str | None, criterion: str, loss: Loss, restricted: bool) -> str:
    if not isinstance(loss, LeastSquares):
        if given or restricted or criterion == "sequential":
            raise InputError(
                "intervals, fixed, continuous and the sequential criterion are for least squares. "
                f"Leave them out, or leave out the {loss} loss."
            )
        return "bootstrap"
    if given is None:
        return "likelihood" if restricted or criterion == "sequential" else "bai"
    if checks.one_of("intervals", given, ("bai", "likelihood")) == "bai" and restricted:
        raise InputError(
            "Bai's intervals are for a jump in all coefficients. With fixed or continuous, use "
            "intervals='likelihood'."
        )
    return given


@dataclass(frozen=True)
class _Search:
    """The checked options, and the three ways to choose the breaks."""

    sample: Sample
    terms: Terms
    n_breaks: int | None
    min_size: float
    covariance: str
    confidence: float
    seed: int
    settings: dict[str, Setting]

    def by_splitting(self, loss: Loss, level: float, draws: int) -> Breaks:
        sample, shortest = self.sample, shortest_segment(self.sample, self.min_size)
        most = self._most(shortest)
        loss = loss.fit(sample.design, sample.response).loss  # one Huber threshold for all segments
        breaks = split_repeatedly(
            sample, loss, shortest, self.n_breaks, most, level, draws, self.seed
        )
        fits, stream = self._fits(breaks, loss), np.random.default_rng(self.seed)
        changes = [
            Change.at(
                k, sample.times, bootstrap_interval(k, *sides, loss, self.confidence, draws, stream)
            )
            for k, sides in zip(breaks, pairwise(fits), strict=True)
        ]
        settings = self._settings(breaks, f"splitting while the gradient test rejects at {level:g}")
        measures = measured_apart(sample, breaks, fits)
        warnings = cautions.on_ties(changes, measures.segments)
        return as_breaks(sample, changes, measures, shortest, settings, warnings, str(loss))

    def by_tests(self, kind: str, level: float, draws: int) -> Breaks:
        dater = Dater.of(
            scan_model(self.sample, self.terms, self.min_size).for_dating(self.sample, self.terms)
        )
        self._most(dater.model.least)
        if self.n_breaks is None:
            dater = sequential.add_breaks(dater, self.sample.nobs, level, self.seed, draws=draws)
        else:
            dater = sequential.exactly(dater, self.n_breaks)
        how = f"adding breaks while the break scan rejects at {level:g}"
        return self._measured(
            indexes(dater), dater if kind == "likelihood" else None, how, dater.model.least
        )

    def by_criterion(self, kind: str, criterion: str) -> Breaks:
        sample, terms = self.sample, self.terms
        if terms.restricts(sample):
            sample.require_rows(2 * len(sample.names) + 3, "A regression with a break")
            model = Model.of(sample, terms, self.min_size, plain=True).for_dating(sample, terms)
            shortest, most = model.least, max(self._most(model.least), self.n_breaks or 0)
            table = restricted_candidates(sample, Dater.of(model, plain=True), most)
        else:
            shortest = shortest_segment(sample, self.min_size)
            table = candidates(sample, shortest, max(self._most(shortest), self.n_breaks or 0))
        if self.n_breaks is None:
            breaks = list(min(table, key=lambda row: getattr(row, criterion)).breaks)
        else:
            breaks = list(table[checks.whole("n_breaks", self.n_breaks, 0, len(table) - 1)].breaks)
        dater = None
        if kind == "likelihood":
            model = scan_model(sample, terms, self.min_size).for_dating(sample, terms)
            kept = np.clip(np.searchsorted(model.rows, breaks), 1, model.n - 1)
            dater = Dater.of(model.with_breaks(kept.tolist()))
        return self._measured(breaks, dater, f"the least {criterion.upper()}", shortest, table)

    def _measured(
        self,
        breaks: list[int],
        dater: Dater | None,
        how: str,
        shortest: int,
        table: Sequence[Candidate] = (),
    ) -> Breaks:
        """With likelihood intervals from ``dater``, or else Bai's."""
        sample = self.sample
        if dater:
            changes = likelihood_changes(sample, dater, breaks, self.confidence, self.seed)
            measures = measured(sample, breaks, self.terms, dater.model, self.covariance)
        else:
            fits = self._fits(breaks, _LEAST_SQUARES)
            changes = [
                Change.at(k, sample.times, bai_interval(k, *sides, self.confidence))
                for k, sides in zip(breaks, pairwise(fits), strict=True)
            ]
            measures = measured_apart(sample, breaks, fits)
        counted = bool(breaks and table) and self.n_breaks is None
        warnings = [
            *(notes(dater.model, sample) if dater else ()),
            *cautions.on_independence(measures.residuals, counted, bool(breaks) and not dater),
            *cautions.on_terms(sample, self.terms, breaks),
        ]
        settings = self._settings(breaks, how)
        return as_breaks(sample, changes, measures, shortest, settings, warnings, table=table)

    def _most(self, shortest: int) -> int:
        """The most breaks to try. A number that was asked for must fit."""
        n = self.sample.nobs
        if self.n_breaks is not None:
            checks.whole("n_breaks", self.n_breaks, 0, min(n // shortest - 1, _MOST_BREAKS))
        return min(max(math.ceil(n / shortest) - 2, 1), _MOST_BREAKS)

    def _fits(self, breaks: list[int], loss: Loss) -> list[SegmentFit]:
        return fit_segments(self.sample, breaks, loss, self.covariance)

    def _settings(self, breaks: list[int], how: str) -> dict[str, Setting]:
        return {"n_breaks": Setting.tuned(len(breaks), self.n_breaks, how), **self.settings}
