"""The gradient CUSUM of rows that share their times: each period's scores are one term."""

import numpy as np

from cpreport.fit.basis import Basis
from cpreport.methods.common.regression.pooling import period_moments
from cpreport.methods.common.regression.working import Regression
from cpreport.methods.gradient.bootstrap import block_sums
from cpreport.support.arrays import Floats, prefix_sums


class PooledGradients:
    """``partial_sums`` are in the coordinates in which the norm is taken."""

    def __init__(self, regression: Regression, standardize: bool) -> None:
        fit = regression.fit
        assert fit
        root, periods = np.sqrt(fit.weights), len(regression.starts) - 1
        basis = Basis.of(root[:, None] * regression.sample.design)
        scores = regression.by_period(basis.whitened * (root * fit.residuals)[:, None])
        self._sums = prefix_sums(scores)
        self._information = period_moments(regression, basis.whitened, np.ones(len(root)))
        per_period = np.eye(scores.shape[1]) * np.sqrt(periods / len(root))
        self._metric = per_period if standardize else basis.root
        self.partial_sums = self._sums @ self._metric

    def suprema(self, block: int, multipliers: Floats) -> Floats:
        """Algorithm 3.1 of Wu and Zhou (2018), with the information as Λ."""
        blocks = block_sums(self._sums, block)
        curvature = np.cumsum(self._information[: len(blocks)], axis=0)
        paths = np.cumsum(blocks[:, :, None] * multipliers[: len(blocks), None], axis=0)
        paths -= curvature @ (np.linalg.pinv(curvature[-1], 1e-11, hermitian=True) @ paths[-1])
        return np.sqrt(((self._metric.T @ paths[block - 1 :]) ** 2).sum(axis=1).max(axis=0))
