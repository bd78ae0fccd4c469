"""The one diagnostic type, and the one way that it is shown."""

import difflib
import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Severity = Literal["error", "warning", "note"]
_WIDEST_LINE = 120


@dataclass(frozen=True, eq=False)
class Source:
    """A file's name as the user knows it, and its text with `\\n` line ends."""

    name: str
    text: str = field(repr=False)
    lines_ended: Mapping[int, int] = field(default_factory=dict, repr=False)
    """How many of an editor's lines the `\\n` at an offset ends, where that is not one."""

    @cached_property
    def _line_starts(self) -> list[int]:
        ends = (match.start() for match in re.finditer("\n", self.text))
        return [0, *(end + 1 for end in ends for _ in range(self.lines_ended.get(end, 1)))]

    def position(self, offset: int) -> tuple[int, int]:
        """Line and column, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def line(self, number: int) -> str:
        start, *following = self._line_starts[number - 1 : number + 1]
        return self.text[start : following[0] - 1 if following else None].replace("\n", " ")

    def start_of(self, number: int) -> int:
        return self._line_starts[number - 1]

    @property
    def line_count(self) -> int:
        return len(self._line_starts)


@dataclass(frozen=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}"


@dataclass(frozen=True)
class Diagnostic:
    """A problem in the user's words: where it is, its cause, and what to do about it."""

    message: str
    span: Span | None = None
    hint: str = ""
    severity: Severity = "error"
    related: tuple[tuple[Span, str], ...] = ()
    """Other places that bear on it, such as the other side of a conflict."""
    place: tuple[str, int | None] = ("", None)
    """The file and line of a fault that is not in a memo's text."""
    code: str = ""
    """A name for the kind of fault, where other code must know it. `corrections.py` lists these."""

    @property
    def file(self) -> str:
        return self.span.source.name if self.span else self.place[0]

    @property
    def line(self) -> int | None:
        return self.span.line if self.span else self.place[1]

    @property
    def column(self) -> int | None:
        return self.span.source.position(self.span.start)[1] if self.span else None

    def __str__(self) -> str:
        where = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        lines = [f"{where + ': ' if where else ''}{self.severity}: {self.message}"]
        if self.span:
            lines += _excerpt(self.span, "^")
        for span, label in self.related:
            lines += [f"  {span}:{span.source.position(span.start)[1]}: {label}", *_excerpt(span, "-")]
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(printable(line) for line in lines)

    def as_json(self) -> dict[str, object]:
        end = self.span.source.position(self.span.end) if self.span else (None, None)
        related = [Diagnostic(label, span) for span, label in self.related]
        return {
            "severity": self.severity,
            "file": self.file,
            "line": self.line,
            "column": self.column,
            "end_line": end[0],
            "end_column": end[1],
            "message": self.message,
            "hint": self.hint,
            "related": [
                {"file": r.file, "line": r.line, "column": r.column, "message": r.message} for r in related
            ],
        }


class BsbcError(Exception):
    """A memo or its data is at fault. `diagnostics` says where and why."""

    def __init__(self, *diagnostics: Diagnostic) -> None:
        super().__init__(*diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        return "\n\n".join(str(diagnostic) for diagnostic in self.diagnostics)


def fault(message: str, span: Span, hint: str, *related: tuple[Span, str], code: str = "") -> BsbcError:
    return BsbcError(Diagnostic(message, span, hint, related=related, code=code))


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is probably a slip for."""
    by_key = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word[:80].casefold(), by_key, n=5, cutoff=0.6)

    def likeness(key: str) -> tuple[float, bool]:
        return difflib.SequenceMatcher(None, word.casefold(), key).ratio(), key[:2] == word[:2].casefold()

    return by_key[max(close, key=likeness)] if close else None


def did_you_mean(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    guess = nearest(word, choices)
    return f"did you mean `{guess}`? {otherwise[:1].upper()}{otherwise[1:]}".strip() if guess else otherwise


def printable(text: str) -> str:
    """Text that cannot move a terminal's cursor or reorder what stands beside it."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]", "?", text)


def _width(text: str) -> int:
    def cells(character: str) -> int:
        if unicodedata.category(character) in ("Mn", "Cf") and printable(character) == character:
            return 0
        return 2 if unicodedata.east_asian_width(character) in "WF" else 1

    return sum(map(cells, text))


def _excerpt(span: Span, mark: str) -> list[str]:
    number, column = span.source.position(span.start)
    text, start = span.source.line(number).replace("\t", " "), column - 1
    if start > _WIDEST_LINE - 20:
        text, start = "..." + text[start - 40 :], 43
    if len(text) > _WIDEST_LINE:
        text = text[:_WIDEST_LINE] + "..."
    marked = text[start : start + span.end - span.start]
    return [f"{number:>5} | {text}", f"{'':>5} | {' ' * _width(text[:start])}{mark * max(_width(marked), 1)}"]
