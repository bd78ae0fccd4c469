"""What changed from one good save to the next."""

from dataclasses import dataclass, replace

from bsbc.compiler.compile import Compilation
from bsbc.compiler.tools.diff import Difference, Side, compare
from bsbc.reports.tables.cells import Table
from bsbc.runtime.results.run import Run
from bsbc.watch.moves import moves


@dataclass(frozen=True)
class Save:
    time: str
    compilation: Compilation
    run: Run

    @property
    def side(self) -> Side:
        return Side(self.time, self.run.plan, self.compilation)


@dataclass(frozen=True)
class Changes:
    difference: Difference
    moves: Table | None
    is_earlier: bool = False
    """Whether a later save has changed nothing more."""

    @property
    def is_empty(self) -> bool:
        return not (self.difference.changes or self.moves)


@dataclass(frozen=True)
class History:
    before: Save | None = None
    last: Save | None = None
    changes: Changes | None = None

    def then(self, save: Save) -> "History":
        """Saving twice, or an editor that tidies after a save, must not wipe what the room is reading."""
        if self.last is None:
            return History(None, save)
        changes = _between(self.last, save)
        if changes.is_empty and self.before:
            return History(self.before, save, replace(_between(self.before, save), is_earlier=True))
        return History(None if changes.is_empty else self.last, save, changes)


def _between(old: Save, new: Save) -> Changes:
    difference = compare(old.side, new.side)
    return Changes(
        difference, moves(old.run, new.run, [(was.name, now.name) for was, now in difference.pairs])
    )
