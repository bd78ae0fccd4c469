"""Open an assessment from whatever the user has: a bundle, or BAM output with its ensemble."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from bsbc.runtime.assessment.archive import ARCHIVE_SUFFIX, FIT_SUFFIX, Entry, Listing, read_file
from bsbc.runtime.assessment.bam.conventions import detect
from bsbc.runtime.assessment.bam.current import with_window
from bsbc.runtime.assessment.bam.fit import check_numbers, read_fit, stack, unconverged
from bsbc.runtime.assessment.bam.rfile import read_r_file
from bsbc.runtime.assessment.bam.selfcheck import cautions, check_base
from bsbc.runtime.assessment.bundle import BUNDLE_VERSION, bundle_bytes, read_bundle
from bsbc.runtime.assessment.ensemble import BaseRun, Ensemble, in_parallel, looks_like_base, read_ensemble
from bsbc.runtime.assessment.model import USUAL_CURRENT_YEARS, Assessment, Provenance
from bsbc.runtime.support.cache import cache_folder, is_private, make_private, mark_used, trim
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.limits import MAX_CACHE_BYTES
from bsbc.runtime.support.progress import Progress, silent
from bsbc.runtime.support.storage import write_files


def load_assessment(
    path: Path, ensemble: Path | None = None, *, cache: bool = True, progress: Progress = silent
) -> Assessment:
    """`path` is a bundle, a BAM file, or a folder or archive that holds `base.rdat` and its ensemble."""
    if _is_bundle(path):
        if ensemble is not None:
            raise DataError(
                "a bundle already holds its ensemble, so it cannot take another",
                "leave the ensemble out, or give the base run's .rdat file",
                file=str(path),
            )
        return read_bundle(path)
    if path.is_dir() or ARCHIVE_SUFFIX.search(path.name):
        entry = _base_within(path)
        name, data, ensemble = PurePosixPath(entry.name).name, entry.read(), ensemble or path
    else:
        name, data = path.name, read_file(path)
    stored = _cache_file(name, data, ensemble, progress) if cache and ensemble else None
    if stored and is_private(stored):
        mark_used(stored)
        with suppress(DataError):  # Damaged, or just dropped by another run: read the files again.
            return read_bundle(stored)
    try:
        with np.errstate(all="ignore"):  # Odd numbers are caught by the checks, which say what is wrong.
            assessment = _import(name, data, ensemble, progress)
    except DataError as error:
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
    if path.is_dir() or FIT_SUFFIX.search(path.name) or ARCHIVE_SUFFIX.search(path.name) or _is_bundle(path):
        return True
    return _start(path).startswith(
        (b"### This file written with ADMB2R", b"structure(list(", b"list(", b"\x1f\x8b")
    )


def _import(name: str, data: bytes, ensemble: Path | None, progress: Progress) -> Assessment:
    top = read_r_file(data)
    conventions, info = detect(top), top.table("info")
    layout = conventions.layout
    fit = read_fit(top, conventions)
    check_numbers(fit, layout.age_count, USUAL_CURRENT_YEARS)
    assessment = Assessment(layout, (), stack([fit]), Provenance(), matched=conventions.matched)
    assessment, about_window = with_window(top, assessment, conventions)
    sha256 = hashlib.sha256(data).hexdigest()
    base = BaseRun(name, sha256, info.text("species"), conventions, fit, assessment.current_years)
    checks = check_base(top, assessment, conventions)
    listing = Listing(ensemble) if ensemble else None
    found = read_ensemble(listing, base, progress) if listing else Ensemble()

    def with_members(members: tuple[int, ...]) -> Assessment:
        return replace(
            assessment, members=members, columns=stack([fit, *map(found.fits.__getitem__, members)])
        )

    assessment = with_members(tuple(found.fits))
    # The first release passed over a linked folder, and gave a hash to the rest.
    direct = tuple(number for number in found.fits if number not in found.behind_links)
    doubt = unconverged(top)
    provenance = Provenance(
        title=info.text("title"),
        species=base.species,
        fitted=info.text("date"),
        stated_ssb_unit=info.text("units.ssb"),
        base_file=_printable(name),
        base_sha256=base.sha256,
        ensemble=_printable(ensemble.resolve().name) if ensemble else "",
        left_out=tuple(item.model_copy(update={"file": _printable(item.file)}) for item in found.left_out),
        other_files=listing.other_files if listing else 0,
        checks=checks,
        earlier_hashes=(with_members(direct).sha256,) if direct and found.behind_links else (),
        cautions=((f"Check the base run: {doubt}.",) if doubt else ())
        + about_window
        + cautions(top, assessment, conventions),
    )
    return replace(assessment, provenance=provenance)


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in name)


def _is_bundle(path: Path) -> bool:
    return path.suffix.lower() == ".parquet" or _start(path).startswith(b"PAR1")


def _start(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(64)
    return b""


def _base_within(path: Path) -> Entry:
    found = [entry for entry in Listing(path) if looks_like_base(entry.name)]
    if len(found) != 1:
        raise DataError(
            f"this holds {'several files' if found else 'no file'} named as the base run, like base.rdat",
            "name the base run's own file, and give this as its ensemble",
            file=str(path),
        )
    return found[0]


def _cache_file(name: str, data: bytes, ensemble: Path, progress: Progress) -> Path | None:
    """A name made from every byte that the import would read, and from the code that reads them."""
    if (folder := cache_folder("assessments")) is None:
        return None
    key = hashlib.sha256(repr((BUNDLE_VERSION, name, ensemble.resolve().name, len(data))).encode() + data)
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        key.update(source.read_bytes())
    if ensemble.is_file():
        try:
            with ensemble.open("rb") as stream:
                key.update(hashlib.file_digest(stream, "sha256").digest())
        except OSError as error:
            raise unreadable(error, str(ensemble)) from error
    else:
        listing = Listing(ensemble)
        for done, digest in enumerate(in_parallel(_digest, listing), 1):
            key.update(digest)
            progress("Checking the ensemble", done, listing.total)
        key.update(str(listing.other_files).encode())
    return folder / f"{key.hexdigest()[:40]}.parquet"


def _digest(entry: Entry) -> bytes:
    try:
        content = hashlib.sha256(entry.read()).hexdigest()
    except DataError as error:
        content = error.message
    return repr((entry.name, entry.behind_link, content)).encode()
