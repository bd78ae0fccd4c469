"""The one place where a user's text file becomes text, however it was saved."""

import codecs
import re
from dataclasses import dataclass

from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source, Span

INVISIBLE = (
    "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
)
"""Characters with no width, which arrive with text pasted from Word, e-mail and Explorer."""

_LINE_BREAK = re.compile("\r\r?\n|[\r\x0b\x0c\x85\u2028\u2029]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_AS_TEXT = "save it as plain text (in Word: File > Save As > Plain Text), or paste its text into Notepad"
_NOT_TEXT = (
    (rb"PK\x03\x04.*word/", "a Word document (.docx)", _AS_TEXT),
    (rb"PK\x03\x04.*opendocument\.text", "an OpenDocument text (.odt)", _AS_TEXT),
    (rb"PK\x03\x04.*xl/", "an Excel workbook (.xlsx)", "give the memo, which is plain text"),
    (rb"PK\x03\x04", "a zip archive or an Office document (.docx, .xlsx)", _AS_TEXT),
    (rb"(\xef\xbb\xbf)?\s*\{\\rtf", "a Rich Text document (.rtf)", _AS_TEXT),
    (rb"\xd0\xcf\x11\xe0", "an older Word or Excel document (.doc, .xls)", _AS_TEXT),
    (rb"%PDF-", "a PDF", "give the .bsb memo; `bsbc verify` and `bsbc diff` take a PDF that bsbc wrote"),
    (rb"PAR1", "an assessment bundle (.parquet)", 'name it in a memo, as `assessment "FILE"`'),
    (
        rb"\x1f\x8b|\xfd7zXZ",
        "a compressed file",
        'unpack it, or if it is an assessment write `assessment "FILE"`',
    ),
    (rb"### This file written with ADMB2R", "BAM output", 'name it in a memo, as `assessment "FILE"`'),
    (
        rb"#V3\.[0-9]+[.A-Za-z][^\n]*\s[^\n]*_Stock_Synthesis_by_",
        "Stock Synthesis output",
        'name its Report.sso in a memo, as `assessment "FILE"`',
    ),
    (rb"(?i)\s*<(!doctype html|html|\?xml)", "a web page or XML document", _AS_TEXT),
)


@dataclass(frozen=True)
class Decoded:
    source: Source
    warnings: tuple[Diagnostic, ...] = ()


def source_from_text(name: str, text: str) -> Source:
    """Word's and Unicode's line breaks end a statement, but editors count only CR, LF and CRLF as lines."""
    text = re.sub("[\ud800-\udfff]", "\ufffd", text.lstrip("\ufeff").rstrip("\x1a\x00"))
    lines_ended, dropped = {}, 0
    for found in _LINE_BREAK.finditer(text):
        if (lines := found[0].count("\r")) != 1:
            lines_ended[found.start() - dropped] = lines
        dropped += len(found[0]) - 1
    return Source(name, _LINE_BREAK.sub("\n", text), lines_ended)


def refuse_documents(name: str, data: bytes) -> None:
    for pattern, kind, hint in _NOT_TEXT:
        if re.match(pattern, data, re.DOTALL):
            raise BsbcError(Diagnostic(f"this is {kind}, not plain text", hint=hint, place=(name, None)))


def decode(name: str, data: bytes) -> Decoded:
    refuse_documents(name, data)
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), _unmarked(data))
    guessed = False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if not encoding.startswith("utf-8"):
            message = f"this file starts as {encoding.upper()} text, but is damaged or cut short"
            raise BsbcError(Diagnostic(message, hint="save it again as UTF-8", place=(name, None))) from error
        # Lines pasted from another editor can leave a file partly UTF-8, so decide line by line.
        lines = data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)
        text, guessed = "".join(_utf8_or_windows(line) for line in lines), True
    source = source_from_text(name, text)
    if "\x00" in source.text:
        raise BsbcError(Diagnostic("this is not a text file", hint=_AS_TEXT, place=(name, None)))
    # Letters depend on the code page, which the file does not state. They can only be in labels.
    if guessed and (letter := re.search("[^\x00-\x7f\xa0“”‘’–—×…]", source.text)):
        message = (
            f"this file is not UTF-8, so it was read as Windows-1252, where this character is `{letter[0]}`"
        )
        span = Span(source, letter.start(), letter.end())
        return Decoded(source, (Diagnostic(message, span, "if that is wrong, save it as UTF-8", "warning"),))
    return Decoded(source)


def _unmarked(data: bytes) -> str:
    """UTF-16 with no byte-order mark shows itself by the zero half of each plain letter."""
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4 > head[0::2].count(0):
        return "utf-16-le"
    return "utf-16-be" if head[0::2].count(0) > len(head) / 4 > head[1::2].count(0) else "utf-8"


def _utf8_or_windows(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")
