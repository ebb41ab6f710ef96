"""Brownian paths from R, and the monitor's critical values that they give."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from cpreport.validation.published.size_cells import GAMMAS
from cpreport.validation.rows import Rows, compared
from cpreport.validation.shipped import reference_text

from cpreport.crosscheck.bridge import RSession
from cpreport.crosscheck.comparison import CLOSED_FORM, Pair, Tolerance
from cpreport.limits.catalogue import monitor_critical_value
from cpreport.limits.monitor_grid import brownian_paths, grid_suprema

_METHOD, _RUNS, _STEPS = "quantile_monitor", 4000, 1000
_NEAR_THE_LIMIT = 3  # for the larger γ, a grid of 1,000 steps falls well short of the limit law
SIMULATED = Tolerance(
    1.3, "simulated: four standard errors of 4,000 paths, and the shortfall of 1,000 steps, make 5%"
)


def brownian_rows(r: RSession) -> Rows:
    check = partial(compared, r, _METHOD)
    for seed in (1, 2):
        case = f"live run of sde, seed {seed}"
        yield from check(case, "sde::BM", "path", CLOSED_FORM, partial(_live_path, r, seed))
    case = "a path recorded from sde 2.0.18, not a live run"
    yield from check(case, "stats::rnorm", "path", CLOSED_FORM, partial(_recorded_path, r))
    for use_sde, case, peer in [
        (True, "live run of sde", "sde::BM"),
        (False, "paths drawn in base R, not by sde", "stats::rnorm"),
    ]:
        theirs = cache(partial(_their_points, r, use_sde))
        solve = partial(_on_the_grid, r, theirs)
        yield from check(
            f"{case}, same normal draws", peer, "5% points on the grid", CLOSED_FORM, solve
        )
        solve = partial(_in_the_limit, theirs)
        yield from check(
            f"{case}, γ up to 0.25", peer, "5% points of the limit law", SIMULATED, solve
        )


def _normals(r: RSession, seed: int, count: int) -> np.ndarray:
    return r.call("peer_normals", seed=seed, count=count)["normals"]


def _live_path(r: RSession, seed: int) -> list[Pair]:
    theirs = r.call("peer_sde_path", package="sde", seed=seed, steps=_STEPS)
    return [Pair(brownian_paths(_normals(r, seed, _STEPS)), theirs["path"])]


def _recorded_path(r: RSession) -> list[Pair]:
    recorded = np.loadtxt(
        reference_text("sde_bm_seed1.csv").splitlines(), delimiter=",", skiprows=2
    )
    return [Pair(brownian_paths(_normals(r, 1, len(recorded))), recorded[:, 1])]


def _their_points(r: RSession, use_sde: bool) -> np.ndarray:
    shape = {"seed": 1, "runs": _RUNS, "steps": _STEPS, "gammas": GAMMAS, "use_sde": use_sde}
    found = r.call("peer_suprema", package="sde" if use_sde else "R", **shape)
    return np.quantile(found["suprema"], 0.95, axis=0)


def _on_the_grid(r: RSession, theirs: Callable[[], np.ndarray]) -> list[Pair]:
    points = theirs()
    normals = _normals(r, 1, _RUNS * 2 * _STEPS).reshape(_RUNS, 2, _STEPS)
    return [Pair(np.quantile(grid_suprema(brownian_paths(normals), GAMMAS), 0.95, axis=0), points)]


def _in_the_limit(theirs: Callable[[], np.ndarray]) -> list[Pair]:
    points = theirs()[:_NEAR_THE_LIMIT]
    return [Pair([monitor_critical_value(0.05, g, 2) for g in GAMMAS[:_NEAR_THE_LIMIT]], points)]
