"""The console ends with the answer on one screen, and loses no warning."""

import re

import pytest
from reading import prose, spaced, squeezed
from support import EXAMPLES, cli, run

import bsbc
from bsbc.cli.answer import screen
from bsbc.reports.text.wording import in_words, unmarked
from bsbc.runtime.results.findings import NOTES
from bsbc.runtime.results.frames import run_of

ADDENDUM = EXAMPLES / "sedar76-addendum4.bsb"


@pytest.fixture(scope="module")
def addendum():
    return bsbc.run(bsbc.compile_file(ADDENDUM, replicates=200))


def fits_a_screen(lines):
    return len(lines) <= 25 and max(map(len, lines)) <= 100


def test_the_addendum_fits_a_screen_with_its_nine_options_and_a_count_of_its_warnings(addendum, here):
    done = cli("compile", ADDENDUM, "--replicates", 200)
    lines = done.output.splitlines()
    assert done.exit_code == 0 and fits_a_screen(lines)
    for advice in addendum.plan.advice:
        assert any(line.startswith(advice.title[:24]) for line in lines)
    warnings = sum(finding.topic not in NOTES for finding in run_of(addendum).findings)
    assert f"{warnings} warnings" in done.output
    assert any(line.startswith("The 9 options set an ABC of") for line in lines[-4:])


def test_every_warning_is_in_the_report_and_under_verbose(addendum, here):
    verbose = squeezed(cli("compile", ADDENDUM, "--replicates", 200, "--verbose").output)
    report = squeezed(prose(addendum)).replace("’", "'")
    assert len(addendum.warnings) > 10
    for warning in addendum.warnings:
        assert squeezed(warning) in verbose
        forms = (warning, unmarked(in_words(warning)).replace("’", "'"))
        assert any(squeezed(form) in report for form in forms), warning


def test_many_options_with_long_titles_fit_a_screen():
    text = "".join(f'scenario s{n} "{"Long " * 30}{n}" {{ F = {n + 1} * 0.1 }}\n' for n in range(30))
    lines = screen(run_of(run("through 2026; " + text.replace(" * 0.1", "% * F40"), 10)), ["Wrote a."], False)
    shown = sum(line.startswith("Long") for line in lines)
    assert fits_a_screen(lines) and f"--verbose prints the other {30 - shown}." in spaced(" ".join(lines))


@pytest.mark.parametrize("flags", [[], ["--verbose"]])
def test_uncertainty_none_prints_no_probability(lone, here, flags):
    memo = lone + 'uncertainty none; through 2026; landings 100 mt; advice "A" { ABC main }'
    (here / "memo.bsb").write_text(memo)
    said = cli("compile", "memo.bsb", "--replicates", 20, *flags).output
    assert "No risks are given" in said and not re.search(r"\b[01]\.000\b", said)
