"""Each step from an ABC to the regulation's table, against figures worked by hand, on a BAM and an SS3 stock."""

import pytest
import ss3_report
from support import limits, run, values, warned

from bsbc.runtime.limits.steps import STEPS
from bsbc.runtime.results.frames import run_of


class Stock:
    """A stock with two sectors, and a unit in which catches of about 100 are modest for it."""

    def __init__(self, opening, first, unit):
        self.opening, self.first, self.unit = opening, first, unit

    def run(self, advice, outside="", years=3):
        """In the memo's text, Y0 is the first year of the advice, Y1 the next, and U the unit."""
        text = f"{self.opening}; management from Y0; through Y5; discards proportional\n{outside}\n"
        text += f'advice "Limits" in Y0..Y{years - 1} {{ {advice} }}'
        for later in range(-1, 6):
            text = text.replace(f"Y{later}", str(self.first + later))
        return run(text.replace(" U", f" {self.unit}"), replicates=60)

    def row(self, results, role, quantity="limit_weight", sector=None):
        found = limits(results, role, quantity, sector)
        return [found.get(self.first + later) for later in range(3)]


@pytest.fixture(params=["BAM", "Stock Synthesis"])
def own(request, lone):
    if request.param == "BAM":
        return Stock("use sedar73", 2022, "klb")
    first, second, *rest = ss3_report.Model().fleets
    sectors = f"sector commercial = {first}; sector recreational = {', '.join([second, *rest])}"
    return Stock(f"{lone}weights whole; units lb; {sectors}", ss3_report.END + 2, "lb")


SHARED = "ACL = ABC; shares commercial 40%, recreational 60%"
approx = pytest.approx


def adopted(results):
    [table] = run_of(results).advice
    return table.adopted


def test_the_steps_are_in_the_contracts_order():
    assert [step.__name__ for step in STEPS] == [
        *("take_abc", "phase_in", "set_acl", "divide", "set_act"),
        *("pay_back", "carry_over", "divide_on_paper", "count_fish", "find_seasons"),
    ]


def test_typed_limits_are_taken_and_then_held(own):
    results = own.run("OFL 130 U; ABC 100 then 110 then 120 U; ACL = 90% * ABC")
    assert own.row(results, "OFL") == [130] * 3 and own.row(results, "ABC") == [100, 110, 120]
    assert own.row(results, "ACL") == approx([90, 99, 108])
    landed = [adopted(results).in_year(own.first + later).median("landings_weight") for later in range(6)]
    assert landed == approx([90, 99, 108, 108, 108, 108])


def test_a_typed_limit_takes_the_other_rules_of_its_scenario(own):
    outside = "scenario poor { recruitment 50% * longterm }; scenario typed extends poor { landings 100 U }"
    results = own.run("ABC 100 U; under poor", outside)
    expected = values(results, "typed")[own.first + 5, "ssb", "median"]
    assert adopted(results).in_year(own.first + 5).median("ssb") == approx(expected)


def test_a_limit_from_a_scenario_gives_way_unless_it_is_held(own):
    outside = "scenario rising { landings 100 U; landings 150 U from Y3 }"
    for line, later in (("", 150), ("held", 100)):
        last = adopted(own.run(f"ABC rising; {line}", outside)).in_year(own.first + 5)
        assert last.median("landings_weight") == approx(later)


@pytest.mark.parametrize(
    ("advice", "expected"),
    [
        ("OFL 90 U; ABC 54 U; phase_in 3 years", [68, 61, 54]),
        ("OFL 90 U; ABC 54 U; phase_in 2 years", [68, 54, 54]),
        ("OFL 60 then 64 then 90 U; ABC 54 U; phase_in 3 years", [60, 59, 54]),
        ("OFL 90 U; ABC 80 then 60 then 54 U; phase_in 3 years", [80, 64, 54]),
    ],
)
def test_a_phase_in(own, advice, expected):
    results = own.run(f"{advice}; ACL = ABC", "current limit 68 U")
    assert own.row(results, "ABC") == own.row(results, "ACL") == approx(expected)
    assert adopted(results).in_year(own.first).median("landings_weight") == approx(expected[0])


def test_a_phase_in_starts_no_higher_than_the_stocks_own_ofl(own):
    results = own.run("ABC 54 U; phase_in 3 years", "current limit 1e12 U")
    ofl = own.row(results, "OFL")
    assert own.row(results, "ABC") == approx([ofl[0], (ofl[1] + 54) / 2, 54])
    assert not any("may not exceed" in warning for warning in results.warnings)


def test_shares_change_with_the_years_and_divide_again_on_paper(own):
    results = own.run(
        f"ABC 100 U; {SHARED}; shares commercial 50%, recreational 50% from Y1; ACT = 80% * ACL\n"
        'shares commercial 10%, recreational 90% in Y2; shares "Spring" 30%, "Fall" 70% of commercial'
    )
    assert own.row(results, "ACL", sector="commercial") == approx([40, 50, 10])
    assert own.row(results, "ACL", sector="commercial/Spring") == approx([12, 15, 3])
    assert own.row(results, "ACT", sector="commercial/Fall") == approx([22.4, 28, 5.6])
    assert own.row(results, "ACL", "landings_weight", "recreational") == approx([60, 50, 90])


def observed(commercial, recreational, year="Y0"):
    return (
        f"observed landings {commercial} U for commercial in {year}\n"
        f"observed landings {recreational} U for recreational in {year}\n"
    )


