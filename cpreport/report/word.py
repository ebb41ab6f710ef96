"""The reference document that gives a Word file its styles, running header and page numbers."""

import io
import zipfile
from xml.sax.saxutils import escape

from cpreport.report.built_in import built_in
from cpreport.report.escape import one_line

REFERENCE = "reference.docx"
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_SPACES = (
    f'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main" xmlns:r="{_OFFICE}"'
)
_TYPE = "application/vnd.openxmlformats-officedocument.wordprocessingml"
_PARTS = {"styles": "styles.xml", "header": "header1.xml", "footer": "footer1.xml"}
#: A4, with margins of 2 cm.
_SECTION = (
    '<w:headerReference w:type="default" r:id="header"/>'
    '<w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="11906" w:h="16838"/>'
    '<w:pgMar w:top="1247" w:right="1134" w:bottom="1134" w:left="1134" w:header="567" '
    'w:footer="510" w:gutter="0"/>'
)


def reference_document(running: str) -> bytes:
    """``running`` is the text of the header. pandoc supplies the parts that are absent."""
    pages = _run(" / ").join(
        f'<w:fldSimple w:instr="{name}">{_run("1")}</w:fldSimple>' for name in ("PAGE", "NUMPAGES")
    )
    types = [("document.xml", "document.main"), *((name, kind) for kind, name in _PARTS.items())]
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_PACKAGE}/content-types">'
        '<Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        + "".join(
            f'<Override PartName="/word/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
            for name, kind in types
        )
        + "</Types>",
        "word/_rels/document.xml.rels": _relations(_PARTS),
        "word/document.xml": f"<w:document {_SPACES}><w:body><w:p/>"
        f"<w:sectPr>{_SECTION}</w:sectPr></w:body></w:document>",
        "word/header1.xml": f"<w:hdr {_SPACES}>{_paragraph('Header', _run(running))}</w:hdr>",
        "word/footer1.xml": f"<w:ftr {_SPACES}>{_paragraph('Footer', pages)}</w:ftr>",
        "word/styles.xml": built_in("styles.xml"),
        "_rels/.rels": _relations({"officeDocument": "word/document.xml"}),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            entry = zipfile.ZipInfo(name)  # with a fixed date, and no compression
            entry.create_system = 0
            archive.writestr(entry, f'<?xml version="1.0" encoding="UTF-8"?>\n{text}')
    return content.getvalue()


def _relations(targets: dict[str, str]) -> str:
    entries = "".join(
        f'<Relationship Id="{kind}" Type="{_OFFICE}/{kind}" Target="{target}"/>'
        for kind, target in targets.items()
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{entries}</Relationships>'


def _run(text: str) -> str:
    shown = text if text == " / " else one_line(text)
    return f'<w:r><w:t xml:space="preserve">{escape(shown)}</w:t></w:r>'


def _paragraph(style: str, runs: str) -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{runs}</w:p>'
