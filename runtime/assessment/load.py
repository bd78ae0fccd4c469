"""Open an assessment from whatever the user has: a bundle, or a model's output with its ensemble."""

import hashlib
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath

import numpy as np

from bsbc.runtime.assessment.archive import ARCHIVE_SUFFIX, Entry, Listing, file_beside, read_file
from bsbc.runtime.assessment.bundle import BUNDLE_VERSION, bundle_bytes, read_bundle
from bsbc.runtime.assessment.columns import typed
from bsbc.runtime.assessment.compression import START_BYTES
from bsbc.runtime.assessment.ensemble import BaseRun, Ensemble, in_parallel, read_ensemble
from bsbc.runtime.assessment.reader import IN_SIDE_FILE, Beside, FoundBase
from bsbc.runtime.assessment.readers import is_fit_file, reader_for, readers
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.stored import StoredFits
from bsbc.runtime.support.cache import cache_folder, is_private, make_private, mark_used, trim
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.limits import MAX_CACHE_BYTES
from bsbc.runtime.support.progress import Progress, silent
from bsbc.runtime.support.storage import write_files


def load_assessment(
    path: Path, ensemble: Path | None = None, *, cache: bool = True, progress: Progress = silent
) -> Assessment:
    """`path` is a bundle, a model's output, or a folder or archive that holds a base run and any ensemble."""
    if _is_bundle(path):
        if ensemble is not None:
            raise DataError(
                "a bundle already holds its ensemble, so it cannot take another",
                "leave the ensemble out, or give the base run's own file",
                file=str(path),
            )
        return read_bundle(path)
    if not (path.is_dir() or ARCHIVE_SUFFIX.search(path.name)):
        return _load(path, path.name, read_file(path), partial(_beside, path), ensemble, cache, progress)
    within = _base_within(path)
    place = PurePosixPath(within.entry.name)
    load = partial(_load, path, place.name, within.entry.read(), partial(_in_same_folder, path, place.parent))
    if ensemble or within.has_ensemble:
        return load(ensemble or path, cache, progress)
    found, cautions = load(None, cache, progress), within.cautions
    if within.draws:
        try:
            found = _joined(load(Listing(path, within.draws), cache, progress), found)
        except DataError as error:  # The memo did not ask for them, so it runs without.
            cautions += (
                f"The folder's MCMC draws are not used: {error.message}. Name one chain as the ensemble.",
            )
    return found.with_provenance(cautions=(*found.provenance.cautions, *map(_printable, cautions)))


def _joined(with_draws: Assessment, alone: Assessment) -> Assessment:
    """Earlier releases took the base run alone, where other reports lay among its draws."""
    return with_draws.with_provenance(
        earlier_hashes=(alone.sha256, *alone.provenance.earlier_hashes),
        corrections=(*with_draws.provenance.corrections, ReadingCorrection.DRAWS),
    )


def _load(
    path: Path,
    name: str,
    data: bytes,
    beside: Beside,
    ensemble: Path | Listing | None,
    cache: bool,
    progress: Progress,
) -> Assessment:
    reader = reader_for(name, data)
    listing = Listing(ensemble, reader.fit_files) if isinstance(ensemble, Path) else ensemble
    is_kept = cache and (listing or reader.is_slow)
    stored = (
        _cache_file(name, data, map(beside, reader.files_beside(data)), listing, progress)
        if is_kept
        else None
    )
    if stored and is_private(stored):
        mark_used(stored)
        with suppress(DataError):  # Damaged, or just dropped by another run: read the files again.
            return read_bundle(stored)
    try:
        with np.errstate(all="ignore"):  # Odd numbers are caught by the checks, which say what is wrong.
            assessment = _import(name, data, beside, listing, progress)
    except DataError as error:
        if error.code == IN_SIDE_FILE:
            place = path.with_name(error.file) if path.name == name else f"{path} ({error.file})"
            raise DataError(error.message, error.hint, file=str(place), line=error.line) from error
        raise error.in_file(str(path)) from error
    if stored:
        with suppress(DataError, OSError):  # A read-only cache only costs time.
            stored.unlink(missing_ok=True)
            write_files({stored: bundle_bytes(assessment)})
            make_private(stored)
        trim(stored.parent, MAX_CACHE_BYTES)
    return assessment


def is_assessment(path: Path) -> bool:
    """Whether this is for `load_assessment`, by its name or else by how it starts."""
    if path.is_dir() or is_fit_file(path.name) or ARCHIVE_SUFFIX.search(path.name) or _is_bundle(path):
        return True
    start = _start(path)
    if start.startswith(b"\x1f\x8b"):  # No memo is gzipped.
        return True
    return path.suffix.lower() != ".bsb" and any(reader.knows(path.name, start) for reader in readers())


