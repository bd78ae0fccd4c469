"""Reading small files, and writing files so that none is ever left half-written."""

import os
import secrets
import shutil
import stat
import sys
import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path, PurePath

from bsbc.runtime.support.errors import DataError, unreadable
from bsbc.runtime.support.limits import MAX_INPUT_BYTES

WRITING = threading.Lock()
"""Held while files are being replaced. Take it before ending the process abruptly."""


def unique_name(name: str, taken: Collection[str]) -> str:
    path, used = PurePath(name), {other.casefold() for other in taken}
    candidates = (name if n == 1 else f"{path.stem}-{n}{path.suffix}" for n in range(1, len(used) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in used)


def read_input(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_INPUT_BYTES + 1)
    except OSError as error:
        raise unreadable(IsADirectoryError() if path.is_dir() else error, str(path)) from error
    if len(data) > MAX_INPUT_BYTES:
        message = f"this file is larger than {MAX_INPUT_BYTES >> 20} MB, far over the limit for its kind"
        raise DataError(message, "check that it is the file that you meant", file=str(path))
    return data


def scratch_beside(path: Path) -> Path:
    return path.with_name(f".bsbc-{secrets.token_hex(6)}.tmp")


def write_files(files: Mapping[Path, bytes], outdated: Collection[Path] = ()) -> None:
    """Write the files and remove the `outdated`, all or none, so that a set of outputs always comes from one run."""
    with WRITING:
        _write(files, outdated)


def _write(files: Mapping[Path, bytes], outdated: Collection[Path]) -> None:
    fresh: dict[Path, Path] = {}
    earlier: dict[Path, Path] = {}
    replaced: list[Path] = []
    path = Path()
    try:
        for path in (*files, *outdated):
            _check_replaceable(path)
        for given, data in files.items():
            path = given.resolve() if given.is_symlink() else given
            path.parent.mkdir(parents=True, exist_ok=True)
            fresh[path] = scratch_beside(path)
            with fresh[path].open("xb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            if path.is_file():
                earlier[path] = scratch_beside(path)
                _keep(path, earlier[path])
                with suppress(OSError):
                    shutil.copymode(path, fresh[path])
        for path, scratch in fresh.items():
            replaced.append(path)
            scratch.replace(path)
        for path in outdated:
            earlier[path] = scratch_beside(path)
            path.replace(earlier[path])
    except BaseException as error:
        removed = [old for old in outdated if old in earlier and earlier[old].exists()]
        _restore([done for done in replaced if not fresh[done].exists()] + removed, earlier)
        if isinstance(error, OSError):
            raise _unwritable(error, path) from error
        raise
    finally:
        for scratch in (*fresh.values(), *earlier.values()):
            _remove(scratch)


def _check_replaceable(path: Path) -> None:
    """Where the system would refuse to replace a file, it would also refuse to delete our copies of it."""
    if not path.is_file():
        return
    file, folder = path.stat(), path.resolve().parent.stat()
    if not file.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
        raise _refusal("it is read-only", "make it writable, delete it, or choose another folder", path)
    if (
        sys.platform != "win32"
        and folder.st_mode & stat.S_ISVTX
        and os.geteuid() not in (0, file.st_uid, folder.st_uid)
    ):
        cause = "it is another user's, in a folder where only a file's owner may replace it"
        raise _refusal(cause, "ask its owner to delete it, or choose another folder", path)


def _remove(scratch: Path) -> None:
    with suppress(OSError):
        try:
            scratch.unlink()
        except PermissionError:  # Windows does not delete a read-only file.
            scratch.chmod(scratch.stat().st_mode | stat.S_IWUSR)
            scratch.unlink()


def _keep(path: Path, copy: Path) -> None:
    """A hard link would be quicker, but Windows cannot remove a link to a file that is open in Excel."""
    shutil.copyfile(path, copy)
    with suppress(OSError):  # Some network drives and memory sticks keep no times or permissions.
        shutil.copystat(path, copy)


def _restore(paths: list[Path], earlier: Mapping[Path, Path]) -> None:
    for path in paths:
        with suppress(OSError):
            if path in earlier:
                earlier[path].replace(path)
            else:
                path.unlink()


def _unwritable(error: OSError, path: Path) -> DataError:
    if isinstance(error, PermissionError):
        hint = f"close {path.name} if it is open in a viewer or a spreadsheet, or choose a folder that you may write to"
    elif isinstance(error, IsADirectoryError | NotADirectoryError | FileExistsError):
        hint = "a file and a folder have the same name: rename one, or choose another place"
    else:
        hint = "free some space, or choose another folder"
    return _refusal(str(error.strerror or error), hint, path)


def _refusal(cause: str, hint: str, path: Path) -> DataError:
    return DataError(
        f"this file cannot be written: {cause}. Earlier output is unchanged", hint, file=str(path)
    )
