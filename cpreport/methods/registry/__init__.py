"""The registry has one entry for each test. docs/architecture.md tells how to add one."""

from cpreport.methods.registry.classical import CLASSICAL
from cpreport.methods.registry.homogeneity import HOMOGENEITY
from cpreport.methods.registry.main import (
    BREAK_SCAN,
    GLOBAL_STABILITY,
    GRADIENT_CUSUM,
    MARKED_CUSUM,
    MEAN_SHIFT,
    QUANTILE_MONITOR,
    SQ,
)
from cpreport.methods.registry.named import INTERVENTION, NAMED_CHECKS, ROLLING, STATIONARITY
from cpreport.methods.registry.options import (
    BREAK_OPTIONS,
    CONTINUOUS,
    FIXED,
    LOSS_OPTIONS,
    MODEL_OPTIONS,
    MONITOR_OPTIONS,
    ONE_LOSS_OPTIONS,
)

__all__ = [
    "BREAK_OPTIONS",
    "BREAK_SCAN",
    "CLASSICAL",
    "COMMANDS",
    "CONTINUOUS",
    "DECIDING",
    "FIXED",
    "GLOBAL_STABILITY",
    "GRADIENT_CUSUM",
    "LOSS_OPTIONS",
    "MAIN",
    "MARKED_CUSUM",
    "MEAN_SHIFT",
    "METHODS",
    "MODEL_OPTIONS",
    "MONITOR_OPTIONS",
    "NAMED",
    "ONE_LOSS_OPTIONS",
    "QUANTILE_MONITOR",
    "ROLLING",
    "SQ",
    "STATIONARITY",
]

#: The papers' tests, in the order of a report.
MAIN = {
    method.name: method
    for method in (GRADIENT_CUSUM, MARKED_CUSUM, GLOBAL_STABILITY, MEAN_SHIFT, QUANTILE_MONITOR)
}
#: The named checks, in the order of a report's table.
NAMED = {method.name: method for method in (*NAMED_CHECKS, *HOMOGENEITY)}
#: Every test, with those that are shown only beside the main ones.
METHODS = MAIN | {
    method.name: method for method in (BREAK_SCAN, SQ, *CLASSICAL, *NAMED.values(), INTERVENTION)
}
#: Those that ``decide_by`` may name: each tests the coefficients, and needs no date.
DECIDING = {
    name: method
    for name, method in METHODS.items()
    if name not in ("chow_test", "intervention", "cusum_of_squares")
}
#: All that ``cpreport test`` and the R package run by name.
COMMANDS = METHODS | {method.name: method for method in (ROLLING, STATIONARITY)}
