"""Functionals of the Kiefer-Müller process that have no series, from the simulated table."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from cpreport.limits.law import Law


@cache
def stored_table() -> dict[str, Any]:
    return json.loads(resources.files("cpreport.limits").joinpath("kiefer.json").read_text())


@dataclass(frozen=True)
class KieferTable(Law):
    """``t1``: sup sup |K|. ``t2``: sup_t ∫ K² ds. ``t3``: sup_s ∫ K² dt."""

    statistic: str
    reach = 1e-4

    def _knots(self) -> tuple[np.ndarray, np.ndarray]:
        """The table's values, and its levels as normal scores, in which it is nearly straight."""
        from scipy.special import ndtri

        table = stored_table()
        return np.array([0, *table["critical_values"][self.statistic]]), -ndtri(
            [1 - 1e-12, *table["levels"]]
        )

    def tail(self, x: float) -> float:
        from scipy.special import ndtr

        values, scores = self._knots()
        return self.reach if x >= values[-1] else float(ndtr(-np.interp(x, values, scores)))

    def critical_value(self, level: float) -> float:
        from scipy.special import ndtri

        values, scores = self._knots()
        return float(np.interp(-ndtri(level), scores, values))

    def standard_error(self, level: float) -> float:
        table = stored_table()
        errors = table["standard_errors"][self.statistic]
        return float(np.interp(-np.log(level), -np.log(table["levels"]), errors))
