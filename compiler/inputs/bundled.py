"""The stocks that ship with bsbc."""

from functools import cache
from importlib.resources import files
from pathlib import Path

from bsbc.runtime.assessment.bundle import read_bundle, stated_hash
from bsbc.runtime.stock.assessment import Assessment

DEFAULT_STOCK = "sedar76"


def folder() -> Path:
    return Path(str(files("bsbc.examples"))) / "stocks"


def names() -> list[str]:
    return sorted(path.stem for path in folder().glob("*.bsb"))


@cache
def assessment(name: str) -> Assessment:
    return read_bundle(folder() / f"{name}.parquet")


def with_hash(sha256: str) -> Assessment | None:
    """A bundled stock has had only one hash, so its bundle need not be opened to ask it."""
    return next((assessment(name) for name in names() if _hash(name) == sha256), None)


@cache
def _hash(name: str) -> str:
    return stated_hash(folder() / f"{name}.parquet")
