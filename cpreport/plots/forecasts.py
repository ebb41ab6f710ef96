"""The data against a path that the model gives for them."""

from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, GREY, SKY, VERMILION, draw_line, finish
from cpreport.support.arrays import Floats


def draw_counterfactual(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    paths: tuple[Floats, Floats],
    index: int,
    labels: tuple[str, str],
) -> None:
    """``paths`` are the fit with the change after ``index`` rows, and without it."""
    fitted, without = paths
    draw_line(ax, times, values, color=SKY, linewidth=0.9, label="observed")
    draw_line(ax, times[:index], fitted[:index], color=VERMILION, label="fit")
    draw_line(ax, times[index:], fitted[index:], color=VERMILION)
    style = {"color": GREY, "linestyle": "--", "label": "fit without the change"}
    draw_line(ax, times[index - 1 :], without[index - 1 :], **style)
    ax.axvline(times[index], color=GREEN, linestyle=":", linewidth=1.4)
    finish(ax, *labels)
