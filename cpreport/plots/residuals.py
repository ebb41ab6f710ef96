"""The data, and the residuals' time plot, autocorrelations and normal quantiles."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cpreport.plots.style import BLUE, GREY, ORANGE, VERMILION, draw_line, finish, thinned
from cpreport.support.arrays import Floats


def draw_series(
    ax: Any, times: np.ndarray, values: Floats, fitted: Floats, labels: tuple[str, str]
) -> None:
    draw_line(ax, times, values, label="observed", linewidth=0.9)
    draw_line(ax, times, fitted, label="one fit to all rows", color=ORANGE, linestyle="--")
    finish(ax, *labels)


def draw_residuals(ax: Any, times: np.ndarray, residuals: Floats, time_name: str) -> None:
    ax.axhline(0, color=GREY, linewidth=0.7)
    draw_line(ax, times, residuals, linewidth=0.9)
    finish(ax, time_name, "residual")


def draw_acf_and_qq(left: Any, right: Any, acfs: Mapping[str, Floats], residuals: Floats) -> None:
    from scipy.special import ndtri

    n = len(residuals)
    left.axhspan(-1.96 / n**0.5, 1.96 / n**0.5, color=GREY, alpha=0.15, linewidth=0)
    styles = [(ORANGE, "o", -0.15), (BLUE, "s", 0.15)]
    for (label, acf), (colour, marker, shift) in zip(acfs.items(), styles, strict=False):
        lags = np.arange(1, len(acf) + 1) + shift
        left.vlines(lags, 0, acf, color=colour, linewidth=1)
        left.plot(lags, acf, marker, color=colour, markersize=3, label=label)
    left.locator_params(axis="x", integer=True)
    finish(left, "lag", "autocorrelation")

    rows = np.union1d(thinned(n), np.r_[: min(n, 20), max(n - 20, 0) : n])
    normal = ndtri((rows + 0.5) / n)
    right.plot(normal, np.sort(residuals)[rows] / residuals.std(), ".", color=BLUE, markersize=3.5)
    right.axline((0, 0), slope=1, color=VERMILION, linestyle="--", linewidth=1)
    finish(right, "normal quantile", "standardized residual")
