"""Tests applied to one simulated table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpreport.data.formula.parse import parse_formula
from cpreport.data.rows import Rows, Selection
from cpreport.data.sample import Sample
from cpreport.data.table import Table
from cpreport.methods.marked.cusum import marked_cusums
from cpreport.methods.monitor.detector import Detector, Rule
from cpreport.methods.monitor.models import Model
from cpreport.methods.registry import MARKED_CUSUM, METHODS, QUANTILE_MONITOR
from cpreport.support import checks
from cpreport.support.arrays import Floats
from cpreport.support.errors import InputError

_MONITOR_KEYS = ("tau", "gamma", "normalize", "closed", "boundary")


@dataclass(frozen=True)
class Trial:
    """A test at a level.

    The monitor's options are ``tau``, ``gamma``, ``normalize``, ``closed`` for a closed end, and
    ``boundary`` for a critical value other than the limit law's.
    """

    test: str
    options: Mapping[str, Any] = field(default_factory=dict)
    level: float = 0.05

    def __post_init__(self) -> None:
        method = METHODS[checks.one_of("test", self.test, METHODS)]
        checks.number("level", self.level, 0, 1)
        if method is not QUANTILE_MONITOR:
            method.check_keys(self.options)
            return
        for key in self.options:
            checks.one_of("An option of the monitor", key, _MONITOR_KEYS)


class Replicate:
    """One table. Work that several trials share is done once."""

    def __init__(self, frame: pd.DataFrame, history: int, seed: int) -> None:
        self._formula, self._table = frame.attrs["formula"], Table.of_frame(frame)
        self._history, self._seed = history, seed
        self._pvalues: dict[str, float] = {}
        self._fits: dict[float, tuple[Floats, ...]] = {}

    def outcomes(self, trials: Sequence[Trial]) -> list[int]:
        """0 for no rejection; else 1, or the monitor's stopping time."""
        return [
            self._stopping_time(trial)
            if trial.test == QUANTILE_MONITOR.name
            else int(self._pvalue(trial, trials) <= trial.level)
            for trial in trials
        ]

    @cached_property
    def _sample(self) -> Sample:
        return Rows(self._table, parse_formula(self._formula), Selection(False)).sample().checked()

    def _pvalue(self, trial: Trial, trials: Sequence[Trial]) -> float:
        def key(other: Trial) -> str:
            return repr((other.test, other.options))

        def rest(other: Trial) -> dict[str, Any]:
            return {name: value for name, value in other.options.items() if name != "statistic"}

        if key(trial) in self._pvalues:
            return self._pvalues[key(trial)]
        if trial.test == MARKED_CUSUM.name:
            kin = [t for t in trials if t.test == trial.test and rest(t) == rest(trial)]
            names = [t.options.get("statistic", "t1") for t in kin]
            results = marked_cusums(self._sample, names, **rest(trial), rng=self._seed)
        else:
            method, kin = METHODS[trial.test], [trial]
            sample = (
                self._sample.series("y", self._sample.response)
                if method.lone_series
                else self._sample
            )
            results = [method.run(sample, trial.options, self._seed)]
        self._pvalues |= {key(t): result.pvalue for t, result in zip(kin, results, strict=True)}
        return self._pvalues[key(trial)]

    def _stopping_time(self, trial: Trial) -> int:
        options, m, n = dict(trial.options), self._history, len(self._table.frame)
        horizon, boundary = (
            n - m if options.pop("closed", False) else None,
            options.pop("boundary", 0),
        )
        rule = Rule(level=trial.level, horizon=horizon, **options)
        if rule.tau not in self._fits:
            self._fits[rule.tau] = self._monitor_fit(rule.tau)
        root, response, residuals, gradient = self._fits[rule.tau]
        detector = Detector.start(rule, root, response[:m], residuals[:m])
        path = detector.advance(gradient[m:], residuals[m:])
        crossed = path >= (boundary or rule.law(len(root), m).critical_value(rule.level))
        return int(np.argmax(crossed)) + 1 if crossed.any() else 0

    def _monitor_fit(self, tau: float) -> tuple[Floats, ...]:
        start = {name: 1.0 for name in ("b1", "b2") if name in self._formula}
        model = Model.of_text(self._formula, tuple(start))
        if self._history >= len(self._table.frame):
            raise InputError("The history fills the whole table. Give a larger n.")
        history, every = (
            Rows(self._table, model.formula, Selection(False, end=end), model.symbols)
            for end in (self._history, None)
        )
        parameters, _, root = model.fit(history, tau, start)
        values, gradient = model.curve(every)(np.array(list(parameters.values())))
        response = every.values(model.formula.response)
        return root, response, response - values, gradient
