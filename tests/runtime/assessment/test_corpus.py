"""Real BAM files, read where they lie."""

from functools import cache

import numpy as np
import pytest
from support import SHARED, cli, needs_shared, run, values

from bsbc.compiler.inputs import bundled
from bsbc.runtime.assessment.bam import base_run
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.arrays import ratio

pytestmark = needs_shared
CORPUS = SHARED / "bam-corpus"
REFUSED = {"amberjack-sedar15.rdat.gz": "`spawn.time`", "spanish-mackerel-sedar28.rdat.gz": "two sexes"}
FILES = sorted(path.name for path in CORPUS.glob("*") if path.suffix != ".md" and path.name not in REFUSED)
RELEASED_HASHES = {
    "cobia-sedar28.rdat.gz": "dea2437d9c2a4404c10463a8ec5807fa",
    "gag-sedar71.rdat.gz": "54e387388b56a20e029d8a91f56ecb81",
    "gray-triggerfish-sedar82.RData": "14a1c391a2e991e5272a0859ecc0fcf1",
    "menhaden-sedar69.rdat.gz": "0ddd9b93a466eb8c676771ccc4449fd6",
    "red-grouper-sedar53.rdat.gz": "fb4308318c50c32df067613a6e3416d4",
    "red-porgy-dput.rdat.gz": "c23d2bffa8c3190b5a2893176869c9aa",
    "red-porgy-sedar60.rdat.gz": "b80765837c7428bd0aa86f7e1fda732c",
    "red-snapper-sedar73.rdat.gz": "ff0cd9971535c500cb60745baba0165b",
    "scamp-sedar68.rdat.gz": "656916ffd4ef64d0aa9a040c0fba0964",
    "sea-bass-sedar56.RData": "04da1c4fd61cd17bcd758f01e66b7b94",
    "spanish-mackerel-sedar78.RData": "73edf7c4985d0b2a1bfca8fc898ba3a7",
    "tilefish-sedar66.rdat.gz": "7094732b5b5c16d7c7fd3bb4407a1744",
    "vermilion-sedar55.RData": "b914a60b858b17eadd9275328ddf1cef",
}
# Taken at another time of year than its middle, or of discards above a size.
UNPROJECTABLE = {
    "menhaden": ("nad", "mad", "sad", "jai"),
    "scamp": ("COM", "REC", "CVT"),
    "red-snapper": ("HB.D",),
}


parsed = cache(read_r_file)


@pytest.fixture(autouse=True)
def parse_each_file_once(monkeypatch):
    """R's binary format takes seconds."""
    monkeypatch.setattr(base_run, "read_r_file", parsed)


def opened(name):
    return parsed((CORPUS / name).read_bytes()), load_assessment(CORPUS / name)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_each_file_reproduces_its_own_fmsy_and_gives_a_report(name, here):
    top = parsed((CORPUS / name).read_bytes())
    parms, grid = top.table("parms"), top.table("eq.series").numbers("F.eq")
    step = 0.005 if name == "red-porgy-dput.rdat.gz" else grid[1] - grid[0]  # Saved without its grid.
    checks = {check.name: check.recomputed for check in load_assessment(CORPUS / name).provenance.checks}
    assert checks["Fmsy"] == pytest.approx(parms.number("Fmsy"), abs=step)
    assert checks["SSBmsy"] == pytest.approx(parms.number("SSBmsy"), rel=1e-5)
    assert cli("new", ".", "--stock", CORPUS / name).exit_code == cli("explain", CORPUS / name).exit_code == 0
    assert cli("compile", "memo.bsb", "--html", "--xlsx", "--json", "--replicates", 200).exit_code == 0


@pytest.mark.parametrize("name", REFUSED)
def test_two_are_refused_with_the_cause(name):
    done = cli("explain", CORPUS / name)
    assert done.exit_code == 1 and REFUSED[name] in done.stderr


@pytest.mark.parametrize(
    "name", ["gag-sedar71", "red-grouper-sedar53", "red-porgy-sedar60", "red-porgy-dput", "menhaden-sedar69"]
)
def test_built_in_projections(name):
    path = CORPUS / f"{name}.rdat.gz"
    projection = read_r_file(path.read_bytes()).table("projection")
    years = [int(year) for year in projection.numbers("year")]
    rates = "\n".join(
        f"F = {F} in {year}" for year, F in zip(years, projection.numbers("F.proj"), strict=True)
    )
    ours = values(run(f'assessment "{path}"; through {years[-1]}\n{rates}', 10))
    assert [ours[year, "ssb", "base"] for year in years] == pytest.approx(
        projection.numbers("SSB.proj"), rel=1e-4
    )


