"""The series of a batch: groups of a table, its responses, or study files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cpreport.batch.rows import rows_hash
from cpreport.data.formula.design import as_labels
from cpreport.data.formula.parse import parse_formula, spelled
from cpreport.data.table import Table, as_numbers, find_column, folded
from cpreport.data.time.axis import are_row_numbers, read_axis, time_candidates
from cpreport.report.batch_index import Origin
from cpreport.study.file import Study, read_study
from cpreport.study.sources import described, load_table
from cpreport.study.styling import Styling
from cpreport.support.errors import InputError, quoted
from cpreport.support.failures import Failure, is_bad_input
from cpreport.support.tasks import digest

RESPONSE = "{response}"


@dataclass(frozen=True)
class Series:
    """All that a worker needs; or the ``problem`` that kept it from being read.

    It is ``unfinished`` if that problem is not the input's fault.
    """

    key: str
    study: Study | None = None
    table: Table | None = None
    styling: Styling = field(default_factory=Styling)
    problem: str = ""
    unfinished: bool = False
    origin: Origin | None = None

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the series' rows and options."""
        assert self.study is not None and self.table is not None
        return digest([self.key, self.study.entries(), rows_hash(self.table)])


def _seeded(study: Study, key: str) -> Study:
    """The seed depends on the key alone, not on the series' place or its worker."""
    return study.changed(seed=int(digest([study.seed, key]), 16) % 2**32)


def _origin(study: Study, table: Table) -> Origin:
    """``table`` is the whole file, as it was read."""
    file = table.source if study.data.path else described(study.data, table)
    return Origin(study.formula, file, table.sha256())


def of_studies(
    paths: Sequence[str], reading: dict[str, Any], entries: dict[str, Any]
) -> Iterator[Series]:
    """A study file that states its seed keeps it, and so gives what ``cpreport report`` gives."""
    for key in dict.fromkeys(paths):
        path = Path(key)
        try:
            written = read_study(path)
            study = written.changed(reading, **entries)
            table, styling = (
                load_table(study.data, path.parent, study.words),
                Styling.of(study, path.parent),
            )
        except Exception as error:  # one series must not stop the rest
            yield Series(key, problem=Failure.of(error).reason, unfinished=not is_bad_input(error))
        else:
            seeded = study if "seed" in written.model_fields_set else _seeded(study, key)
            yield Series(key, seeded, table, styling, origin=_origin(study, table))


def of_table(
    study: Study, folder: Path, by: str | None, responses: Sequence[str]
) -> Iterator[Series]:
    """Each group of ``by``, for each response. ``*`` stands for all the other numeric columns."""
    if bool(responses) != (RESPONSE in study.formula):
        raise InputError(
            f"--response and {RESPONSE} in the formula go together, as in '{RESPONSE} ~ x'."
        )
    table = load_table(study.data, folder, " ".join([study.words, *responses]))
    styling, origin = Styling.of(study, folder), _origin(study, table)
    groups = list(groups_of(table, by))
    table, time, parts = _timed(table, study, groups[0][1] if groups else [])
    formulas = _formulas(table, study.formula, responses, [*parts, time, by or "", *_extras(study)])
    keys = set()
    for label, rows in groups:
        for response, formula in formulas.items():
            key = " / ".join(filter(None, [label, response]))
            if key in keys:
                raise InputError(f"Two series are called {quoted(key)}. Rename a response.")
            keys.add(key)
            data = {"time": time, "source": f"{table.source}, {key}"}
            own = _seeded(study, key).changed(
                data, formula=formula, title=f"{study.title or 'Stability'}: {key}"
            )
            names = dict.fromkeys(_columns(table, own) + ([time] if time in table.frame else []))
            part = replace(
                table,
                frame=table.frame[list(names)].iloc[rows],
                places=table.places[rows],
                content=None,
            )
            yield Series(key, own, part, styling, origin=origin)


def _extras(study: Study) -> list[str]:
    """The columns of any weights, offset and trials, which are no responses."""
    return study.changed(formula="` ` ~ 1").parsed().names()[1:]


def _columns(table: Table, study: Study) -> list[str]:
    return [find_column(name, table.frame.columns) for name in study.parsed().names()]


def groups_of(table: Table, by: str | None) -> Iterator[tuple[str, Any]]:
    if by is None:
        yield "", slice(None)
        return
    labels = as_labels(table.column(by)).reset_index(drop=True)
    if labels.isna().any():
        place = table.place(int(labels.isna().argmax()))
        raise InputError(
            f"{quoted(by)} is empty or a missing mark in {place}. Give every row its series."
        )
    yield from sorted(labels.groupby(labels).indices.items())


def _timed(table: Table, study: Study, first_group: Any) -> tuple[Table, str, list[str]]:
    """The table with its times parsed once, from the whole column; their name; their sources."""
    data = study.data
    time: Any = data.time
    variables = parse_formula(study.formula.replace(RESPONSE, "` `")).names()
    if time is None:  # times repeat across groups, so look within one
        sample = replace(
            table, frame=table.frame.iloc[first_group], places=table.places[first_group]
        )
        names = time_candidates(sample.frame, variables)
        time = names[0] if len(names) == 1 else None
    axis = read_axis(table, time, data.dayfirst, data.time_format, variables)
    if are_row_numbers(axis.times):
        frame, guesses = table.frame.reset_index(drop=True), (*table.guesses, *axis.guesses)
        return replace(table, frame=frame, guesses=guesses), "none", []
    frame, name = table.frame.reset_index(drop=True), axis.name
    frame = frame.loc[:, ~(frame.columns.duplicated() & (frame.columns == name))]
    if axis.times.dtype.kind not in "iuf" or name not in frame or frame[name].dtype.kind == "O":
        frame[name] = pd.Series(axis.times, axis.rows)
    return (
        replace(table, frame=frame, guesses=(*table.guesses, *axis.guesses)),
        name,
        name.split(","),
    )


def _formulas(
    table: Table, formula: str, responses: Sequence[str], taken: list[str]
) -> dict[str, str]:
    if not responses:
        return {"": formula}
    if list(responses) == ["*"]:
        fixed = [
            name
            for name, _ in parse_formula(formula.replace(RESPONSE, "` `")).reads()
            if name != " "
        ]
        used = {folded(name) for name in [*fixed, *taken]}
        responses = [
            n
            for n in table.frame
            if folded(n) not in used and np.isfinite(as_numbers(table.frame[n])).any()
        ]
    names = [find_column(name, table.frame.columns) for name in responses]
    return {name: formula.replace(RESPONSE, spelled(name)) for name in names}
