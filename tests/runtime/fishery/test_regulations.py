"""bsbc's own methods on black sea bass: what must not change, and which way the rest must move."""

import numpy as np
import pytest
import synthetic
from hypothesis import given, settings
from hypothesis import strategies as st
from support import errors, run, values

import bsbc
from bsbc.compiler.inputs import bundled
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.fishery import growth
from bsbc.runtime.fishery.selectivity import Fishery

HEAD = "F_landed = 0.5 from 2025; discards current; through 2030; benchmarks recomputed\n"
BASS = bundled.assessment("sedar76")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("size_limit 13in modelled for recreational; size_limit 11in modelled for commercial", ""),
        ("overage 0% cv 0", ""),
        ("closure { rHB 0%; rGN 0% }", ""),
        ("closure by_age { rHB 0%; rGN 0% }", ""),
        ("size_limit 14in to 900in modelled", "size_limit 14in modelled"),
    ],
)
def test_identities(one, other):
    assert values(run(HEAD + one)) == pytest.approx(values(run(HEAD + other)), rel=1e-9)


def first_year(statements, path="memo.bsb"):
    """Every member's first projection year, from the product's selectivities and the catch equation."""
    plan = bsbc.compile_text(f"use sedar76; F = current; {statements}", path=path)
    gear = Fishery(
        BASS, plan.scenarios[0].years[0].regulations, plan.release_mortalities, plan.stock.sectors
    ).steady()
    F = BASS.history.current_F[:, None]
    survivors = BASS.history.at_age.numbers[:, -1] * np.exp(-BASS.history.at_age.total_mortality[:, -1])
    N = np.column_stack([BASS.recruitment.R0, survivors[:, :-2], survivors[:, -2:].sum(axis=1)])
    discarded = gear.discarded
    Z = BASS.biology.natural_mortality + F * (gear.landed + discarded)
    caught = N * F * -np.expm1(-Z) / Z
    return [
        (caught * selectivity).sum(axis=1) for selectivity in (gear.landed, gear.landed_weight, discarded)
    ]


def test_that_helper_is_the_products_first_year():
    ours = values(run("F = current; size_limit 12in to 16in modelled"))
    landed, weight, discarded = (member[0] for member in first_year("size_limit 12in to 16in modelled"))
    found = [
        ours[2022, quantity, "base"] for quantity in ("landings_number", "landings_weight", "discards_number")
    ]
    assert found == pytest.approx([landed / 1000, weight, discarded / 1000], rel=1e-12)


def test_a_higher_minimum_lands_fewer_fish_and_discards_more_in_every_member():
    steps = [first_year(limit) for limit in ("", "size_limit 14in modelled", "size_limit 15in modelled")]
    assert (np.diff([landed for landed, _, _ in steps], axis=0) < 0).all()
    assert (np.diff([discarded for _, _, discarded in steps], axis=0) > 0).all()


def test_a_slot_lands_less_weight_than_its_minimum_in_every_member():
    slot, minimum = (
        first_year(f"size_limit 12in {top} modelled for recreational")[1] for top in ("to 16in", "")
    )
    assert (slot < minimum).all()


@pytest.mark.parametrize("limit", ["14in", "13in to 16in"])
def test_when_every_released_fish_dies_a_limit_saves_none(tmp_path, limit):
    (tmp_path / "all.csv").write_text(
        "member,cHL,cPT,rHB,rGN\n" + "".join(f"{m},1,1,1,1\n" for m in BASS.members)
    )
    certain = 'define release_mortality all { cHL 1; cPT 1; rHB 1; rGN 1; members "all.csv" }; release_mortality all;'
    before, after = (
        first_year(certain + text, tmp_path / "m.bsb") for text in ("", f"size_limit {limit} modelled")
    )
    assert (after[0] < before[0]).all()
    assert after[0] + after[2] == pytest.approx(before[0] + before[2], rel=1e-9)


def test_an_overage_lowers_the_probability_and_the_solved_rate_but_shifts_no_recruit():
    exact, over = (
        values(run(f"F = 0.5 * F40 from 2025; {error}", 5000)) for error in ("", "overage 10% cv 0.2")
    )
    assert over[2034, "pr_rebuild", "probability"] < exact[2034, "pr_rebuild", "probability"]
    assert over[2030, "F", "base"] == pytest.approx(1.1 * exact[2030, "F", "base"])
    assert {k: v for k, v in over.items() if k[1] == "recruits"} == {
        k: v for k, v in exact.items() if k[1] == "recruits"
    }
    solved = [
        run(f"F solve pr_rebuild(2034) = 0.7 from 2025; {e}").solutions["multiplier"][0]
        for e in ("", "overage 10%")
    ]
    assert solved[1] == pytest.approx(solved[0] / 1.1, rel=1e-6)


