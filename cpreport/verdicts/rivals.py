"""Where the scan finds a change: what else would explain the data as well as sharp breaks."""

import math
from collections.abc import Iterator

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.arma import side_by_side
from cpreport.methods.common.regression.working import regression_of
from cpreport.methods.common.terms import Terms, trend_of
from cpreport.methods.scan.run import Scan
from cpreport.methods.scan.series import Series
from cpreport.methods.stable.model import StableModel
from cpreport.methods.stable.prepared import Prepared
from cpreport.support.arrays import Floats
from cpreport.wording.verdict import Curve

#: From this correlation with time on, a regressor's low and high values share few periods.
_WITH_TIME = 0.9


def sharp_pvalue(series: Series, level: float) -> float:
    """Give the larger of the scan's p-values under a wandering level and under long memory."""
    scan = series.scan
    wandering = StableModel.of(scan.prepared.allowing_wandering())
    long_memory = wandering if wandering.memory else wandering.with_long_memory()
    rivals = [wandering.with_short_memory(), long_memory]
    threshold = level * series.share
    pvalues = [Scan(each, scan.nobs, scan.seed).until_clear(threshold).pvalue for each in rivals]
    return min(max(pvalues) / series.share, 1.0)


def find_curve(series: Series, level: float) -> Curve | None:
    """Find a stable curve that leaves no change established.

    A line fitted to a curve has another slope wherever the regressor goes, so a persistent
    regressor makes it look broken. The curve must earn its terms by Schwarz's criterion.
    """
    sample, scan = series.sample, series.scan
    regression = regression_of(sample)
    if series.is_slope or (regression and regression.pooled):  # a period has no one value of x
        return None
    least = _criterion(scan, scan.prepared)
    best = None
    for name, terms, columns in _curves(sample):
        curved = scan.prepared.with_columns(columns[scan.prepared.rows])
        if (criterion := _criterion(scan, curved)) < least:
            least, best = criterion, (name, terms, curved)
    if best is None:
        return None
    name, terms, curved = best
    again = Scan(StableModel.of(curved), scan.nobs, scan.seed).settle(level)
    if again.pvalue <= level:
        return None
    return Curve(name, f"{sample.formula} + {terms}", again.pvalue)


def moving_with_time(sample: Sample) -> list[str]:
    """Name the regressors that follow time so closely that a curve in one looks like a change."""
    rows, lags = np.arange(sample.nobs), sample.lags
    return [
        sample.names[j]
        for j in sample.varying
        if j not in lags
        and np.ptp(x := sample.regressors[:, j]) > 0
        and abs(np.corrcoef(x, rows)[0, 1]) > _WITH_TIME
        and _may_curve(sample, j)
    ]


def _may_curve(sample: Sample, j: int) -> bool:
    """A product or a few classes have no curve, and one in time is itself a change."""
    values = np.unique(sample.regressors[:, j].astype(np.float32))
    return ":" not in sample.names[j] and len(values) >= 5 and trend_of(sample, Terms((j,))) is None


def _curves(sample: Sample) -> Iterator[tuple[str, str, Floats]]:
    """List each regressor's square, its cubic and its logarithm: its name, terms and columns."""
    for j in sample.varying:
        name, x = sample.names[j], sample.regressors[:, j]
        if not _may_curve(sample, j):
            continue
        z = (x - x.mean()) / x.std()
        yield name, f"I({name}**2)", np.column_stack([z**2])
        yield name, f"I({name}**2) + I({name}**3)", np.column_stack([z**2, z**3])
        if x.min() > 0:
            yield name, f"log({name})", np.log(x)[:, None]


def _criterion(scan: Scan, prepared: Prepared) -> float:
    """Give Schwarz's criterion for a regression over the scan's rows, under its best noise."""
    noise, columns = scan.stable.noise, side_by_side(prepared.design, prepared.response)
    deviance = noise.likely_noises().deviances(columns, noise.weights, restricted=False).min()
    return float(deviance) + prepared.design.shape[1] * math.log(prepared.n)
