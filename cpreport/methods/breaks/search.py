"""The three ways in which :func:`find_breaks` chooses its breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import LeastSquares, Loss
from cpreport.methods.breaks import cautions
from cpreport.methods.breaks.assemble import as_breaks
from cpreport.methods.breaks.in_model import measured_in_model
from cpreport.methods.breaks.least_squares import (
    bai_interval,
    exact_partitions,
    stepwise_partitions,
)
from cpreport.methods.breaks.measure import (
    Measures,
    fit_segments,
    measured_apart,
    of_several_losses,
)
from cpreport.methods.breaks.result import Breaks, Partition
from cpreport.methods.breaks.splitting import Splitting, bootstrap_interval
from cpreport.methods.common.min_size import shortest_segment
from cpreport.methods.common.regression.working import whole
from cpreport.methods.common.result import Change, Setting
from cpreport.methods.common.terms import Terms
from cpreport.methods.dating import by_scan, sequential
from cpreport.methods.dating.intervals import likelihood_changes
from cpreport.methods.dating.likelihood import BreakFit
from cpreport.methods.scan.series import seasons_of, series_of, strongest
from cpreport.methods.stable.prepare import prepare, prepare_as_given
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import listed

#: No reader could use more breaks, and the exact search's memory grows with their number.
_MOST_BREAKS = 100


@dataclass(frozen=True, kw_only=True)
class _Choice:
    """How the breaks were counted: in words, by which shortest segment, among which partitions."""

    how: str
    shortest: int
    partitions: Sequence[Partition] = ()


@dataclass(frozen=True, kw_only=True)
class Search:
    """A search for breaks, with its options checked."""

    sample: Sample
    terms: Terms
    n_breaks: int | None
    min_size: float
    covariance: str
    intervals: str
    confidence: float
    seed: int
    settings: dict[str, Setting]

    def by_splitting(self, losses: Sequence[Loss], level: float, draws: int) -> Breaks:
        """Split while the gradient test under a robust loss, or several quantiles, rejects."""
        sample, shortest = self.sample, shortest_segment(self.sample, self.min_size)
        most = self._most_breaks(shortest)
        # All segments get one Huber threshold.
        losses = [loss.fit(sample.design, sample.response).loss for loss in losses]
        splitting = Splitting(sample, losses, shortest, draws=draws, seed=self.seed)
        breaks = splitting.breaks(wanted=self.n_breaks, most=most, level=level)
        fits = {loss: fit_segments(sample, breaks, loss, self.covariance) for loss in losses}
        stream, changes = np.random.default_rng(self.seed), []
        for k, index in enumerate(breaks):
            sides = {loss: (own[k], own[k + 1]) for loss, own in fits.items()}
            ends = bootstrap_interval(index, sides, self.confidence, draws, stream)
            changes.append(Change.at(index, sample.times, ends))
        measures = of_several_losses(
            {loss: measured_apart(sample, breaks, own) for loss, own in fits.items()}
        )
        how = f"splitting while the gradient test rejects at {level:g}"
        return as_breaks(
            sample,
            changes,
            measures,
            shortest=shortest,
            settings=self._settings(len(breaks), how),
            warnings=cautions.on_ties(changes, measures.segments),
            loss=listed(losses, most=len(losses)),
        )

    def by_tests(self, level: float, draws: int) -> Breaks:
        """Add breaks while the break scan rejects."""
        names, trend = whole(self.sample).names, self.terms.continuous
        fixed = [name for j, name in enumerate(names) if j not in self.terms.free]
        continuous = None if trend is None else names[trend]
        series = series_of(self.sample, self.seed, fixed=fixed, min_size=self.min_size)
        if self.n_breaks is None:
            dated = by_scan.search(
                series, level, continuous=continuous, may_bend=False, fewest_draws=draws
            )
        else:
            if len(series) > 1:  # only to tell which is the strongest
                for each in series:
                    each.scan.draw(draws)
            breaks = by_scan.SeriesBreaks.none_yet(
                strongest(series), continuous=continuous, may_bend=False
            )
            self._most_breaks(breaks.fit.prepared.min_rows)
            dated = [replace(breaks, fit=sequential.add_exactly(breaks.fit, self.n_breaks))]
        fit = dated[0].fit
        how = f"adding breaks while the break scan rejects at {level:g}"
        choice = _Choice(how=how, shortest=fit.prepared.min_rows)
        if self.intervals == "bai":
            return self._with_bai_intervals(fit.sample_breaks, choice)
        changes = by_scan.changes_of(self.sample, dated, self.confidence)
        notes = fit.prepared.notes(dated[0].series.sample)
        return self._in_model(changes, seasons_of(self.sample, series), notes, choice)

    def by_criterion(self, criterion: str) -> Breaks:
        """Take the least-squares partition with the least BIC or LWZ."""
        sample, terms = self.sample, self.terms
        if terms.restricts(sample):
            sample.require_rows(2 * len(sample.names) + 3, "A regression with a break")
            as_given = prepare_as_given(sample, terms, self.min_size).for_dating(sample, terms)
            shortest, unbroken = as_given.min_rows, BreakFit.of(as_given, least_squares=True)
            most = max(self._most_breaks(shortest), self.n_breaks or 0)
            partitions = stepwise_partitions(sample, unbroken, most)
        else:
            shortest = shortest_segment(sample, self.min_size)
            most = max(self._most_breaks(shortest), self.n_breaks or 0)
            partitions = exact_partitions(sample, shortest, most)
        if self.n_breaks is None:
            best = min(partitions, key=lambda partition: getattr(partition, criterion))
        else:
            best = partitions[checks.whole("n_breaks", self.n_breaks, 0, len(partitions) - 1)]
        breaks, how = list(best.breaks), f"the least {criterion.upper()}"
        choice = _Choice(how=how, shortest=shortest, partitions=partitions)
        if self.intervals == "bai":
            return self._with_bai_intervals(breaks, choice)
        prepared = prepare(sample, terms, self.min_size).for_dating(sample, terms)
        dates = np.clip(np.searchsorted(prepared.rows, breaks), 1, prepared.n - 1)
        fit = BreakFit.of(prepared.with_breaks(dates.tolist()))
        changes = likelihood_changes(sample, fit, breaks, self.confidence, self.seed)
        return self._in_model(changes, prepared.seasons.columns, prepared.notes(sample), choice)

    def _in_model(
        self, changes: list[Change], seasons: Floats, notes: Sequence[str], choice: _Choice
    ) -> Breaks:
        sample = self.sample
        changes, measures = measured_in_model(sample, changes, self.terms, seasons, self.covariance)
        return self._result(changes, measures, choice, notes)

    def _with_bai_intervals(self, breaks: list[int], choice: _Choice) -> Breaks:
        fits = fit_segments(self.sample, breaks, LeastSquares(), self.covariance)
        changes = [
            Change.at(index, self.sample.times, bai_interval(index, before, after, self.confidence))
            for index, (before, after) in zip(breaks, pairwise(fits), strict=True)
        ]
        return self._result(changes, measured_apart(self.sample, breaks, fits), choice)

    def _result(
        self, changes: list[Change], measures: Measures, choice: _Choice, notes: Sequence[str] = ()
    ) -> Breaks:
        on_independence = cautions.on_independence(
            measures.residuals,
            by_criterion=bool(changes and choice.partitions) and self.n_breaks is None,
            has_bai_intervals=bool(changes) and self.intervals == "bai",
        )
        on_terms = cautions.on_terms(whole(self.sample), self.terms, has_breaks=bool(changes))
        return as_breaks(
            self.sample,
            changes,
            measures,
            shortest=choice.shortest,
            settings=self._settings(len(changes), choice.how),
            warnings=[*notes, *on_independence, *on_terms],
            partitions=choice.partitions,
        )

    def _most_breaks(self, shortest: int) -> int:
        """Count the most breaks to try, and refuse an ``n_breaks`` that does not fit."""
        n = self.sample.nobs
        if self.n_breaks is not None:
            checks.whole("n_breaks", self.n_breaks, 0, min(n // shortest - 1, _MOST_BREAKS))
        return min(max(math.ceil(n / shortest) - 2, 1), _MOST_BREAKS)

    def _settings(self, count: int, how: str) -> dict[str, Setting]:
        return {"n_breaks": Setting.tuned(count, self.n_breaks, how), **self.settings}
