"""The Word file's own structure. `test_report.py` compares the addendum's with its PDF."""

import io
import subprocess
import sys

import docx
import numpy as np
import pytest
from PIL import Image
from reading import render, word_rows
from support import run

from bsbc.reports.figures import plot
from bsbc.reports.formats.word import markup, pictures

MEMO = '''title "A memo"; author "Staff"; paper A4; logo "logo.png"; through 2026
section "Discussion" """
A *stressed* word.

3. Third
4. Fourth
   - Under it
"""
scenario half "Half" { F = 0.5 * F40 from 2025 }
advice "To adopt" { ABC half }
'''


@pytest.fixture(scope="module")
def document(tmp_path_factory):
    folder = tmp_path_factory.mktemp("word")
    Image.new("RGB", (300, 100), "navy").save(folder / "logo.png")
    return docx.Document(render(run(MEMO, 50, folder / "memo.bsb"), folder, "docx")[0])


def styled(document, name):
    return [paragraph for paragraph in document.paragraphs if paragraph.style.name == name]


def test_headings_and_captions_are_words_own(document):
    headings = {p.text: bool(p._p.xpath(".//w:numPr")) for p in styled(document, "Heading 1")}
    assert headings == {
        "Summary": False,
        "The options": False,
        "Appendix: the record of this run": False,
    } | dict.fromkeys(("Introduction", "Methods", "Results", "Discussion"), True)
    assert {"A. To adopt", "Half"} <= {paragraph.text for paragraph in styled(document, "Heading 2")}
    captions = styled(document, "Caption")
    assert len(captions) == len(document.tables)  # The Summary's table has none, and one figure has one.
    for caption in captions:
        assert caption._p.xpath("string(.//w:instrText)").split()[:2] == ["SEQ", caption.text.split()[0]]
    assert (document.core_properties.title, round(document.sections[0].page_width.pt)) == ("A memo", 595)


def test_every_style_and_link_that_it_names_is_there(document):
    body = document.element.body
    assert set(body.xpath(".//w:pStyle/@w:val | .//w:rStyle/@w:val | .//w:tblStyle/@w:val")) <= {
        style.style_id for style in document.styles
    }
    marks = body.xpath(".//w:bookmarkStart/@w:name")
    references = {text.split()[1] for text in body.xpath(".//w:instrText/text()") if "REF" in text}
    assert len(set(marks)) == len(marks) and references
    assert references | set(body.xpath(".//w:hyperlink/@w:anchor")) <= set(marks)


def test_header_rows_repeat_and_every_row_fills_the_grid(document):
    for table in document.tables:
        repeats = [bool(row.xpath("w:trPr/w:tblHeader")) for row in table._tbl.tr_lst]
        assert repeats[0] and not repeats[-1] and repeats == sorted(repeats, reverse=True)
        assert {sum(cell.grid_span for cell in row.tc_lst) for row in table._tbl.tr_lst} == {
            len(table.columns)
        }
    assert word_rows(document.tables[0])[2][0].startswith("A. To adopt")


def test_figures_have_alt_text_that_states_a_finding(document):
    logo, answer, *figures = (shape._inline.docPr.get("descr") for shape in document.inline_shapes)
    assert logo == "Logo of Staff" and len(figures) == 1
    assert answer.startswith("Two charts") and "This option sets an acceptable catch of" in answer
    assert all(alt.startswith("In scenario half") and "2026" in alt for alt in figures)


def test_an_authors_emphasis_and_lists_are_kept(document):
    [stressed] = [paragraph for paragraph in document.paragraphs if paragraph.text == "A stressed word."]
    assert [own.text for own in stressed.runs if own.italic] == ["stressed"]
    items = {p.text: p._p.xpath("string(.//w:ilvl/@w:val)") for p in styled(document, "List Paragraph")}
    assert (items["Third"], items["Fourth"], items["Under it"]) == ("0", "0", "1")


def test_a_character_that_xml_forbids_does_not_spoil_the_file():
    assert markup.element(markup.paragraph("Normal", markup.run("a\x07<w:p>"))).text == "a\ufffd<w:p>"


def test_a_picture_has_its_line_where_the_drawing_puts_it():
    line = plot.Line([2020, 2030], np.array([0.5, 0.5]), plot.Pen("#ff0000", 2, "4 4"))
    figure = plot.Figure("", "", "", [plot.Panel("Title", "", [line], top=1)], [])
    pixels = np.array(Image.open(io.BytesIO(pictures.png(figure))))
    rows, columns = np.nonzero((pixels == (255, 0, 0)).all(axis=2))
    [path] = [path for path, pen in plot.draw(figure.panels[0], figure.width, 120).paths if pen == line.pen]
    left, y, right, _ = (pictures.PIXELS_IN_A_POINT * float(part) for part in path[1:].split())
    assert rows.mean() == pytest.approx(y, abs=1) and columns.min() == pytest.approx(left, abs=1)
    assert len(set(columns)) == pytest.approx((right - left) / 2, rel=0.05)


@pytest.mark.slow
def test_it_needs_no_pdf_engine(here):
    script = (
        "import sys, bsbc; sys.modules['weasyprint'] = sys.modules['cffi'] = None\n"
        "bsbc.render(bsbc.run(bsbc.compile_text('through 2023', replicates=10)), 'docx')"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert len(docx.Document("report.docx").inline_shapes) == 2
