"""Projections from a deck of AGEPRO, against a slow twin and against AGEPRO's own output."""

from statistics import NormalDist

import numpy as np
import polars as pl
import pytest
from agepro_files import MODELS, OPENING, YEARS, Deck, Twin, mean_recruits, recruits
from support import SHARED, cli, needs_shared, run, values

import bsbc
from bsbc.cli.deck_memo import deck_memo
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.kernel.offsets import RECRUITS, SSB
from bsbc.runtime.plan import inputs_of
from bsbc.runtime.projection import draws
from bsbc.runtime.projection.engine import Engine
from bsbc.runtime.projection.rules import Rulebook
from bsbc.runtime.projection.stepping import Counting, first_position, step_years
from bsbc.runtime.projection.steps import Watch
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.support.progress import silent

QUANTITIES = "ssb", "recruits", "F", "landings_weight", "discards_weight"
EVERY_MODEL = Deck(
    models=tuple(MODELS),
    chances=(
        (0.1, 0.2, 0.1, 0.1, 0.1, 0.2, 0.2),
        (0, 0, 0.3, 0.1, 0, 0.5, 0.1),
        *[(0.2, 0.1, 0.2, 0.2, 0.1, 0.1, 0.1)] * 3,
    ),
    cv=0,
)


def starter(folder, deck):
    stock = load_assessment(deck.save(folder))
    return deck_memo("it", OPENING, stock, stock.provenance.intended_harvest)


def projected(folder, text, deck=None, replicates=20):
    (deck or Deck()).save(folder)
    return run(f"{OPENING}through 2034\n{text}", replicates, folder / "memo.bsb")


def replicates_of(plan, threads=None):
    """The engine's draws, and each year's recruits and SSB in every column."""
    stock, scenario, found = inputs_of(plan).assessment, plan.scenarios[0], []
    engine = Engine(plan, stock, silent, threads)
    rulebook = Rulebook(plan, stock, engine.draws)
    years = rulebook.years(scenario.years, rulebook.choices(scenario, {}))
    counting = Counting(Watch(), lambda fished: found.append(fished.outputs.rows[[RECRUITS, SSB]]))
    step_years(engine, first_position(engine), years, counting)
    engine.close()
    return engine.draws, np.array(found)


@pytest.mark.parametrize(
    "deck",
    [
        Deck(),
        EVERY_MODEL,
        Deck(codes=(0, 0, 0, 1, 2), harvest=((0.3, 0, 0.2, 150, 180), (0, 0.1, 0.2, 40, 70))).with_model(14),
        Deck(harvest=((200, 210, 0.1, 0.15, 0.15), (60, 90, 0.1, 0.05, 0))).with_model(15),
    ],
    ids=["usual", "every model", "ends on catches", "a fleet stops"],
)
def test_the_base_run_of_the_starter_is_the_twins(tmp_path, deck):
    results = run(starter(tmp_path, deck), 2, tmp_path / "memo.bsb")
    found, sectors = values(results, "deck"), results.sectors.filter(statistic="base", quantity="F_landed")
    for year, expected in Twin(deck).years():
        for quantity in QUANTITIES:
            assert found[year, quantity, "base"] == pytest.approx(expected[quantity], rel=1e-8), (
                year,
                quantity,
            )
        by_fleet = sectors.filter(year=year).sort("sector")["value"].to_list()
        assert by_fleet == pytest.approx(expected["by_fleet"], rel=1e-8)


def test_each_replicate_is_the_twins(tmp_path):
    plan = bsbc.compile_text(starter(tmp_path, EVERY_MODEL), path=tmp_path / "memo.bsb", replicates=40)
    drawn, found = replicates_of(plan)
    uniforms = [drawn.sample.uniform(draws._RECRUITMENT, year + 1) for year in YEARS]
    seen = set()
    for column in range(1, 41):

        def recruiting(place, S, column=column):
            uniform = uniforms[place][column - 1]
            for model, chance in zip(MODELS, EVERY_MODEL.chances[place], strict=True):
                if uniform < chance:
                    seen.add((model, {15: S > 1.3, 21: S > 1.6}.get(model)))
                    return recruits(model, S, uniform / chance, NormalDist().inv_cdf(uniform / chance))
                uniform -= chance
            raise AssertionError

        twin = Twin(EVERY_MODEL, drawn.fit[column] - 1)
        expected = [[own["recruits"], own["ssb"]] for _, own in twin.years(recruiting)]
        np.testing.assert_allclose(found[:, :, column], expected, rtol=1e-8)
    assert len(seen) == len(MODELS) + 2, "every model must be drawn, on both sides of its cut or hinge"


def test_the_numbers_are_the_same_on_any_number_of_threads(tmp_path):
    plan = bsbc.compile_text(starter(tmp_path, EVERY_MODEL), path=tmp_path / "memo.bsb", replicates=6000)
    assert np.array_equal(replicates_of(plan, 1)[1], replicates_of(plan, 3)[1])


@pytest.mark.parametrize("model", MODELS)
def test_a_models_draws_average_to_its_mean_and_its_equilibrium_replaces_itself(tmp_path, model):
    stock = load_assessment(Deck(rows=1).with_model(model).save(tmp_path))
    mixture = stock.recruitment.curve
    amounts = mixture.draw(2031, (np.arange(6000) + 0.5) / 6000)
    np.testing.assert_allclose(amounts[:, 1:].mean(axis=1), amounts[:, 0], rtol=1e-4)
    for F in (0.0, 0.2, 0.6):
        steady = Equilibrium(stock).at(np.full(2, F))
        assert steady.ssb[0] > 0 or F > 0.2
        assert steady.recruits[0] == pytest.approx(
            1000 * mean_recruits(model, steady.ssb[0] / 1000), rel=1e-9
        )


