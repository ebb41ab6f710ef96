"""The series that the scan searches. An ordinary sample is one; pooled rows give several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.methods.common.regression.working import Working, observed, whole
from cpreport.methods.scan.model import Model, Terms
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.noise import slowest_level
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable

MIN_SIZE = 0.08
_LEVEL_SHARE = 0.6  # beside slopes, which share the rest equally


@dataclass(frozen=True)
class View:
    """One series, its ``share`` of the scan's level, and its scan."""

    sample: Sample
    terms: Terms
    share: float
    scan: Scan
    is_slope: bool = False

    @property
    def pvalue(self) -> float:
        return min(self.scan.pvalue / self.share, 1.0)


def views_of(sample: Sample, options: Mapping[str, Any], seed: int) -> list[View]:
    """The scans have no draws yet."""
    names = whole(sample).names
    free = [names[j] for j in Terms.of(whole(sample), options.get("fixed")).free]
    slopes = [s for s in sample.slopes if s.names[0] in free] if isinstance(sample, Working) else []
    own = tuple(j for j, name in enumerate(sample.names) if name in free or name not in names)
    share = _LEVEL_SHARE * bool(own) if slopes else 1.0
    parts = [(sample, Terms(own), share, False)] if own else []
    parts += [(slope, Terms((0,)), (1 - share) / len(slopes), True) for slope in slopes]
    if not parts:
        raise NotApplicable("No coefficient that is free to change can be followed over time.")
    return [
        View(part, terms, weight, Scan(_model(part, terms, options), part.nobs, seed), is_slope)
        for part, terms, weight, is_slope in parts
    ]


def terms_of(sample: Sample, fixed: str | Sequence[str] | None, continuous: str | None) -> Terms:
    """As places among the formula's coefficients. A trend is checked over the sample's times."""
    rows = whole(sample)
    terms = Terms.of(rows, fixed)
    return terms if continuous is None else terms.bending(observed(sample), continuous)


def seasons_of(sample: Sample, views: list[View]) -> Floats:
    """The sines and cosines that were found in the level."""
    first = views[0]
    return np.zeros((sample.nobs, 0)) if first.is_slope else first.scan.model.seasons.columns


def strongest(views: list[View]) -> View:
    """Of views whose p-values are at their floor, the one with the largest likelihood ratio."""
    if len(views) == 1:
        return views[0]
    floored = [view for view in views if view.scan.pvalue * len(view.scan.draws) < 1]
    best = min(views, key=lambda view: view.scan.pvalue / view.share)
    return (
        max(floored, key=lambda view: view.scan.statistic)
        if any(best is view for view in floored)
        else best
    )


def scan_model(sample: Sample, terms: Terms, min_size: float = MIN_SIZE) -> Model:
    fewest = max(20, 2 * len(sample.names) + 2) if sample.varying else 10
    sample.require_rows(fewest, "The break scan")
    return Model.of(sample, terms, min_size)


def _model(sample: Sample, terms: Terms, options: Mapping[str, Any]) -> Model:
    model = scan_model(sample, terms, options.get("min_size", MIN_SIZE))
    wandering = checks.flag("wandering", options.get("wandering", False))
    return allowing_wandering(model) if wandering else model


def allowing_wandering(model: Model) -> Model:
    return replace(model, slowest=slowest_level(model.n, wandering=True))
