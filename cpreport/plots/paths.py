"""A test's path in time, with its boundary."""

from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, VERMILION, draw_line, finish
from cpreport.support.arrays import Floats


def draw_path(
    ax: Any,
    times: np.ndarray,
    path: Floats,
    labels: tuple[str, str],
    boundary: tuple[float, str] | None,
    mark: tuple[int, str] | None,
) -> None:
    """``boundary`` is a height and ``mark`` a row, each with its legend."""
    draw_line(ax, times, path)
    if boundary and np.isfinite(boundary[0]):
        ax.axhline(boundary[0], color=VERMILION, linestyle="--", linewidth=1.1, label=boundary[1])
    if mark:
        ax.axvline(times[mark[0]], color=GREEN, linestyle=":", linewidth=1.4, label=mark[1])
    ax.set_ylim(bottom=0)
    finish(ax, *labels)
