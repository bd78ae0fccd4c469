"""The window of `current`, indices and fleets' curves are found by what gives back the file's own figures."""

import math
import statistics

import numpy as np
import pytest
import synthetic
from support import cli, errors, run, values
from synthetic import AGES, YEARS

from bsbc.runtime.assessment.load import load_assessment


def opened(folder, bam):
    (folder / "base.rdat").write_text(synthetic.rdat(bam))
    return load_assessment(folder / "base.rdat")


def without(table, prefix):
    for name in [name for name in table if name.startswith(prefix)]:
        del table[name]


def own_F(bam, window):
    return statistics.geometric_mean(bam["t.series"]["F.full"][-window:])


@pytest.mark.slow
@pytest.mark.parametrize("window", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "evidence", ["Fend.mean", "Fend.Fmsy.mean", "Fend.F40.mean", "shares", "selectivity"]
)
def test_any_one_of_the_files_figures_gives_its_window(here, window, evidence):
    bam = synthetic.fit(window=window)
    parms, F = bam["parms"], own_F(bam, window)
    if evidence != "shares":
        without(parms, "F.prop.")
        bam["t.series"] |= {f"L.{fleet}.pr": [1.0] * len(YEARS) for fleet in ("cL", "rH", "rG")}
    if evidence != "selectivity":
        without(bam["sel.age"], "sel.m.")
    benchmarks = {"Fend.mean": 1, "Fend.Fmsy.mean": parms["Fmsy"], "Fend.F40.mean": bam["spr.brps"]["F40"]}
    if evidence in benchmarks:
        parms[evidence] = F / benchmarks[evidence]
    assessment = opened(here, bam)
    assert (assessment.history.current_years, assessment.provenance.cautions) == (window, ())
    assert assessment.history.current_F[0] == pytest.approx(F)


def test_projections_shares_and_the_reports_words_follow_the_window(here):
    bam = synthetic.fit(window=2)
    stock = opened(here, bam)
    share = stock.fishing.weight("landings", "cL") / stock.fishing.summed_weight("landings", "discards")
    assert share[0] == pytest.approx(bam["parms"]["F.prop.cL"])
    request = 'assessment "base.rdat"; F = current; closure { cL 50% }'
    assert values(run('assessment "base.rdat"; F = current', 10))[2021, "F", "base"] == pytest.approx(
        own_F(bam, 2)
    )
    (here / "memo.bsb").write_text(request)
    assert cli("compile", "memo.bsb", "--html", "--replicates", 10).exit_code == 0
    report = (here / "memo.html").read_text(encoding="utf-8")
    assert report.count("2019–2020") >= 3
    # The change in catch is from the last three years, whatever the assessment calls current.
    assert report.count("2018–2020") == report.count("Recent landings are those of 2018–2020") == 1


def test_a_window_that_the_file_does_not_show_or_contradicts_is_warned_of(here):
    bam = synthetic.fit(window=2)
    bam["parms"]["Fend.mean"] = own_F(bam, 4)
    stock = opened(here, bam)
    assert (
        stock.history.current_years == 4
        and "own shares of F by fleet are not" in stock.provenance.cautions[0]
    )
    del bam["parms"]["Fend.mean"]
    without(bam["parms"], "F.prop.")
    without(bam["sel.age"], "sel.m.")
    stock = opened(here, bam)
    assert stock.history.current_years == 3 and "does not show how many years" in stock.provenance.cautions[0]


RISING = [1e-6 * 1.03**y for y in range(len(YEARS))]
STEADY = [2e-6] * len(YEARS)
ODD_CURVE = [1 / (1 + math.exp(4 - age)) for age in AGES]
POUNDS = [0.3 * age**1.5 for age in AGES]
RECRUITS = [1.0] + [0.0] * (len(AGES) - 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "q", "weight"),
    [
        (ODD_CURVE, STEADY, None),
        (ODD_CURVE, RISING, None),
        (ODD_CURVE, STEADY, POUNDS),
        (ODD_CURVE, RISING, [lb / 1000 for lb in POUNDS]),
        (RECRUITS, STEADY, None),
    ],
    ids=["another name", "q by year", "in weight", "in thousands", "recruits alone"],
)
def test_an_index_projects_with_the_curve_weights_and_last_q_that_give_it_back(here, curve, q, weight):
    bam = synthetic.fit()
    # What is named for the index is a decoy.
    bam["sel.age"] |= {"sel.v.other": ODD_CURVE, "sel.v.X": [0.5] * len(AGES)}
    bam["size.age.fishery"] = {"wgt.X.lb": [[1.0 * age for age in AGES]] * 16, "wgt.Y.lb": [POUNDS] * 16}
    bam["parms"]["q.X"] = q[0]
    if q is RISING:
        bam["t.series"]["q.X"] = q
    synthetic.add_index(bam, "X", [curve] * len(YEARS), q, weight, YEARS[2:-3])
    bam["t.series"]["U.X.pr"][2] *= 1.2  # Some models treat an index's first year apart.
    factor = q[-4] * np.array(curve) * (weight or 1)
    assert opened(here, bam).survey_factor("X")[0] == pytest.approx(factor)
    ours = values(run('assessment "base.rdat"; survey X; F = 0', 10))
    alive = np.array(bam["N.age"][-1]) * np.exp(-np.array(bam["Z.age"][-1]))
    numbers = np.array([ours[2021, "recruits", "base"], *alive[:-2], alive[-2:].sum()])
    midyear = numbers * np.exp(-np.array(bam["a.series"]["M"]) / 2)
    assert ours[2021, "index", "base"] == pytest.approx(midyear @ factor)


