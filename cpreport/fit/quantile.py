"""Exact linear quantile regression, and the scores of the rows that it fits exactly."""

import numpy as np

from cpreport.fit.newton import solve_scores
from cpreport.fit.vertex import best_vertex
from cpreport.support.arrays import Floats, Mask, row_norms
from cpreport.support.errors import InputError

_DIRECT_ROWS = 3_000
_AT_BOUND = 1e-9


def check_loss(residuals: Floats, tau: float) -> float:
    """Σ ρ_τ(e)."""
    return float(residuals @ (tau - (residuals < 0)))


def fit_quantile(
    design: Floats, response: Floats, tau: float, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """Coefficients, residuals and rank scores, for a design that is near orthonormal.

    ``noise`` bounds the rounding in each response. Residuals within it are returned as zero.
    Where the optimum is not unique, a solver's choice would follow the order of the rows and the
    sign of y, so the result is the mean of the optima just below and just above τ.
    """
    coefficients = solve_quantile(design, response, tau)
    residuals = _snapped(design, response, coefficients, noise)
    scores = rank_scores(design, residuals, tau)
    if unique_optimum(design, scores, tau):
        return coefficients, residuals, scores
    nudge = 1e-4 * min(1 / len(design), tau, 1 - tau)
    middle = np.mean([solve_quantile(design, response, tau + way * nudge) for way in (-1, 1)], 0)
    between = _snapped(design, response, middle, noise)
    if check_loss(between, tau) <= check_loss(residuals, tau) * (1 + 1e-12) + noise.sum():
        return middle, between, scores
    return coefficients, residuals, scores


def unique_optimum(design: Floats, scores: Floats, tau: float) -> bool:
    """Whether the rows with a score inside its bounds, which every optimum fits, pin the fit."""
    inside = np.flatnonzero(_inside(scores, tau))
    return bool(len(inside) and np.linalg.matrix_rank(design[inside]) == design.shape[1])


def _inside(scores: Floats, tau: float) -> Mask:
    return (scores > tau - 1 + _AT_BOUND) & (scores < tau - _AT_BOUND)


def _snapped(design: Floats, response: Floats, coefficients: Floats, noise: Floats) -> Floats:
    residuals = response - design @ coefficients
    residuals[np.abs(residuals) <= noise + 1e-11 * _typical(residuals)] = 0
    return residuals


def _typical(values: Floats) -> float:
    """A size of the bulk of ``values``, which neither outliers nor many zeros govern."""
    sizes = np.abs(values[:: len(values) // 5000 + 1])
    return float(max(np.median(sizes), 1e-4 * sizes.mean())) or 1.0


def rank_scores(design: Floats, residuals: Floats, tau: float) -> Floats:
    """ψ(e), with the zero residuals given the scores in [τ − 1, τ] that make Σ ψ x = 0.

    With more than p zeros many such scores exist. Those of least norm do not depend on row order.
    They have the form clip(x'λ), and λ solves p equations.
    """
    zero = residuals == 0
    scores = np.subtract(tau, residuals < 0)
    scores[zero] = 0
    if not zero.any():
        return scores
    tied, owed = design[np.flatnonzero(zero)], -(scores @ design)
    free = np.linalg.lstsq(tied.T, owed)[0]
    if free.min() < tau - 1 - _AT_BOUND or free.max() > tau + _AT_BOUND:
        multiplier = solve_scores(
            tied,
            np.zeros(len(tied)),
            lambda u: np.clip(u, tau - 1, tau),
            lambda u: 1.0 * ((u > tau - 1) & (u < tau)),
            target=owed,
            tolerance=1e-11,
        )
        free = -tied @ multiplier
    scores[zero] = np.clip(free, tau - 1, tau)
    return scores


def solve_quantile(design: Floats, response: Floats, tau: float) -> Floats:
    """An exact minimizer of the check loss, for a design that is near orthonormal."""
    if len(design) > _DIRECT_ROWS:
        return _preprocessed(design, response, tau)
    if (vertex := best_vertex(design, response, tau)) is not None:
        return vertex
    return _required(_dual_program(design, response, tau, np.zeros(design.shape[1])))


def _required(solution: Floats | None) -> Floats:
    if solution is None:
        raise InputError(
            "The quantile fit did not converge. Look for regressors that are nearly collinear, "
            "or for values many orders of magnitude from the rest."
        )
    return solution


def _dual_program(design: Floats, response: Floats, tau: float, settled: Floats) -> Floats | None:
    """Maximize y'ψ over ψ in [τ − 1, τ] with X'ψ = −``settled``. Its multipliers are the fit."""
    from scipy.optimize import linprog

    scale = _typical(response)
    solution = linprog(
        -response / scale,
        A_eq=design.T,
        b_eq=-settled,
        bounds=(tau - 1, tau),
        method="highs-ds",
        options={
            "presolve": False,
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-10,
        },
    )
    if solution.status != 0:
        return None
    coefficients = -solution.eqlin.marginals * scale
    # The rows with a score inside its bounds are fitted exactly: remove the solver's rounding.
    basic = _inside(solution.x, tau)
    if basic.any():
        left = response[basic] - design[basic] @ coefficients
        coefficients += np.linalg.lstsq(design[basic], left)[0]
    return np.asarray(coefficients)


def _in_a_band(design: Floats, response: Floats, tau: float, settled: Floats) -> Floats | None:
    """As :func:`_dual_program`, but Newton's steps come first, and leave it only the nearest rows.

    If a sign that was fixed proves wrong, it gets all the rows after all.
    """
    count = 40 * design.shape[1]
    if len(design) > 4 * count:
        residuals = response
        for share in (0.5, 0.25, 0.25, 0.12, 0.12):
            width = np.quantile(np.abs(residuals), share)
            near = design[np.abs(residuals) <= width]
            slope = settled + (tau - (residuals < 0)) @ design
            residuals = residuals - design @ np.linalg.lstsq(near.T @ near, 2 * width * slope)[0]
        rows = np.argpartition(np.abs(residuals), count)[:count]
        signs = tau - (residuals < 0)
        signs[rows] = 0
        step = _dual_program(design[rows], response[rows], tau, settled + signs @ design)
        if step is not None and (signs * (response - design @ step) >= 0).all():
            return step
    return _dual_program(design, response, tau, settled)


def _preprocessed(design: Floats, response: Floats, tau: float) -> Floats:
    """Portnoy and Koenker (1997): fix the signs of rows far from a pilot fit, and solve the rest.

    The answer is accepted only if every fixed sign is right, so it is exact. The pilot's rows
    decide the speed alone.
    """
    n, p = design.shape
    pilot_rows = n // 6  # more than the paper takes, since the pilot is itself preprocessed
    picked = 6 * np.arange(pilot_rows) + np.random.default_rng(0).integers(6, size=pilot_rows)
    pilot = solve_quantile(design.take(picked, axis=0), response[picked], tau)
    residuals = response - design @ pilot
    distance = row_norms(design)
    np.divide(residuals, np.maximum(distance, 1e-100, out=distance), out=distance)
    slack = 1e-12 * _typical(residuals)
    half_width = 1.5 * np.sqrt(p * tau * (1 - tau) / pilot_rows) + 100 / n
    wrong: Mask = np.zeros(n, dtype=bool)
    while True:
        shares = np.clip([tau - half_width, tau + half_width], 0, 1)
        low, high = np.quantile(distance[picked], shares)
        near = wrong | ((distance >= low) & (distance <= high)) | (half_width >= 1)
        rows, signs = np.flatnonzero(near), np.subtract(tau, distance <= high)
        signs[rows] = 0
        step = _in_a_band(design[rows], residuals[rows], tau, signs @ design)
        if near.all():
            return pilot + _required(step)
        if step is not None:
            left = design @ step
            misplaced = (
                np.multiply(signs, np.subtract(residuals, left, out=left), out=left) < -slack
            )
            if not misplaced.any():
                return pilot + step
            if misplaced.sum() < 0.1 * near.sum():
                wrong |= misplaced
                continue
        half_width *= 2
