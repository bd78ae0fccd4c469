"""What a report shows only indirectly, in made-up models: its forecast's recruits, shares, curve and `Bratio`."""

import math
import re
import zipfile
from dataclasses import dataclass, replace

import numpy as np
import pytest
from linked_models import STRUCTURES, linked_report
from ss3_linked_twin import LinkedModel
from ss3_report import NEWEST, USUAL, Errors, report, write_ensemble
from ss3_twin import BYCATCH, END, LAST, Model
from support import cli, run, values

import bsbc
from bsbc.api import states_of
from bsbc.compiler.tools.diff import Side, compare
from bsbc.runtime.assessment import bundle
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.plan import Plan
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.standard_errors import NoStandardErrors
from bsbc.runtime.support.errors import DataError

FORECAST = range(LAST + 1, END + 1)


def load(folder, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "Report.sso").write_text(text, encoding="utf-8")
    return load_assessment(folder / "Report.sso")


def changed(old, new, text):
    edited, times = re.subn(old, new, text, flags=re.MULTILINE)
    assert times
    return edited


def as_before_3_30_14(model, adjuster=0.0, text=None):
    """The forecast's level shows in `bias_adjusted` alone. The model's deviation must be its bias adjustment."""

    def row(found):
        year, ssb, curve, _, recruits = found.groups()
        return f"{year} {ssb} {curve} {curve} {recruits} {recruits} {adjuster if int(year) > LAST else 0} "

    text = changed(
        "with_regime pred_recr", "with_regime bias_adjusted pred_recr biasadjuster", text or report(model)
    )
    return changed(r"^(20\d\d) (\S+) (\S+) (\S+) (\S+) (?=\S+ Main)", row, text).replace(USUAL, "3.30.11.00")


@pytest.mark.parametrize(
    ("model", "adjuster"),
    [
        (Model(mean_recruits=700.0), 0),
        (Model(mean_recruits=700.0), 1),
        (Model(multiplier=0.6), 0),
        (Model(multiplier=0.6, forecast_deviation=-0.4 * 0.5**2 / 2), 0.4),
    ],
    ids=["a mean", "a mean, which takes no adjustment", "a multiplier", "a multiplier and an adjustment"],
)
def test_an_older_forecasts_recruits_are_those_of_a_newer(here, model, adjuster):
    newer, older = load(here, report(model)), load(here, as_before_3_30_14(model, adjuster))
    assert older.forecast.on_curve == (not model.mean_recruits)
    level = 1000 * (model.mean_recruits or model.multiplier * model.R0)
    assert older.forecast.recruitment == pytest.approx(level, 1e-5)
    assert older.forecast.deviation == pytest.approx(math.exp(model.forecast_deviation), 1e-5)
    assert older.provenance.corrections == (ReadingCorrection.FORECAST_RECRUITS,)
    assert older.provenance.cautions == newer.provenance.cautions and not newer.provenance.corrections


def test_a_bias_adjustment_alone_is_no_level(here):
    stock = load(here, as_before_3_30_14(Model(forecast_deviation=-(0.5**2) / 2), 1))
    assert stock.forecast.on_curve and stock.forecast.recruitment == pytest.approx(900_000)
    assert not stock.provenance.corrections and not stock.provenance.earlier_hashes


@pytest.mark.slow
def test_a_misread_report_and_its_ensemble_answer_to_their_old_hashes(here):
    """The hashes are those that the release before the correction gave to these files."""
    alone = load(here, as_before_3_30_14(Model(mean_recruits=700.0)))
    for number in (1, 2):
        text = report(model := Model(number, mean_recruits=700.0), profile=False)
        (here / f"Report_mce_{number}.sso").write_text(as_before_3_30_14(model, 0, text), encoding="utf-8")
    whole = load_assessment(here)
    assert [own.provenance.earlier_hashes[0][:16] for own in (alone, whole)] == [
        "59e39ebc27fd99c5",
        "108f3b9735e8c05b",
    ]
    assert cli("import", here, "-o", "stock.parquet").exit_code == 0
    assert load_assessment(here / "stock.parquet").provenance == whole.provenance


def test_a_stored_plan_finds_a_state_by_its_old_hash(here):
    load(here, report())
    low = load(here / "low", as_before_3_30_14(Model(mean_recruits=700.0)))
    memo = 'assessment "Report.sso"\nstate low "low/Report.sso"\nreplicates 2\nF = 0\n'
    memo += 'table "States" { of main; show ssb }\n'
    plan = bsbc.compile_text(memo, path="memo.bsb")
    stored = Plan.model_validate_json(
        plan.model_dump_json().replace(low.sha256, *low.provenance.earlier_hashes)
    )
    assert stored.stock.states != plan.stock.states and not compare(Side("", stored), Side("", plan)).changes
    for paths, folders in (([here / "low/Report.sso"], []), ([], [here])):
        assert [fit.sha256 for fit in states_of(stored, paths, folders)] == [low.sha256]


