"""Cut text into tokens, reading what Word and e-mail do to it as the writer meant it."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from bsbc.grammar.decoding import INVISIBLE
from bsbc.grammar.diagnostics import Diagnostic, Source, Span

Kind = Literal["word", "number", "text", "inch", "symbol", "comment", "newline", "bad"]


@dataclass
class Token:
    kind: Kind
    value: str
    span: Span
    error: Diagnostic | None = None
    role: str = ""
    """The grammar's terminal that the parser took this token for."""

    def is_symbol(self, *symbols: str) -> bool:
        return self.kind == "symbol" and self.value in symbols


_QUOTES = '"“”„‟«»'
_LOOKALIKES = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},  # Full-width forms.
    **dict.fromkeys(map(ord, "‐‑‒–—―−"), ord("-")),
    **dict.fromkeys(map(ord, "×✕∗·⋅"), ord("*")),
}
_TOKEN = re.compile(
    r"(?P<space>[^\S\n]+)|(?P<newline>\n)|(?P<comment>#.*)"
    r"|(?P<numbered>[0-9]+_[0-9_]*[^\W\d_]\w*(?:\.\w+)*)"  # A fleet's name, like 1_TRAWL.
    r"|(?P<number>(?:[0-9]+(?:[,.'’][0-9]+)*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<word>[^\W\d][\w\u0300-\u036f]*(?:\.\w+)*)"
    r"|(?P<range>\.{2,3}|…)|(?P<symbol>[-=*%(),;{}])"
    rf"|(?P<text>[{_QUOTES}])|(?P<bad>.)"
)
_NUMBER = re.compile(r"(?:[0-9]+|[1-9][0-9]{0,2}(?:,[0-9]{3})+)?(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?")
_INCH = re.compile(r"""["”“″]|''|’’|′′""")
_SPACED_INCH = re.compile(r"[^\S\n]+[\"”“″]")
_QUOTE = re.compile(f"[{_QUOTES}]")
_TRIPLE = re.compile(rf"[{_QUOTES}]{{3}}(?![{_QUOTES}])")
_AFTER_TEXT = re.compile(rf"[^\S\n]*(?:$|[\n;{{}}#{_QUOTES}]|(?:extends|from|in|ensemble|by_age)\b)", re.I)
_STRAY = {
    "'": 'text goes in double quotes, like "this"',
    "‘": 'text goes in double quotes, like "this"',
    "’": 'text goes in double quotes, like "this"',
    ":": "leave the colon out; a range of years is written `2019..2021`",
    "/": "a comment starts with `#`, a file name goes in double quotes, and a fraction is written `0.5`",
    "\\": "a file name goes in double quotes",
    ">": "write a goal with `=`, which means `at least`: `pr_rebuild(2034) = 0.7`",
    "≥": "write a goal with `=`, which means `at least`: `pr_rebuild(2034) = 0.7`",
    "<": "use `=`; to bound a solved rate, write `solve GOAL max RATE`",
    ".": "a statement ends with a new line or `;`, and a number needs a digit after its point",
    "?": "`bsbc new` leaves a `?` for what only you can say: the comment above it tells what goes there",
    "[": "use round brackets, or braces for a block",
    "\ufffd": "the file was saved in the wrong encoding; type this character again and save it as UTF-8",
}


def tokenize(source: Source) -> list[Token]:
    return list(_Lexer(source).tokens())


