"""What changed from one good save to the next."""

from dataclasses import dataclass, replace

from bsbc.compiler.compile import Compilation
from bsbc.compiler.tools.diff import Difference, Side, compare
from bsbc.runtime.answer import comparison
from bsbc.runtime.answer.building import answer_of
from bsbc.runtime.answer.model import Answer
from bsbc.runtime.results.run import Run


@dataclass(frozen=True)
class Save:
    side: Side
    """Its label is the time of the save."""
    answer: Answer

    @classmethod
    def of(cls, time: str, compilation: Compilation, run: Run) -> "Save":
        return cls(Side(time, run.plan, compilation), answer_of(run))


@dataclass(frozen=True)
class Edit:
    difference: Difference
    effect: comparison.Comparison
    is_earlier: bool = False
    """Whether a later save has changed nothing more."""


@dataclass(frozen=True)
class History:
    before: Save | None = None
    last: Save | None = None
    edit: Edit | None = None

    def then(self, save: Save) -> "History":
        """Saving twice, or an editor that tidies after a save, must not wipe what the room is reading."""
        if self.last is None:
            return History(None, save)
        edit = _between(self.last, save)
        if edit.difference.changes:
            return History(self.last, save, edit)
        if self.before:
            return History(self.before, save, replace(_between(self.before, save), is_earlier=True))
        return History(None, save, edit)


def _between(old: Save, new: Save) -> Edit:
    difference = compare(old.side, new.side)
    return Edit(difference, comparison.compare(old.answer, new.answer, difference.renamed))
