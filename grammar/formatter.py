"""One canonical layout, with the author's order, comments and units."""

from collections.abc import Iterator

from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source
from bsbc.grammar.lexer import Token, tokenize
from bsbc.grammar.machine import spellings
from bsbc.grammar.outline import Line
from bsbc.grammar.parser import parse

_RATE_WORDS = ("F", "F_landed", "F_discard")
_NO_EQUALS_AFTER = ("FLEET_NAME", "LANDINGS", "TOTAL_YIELD", "SIGMA", "OFL", "ABC")


def format_source(source: Source) -> str:
    """The formatted text. Raises if the file has mistakes, or if its meaning would change."""
    file = parse(source)
    if file.problems:
        raise BsbcError(*file.problems)
    result = Source(source.name, "".join(f"{row}\n" for row in _rows(file.lines, "")))
    again = parse(result)
    if again.problems or again.statements != file.statements or _comments(result) != _comments(source):
        message = "formatting would change what this file says, so it is left as it is"
        hint = "this is a fault in bsbc: please report it, with the file"
        raise BsbcError(Diagnostic(message, hint=hint, place=(source.name, None)))
    return result.text


def _comments(source: Source) -> list[str]:
    return [token.value for token in tokenize(source) if token.kind == "comment"]


def _rows(lines: list[Line], indent: str) -> Iterator[str]:
    for index, line in enumerate(lines):
        above = lines[index - 1] if index else None
        # A comment stays with the scenario under it.
        if above and (
            line.spaced or above.first_word == "scenario" or (line.first_word == "scenario" and above.tokens)
        ):
            yield ""
        if not line.tokens:
            yield indent + line.comments[0]
            continue
        yield from (indent + comment for comment in line.comments[:-1])
        head, comment = indent + _statement(line.tokens), "".join(f"  {c}" for c in line.comments[-1:])
        closing = f"  {line.closing_comment}" if line.closing_comment else ""
        if not line.opening:
            yield head + comment
        elif not line.block and not comment:
            yield f"{head} {{}}{closing}"
        else:
            yield f"{head} {{{comment}"
            yield from _rows(line.block, indent + "  ")
            yield f"{indent}}}{closing}"


def _statement(tokens: list[Token]) -> str:
    text, previous = "", Token("newline", "", tokens[0].span)
    for token in tokens:
        word = _word(token, previous)
        after_rate_word = spellings().get(previous.role) in _RATE_WORDS
        optional = word == "=" and (after_rate_word or previous.role in _NO_EQUALS_AFTER)
        if not token.role or optional or (word == "%" and previous.role == "BENCHMARK_NAME"):
            continue
        of_ofl = previous.role in ("LANDINGS", "TOTAL_YIELD") and any(other.role == "OFL" for other in tokens)
        if of_ofl or (after_rate_word and word not in ("solve", "as") and tokens[0].role != "RAMP"):
            text += " ="
        joined = (
            word in ("%", "(", ")", ",", "..")
            or (text.endswith(("(", "..")) and previous.kind == "symbol")
            or (token.role == "LENGTH_UNIT" and not word.startswith("inch"))
        )
        text += word if joined or not text else f" {word}"
        previous = token
    return text


def _word(token: Token, previous: Token) -> str:
    if token.role == "TEXT":
        return _quoted(token)
    if token.role == "BENCHMARK_NAME":
        return "F" + token.value[1:].lower()
    if token.role == "OFL" and previous.kind == "newline":  # The role, in an `advice`.
        return "OFL"
    if token.role.endswith("_UNIT"):
        return token.value.lower()
    if token.is_symbol("-") and previous.role == "YEAR":
        return ".."
    return spellings().get(token.role, token.value)


def _quoted(token: Token) -> str:
    value = token.value
    for text in (f'"{value}"', f'"""{value}"""' * ("\n" not in value), f'"""\n{value}\n"""'):
        # The author's choice of a block of text stays, and so does any text that reads back otherwise.
        if ("\n" in text) == ("\n" in token.span.text):
            tokens = tokenize(Source("", text))
            if [(again.kind, again.value) for again in tokens] == [("text", value)]:
                return text
    return token.span.text
