"""The numbers at full precision: CSV and JSON."""

import json
import os
from datetime import UTC, datetime

import polars as pl

from bsbc.runtime.results.frames import Results
from bsbc.version import VERSION

JSON_VERSION = 1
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
        name: (".csv" if name == "projections" else f"-{name}.csv", frame.write_csv().encode())
        for name in FRAMES
        if (frame := getattr(results, name)).height or name in FRAMES[:3]
    }


def cautions_file(results: Results) -> bytes:
    """A table of numbers cannot carry a warning, so this goes beside it. It is written even where it is empty."""
    return pl.DataFrame({"caution": results.warnings}, {"caution": pl.String}).write_csv().encode()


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
