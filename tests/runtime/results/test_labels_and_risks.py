"""A figure stands only where it means what its label says."""

import polars as pl
import pytest
from support import fault_file, limits, needs_shared, report_of, run, warned

from bsbc.reports.tables.limit_tables import LimitTables
from bsbc.reports.text.numbers import BLANK
from bsbc.runtime.results.frames import run_of


def risks(memo):
    rows = run(memo, 200).projections.filter(pl.col("year") >= 2023, quantity="pr_overfishing")
    return rows["value"].to_list()


@pytest.mark.parametrize(
    "rule",
    [
        "F = 0.2",
        "F = forecast",
        "F = 0.2; ramp F 5% to 30% of unfished",
        "F = 0.2; overage 10% cv 0.1",
        "F = F40; F = 0 for rec",
        "F_landed = 0; F_discard = 0.2",
    ],
)
def test_a_rate_that_every_replicate_of_a_lone_fit_shares_has_no_risk_of_overfishing(lone, rule):
    assert risks(f"{lone}management from 2023; {rule}") == []


def test_a_catch_or_a_rate_from_past_catches_keeps_its_risk_and_no_fishing_has_none(lone):
    for rule in (
        "F = current",
        "landings 150 mt",
        "F = F40 for rec; F = current for trawl; F = 0 for 2_hook",
    ):
        assert len(risks(f"{lone}management from 2023; {rule}")) == 4
    assert risks(f"{lone}management from 2023; F = 0") == [0] * 4


@needs_shared
@pytest.mark.slow
def test_the_reported_rates_have_no_risk():
    lingcod = report_of("lingcod-2017") + "uncertainty sigma 1; F = "
    for memo in (fault_file("albacore") + "F = forecast", f"{lingcod}0.24359", f"{lingcod}0.2509"):
        assert run(memo, 50).projections.filter(quantity="pr_overfishing").is_empty()


@pytest.mark.parametrize(
    ("limit", "rule", "is_no_action"),
    [
        ("", "landings mean(1975..1979)", False),
        ("", "landings mean(2017..2019)", True),
        ("current limit 400 klb", "landings mean(2017..2019)", False),
        ("current limit 400 klb", "total_yield 400 klb", False),
        ("current limit 400 klb", "landings 400 kfish", False),
        ("current limit 400 klb", "landings 400 klb for commercial; F = current for recreational", False),
        ("current limit 400 klb", "landings 400 klb; overage 30%", False),
        ("current limit 400 klb", "landings 400 klb", True),
    ],
)
def test_only_todays_F_catch_or_limit_is_no_action(limit, rule, is_no_action):
    memo = f"use sedar73; management from 2022; {limit}; discards proportional\nscenario own {{ {rule} }}"
    assert (run_of(run(memo, 20)).no_action.scenario.name == "own") == is_no_action


def test_no_sector_is_shown_an_ofl_or_an_abc_and_the_csv_keeps_their_rows():
    results = run(
        "use sedar73; management from 2022; scenario limit { F = F30 }; scenario target { F = 0.9 * F30 }\n"
        'advice "A" in 2022 { OFL limit; ABC target; ACL = ABC; shares commercial 50%, recreational 50% }'
    )
    table = LimitTables(run_of(results), run_of(results).advice).parts()
    headings = [group.heading for group in table.groups for _ in group.columns]
    for row in table.rows[1:]:
        cells = list(zip(headings, row.cells, strict=True))
        assert {cell for heading, cell in cells if heading in ("OFL", "ABC")} == {BLANK}
        assert BLANK not in {cell for heading, cell in cells if heading == "ACL"}
    assert limits(results, "OFL", sector="commercial")


@needs_shared
@pytest.mark.slow
def test_a_file_with_release_mortalities_and_no_discards_says_so():
    assert warned(run(fault_file("scamp-sedar68") + "F = F30", 20), "does not set discards apart")
    assert not any("apart" in text for text in run(fault_file("tilefish-sedar66") + "F = F30", 20).warnings)


def test_a_plain_closure_warns_under_an_amount_as_under_a_rate():
    memo = "use sedar76; management from 2025; through 2026; landings 100 klb; discards current\n"
    memo += "closure {} {{ rGN 50% }}"
    assert warned(run(memo.format("")), "the closure cuts no landings")
    assert not any("closure" in text for text in run(memo.format("by_age")).warnings)
