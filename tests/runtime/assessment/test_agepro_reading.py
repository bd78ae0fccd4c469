"""Reading a deck of AGEPRO and its bootstraps: the draws, the forms that a file may take, and each fault."""

import math
from dataclasses import replace

import numpy as np
import pytest
from agepro_files import TABLES, Deck

from bsbc.runtime.assessment.agepro.tables import Table
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support import limits
from bsbc.runtime.support.errors import DataError


def edited(folder, old="", new="", deck=None, file="stock.inp"):
    path, changed = (deck or Deck(rows=4)).save(folder), folder / file
    assert old in changed.read_text()
    changed.write_text(changed.read_text().replace(old, new, 1))
    return path


def test_the_noise_has_the_decks_mean_and_cv_and_is_drawn_again_over_its_bound():
    table = Table("MATURITY", np.array([[[0, 0.1, 0.3, 1]]]), np.array([[[0.3, 0.3, 0, 0.3]]]), 1.0)
    [[base]], members = (found := table.drawn(1, 40_000))[0], found[1:, 0, 0]
    assert base.tolist() == [0, 0.1, 0.3, 1] and (members[:, [0, 2]] == [0, 0.3]).all()
    assert [members[:, 1].mean(), members[:, 1].std()] == pytest.approx([0.1, 0.03], rel=0.015)
    # Under its bound, a lognormal of mean 1 has the mean Φ(−σ/2) / Φ(σ/2). One that was cut off would have more.
    under = (1 + math.erf(math.sqrt(math.log(1.09)) / 2 / math.sqrt(2))) / 2
    assert members[:, 3].max() < 1 and members[:, 3].mean() == pytest.approx((1 - under) / under, rel=0.005)


def test_a_copied_weight_has_the_same_noise_and_a_table_by_year_has_new_noise_each_year(tmp_path):
    stock = load_assessment(Deck(rows=4).save(tmp_path))
    gear, (first, second) = (
        stock.fishing.fleets["fleet2"].gear,
        (stock.in_year(y).biology for y in (2030, 2031)),
    )
    np.testing.assert_allclose(gear.discarded_weight, gear.discarded * stock.biology.biomass_weight)
    assert len(set(stock.biology.biomass_weight[:, 2])) == 5
    assert (first.natural_mortality[:, 1] == second.natural_mortality[:, 1]).tolist() == [True] + [False] * 4
    assert np.array_equal(first.spawning_output, second.spawning_output)
    assert np.array_equal(stock.in_year(2050).biology.natural_mortality, stock.biology.natural_mortality)


def test_the_time_of_spawning_can_be_by_year(tmp_path):
    times = "0.1 0.2 0.3 0.4 0.5"
    stock = load_assessment(edited(tmp_path, "0\n0.25\n0.25", f"1\n{times}\n{times}"))
    assert [stock.in_year(year).biology.spawn_time[1] for year in (2030, 2033, 2040)] == [0.1, 0.4, 0.5]


def test_a_bundle_gives_back_every_number_and_the_decks_harvest(tmp_path):
    stock = load_assessment(Deck(models=(15, 6), rows=3).save(tmp_path))
    (tmp_path / "stock.parquet").write_bytes(bundle_bytes(stock))
    again = load_assessment(tmp_path / "stock.parquet")
    assert again.stored.has_same_numbers(stock.stored) and again.provenance == stock.provenance


def test_the_hash_leaves_out_what_rests_on_exp(tmp_path, monkeypatch):
    deck = Deck(codes=(1,) * 5, harvest=((100,) * 5, (50,) * 5), rows=3)
    ours, exp = load_assessment(path := deck.save(tmp_path)), np.exp
    monkeypatch.setattr(np, "exp", lambda values: exp(values) * (1 - 1e-15))
    theirs = load_assessment(path)
    assert ours.sha256 == theirs.sha256 and not ours.stored.has_same_numbers(theirs.stored)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("4711", "4712"),
        ("0.1  0.1  0.1  0.1  0.1", "0.1  0.1  0.1  0.1  0.2"),
        ("0.42  0.3", "0.43  0.3"),
        ("1200 0.4", "1200 0.5"),
        ("0.05  0.05", "0.05  0.06"),
        ("[DISC_WEIGHT]\n-1", "[DISC_WEIGHT]\n-2"),
        ("[OPTIONS]", "[BOUNDS]\n2.5 1\n[OPTIONS]"),
        ("1  0.9  0.9", "1  0.9  0.8"),
    ],
)
def test_the_hash_covers_each_figure_that_moves_a_number(tmp_path, old, new):
    assert load_assessment(edited(tmp_path)).sha256 != load_assessment(edited(tmp_path, old, new)).sha256


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "  \r\n\r\n").encode("utf-8-sig"),
        lambda text: text.replace("  ", "\t").encode("utf-16"),
        lambda text: text.replace("\n[", "\n").encode() + b"\x1a",
        lambda text: text.replace("0.1\n", "0.1  7  8\n").replace("A made-up stock", "[draft]").encode(),
        lambda text: text.replace("C:\\My runs\\STOCK.BSN", '"/runs/stock.bsn"').lower().encode(),
        lambda text: text.replace("A made-up stock\n", "").encode(),
    ],
)
def test_a_deck_may_be_saved_in_many_ways(tmp_path, saved):
    usual = load_assessment(path := Deck(rows=3).save(tmp_path))
    path.write_bytes(saved(path.read_text()))
    assert load_assessment(path).stored.has_same_numbers(usual.stored)
    assert load_assessment(tmp_path).sha256 == usual.sha256


