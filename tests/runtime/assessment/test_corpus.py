"""Real BAM files, read where they lie."""

import pytest
from support import SHARED, cli, needs_shared, run, values

from bsbc.compiler import bundled
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.load import load_assessment

pytestmark = needs_shared
CORPUS = SHARED / "bam-corpus"
REFUSED = {"amberjack-sedar15.rdat.gz": "`spawn.time`", "spanish-mackerel-sedar28.rdat.gz": "two sexes"}
FILES = sorted(path.name for path in CORPUS.glob("*") if path.suffix != ".md" and path.name not in REFUSED)


@pytest.mark.parametrize("name", FILES)
def test_each_file_reproduces_its_own_fmsy_and_gives_a_report(name, here):
    top = read_r_file((CORPUS / name).read_bytes())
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


@pytest.mark.parametrize("name", ["sedar76", "sedar73", "sedar76_update"])
def test_each_bundled_stock_is_the_import_of_its_archive(name):
    assert (
        load_assessment(SHARED / "assessments" / f"{name}.tar.xz", cache=False).sha256
        == bundled.assessment(name).sha256
    )
