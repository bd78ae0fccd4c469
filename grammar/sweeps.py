"""Read a statement with `or` or `A to B step C` as the ordinary statements that it stands for.

Only a statement that does not parse as it is comes here, so `or` and `step` stay free as names.
"""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise, product
from math import prod
from typing import Any, NamedTuple

from bsbc.grammar.diagnostics import Span, fault
from bsbc.grammar.keywords import CATCH_UNITS, MILLIMETRES
from bsbc.grammar.lexer import Token
from bsbc.grammar.machine import Stuck, parse_tokens
from bsbc.grammar.spelling import spelt

MAX_CHOICES = 1_000
_TAIL = ("FOR", "FROM", "IN")
Build = Callable[[list[Token]], Any]


class Choices(NamedTuple):
    labels: list[str]
    nodes: list[Any]
    left_out: Span | None
    """The end of a range that its steps do not reach."""


class _Range(NamedTuple):
    start: int
    end: int
    """The place after the step's number. Any unit there is the unit of all three."""
    values: list[Token]
    left_out: Span | None


def _is(token: Token, word: str) -> bool:
    return token.kind == "word" and token.value.casefold() == word


def has_choices(tokens: list[Token]) -> bool:
    return any(_is(token, "or") or _is(token, "step") for token in tokens[2:])


def choices(tokens: list[Token], context: str, build: Build) -> Choices:
    """`build` makes the node of an ordinary statement, or raises its fault."""
    cuts = [place for place, token in enumerate(tokens) if place > 1 and _is(token, "or")]
    parts = [tokens[start + 1 : end] for start, end in pairwise([-1, *cuts, len(tokens)])]
    for place, part in zip(cuts, parts[1:], strict=True):
        tokens[place].role = "OR"
        if not part:
            raise fault("no choice follows this `or`", tokens[place].span, "add one, or remove the `or`")
    ranges = [_ranges(part) for part in parts]
    if (total := sum(prod(len(own.values) for own in found) for found in ranges)) > MAX_CHOICES:
        raise _too_many(total, _across(tokens[0], tokens[-1]))
    # The words that open the statement are written once, and so is a `for` or a period after the last choice.
    first = _filled(parts[0], ranges[0])[0]
    head = first[: _head_size(first, _filled(parts[-1], ranges[-1])[0], context) if cuts else 1]
    spelled = [
        ([] if part is parts[0] else head) + filled
        for part, found in zip(parts, ranges, strict=True)
        for filled in _filled(part, found)
    ]
    spelled = _with_units(spelled, len(head), context)
    tails = [_tail(statement, context) for statement in spelled]
    shared = (
        tails[-1]
        if not tails[0] and not any(r for r in ranges[-1] if r.start >= len(parts[-1]) - len(tails[-1]))
        else []
    )
    statements = [own if tail else own + shared for own, tail in zip(spelled, tails, strict=True)]
    nodes = [build(statement) for statement in statements]
    for part, found in zip(parts, ranges, strict=True):
        _mark(part, found)
    labels = _labels(statements, [tail or shared for tail in tails], len(head), bool(cuts))
    if context != "IN_FILE":  # A line of a closure starts with its fleet.
        labels = [f"{spelt(head)} {label}" for label in labels]
    for place, node in enumerate(nodes):
        if node in nodes[:place] if cuts else labels[place] in labels[:place]:
            raise fault(
                f"`{labels[place]}` is among the choices twice", _across(tokens[0], tokens[-1]), "keep one"
            )
    return Choices(
        labels, nodes, next((own.left_out for found in ranges for own in found if own.left_out), None)
    )


def _across(first: Token, last: Token) -> Span:
    return Span(first.span.source, first.span.start, last.span.end)


def _too_many(total: int, span: Span) -> Exception:
    return fault(f"this gives {total:,} choices, and the limit is {MAX_CHOICES:,}", span, "take longer steps")


def _parses(tokens: list[Token], context: str) -> bool:
    try:
        parse_tokens(tokens, context)
    except Stuck:
        return False
    return True


def _head_size(first: list[Token], last: list[Token], context: str) -> int:
    """The keyword, and any second word that the other choices leave out, as in `interim F`."""
    return (
        2
        if first[1].kind == "word"
        and not _parses(first[:1] + last, context)
        and _parses(first[:2] + last, context)
        else 1
    )


def _with_units(statements: list[list[Token]], head: int, context: str) -> list[list[Token]]:
    """`40 or 50 klb`: a number that is no statement without a unit takes the last choice's."""
    unit = [token for token in statements[-1][head + 1 : head + 2] if _unit(token) not in (None, "%")]
    return [
        own + unit
        if own[-1].kind == "number" and not _parses(own, context) and _parses(own + unit, context)
        else own
        for own in statements
    ]


