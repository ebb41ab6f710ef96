"""What the command line, the report and the cross-check know about a test."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpreport.support.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from cpreport.data.sample import Sample
    from cpreport.methods.common.result import Result


@dataclass(frozen=True)
class Option:
    """A keyword of a test, as a flag and as a key of a study file. ``many`` allows a list."""

    name: str
    kind: type
    help: str
    many: bool = False


@dataclass(frozen=True)
class Method:
    """One test. Nothing heavy is imported until it runs."""

    name: str
    title: str
    function: str  # "module:name" below cpreport.methods; takes a Sample and plain options
    options: tuple[Option, ...]
    detects: str
    definition: str = ""  # the statistic, in TeX
    symbols: str = ""  # Markdown that explains the definition
    reference: str = ""
    departures: tuple[str, ...] = ()
    random: bool = False
    lone_series: bool = False
    iterative: bool = False  # its default fit has no closed form
    cost: str = ""  # like ``function``: rough seconds from a Sample and a number of draws
    #: Options of the statistic that a report declares, and changes to them that it also shows.
    declared: Mapping[str, Any] = field(default_factory=dict)
    companions: tuple[Mapping[str, Any], ...] = ()
    #: The diagnostics that it depends on, each with the settings under which it does.
    assumes: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    #: For the sensitivity analysis: settings to scale, and settings with other values to try.
    scaled: tuple[str, ...] = ()
    alternatives: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def source(self) -> str:
        """The reference in short, as "Wu and Zhou (2018)"."""
        return re.sub(r",( [A-Z]\.)+", "", self.reference.partition(").")[0]) + ")"

    def check_keys(self, options: Mapping[str, Any]) -> None:
        known = [option.name for option in self.options]
        for key in options:
            if key not in known:
                raise InputError(
                    f"{self.name} has no option {quoted(key)}. {suggestion(key, known)}"
                )

    def run(self, sample: "Sample", options: Mapping[str, Any], seed: int) -> "Result":
        self.check_keys(options)
        return _resolved(self.function)(sample, **options, **({"rng": seed} if self.random else {}))

    def seconds(self, sample: "Sample") -> float:
        """The rough cost with default options, for a test whose cost grows faster than n."""
        return _resolved(self.cost)(sample, 999) if self.cost else 0.0


def _resolved(path: str) -> Any:
    module, name = path.split(":")
    return getattr(import_module(f"cpreport.methods.{module}"), name)
