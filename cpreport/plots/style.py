"""Colours, axes, and thinning of long series."""

from typing import Any

import numpy as np

from cpreport.support.arrays import Floats, Ints

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, SKY, GREY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#555555",
)  # fmt: skip
SIZE = (7.0, 3.0)
MOST_POINTS = 1500


def axes_or_new(ax: Any) -> Any:
    """``ax``, or the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=SIZE, layout="constrained")[1]


def finish(ax: Any, x_label: str, y_label: str) -> None:
    """Label the axes, and put any legend above them. Labels are never read as formulas."""
    ax.set_xlabel(_fitted(x_label, 70), parse_math=False)
    ax.set_ylabel(_fitted(y_label, 36), parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    if ax.get_legend_handles_labels()[0]:
        legend = ax.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, borderaxespad=0.2
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def as_panel(ax: Any, title: str) -> None:
    """One of several small charts: a title in place of labels and a legend, and few ticks."""
    ax.set_title(_fitted(title, 26), loc="right", pad=3, parse_math=False)
    ax.set(xlabel="", ylabel="")
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=7.5)
    ax.xaxis.get_offset_text().set_size(7.5)
    ax.locator_params(axis="y", nbins=3)
    locator = ax.xaxis.get_major_locator()
    if hasattr(locator, "maxticks"):
        locator.minticks, locator.maxticks = 2, dict.fromkeys(locator.maxticks, 5)
    else:
        ax.locator_params(axis="x", nbins=4)
    if ax.get_legend():
        ax.get_legend().remove()


def _fitted(label: str, width: int) -> str:
    label = "".join(c if c.isprintable() else " " for c in label)
    return label if len(label) <= width else label[: width - 1] + "…"


def draw_line(ax: Any, times: np.ndarray, values: Floats, **style: Any) -> None:
    """A series in time. A long one keeps the highest and lowest point of each short stretch."""
    kept = _extremes(values)
    ax.plot(times[kept], values[kept], **{"color": BLUE, "linewidth": 1.2, **style})
    if times.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=9)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def _extremes(values: Floats) -> Ints:
    n = len(values)
    if n <= MOST_POINTS:
        return np.arange(n)
    width = -(-2 * n // MOST_POINTS)
    stretches = np.pad(values, (0, -n % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(stretches))
    picked = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), [0, n - 1]]
    return np.unique(np.minimum(np.concatenate(picked), n - 1))


def thinned(count: int) -> Ints:
    """Evenly spaced rows for a scatter plot."""
    return np.linspace(0, count - 1, min(count, MOST_POINTS)).astype(np.int64)
