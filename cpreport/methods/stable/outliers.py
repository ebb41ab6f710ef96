"""Rows that stand alone. Two like the quarters of 2020 would otherwise read as a change."""

import numpy as np

from cpreport.support.arrays import Floats, Mask


def lone_outliers(basis: Floats, response: Floats) -> Mask:
    """Rows whose residual lies far from the median of the seven around it.

    The design is orthonormal. A run of four or more rows is no outlier, but a shift.
    """
    from scipy.ndimage import median_filter

    leverage = np.einsum("ij,ij->i", basis, basis)
    suspect = leverage >= max(4 * leverage.mean(), 0.1)
    for _ in range(2):
        # Suspects keep a little weight, so that a dummy for them is still fitted.
        weights = np.where(suspect, 1e-3, 1)
        fit = np.linalg.lstsq(basis * weights[:, None], response * weights, rcond=None)[0]
        residuals = response - basis @ fit
        steps = np.abs(np.diff(residuals, prepend=residuals[1]))
        typical = np.median(steps[1:])
        if typical <= 0.2 * steps.mean():  # mostly ties, as in rare events: the rest is the data
            return np.zeros(len(response), dtype=bool)
        spread = np.maximum(typical, median_filter(steps, 21, mode="mirror")) / 0.6745
        suspect = np.abs(residuals - median_filter(residuals, 7, mode="mirror")) >= 3 * spread
    return suspect & (suspect.mean() <= 0.25)  # so many do not stand alone
