"""What an earlier release stored still opens, whole. Add a folder for a new format; never edit an old one."""

import gzip
import io
import json
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pypdf import PdfReader
from support import ROOT, cli, slow

import bsbc
from bsbc.compiler.inputs import bundled
from bsbc.runtime.stock.corrections import ReadingCorrection

STORED = ROOT / "tests" / "stored"
RELEASED_STOCKS = [
    "acb7ee906f8fecb7cdaa2f4a19366e89f2cfa0be854cb35b651ef1af48ee24f1",
    "ea2c9ccc358f35a6508ee065a7e942b2cdb8948d4214b0450810f311143ec7a3",
    "610c6d698b374faeb21329aad9f447d011f2d7d0162e562d987b8fc4f39ee3c3",
]


def attached(folder, name):
    return PdfReader(STORED / folder / "memo.pdf").attachments[name][0]


def assert_holds(now, then):
    """Every row and column of an older table, in its old order."""
    assert now.columns[: then.width] == then.columns
    if "quantity" in then.columns:
        now = now.filter(pl.col("quantity").is_in(then["quantity"].to_list()))
    assert_frame_equal(now.select(then.columns), then, rel_tol=1e-6, check_dtypes=False)


def test_a_pdf_that_no_correction_touches_is_confirmed_with_a_note_on_each_new_definition():
    done = cli("verify", STORED / "v1-uncorrected" / "memo.pdf")
    assert done.exit_code == 0, done.output
    assert "`achieved` for a P*" in done.output and "`standard_error` of a goal with `as`" in done.output


def test_a_pdf_that_corrections_move_names_them_and_confirms_the_rest():
    done = cli("verify", STORED / "v1" / "memo.pdf", "--assessment", STORED / "v1" / "stock.parquet")
    said = " ".join(done.output.split())
    assert done.exit_code == 1
    assert "modelled size limit now follows the fish by length; it bears on `mixed`" in said
    assert "numbers are confirmed" in said
    assert not any(word in said for word in ("`solved`", "changed after", "in the new run"))


def test_a_pdf_whose_request_is_now_refused_names_the_correction():
    done = cli("verify", STORED / "v1-refused" / "memo.pdf")
    assert done.exit_code == 1 and "no longer count as deviations" in " ".join(done.output.split())


@pytest.mark.slow
def test_a_pdf_with_sectors_advice_and_a_family_is_confirmed_and_its_plan_runs():
    done = cli("verify", STORED / "v2" / "memo.pdf")
    assert done.exit_code == 0, done.output
    now = bsbc.run(bsbc.load_plan(attached("v2", "memo-plan.json")))
    assert_holds(now.advice, pl.read_csv(io.BytesIO(attached("v2", "memo-advice.csv"))))


def test_a_plan_gives_the_numbers_that_it_gave_where_no_correction_bears():
    plan = bsbc.load_plan((STORED / "v1" / "plan.json").read_bytes())
    now = bsbc.run(plan, assessment=STORED / "v1" / "stock.parquet").projections
    then = pl.read_csv(io.BytesIO(attached("v1", "memo.csv")))
    assert_holds(now.filter(scenario="solved"), then.filter(scenario="solved"))
    assert_holds(now.filter(pl.col("year") < 2023), then.filter(pl.col("year") < 2023))
    assert bsbc.load_plan(plan.to_json()) == plan


def test_a_program_finds_all_that_it_found_in_the_json_outputs(here):
    then = json.loads(gzip.decompress((STORED / "v1-uncorrected" / "memo.json.gz").read_bytes()))
    (here / "memo.bsb").write_bytes(attached("v1-uncorrected", "memo.bsb"))
    assert cli("compile", "memo.bsb", "--json").exit_code == 0
    now = json.loads((here / "memo.json").read_bytes())
    assert now.keys() >= then.keys() and now["schema_version"] == then["schema_version"]
    from_plan = bsbc.run(bsbc.load_plan(json.dumps(then["plan"])))
    for name, rows in then["results"].items():
        for table in (pl.DataFrame(now["results"][name], infer_schema_length=None), getattr(from_plan, name)):
            old = pl.DataFrame(rows, infer_schema_length=None)
            if name == "solutions":  # Both are defined anew.
                old, table = (frame.drop("standard_error", "achieved") for frame in (old, table))
            if rows:
                assert_holds(table, old)
    checked = json.loads(cli("check", "memo.bsb", "--json").stdout)
    assert checked == json.loads((STORED / "v1-uncorrected" / "check.json").read_bytes())


def test_an_older_pdf_can_be_one_side_of_a_diff(here):
    shutil.copy(STORED / "v1-uncorrected" / "memo.pdf", here)
    (here / "memo.bsb").write_bytes(attached("v1-uncorrected", "memo.bsb"))
    same = cli("diff", "memo.pdf", "memo.bsb")
    assert (same.exit_code, same.stdout.strip()) == (0, "No change in meaning.")
    (here / "memo.bsb").write_bytes(attached("v1-uncorrected", "memo.bsb") + b"\nmax_F 3\n")
    changed = cli("diff", "memo.pdf", "memo.bsb")
    assert changed.exit_code == 1 and "+ max_F 3" in changed.stdout


def test_the_stocks_that_released_pdfs_name_are_still_bundled():
    assert all(bundled.with_hash(sha256) for sha256 in RELEASED_STOCKS)


