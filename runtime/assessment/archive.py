"""The files of an ensemble, from a folder or an archive. Nothing is ever unpacked to disk."""

import os
import re
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from bsbc.runtime.assessment.compression import DAMAGED_STREAM, too_large
from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_ENTRIES, MAX_FILE_BYTES, MAX_MEMBERS

ARCHIVE_SUFFIX = re.compile(r"\.(zip|tar|tgz|txz|tbz2?|tar\.(gz|bz2|xz))$", re.IGNORECASE)
_MOST_COMPRESSION = 100  # BAM's output packs to about a fifth.
_DAMAGED = (*DAMAGED_STREAM, tarfile.TarError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Entry:
    name: str
    read: Callable[[], bytes]
    behind_link: bool = False


def read_file(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large().in_file(str(path))
        with path.open("rb") as stream:
            return stream.read() if path.is_file() else _limited(stream)
    except OSError as error:
        raise unreadable(error, str(path)) from error


def file_beside(path: Path, name: str) -> Path | None:
    """The file of this name in the same folder. As on Windows, its letter case may differ."""
    with suppress(OSError, ValueError):
        if path.with_name(name).is_file():
            return path.with_name(name)
        alike = [other for other in path.parent.iterdir() if other.name.casefold() == name.casefold()]
        if len(alike) == 1 and alike[0].is_file():
            return alike[0]
    return None


def _limited(stream: IO[bytes]) -> bytes:
    if len(data := stream.read(MAX_FILE_BYTES + 1)) > MAX_FILE_BYTES:
        raise too_large()
    return data


def _refuse(error: DataError) -> bytes:
    raise error


class Listing:
    """Iterates over the fits in a folder or archive, and counts the other files."""

    def __init__(self, path: Path, fits: re.Pattern[str]) -> None:
        """`fits` matches the names of the files that are wanted."""
        self.path = path
        self.pattern = fits
        self.total: int | None = None
        self.other_files = 0
        self._fits = 0
        self._bytes = 0

    def __iter__(self) -> Iterator[Entry]:
        self.other_files = self._fits = self._bytes = 0
        try:
            if self.path.is_dir():
                yield from self._folder()
            elif not self.path.exists():
                raise DataError("this folder or archive does not exist", "check the name and the folder")
            elif zipfile.is_zipfile(self.path) and ".tar" not in self.path.suffixes:
                yield from self._zip()
            elif tarfile.is_tarfile(self.path):
                yield from self._tar()
            elif ARCHIVE_SUFFIX.search(self.path.name):
                raise EOFError
            else:
                raise DataError(
                    "this is neither a folder nor a zip or tar archive",
                    "give the folder or archive that holds the ensemble's .rdat files or reports",
                )
        except PermissionError as error:
            raise unreadable(error, str(error.filename or self.path)) from error
        except _DAMAGED as error:
            raise DataError(
                "this archive is damaged or cut short", "copy it again", file=str(self.path)
            ) from error
        except DataError as error:
            raise error.in_file(str(self.path)) from error

    def _is_fit(self, name: str, size: int) -> bool:
        path = PurePosixPath(name)
        # macOS leaves `._name` twins, and editors and notebooks leave hidden copies.
        hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != ".." for part in path.parts)
        wanted = bool(self.pattern.fullmatch(path.name)) and not hidden
        self._fits += wanted
        self.other_files += not wanted
        self._bytes += size
        if self._fits > MAX_MEMBERS or self._fits + self.other_files > MAX_ARCHIVE_ENTRIES:
            raise DataError(
                f"this holds more than {MAX_MEMBERS:,} fits or {MAX_ARCHIVE_ENTRIES:,} files, the limit",
                "give a folder or archive with one ensemble in it",
            )
        if self._bytes > MAX_ARCHIVE_BYTES:
            raise DataError(
                f"this archive unpacks to more than {MAX_ARCHIVE_BYTES >> 30} GB, the limit",
                "give an archive with only the ensemble's fits in it",
            )
        return wanted

    def _folder(self) -> Iterator[Entry]:
        fits = sorted(found for found in _files_under(self.path) if self._is_fit(found[0], 0))
        self.total = len(fits)
        for name, behind_link in fits:
            yield Entry(name, partial(read_file, self.path / name), behind_link)

    def _zip(self) -> Iterator[Entry]:
        with zipfile.ZipFile(self.path) as archive:
            _check_directory(archive, self.path)
            named = [(i.filename.replace("\\", "/"), i) for i in archive.infolist() if not i.is_dir()]
            fits = [(name, info) for name, info in named if self._is_fit(name, info.file_size)]
            self.total = len(fits)
            for name, info in fits:
                if info.flag_bits & 1:
                    raise DataError("this archive has a password", "unpack it, and give the folder")
                if info.compress_type not in (0, 8, 12, 14):
                    raise DataError(
                        "bsbc cannot unpack this kind of zip file", "unpack it, and give the folder"
                    )
                if info.file_size > min(MAX_FILE_BYTES, _MOST_COMPRESSION * info.compress_size + 2**24):
                    size = f"{name} unpacks to {info.file_size >> 20:,} MB, which is too large for a fit of its kind"
                    raise DataError(size, "take it out of the archive")
                yield _entry(name, partial(archive.read, info))

    def _tar(self) -> Iterator[Entry]:
        with tarfile.open(self.path, "r:*") as archive:
            for info in archive:
                if info.isdir() or not self._is_fit(info.name, info.size):
                    continue
                if info.size > MAX_FILE_BYTES:  # Even stepping over it would mean unpacking it.
                    raise too_large().in_file(f"{self.path} ({info.name})")
                try:
                    stream = archive.extractfile(info)  # A link resolves inside the archive alone.
                except (KeyError, RecursionError):
                    stream = None
                if stream is None:
                    yield Entry(
                        info.name, partial(_refuse, DataError("it is a link to a file outside the archive"))
                    )
                else:
                    yield _entry(info.name, partial(_limited, stream))
            _check_end(archive)


def _check_end(archive: tarfile.TarFile) -> None:
    """`tarfile` takes any bad header for the end, and stops short of the compression's checksum."""
    if (stream := archive.fileobj) is None:
        return
    stream.seek(archive.offset)
    zeros = 0
    while chunk := stream.read(2**20):
        zeros += len(chunk)
        if chunk.count(0) < len(chunk) or zeros > MAX_FILE_BYTES:
            raise tarfile.ReadError
    if zeros < 2 * tarfile.BLOCKSIZE:  # Without its closing blocks, members may be missing.
        raise EOFError


def _files_under(root: Path) -> Iterator[tuple[str, bool]]:
    """Each file's name, and whether a link to a folder leads to it. No folder is visited twice."""

    def fail(error: OSError) -> None:
        raise unreadable(error, str(error.filename))

    seen: set[Path] = set()
    starts = [root]
    for start in starts:  # Links come last, so that a file keeps the name that it has without them.
        for walked, folders, files in os.walk(start, onerror=fail):
            folder = Path(walked)
            if (real := folder.resolve()) in seen:
                folders.clear()
                continue
            seen.add(real)
            folders.sort()
            for link in (folder / name for name in folders if not name.startswith(".")):
                # A link upwards is a loop, and would bring in whatever lies beside the ensemble.
                if link.is_symlink() and link.resolve() not in (*real.parents, *root.resolve().parents):
                    starts.append(link)
            for file in files:
                yield (folder / file).relative_to(root).as_posix(), start is not root


def _check_directory(archive: zipfile.ZipFile, path: Path) -> None:
    """No checksum covers a zip file's list of names, where damage can hide an entry or rename it."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 2**16 - 22))
        closing = stream.read().rpartition(b"PK\x05\x06")[2]
    if int.from_bytes(closing[6:8], "little") not in (0xFFFF, len(archive.infolist()) % 2**16):
        raise zipfile.BadZipFile
    for info in archive.infolist():
        # Opening compares the name with the entry's own copy, before it looks at a password or a method.
        with suppress(RuntimeError):
            archive.open(info).close()


def _entry(name: str, read: Callable[[], bytes]) -> Entry:
    """Archives are read in order, here, and only the parsing goes to other threads."""
    data = read()
    return Entry(name, lambda: data)
