"""How the report's sentences mark names, and carry an author's words unchanged.

In a sentence, a name stands in backticks, and a doubled backtick is one that the author wrote.
"""

import re
from collections.abc import Iterator

from bsbc.runtime import plan as p

_MARKS = re.compile(r"``|`([^`]+)`")
_IN_WORDS = (
    (r"\(max_F = (\S+)\)", r"(\1)"),
    (r"below max_F = ([\d.]*\d)", r"below the highest F allowed (\1)"),
    (r"\bF_landed\b", "landings F"),
    (r"\bF_discard\b", "discard F"),
    (r"\btotal_yield\b", "total yield"),
    (r"\bF(\d\d(?:\.\d+)?)\b(?![%.]\d|%)", r"F\1%"),
    (r"(?<=\w)'", "’"),
    (r" ([=±×]) ", "\xa0\\1\xa0"),
)


def literal(text: str) -> str:
    """An author's words, for a sentence."""
    return text.replace("`", "``")


def quoted(text: str) -> str:
    return f"“{literal(text)}”"


def spans(sentence: str) -> Iterator[tuple[str, bool]]:
    """Each stretch of a sentence, and whether it is a name."""
    end = 0
    for mark in _MARKS.finditer(sentence):
        yield sentence[end : mark.start()], False
        yield mark[1] or "`", bool(mark[1])
        end = mark.end()
    yield sentence[end:], False


def unmarked(sentence: str) -> str:
    return "".join(text for text, _ in spans(sentence))


def in_words(message: str) -> str:
    """A message that was written for the terminal, with words for its keywords, and set for print."""

    def mended(text: str) -> str:
        for pattern, replacement in _IN_WORDS:
            text = re.sub(pattern, replacement, text)
        return literal(text)

    return "".join(f"`{text}`" if is_name else mended(text) for text, is_name in spans(message))


def title_of(plan: p.Plan) -> str:
    return plan.document.title or (
        f"Projections for {plan.stock.species}" if plan.stock.species else "Projections"
    )


def scenario_title(plan: p.Plan, name: str) -> str:
    """Its title or else its name. A case of a family is told from the others by its labels."""
    for family in plan.families:
        if name.startswith(f"{family.name}["):
            return f"{family.title} {name.removeprefix(family.name)}" if family.title else name
    return plan.scenario(name).title or name


def request_title(request: p.Request) -> str:
    return f"Request of {request.date}" if request.date else f"Request: {request.name}"
