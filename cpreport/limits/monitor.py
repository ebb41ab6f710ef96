"""The law of a monitor's detector: the largest of p independent sup |W(t)|/t^γ."""

import math
from dataclasses import dataclass

import numpy as np

from cpreport.limits.bridge import tail_of_largest
from cpreport.limits.collocation import even_grid
from cpreport.limits.law import Law
from cpreport.support import checks

_STEPS = 240


@dataclass(frozen=True)
class WeightedWiener(Law):
    """``ratio`` is horizon/m for a closed end, and None for an open one."""

    dimension: int
    gamma: float
    ratio: float | None = None
    reach = 1e-9

    def __post_init__(self) -> None:
        checks.number("gamma", self.gamma, 0, 0.5, "[)")
        if self.ratio is not None:
            checks.number("ratio", self.ratio, 0)

    @property
    def shrinkage(self) -> float:
        """Stopping at t = T/(1 + T) scales the supremum by t^(1/2 − γ)."""
        return 1.0 if self.ratio is None else (self.ratio / (1 + self.ratio)) ** (0.5 - self.gamma)

    def tail(self, x: float) -> float:
        c = x / self.shrinkage
        if c < 0.15:  # even for γ = 0, staying this low has a chance under 1e-23
            return 1.0
        one = series_tail(c) if self.gamma == 0 else diffusion_tail(c, self.gamma)
        return tail_of_largest(one, self.dimension)


def series_tail(c: float) -> float:
    """P(sup |W| > c), by reflection."""
    return 2 * sum((-1) ** k * math.erfc((2 * k + 1) * c / math.sqrt(2)) for k in range(40))


def diffusion_tail(c: float, gamma: float) -> float:
    """P(sup |W(t)|/t^γ > c), from a diffusion equation.

    X(s) = W(e^s) e^(−s/2) is a stationary Ornstein-Uhlenbeck process, and must stay within
    b(s) = c e^(−κs) for s ≤ 0, with κ = 1/2 − γ. It is reversible, so u(y, s), the chance of an
    earlier crossing given X(s) = y b(s), solves u_s = u_yy/(2b²) − (1/2 + κ) y u_y with u = 1 at
    y = ±1. This is solved by Chebyshev collocation in y and fourth-order backward steps in s.
    """
    if c > 12:
        return 0.0
    kappa = 0.5 - gamma
    grid = even_grid()
    nodes, first, second = grid.nodes, grid.first, grid.second
    # Start where the barrier is so far out that earlier crossings add a share of about e^(−18).
    barriers = np.geomspace(math.sqrt(c * c + 36 - 2 * math.log(kappa)), c, _STEPS + 1)
    step = math.log(barriers[0] / barriers[1]) / kappa
    fixed = 25 / 12 * np.eye(len(nodes)) + step * (0.5 + kappa) * nodes[:, None] * first
    past = [np.zeros(len(nodes) - 1)] * 4
    for barrier in barriers[1:]:
        system = fixed - step / (2 * barrier**2) * second
        known = 4 * past[3] - 3 * past[2] + 4 / 3 * past[1] - past[0] / 4
        past = [*past[1:], np.linalg.solve(system[1:, 1:], known - system[1:, 0])]
    density = c * np.exp(-((c * grid.points) ** 2) / 2) / math.sqrt(2 * math.pi)
    inside = 2 * grid.integral(np.append(1.0, past[3]), density)
    return min(max(inside, 0) + math.erfc(c / math.sqrt(2)), 1.0)
