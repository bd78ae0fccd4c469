"""Reading BAM output and ensembles, on a synthetic stock."""

import gzip
import io
import lzma
import re
import shutil
import tarfile
import zipfile

import numpy as np
import polars as pl
import pytest
import rdata
import synthetic
from support import cli, errors, run

from bsbc.runtime.assessment import load
from bsbc.runtime.assessment.bam.dput import parse_dput
from bsbc.runtime.assessment.bundle import BUNDLE_VERSION, bundle_bytes, read_bundle
from bsbc.runtime.assessment.ensemble import member_numbers
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import rounded

BASE = synthetic.rdat(synthetic.fit())


def loaded(tmp_path, data, name="base.rdat"):
    (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return load.load_assessment(tmp_path / name)


def edited(number=0, **tables):
    bam = synthetic.fit(number)
    for table, changes in tables.items():
        bam[table.replace("_", ".")].update(changes)
    return synthetic.rdat(bam)


def as_arrays(value):
    if isinstance(value, dict):
        return {name: as_arrays(item) for name, item in value.items()}
    return np.array([value] if np.isscalar(value) else value)


@pytest.mark.parametrize(
    "saved",
    [
        BASE.replace("\n", "\r\n").encode(),
        BASE.replace("\n", "\r").encode(),
        BASE.replace("A made-up", "Año’s (made-up)").encode("cp1252"),
        BASE.replace("e+0", "e+00").replace("e-0", "E-00").encode(),
        BASE.replace(".Dim", "dim").replace(".Names", "names").replace("c(16, 9)", "c(16L, 9L)").encode(),
        BASE.replace("c(1, 2, 3, 4, 5, 6, 7, 8, 9)", "1:9").encode(),
        BASE.replace("spawn.time =", "# it's a comment (with a bracket\n`spawn.time` =").encode(),
        f"fit <- {BASE}".encode(),
        BASE.encode("utf-8-sig"),
        BASE.encode("utf-16"),
        re.sub(r"-?\d\.\d{17}e[-+]\d+", lambda number: float(number[0]).hex(), BASE).encode(),
        gzip.compress(BASE.encode()),
        lzma.compress(BASE.encode()),
    ],
    ids=range(13),
)
def test_every_way_of_saving_gives_the_same_numbers(tmp_path, saved):
    assert loaded(tmp_path, saved).sha256 == loaded(tmp_path, BASE).sha256


def test_rs_binary_formats(tmp_path):
    rdata.write_rds(tmp_path / "fit.rds", as_arrays(synthetic.fit()))
    rdata.write_rda(tmp_path / "fit.RData", {"other": np.array([1.0]), "fit": as_arrays(synthetic.fit())})
    hashes = {load.load_assessment(tmp_path / name).sha256 for name in ("fit.rds", "fit.RData")}
    assert hashes == {loaded(tmp_path, BASE).sha256}


def test_rs_text_format_with_numbers_in_hexadecimal(tmp_path):
    rdata.write_rds(tmp_path / "fit.rds", as_arrays(synthetic.fit()), file_format="ascii", compression=None)
    decimal = (tmp_path / "fit.rds").read_text()
    text, changed = re.subn(r"(?m)^-?\d+\.\d+(e-?\d+)?$", lambda number: float(number[0]).hex(), decimal)
    assert changed > 500 and loaded(tmp_path, text, "hex.rds").sha256 == loaded(tmp_path, BASE).sha256


def test_hexadecimal_numbers_as_r_writes_them():
    found = parse_dput(b"c(0x1p-2, -0x1.8p+1, 0x0p+0, 0X1.ap3, 0x10L, NA, 0x1p+9999)").numbers()
    assert np.array_equal(found, [0.25, -3, 0, 13, 16, np.nan, np.inf], equal_nan=True)


def test_missing_and_infinite_values():
    text = (
        b"c(NA, NaN, -99999, NA_real_, -1.#IND, 1.#QNAN0e+000, -nan(ind), Inf, -1.#INF00e+000, 1.5e-003, 4L,)"
    )
    assert np.array_equal(
        parse_dput(text).numbers(), [*[np.nan] * 7, np.inf, -np.inf, 0.0015, 4], equal_nan=True
    )


def test_the_first_of_a_repeated_name_counts():
    assert parse_dput(b"list(a = 1, a = 2)").number("a") == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE[:9000], "cut short"),
        (BASE[:-3], "cut short"),
        (gzip.compress(BASE.encode())[:2000], "cut short"),
        ("", "empty"),
        ("year,landings\n2020,5\n", "not BAM output"),
        ("list(a = 1)", "not BAM output"),
        ('list(parms = system("echo x"))', "`system(…)` is R code, not data"),
        ('list(info = list(program = "ASAP3"), parms = list(endyr = 2020))', "output of ASAP"),
        (edited(parms={"BH.steep": 1.2}), "BH.steep: 1.2, where more than 0 and up to 1 is allowed"),
        (edited(parms={"R.autocorr": -3.0}), "R.autocorr: -3, where -1 to 1 is allowed"),
        (edited(a_series={"reprod": [-0.5] * 9}), "reprod: -0.5, where 0 or more is allowed"),
        (edited(info={"rec.model": "Ricker"}), "Ricker"),
        (BASE.replace("N.age", "N.F.age"), "two sexes"),
        (BASE.replace("Z.age", "Y.age"), "no usable `Z.age`"),
        (BASE.replace("sel.v.wgted.D", "sel.v.other"), "no usable `sel.v.wgted.D`"),
        (edited(parms={"spawn.time": 0.5}), "self-check failed: SSBmsy"),
        (edited(parms={"Fmsy": 2.9}), "self-check failed: Fmsy"),
        (edited(spr_brps={"F40": 0.9}), "self-check failed: F40"),
        (edited(parms={"msy.klb": 5.0}), "self-check failed: MSY"),
        (edited(info={"units.naa": "1000 fish"}), "by this file's units a fish of"),
        (edited(parms={"R.sigma.par": float("inf")}), "non-finite number in R.sigma.par"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_file_that_cannot_be_projected_is_refused_by_name(here, text, message):
    (here / "base.rdat").write_bytes(text if isinstance(text, bytes) else text.encode())
    done = cli("import", "base.rdat", "-o", "stock.parquet")
    assert done.exit_code == 1 and not (here / "stock.parquet").exists()
    assert done.stderr.startswith("base.rdat") and message in done.stderr and "hint:" in done.stderr


def test_folders_and_archives_in_any_order_give_one_hash_and_unpack_nothing(here, stock):
    files = {f"sim/{p.name}": p.read_bytes() for p in sorted((stock / "sim").iterdir(), reverse=True)}
    files = {name.replace("sim/0003", "../0003"): data for name, data in files.items()}
    files |= {
        "base.rdat": BASE.encode(),
        "README.txt": b"x",
        "__MACOSX/sim/._0001-bam.rdat": b"x",
        "sim/bam.par": b"x",
    }
    with (
        zipfile.ZipFile("sim.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        tarfile.open("sim.tgz", "w:gz") as tar,
    ):
        for name, data in files.items():
            archive.writestr(name, data)
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            tar.addfile(entry, io.BytesIO(data))
    found = [
        load.load_assessment(stock / "base.rdat", path, cache=False)
        for path in (stock / "sim", here / "sim.zip", here / "sim.tgz")
    ]
    found.append(load.load_assessment(here / "sim.zip", cache=False))
    assert len({assessment.sha256 for assessment in found}) == 1
    assert (found[2].members, found[2].provenance.other_files) == ((1, 2, 3, 4, 5, 6), 3)
    assert sorted(path.name for path in here.iterdir()) == ["sim.tgz", "sim.zip"]
    assert not (here.parent / "0003-bam.rdat").exists()


def test_bad_members_are_left_out_counted_and_named(here, stock):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    bad = {
        7: (synthetic.rdat(synthetic.fit(7))[:5000], "cut short"),
        8: (edited(8, like={"gradient.max": 0.2}), "did not converge"),
        9: (edited(9, a_series={"M": [float("nan")] * 9}), "non-finite number in M"),
        10: (edited(10, info={"species": "Cardboard grouper"}), "another stock"),
        11: (edited(11, parms={"endyr": 2019}), "another stock"),
        12: ("", "empty"),
    }
    for number, (text, _) in bad.items():
        (here / "sim" / f"{number:04}-bam.rdat").write_text(text)
    shutil.copy(here / "sim" / "0001-bam.rdat", here / "sim" / "0001-bam - Copy.rdat")
    done = cli("import", "base.rdat", "--ensemble", "sim", "-o", "stock.parquet")
    assert (
        done.exit_code == 0
        and "6 members used, 7 left out" in done.stdout
        and "Self-check passed" in done.stdout
    )
    for number, (_, reason) in bad.items():
        assert reason in next(line for line in done.stdout.splitlines() if f"{number:04}-bam.rdat" in line)
    assert any("leaves out 7 fits" in warning for warning in run('assessment "stock.parquet"').warnings)


def test_a_member_that_fails_its_own_self_check_is_named(here, stock):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    (here / "sim" / "0002-bam.rdat").write_text(edited(2, parms={"spawn.time": 0.9}))
    assert any("SSBmsy of 1 member (2)" in warning for warning in run('use "stock.bsb"').warnings)


def test_ensembles_that_cannot_be_used(here, stock):
    def refusal(ensemble):
        done = cli("import", stock / "base.rdat", "--ensemble", ensemble, "-o", "stock.parquet")
        assert done.exit_code == 1 and not (here / "stock.parquet").exists()
        return done.stderr

    (here / "empty").mkdir()
    assert "empty: error: there are no ensemble members" in refusal("empty")
    assert "does not exist" in refusal("absent")
    assert "neither a folder nor" in refusal(stock / "stock.bsb")
    for kind in ("zip", "tar", "xztar"):
        path = here / shutil.make_archive("sim", kind, stock / "sim")
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 1024 * 512])
        assert "damaged or cut short" in refusal(path)
    shutil.copytree(stock / "sim", "twice")
    shutil.copy("twice/0001-bam.rdat", "twice/0002-bam (old).rdat")
    assert "two different fits are both member 2" in refusal("twice")


