"""The evidence that a shift began at some new row, carried from row to row.

Under each ARMA(1, 1) noise, a Kalman filter whitens every column, and recursive least squares then
removes the regression. A candidate is a date with a direction of change. Its likelihood ratio is
averaged over a normal prior on its size, and the evidence sums those ratios (Shiryaev 1963; Roberts
1966; Pollak 1987).

A row is packed as p regressors, the response, D directions, and the steps since the row before.
"""

from typing import NamedTuple

import numpy as np

from cpreport.support.arrays import Floats, Ints
from cpreport.support.threads import compiled, compiled_without_allocation, inner

#: The dates that are followed. A new one replaces the least likely, so the cost stays bounded.
DATES = 12
#: A row is wild from so many standard deviations on, and none counts as larger than that.
WILD = 3.3
#: The spread follows the recent errors with this weight on the latest, but only upwards.
_SPREAD_WEIGHT = 0.05
_LARGEST_LOG = 600.0
#: The places in ``Filter.scalars``.
FREEDOM, UNIT, LIMIT, SPREAD, SEEN, HELD, SKIPPED, EVIDENCE = range(8)


class Filter(NamedTuple):
    """All that the rows so far leave behind, for G noises and C = ``DATES`` × D candidates.

    Candidate c has the date c // D and the direction c % D.
    """

    rho: Floats  # (G,)
    theta: Floats  # (G,)
    priors: Floats  # (G, C): the variance of a shift, over that of an innovation
    shares: Floats  # (C,): the direction's prior weight
    forecasts: Floats  # (G, p + 1): of the regressors and the response
    doubts: Floats  # (G,): the variance of a forecast
    coefficients: Floats  # (G, p)
    inverses: Floats  # (G, p, p)
    squares: Floats  # (G,): the residual sum of squares
    logs: Floats  # (G,): the log posterior, but for its term in the squares
    settled: Floats  # (G,): the log posterior, if new rows may not revise it; else empty
    starts: Floats  # (DATES,): the number of each date's first row, from 1; or 0 for none yet
    shift_forecasts: Floats  # (G, C)
    shift_coefficients: Floats  # (G, p, C)
    scores: Floats  # (G, C)
    informations: Floats  # (G, C)
    ratios: Floats  # (G, C): each one's part of the evidence
    held: Floats  # (the longest burst + 1, width): wild rows that await their successors
    scalars: Floats

    def copy(self) -> "Filter":
        return Filter(*(part.copy() for part in self))


@compiled
def whitened(columns: Floats, steps: Floats, rho: float, theta: float) -> tuple[Floats, ...]:
    """Give the standardized one-step errors, their variances, and the last forecasts and doubt."""
    errors, variances = np.empty_like(columns), np.empty(len(columns))
    forecasts, doubt = np.zeros(columns.shape[1]), (rho + theta) ** 2 / (1 - rho**2)
    for t in range(len(columns)):
        decay, doubt = _after_a_gap(rho, theta, doubt, steps[t])
        variances[t] = 1 + doubt
        gain, doubt = _after_a_row(rho, theta, doubt)
        for j in range(columns.shape[1]):
            error = columns[t, j] - decay * forecasts[j]
            forecasts[j] = rho * decay * forecasts[j] + gain * error
            errors[t, j] = error / np.sqrt(variances[t])
    return errors, variances, forecasts, np.full(1, doubt)


def advance(state: Filter, rows: Floats, until: float = np.inf) -> tuple[Floats, Ints]:
    """Take rows. For each, give the evidence, and how many rows before it proved to be a burst.

    A wild row is held back. So is any next one that is wild, or that lies nearer to held rows of
    one sign than to its forecast. If a row returns in time, the held ones are left out. If none
    does, they were a jump, and all are taken. No row is taken after the evidence reaches ``until``.
    """
    path, bursts = np.zeros(len(rows)), np.zeros(len(rows), dtype=np.int64)
    work = np.empty((4, max(len(state.shares), rows.shape[1])))
    _advance(state, np.ascontiguousarray(rows), float(until), path, bursts, work)
    return path, bursts