@pytest.mark.parametrize(
    ("inches", "year", "slid", "fitted"),
    [
        (12, 2012, [0.001, 0.015, 0.180, 0.771, 0.984], [0.001, 0.012, 0.175, 0.790, 0.985]),
        (10, 2006, [0.025, 0.460, 0.974, 1, 1], [0.005, 0.417, 0.990, 1, 1]),
    ],
)
def test_the_slide_predicts_the_selectivity_fitted_under_past_limits(inches, year, slid, fitted):
    curve = growth.SlidingCurve(
        BASS.fishing.fleets["rGN"].selectivity("landings"),
        BASS.biology.length,
        BASS.biology.weight_exponent,
        13 * 25.4,
    )
    ours = curve.legal(inches * 25.4)[0]
    history = BASS.fishing.fleets["rGN"].selectivity("landings", year)[0]
    assert ours[2:7] == pytest.approx(slid, abs=5e-4)
    assert history[2:7] == pytest.approx(fitted, abs=5e-4)
    assert np.abs(ours - history).max() < 0.05


def test_a_closure_and_a_release_mortality_scale_discards_as_the_reports_do():
    for text, factor in (
        ("use sedar76; closure { rHB 19.2%; rGN 13.4% }", 1.012076),
        ("use sedar73; release_mortality block4", 0.8846),
    ):
        plan, stock = bsbc.compile_text(text), bundled.assessment(text[4:11])
        gear = Fishery(stock, plan.scenarios[0].years[0].regulations, plan.release_mortalities).gear
        assessed = stock.fishing.pooled.gear
        assert gear.discarded[0, 2] / assessed.discarded[0, 2] == pytest.approx(factor, abs=5e-5)


def test_a_stated_generation_time_wins_and_a_stock_that_cannot_rebuild_has_no_tmin():
    results = run("rebuilding_time; generation_time 6; F = 0.1 from 2025; recruitment recent")
    assert results.rebuilding.select("quantity", "years").rows() == [("Tmin", None), ("generation_time", 6)]
    assert any("there is no Tmin" in warning for warning in results.warnings)


@pytest.mark.parametrize(
    ("table", "name", "statement", "message"),
    [
        (
            "a.series",
            "length",
            "size_limit 14in modelled",
            "works from growth, and bsbc finds no length at age in this BAM fit",
        ),
        ("parms", "D.mort.cL", "size_limit 14in modelled", "the assessment gives none for cL"),
        ("parms", "D.mort.cL", "closure by_age { cL 10% }", "the assessment gives none for cL"),
        (
            "sel.age",
            "sel.m.rH",
            "closure by_age { cL 10% }",
            "`rH` has no selectivity for landings of its own",
        ),
        ("parms", "M.constant", "msst 1 - M", "needs one value of M, and this assessment's varies by age"),
    ],
)
def test_what_the_file_lacks_is_named(tmp_path, table, name, statement, message):
    bam = synthetic.fit()
    del bam[table][name]
    (tmp_path / "base.rdat").write_text(synthetic.rdat(bam))
    assert message in errors(
        f'assessment "base.rdat"; current size_limit 12in; {statement}', tmp_path / "memo.bsb"
    )


def test_a_bundled_stocks_notice_follows_its_numbers(tmp_path):
    stand_in = bundled.assessment("sedar76_update")
    copy = stand_in.with_provenance(notice="")
    (tmp_path / "mine.parquet").write_bytes(bundle_bytes(copy))
    assert "stand-in" in run('assessment "mine.parquet"', path=tmp_path / "memo.bsb").warnings[0]


