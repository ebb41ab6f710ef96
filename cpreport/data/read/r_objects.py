"""RDS and RData files."""

import codecs
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from cpreport.data.read.confined import MEMORY, read_confined
from cpreport.data.read.frames import with_options
from cpreport.data.read.options import ReadOptions, require_cells, require_shape, require_text
from cpreport.data.read.r_frames import frame_of, names_of, shape_of
from cpreport.data.read.r_numbers import as_character
from cpreport.data.read.r_values import RValue, named_values, r_value
from cpreport.data.read.sheets import choose_part
from cpreport.data.table import Table
from cpreport.support.errors import InputError

# An ASCII RDS file starts like a column of numbers called A. So its versions are matched too: of
# the format, of the R that wrote it, and of the oldest R that reads it (2.3.0 or 3.5.0).
_SIGNATURE = re.compile(
    rb"RD[XA][23]\r?\n|X\n\0\0\0|A\r?\n(2\r?\n\d{6}\r?\n131840|3\r?\n\d{6}\r?\n197888)\r?\n"
)
_BINARY_HEADER = re.compile(rb"(RDX[23]\n)?X\n\0\0\0[\x02\x03]")
_ASCII_HEADER = re.compile(rb"(RDA[23]\r?\n)?A\r?\n")
# Kinds that rdata cannot parse, each with a known kind of the same layout: a raw vector, and the
# base namespace that a saved function may refer to. Neither holds data that we read.
_STORED_LIKE = {24: "CHAR", 250: "BASEENV"}
_BYTES_A_TEXT = 400  # that rdata takes for each element of a character vector


def is_r(content: bytes) -> bool:
    return bool(_SIGNATURE.match(content))


def r_table(content: bytes, options: ReadOptions) -> Table:
    if not (_BINARY_HEADER.match(content) or _ASCII_HEADER.match(content)):
        raise ValueError("its header is damaged or of an unknown version")
    return read_confined(_read, content, options)


def _read(content: bytes, options: ReadOptions) -> Table:
    objects = _objects(content, options.encoding)
    shapes = {name: shape for name, value in objects.items() if (shape := shape_of(value))}
    tops = {name: (rows, names_of(name, objects[name])) for name, (rows, _) in shapes.items()}
    name, chosen = choose_part(tops, options, "R object")
    require_shape(*shapes[name])
    frame, guesses = frame_of(name, objects[name], shapes[name][0])
    require_text(frame)
    return with_options(replace(Table.of_frame(frame), guesses=(*chosen, *guesses)), options)


def _objects(content: bytes, encoding: str | None) -> Mapping[str, RValue]:
    import rdata

    from cpreport.data.read.r_ascii import AsciiParser

    kinds: Any = rdata.parser.RObjectType
    # This process is the reader's own, so nothing else meets the change.
    kinds._value2member_map_.update({code: kinds[like] for code, like in _STORED_LIKE.items()})
    several = content.startswith(b"RD")
    expanders = _bounded(rdata.parser.DEFAULT_ALTREP_MAP)
    if _ASCII_HEADER.match(content):
        parsed = AsciiParser(content, expanders).parse_all()
    else:
        parsed = rdata.parser.parse_data(
            content, altrep_constructor_dict=expanders, extension=".rda" if several else ".rds"
        )
    encoding = encoding or _known(parsed.extra.encoding)
    if several:
        return dict(named_values(parsed.object, encoding))
    return {"value": r_value(parsed.object, encoding)}


def _known(encoding: str | None) -> str | None:
    """The encoding that a file states, unless only R's system has a name for it."""
    try:
        return codecs.lookup(encoding or "").name
    except LookupError:
        return None


def _bounded(expanders: Mapping[bytes, Callable[[Any], Any]]) -> dict[bytes, Callable[[Any], Any]]:
    """R stores 1:2e9, and as.character of it, in a few bytes. Count them before they are built."""
    cells = texts = 0

    def sequence(state: Any, kind: type) -> tuple[Any, Any]:
        nonlocal cells
        length, start, step = state.value
        cells += int(length)
        require_shape(int(length), 1)
        require_cells(cells)
        name = b"compact_intseq" if kind is np.int32 else b"compact_realseq"
        # rdata would go through a Python list, so it is asked only for the description.
        about, _ = expanders[name](replace(state, value=np.array([1, start, step])))
        return about, (start + step * np.arange(int(length))).astype(kind)

    def as_text(state: Any) -> Any:
        nonlocal texts
        numbers, scipen = state.value
        texts += len(numbers.value)
        if texts * _BYTES_A_TEXT > MEMORY:
            raise InputError(
                f"The file holds {texts:,} cells of text, past the limit of what an R file can be "
                "opened with. Save the table as Parquet or CSV."
            )
        # rdata writes NA as "nan", and more digits than R, so it is asked only for a pattern.
        one_number = replace(state, value=(replace(numbers, value=np.zeros(1)), scipen))
        about, (pattern,) = expanders[b"deferred_string"](one_number)
        words = as_character(numbers.value, int(scipen.value[0]))
        return about, [replace(pattern, value=word and word.encode()) for word in words]

    return {
        **expanders,
        b"compact_intseq": lambda state: sequence(state, np.int32),
        b"compact_realseq": lambda state: sequence(state, np.float64),
        b"deferred_string": as_text,
    }