class _Lexer:
    def __init__(self, source: Source) -> None:
        self.source = source
        visible = re.sub(f"[{INVISIBLE}]", "", source.text)
        self.offsets = (
            [i for i, character in enumerate(source.text) if character not in INVISIBLE]
            if len(visible) != len(source.text)
            else None
        )
        self.text = visible.translate(_LOOKALIKES)
        self.visible = visible
        self.line_end = 0

    def span(self, start: int, end: int) -> Span:
        if self.offsets is None:
            return Span(self.source, start, end)
        return Span(self.source, self.offsets[start], self.offsets[end - 1] + 1)

    def bad(self, start: int, end: int, message: str, hint: str) -> Token:
        span = self.span(start, end)
        return Token("bad", span.text, span, Diagnostic(message, span, hint))

    def tokens(self) -> Iterator[Token]:
        at, previous = 0, ""
        while match := _TOKEN.match(self.text, at):
            kind, value, (start, at) = match.lastgroup, match[0], match.span()
            if kind == "number":
                yield from self.number(value, start)
                spaced = _SPACED_INCH.match(self.text, at) if previous in ("size_limit", "to") else None
                if inch := _INCH.match(self.text, at) or spaced:
                    yield Token("inch", '"', self.span(inch.end() - len(inch[0].strip()), inch.end()))
                    at = inch.end()
            elif kind == "text":
                token, at = self.quoted(start)
                yield token
            elif kind in ("word", "numbered"):
                yield Token("word", unicodedata.normalize("NFC", value), self.span(start, at))
            elif kind in ("symbol", "range"):
                yield Token("symbol", ".." if kind == "range" else value, self.span(start, at))
            elif kind == "comment":
                yield Token("comment", "#" + self.visible[start + 1 : at].rstrip(), self.span(start, at))
            elif kind == "newline":
                yield Token("newline", value, self.span(start, at))
            elif kind == "bad":
                shown = f"`{value}`" if value.isprintable() else f"the hidden character U+{ord(value):04X}"
                hint = _STRAY.get(value, "remove it, or start the line with `#` to make it a comment")
                yield self.bad(start, at, f"{shown} has no meaning here", hint)
            if kind != "space":
                previous = value.casefold()

    def number(self, value: str, start: int) -> Iterator[Token]:
        end = start + len(value)
        if len(value) > 30:
            yield self.bad(start, end, "this number is too long", "write at most 30 digits")
        elif _NUMBER.fullmatch(value):
            yield Token("number", value, self.span(start, end))
        elif re.fullmatch(r"[0-9]{4}(,[0-9]{4})+", value):  # A list of years with no spaces.
            for at in range(start, end, 5):
                if at > start:
                    yield Token("symbol", ",", self.span(at - 1, at))
                yield Token("number", self.text[at : at + 4], self.span(at, at + 4))
        elif re.fullmatch(r"[0-9]+,[0-9]+", value):
            hint = f"write `{value.replace(',', '.')}`; a comma only groups thousands, as in `68,000`"
            yield self.bad(start, end, f"`{value}` has a decimal comma", hint)
        else:
            hint = "write a point for decimals and commas or nothing for thousands, as in `68,000.5`"
            yield self.bad(start, end, f"`{value}` cannot be read as a number", hint)

    def quoted(self, start: int) -> tuple[Token, int]:
        """Text has no escapes, so that a Windows path can be pasted as it is."""
        text = self.text
        if all(character in _QUOTES for character in text[start : start + 3].ljust(3)):
            straight = (
                re.compile('"""(?!")').search(text, start + 3) if text.startswith('"""', start) else None
            )
            if not (close := straight or _TRIPLE.search(text, start + 3)):
                return self.bad(start, start + 3, "this text never ends", 'end it with `"""`'), len(text)
            return self.text_token(start, close.end(), 3), close.end()
        if start >= self.line_end:
            self.line_end = text.find("\n", start) % (len(text) + 1)
        line_end = self.line_end
        end = text.find('"', start + 1, line_end) if text[start] == '"' else -1
        if end < 0:
            # Word curls every quote, the inch mark and nested ones too; take the one that ends a phrase.
            ends = [closer.start() for closer in islice(_QUOTE.finditer(text, start + 1, line_end), 12)]
            end = next((i for i in ends if _AFTER_TEXT.match(text, i + 1)), ends[0] if ends else -1)
        if end < 0:
            hint = (
                'close it with `"` on the same line; text of several lines, or with '
                'a `"` in it, goes between `"""` and `"""`'
            )
            brace = text.find("{", start, line_end)
            stop = brace if brace > 0 else line_end
            return self.bad(start, stop, "this text has no closing quote", hint), stop
        return self.text_token(start, end + 1, 1), end + 1

    def text_token(self, start: int, end: int, quotes: int) -> Token:
        body = re.sub("[\xa0\u2007\u202f]", " ", self.visible[start + quotes : end - quotes])
        body = re.sub("[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]", "", unicodedata.normalize("NFC", body))
        first, _, rest = "\n".join(line.rstrip() for line in body.split("\n")).partition("\n")
        return Token("text", f"{first}\n{textwrap.dedent(rest)}".strip(), self.span(start, end))
