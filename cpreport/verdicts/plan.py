"""What an audit is to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from cpreport.data.sample import Sample
from cpreport.methods.common.entry import Method
from cpreport.methods.registry import (
    BREAK_OPTIONS,
    BREAK_SCAN,
    DECIDING,
    FIXED,
    MAIN,
    METHODS,
    NAMED,
)
from cpreport.support import checks
from cpreport.support.errors import InputError, listed, quoted

DEFAULT_QUANTILES = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)


_QUANTITIES = ("statistic", "pvalue", "last_before", "first_after")
_QUANTITIES_BY_LEVEL = ("critical_value_10", "critical_value_5", "critical_value_1")


@dataclass(frozen=True)
class Claim:
    """A published figure. Without ``options``, the test runs with those that the study gives."""

    test: str
    quantity: str
    value: float | str
    source: str = ""
    note: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        METHODS[checks.one_of("published.test", self.test, METHODS)].check_keys(self.options)
        checks.one_of("published.quantity", self.quantity, _QUANTITIES + _QUANTITIES_BY_LEVEL)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The options of a study that bear on its results.

    ``tests`` gives a test's options by its name, or False to leave it out. ``decide_by`` names
    the tests that decide, if the usual rule does not. ``exhaustive`` does all the work that
    folders with results of versions 1 and 2 hold.
    """

    seed: int = 1
    level: float = 0.05
    tests: Mapping[str, Any] = field(default_factory=dict)
    quantiles: Sequence[float] = DEFAULT_QUANTILES
    r: str = "auto"
    published: Sequence[Claim] = ()
    calibration_runs: int = 0
    breaks: Mapping[str, Any] = field(default_factory=dict)
    fixed: str | Sequence[str] | None = None
    continuous: str | None = None
    min_size: float | None = None
    decide_by: Sequence[str] = ()
    exhaustive: bool = False
    events: Sequence[Any] = ()
    holdout: int | None = None
    exclude: Sequence[str] = ()

    def __post_init__(self) -> None:
        checks.whole("seed", self.seed, 0, 2**63 - 1)
        checks.one_of("level", str(self.level), ("0.1", "0.05", "0.01"))
        checks.whole("calibration_runs", self.calibration_runs, 0, 100_000)
        checks.one_of("r", self.r, ("auto", "require", "off"))
        for key in self.breaks:
            checks.one_of("A key under [breaks]", key, ["chow", *(o.name for o in BREAK_OPTIONS)])
        for tau in self.quantiles:
            checks.number("Each of the quantiles", tau, 0, 1)
        self._check_deciders()
        for name, options in self.tests.items():
            known = [*MAIN, BREAK_SCAN.name, *NAMED, *self.decide_by]
            method = METHODS[checks.one_of("The name of a test", name, known)]
            if not isinstance(options, Mapping | bool):
                raise InputError(f"tests.{name} must be a table of options, or false.")
            method.check_study_keys(self.given(method))
        if self.tests.get(BREAK_SCAN.name) is False:
            raise InputError("The verdict rests on the break scan. Remove break_scan = false.")
        if "fixed" in self.given(BREAK_SCAN):
            raise InputError("fixed applies to the whole verdict. Move it to the top of the study.")
        if self.min_size is not None and "min_size" in self.given(BREAK_SCAN):
            raise InputError("min_size is given for the study and for the break scan. Remove one.")

    def _check_deciders(self) -> None:
        for name in self.decide_by:
            if name in METHODS and name not in DECIDING:
                raise InputError(
                    f"decide_by names {name}, which needs a date or tests the variance alone. "
                    f"Choose from {listed(DECIDING, most=len(DECIDING))}."
                )
            checks.one_of("Each name in decide_by", name, DECIDING)
            if self.tests.get(name) is False:
                raise InputError(f"decide_by names {name}, which the study leaves out. Remove one.")

    def asks_for(self, method: Method) -> bool:
        """Say whether the study names the test, which then runs whatever it costs."""
        return method.name in self.tests or method.name in self.decide_by

    @property
    def search_options(self) -> dict[str, Any]:
        """Give the entries under [breaks] that ask for a search of the user's own."""
        return {key: value for key, value in self.breaks.items() if key != "chow"}

    def given(self, method: Method) -> dict[str, Any]:
        """Give the options that the user set."""
        options = self.tests.get(method.name)
        return dict(options) if isinstance(options, Mapping) else {}

    def options(self, method: Method) -> dict[str, Any]:
        """Give the options of the test's declared statistic."""
        options = dict(method.declared)
        if self.fixed and FIXED in method.options:
            options["fixed"] = self.fixed
        if method is BREAK_SCAN and self.min_size is not None:
            options["min_size"] = self.min_size
        if method.name in self.decide_by and method.has_option("noise"):
            options["noise"] = "fitted"
        return options | self.given(method)

    def options_for(self, method: Method, sample: Sample) -> dict[str, Any]:
        """Add the options that keep the test quick on this sample, unless the study sets any."""
        if self.exhaustive or self.given(method):
            return self.options(method)
        return method.economical_options(sample) | self.options(method)


def names_of_tests(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """Read ``decide_by``: one name or several, as in a study file or as the commands spell them."""
    if given is None:
        return ()
    names = [given] if isinstance(given, str) else given
    if not (isinstance(names, Sequence) and names and all(isinstance(n, str) for n in names)):
        raise InputError(
            f"decide_by is {quoted(given)}. Give the name of a test, or a list of names, or leave "
            "it out."
        )
    commands = {method.command: name for name, method in METHODS.items()}
    return tuple(dict.fromkeys(commands.get(name, name) for name in names))
