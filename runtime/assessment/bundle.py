"""The bundle: one parquet file with a row for each fit. `docs/formats.md` describes it."""

import io
import json
from pathlib import Path

import numpy as np
import polars as pl
from pydantic import ValidationError

from bsbc.runtime.assessment.model import Assessment, Frozen, Layout, Provenance
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.limits import MAX_BUNDLE_BYTES

BUNDLE_VERSION = 1
_KEY = "bsbc"
_AGAIN = "copy it again, or make it again with `bsbc import`"


class _Header(Frozen):
    version: int
    sha256: str
    layout: Layout
    provenance: Provenance


def bundle_bytes(assessment: Assessment) -> bytes:
    header = _Header(
        version=BUNDLE_VERSION,
        sha256=assessment.sha256,
        layout=assessment.layout,
        provenance=assessment.provenance,
    )
    members = pl.Series("member", [None, *assessment.members], dtype=pl.Int64)
    frame = pl.DataFrame([members, *(pl.Series(name, values) for name, values in assessment.columns.items())])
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
        assessment = Assessment(header.layout, tuple(frame["member"][1:]), columns, header.provenance)
        intact = assessment.sha256 == header.sha256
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
    if not intact:
        raise DataError(
            "this bundle's numbers do not match its content hash: it was changed or damaged", _AGAIN
        )
    return assessment


def stated_hash(path: Path) -> str:
    """A sound bundle's content hash, without reading its arrays."""
    with path.open("rb") as stream:
        return str(json.loads(pl.read_parquet_metadata(stream)[_KEY])["sha256"])