@pytest.mark.parametrize(
    ("line", "caught", "recreational", "target", "total"),
    [
        ("payback for recreational", (20, 75), 45, 33, 85),
        ("payback for recreational if total exceeded", (20, 75), 60, 48, 100),
        ("payback for recreational if total exceeded", (30, 75), 45, 33, 85),
        ("payback for recreational", (40, 140), 0, 0, 40),
        ("payback for commercial", (40, 75), 60, 48, 100),
        ("payback", (45, 75), 45, 33, 80),
    ],
)
def test_a_payback(own, line, caught, recreational, target, total):
    results = own.run(f"ABC 100 U; {SHARED}; ACT = 80% * ACL for recreational; {line}", observed(*caught))
    assert own.row(results, "ACL", sector="recreational") == approx([60, recreational, 60])
    assert own.row(results, "ACT", sector="recreational") == approx([48, target, 48])
    assert own.row(results, "ACL") == approx([100, total, 100]) and own.row(results, "ABC") == [100] * 3
    assert own.row(results, "ACL", "adjustment_weight") == approx([0, total - 100, 0])
    assert own.row(results, "ACL", "observed_weight", "recreational") == [caught[1], None, None]
    landed = [adopted(results).in_year(own.first + later).median("landings_weight") for later in (0, 1)]
    assert landed == approx([sum(caught), total])
    assert own.row(results, "adopted", "pr_overfishing")[0] is None


def test_an_excess_is_over_the_limit_that_was_then_in_force(own):
    outside = "current limit 80 U; observed landings 90 then 95 U from Y-1"
    assert own.row(own.run("ACL 100 U; payback", outside), "ACL") == approx([90, 95, 100])


@pytest.mark.parametrize(
    ("advice", "caught", "commercial", "recreational", "abc"),
    [
        ("OFL 200 U; carry_over for commercial", (30, 50), 50, 60, 110),
        ("OFL 200 U; carry_over up to 10% for commercial", (30, 50), 44, 60, 104),
        ("OFL 200 U; carry_over", (30, 30), 50, 90, 140),
        ("OFL 120 U; carry_over", (30, 30), 45, 75, 120),
        ("OFL 200 U; carry_over for commercial; payback for recreational", (30, 75), 50, 45, 100),
    ],
)
def test_a_carry_over(own, advice, caught, commercial, recreational, abc):
    results = own.run(f"ABC 100 U; {SHARED}; ACT = 50% * ACL; {advice}", observed(*caught))
    assert own.row(results, "ACL", sector="commercial") == approx([40, commercial, 40])
    assert own.row(results, "ACT", sector="commercial") == approx([20, commercial - 20, 20])
    assert own.row(results, "ACL", sector="recreational") == approx([60, recreational, 60])
    assert own.row(results, "ACL") == approx([100, commercial + recreational, 100])
    assert own.row(results, "ABC") == approx([100, abc, 100])


def test_fish_are_carried_over_once_and_an_overfished_stock_is_warned_of():
    snapper = Stock("use sedar73", 2022, "klb")
    results = snapper.run("ACL 100 U; carry_over", "observed landings 80 then 95 U from Y0")
    assert snapper.row(results, "ACL") == approx([100, 120, 105])
    assert warned(results, "The stock is overfished")


def test_a_limit_in_fish(own):
    pounds = 1000 if own.unit == "klb" else 1
    stated = own.run(f"ABC 100 U; {SHARED}; ACL in fish for recreational at 6.2 lb")
    assert own.row(stated, "ACL", "limit_number", "recreational") == [int(60 * pounds / 6.2)] * 3
    projected = own.run(f"ABC 100000 lb; {SHARED}; ACL in fish for recreational")
    thousands = own.row(projected, "ACL", "landings_number", "recreational")
    assert own.row(projected, "ACL", "limit_number", "recreational") == [
        int(1000 * fish) for fish in thousands
    ]


@pytest.mark.parametrize(
    ("dates", "ending", "days", "last_day"),
    [
        ('"1 May"', "", 53, (6, 22)),
        ('"May 1"', "cut 32%", 84, (7, 23)),
        ('"1 May" to "10 June"', "", 41, (6, 10)),
        ('"1 November" to "31 January"', "", 92, (1, 31)),
    ],
)
def test_a_season(own, dates, ending, days, last_day):
    season = f"season {dates} for recreational lands 5 then 12 then 40 then 30 then 9 then 4 klb {ending}"
    results = own.run(f"ACL 70052 lb; shares commercial 50%, recreational 50%; {season}")
    assert own.row(results, "ACL", "days_open", "recreational") == [days] * 3
    [table] = run_of(results).advice
    assert table.lines[own.first].seasons["recreational"].last_day == last_day


def test_a_season_runs_within_the_act_by_the_month_and_knows_leap_years():
    snapper, months = Stock("use sedar73", 2022, "klb"), " then ".join(["10"] * 12)
    season = f'season "1 January" for recreational lands {months} klb'
    results = snapper.run(f"ABC 100 U; {SHARED}; ACT = 50% * ACL for recreational; {season}")
    assert snapper.row(results, "ACT", "days_open", "recreational") == [90, 90, 91]
    assert "2024" in warned(results, "Landings come faster from a larger stock")


def test_limits_in_gutted_weight(own):
    outside = "limits_in gutted at 1.25; current limit 50 U gutted; observed landings 110 U whole in Y0"
    results = own.run("ABC 125 U whole; ACL 80 U gutted; payback", outside)
    assert own.row(results, "ABC") == approx([100] * 3) and own.row(results, "ACL") == approx([80, 72, 80])
    assert own.row(results, "ACL", "observed_weight") == approx([88, None, None])
    assert set(results.advice.filter(quantity="limit_weight")["unit"]) == {f"{own.unit} gutted"}
    assert adopted(results).in_year(own.first + 1).median("landings_weight") == approx(90)
