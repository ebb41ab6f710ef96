"""The simulation models by name."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.methods.common.multipliers import seed_of
from cpreport.simulate import other_papers as other
from cpreport.simulate import wu_zhou
from cpreport.support import checks
from cpreport.support.errors import InputError, quoted, suggestion


@dataclass(frozen=True)
class Model:
    """``test`` is the one that its paper studies. Without a formula, y is fitted on the rest."""

    generate: Callable[..., other.Columns]
    test: str
    fixed: tuple[Any, ...] = ()
    formula: str = ""

    @property
    def defaults(self) -> dict[str, Any]:
        parameters = inspect.signature(self.generate).parameters.values()
        return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


_GRADIENT, _MARKED, _MONITOR = "gradient_cusum", "marked_cusum", "quantile_monitor"
MODELS = {
    "wu-zhou-1": Model(wu_zhou.heteroscedastic, _GRADIENT, ("I",)),
    "wu-zhou-2": Model(wu_zhou.heteroscedastic, _GRADIENT, ("II",)),
    "wu-zhou-2-prime": Model(wu_zhou.heteroscedastic, _GRADIENT, ("II'",)),
    "wu-zhou-2-star": Model(wu_zhou.heteroscedastic, _GRADIENT, ("II*",)),
    "wu-zhou-3": Model(wu_zhou.dynamic, _GRADIENT),
    "wu-zhou-4": Model(wu_zhou.nonstationary, _GRADIENT),
    "wu-zhou-ar": Model(wu_zhou.autoregression, _GRADIENT),
    "mohr-neumeyer-1": Model(other.mohr_neumeyer_1, _MARKED),
    "mohr-neumeyer-2": Model(other.mohr_neumeyer_2, _MARKED, formula="y ~ x"),
    "mohr-neumeyer-3": Model(other.mohr_neumeyer_3, _MARKED, formula="y ~ x"),
    "mohr-neumeyer-4": Model(other.mohr_neumeyer_4, _MARKED),
    **{
        f"barbe-bertail-{k}": Model(other.barbe_bertail, "global_stability", (k,))
        for k in range(1, 13)
    },
    "juhl-xiao": Model(other.juhl_xiao, "mean_shift"),
    "ciuperca-linear": Model(other.ciuperca, _MONITOR, (False,)),
    "ciuperca-growth": Model(other.ciuperca, _MONITOR, (True,), "y ~ b1 - exp(-b2 * x)"),
    "linear": Model(other.linear, _GRADIENT),
}


def checked_model(name: str, parameters: dict[str, Any]) -> Model:
    model = MODELS[checks.one_of("The model", name, MODELS)]
    for key, value in parameters.items():
        if key not in model.defaults:
            raise InputError(
                f"{name} has no parameter {quoted(key)}. {suggestion(key, model.defaults)}"
            )
        if key == "n":
            checks.whole("n", value, 10, checks.MAX_ROWS)
        elif not isinstance(model.defaults[key], str):
            checks.number(key, value)
    return model


def simulate_data(model: str, *, rng: Any = None, **parameters: Any) -> pd.DataFrame:
    """One simulated table from a paper's model. ``attrs["formula"]`` holds its regression.

    With default parameters a model is stable, except for Barbe and Bertail's 3 to 12.

    Parameters
    ----------
    model, **parameters
        ``cpreport simulate --list`` names the models, with their parameters and defaults.
    rng
        A seed or NumPy Generator.

    Examples
    --------
    >>> import cpreport as cp
    >>> frame = cp.simulate_data("wu-zhou-2", n=300, delta=1.0, rng=1)
    >>> cp.gradient_cusum(frame.attrs["formula"], frame, rng=1).pvalue < 0.05
    True
    """
    found = checked_model(model, parameters)
    stream = rng if isinstance(rng, np.random.Generator) else np.random.default_rng(seed_of(rng))
    frame = pd.DataFrame(found.generate(stream, *found.fixed, **parameters))
    frame.attrs["formula"] = found.formula or f"y ~ {' + '.join(frame.columns[1:]) or 1}"
    return frame
