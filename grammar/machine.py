"""Drive lark's LALR parser one token at a time, so that no word has to be reserved."""

import re
from collections.abc import Iterator
from functools import cache

from lark import Token as LarkToken
from lark import Tree
from lark.exceptions import UnexpectedToken
from lark.parsers.lalr_interactive_parser import InteractiveParser

from bsbc.grammar.builder import NAME_ROLES
from bsbc.grammar.keywords import CATCH_UNITS, MILLIMETRES, SPELLINGS
from bsbc.grammar.lexer import Token
from bsbc.grammar.parser_table import parser_table

END = "$END"


class Stuck(Exception):
    """The token at `index` (or the end, past the last token) does not fit."""

    def __init__(self, index: int) -> None:
        self.index = index


@cache
def spellings() -> dict[str, str]:
    """Each keyword and symbol as the grammar spells it, by the name of its terminal."""
    return {terminal.name: terminal.pattern.value for terminal in parser_table().terminals}


@cache
def _terminals() -> dict[str, str]:
    return {spelling.casefold(): name for name, spelling in spellings().items()}


def _roles(token: Token) -> Iterator[str]:
    """What the token could be, most specific first."""
    key = token.value.casefold()
    if token.kind in ("word", "symbol") and (terminal := _terminals().get(SPELLINGS.get(key, key))):
        yield terminal
    if token.kind in ("word", "inch") and key in MILLIMETRES:
        yield "LENGTH_UNIT"
    if token.kind == "word":
        if key in CATCH_UNITS:
            yield "CATCH_UNIT"
        if re.fullmatch(r"fmsy|[fb][0-9.]+", key):
            yield "BENCHMARK_NAME"
        yield from NAME_ROLES
        if key == "x":
            yield _terminals()["*"]
    elif token.kind == "number":
        yield from ("YEAR", "NUMBER")
    elif token.kind == "text":
        yield "TEXT"


def _feed(tokens: list[Token], context: str) -> InteractiveParser:
    parser = parser_table().parse_interactive()
    parser.feed_token(LarkToken(context, ""))
    for index, token in enumerate(tokens):
        choices = parser.choices()  # type: ignore[no-untyped-call]
        token.role = next((role for role in _roles(token) if role in choices), "")
        if not token.role and index == 1 and token.is_symbol("=") and END not in choices:
            continue  # `seed = 76` can mean only one thing.
        try:
            parser.feed_token(LarkToken(token.role, spellings().get(token.role, token.value), index))
        except UnexpectedToken:
            raise Stuck(index) from None
    return parser


def parse_tokens(tokens: list[Token], context: str) -> Tree[LarkToken]:
    """Parse one line, and mark each token with the role that it took."""
    try:
        line = _feed(tokens, context).feed_eof()  # type: ignore[no-untyped-call]
    except UnexpectedToken:
        raise Stuck(len(tokens)) from None
    tree: Tree[LarkToken] = line.children[1]
    return tree


def expected_after(tokens: list[Token], context: str) -> set[str]:
    """The terminals that could come next. Raises `Stuck` if the tokens do not start a line."""
    return set(_feed(tokens, context).accepts())  # type: ignore[no-untyped-call]
