"""Where a memo's files come from: the disk, or the attachments of a PDF."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from bsbc.compiler.inputs import bundled
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, did_you_mean
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.plan.model import InputFile
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.progress import Progress, silent
from bsbc.runtime.support.storage import read_input, unique_name

AssessmentMemory = dict[tuple[Path, Path | None], Assessment]


@dataclass(frozen=True)
class Opened:
    name: str
    """Unique within one compilation: the name of its attachment."""
    shown: str
    data: bytes
    path: Path | None = None


def as_diagnostic(error: DataError) -> Diagnostic:
    return Diagnostic(error.message, hint=error.hint, place=(error.file, error.line), code=error.code)


class Files(ABC):
    """Opens files for the compiler, and keeps a record of each."""

    def __init__(self) -> None:
        self.record: dict[str, InputFile] = {}

    @abstractmethod
    def _open(self, written: str, beside: Opened) -> Opened:
        """`written` is a path as a statement gives it, or `use NAME` for a bundled stock."""

    @abstractmethod
    def assessment(self, written: str, ensemble: str | None, beside: Opened) -> tuple[Assessment, str]:
        """The assessment, and a warning if it is not quite the one named."""

    def state(self, name: str, written: str, beside: Opened) -> Assessment:
        """The fit behind a state of nature."""
        return self.assessment(written, None, beside)[0]

    def open(self, written: str, beside: Opened) -> Opened:
        opened = self._open(written, beside)
        known = self.remember(opened)
        if (beside.name, written) not in known.named_as:
            self.record[opened.name] = replace(known, named_as=(*known.named_as, (beside.name, written)))
        return opened

    def remember(self, opened: Opened, text: str | None = None) -> InputFile:
        known = self.record.get(opened.name) or InputFile(opened.name, opened.data, opened.path)
        self.record[opened.name] = known if text is None else replace(known, text=text)
        return self.record[opened.name]


class Disk(Files):
    def __init__(
        self,
        progress: Progress = silent,
        unsaved: Mapping[Path, str] | None = None,
        memory: AssessmentMemory | None = None,
    ) -> None:
        """An editor passes its `unsaved` text, and a `memory` of assessments that outlives one compilation."""
        super().__init__()
        self.progress = progress
        self.unsaved = unsaved or {}
        self.memory = {} if memory is None else memory
        self._by_path: dict[Path, Opened] = {}

    def root(self, path: Path, text: str | None = None) -> Opened:
        try:
            return self._read(path, text)
        except DataError as error:
            hint = error.hint if path.exists() else _suggestion(path, error.hint)
            raise BsbcError(replace(as_diagnostic(error), hint=hint)) from error

    def _read(self, path: Path, text: str | None = None) -> Opened:
        key = path.resolve()
        if key not in self._by_path:
            text = self.unsaved.get(key) if text is None else text
            data = read_input(path) if text is None else text.encode(errors="replace")
            plain = unicodedata.normalize("NFC", path.name.encode(errors="replace").decode())
            name = unique_name(plain, [opened.name for opened in self._by_path.values()])
            shown = f"{path.name} (bundled)" if path.parent == bundled.folder() else str(path)
            self._by_path[key] = Opened(name, shown, data, path)
        return self._by_path[key]

    def _open(self, written: str, beside: Opened) -> Opened:
        stock = written.removeprefix("use ")
        if stock != written and stock in bundled.names():
            return self._read(bundled.folder() / f"{stock}.bsb")
        return self._read(_existing(written, beside))

    def assessment(self, written: str, ensemble: str | None, beside: Opened) -> tuple[Assessment, str]:
        stock = written.removesuffix(".parquet")
        if stock in bundled.names() and stock != written and ensemble is None:
            if beside.path and beside.path.parent == bundled.folder():
                return bundled.assessment(stock), ""
            if not locate(written, beside).exists():
                return bundled.assessment(
                    stock
                ), f"there is no {written} beside this file, so the bundled one is used"
        key = _existing(written, beside), None if ensemble is None else _existing(ensemble, beside)
        if key not in self.memory:
            self.memory[key] = load_assessment(*key, progress=self.progress)
        return self.memory[key], ""


class Attachments(Files):
    """Someone else's PDF is untrusted, so its names resolve among its own attachments and nowhere else."""

    def __init__(
        self, attached: Iterable[InputFile], assessment: Assessment, states: Mapping[str, Assessment]
    ) -> None:
        super().__init__()
        self._states = states
        self._assessment = assessment
        self._named = {naming: file for file in attached for naming in file.named_as}

    def _open(self, written: str, beside: Opened) -> Opened:
        if (file := self._named.get((beside.name, written))) is None:
            raise DataError(
                f"`{written}` is not among the PDF's attachments", "the memo was changed afterwards"
            )
        return Opened(file.name, f"{file.name} (attached)", file.data)

    def assessment(self, written: str, ensemble: str | None, beside: Opened) -> tuple[Assessment, str]:
        return self._assessment, ""

    def state(self, name: str, written: str, beside: Opened) -> Assessment:
        if name not in self._states:
            raise DataError(f"the state `{name}` is not in the PDF's plan", "the memo was changed afterwards")
        return self._states[name]


def _fold(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold().replace("\xa0", " ")


def locate(written: str, beside: Opened) -> Path:
    """A path as Windows or macOS would read it: either slash, any letter case, either form of accents."""
    path = beside.path.parent if beside.path else Path()
    for part in Path(written.replace("\\", "/")).parts:
        if part == "~" and written.startswith("~"):
            path = Path.home()
        elif (path / part).exists() or not path.is_dir():
            path /= part
        else:
            alike = [other for other in path.iterdir() if _fold(other.name) == _fold(part)]
            path = alike[0] if len(alike) == 1 else path / part
    return path


def _existing(written: str, beside: Opened) -> Path:
    if not written:
        raise DataError("this file name is empty", "write the name between the quotes")
    try:
        path = locate(written, beside)
        if path.exists():
            return path
    except OSError as error:
        raise DataError(f"`{written[:200]}` cannot be opened: {error.strerror}", "check the name") from error
    hint = _suggestion(path, "a path is relative to the file that names it")
    if written.casefold() in bundled.names():
        hint = f"a bundled stock takes no quotes: `use {written}`"
    elif written[1:2] == ":" and not path.is_absolute():
        hint = "this path is on a Windows drive; write it relative to this file, so that it works anywhere"
    raise DataError(f"there is no file or folder `{path}`", hint)


def _suggestion(path: Path, otherwise: str) -> str:
    try:
        if (memo := path.with_name(f"{path.name}.bsb")).is_file():
            return f"did you mean `{memo.name}`?"
        return did_you_mean(path.name, (other.name for other in path.parent.iterdir()), otherwise)
    except (OSError, ValueError):
        return otherwise
