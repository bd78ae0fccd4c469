"""The regulation's table in every output, and its statements in every tool."""

import csv
from pathlib import Path

import docx
import fastexcel
import pytest
from reading import pages_of, spaced, word_rows
from support import PUBLISHED, cli, fault_file, needs_pdf, needs_shared, slow

import bsbc
from bsbc.runtime.plan.model import inputs_of
from bsbc.runtime.session import Session

AMENDMENT_50 = """
uncertainty sigma 0.3; units lb; replicates 300
limits_in gutted at 1.04
sector commercial = cHl, cTw
sector recreational = rHb, rGe
management from 2022; through 2048
discards proportional
advice "Amendment 50" in 2022..2026 {
  ABC 75 then 81 then 87 then 91 then 95 klb whole
  ACL = ABC
  shares commercial 51.43%, recreational 48.57%
  shares "January to April" 30%, "May to December" 70% of commercial
}
"""
EVERYTHING = """\
use sedar73
replicates 100
limits_in gutted at 1.1
management from 2022
through 2027
discards proportional
current limit 300 klb gutted
observed landings 60 klb gutted for commercial in 2022
observed landings 250 klb whole for recreational in 2022
expected total_yield 900 klb whole in 2021
scenario rules "Other rules" {
  recruitment 90% * longterm
}

advice "Adopted" in 2022..2025 {
  OFL 400 klb gutted
  ABC 220 then 230 then 240 then 250 klb gutted
  under rules
  phase_in 2 years
  ACL = 95% * ABC
  shares commercial 28%, recreational 72%
  shares commercial 30%, recreational 70% from 2024
  shares "Spring" 30%, "Fall" 70% of commercial
  ACT = 85% * ACL for recreational
  payback for recreational if total exceeded
  carry_over up to 10% for commercial
  ACL in fish for recreational at 6.2 lb gutted
  season "1 July" to "31 October" for recreational lands 20 then 60 then 200 then 300 then 90 then 20 klb gutted cut 5%
}
"""
EDITS = [
    ("at 1.1", "at 1.2"),
    ("60 klb gutted", "80 klb gutted"),
    ("total_yield 900", "total_yield 500"),
    ("then 240", "then 241"),
    ("current limit 300", "current limit 280"),
    ("  under rules\n", ""),
    ("phase_in 2", "phase_in 3"),
    ("from 2024", "from 2025"),
    ('"Spring" 30%, "Fall" 70%', '"Spring" 40%, "Fall" 60%'),
    ("  payback for recreational if total exceeded\n", "  payback for commercial\n"),
    ("up to 10%", "up to 5%"),
    ("6.2 lb", "7 lb"),
    ('"1 July"', '"1 June"'),
    ("cut 5%", "cut 25%"),
]


def figures(text):
    return [int(word.replace(",", "")) for word in text.split() if word.replace(",", "").isdigit()]


@needs_shared
@needs_pdf
@pytest.mark.slow
def test_amendment_50_within_a_pound_in_every_output(here):
    Path("memo.bsb").write_text(fault_file("red-porgy-sedar60") + AMENDMENT_50)
    done = cli("compile", "memo.bsb", "--pdf", "--csv", "--docx", "--xlsx")
    assert (done.exit_code, done.stderr) == (0, "")
    published: dict[str, list[int]] = {}
    for row in csv.DictReader((PUBLISHED / "red-porgy-amendment-50.csv").read_text().splitlines()):
        published.setdefault(row["sector"], []).append(int(row["limit"]))
    assert sum(map(len, published.values())) == 25
    written = list(csv.DictReader(Path("memo-advice.csv").read_text().splitlines()))
    page = spaced(pages_of("memo.pdf")[1])
    word = spaced(" ".join(" ".join(row) for row in word_rows(docx.Document("memo.docx").tables[0])))
    sheet = fastexcel.read_excel("memo.xlsx").load_sheet("Summary table 1", header_row=None).to_polars()
    workbook = spaced(" ".join(str(cell) for row in sheet.rows() for cell in row if cell))
    for sector, expected in published.items():
        own = [
            r for r in written if (r["role"], r["sector"], r["quantity"]) == ("ACL", sector, "limit_weight")
        ]
        assert [float(row["value"]) for row in own] == pytest.approx(expected, abs=1)
        assert {row["unit"] for row in own} == {"lb gutted"}
        label = sector.partition("/")[2] or (f"{sector} ACL" if sector else "(ACL)")
        for text in (page, word, workbook):
            assert "lb gutted" in text
            assert figures(text.partition(label)[2])[:5] == pytest.approx(expected, abs=1), (sector, text)


def test_fmt_explain_and_a_stored_plan_keep_every_statement(here):
    Path("memo.bsb").write_text(EVERYTHING)
    assert cli("check", "memo.bsb").stdout.endswith("ok, 1 scenario\n")
    assert (
        cli("fmt", "memo.bsb").exit_code == 0 and Path("memo.bsb").read_text().split() == EVERYTHING.split()
    )
    explained = cli("explain", "memo.bsb").stdout
    for line in EVERYTHING.splitlines():
        if line.startswith(("  ", "limits_in", "current", "observed", "expected")) and "OFL" not in line:
            assert line.strip().removesuffix(" in 2022").removesuffix(" in 2021").replace(
                "90%", "0.9"
            ) in explained.replace("90%", "0.9")
    plan = bsbc.compile_text(EVERYTHING)
    assert bsbc.load_plan(plan.to_json()).to_json() == plan.to_json()


@pytest.mark.parametrize(("old", "new"), [EDITS[0], *(slow(*edit) for edit in EDITS[1:])])
def test_an_edit_is_a_change_that_shows_in_the_results_and_that_watch_runs_again(here, old, new):
    Path("old.bsb").write_text(EVERYTHING)
    Path("new.bsb").write_text(EVERYTHING.replace(old, new))
    done = cli("diff", "old.bsb", "new.bsb", "--results")
    assert done.exit_code == 1 and "Changes that move numbers" in done.stdout
    assert "was" in done.stdout.partition("Both memos were run")[0]
    session = Session()
    for name in ("old.bsb", "new.bsb"):
        plan = bsbc.compile_file(name)
        kept = session.run(plan, inputs_of(plan).assessment)
    session.close()
    assert kept.advice.equals(bsbc.run(plan).advice)


def test_another_unit_is_no_change_to_an_advice(here):
    Path("old.bsb").write_text(EVERYTHING)
    Path("new.bsb").write_text(EVERYTHING.replace("OFL 400 klb gutted", "OFL 440,000 lb whole"))
    assert cli("diff", "old.bsb", "new.bsb").exit_code == 0


@needs_pdf
@pytest.mark.slow
def test_page_2_has_it_all_and_verifies(here):
    Path("memo.bsb").write_text(EVERYTHING)
    assert cli("compile", "memo.bsb", "--pdf", "--html").exit_code == 0
    page, following = map(spaced, pages_of("memo.pdf")[1:3])
    # The recreational ACL of 2022 was 72% of 95% of 300,000, or 205,200, and 250,000 lb whole is 227,272 gutted.
    for said in (
        "recreational ACL 205,200 135,247",
        "before adjusting",
        "really landed 227,272",
        "days open",
        "Jul",
    ):
        assert said in page
    assert "is assumed to land" in page and "How sure it is" in page and "Contents" in following
    assert "is confirmed" in cli("verify", "memo.pdf").stdout
