"""Dating breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares, Loss, checked_losses
from cpreport.methods.breaks import by_scan, cautions, sequential
from cpreport.methods.breaks.dated import as_breaks, indexes, likelihood_changes
from cpreport.methods.breaks.in_model import measured_in_model
from cpreport.methods.breaks.least_squares import (
    Candidate,
    bai_interval,
    candidates,
    restricted_candidates,
)
from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.breaks.measure import Measures, fit_segments, measured_apart
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.breaks.segments import SegmentFit
from cpreport.methods.breaks.splitting import bootstrap_interval, split_repeatedly
from cpreport.methods.min_size import shortest_segment
from cpreport.methods.multipliers import seed_of
from cpreport.methods.regression.inputs import as_model, under_its_loss
from cpreport.methods.regression.options import ModelOptions
from cpreport.methods.regression.working import Working, whole
from cpreport.methods.result import Change, Setting, options_of
from cpreport.methods.scan.model import Model, Terms, notes
from cpreport.methods.scan.views import (
    MIN_SIZE,
    scan_model,
    seasons_of,
    strongest,
    terms_of,
    views_of,
)
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.defaults import DefaultNumber, DefaultText
from cpreport.support.errors import InputError
from cpreport.support.threads import serial_blas

_LEAST_SQUARES = LeastSquares()
_MIN_SIZE = DefaultNumber(0.15)
_BIC, _IID = DefaultText("bic"), DefaultText("iid")
_MOST_BREAKS = 100


@serial_blas()
def find_breaks(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    n_breaks: int | None = None,
    min_size: float = _MIN_SIZE,
    criterion: str = _BIC,
    intervals: str | None = None,
    fixed: str | Sequence[str] | None = None,
    continuous: str | None = None,
    covariance: str = _IID,
    confidence: float = 0.95,
    loss: Loss = _LEAST_SQUARES,
    level: float = 0.05,
    n_resamples: int = 999,
    rng: Any = None,
    **model: Unpack[ModelOptions],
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
        That is the default with weights, a family or pooled rows.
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
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`.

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
    sample = as_model(formula, data, time, model)
    robust = not isinstance(loss, LeastSquares)
    sample, fitted = under_its_loss("A search for breaks under a loss", sample, robust)
    loss = fitted if fitted and loss is _LEAST_SQUARES else loss
    terms = terms_of(sample, fixed, continuous)
    if isinstance(sample, Working):
        criterion, intervals = _for_scores(sample, criterion, intervals)
    kind = _kind_of_intervals(intervals, criterion, loss, terms.restricts(whole(sample)))
    if isinstance(sample, Working) and sample.regression.pooled and covariance is _IID:
        covariance = "hac"  # a shock that a period's rows share makes them dependent
    settings = options_of(
        find_breaks, min_size=min_size, covariance=str(covariance), confidence=confidence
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


def _for_scores(sample: Working, criterion: str, intervals: str | None) -> tuple[str, str]:
    """The criterion and the intervals for a model with weights, a family or pooled rows."""
    if intervals == "bai":
        raise InputError("Bai's intervals are for least squares. Use intervals='likelihood'.")
    if criterion is _BIC:
        criterion = "sequential"
    if sample.regression.pooled and criterion != "sequential":
        raise InputError("Breaks in pooled rows are counted by tests. Use criterion='sequential'.")
    return criterion, intervals or "likelihood"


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
        names, trend = whole(self.sample).names, self.terms.continuous
        fixed = [name for j, name in enumerate(names) if j not in self.terms.free]
        continuous = None if trend is None else names[trend]
        views = views_of(self.sample, {"fixed": fixed, "min_size": self.min_size}, self.seed)
        if self.n_breaks is None:
            found = by_scan.search(views, level, continuous, False, draws)
        else:
            for view in views if len(views) > 1 else ():
                view.scan.draw(draws)
            dated = by_scan.Dated.of(strongest(views), continuous, False)
            self._most(dated.dater.model.least)
            found = [replace(dated, dater=sequential.exactly(dated.dater, self.n_breaks))]
        dater = found[0].dater
        changes = by_scan.changes_of(self.sample, found, self.confidence)
        how = f"adding breaks while the break scan rejects at {level:g}"
        if kind == "bai":
            return self._with_bai_intervals(indexes(dater), how, dater.model.least)
        return self._in_model(
            changes,
            seasons_of(self.sample, views),
            notes(dater.model, found[0].view.sample),
            how,
            dater.model.least,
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
        how = f"the least {criterion.upper()}"
        if kind == "bai":
            return self._with_bai_intervals(breaks, how, shortest, table)
        model = scan_model(sample, terms, self.min_size).for_dating(sample, terms)
        kept = np.clip(np.searchsorted(model.rows, breaks), 1, model.n - 1)
        dater = Dater.of(model.with_breaks(kept.tolist()))
        changes = likelihood_changes(sample, dater, breaks, self.confidence, self.seed)
        return self._in_model(
            changes, model.seasons.columns, notes(model, sample), how, shortest, table
        )

    def _in_model(
        self,
        changes: list[Change],
        seasons: Floats,
        notes: Sequence[str],
        how: str,
        shortest: int,
        table: Sequence[Candidate] = (),
    ) -> Breaks:
        sample = self.sample
        changes, measures = measured_in_model(sample, changes, self.terms, seasons, self.covariance)
        return self._breaks(changes, measures, notes, how, shortest, table, bai=False)

    def _with_bai_intervals(
        self, breaks: list[int], how: str, shortest: int, table: Sequence[Candidate] = ()
    ) -> Breaks:
        fits = self._fits(breaks, _LEAST_SQUARES)
        changes = [
            Change.at(k, self.sample.times, bai_interval(k, *sides, self.confidence))
            for k, sides in zip(breaks, pairwise(fits), strict=True)
        ]
        measures = measured_apart(self.sample, breaks, fits)
        return self._breaks(changes, measures, (), how, shortest, table, bai=bool(breaks))

    def _breaks(
        self,
        changes: list[Change],
        measures: Measures,
        notes: Sequence[str],
        how: str,
        shortest: int,
        table: Sequence[Candidate],
        bai: bool,
    ) -> Breaks:
        sample, breaks = self.sample, [change.index for change in changes]
        counted = bool(breaks and table) and self.n_breaks is None
        warnings = [
            *notes,
            *cautions.on_independence(measures.residuals, counted, bai),
            *cautions.on_terms(whole(sample), self.terms, breaks),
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
