"""`observed` and `expected`: no rule displaces them, and a scenario's limit is still what its rule would take."""

import pytest
from support import limits, run, values

from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.results.frames import run_of

SNAPPER = "use sedar73; management from 2022; through 2026; discards proportional\n"
ADVICE = 'advice "Limits" in 2022..2024 { ABC rule }\n'


def test_an_observed_catch_holds_in_every_scenario_and_before_management():
    results = run(
        f"{SNAPPER}observed landings 300 then 350 then 200 klb from 2020\n"
        "scenario rule { F = F30; overage 20% }; scenario closed { F = 0 in 2022..2026; ramp F 10% to 40% of unfished }"
    )
    for name in ("rule", "closed"):
        landed = [values(results, name)[year, "landings_weight", "median"] for year in (2020, 2021, 2022)]
        assert landed == pytest.approx([300, 350, 200])
    assert values(results, "rule")[2023, "ssb", "p05"] != values(results, "closed")[2023, "ssb", "p05"]
    assert values(results, "rule")[2022, "ssb", "p05"] == values(results, "closed")[2022, "ssb", "p05"]


@pytest.mark.parametrize("stock", ["BAM", "Stock Synthesis"])
@pytest.mark.parametrize(
    "rule", ["F = 0.7 * F30", "total_yield = 80% * ofl; ramp F 10% to 90% of unfished; overage 9%"]
)
def test_the_limit_of_a_known_year_is_what_the_rule_would_have_taken(stock, rule, lone):
    opening = "use sedar73\n" if stock == "BAM" else lone
    first = run_of(run(f"{opening}F = 0", 9)).outcomes[0].years[0].year + 1
    memo = f"{opening}management from {first}; through {first + 2}; discards proportional\n"
    memo = memo.replace("discards proportional", "") if rule.startswith("F =") else memo
    memo += f'scenario rule {{ {rule} }}\nadvice "Limits" {{ ABC rule }}\n'
    plain = limits(run(memo), "ABC")
    unit, catch = run(memo, 9).plan.stock.weight_unit, round(plain[first] / 2, 3)
    known = run(f"{memo}expected landings {catch} {unit} in {first}")
    assert limits(known, "ABC")[first] == pytest.approx(plain[first], rel=1e-9)
    assert values(known, "rule")[first, "landings_weight", "median"] == pytest.approx(catch)
    assert limits(known, "ABC")[first + 1] > plain[first + 1]


def test_the_years_after_a_known_catch_are_as_if_a_rule_had_taken_it():
    memo = f"{SNAPPER}scenario rule {{ F_landed = F30; LINE 100 klb in 2022 }}\n{ADVICE}"
    known, ruled = (
        limits(run(memo.replace("LINE", line)), "ABC") for line in ("expected landings", "landings")
    )
    assert known[2022] > ruled[2022] == pytest.approx(100)
    assert [known[2023], known[2024]] == pytest.approx([ruled[2023], ruled[2024]], rel=1e-9)


def test_what_is_observed_beats_what_is_expected_and_a_scenario_beats_the_defaults():
    results = run(
        f"{SNAPPER}observed landings 100 klb in 2022; expected landings 150 klb in 2022..2023\n"
        "scenario usual { F = F30 }; scenario high { F = F30; expected landings 250 klb in 2022..2023 }"
    )
    landed = {
        name: [values(results, name)[year, "landings_weight", "base"] for year in (2022, 2023)]
        for name in ("usual", "high")
    }
    assert landed == {"usual": pytest.approx([100, 150]), "high": pytest.approx([100, 250])}


def test_as_copies_the_rule_and_not_the_rate_of_an_expected_catch():
    results = run(
        f"{SNAPPER}scenario rule {{ F = F30; expected landings 10 klb in 2022 }}\n"
        "scenario copy { F as rule }; scenario same { F = F30 }"
    )
    copied, same = (values(results, name)[2022, "landings_weight", "median"] for name in ("copy", "same"))
    assert copied == pytest.approx(same, rel=1e-12)


def test_a_solve_works_on_the_years_that_are_left():
    solve = "scenario rule { landings solve pr_rebuild(2036) = 0.5 }"
    memo = f"use sedar73; management from 2022; discards proportional; {solve}\n"
    small, large = (run(f"{memo}observed landings {catch} klb in 2022") for catch in (1, 500))
    assert small.solutions["status"][0] == large.solutions["status"][0] == "solved"
    assert small.solutions["multiplier"][0] > large.solutions["multiplier"][0] > 1


def test_the_risk_and_the_box_are_for_the_years_to_come():
    results = run(f"{SNAPPER}observed landings 700 klb in 2022; scenario rule {{ F = 0.5 * F30 }}\n{ADVICE}")
    answer = answer_of(run_of(results))
    assert answer.year == 2023 and answer.past_catches[2022] == 700
    assert list(limits(results, "adopted", "pr_overfishing")) == [2023, 2024]
    assert answer.options[0].cases[0].worst_overfishing < 0.5
    assert not any("more likely than not" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("known", "years", "mean"),
    [
        ("observed landings 100 then 300 then 350 then 250 klb from 2020", (2021, 2023), 300),
        ("observed landings 280 klb in 2022; expected landings 900 klb in 2023", (2022, 2022), 280),
    ],
)
def test_recent_landings_are_the_latest_that_were_observed(known, years, mean):
    today = answer_of(run_of(run(f"{SNAPPER}{known}; scenario rule {{ F = F30 }}\n{ADVICE}"))).today
    assert (today.years, today.amount) == (years, pytest.approx(mean))


def test_a_catch_in_fish_is_held_against_its_limit_by_its_weight_in_the_run():
    results = run(
        f'{SNAPPER}observed landings 30 kfish in 2022; advice "Limits" in 2022..2023 {{ ACL 200 klb; payback }}'
    )
    weight = values(results)[2022, "landings_weight", "median"]
    assert weight > 200 and limits(results, "ACL")[2023] == pytest.approx(400 - weight)
