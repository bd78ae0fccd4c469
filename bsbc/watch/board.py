"""What the page should show now. The runner and the watcher write here, and the server reads."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal

from bsbc.grammar.diagnostics import Diagnostic
from bsbc.runtime.results.frames import Results
from bsbc.watch.reading import StampedFiles


@dataclass(frozen=True)
class Edition:
    """The results of one good save."""

    number: int
    time: str
    title: str
    edit: str
    """What was edited, in a few words."""
    results: Results = field(repr=False)
    html: str = field(repr=False)


@dataclass(frozen=True)
class State:
    version: int = 0
    status: Literal["running", "current", "mistake"] = "running"
    stage: str = ""
    diagnostics: tuple[Diagnostic, ...] = ()
    edition: Edition | None = None
    """The last good results, which are stale unless the status is `current`."""


class Board:
    def __init__(self) -> None:
        self.state = State()
        self.reading: StampedFiles | None = None
        self.folders: set[Path] = set()
        """The folders that the memo read from, when it was last compiled to its end."""
        self._lock = threading.Lock()
        self._listeners: set[Callable[[], object]] = set()

    def post(self, reading: StampedFiles, state: State) -> bool:
        """Nothing is taken from a reading that a save has overtaken. The last good results stay until replaced."""
        with self._lock:
            if reading.outdated.is_set():
                return False
            self._show(state)
            return True

    def outdate(self, reading: StampedFiles) -> None:
        """Mark the results as stale at once, whatever the runner is busy with."""
        with self._lock:
            if not reading.outdated.is_set():
                self._show(State())
                reading.outdated.set()

    def _show(self, state: State) -> None:
        self.state = replace(
            state, version=self.state.version + 1, edition=state.edition or self.state.edition
        )
        for wake in self._listeners:
            wake()

    async def after(self, version: int, seconds: float) -> State:
        """The state, once it is no longer that version or the time is up."""
        changed = asyncio.Event()
        wake = partial(asyncio.get_running_loop().call_soon_threadsafe, changed.set)
        with self._lock:
            if self.state.version != version:
                return self.state
            self._listeners.add(wake)
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), seconds)
        finally:
            with self._lock:
                self._listeners.remove(wake)
        return self.state
