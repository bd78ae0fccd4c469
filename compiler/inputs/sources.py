"""Follow `use` from a memo to every file that it takes statements from."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.files import Files, Opened, as_diagnostic
from bsbc.grammar import syntax as s
from bsbc.grammar.decoding import Decoded, decode
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source, Span, did_you_mean, fault
from bsbc.grammar.parser import MAX_REQUEST_BYTES, parse, too_long
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import join

MAX_USE_DEPTH = 16
MAX_FILES = 100
S = TypeVar("S", bound=s.Statement)
K = TypeVar("K", bound=Hashable)


class Problems:
    """Collects diagnostics, so that one mistake does not hide the next."""

    def __init__(self) -> None:
        self.found: dict[tuple[Span | None, str], Diagnostic] = {}

    def add(self, *diagnostics: Diagnostic) -> None:
        for diagnostic in diagnostics:
            self.found.setdefault((diagnostic.span, diagnostic.message), diagnostic)

    def error(self, message: str, span: Span, hint: str, *related: tuple[Span, str]) -> None:
        self.add(Diagnostic(message, span, hint, related=related))

    def warn(self, message: str, span: Span, hint: str, *related: tuple[Span, str]) -> None:
        self.add(Diagnostic(message, span, hint, "warning", related))

    @property
    def failed(self) -> bool:
        return any(diagnostic.severity == "error" for diagnostic in self.found.values())

    @contextmanager
    def collecting(self, span: Span | None = None) -> Iterator[None]:
        """Record a fault in the block and go on. A fault in data is placed at the statement that named it."""
        try:
            yield
        except BsbcError as error:
            self.add(*error.diagnostics)
        except DataError as error:
            where = ":".join(str(part) for part in (error.file, error.line) if part)
            message = f"{where}: {error.message}" if where else error.message
            self.add(Diagnostic(message, span, error.hint, code=error.code) if span else as_diagnostic(error))

    def in_order(self) -> tuple[Diagnostic, ...]:
        files = {file: n for n, file in enumerate(dict.fromkeys(d.file for d in self.found.values()))}
        return tuple(sorted(self.found.values(), key=lambda d: (files[d.file], d.line or 0, d.column or 0)))


@dataclass
class Layer:
    opened: Opened
    file: s.File
    depth: int = 0
    """A file's statements override those of any deeper file."""


@lru_cache(4)
def _parsed(name: str, shown: str, data: bytes) -> tuple[Decoded, s.File]:
    """`watch` and the editor compile again and again, and most of the files have not changed."""
    decoded = decode(shown, data)
    return decoded, parse(decoded.source)


class Sources:
    def __init__(self, root: Opened, files: Files, problems: Problems) -> None:
        self.files = files
        self.problems = problems
        self.layers: dict[str, Layer] = {}
        self.default_stock = ""
        self.complete = True
        """False where a file could not be read, so that any name may be defined in it."""
        self._uses: dict[str, list[tuple[s.Use, Layer]]] = {}
        self.top = self._parse(root)
        self._descend(self.top, [self.top])

    def _parse(self, opened: Opened) -> Layer:
        if opened.name not in self.layers:
            if len(opened.data) > 4 * MAX_REQUEST_BYTES and not opened.data.startswith(
                (b"PK", b"%PDF", b"{\\")
            ):
                raise too_long(opened.shown)
            decoded, file = _parsed(opened.name, opened.shown, opened.data)
            self.files.remember(opened, decoded.source.text)
            self.problems.add(*decoded.warnings, *file.problems)
            self.layers[opened.name] = Layer(opened, file)
        return self.layers[opened.name]

    def used_by(self, layer: Layer) -> list[tuple[s.Use, Layer]]:
        if layer.opened.name not in self._uses:
            statements = layer.file.statements
            uses = [statement for statement in statements if isinstance(statement, s.Use)]
            if layer is self.top and not any(
                statement.keyword in ("use", "assessment") for statement in statements
            ):
                start = Span(layer.file.source, 0, 0)
                self.default_stock = bundled.DEFAULT_STOCK
                uses = [s.Use(start, "use", s.Name(start, self.default_stock))]
            found = self._uses[layer.opened.name] = []
            for use in uses:
                with self.problems.collecting(use.target.span):
                    found.append((use, self._parse(self._open(use, layer))))
            self.complete &= len(found) == len(uses)
        return self._uses[layer.opened.name]

    def _open(self, use: s.Use, layer: Layer) -> Opened:
        if len(self.layers) >= MAX_FILES:
            raise fault(f"a memo may use at most {MAX_FILES} files", use.span, "merge some of them")
        if isinstance(use.target, s.Text):
            return self.files.open(use.target.value, layer.opened)
        if use.target.key not in bundled.names():
            known = f'the bundled stocks are {join(bundled.names())}; a file takes quotes: `use "gag.bsb"`'
            hint = did_you_mean(use.target.text, bundled.names(), known)
            raise fault(f"there is no bundled stock `{use.target.text}`", use.target.span, hint)
        return self.files.open(f"use {use.target.key}", layer.opened)

    def _descend(self, layer: Layer, chain: list[Layer]) -> None:
        for use, used in self.used_by(layer):
            if any(used is above for above in chain):
                circle = " uses ".join(above.opened.name for above in [*chain, used])
                self.problems.error(
                    f"these files use each other in a circle: {circle}", use.span, "remove this `use`"
                )
            elif len(chain) > MAX_USE_DEPTH:
                self.complete = False
                self.problems.error(
                    f"`use` goes more than {MAX_USE_DEPTH} files deep", use.span, "merge some of them"
                )
            elif used.depth < len(chain):  # A file that is reached two ways lies under both.
                used.depth = len(chain)
                self._descend(used, [*chain, used])

    def statements(self, kind: type[S]) -> list[tuple[int, S]]:
        """The top-level statements of every file with their depths, nearest file first."""
        layers = sorted(self.layers.values(), key=lambda layer: layer.depth)
        return [(layer.depth, st) for layer in layers for st in layer.file.statements if isinstance(st, kind)]

    def opened(self, source: Source) -> Opened:
        return next(layer.opened for layer in self.layers.values() if layer.file.source is source)

    def is_broken(self, *keywords: str) -> bool:
        """Whether a mistake elsewhere may be why something of this kind is missing."""
        return not self.complete or any(st.keyword in keywords for _, st in self.statements(s.Broken))


def nearest_of_each(ranked: Iterable[tuple[int, S]], key: Callable[[S], K], problems: Problems) -> dict[K, S]:
    """For each key, the statement at the nearest level. Two at one level are an error, as order never matters."""
    chosen: dict[K, S] = {}
    seen: dict[tuple[int, K], S] = {}
    for level, statement in sorted(ranked, key=lambda pair: pair[0]):
        name = key(statement)
        chosen.setdefault(name, statement)
        if (first := seen.setdefault((level, name), statement)) is not statement:
            what = f"`{statement.keyword}` is given twice"
            if isinstance(statement, s.Definition):
                what = f"`{statement.name.text}` is defined twice"
            hint = "keep one of them; the order of statements never decides"
            if isinstance(statement, s.Advice | s.Table):
                what = f"another `{statement.keyword}` has this title"
                hint = "give each a title of its own, or remove one"
            problems.error(what, statement.span, hint, (first.span, "it is also here"))
    return chosen
