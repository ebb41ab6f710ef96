"""The three ways in which :func:`find_breaks` chooses its breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares, Loss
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
from cpreport.methods.common.min_size import shortest_segment
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Change, Setting
from cpreport.methods.scan.model import Model, Terms, notes
from cpreport.methods.scan.views import (
    scan_model,
    seasons_of,
    strongest,
    views_of,
)
from cpreport.support import checks
from cpreport.support.arrays import Floats

_MOST_BREAKS = 100


@dataclass(frozen=True)
class Search:
    """The checked options."""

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
        fits = self._fits(breaks, LeastSquares())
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
