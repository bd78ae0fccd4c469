"""The lines of a file that someone may have saved from any editor."""

import codecs
import re

_LINE_END = re.compile(r"\r*\n|\r")


def lines_in(data: bytes) -> list[str]:
    """Only a name or a remark can depend on the encoding."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", errors="replace")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    return _LINE_END.split(text.rstrip("\x1a\x00"))


def shown(text: str, most: int = 80) -> str:
    """Some of a file's text, as a message or a report may quote it."""
    return "".join(letter if letter.isprintable() and letter != "`" else "?" for letter in text[:most])
