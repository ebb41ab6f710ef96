"""Rows that stand alone. Two like the quarters of 2020 would otherwise read as a change."""

import numpy as np

from cpreport.support.arrays import Floats, Mask

#: A run of this many rows is a shift, and a shorter one stands alone. A running median of seven
#: rows follows just such runs.
FEWEST_IN_A_SHIFT = 4
_NEIGHBOURS = 2 * FEWEST_IN_A_SHIFT - 1
#: An outlier lies this many standard deviations of a step from its neighbours. For white noise that
#: is 4.2 of the noise's own, which a normal row passes about once in 10,000 times.
_FAR = 3
#: Half of a normal variable's sizes lie below this many standard deviations.
MEDIAN_SIZE = 0.6745


def lone_outliers(basis: Floats, response: Floats) -> Mask:
    """Mark the rows whose residual lies far from the median of those around it.

    ``basis`` is orthonormal. The fit is made twice: first without the rows of high leverage, which
    could hide their own residuals, and then without the rows that the first fit marked.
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
        # In a turbulent stretch, the 21 steps around a row set the scale.
        spread = np.maximum(typical, median_filter(steps, 21, mode="mirror")) / MEDIAN_SIZE
        neighbours = median_filter(residuals, _NEIGHBOURS, mode="mirror")
        suspect = np.abs(residuals - neighbours) >= _FAR * spread
        suspect &= ~_belongs_to_one_side(residuals, spread)
    return suspect & (suspect.mean() <= 0.25)  # more than a quarter of the rows do not stand alone


def _belongs_to_one_side(residuals: Floats, spread: Floats) -> Mask:
    """Mark the rows beside a large step that lie with the rows before them, or with those after.

    There the centred median is the most extreme row of one side, and so no fair measure.
    """
    from scipy.ndimage import median_filter

    before, after = (
        median_filter(residuals, _NEIGHBOURS, mode="mirror", origin=way * (_NEIGHBOURS // 2))
        for way in (1, -1)
    )
    nearest = np.minimum(np.abs(residuals - before), np.abs(residuals - after))
    return (np.abs(after - before) >= _FAR * spread) & (nearest < _FAR / 2 * spread)
