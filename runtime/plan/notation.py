"""A plan's rules in the language's own words, for summaries, diffs and reports."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TypeVar

from bsbc.runtime import plan as p
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.support.formatting import exact, join, percent

T = TypeVar("T")


def years(span: p.Years | None, dash: str = "..") -> str:
    return "" if span is None else str(span[0]) if span[0] == span[1] else f"{span[0]}{dash}{span[1]}"


def length(millimetres: float) -> str:
    """A length as text, in inches if that is how the limit must have been written."""
    inches = millimetres / 25.4
    if abs(inches * 200 - round(inches * 200)) < 1e-6:
        return f"{inches:.6g}in"
    return f"{exact(millimetres / 10)}cm" if millimetres % 10 == 0 else f"{exact(millimetres)}mm"


def rate_name(benchmark: str) -> str:
    """What a scenario calls a benchmark. One that is stated as an F can only be the stock's own."""
    return "benchmark" if p.stated_F(benchmark) else benchmark


def rate(rule: p.Rate) -> str:
    if rule.kind == "fixed":
        return exact(rule.multiple)
    reference = f"geomean({years(rule.years)})" if rule.years else rule.kind
    reference = rate_name(rule.benchmark) if rule.benchmark else reference
    return reference if rule.multiple == 1 else f"{exact(rule.multiple)} * {reference}"


def aim(rule: p.Solve | p.Pstar, benchmark: str = "") -> str:
    """The probability that a solve or a P* is for. `benchmark` is the stock's own."""
    if isinstance(rule, p.Pstar):
        return f"pr_overfishing against {rule.benchmark or benchmark}"
    return f"{rule.goal}({years((rule.goal_years[0], rule.year))})"


def goal(solve: p.Solve) -> str:
    target = (
        f"as {solve.probability}" if isinstance(solve.probability, str) else f"= {exact(solve.probability)}"
    )
    return f"{aim(solve)} {target}"


def variable(rule: p.Solve | p.Pstar) -> str:
    return rule.variable + (f" for {rule.sector}" if rule.sector else "")


def weight(amount: float, unit: str) -> tuple[float, str]:
    """In the unit that it must have been written in: the one, of the assessment's and tonnes, with fewer digits."""
    tonnes = float(f"{amount * KG_PER_UNIT[unit] / 1000:.10g}")
    digits = [len(f"{value:.9e}".partition("e")[0].rstrip("0")) for value in (amount, tonnes)]
    if unit == "1000 mt" or digits[1] < digits[0] - 2:
        return tonnes, "mt"
    pounds = float(f"{amount * KG_PER_UNIT[unit] / KG_PER_UNIT['klb']:.10g}")
    return (
        (pounds, "klb")
        if len(f"{pounds:.9e}".partition("e")[0].rstrip("0")) < digits[0] - 2
        else (amount, unit)
    )


def amount(rule: p.Quota, weight_unit: str) -> str:
    times = "" if rule.multiple == 1 else f"{exact(rule.multiple)} * "
    if rule.kind == "mean":
        return f"{times}mean({years(rule.years)})"
    if rule.scenario:
        return f"{times}{rule.kind}({', '.join(filter(None, (rule.scenario, years(rule.years))))})"
    if rule.kind == "ofl":
        return "= ofl" if rule.amount == 1 else f"= {exact(rule.amount)} * ofl"
    value, unit = (rule.amount, "fish") if rule.kind == "number" else weight(rule.amount, weight_unit)
    return f"{exact(value)} {unit}"


def points(rule: p.Pstar) -> str:
    return ", ".join(f"{percent(probability)} at {exact(status)}" for status, probability in rule.points)


