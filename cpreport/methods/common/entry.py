"""A test's entry in the registry: all that the rest of the program knows of that test."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cpreport.support.errors import InputError, quoted, suggestion

if TYPE_CHECKING:
    from cpreport.data.sample import Sample
    from cpreport.methods.common.result import Result


@dataclass(frozen=True)
class Option:
    """An option is a keyword of a test, a flag, and a key of a study file.

    ``help`` is for the command line, and ``meaning`` for a report's table of settings. ``many``
    allows a list.
    """

    name: str
    kind: type
    help: str
    many: bool = False
    meaning: str = ""


@dataclass(frozen=True)
class Term:
    """A term is in a report's glossary if its ``marker`` stands in the report, in either case.

    The marker is the test's title by default.
    """

    name: str
    meaning: str
    marker: str = ""


@dataclass(frozen=True)
class Work:
    """A work is among a report's references if its ``marker`` stands in the report."""

    citation: str
    marker: str


@dataclass(frozen=True, kw_only=True)
class Form:
    """A form of a named check has one row in a report's table.

    Attributes
    ----------
    title, detects
        These replace the entry's own.
    detects_by_default
        These more exact words hold only while the study gives the check no options.
    options
        These options make the form, so a study cannot set them.
    without
        These options are for the check's other forms.
    """

    title: str = ""
    detects: str = ""
    detects_by_default: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)
    without: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class RVersion:
    """The test has a second version: the function NAME in ``validation/reference/NAME.R``.

    Attributes
    ----------
    in_reports
        A report compares the two on the user's data. ``cpreport validate`` always compares them.
    most_rows, most_draws
        A report gives R no more than these. R needs far longer than Python, and for some tests
        its time grows as n². By default the draws follow the report's budget.
    serves_glm
        The R version, which knows no weights, also serves the working regression of a GLM.
    lacks
        The R version lacks these options, so both sides are compared without them.
    needs_all_rows
        These options count or name rows, and are dropped where a report gives R only some rows.
    arguments
        This function, as "module:name" below ``cpreport.methods``, gives R further arguments. It
        takes the sample, the options and Python's result.
    """

    in_reports: bool = True
    most_rows: int = 1_000
    most_draws: int | None = None
    serves_glm: bool = False
    lacks: tuple[str, ...] = ()
    needs_all_rows: tuple[str, ...] = ()
    arguments: str = ""

    def further_arguments(
        self, sample: "Sample", options: Mapping[str, Any], result: "Result"
    ) -> dict[str, Any]:
        return _resolved(self.arguments)(sample, options, result) if self.arguments else {}


@dataclass(frozen=True, kw_only=True)
class Method:
    """This is one test's entry. Nothing heavy is imported until the test runs."""

    # Every test has these.
    name: str
    title: str
    function: str  # "module:name" below cpreport.methods; takes a Sample and plain options
    detects: str  # completes "It detects ..."
    is_a_proper_name: bool = False  # its title keeps its capital within a sentence
    options: tuple[Option, ...] = ()
    random: bool = False  # its published p-value comes from random draws
    r_version: RVersion | None = None
    #: Assumptions that ``cpreport test`` checks for it, if its result has no such warnings.
    cautions: tuple[str, ...] = ()

    # These go into a report's glossary and references.
    terms: tuple[Term, ...] = ()
    reference: str = ""
    reference_marker: str = ""  # the words in a report that call for it; the title by default
    further_works: tuple[Work, ...] = ()

    # These are for a named check.
    forms: tuple[Form, ...] = (Form(),)
    subject: str = ""  # what it tests, if that is not the coefficients over the whole span
    on_request: bool = False  # a report has it only if the study names it
    #: Whether a report runs it unasked, from the numbers of rows and of coefficients.
    suits_a_report: Callable[[int, int], bool] | None = None

    # These are for a test that has a section of its own in a report.
    definition: str = ""  # the statistic, in TeX
    symbols: str = ""  # Markdown that explains the definition
    origin: str = ""  # a sentence, if the test is not simply from its reference
    departures: tuple[str, ...] = ()
    lone_series: bool = False
    iterative: bool = False  # its default fit has no closed form
    cost: str = ""  # like ``function``: rough seconds from a Sample and a number of draws
    economy: str = ""  # like ``function``: from a Sample, the options that keep a report quick
    #: Options of the statistic that a report declares, and changes to them that it also shows.
    declared: Mapping[str, Any] = field(default_factory=dict)
    companions: tuple[Mapping[str, Any], ...] = ()
    #: The diagnostics that it depends on, each with the settings under which it does.
    assumes: Mapping[str, Mapping[str, tuple[str, ...]]] = field(default_factory=dict)
    #: For the sensitivity analysis: settings to scale, and settings with other values to try.
    scaled: tuple[str, ...] = ()
    alternatives: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)

    @property
    def command(self) -> str:
        """The test's name after ``cpreport test``."""
        return self.name.removesuffix("_test").replace("_", "-")

    @property
    def source(self) -> str:
        """The reference in short, as "Wu and Zhou (2018)"."""
        return re.sub(r",( [A-Z]\.)+", "", self.reference.partition(").")[0]) + ")"

    @property
    def works(self) -> tuple[Work, ...]:
        """The reference and the further works."""
        if not self.reference:
            return self.further_works
        return (Work(self.reference, self.reference_marker or self.title), *self.further_works)

    @property
    def takes_a_seed(self) -> bool:
        """Whether its function takes ``rng``."""
        return self.random or self.has_option("noise")

    def has_option(self, name: str) -> bool:
        return any(option.name == name for option in self.options)

    def check_keys(self, options: Mapping[str, Any]) -> None:
        known = [option.name for option in self.options]
        for key in options:
            if key not in known:
                remedy = suggestion(key, known) if known else "It takes none."
                raise InputError(f"{self.name} has no option {quoted(key)}. {remedy}")

    def check_study_keys(self, options: Mapping[str, Any]) -> None:
        """A study may set any option but those that tell the test's forms apart."""
        self.check_keys(options)
        for key in options:
            if any(key in form.options for form in self.forms):
                raise InputError(
                    f"A report sets {quoted(key)} itself for each form of {self.name} that it "
                    f"shows. Remove it from tests.{self.name}."
                )

    def run(self, sample: "Sample", options: Mapping[str, Any], seed: int | None) -> "Result":
        self.check_keys(options)
        seeded = {"rng": seed} if self.takes_a_seed else {}
        return _resolved(self.function)(sample, **options, **seeded)

    def economical_options(self, sample: "Sample") -> dict[str, Any]:
        return _resolved(self.economy)(sample) if self.economy else {}

    def seconds(self, sample: "Sample") -> float:
        """The rough cost with default options, for a test whose cost grows faster than n."""
        return _resolved(self.cost)(sample, 999) if self.cost else 0.0


def _resolved(path: str) -> Any:
    module, name = path.split(":")
    return getattr(import_module(f"cpreport.methods.{module}"), name)
