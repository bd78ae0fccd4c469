"""A scenario's rules in plain English, at two lengths."""

from collections import Counter
from collections.abc import Callable, Sequence

from bsbc.runtime.assessment.model import Assessment
from bsbc.runtime.plan import model as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.formatting import exact, join, percent, sentence


def years(span: p.Years | None) -> str:
    return notation.years(span, "–")


def length(millimetres: float) -> str:
    text = notation.length(millimetres)
    return f"{text[:-2]}\xa0{text[-2:]}"


def benchmark(name: str) -> str:
    return name if name == "Fmsy" else f"{name}%"


def rate(rule: p.Rate) -> str:
    if rule.kind == "fixed":
        return exact(rule.multiple)
    name = benchmark(rule.benchmark) if rule.benchmark else "current F"
    name = f"the geometric mean F of {years(rule.years)}" if rule.years else name
    return name if rule.multiple == 1 else f"{exact(rule.multiple)} × {name}"


def goal(solve: p.Solve) -> str:
    if isinstance(solve.probability, str):
        return f"the same probability of rebuilding in {solve.year} as `{solve.probability}`"
    return f"a probability of rebuilding of {exact(solve.probability)} in {solve.year}"


def recruitment(level: p.Recruitment) -> str:
    return {
        "longterm": "long-term",
        "mean": f"the mean of {years(level.years)}",
        "geomean": f"the geometric mean of {years(level.years)}",
        "deviations": f"long-term, scaled by the mean deviation of {years(level.years)}",
    }[level.kind]


def size_limits(regulations: p.Regulations) -> str:
    if regulations.borrowed_limit:
        return f"a minimum size of {length(regulations.borrowed_limit.minimum)}"
    found = []
    for limit in regulations.modelled_limits:
        size = f"minimum size of {length(limit.minimum)}"
        size = f"slot of {length(limit.minimum)} to {length(limit.maximum)}" if limit.maximum else size
        found.append(f"a modelled {size}" + (f" for the {limit.sector} sector" if limit.sector else ""))
    return join(dict.fromkeys(found))


def closure(rule: p.Closure) -> str:
    label = rule.label.replace("`", "``")
    shares = join(f"{percent(share)} of {fleet}" for fleet, share in rule.shares)
    return (
        f"a closure{f' ({label})' * bool(rule.label)} releases {shares} "
        f"landings{', at their own ages' * rule.by_age}"
    )


