import io

import pypdf

from cpreport.report.pdf_order import in_fixed_order


def pdf(fonts, identifier, words="It changed.", creator="Typst 0.13.0"):
    """A page as Typst 0.13 writes it: its fonts are numbered and listed in any order."""
    listed = " ".join(f"/{font} {6 + place} 0 R" for place, font in enumerate(fonts))
    content = f"BT /Courier 9 Tf ({words}) Tj ET"
    objects = [
        "<< /Type /Catalog /Pages 2 0 R >>",
        "<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
        "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 595.2756 841.8898] /Contents 4 0 R "
        f"/Resources << /Font << {listed} >> >> >>",
        f"<< /Length {len(content)} >>\nstream\n{content}\nendstream",
        f"<< /Creator ({creator}) /Title (See 3 0 R) >>",
        *(f"<< /Type /Font /Subtype /Type1 /BaseFont /{font} >>" for font in fonts),
    ]
    body, table = "%PDF-1.7\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, text in enumerate(objects, 1):
        table += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{text}\nendobj\n"
    name = f"({identifier * 22}==)"
    trailer = f"<< /Size {len(objects) + 1} /Root 1 0 R /Info 5 0 R /ID [{name} {name}] >>"
    return f"{body}{table}trailer\n{trailer}\nstartxref\n{len(body)}\n%%EOF".encode()


def test_two_orders_give_the_same_bytes():
    one, other = pdf(["Courier", "Helvetica"], "A"), pdf(["Helvetica", "Courier"], "B")
    assert in_fixed_order(one) == in_fixed_order(other)


def test_the_content_stays():
    reader = pypdf.PdfReader(io.BytesIO(in_fixed_order(pdf(["Courier"], "A"))), strict=True)
    assert reader.pages[0].extract_text() == "It changed."
    assert reader.metadata.title == "See 3 0 R"


def test_other_text_gives_another_identifier():
    files = (in_fixed_order(pdf(["Courier"], "A", words)) for words in ("Yes.", "No."))
    one, other = (pypdf.PdfReader(io.BytesIO(file)).trailer["/ID"] for file in files)
    assert one != other


def test_a_later_typst_is_left_alone():
    later = pdf(["Helvetica", "Courier"], "A", creator="Typst 0.14.0")
    assert in_fixed_order(later) == later
