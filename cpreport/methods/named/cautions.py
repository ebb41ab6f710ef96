"""Where the data break a named check's assumptions."""

from collections.abc import Collection

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit import residual_tests
from cpreport.fit.basis import Basis
from cpreport.fit.long_run import ar1_coefficient
from cpreport.methods.common import residual_checks as checks
from cpreport.support.arrays import Floats

_INSTEAD = "The break scan allows for that."
_ROBUST = "Its robust form (robust=True) allows for that."
CLUSTERING = (
    "Large residuals come in clusters. A change of variance does that, and so does stable GARCH "
    f"noise, which also makes this test reject. {_ROBUST}"
)


def cautions(sample: Sample, assumed: Collection[str]) -> tuple[str, ...]:
    """Give the notices on the data, and a warning for each assumption that fails.

    ``assumed`` holds some of: stationary, independent, one variance, normal, no clustering.
    """
    residuals = _without_a_break(sample)
    residuals = (residuals - residuals.mean()) / residuals.std()
    rho, n, failed = ar1_coefficient(residuals), len(residuals), {}
    if (
        rho > checks.WANDERING_RHO
        and not checks.dickey_fuller(residuals) < checks.unit_root_point()
    ):
        failed["stationary"] = (
            f"The residuals wander (autocorrelation {rho:.2f} at lag 1), so this check may show a "
            f"change where there is none. {_INSTEAD}"
        )
    if _serial_pvalue(residuals) < checks.SERIAL_LEVEL:
        failed["independent"] = (
            f"The residuals are autocorrelated ({rho:.2f} at lag 1), and this check takes them as "
            f"independent, so its error rate is not the stated one. {_INSTEAD}"
        )
    if not checks.has_one_size(residuals):
        if residual_tests.breusch_pagan(residuals, checks.quarters(n))[1] < checks.OTHER_LEVEL:
            failed["one variance"] = (
                "The variance of the residuals changes over time, or large ones cluster, and "
                "this check takes it as constant, so its error rate is not the stated one. "
                f"{_INSTEAD}"
            )
        if residual_tests.jarque_bera(residuals)[1] < checks.OTHER_LEVEL:
            failed["normal"] = (
                f"The residuals are not normal. Heavy tails alone make this test reject. {_ROBUST}"
            )
        if _serial_pvalue(np.abs(residuals)) < checks.OTHER_LEVEL:
            failed["no clustering"] = CLUSTERING
    return (*sample.record.notices, *(text for key, text in failed.items() if key in assumed))


def _without_a_break(sample: Sample) -> Floats:
    """Take out the best break, since a real one makes residuals look autocorrelated."""
    (n, p), basis = sample.design.shape, Basis.of(sample.design)
    residuals = basis.project(sample.response)[1]
    split = checks.best_split(basis, residuals, shortest=max(n // 20, 2 * p + 1))
    # A break that explains no more than chance would, near sup-F's 1% point, is left in.
    if split and split.gain > (10 + 2 * p) * split.residuals.var():
        return split.residuals
    return residuals


def _serial_pvalue(series: Floats) -> float:
    n = len(series)
    acf = checks.autocorrelations(series, max(min(checks.LAGS, n // 4), 1))
    return checks.serial_test(acf, n)[1]
