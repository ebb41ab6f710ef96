"""Jumps: innovations that lie far beyond the tail of the others, and whose effect lasts.

Persistent noise takes a step of the level for one large innovation. Every bootstrap draw would
repeat it, and the change would hide itself. So the stable model is fitted with steps at the jumps.
"""

import numpy as np

from cpreport.fit.arma import side_by_side
from cpreport.fit.basis import span
from cpreport.methods.stable.noise import NoiseFit, fit_noise
from cpreport.methods.stable.prepared import Prepared

#: The innovations that measure the tail: about the largest tenth, at a usual 100 rows.
_TAIL = 12
_MOST_JUMPS = 3
#: The chance that a heavy tail alone passes for one jump. It is below the usual level of 5%,
#: because the scan nearly always rejects once a jump is taken out.
_JUMP_LEVEL = 0.03


def fit_without_jumps(prepared: Prepared, fit: NoiseFit) -> NoiseFit | None:
    """Fit the noise again with a step at each jump. It gives None if there is no jump.

    With the sizes in falling order, k log(size_k / size_{k+1}) are independent exponentials in a
    Pareto tail of any index (Rényi 1953). So the k-th of them, over the sum of the next ``_TAIL``,
    tests whether k innovations stand apart, and a heavy tail alone does not pass that test.
    """
    rows = fit.largest_innovations(_TAIL + _MOST_JUMPS + 1)
    if not prepared.has_level or prepared.bends or len(rows) <= _TAIL + _MOST_JUMPS:
        return None
    sizes = np.maximum(np.abs(fit.innovations[rows]) / fit.spread[rows], 1e-9)
    spacings = -np.diff(np.log(sizes)) * np.arange(1, len(rows))
    allowed = prepared.may_shift_at(rows)
    for count in range(_MOST_JUMPS, 0, -1):
        tail = max(spacings[count : count + _TAIL].sum(), 1e-9)
        pvalue = (1 + spacings[count - 1] / tail) ** -_TAIL
        if pvalue >= _JUMP_LEVEL / count**2 or not allowed[:count].all():
            continue
        # The jumps last if steps fit better than innovations that are free to take any size.
        jumps, response = rows[:count], prepared.response
        stepped = span(np.hstack([prepared.design, prepared.steps(jumps)]))
        unclipped, ignoring = fit.weights.copy(), fit.weights.copy()
        unclipped[jumps], ignoring[jumps] = 1 / fit.spread[jumps], 1e-4 / fit.spread[jumps]
        as_steps = fit.noises.deviances(
            side_by_side(stepped, response), unclipped, restricted=False
        )
        as_innovations = fit.noises.deviances(
            side_by_side(prepared.design, response), ignoring, restricted=False
        )
        if as_steps.min() < as_innovations.min():
            return fit_noise(stepped, response, prepared.slowest_rho, unclipped)
    return None
