"""Turn lark's parse of one statement into syntax nodes. There is a method for each rule of the grammar."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from lark import Token as LarkToken
from lark import Tree

from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import AdviceBuilder, each_amount, one_of
from bsbc.grammar.diagnostics import Span, fault
from bsbc.grammar.keywords import CATCH_UNITS, MILLIMETRES
from bsbc.grammar.lexer import Token

NAME_ROLES = (
    "NEW_NAME",
    "STOCK_NAME",
    "FLEET_NAME",
    "SECTOR_NAME",
    "GROUP_NAME",
    "SURVEY_NAME",
    "SCENARIO_NAME",
    "REQUEST_NAME",
    "MORTALITY_NAME",
    "QUANTITY_NAME",
)
_VALUE_ROLES = ("NUMBER", "YEAR", "BENCHMARK_NAME", "LENGTH_UNIT", "CATCH_UNIT")


class Builder(AdviceBuilder):
    """Each method gets the node's span, its keywords and symbols, and then its other parts."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens

    def build(self, tree: Tree[LarkToken]) -> Any:
        words: list[str] = []
        parts: list[Any] = []
        for child in tree.children:
            if isinstance(child, Tree):
                parts.append(self.build(child))
            elif (token := self.tokens[child.start_pos or 0]).role == "TEXT":
                parts.append(s.Text(token.span, token.value))
            elif token.role in NAME_ROLES:
                parts.append(s.Name(token.span, token.value))
            elif token.role in _VALUE_ROLES:
                parts.append(token)
            else:
                words.append(str(child))
        places = [leaf.start_pos or 0 for leaf in tree.scan_values(lambda leaf: True)]
        first, last = self.tokens[places[0]].span, self.tokens[places[-1]].span
        return getattr(self, str(tree.data))(Span(first.source, first.start, last.end), words, *parts)

    def number(self, span: Span, words: list[str], token: Token) -> s.Number:
        return s.Number(span, float(_decimal(token, grouped=False) / (100 if words else 1)), bool(words))

    def count(self, span: Span, _: list[str], token: Token) -> s.Whole:
        if re.fullmatch(r"[0-9]{1,3}\.[0-9]{3}", token.value) or (value := _decimal(token)) != int(value):
            raise fault(
                f"`{token.value}` is not a whole number", span, "write it with no point, like `20000`"
            )
        return s.Whole(span, int(value))

    def year(self, span: Span, _: list[str], token: Token) -> s.Whole:
        """A simulated stock may count its years from 1, so only the compiler can tell which years there are."""
        if not re.fullmatch("[0-9]{1,6}", token.value):
            hint = "write it like `2025`, and put a space after each comma in a list of years"
            raise fault(f"`{token.value}` is not a year", span, hint)
        return s.Whole(span, int(token.value))

    def years(self, span: Span, _: list[str], first: s.Whole, last: s.Whole | None = None) -> s.Years:
        if last and last.value < first.value:
            start, end = first.span.text, last.span.text
            meant = f"{start}..{start[: -len(end)]}{end}" if len(end) < len(start) else f"{end}..{start}"
            raise fault("these years run backwards", span, f"write `{meant}`")
        return s.Years(span, first.value, (last or first).value)

    def period(self, span: Span, _: list[str], when: s.Whole | s.Years) -> s.Period:
        return (
            s.Period(span, when.value, None)
            if isinstance(when, s.Whole)
            else s.Period(span, when.first, when.last)
        )

    def length(self, span: Span, _: list[str], number: Token, unit: Token) -> s.Length:
        return s.Length(
            span, round(float(_decimal(number, grouped=False)) * MILLIMETRES[unit.value.lower()], 6)
        )

    def quantity(
        self, span: Span, _: list[str], number: Token, unit: Token, basis: s.Name | None = None
    ) -> s.Quantity:
        return s.Quantity(
            span, float(_decimal(number)), CATCH_UNITS[unit.value.casefold()], basis.text if basis else ""
        )

    def benchmark(self, span: Span, _: list[str], token: Token) -> s.Name:
        letter, level = token.value[0].upper(), token.value[1:].lower()
        if level != "msy" and not re.fullmatch(r"[1-9][0-9]?(\.[0-9]{0,2}[1-9])?", level):
            swapped = f"did you mean `{letter}{level[::-1]}`? " if re.fullmatch("0[1-9]", level) else ""
            raise fault(
                f"`{token.value}` is not a benchmark",
                span,
                f"{swapped}A benchmark is `Fmsy`, or F or B and a percentage from 1 to 99, like `F40`",
            )
        return s.Name(span, letter + level)

    def choice(self, span: Span, words: list[str]) -> s.Name:
        return s.Name(span, words[0])

    def fleets(self, span: Span, _: list[str], *names: s.Name) -> tuple[s.Name, ...]:
        return names

    def share(self, span: Span, _: list[str], name: s.Name, value: s.Number) -> s.Share:
        return s.Share(span, name, value)

    fleet_value = share

    def closure_part(self, span: Span, _: list[str], *shares: s.Share) -> tuple[s.Share, ...]:
        return shares

    def members(self, span: Span, _: list[str], path: s.Text) -> s.Text:
        return path

    def limit_part(
        self, span: Span, words: list[Any], fleets: tuple[s.Name, ...], years: s.Years
    ) -> s.LimitPart:
        return s.LimitPart(span, words[0], fleets, years)

    def current_rate(self, span: Span, _: list[str]) -> s.NamedRate:
        return s.NamedRate(span)

    def forecast_rate(self, span: Span, _: list[str]) -> s.NamedRate:
        return s.NamedRate(span, forecast=True)

    def mean_rate(self, span: Span, _: list[str], years: s.Years) -> s.NamedRate:
        return s.NamedRate(span, years=years)

    def benchmark_rate(self, span: Span, _: list[str], name: s.Name) -> s.NamedRate:
        return s.NamedRate(span, benchmark=name)

    def multiple(self, span: Span, _: list[str], factor: s.Number, rate: s.NamedRate) -> s.NamedRate:
        return replace(rate, span=span, multiple=factor)

    def point(self, span: Span, _: list[str], probability: s.Number, status: s.Number) -> s.Point:
        return s.Point(span, probability, status)

    def spread(self, span: Span, words: list[Any], value: s.Number, *growing: Any) -> s.Spread:
        return s.Spread(span, words[0], value, *growing)

    def chance(self, span: Span, _: list[str], *parts: s.Number | s.Point | s.Spread) -> s.Pstar:
        spreads = [part for part in parts if isinstance(part, s.Spread)]
        if len(spreads) > 1:
            raise fault(
                "a P* takes one measure of uncertainty, and this has two",
                spreads[1].span,
                "keep one: `cv C` stands for `sigma` of √ln(1 + C²)",
                (spreads[0].span, "the first is here"),
            )
        points = tuple(part for part in parts if isinstance(part, s.Point))
        return s.Pstar(span, parts[0] if isinstance(parts[0], s.Number) else points, one_of(s.Spread, parts))

    def pstar(self, span: Span, _: list[str], chance: s.Pstar, name: s.Name | None = None) -> s.Pstar:
        return replace(chance, span=span, benchmark=name)

    def copied(self, span: Span, _: list[str], name: s.Name) -> s.Copied:
        return s.Copied(span, name)

    def goal(
        self, span: Span, words: list[Any], when: s.Whole | s.Years, probability: s.Number | s.Name
    ) -> s.Goal:
        years = s.Years(when.span, when.value, when.value) if isinstance(when, s.Whole) else when
        return s.Goal(span, words[0], years, probability)

    def solve(
        self, span: Span, _: list[str], goal: s.Goal, limit: s.Number | s.NamedRate | None = None
    ) -> s.Solve:
        return s.Solve(span, goal, limit)

    def mean_catch(self, span: Span, _: list[str], years: s.Years) -> s.MeanCatch:
        return s.MeanCatch(span, years)

    def other_catch(
        self, span: Span, words: list[Any], name: s.Name, years: s.Years | None = None
    ) -> s.OtherCatch:
        return s.OtherCatch(span, words[0], name, years)

    def ofl_share(self, span: Span, _: list[str]) -> s.Ofl:
        return s.Ofl(span)

    def scaled(self, span: Span, _: list[str], multiple: s.Number, catch: s.CatchLevel) -> s.Scaled:
        return s.Scaled(span, multiple, catch)

    def series(self, span: Span, _: list[str], *parts: Any) -> s.Series:
        """A number with no unit takes the next one that is written. A `whole` or `gutted` is for them all."""
        tokens, basis = [part for part in parts if isinstance(part, Token)], one_of(s.Name, parts)
        if (unit := tokens[-1]).role != "CATCH_UNIT":
            raise fault("this series has no unit at its end", span, "write it like `68 then 61 then 54 klb`")
        amounts = []
        for token in reversed(tokens):
            if token.role == "CATCH_UNIT":
                unit = token
            else:
                amounts.append(self.quantity(token.span, [], token, unit, basis))
        return s.Series(span, tuple(reversed(amounts)))

    def slope(self, span: Span, words: list[str], low: s.Number, high: s.Number, of: s.Name) -> s.Slope:
        return s.Slope(span, low, high, of, "spawning" in words)

    def recruitment_level(
        self, span: Span, words: list[Any], years: s.Years | None = None
    ) -> s.RecruitmentLevel:
        return s.RecruitmentLevel(span, words[0], years)

    def flag(self, span: Span, words: list[str]) -> s.Statement:
        return s.Statement(span, words[0])

    def text_setting(self, span: Span, words: list[str], text: s.Text) -> s.Statement:
        return s.TextSetting(span, words[0], text)

    def number_setting(self, span: Span, words: list[str], number: s.Number | s.Whole) -> s.Statement:
        return s.NumberSetting(span, words[0], number)

    def choice_setting(self, span: Span, words: list[str], choice: s.Name) -> s.Statement:
        return s.ChoiceSetting(span, words[0], choice)

    def use(self, span: Span, words: list[str], target: s.Name | s.Text) -> s.Statement:
        return s.Use(span, words[0], target)

    def assessment(
        self, span: Span, words: list[str], path: s.Text, ensemble: s.Text | None = None
    ) -> s.Statement:
        return s.AssessmentFile(span, words[0], path, ensemble)

    def sector(self, span: Span, words: list[str], name: s.Name, fleets: tuple[s.Name, ...]) -> s.Statement:
        return s.Sector(span, words[0], name, fleets)

    def fleet(self, span: Span, words: list[str], name: s.Name, label: s.Text) -> s.Statement:
        return s.FleetName(span, words[0], name, label)

    def survey(self, span: Span, words: list[str], name: s.Name, label: s.Text | None = None) -> s.Statement:
        return s.Survey(span, words[0], name, label)

    def recent(self, span: Span, words: list[str], level: s.RecruitmentLevel) -> s.Statement:
        return s.Recent(span, words[0], level)

    def unfished(self, span: Span, words: list[str], years: s.Years) -> s.Statement:
        return s.Unfished(span, words[0], years)

    def status_tests(self, span: Span, words: list[str], first: s.Name, second: s.Name) -> s.Statement:
        return s.StatusTests(span, words[0], first, second)

    def msst(self, span: Span, words: list[str], share: s.Number, of: s.Name | None = None) -> s.Statement:
        return s.Msst(span, words[0], share, of)

    def rebuilt(self, span: Span, words: list[str], share: s.Number, of: s.Name) -> s.Statement:
        return s.Rebuilt(span, words[0], share, of)

    def msst_from_m(self, span: Span, words: list[str], one: Token) -> s.Statement:
        if _decimal(one) != 1:
            raise fault(
                "the only formula for `msst` is `1 - M`", span, "write `msst 1 - M`, or a share like `75%`"
            )
        return s.Msst(span, words[0], None)

    def current_limit(
        self, span: Span, words: list[str], length: s.Length, sector: s.Name | None = None
    ) -> Any:
        return s.CurrentLimit(span, words[0], length, sector)

    def define_limit(self, span: Span, words: list[str], length: s.Length) -> s.Statement:
        return s.DefineLimit(span, words[0], length)

    def define_mortality(self, span: Span, words: list[str], name: s.Name) -> s.Statement:
        return s.DefineMortality(span, words[0], name)

    def request(self, span: Span, words: list[str], name: s.Name, *texts: s.Text) -> s.Statement:
        return s.Request(span, words[0], name, texts[0] if len(texts) == 2 else None, texts[-1])

    def section(self, span: Span, words: list[str], heading: s.Text, text: s.Text) -> s.Statement:
        return s.Section(span, words[0], heading, text)

    def scenario(self, span: Span, words: list[str], name: s.Name, *rest: s.Text | s.Name) -> s.Statement:
        title = next((part for part in rest if isinstance(part, s.Text)), None)
        return s.Scenario(span, words[0], name, title, next((p for p in rest if isinstance(p, s.Name)), None))

    def allocation(self, span: Span, words: list[str], *shares: s.Share) -> s.Statement:
        return s.Allocation(span, words[0], shares)

    def compare(self, span: Span, words: list[str], *years: s.Years) -> s.Statement:
        return s.Compare(span, words[0], years)

    def answers(self, span: Span, words: list[str], *names: s.Name) -> s.Statement:
        return s.Answers(span, words[0], names)

    def advice(
        self, span: Span, words: list[str], title: s.Text, period: s.Period | None = None
    ) -> s.Statement:
        return s.Advice(span, words[0], title, period)

    def table(
        self, span: Span, words: list[str], title: s.Text, period: s.Period | None = None
    ) -> s.Statement:
        return s.Table(span, words[0], title, period)

    def table_part(self, span: Span, words: list[Any], *names: s.Name) -> s.TablePart:
        return s.TablePart(span, words[0], names)

    def benchmark_setting(
        self, span: Span, words: list[str], limit: s.Name | s.Number, slope: s.Slope | None = None
    ) -> s.Statement:
        return s.Benchmark(span, words[0], limit, slope)

    def stated_ssb(self, span: Span, words: list[str], amount: s.Quantity) -> s.Statement:
        return s.StatedSsb(span, words[0], amount)

    def units(self, span: Span, words: list[str], unit: Token) -> s.Statement:
        return s.ChoiceSetting(span, words[0], s.Name(unit.span, CATCH_UNITS[unit.value.casefold()]))

    def weighed_in(self, span: Span, words: list[str], *parts: Token) -> s.Statement:
        unit = CATCH_UNITS[parts[-1].value.casefold()]
        if len(parts) == 2 and (multiple := _decimal(parts[0])) != 1:
            unit = {"1000 lb": "klb", "1000 kg": "mt"}.get(f"{multiple} {unit}", f"{multiple} {unit}")
        return s.ChoiceSetting(span, words[0], s.Name(Span(span.source, parts[0].span.start, span.end), unit))

    def limit_in_force(
        self, span: Span, words: list[str], amount: s.Quantity, sector: s.Name | None = None
    ) -> s.Statement:
        return s.LimitInForce(span, words[0], amount, sector)

    def limits_in(self, span: Span, words: list[str], basis: s.Name, ratio: s.Number) -> s.Statement:
        return s.LimitsIn(span, words[0], basis, ratio)

    def known_catch(
        self, span: Span, _: list[str], catch: s.Name, written: s.Quantity | s.Series, *rest: Any
    ) -> s.KnownCatch:
        """Its last amount does not hold, so `from` covers one year for each amount."""
        amounts, period = each_amount(written), rest[-1]
        if period.last is None and len(amounts) == 1:
            hint = f"write `in {period.first}`, or one amount for each year, joined by `then`"
            raise fault("this could be one year's catch, or that of every year to come", period.span, hint)
        period = replace(period, last=period.last or period.first + len(amounts) - 1)
        return s.KnownCatch(span, "", catch, amounts, period=period, target=one_of(s.Name, rest))

    def dated_catch(self, span: Span, words: list[str], catch: s.KnownCatch) -> s.Statement:
        return replace(catch, span=span, keyword=words[0])

    def state(self, span: Span, words: list[str], name: s.Name, *texts: s.Text) -> s.Statement:
        return s.State(span, words[0], name, texts[0] if len(texts) == 2 else None, texts[-1])

    def target(self, span: Span, _: list[str], name: s.Name) -> s.Name:
        return name

    def timed(self, span: Span, _: list[str], rule: s.Timed, *rest: s.Name | s.Period) -> s.Timed:
        target = next((part for part in rest if isinstance(part, s.Name)), None)
        return replace(
            rule, span=span, target=target, period=next((p for p in rest if isinstance(p, s.Period)), None)
        )

    def split(self, span: Span, words: list[str], catch: s.Name, *shares: s.Share) -> s.Timed:
        return s.Split(span, words[0], catch, shares)

    def ramp(
        self, span: Span, words: list[str], straight: s.Name, slope: s.Slope, closed: s.Number | None = None
    ) -> s.Timed:
        return s.Ramp(span, words[0], straight, slope, closed)

    def no_ramp(self, span: Span, words: list[str]) -> s.Timed:
        return s.NoRamp(span, words[0])

    def fishing(self, span: Span, words: list[Any], value: Any) -> s.Fishing:
        return s.Fishing(span, words[0], words[0], value)

    interim_kind = fishing

    def interim(self, span: Span, words: list[str], rule: s.Fishing) -> s.Timed:
        return replace(rule, keyword=words[0])

    def discards(self, span: Span, words: list[str], rule: s.Name) -> s.Timed:
        return s.Discards(span, words[0], rule.text == "proportional")

    def size_limit(
        self, span: Span, words: list[str], minimum: s.Length, *rest: s.Length | s.Name
    ) -> s.Timed:
        maximum = rest[0] if rest and isinstance(rest[0], s.Length) else None
        sector = rest[-1] if "for" in words and isinstance(rest[-1], s.Name) else None
        return s.SizeLimit(span, words[0], minimum, maximum, "modelled" in words, sector)

    def closure(self, span: Span, words: list[str], label: s.Text | None = None) -> s.Timed:
        return s.Closure(span, words[0], label, "by_age" in words)

    def release_mortality(self, span: Span, words: list[str], name: s.Name) -> s.Timed:
        return s.ReleaseMortality(span, words[0], name)

    def reallocate(self, span: Span, words: list[str], value: s.Number | s.Solve) -> s.Timed:
        return s.Reallocate(span, words[0], value)

    def overage(self, span: Span, words: list[str], excess: s.Number, cv: s.Number | None = None) -> s.Timed:
        return s.Overage(span, words[0], excess, cv)

    def recruitment(self, span: Span, words: list[str], *parts: Any) -> s.Timed:
        *multiple, level = parts
        return s.Recruitment(span, words[0], level, *multiple)

    def die_off(self, span: Span, words: list[str], share: s.Number) -> s.Timed:
        return s.DieOff(span, words[0], share)


def _decimal(token: Token, grouped: bool = True) -> Decimal:
    """Only amounts and counts are large enough for a comma to mean thousands."""
    if "," in token.value and not grouped:
        hint = f"write `{token.value.replace(',', '.', 1)}` with a point, or leave the comma out"
        raise fault(f"`{token.value}` could have a decimal comma or a comma for thousands", token.span, hint)
    value = Decimal(token.value.replace(",", ""))
    if value > 10**20 or 0 < value < Decimal("1e-20"):
        raise fault(
            f"`{token.value}` is too {'large' if value > 1 else 'small'}", token.span, "check its digits"
        )
    return value
