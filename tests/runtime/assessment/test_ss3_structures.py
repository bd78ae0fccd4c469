"""What a report may leave unsaid or say oddly: its benchmarks, its OFL, its fecundity and its curve."""

import re
import zipfile
from dataclasses import dataclass

import numpy as np
import pytest
from linked_models import CURVES, STRUCTURES, linked_report
from ss3_linked_twin import LinkedModel
from ss3_report import NEWEST, OLD, report
from ss3_twin import AGES, END, LAST, Model
from support import cli, run, values

from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError

TEXT = report()


def load(folder, text):
    (folder / "Report.sso").write_text(text, encoding="utf-8")
    return load_assessment(folder / "Report.sso")


def refusal(folder, text):
    with pytest.raises(DataError) as caught:
        load(folder, text)
    return f"{caught.value.message}: {caught.value.hint}"


def changed(old, new, text=TEXT):
    edited, times = re.subn(old, new, text, flags=re.MULTILINE)
    assert times
    return edited


def scaled(label, factor, text=TEXT):
    return changed(rf"^({label}) (\S+)", lambda found: f"{found[1]} {float(found[2]) * factor:.6g}", text)


def stated(label, text=TEXT):
    return float(re.search(rf"(?m)^{label} (\S+)", text)[1])


def own_forecast():
    return values(run('assessment "Report.sso"; F = forecast; recruitment forecast', 1))


def assert_gives_back(model, tolerance=1e-4, factor=1.0):
    ours = own_forecast()
    for year in range(LAST + 1, END + 1):
        assert ours[year, "ssb", "base"] == pytest.approx(factor * model.years[year]["ssb"], tolerance)
        assert ours[year, "recruits", "base"] == pytest.approx(
            1000 * model.years[year]["recruits"], tolerance
        )


def test_a_benchmark_that_misses_is_a_caution_with_both_figures(here):
    [caution] = load(here, scaled("Ret_Catch_MSY", 1.036)).provenance.cautions
    landed = stated("Ret_Catch_MSY")
    assert f"Landings at MSY is {1.036 * landed:.1f} in the file and {landed:.1f} here" in caution
    assert "another retention" in caution and "bsbc's own benchmarks are used" in caution
    assert caution in run('assessment "Report.sso"; F = 0', 2).warnings
    shown = cli("explain", "Report.sso").output
    assert "figures are reproduced" not in shown and "its benchmarks differ" in shown


def test_a_benchmark_that_misses_by_a_little_is_in_explain_alone(here):
    assert not load(here, scaled("Dead_Catch_SPR", 1.002)).provenance.cautions
    assert f"{stated('Dead_Catch_SPR') * 1.002:.6g}" in cli("explain", "Report.sso").output


def test_msy_is_checked_at_the_files_F_and_else_its_ssb_is_left_out(here):
    assert "SSB at MSY is" in load(here, scaled("SSB_MSY", 1.05)).provenance.cautions[0]
    old = load(here, report(Model(pope=True, bycatch=False), OLD))
    assert [check.name for check in old.provenance.checks if check.name.startswith("SSB at")] == []


def ofl_at(model, rate):
    first = model.years[LAST + 1]["N"]
    return sum(own[3] for own in model.fished(LAST + 1, first, model.at_rate(rate))[0].values())


@pytest.mark.parametrize("name", ["Fmsy", "B40"])
def test_the_default_benchmark_gives_the_files_ofl(here, name):
    model = Model(target=0.5)
    ofl = ofl_at(model, model.rate_at_msy() if name == "Fmsy" else model.rate_at_depletion(0.4))
    usual = load(here, report(model))
    stock = load(here, changed(r"^(OFLCatch_2021) \S+", rf"\1 {ofl:.6g}", report(model)))
    assert (usual.default_benchmark, stock.sha256, stock.provenance.cautions) == ("F50", usual.sha256, ())
    assert cli("import", "Report.sso", "-o", "stock.parquet").exit_code == 0
    for file in ("Report.sso", "stock.parquet"):
        results = run(f'assessment "{file}"; F = 0', 2)
        assert results.plan.stock.benchmark == name
        assert values(results)[2021, "ofl_total_weight", "base"] == pytest.approx(ofl, 1e-3)