def _tail(statement: list[Token], context: str) -> list[Token]:
    if not _parses(statement, context):
        return []
    # The `from` of a growing sigma stands inside brackets, and is no period.
    start = max((place for place, token in enumerate(statement) if token.is_symbol(")")), default=1)
    return next((statement[i:] for i, token in enumerate(statement) if i > start and token.role in _TAIL), [])


def _unit(token: Token) -> str | None:
    word = token.value.casefold()
    if token.kind in ("word", "inch") and word in MILLIMETRES:
        return str(MILLIMETRES[word])
    return "%" if token.is_symbol("%") else CATCH_UNITS.get(word) if token.kind == "word" else None


def _ranges(tokens: list[Token]) -> list[_Range]:
    found = []
    for step in (place for place, token in enumerate(tokens) if _is(token, "step")):
        ends, units, place = list[Token](), set(), step - 1
        for before in ("to", None):
            if place >= 0 and (unit := _unit(tokens[place])):
                units.add(unit)
                place -= 1
            if (
                place >= 0
                and tokens[place].kind == "number"
                and (not before or _is(tokens[place - 1], before))
            ):
                ends.insert(0, tokens[place])
            place -= 2
        if len(ends) < 2 or step + 1 == len(tokens) or tokens[step + 1].kind != "number":
            if any(_is(token, "to") for token in tokens[:step]) or tokens[step - 1].kind == "number":
                hint = "write it like `landings 50 to 500 step 50 klb`"
                raise fault("`step` needs a range before it, and a number after it", tokens[step].span, hint)
            continue  # It is a name.
        span = _across(ends[0], tokens[step + 1])
        if units and units != {_unit(token) for token in tokens[step + 2 : step + 3]}:
            raise fault(
                "the ends of this range and its step need the same unit",
                span,
                "write it once, after the step",
            )
        found.append(_Range(place + 2, step + 2, *_values(ends[0], ends[1], tokens[step + 1], span)))
    return found


def _values(first: Token, last: Token, step: Token, span: Span) -> tuple[list[Token], Span | None]:
    low, high, size = (Decimal(token.value.replace(",", "")) for token in (first, last, step))
    if size == 0 or high <= low:
        hint = "write the lower end first, and a step above 0, like `50 to 500 step 50`"
        raise fault("this range does not rise", span, hint)
    if (total := int((high - low) / size) + 1) > MAX_CHOICES:
        raise _too_many(total, span)
    # A comma must still be refused wherever it could be a decimal one.
    form = ",f" if any("," in token.value for token in (first, last, step)) else "f"
    values = [Token("number", format((low + size * n).normalize(), form), span) for n in range(total)]
    return values, last.span if low + size * (total - 1) < high else None


def _filled(tokens: list[Token], ranges: list[_Range]) -> list[list[Token]]:
    """The tokens with each combination of the ranges' values."""
    found = []
    for values in product(*(own.values for own in ranges)):
        filled = list(tokens)
        for own, value in reversed(list(zip(ranges, values, strict=True))):
            filled[own.start : own.end] = [value]
        found.append(filled)
    return found


def _mark(tokens: list[Token], ranges: list[_Range]) -> None:
    """Give the words of each range the roles that the formatter and the editor go by."""
    for own in ranges:
        for token in tokens[own.start : own.end]:
            if token.kind == "number":
                token.role = own.values[0].role
            else:
                token.role = tokens[own.end].role if _unit(token) else token.value.upper()


def _plain(token: Token) -> Token:
    """A case's name does not depend on how a unit was spelt."""
    word = token.value.casefold()
    if token.role == "LENGTH_UNIT":
        return replace(token, value=word if word in ("cm", "mm") else "in")
    return replace(token, value=CATCH_UNITS[word]) if token.role == "CATCH_UNIT" else token


def _labels(statements: list[list[Token]], tails: list[list[Token]], head: int, listed: bool) -> list[str]:
    """What tells each choice from the others: its value, its `for` and period, or both."""
    values = []
    for statement, tail in zip(statements, tails, strict=True):
        value = statement[head : len(statement) - len(tail)]
        skipped = value[0].role == "FROM" or (statement[0].role == "INTERIM" and head == 1 and not listed)
        values.append(
            [_plain(token) for token in value[skipped:] if token is not value[skipped] or token.value != "="]
        )
    bare = [value for value in values if all(t.kind == "number" or t.is_symbol("%") for t in value)]
    if len(bare) < len(values) and (doubtful := [v for v in bare if Decimal(v[0].value.replace(",", ""))]):
        raise fault(
            "this number could be a whole choice, or only a part of the one beside it",
            doubtful[0][0].span,
            "write each choice in full, like `0.5 * F40 or 0.75 * F40`, or the numbers as `0.5 to 0.75 step 0.25`",
        )
    columns = [[spelt(tokens) for tokens in column] for column in (values, tails)]
    differing = [column for column in columns if len(set(column)) > 1] or columns[:1]
    return [" ".join(filter(None, own)) for own in zip(*differing, strict=True)]
