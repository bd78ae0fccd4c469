"""What changed between two plans, in meaning. Layout, order, letter case and units are no change."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from bsbc.compiler.tools.aspects import (
    ABSENT,
    Aspect,
    ScenarioView,
    Side,
    later_die_offs,
    memo_aspects,
    scenario_aspects,
    year_aspects,
)
from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.support.formatting import join, year_runs

__all__ = ["Change", "Difference", "Side", "compare"]


@dataclass
class Change:
    subject: str
    old: str
    new: str
    old_place: str = ""
    new_place: str = ""
    moves_numbers: bool = True
    years: set[int] = field(default_factory=set)
    scenarios: list[str] = field(default_factory=list)
    through_as: list[str] = field(default_factory=list)
    """Scenarios whose own rules are the same, but that reuse an answer which this changes."""
    reused_by: str = "`as`"

    @property
    def heading(self) -> str:
        return self.subject + (f", {year_runs(self.years)}" if self.years else "")

    @property
    def reach(self) -> str:
        reused = f"; through {self.reused_by}, {join(self.through_as)}" if self.through_as else ""
        return f"{join(self.scenarios)}{reused}"


@dataclass
class Difference:
    old: Side
    new: Side
    changes: list[Change]
    pairs: list[tuple[p.Scenario, p.Scenario]]

    @property
    def renamed(self) -> dict[str, str]:
        """The new name of each old scenario that is still there."""
        return {was.name: now.name for was, now in self.pairs}

    def groups(self) -> list[tuple[str, list[Change]]]:
        groups = [
            (heading, [change for change in self.changes if change.moves_numbers == numbers])
            for heading, numbers in (
                ("Changes that move numbers", True),
                ("Changes to prose and presentation", False),
            )
        ]
        return [(heading, changes) for heading, changes in groups if changes]


def compare(old: Side, new: Side) -> Difference:
    renamed = _match(old, new)
    by_name = {scenario.name.casefold(): scenario for scenario in new.plan.scenarios}
    pairs = [
        (s, by_name[renamed[s.name.casefold()]]) for s in old.plan.scenarios if s.name.casefold() in renamed
    ]
    position = {scenario.name: index for index, scenario in enumerate(new.plan.scenarios)}
    pairs.sort(key=lambda pair: position[pair[1].name])
    grouped: dict[tuple[str, ...], Change] = {}
    touched: dict[tuple[str, ...], set[tuple[str, int | None]]] = {}

    def note(
        before: dict[str, Aspect], after: dict[str, Aspect], scenario: str = "", year: int | None = None
    ) -> None:
        for subject in {**before, **after}:
            was, now = before.get(subject, ABSENT), after.get(subject, ABSENT)
            if was.value != now.value:
                change = _change(subject, was, now)
                key = subject, change.old, change.new, change.new_place or change.old_place
                change = grouped.setdefault(key, change)
                change.years |= {year} if year else set()
                if scenario and scenario not in change.scenarios:
                    change.scenarios.append(scenario)
                touched.setdefault(key, set()).add((scenario, year))

    note(*_known_to_both(memo_aspects(old, renamed), memo_aspects(new), old.plan, new.plan))
    for change in grouped.values():
        everywhere = change.moves_numbers and not change.subject.startswith(
            ("advice", "state", "limits_", "current limit")
        )
        change.scenarios = [now.name for _, now in pairs] if everywhere else []
    # An equal rule can still differ in what its names stand for.
    same_names = old.plan.release_mortalities == new.plan.release_mortalities and all(
        was == now for was, now in renamed.items()
    )
    for was, now in pairs:
        before, after = ScenarioView(old, was, renamed), ScenarioView(new, now, {})
        both_timed = bool(old.plan.rebuilding and new.plan.rebuilding) and was.last_year == now.last_year
        note(scenario_aspects(before, both_timed), scenario_aspects(after, both_timed), now.name)
        if was.last_year == now.last_year:
            note(later_die_offs(was), later_die_offs(now), now.name)
        for old_rule, new_rule in zip(*_shared_years(was, now), strict=True):
            if same_names and old_rule == new_rule:
                continue
            sides = year_aspects(before, old_rule), year_aspects(after, new_rule)
            if not (old_rule.regulations.closure and new_rule.regulations.closure):
                del (
                    sides[0]["closure's name"],
                    sides[1]["closure's name"],
                )  # It comes or goes with the closure.
            note(*sides, now.name, new_rule.year)
    rebased = {now.name for was, now in pairs if _benchmark_basis(was) != _benchmark_basis(now)}
    paired = [{pair[side].name for pair in pairs} for side in (0, 1)]
    resized = {
        _unit(s.name)
        for own, side in zip(paired, (old, new), strict=True)
        for s in side.plan.scenarios
        if s.name not in own
    }
    for key, change in grouped.items():
        if change.subject.startswith("choices"):  # If every case has its like, only their names have changed.
            change.moves_numbers = any(_unit(name) in resized for name in change.scenarios)
        # A new last year moves nothing in the earlier ones, unless benchmarks are recomputed from it.
        moved = set(change.scenarios) & rebased if change.subject == "last year" else set(change.scenarios)
        if change.moves_numbers and moved and not change.subject.startswith(("allocation", "choices")):
            change.through_as = _reached(new.plan, change, moved, touched[key])
    changes = _by_family(list(grouped.values()), new.plan)
    return Difference(old, new, [*_membership(old, new, pairs), *changes], pairs)


def _by_family(changes: list[Change], plan: p.Plan) -> list[Change]:
    """One edit can read differently in each case of a family. It is still one change."""
    alike: dict[object, list[Change]] = {}
    for change in changes:
        place, families = change.new_place or change.old_place, set(map(plan.family_of, change.scenarios))
        key = (
            (change.subject, place, frozenset(change.years))
            if families and None not in families
            else id(change)
        )
        alike.setdefault(key, []).append(change)
    merged = []
    for own in alike.values():
        old, new = (
            join(dict.fromkeys(side), "or", most=4) for side in ([c.old for c in own], [c.new for c in own])
        )
        direct = notation.scenarios((name for change in own for name in change.scenarios), plan)
        reused = notation.scenarios((name for change in own for name in change.through_as), plan)
        if own[0].subject.startswith("choices"):
            direct = list(dict.fromkeys(_unit(name) for change in own for name in change.scenarios))
        merged.append(replace(own[0], old=old, new=new, scenarios=direct, through_as=reused))
    return merged


def _unit(scenario: str) -> str:
    """A plain scenario's name, or a case's family's."""
    return scenario.partition("[")[0]


