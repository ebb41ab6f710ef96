"""The boundary for one history and horizon, and the shift that it would probably catch.

Both come from futures that continue the history. Each has its own noise, spread and coefficients,
drawn from their posterior, so the boundary allows for what the history leaves unknown.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpreport.methods.monitor.regression.filter import FREEDOM, UNIT, Filter, advance
from cpreport.methods.monitor.regression.history import History
from cpreport.support.arrays import Floats

#: Futures are drawn for at most so many rows.
LONGEST_DRAWN = 250
#: There are so many futures over the level, within these bounds.
_PASSING, _FUTURES = 10, (200, 3_000)
#: A round of futures has at most so many rows. Fewer futures keep the level, which rests on a rank.
_ROWS_OF_A_ROUND = 26_600
#: The share of an innovation's variance that is normal, so that a short history has tails.
_SMOOTHING = 0.1
#: The boundary aims at this share of the level. The rest is a margin for what the futures lack,
#: such as clustered volatility: at the full level, GARCH noise gave 8.5% false alarms.
_AIM = 0.6
#: At a level of 5% the boundary is at least the horizon, so that on average over the dates the
#: evidence favours a change. A history that understates its persistence would get a lower one.
_USUAL_LEVEL = 0.05
_POWER, _POWER_FUTURES, _HALVINGS = 0.8, 40, 6


@dataclass(frozen=True)
class Catch:
    """A lasting shift of the level's ``size`` is caught four times in five, typically at its
    ``rows``-th row."""

    size: float
    rows: int


def futures(history: History, length: int, count: int, rng: np.random.Generator) -> Floats:
    """Draw packed rows of shape (count, length, width), without a change."""
    state, p = history.filter, history.filter.coefficients.shape[1]
    freedom = state.scalars[FREEDOM]
    logs = state.logs - freedom / 2 * np.log(state.squares)
    weights = np.exp(logs - logs.max())
    g = rng.choice(len(weights), count, p=weights / weights.sum())
    sigma = np.sqrt(state.squares[g] / rng.chisquare(freedom, count))
    roots = np.linalg.cholesky((state.inverses + state.inverses.transpose(0, 2, 1)) / 2)
    errors = np.einsum("cij,cj->ci", roots[g], rng.standard_normal((count, p)))
    coefficients = state.coefficients[g] + sigma[:, None] * errors

    shocks = rng.choice(history.innovations - history.innovations.mean(), (length, count))
    shocks = math.sqrt(1 - _SMOOTHING) * shocks
    shocks = sigma * (shocks + math.sqrt(_SMOOTHING) * rng.standard_normal((length, count)))
    carried = state.forecasts[g, p] - np.sum(state.forecasts[g, :p] * coefficients, axis=1)
    carried += sigma * np.sqrt(state.doubts[g]) * rng.standard_normal(count)

    rows = np.tile(_continued(history.rows, length), (count, 1, 1))
    rows[:, :, p], rows[:, :, -1] = coefficients @ rows[0, :, :p].T, 1
    for t, shock in enumerate(shocks):
        rows[:, t, p] += carried + shock
        carried = state.rho[g] * (carried + shock) + state.theta[g] * shock
    return rows


def _continued(rows: Floats, length: int) -> Floats:
    """Carry on each column's straight trend. What that leaves runs back through the history and
    forth again, and so makes no jump."""
    m = len(rows)
    places = np.resize(np.concatenate([np.arange(m)[::-1], np.arange(m)]), length)
    centred = np.arange(m) - (m - 1) / 2
    slopes = centred @ rows / (centred @ centred)
    return rows[places] + np.outer(m + np.arange(length) - places, slopes)


def _paths(history: History, drawn: Floats) -> Floats:
    return np.array([advance(history.filter.copy(), rows)[0] for rows in drawn])


def boundary(
    histories: Sequence[History], shares: Floats, horizon: int, level: float, seed: int
) -> float:
    """Give the evidence that a stable future passes with a chance of at most ``level``."""
    length, rng = min(horizon, LONGEST_DRAWN), np.random.default_rng([seed, 0])
    rounds = math.ceil(np.clip(_PASSING / level, *_FUTURES) / _FUTURES[0])
    count, peaks = min(_FUTURES[0], _ROWS_OF_A_ROUND // length), []
    for _ in range(rounds):
        paths = [_paths(each, futures(each, length, count, rng)) for each in histories]
        peaks += np.tensordot(shares, paths, 1).max(axis=1).tolist()
    rank = min(math.ceil((1 - _AIM * level) * (len(peaks) + 1)), len(peaks))
    drawn = float(sorted(peaks)[rank - 1])
    if horizon == length:
        return max(drawn, horizon * _USUAL_LEVEL / level)
    # The evidence has a mean of one for each row so far, which gives Doob's bound.
    return max(drawn * horizon / length, horizon / level)


def likely_catch(history: History, needed: float, horizon: int, seed: int) -> Catch | None:
    """Find the shift, from the middle of the drawn horizon on, that earns the ``needed`` evidence.

    Its size is in the packed response's units. None means that no shift would do.
    """
    length, p = min(horizon, LONGEST_DRAWN), history.filter.coefficients.shape[1]
    stable = futures(history, length, _POWER_FUTURES, np.random.default_rng([seed, 1]))
    halfway = [history.filter.copy() for _ in stable]
    for state, rows in zip(halfway, stable, strict=True):
        advance(state, rows[: length // 2])
    low, high = np.log(history.filter.scalars[UNIT] * np.array([0.2, 50]))
    found = None
    for _ in range(_HALVINGS):
        middle, later = (low + high) / 2, stable[:, length // 2 :].copy()
        later[:, :, p] += math.exp(middle) * later[:, :, p + 1]
        if delays := _delays(halfway, later, needed):
            high, found = middle, Catch(math.exp(middle), math.ceil(np.median(delays)))
        else:
            low = middle
    return found


def _delays(states: Sequence[Filter], drawn: Floats, needed: float) -> list[int]:
    """Give the delay in each future that is caught, or none at all once too many are missed."""
    delays: list[int] = []
    for tried, (state, rows) in enumerate(zip(states, drawn, strict=True), 1):
        passes = advance(state.copy(), rows, until=needed)[0] >= needed
        if passes.any():
            delays.append(int(passes.argmax()) + 1)
        elif len(states) - (tried - len(delays)) < _POWER * len(states):
            return []
    return delays
