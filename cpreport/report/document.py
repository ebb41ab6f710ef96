"""A template and its exhibits, made into Quarto source with the files that it needs."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jinja2
from jinja2.bccache import Bucket
from jinja2.sandbox import SandboxedEnvironment

from cpreport.report import placing
from cpreport.report.built_in import STYLESHEET, built_in, is_built_in, quarto_files
from cpreport.report.escape import Markdown, markdown
from cpreport.report.exhibits import Figure, Table
from cpreport.report.glossary import by_term, is_used_in, prose
from cpreport.report.word import REFERENCE, reference_document
from cpreport.support.errors import InputError, counted, listed
from cpreport.support.numbers import format_number, format_pvalue, format_size


def compose(
    templates: Sequence[str],
    context: Mapping[str, Any],
    exhibits: Iterable[Table | Figure],
    formats: Sequence[str] = (),
    overrides: Mapping[str, str] | None = None,
    drawn: Mapping[str, bytes] | None = None,
) -> dict[str, bytes]:
    """``report.qmd``, its styles and filters, the tables and the figures shown, by their paths.

    The templates follow one another, and each sees the text ``so_far``. Whatever one prints is
    escaped, unless it is marked as our own Markdown.
    """
    overrides, places, source = overrides or {}, placing.Placing(exhibits), ""
    context = {"running": context["title"], **context}
    environment = _environment(overrides, places)
    try:
        for name in templates:
            source += environment.get_template(name).render({**context, "so_far": source})
    except Exception as error:  # a template of the user's can fail in any way
        if not overrides:
            raise
        is_located = isinstance(error, jinja2.TemplateSyntaxError)
        where = f" in {error.name}, line {error.lineno}" if is_located else ""  # type: ignore[attr-defined]
        raise InputError(f"A template failed{where}: {error}. Correct it or remove it.") from None

    source = placing.with_references(source)
    texts = {"report.qmd": source, STYLESHEET: overrides.get(STYLESHEET) or built_in(STYLESHEET)}
    files = quarto_files() | {REFERENCE: reference_document(context["running"])}
    for (_, key), exhibit in places.exhibits.items():
        if isinstance(exhibit, Table):
            texts |= {f"tables/{key}.csv": exhibit.csv(), f"tables/{key}.tex": exhibit.latex()}
        elif f"figures/{key}." in source:
            files |= exhibit.files(formats, drawn)
    return files | {name: text.encode() for name, text in texts.items()}


def table_fragments(exhibits: Iterable[Table | Figure]) -> dict[str, bytes]:
    """Each table as a file to include in Quarto, which renders none whose name starts with "_"."""
    tables = (exhibit for exhibit in exhibits if isinstance(exhibit, Table))
    return {f"tables/_{table.key}.qmd": f"{table.markdown()}\n".encode() for table in tables}


class _CompiledTemplates(jinja2.BytecodeCache):
    """It spares each later report of a process the compiling. Jinja checks that the source fits."""

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._kept.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._kept[bucket.key] = bucket.bytecode_to_string()


_COMPILED = _CompiledTemplates()


def _environment(overrides: Mapping[str, str], places: placing.Placing) -> jinja2.Environment:
    def load(name: str) -> str | None:
        return overrides.get(name) or (built_in(name) if is_built_in(name) else None)

    environment = SandboxedEnvironment(
        loader=jinja2.FunctionLoader(load),
        bytecode_cache=_COMPILED,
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
        size=format_size,
        pvalue=format_pvalue,
        listed=listed,
        counted=counted,
        by_term=by_term,
        prose=prose,
    )
    environment.tests.update(starts=str.startswith, used_in=is_used_in)
    environment.globals.update(
        # Plain functions, so that a template cannot reach the object behind them.
        has=lambda *arguments: places.has(*arguments),
        show=lambda *arguments, **options: places.show(*arguments, **options),
        appendix=lambda title, label: places.appendix(title, label),
        fold=placing.fold,
        end_fold=placing.end_fold,
        new_page=placing.new_page,
        contents=placing.contents,
        user_defines=lambda label: any(f"#{label}" in text for text in overrides.values()),
    )
    return environment
