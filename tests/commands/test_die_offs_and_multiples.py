"""What each command and each page says of a die-off, and of a multiple of recruitment."""

from pathlib import Path

import pytest
from reading import prose, spaced
from support import cli, needs_pdf, run

from bsbc.compiler.compile import compile_request
from bsbc.compiler.inputs.files import Disk
from bsbc.compiler.tools.assist import help_for, suggestions, token_at
from bsbc.grammar.diagnostics import Source
from bsbc.reports.answer.die_offs import die_offs
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.frames import run_of

HEAD = "use sedar73; management from 2022; through 2026; F = 0.5 * F30\n"
MEMO = HEAD + "die_off 21% in 2021\nrecruitment 50% * recent\n"
LIVED = "of the fish that would have lived through"


def test_fmt_explain_and_diff(here):
    (here / "old.bsb").write_text(MEMO)
    (here / "new.bsb").write_text(HEAD + "DIE_OFF = 5 % from 2025\nrecruitment 75%x Recent")
    assert cli("fmt", "new.bsb").exit_code == 0
    assert (here / "new.bsb").read_text().endswith("die_off 5% from 2025\nrecruitment 75% * recent\n")
    explained = spaced(cli("explain", "old.bsb").stdout)
    assert f"2021 A die-off kills 21% {LIVED} the year, by adding 0.236 to M." in explained
    assert "Recruitment is 50% of the geometric mean of 2010–2019." in explained
    assert "recruitment 50% * recent [1] die_off 21% [2]" in explained
    changes = spaced(cli("diff", "old.bsb", "new.bsb").stdout)
    for said in (
        "die-off, 2021 - die_off 21% (old.bsb:2)",
        "die-off, 2025..2026 - (none) + die_off 5% (new.bsb:5)",
        "die-offs after the last year - (none) + die_off 5% from 2027",
        "- recruitment 50% * recent (old.bsb:3) + recruitment 75% * recent (new.bsb:6)",
    ):
        assert said in changes


def test_the_editor_completes_and_describes_them():
    disk = Disk()
    known = compile_request(disk.root(Path("memo.bsb"), MEMO), disk)

    def offered(text):
        return {own.text for own in suggestions(Source("memo.bsb", text), len(text), known)}

    assert "die_off" in offered("scenario a { di")
    assert offered("die_off 21% ") == {"from", "in", "or"}
    assert {"longterm", "recent", "resample"} <= offered("recruitment 50% * ")
    assert "red tide" in help_for(*token_at(MEMO.index("die_off") + 1, known), known)


def test_the_report_says_what_is_assumed_and_how_it_is_worked_out():
    text = spaced(prose(run(MEMO.replace("recent", "longterm"), 20)))
    for said in (
        f"Young fish arrive at 50% of their long-term average. A die-off kills 21% {LIVED} 2021.",
        "Recruitment is 50% of its long-term level.",
        "which adds 0.236.",
        "such as 50%, the recruits of the base run and of every replicate are multiplied by it",
    ):
        assert said in text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", ""),
        (
            "die_off 21% in 2020..2021; die_off 5% from 2023; scenario a {}; scenario b { through 2025 }",
            f"A die-off kills 21% {LIVED} each year of 2020–2021 and 5% in each year from 2023.",
        ),
        (
            "scenario a { die_off 21% in 2021 }; scenario b {}",
            f"For option A and no action, a die-off kills 21% {LIVED} 2021.",
        ),
        (
            "die_off 21% in 2021; scenario a {}; scenario b { die_off 0% or 10% or 20% in 2024 }",
            f"A die-off kills 21% {LIVED} 2021. For option B, another kills up to 20% in 2024.",
        ),
    ],
)
def test_page_2_says_who_meets_which_die_off(text, said):
    assert die_offs(answer_of(run_of(run(HEAD + text, 5)))) == said


@pytest.mark.slow
def test_a_chance_that_is_borrowed_from_a_run_with_no_die_off_says_so():
    memo = """use sedar73; management from 2022
    scenario goal { F solve pr_rebuild(2035) = 0.5 }
    scenario tide { F as goal; through 2025; die_off 50% in 2023 }"""
    text = spaced(prose(run(memo, 50)))
    assert "which does not have the same die-off" in text and "though not under the same die-off" in text


@needs_pdf
@pytest.mark.slow
def test_the_pdf_verifies_and_is_the_same_plan(here):
    (here / "memo.bsb").write_text(MEMO + "replicates 20; die_off 5% from 2025; rebuilding_time")
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    assert cli("verify", "memo.pdf").exit_code == 0
    assert "No change" in cli("diff", "memo.pdf", "memo.bsb").stdout
