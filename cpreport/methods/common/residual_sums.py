"""The running sums of least-squares residuals, which OLS-CUSUM and OLS-MOSUM both watch."""

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.support.arrays import Floats
from cpreport.support.errors import NotApplicable


def residual_sums(test: str, sample: Sample) -> tuple[Floats, float]:
    """The sums up to each row, and the scale that makes them a Brownian bridge."""
    (n, p), basis = sample.design.shape, Basis.of(sample.design)
    root = np.ones(n) if sample.root is None else sample.root / np.sqrt(np.mean(sample.root**2))
    if np.abs(basis.project(root)[1]).max() > 1e-8:
        raise NotApplicable(f"{test} needs an intercept. Add one to the formula.")
    residuals = basis.project(sample.response)[1]
    return np.cumsum(root * residuals), float(np.sqrt(n * (residuals @ residuals) / (n - p)))