def _known_to_both(
    before: dict[str, Aspect], after: dict[str, Aspect], old: p.Plan, new: p.Plan
) -> tuple[dict[str, Aspect], dict[str, Aspect]]:
    """A plan of version 1 names no fleets and only some sectors, and may know its assessment by an older hash."""
    for subject in before.keys() ^ after.keys():
        if (
            subject.startswith(("sector ", "fleet "))
            and (new if subject in before else old).stock.sectors is None
        ):
            del (before if subject in before else after)[subject]
    for one, other in ((old, new), (new, old)):
        if (found := p.inputs_of(one).assessment) and found.answers_to(other.stock.assessment.sha256):
            before["assessment"] = after["assessment"]
        recorded = {state.name: state.assessment.sha256 for state in other.stock.states}
        for state, fit in zip(one.stock.states, p.inputs_of(one).states, strict=False):
            if fit.answers_to(recorded.get(state.name, "")):
                before[f"state {state.name}"] = after[f"state {state.name}"]
    return before, after


def _benchmark_basis(scenario: p.Scenario) -> object:
    return scenario.recompute_benchmarks and (scenario.years[-1].regulations, scenario.years[-1].reallocation)


def _shared_years(was: p.Scenario, now: p.Scenario) -> list[list[p.YearRule]]:
    first, last = max(was.years[0].year, now.years[0].year), min(was.last_year, now.last_year)
    return [[rule for rule in scenario.years if first <= rule.year <= last] for scenario in (was, now)]


def _change(subject: str, was: Aspect, now: Aspect) -> Change:
    numbers = was.moves_numbers and now.moves_numbers
    if was.words != now.words or not (was.definition or now.definition):
        return Change(subject, was.words, now.words, was.place, now.place, numbers)
    # The statement reads the same, so the edit is in the definition that it rests on.
    return Change(subject, was.definition, now.definition, was.defined_at, now.defined_at, numbers)


