"""One order for the objects of a PDF, so that the same source gives the same bytes.

Up to version 0.13, which Quarto 1.7 ships, Typst writes the fonts and other resources of an SVG
figure in the order of a hash map. That order changes from run to run, and the file's identifier,
a hash of its content, changes with it.
"""

import base64
import hashlib
import io
import re
from typing import Any

_UNORDERED = re.compile(rb"/Creator \(Typst 0\.1[0-3]\.")
_IDENTIFIERS = re.compile(rb"/ID \[\(([\w+/]{22}==)\) \(([\w+/]{22}==)\)\]")
_BLANK = b"cpreportIdentifier0000=="  # as long as Typst's, so that no offset moves


def in_fixed_order(pdf: bytes) -> bytes:
    """Sort each dictionary, and number the objects as they are reached. No content changes.

    A PDF of a later Typst is in a fixed order already, and is left as it is.
    """
    identifiers = _IDENTIFIERS.search(pdf[-1000:])
    if not identifiers or not _UNORDERED.search(pdf):
        return pdf
    for identifier in identifiers.groups():
        pdf = pdf.replace(identifier, _BLANK)
    ordered = _file(pdf[: pdf.index(b"\n")], _objects(pdf))
    return ordered.replace(_BLANK, base64.b64encode(hashlib.sha256(ordered).digest()[:16]))


def _objects(pdf: bytes) -> list[bytes]:
    """Write each object anew. The catalog is the first, and the document's details the second."""
    from pypdf import PdfReader
    from pypdf.generic import IndirectObject

    reader = PdfReader(io.BytesIO(pdf))
    reached = [reader.trailer.raw_get(key).idnum for key in ("/Root", "/Info")]
    numbers = {old: new for new, old in enumerate(reached, 1)}

    def renumbered(value: Any) -> Any:
        if isinstance(value, IndirectObject):
            if value.idnum not in numbers:
                reached.append(value.idnum)
                numbers[value.idnum] = len(reached)
            return IndirectObject(numbers[value.idnum], 0, reader)
        if isinstance(value, dict):
            entries = sorted(dict.items(value), key=lambda entry: entry[0])
            value.clear()
            value.update((key, renumbered(entry)) for key, entry in entries)
        elif isinstance(value, list):
            value[:] = map(renumbered, list.copy(value))
        return value

    objects = []
    for number in reached:  # it grows meanwhile
        written = io.BytesIO()
        renumbered(reader.get_object(number)).write_to_stream(written)
        objects.append(written.getvalue())
    return objects


def _file(version: bytes, objects: list[bytes]) -> bytes:
    body, offsets = bytearray(version + b"\n%\x80\x80\x80\x80\n"), []
    for number, content in enumerate(objects, 1):
        offsets.append(b"%010d 00000 n \n" % len(body))
        body += b"%d 0 obj\n%b\nendobj\n" % (number, content)
    size = len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n%b" % (size, b"".join(offsets))
    trailer = b"<< /Size %d /Root 1 0 R /Info 2 0 R /ID [(%b) (%b)] >>" % (size, _BLANK, _BLANK)
    return bytes(body) + table + b"trailer\n%b\nstartxref\n%d\n%%%%EOF\n" % (trailer, len(body))
