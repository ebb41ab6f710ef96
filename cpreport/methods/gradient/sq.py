"""Qu's (2008) SQ test, as section 4.1 of Wu and Zhou (2018) gives it."""

from typing import Any, Unpack

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.losses import ZERO_RULES, Fit, Quantile, scores_by_rule
from cpreport.limits.bridge import SupBridge
from cpreport.methods.common.recipe import (
    Recipe,
    one_by_one,
    quantile_seconds,
)
from cpreport.methods.common.regression.inputs import (
    MEDIAN,
    as_model,
    as_quantile,
)
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.gradient.cusum import fewest_rows
from cpreport.methods.gradient.ties import tie_cautions
from cpreport.support import checks
from cpreport.support.arrays import Floats, first_maximum
from cpreport.support.threads import serial_blas


@serial_blas()
def sq_test(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    tau: float = MEDIAN,
    zero_residuals: str = "rank",
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
    **model: Unpack[ModelOptions],
) -> Result:
    """Test a quantile regression for change, taking the errors as independent and stationary.

    It needs no bootstrap, and raises false alarms under autocorrelation, which
    :func:`gradient_cusum` allows for.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    tau
        The quantile.
    zero_residuals
        As for :func:`gradient_cusum`.
    noise, n_resamples, rng
        ``"assumed"`` gives the p-value as published. ``"fitted"`` draws it under this sample's own
        noise, with so many draws (999 if left out) and this seed or NumPy Generator.
    **model
        Weights, a family and pooled rows are not served, and raise :class:`InputError`.

    References
    ----------
    Qu, Z. (2008). Testing for structural change in regression quantiles.
    Journal of Econometrics 146, 170-184.

    Examples
    --------
    >>> import cpreport as cp
    >>> cp.sq_test("volume ~ 1", cp.load_example("nile"), tau=0.5).change.first_after
    1899
    """
    choice = NoiseChoice.of(noise, n_resamples, rng)
    Quantile(tau)
    checks.one_of("zero_residuals", zero_residuals, ZERO_RULES)
    sample = as_model(formula, data, time, model)
    sample, tau = as_quantile("The SQ test", sample, tau)
    loss = Quantile(tau)
    n, p = sample.design.shape
    sample.require_rows(fewest_rows(p), "The SQ test")

    fit = loss.fit(sample.design, sample.response)
    process = _path(fit, tau, zero_residuals)
    peak = first_maximum(process) + 1
    on_ties = tie_cautions(fit, peak)
    recipe = Recipe(
        sample=sample,
        statistics=one_by_one(_statistic, tau=tau, zero_residuals=zero_residuals),
        lasting_warnings=on_ties,
        seconds=quantile_seconds(sample),
    )
    published = Result(
        method="sq_test",
        title=f"SQ, {loss}",
        formula=sample.formula,
        null_hypothesis="The coefficients of the quantile are the same at all times.",
        alternative="At least one coefficient of the quantile changes.",
        **by_law(process.max(), SupBridge(p)),
        nobs=n,
        change=Change.at(peak, sample.times),
        process=process,
        times=sample.times,
        settings=options_of(sq_test, tau=tau, zero_residuals=zero_residuals),
        warnings=(*sample.record.notices, *on_ties),
        estimates={"coefficients": dict(zip(sample.names, fit.coefficients.tolist(), strict=True))},
        _display=Display("largest scaled gradient sum"),
        _recipe=recipe,
    )
    return choice.applied_to(published)


def _path(fit: Fit, tau: float, zero_residuals: str) -> Floats:
    n = len(fit.residuals)
    sums = np.cumsum(scores_by_rule(fit, zero_residuals)[:, None] * fit.basis.symmetric(), axis=0)
    bridge = sums - np.outer(np.arange(1, n + 1) / n, sums[-1])
    return np.abs(bridge).max(axis=1) / np.sqrt(n * tau * (1 - tau))


def _statistic(sample: Sample, tau: float, zero_residuals: str) -> float:
    fit = Quantile(tau).fit(sample.design, sample.response)
    return float(_path(fit, tau, zero_residuals).max())
