"""Tests of a constant variance."""

from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.fit.self_normalized import ranks_of_sizes, self_normalized_path
from cpreport.limits.recursive import SquaresBoundary
from cpreport.limits.simulated import RanksUnderGarch
from cpreport.methods.common.recipe import (
    DEPENDENCE,
    Recipe,
    Trait,
    one_by_one,
)
from cpreport.methods.common.regression.inputs import as_score_test
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.named.cautions import CLUSTERING, cautions
from cpreport.methods.named.fluctuation import predicted_rows
from cpreport.support import checks
from cpreport.support.arrays import Floats, Ints, first_maximum
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas

#: GARCH noise up to this α + β counts as a constant variance. Slower swings count as a change.
PERSISTENCE = 0.97


@serial_blas()
def cusum_of_squares(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    robust: bool = False,
    persistence: float | None = None,
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test whether the variance of the errors stayed the same.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    robust
        False gives the CUSUM of squared recursive residuals, which needs independent normal
        errors. True gives a self-normalized CUSUM of the ranks of the residuals' sizes, which
        holds its level under heavy tails and GARCH, and has less power.
    persistence
        With ``robust``: the largest α + β of GARCH(1, 1) noise that counts as a constant
        variance. The default is 0.97. Slower swings count as a change.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
    **model
        ``family``, ``weights`` and the like, as for :func:`verdict`. Pooled rows are not served.

    References
    ----------
    Brown, R. L., Durbin, J. and Evans, J. M. (1975). Techniques for testing the constancy of
    regression relationships over time. Journal of the Royal Statistical Society B 37, 149-192.

    Shao, X. and Zhang, X. (2010). Testing for change points in time series. Journal of the
    American Statistical Association 105, 1228-1240.

    Examples
    --------
    >>> import cpreport as cp
    >>> cp.cusum_of_squares("volume ~ 1", cp.load_example("nile")[28:], robust=True).pvalue > 0.05
    True
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    sample = as_score_test("The CUSUM of squares", formula, data, time, model)
    if sample.discrete:
        raise NotApplicable(
            "The variance of rare events follows from their mean, so it is not tested apart. "
            "Use the verdict."
        )
    settings = options_of(cusum_of_squares, robust=checks.flag("robust", robust))
    if robust:
        sample.require_rows(len(sample.names) + 20, "The robust variance test")
        slowest = PERSISTENCE if persistence is None else persistence
        slowest = checks.number("persistence", slowest, 0, 0.999, "[]")
        settings["persistence"] = Setting(slowest, "default" if persistence is None else "given")
        rows, process = _path(sample, robust)
        significance = by_law(process.max(), RanksUnderGarch(sample.nobs, slowest))
        title, label, assumed = "Robust variance test", "self-normalized sum", ["independent"]
    else:
        if persistence is not None:
            raise InputError("persistence is for the robust test. Add robust=True (--robust).")
        slowest = 0.0
        rows, process = _path(sample, robust)
        significance = by_law(process.max(), SquaresBoundary(len(rows)))
        title, label = "CUSUM of squares", "distance from an even share"
        assumed = ["independent", "normal", "no clustering"]
    recipe = Recipe(
        sample=sample,
        statistics=one_by_one(_peak, robust=robust),
        voided_by=DEPENDENCE if robust else DEPENDENCE | {Trait.NOT_NORMAL},
        lasting_warnings=[CLUSTERING],
        shuffle=slowest,
    )
    published = Result(
        method="cusum_of_squares",
        title=title,
        formula=sample.formula,
        null_hypothesis="The variance of the errors is the same at all times.",
        alternative="The variance changes. Coefficients that change can look like that too.",
        **significance,
        nobs=sample.nobs,
        change=Change.at(int(rows[first_maximum(process)]) + 1, sample.times),
        process=process,
        times=sample.times[rows],
        settings=settings,
        warnings=cautions(sample, assumed),
        _display=Display(label),
        _recipe=recipe,
    )
    return choice.applied_to(published)


def _path(sample: Sample, robust: bool) -> tuple[Ints, Floats]:
    """Give the rows at which the path has a value, and those values."""
    if robust:
        residuals = Basis.of(sample.design).project(sample.response)[1]
        return np.arange(sample.nobs - 1), self_normalized_path(ranks_of_sizes(residuals))
    rows, residuals = predicted_rows(sample, "The CUSUM of squares")
    shares = np.cumsum(residuals**2) / (residuals @ residuals)
    return rows, np.abs(shares - np.arange(1, len(rows) + 1) / len(rows))


def _peak(sample: Sample, robust: bool) -> float:
    return float(_path(sample, robust)[1].max())
