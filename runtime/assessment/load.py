"""Open an assessment from whatever the user has: a bundle, or a model's output with its ensemble."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from bsbc.runtime.assessment.archive import (
    ARCHIVE_SUFFIX,
    FIT_SUFFIX,
    R_FILE,
    REPORT_FILE,
    Entry,
    Listing,
    read_file,
)
from bsbc.runtime.assessment.bam.base_run import bam_base
from bsbc.runtime.assessment.bundle import BUNDLE_VERSION, bundle_bytes, read_bundle
from bsbc.runtime.assessment.compression import unpacked_start
from bsbc.runtime.assessment.ensemble import Ensemble, in_parallel, looks_like_base, read_ensemble
from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.assessment.ss3.base_run import DRAW, ss3_base
from bsbc.runtime.assessment.ss3.tables import is_report
from bsbc.runtime.support.cache import cache_folder, is_private, make_private, mark_used, trim
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.formatting import count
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
    unused = 0
    if path.is_dir() or ARCHIVE_SUFFIX.search(path.name):
        within = _base_within(path)
        name, data = PurePosixPath(within.base.name).name, within.base.read()
        if ensemble is None:
            ensemble, unused = path if within.holds_ensemble else None, within.unused
    else:
        name, data = path.name, read_file(path)
    listing = Listing(ensemble, REPORT_FILE if _is_report(name, data) else R_FILE) if ensemble else None
    stored = _cache_file(name, data, listing, progress) if cache and listing else None
    if stored and is_private(stored):
        mark_used(stored)
        with suppress(DataError):  # Damaged, or just dropped by another run: read the files again.
            return read_bundle(stored)
    try:
        with np.errstate(all="ignore"):  # Odd numbers are caught by the checks, which say what is wrong.
            assessment = _import(name, data, listing, progress)
    except DataError as error:
        raise error.in_file(str(path)) from error
    if unused:
        caution = (
            f"Beside {_printable(name)}, bsbc passed over {count(unused, 'other report')}. If they are bootstrap "
            "refits or MCMC draws, name their folder as the ensemble."
        )
        cautions = (*assessment.provenance.cautions, caution)
        assessment = replace(
            assessment, provenance=assessment.provenance.model_copy(update={"cautions": cautions})
        )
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
    start = _start(path)
    return (is_report(start) and path.suffix.lower() != ".bsb") or start.startswith(
        (b"### This file written with ADMB2R", b"structure(list(", b"list(", b"\x1f\x8b")
    )


def _is_report(name: str, data: bytes) -> bool:
    """By how the file starts, or else by its name."""
    start = unpacked_start(data)
    return is_report(start) or (".sso" in name.lower() and b"list(" not in start)


def _import(name: str, data: bytes, listing: Listing | None, progress: Progress) -> Assessment:
    base = (ss3_base if _is_report(name, data) else bam_base)(name, data)
    sha256 = hashlib.sha256(data).hexdigest()
    found = read_ensemble(listing, base, name, sha256, progress) if listing else Ensemble()

    def with_members(members: tuple[int, ...]) -> Assessment:
        columns = base.stack([base.fit, *map(found.fits.__getitem__, members)])
        return replace(base.assessment, members=members, columns=columns)

    assessment = with_members(tuple(found.fits))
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
    return replace(assessment, provenance=assessment.provenance.model_copy(update=changes))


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


class _Within(NamedTuple):
    base: Entry
    holds_ensemble: bool
    unused: int = 0
    """The other reports in a model's folder."""


def _base_within(path: Path) -> _Within:
    """A model's folder can hold retrospective runs, jitters and profiles, so only MCMC draws join its report."""
    found = [entry for entry in Listing(path) if looks_like_base(entry.name)]
    if len(found) == 1:
        return _Within(found[0], True)
    names, draws, reports = list[str](), 0, list[Entry]()
    for entry in () if found else Listing(path, REPORT_FILE):
        names.append(entry.name)
        draws += bool(DRAW.search(PurePosixPath(entry.name).name))
        if (
            looks_like_base(entry.name)
            or FIT_SUFFIX.sub("", PurePosixPath(entry.name).name).lower() == "report"
        ):
            reports = _foremost([*reports, entry])
    if len(names) == 1 and not reports:
        reports = list(Listing(path, REPORT_FILE))
    if len(reports) != 1:
        raise DataError(
            f"this holds {'several files' if found or reports else 'no file'} named as the base run, "
            "like base.rdat or Report.sso",
            "name the base run's own file, and give this as its ensemble",
            file=str(path),
        )
    others = len(names) - 1
    whole = others > 0 and (looks_like_base(reports[0].name) or draws == others)
    return _Within(reports[0], whole, 0 if whole else others)


def _foremost(reports: list[Entry]) -> list[Entry]:
    """Those named as the base run, or else those in the outermost folder."""

    def rank(entry: Entry) -> tuple[bool, int]:
        return not looks_like_base(entry.name), len(PurePosixPath(entry.name).parts)

    return [entry for entry in reports if rank(entry) == min(map(rank, reports))][:2]


def _cache_file(name: str, data: bytes, listing: Listing, progress: Progress) -> Path | None:
    """A name made from every byte that the import would read, and from the code that reads them."""
    if (folder := cache_folder("assessments")) is None:
        return None
    ensemble = listing.path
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