def test_a_lone_reports_request_gives_the_numbers_that_it_gave_under_uncertainty_none():
    folder = "v2-stock-synthesis"
    request = attached(folder, "memo.bsb").decode() + "uncertainty none"
    now = bsbc.run(bsbc.compile_text(request, path=STORED / folder / "memo.bsb"))
    assert_holds(now.projections, pl.read_csv(io.BytesIO(attached(folder, "memo.csv"))))
    assert_holds(now.advice, pl.read_csv(io.BytesIO(attached(folder, "memo-advice.csv"))))


def test_a_plan_from_a_newer_release_is_refused_as_such():
    with pytest.raises(bsbc.BsbcError, match="from a newer bsbc"):
        bsbc.load_plan('{"version": 99}')


def test_a_pdf_of_version_2_names_each_correction_that_touches_it():
    done = cli("verify", STORED / "v2-bam" / "memo.pdf", "--assessment", STORED / "v2-bam" / "stock.parquet")
    said = " ".join(done.output.split())
    assert done.exit_code == 1 and "before 2 corrections" in said and "numbers are confirmed" in said
    assert "a scenario which has been ramped; it bears on `copy`" in said
    assert "before any overage, as its landings are; it bears on `over`" in said
    assert "NOT confirmed" not in said and "A new run would differ" not in said


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("Report.sso.gz", "this one has `uncertainty assessed"),
        ("stock.parquet", "import its Report.sso again"),
    ],
)
def test_a_lone_reports_pdf_is_confirmed_as_it_was_run_and_told_that_a_new_run_would_differ(file, reason):
    folder = STORED / "v2-stock-synthesis"
    done = cli("verify", folder / "memo.pdf", "--assessment", folder / file)
    said = " ".join(done.output.split())
    assert done.exit_code == 0 and "is confirmed" in said, said
    assert "checked as it was run. A new run would differ" in said and reason in said


@pytest.mark.parametrize(
    ("folder", "file"),
    [
        ("v2-bam", "stock.parquet"),
        ("v2-stock-synthesis", "stock.parquet"),
        ("v2-stock-synthesis", "Report.sso.gz"),
    ],
)
def test_a_plan_of_version_2_gives_the_numbers_that_it_gave(folder, file):
    """A plan already holds its inherited ramps, so only the advice's discards under an overage are corrected."""
    plan = bsbc.load_plan((STORED / folder / "plan.json").read_bytes())
    now = bsbc.run(plan, assessment=STORED / folder / file)
    assert plan.stock.uncertainty is None
    assert_holds(now.projections, pl.read_csv(io.BytesIO(attached(folder, "memo.csv"))))
    advice = pl.read_csv(io.BytesIO(attached(folder, "memo-advice.csv")))
    corrected = (
        (pl.col("scenario") == "over")
        & (pl.col("role") == "ABC")
        & pl.col("quantity").str.starts_with("discards")
    )
    assert_holds(now.advice.filter(~corrected), advice.filter(~corrected))


def verified(folder, pdf, assessment):
    done = cli("verify", STORED / folder / pdf, "--assessment", STORED / folder / assessment)
    return done.exit_code, " ".join(done.output.split())


def test_a_pdf_of_version_3_is_confirmed_though_its_title_was_stored_as_a_formula():
    code, said = verified("v3-bam", "untouched.pdf", "stock.parquet")
    assert code == 0 and "is confirmed" in said, said


@pytest.mark.parametrize(
    ("folder", "file", "named"),
    [
        ("v3-bam", "stock.parquet", ["the same run as its sectors'; it bears on `target`"]),
        slow(
            "v3-stock-synthesis",
            "Report.sso.gz",
            [
                "no longer has a risk of overfishing; it bears on `typed`",
                "before the sectors share it; it bears on `divided`",
                "closed or lands fish; it bears on `closed`",
            ],
        ),
    ],
)
def test_a_pdf_of_version_3_names_each_correction_that_touches_it(folder, file, named):
    code, said = verified(folder, "memo.pdf", file)
    assert code == 1 and "numbers are confirmed" in said and "NOT confirmed" not in said, said
    assert [words for words in named if words not in said] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pdf", "assessment", "named"),
    [
        ("status.pdf", "status.sso.gz", {"STATUS_ERROR": "`main`"}),
        ("recruits.pdf", "recruits.sso.gz", {"FORECAST_RECRUITS": "`mean` "}),
        ("shares.pdf", "shares.sso.gz", {"FLEET_SHARES": "`main`", "FORECAST_RECRUITS": "`main`"}),
        ("draws.pdf", "draws", {"DRAWS": "`main` and the benchmarks"}),
    ],
)
def test_a_pdf_of_a_misread_report_names_the_readers_correction(pdf, assessment, named):
    """The second correction to `shares.pdf` is that of its state of nature."""
    code, said = verified("v3-misread", pdf, assessment)
    assert code == 1 and "numbers are confirmed" in said and "NOT confirmed" not in said, said
    for name, moved in named.items():
        assert f"{ReadingCorrection[name].text}; it bears on {moved}" in said
    assert "`curve`" not in said


@pytest.mark.parametrize("folder", ["v3-bam", "v3-stock-synthesis"])
def test_a_plan_and_a_bundle_of_version_3_give_the_projections_that_they_gave(folder):
    plan, bundle = (
        bsbc.load_plan((STORED / folder / "plan.json").read_bytes()),
        STORED / folder / "stock.parquet",
    )
    now = bsbc.run(plan, assessment=bundle, states=[bundle]).projections
    then = pl.read_csv(io.BytesIO(attached(folder, "memo.csv")))
    assert_holds(
        now,
        then.filter(
            (pl.col("scenario") != "typed")
            | (pl.col("quantity") != "pr_overfishing")
            | (pl.col("year") < 2023)
        ),
    )
