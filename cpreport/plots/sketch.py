"""A series as a picture the size of a word. A batch needs too many of them for Matplotlib."""

import base64
from collections.abc import Sequence

import numpy as np

from cpreport.plots.style import BLUE, VERMILION
from cpreport.support.arrays import Floats

_WIDTH, _HEIGHT, _MOST_POINTS = 360, 44, 120


def sketch_of(values: Floats, breaks: Sequence[int]) -> dict[str, list[int]]:
    """In pixels, as JSON data. A long series is averaged over short stretches."""
    starts = np.unique(np.arange(_MOST_POINTS) * len(values) // _MOST_POINTS)
    means = np.add.reduceat(values, starts) / np.diff(starts, append=len(values))
    heights = (means.max() - means) / (np.ptp(means) or 1) * (_HEIGHT - 4) + 2
    places = [round(_WIDTH * (index - 0.5) / (len(values) - 1)) for index in breaks]
    return {"heights": heights.round().astype(int).tolist(), "breaks": places}


def sketch_address(heights: Sequence[int], breaks: Sequence[int]) -> str:
    """An SVG image as a data URI."""
    step = _WIDTH / (len(heights) - 1)
    points = " ".join(f"{k * step:.0f},{height:d}" for k, height in enumerate(heights))
    marks = "".join(f"M{place:d} 0v{_HEIGHT}" for place in breaks)
    image = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}">'
        f'<polyline points="{points}" fill="none" stroke="{BLUE}"/>'
        f'<path d="{marks}" stroke="{VERMILION}" stroke-width="2"/></svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(image.encode()).decode()
