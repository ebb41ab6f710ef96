"""Study files: everything that an audit needs, in TOML."""

import datetime
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pydantic
import tomli_w
from pydantic import Field

from cpreport.data.formula.extras import with_texts
from cpreport.data.formula.parse import Formula, parse_formula
from cpreport.data.read.options import ReadOptions
from cpreport.data.rows import Selection
from cpreport.data.time.spacing import time_label
from cpreport.fit.losses import LeastSquares
from cpreport.methods.common.loss_options import with_loss
from cpreport.methods.common.regression.options import Specification
from cpreport.methods.registry import LOSS_OPTIONS, MODEL_OPTIONS
from cpreport.support.errors import InputError, quoted, suggestion
from cpreport.support.files import os_errors, require_known_version
from cpreport.verdicts.plan import DEFAULT_QUANTILES, Claim, Plan, names_of_tests
from cpreport.verdicts.rule import Rule
from cpreport.verdicts.rules import rule_of

FORMAT_VERSION = 2
_Time = str | int | float | datetime.datetime | datetime.date


class _Section(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(
        extra="forbid", strict=True, frozen=True, protected_namespaces=()
    )


class DataSection(_Section):
    """Where the table is, how to read it, and which rows to use."""

    path: str | None = None
    example: str | None = None
    source: str | None = None
    time: str | None = None
    start: _Time | None = Field(default=None, alias="from")
    end: _Time | None = Field(default=None, alias="to")
    missing: str = "drop"
    dayfirst: bool | None = None
    time_format: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    na: list[str] | None = None
    not_na: list[int | float] | None = None
    where: list[str] | dict[str, str | int | float] | None = None
    calendar: str | None = None

    def read_options(self, formula: str = "") -> ReadOptions:
        words = [
            ticked or bare for ticked, bare in re.findall(r"`([^`]*)`|([^\W\d][\w.]*)", formula)
        ]
        layout = (self.header, self.first_row, self.last_row)
        wanted = [*words, *filter(None, [self.time])]
        where = self.where or []
        where = [f"{k}={v}" for k, v in where.items()] if isinstance(where, dict) else where
        form = (self.sheet, self.encoding, self.delimiter, self.decimal)
        return ReadOptions(*form, *layout, self.na or (), wanted, where)

    def selection(self) -> Selection:
        span = (self.time, self.start, self.end, self.missing)
        return Selection(*span, self.dayfirst, self.time_format, self.calendar, self.not_na or ())


class Published(_Section):
    """A figure from the literature, to be shown beside this run's."""

    test: str
    quantity: str
    value: int | float | str
    source: str = ""
    note: str = ""
    options: dict[str, Any] = {}


class Study(_Section):
    format_version: int = FORMAT_VERSION
    title: str = ""
    author: str = ""
    date: str | datetime.date | None = None
    notes: str = ""
    model_id: str | None = None
    model_owner: str | None = None
    model_version: str | int | None = None
    narrative: str | None = None
    logo: str | None = None
    templates: str | None = None
    formula: str
    seed: int = 1
    level: float = 0.05
    fixed: str | list[str] | None = None
    continuous: str | None = None
    min_size: int | float | None = None
    decide_by: str | list[str] | None = None
    family: str | None = None
    link: str | None = None
    weights: str | None = None
    offset: str | None = None
    trials: str | None = None
    same_time: str | None = None
    loss: str | None = None
    tau: float | None = None
    threshold: float | None = None
    q: float | None = None
    exclude: list[_Time] | None = None
    events: list[_Time] | None = None
    holdout: int | None = None
    quantiles: list[float] = list(DEFAULT_QUANTILES)
    calibrate: bool = False
    calibration_runs: int = 200
    data: DataSection = DataSection()
    tests: dict[str, Any] = {}
    breaks: dict[str, Any] = {}
    published: list[Published] = []

    @property
    def rule(self) -> Rule:
        return rule_of(self.format_version)

    def plan(self, r: str) -> Plan:
        self.cover_date()
        self.specification()
        plan = Plan(
            seed=self.seed,
            level=self.level,
            tests=self.tests,
            quantiles=self.quantiles,
            r=r,
            published=[Claim(**entry.model_dump()) for entry in self.published],
            calibration_runs=self.calibration_runs if self.calibrate else 0,
            breaks=self.breaks,
            fixed=self.fixed,
            continuous=self.continuous,
            min_size=self.min_size,
            decide_by=names_of_tests(self.decide_by),
            events=self.events or (),
            holdout=self.holdout,
            exclude=self.selection().exclude,
        )
        return self.rule.adopt(plan)

    def selection(self) -> Selection:
        periods = [str(time_label(period)) for period in self.exclude or ()]
        return replace(self.data.selection(), exclude=periods)

    def specification(self) -> Specification:
        given = self.model_dump(
            include={o.name for o in (*MODEL_OPTIONS, *LOSS_OPTIONS)}, exclude_none=True
        )
        self.rule.check_model(given)
        entries = with_loss(given)
        return Specification(
            **entries | ({"loss": None} if entries["loss"] == LeastSquares() else {})
        )

    def parsed(self) -> Formula:
        """The formula, with the columns of any weights, offset and trials."""
        return with_texts(parse_formula(self.formula), self.specification().columns)

    @property
    def words(self) -> str:
        """All the text in which the model names columns."""
        return " ".join(filter(None, [self.formula, self.weights, self.offset, self.trials]))

    def cover_date(self) -> str:
        try:
            return datetime.date.fromisoformat(str(self.date)).isoformat() if self.date else ""
        except ValueError:
            raise InputError(f"date is {quoted(self.date)}. Write it as 2024-12-31.") from None

    def entries(self) -> dict[str, Any]:
        """Every entry, defaults included, so that a later change of a default changes nothing."""
        return self.model_dump(by_alias=True, exclude_none=True)

    def toml(self) -> str:
        return tomli_w.dumps(self.entries())

    def changed(self, data: dict[str, Any] | None = None, **top: Any) -> "Study":
        """A copy with these entries. None removes an entry."""
        entries = self.entries()
        return study_of({**entries, **top, "data": entries["data"] | (data or {})})


def study_of(entries: dict[str, Any], where: str = "the study") -> Study:
    """A checked study. Entries that are None are taken as absent."""
    try:
        return Study.model_validate(_present(entries))
    except pydantic.ValidationError as error:
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise InputError(_explained(problems[0], where)) from None


def _present(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _present(item) for key, item in value.items() if item is not None}
    return value


def _explained(problem: Any, where: str) -> str:
    section: Any = Study
    path: list[str] = []
    for part in (part for part in problem["loc"] if isinstance(part, str)):
        fields = {field.alias or name: field for name, field in section.model_fields.items()}
        path.append(part)
        if part not in fields:
            return f"Unknown key {quoted('.'.join(path))} in {where}. {suggestion(part, fields)}"
        annotation = fields[part].annotation
        inner = [annotation, *getattr(annotation, "__args__", ())]
        section = next((kind for kind in inner if hasattr(kind, "model_fields")), None)
        if section is None:
            break
    key = quoted(".".join(path))
    if problem["type"] == "missing":
        return f"{key} is missing from {where}. Add it."
    return f"{key} in {where} is {quoted(problem['input'])}. {problem['msg']}."


def read_study(path: Path) -> Study:
    with os_errors("read", path):
        content = path.read_bytes()
    try:
        entries = tomllib.loads(content.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{quoted(path.name)} is not TOML in UTF-8: {error}. Correct it."
        ) from None
    # A file that states no format was written when there was only the first.
    require_known_version(entries.setdefault("format_version", 1), FORMAT_VERSION, path)
    return study_of(entries, quoted(path.name))


def data_section(entries: dict[str, Any]) -> DataSection:
    """The checked [data] section of a command that has no study."""
    return study_of({"formula": "", "data": entries}, "the options").data
