"""Numbers as people read them."""

import math
from typing import Any


def format_number(value: Any) -> str:
    """Four decimals; two for a large value, four digits for a small one. Text is left alone."""
    if isinstance(value, list | tuple):
        return ", ".join(map(format_number, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "none"
    if not isinstance(value, float) or not math.isfinite(value):
        return str(value)
    if not 0.1 <= abs(value) < 1e9:
        return f"{value:.4g}"
    return f"{value:.2f}" if abs(value) >= 1000 else f"{value:.4f}"


def format_setting(value: Any) -> str:
    """As :func:`format_number`, but 0.5 stays 0.5."""
    if isinstance(value, list | tuple):
        return ", ".join(map(format_setting, value))
    return f"{value:.5g}" if isinstance(value, float) else format_number(value)


def format_size(value: float, beside: float = 0.0, digits: int = 3) -> str:
    """A size for a sentence: few digits, but enough to show how far it lies from ``beside``."""
    if not value or not math.isfinite(value):
        return f"{value:g}"
    gap = abs(value - beside) or abs(value)
    places = max(digits - 1 - math.floor(math.log10(min(abs(value), 10 * gap))), -15)
    if digits > 2:  # a size that was estimated, not one that is only rough, keeps its units digit
        places = max(places, 0)
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    return f"{round(value, places):,.{max(places, 0)}f}"


def format_pvalue(pvalue: float, is_bound: bool = False) -> str:
    """Three decimals, or two digits of a small value. A bound is marked with '<'."""
    if pvalue < 1e-300:
        pvalue, is_bound = 1e-300, True
    if is_bound:
        return f"< {pvalue:g}"
    if pvalue >= 0.01:
        # One more digit where rounding would hide the side of a usual level.
        return (
            f"{pvalue:.4f}" if f"{pvalue:.3f}" in ("0.010", "0.050", "0.100") else f"{pvalue:.3f}"
        )
    return f"{pvalue:.4f}" if pvalue >= 1e-4 else f"{pvalue:.1e}"
