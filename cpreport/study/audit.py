"""From a table to a report folder."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from cpreport.data.formula.parse import parse_formula
from cpreport.data.frames import settings_of
from cpreport.data.time.spacing import time_label
from cpreport.findings.advice import advise
from cpreport.methods.breaks.result import Breaks
from cpreport.methods.common.loss_options import without_loss_objects
from cpreport.methods.common.regression.inputs import model_and_table
from cpreport.methods.common.regression.options import ModelOptions
from cpreport.methods.common.result import Change, Result, html_statement
from cpreport.record.folder import write_folder
from cpreport.report.first_page import verdict_figure
from cpreport.report.render import checked_formats
from cpreport.study.file import Study, study_of
from cpreport.study.run import StudyRun
from cpreport.study.sources import load_table, stored
from cpreport.study.styling import Styling
from cpreport.support.arrays import plain
from cpreport.support.errors import InputError
from cpreport.verdicts.plan import DEFAULT_QUANTILES, names_of_tests
from cpreport.verdicts.verdict import Verdict


class Audit:
    """The findings on one data set, ready to be written. Made by :func:`audit`.

    Attributes
    ----------
    fingerprint
        That of the folder last written, for ``cpreport verify --expect``. None until then.
    """

    def __init__(self, run: StudyRun, inputs: Sequence[Path] = ()) -> None:
        self._run, self._findings, self._inputs = run, run.findings, inputs
        self.fingerprint: str | None = None

    @property
    def changed(self) -> bool | None:
        """Whether the tests that count found a change. None if no test counts, which only a study
        of format 1 allows."""
        return self._findings.conclusion.changed

    @property
    def change(self) -> Change | None:
        """The likeliest time of the change, if one was found."""
        return self._findings.conclusion.change

    @property
    def verdict(self) -> Verdict | None:
        """What :func:`verdict` gives. None for a study of format 1."""
        return self._findings.verdict

    @property
    def results(self) -> dict[str, Result]:
        """The main result of each test that ran, by the test's name."""
        return {test.method: test.result for test in self._findings.tests if test.result}

    @property
    def breaks(self) -> Breaks | None:
        """The dated breaks. They are findings only if ``changed`` is true."""
        return self._findings.breaks.found

    def summary(self) -> str:
        """The conclusion in plain words."""
        conclusion = self._findings.conclusion
        return "\n".join([conclusion.headline, *conclusion.statements])

    def __repr__(self) -> str:
        return f"<Audit: {self._findings.conclusion.headline}>"

    def _repr_html_(self) -> str:
        steps = advise(self._findings).next_steps
        figure = verdict_figure(self._findings)
        text = "\n".join([self.summary(), *steps])
        return html_statement(text, figure.draw, figure.panels, figure.height)

    def to_frame(self) -> pd.DataFrame:
        """A row for each test: its part in the verdict, and its outcome if it ran."""
        return pd.DataFrame(
            {
                "method": test.method,
                "role": test.role,
                "reason": test.reason,
                "statistic": test.result and test.result.statistic,
                "pvalue": test.result and test.result.pvalue,
                "adjusted_pvalue": test.adjusted_pvalue,
                "fitted_pvalue": test.fitted and test.fitted.pvalue,
            }
            for test in self._findings.tests
        )

    def to_dict(self) -> dict[str, Any]:
        """The content of ``results.json``."""
        return self._run.results()

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        formats: str | Sequence[str] = "html",
        engine: str = "auto",
        copy_data: bool = True,
    ) -> Path:
        """Write the report folder, and return the path of the report in the first format.

        ``formats`` are ``html``, ``pdf`` and ``docx``. ``engine`` is ``auto``, ``quarto`` or
        ``pandoc``. ``copy_data`` keeps a copy of the data in the folder, for ``cpreport verify``.
        """
        chosen = checked_formats(formats)
        files, about = self._run.folder(chosen, engine, copy_data)
        self.fingerprint = write_folder(Path(folder), files, about, "report", self._inputs)
        return Path(folder) / f"report.{chosen[0] if chosen else 'qmd'}"


def run_study(
    study: Study, folder: Path, r: str = "auto", formats: Sequence[str] | None = None
) -> Audit:
    """The audit of a study whose relative paths start from ``folder``."""
    study.plan(r)  # refuse a bad option or formula before a long read
    parse_formula(study.formula)
    styling = Styling.of(study, folder)
    table = load_table(study.data, folder, study.words)
    inputs = [(folder / study.data.path).absolute()] if study.data.path else []
    return Audit(StudyRun.of(study, table, r, styling, formats), inputs)