@pytest.mark.parametrize(
    ("names", "numbers"),
    [
        (["sim/0007-bam.rdat"], [7]),
        (["BSB76-12.rdat", "BSB76-3.rdat.gz"], [12, 3]),
        (["5-sedar76.rds", "6-sedar76.rds", "notes.rds"], [5, 6, None]),
        (["run10/bsb76.rdat", "run9/bsb76.rdat"], [10, 9]),
        (["b.rdat", "a.rdat"], [2, 1]),
    ],
)
def test_member_numbers(names, numbers):
    assert member_numbers(names) == numbers


def test_the_cache_goes_by_content_and_survives_damage(here, stock, monkeypatch):
    shutil.copytree(stock, here, dirs_exist_ok=True)
    monkeypatch.setenv("BSBC_CACHE_DIR", str(here / "cache"))
    readings, read = [], load._import
    monkeypatch.setattr(load, "_import", lambda *arguments: readings.append(1) or read(*arguments))

    def content():
        return load.load_assessment(here / "base.rdat", here / "sim").sha256

    first = content()
    assert (content(), len(readings)) == (first, 1)
    [stored] = (here / "cache" / "assessments").iterdir()
    stored.write_bytes(stored.read_bytes()[:-50])
    assert (content(), len(readings)) == (first, 2)
    (here / "sim" / "0001-bam.rdat").write_text(synthetic.rdat(synthetic.fit(99)))
    assert content() != first


