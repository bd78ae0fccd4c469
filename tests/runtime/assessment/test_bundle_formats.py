"""Bundles of each format open whole, and a file keeps the content hash that it was first given."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import synthetic
from support import ROOT, errors, run

import bsbc
from bsbc.runtime.assessment.bundle import bundle_bytes, read_bundle
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.support.errors import DataError

STORED = ROOT / "tests" / "stored"
SOURCE = STORED / "bundle-v1" / "unusual.rdat.gz"
FIRST, SECOND = (STORED / f"bundle-v{n}" / "unusual.parquet" for n in (1, 2))
RECORDED = "cc2253506204acbba9638d78698b56c6ed3e0cc45ee7a3fd709073e227ac1755"


def as_format_1(path, stock, cautions=()):
    """For a stock with nothing matched, whose columns are those of format 1."""
    path.write_bytes(bundle_bytes(stock))
    header = json.loads(pl.read_parquet_metadata(path)["bsbc"])
    header = {key: header[key] for key in ("sha256", "layout")}
    header |= {"version": 1, "provenance": {"cautions": cautions}}
    pl.read_parquet(path.read_bytes()).write_parquet(path, metadata={"bsbc": json.dumps(header)})
    return read_bundle(path)


def opened(folder, bam):
    (folder / "base.rdat").write_text(synthetic.rdat(bam))
    return load_assessment(folder / "base.rdat")


@pytest.mark.parametrize("path", [SOURCE, FIRST, SECOND], ids=["file", "format 1", "format 2"])
def test_the_file_and_its_bundles_have_the_hash_of_the_first_release(path):
    stock = load_assessment(path)
    assert stock.sha256 == RECORDED and stock.answers_to(RECORDED) and not stock.answers_to(RECORDED[::-1])
    assert stock.stored.columns.keys() >= load_assessment(FIRST).stored.columns.keys()


def test_format_2_holds_all_that_is_read_from_the_file():
    source, bundle = load_assessment(SOURCE), read_bundle(SECOND)
    assert (bundle.history.current_years, bundle.layout, bundle.stored.matched) == (
        2,
        source.layout,
        source.stored.matched,
    )
    assert bundle.layout.surveys == ("sTV", "cL") and list(
        bundle.fishing.fleets["rG"].catches["discards"].blocks
    ) == [2005, 2012]
    for name, values in bundle.stored.columns.items():
        assert np.array_equal(values, source.stored.columns[name], equal_nan=True)


def test_a_curve_that_its_name_gave_wrongly_leaves_the_hash_as_it_was(here):
    bam = synthetic.fit()
    bam["sel.age"]["sel.m.D"] = bam["sel.age"].pop("sel.m.rH.D")
    own = bam["sel.age"].pop("sel.m.rG.D")
    by_name = opened(here, bam)
    bam["sel.age"]["sel.m.rG_D"] = own
    matched = opened(here, bam)
    assert matched.sha256 == by_name.sha256
    assert matched.fishing.fleets["rG"].selectivity("discards")[0].tolist() == own[-1]


def test_format_1_gets_its_window_back_from_its_selectivity(here):
    stock = as_format_1(here / "old.parquet", opened(here, synthetic.fit(window=2)))
    assert (stock.history.current_years, stock.provenance.cautions) == (2, ())


def test_format_1_without_its_fleets_curves_uses_its_caution_or_else_warns(here):
    assert any("does not show how many years" in text for text in run(f'assessment "{FIRST}"', 10).warnings)
    said = (
        f"The file's own current F is {load_assessment(SOURCE).history.current_F[0]:.4f}; "
        "`current` is the geometric mean of its last three years, 0.1."
    )
    stock = as_format_1(here / "old.parquet", read_bundle(FIRST), [said])
    assert (stock.history.current_years, stock.provenance.cautions) == (2, ())


def test_what_format_1_lacks_is_asked_for_by_a_new_import():
    assert "import its BAM file again" in errors(f'assessment "{FIRST}"; survey cL')
    plan = bsbc.load_plan(bsbc.compile_text(f'assessment "{SOURCE}"; survey cL', replicates=10).to_json())
    with pytest.raises(bsbc.BsbcError, match="import its BAM file again"):
        bsbc.run(plan, assessment=FIRST)


def test_what_the_content_hash_leaves_out_cannot_change_unnoticed(here):
    frame, header = pl.read_parquet(SECOND), pl.read_parquet_metadata(SECOND)["bsbc"]
    for changed, text in (
        (frame.with_columns(pl.col("survey_q/cL") * 2), header),
        (frame, header.replace('"current_years":2', '"current_years":3')),
        (frame, header.replace('"version":2', '"version":1')),
    ):
        changed.write_parquet("changed.parquet", metadata={"bsbc": text})
        with pytest.raises(DataError, match="changed or damaged"):
            read_bundle(here / "changed.parquet")


def test_a_migrated_bundle_is_written_again_as_it_was_read(here):
    old = read_bundle(FIRST)
    (here / "new.parquet").write_bytes(bundle_bytes(typed(replace(old.stored, current_years=2))))
    new = read_bundle(here / "new.parquet")
    assert (new.sha256, new.provenance, new.history.current_years) == (RECORDED, old.provenance, 2)
