"""What an editor asks about a place in a memo: what may come next, what this is, and where it is defined."""

from collections.abc import Iterator
from typing import NamedTuple

from bsbc.compiler.compile import Compilation
from bsbc.compiler.decisions.author_tables import SHORT_NAMES
from bsbc.compiler.inputs import bundled
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import Source, Span
from bsbc.grammar.keywords import CATCH_UNITS, STATEMENTS, describe
from bsbc.grammar.lexer import Token, tokenize
from bsbc.grammar.machine import END, Stuck, expected_after, spellings
from bsbc.grammar.outline import Line
from bsbc.runtime.assessment.window import last_years
from bsbc.runtime.plan.decisions import QUANTITIES
from bsbc.runtime.stock.layout import KG_PER_UNIT

_DEFINED_BY = {
    "SCENARIO_NAME": "scenario",
    "SECTOR_NAME": "sector",
    "GROUP_NAME": "sector",
    "REQUEST_NAME": "request",
    "MORTALITY_NAME": "define",
}
_BENCHMARKS = ("Fmsy", "F30", "F40", "B40")


class Suggestion(NamedTuple):
    text: str
    kind: str
    help: str = ""


def suggestions(source: Source, offset: int, known: Compilation) -> list[Suggestion]:
    """What the grammar allows at the cursor. `known` may be of a slightly earlier text."""
    tokens = tokenize(Source(source.name, source.text[:offset]))
    if tokens and tokens[-1].span.end == offset:
        if tokens[-1].kind in ("comment", "bad"):
            return []
        if tokens[-1].kind == "word":
            tokens.pop()  # The editor narrows the list by what has been typed.
    headers: list[list[str]] = []
    statement: list[Token] = []
    for token in tokens:
        if token.is_symbol("{"):
            headers.append([word.value.casefold() for word in statement[:2]])
        elif token.is_symbol("}") and headers:
            headers.pop()
        ends = token.kind in ("newline", "comment") or token.is_symbol("{", "}", ";")
        statement = [] if ends else [*statement, token]
    header = headers[-1] if headers else []
    context = "IN_CLOSURE" if header[:1] == ["closure"] else "IN_FILE"
    context = "IN_ADVICE" if header[:1] == ["advice"] else context
    context = "IN_TABLE" if header[:1] == ["table"] else context
    if header[:1] == ["define"]:
        context = "IN_LIMIT" if "size_limit" in header else "IN_MORTALITY"
    if cuts := [
        place for place, token in enumerate(statement) if place > 1 and token.value.casefold() == "or"
    ]:
        statement = (
            statement[:1] + statement[cuts[-1] + 1 :]
        )  # Each choice reads as the statement's whole value.
    try:
        expected = expected_after(statement, context)
    except Stuck:
        return []
    found = [suggestion for role in sorted(expected) for suggestion in _of_role(role, known)]
    if len(statement) == 1 and statement[0].value.casefold() == "units":
        found = [suggestion for suggestion in found if suggestion.text in KG_PER_UNIT]
    described = (
        STATEMENTS.get(spellings().get(statement[0].role, "")) if statement and END in expected else None
    )
    if described and described.place == "scenario" and described.moves_numbers:
        found += _of_role("OR", known)
    if context == "IN_FILE" and header and not statement:
        return [suggestion for suggestion in found if STATEMENTS[suggestion.text].place == "scenario"]
    return found


