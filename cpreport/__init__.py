"""Test whether a regression stayed stable over time, and show an auditor why.

The names in ``__all__`` are the public interface. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

# Names are imported on first use, so that the command line starts without NumPy or pandas.
_HOMES = {
    "Breaks": "methods.breaks.result",
    "Change": "methods.common.result",
    "Expectile": "fit.losses",
    "Huber": "fit.losses",
    "InputError": "support.errors",
    "LeastSquares": "fit.losses",
    "Lq": "fit.losses",
    "Quantile": "fit.losses",
    "Monitor": "monitoring.regression",
    "QuantileMonitor": "monitoring.quantile",
    "Result": "methods.common.result",
    "audit": "study.audit",
    "bai_perron": "methods.named.bai_perron",
    "break_scan": "methods.scan.scan",
    "buishand": "methods.named.homogeneity",
    "chow_test": "methods.classical",
    "critical_value": "limits.catalogue",
    "cusum_of_squares": "methods.named.variance",
    "end_of_sample": "methods.named.end_of_sample",
    "find_breaks": "methods.breaks.find",
    "global_stability": "methods.stability.global_stability",
    "gradient_cusum": "methods.gradient.cusum",
    "intervention": "methods.named.intervention",
    "limit_pvalue": "limits.catalogue",
    "load_example": "data.examples",
    "mann_kendall": "methods.named.mann_kendall",
    "marked_cusum": "methods.marked.cusum",
    "mean_shift": "methods.mean_shift",
    "monitor_critical_value": "limits.catalogue",
    "mosum": "methods.named.fluctuation",
    "nyblom_hansen": "methods.named.fluctuation",
    "ols_cusum": "methods.classical",
    "pettitt": "methods.named.homogeneity",
    "read_table": "data.read.reader",
    "recursive_cusum": "methods.named.fluctuation",
    "rolling_coefficients": "methods.named.rolling",
    "simulate_data": "simulate.models",
    "snht": "methods.named.homogeneity",
    "sq_test": "methods.gradient.sq",
    "sup_f": "methods.classical",
    "verdict": "verdicts.verdict",
    "verify": "study.rerun",
}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from cpreport.data.examples import load_example as load_example
    from cpreport.data.read.reader import read_table as read_table
    from cpreport.fit.losses import Expectile as Expectile
    from cpreport.fit.losses import Huber as Huber
    from cpreport.fit.losses import LeastSquares as LeastSquares
    from cpreport.fit.losses import Lq as Lq
    from cpreport.fit.losses import Quantile as Quantile
    from cpreport.limits.catalogue import critical_value as critical_value
    from cpreport.limits.catalogue import limit_pvalue as limit_pvalue
    from cpreport.limits.catalogue import monitor_critical_value as monitor_critical_value
    from cpreport.methods.breaks.find import find_breaks as find_breaks
    from cpreport.methods.breaks.result import Breaks as Breaks
    from cpreport.methods.classical import chow_test as chow_test
    from cpreport.methods.classical import ols_cusum as ols_cusum
    from cpreport.methods.classical import sup_f as sup_f
    from cpreport.methods.common.result import Change as Change
    from cpreport.methods.common.result import Result as Result
    from cpreport.methods.gradient.cusum import gradient_cusum as gradient_cusum
    from cpreport.methods.gradient.sq import sq_test as sq_test
    from cpreport.methods.marked.cusum import marked_cusum as marked_cusum
    from cpreport.methods.mean_shift import mean_shift as mean_shift
    from cpreport.methods.named.bai_perron import bai_perron as bai_perron
    from cpreport.methods.named.end_of_sample import end_of_sample as end_of_sample
    from cpreport.methods.named.fluctuation import mosum as mosum
    from cpreport.methods.named.fluctuation import nyblom_hansen as nyblom_hansen
    from cpreport.methods.named.fluctuation import recursive_cusum as recursive_cusum
    from cpreport.methods.named.homogeneity import buishand as buishand
    from cpreport.methods.named.homogeneity import pettitt as pettitt
    from cpreport.methods.named.homogeneity import snht as snht
    from cpreport.methods.named.intervention import intervention as intervention
    from cpreport.methods.named.mann_kendall import mann_kendall as mann_kendall
    from cpreport.methods.named.rolling import rolling_coefficients as rolling_coefficients
    from cpreport.methods.named.variance import cusum_of_squares as cusum_of_squares
    from cpreport.methods.scan.scan import break_scan as break_scan
    from cpreport.methods.stability.global_stability import global_stability as global_stability
    from cpreport.monitoring.quantile import QuantileMonitor as QuantileMonitor
    from cpreport.monitoring.regression import Monitor as Monitor
    from cpreport.simulate.models import simulate_data as simulate_data
    from cpreport.study.audit import audit as audit
    from cpreport.study.rerun import verify as verify
    from cpreport.support.errors import InputError as InputError
    from cpreport.verdicts.verdict import verdict as verdict


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cpreport' has no attribute {name!r}")
    return getattr(import_module(f"cpreport.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
