"""The record inside a PDF: repeatable builds, `bsbc verify`, and a PDF as one side of a diff."""

import hashlib
import json
import re
import shutil

import pytest
from pypdf import PdfReader, PdfWriter
from support import ROOT, cli, needs_pdf, process, slow

import bsbc
from bsbc.reports.document import assembly
from bsbc.reports.formats import pdf
from bsbc.verify import _within_a_digit

pytestmark = needs_pdf
MEMO = """use "stocks/memo.bsb"
through 2028
F solve pr_rebuild(2028) = 0.5 from 2025
release_mortality gentle
advice "Rebuilding" in 2025..2026 { ABC main }
"""
BUILD = "compile", "memo.bsb", "--pdf", "--xlsx", "--html", "--json", "--docx", "--replicates", 400


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    (folder / "stocks").mkdir()
    (folder / "stocks" / "memo.bsb").write_text(
        'use sedar73\ndefine release_mortality gentle { rGN 20%; members "año.csv" }', encoding="utf-8"
    )
    (folder / "stocks" / "año.csv").write_text("member,rGN\n" + "".join(f"{n},0.2\n" for n in range(1, 200)))
    (folder / "memo.bsb").write_text(MEMO)
    done = process(*BUILD, cwd=folder, env={"SOURCE_DATE_EPOCH": "1700000000", "PYTHONHASHSEED": "1"})
    assert done.returncode == 0 and b"warning: laying out" not in done.stderr
    return folder


def tampered(folder, name, change, cover_tracks=False):
    files = {name: contents[0] for name, contents in PdfReader(folder / "memo.pdf").attachments.items()}
    files[name] = change(files[name])
    if cover_tracks:
        record = json.loads(files["bsbc-record.json"])
        record["sha256"][name] = hashlib.sha256(files[name]).hexdigest()
        files["bsbc-record.json"] = json.dumps(record).encode()
    writer = PdfWriter(clone_from=folder / "memo.pdf")
    for attachment in writer.attachment_list:
        attachment.pdf_object["/EF"]["/F"].set_data(files[attachment.name])
    writer.write("changed.pdf")
    return cli("verify", "changed.pdf")


@pytest.mark.slow
def test_two_builds_give_the_same_bytes(folder, tmp_path):
    environment = {"SOURCE_DATE_EPOCH": "1700000000", "PYTHONHASHSEED": "2", "NUMBA_NUM_THREADS": "1"}
    assert process(*BUILD, "-o", tmp_path, cwd=folder, env=environment).returncode == 0
    for name in ("memo.pdf", "memo.xlsx", "memo.html", "memo.json", "memo.docx"):
        assert (tmp_path / name).read_bytes() == (folder / name).read_bytes()


def test_a_fresh_pdf_verifies_far_from_its_files(folder, here):
    shutil.copy(folder / "memo.pdf", here)
    assert set(PdfReader("memo.pdf").attachments) == {
        *("memo.bsb", "memo-2.bsb", "sedar73.bsb", "año.csv", "memo-plan.json", "bsbc-record.json"),
        *("memo.csv", "memo-benchmarks.csv", "memo-solutions.csv", "memo-sectors.csv", "memo-advice.csv"),
    }
    done = cli("verify", "memo.pdf")
    assert done.exit_code == 0 and "9 printed rows" in done.stdout
    assert int(re.search(r"the (\d+) numbers of its Summary and advice", done.stdout)[1]) > 80
    assert tampered(folder, "memo.bsb", lambda data: data).exit_code == 0


@pytest.mark.slow
@pytest.mark.parametrize("cover_tracks", [slow(False), True])
@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("memo.bsb", b"0.5", b"0.4", "the memo has `F solve pr_rebuild(2028) = 0.4`"),
        ("memo.bsb", b"through", b"seed 5; through", "the memo has `seed 5`"),
        ("año.csv", b"0.2", b"0.3", "release mortality"),
        (
            "memo.csv",
            b"2020,recruits,fish,base,4",
            b"2020,recruits,fish,base,5",
            "main 2020 recruits fish base: value is 5",
        ),
        ("memo-solutions.csv", b"main,F,", b"main,F_landed,", "memo-solutions.csv"),
        ("memo-plan.json", b'"max_F":10.0', b'"max_F":9.0', "the attached plan `max_F 9`"),
    ],
)
def test_a_changed_attachment_fails_and_says_what_differs(folder, here, name, old, new, said, cover_tracks):
    done = tampered(folder, name, lambda data: data.replace(old, new), cover_tracks)
    assert done.exit_code == 1 and said in done.stdout


@pytest.mark.slow
def test_pages_that_do_not_show_the_numbers_fail(folder, here):
    writer = PdfWriter(clone_from=folder / "memo.pdf")
    next(
        page for page in writer.pages if "2020 " in page.extract_text() and "2025▸" in page.extract_text()
    ).replace_contents(writer.pages[0].get_contents())
    writer.write("changed.pdf")
    assert (
        "the printed table of main does not show the numbers of 2020" in cli("verify", "changed.pdf").stdout
    )