class Capped:
    """From its `first_capped` year the forecast's trawl is capped, and the others take up the slack."""

    def forecast_F(self, year):
        F = self.at_rate(0.26)
        if year >= self.first_capped:
            F |= {"trawl": F["trawl"] * 0.8 ** (year - LAST), "rec": F["rec"] * 1.3}
        return F | ({"2_hook": 0.0} if year == END and self.closes else {})

    def at_rate(self, rate, benchmark=False):
        if benchmark or self.shares == "benchmarks":
            return super().at_rate(rate, True)
        F = {"trawl": 0.5, "2_hook": 0.35, "rec": 0.15}
        if self.shares == "past":
            F = {x: sum(self.past_F(year)[x] for year in (LAST - 6, LAST - 5)) for x in F}
        return {x: rate * own / sum(F.values()) for x, own in F.items()} | {BYCATCH: self.fixed_F}


@dataclass(frozen=True)
class CappedModel(Capped, Model):
    shares: str = "given"
    first_capped: int = LAST + 1
    closes: bool = False


def ofls_of(model, rate):
    catches = {year: model.fished(year, model.years[year]["N"], model.at_rate(rate))[0] for year in FORECAST}
    return {year: sum(own[3] for own in by_fleet.values()) for year, by_fleet in catches.items()}


def with_ofls(text, ofls):
    return changed(
        "^OFLCatch_.*", "\n".join(f"OFLCatch_{year} {ofl:.6g} 0" for year, ofl in ofls.items()), text
    )


def assert_has_its_shares(stock, model, fit=0):
    ours = {
        name: own.share[fit] for name, own in stock.in_year(END).fishing.fleets.items() if name != BYCATCH
    }
    assert ours == pytest.approx({name: model.at_rate(1)[name] for name in ours}, 1e-4)


@pytest.mark.parametrize(
    "model",
    [
        CappedModel(shares="past"),
        CappedModel(shares="benchmarks"),
        CappedModel(first_capped=LAST + 3),
        CappedModel(shares="past", closes=True),
        CappedModel(shares="past", varying=True),
    ],
    ids=["past years", "the benchmarks'", "an early year", "a fleet closed at the end", "curves that vary"],
)
def test_a_rate_takes_the_shares_of_the_files_ofl(here, model):
    ofls = ofls_of(model, model.rate_at_spr(model.target))
    stock = load(here, with_ofls(report(model), ofls))
    assert_has_its_shares(stock, model)
    assert stock.provenance.corrections == (ReadingCorrection.FLEET_SHARES,) and not stock.provenance.cautions
    # Which fleets have a share is part of the hash, and nothing else here is.
    assert len(stock.provenance.earlier_hashes) == model.closes
    ours = values(run('assessment "Report.sso"; F = forecast; recruitment forecast', 1))
    assert {year: ours[year, "ofl_total_weight", "base"] for year in ofls} == pytest.approx(ofls, 1e-4)
    assert ours[END, "ssb", "base"] == pytest.approx(model.years[END]["ssb"], 1e-4)


def test_shares_are_found_where_the_ofl_is_at_no_benchmark_and_hold_for_members(here):
    model = CappedModel(shares="past")
    load(here, with_ofls(report(model), ofls_of(model, 0.1)))
    member = replace(model, number=1)
    (here / "Report_mce_1.sso").write_text(report(member, profile=False), encoding="utf-8")
    stock = load_assessment(here)
    assert_has_its_shares(stock, model)
    assert_has_its_shares(stock, member, 1)
    assert "None of its benchmarks" in stock.provenance.cautions[0]


def test_one_years_ofl_shows_the_benchmarks_shares(here):
    model = CappedModel(shares="benchmarks")
    assert_has_its_shares(load(here, report(model)), model)


@dataclass(frozen=True)
class CappedSeasons(Capped, LinkedModel):
    shares: str = "past"
    first_capped: int = LAST + 1
    closes: bool = False


@pytest.mark.slow
def test_shares_are_found_with_seasons_and_areas(here):
    model = CappedSeasons(seasons=(0.5, 0.5), areas=2, sexes=1)
    ofls = ofls_of(model, model.rate_at_spr(model.target))
    stock = load(here, with_ofls(linked_report(model), ofls))
    assert_has_its_shares(stock, model)
    ours = values(run('assessment "Report.sso"; F = forecast; recruitment forecast', 1))
    assert {year: ours[year, "ofl_total_weight", "base"] for year in ofls} == pytest.approx(ofls, 1e-4)