def test_a_bundle_is_the_assessment_and_a_changed_one_is_refused(here, stock):
    assessment = load.load_assessment(stock / "base.rdat", stock / "sim")
    path = here / "stock.parquet"
    path.write_bytes(bundle_bytes(assessment))
    assert (read_bundle(path).sha256, read_bundle(path).provenance) == (
        assessment.sha256,
        assessment.provenance,
    )
    frame, header = pl.read_parquet(path), pl.read_parquet_metadata(path)["bsbc"]
    for changed, metadata, message in (
        (frame.with_columns(pl.col("R0") * 1.01), {"bsbc": header}, "do not match its content hash"),
        (frame, {"bsbc": header.replace(f'"version":{BUNDLE_VERSION}', '"version":99')}, "from a newer bsbc"),
        (frame, {}, "not a bsbc bundle"),
    ):
        changed.write_parquet(path, metadata=metadata)
        with pytest.raises(DataError, match=message):
            read_bundle(path)


def test_with_no_ensemble_that_is_said_and_pstar_is_an_error(here, stock):
    (here / "memo.bsb").write_text(f'assessment "{stock / "base.rdat"}"; F = Fmsy')
    assert "has no ensemble" in cli("compile", "memo.bsb", "--html", "--replicates", 50, "--verbose").stdout
    assert "has no ensemble" in (here / "memo.html").read_text(encoding="utf-8")
    assert "this assessment has no ensemble" in errors(
        'assessment "base.rdat"; F = pstar(30%) * F40', stock / "m.bsb"
    )


def test_explain_lists_what_a_memo_can_refer_to(stock):
    shown = cli("explain", stock / "base.rdat", "--ensemble", stock / "sim").stdout
    for part in (
        "Years 2005..2020, ages 1..9",
        "rG     discards  2005..2011, 2012..2020",
        "Surveys: sTV",
        "F40",
        "6 members used",
    ):
        assert part in shown


@pytest.mark.parametrize("name", ["sedar76", "sedar73", "sedar76_update"])
def test_explain_gives_a_bundled_stock_the_benchmarks_that_its_runs_use(name):
    shown = {
        row[0]: row[1:]
        for line in cli("explain", name).stdout.split("Self-check")[0].splitlines()
        if (row := line.split())
    }
    for benchmark in ("Fmsy", "F30", "F40"):
        frame = run(f"use {name}; benchmark {benchmark}", 10).benchmarks
        used = dict(frame.filter(benchmark=benchmark).select("quantity", "base").rows())
        assert shown[benchmark] == [rounded(used[quantity]) for quantity in ("F", "ssb", "landings_weight")]


def test_figures_that_differ_without_making_the_file_unusable_are_warned_of(tmp_path):
    cautions = loaded(tmp_path, edited(parms={"Dmsy.klb": 5.0, "Fend.mean": 3.0})).provenance.cautions
    assert "own current F is 3.000" in cautions[0] and "dead discards at MSY weigh 5.000" in cautions[1]