def test_an_ofl_that_no_benchmark_gives_is_a_caution(here):
    stock = load(here, scaled("OFLCatch_2021", 0.5))
    [caution] = stock.provenance.cautions
    assert stock.default_benchmark == "F37.3" and "None of its benchmarks gives the file's figure" in caution


def test_a_model_of_females_alone_counts_their_share(here):
    text = report(model := Model(sexes=1))

    def doubled(found):
        return " ".join([found[1], *(f"{float(cell) / 0.4:.6g}" for cell in found[2].split())])

    text = changed(r"^(Fecund .*_Fecund) (.*)", doubled, text)
    assert "self-check failed" in refusal(here, text)
    for edited in (text, report(model)):
        stock = load(here, changed("^3 SR_autocorr", "4 FracFemale_GP_1 0.4 _\n3 SR_autocorr", edited))
        assert not stock.provenance.cautions
        assert_gives_back(model)


UNPRINTED = changed(
    r"^(Fecund NA 202[1-6] .*_Fecund) .*", r"\1" + " 0" * len(AGES), report(Model(mean_recruits=700.0))
)


def weights_file(model, start="8 # maxage\n"):
    rows = (
        f"{year} 1 1 1 1 {fleet} {' '.join(f'{model.fecundity(abs(year), 0, a) * factor:.6g}' for a in AGES)} # note"
        for year in (LAST, LAST + 1, LAST + 2, -(LAST + 3))
        for fleet, factor in ((-2, 1), (-1, 3), (1, 2))
    )
    return start + "\r\n".join(rows) + "\n-9999 1 1 1 1 0" + " 0" * len(AGES)


def test_fecundity_that_is_not_printed_is_the_nearest_row_with_a_caution(here):
    [caution] = load(here, UNPRINTED).provenance.cautions
    assert "does not print the fecundity" in caution and "wtatage.ss_new" in caution
    assert_gives_back(Model(mean_recruits=700.0))


@pytest.mark.parametrize("name", ["wtatage.ss_new", "wtatage.ss"])
def test_or_else_it_comes_from_the_weights_beside_the_report(here, name):
    model = Model(varying=True)
    text = changed(r"^(Fecund NA 202[2-6] .*_Fecund) .*", r"\1" + " 0" * len(AGES), report(model))
    assert "put the model's wtatage.ss_new in the same folder" in refusal(here, text)
    (here / name).write_text(weights_file(Model()))
    assert "does not print the fecundity" in refusal(here, text)
    (here / name).write_text(weights_file(model))
    stock = load(here, text)
    assert not stock.provenance.cautions
    assert_gives_back(model)
    with zipfile.ZipFile("run.zip", "w") as archive:
        for file in ("Report.sso", name):
            archive.write(file, f"run/{file}")
    assert load_assessment(here).sha256 == load_assessment(here / "run.zip").sha256 == stock.sha256


@dataclass(frozen=True)
class NewCurve(Model):
    """Its R0 and steepness change for the forecast."""

    def later(self, ssb):
        return 4 * 0.55 * 1.2 * self.R0 * ssb / (1.2 * self.S0 * 0.45 + (5 * 0.55 - 1) * ssb)

    def level(self, year, ssb):
        return self.later(ssb + 0.1) if year > LAST else self.curve(ssb)


def with_a_new_curve(label="SR_LN(R0)_BLK1add_2015"):
    text = changed("^3 SR_autocorr", f"4 {label} 0.18 _\n3 SR_autocorr", report(NewCurve()))
    return changed(r"^(202[1-6] \S+) \S+ (\S+)( .* Main)$", r"\1 \2 \2\3", text)


@pytest.mark.parametrize("label", ["SR_LN(R0)_BLK1add_2015", "SR_BH_steep_DEVadd_2015"])
def test_a_curve_that_varies_by_year_is_fitted_to_the_forecast(here, label):
    recruitment, model = load(here, with_a_new_curve(label)).recruitment, NewCurve()
    assert_gives_back(model)
    assert [recruitment.R0[0], recruitment.curve.steepness[0]] == pytest.approx([1200 * model.R0, 0.55], 1e-3)
    assert recruitment.benchmarks.R0[0] == pytest.approx(1000 * model.R0)


