"""A test's path in time, with its boundary."""

from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, GREY, SKY, VERMILION, draw_line, finish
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


def draw_watched(
    ax: Any,
    times: np.ndarray,
    observed: Floats,
    expected: Floats,
    labels: tuple[str, str],
    history: int,
    alarm: int | None,
) -> None:
    """Draw a response against its expected values. The first ``history`` rows are shaded."""
    ax.axvspan(times[0], times[history - 1], color=GREY, alpha=0.1, linewidth=0)
    draw_line(ax, times, observed, color=SKY, label="observed")
    draw_line(ax, times, expected, color=VERMILION, label="expected")
    if alarm is not None:
        ax.axvline(times[alarm], color=GREEN, linestyle=":", linewidth=1.4, label="alarm")
    finish(ax, *labels)
