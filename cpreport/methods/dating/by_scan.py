"""The breaks in each series of the scan, brought onto the sample's own times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpreport.data.sample import Sample
from cpreport.methods.common.residual_checks import WANDERING_RHO
from cpreport.methods.common.result import Change
from cpreport.methods.common.terms import Terms, trend_of
from cpreport.methods.dating import sequential
from cpreport.methods.dating.intervals import likelihood_changes
from cpreport.methods.dating.likelihood import BreakFit
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.series import Series, strongest
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT
from cpreport.methods.stable.prepared import LEVEL, RAMP


@dataclass(frozen=True)
class SeriesBreaks:
    """The breaks in one series, at which its ``terms`` change."""

    series: Series
    terms: Terms
    fit: BreakFit

    @classmethod
    def none_yet(cls, series: Series, *, continuous: str | None, may_bend: bool) -> "SeriesBreaks":
        """Settle what a break in this series is, and add none.

        With ``may_bend``, a trend bends if that describes the data better than a jump. So does a
        level that drifts under wandering noise, where a step would only mark its largest move.
        """
        scan, sample, terms = series.scan, series.sample, series.terms
        if continuous is not None and not series.is_slope:
            terms = terms.bending(sample, continuous)
        elif may_bend and _bends(scan):
            terms = replace(terms, continuous=trend_of(sample, terms))
        prepared = scan.prepared.for_dating(sample, terms)
        if may_bend and not prepared.bends and (drifting := _drift_that_bends(scan)):
            return cls(series, terms, drifting)
        last_rows = prepared.min_rows
        if scan.best_family() == "late":
            last_rows = min(last_rows, max(FEWEST_IN_A_SHIFT, prepared.added_per_break + 1))
        return cls(series, terms, BreakFit(prepared, scan.stable.noise, last_rows))

    @property
    def trend(self) -> str | None:
        """Name the trend that bends, if one does."""
        place = self.terms.continuous
        return None if place is None else self.series.sample.names[place]


def _wanders(scan: Scan) -> bool:
    """Say whether the noise is so slow that a step is only one more of its moves."""
    return scan.stable.noise.noises.rho[0] > WANDERING_RHO and not len(scan.stable.jumps)


def _bends(scan: Scan) -> bool:
    """Say whether a bend in time describes the data better than a jump.

    A change in the trend's coefficient alone is a bend at the middle, and so no rival. Under
    wandering noise no step is one either, if the bend earns its place by Schwarz's criterion.
    """
    if scan.best_family(apart_from="coefficient") == "bend":
        return True
    ratio = scan.ratios["bend"].max() if "bend" in scan.ratios else 0
    return _wanders(scan) and ratio > 2 * math.log(scan.prepared.n)


def _drift_that_bends(scan: Scan) -> BreakFit | None:
    """Give the fit with a steady drift and no bend yet, if a bend in it earns its place."""
    if scan.best_family() not in ("bend", "drift") or not _wanders(scan):
        return None
    prepared = scan.prepared
    ramp = prepared.columns[:, [RAMP]] / prepared.columns[:, [LEVEL]]
    drifting = BreakFit.of(replace(prepared.with_columns(ramp), bends=True))
    bent = drifting.with_one_more()
    return drifting if bent and bent.gain(0) > 2 * math.log(prepared.n) else None


def search(
    series: list[Series],
    level: float,
    *,
    continuous: str | None = None,
    may_bend: bool,
    fewest_draws: int = 0,
) -> list[SeriesBreaks]:
    """Date the strongest series, and then any other that rejects at its share of the level."""
    for each in series:
        each.scan.settle(level * each.share, fewest_draws).free_memory()
    first = strongest(series)
    others = [each for each in series if each is not first and each.pvalue <= level]
    dated = []
    for each in [first, *others]:
        breaks = SeriesBreaks.none_yet(each, continuous=continuous, may_bend=may_bend)
        if each.pvalue <= level:
            fit = sequential.add_breaks(breaks.fit, each.scan, level * each.share)
            fit.prepared.forget_design()
            breaks = replace(breaks, fit=fit)
        dated.append(breaks)
    # One model must hold them all, so bends and jumps do not mix.
    return [breaks for breaks in dated if breaks.trend == dated[0].trend]


def changes_of(sample: Sample, dated: Sequence[SeriesBreaks], confidence: float) -> list[Change]:
    """List the breaks in time order. One that two series show is taken once, from the stronger."""
    changes: list[Change] = []
    for breaks in dated:
        series, fit, stronger = breaks.series, breaks.fit, list(changes)
        seed, times = series.scan.seed, series.sample.times
        for change in likelihood_changes(series.sample, fit, fit.sample_breaks, confidence, seed):
            index, low, high = (
                int(sample.times.get_loc(times[row]))
                for row in (change.index, *(change.interval or ()))
            )
            is_known = any(
                abs(known.index - index) < fit.prepared.min_rows or low <= known.index <= high
                for known in stronger
            )
            if not is_known:
                placed = Change.at(index, sample.times, (low, high))
                changes.append(replace(placed, informative=change.informative))
    return sorted(changes, key=lambda change: change.index)