def audit(
    formula: Any,
    data: Any = None,
    *,
    time: Any = None,
    start: Any = None,
    end: Any = None,
    missing: str = "drop",
    level: float = 0.05,
    fixed: str | Sequence[str] | None = None,
    continuous: str | None = None,
    min_size: float | None = None,
    decide_by: str | Sequence[str] | None = None,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    tests: Mapping[str, Any] | None = None,
    breaks: Mapping[str, Any] | None = None,
    title: str = "",
    author: str = "",
    date: Any = None,
    notes: str = "",
    narrative: str | os.PathLike[str] | None = None,
    model_id: str | None = None,
    model_owner: str | None = None,
    model_version: str | None = None,
    events: Any = None,
    holdout: int | None = None,
    exclude: Any = None,
    logo: str | os.PathLike[str] | None = None,
    templates: str | os.PathLike[str] | None = None,
    calibrate: bool = False,
    r: str = "auto",
    seed: int = 1,
    **model: Unpack[ModelOptions],
) -> Audit:
    """Reach the verdict, with every test that applies and all that a report shows.

    Parameters
    ----------
    formula, data, time
        As for :func:`verdict`.
    start, end
        The span, both ends included. ``1995`` stands for the whole year.
    missing
        ``"drop"`` leaves incomplete rows out and lists them; ``"error"`` refuses them.
    level, fixed, continuous, min_size, decide_by, **model
        As for :func:`verdict`.
    quantiles
        Those at which the gradient test is also shown.
    tests
        Options by the name of a test or a named check, as in a study file; False leaves it out.
    breaks
        Options of the search for breaks, as in a study file.
    title, author, date, notes, logo, templates
        Your own text and date, a PNG or JPEG file, and a folder of templates that replace ours.
    narrative
        A Markdown file with sections of your own, which follow the first page.
    model_id, model_owner, model_version
        For the running header and the sign-off.
    events
        A time, or several, at which a change is known to have been possible.
    holdout
        The number of last times for a backtest.
    exclude
        A period to leave out, or several: ``2020``, or ``"2008Q3 to 2009Q2"``.
    calibrate
        Measure each test's false-alarm rate on simulated stable series like this one.
    r
        ``"auto"`` compares with R where it works, and ``"off"`` never does. ``"require"`` raises
        InputError if a comparison could not run.
    seed
        The seed of every random draw.

    Examples
    --------
    >>> import cpreport as cp
    >>> found = cp.audit("volume ~ 1", cp.load_example("nile"), time="year", r="off")
    >>> found.changed, found.change.first_after
    (True, 1899)
    """
    parsed, table, specification = model_and_table(formula, data, model)
    settings = settings_of(table.frame)
    table, time_name = stored(table, parsed, time)
    span = {key: time_label(t) for key, t in {"from": start, "to": end}.items() if t is not None}
    entries = {
        "title": title,
        "author": author,
        "date": date and str(time_label(date)),
        "notes": notes,
        "narrative": narrative and os.fspath(narrative),
        "model_id": model_id,
        "model_owner": model_owner,
        "model_version": model_version,
        "events": _times(events),
        "holdout": holdout,
        "exclude": _times(exclude),
        "logo": logo and os.fspath(logo),
        "templates": templates and os.fspath(templates),
        "calibrate": calibrate,
        "formula": parsed.text,
        **without_loss_objects(specification.given()),
        "seed": seed,
        "level": level,
        "fixed": fixed,
        "continuous": continuous,
        "min_size": min_size,
        "decide_by": list(names_of_tests(decide_by)) or None,
        "quantiles": quantiles,
        "tests": {name: without_loss_objects(options) for name, options in (tests or {}).items()},
        "breaks": without_loss_objects(breaks),
        "data": {
            "source": "A table passed from Python or R",
            "time": time_name,
            "missing": missing,
            **span,
            **settings,
        },
    }
    study = study_of(plain(entries), "the arguments")
    run = StudyRun.of(study, table, r, Styling.of(study, Path()))
    for row in run.findings.crosscheck.comparisons:
        if r == "require" and row.status == "not run":
            raise InputError(f"R is required, and a comparison did not run. {row.note}")
    return Audit(run)


def _times(given: Any) -> list[Any] | None:
    if given is None:
        return None
    return [time_label(time) for time in (given if pd.api.types.is_list_like(given) else [given])]
