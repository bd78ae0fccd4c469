"""Temporary folders and running programs, which even an abrupt exit must not leave behind."""

import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import TypeVar

from bsbc.runtime.support.errors import DataError

T = TypeVar("T")
_LOCK = threading.Lock()
_ENDINGS: list[Callable[[], None]] = []


@contextmanager
def held(start: Callable[[], T], end: Callable[[T], None]) -> Iterator[T]:
    """What `start` gives. It is ended on leaving, or by `abandon`."""
    with _LOCK:
        thing = start()
        _ENDINGS.append(ending := partial(end, thing))
    try:
        yield thing
    finally:
        with _LOCK:
            _ENDINGS.remove(ending)
            ending()


def abandon() -> None:
    """End all that is held, just before the process exits. No other thread gets past `held` again."""
    _LOCK.acquire()
    for ending in reversed(_ENDINGS):
        ending()


def scratch_folder(within: Path | None = None) -> AbstractContextManager[Path]:
    def make() -> Path:
        try:
            return Path(tempfile.mkdtemp(prefix="bsbc-", dir=within)).resolve()
        except OSError as error:
            raise no_room(error) from error

    return held(make, _remove)


def no_room(error: OSError) -> DataError:
    return DataError(
        f"a PDF needs temporary files, which cannot be written: {error.strerror or error}",
        "free some space, or set TMPDIR (TEMP on Windows) to a folder that you may write to",
    )


def _remove(folder: Path) -> None:
    for _ in range(20):  # Windows keeps a file locked for a moment after its program ends.
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(0.05)
