"""Group tokens into statements and blocks, keeping comments and blank lines for the formatter."""

from dataclasses import dataclass, field

from bsbc.grammar.diagnostics import Diagnostic, Span
from bsbc.grammar.lexer import Token

_DEEPEST_BLOCK = 8


@dataclass
class Line:
    """One statement's tokens, or a comment that stands alone."""

    tokens: list[Token] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    spaced: bool = False
    """Whether a blank line comes before it."""
    opening: Span | None = None
    block: "list[Line]" = field(default_factory=list)
    closing: Span | None = None
    closing_comment: str = ""

    @property
    def first_word(self) -> str:
        return self.tokens[0].value.casefold() if self.tokens and self.tokens[0].kind == "word" else ""


def outline(tokens: list[Token], problems: list[Diagnostic]) -> list[Line]:
    top = Line()
    open_blocks = [top]
    current: Line | None = None  # The statement that the next token joins.
    latest: Line | None = None  # The last statement to touch this row, which a comment belongs to.
    newlines = 0

    def never_closed() -> None:
        line = open_blocks.pop()
        problems.append(Diagnostic("this `{` is never closed", line.opening, "end the block with `}`"))

    for index, token in enumerate(tokens):
        siblings = open_blocks[-1].block
        if token.kind == "newline":
            newlines, latest = newlines + 1, None
            if current and not _continues(current, tokens[index + 1 : index + 2]):
                current = None
            continue
        if token.kind == "comment":
            if latest and latest.closing:
                latest.closing_comment = token.value
            elif owner := latest or current:
                owner.comments.append(token.value)
            else:
                siblings.append(Line(comments=[token.value], spaced=newlines > 1))
        elif token.is_symbol(";"):
            current = None
        elif token.is_symbol("{"):
            if current is None and not (siblings and siblings[-1].tokens and not siblings[-1].opening):
                siblings.append(Line())
            current, latest = None, siblings[-1]
            latest.opening = token.span
            if len(open_blocks) > _DEEPEST_BLOCK:
                problems.append(
                    Diagnostic("blocks are nested too deeply", token.span, "close each `{` with `}`")
                )
                return []
            open_blocks.append(latest)
        elif token.is_symbol("}"):
            current = None
            if len(open_blocks) == 1:
                problems.append(
                    Diagnostic("this `}` closes nothing", token.span, "remove it, or add its `{`")
                )
            else:
                latest = open_blocks.pop()
                latest.closing = token.span
        else:
            if current is None:
                # Scenarios do not nest, so a new one shows where a `}` was forgotten.
                while token.kind == "word" and token.value.casefold() == "scenario" and len(open_blocks) > 1:
                    never_closed()
                current = Line(spaced=newlines > 1)
                open_blocks[-1].block.append(current)
            current.tokens.append(token)
            latest = current
        newlines = 0
    while len(open_blocks) > 1:
        never_closed()
    return top.block


def _continues(line: Line, following: list[Token]) -> bool:
    """A list goes on after a comma or `then`, and a request's or section's text may start on the next line."""
    if line.tokens[-1].is_symbol(","):
        return line.first_word in (
            "sector",
            "allocation",
            "split",
            "compare",
            "answers",
            "landings",
            "discards",
            "shares",
            "of",
            "show",
        )
    if line.tokens[-1].value.casefold() == "then" and line.first_word in (
        "landings",
        "total_yield",
        "discards",
        "interim",
    ):
        return any(token.kind == "number" for token in following)
    return line.first_word in ("request", "section") and any(token.kind == "text" for token in following)
