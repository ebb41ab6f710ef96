"""Quarto source to HTML, PDF and DOCX: by Quarto where it is installed, else by pandoc."""

import json
import os
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cpreport.report.built_in import STYLESHEET, built_in, quarto_files
from cpreport.report.pdf_order import in_fixed_order
from cpreport.report.word import REFERENCE
from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.progress import stage

FORMATS = ("html", "pdf", "docx")
INSTALL_QUARTO = "pip install quarto-cli"
_NO_CLOCK = {"SOURCE_DATE_EPOCH": "315532800"}  # so that every run gives the same bytes
_PAGES = ("page.html", "page.typ")
_PANDOC = ["report.qmd", "--from=markdown", "--standalone", "--number-sections", "--wrap=none"]
_PANDOC += ["--lua-filter=quarto/crossref.lua", "--lua-filter=quarto/layout.lua"]
_PANDOC_BY_FORMAT = {
    "html": [
        "--template=page.html",
        f"--css={STYLESHEET}",
        "--embed-resources",
        "--mathml",
        "--toc",
        "--toc-depth=2",
    ],
    "pdf": ["--template=page.typ", "--to=typst"],
    "docx": [f"--reference-doc={REFERENCE}", "--metadata=toc:false"],
}
_QUARTO_BY_FORMAT = {
    "html": ["--to", "html"],
    "pdf": ["--to", "typst"],
    "docx": ["--to", "docx", f"--reference-doc={REFERENCE}"],
}


@dataclass(frozen=True)
class Engine:
    name: str
    version: str
    program: str

    def manifest_entry(self) -> dict[str, Any]:
        return {"engine": {"name": self.name, "version": self.version}}


def checked_formats(formats: str | Sequence[str]) -> list[str]:
    """``"html,pdf"`` or a list, as a list of known formats."""
    texts = [formats] if isinstance(formats, str) else formats
    parts = [part for text in texts for part in text.split(",")]
    return list(dict.fromkeys(checks.one_of("format", part.strip(), FORMATS) for part in parts))


def find_engine(choice: str = "auto") -> Engine:
    checks.one_of("engine", choice, ("auto", "quarto", "pandoc"))
    program = shutil.which("quarto") if choice != "pandoc" else None
    if program:
        try:
            return Engine("quarto", _run([program, "--version"]).strip(), program)
        except InputError:
            if choice == "quarto":
                raise
    if choice == "quarto":
        raise InputError(
            f"Quarto is not on the PATH. Run {INSTALL_QUARTO}, or use --engine pandoc."
        )
    import pypandoc

    # The bundled pandoc comes first: an older one on the PATH cannot read labels on tables.
    bundled = shutil.which("pandoc", path=Path(pypandoc.__file__).with_name("files"))
    program = bundled or pypandoc.get_pandoc_path()
    return Engine("pandoc", _run([program, "--version"]).split()[1], program)


def render(
    files: Mapping[str, bytes], formats: Collection[str], engine: Engine
) -> dict[str, bytes]:
    """``report.html`` and the rest. The engine works in a scratch folder that holds ``files``."""
    ours = quarto_files() | {name: built_in(name).encode() for name in _PAGES}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in {**files, **ours}.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_bytes(content)
        for form in formats:
            stage(f"Rendering the {form.upper()}")
            if engine.name == "quarto":
                (folder / "_quarto.yml").write_text(_quarto_project(form))
                command = ["render", "report.qmd", "--no-execute", *_QUARTO_BY_FORMAT[form]]
                _run([engine.program, *command, "--output", f"report.{form}"], folder)
            else:
                _with_pandoc(engine.program, form, folder)
        documents = {f"report.{form}": (folder / f"report.{form}").read_bytes() for form in formats}
    if "pdf" in formats:
        documents["report.pdf"] = in_fixed_order(documents["report.pdf"])
    return documents


def _quarto_project(form: str) -> str:
    """What ``header.qmd.j2`` asks of Quarto, for a user's own header that lacks it.

    Quarto drops an entry that both give.
    """
    names = ["crossref.lua", "layout.lua"] if form == "docx" else ["layout.lua"]
    filters = [{"at": "pre-ast", "path": f"quarto/{name}"} for name in names]
    project: dict[str, Any] = {"filters": filters}
    if form == "pdf":
        project["template-partials"] = ["quarto/typst-show.typ"]
    return json.dumps(project)


def _with_pandoc(program: str, form: str, folder: Path) -> None:
    output = "report.typ" if form == "pdf" else f"report.{form}"
    _run([program, *_PANDOC, *_PANDOC_BY_FORMAT[form], f"--output={output}"], folder)
    if form == "pdf":
        import typst

        try:
            typst.compile(str(folder / output), output=str(folder / "report.pdf"), root=str(folder))
        except RuntimeError as error:
            raise InputError(
                f"Typst could not make the PDF: {error}. Check any formulas or templates of your "
                "own, or use --format html."
            ) from None


def _run(command: list[str], folder: Path | None = None) -> str:
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            env=os.environ | _NO_CLOCK,
            check=False,
        )
    except OSError as error:
        said, failed = str(error), True
    else:
        said, failed = done.stderr.decode(errors="replace"), done.returncode != 0
    if failed:
        raise InputError(
            f"{Path(command[0]).name} failed: {' '.join(said.split())[-400:]} "
            "Check any templates of your own, or try the other --engine."
        )
    return done.stdout.decode(errors="replace")
