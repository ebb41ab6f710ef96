"""A smooth trend in time."""

import numpy as np

from cpreport.support.arrays import Floats


def smooth_trend(series: Floats, half_width: float) -> Floats:
    """The Epanechnikov-weighted mean of the rows within ``half_width`` rows of each row.

    Dividing by the sum of the weights, rather than by the half-width as Juhl and Xiao print it,
    keeps the residuals free of the series' level near both ends.
    """
    from scipy import fft

    n = len(series)
    reach = min(int(half_width), n - 1)
    side = 1 - (np.arange(reach + 1) / half_width) ** 2
    size = fft.next_fast_len(n + reach, real=True)
    transfer = 2 * fft.rfft(side, size).real - side[0]
    weighted = fft.irfft(fft.rfft(series, size) * transfer, size)[:n]
    one_side = np.cumsum(side)[np.minimum(np.arange(n), reach)]
    return weighted / (one_side + one_side[::-1] - side[0])
