"""Breaks from the scan's series, brought onto the sample's own times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpreport.data.sample import Sample
from cpreport.methods.breaks import sequential
from cpreport.methods.breaks.dated import indexes, likelihood_changes
from cpreport.methods.breaks.likelihood import Dater
from cpreport.methods.common.result import Change
from cpreport.methods.scan.families import FEWEST_LATE
from cpreport.methods.scan.model import Terms, trend_of
from cpreport.methods.scan.views import View, strongest


@dataclass(frozen=True)
class Dated:
    """The breaks in one series, under ``terms``."""

    view: View
    terms: Terms
    dater: Dater

    @classmethod
    def of(cls, view: View, continuous: str | None, may_bend: bool) -> "Dated":
        """Without a break yet. If it ``may_bend``, a trend in the formula is taken to do so where
        that describes the data better than any jump."""
        scan, sample, terms = view.scan, view.sample, view.terms
        if continuous is not None and not view.is_slope:
            terms = terms.bending(sample, continuous)
        # A change in the trend's coefficient alone is a bend at the middle, and no rival to one.
        elif may_bend and scan.best_family(apart_from="coefficient") == "bend":
            terms = replace(terms, continuous=trend_of(sample, terms))
        model = scan.model.for_dating(sample, terms)
        last = max(FEWEST_LATE, model.sizes + 1) if scan.best_family() == "late" else model.least
        return cls(view, terms, Dater(model, scan.stable.fit, False, min(last, model.least)))

    @property
    def trend(self) -> str | None:
        """The name of the trend that bends."""
        place = self.terms.continuous
        return None if place is None else self.view.sample.names[place]


def search(
    views: list[View], level: float, continuous: str | None, may_bend: bool, draws: int = 0
) -> list[Dated]:
    """The strongest series, and then any other that has breaks at its share of the level."""
    for view in views:
        view.scan.settle(level * view.share, draws).free_memory()
    first = strongest(views)
    found = []
    for view in [first, *(v for v in views if v is not first and v.pvalue <= level)]:
        dated, scan = Dated.of(view, continuous, may_bend), view.scan
        if view.pvalue <= level:
            dater = sequential.add_breaks(dated.dater, scan, level * view.share)
            dated = replace(dated, dater=dater)
        found.append(dated)
    return [dated for dated in found if dated.trend == found[0].trend]


def changes_of(sample: Sample, found: Sequence[Dated], confidence: float) -> list[Change]:
    """A break that two series show is taken once, from the stronger."""
    changes: list[Change] = []
    for dated in found:
        own, earlier = dated.view.sample, list(changes)
        seed, least = dated.view.scan.seed, dated.dater.model.least
        for change in likelihood_changes(own, dated.dater, indexes(dated.dater), confidence, seed):
            index, low, high = (
                int(sample.times.get_loc(own.times[place]))
                for place in (change.index, *(change.interval or ()))
            )
            if not any(abs(c.index - index) < least or low <= c.index <= high for c in earlier):
                placed = Change.at(index, sample.times, (low, high))
                changes.append(replace(placed, informative=change.informative))
    return sorted(changes, key=lambda change: change.index)
