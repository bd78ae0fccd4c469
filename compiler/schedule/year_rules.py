"""Write each year's rule from the statements that hold in it, fleet by fleet where some have a `for`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bsbc.compiler.schedule.regulations import regulations
from bsbc.compiler.schedule.timeline import Calendar, Timeline, slot_for
from bsbc.compiler.statements.claims import Claim
from bsbc.compiler.statements.fishing import QuotaSeries
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar.diagnostics import Span, fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets, managed_fleets
from bsbc.runtime.support.formatting import join, year_runs

_UNSAID = {"landings": p.Rate(kind="current"), "discards": p.Proportional(), "overage": None}


class _Held(NamedTuple):
    """One fleet's rule of one kind, under the name of the sector that it is shown for."""

    group: p.Group | None
    rule: Any
    claim: Claim | None


def _fleets(timeline: Timeline, scope: Scope) -> p.Fleets:
    """The fleets that have slots of their own, or else one with no name that stands for all."""
    fleets = managed_fleets(scope.assessment)
    slots = (
        slot_for(kind, fleet) for kind in (*_UNSAID, "interim") for fleet in fishing_fleets(scope.assessment)
    )
    apart = any(slot in timeline for slot in slots)
    return fleets if apart else ("",)


def check_discards(timeline: Timeline, calendar: Calendar, scope: Scope) -> None:
    if (
        not scope.assessment.fishing.discards_have_own_F
    ):  # They follow each fleet's one F, which needs no saying.
        return
    unsaid: dict[Span, set[int]] = {}
    discarding = ("", *scope.assessment.fishing.active("discards")) if scope.assessment.has_discards else ()
    for fleet in (fleet for fleet in _fleets(timeline, scope) if fleet in discarding):
        for year, claim in timeline.get(slot_for("landings", fleet), {}).items():
            if year >= calendar.management and year not in timeline.get(slot_for("discards", fleet), {}):
                unsaid.setdefault(claim.statement.span, set()).add(year)
    if unsaid:
        span, years = min(unsaid.items(), key=lambda item: min(item[1]))
        some = any(held for slot, held in timeline.items() if slot.startswith("discards"))
        raise fault(
            "this sets landings, but nothing says what happens to discards"
            + (f" in {year_runs(years)}" if some else ""),
            span,
            "add `discards current` if discard F stays as it is, or `discards proportional` if it follows landings F",
        )


def year_rules(timeline: Timeline, calendar: Calendar, scope: Scope) -> tuple[p.YearRule, ...]:
    rules: list[p.YearRule] = []
    before: dict[str, Claim] | None = None
    fleets = _fleets(timeline, scope)
    for year in range(calendar.first, calendar.last + 1):
        holders = {
            slot: _in_year(held[year], year, calendar) for slot, held in timeline.items() if year in held
        }
        if year > scope.assessment.last_forecast_year:
            _check_forecast(holders, year, scope)
        if holders == before:
            rules.append(rules[-1].derive(year=year))
            continue
        before = holders
        values: dict[str, Any] = {slot: claim.value for slot, claim in holders.items()}
        rule = {
            "year": year,
            "recruitment": values.get("recruitment", p.Recruitment()),
            "regulations": regulations(holders, scope),
            "reallocation": values.get("reallocate", 1.0),
            "split": values.get("split"),
            "ramp": values.get("ramp"),
            "die_off": values.get("die_off"),
        }
        by_fleet = {fleet: _held(holders, fleet) for fleet in fleets}
        for kind in _UNSAID:
            held = {fleet: own[kind] for fleet, own in by_fleet.items()}
            _check_amounts(held, year, scope)
            rule |= _entries(kind, held | _bycatch(holders, scope) if kind == "discards" else held)
        if split := holders.get("split"):
            _check_split(split, {fleet: own["landings"] for fleet, own in by_fleet.items()}, year, scope)
        rules.append(p.YearRule.model_validate(rule))
    return tuple(rules)


def _in_year(claim: Claim, year: int, calendar: Calendar) -> Claim:
    """A series has one amount for each year from its period's start, and its last one holds."""
    if not isinstance(claim.value, QuotaSeries):
        return claim
    amounts = claim.value.amounts
    return replace(claim, value=amounts[min(year - calendar.start(claim), len(amounts) - 1)])


