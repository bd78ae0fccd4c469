"""The console ends with the answer on one screen, and loses no warning."""

import re
import subprocess

import polars as pl
import pytest
from reading import prose, render, spaced, squeezed, summary_of
from support import COMMAND, EXAMPLES, cli, run

import bsbc
from bsbc.cli.answer import screen
from bsbc.reports.text.wording import in_words, unmarked
from bsbc.runtime.results.finding import Kind
from bsbc.runtime.results.frames import run_of

ADDENDUM = EXAMPLES / "sedar76-addendum4.bsb"


@pytest.fixture(scope="module")
def addendum():
    return bsbc.run(bsbc.compile_file(ADDENDUM, replicates=200))


def fits_a_screen(lines):
    return len(lines) <= 25 and max(map(len, lines)) <= 100


def assert_it_is_the_addendums_screen(lines, results):
    assert fits_a_screen(lines), "\n".join(lines)
    summary, said = summary_of(results), spaced(" ".join(lines))
    assert {advice.title for advice in results.plan.advice} < {own.title for own in summary.answer.options}
    for option in summary.answer.options:
        assert any(line.startswith(f"{option.letter}. {option.title}  ") for line in lines)
    assert all(spaced(words) in said for words in (summary.catch, summary.goal, *summary.notes))
    count = sum(finding.kind is Kind.ANALYST for finding in run_of(results).findings)
    [line] = [line for line in lines if "analyst" in line]
    assert f"{count} notes for the analyst" in line and not re.search(r"[!*…]|klb|replicate", said)


def test_the_addendum_fits_a_screen_with_no_name_cut_and_counts_the_analysts_notes(addendum, here):
    done = cli("compile", ADDENDUM, "--replicates", 200)
    assert done.exit_code == 0
    assert_it_is_the_addendums_screen(done.output.splitlines(), addendum)


@pytest.mark.slow
def test_it_fits_at_its_own_replicates_too():
    results = bsbc.run(bsbc.compile_file(ADDENDUM))
    assert_it_is_the_addendums_screen(screen(run_of(results), ["Wrote addendum.pdf."], False), results)


def test_every_finding_is_in_the_warnings_the_csv_the_report_and_under_verbose(addendum, here):
    findings = run_of(addendum).findings
    assert len(findings) > 10 and {finding.kind for finding in findings} == {Kind.VOTE, Kind.ANALYST}
    assert list(addendum.warnings) == [finding.text for finding in findings]
    assert pl.read_csv(render(addendum, here, "csv")[-1]).height == len(findings)
    verbose = squeezed(cli("compile", ADDENDUM, "--replicates", 200, "--verbose").output)
    report = squeezed(prose(addendum)).replace("’", "'")
    for warning in addendum.warnings:
        assert squeezed(warning) in verbose
        forms = (warning, unmarked(in_words(warning)).replace("’", "'"))
        assert any(squeezed(form) in report for form in forms), warning


def test_a_doubt_about_the_memo_comes_first_with_its_line(here):
    (here / "memo.bsb").write_text(
        'use sedar73; management from 2022; through 2024; F = F30\nadvice "x" in 2020..2024 { ABC main }'
    )
    command = [*COMMAND, "compile", "memo.bsb", "--replicates", "20"]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, encoding="utf-8")
    doubt, answer, _ = said.partition("This option sets")
    assert answer and doubt.startswith("memo.bsb:2:") and "only the interim's catch" in doubt


def test_many_options_fit_a_screen_and_the_rest_are_counted():
    text = "".join(f'scenario s{n} "Option {n}" {{ F = {n + 1}% * F40 }}\n' for n in range(30))
    lines = screen(run_of(run("use sedar76; through 2026; " + text, 10)), ["Wrote a."], False)
    shown = sum(bool(re.match(r"[A-Z]+\. Option", line)) for line in lines)
    assert fits_a_screen(lines) and f"--verbose prints the other {30 - shown} options." in lines


def test_a_long_title_runs_on_and_is_never_cut():
    title = " ".join(f"word{n}" for n in range(40))
    lines = screen(
        run_of(run(f'use sedar76; through 2026; scenario a "{title}" {{ F = 0.1 }}', 10)), [], False
    )
    assert fits_a_screen(lines) and re.findall(r"word\d+", " ".join(lines)) == title.split()


@pytest.mark.parametrize("flags", [[], ["--verbose"]])
def test_uncertainty_none_prints_no_probability(lone, here, flags):
    memo = lone + 'uncertainty none; through 2026; landings 100 mt; advice "A" { ABC main }'
    (here / "memo.bsb").write_text(memo)
    said = cli("compile", "memo.bsb", "--replicates", 20, *flags).output
    assert "No chances are given" in said and not re.search(r"\b[01]\.000\b|Chance|under\s1%", said)
