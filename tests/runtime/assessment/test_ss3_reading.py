"""Stock Synthesis reports that the tests write themselves: their layouts, their faults, and their ensembles."""

import gzip
import re
import shutil
import zipfile

import numpy as np
import pytest
from ss3_report import NEWEST, OLD, USUAL, report, write_ensemble
from ss3_twin import Model
from support import ROOT, cli

from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError

TEXT = report()


def load(folder, text, encoding="utf-8", name="Report.sso"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return load_assessment(folder / name)


def refusal(folder, text):
    with pytest.raises(DataError) as caught:
        load(folder, text)
    assert caught.value.file.endswith("Report.sso") and caught.value.hint
    return caught.value


def changed(old, new, text=TEXT):
    edited, times = re.subn(old, new, text, flags=re.MULTILINE)
    assert times
    return edited


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return load(tmp_path_factory.mktemp("ss3"), TEXT)


def test_what_is_read(plain):
    layout, model = plain.layout, Model()
    assert (layout.terminal_year, plain.last_forecast_year, layout.morphs) == (
        2020,
        2026,
        ("female", "male"),
    )
    assert (layout.benchmark, layout.msy, layout.fixed_fleets) == ("F37.3", "total_yield", ("shrimp",))
    assert layout.landings_fleets == ("trawl", "2_hook", "rec")
    assert layout.discard_fleets == ("trawl", "rec", "shrimp")
    for own, F in ((plain, model.at_rate(1, benchmark=True)), (plain.in_year(2024), model.at_rate(1))):
        assert [own.fishing.fleets[x].share[0] for x in layout.landings_fleets] == pytest.approx(
            [*F.values()][:3], 1e-4
        )
        assert own.fishing.fleets["shrimp"].fixed_F[0] == pytest.approx(0.07, 1e-4)
    assert [plain.fishing.fleets[fleet].release_mortality[0] for fleet in layout.discard_fleets] == [
        0.5,
        0.2,
        1,
    ]
    summed = [sum(model.past_F(year).values()) - model.past_F(year)["shrimp"] for year in (2018, 2019, 2020)]
    assert plain.history.current_F[0] == pytest.approx(np.prod(summed) ** (1 / 3), 1e-5)
    assert plain.history.full_F[0, -1] == pytest.approx(model.years[2020]["full_F"], 0.01)
    assert plain.provenance.model == "Stock Synthesis 3.30.22.1" and not plain.provenance.cautions


def test_the_three_layouts_give_one_assessment(here):
    model = Model(pope=True, bycatch=False)
    assert len({load(here, report(model, version)).sha256 for version in (OLD, USUAL, NEWEST)}) == 1


@pytest.mark.parametrize(
    "data",
    [
        TEXT.replace("\n", "\r\n").encode("latin-1"),
        TEXT.replace("\n", "\r\r\n").encode(),
        TEXT.replace("\n", " \n").encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        re.sub(r"e-(\d\d)\b", r"e-0\1", TEXT).encode(),
        gzip.compress(TEXT.encode()),
        changed(r"^(Area Yr .*|1 20\d\d (TIME|FORE|VIRG) .*)$", r"\1 9").encode(),
        changed(r"^([A-Z]\S+ report:)", r" \1").encode(),
    ],
    ids=[
        "CRLF and Latin-1",
        "CRCRLF",
        "a mark",
        "UTF-16",
        "long exponents",
        "gzip",
        "another column",
        "a space before each heading",
    ],
)
def test_the_same_report_saved_another_way(here, plain, data):
    assert load(here, data, name="run.txt").sha256 == plain.sha256


def test_a_report_cut_anywhere_gives_the_same_numbers_or_says_so(here, plain):
    starts = [found.end() for found in re.finditer("\n\n", TEXT)]
    ends = {*range(300, len(TEXT), 1999), *(start + step for start in starts for step in (-4, -1, 0, 9, 40))}
    loaded = 0
    for end in sorted(ends):
        try:
            assert load(here, TEXT[:end]).sha256 == plain.sha256
            loaded += 1
        except DataError as error:
            assert "cut short" in error.message, (end, error.message)
    assert 0 < loaded < 10


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r"^1 (2012 TIME 1 .*)$", r"1 \1\n2 \1", "skips or repeats a year"),
        (r"^1 2012 TIME 1 (.*)$", r"1 2012 TIME 1 \1\n1 2012 TIME 2 \1", "the lengths of its seasons"),
        ("^N_seasons: 1", "Season_Durations: 0.25", "a time step of 3 months in place of a year"),
        ("Function: 3", "Function: 5", "the hockey-stick stock-recruit curve (function 5)"),
        ("Function: 3", "Function: 8", "the Shepherd stock-recruit curve (function 8)"),
        ("Function: 3", "Function: 2", "self-check failed"),
        ("^#V3.30.22.1", "#V3.23b", "from Stock Synthesis 3.23b, and bsbc reads no version before 3.24"),
        ("^5 3 1 1 survey", "5 4 1 1 seals", "predators"),
        ("^1 1 1 0 0$", "1 1 1 2 0", "settlement after age 1"),
        ("^SSB_unfished .*\n", "", "no benchmarks"),
        ("^1 20.. FORE .*\n", "", "no forecast"),
        ("^AGE_SELEX", "OTHER", "no AGE_SELEX table"),
        ("^SPR/YPR_Profile", "OTHER", "no SPR/YPR_Profile table"),
        ("^Asel2 1 2008 .*\n", "", "lacks `Asel2` of trawl for the benchmarks"),
        ("^(2 SR_sigmaR) 0.5", r"\1 nan", "`nan` stands where a number is needed"),
        ("^(1 SR_BH_steep) 0.7", r"\1 0.72", "self-check failed"),
        ("^1 2024 FORE 1 ", "1 2024 FORE 1 9", "self-check failed: SSB in 2024"),
    ],
)
def test_refusals_name_their_cause(here, old, new, words):
    assert words in refusal(here, changed(old, new)).message


