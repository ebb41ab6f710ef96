"""Where the data break a named check's assumptions."""

from collections.abc import Collection

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit import residual_tests
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import ar1_coefficient, autocovariances
from cpreport.fit.splits import residuals_apart, split_gains
from cpreport.support.arrays import Floats, first_maximum

_INSTEAD = "The break scan does not have this weakness."
_ROBUST = "Its robust form (robust=True) allows for that."


def cautions(sample: Sample, assumed: Collection[str]) -> tuple[str, ...]:
    """The notices on the data, and a warning for each assumption that fails.

    ``assumed`` holds some of: stationary, independent, one variance, normal, no clustering.
    """
    residuals = _without_a_break(sample)
    residuals = (residuals - residuals.mean()) / residuals.std()
    rho, n, found = ar1_coefficient(residuals), len(residuals), {}
    if rho > 0.8 and not residual_tests.dickey_fuller(residuals, min(4, n // 10)) < -4.8:
        found["stationary"] = (
            f"The residuals wander (autocorrelation {rho:.2f} at lag 1), so this check may show a "
            f"change where there is none. {_INSTEAD}"
        )
    if _serial_pvalue(residuals) < 0.05:
        found["independent"] = (
            f"The residuals are autocorrelated ({rho:.2f} at lag 1), and this check takes them as "
            f"independent, so its error rate is not the stated one. {_INSTEAD}"
        )
    if np.ptp(np.abs(residuals)) > 1e-9:
        quarters = np.eye(4)[4 * np.arange(n) // n, 1:]
        if residual_tests.breusch_pagan(residuals, quarters)[1] < 0.01:
            found["one variance"] = (
                "The variance of the residuals changes over time, and this check takes it as "
                f"constant, so its error rate is not the stated one. {_INSTEAD}"
            )
        if residual_tests.jarque_bera(residuals)[1] < 0.01:
            found["normal"] = (
                f"The residuals are not normal. Heavy tails alone make this test reject. {_ROBUST}"
            )
        if _serial_pvalue(np.abs(residuals)) < 0.01:
            found["no clustering"] = (
                "Large residuals come in clusters. A change of variance does that, and so does "
                f"stable GARCH noise, which also makes this test reject. {_ROBUST}"
            )
    return (*sample.record.notices, *(text for key, text in found.items() if key in assumed))


def _without_a_break(sample: Sample) -> Floats:
    """A real change makes the residuals of one fit look autocorrelated, so the best is removed."""
    (n, p), basis = sample.design.shape, Basis.of(sample.design)
    pooled, shortest = basis.project(sample.response)[1], max(n // 20, 2 * p + 1)
    if n <= 2 * shortest:
        return pooled
    gains = split_gains(basis.whitened, pooled)[shortest - 1 : n - shortest]
    apart = residuals_apart(basis.whitened, pooled, [shortest + first_maximum(gains)])
    # A break that explains no more than chance would is left in.
    real = 1e-8 * pooled.std() < apart.std() and gains.max() > (10 + 2 * p) * apart.var()
    return apart if real else pooled


def _serial_pvalue(series: Floats) -> float:
    """Twice the smaller Ljung–Box p-value, of lag 1 and of up to ten lags."""
    gamma, n = autocovariances(series - series.mean()), len(series)
    acf = gamma[1 : max(min(10, n // 4), 1) + 1] / gamma[0]
    return 2 * min(residual_tests.ljung_box(acf[:1], n)[1], residual_tests.ljung_box(acf, n)[1])
