"""The response against a covariate, before and after a change."""

from typing import Any

import numpy as np

from cpreport.plots.style import BLUE, VERMILION, finish, thinned
from cpreport.support.arrays import Floats


def draw_before_after(
    ax: Any, x: Floats, y: Floats, index: int, labels: tuple[str, str], legends: tuple[str, str]
) -> None:
    """Crosses for the first ``index`` rows, and dots for the rest."""
    rows = thinned(len(x))
    before, after = rows[rows < index], rows[rows >= index]
    size = float(np.clip(3000 / len(rows), 7, 24))
    ax.scatter(x[before], y[before], size, BLUE, marker="x", linewidths=0.9, label=legends[0])
    ax.scatter(x[after], y[after], size, VERMILION, marker="o", linewidths=0, label=legends[1])
    finish(ax, *labels)