@compiled_without_allocation
def _advance(
    state: Filter, rows: Floats, until: float, path: Floats, bursts: Ints, work: Floats
) -> None:
    scalars, held = state.scalars, state.held
    for t in range(len(rows)):
        scalars[SEEN] += 1
        count = int(scalars[HELD])
        for j in range(rows.shape[1]):
            held[count, j] = rows[t, j]
        if _is_held(state, count, work):
            count += 1
            if count == len(held):
                for k in range(count):
                    _take(state, held[k], scalars[SEEN] - count + 1 + k, work)
                count = 0
        else:
            for k in range(count):
                scalars[SKIPPED] += held[k, -1]
            bursts[t], count = count, 0
            _take(state, rows[t], scalars[SEEN], work)
        scalars[HELD], path[t] = count, scalars[EVIDENCE]
        if path[t] >= until:
            break


@inner
def _after_a_gap(rho: float, theta: float, doubt: float, steps: float) -> tuple[float, float]:
    """Give the decay of the forecasts over the absent rows, and their doubt then."""
    if steps == 1:
        return 1.0, doubt
    decay = rho ** (steps - 1)
    return decay, decay**2 * doubt + (rho + theta) ** 2 * (1 - decay**2) / (1 - rho**2)


@inner
def _after_a_row(rho: float, theta: float, doubt: float) -> tuple[float, float]:
    """Give the Kalman gain, and the doubt of the next forecast."""
    return rho + theta / (1 + doubt), theta**2 * doubt / (1 + doubt)


@inner
def _log_posterior(state: Filter, g: int) -> float:
    if len(state.settled):
        return float(state.settled[g])
    return float(state.logs[g] - state.scalars[FREEDOM] / 2 * np.log(state.squares[g]))


@inner
def _best_noise(state: Filter) -> int:
    best, highest = 0, -np.inf
    for g in range(len(state.rho)):
        value = _log_posterior(state, g)
        if value > highest:
            best, highest = g, value
    return best


@inner
def _error(state: Filter, g: int, row: Floats, steps: float, work: Floats) -> tuple[float, float]:
    """Give a row's error under one noise, and the standard deviation that it should have."""
    p, x = state.coefficients.shape[1], work[0]
    decay, doubt = _after_a_gap(state.rho[g], state.theta[g], state.doubts[g], steps)
    error, variance = row[p] - decay * state.forecasts[g, p], 1 + doubt
    for i in range(p):
        x[i] = row[i] - decay * state.forecasts[g, i]
        error -= x[i] * state.coefficients[g, i]
    for i in range(p):
        for j in range(p):
            variance += x[i] * state.inverses[g, i, j] * x[j]
    return error, state.scalars[UNIT] * np.sqrt(variance)


@inner
def _is_held(state: Filter, count: int, work: Floats) -> bool:
    """Judge the row at that place among the held ones, as if those before it were absent."""
    best, steps, earlier = _best_noise(state), state.scalars[SKIPPED], 0.0
    is_one_sided = count > 0
    for k in range(count):
        steps += state.held[k, -1]
        error = _error(state, best, state.held[k], steps, work)[0]
        is_one_sided = is_one_sided and error * earlier >= 0
        earlier += error / count
    row = state.held[count]
    error, deviation = _error(state, best, row, steps + row[-1], work)
    if abs(error) > state.scalars[LIMIT] * state.scalars[SPREAD] * deviation:
        return True
    return is_one_sided and error * earlier > earlier**2 / 2


@inner
def _take(state: Filter, row: Floats, number: float, work: Floats) -> None:
    scalars = state.scalars
    steps, scalars[SKIPPED] = row[-1] + scalars[SKIPPED], 0
    error, deviation = _error(state, _best_noise(state), row, steps, work)
    size, spread, limit = abs(error) / deviation, scalars[SPREAD], scalars[LIMIT]
    scale = max(spread, size / limit)
    latest = min(size, limit * spread) ** 2
    scalars[SPREAD] = max(np.sqrt(spread**2 + _SPREAD_WEIGHT * (latest - spread**2)), 1.0)
    _open_a_date(state, number)
    scalars[FREEDOM] += 1
    p, directions = state.coefficients.shape[1], len(state.shares) // len(state.starts)
    for k in range(len(state.starts)):  # each candidate's own regressor
        for d in range(directions):
            work[3, k * directions + d] = row[p + 1 + d]
    for g in range(len(state.rho)):
        _update(state, g, row, steps, scale, work)
    scalars[EVIDENCE] = _evidence(state, work)


