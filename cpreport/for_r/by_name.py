"""R's ``run_test`` finds any test of the registry here, whether or not Python exports it."""

from collections.abc import Callable
from typing import Any, cast

import cpreport
from cpreport.methods.common.regression.inputs import as_model
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Result
from cpreport.methods.registry import COMMANDS
from cpreport.support import checks


def registered_test(name: str) -> Callable[..., Any]:
    """The function that is returned takes a formula, data and options, as a public test does."""
    method = COMMANDS[checks.one_of("test", name, COMMANDS)]
    if name in cpreport.__all__:
        return getattr(cpreport, name)

    def run(formula: Any, data: Any, *, time: Any = None, **options: Any) -> Result:
        model = {key: options.pop(key) for key in ModelOptions.__annotations__ if key in options}
        seed = options.pop("rng", None) if method.takes_a_seed else None
        sample = as_model(formula, data, time, cast(ModelOptions, model))
        return method.run(sample, options, seed)

    return run
