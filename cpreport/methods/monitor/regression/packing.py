"""A series as the rows that the filter takes, in units that the history sets."""

from dataclasses import dataclass

import numpy as np

from cpreport.fit.basis import Basis, left_by
from cpreport.methods.monitor.regression.series import Series
from cpreport.methods.stable.outliers import lone_outliers
from cpreport.support.arrays import Floats, Ints, Mask, is_a_dummy

#: A change of slope is sought in at most so many regressors: the first that are no dummies.
_MOST_SLOPES = 8


@dataclass(frozen=True, kw_only=True)
class Packing:
    """``whitener`` makes the history's regressors orthonormal.

    The directions of change are the level and then the ``slopes``, which are places among the
    regressors. Each is centred and scaled, so that a shift of 1 moves the packed response by about
    1. So does a residual of ``unit``, at a row of the ``usual_root``.
    """

    whitener: Floats
    slopes: Ints
    centres: Floats
    scales: Floats
    usual_root: float
    unit: float

    @classmethod
    def of(cls, history: Series) -> "Packing":
        usual_root = float(np.sqrt(np.mean(history.root**2)))
        root, regressors = history.root / usual_root, history.regressors
        design = root[:, None] * regressors
        free = _independent(design)
        whitener = np.zeros((design.shape[1], len(free)))
        whitener[free] = Basis.of(design[:, free]).inverse_root
        numeric = [j for j, column in enumerate(regressors.T) if not is_a_dummy(column)]
        slopes = np.array(numeric[:_MOST_SLOPES], dtype=np.int64)
        centres = np.average(regressors[:, slopes], axis=0, weights=root**2)
        return cls(
            whitener=whitener,
            slopes=slopes,
            centres=centres,
            scales=np.sqrt(np.mean((root[:, None] * (regressors[:, slopes] - centres)) ** 2, 0)),
            usual_root=usual_root,
            unit=float(np.sqrt(np.mean((root * history.residuals) ** 2))),
        )

    def rows(self, series: Series, steps: Floats) -> Floats:
        root = series.root[:, None] / self.usual_root
        return np.column_stack(
            [
                root * np.einsum("ij,jk->ik", series.regressors, self.whitener),
                root[:, 0] * series.residuals / self.unit,
                root,
                root * (series.regressors[:, self.slopes] - self.centres) / self.scales,
                steps,
            ]
        )

    def in_own_units(self, direction: int, shift: float) -> float:
        """Give a packed shift as one of the linear predictor, or of a coefficient."""
        return shift * self.unit / (1 if direction == 0 else float(self.scales[direction - 1]))


def _independent(design: Floats) -> list[int]:
    """List the columns that earlier ones do not span. The means of pooled rows may be collinear."""
    scaled = design / np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    free: list[int] = []
    for j in range(design.shape[1]):
        left = left_by(scaled[:, free], scaled[:, j]) if free else scaled[:, j]
        if np.linalg.norm(left) > 1e-10:
            free.append(j)
    return free


def without_outliers(rows: Floats, p: int) -> tuple[Floats, Mask]:
    """Leave the history's lone outliers out, as gaps. The mask marks the rows that stay."""
    stays = ~lone_outliers(rows[:, :p] / len(rows) ** 0.5, rows[:, p])
    if np.linalg.matrix_rank(rows[stays, :p], 1e-6) < p:  # a dummy's only rows
        stays[:] = True
    kept = rows[stays]
    kept[:, -1] = np.diff(np.cumsum(rows[:, -1])[stays], prepend=0)
    return kept, stays
