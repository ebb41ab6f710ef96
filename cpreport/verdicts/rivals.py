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


def sharp_pvalue(series: Series, level: float) -> float:
    """Give the larger of the scan's p-values under a wandering level and under long memory."""
    scan = series.scan
    wandering = StableModel.of(scan.prepared.allowing_wandering())
    long_memory = wandering if wandering.memory else wandering.with_long_memory()
    rivals = [wandering.with_short_memory(), long_memory]
    pvalues = [
        Scan(each, scan.nobs, scan.seed).settle(level * series.share).pvalue for each in rivals
    ]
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
    unchanged = _criterion(scan, scan.prepared)
    curves = [
        (name, terms, scan.prepared.with_columns(columns[scan.prepared.rows]))
        for name, terms, columns in _curves(sample)
    ]
    if not curves:
        return None
    criteria = [_criterion(scan, curved) for _, _, curved in curves]
    name, terms, curved = curves[int(np.argmin(criteria))]
    if min(criteria) >= unchanged:
        return None
    again = Scan(StableModel.of(curved), scan.nobs, scan.seed).settle(level)
    if again.pvalue <= level:
        return None
    return Curve(name, f"{sample.formula} + {terms}", again.pvalue)


def _curves(sample: Sample) -> Iterator[tuple[str, str, Floats]]:
    """List each regressor's square, its cubic and its logarithm: its name, terms and columns."""
    regressors = sample.regressors
    for j in sample.varying:
        name, x = sample.names[j], regressors[:, j]
        if ":" in name or len(np.unique(x.astype(np.float32))) < 5:  # a product, or a few classes
            continue
        if trend_of(sample, Terms((j,))) is not None:  # a curve in time is itself a change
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
