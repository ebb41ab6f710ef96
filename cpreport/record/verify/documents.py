"""A folder's documents, tables and figures against ones written anew."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cpreport.record.corrections import Correction
from cpreport.record.verify import agreement
from cpreport.record.verify.differences import first_different_line
from cpreport.record.verify.excuses import Excuses
from cpreport.record.verify.passages import Passage, drawing, joined, passages
from cpreport.record.verify.required import Required, conclusion_of, headlines_in, rows_of_tests
from cpreport.record.verify.verification import Verification
from cpreport.report.bibliography import BIBLIOGRAPHY
from cpreport.report.render import FORMATS, Engine, find_engine, render
from cpreport.support.errors import InputError, listed, quoted

_OWN_TEMPLATES = "it has templates of its own, and their templates are never run"
_CONCLUDING = ("templates/report.qmd.j2", "templates/conclusion.qmd.j2")
_POINT_SLACK = 1e-3  # of a coordinate in a figure


@dataclass(frozen=True)
class _Expected:
    """What each document of one folder is held against.

    ``page`` is the new run's, and ``in_pdf`` is what can be looked for in a PDF.
    """

    required: Sequence[Required]
    stored_headlines: Sequence[str]
    new_headlines: Sequence[str]
    page: Sequence[Passage]
    in_pdf: Sequence[Passage]
    excuses: Excuses


def formats_of(files: Mapping[str, bytes]) -> list[str]:
    return [form for form in FORMATS if f"report.{form}" in files]


def check_documents(
    files: Mapping[str, bytes],
    source: Mapping[str, bytes],
    stored: dict[str, Any],
    new: dict[str, Any],
    corrections: Sequence[Correction],
    stated_engine: Any,
    found: Verification,
) -> None:
    """``files`` are the folder's, and ``source`` is what our own templates give now.

    ``stored`` and ``new`` are the results of the folder and of the new run.
    """
    styled = any(name.startswith("templates/") for name in files)
    source, engine = dict(source), _engine(stated_engine)
    excuses = Excuses.of(stored, corrections, source)
    for name in excuses.derived_tables.values():
        found.unchecked[f"the figures of {name}"] = "they are worked out from corrected results"
    unequal = _check_source(files, source, styled, excuses, found)
    if engine.manifest_entry()["engine"] != stated_engine:
        found.unchecked["the engine that it names"] = "that version is not on this machine"
    exact = not unequal and engine.manifest_entry()["engine"] == stated_engine
    formats = formats_of(files)
    again = render(source, dict.fromkeys(["html", *(formats if exact else [])]), engine)

    ours = passages("report.html", again["report.html"])
    in_pdf = ours
    if "pdf" in formats and "report.qmd" in unequal and not found.same_versions:
        then, now = (passages("report.qmd", side["report.qmd"]) for side in (files, source))
        in_pdf = agreement.expected_in_pages(ours, then, now, bool(corrections))
    required = _required(files, stored)
    expected = _Expected(required, headlines_in(stored), headlines_in(new), ours, in_pdf, excuses)
    names = [f"report.{form}" for form in formats]
    for name in [*names, "report.qmd"] if "report.qmd" in unequal else names:
        if files[name] == again.get(name):
            found.checked.append(f"{name}, against one rendered anew")
            continue
        theirs = _read(name, files[name], found)
        before = len(found.differences)
        _check_passages(name, theirs, expected, found)
        if exact and name == "report.html":
            line = first_different_line(files[name], again[name])
            if line:
                difference = f"{name} is not what the study gives, first in line {line}"
                found.unless_other_versions(difference, f"the layout of {name}")
        elif exact and found.same_versions and joined(theirs) != _text_of(name, again):
            found.differences.append(f"{name} does not have the text that the study gives")
        elif name != "report.qmd":
            why = _OWN_TEMPLATES if styled else "it cannot be rendered to the same bytes here"
            found.unchecked[f"the layout and other words of {name}"] = why
        if required and len(found.differences) == before:
            found.checked.append(f"the conclusion and the figures in {name}")


def check_plain_documents(
    files: Mapping[str, bytes],
    source: Mapping[str, bytes],
    headline: str,
    stated_engine: Any,
    found: Verification,
) -> None:
    """Check documents that have no templates of the user's and no corrections, as a review's."""
    source, engine, excuses = dict(source), _engine(stated_engine), Excuses.of({}, (), source)
    is_exact = not _check_source(files, source, False, excuses, found)
    is_exact &= engine.manifest_entry()["engine"] == stated_engine
    names = [f"report.{form}" for form in formats_of(files)]
    for name in sorted(files.keys() - source.keys() - set(names)):
        found.unless_other_versions(f"{name} is no file of this review", "the set of files")
    again = render(source, formats_of(files), engine)
    for name in names:
        if files[name] == again[name]:
            found.checked.append(f"{name}, against one rendered anew")
            continue
        theirs = _read(name, files[name], found)
        if agreement.omitted([[headline]], theirs):
            found.differences.append(f"{name} does not state the status: {quoted(headline, 120)}")
        elif (
            is_exact
            and found.same_versions
            and (name == "report.html" or joined(theirs) != _text_of(name, again))
        ):
            found.differences.append(f"{name} is not what the replay gives")
        else:
            why = "it cannot be rendered to the same bytes here"
            found.unchecked[f"the layout and other words of {name}"] = why


def _required(files: Mapping[str, bytes], stored: dict[str, Any]) -> list[Required]:
    """List what the documents must state. A user's own template may leave it out."""
    if any(name in files for name in _CONCLUDING):
        return []
    if stored["format_version"] >= 3 and "templates/evidence.qmd.j2" in files:
        return conclusion_of(stored)
    return conclusion_of(stored) + rows_of_tests(stored)


