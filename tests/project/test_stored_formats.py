"""What an earlier release stored still opens, whole. Add a folder for a new format; never edit an old one."""

import io

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pypdf import PdfReader
from support import ROOT, cli

import bsbc
from bsbc.compiler import bundled

VERSIONS = sorted((ROOT / "tests" / "stored").glob("v*"))
RELEASED_STOCKS = [
    "acb7ee906f8fecb7cdaa2f4a19366e89f2cfa0be854cb35b651ef1af48ee24f1",
    "ea2c9ccc358f35a6508ee065a7e942b2cdb8948d4214b0450810f311143ec7a3",
    "610c6d698b374faeb21329aad9f447d011f2d7d0162e562d987b8fc4f39ee3c3",
]


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_pdf_verifies_against_its_bundle(folder):
    done = cli("verify", folder / "memo.pdf", "--assessment", folder / "stock.parquet")
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)
def test_a_plan_gives_the_numbers_that_it_gave(folder):
    plan = bsbc.load_plan((folder / "plan.json").read_bytes())
    then = pl.read_csv(io.BytesIO(PdfReader(folder / "memo.pdf").attachments["memo.csv"][0]))
    assert_frame_equal(bsbc.run(plan, assessment=folder / "stock.parquet").projections, then, rel_tol=1e-6)


def test_the_stocks_that_released_pdfs_name_are_still_bundled():
    assert all(bundled.with_hash(sha256) for sha256 in RELEASED_STOCKS)


def test_a_plan_from_a_newer_release_is_refused_as_such():
    with pytest.raises(bsbc.BsbcError, match="from a newer bsbc"):
        bsbc.load_plan('{"version": 99}')