def _of_role(role: str, known: Compilation) -> Iterator[Suggestion]:
    layout = known.definitions.scope.layout if known.definitions else None
    if (word := spellings().get(role, "")).isidentifier():
        yield Suggestion(word, "keyword", describe(word) or "")
    elif role == "GROUP_NAME":
        yield from (found for own in ("SECTOR_NAME", "FLEET_NAME") for found in _of_role(own, known))
    elif role in _DEFINED_BY:
        for name in dict.fromkeys(definition.name.text for definition in _definitions(role, known)):
            yield Suggestion(name, role.removesuffix("_NAME").lower())
    elif role == "BENCHMARK_NAME":
        yield from (Suggestion(name, "benchmark", _benchmark_help(name)) for name in _BENCHMARKS)
    else:
        kind, names = {
            "FLEET_NAME": ("fleet", layout.fleets if layout else ()),
            "SURVEY_NAME": ("survey", layout.surveys if layout else ()),
            "QUANTITY_NAME": ("quantity", (*SHORT_NAMES, *QUANTITIES)),
            "STOCK_NAME": ("stock", bundled.names()),
            "LENGTH_UNIT": ("unit", ("in", "cm", "mm")),
            "CATCH_UNIT": ("unit", dict.fromkeys(CATCH_UNITS.values())),
        }.get(role, ("", ()))
        yield from (Suggestion(name, kind) for name in names)


def _benchmark_help(name: str) -> str:
    if name.casefold() == "fmsy":
        return "The F that gives the most yield at equilibrium."
    return f"The F that leaves {name[1:]}% of the unfished spawning stock{' per recruit' if name[0] in 'Ff' else ''}."


def _definitions(role: str, known: Compilation) -> list[s.Definition]:
    statements = known.sources.statements(s.Definition) if known.sources else []
    return [statement for _, statement in statements if statement.keyword == _DEFINED_BY.get(role)]


def token_at(offset: int, compilation: Compilation) -> tuple[Line, Token] | None:
    lines = list(compilation.sources.top.file.lines) if compilation.sources else []
    for line in lines:
        lines += line.block
        touching = [token for token in line.tokens if token.span.start <= offset <= token.span.end]
        if touching:
            return line, next((token for token in reversed(touching) if token.kind != "symbol"), touching[0])
    return None


def definition(line: Line, token: Token, compilation: Compilation) -> Span | None:
    """Where the thing that this token names is defined."""
    sources, stock = compilation.sources, compilation.definitions
    for statement in _definitions(token.role, compilation):
        if statement.name.key == token.value.casefold():
            return statement.name.span
    if sources and line.first_word == "use":
        used = next(
            (layer for use, layer in sources.used_by(sources.top) if use.target.span == token.span), None
        )
        return Span(used.file.source, 0, 0) if used else None
    if stock and stock.recent and line.first_word == "recruitment" and token.value.casefold() == "recent":
        return stock.recent[0].span
    for lowered in compilation.scenarios.values() if token.role in ("NUMBER", "LENGTH_UNIT") else ():
        for _, claim in lowered.claims:
            span = claim.statement.span
            if (
                claim.definitions
                and span.source is token.span.source
                and span.start <= token.span.start < span.end
            ):
                return claim.definitions[0]
    return None


def help_for(line: Line, token: Token, compilation: Compilation) -> str | None:
    """The help that an editor shows for a token, in Markdown."""
    if token.role == "BENCHMARK_NAME":
        return _benchmark_help(token.value)
    if token.role in _DEFINED_BY and (span := definition(line, token, compilation)):
        return f"```bsb\n{span.source.line(span.line).strip()}\n```"
    if token.role in ("FLEET_NAME", "GROUP_NAME") and compilation.definitions:
        layout = compilation.definitions.scope.layout
        kinds = [
            c
            for c in ("landings", "discards")
            if token.value.casefold() in map(str.casefold, layout.fleets_of(c))
        ]
        return f"A fleet of the assessment, with {' and '.join(kinds)}." if kinds else None
    if token.role == "CURRENT" and token is not line.tokens[0]:
        known = compilation.definitions
        if known and known.scope.assessment.history is None:
            if not known.scope.assessment.has_current_F:
                return "This stock has no `current` F, as its files give no year before the projection."
            return f"Today's F: {known.scope.assessment.current_in_words}."
        years = last_years(known.scope.assessment.past.current_years) if known else "last years"
        return f"The geometric mean F of the assessment's {years}."
    return describe(token.value) if token.kind == "word" and token.role in spellings() else None
