"""One canonical layout, with the author's order, comments and units."""

from collections.abc import Iterator

from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source
from bsbc.grammar.lexer import tokenize
from bsbc.grammar.outline import Line
from bsbc.grammar.parser import parse
from bsbc.grammar.spelling import spelt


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
        head, comment = indent + spelt(line.tokens), "".join(f"  {c}" for c in line.comments[-1:])
        closing = f"  {line.closing_comment}" if line.closing_comment else ""
        if not line.opening:
            yield head + comment
        elif not line.block and not comment:
            yield f"{head} {{}}{closing}"
        else:
            yield f"{head} {{{comment}"
            yield from _rows(line.block, indent + "  ")
            yield f"{indent}}}{closing}"
