"""Holm's adjustment."""

import numpy as np


def holm(pvalues: list[float]) -> list[float]:
    """Step-down adjusted p-values, valid however the tests depend on each other."""
    order = np.argsort(pvalues, kind="stable")
    steps = np.maximum.accumulate(np.array(pvalues)[order] * np.arange(len(order), 0, -1))
    return np.minimum(steps, 1)[np.argsort(order)].tolist()
