"""A limit's parts add up to it and to its sectors', and a state that is the same file gives the same figures."""

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import limits, needs_shared, report_of, run, warned

VERMILION = """sector commercial = CM_E, CM_W; sector anglers = REC
limits_count total_yield; limits_from base; management from 2019
"""
SECTORS = "commercial", "anglers", "(other)"


def test_an_acl_that_is_the_abc_has_the_parts_that_its_sectors_have():
    results = run(
        "use sedar73; limits_count total_yield; limits_from base; management from 2022; F = 0.75 * F30\n"
        'advice "A" in 2022 { ABC main; ACL = ABC; shares commercial 28.07%, recreational 71.93% }'
    )
    assert limits(results, "ACL", "landings_weight")[2022] == pytest.approx(273.6, abs=0.05)
    assert limits(results, "ACL", "discards_weight")[2022] == pytest.approx(504, abs=0.5)
    assert limits(results, "ABC", "landings_weight")[2022] == pytest.approx(181.9, abs=0.05)


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "shares"),
    [("split total_yield commercial 40%, anglers 60%", ""), ("", "shares commercial 40%, anglers 60%")],
)
def test_fixed_bycatch_comes_off_the_top(rule, shares):
    advice = f'advice "A" in 2019..2021 {{ ABC main; ACL = 75% * ABC; {shares} }}'
    results = run(f"{report_of('vermilion-sedar67')}{VERMILION}F = F30; {rule}\n{advice}", 50)
    for year, acl in limits(results, "ACL").items():
        parts = [limits(results, "ACL", part)[year] for part in ("landings_weight", "discards_weight")]
        by_sector = {name: limits(results, "ACL", sector=name)[year] for name in SECTORS}
        assert sum(parts) == pytest.approx(acl, rel=1e-8) == sum(by_sector.values())
        assert by_sector["(other)"] > 100
        assert by_sector["commercial"] == pytest.approx(0.4 * (acl - by_sector["(other)"]), rel=1e-8)


def test_bycatch_that_alone_passes_the_acl_is_warned_of(lone):
    memo = f"{lone}sector boats = trawl, 2_hook; limits_count total_yield; management from 2023\n"
    memo += 'advice "A" in 2023 { ABC main; ACL = 80% * ABC; shares boats 45%, rec 55% }\n'
    assert warned(run(memo + "F = 0", 20), "Bycatch alone passes the ACL from `main` in 2023")
    assert not any("Bycatch alone" in warning for warning in run(memo + "F = F40", 20).warnings)


def assert_states_agree(results):
    main, same = (results.states.filter(state=name).drop("state") for name in ("(main)", "same"))
    shown = pl.col("quantity").is_in(["ssb", "depletion", "recruits", "landings_weight", "discards_weight"])
    assert main.height and same.filter(shown)["value"].to_list() == pytest.approx(
        main.filter(shown)["value"].to_list(), rel=1e-6, abs=1e-6
    )


@needs_shared
@pytest.mark.slow
def test_a_closed_bycatch_fleet_stays_closed_in_a_state():
    stock = report_of("vermilion-sedar67")
    state = stock.replace("assessment", "state same")
    results = run(f"{stock}{state}management from 2019; F = F40; F = 0 for SMP_BYC", 50)
    depletion = results.states.filter(year=2027, quantity="depletion")["value"].to_list()
    assert depletion == pytest.approx([0.411, 0.411], abs=5e-4)
    assert_states_agree(results)


