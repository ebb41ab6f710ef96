"""Which windows and which inference the global stability test takes, and what they cost."""

from typing import Any

import numpy as np

from cpreport.data.sample import Sample
from cpreport.fit.basis import Basis
from cpreport.methods.stability.measure import shortest_window
from cpreport.methods.stability.windows import WindowFits, Windows, count_windows
from cpreport.support import checks

#: Short windows inflate W by about 6(p + 1)/n. From 200(p + 1) rows on, that is 3%.
_ROWS_FOR_THE_LIMIT = 200
#: With a larger share of singular windows the limit law fails.
MOST_SINGULAR = 0.01
#: For each kind of inference: all windows up to the first count; past it, the second at random.
WINDOW_BUDGET = {"asymptotic": (50_000_000, 1_000_000), "bootstrap": (1_000_000, 200_000)}
FEWEST_WINDOWS = 1000
#: A report takes fewer windows if the usual ones cost more than the first of these seconds, and
#: then as many as cost the second.
_TOO_SLOW, _QUICK = 4.0, 1.0
#: Windows drawn at random lie far apart in memory, and each costs so many times as much.
_SCATTERED = 15
_DRAWS, _PROBED_WINDOWS = 999, 5000


def is_small(n: int, p: int) -> bool:
    """Say whether the rows are too few for the limit law."""
    return n < _ROWS_FOR_THE_LIMIT * (p + 1)


def fits_in_memory(n: int, p: int) -> bool:
    return n * p * (p + 1) / 2 <= checks.MAX_DESIGN_CELLS


def seconds_a_pass(windows: int, p: int) -> float:
    """Give the rough cost of one draw over neighbouring windows. Factoring them takes p passes."""
    return 5e-10 * windows * p * (p + 2)


def fewer_windows(sample: Sample) -> dict[str, Any]:
    """Give options under which a wide model takes seconds and not minutes, or none if it does.

    The bootstrap takes the same windows for the data and for each draw, so it holds its level with
    however few. The statistic is a mean over windows, and 1,000 give it within a few per cent.
    """
    n, p = sample.design.shape
    total = count_windows(n, shortest_window(p))
    (every, drawn), sampled = WINDOW_BUDGET["bootstrap"], WINDOW_BUDGET["asymptotic"][1]
    usual = total if total <= every else _SCATTERED * drawn
    if _DRAWS * seconds_a_pass(usual, p) <= _TOO_SLOW or not fits_in_memory(n, p):
        return {}
    if is_small(n, p) or _has_singular_windows(sample):
        count = _QUICK / (_DRAWS * seconds_a_pass(_SCATTERED, p))
        return {"inference": "bootstrap", "max_windows": max(int(round(count, -3)), FEWEST_WINDOWS)}
    takes_all = sampled < total <= WINDOW_BUDGET["asymptotic"][0]
    is_slow = takes_all and p * seconds_a_pass(total, p) > _TOO_SLOW
    return {"max_windows": sampled} if is_slow else {}


def _has_singular_windows(sample: Sample) -> bool:
    """Say whether too many may be singular. Half the limit allows for the probe's own error."""
    n, p = sample.design.shape
    if all(len(np.unique(column[:1000])) > 100 for column in sample.design.T[sample.varying]):
        return False  # no regressor is a dummy
    windows = Windows.at_random(n, shortest_window(p), _PROBED_WINDOWS, seed=0)
    fits = WindowFits(Basis.of(sample.design).whitened)
    return fits.scatter(windows, sample.response[:, None])[1] > MOST_SINGULAR / 2 * windows.count