def setting(keyword: str, rule: p.Rate | p.Pstar | p.Copied | p.Solve) -> str:
    if isinstance(rule, p.Solve):
        return f"{keyword} solve {goal(rule)}" + (f" max {rate(rule.limit)}" if rule.limit else "")
    if isinstance(rule, p.Pstar):
        sigma = "" if rule.sigma is None else f", sigma {exact(rule.sigma)}"
        sigma = sigma if rule.cv is None else f", cv {percent(rule.cv)}"
        chance = points(rule) or percent(rule.probability)
        if rule.growth_from is not None:
            sigma += f" growing {percent(rule.growth)} from {rule.growth_from}"
        times = "" if rule.multiple == 1 else f"{exact(rule.multiple)} * "
        return f"{keyword} = {times}pstar({chance}{sigma}) * {rate_name(rule.benchmark or 'ofl')}"
    return f"{keyword} as {rule.scenario}" if isinstance(rule, p.Copied) else f"{keyword} = {rate(rule)}"


def whose(entry: p.For) -> str:
    """What follows a statement, where it does not hold for every fleet."""
    if entry.name:
        return f" for {entry.name}" + (f" but for {join(entry.without)}" if entry.without else "")
    return " for the other fleets" if entry.fleets else ""


def discards_follow(entry: p.For, rule: p.YearRule) -> bool:
    """Whether all of these fleets' discards are proportional."""
    own = (other for other in rule.discard_rules if not other.fleets or any(map(entry.covers, other.fleets)))
    return all(isinstance(other.rule, p.Proportional) for other in own)


def landings(entry: p.LandingsFor, rule: p.YearRule, weight_unit: str) -> str:
    if isinstance(target := entry.rule, p.Quota):
        return f"{target.catch} {amount(target, weight_unit)}{whose(entry)}"
    if isinstance(target, p.Solve | p.Pstar):
        return setting(target.variable, target) + whose(entry)
    return setting("F" if discards_follow(entry, rule) else "F_landed", target) + whose(entry)


def discards(entry: p.DiscardsFor, weight_unit: str) -> str:
    if isinstance(entry.rule, p.Quota):
        return f"discards {amount(entry.rule, weight_unit)}{whose(entry)}"
    if isinstance(entry.rule, p.Proportional):
        return f"discards proportional{whose(entry)}"
    current = entry.rule == p.Rate(kind="current")
    return ("discards current" if current else setting("F_discard", entry.rule)) + whose(entry)


def split(rule: p.Split | None) -> str:
    return f"split {rule.catch} {_shares(rule.sectors)}" if rule else ""


def ramp(rule: p.Ramp | None) -> str:
    if rule is None:
        return ""
    spared = f" but for {join(rule.spared)}" if rule.spared else ""
    closed = f" closed under {percent(rule.closed_under)}" if rule.closed_under else ""
    return f"ramp {rule.straight} {_slope(rule)}{closed}{spared}"


def _slope(rule: p.Ramp) -> str:
    return f"{percent(rule.low)} to {percent(rule.high)} of {rule.of}{' at spawning' if rule.at_spawning else ''}"


def benchmark(stock: p.Stock) -> str:
    """What follows the word `benchmark`."""
    name = stock.benchmark.removeprefix("F=")
    return f"{name} ramped {_slope(stock.benchmark_ramp)}" if stock.benchmark_ramp else name


def uncertainty(rule: p.Uncertainty | None, has_ensemble: bool) -> str:
    """What follows the word `uncertainty`."""
    if rule is None:
        return "assessed (its ensemble)" if has_ensemble else "none"
    if rule.source == "sigma":
        return f"sigma {exact(rule.start)}"
    return f"assessed (its standard errors, a sigma of {rule.start:.3f})"


def threshold(rule: p.Threshold | p.StatedSsb | float | str) -> str:
    if isinstance(rule, p.StatedSsb):
        return (
            f"{exact(rule.amount * 1000)} mt"
            if rule.unit == "1000 mt"
            else f"{exact(rule.amount)} {rule.unit or 'file_units'}"
        )
    if isinstance(rule, p.Threshold):
        return f"{percent(rule.share)} of {rule.of}"
    return rule if isinstance(rule, str) else percent(rule)


def author_table(table: p.AuthorTable) -> str:
    lines = f"of {', '.join(table.scenarios)}; show {', '.join(table.quantities)}"
    return f'table "{table.title}" in {years(table.years)} {{ {lines} }}'


def choices(own: p.Choice) -> str:
    parts = own.keyword, " or ".join(own.labels), own.sector and f"for {own.sector}", own.period
    return " ".join(filter(None, parts))


