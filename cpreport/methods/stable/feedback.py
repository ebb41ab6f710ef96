"""Regressors that earlier errors feed, which a stable sample must draw anew with its errors.

A lag of the response is one. So is the level in an error-correction model, and a predictor whose
own shocks mirror the errors. Held fixed, a persistent one makes the scan reject up to half of all
stable series (Diebold and Chen 1996). Each such column j follows

    z_jt = Σ_i a_ji z_i,t−k + b_j r_t−k + rest_jt,

where r is the response's least-squares residual and k is the column's lag. A draw keeps ``rest``,
which is zero but for fixed regressors where the column is an exact lag.
"""

from dataclasses import dataclass

import numpy as np

from cpreport.data.sample import Sample
from cpreport.support.arrays import Floats, Ints, is_a_dummy

#: A regressor is taken as fed from this robust t value on, which is its 0.1% point. A weaker link
#: than that hardly moves the scan's level.
_FED = 3.3
#: The links are measured on the last so many rows at most.
_ROWS = 20_000
#: Holding the columns fixed is right in the limit, and near enough once the rows are so many times
#: their memory, 1 / (1 − root). At 36 times, simulation gives 8% false alarms.
_SPANS_OF_MEMORY = 200


@dataclass(frozen=True)
class Feedback:
    """The f columns of a sample's design that are fed, and how.

    Attributes
    ----------
    places, lags : (f,)
        Each one's place in the design, and its k.
    on_fed : (f, f)
    on_response : (f,)
        a and b, for columns over their standard deviations.
    follows_closely
        Whether some column takes a quarter of its news from the row before's response.
    """

    places: Ints
    lags: Ints
    on_fed: Floats
    on_response: Floats
    follows_closely: bool

    def largest_root(self, slopes: Floats) -> float:
        """Give the size of the columns' largest root, where r has these ``slopes`` on them."""
        count, longest = len(self.places), int(self.lags.max())
        transition = self.on_fed + np.outer(self.on_response, slopes)
        companion = np.eye(count * longest, k=-count)
        for j, lag in enumerate(self.lags):
            companion[j, (lag - 1) * count : lag * count] = transition[j]
        return float(np.abs(np.linalg.eigvals(companion)).max())


def find_feedback(sample: Sample, residuals: Floats) -> Feedback | None:
    """Find the columns that are fed, if they are persistent enough to matter.

    ``residuals`` are r, without any weights. A column is fed if it is a lag of the response, or if
    it depends on the row before through r or through a column that is fed.
    """
    columns, residuals = sample.regressors[-_ROWS:], residuals[-_ROWS:]
    columns = columns / np.where(np.ptp(columns, axis=0) > 0, sample.regressors.std(axis=0), 1)
    candidates = [j for j in sample.varying if j in sample.lags or not is_a_dummy(columns[:, j])]
    if not candidates:
        return None
    earlier = np.column_stack([columns, residuals])
    links = {j: _links(columns[:, j], earlier, sample.lags.get(j, 1)) for j in candidates}
    fed = [j for j in candidates if j in sample.lags]
    while more := [j for j in candidates if j not in fed and links[j][1][[-1, *fed]].max() > _FED]:
        fed += more
    if not fed:
        return None
    fed.sort()
    slopes = np.array([links[j][0] for j in fed])
    feedback = Feedback(
        places=np.array(fed),
        lags=np.array([sample.lags.get(j, 1) for j in fed]),
        on_fed=slopes[:, fed],
        on_response=slopes[:, -1],
        follows_closely=any(
            sample.lags.get(j, 1) == 1 and links[j][1][-1] ** 2 > len(columns) / 3 for j in fed
        ),
    )
    memory = 1 / max(1 - feedback.largest_root(np.zeros(len(fed))), 1e-12)
    return feedback if sample.nobs < _SPANS_OF_MEMORY * memory else None


def _links(column: Floats, earlier: Floats, lag: int) -> tuple[Floats, Floats]:
    """Regress a column on a constant and ``earlier``, so many rows before.

    It gives the slopes, and the sizes of their t values under heteroscedasticity (White 1980).
    """
    design, later = earlier[:-lag] - earlier[:-lag].mean(axis=0), column[lag:] - column[lag:].mean()
    inverse = np.linalg.pinv(design, rcond=1e-10)
    slopes = inverse @ later
    # An exact relation, such as a trend's to its own past, must not make rounding significant.
    squares = np.maximum((later - design @ slopes) ** 2, 1e-12)
    return slopes, np.abs(slopes) / np.sqrt(np.maximum(inverse**2 @ squares, 1e-300))
