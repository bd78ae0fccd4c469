"""A plan's rules in the language's own words, for summaries, diffs and reports."""

from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TypeVar

from bsbc.runtime.plan import model as p
from bsbc.runtime.support.formatting import exact, percent

T = TypeVar("T")


def years(span: p.Years | None, dash: str = "..") -> str:
    return "" if span is None else str(span[0]) if span[0] == span[1] else f"{span[0]}{dash}{span[1]}"


def length(millimetres: float) -> str:
    """In inches if that is how the limit must have been written."""
    inches = millimetres / 25.4
    if abs(inches * 200 - round(inches * 200)) < 1e-6:
        return f"{inches:.6g}in"
    return f"{exact(millimetres / 10)}cm" if millimetres % 10 == 0 else f"{exact(millimetres)}mm"


def rate(rule: p.Rate) -> str:
    if rule.kind == "fixed":
        return exact(rule.multiple)
    reference = rule.benchmark or (f"geomean({years(rule.years)})" if rule.years else "current")
    return reference if rule.multiple == 1 else f"{exact(rule.multiple)} * {reference}"


def goal(solve: p.Solve) -> str:
    target = (
        f"as {solve.probability}" if isinstance(solve.probability, str) else f"= {exact(solve.probability)}"
    )
    return f"pr_rebuild({solve.year}) {target}"


def setting(variable: str, rule: p.Rate | p.Pstar | p.Copied | p.Solve) -> str:
    if isinstance(rule, p.Solve):
        return f"{variable} solve {goal(rule)}" + (f" max {rate(rule.limit)}" if rule.limit else "")
    if isinstance(rule, p.Pstar):
        return f"{variable} = pstar({percent(rule.probability)}) * {rule.benchmark}"
    return f"{variable} as {rule.scenario}" if isinstance(rule, p.Copied) else f"{variable} = {rate(rule)}"


def landings(rule: p.YearRule, weight_unit: str) -> str:
    target = rule.landings
    if isinstance(target, p.Solve | p.Pstar):
        return setting(target.variable, target)
    if not isinstance(target, p.Landings):
        return setting("F" if isinstance(rule.discards, p.Proportional) else "F_landed", target)
    if target.kind == "mean":
        return f"landings mean({years(target.years)})"
    if target.kind == "number":
        return f"landings {exact(target.amount)} fish"
    if weight_unit == "1000 mt":
        return f"landings {exact(target.amount * 1000)} mt"
    return f"landings {exact(target.amount)} {weight_unit}"


def discards(rule: p.YearRule) -> str:
    if isinstance(rule.discards, p.Proportional):
        return "discards proportional"
    return (
        "discards current" if rule.discards == p.Rate(kind="current") else setting("F_discard", rule.discards)
    )


def recruitment(level: p.Recruitment) -> str:
    return f"recruitment {level.kind}" + (f"({years(level.years)})" if level.years else "")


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
    return f"closure{' by_age' * rule.by_age} {{ {shares} }}"


def reallocation(rule: p.YearRule) -> str:
    if isinstance(rule.reallocation, p.Solve):
        return setting("reallocate", rule.reallocation)
    return "" if rule.reallocation == 1 else f"reallocate {exact(rule.reallocation)}"


def overage(rule: p.YearRule) -> str:
    return f"overage {percent(rule.overage.excess)} cv {exact(rule.overage.cv)}" if rule.overage else ""


def selectivity(rule: p.YearRule) -> list[str]:
    """Every statement that changes how F acts in this year."""
    regulations = rule.regulations
    found = [
        *size_limits(regulations),
        closure(regulations.closure) if regulations.closure else "",
        f"release_mortality {regulations.release_mortality}" if regulations.release_mortality else "",
        reallocation(rule),
        overage(rule),
    ]
    return [text for text in found if text]


def allocation(sectors: Iterable[p.Sector]) -> str:
    shares = ", ".join(f"{sector.name} {percent(sector.share)}" for sector in sectors)
    return f"allocation {shares}" if shares else ""


def runs(rules: Iterable[p.YearRule], describe: Callable[[p.YearRule], T]) -> list[tuple[T, p.Years]]:
    """Each stretch of years over which `describe` gives one answer."""
    stretches = [(value, [rule.year for rule in same]) for value, same in groupby(rules, describe)]
    return [(value, (held[0], held[-1])) for value, held in stretches]