def rules(sectors, own):
    """Random rules of a scenario, for a stock with these two sectors and these rules of its own."""
    one, other = sectors
    landings = [
        "F = 0.6 * F40",
        "F = 0",
        "F = current",
        "F_landed = 0.5 * F40; discards current",
        "F_landed = 0.3 * current; F_discard = 0",
        "total_yield = 0.8 * ofl; discards proportional",
        f"F = 0.5 * F40 for {one}; F = 0.8 * F40 for {other}",
        f"F = 0 for {one}; F = current for {other}",
        f"F = 0.7 * F40; split landings {one} 35%, {other} 65%",
        f"F = 0.7 * F40; split total_yield {one} 55%, {other} 45%",
    ]
    extras = ["ramp F 5% to 60% of unfished", "reallocate 1.2", "recruitment mean(2014..2016)", *own]
    chosen = st.lists(st.sampled_from(extras), max_size=3, unique_by=lambda text: text.split()[0])
    return st.tuples(st.sampled_from(landings), chosen).map(lambda pair: "; ".join([pair[0], *pair[1]]))


@pytest.fixture(scope="module")
def stocks(stock, lone):
    """Each stock's statements, its sectors, and the rules that only it can have."""
    bam = f'assessment "{(stock / "base.rdat").as_posix()}"\n'
    return {
        "bam": (
            f"{bam}sector recreational = rH, rG; sector commercial = cL",
            ("commercial", "recreational"),
            ["closure by_age { rG 30% }", "closure { rH 20% }", "overage 20%"],
        ),
        "bycatch": (
            f"{lone}sector commercial = trawl, 2_hook; sector anglers = rec",
            ("commercial", "anglers"),
            ["F = 0 for shrimp", "F = 0.5 * current for shrimp", "closure by_age { rec 30% }", "overage 20%"],
        ),
        "a fleet in no sector": (
            f"{lone}sector commercial = trawl, 2_hook",
            ("commercial", "rec"),
            ["F = 0 for shrimp", "closure by_age { rec 30% }"],
        ),
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bam", "bycatch", "a fleet in no sector"])
@settings(max_examples=60)
@given(data=st.data())
def test_a_limits_parts_add_up_to_it_and_to_its_sectors(stocks, kind, data):
    opening, sectors, own = stocks[kind]
    counted = data.draw(st.sampled_from(["landings", "total_yield"]))
    acl = data.draw(st.sampled_from(["ACL = ABC", "ACL = 80% * ABC", "ACL main"]))
    shares = data.draw(st.sampled_from(["", f"shares {sectors[0]} 45%, {sectors[1]} 55%"]))
    results = run(
        f"{opening}\nlimits_count {counted}; limits_from base; management from 2023; through 2026\n"
        f'{data.draw(rules(sectors, own))}\nadvice "A" in 2023..2025 {{ ABC main; {acl}; {shares} }}',
        20,
    )
    is_missed = any(
        ("the adopted ACL" in warning and "the base run" in warning) or "Bycatch alone" in warning
        for warning in results.warnings
    )
    for (role, _), rows in results.advice.filter(pl.col("role") != "adopted").group_by("role", "year"):
        cells = {(row["sector"], row["quantity"]): row["value"] for row in rows.iter_rows(named=True)}
        if role == "ACL" and is_missed:  # It is warned that the stock does not give this limit.
            continue
        for (sector, quantity), value in cells.items():
            parts = [cells.get((sector, part)) for part in ("landings_weight", "discards_weight")]
            if quantity == "limit_weight":
                assert sum(parts[: 1 + (counted == "total_yield")]) == pytest.approx(
                    value, rel=1e-6, abs=1e-9
                )
            by_sector = [own for (name, of), own in cells.items() if name and of == quantity]
            if sector is None and by_sector:
                assert sum(by_sector) == pytest.approx(value, rel=1e-6, abs=1e-9), (role, quantity)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["bam", "bycatch"])
@settings(max_examples=60)
@given(data=st.data())
def test_a_state_that_is_the_same_file_gives_the_same_figures(stocks, kind, data):
    opening, sectors, own = stocks[kind]
    state = opening.splitlines()[0].replace("assessment", "state same")
    assert_states_agree(
        run(f"{opening}\n{state}\nmanagement from 2023; through 2027\n{data.draw(rules(sectors, own))}", 20)
    )