class Narrator:
    def __init__(self, assessment: Assessment) -> None:
        self.unit = assessment.layout.weight_unit
        self.has_discards = assessment.has_discards

    def _amount(self, rule: p.YearRule) -> str:
        return notation.landings(rule, self.unit).removeprefix("landings ").replace(" ", "\xa0")

    def _setting(self, name: str, rule: p.Rate | p.Pstar | p.Copied | p.Solve) -> str:
        if isinstance(rule, p.Solve):
            return f"{name} is solved for {goal(rule)}" + (
                f", with F up to {rate(rule.limit)}" if rule.limit else ""
            )
        if isinstance(rule, p.Pstar):
            return (
                f"{name} is the multiple of {benchmark(rule.benchmark)} for P* = {percent(rule.probability)}"
            )
        return (
            f"{name} is as in `{rule.scenario}`" if isinstance(rule, p.Copied) else f"{name} is {rate(rule)}"
        )

    def fishing(self, rule: p.YearRule) -> str:
        target, follows = rule.landings, isinstance(rule.discards, p.Proportional)
        if isinstance(target, p.Landings):
            text = (
                f"landings are {f'the mean of {years(target.years)}' if target.years else self._amount(rule)}"
            )
        elif isinstance(target, p.Solve) and target.variable == "landings":
            text = self._setting("a constant catch", target)
        else:
            text = self._setting("F" if follows else "landings F", target)
        if not self.has_discards:
            return text
        if isinstance(rule.discards, p.Proportional):
            return f"{text}, and discards are proportional"
        return f"{text}, and {self._setting('discard F', rule.discards)}"

    def in_full(self, scenario: p.Scenario) -> list[tuple[str, str]]:
        """Each rule, with the years in which it holds."""

        def reallocation(rule: p.YearRule) -> str:
            if isinstance(rule.reallocation, p.Solve):
                return self._setting("a factor on landings F", rule.reallocation)
            return f"landings F is multiplied by {exact(rule.reallocation)}" * (rule.reallocation != 1)

        def overage(rule: p.YearRule) -> str:
            error = rule.overage
            return (
                f"landings overshoot by {percent(error.excess)} on average, with a CV of {exact(error.cv)}"
                if error
                else ""
            )

        aspects: list[Callable[[p.YearRule], str]] = [
            self.fishing,
            lambda rule: f"there is {text}" if (text := size_limits(rule.regulations)) else "",
            lambda rule: closure(rule.regulations.closure) if rule.regulations.closure else "",
            lambda rule: (
                f"release mortality is `{name}`" if (name := rule.regulations.release_mortality) else ""
            ),
            reallocation,
            overage,
            lambda rule: f"recruitment is {recruitment(rule.recruitment)}",
        ]
        stretches = [stretch for aspect in aspects for stretch in notation.runs(scenario.years, aspect)]
        return [(years(span), sentence(text)) for text, span in stretches if text]

    def in_brief(self, scenarios: Sequence[p.Scenario]) -> dict[str, str]:
        """Each scenario's rules in a few words, with the interim years where only they tell two apart."""
        briefs = {scenario.name: self._brief(scenario) for scenario in scenarios}
        alike = Counter(briefs.values())
        for scenario in scenarios:
            if alike[briefs[scenario.name]] > 1 and scenario.interim:
                interim = _in_turn(
                    [text for text, _ in notation.runs(scenario.interim, self._brief_landings)]
                )
                briefs[scenario.name] += f"; interim {interim}"
        return briefs

    def _brief(self, scenario: p.Scenario) -> str:
        rules = scenario.managed or scenario.years
        aspects: list[Callable[[p.YearRule], str]] = [
            self._brief_landings,
            self._brief_discards,
            _brief_limits,
            lambda rule: f"closure{' by age' * shut.by_age}" if (shut := rule.regulations.closure) else "",
            lambda rule: rule.regulations.release_mortality or "",
            lambda rule: (
                "reallocation solved"
                if isinstance(rule.reallocation, p.Solve)
                else notation.reallocation(rule)
            ),
            lambda rule: f"{percent(rule.overage.excess)} overage" if rule.overage else "",
            lambda rule: f"recruits {years(rule.recruitment.years)}" if rule.recruitment.years else "",
        ]
        parts = [_in_turn([text for text, _ in notation.runs(rules, aspect) if text]) for aspect in aspects]
        return "; ".join(filter(None, [*parts, "benchmarks recomputed" * scenario.recompute_benchmarks]))

    def _brief_landings(self, rule: p.YearRule) -> str:
        match rule.landings:
            case p.Landings():
                return self._amount(rule)
            case p.Solve(variable=variable, year=year, probability=chance):
                wanted = f"as {chance}" if isinstance(chance, str) else percent(chance)
                return f"{'catch' if variable == 'landings' else 'F'} to rebuild by {year} ({wanted})"
            case p.Pstar(probability=probability, benchmark=name):
                return f"P* {percent(probability)} of {benchmark(name)}"
            case p.Copied(scenario=other):
                return f"F as {other}"
            case _:
                return f"F = {rate(rule.landings).replace('the geometric mean F of', 'mean')}".replace(
                    "F = current", "current"
                )

    def _brief_discards(self, rule: p.YearRule) -> str:
        if not self.has_discards or rule.discards == rule.landings:
            return ""
        if isinstance(rule.discards, p.Proportional):
            return "discards scaled"
        return "discard F solved" if isinstance(rule.discards, p.Solve) else notation.discards(rule)


def _brief_limits(rule: p.YearRule) -> str:
    limits = (
        text.removeprefix("size_limit ").replace(" modelled", "")
        for text in notation.size_limits(rule.regulations)
    )
    return ", ".join(limits)


def _in_turn(texts: Sequence[str]) -> str:
    return ", ".join([*texts[:3], "…", texts[-1]] if len(texts) > 5 else texts)
