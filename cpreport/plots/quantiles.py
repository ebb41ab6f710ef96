"""A test at each quantile, with its critical values."""

from collections.abc import Mapping, Sequence
from typing import Any

from cpreport.plots.style import BLUE, ORANGE, VERMILION, finish


def draw_by_quantile(
    ax: Any,
    taus: Sequence[float],
    statistics: Sequence[float],
    critical_values: Mapping[float, Sequence[float]],
) -> None:
    """``critical_values`` has a value for each quantile at two levels, the larger level first."""
    ax.plot(taus, statistics, color=BLUE, marker="o", markersize=4, label="statistic")
    styles = [(ORANGE, ":"), (VERMILION, "--")]
    for (level, values), (colour, dashes) in zip(critical_values.items(), styles, strict=True):
        label = f"{level:.0%} critical value"
        ax.plot(taus, values, color=colour, linestyle=dashes, marker="_", label=label)
    ax.set_xticks(taus if len(taus) <= 12 else taus[:: len(taus) // 8])
    ax.set_ylim(bottom=0)
    finish(ax, "quantile", "gradient CUSUM")