def landed_today(statements):
    """Fish and weight in the base run's first year, at a vanishing F."""
    found = values(run(f"use sedar76; through 2022; F = 1e-7; {statements}", 1))
    return np.array([found[2022, f"landings_{measure}", "base"] for measure in ("number", "weight")])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "fish", "weight", "pounds"),
    [
        ("", 1, 1, 1.25),
        ("12in", 1.549, 1.463, 1.18),
        ("13in", 0.862, 0.913, 1.33),
        ("13in to 16in", 0.816, 0.836, 1.28),
        ("16in", 0.046, 0.077, 2.08),
        ("20in", 0.0002, 0.0006, 3.58),
    ],
)
def test_what_a_modelled_limit_lands_of_black_sea_bass(limit, fish, weight, pounds):
    landed = landed_today(limit and f"size_limit {limit} modelled")
    assert landed / landed_today("") == pytest.approx([fish, weight], abs=0.002)
    assert landed[1] / landed[0] == pytest.approx(pounds, abs=0.02)


def test_a_fish_landed_under_an_18_inch_minimum_is_a_large_one():
    number, weight = landed_today("size_limit 18in modelled")
    assert weight / number == pytest.approx(2.65, abs=0.02)


@settings(max_examples=12)
@given(st.lists(st.integers(70, 220), min_size=2, max_size=2, unique=True).map(sorted))
@pytest.mark.slow
def test_a_slot_and_the_fish_above_it_are_the_minimum_and_a_higher_one_lands_no_more(tenths):
    low, high = (f"{length / 10}in" for length in tenths)
    slot, above, plain = (landed_today(f"size_limit {x} modelled") for x in (f"{low} to {high}", high, low))
    assert slot + above == pytest.approx(plain, rel=1e-6)
    assert (above <= plain).all()


@pytest.mark.parametrize("minimum", [150, 260, 330, 420, 600])
def test_a_dome_shaped_curve_against_a_fine_grid_of_lengths(minimum):
    length, curve = np.array([[120.0, 210, 300, 370, 430, 470]]), np.array([[0.05, 0.6, 1.0, 0.5, 0.7, 0.2]])
    sliding = growth.SlidingCurve(curve, length, np.array([3.0]), 250)
    clipped = np.clip(np.r_[0, curve[0]], 1e-12, 1 - 1e-12)
    for age, (kept, share, gained) in enumerate(
        zip(*(part[0] for part in sliding.landed(minimum, None)), strict=True)
    ):
        limits = np.linspace(250, 750, 50_001) if minimum > 250 else np.linspace(250, minimum, 10_001)
        slid = 1 / (
            1
            + np.exp(
                -np.interp(
                    length[0, age] + 250 - limits, np.r_[0, length[0]], np.log(clipped / (1 - clipped))
                )
            )
        )
        if minimum < 250:
            assert (kept, share, gained) == pytest.approx((slid[0], 1, slid.max() - slid[0]), abs=1e-9)
            continue
        legal = np.minimum.accumulate(slid)
        lost = -np.diff(legal) * ((limits[1:] + limits[:-1]) / 2) ** 3
        place = round((minimum - 250) * 100)
        assert (kept, share, gained) == pytest.approx(
            (legal[place], lost[place:].sum() / lost.sum(), 0), abs=1e-6
        )


def test_without_a_weight_exponent_it_comes_from_weight_and_length(tmp_path):
    bam, found = synthetic.fit(), []
    for _ in ("with it", "without"):
        (tmp_path / "base.rdat").write_text(synthetic.rdat(bam))
        text = 'assessment "base.rdat"; current size_limit 12in; size_limit 15in modelled'
        found.append(values(run(text, 5, tmp_path / "memo.bsb")))
        bam["parms"].pop("wgt.b", None)
    assert found[1] == pytest.approx(found[0], rel=1e-9)


@pytest.mark.parametrize(
    ("stock_name", "regulation"),
    [
        ("sedar73", "define release_mortality x { rGN 5%; rHB 5% }; release_mortality x"),
        ("sedar76", "size_limit 9in modelled for recreational"),
        ("sedar76", "size_limit 16in modelled for recreational"),
        ("sedar76", "closure { rGN 50% }"),
    ],
)
def test_a_regulation_for_one_sector_leaves_the_others_discards(stock_name, regulation):
    before, after = (
        run(f"use {stock_name}; through 2022; F = 1e-7 from 2022; {text}", 1).sectors.filter(
            year=2022, quantity="discards_weight", statistic="base"
        )["value"]
        for text in ("", regulation)
    )
    assert after[0] == pytest.approx(before[0], rel=1e-6)
    assert abs(after[1] / before[1] - 1) > 0.01