def test_two_stages_rest_at_the_higher_of_their_two_equilibria(tmp_path):
    stock = load_assessment(Deck(rows=1).with_model(15).save(tmp_path))
    steady = Equilibrium(stock).at(np.full(2, 0.05))
    assert steady.ssb[0] * 400 / 1075 < 1300, "the low stage must be able to last too"
    assert steady.recruits[0] == pytest.approx(1075e3)


@pytest.mark.parametrize(
    "deck", [Deck(), Deck(codes=(1, 2, 0, 0, 1), harvest=((200, 210, 0.1, 0.1, 150), (60, 90, 0.1, 0.1, 80)))]
)
def test_a_pooled_F_and_the_OFL_take_the_last_years_mix(tmp_path, deck):
    last = list(Twin(deck).years())[-1][1]["by_fleet"]
    found = values(projected(tmp_path, "benchmark 0.4; F = 0.25", deck))
    for F, quantity in ((0.25, "landings_weight"), (0.4, "ofl_landings_weight")):
        landings = Twin(deck).year(0, F * last / sum(last))[2]
        assert found[2030, quantity, "base"] == pytest.approx(sum(landings), rel=1e-9)
    assert found[2033, "F", "p05"] == pytest.approx(0.25) == found[2033, "F", "p95"]


def test_a_number_for_a_sector_is_its_fleets_summed_F(tmp_path):
    text = "sector both = fleet1, fleet2\nscenario own { F = 0.2 for both }\nscenario pooled { F = 0.2 }"
    results = projected(tmp_path, text)
    assert values(results, "own")[2034, "ssb", "median"] == pytest.approx(
        values(results, "pooled")[2034, "ssb", "median"]
    )


def test_overfishing_is_the_summed_F_over_a_stated_benchmark_whatever_the_mix(tmp_path):
    rules = "F = 0.01 for fleet1; F = 0.28 for fleet2 in 2030..2031; F = 0.3 for fleet2 from 2032"
    found = values(projected(tmp_path, f"benchmark 0.3; management from 2030; {rules}"))
    assert [found[year, "pr_overfishing", "probability"] for year in (2031, 2032)] == [0, 1]


def test_a_catch_that_cannot_be_taken_is_overfishing(tmp_path):
    found = values(projected(tmp_path, "benchmark 0.3; landings 90000 mt"))
    assert found[2030, "pr_overfishing", "probability"] == 1


def test_a_share_of_recruitment_scales_all_but_the_first_years(tmp_path):
    text = "F = 0.1\nscenario whole {}\nscenario half { recruitment 50% * longterm }"
    results = projected(tmp_path, text, Deck().with_model(14))
    whole, half = values(results, "whole"), values(results, "half")
    shares = [half[year, "recruits", "median"] / whole[year, "recruits", "median"] for year in (2030, 2031)]
    assert shares == pytest.approx([1, 0.5])


def test_the_rebuilding_F_is_one_rate_in_the_years_coded_as_F(tmp_path):
    harvest = (0.1, 0.3, 150, 0.3, 0.15), (0.1, 0.1, 40, 0.1, 0.05)
    deck = Deck(codes=(0, 0, 1, 0, 0), harvest=harvest, more="[REBUILD]\n2033  1400  0  60")
    found = values(run(starter(tmp_path, deck), 200, tmp_path / "memo.bsb"), "deck")
    assert found[2033, "pr_rebuild", "probability"] == pytest.approx(0.6)
    assert found[2031, "F", "p05"] == pytest.approx(found[2033, "F", "p95"]) != pytest.approx(0.4)
    assert [found[year, "F", "median"] for year in (2030, 2034)] == pytest.approx([0.2, 0.2])
    assert found[2032, "landings_weight", "median"] == pytest.approx(190)


def test_each_pstar_has_its_own_catch(tmp_path):
    deck = Deck(more="[PSTAR]\n2\n0.125  0.4\n0.35\n2032")
    results = run(starter(tmp_path, deck), 200, tmp_path / "memo.bsb")
    for name, chance in (("pstar_12_5", 0.125), ("deck", 0.4)):
        found = values(results, name)
        assert found[2032, "pr_overfishing", "probability"] == pytest.approx(chance)
        assert found[2032, "total_yield_weight", "p05"] == pytest.approx(
            found[2032, "total_yield_weight", "p95"]
        )


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", ["Example1", "Example2", "Example3", "Example4_UKU"])
def test_the_starter_gives_AGEPROs_output(tmp_path, name):
    assert cli("new", tmp_path, "--stock", SHARED / "agepro-corpus" / f"{name}.INP").exit_code == 0
    results = bsbc.run(bsbc.compile_file(tmp_path / "memo.bsb"))
    found, reference = (
        values(results, "deck"),
        pl.read_csv(SHARED / "reference" / "agepro.csv").filter(deck=name),
    )
    assert len(reference) > 40
    for _, year, quantity, statistic, value in reference.iter_rows():
        allowed = {"median": 0.04 * value, "probability": 0.04}.get(statistic, 0.07 * value)
        ours = found[year, quantity.replace("total_yield", "landings"), statistic]  # No deck has discards.
        assert ours == pytest.approx(value, abs=allowed), (year, quantity, statistic)
    if name == "Example2":
        names = "pstar_10", "pstar_20", "pstar_30", "pstar_40", "deck"
        catches = [values(results, own)[2018, "landings_weight", "median"] for own in names]
        assert catches == pytest.approx([1780, 1998, 2176, 2332, 2497], rel=0.03)
    if name == "Example3":
        assert found[2020, "F", "median"] == pytest.approx(0.0445, abs=0.01)
