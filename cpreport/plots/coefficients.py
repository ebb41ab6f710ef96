"""A coefficient over time, with its band."""

from typing import Any

import numpy as np

from cpreport.plots.style import BLUE, GREY, SIZE, VERMILION, draw_line, finish
from cpreport.support.arrays import Floats, Ints
from cpreport.support.errors import InputError


def panels(ax: Any, count: int) -> list[Any]:
    """``count`` axes: those given, or those of a new pyplot figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        size = (SIZE[0], max(SIZE[1], 1.8 * count))
        ax = plt.subplots(count, figsize=size, sharex=True, layout="constrained")[1]
    axes = list(np.ravel(ax))
    if len(axes) != count:
        raise InputError(
            f"There are {count} coefficients to draw. Give as many axes, or name one coefficient."
        )
    return axes


def draw_band(
    ax: Any,
    times: np.ndarray,
    band: tuple[Floats, Floats],
    overall: float,
    sign_changes: Ints,
    labels: tuple[str, str],
    legend: bool,
) -> None:
    """``band`` holds the estimates and their margins."""
    values, margins = band
    ax.fill_between(times, values - margins, values + margins, color=BLUE, alpha=0.16, linewidth=0)
    draw_line(ax, times, values, label="estimate and band" if legend else None)
    ax.axhline(overall, color=GREY, linestyle="--", lw=1, label="all rows" if legend else None)
    if ax.get_ylim()[0] < 0 < ax.get_ylim()[1]:
        ax.axhline(0, color=GREY, linewidth=0.5)
    label = "sign changes" if legend else None
    ax.plot(times[sign_changes], values[sign_changes], "o", color=VERMILION, ms=3.5, label=label)
    finish(ax, *labels)