def _engine(stated: Any) -> Engine:
    try:
        return find_engine(stated["name"])
    except InputError:
        return find_engine("pandoc")


def _check_source(
    files: Mapping[str, bytes],
    source: dict[str, bytes],
    styled: bool,
    excuses: Excuses,
    found: Verification,
) -> list[str]:
    """The names that differ. A figure that is equal but for rounding replaces ours in ``source``,
    since a page embeds it byte for byte."""
    unequal = []
    for name, ours in source.items():
        if name not in files:
            found.unless_other_versions(f"{name} is not in the manifest", "the set of files")
            unequal.append(name)
            continue
        line = first_different_line(files[name], ours, _POINT_SLACK if name.endswith(".svg") else 0)
        if not line:
            source[name] = files[name]
            continue
        unequal.append(name)
        difference = f"{name} is not what the study gives, first in line {line}"
        if name.endswith((".csv", ".tex", ".qmd")) and not found.same_versions:
            others = agreement.other_figures(
                passages(name, files[name]), passages(name, ours), excuses
            )
            found.differences += (f"{name} has other figures: {text}" for text in others)
        if styled and name in ("report.qmd", "report.css", BIBLIOGRAPHY):
            found.unchecked[f"the layout and other words of {name}"] = _OWN_TEMPLATES
        elif name.endswith(".png"):  # its pixels depend on the machine's fonts
            found.unchecked["the PNG figures"] = "they are drawn a little differently here"
        elif name.endswith(".pdf") and _draws_the_same(files[name], ours):
            found.unchecked["the PDF figures"] = "they are drawn a little differently here"
        else:
            found.unless_other_versions(difference, "the wording and drawing of tables and figures")
    if not unequal:
        found.checked.append("the source, tables and figures, against ones written anew")
    return unequal


def _draws_the_same(stored: bytes, ours: bytes) -> bool:
    """Tell whether two PDF figures have the same lines and labels, but for rounding."""
    try:
        theirs = drawing(stored)
    except Exception:  # the reader has many errors for a damaged file
        return False
    return not first_different_line(theirs, drawing(ours), _POINT_SLACK)


def _read(name: str, content: bytes, found: Verification) -> list[Passage]:
    try:
        return passages(name, content)
    except Exception as error:  # each reader has its own errors for a damaged file
        found.differences.append(f"{name} cannot be read ({quoted(error)})")
        return []


def _check_passages(
    name: str, theirs: Sequence[Passage], expected: _Expected, found: Verification
) -> None:
    if missing := agreement.omitted(expected.required, theirs):
        texts = listed((quoted(text.strip(" |"), 120) for text in missing), most=2)
        found.differences.append(f"{name} does not state the study's conclusion: {texts}")
    if agreement.other_headline(
        theirs, expected.page, expected.stored_headlines, expected.new_headlines
    ):
        found.differences.append(f"{name} states a conclusion that is not the study's")
    if name.endswith(".qmd"):  # its lines were held against the new source's
        return
    if name.endswith(".pdf"):
        others = agreement.other_figures_in_pages(theirs, expected.in_pdf)
    else:
        others = agreement.other_figures(theirs, expected.page, expected.excuses)
    found.differences += (f"{name} has other figures: {text}" for text in others)


def _text_of(name: str, documents: Mapping[str, bytes]) -> str:
    return joined(passages(name, documents[name]))