def test_but_not_to_a_forecast_of_two_years(here):
    text = changed("^1 202[3-6] FORE .*\n", "", with_a_new_curve())
    assert "too short to show the curve" in refusal(here, text)
    assert "vary by year (`SR_LN(R0)_BLK1add_2015`)" in refusal(
        here, with_a_new_curve().replace("Function: 3", "Function: 2")
    )


@dataclass(frozen=True)
class KeepsVirginCurve(LinkedModel):
    def on_curve(self, ssb, S0):
        return super().on_curve(ssb, self.virgin_S0)


def test_the_newest_benchmarks_keep_the_virgin_curve(here):
    model = KeepsVirginCurve(sexes=1, bycatch=False, thin_benchmarks=0.85)
    unfished, text = model.equilibrium({}), linked_report(model)
    text = changed(
        "^SSB_unfished .*",
        f"SSB_unfished {unfished['ssb']:.6g} 0\nRecr_unfished {unfished['recruits']:.6g} 0",
        text,
    )
    text = changed("^(SSB|Dead_Catch)_Btgt .*\n", "", text).replace("3.30.22.1", NEWEST)
    assert "benchmarks differ" in " ".join(load(here, text).provenance.cautions)
    stock = load(here, changed("^(SPAWN_RECRUIT .*)", r"\1\n1 # timevary_bio_4SRR", text))
    assert stock.layout.benchmark == "F37.3" and all(check.agrees for check in stock.provenance.checks)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("seasons", "Continuous_F", "Pope's_approx", "Pope's approximation with seasons"),
        ("seasons", "^Season_Durations: .*", "Season_Durations: 0.5 0.5", "not the lengths of the 3 seasons"),
        (
            "late spawning",
            "^1 1 1 1 2 0 ",
            "1 1 1 1 1 0 ",
            "settle at age 0 in the year after they are spawned",
        ),
        ("areas", "^ 1 1 2 2 .*\n", "", "MOVEMENT table do not add up to 1"),
        ("areas", "^ 1 1 2 2 ", " 1 1 2 7 ", "an area that the model does not have"),
        ("areas", "^MOVEMENT", "OTHER", "self-check failed"),
        ("areas", "^2 2023 FORE .*\n", "", "skips or repeats a year"),
        ("females turn", "Herma_Trans", "Other", "no `Herma_Trans` column"),
    ],
)
def test_refusals_name_their_cause(here, name, old, new, words):
    assert words in refusal(here, changed(old, new, linked_report(STRUCTURES[name])))


@pytest.mark.slow
@pytest.mark.parametrize("model", [STRUCTURES["everything"], CURVES[7]], ids=["everything", "survival"])
def test_a_bundle_holds_the_whole_model(here, model):
    stock = load(here, linked_report(model))
    assert cli("import", "Report.sso", "-o", "stock.parquet").exit_code == 0
    assert load_assessment(here / "stock.parquet").stored.has_same_numbers(stock.stored)
    one, other = (run(f'assessment "{file}"; landings 90 mt', 9) for file in ("Report.sso", "stock.parquet"))
    assert one.projections.equals(other.projections) and one.areas.equals(other.areas)


@pytest.mark.parametrize(
    "model", [STRUCTURES["everything"], CURVES[7], CURVES[10]], ids=["everything", "7", "10"]
)
def test_the_hash_rests_on_no_last_digit_of_exp(here, monkeypatch, model):
    usual, exp = load(here, linked_report(model)).sha256, np.exp
    monkeypatch.setattr(np, "exp", lambda x: exp(x) * (1 + 1e-14))
    assert load(here, linked_report(model)).sha256 == usual


def test_each_member_of_an_ensemble_has_its_own_areas(here):
    models = [LinkedModel(number, areas=2, sexes=1, bycatch=False) for number in range(2)]
    load(here, linked_report(models[0]))
    for number, model in enumerate((models[1], STRUCTURES["areas under Pope"]), 1):
        (here / f"Report_mce_{number}.sso").write_text(linked_report(model), encoding="utf-8")
    results = run('assessment "."; F = forecast', 5)
    assert "another stock" in " ".join(results.warnings)
    first = dict(results.areas.filter(year=2021, area=2).select("statistic", "value").rows())
    wanted = [model.years[2021]["by_area"][1] for model in models]
    assert [first["base"], first["median"]] == pytest.approx(wanted, 1e-5)
