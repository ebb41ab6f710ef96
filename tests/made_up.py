"""Simulated data for the tests."""

from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import strategies

ROOT = Path(__file__).parents[1]
HONG_KONG = "admissions ~ so2 + no2 + dust"
CLIPPED_TABLES = """[...document.querySelectorAll('.table-frame')]
    .filter(frame => frame.scrollWidth > frame.clientWidth + 1)
    .map(frame => frame.innerText.slice(0, 60))"""
seeds = strategies.integers(0, 10**6)


def regression(seed, n=80, p=3):
    """y and a design with an intercept, under a stable relationship with heavy tails."""
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(n), rng.normal(size=(n, p - 1))])
    return design.sum(axis=1) + rng.standard_t(5, n), design


def table(seed, n=80, shift=0.0):
    """Columns year, y, a and b. The intercept moves by ``shift`` halfway."""
    y, design = regression(seed, n)
    y[n // 2 :] += shift
    return pd.DataFrame({"year": 1900 + np.arange(n), "y": y, "a": design[:, 1], "b": design[:, 2]})


def case(name):
    """A small made-up file in the shape of a publisher's, or of a user's problem."""
    return ROOT / "tests/cases" / name


def autoregression(seed, n, rho):
    from scipy.signal import lfilter

    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=n + 100))[100:]


def loans(slope=0.5, shock=0.08):
    """40 months of 200 loans. From month 30 on, the score's slope is ``slope`` and not 1."""
    rng, month = np.random.default_rng(0), np.repeat(np.arange(40), 200)
    score, shocks = rng.standard_normal(8000), shock * rng.standard_normal(40)
    odds = -2.5 - np.where(month >= 30, slope, 1) * score + shocks[month]
    return pd.DataFrame(
        {"month": month, "score": score, "bad": 1 * (rng.logistic(size=8000) < odds)}
    )


def blank_images(draw, forms, panels, columns, height, width):
    """Stand in for drawing. An SVG has the figure's true height."""
    size = f'width="7in" height="{-(-panels // columns) * height}in"'
    return dict.fromkeys(forms, f'<svg xmlns="http://www.w3.org/2000/svg" {size}/>'.encode())
