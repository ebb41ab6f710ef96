"""The smallest lasting shift that the scan would find in this sample."""

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.model import StableModel
from cpreport.methods.stable.size import is_long
from cpreport.support.arrays import Floats

_POWER = 0.8
#: With so many stable series, the power has a standard error of 3.5 points.
_SERIES = 128
#: The search starts at a size that is found about three times in five, in standard errors, and
#: moves by this factor. Interpolating over such a step errs by less than the series' noise.
_FIRST_SIZE, _GROWTH = 4.2, 1.35


def detectable_shift(scan: Scan, share_before: float, threshold: float) -> float | None:
    """Find the shift of the level, in the response's units, that is found four times in five.

    Each trial size is planted in the sample, in place of its own shift at that date. That gives the
    weights and the critical value at ``threshold`` which such a shift would bring about. The same
    shift, planted in stable series, must then pass that value. The answer is None if the model has
    no level that may shift, or if no shift would be found.
    """
    prepared = scan.prepared
    step = prepared.steps(np.array([int(share_before * prepared.n)]))[:, 0]
    estimate, error = _fitted_shift(scan, step)
    if not prepared.has_level or not np.isfinite(error):
        return None
    signs = Multipliers(prepared.n, _SERIES, scan.seed, "rademacher")

    def margin(size: float) -> float:
        """Give how far the statistic passes its critical value, four times in five."""
        shifted = scan  # in a long sample, so small a shift leaves the fitted noise as it is
        if not is_long(prepared.n):
            planted = StableModel.of(scan.stable.shifted((size - estimate) * step))
            shifted = Scan(planted, scan.nobs, scan.seed).draw(max(191, round(2 / threshold)))
        statistics = signs.map(
            lambda batch: shifted.statistics(scan.stable.draw(batch, shift=size * step))
        )
        critical_value = np.quantile(shifted.draws, 1 - threshold)
        return float(np.quantile(statistics, round(1 - _POWER, 9)) - critical_value)

    size = _FIRST_SIZE * error
    here = margin(size)
    factor = _GROWTH if here < 0 else 1 / _GROWTH
    for _ in range(12):
        there = margin(size * factor)
        if (here < 0) != (there < 0):
            # The noise is estimated too. In simulations, this allowance restores four in five.
            allowance = 1 + 1.5 / np.sqrt(prepared.n)
            return float(allowance * prepared.unit * size * factor ** (here / (here - there)))
        size, here = size * factor, there
    return None


def _fitted_shift(scan: Scan, step: Floats) -> tuple[float, float]:
    """Estimate the step's coefficient by generalized least squares, with its standard error."""
    prepared, noise = scan.prepared, scan.stable.noise
    columns = np.column_stack([prepared.design, step, prepared.response])
    whitened = noise.whitener.whiten(columns, noise.weights)[0]
    root = np.asarray(np.linalg.qr(whitened, mode="r"))
    step_length = float(root[-2, -2])  # of the part that the design does not explain
    if abs(step_length) <= 1e-7 * np.linalg.norm(root[:, -2]):
        return 0.0, np.inf
    spread = abs(float(root[-1, -1])) / np.sqrt(prepared.n - columns.shape[1] + 1)
    return float(root[-2, -1]) / step_length, spread / abs(step_length)
