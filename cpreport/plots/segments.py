"""The data with a fit in each segment, and the intervals of the breaks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, GREY, SKY, VERMILION, draw_line, finish
from cpreport.support.arrays import Floats


def draw_segments(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    fitted: Floats,
    breaks: Sequence[tuple[int, int, int]],
    labels: tuple[str, str, str],
    fit_label: str = "segment fit",
) -> None:
    """Each break is its index with the two ends of its interval. Any last label names those.

    Without a ``fit_label`` there is no legend.
    """

    def between(index: int) -> Any:
        return times[index - 1] + (times[index] - times[index - 1]) / 2

    draw_line(ax, times, values, color=SKY, linewidth=0.9, label="observed" if fit_label else None)
    for k, (start, stop) in enumerate(
        pairwise([0, *(index for index, _, _ in breaks), len(times)])
    ):
        draw_line(
            ax,
            times[start:stop],
            fitted[start:stop],
            color=VERMILION,
            label=None if k else fit_label,
        )
    for k, (index, low, high) in enumerate(breaks):
        ax.axvspan(
            between(low),
            between(high),
            color=GREEN,
            alpha=0.16,
            linewidth=0,
            label=None if k or not labels[2] else labels[2],
        )
        ax.axvline(between(index), color=GREEN, linestyle=":", linewidth=1.4)
    finish(ax, *labels[:2])


def draw_regime_values(
    ax: Any,
    times: np.ndarray,
    regimes: Sequence[tuple[int, int, float, float]],
    labels: tuple[str, str],
) -> None:
    """Each regime is its rows, with a value and that value's standard error."""
    for start, stop, value, error in regimes:
        ends, margin = times[[start, stop - 1]], 1.96 * error
        ax.fill_between(ends, value - margin, value + margin, color=VERMILION, alpha=0.14, lw=0)
        draw_line(ax, ends, np.full(2, value), color=VERMILION)
    if ax.get_ylim()[0] < 0 < ax.get_ylim()[1]:
        ax.axhline(0, color=GREY, linewidth=0.5)
    finish(ax, *labels)


def in_bins(values: Floats, breaks: Sequence[int]) -> Floats:
    """Each value replaced by the mean of a short stretch, which never spans a break."""
    width = max(len(values) // 30, 10)
    parts = np.split(values, breaks)
    bins = [each for part in parts for each in np.array_split(part, max(len(part) // width, 1))]
    return np.concatenate([np.full(len(each), each.mean()) for each in bins])
