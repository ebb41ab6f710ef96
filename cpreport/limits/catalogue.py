"""The limit laws by name."""

import warnings
from collections.abc import Callable

from cpreport.limits.bridge import SupBridge
from cpreport.limits.kiefer import KieferTable
from cpreport.limits.law import Law
from cpreport.limits.monitor import WeightedWiener
from cpreport.limits.quadratic import CramerVonMises, KieferSquare, Watson
from cpreport.limits.wald import AverageF, ExponentialF, SupF
from cpreport.support import checks
from cpreport.support.errors import InputError

_BY_DIMENSION: dict[str, Callable[[int], Law]] = {
    "kolmogorov": SupBridge,
    "cramer-von-mises": CramerVonMises,
    "watson": Watson,
}
MARKED: dict[str, Law] = {
    **{f"marked-{name}": KieferTable(name) for name in ("t1", "t2", "t3")},
    "marked-t4": KieferSquare(),
}
TRIMMED: dict[str, Callable[[int, float], Law]] = {
    "sup-f": SupF,
    "average-f": AverageF,
    "exponential-f": ExponentialF,
}
LAWS = (*_BY_DIMENSION, *MARKED, "monitor", *TRIMMED)
DEFAULT_GAMMA, DEFAULT_TRIM = 0.45, 0.15


def law_named(
    name: str,
    dimension: int = 1,
    gamma: float | None = None,
    ratio: float | None = None,
    trim: float | None = None,
) -> Law:
    checks.one_of("The law", name, LAWS)
    dimension = checks.whole("dimension", dimension, 1, checks.MAX_REGRESSORS)
    if trim is not None and name not in TRIMMED:
        raise InputError(f"trim belongs to the laws of the F tests, not to {name}. Drop it.")
    if name == "monitor":
        return WeightedWiener(dimension, DEFAULT_GAMMA if gamma is None else gamma, ratio)
    if gamma is not None or ratio is not None:
        raise InputError(f"gamma and ratio belong to the monitor's law, not to {name}. Drop them.")
    if name in TRIMMED:
        return TRIMMED[name](
            dimension, checks.number("trim", DEFAULT_TRIM if trim is None else trim, 0, 0.5)
        )
    if name in _BY_DIMENSION:
        return _BY_DIMENSION[name](dimension)
    if dimension != 1:
        raise InputError(f"{name} holds for one covariate. With more, use the bootstrap.")
    return MARKED[name]


def critical_value(
    law: str,
    level: float = 0.05,
    *,
    dimension: int = 1,
    gamma: float | None = None,
    ratio: float | None = None,
    trim: float | None = None,
) -> float:
    """The value that a limit law exceeds with probability ``level``.

    Parameters
    ----------
    law
        ``"kolmogorov"`` (CUSUM and SQ), ``"cramer-von-mises"`` (QS), ``"watson"`` (global
        stability), ``"marked-t1"`` to ``"marked-t4"``, ``"monitor"``, ``"sup-f"``,
        ``"average-f"`` or ``"exponential-f"``.
    level
        The level of the test.
    dimension
        The number of coefficients tested at once.
    gamma, ratio
        For the monitor: γ, 0.45 by default, and horizon/m for a closed end.
    trim
        For the F tests: the share left out at each end, 0.15 by default.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.critical_value("watson", 0.05), 5)
    0.18688
    """
    found = law_named(law, dimension, gamma, ratio, trim)
    if checks.number("level", level, 0, 1) < found.reach:
        raise InputError(
            f"The {law} law reaches down to the level {found.reach:g}, where the critical value is "
            f"{found.critical_value(found.reach):.4f}. Give that level or a larger one."
        )
    return found.critical_value(level)


def limit_pvalue(
    law: str,
    statistic: float,
    *,
    dimension: int = 1,
    gamma: float | None = None,
    ratio: float | None = None,
    trim: float | None = None,
) -> float:
    """The chance that a limit law exceeds ``statistic``.

    Past a law's reach, it warns and returns an upper bound.

    Parameters
    ----------
    law, dimension, gamma, ratio, trim
        As for :func:`critical_value`.
    statistic
        The value of the test's statistic.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.limit_pvalue("kolmogorov", 1.3581), 4)
    0.05
    """
    found = law_named(law, dimension, gamma, ratio, trim)
    tail = found.tail(checks.number("statistic", statistic, 0, ends="[)"))
    if tail <= found.reach:
        warnings.warn(f"The p-value is below {found.reach:g}, which is returned.", stacklevel=2)
    return max(tail, found.reach)


def monitor_critical_value(
    level: float = 0.05, gamma: float = 0.45, n_params: int = 2, ratio: float | None = None
) -> float:
    """The boundary of :class:`QuantileMonitor`.

    It is computed from a series or a diffusion equation, not simulated.

    Parameters
    ----------
    level, gamma
        The chance of ever raising a false alarm, and the boundary's exponent, in [0, 0.5).
    n_params
        The number of the model's parameters.
    ratio
        The rows to watch over the rows of history, horizon/m. None is an open end.

    Examples
    --------
    >>> import cpreport as cp
    >>> round(cp.monitor_critical_value(level=0.05, gamma=0.45, n_params=2), 2)
    3.02
    """
    return critical_value("monitor", level, dimension=n_params, gamma=gamma, ratio=ratio)
