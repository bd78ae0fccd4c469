"""Notice a save of any file that the latest reading asked for."""

import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

import watchfiles

from bsbc.watch.board import Board

_QUIET_MS = 10
"""A save is taken to be whole once its folder has been still for this long."""
_LONGEST_BURST_MS = 200
_LOOK_EVERY_MS = 250
_RESTS_PER_LOOK = 20
"""A look at thousands of members takes a while, so it comes less often."""


def notice_saves(board: Board) -> NoReturn:
    """Events only say when to look. We look without them too, as a network drive may send none."""
    due = 0.0
    while True:
        folders = board.folders
        for touched in _events(folders):
            if (reading := board.reading) and (touched or time.monotonic() >= due):
                start = time.monotonic()
                if not reading.outdated.is_set() and reading.has_changed(touched):
                    board.outdate(reading)
                due = start + _RESTS_PER_LOOK * (time.monotonic() - start)
            if board.folders != folders:
                break


def _events(folders: set[Path]) -> Iterator[set[Path]]:
    """The paths of each burst of events, and an empty set at each interval without one."""
    # The system may refuse to watch, or have run out of watches, and watchfiles takes only names in Unicode.
    with suppress(OSError, RuntimeError, UnicodeError):
        if folders:
            for changes in watchfiles.watch(
                *folders,
                watch_filter=None,
                debounce=_LONGEST_BURST_MS,
                step=_QUIET_MS,
                rust_timeout=_LOOK_EVERY_MS,
                yield_on_timeout=True,
                recursive=False,
            ):
                yield {Path(name) for _, name in changes}
    while True:
        time.sleep(_LOOK_EVERY_MS / 1000)
        yield set()