def test_a_later_ofl_that_misses_is_a_caution(here):
    ofls = ofls_of(model := Model(), model.rate_at_spr(model.target))
    assert not load(here, with_ofls(report(), ofls)).provenance.cautions
    stock = load(here, with_ofls(report(), ofls | {2025: 1.1 * ofls[2025]}))
    [caution] = stock.provenance.cautions
    assert (
        f"OFL for 2025 is {1.1 * ofls[2025]:.1f} mt" in caution and f"is {ofls[2025]:.1f} mt here" in caution
    )
    assert not stock.provenance.corrections


@dataclass(frozen=True)
class KeepsVirginCurve(LinkedModel):
    def on_curve(self, ssb, S0):
        return super().on_curve(ssb, self.virgin_S0)


def with_flag(model, line, parameter="", anchor=None):
    unfished, text = model.equilibrium({}), linked_report(model).replace(USUAL, NEWEST)
    lines = f"SSB_unfished {unfished['ssb']:.6g} 0\nRecr_unfished {unfished['recruits']:.6g} 0"
    text = changed(
        "^SSB_unfished .*", lines + (f"\nSSB_for_SRR_bench {anchor:.6g} 0" if anchor else ""), text
    )
    text = changed("^(SSB|Dead_Catch)_Btgt .*\n", "", text)
    text = changed(r"^(\d SR_autocorr.*)", rf"\1\n9 {parameter or 'Other'} 0 _", text)
    return changed("^(SPAWN_RECRUIT .*)", rf"\1\n{line} # timevary_bio_4SRR", text)


THIN = {"sexes": 1, "bycatch": False, "thin_benchmarks": 0.85}


@pytest.mark.parametrize(
    ("model", "line", "parameter", "anchored"),
    [
        (KeepsVirginCurve(**THIN), " #_a_note_on_the_regime1", "SR_regime_BLK1add_2015", False),
        (LinkedModel(**THIN), "1", "SR_LN(R0)_BLK1add_2015", False),
        (KeepsVirginCurve(**THIN), " #_a_note_on_the_regime1", "SR_regime_BLK1add_2015", True),
        (LinkedModel(**THIN), "1", "SR_sigmaR_BLK1add_2015", True),
    ],
    ids=["a regime", "R0 by year", "the virgin anchor", "the benchmarks' anchor"],
)
def test_the_benchmarks_curve_is_the_files(here, model, line, parameter, anchored):
    unfished = model.equilibrium({})["ssb"]
    anchor = model.virgin_S0 if isinstance(model, KeepsVirginCurve) else unfished
    stock = load(here, with_flag(model, line, parameter, anchor if anchored else None))
    assert stock.layout.benchmark == "F37.3" and all(check.agrees for check in stock.provenance.checks)
    assert stock.provenance.checks[0].recomputed == pytest.approx(unfished, 1e-5)
    assert stock.provenance.corrections == (ReadingCorrection.BENCHMARK_CURVE,)


def with_status(basis, value=None, error=None, more=""):
    text = report(errors=Errors(basis=basis))
    if value is not None:
        text = changed(r"^(Bratio_2021) .*", rf"\1 {value} {error}", text)
    return changed(r"^SSB_unfished (\S+) 0", lambda m: f"SSB_unfished {m[1]} {0.2 * float(m[1])}{more}", text)


def correlation(ssb, reference, status):
    return (ssb**2 + reference**2 - status**2) / (2 * ssb * reference)


@pytest.mark.parametrize(
    ("text", "name", "cv", "rho"),
    [
        (("100%*Bmark_Biomass",), "SSB_unfished", 0.2, correlation(0.3, 0.2, 0.22)),
        (
            ("20%*Dyn_Bzero", 2, 0.3, "\nDyn_Bzero_2021 100 25"),
            "Dyn_Bzero_2021",
            0.25,
            correlation(0.3, 0.25, 0.15),
        ),
        (("100%*Virgin_Biomass;log", -0.9, 0.22), "SSB_Virgin", 0.12, correlation(0.3, 0.12, 0.22)),
        (("40%*Virgin_Biomass;log", 0.5, 0.22), "SSB_Virgin", 0.12, correlation(0.3, 0.12, 0.22)),
        (("20%*Dyn_Bzero",), "SSB_Virgin", 0.12, None),
        (("100%*EndYr_Biomass", 1.02, 0.03), "SSB_Virgin", 0.12, None),
        (("100%*Virgin_Biomass;log;multi:3", -0.9, 0.22), "SSB_Virgin", 0.12, None),
    ],
    ids=[
        "benchmarks",
        "dynamic",
        "log under 0",
        "log over 0",
        "dynamic, with no error",
        "last year",
        "mean of years",
    ],
)
def test_bratio_is_read_by_its_base_and_scale(here, text, name, cv, rho):
    stock = load(here, with_status(*text))
    assert stock.provenance.corrections == (ReadingCorrection.STATUS_ERROR,)
    spread = bsbc.compile_text('assessment "Report.sso"; F = 0', path="memo.bsb").stock.uncertainty
    wanted = math.sqrt(math.log1p(0.3**2)), math.sqrt(math.log1p(cv**2)), rho or 0.8
    assert (spread.start, spread.productivity, spread.correlation) == pytest.approx(wanted, 1e-4)
    shown = " ".join(cli("explain", "Report.sso").output.split())
    assert f"for {name}." in shown and ("is the default, 0.8" in shown) == (rho is None)


