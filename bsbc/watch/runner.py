"""Compile and run the memo after each save, and put the outcome on the board."""

import gc
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from bsbc.api import assessment_of, diagnosed
from bsbc.compiler.compile import Compilation, compile_request
from bsbc.grammar.diagnostics import BsbcError, Diagnostic
from bsbc.reports.text.wording import title_of
from bsbc.runtime.results.frames import run_of
from bsbc.runtime.session import Session
from bsbc.runtime.support.formatting import count
from bsbc.runtime.support.progress import COMPILING
from bsbc.watch import page
from bsbc.watch.board import Board, Edition, State
from bsbc.watch.changes import History, Save
from bsbc.watch.faults import unexpected
from bsbc.watch.reading import Assessments, StampedFiles

_GRACE = 0.5
"""Seconds that an editor has to fill a file that is empty or gone, before that is believed."""
_STAGE_EVERY = 0.5


class _Overtaken(Exception):
    """A newer save has made this run pointless."""


class Runner:
    def __init__(
        self, memo: Path, replicates: int | None, seed: int | None, board: Board, tell: Callable[[str], None]
    ) -> None:
        """`tell` takes what the terminal should say, and must not wait for it."""
        self._memo, self._overrides, self._board, self._tell = memo, (replicates, seed), board, tell
        self._session, self._assessments, self._history = Session(), Assessments(), History()
        self._reading = StampedFiles(self._progress, self._assessments)
        self._stage_due = 0.0
        self._believed: set[Path | None] = set()
        """The files that stayed empty or gone, which need not hold up each later save."""

    def follow(self) -> NoReturn:
        self.answer()
        gc.freeze()  # The libraries stay for good, and each collection would otherwise walk through them.
        while True:
            self._reading.outdated.wait(0.05)  # The page is served first.
            gc.collect()
            self._reading.outdated.wait()
            self.answer()

    def answer(self) -> None:
        """Answer the files as they are now, unless another save comes first."""
        self._board.reading = self._reading = reading = StampedFiles(self._progress, self._assessments)
        self._stage_due = time.monotonic() + _STAGE_EVERY
        now = time.strftime("%H:%M:%S")
        try:
            state, history = self._results(self._compiled(), now)
            said = f"Updated: {count(len(self._session.ran), 'projection')} run."
        except _Overtaken:
            return
        except Exception as error:
            state, history = State(status="mistake", diagnostics=self._diagnosed(error)), self._history
            said = "Not updated: mend the mistake above, and save again."
        if reading.has_changed():
            self._board.outdate(reading)
        if self._board.post(reading, state):
            self._history = history
            self._tell("".join(f"{diagnostic}\n\n" for diagnostic in state.diagnostics) + f"{now} {said}")

    def _compiled(self) -> Compilation:
        reading = self._reading
        try:
            compilation = compile_request(reading.root(self._memo), reading, *self._overrides)
        except BsbcError as error:
            compilation = Compilation(error.diagnostics)
        self._board.folders = reading.folders()
        if reading.unfinished() - self._believed and reading.outdated.wait(_GRACE):
            raise _Overtaken
        self._believed = reading.unfinished()
        return compilation

    def _results(self, compilation: Compilation, now: str) -> tuple[State, History]:
        plan = compilation.sound_plan()
        with diagnosed(str(self._memo)):
            results = self._session.run(plan, assessment_of(plan), self._progress)
            history = self._history.then(Save.of(now, compilation, run_of(results)))
            earlier = self._board.state.edition
            number = earlier.number + 1 if earlier else 1
            html = page.results(run_of(results), history.edit, compilation.diagnostics)
        edition = Edition(number, now, title_of(plan), page.in_brief(history.edit), results, html)
        return State(status="current", diagnostics=compilation.diagnostics, edition=edition), history

    def _progress(self, stage: str, done: int, total: int | None) -> None:
        if stage in COMPILING:  # Any later run would need the kernel too.
            self._tell(f"{stage}.")
        elif self._reading.outdated.is_set():
            raise _Overtaken
        elif time.monotonic() < self._stage_due:
            return
        self._stage_due = time.monotonic() + _STAGE_EVERY
        self._board.post(
            self._reading, State(stage=stage + (f", {done:,} of {total or 0:,}" if total else ""))
        )

    def _diagnosed(self, error: Exception) -> tuple[Diagnostic, ...]:
        """Not even a fault of our own may end the meeting's page, but nothing that it touched is used again."""
        if isinstance(error, BsbcError):
            return error.diagnostics
        self._session.close()
        self._assessments = Assessments()
        return (unexpected(error),)
