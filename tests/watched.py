"""Simulated tables for the monitors. Any change starts at row 80, or in month 43."""

import numpy as np
import pandas as pd


def months(seed, shift=0.0, n=100):
    rng = np.random.default_rng(seed)
    x, w = rng.normal(size=n), rng.uniform(1, 3, n)
    return pd.DataFrame(
        {
            "month": pd.period_range("2000-01", periods=n, freq="M"),
            "x": x,
            "y": x + rng.normal(size=n) + shift * (np.arange(n) >= 80),
            "w": w,
            "n": rng.poisson(4 * w),
            "kind": rng.choice(["b", "a", "c"], n),
        }
    )


def loans(seed, odds=0.0, slope=0.0):
    rng, period = np.random.default_rng(seed), np.arange(54).repeat(300)
    score, is_later = rng.normal(size=len(period)), period >= 42
    linear = score - 2 + rng.normal(0, 0.1, 54)[period] + is_later * (odds + slope * score)
    month = pd.period_range("2000-01", periods=54, freq="M")[period]
    return pd.DataFrame(
        {"month": month, "score": score, "bad": 1 * (rng.logistic(size=len(period)) < linear)}
    )
