"""The bundle: one parquet file with a row for each fit. `docs/formats.md` describes it."""

import io
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import polars as pl
from pydantic import Field, PositiveInt, ValidationError

from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.old_bundles import with_doubts
from bsbc.runtime.assessment.window import find_window, gives_F, gives_selectivity, last_years
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS
from bsbc.runtime.stock.layout import CATCHES, Frozen, Layout
from bsbc.runtime.stock.provenance import Provenance
from bsbc.runtime.stock.standard_errors import NoStandardErrors, StandardErrors
from bsbc.runtime.stock.stored import Matched, StoredFits, digest_of
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.formatting import rounded
from bsbc.runtime.support.limits import MAX_BUNDLE_BYTES

BUNDLE_VERSION = 4
NOT_KEPT = NoStandardErrors(
    cause="its bundle is from an earlier bsbc, which kept no standard errors",
    fix="import its Report.sso again with `bsbc import`",
)
_KEY = "bsbc"
_AGAIN = "copy it again, or make it again with `bsbc import`"
_CAUTION_OF_FORMAT_1 = re.compile(r"The file's own current F is ([0-9.]+); `current` is .* three years, .*")


class _Header(Frozen):
    version: int
    sha256: str
    layout: Layout
    provenance: Provenance
    current_years: PositiveInt = USUAL_CURRENT_YEARS
    matched: Matched = Field(default_factory=Matched)
    standard_errors: StandardErrors | NoStandardErrors | None = None
    ofl_benchmark: Annotated[str, Field(pattern=r"^(|Fmsy|B[0-9.]+)$")] = ""
    ssb_of_both_sexes: bool | None = None
    checksum: str = ""
    """Covers what the content hash leaves out."""


def _checksum(header: Mapping[str, object], stored: StoredFits) -> str:
    """Taken over the header as it is stored, so that a field added later leaves it true."""
    rest = {name: values for name, values in stored.columns.items() if stored.matched.covers(name)}
    return digest_of(json.dumps({**header, "checksum": ""}, sort_keys=True).encode(), rest)


def bundle_bytes(assessment: Assessment) -> bytes:
    header = _Header(
        version=BUNDLE_VERSION,
        sha256=assessment.sha256,
        layout=assessment.stored.layout,
        provenance=assessment.provenance,
        current_years=assessment.stored.current_years,
        matched=assessment.stored.matched,
        standard_errors=assessment.stored.standard_errors,
        ofl_benchmark=assessment.stored.ofl_benchmark,
        ssb_of_both_sexes=assessment.stored.ssb_of_both_sexes,
    )
    header = header.model_copy(
        update={"checksum": _checksum(json.loads(header.model_dump_json()), assessment.stored)}
    )
    members = pl.Series("member", [None, *assessment.members], dtype=pl.Int64)
    frame = pl.DataFrame(
        [members, *(pl.Series(name, values) for name, values in assessment.stored.columns.items())]
    )
    stream = io.BytesIO()
    frame.write_parquet(
        stream, compression_level=9, statistics=False, metadata={_KEY: header.model_dump_json()}
    )
    return stream.getvalue()


def read_bundle(path: Path) -> Assessment:
    try:
        if path.stat().st_size > MAX_BUNDLE_BYTES:
            raise DataError(
                f"this file is larger than {MAX_BUNDLE_BYTES >> 30} GB, the limit for a bundle", _AGAIN
            )
        return _parse(path.read_bytes())
    except OSError as error:
        raise unreadable(error, str(path)) from error
    except DataError as error:
        raise error.in_file(str(path)) from error


def _parse(data: bytes) -> Assessment:
    try:
        text = pl.read_parquet_metadata(io.BytesIO(data)).get(_KEY)
        if text is None:
            raise DataError("this parquet file is not a bsbc bundle", "make a bundle with `bsbc import`")
        if (version := json.loads(text)["version"]) > BUNDLE_VERSION:
            raise DataError(f"this bundle has format {version}, from a newer bsbc", "upgrade bsbc")
        header = _Header.model_validate_json(text)
        frame = pl.read_parquet(io.BytesIO(data))
        columns = {
            name: np.ascontiguousarray(frame[name].to_numpy(), dtype=np.float64)
            for name in frame.columns
            if name != "member"
        }
        members = tuple(frame["member"][1:])
        errors = NOT_KEPT if version < 3 and header.layout.forecast_years else header.standard_errors
        stored = StoredFits(
            header.layout,
            members,
            columns,
            header.provenance,
            header.current_years,
            header.matched,
            errors,
            header.ofl_benchmark,
            header.ssb_of_both_sexes,
        )
        if version == 1:
            intact = stored.sha256 == header.sha256 and not (header.checksum or header.matched.columns)
        else:
            intact = stored.sha256 == header.sha256 and header.checksum == _checksum(json.loads(text), stored)
        assessment = typed(stored) if intact else None
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        ValidationError,
        ValueError,
        KeyError,
        TypeError,
        OSError,
    ) as error:
        raise DataError("this bundle is damaged or cut short", _AGAIN) from error
    if assessment is None:
        raise DataError(
            "this bundle's numbers do not match its content hash: it was changed or damaged", _AGAIN
        )
    if version < 4 and assessment.forecast:
        return with_doubts(assessment)
    return _from_format_1(assessment) if version == 1 else assessment


def _from_format_1(assessment: Assessment) -> Assessment:
    """Format 1 took `current` to be three years. Its weighted selectivity, or its caution, shows the truth."""
    cautions = list(assessment.provenance.cautions)
    noted = next(filter(None, map(_CAUTION_OF_FORMAT_1.fullmatch, cautions)), None)
    stated = [gives_F(float(noted[1]), 6e-4)] if noted else []  # It has four digits.
    window, settled = find_window(assessment, *stated, *map(gives_selectivity, CATCHES))
    assessment = typed(replace(assessment.stored, current_years=window))
    ours = f"`current` is the geometric mean of its {last_years(window)}, {rounded(assessment.current_F[0])}."
    if noted:
        cautions.remove(noted[0])
        if not stated[0](assessment):
            cautions.append(f"The file's own current F is {noted[1]}; {ours}")
    elif not settled:
        cautions.append(
            f"This bundle, from an earlier bsbc, does not show how many years the assessment takes as current; {ours} "
            "Make it again with `bsbc import` to be sure."
        )
    return assessment.with_provenance(cautions=tuple(cautions), read_by_name_only=True)


def stated_hash(path: Path) -> str:
    """A sound bundle's content hash, without reading its arrays."""
    with path.open("rb") as stream:
        return str(json.loads(pl.read_parquet_metadata(stream)[_KEY])["sha256"])
