"""The data against a path that the model gives for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpreport.plots.style import GREEN, GREY, SKY, VERMILION, draw_line, finish, thinned
from cpreport.support.arrays import Floats, Mask


def draw_counterfactual(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    paths: tuple[Floats, Floats],
    indexes: Sequence[int],
    labels: tuple[str, str],
) -> None:
    """``paths`` are the fit with a change after each of ``indexes`` rows, and without those."""
    (fitted, without), index = paths, indexes[0]
    draw_line(ax, times, values, color=SKY, linewidth=0.9, label="observed")
    draw_line(ax, times[:index], fitted[:index], color=VERMILION, label="fit")
    for start, stop in zip(indexes, [*indexes[1:], len(times)], strict=True):
        draw_line(ax, times[start:stop], fitted[start:stop], color=VERMILION)
    style = {"color": GREY, "linestyle": "--", "label": "fit without the change"}
    draw_line(ax, times[index - 1 :], without[index - 1 :], **style)
    for start in indexes:
        ax.axvline(times[start], color=GREEN, linestyle=":", linewidth=1.4)
    finish(ax, *labels)


def draw_backtest(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    band: tuple[Floats, float],
    index: int,
    labels: tuple[str, str],
) -> None:
    """``band`` holds the predictions and their margin. The rows from ``index`` on were held out."""
    predictions, margin = band
    first = max(index - max(3 * (len(times) - index), 30), 0)
    held = index + thinned(len(times) - index)
    low, high = predictions[held] - margin, predictions[held] + margin
    ax.fill_between(times[held], low, high, color=VERMILION, alpha=0.14, linewidth=0)
    draw_line(ax, times[first:], values[first:], color=SKY, linewidth=0.9, label="observed")
    draw_line(ax, times[first:index], predictions[first:index], color=GREY, label="fit")
    style = {"color": VERMILION, "marker": ".", "markersize": 3, "label": "prediction and band"}
    draw_line(ax, times[index:], predictions[index:], **style)
    ax.axvline(times[index], color=GREEN, linestyle=":", linewidth=1.4)
    finish(ax, *labels)


def draw_exclusion(
    ax: Any,
    times: np.ndarray,
    values: Floats,
    paths: tuple[Floats, Floats],
    left_out: Mask,
    labels: tuple[str, str],
) -> None:
    """``paths`` are the fit to all these rows, and the fit without those ``left_out``."""
    draw_line(ax, times, values, color=SKY, linewidth=0.9)
    draw_line(ax, times, paths[0], color=GREY, linestyle="--", label="fit with them")
    draw_line(ax, times, paths[1], color=VERMILION, label="fit without them")
    rows = np.flatnonzero(left_out)[thinned(int(left_out.sum()))]
    ax.plot(times[rows], values[rows], "x", color="black", markersize=4, label="times left out")
    finish(ax, *labels)