def test_only_the_rows_that_the_deck_asks_for_are_used_and_a_wider_file_draws_a_caution(tmp_path):
    path = Deck(rows=3).save(tmp_path)
    (tmp_path / "stock.bsn").write_text(Deck(rows=9).bsn().replace("\n", " 5 6\n") + "the end")
    stock = load_assessment(path)
    assert stock.members == (1, 2, 3) and "has rows of 7 numbers" in stock.provenance.cautions[0]


@pytest.mark.parametrize(
    ("old", "new", "said", "at"),
    [
        ("VERSION 4.0", "VERSION 3.2", "version 3, and bsbc reads only version 4", "AGEPRO"),
        ("AGEPRO VERSION 4.0\n", "", "expected a first line like", "[CASEID]"),
        ("2034  1  5", "2034  0  5", "the first age is 0", "2030"),
        ("2030  2034", "2030  2029", "in [GENERAL], expected the last year", "2030"),
        ("14  5\n", "14  10\n", "recruitment model 10, which bsbc does not have", "14  10"),
        ("[MATURITY]\n0", "[MATURITY]\n1", "in [MATURITY], the source is 1, a side file", "1  0"),
        ("[MEAN_WEIGHT]\n-2", "[MEAN_WEIGHT]\n-4", "in [MEAN_WEIGHT], expected the table's source", "-4"),
        ("[OPTIONS]", "[REBUILD]\n2034 900 1 50\n[OPTIONS]", "the goal is on biomass", "2034 900"),
        ("[OPTIONS]", "[REBUILD]\n2031 900 0 50\n[OPTIONS]", "there is no F to solve", "2031 900"),
        ("0.25\n0.25", "0.25\n0.5", "shares of F and of M before spawning differ", "0.5"),
        ("0.7  0.3", "0.7  0.2", "add up to 0.9", "0.7  0.2"),
        ("[NATMORT]\n0  1", "[NATMORT]\n0  0", "[NATMORT] is complete before this line", "0.44"),
        ("[MATURITY]\n0  0", "[MATURITY]\n0  1", "expected maturity at age, but the section ends", "0.1"),
        ("0.9  1.4  2\n", "0.9  1.4\n", "(value 5 of 5), but the line ends after 4 numbers", "0.1  0.4"),
        ("0.9  1.4  2\n", "0.9  1,4  2\n", "found `1,4`, which is not a number", "0.1  0.4"),
        (
            "0.9  1.4  2\n",
            "0.9  1.4  20\n",
            "the weight at age 5 is 20, which is over its bound of 10",
            "0.1  0.4",
        ),
        ("0  0.3  0.8  1  1", "0  0  0  0  0", "so there is no SSB", "[MATURITY]"),
        ("[RETROADJUST]", "[RETROADJ]", "no section named [RETROADJ]", "[RETROADJ]"),
        ("[OPTIONS]", "[GENERAL]", "a second [GENERAL]", "[GENERAL]"),
        ("STOCK.BSN", "other.bsn", "`other.bsn` beside this deck, and it is not there", "C:"),
        ("[BIOLOGICAL]\n0\n0.25\n0.25\n", "", "has no [BIOLOGICAL] section", None),
    ],
)
def test_a_fault_in_the_deck_is_named_at_its_line(tmp_path, old, new, said, at):
    with pytest.raises(DataError) as caught:
        load_assessment(path := edited(tmp_path, old, new))
    error = caught.value
    assert said in error.message and error.hint and error.file == str(path)
    assert error.line is None if at is None else path.read_text().splitlines()[error.line - 1].startswith(at)


@pytest.mark.parametrize(
    ("text", "said", "line"),
    [
        ("1 2 3 4 5\n\n1 2 3 4 5\n", "ends after 2 rows, and the deck's [BOOTSTRAP] asks for 4", 3),
        ("1 2 3 4 5\n1 2 3", "the line ends after 3 numbers", 2),
        ("age1 age2 age3 age4 age5\n", "found `age1`, which is not a number", 1),
        ("1 2 -3 4 5\n", "found -3, which is under 0", 1),
        ("1 2 3 4 5\n0 0 0 0 0\n", "no fish at any age", 2),
    ],
)
def test_a_fault_in_the_bootstraps_is_placed_in_that_file(tmp_path, text, said, line):
    path = edited(tmp_path)
    (tmp_path / "stock.bsn").write_text(text)
    with pytest.raises(DataError) as caught:
        load_assessment(path)
    assert said in caught.value.message and caught.value.line == line
    assert caught.value.file.lower().endswith("stock.bsn") and caught.value.hint


def test_a_value_just_over_its_bound_draws_a_caution(tmp_path):
    deck = replace(Deck(rows=4), tables=TABLES | {"SSB_WEIGHT": [[1, 2, 4, 8, 10.5]]})
    stock = load_assessment(deck.save(tmp_path))
    assert "[SSB_WEIGHT] has a value over its bound of 10" in stock.provenance.cautions[0]
    assert stock.biology.spawning_output[1:].max() < 0.010 < stock.biology.spawning_output[0].max()


def test_the_bootstrap_file_is_not_the_deck_and_a_deck_has_a_limit_of_size(tmp_path, monkeypatch):
    path = edited(tmp_path)
    with pytest.raises(DataError, match="bootstrapped numbers, and not its deck"):
        load_assessment(tmp_path / "stock.bsn")
    monkeypatch.setattr(limits, "MAX_DECK_DRAWS", 199)
    with pytest.raises(DataError, match="multiply to 200, and the limit is 199"):
        load_assessment(path)
