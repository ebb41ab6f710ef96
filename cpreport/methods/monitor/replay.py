"""The monitor run over a sample that is already whole, as a test for reports."""

from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_label
from cpreport.fit.losses import Quantile
from cpreport.methods.common.regression.inputs import MEDIAN, as_quantile
from cpreport.methods.common.result import Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.monitor.detector import Detector, Rule, fewest_history_rows, history_cautions
from cpreport.support.errors import InputError, NotApplicable
from cpreport.support.threads import serial_blas


@serial_blas()
def replay(
    sample: Sample,
    *,
    history_end: Any = None,
    tau: float = MEDIAN,
    gamma: float = 0.45,
    normalize: str = "running",
) -> Result:
    """Fit the history, and watch the rest with a closed end. The statistic is eq. (2.5)."""
    sample, tau = as_quantile("The quantile monitor", sample, tau)
    n, p = sample.design.shape
    fewest = fewest_history_rows(p)
    sample.require_rows(2 * fewest, "The quantile monitor")
    m = max(n // 4, fewest)
    if history_end is not None:
        m = int(within(sample.times, None, history_end).sum())
        if not fewest <= m < n:
            raise InputError(
                f"history_end leaves {m} of {n} rows as history. The monitor needs at least "
                f"{fewest}, and some rows after them. Move it."
            )
    rule = Rule(tau, gamma, horizon=n - m, normalize=normalize)
    try:
        history = sample.rows(0, m).checked()
    except InputError as error:
        raise NotApplicable(
            f"The monitor cannot be fitted on the first {m} rows. {error} Or set history_end."
        ) from None

    fit = Quantile(tau).fit(history.design, history.response)
    detector = Detector.start(rule, fit.basis.root, history.response, fit.residuals)
    new = sample.rows(m, n)
    path = detector.advance(new.design, new.response - new.design @ fit.coefficients)
    significance = by_law(path.max(), rule.law(p, m))

    crossed = np.flatnonzero(path >= significance["critical_values"][0.05])
    alarm = time_label(new.times[crossed[0]]) if len(crossed) else None
    end = time_label(history.times[-1])
    how = f"the first quarter of the rows, and at least {fewest}"
    return Result(
        method="quantile_monitor",
        title="Quantile monitor",
        formula=sample.formula,
        null_hypothesis=f"The regression of the quantile stays as it was up to {end}.",
        alternative="It changes at some later time.",
        **significance,
        nobs=n,
        change=None,
        process=path,
        times=new.times,
        settings={
            "history_end": Setting(end, "default", how)
            if history_end is None
            else Setting(end, "given"),
            **options_of(replay, tau=tau, gamma=gamma, normalize=normalize),
        },
        warnings=(*sample.record.notices, *history_cautions(fit.residuals, tau, p)),
        estimates={
            "coefficients": dict(zip(sample.names, fit.coefficients.tolist(), strict=True)),
            "history_rows": m,
            "alarm_at_5_percent": alarm,
        },
        _display=Display(
            "detector", mark=(int(crossed[0]), f"alarm at 5%: {alarm}") if len(crossed) else None
        ),
    )
