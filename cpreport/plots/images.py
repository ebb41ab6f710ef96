"""Figures as bytes: the same on every run, whatever the user's Matplotlib settings."""

import base64
import io
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cpreport.plots.style import SIZE

_drawing = threading.Lock()  # Matplotlib's settings belong to the whole process
_SETTINGS = {
    "svg.hashsalt": "cpreport",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,  # TrueType, since journals refuse Matplotlib's usual Type 3
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-3, 5),
    "axes.titlesize": 9,
    "axes.titley": 1.0,
}
_NO_METADATA = {
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def images(
    draw: Callable[..., Any],
    formats: Sequence[str],
    panels: int = 1,
    columns: int = 1,
    height: float = SIZE[1],
    width: float = SIZE[0],
) -> dict[str, bytes]:
    """``draw`` takes the axes of each panel. ``height`` is that of a row of them, and ``width``
    that of the figure, in inches."""
    import matplotlib
    import matplotlib.figure

    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    rows, found = -(-panels // columns), {}
    with _drawing, matplotlib.rc_context(defaults | _SETTINGS), _any_glyph():  # type: ignore[arg-type]
        figure = matplotlib.figure.Figure(figsize=(width, rows * height))
        axes = [figure.add_axes((0, 0, 1, 1)) for _ in range(panels)]
        draw(*axes)
        _arrange(axes, columns, height, width)
        for form in formats:
            image = io.BytesIO()
            figure.savefig(image, format=form, dpi=160, metadata=_NO_METADATA[form])
            found[form] = image.getvalue()
    return found


def _arrange(axes: list[Any], columns: int, height: float, whole_width: float) -> None:
    """Margins in inches, by what each panel shows. Measuring its text would double the time."""
    rows, width = -(-len(axes) // columns), whole_width / columns
    left = 0.8 if any(ax.get_ylabel() for ax in axes) else 0.5
    for place, ax in enumerate(axes):
        row, column = divmod(place, columns)
        is_dated = hasattr(ax.xaxis.get_major_locator(), "maxticks")  # it may show its year below
        bottom = 0.43 if ax.get_xlabel() else 0.34 if is_dated and ax.get_title("right") else 0.22
        bottom = bottom if ax.xaxis.get_tick_params().get("labelbottom", True) else 0.05
        top = 0.28 if ax.get_legend() else 0.2 if ax.get_title("right") else 0.12
        x, y = column * width + left, (rows - 1 - row) * height + bottom
        size = ((width - left - 0.15) / whole_width, (height - bottom - top) / (rows * height))
        ax.set_position((x / whole_width, y / (rows * height), *size))
        ax.yaxis.get_offset_text().set_horizontalalignment("right")  # a legend starts at the axis
        if ax.get_legend() and whole_width < SIZE[0]:  # it needs the margin too
            ax.get_legend().set_bbox_to_anchor((-0.9 * left / (size[0] * whole_width), 1))


def inline_picture(draw: Callable[..., Any], panels: int, height: float) -> str:
    """An HTML image for a notebook."""
    encoded = base64.b64encode(images(draw, ["png"], panels, 1, height)["png"]).decode()
    return f'<img alt="A chart over time." width="700" src="data:image/png;base64,{encoded}">'


@contextmanager
def _any_glyph() -> Iterator[None]:
    """No warning of a letter that Matplotlib's font lacks: the viewer's fonts draw SVG text.

    It is stopped at its source, because the warning filters belong to every thread. The caller
    holds ``_drawing``.
    """
    from unittest.mock import patch

    from matplotlib import _text_helpers

    with patch.object(_text_helpers, "warn_on_missing_glyph", lambda *_: None, create=True):
        yield
