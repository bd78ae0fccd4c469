"""Text to syntax tree. A mistake costs one statement, so that one run reports them all."""

from dataclasses import replace
from typing import Any

from bsbc.grammar import sweeps
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import Role, TypedLimit, subject_of
from bsbc.grammar.builder import Builder
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Source, Span, fault
from bsbc.grammar.keywords import STATEMENTS
from bsbc.grammar.lexer import Token, tokenize
from bsbc.grammar.machine import Stuck, parse_tokens
from bsbc.grammar.mistakes import explain, intended_keyword
from bsbc.grammar.outline import Line, outline

MAX_REQUEST_BYTES = 2**20
MAX_STATEMENTS = 20_000
MAX_PROBLEMS = 100
_MAX_TOKENS = 2_000
_BLOCK_CONTEXTS = {s.DefineLimit: "IN_LIMIT", s.DefineMortality: "IN_MORTALITY", s.Closure: "IN_CLOSURE"}


def too_long(name: str) -> BsbcError:
    message = f"this memo is larger than {MAX_REQUEST_BYTES >> 20} MB, the limit"
    return BsbcError(
        Diagnostic(message, hint="check that this is the .bsb file, or split it", place=(name, None))
    )


def parse(source: Source) -> s.File:
    if len(source.text) > MAX_REQUEST_BYTES:
        return s.File((), source, [], too_long(source.name).diagnostics)
    parser = _Parser()
    lines = outline(tokenize(source), parser.problems)
    if sum(bool(inner.tokens) for line in lines for inner in (line, *line.block)) > MAX_STATEMENTS:
        message = f"this memo has more than {MAX_STATEMENTS:,} statements, the limit"
        return s.File((), source, [], (Diagnostic(message, hint="split it", place=(source.name, None)),))
    statements = parser.statements(lines, in_scenario=False)
    problems = sorted(parser.problems, key=lambda problem: problem.span.start if problem.span else 0)
    return s.File(statements, source, lines, tuple(problems[:MAX_PROBLEMS]))


def _whole(tokens: list[Token]) -> Span:
    return Span(tokens[0].span.source, tokens[0].span.start, tokens[-1].span.end)