def scenarios(names: Iterable[str], plan: p.Plan) -> list[str]:
    """The scenarios' names, with the cases of a family counted and not listed."""
    cases: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        cases.setdefault(name.partition("[")[0], []).append(name)
    found = []
    for name, own in cases.items():
        if len(own) == 1 or (family := plan.family_of(own[0])) is None:
            found += own
        else:
            total = len(family.cases)
            found.append(f"{name} ({'all' if len(own) == total else f'{len(own):,} of its'} {total:,} cases)")
    return found


def recruitment(level: p.Recruitment) -> str:
    times = "" if level.multiple == 1 else f"{percent(level.multiple)} * "
    return f"recruitment {times}{level.kind}" + (f"({years(level.years)})" if level.years else "")


def recruitment_in_words(level: p.Recruitment) -> str:
    span = years(level.years, "–")
    if level.multiple != 1:
        whole = {
            "longterm": "its long-term level",
            "forecast": "that in the assessment’s own forecast",
            "deviations": f"its long-term level, scaled by the mean deviation of {span}",
            "resample": f"a draw from the recruitments of {span}",
        }
        return f"{percent(level.multiple)} of {whole.get(level.kind) or recruitment_in_words(level.times(1))}"
    return {
        "longterm": "long-term",
        "forecast": "as in the assessment’s own forecast",
        "mean": f"the mean of {span}",
        "geomean": f"the geometric mean of {span}",
        "deviations": f"long-term, scaled by the mean deviation of {span}",
        "resample": f"drawn from the recruitments of {span}",
    }[level.kind]


def die_off(rule: p.DieOff | None) -> str:
    return f"die_off {percent(rule.share)}" if rule else ""


def modelled_limit(limit: p.ModelledLimit) -> str:
    slot = f" to {length(limit.maximum)}" if limit.maximum else ""
    return f"size_limit {length(limit.minimum)}{slot} modelled" + (
        f" for {limit.sector}" if limit.sector else ""
    )


def size_limits(regulations: p.Regulations) -> list[str]:
    if regulations.borrowed_limit:
        return [f"size_limit {length(regulations.borrowed_limit.minimum)}"]
    return list(dict.fromkeys(modelled_limit(limit) for limit in regulations.modelled_limits))


def closure(rule: p.Closure) -> str:
    shares = "; ".join(f"{fleet} {percent(share)}" for fleet, share in rule.shares)
    return f"closure{' by_age' if rule.by_age else ''} {{ {shares} }}"


def reallocation(rule: p.YearRule) -> str:
    if isinstance(rule.reallocation, p.Solve):
        return setting("reallocate", rule.reallocation)
    return "" if rule.reallocation == 1 else f"reallocate {exact(rule.reallocation)}"


def overage(entry: p.OverageFor) -> str:
    if entry.rule is None:
        return f"overage 0%{whose(entry)}" if entry.name else ""
    return f"overage {percent(entry.rule.excess)} cv {exact(entry.rule.cv)}{whose(entry)}"


def selectivity(rule: p.YearRule) -> list[str]:
    """Every statement that changes how F acts in this year."""
    regulations = rule.regulations
    found = [
        *size_limits(regulations),
        closure(regulations.closure) if regulations.closure else "",
        f"release_mortality {regulations.release_mortality}" if regulations.release_mortality else "",
        reallocation(rule),
        *map(overage, rule.overages),
    ]
    return [text for text in found if text]


def _shares(sectors: Iterable[p.Sector]) -> str:
    return ", ".join(f"{sector.name} {percent(sector.share)}" for sector in sectors)


def allocation(sectors: Iterable[p.Sector]) -> str:
    return f"allocation {shares}" if (shares := _shares(sectors)) else ""


def runs(rules: Iterable[p.YearRule], describe: Callable[[p.YearRule], T]) -> list[tuple[T, p.Years]]:
    """Each stretch of years over which `describe` gives one answer."""
    stretches = [(value, [rule.year for rule in same]) for value, same in groupby(rules, describe)]
    return [(value, (held[0], held[-1])) for value, held in stretches]
