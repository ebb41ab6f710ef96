"""The regression function g that a monitor watches: linear, an expression, or a Python callable."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.expression import FormulaText
from cpreport.data.formula.parse import Factor, Formula, formula_of_columns, parse_formula
from cpreport.data.rows import Rows
from cpreport.fit.basis import Basis
from cpreport.fit.losses import Quantile
from cpreport.fit.nonlinear import Curve, fit_nonlinear_quantile
from cpreport.methods.monitor.detector import fewest_history_rows
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError, listed, quoted


@dataclass(frozen=True)
class Model:
    """``symbols`` are the parameters that a nonlinear model names. A linear one has none."""

    formula: Formula
    symbols: tuple[str, ...] = ()
    function: Callable[..., Any] | None = None
    gradient: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if self.formula.uses("trend", "season"):
            raise InputError(
                "The monitor does not take trend() or season(). Give the history and the new rows "
                "a column for each, as in 'y ~ t + C(month)'."
            )

    @classmethod
    def of_text(cls, text: str, symbols: tuple[str, ...]) -> "Model":
        if not symbols:
            return cls(parse_formula(text))
        source = FormulaText(text)
        left, right = (
            Factor(source.restore(s), source.parse(s)) for s in (source.left, source.right)
        )
        named = [{name for name, _ in side.node.reads()} for side in (left, right)]
        unused = [name for name in symbols if name in named[0] or name not in named[1]]
        if unused or right.node.operation == "C" or not named[0]:
            raise InputError(
                f"In {quoted(text)}, the left side must name a column, and the right side must be "
                f"arithmetic in all of {listed(symbols)}. Correct the formula or the starting "
                "values."
            )
        return cls(Formula(text, left, ((right,),)), symbols)

    @classmethod
    def of_function(
        cls,
        function: Callable[..., Any],
        gradient: Callable[..., Any] | None,
        columns: list[str],
        symbols: tuple[str, ...],
    ) -> "Model":
        """``columns`` are the response, then those that the function is given."""
        return cls(formula_of_columns(columns[0], columns[1:], False), symbols, function, gradient)

    @property
    def reads(self) -> list[tuple[str, int]]:
        return [pair for pair in self.formula.reads() if pair[0] not in self.symbols]

    def curve(self, rows: Rows) -> Curve:
        """g and its gradient in the used rows, as a function of the parameters."""
        if not self.symbols:
            design = rows.design()[0]
            return lambda beta: (design @ beta, design)
        count = rows.count
        if self.function is not None:
            frame = pd.DataFrame(
                {f.label: rows.values(f) for f in self.formula.factors}, range(count)
            )
            return lambda beta: self._called(frame, beta)
        node = self.formula.factors[0].node

        def evaluate(beta: Floats) -> tuple[Floats, Floats]:
            value, slopes = node.differentiate(
                rows.columns, dict(zip(self.symbols, beta, strict=True))
            )
            table = np.empty((1 + len(beta), count))
            for row, part in zip(
                table, [value, *(slopes[name] for name in self.symbols)], strict=True
            ):
                row[:] = rows.of_used(part) if np.ndim(part) else part
            return table[0], table[1:].T

        return evaluate

    def _called(self, frame: pd.DataFrame, beta: Floats) -> tuple[Floats, Floats]:
        def call(function: Any, at: Floats, shape: tuple[int, ...]) -> Floats:
            with np.errstate(all="ignore"):
                value = np.asarray(
                    function(frame, **dict(zip(self.symbols, at, strict=True))), float
                )
            if value.shape not in (shape, ()):
                raise InputError(f"The model returned the shape {value.shape}. Return {shape}.")
            return np.broadcast_to(value, shape)

        shape = (len(frame),)
        values = call(self.function, beta, shape)
        if self.gradient is not None:
            return values, call(self.gradient, beta, (len(frame), len(beta)))
        steps = 6e-6 * np.where(beta == 0, 1, np.abs(beta))  # near the cube root of the precision
        with np.errstate(all="ignore"):
            rises = [
                call(self.function, beta + move, shape) - call(self.function, beta - move, shape)
                for move in np.diag(steps)
            ]
        return values, np.column_stack(rises) / (2 * steps)

    def fit(
        self, rows: Rows, tau: float, start: Mapping[str, float]
    ) -> tuple[dict[str, float], Floats, Floats]:
        """The parameters, the residuals, and the root of the gradient's second moment."""
        if not self.symbols:
            sample = rows.sample()
            _require_history(sample.nobs, len(sample.names))
            fit = Quantile(tau).fit(sample.checked().design, sample.response)
            return (
                dict(zip(sample.names, fit.coefficients.tolist(), strict=True)),
                fit.residuals,
                fit.basis.root,
            )
        response, curve = rows.values(self.formula.response), self.curve(rows)
        _require_history(len(response), len(start))
        first = np.array([checks.number(f"The start of {name}", start[name]) for name in start])
        beta = fit_nonlinear_quantile(curve, response, first, tau)
        values, gradient = curve(beta)
        residuals = response - values
        if np.abs(residuals).max() <= 1e-9 * np.ptp(response) or np.ptp(response) == 0:
            raise InputError("The fit is perfect, so there are no errors to watch. Check the data.")
        residuals[np.abs(residuals) <= 1e-9 * np.median(np.abs(residuals))] = 0
        sizes = np.linalg.norm(gradient, axis=0)
        if not sizes.all() or np.linalg.cond(gradient / sizes) > 1e7:
            raise InputError(
                f"The history cannot tell the parameters {listed(start)} apart: the fit did not "
                "converge to one point. Remove a parameter, or give other starting values."
            )
        return dict(zip(start, beta.tolist(), strict=True)), residuals, Basis.of(gradient).root


def _require_history(rows: int, parameters: int) -> None:
    if rows < fewest_history_rows(parameters):
        raise InputError(
            f"The monitor needs at least {fewest_history_rows(parameters)} rows of history here, "
            f"and {rows} can be used. Give a longer history."
        )
