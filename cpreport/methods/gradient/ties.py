"""A quantile that is one tied value throughout."""

import numpy as np

from cpreport.fit.losses import Fit, Quantile


def tie_cautions(fit: Fit, index: int) -> list[str]:
    """A warning if the one fit is also the quantile on both sides of the peak at ``index``."""
    if not isinstance(fit.loss, Quantile):
        return []
    zeros, tau = int((fit.residuals == 0).sum()), fit.loss.tau
    sides = [side for side in np.split(fit.residuals, [index]) if len(side)]
    holds = all(np.mean(side < 0) <= tau <= np.mean(side <= 0) for side in sides)
    if zeros <= 2 * len(fit.coefficients) or not holds:
        return []
    return [
        f"The {fit.loss} is the same tied value before and after the likeliest change ({zeros:,} "
        "rows tie with it). A small p-value then shows that the share of rows above or below that "
        "value moved, and not the quantile."
    ]
