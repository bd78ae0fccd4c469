"""Requests and member tables as Notepad, Word and spreadsheets save them."""

import io
import unicodedata
import zipfile

import pytest
import xlsxwriter
from support import cli

import bsbc
from bsbc.compiler.inputs.member_table import read_member_table
from bsbc.runtime.support.errors import DataError

MEMO = """title "Año uno"
size_limit 12" from 2025
F_landed = 0.5 * F40 in 2025-2030
landings 68,000 lb from 2031
discards current
section "Notes" \"\"\"
One.
\"\"\"
"""
CURLY = (
    MEMO.replace('"""\nOne.\n"""', "“””\nOne.\n“””")
    .replace('12"', "12”")
    .replace(' "', " “")
    .replace('"', "”")
)


@pytest.mark.parametrize(
    "saved",
    [
        *(
            MEMO.encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        CURLY.encode(),
        CURLY.replace("-", "–").replace("*", "×").replace(" ", "\xa0").encode("cp1252"),
        *(MEMO.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n", "\x0b", "\u2028", " \t\n")),
        MEMO.replace("_", "_\u200b").replace("68", "6\u200d8").replace("current", "cur\u00adrent").encode(),
        MEMO.replace(" from", "\tfrom").replace("2025-2030", "2025 … 2030").replace('12"', "12″").encode(),
        MEMO.replace("size_limit", ";;SIZE_LIMIT")
        .replace("F40", "f40")
        .replace("current", "Current;")
        .encode(),
        MEMO.replace("0.5 *", "０.５ x").encode(),
        unicodedata.normalize("NFD", MEMO).encode() + b"\x1a",
    ],
    ids=range(19),
)
def test_a_request_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "memo.bsb").write_bytes(saved)
    assert bsbc.compile_file(tmp_path / "memo.bsb") == bsbc.compile_text(MEMO)


def test_a_guessed_code_page_is_said(here):
    (here / "memo.bsb").write_bytes(MEMO.encode("cp850"))
    assert "read as Windows-1252, where this character is `¤`" in cli("check", "memo.bsb").stderr


def test_windows_paths(tmp_path):
    folder = tmp_path / unicodedata.normalize("NFD", "Mis évaluations") / "new"
    folder.mkdir(parents=True)
    (folder / "Test stock.bsb").write_text("use sedar73")
    plan = bsbc.compile_text(
        'use "\u202a.\\Mis Évaluations\\new\\test stock.bsb"', path=tmp_path / "memo.bsb"
    )
    assert plan.stock.species == "red snapper"


def docx():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("word/document.xml", "F = 0.1")
    return stream.getvalue()


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (docx(), "Word document (.docx)"),
        (rb"{\rtf1\ansi F = 0.1}", "(.rtf)"),
        (b"%PDF-1.7", "a PDF"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=["docx", "rtf", "pdf", "binary"],
)
def test_a_document_is_named_as_such(here, data, named):
    (here / "memo.bsb").write_bytes(data)
    for command in ("compile", "fmt"):
        done = cli(command, "memo.bsb")
        assert done.exit_code == 1 and named in done.stderr


TABLE = "member,rH,rG\n1,0.25,0.125\n2,0.3,0.1\n"
VALUES = {"rH": (0.25, 0.3), "rG": (0.125, 0.1)}


def read(data):
    return read_member_table(
        "t.csv", data if isinstance(data, bytes) else data.encode(), ["rH", "rG"], [1, 2]
    )


def workbook(*sheets, hidden=(), calculation="auto"):
    """A cell is a value, a formula, or a formula with its result."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_calc_mode(calculation)
        for rows in (*sheets, *hidden):
            sheet = book.add_worksheet()
            if rows in hidden:
                sheet.hide()
            for line, row in enumerate(rows):
                for column, cell in enumerate(row, 1):
                    sheet.write(
                        line, column, *((cell[0], None, cell[1]) if isinstance(cell, tuple) else [cell])
                    )
    return stream.getvalue()


def sheet_with(cell, member=2):
    return [
        ["member", "rH", "rG", "note"],
        [1, 0.25, 0.125, "=1+1"],
        [member, cell, 0.1],
        ["=A1", "=SUM(C2:C3)"],
    ]


def resaved(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as before, zipfile.ZipFile(stream := io.BytesIO(), "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return stream.getvalue()


def test_a_formula_that_was_calculated_to_zero_is_zero():
    saved = resaved(workbook(sheet_with("=0.1*0")), b' fullCalcOnLoad="1"', b"")
    assert read(saved)["rH"] == (0.25, 0)


@pytest.mark.parametrize(
    "saved",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "sep=;\n" + TABLE.replace(",", ";").replace(".", ","),
        (
            "Año 2021: descenders, rH, rG\n\n"
            + TABLE.replace("\n", "\n,,\n")
            + "Mean,0.275,0.1125\nSource: us"
        ).encode("cp1252"),
        'RG , "Member" ,note, RH\n"0,1",0002,"a, b",30 %\n12.5%,1.0,,2.5E-01\n0.9,3,left out,0.9',
        "Member No.,r H (%),r_G %\n1,25,12.5\n2,30,10",
        '"","member","rH","rG"\n"2",1,0.25,0.125\n"1",2,0.3,0.1',
        workbook(
            [["Notes"]], [["Descenders"], [], ["Member", "RH", "rG"], [1, 0.25, "12.5%"], [], [2, 0.3, 0.1]]
        ),
        workbook(sheet_with(("=0.1*3", 0.3))),
        workbook(sheet_with(0.3), hidden=[sheet_with(0.9)]),
    ],
    ids=range(11),
)
def test_a_member_table_reads_the_same_however_it_was_saved(saved):
    assert read(saved) == VALUES


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (TABLE.replace("2,", "3,"), "no row for 1 member of the ensemble: 2"),
        (TABLE + "1,0.2,0.2\n", "more than one row is for member 1"),
        (TABLE.replace("rG", "rN"), "no column for rG"),
        (TABLE.replace("member", "year"), "no column is headed as the member's number"),
        (TABLE.replace(".", ","), "more cells than the header"),
        (TABLE.replace("0.3", "30"), "is 30, and a release mortality is at most 1"),
        (TABLE.replace("0.3", ""), "the value for rH is empty"),
        (TABLE.replace("0.3", "#N/A"), "the value for rH is `#N/A`"),
        (TABLE.replace("rH", "rH (%)"), "look like fractions"),
        (
            workbook(*([["member", "rH", "rG"], [1, x, x], [2, x, x]] for x in (0.1, 0.2))),
            "more than one sheet",
        ),
        (workbook(sheet_with("=0.1*3")), "the cell C3 of the sheet `Sheet1` holds a formula that has not"),
        (workbook(sheet_with("=0.1*3"), calculation="manual"), "the cell C3 of"),
        (workbook(sheet_with("{=0.1*3}")), "the cell C3 of"),
        (workbook(sheet_with(0.3, member="=B2+1")), "the cell B3 of"),
        (resaved(workbook(sheet_with("=0.1*3")), b"</f><v>0</v>", b"</f><v/>"), "the cell C3 of"),
        (workbook([["Notes"]], hidden=[sheet_with(0.3)]), "no column for rH and rG"),
        (docx(), "not a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_doubtful_member_table_is_refused_with_the_cause(saved, message):
    with pytest.raises(DataError, match=message):
        read(saved)


def test_each_member_takes_its_own_row_by_number(here, stock):
    (here / "t.csv").write_text("member,rG\n" + "".join(f"{m},0.{m}\n" for m in range(6, 0, -1)))
    text = (
        f'use "{stock / "stock.bsb"}"; define release_mortality x '
        f'{{ rG 0.05; members "t.csv" }}; release_mortality x'
    )
    assert bsbc.compile_text(text).release_mortalities[0].fleets[0].members == (0.1, 0.2, 0.3, 0.4, 0.5, 0.6)
    (here / "t.bsb").write_text(text)
    done = cli("compile", "t.bsb", "--csv")
    assert done.exit_code == 1 and "would overwrite a file that the memo reads" in done.stderr
