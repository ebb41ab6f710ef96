"""Power curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

from cpreport.plots.style import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, finish


def draw_power(
    ax: Any,
    name: str,
    values: Sequence[Any],
    curves: Mapping[str, tuple[Sequence[float], Sequence[float]]],
    level: float,
) -> None:
    """Each curve is its rates and their standard errors. Bars reach two of those."""
    styles = zip(cycle([BLUE, VERMILION, GREEN, ORANGE, SKY]), cycle("os^Dvx"))
    for (label, (rates, errors)), (colour, marker) in zip(curves.items(), styles, strict=False):
        bars = [2 * error for error in errors]
        ax.errorbar(values, rates, bars, color=colour, marker=marker, markersize=4, label=label)
    ax.axhline(level, color=GREY, linestyle=":", linewidth=1)
    ax.set_ylim(0, 1.02)
    finish(ax, name, "rejection rate")