class _Parser:
    def __init__(self) -> None:
        self.problems: list[Diagnostic] = []
        self.choices_left = MAX_STATEMENTS

    def report(self, message: str, span: Span | None, hint: str) -> None:
        self.problems.append(Diagnostic(message, span, hint))

    def statements(self, lines: list[Line], in_scenario: bool) -> tuple[s.Statement, ...]:
        found = []
        for line in lines:
            if len(self.problems) >= MAX_PROBLEMS:
                break
            if line.tokens:
                found.append(self.statement(line, in_scenario))
            elif line.opening:
                self.report(
                    "this `{` belongs to no statement", line.opening, "write `scenario NAME {` on one line"
                )
                found.append(s.Broken(line.opening, "scenario"))
        return tuple(found)

    def node(self, line: Line, context: str) -> Any:
        """A statement or a part of one; `Choices` where it has several; None where it has a mistake."""
        tokens = line.tokens

        def build(own: list[Token]) -> Any:
            try:
                return Builder(own).build(parse_tokens(own, context))
            except Stuck as stuck:
                if own is tokens and stuck.index and sweeps.has_choices(tokens):
                    return self.choices(tokens, context, build)
                raise BsbcError(explain(own, stuck.index, context)) from None

        if errors := [token.error for token in tokens if token.error]:
            self.problems.append(errors[0])
        elif len(tokens) > _MAX_TOKENS:
            self.report("this statement is too long", tokens[0].span, "put each statement on its own line")
        else:
            try:
                return build(tokens)
            except BsbcError as error:
                self.problems.extend(error.diagnostics)
        return None

    def choices(self, tokens: list[Token], context: str, build: sweeps.Build) -> sweeps.Choices:
        keyword = (
            intended_keyword(tokens)
            if context == "IN_FILE"
            else ("closure" if context == "IN_CLOSURE" else "")
        )
        if not (keyword and STATEMENTS[keyword].place == "scenario" and STATEMENTS[keyword].moves_numbers):
            build(tokens[: next(i for i, t in enumerate(tokens) if t.value.casefold() in ("or", "step"))])
            hint = (
                "only the rules of a scenario take choices; write another memo for each, and `bsbc diff` them"
            )
            raise fault("this statement cannot have several choices", _whole(tokens), hint)
        if self.choices_left < 0:
            raise fault(
                f"this memo has more than {MAX_STATEMENTS:,} choices, the limit",
                _whole(tokens),
                "split it",
            )
        found = sweeps.choices(tokens, context, build)
        self.choices_left -= len(found.nodes)
        return found

    def statement(self, line: Line, in_scenario: bool) -> s.Statement:
        node = self.node(line, "IN_FILE")
        if not isinstance(node, sweeps.Choices):
            return self.finished(node, line, in_scenario)
        span = _whole(line.tokens)
        choices = [self.finished(replace(own, span=span), line, in_scenario) for own in node.nodes]
        if any(isinstance(own, s.Sweep) for own in choices):
            self.report("this closure has choices both inside and outside its braces", span, "keep one set")
        if any(isinstance(own, s.Sweep | s.Broken) for own in choices):
            return s.Broken(span, choices[0].keyword)
        return s.Sweep(span, choices[0].keyword, tuple(node.labels), tuple(choices), node.left_out)

    def finished(self, node: s.Statement | None, line: Line, in_scenario: bool) -> s.Statement:
        """The statement, completed with what stands in its `{ }` block."""
        if node is None:
            broken = s.Broken(line.tokens[0].span, intended_keyword(line.tokens))
            if broken.keyword == "scenario":
                self.statements(line.block, in_scenario=True)
            return broken
        before = len(self.problems)
        if in_scenario and STATEMENTS[node.keyword].place != "scenario":
            hint = "it holds for the whole memo: move it outside the braces"
            if node.keyword == "benchmark":
                hint += ". Inside them, `benchmarks recomputed` is allowed"
            self.report(f"`{node.keyword}` cannot stand inside a scenario", line.tokens[0].span, hint)
        elif isinstance(node, s.Scenario):
            if line.opening:
                return replace(node, statements=self.statements(line.block, in_scenario=True))
            self.report(
                "this scenario has no `{ }` block", node.span, "put its statements between `{` and `}`"
            )
        elif type(node) in _BLOCK_CONTEXTS:
            node = self.with_parts(node, line)
        elif isinstance(node, s.Advice):
            node = self.with_roles(node, line)
        elif isinstance(node, s.Table):
            node = self.with_columns(node, line)
        elif line.opening:
            self.report(f"`{node.keyword}` takes no `{{ }}` block", line.opening, "remove the braces")
        return node if len(self.problems) == before else s.Broken(node.span, node.keyword)

    def parts(self, line: Line, context: str) -> list[Any]:
        for inner in line.block:
            if inner.opening:
                self.report("no block can stand here", inner.opening, "remove the braces")
        return [self.node(inner, context) for inner in line.block if inner.tokens]

    def with_roles(self, node: s.Advice, line: Line) -> s.Advice:
        parts, found = self.parts(line, "IN_ADVICE"), dict[str, s.Node]()
        for part in filter(None, parts):
            if (name := subject_of(part)) and found.setdefault(name, part) is not part:
                self.report(f"`{name}` is given twice", part.span, "write one `advice` for each option")
        if all(parts) and not any(isinstance(found.get(role), Role | TypedLimit) for role in ("ABC", "ACL")):
            self.report(
                "this advice names no ABC", node.span, "name its scenario in braces, like `{ ABC rebuild }`"
            )
        return replace(node, parts=tuple(filter(None, parts)))

    def with_columns(self, node: s.Table, line: Line) -> s.Table:
        parts, names = self.parts(line, "IN_TABLE"), dict[str, tuple[s.Name, ...]]()
        for part in filter(None, parts):
            if part.kind in names:
                self.report(f"`{part.kind}` is given twice", part.span, "list them in one line, with commas")
            names[part.kind] = part.names
        if all(parts) and (lacking := [kind for kind in ("of", "show") if kind not in names]):
            hint = "name both in braces, like `{ of low, high; show landings, ssb }`"
            self.report(f"this table has no `{lacking[0]}`", node.span, hint)
        return replace(node, scenarios=names.get("of", ()), quantities=names.get("show", ()))

    def with_parts(self, node: s.Statement, line: Line) -> s.Statement:
        parts = self.parts(line, _BLOCK_CONTEXTS[type(node)])
        swept = [part for part in parts if isinstance(part, sweeps.Choices)]
        if swept[1:]:
            self.report(
                "only one line of a closure can have choices",
                node.span,
                "write a scenario for each of the rest",
            )
        elif swept:
            filled = ([own if part is swept[0] else part for part in parts] for own in swept[0].nodes)
            choices = tuple(self.filled(node, own) for own in filled)
            return s.Sweep(node.span, node.keyword, tuple(swept[0].labels), choices, swept[0].left_out)
        return node if swept else self.filled(node, parts)

    def filled(self, node: s.Statement, parts: list[Any]) -> s.Statement:
        shares = tuple(share for part in parts if isinstance(part, tuple) for share in part)
        files = [part for part in parts if isinstance(part, s.Text)]
        if len(files) == len(parts):
            example = "landings rHB in 2007..2012" if isinstance(node, s.DefineLimit) else "rHB 20%; rGN 15%"
            self.report(
                "this statement names no fleet", node.span, f"list them in braces, like `{{ {example} }}`"
            )
        elif len(files) > 1:
            self.report("`members` is given twice", files[1].span, "keep one of them")
        if isinstance(node, s.DefineLimit):
            return replace(node, parts=tuple(parts))
        if isinstance(node, s.DefineMortality):
            return replace(node, values=shares, members=files[0] if files else None)
        return replace(node, shares=shares) if isinstance(node, s.Closure) else node