@inner
def _open_a_date(state: Filter, number: float) -> None:
    """Start the candidates of this row, in a free place or in that of the least likely date."""
    directions = len(state.shares) // len(state.starts)
    place, least = 0, np.inf
    for k in range(len(state.starts)):
        evidence = -1.0 if state.starts[k] == 0 else 0.0
        for g in range(len(state.rho)):
            for c in range(k * directions, (k + 1) * directions):
                evidence += state.ratios[g, c]
        if evidence < least:
            place, least = k, evidence
    state.starts[place] = number
    for g in range(len(state.rho)):
        for c in range(place * directions, (place + 1) * directions):
            state.shift_forecasts[g, c] = state.scores[g, c] = state.informations[g, c] = 0
            for i in range(state.coefficients.shape[1]):
                state.shift_coefficients[g, i, c] = 0


@inner
def _update(state: Filter, g: int, row: Floats, steps: float, scale: float, work: Floats) -> None:
    """Whiten the row and each shift under one noise, and take their recursive residuals."""
    p, width = state.coefficients.shape[1], len(state.shares)
    x, pull, shifts, columns = work[0], work[1], work[2], work[3]
    forecasts, scores, informations = (
        state.shift_forecasts[g],
        state.scores[g],
        state.informations[g],
    )
    rho, theta = state.rho[g], state.theta[g]
    decay, doubt = _after_a_gap(rho, theta, state.doubts[g], steps)
    gain, state.doubts[g] = _after_a_row(rho, theta, doubt)
    unit = 1 / np.sqrt(1 + doubt)
    for i in range(p + 1):
        error = row[i] - decay * state.forecasts[g, i]
        state.forecasts[g, i] = rho * decay * state.forecasts[g, i] + gain * error
        x[i] = error * unit
    for c in range(width):
        error = columns[c] - decay * forecasts[c]
        forecasts[c] = rho * decay * forecasts[c] + gain * error
        shifts[c] = error * unit

    residual, variance = x[p], scale**2
    for i in range(p):
        residual -= x[i] * state.coefficients[g, i]
        pull[i] = 0
        for j in range(p):
            pull[i] += state.inverses[g, i, j] * x[j]
        variance += pull[i] * x[i]
        value, coefficients = x[i], state.shift_coefficients[g, i]
        for c in range(width):
            shifts[c] -= value * coefficients[c]
    precision = 1 / variance
    for i in range(p):
        step = pull[i] * precision
        state.coefficients[g, i] += step * residual
        for j in range(p):
            state.inverses[g, i, j] -= step * pull[j]
        coefficients = state.shift_coefficients[g, i]
        for c in range(width):
            coefficients[c] += step * shifts[c]
    for c in range(width):
        scores[c] += shifts[c] * residual * precision
        informations[c] += shifts[c] ** 2 * precision
    state.squares[g] += residual**2 * precision
    state.logs[g] -= np.log((1 + doubt) * variance) / 2


@inner
def _evidence(state: Filter, work: Floats) -> float:
    """Sum the candidates' ratios, under the noises' posterior if nothing changed."""
    # The places of the dates fill from the first on.
    live = 0
    for start in state.starts:
        live += len(state.shares) // len(state.starts) if start > 0 else 0
    top, weights, total = _log_posterior(state, _best_noise(state)), 0.0, 0.0
    logs, shares = work[0], state.shares
    for g in range(len(state.rho)):
        weight = _log_posterior(state, g) - top
        weights += np.exp(weight)
        precision = state.scalars[FREEDOM] / state.squares[g]
        priors, scores, informations = state.priors[g], state.scores[g], state.informations[g]
        ratios = state.ratios[g]
        for c in range(live):  # apart from the exponential, so that it takes vector instructions
            shrink = 1 / (1 + priors[c] * informations[c])
            logs[c] = weight + precision * priors[c] * shrink * scores[c] ** 2 / 2
            ratios[c] = shares[c] * np.sqrt(shrink)
        for c in range(live):
            ratios[c] *= np.exp(min(logs[c], _LARGEST_LOG))
            total += ratios[c]
    return total / weights