def _match(old: Side, new: Side) -> dict[str, str]:
    """Each old scenario's new name, in lower case. A rename keeps the rules, or else the title."""
    gone = {scenario.name.casefold(): scenario for scenario in old.plan.scenarios}
    come = {scenario.name.casefold(): scenario for scenario in new.plan.scenarios}
    renamed = {name: name for name in gone if name in come}

    def rules(view: ScenarioView) -> object:
        values = [
            tuple((subject, a.value) for subject, a in year_aspects(view, rule).items())
            for rule in view.scenario.years
        ]
        return tuple(values), view.scenario.recompute_benchmarks, view.scenario.allocation

    signatures = (
        lambda view: (rules(view), view.scenario.title),
        rules,
        lambda view: (not view.side.plan.family_of(view.scenario.name) and view.scenario.title) or object(),
    )
    found = True
    while found:  # One rename can reveal the next, in a scenario that reuses it with `as`.
        found = False
        for signature in signatures:
            taken = set(renamed.values())
            free = {
                signature(ScenarioView(new, s, {})): name
                for name, s in reversed(come.items())
                if name not in taken
            }
            for name in [name for name in gone if name not in renamed] if free else []:
                if match := free.pop(signature(ScenarioView(old, gone[name], renamed)), None):
                    renamed[name], found = match, True
            if found:
                break
    return renamed


def _membership(old: Side, new: Side, pairs: list[tuple[p.Scenario, p.Scenario]]) -> Iterator[Change]:
    """Cases that come or go while their family stays show as a change in its choices."""
    for side, kept, what in ((old, 0, "removed"), (new, 1, "added")):
        seen = {_unit(pair[kept].name) for pair in pairs}
        for scenario in side.plan.scenarios:
            if (name := _unit(scenario.name)) not in seen:
                seen.add(name)
                view, kind = (
                    ScenarioView(side, scenario, {}),
                    "scenario" if name == scenario.name else "family",
                )
                said, place = ("", view.in_words()), ("", view.place)
                yield Change(
                    f"{kind} {name} {what}", said[not kept], said[kept], place[not kept], place[kept]
                )
    for was, now in {(_unit(was.name), _unit(now.name)): (was, now) for was, now in pairs}.values():
        if _unit(was.name).casefold() != _unit(now.name).casefold():
            places = ScenarioView(old, was, {}).place, ScenarioView(new, now, {}).place
            yield Change("scenario renamed", _unit(was.name), _unit(now.name), *places, moves_numbers=False)


def _reached(
    plan: p.Plan, change: Change, changed: set[str], touched: set[tuple[str, int | None]]
) -> list[str]:
    """Follow `as` and `median` from the changed scenarios, wherever what is reused can move."""
    sets_rates = change.subject.startswith(("landings rule", "discard rule", "split", "ramp"))
    moved_rates, changed = set(touched) if sets_rates else set(), set(changed)
    by_name = {scenario.name: scenario for scenario in plan.scenarios}

    def moves(name: str, year: int) -> bool:
        source, rule = by_name[name], by_name[name].in_year(year)
        rebased = source.recompute_benchmarks or change.subject == "benchmarks"
        responds = any(
            isinstance(rate, p.Solve) or p.catch_of(rate) or (rebased and p.uses_benchmark(rate))
            for rate in rule.settings[:-1]
        )
        return (name, year) in moved_rates or (name in changed and bool(responds or rule.ramp or rule.split))

    size = -1
    while size != (size := len(changed) + len(moved_rates)):
        for scenario in plan.scenarios:
            if any(solve.probability in changed for solve in scenario.solves()):
                changed.add(scenario.name)
            for rule in scenario.years:
                if any(isinstance(rate, p.Quota) and rate.scenario in changed for rate in rule.settings):
                    change.reused_by = (
                        change.reused_by if scenario.name in changed else "`as`, `median` or `base`"
                    )
                    changed.add(scenario.name)
                if any(
                    isinstance(rate, p.Copied) and moves(rate.scenario, rule.year) for rate in rule.settings
                ):
                    changed.add(scenario.name)
                    moved_rates.add((scenario.name, rule.year))
    return [name for name in by_name if name in changed and name not in change.scenarios]
