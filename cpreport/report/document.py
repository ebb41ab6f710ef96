"""A template and its exhibits, made into Quarto source with the files that it needs."""

import json
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources
from typing import Any

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from cpreport.report.escape import Markdown, markdown
from cpreport.report.exhibits import Figure, Table
from cpreport.support.errors import InputError, counted, listed, quoted
from cpreport.support.numbers import format_number, format_pvalue

STYLESHEET = "report.css"


def built_in(name: str) -> str:
    """The text of one of our own templates."""
    return resources.files("cpreport.templates").joinpath(name).read_text(encoding="utf-8")


def compose(
    template: str,
    context: Mapping[str, Any],
    exhibits: Iterable[Table | Figure],
    formats: Sequence[str] = (),
    overrides: Mapping[str, str] | None = None,
) -> dict[str, bytes]:
    """``report.qmd``, the stylesheet, the figures and the tables, by their paths in the folder.

    Whatever a template prints is escaped, unless it is marked as our own Markdown.
    """
    overrides = overrides or {}
    by_kind = {(type(exhibit).__name__.lower(), exhibit.key): exhibit for exhibit in exhibits}

    def find(key: str, kind: str = "table") -> Table | Figure | None:
        return by_kind.get((kind, key)) or by_kind.get(("figure", key))

    def show(key: str, kind: str = "table") -> Markdown:
        if exhibit := find(key, kind):
            return exhibit.markdown()
        raise jinja2.TemplateError(f"there is no table or figure {quoted(key)}")

    environment = SandboxedEnvironment(
        loader=jinja2.FunctionLoader(lambda name: overrides.get(name) or _ours(name)),
        undefined=jinja2.StrictUndefined,
        finalize=markdown,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        comment_start_string="{##",  # Markdown needs "{#" for labels
    )
    environment.filters.update(
        ours=Markdown,
        yaml=lambda text: Markdown(json.dumps(markdown(text), ensure_ascii=False)),
        number=format_number,
        pvalue=format_pvalue,
        listed=listed,
        counted=counted,
    )
    environment.globals.update(has=lambda key: bool(find(key)), show=show)
    try:
        source = environment.get_template(template).render(context)
    except Exception as error:  # a template of the user's can fail in any way
        if not overrides:
            raise
        where = (
            f" in {error.name}, line {error.lineno}"
            if isinstance(error, jinja2.TemplateSyntaxError)
            else ""
        )
        raise InputError(f"A template failed{where}: {error}. Correct it or remove it.") from None

    texts = {"report.qmd": source, STYLESHEET: overrides.get(STYLESHEET) or built_in(STYLESHEET)}
    files: dict[str, bytes] = {}
    for (_, key), exhibit in by_kind.items():
        if isinstance(exhibit, Table):
            texts |= {f"tables/{key}.csv": exhibit.csv(), f"tables/{key}.tex": exhibit.latex()}
        else:
            images = exhibit.images(["svg", "png"] if "docx" in formats else ["svg"])
            files |= {f"figures/{key}.{form}": image for form, image in images.items()}
    return files | {name: text.encode() for name, text in texts.items()}


def _ours(name: str) -> str | None:
    names = {path.name for path in resources.files("cpreport.templates").iterdir()}
    return built_in(name) if name in names else None