def _check_forecast(holders: Mapping[str, Claim], year: int, scope: Scope) -> None:
    for slot, claim in holders.items() if scope.assessment.forecast else ():
        displaced = slot.startswith("interim") and slot.replace("interim", "landings", 1) in holders
        if isinstance(claim.value, p.Rate) and claim.value.kind == "forecast" and not displaced:
            last = scope.assessment.last_forecast_year
            raise fault(
                f"the assessment's own forecast ends in {last}, so it has no F for {year}",
                claim.statement.span,
                f"end the projection with `through {last}`, or give the later years a rule of their own",
            )


def _bycatch(holders: Mapping[str, Claim], scope: Scope) -> dict[str, _Held]:
    """The fixed fleets that a statement names. The others are in no rule, and keep their F."""
    claims = {fleet: holders.get(slot_for("discards", fleet)) for fleet in scope.layout.fixed_fleets}
    return {fleet: _Held(claim.group, claim.value, claim) for fleet, claim in claims.items() if claim}


def _held(holders: Mapping[str, Claim], fleet: str) -> dict[str, _Held]:
    claims = {kind: holders.get(slot_for(kind, fleet)) for kind in _UNSAID}
    landings = claims["landings"] = claims["landings"] or holders.get(slot_for("interim", fleet))
    held = {
        kind: _Held(claim.group, claim.value, claim) if claim else _Held(None, _UNSAID[kind], None)
        for kind, claim in claims.items()
    }
    if landings and (discards := claims["discards"]) and discards.statement.keyword == "F":
        if (
            landings.statement is not discards.statement
        ):  # Another statement took the landings; the discards stay.
            held["discards"] = held["discards"]._replace(group=landings.group or discards.group)
        elif not isinstance(discards.value, p.Copied):  # `as` copies two rates, which may differ.
            held["discards"] = held["discards"]._replace(rule=p.Proportional())
    return held


def _entries(kind: str, held: Mapping[str, _Held]) -> dict[str, Any]:
    """The pooled rule of this kind, and each group's where any statement that holds has a `for`."""
    covered: dict[tuple[p.Group | None, Any], list[str]] = {}
    for fleet, own in held.items():
        covered.setdefault((own.group, own.rule), []).append(fleet)
    pooled = next((rule for group, rule in covered if group is None), _UNSAID[kind])
    if all(group is None for group, _ in covered):
        return {kind: pooled}
    entries = [
        {
            "name": group and group.name,
            "fleets": fleets,
            "without": [fleet for fleet in held if group and fleet in group.fleets and fleet not in fleets],
            "rule": rule,
        }
        for (group, rule), fleets in sorted(covered.items(), key=lambda item: (item[0][0] is None, item[1]))
    ]
    return {kind: pooled, f"{kind}_for": entries}


def _check_amounts(held: Mapping[str, _Held], year: int, scope: Scope) -> None:
    stock = scope.assessment
    for own in held.values():
        if not (own.claim and (catch := p.catch_of(own.rule))):
            continue
        counted = fishing_fleets(stock) if catch == "total_yield" else stock.fishing.active(catch)
        for fleet, other in held.items():
            named = fleet in counted and (own.group is None or fleet in own.group.fleets)
            if named and other.claim and other.claim.statement is not own.claim.statement:
                whole = own.group.name if own.group else "the whole fishery"
                rest = [
                    f
                    for f in held
                    if f in counted and (c := held[f].claim) and c.statement is own.claim.statement
                ]
                raise fault(
                    f"in {year} this amount could be the total for {whole}, or only for the rest of it"
                    + (f" ({join(rest)})" if rest else ""),
                    own.claim.statement.span,
                    "give each sector or fleet its own rule with `for`, or share one amount out with `split`",
                    (other.claim.statement.span, f"this holds for {fleet}"),
                )


def _check_split(split: Claim, landings: Mapping[str, _Held], year: int, scope: Scope) -> None:
    assert isinstance(split.value, p.Split)
    for fleet, own in landings.items():
        if own.group and own.claim and any(fleet in sector.fleets for sector in split.value.sectors):
            raise fault(
                f"in {year} `split` shares out one rule, and {own.group.name} has a landings rule of its own",
                split.statement.span,
                "keep one of the two, or give them different years",
                (own.claim.statement.span, "this is its own rule"),
            )
