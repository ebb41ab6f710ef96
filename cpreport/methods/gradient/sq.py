"""Qu's (2008) SQ test, as section 4.1 of Wu and Zhou (2018) gives it."""

from typing import Any, Unpack

import numpy as np

from cpreport.fit.losses import ZERO_RULES, Quantile, scores_by_rule
from cpreport.limits.bridge import SupBridge
from cpreport.methods.common.regression.inputs import (
    MEDIAN,
    as_model,
    as_quantile,
)
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Display, Result, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.gradient.cusum import fewest_rows
from cpreport.methods.gradient.ties import tie_cautions
from cpreport.support import checks
from cpreport.support.arrays import first_maximum
from cpreport.support.threads import serial_blas


@serial_blas()
def sq_test(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    tau: float = MEDIAN,
    zero_residuals: str = "rank",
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
    Quantile(tau)
    checks.one_of("zero_residuals", zero_residuals, ZERO_RULES)
    sample = as_model(formula, data, time, model)
    sample, tau = as_quantile("The SQ test", sample, tau)
    loss = Quantile(tau)
    n, p = sample.design.shape
    sample.require_rows(fewest_rows(p), "The SQ test")

    fit = loss.fit(sample.design, sample.response)
    sums = np.cumsum(scores_by_rule(fit, zero_residuals)[:, None] * fit.basis.symmetric(), axis=0)
    bridge = sums - np.outer(np.arange(1, n + 1) / n, sums[-1])
    process = np.abs(bridge).max(axis=1) / np.sqrt(n * tau * (1 - tau))
    peak = first_maximum(process) + 1

    return Result(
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
        warnings=(*sample.record.notices, *tie_cautions(fit, peak)),
        estimates={"coefficients": dict(zip(sample.names, fit.coefficients.tolist(), strict=True))},
        _display=Display("largest scaled gradient sum"),
    )