def test_an_index_that_nothing_gives_back_is_refused_even_if_its_last_year_fits(here):
    bam = synthetic.fit()
    bam["parms"]["q.X"] = STEADY[0]
    synthetic.add_index(bam, "X", bam["sel.age"]["sel.m.cL"], STEADY)
    bam["t.series"]["U.X.pr"][:-1] = [u * 1.01 for u in bam["t.series"]["U.X.pr"][:-1]]
    assert opened(here, bam).layout.unprojectable_surveys == ("X",)
    assert "do not give back its fitted values" in errors('assessment "base.rdat"; survey X')


def test_members_have_their_own_q_and_one_without_it_stays_in(here):
    (here / "sim").mkdir()
    fits = [synthetic.unusual(number) for number in range(3)]
    opened(here, fits[0])

    def ensemble():
        for number in (1, 2):
            (here / "sim" / f"{number}.rdat").write_text(synthetic.rdat(fits[number]))
        return load_assessment(here / "base.rdat", here / "sim", cache=False)

    stock = ensemble()
    assert stock.stored.columns["survey_q/cL"] == pytest.approx([fit["t.series"]["q.cL"][-3] for fit in fits])
    assert stock.fishing.fleets["rG"].selectivity("discards").tolist() == [
        f["sel.age"]["sel.m.rH_D"][-1] for f in fits
    ]
    del fits[2]["size.age.fishery"]
    assert ensemble().members == (1, 2)
    assert "some of the ensemble's files lack" in errors('assessment "base.rdat" ensemble "sim"; survey cL')


def assert_curves(stock, truth):
    for name in synthetic.FLEETS:
        catch, fleet = ("discards", name[:-2]) if name.endswith(".D") else ("landings", name)
        ours = [stock.fishing.fleets[fleet].selectivity(catch, year)[0].tolist() for year in YEARS]
        assert ours == truth["sel.age"][f"sel.m.{name}"], name


def test_shared_and_oddly_named_curves_are_found(here):
    assert_curves(opened(here, synthetic.unusual()), synthetic.fit(window=2, shared=True))
    limit = "define size_limit 10in { landings rG in 2005..2011; discards rG in 2005..2011 }"
    assert values(run(f'assessment "base.rdat"; {limit}; size_limit 10in', 10))[2021, "F", "base"] > 0


def test_names_that_say_nothing_or_mislead_do_not_decide(here):
    truth, bam = synthetic.fit(), synthetic.fit()
    curves = bam["sel.age"]
    curves["sel.m.D"], curves["sel.m.a"] = curves.pop("sel.m.rH.D"), curves.pop("sel.m.rG.D")
    curves["sel.m.cL"], curves["sel.m.rG"] = curves["sel.m.rG"], curves["sel.m.cL"]
    assert_curves(opened(here, bam), truth)


def test_a_curve_that_the_file_does_not_hold_is_not_guessed(here):
    bam = synthetic.fit()
    bam["sel.age"]["sel.m.rG_D"] = [[0.9 * s for s in row] for row in bam["sel.age"].pop("sel.m.rG.D")]
    assert list(opened(here, bam).fishing.fleets["rG"].catches["discards"].blocks) == []


def test_a_fleets_own_catch_finds_its_curve_where_the_fleets_do_not_add_up(here):
    bam = synthetic.fit()
    curve = bam["sel.age"]["sel.m.odd"] = bam["sel.age"].pop("sel.m.rG.D")
    N, Z, F = np.array(bam["N.age"]), np.array(bam["Z.age"]), np.array(bam["t.series"]["F.rG.D"])
    bam["F.age"] = (Z / 2).tolist()
    bam["CLD.est.mats"] = {"Dn.rG": (F[:, None] * curve * N * (1 - np.exp(-Z)) / Z).tolist()}
    assert_curves(opened(here, bam), synthetic.fit())
