"""What bsbc must be told to read one model's files. `readers.py` lists the models."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bsbc.runtime.assessment.archive import Entry
from bsbc.runtime.assessment.ensemble import BaseRun
from bsbc.runtime.stock.provenance import Provenance

Beside = Callable[[str], bytes | None]
"""The content of one of a model's `side_files`, if it is in the base run's folder."""
IN_SIDE_FILE = "in a side file"
"""The code of a `DataError` whose `file` is the bare name of a file beside the base run's."""


class FoundBase(NamedTuple):
    """A file in a folder or archive that may be its base run."""

    entry: Entry
    has_ensemble: bool
    """Whether the other fits there are its ensemble."""
    draws: re.Pattern[str] | None = None
    """Where they are not, this matches the names of any among them that are its MCMC draws."""
    cautions: tuple[str, ...] = ()
    """What is there and is not used, for a memo that names no ensemble of its own."""


class Description(NamedTuple):
    """What a report says of the model that made a fit."""

    full_name: str
    heading: str
    """The heading of `labels` in the appendix."""
    labels: str
    """What the file says of itself."""
    checked: str = ""
    """What the self-check covered besides the figures that it shows."""
    weight_and_maturity: str = ""
    """A hint on where its files give those two, if they can."""
    source: str = ""
    """What the projection starts from, where that is not a fit of the model named."""


@dataclass(frozen=True)
class Reader:
    model: str
    """How the `Provenance.model` of its fits starts."""
    fit_files: re.Pattern[str]
    """Matches the name of a file that holds a fit."""
    knows: Callable[[str, bytes], bool]
    """Whether a file is this model's, by its name and its first bytes once they are unpacked."""
    read: Callable[[str, bytes, Beside], BaseRun]
    """Read a base run from its name and content, and check that it gives back its own figures."""
    base_runs_in: Callable[[Path], list[FoundBase]]
    describe: Callable[[Provenance], Description]
    side_files: tuple[str, ...] = ()
    """The names of the model's other files that a fit may need."""
    named_files: Callable[[bytes], tuple[str, ...]] | None = None
    """The same, for a model whose file gives their names. It takes that file's content."""

    owns: Callable[[bytes], bool] | None = None
    """For a model whose files start like another's: whether this whole file is its own."""
    is_slow: bool = False
    """Whether even one file takes long enough to read that it is kept in the cache, as an ensemble is."""

    def files_beside(self, data: bytes) -> tuple[str, ...]:
        return *self.side_files, *(self.named_files(data) if self.named_files else ())
