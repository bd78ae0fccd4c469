"""The numbers at full precision: CSV and JSON."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from bsbc.runtime.results.frames import Results
from bsbc.version import VERSION

JSON_VERSION = 1
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LAST_COLUMN_IS_NEWER = ("allocation", "advice")
"""The tables that an earlier release wrote without their last column."""
FRAMES = (
    "projections",
    "benchmarks",
    "solutions",
    "allocation",
    "rebuilding",
    "sectors",
    "advice",
    "tables",
    "states",
    "areas",
)


def frames(results: Results) -> dict[str, pl.DataFrame]:
    return {name: getattr(results, name) for name in FRAMES}


def csv_files(results: Results) -> dict[str, tuple[str, bytes]]:
    """Each frame's file, as the end of its name and its content. The first three are always there."""
    return {
        name: (".csv" if name == "projections" else f"-{name}.csv", _as_csv(frame))
        for name in FRAMES
        if (frame := getattr(results, name)).height or name in FRAMES[:3]
    }


def as_text(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula, so an apostrophe goes before it."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def _as_csv(frame: pl.DataFrame) -> bytes:
    for column in frame.select(pl.col(pl.String)):
        if guarded := {cell: as_text(cell) for cell in column.unique() if cell and as_text(cell) != cell}:
            frame = frame.with_columns(column.replace(guarded))
    return frame.write_csv().encode()


def outdated_csv_files(results: Results, folder: Path, stem: str) -> list[Path]:
    """The tables that an earlier run wrote for this stem, and that now have no rows. Each is known by its header."""
    found = []
    for name in FRAMES[3:]:
        frame, path = getattr(results, name), folder / f"{stem}-{name}.csv"
        if frame.height or path.is_symlink() or not path.is_file():
            continue
        with suppress(OSError), path.open(encoding="utf-8-sig", errors="replace") as stream:
            header = stream.readline(1000).rstrip().split(",")
            if header == frame.columns or (name in _LAST_COLUMN_IS_NEWER and header == frame.columns[:-1]):
                found.append(path)
    return found


def cautions_file(results: Results) -> bytes:
    """A table of numbers cannot carry a warning, so this goes beside it. It is written even where it is empty."""
    return _as_csv(pl.DataFrame({"caution": results.warnings}, {"caution": pl.String}))


def json_file(results: Results) -> bytes:
    document = {
        "schema_version": JSON_VERSION,
        "bsbc": VERSION,
        "plan": results.plan.model_dump(mode="json"),
        "results": {name: frame.to_dicts() for name, frame in frames(results).items()},
        "warnings": results.warnings,
    }
    return json.dumps(document, allow_nan=False).encode()


def build_time() -> datetime:
    """Now, unless SOURCE_DATE_EPOCH asks for a build that can be repeated byte for byte."""
    try:
        return datetime.fromtimestamp(int(os.environ["SOURCE_DATE_EPOCH"]), UTC)
    except (KeyError, ValueError, OverflowError, OSError):
        return datetime.now(UTC)
