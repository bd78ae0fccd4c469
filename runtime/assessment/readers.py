"""The models whose files bsbc reads. A new model is a folder beside `bam/`, and a place in this list."""

from contextlib import suppress
from pathlib import Path

from bsbc.runtime.assessment.archive import file_beside
from bsbc.runtime.assessment.compression import unpacked_start
from bsbc.runtime.assessment.reader import Description, Reader
from bsbc.runtime.stock.provenance import Provenance

_NAMING_BYTES = 2**16
"""A file that names others does so near its start."""


def readers() -> tuple[Reader, ...]:
    """They are imported here, as a run from a bundle needs none of them."""
    from bsbc.runtime.assessment.agepro.base_run import AGEPRO
    from bsbc.runtime.assessment.bam.base_run import BAM
    from bsbc.runtime.assessment.spm.base_run import SPM
    from bsbc.runtime.assessment.ss3.base_run import STOCK_SYNTHESIS
    from bsbc.runtime.assessment.wham.base_run import WHAM

    return BAM, STOCK_SYNTHESIS, SPM, WHAM, AGEPRO


def reader_for(name: str, data: bytes) -> Reader:
    """A file that no reader knows goes to the first, which says what is wrong with it."""
    start = unpacked_start(data)
    known = (
        reader for reader in readers() if reader.knows(name, start) or (reader.owns and reader.owns(data))
    )
    return next(known, readers()[0])


def is_fit_file(name: str) -> bool:
    return any(reader.fit_files.fullmatch(name) for reader in readers())


def side_files() -> list[str]:
    """The names of the files that are read with a fit, if they stand beside it."""
    return [name for reader in readers() for name in reader.side_files]


def files_read_with(path: Path) -> list[Path]:
    """The files that are there now, of those that a reader would take from beside this one."""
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
