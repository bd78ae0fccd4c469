"""The sliding P* and the stated levels, through the commands that read a memo."""

from pathlib import Path

import pytest
from support import cli, needs_pdf

import bsbc

RULE = "total_yield = pstar(0% at 0.1, 45% at 1, 49% at 1.5, cv 100%) * ofl"
MEMO = f"""\
use sedar76
replicates 40
benchmark 0.35
rebuilt 11,000 klb
msst 2,500 mt
limits_count total_yield
discards proportional
management from 2024
through 2026
scenario policy {{ {RULE} }}
scenario lighter {{ F_landed = 0.75 * benchmark }}
advice "Limits" in 2024..2026 {{ ABC policy }}
"""


@pytest.fixture(autouse=True)
def memo(here):
    Path("memo.bsb").write_text(MEMO, encoding="utf-8")


def test_explain_writes_the_rules_back():
    said = " ".join(cli("explain", "memo.bsb").stdout.split())
    assert RULE in said and "= 0.75 * benchmark" in said


@pytest.mark.slow
def test_diff_names_each_change():
    edits = {"0.35": "0.3", "11,000 klb": "9,000 klb", "2,500 mt": "2,600 mt", "45% at 1": "40% at 1"}
    text = MEMO
    for old, new in edits.items():
        text = text.replace(old, new)
    Path("new.bsb").write_text(text, encoding="utf-8")
    said = " ".join(cli("diff", "memo.bsb", "new.bsb").stdout.split())
    for words in ("benchmark 0.3 ", "11,000 klb", "9000 klb", "2600 mt", "40% at 1,"):
        assert words in said


def test_the_cv_and_a_point_can_each_be_swept():
    for old, new in (("cv 100%", "cv 60% to 100% step 40%"), ("45% at 1", "40% to 45% step 5% at 1")):
        plan = bsbc.compile_text(
            f"use sedar76; discards proportional; through 2024; {RULE.replace(old, new)}"
        )
        assert len({scenario.years[0].pstar for scenario in plan.scenarios}) == 2


@needs_pdf
@pytest.mark.slow
def test_the_pdf_verifies():
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    assert "is confirmed" in cli("verify", "memo.pdf").stdout
