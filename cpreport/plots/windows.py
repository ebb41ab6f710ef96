"""Barbe and Bertail's diagnostic: how far each window's coefficient strays, by its length."""

from typing import Any

import numpy as np

from cpreport.plots.style import BLUE, VERMILION, finish
from cpreport.support.arrays import Floats

_BANDS = ((1.959964, "--", "95% band"), (2.575829, ":", "99% band"))


def draw_windows(ax: Any, shares: Floats, deviations: Floats, error: float, name: str) -> None:
    """Shaded by the number of windows, so that millions read as well as hundreds."""
    from matplotlib.colors import LinearSegmentedColormap, LogNorm

    lengths = np.unique(shares)
    half = float(np.diff(lengths).min(initial=0.01)) / 2
    reach = max(1.05 * float(np.quantile(np.abs(deviations), 0.9995)), 1.45 * error)
    extent = (lengths[0] - half, lengths[-1] + half, -reach, reach)
    # A whole number of lengths in each column, or the picture would show stripes.
    columns = len(lengths) // -(-len(lengths) // 400)
    # An odd number of rows, or rounding would choose the side for a deviation of zero.
    counts = np.histogram2d(shares, deviations, (columns, 119), (extent[:2], extent[2:]))[0]
    ax.imshow(
        np.ma.masked_equal(counts.T, 0),
        extent=extent,
        origin="lower",
        aspect="auto",
        interpolation="none",
        cmap=LinearSegmentedColormap.from_list("windows", ["#A9D3EE", BLUE, "#00263C"]),
        norm=LogNorm(1, max(counts.max(), 2)),
    )
    u = np.linspace(0, 1, 101)
    for z, style, label in _BANDS:
        band = z * error * np.sqrt(u * (1 - u))
        ax.plot(u, band, style, color=VERMILION, linewidth=1.3, label=label)
        ax.plot(u, -band, style, color=VERMILION, linewidth=1.3)
    ax.set_xlim(0, 1)
    finish(ax, "window length, as a share of the sample", f"deviation of {name}")
