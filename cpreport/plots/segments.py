"""The data with a fit in each segment, and the intervals of the breaks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, SKY, VERMILION, draw_line, finish
from cpreport.support.arrays import Floats


def draw_segments(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    fitted: Floats,
    breaks: Sequence[tuple[int, int, int]],
    labels: tuple[str, str, str],
) -> None:
    """Each break is its index with the two ends of its interval. The last label names those."""

    def between(index: int) -> Any:
        return times[index - 1] + (times[index] - times[index - 1]) / 2

    draw_line(ax, times, values, color=SKY, linewidth=0.9, label="observed")
    for k, (start, stop) in enumerate(
        pairwise([0, *(index for index, _, _ in breaks), len(times)])
    ):
        draw_line(
            ax,
            times[start:stop],
            fitted[start:stop],
            color=VERMILION,
            label=None if k else "segment fit",
        )
    for k, (index, low, high) in enumerate(breaks):
        ax.axvspan(
            between(low),
            between(high),
            color=GREEN,
            alpha=0.16,
            linewidth=0,
            label=None if k else labels[2],
        )
        ax.axvline(between(index), color=GREEN, linestyle=":", linewidth=1.4)
    finish(ax, *labels[:2])
