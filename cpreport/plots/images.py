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
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.formatter.useoffset": False,
    "axes.titlesize": 9,
}


def images(
    draw: Callable[..., Any],
    formats: Sequence[str],
    panels: int = 1,
    columns: int = 1,
    height: float = SIZE[1],
) -> dict[str, bytes]:
    """``draw`` takes the axes of each panel. ``height`` is that of a row of them, in inches."""
    import matplotlib
    import matplotlib.figure

    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if k != "backend"}
    rows, found = -(-panels // columns), {}
    with _drawing, matplotlib.rc_context(defaults | _SETTINGS), _any_glyph():  # type: ignore[arg-type]
        figure = matplotlib.figure.Figure(figsize=(SIZE[0], rows * height), layout="constrained")
        grid = figure.add_gridspec(rows, columns)
        draw(*(figure.add_subplot(grid[place]) for place in range(panels)))
        for form in formats:
            image = io.BytesIO()
            quiet = {"Date": None, "Creator": None} if form == "svg" else {"Software": None}
            figure.savefig(image, format=form, dpi=160, metadata=quiet)
            found[form] = image.getvalue()
    return found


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
