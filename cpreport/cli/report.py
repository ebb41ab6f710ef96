"""``cpreport report`` and ``cpreport verify``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpreport.cli.options import DATA_OPTIONS, Engine, Formats, Out, UseR, with_options
from cpreport.cli.terminal import CHECK_FAILED, say, say_how_read, show, showing_stages
from cpreport.methods.common.entry import Option
from cpreport.methods.registry import CONTINUOUS, FIXED, MODEL_OPTIONS, ONE_LOSS_OPTIONS
from cpreport.report.escape import one_line
from cpreport.support.errors import InputError

if TYPE_CHECKING:
    from cpreport.study.file import Study

#: The top-level keys of a study file, as flags: those that bear on the verdict, and all.
RULE_OPTIONS = (
    Option("formula", str, "The model, such as 'y ~ a + log(b) + lag(y)'."),
    Option("seed", int, "The seed of every random draw. Default: 1."),
    Option("level", float, "The rate of false alarms: 0.1, 0.05 (the default) or 0.01."),
    FIXED,
    CONTINUOUS,
    Option(
        "min_size",
        float,
        "The shortest segment: a share of the rows, or a number. "
        "Default: 0.08, or less where the evidence is plain.",
    ),
    Option(
        "decide_by",
        str,
        "A test that decides in place of the usual rule, such as gradient-cusum. Repeat it for "
        "several.",
        many=True,
    ),
    Option("exclude", str, "A period to leave out: 2020, or '2008Q3 to 2009Q2'.", many=True),
    *MODEL_OPTIONS,
    *ONE_LOSS_OPTIONS,
)
STUDY_OPTIONS = (
    *RULE_OPTIONS,
    Option("title", str, "The report's title."),
    Option("author", str, "The report's author."),
    Option("date", str, "The date on the cover, as 2024-12-31. Default: none."),
    Option("notes", str, "Your own text, shown below the conclusion."),
    Option("narrative", str, "A Markdown file with sections of your own."),
    Option("model_id", str, "The model's id, for the running header."),
    Option("model_owner", str, "The model's owner."),
    Option("model_version", str, "The model's version."),
    Option("events", str, "The first time after a known event. Repeat it for several.", many=True),
    Option("holdout", int, "Add a backtest on this many last times."),
    Option("logo", str, "A PNG or JPEG file."),
    Option("templates", str, "A folder of templates that replace the built-in ones."),
    Option("calibrate", bool, "Measure false alarms on simulated series like this one."),
)


def with_absolute_paths(entries: dict[str, Any]) -> dict[str, Any]:
    """A path in a flag starts from here, not from the study file's folder."""
    paths = {
        key: str(Path(entries[key]).absolute())
        for key in ("logo", "templates", "narrative")
        if key in entries
    }
    return entries | paths


_EXAMPLE = "example:"
Source = Annotated[
    str,
    typer.Argument(help=f"A table, a study file ending in .toml, or {_EXAMPLE}nile and the like."),
]


def study_from(
    source: str, entries: dict[str, Any], reading: dict[str, Any]
) -> tuple["Study", Path]:
    """A study file with the flags laid over it, or a table with the flags; and its folder."""
    from cpreport.study.file import read_study, study_of

    entries = with_absolute_paths(entries)
    if source.lower().endswith(".toml"):
        return read_study(Path(source)).changed(reading, **entries), Path(source).parent
    if "formula" not in entries:
        raise InputError("A table needs a formula. Add --formula 'y ~ x', or give a study file.")
    is_bundled = source.startswith(_EXAMPLE) and not Path(source).exists()
    origin = {"example": source.removeprefix(_EXAMPLE)} if is_bundled else {"path": source}
    return study_of({**entries, "data": {**origin, **reading}}), Path()


@with_options(entries=STUDY_OPTIONS, reading=DATA_OPTIONS)
def report(
    source: Source,
    entries: dict[str, Any],
    reading: dict[str, Any],
    out: Out = Path("out"),
    formats: Formats = None,
    engine: Engine = "auto",
    r: UseR = "auto",
    copy_data: Annotated[bool, typer.Option(help="Keep a copy of the data in the folder.")] = True,
) -> None:
    """Run every test that applies, and write a report folder.

    It prints the folder's fingerprint and the report's path. Flags override a study file. It exits
    with 0 whatever the verdict, and with 1 if the comparison with R fails, or is required and
    cannot run.
    """
    from cpreport.record.folder import check_writable
    from cpreport.report.render import checked_formats, find_engine
    from cpreport.study.audit import run_study

    chosen = checked_formats(formats or "html")
    check_writable(out, "report")
    engine = find_engine(engine).name
    study, folder = study_from(source, entries, reading)
    with showing_stages():
        found = run_study(study, folder, r, chosen)
        path = found.write(out, formats=chosen, engine=engine, copy_data=copy_data)
    say_how_read(found._findings.sample)
    results = found.to_dict()
    for notice in [*results["data"]["notices"], *study.rule.notices]:
        say(f"notice: {notice}")
    say(results["conclusion"]["headline"])
    counts = results["crosscheck"]["counts"]
    say("Comparison with R: " + ", ".join(f"{n} {status}" for status, n in counts.items()) + ".")
    skipped = [row for row in results["crosscheck"]["comparisons"] if row["status"] == "not run"]
    if skipped and r != "off":
        say(skipped[0]["note"])
    say(f"Fingerprint: {found.fingerprint}")
    show(path)
    if counts["fail"] or (skipped and r == "require"):
        raise typer.Exit(CHECK_FAILED)


def verify(
    folder: Annotated[Path, typer.Argument(help="A report folder.")],
    data: Annotated[
        Path | None, typer.Option(help="The data, if the folder holds no copy.")
    ] = None,
    r: Annotated[
        str, typer.Option("--r", help="Repeat the comparison with R: auto or off.")
    ] = "auto",
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 if anything could not be checked.")
    ] = False,
    expect: Annotated[
        str | None, typer.Option(help="The fingerprint that was printed when it was written.")
    ] = None,
) -> None:
    """Check a report folder's hashes, run its study again, and name whatever differs.

    It exits with 1 if anything differs, or if a method has been corrected since and now decides
    otherwise.
    """
    from cpreport.study import rerun

    with showing_stages():
        found = rerun.verify(folder, data=data, r=r, strict=strict, expect=expect)
    for line in found.lines():
        show(one_line(line))
    if not found.passed:
        raise typer.Exit(CHECK_FAILED)