def test_a_stock_counted_in_billions_is_reported_in_fish_and_its_own_unit_of_landings():
    results = run(f'assessment "{CORPUS / "menhaden-sedar69.rdat.gz"}"; landings 200,000 mt', 10)
    assert results.projections.filter(quantity="landings_weight")["unit"][0] == "1000 mt"
    ours = values(results)
    assert ours[2018, "recruits", "base"] == pytest.approx(101.5e9, abs=0.05e9)
    assert ours[2018, "landings_weight", "base"] == pytest.approx(200)
    assert 0.1 < ours[2018, "F", "base"] < 0.3  # It landed about 185,000 mt at an F of 0.19.


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sedar76", "sedar73", "sedar76_update"])
def test_each_bundled_stock_is_the_import_of_its_archive(name):
    imported = load_assessment(SHARED / "assessments" / f"{name}.tar.xz", cache=False)
    assert imported.sha256 == bundled.assessment(name).sha256
    assert imported.stored.columns.keys() == bundled.assessment(name).stored.columns.keys()


@pytest.mark.parametrize("name", RELEASED_HASHES)
def test_each_file_keeps_the_hash_of_the_first_release(name):
    assert opened(name)[1].sha256.startswith(RELEASED_HASHES[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_current_is_each_files_own_F_and_shares(name):
    top, stock = opened(name)
    parms = top.table("parms")
    own = parms.number("Fend.mean") or parms.number("Fend.Fmsy.mean") * parms.number("Fmsy")
    ours = values(run(f'assessment "{CORPUS / name}"; F = current', 10))
    assert ours[stock.layout.terminal_year + 1, "F", "base"] == pytest.approx(own, rel=1e-5)
    total = stock.fishing.summed_weight("landings", "discards")[0]
    shares = [
        stock.fishing.weight(c, f)[0] / total
        for c in ("landings", "discards")
        for f in stock.fishing.active(c)
    ]
    stated = [parms.number(key) for key in parms.by_name if key.startswith("F.prop.")]
    assert sorted(shares) == pytest.approx(sorted(filter(None, stated)), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_each_files_fleets_have_curves_that_add_up_to_its_own(name):
    stock = opened(name)[1]
    landed, discarded = (
        sum(
            stock.fishing.weight(catch, f) * stock.fishing.fleets[f].selectivity(catch)[0]
            for f in stock.layout.fleets_of(catch)
        )
        + np.zeros(stock.layout.age_count)
        for catch in ("landings", "discards")
    )
    peak = (landed + discarded).max()
    assert landed / peak == pytest.approx(stock.fishing.pooled.landings_selectivity[0], abs=1e-6)
    assert discarded / peak == pytest.approx(stock.fishing.pooled.discard_selectivity[0], abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_each_index_gives_back_its_last_fitted_value(name):
    top, stock = opened(name)
    assert stock.layout.unprojectable_surveys == UNPROJECTABLE.get(name.rpartition("-")[0], ())
    for survey in stock.layout.surveys:
        fitted = top.table("t.series").numbers(f"U.{survey}.pr")
        year = np.flatnonzero(fitted > 0)[-1]
        midyear = top.numbers("N.age")[year] * np.exp(-top.numbers("Z.age")[year] / 2)
        # An index that has ended is projected with its fleet's curve and weights of today.
        by_year = [top.table("sel.age").numbers(f"sel.m.{survey}")]
        if (name, survey) == ("red-snapper-sedar73.rdat.gz", "cH"):
            by_year.append(top.table("size.age.fishery").numbers("wholewgt.cH.lb"))
        for own in (own for own in by_year if own is not None):
            midyear *= ratio(own[year], own[stock.layout.terminal_year - stock.layout.first_year])
        assert midyear @ stock.survey_factor(survey)[0] == pytest.approx(fitted[year], rel=1e-5), survey


def test_vermilion_borrows_a_discard_curve_that_has_an_unusual_name():
    limit = "define size_limit 12in { landings cH in 2010..2016; discards cH in 2010..2016 }"
    ours = values(run(f'assessment "{CORPUS / "vermilion-sedar55.RData"}"; {limit}; size_limit 12in', 10))
    assert ours[2017, "discards_number", "base"] > 0