@pytest.mark.slow
def test_the_report_says_when_the_correlation_is_the_default(here):
    (here / "memo.bsb").write_text('assessment "Report.sso"; replicates 2; F = 0', encoding="utf-8")
    for basis, is_default in (("100%*EndYr_Biomass", True), ("100%*Virgin_Biomass", False)):
        load(here, with_status(basis))
        assert cli("compile", "memo.bsb", "--html").exit_code == 0
        page = (here / "memo.html").read_text(encoding="utf-8")
        assert ("ρ is bsbc’s default" in page, "of the ratio of the two" in page) == (
            is_default,
            not is_default,
        )


@pytest.mark.slow
def test_the_benchmarks_take_each_sexs_own_column_of_recruits(here):
    """The table is edited to put more of the males in the first area, so the benchmarks no longer agree."""
    text = changed("Frac/sex", "recr_dist_F recr_dist_M", linked_report(STRUCTURES["areas"]))
    males = {"1": 0.15, "2": 0.1, "3": 0.05}
    text = changed(r"^(\d 1 1 (\d) 1 0 0 \S+)$", lambda found: f"{found[1]} {males[found[2]]}", text)
    entry = load(here, text).biology.entry[0, ::9].reshape(3, 2)
    assert entry == pytest.approx(np.column_stack([0.7 * np.array([1, 2, 3]) / 6, [*males.values()]]), 1e-5)


@pytest.mark.slow
def test_platoons_take_the_middle_ones_M(here):
    text = linked_report(STRUCTURES["platoons"])
    before, heading, table = text.partition("Natural_Mortality")
    header = table.split("\n")[2].split()
    outer = rf"^(\S+ ){{{header.index('Platoon')}}}[13] .* B .*\n"
    assert load(here, before + heading + changed(outer, "", table)).sha256 == load(here, text).sha256


def test_no_hint_asks_for_a_run_that_would_write_the_same_file(here):
    text = report()
    for old, new, hint in (
        (" Fmult ", " Other ", "report the stock to bsbc's maintainers"),
        ("^(2 SR_sigmaR) 0.5", r"\1 -nan(ind)", "its run failed"),
        (r"^SSB_unfished \S+", "SSB_unfished 0", "turn on the benchmarks"),
        (r"(?s)(^NUMBERS_AT_AGE.*?\n.*?\n).*?\n\n", r"\1\n", "set the detailed output to 1"),
    ):
        with pytest.raises(DataError) as caught:
            load(here, changed(old, new, text))
        assert hint in caught.value.hint


def test_what_the_ssb_counts(here):
    one_sex = report(Model(sexes=1))

    def doubled(found):
        return " ".join([found[1], *(f"{2 * float(cell):.6g}" for cell in found[2].split())])

    halved = changed(r"^(Fecund .*_Fecund) (.*)", doubled, one_sex)
    for text, counts, words in (
        (report(), "females", "the females alone"),
        (changed("^3 SR_auto", "4 FracFemale_GP_1 0.5 _\n3 SR_auto", halved), "females", "the females alone"),
        (changed("^3 SR_auto", "4 FracFemale_GP_1 0.5 _\n3 SR_auto", one_sex), "both sexes", "both sexes"),
        (linked_report(STRUCTURES["females turn"]), "females and males", "the males' weight"),
    ):
        assert load(here, text).ssb_counts == counts
        assert cli("import", "Report.sso", "-o", "stock.parquet").exit_code == 0
        assert load_assessment(here / "stock.parquet").ssb_counts == counts
        assert words in cli("explain", "stock.parquet").output


