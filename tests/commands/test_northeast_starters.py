"""The starters of the Mid-Atlantic and New England councils, from each kind of stock."""

from pathlib import Path

import pytest
import spm_files
from support import SHARED, cli, limits, needs_shared, run, slips, values

COUNCILS = "mid-atlantic", "new-england"


def started(council, stock):
    assert cli("new", ".", "--council", council, "--stock", stock).exit_code == 0
    return Path("memo.bsb").read_text(encoding="utf-8")


@pytest.mark.parametrize("council", COUNCILS)
@pytest.mark.usefixtures("here")
def test_a_starter_runs_as_it_is_with_no_warning(council):
    text = started(council, "sedar76")
    assert not slips(text)
    assert "limits_from" not in text and "msst" not in text
    assert cli("fmt", "--check", "memo.bsb").exit_code == 0
    results = run(text, 50)
    assert all(0 < limits(results, "ABC")[year] < limits(results, "OFL")[year] for year in (2023, 2024, 2025))


def test_new_englands_abc_follows_the_benchmark(here):
    spm_files.Run().save(here)
    text = started("new-england", "spm.dat") + "weighed_in mt; recruits_count females\n"
    for benchmark in ("", "benchmark 0.2"):
        assert values(run(text + benchmark, 5), "control_rule")[2027, "F_ratio", "base"] == pytest.approx(
            0.75
        )


@needs_shared
@pytest.mark.slow
@pytest.mark.usefixtures("here")
def test_bluefish_gives_the_councils_ofls_and_abcs():
    text = started("mid-atlantic", SHARED / "wham-corpus" / "bluefish.rds")
    assert "interim total_yield 7430 mt" in text and "\nlimits_from base\n" in text
    results = run(text, 50)
    for role, expected in (("OFL", [13_965.3, 15_282.7, 16_361.5]), ("ABC", [8_118.8, 10_134.7, 12_038.2])):
        assert [limits(results, role)[year] for year in (2024, 2025, 2026)] == pytest.approx(
            expected, abs=0.05
        )


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("council", COUNCILS)
@pytest.mark.parametrize("deck", ["Example1", "Example4_UKU"])
@pytest.mark.usefixtures("here")
def test_a_deck_bridges_with_its_own_first_year(council, deck):
    results = run(started(council, SHARED / "agepro-corpus" / f"{deck}.INP"), 200)
    ofl, abc = limits(results, "OFL"), limits(results, "ABC")
    assert len(abc) == 3
    assert all(0 < abc[year] < ofl[year] for year in abc)
