"""The monitor run over a sample that is already whole, as a test for reports."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.data.time.axis import within
from cpreport.data.time.spacing import time_label
from cpreport.fit.losses import Fit, Quantile
from cpreport.methods.common.recipe import (
    CLASSICAL,
    Recipe,
    one_by_one,
    quantile_seconds,
)
from cpreport.methods.common.regression.inputs import MEDIAN, as_quantile
from cpreport.methods.common.result import Display, Result, Setting, options_of
from cpreport.methods.common.significance import by_law
from cpreport.methods.fitted_noise.pvalues import NoiseChoice
from cpreport.methods.monitor.detector import Detector, Rule, fewest_history_rows, history_cautions
from cpreport.support.arrays import Floats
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
    noise: str = "assumed",
    n_resamples: int | None = None,
    rng: Any = None,
) -> Result:
    """Fit the history, and watch the rest with a closed end. The statistic is eq. (2.5)."""
    choice = NoiseChoice.of(noise, n_resamples, rng)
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

    fit, path = _watch(sample, m, rule)
    end = time_label(history.times[-1])
    how = f"the first quarter of the rows, and at least {fewest}"
    published = Result(
        method="quantile_monitor",
        title="Quantile monitor",
        formula=sample.formula,
        null_hypothesis=f"The regression of the quantile stays as it was up to {end}.",
        alternative="It changes at some later time.",
        **by_law(path.max(), rule.law(p, m)),
        nobs=n,
        change=None,
        process=path,
        times=sample.times[m:],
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
        },
        _display=Display("detector"),
        _recipe=Recipe(
            sample=sample,
            statistics=one_by_one(_peak, history_rows=m, rule=rule),
            voided_by=CLASSICAL if normalize == "running" else None,
            seconds=quantile_seconds(history),
            finish=_with_its_alarm,
        ),
    )
    return choice.applied_to(_with_its_alarm(published))


def _watch(sample: Sample, history_rows: int, rule: Rule) -> tuple[Fit, Floats]:
    """Give the history's fit, and the detector at each later row."""
    history, new = sample.rows(0, history_rows), sample.rows(history_rows, sample.nobs)
    fit = Quantile(rule.tau).fit(history.design, history.response)
    detector = Detector.start(rule, fit.basis.root, history.response, fit.residuals)
    return fit, detector.advance(new.design, new.response - new.design @ fit.coefficients)


def _peak(sample: Sample, history_rows: int, rule: Rule) -> float:
    return float(_watch(sample, history_rows, rule)[1].max())


def _with_its_alarm(result: Result) -> Result:
    """Mark the first time at which the detector passes its 5% boundary, if it ever does."""
    crossed = np.flatnonzero(result.process > result.critical_values[0.05])
    alarm = time_label(result.times[crossed[0]]) if len(crossed) else None
    display = Display(
        "detector",
        mark=None if alarm is None else (int(crossed[0]), f"alarm at 5%: {alarm}"),
        rows=(("Alarm at 5%", "none" if alarm is None else str(alarm)),),
    )
    estimates = {**result.estimates, "alarm_at_5_percent": alarm}
    return replace(result, estimates=estimates, _display=display)
