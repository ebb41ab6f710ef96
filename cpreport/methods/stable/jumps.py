"""Jumps: large innovations that are no part of the noise, but steps of the level.

Persistent noise takes a step for one large innovation. Every bootstrap draw would repeat it, and
the change would hide itself. So the stable model is fitted with steps at the jumps. Any of three
signs shows them:

- Steps there fit far better than innovations of any size, since the noise between them is quick.
- They stand beyond the tail of the other innovations, and they last.
- They form a ramp that moves far more than any other run of rows, and it lasts.
"""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.fit.arma import side_by_side
from cpreport.fit.basis import left_by, span
from cpreport.methods.stable.edges import find_edges
from cpreport.methods.stable.noise import NoiseFit, innovations_of, local_spread
from cpreport.methods.stable.outliers import FEWEST_IN_A_SHIFT, MEDIAN_SIZE
from cpreport.methods.stable.prepared import LEVEL, Prepared
from cpreport.support.arrays import Floats, Ints, places_of_largest

#: An innovation is large from so many standard deviations on. One normal row in 80 is, and two in a
#: row with one sign, which make a single move, come once in 13,000 rows.
_LARGE = 2.5
#: A ramp's rows need only pass this many standard deviations, which a row of a ramp at 3 a row does
#: 199 times in 200. Its whole move must be so many times any other, which noise seldom gives.
_STEADY, _RAMP_RATIO = 0.5, 3.0
#: Up to one row in eight may be a jump, and this many in all.
_MOST_JUMPS = 40
#: Steps fit far better if they gain Schwarz's 2 log n each, and this many times log n besides. For
#: one step in 100 rows that is 23, which stable noise reaches less than once in 1,000 times.
_BESIDES = 3
#: Large jumps can hide others, so the search is repeated. A fourth round is seldom of use.
_ROUNDS = 3
#: Jumps are taken to last unless the data reject that at 1%.
_CHI_SQUARE = 6.63
#: From this ρ on, the largest of the grid, an innovation lasts as a step does. The steps then need
#: not fit as well, which in a GLM they cannot: a huge change is far from linear in the scores.
_WALKS = 0.99
#: A huge jump shows the slightest misfit, so steps may also leave this share of its deviance.
_LEFT_OVER = 0.05
#: The moves that measure the tail: about the largest tenth, at a usual 100 rows.
_TAIL = 12
#: No tail is taken as heavier than that of Student's t with 3 degrees of freedom, about the
#: heaviest that is met in practice. It also stands in where the rows are too few to measure one.
_HEAVY_SPACING = 1 / 3
#: Nor is one taken as lighter than with 6. In a long normal sample the largest moves lie so close
#: together that one which hardly stands out would pass, and add to the scan's false alarms.
_LIGHT_SPACING = 1 / 6
#: The chance that a heavy tail alone passes for one jump. It is below the usual level of 5%,
#: because the scan nearly always rejects once a jump is taken out.
_JUMP_LEVEL = 0.02


@dataclass(frozen=True)
class Jumps:
    """The ``dates`` of the jumps, and the ``design`` and the ``noise`` with a step at each."""

    dates: Ints
    design: Floats
    noise: NoiseFit


@dataclass(frozen=True)
class _Move:
    """Neighbouring large innovations of one sign, or any other one. ``size`` is their sum."""

    rows: Ints
    size: float


def find_jumps(prepared: Prepared, fit: NoiseFit) -> Jumps:
    """Find the jumps, of which there may be none."""
    jumps = Jumps(np.arange(0), prepared.design, fit)
    if not prepared.has_level or prepared.bends:
        return jumps
    # Skewed noise has bursts of its own, which a pair of close steps would fit.
    edges = edges_of(prepared, prepared.min_rows if fit.weighs_alike else prepared.fewest_rows)
    needed = (2 * len(edges) + _BESIDES) * math.log(prepared.n)
    jumps = _with_steps(prepared, jumps, edges, fit.spread, needed) or jumps
    for _ in range(_ROUNDS):
        more = _beyond_the_tail(prepared, jumps) or _as_a_ramp(prepared, jumps)
        if more is None:
            break
        jumps = more
    return jumps