def _beside(path: Path, name: str) -> bytes | None:
    found = file_beside(path, name)
    return read_file(found) if found else None


def _in_same_folder(path: Path, folder: PurePosixPath, name: str) -> bytes | None:
    """`path` is a folder or an archive, and `folder` the base run's within it."""
    for entry in Listing(path, re.compile(re.escape(name), re.IGNORECASE)):
        if PurePosixPath(entry.name).parent == folder:
            return entry.read()
    return None


def _import(
    name: str, data: bytes, beside: Beside, listing: Listing | None, progress: Progress
) -> Assessment:
    base = reader_for(name, data).read(name, data, lru_cache(beside))
    sha256 = hashlib.sha256(data).hexdigest()
    assessment = _with_ensemble(base, name, sha256, listing, progress)
    if base.earlier:
        with suppress(DataError):  # An earlier bsbc refused these files, and so gave them no hash.
            earlier = _with_ensemble(base.earlier, name, sha256, listing, progress)
            hashes = *assessment.provenance.earlier_hashes, earlier.sha256, *earlier.provenance.earlier_hashes
            return assessment.with_provenance(earlier_hashes=hashes)
    return assessment


def _with_ensemble(
    base: BaseRun, name: str, sha256: str, listing: Listing | None, progress: Progress
) -> Assessment:
    found = read_ensemble(listing, base, name, sha256, progress) if listing else Ensemble(dict(base.members))

    def with_members(members: tuple[int, ...]) -> StoredFits:
        columns = base.stack([base.fit, *map(found.fits.__getitem__, members)])
        return replace(base.assessment.stored, members=members, columns=columns)

    assessment = typed(with_members(tuple(found.fits)))
    # The first release passed over a linked folder, and gave a hash to the rest.
    direct = tuple(number for number in found.fits if number not in found.behind_links)
    changes = {
        "base_file": _printable(name),
        "base_sha256": sha256,
        "ensemble": _printable(listing.path.resolve().name) if listing else "",
        "left_out": tuple(item.model_copy(update={"file": _printable(item.file)}) for item in found.left_out),
        "other_files": listing.other_files if listing else 0,
        "earlier_hashes": (with_members(direct).sha256,) if direct and found.behind_links else (),
        "cautions": assessment.provenance.cautions + base.cautions(assessment),
    }
    return assessment.with_provenance(**changes)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _is_bundle(path: Path) -> bool:
    return path.suffix.lower() == ".parquet" or _start(path).startswith(b"PAR1")


def _start(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(START_BYTES)
    return b""


def _base_within(path: Path) -> FoundBase:
    found = next(filter(None, (reader.base_runs_in(path) for reader in readers())), [])
    if len(found) != 1:
        raise DataError(
            f"this holds {'several files' if found else 'no file'} named as the base run, "
            "like base.rdat, Report.sso, spm.dat or deck.inp",
            "name the base run's own file, and give this as its ensemble",
            file=str(path),
        )
    return found[0]


def _cache_file(
    name: str, data: bytes, side_files: Iterable[bytes | None], listing: Listing | None, progress: Progress
) -> Path | None:
    """A name made from every byte that the import would read, and from the code that reads them."""
    if (folder := cache_folder("assessments")) is None:
        return None
    key = hashlib.sha256(repr((BUNDLE_VERSION, name, len(data))).encode() + data)
    for content in side_files:
        key.update(hashlib.sha256(content or b"").digest())
    rooms = Path(__file__).parent, Path(__file__).parent.with_name("stock")
    for source in sorted(source for room in rooms for source in room.rglob("*.py")):
        key.update(source.read_bytes())
    for part in _ensemble_in_parts(listing, progress) if listing else ():
        key.update(part)
    return folder / f"{key.hexdigest()[:40]}.parquet"


def _ensemble_in_parts(listing: Listing, progress: Progress) -> Iterator[bytes]:
    """Its name, and the digest of each of its files."""
    ensemble = listing.path
    yield repr((ensemble.resolve().name, listing.pattern.pattern)).encode()
    if ensemble.is_file():
        try:
            with ensemble.open("rb") as stream:
                yield hashlib.file_digest(stream, "sha256").digest()
        except OSError as error:
            raise unreadable(error, str(ensemble)) from error
    else:
        for done, digest in enumerate(in_parallel(_digest, listing), 1):
            yield digest
            progress("Checking the ensemble", done, listing.total)
        yield str(listing.other_files).encode()


def _digest(entry: Entry) -> bytes:
    try:
        content = hashlib.sha256(entry.read()).hexdigest()
    except DataError as error:
        content = error.message
    return repr((entry.name, entry.behind_link, content)).encode()