@pytest.fixture
def model_folder(here):
    """As an MCMC run leaves it, in a folder of its own."""
    alone = load(here / "model", report())
    write_ensemble(here / "model/mcmc/sso", 2)
    (here / "model/mcmc/Report.sso").write_text(report(Model(7)), encoding="utf-8")
    (here / "model/mcmc/derived_posteriors.sso").write_text("Iter SSB_Virgin\n1 900\n", encoding="utf-8")
    return here / "model", alone


def test_draws_join_whatever_other_reports_lie_there(here, model_folder):
    folder, alone = model_folder
    whole = load_assessment(folder)
    assert whole.members == (1, 2) and not whole.provenance.cautions and not whole.provenance.left_out
    assert whole.sha256 == load_assessment(folder / "Report.sso", folder / "mcmc/sso").sha256
    assert whole.answers_to(alone.sha256) and whole.provenance.corrections == (ReadingCorrection.DRAWS,)
    write_ensemble(folder / "retro", 2, "minus{}/Report.sso")
    with zipfile.ZipFile("model.zip", "w") as archive:
        for path in folder.rglob("*.sso"):
            archive.write(path, path.relative_to(here))
    for found in map(load_assessment, (folder, here / "model.zip")):
        assert found.sha256 == whole.sha256 and "passed over 2 other reports" in found.provenance.cautions[0]


def test_a_memo_that_ran_without_the_draws_still_runs(here, model_folder):
    folder, alone = model_folder
    (here / "memo.bsb").write_text('assessment "model"\nuncertainty sigma 0.5\nF = 0\n', encoding="utf-8")
    checked = cli("check", "memo.bsb")
    assert checked.exit_code == 0 and "is not used" in " ".join(checked.output.split())
    (folder / "chain2").mkdir()
    (folder / "chain2/Report_mce_0001.sso").write_text(report(Model(5), profile=False), encoding="utf-8")
    found = load_assessment(folder)
    assert (
        found.sha256 == alone.sha256
        and "draws are not used: two different fits" in found.provenance.cautions[0]
    )


def test_posteriors_alone_are_said_not_to_be_used(here):
    load(here, report())
    (posteriors := here / "derived_posteriors.sso").write_text("", encoding="utf-8")
    assert not load_assessment(here).provenance.cautions
    posteriors.write_text("Iter SSB_Virgin\n1 900\n", encoding="utf-8")
    [caution] = load_assessment(here).provenance.cautions
    assert "derived_posteriors.sso is not used" in caution and "MCMC output detail to 2" in caution
    (here / "mcmc").mkdir()
    posteriors.rename(here / "mcmc" / posteriors.name)
    for given in ((here / "mcmc",), (here / "Report.sso", here / "mcmc")):
        with pytest.raises(DataError) as caught:
            load_assessment(*given)
        assert "derived_posteriors.sso is not used" in caught.value.message + caught.value.hint


@pytest.mark.slow
def test_an_older_bundle_says_when_it_was_likely_misread(here, monkeypatch):
    def cautions(stock, model=None, **changes):
        stock = typed(replace(stock.stored, **changes)).with_provenance(model=model or stock.provenance.model)
        with monkeypatch.context() as patch:
            patch.setattr(bundle, "BUNDLE_VERSION", 3)
            (here / "old.parquet").write_bytes(bundle.bundle_bytes(stock))
        (here / "new.parquet").write_bytes(bundle.bundle_bytes(stock))
        assert load_assessment(here / "new.parquet").provenance.cautions == stock.provenance.cautions
        return " ".join(load_assessment(here / "old.parquet").provenance.cautions)

    plain = load(here, report(errors=Errors()))
    assert not cautions(plain)
    lost = NoStandardErrors(cause="its file gives Bratio_2021 a standard error that is no number", fix="")
    missed = tuple(check.model_copy(update={"stated": 0.0}) for check in plain.provenance.checks)
    two_curves = load(here, with_flag(KeepsVirginCurve(**THIN), "1")).with_provenance(checks=missed)
    found = {
        "FORECAST_RECRUITS": cautions(
            load(here, report(Model(forecast_deviation=0.1))), "Stock Synthesis 3.30.11"
        ),
        "BENCHMARK_RECRUITS": cautions(
            load(here, linked_report(STRUCTURES["areas"])), "Stock Synthesis 3.24U"
        ),
        "BENCHMARK_CURVE": cautions(two_curves),
        "FLEET_SHARES": cautions(load(here, report(CappedModel()))),
        "STATUS_ERROR": cautions(plain, standard_errors=lost),
    }
    for name, said in found.items():
        assert [own.name for own in ReadingCorrection if own.text in said] == [name]
        assert "Import its Report.sso again" in said