def test_pope_with_later_spawning_is_refused(here):
    text = changed("^Spawn_month: 1", "Spawn_month: 3", report(Model(pope=True, bycatch=False)))
    assert "Pope's approximation with spawning after 1 January" in refusal(here, text).message


def test_a_bad_number_is_placed_and_other_output_is_named(here):
    error = refusal(here, changed(r"^(1 2015 TIME 1) \S+", r"\1 1,5"))
    assert TEXT.split("\n")[error.line - 1].startswith("1 2015 TIME")
    assert "not the Report.sso" in refusal(here, "#V3.30.22.1\nCompReport\n").message
    assert "empty" in refusal(here, "").message
    assert (
        "the run left out"
        in refusal(here, TEXT.replace("Y TIME_", "N TIME_").replace("\nTIME_", "\n")).message
    )


def test_names_that_a_request_could_not_spell(here):
    text = TEXT.replace("trawl", "A-SHOP").replace(" rec\n", " 3Rec\n")
    assert load(here, text).layout.landings_fleets == ("A_SHOP", "2_hook", "_3Rec")


@pytest.fixture(scope="module")
def draws(tmp_path_factory):
    folder = write_ensemble(tmp_path_factory.mktemp("mcmc"))
    for name in ("Report.sso", "CompReport_mce_0001.sso", "Forecast-report.sso", "warning.sso"):
        (folder / name).write_text(TEXT if name == "Report.sso" else "#V3.30.22.1\n", encoding="utf-8")
    return folder


def test_mcmc_draws_are_an_ensemble_in_a_folder_an_archive_or_a_bundle(here, draws):
    whole = load_assessment(draws)
    assert whole.members == (1, 2, 3) and not whole.provenance.left_out and not whole.provenance.cautions
    # The draws have no profile, so their benchmarks take the shares of the years that the base run's show.
    assert whole.fishing.fleets["rec"].share == pytest.approx(
        [Model(n).at_rate(1, True)["rec"] for n in range(4)], 1e-4
    )
    assert whole.fishing.fleets["shrimp"].fixed_F == pytest.approx([Model(n).fixed_F for n in range(4)], 1e-4)
    with zipfile.ZipFile("draws.zip", "w") as archive:
        for path in draws.iterdir():
            archive.write(path, f"run/{path.name}")
    assert (
        "3 members used"
        in cli("import", draws / "Report.sso", "--ensemble", "draws.zip", "-o", "s.parquet").output
    )
    assert {load_assessment(here / name).sha256 for name in ("draws.zip", "s.parquet")} == {whole.sha256}


def test_a_stored_bundle_opens_and_its_reports_keep_their_hash(here):
    (write_ensemble(here, 2) / "Report.sso").write_text(TEXT, encoding="utf-8")
    stored, fresh = (
        load_assessment(ROOT / "tests/stored/bundle-v2/stock-synthesis.parquet"),
        load_assessment(here),
    )
    assert stored.sha256 == fresh.sha256 and stored.layout == fresh.layout
    assert fresh.stored.columns.keys() - stored.stored.columns.keys() == {"biomass_weight"}
    for name, values in stored.stored.columns.items():
        np.testing.assert_allclose(fresh.stored.columns[name], values, rtol=1e-9, err_msg=name)


def test_a_models_folder_is_its_report_alone(here, plain):
    (here / "Report.sso").write_text(TEXT, encoding="utf-8")
    assert not load_assessment(here).provenance.cautions
    write_ensemble(here / "boot", 2, "run{}/Report.sso")
    alone = load_assessment(here)
    assert alone.sha256 == plain.sha256 and "passed over 2 other reports" in alone.provenance.cautions[0]
    assert load_assessment(here, here / "boot").members == (1, 2)
    with pytest.raises(DataError, match="several files named as the base run"):
        load_assessment(here / "boot")


def test_unusable_members_are_left_out_by_name(here, draws):
    shutil.copy(draws / "Report_mce_0001.sso", "Report_1.sso")
    member = (draws / "Report_mce_0002.sso").read_text(encoding="utf-8")
    others = {
        "did not converge": member.replace("2.1e-05 is_final", "3.5 is_final"),
        "cut short": member[:9000],
        "another stock": report(Model(pope=True, bycatch=False)),
        "self-check failed": changed("^1 2024 FORE 1 ", "1 2024 FORE 1 9", member),
    }
    for number, text in enumerate(others.values(), 2):
        (here / f"Report_{number}.sso").write_text(text, encoding="utf-8")
    found = load_assessment(draws / "Report.sso", here)
    assert found.members == (1,)
    assert all(words in item.reason for words, item in zip(others, found.provenance.left_out, strict=True))


def test_jittered_runs_are_no_ensemble(here, draws):
    for number in (1, 2):
        (here / f"Report{number}.sso").write_text(TEXT, encoding="utf-8")
    assert "jittered" in load_assessment(draws / "Report.sso", here).provenance.cautions[0]


def test_the_hash_rests_on_no_last_digit_of_exp(here, plain, monkeypatch):
    """Another computer must name the same report by the same hash, or its PDFs would not verify."""
    exp = np.exp
    monkeypatch.setattr(np, "exp", lambda x: exp(x) * (1 + 1e-14))
    other = load(here, TEXT)
    assert (
        other.sha256 == plain.sha256
        and other.fishing.fleets["rec"].share != plain.fishing.fleets["rec"].share
    )
