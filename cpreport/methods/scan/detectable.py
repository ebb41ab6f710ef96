"""The smallest lasting shift that the scan would find in this sample."""

from dataclasses import replace

import numpy as np

from cpreport.methods.common.multipliers import Multipliers
from cpreport.methods.scan.run import Scan
from cpreport.methods.stable.noise import LONG
from cpreport.support.arrays import Floats

_SERIES, _GROWTH = 128, 1.35


def detectable_shift(scan: Scan, share_before: float, threshold: float) -> float | None:
    """The shift of the level, in the response's units, that is found four times in five.

    Each trial size is planted in the sample, in place of its own shift at that date. That gives the
    weights and the critical value at ``threshold`` which such a shift would bring about. The same
    shift, planted in stable series, must then pass that value. None if the model has no level that
    may shift, or if no shift would be found.
    """
    model = scan.model
    step = model.steps(np.array([int(share_before * model.n)]))[:, 0]
    estimate, error = _fitted_shift(scan, step)
    if not model.has_level or not np.isfinite(error):
        return None
    signs = Multipliers(model.n, _SERIES, scan.seed, "rademacher")

    def margin(size: float) -> float:
        again = scan  # in a long sample, so small a shift leaves the fitted noise as it is
        if model.n <= LONG:
            shifted = replace(model, response=model.response + (size - estimate) * step)
            again = Scan(shifted, scan.nobs, scan.seed).draw(max(191, round(2 / threshold)))
        found = signs.map(lambda s: again.statistics(scan.stable.series(s) + size * step[:, None]))
        return float(np.quantile(found, 0.2) - np.quantile(again.draws, 1 - threshold))

    size = 4.2 * error
    here = margin(size)
    factor = _GROWTH if here < 0 else 1 / _GROWTH
    for _ in range(12):
        there = margin(size * factor)
        if (here < 0) != (there < 0):
            # The noise is estimated too. In simulations, this allowance restores four in five.
            allowance = 1 + 1.5 / np.sqrt(model.n)
            return float(allowance * model.unit * size * factor ** (here / (here - there)))
        size, here = size * factor, there
    return None


def _fitted_shift(scan: Scan, step: Floats) -> tuple[float, float]:
    """The generalized least-squares estimate and its standard error."""
    model, fit = scan.model, scan.stable.fit
    columns = np.column_stack([model.design, step, model.response])
    whitened = fit.whitener.whiten(columns, fit.weights)[0]
    root = np.asarray(np.linalg.qr(whitened, mode="r"))
    own = float(root[-2, -2])
    if abs(own) <= 1e-7 * np.linalg.norm(root[:, -2]):
        return 0.0, np.inf
    spread = abs(float(root[-1, -1])) / np.sqrt(model.n - columns.shape[1] + 1)
    return float(root[-2, -1]) / own, spread / abs(own)
