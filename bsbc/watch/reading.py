"""One reading of a memo's files, which can tell afterwards whether any of them has changed."""

import os
import threading
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import AssessmentMemory, Disk, Opened, locate
from bsbc.runtime.assessment.readers import files_read_with, is_fit_file, names_other_files, side_files
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.limits import MAX_ARCHIVE_ENTRIES
from bsbc.runtime.support.progress import Progress
from bsbc.runtime.support.storage import read_input


@dataclass(frozen=True)
class Stamp:
    """What the system says of a file, or of each fit in a folder. It has no facts where there is neither."""

    path: Path | None
    facts: object = None


@dataclass
class Assessments:
    """The assessment and the states that were last read, for as long as their files keep their stamps."""

    stamps: dict[str, list[Stamp]] = field(default_factory=dict)
    """The stamps of each state by its name, and of the main assessment under no name."""
    memory: AssessmentMemory = field(default_factory=dict)


def _facts(found: os.stat_result) -> tuple[int, ...]:
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns


def _file_facts(path: Path) -> list[tuple[int, ...]]:
    """The file's own, and those of any file that a reader would take from beside it."""
    return [_facts(own.stat()) for own in (path, *files_read_with(path))]


def _folder_facts(root: Path) -> dict[str, object]:
    """A file that is not read is only counted by the reader, so its name is enough."""
    found: dict[str, object] = {}
    folders, seen = [root], {root, *root.parents}
    for folder in folders:
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in entries:
                if len(found) > MAX_ARCHIVE_ENTRIES:  # The reader refuses it.
                    return found
                if entry.name.startswith("."):
                    continue
                with suppress(OSError):  # A broken link is only one member left out.
                    if names_other_files(entry.name):
                        found[entry.path] = _file_facts(Path(entry.path))
                    elif not entry.is_dir():
                        is_read = is_fit_file(entry.name) or entry.name in side_files()
                        found[entry.path] = is_read and _facts(entry.stat())
                    elif (real := Path(entry.path).resolve()) not in seen:
                        seen.add(real)
                        folders.append(real)
    return found


def _stamp(find: Callable[[], Path]) -> Stamp:
    """The name is looked up afresh, as it may now lead elsewhere: through a link, or in another letter case."""
    path = None
    try:
        path = find().resolve()
        return Stamp(path, _folder_facts(path) if path.is_dir() else _file_facts(path))
    except (OSError, ValueError, RuntimeError):
        return Stamp(path)


def _content(path: Path) -> bytes | None:
    try:
        return read_input(path)
    except DataError:
        return None


class StampedFiles(Disk):
    """Each name is stamped before it is read, so that no save can fall between the two unseen."""

    def __init__(self, progress: Progress, assessments: Assessments) -> None:
        super().__init__(progress, memory=assessments.memory)
        self.outdated = threading.Event()
        self._assessments = assessments
        self._stamps: list[tuple[Callable[[], Path], Stamp]] = []
        self._locked: list[Path] = []

    def _note(self, find: Callable[[], Path]) -> Stamp:
        self._stamps.append((find, stamp := _stamp(find)))
        return stamp

    def _read(self, path: Path, text: str | None = None) -> Opened:
        self._note(lambda: path)
        try:
            return super()._read(path, text)
        except DataError as error:
            if isinstance(error.__cause__, PermissionError):  # Windows leaves no mark when a lock ends.
                self._locked.append(path)
            raise

    def _open(self, written: str, beside: Opened) -> Opened:
        if written and written not in (f"use {stock}" for stock in bundled.names()):
            self._note(partial(locate, written, beside))
        return super()._open(written, beside)

    def assessment(self, written: str, ensemble: str | None, beside: Opened) -> tuple[Assessment, str]:
        self._forget_if_changed("", (written, ensemble), beside)
        return super().assessment(written, ensemble, beside)

    def state(self, name: str, written: str, beside: Opened) -> Assessment:
        self._forget_if_changed(name, (written,), beside)
        return super().assessment(written, None, beside)[0]

    def _forget_if_changed(self, whose: str, names: Iterable[str | None], beside: Opened) -> None:
        stamps = [self._note(partial(locate, name, beside)) for name in names if name]
        if stamps != self._assessments.stamps.get(whose):
            self._assessments.stamps[whose] = stamps
            self.memory.clear()
            bundled.assessment.cache_clear()

    def folders(self) -> set[Path]:
        """Where a save would show. A file itself cannot be watched, as many editors put a new one in its place."""
        paths = [stamp.path for _, stamp in self._stamps[:] if stamp.path]
        found = set()
        for folder in {*paths, *(path.parent for path in paths)}:
            with suppress(OSError):
                if folder.is_dir():
                    found.add(folder)
        return found

    def unfinished(self) -> set[Path | None]:
        """The files that may be half saved. An editor can first empty a file, lock it, or move it away."""
        return {
            *self._locked,
            *(path for path, opened in self._by_path.items() if not opened.data),
            *(stamp.path for _, stamp in self._stamps if stamp.facts is None),
        }

    def has_changed(self, touched: Collection[Path] = ()) -> bool:
        """The `touched` files are read again, as some disks keep time only to the second."""
        read = self._by_path.copy()
        return (
            any(_stamp(find) != stamp for find, stamp in self._stamps[:])
            or any(_content(path) != read[path].data for path in touched if path in read)
            or any(_content(path) is not None for path in self._locked)
        )
