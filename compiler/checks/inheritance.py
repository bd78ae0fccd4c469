"""Warn where a statement from further off quietly changes what a scenario's own statement seems to say."""

from bsbc.compiler.inputs.sources import Problems
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.schedule.timeline import is_management, kind_of
from bsbc.compiler.statements.claims import Claim
from bsbc.compiler.statements.scope import Scope
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import year_runs

Pairs = dict[tuple[int, int], tuple[Claim, Claim, set[int]]]
"""Two statements that meet, with the years in which they do. Each fleet's claim of one statement counts once."""


def check_inheritance(lowered: Lowered, scope: Scope, problems: Problems) -> None:
    _discards_left_behind(lowered, scope, problems)
    _interim_displaced(lowered, problems)
    _amount_ramped(lowered, problems)
    _management_put_off(lowered, problems)


def _text(claim: Claim) -> str:
    return f"`{' '.join(claim.statement.span.text.split())}`"


def _note(pairs: Pairs, one: Claim, other: Claim, year: int) -> None:
    pairs.setdefault((id(one.statement), id(other.statement)), (one, other, set()))[2].add(year)


def _discards_left_behind(lowered: Lowered, scope: Scope, problems: Problems) -> None:
    """`F` sets two rules. Where an amount takes the landings, the discards stay at the whole of that F."""
    discarding = set(scope.assessment.fishing.active("discards")) - set(scope.layout.fixed_fleets)
    if not scope.assessment.has_discards or (scope.layout.fixed_fleets and not discarding):
        return
    pairs: Pairs = {}
    for slot, held in lowered.timeline.items():
        fleet = slot.partition("/")[2]
        if kind_of(slot) != "landings" or (fleet and fleet not in discarding):
            continue
        rates = lowered.timeline.get(slot.replace("landings", "discards", 1), {})
        for year, amount in held.items():
            if p.catch_of(amount.value) and year in rates and rates[year].statement.keyword == "F":
                _note(pairs, amount, rates[year], year)
    for amount, rate, years in pairs.values():
        problems.warn(
            f"in {year_runs(years)}, {_text(amount)} takes only the landings from {_text(rate)}, "
            "so dead discards stay at the whole of that F",
            amount.statement.span,
            "add `discards proportional` if they follow the landings, or `discards current` if they stay as "
            "they are today; `F_discard` keeps them at a rate of your own",
            (rate.statement.span, "this still sets the discards"),
        )


def _interim_displaced(lowered: Lowered, problems: Problems) -> None:
    """A parent's catch was dated for its own management, which a child has put off."""
    if lowered.management_level is None:
        return
    management, said = lowered.settings["management"], set()
    for rule in lowered.scenario.interim:
        for claim in (*lowered.holders("landings", rule.year), *lowered.holders("discards", rule.year)):
            is_inherited = lowered.level_of(claim) > lowered.management_level
            if claim.statement.keyword == "interim" or not is_inherited or claim.statement.span in said:
                continue
            said.add(claim.statement.span)
            interim = lowered.holders("interim", rule.year)
            displaced = _text(interim[0]) if interim else "the interim's `F = current`"
            problems.warn(
                f"`{lowered.syntax.name.text}` starts management in {lowered.scenario.management_from}, but from "
                f"{rule.year} it inherits {_text(claim)}, which takes the place of {displaced}",
                management.span,
                "give the scenario its own catch for those years, or leave the year out of the inherited statement",
                (claim.statement.span, "this holds before management"),
                *((own.statement.span, "this gives way") for own in interim[:1]),
            )


def _amount_ramped(lowered: Lowered, problems: Problems) -> None:
    """A ramp was written for a rate or a share of the OFL. A nearer statement has put a fixed amount under it."""
    pairs: Pairs = {}
    for rule in lowered.scenario.years:
        for entry in rule.landings_rules:
            if not rule.ramp or not isinstance(entry.rule, p.Quota) or entry.rule.kind == "ofl":
                continue
            if entry.fleets and set(entry.fleets) <= set(rule.ramp.spared):
                continue
            ramp = lowered.holders("ramp", rule.year)[0]
            for amount in lowered.holders("landings", rule.year, entry.fleets):
                if amount.statement.keyword == "interim" or lowered.level_of(amount) < lowered.level_of(ramp):
                    _note(pairs, amount, ramp, rule.year)
    for amount, ramp, years in pairs.values():
        problems.warn(
            f"in {year_runs(years)}, {_text(amount)} is cut by the inherited {_text(ramp)}, so less may be taken",
            amount.statement.span,
            "add `ramp off` for those years to take the whole amount, or repeat the ramp here if it is meant",
            (ramp.statement.span, "this cuts it"),
        )


def _management_put_off(lowered: Lowered, problems: Problems) -> None:
    """With no `management from`, any statement's period dates every rule that has none."""
    scenario = lowered.scenario
    idle = [rule.year for rule in scenario.interim if not lowered.holders("landings", rule.year)]
    if lowered.management_level is not None or not idle:
        return
    claims = [claim for _, claim in lowered.claims if is_management(claim.statement)]
    dating = [
        c for c in claims if c.statement.period and c.statement.period.first == scenario.management_from
    ]
    held = {
        claim
        for slot, years in lowered.timeline.items()
        if kind_of(slot) == "landings"
        for claim in years.values()
    }
    for rule in (claim for claim in claims if claim in held and claim.statement.period is None):
        # A new size limit and the rate or the solve that goes with it are one measure, and start together.
        with_a_limit = any(claim.statement.keyword == "size_limit" for claim in dating)
        if with_a_limit and not isinstance(rule.value, p.Quota):
            continue
        problems.warn(
            f"this period starts management in {scenario.management_from}, so {_text(rule)} waits until then too, "
            f"and the stock is fished at `current` F in {year_runs(idle)}",
            dating[0].statement.span,
            f"say when management starts: `management from {scenario.years[0].year}`, "
            f"or `management from {scenario.management_from}` if that is meant",
            (rule.statement.span, "this has no period"),
        )
        return
