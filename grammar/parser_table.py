"""lark's table for the grammar. It takes a fifth of a second to build, so it is kept in the user's cache."""

import hashlib
import io
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import lark
from lark.lexer import Lexer

from bsbc.runtime.support.cache import cache_folder, is_private, make_private, trim
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.storage import write_files

_MOST_BYTES = 2**20
"""This is room for the tables of about ten versions."""


class _FedByHand(Lexer):
    def __init__(self, configuration: Any) -> None:
        """Tokens come from `lexer.py`, so lark need not build a lexer."""

    def lex(self, *state: Any) -> Iterator[lark.Token]:
        return iter(())


@cache
def parser_table() -> lark.Lark:
    grammar = (files("bsbc.grammar") / "bsb.lark").read_text(encoding="utf-8")
    if (folder := cache_folder("grammar")) is None:
        return _built(grammar)
    versions = f"{sys.version} {lark.__version__} {Path(__file__).stat().st_mtime}"
    path = folder / _checksum((versions + grammar).encode()).hex()[:24]
    if table := _kept(path):
        return table
    table = _built(grammar)
    _keep(table, path)
    return table


def _built(grammar: str) -> lark.Lark:
    return lark.Lark(grammar, parser="lalr", lexer=_FedByHand, start="line", keep_all_tokens=True)


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def _kept(path: Path) -> lark.Lark | None:
    """The table in this file, unless it is absent or damaged, or another user could have written it."""
    with suppress(OSError):
        data = path.read_bytes() if is_private(path) else b""
        checksum, saved = data[:32], data[32:]
        if checksum == _checksum(saved):
            return lark.Lark.load(io.BytesIO(saved))
    return None


def _keep(table: lark.Lark, path: Path) -> None:
    saved = io.BytesIO()
    table.save(saved)
    with suppress(OSError, DataError):  # A cache that cannot be written only costs time.
        write_files({path: _checksum(saved.getvalue()) + saved.getvalue()})
        make_private(path)
        trim(path.parent, _MOST_BYTES)