def _most_jumps(n: int) -> int:
    return min(max(n // 8, 1), _MOST_JUMPS)


def edges_of(prepared: Prepared, apart: int) -> Ints:
    """List the edges of any plateaus in the regression's least-squares residuals."""
    design, response = prepared.design, prepared.response
    return find_edges(
        left_by(design, response),
        root=prepared.columns[:, LEVEL],
        is_allowed=prepared.room(np.arange(prepared.n + 1)) >= apart,
        apart=apart,
        most=_most_jumps(prepared.n),
    )


def _beyond_the_tail(prepared: Prepared, jumps: Jumps) -> Jumps | None:
    """Add the most moves that stand apart from the others and last, or give None."""
    most, tick = _most_jumps(prepared.n), 0.0
    innovations, spread = _without_the_pull_of_the_large(prepared, jumps)
    moves = _largest_moves(innovations / spread, _LARGE)
    if prepared.space.is_sticky:  # its moves are its noise, and come in whole ticks
        moved = np.abs(innovations / spread)[np.abs(innovations) > spread]
        most, tick = min(most, len(moved) // 4), float(np.median(moved)) if len(moved) else 0.0
    for count in _standing_apart(np.abs([move.size for move in moves]), most, tick):
        dates = _dates_of(moves[:count], prepared)
        if more := _with_steps(prepared, jumps, dates, spread):
            return more
    return None


def _as_a_ramp(prepared: Prepared, jumps: Jumps) -> Jumps | None:
    """Add a step at each row of a steep ramp, or give None.

    A ramp raises the local spread, and a moving average takes up a part of it, so that none of its
    rows looks large. It is sought among the best AR(1) noise's innovations, on one scale.
    """
    fit, columns = jumps.noise, side_by_side(jumps.design, prepared.response)
    if prepared.space.is_sticky:  # most of its innovations are zero, and give no scale
        return None
    best = fit.noises[np.flatnonzero(fit.noises.theta == 0)[:1]]
    innovations = innovations_of(best.whitener().whiten(columns, fit.weights)[0], fit.weights)
    usual = max(float(np.median(np.abs(innovations))) / MEDIAN_SIZE, 1e-9)
    ramp, *others = _largest_moves(innovations / usual, _STEADY)
    if not others or len(ramp.rows) < FEWEST_IN_A_SHIFT:
        return None
    if abs(ramp.size) < _RAMP_RATIO * abs(others[0].size):
        return None
    return _with_steps(prepared, jumps, _dates_of([ramp], prepared), np.full(prepared.n, usual))


def _with_steps(
    prepared: Prepared, jumps: Jumps, dates: Ints, spread: Floats, needed: float | None = None
) -> Jumps | None:
    """Add steps at the dates, if they gain the ``needed`` deviance over innovations of any size.

    Without that, they need only fit about as well, which shows that the moves last.
    """
    dates, fit = np.setdiff1d(dates, jumps.dates), jumps.noise
    if not len(dates):
        return None
    stepped = span(jumps.design, prepared.steps(dates))
    unclipped, ignoring = fit.weights.copy(), fit.weights.copy()
    unclipped[dates], ignoring[dates] = 1 / spread[dates], 1e-4 / spread[dates]
    as_steps, _ = _best_noise(fit, stepped, prepared.response, unclipped)
    as_innovations, rho = _best_noise(fit, jumps.design, prepared.response, ignoring)
    if needed is None and rho >= _WALKS:
        needed = -math.inf
    elif needed is None:
        as_noise, _ = _best_noise(fit, jumps.design, prepared.response, unclipped)
        needed = -max(_CHI_SQUARE, _LEFT_OVER * (as_noise - as_innovations))
    if as_innovations - as_steps <= needed:
        return None
    noise = prepared.fit_noise(stepped, weights=unclipped)
    return Jumps(np.union1d(jumps.dates, dates), stepped, noise)


def _without_the_pull_of_the_large(prepared: Prepared, jumps: Jumps) -> tuple[Floats, Floats]:
    """Give the innovations and their spread under the noise that the other rows show.

    Large ones would bend the fitted noise towards themselves, and raise the spread around them.
    """
    fit = jumps.noise
    if prepared.space.is_sticky or (np.abs(fit.innovations) <= _LARGE * fit.spread).all():
        return fit.innovations, fit.spread
    columns, noises = side_by_side(jumps.design, prepared.response), fit.likely_noises()
    # The first pass takes the best AR(1), as a moving average would absorb a jump of several rows.
    best, weights, spread = np.flatnonzero(noises.theta == 0)[:1], fit.weights, fit.spread
    for is_last in (False, True):
        innovations = innovations_of(noises[best].whitener().whiten(columns, weights)[0], weights)
        is_large = np.abs(innovations) > _LARGE * spread
        usual = np.median(np.abs(innovations)) / MEDIAN_SIZE
        spread = local_spread(np.where(is_large, usual, innovations))
        if not is_last:
            weights = np.where(np.abs(innovations) > _LARGE * spread, 1e-4, 1) / spread
            best = np.argmin(noises.deviances(columns, weights), keepdims=True)
    return innovations, spread


def _largest_moves(z: Floats, least: float) -> list[_Move]:
    """List the largest moves after the first row. Rows beyond ``least`` join their neighbours."""
    signs = np.sign(z[1:]) * (np.abs(z[1:]) > least)
    starts = np.flatnonzero((signs == 0) | (signs != np.append(0, signs[:-1])))
    lengths, sizes = np.diff(starts, append=len(signs)), np.add.reduceat(z[1:], starts)
    count = min(_most_jumps(len(z)) + _TAIL, len(z) // 3) + 1
    largest = places_of_largest(np.abs(sizes), count)
    return [_Move(1 + starts[k] + np.arange(lengths[k]), float(sizes[k])) for k in largest]


def _standing_apart(sizes: Floats, most: int, tick: float) -> list[int]:
    """List, from the most down, each number of moves that stand beyond the tail of the others.

    With the sizes in falling order, k log(size_k / size_{k+1}) are independent exponentials in a
    Pareto tail of any index (Rényi 1953). So the k-th of them, over the sum of the next ``_TAIL``,
    tests whether k moves stand apart, and a heavy tail alone does not pass that test.

    Sizes in whole ``tick``s are tied, and show no tail. It is then taken as heavy, and a move must
    stand apart from the next even if that one was rounded down.
    """
    sizes = np.maximum(sizes, 1e-9)
    spacings = np.maximum(np.log(sizes[:-1] / (sizes[1:] + tick / 2)), 0) * np.arange(1, len(sizes))
    least_tail = _TAIL * (_HEAVY_SPACING if tick else _LIGHT_SPACING)
    spacings = np.append(spacings, np.full(_TAIL, _HEAVY_SPACING))
    counts = []
    for count in range(min(most, len(sizes) - 1), 0, -1):
        tail = np.clip(spacings[count : count + _TAIL].sum(), least_tail, _TAIL * _HEAVY_SPACING)
        if (1 + spacings[count - 1] / tail) ** -_TAIL < _JUMP_LEVEL / count**2:
            counts.append(count)
    return counts


def _dates_of(moves: list[_Move], prepared: Prepared) -> Ints:
    """List the moves' rows, but for any that is soon half undone, or near an end or a break."""

    def is_undone(move: _Move) -> bool:
        return any(
            other.size / move.size < -0.5 and abs(other.rows[0] - move.rows[0]) < FEWEST_IN_A_SHIFT
            for other in moves
        )

    lasting = [
        move.rows
        for move in moves
        if not is_undone(move) and prepared.room(move.rows).min() >= prepared.fewest_rows
    ]
    return np.sort(np.concatenate([np.arange(0), *lasting]))


def _best_noise(
    fit: NoiseFit, design: Floats, response: Floats, weights: Floats
) -> tuple[float, float]:
    """Give the least deviance among the likely noises, and the ρ of the noise that has it."""
    noises = fit.likely_noises()
    deviances = noises.deviances(side_by_side(design, response), weights, restricted=False)
    return float(deviances.min()), float(noises.rho[deviances.argmin()])