@pytest.mark.slow
def test_each_digit_changed_on_the_summarys_pages_is_found(here, monkeypatch):
    changes = {
        "sets an acceptable catch of": r"(sets an acceptable catch of \d)\d",
        "riskiest year is": r"(riskiest year is \d*)\d",
        "Overfishing limit (OFL)": r"(Overfishing limit \(OFL\)</th><td>[\d,]*)\d",
        "2020": r"(?s)(</b> Limits of option A.*?>2020</th><td>[\d,]*)\d",
    }

    def forged(results, medium):
        page = assembly.report_html(results, medium)
        for pattern in changes.values():
            page = re.sub(pattern, lambda found: f"{found[1]}{(int(found[0][-1]) + 1) % 10}", page, count=1)
        return page

    monkeypatch.setattr(pdf, "report_html", forged)
    text = 'use sedar73; F = 0.9 * F30; through 2021; advice "Rebuilding" { ABC main }'
    bsbc.render(bsbc.run(bsbc.compile_text(text, replicates=50)), "pdf")
    done = cli("verify", "report.pdf")
    assert done.exit_code == 1
    for fault, said in zip(done.stdout.splitlines()[1:], changes, strict=True):
        assert "the Summary's pages do not show" in fault and said in fault


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (
            lambda own: own | {"lines": [line.replace("2.2 times", "1.2 times") for line in own["lines"]]},
            "and the new run",
        ),
        (lambda own: own | {"lines": own["lines"][:1]}, "its Summary has 1 line"),
        (lambda own: own | {"edition": 0}, "a Summary that its release did not write"),
        (lambda own: None, "does not list its Summary"),
    ],
)
@pytest.mark.slow
def test_a_record_cannot_vouch_for_another_summary(folder, here, change, said):
    def changed(data):
        record = json.loads(data)
        return json.dumps(record | {"summary": change(record["summary"])}).encode()

    done = tampered(folder, "bsbc-record.json", changed)
    assert done.exit_code == 1 and said in done.stdout


def test_another_computer_may_tip_a_last_digit_and_no_more():
    line = "sets 1,017.0 klb in 2025, at 0.226"
    assert _within_a_digit(line, "sets 1,016.9 klb in 2025, at 0.227")
    for old, new in (("017.0", "016.8"), ("2025", "2026"), ("klb", "lb")):
        assert not _within_a_digit(line, line.replace(old, new))


def test_a_pdf_of_the_first_release_verifies_and_its_summary_is_not_vouched_for():
    done = cli("verify", ROOT / "tests/stored/v1-uncorrected/memo.pdf")
    assert done.exit_code == 0 and "printed rows" in done.stdout
    assert "Its Summary, prose, figures and other printed tables are not compared." in done.stdout


@pytest.mark.slow
def test_a_style_qualifies_the_verdict_as_it_can_show_other_numbers(here):
    (here / "look.css").write_text(
        'td { color: transparent } td::before { content: "999"; position: absolute; color: black }'
    )
    (here / "memo.bsb").write_text('style "look.css"; through 2023; replicates 20')
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    said = " ".join(cli("verify", "memo.pdf").stdout.split())
    assert "confirmed in its attachments only" in said and "printed row" not in said
    assert "look.css, can alter what the pages show" in said


def test_names_resolve_among_the_attachments_alone(folder, here):
    (here / "private.bsb").write_text("a line that must not be read")
    for name in ("private.bsb", here / "private.bsb"):
        done = tampered(
            folder, "memo.bsb", lambda data, name=name: data + f'use "{name}"'.encode(), cover_tracks=True
        )
        assert done.exit_code == 1 and "is not among the PDF's attachments" in done.stdout
        assert "must not be read" not in done.output


@pytest.mark.slow
def test_an_assessment_that_is_not_bundled_is_asked_for_by_hash(stock, here):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    (here / "memo.bsb").write_text('use "stock.bsb"; through 2023; replicates 50')
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    sha256 = cli("import", "base.rdat", "--ensemble", "sim", "-o", "s.parquet").stdout.split()[-1].rstrip(".")
    for given in ([], ["--assessment", "base.rdat"]):
        done = cli("verify", "memo.pdf", *given)
        assert done.exit_code == 1 and sha256 in done.stderr
    for given in (["s.parquet"], ["base.rdat", "--ensemble", "sim"]):
        assert cli("verify", "memo.pdf", "--assessment", *given).exit_code == 0


def test_a_pdf_is_one_side_of_a_diff(folder, here):
    (here / "new.bsb").write_text(MEMO.replace("stocks/", f"{folder}/stocks/") + "replicates 400")
    assert cli("diff", folder / "memo.pdf", "new.bsb").exit_code == 0
    (here / "new.bsb").write_text((here / "new.bsb").read_text().replace("0.5", "0.3"))
    done = cli("diff", "new.bsb", folder / "memo.pdf", "--results")
    assert done.exit_code == 1 and "\n1 change from" in done.stdout and done.stdout.startswith("Under A")


def test_other_files_are_refused(folder, here):
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.write("blank.pdf")
    (here / "cut.pdf").write_bytes((folder / "memo.pdf").read_bytes()[:5000])
    assert "holds no record from bsbc" in cli("verify", "blank.pdf").stderr
    assert "not a PDF, or it is damaged" in cli("verify", "cut.pdf").stderr
