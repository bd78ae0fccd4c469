"""The models whose files bsbc reads. A new model is a folder beside `bam/`, and a place in this list."""

from contextlib import suppress
from importlib import import_module
from pathlib import Path

from bsbc.runtime.assessment.archive import file_beside
from bsbc.runtime.assessment.compression import unpacked_start
from bsbc.runtime.assessment.reader import Description, Reader
from bsbc.runtime.stock.provenance import Provenance

_NAMING_BYTES = 2**16
"""A file that names others does so near its start."""
_READERS = {"bam": "BAM", "ss3": "STOCK_SYNTHESIS", "spm": "SPM", "wham": "WHAM", "agepro": "AGEPRO"}
"""Each model's folder, and the name of the `Reader` in its `base_run.py`."""


def _reader_in(folder: str) -> Reader:
    """It is imported only now, as a run from a bundle needs none of them."""
    reader: Reader = getattr(import_module(f"bsbc.runtime.assessment.{folder}.base_run"), _READERS[folder])
    return reader


def readers() -> tuple[Reader, ...]:
    return tuple(map(_reader_in, _READERS))


def reader_for(name: str, data: bytes) -> Reader:
    """A model that the file is named for is asked first. One that none knows goes to the first, for its error."""
    start = unpacked_start(data)
    for reader in map(_reader_in, sorted(_READERS, key=lambda folder: not name.startswith(f"{folder}."))):
        if reader.knows(name, start) or (reader.owns and reader.owns(data)):
            return reader
    return readers()[0]


def is_fit_file(name: str) -> bool:
    return any(reader.fit_files.fullmatch(name) for reader in readers())


def side_files() -> list[str]:
    """The names of the files that are read with a fit, if they stand beside it."""
    return [name for reader in readers() for name in reader.side_files]


def files_read_with(path: Path) -> list[Path]:
    """The files that are there now, of those that a reader would take from beside this one."""
    if path.suffix.lower() in (".bsb", ".parquet"):  # A memo and a bundle stand alone.
        return []
    start = b""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                start = stream.read(_NAMING_BYTES)
    names = {*side_files(), *reader_for(path.name, start).files_beside(start)}
    return [found for name in sorted(names) if (found := file_beside(path, name))]


def names_other_files(name: str) -> bool:
    """Whether a file of this name is one that gives the names of others."""
    return any(reader.named_files and reader.fit_files.fullmatch(name) for reader in readers())


def description_of(provenance: Provenance) -> Description:
    reader = next((reader for reader in readers() if provenance.model.startswith(reader.model)), readers()[0])
    return reader.describe(provenance)
