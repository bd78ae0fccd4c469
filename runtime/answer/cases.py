"""The numbers of one advice or one scenario, gathered from the runs that give them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from bsbc.runtime import plan as p
from bsbc.runtime.answer.concerns import concerns_of
from bsbc.runtime.answer.model import (
    ByYear,
    Case,
    Discarding,
    Limit,
    Measure,
    Outlook,
    Role,
    Source,
    Standing,
    Today,
)
from bsbc.runtime.answer.regulation import steps_of
from bsbc.runtime.answer.today import counted
from bsbc.runtime.projection.given import known_weight
from bsbc.runtime.projection.no_action import NO_ACTION, carrier, solved_behind
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.catch_findings import overfishes
from bsbc.runtime.results.goals import Goal, goals_of
from bsbc.runtime.results.run import Run
from bsbc.runtime.results.status_findings import fishing_rule, recruitment_levels

_CURRENT_F = p.Rate(kind="current")


@dataclass(frozen=True)
class CaseReader:
    run: Run
    source: Outcome
    """The scenario that gives the catch."""
    years: tuple[int, ...]
    advice: AdviceTable | None = None
    label: str = ""

    @property
    def adopted(self) -> Outcome:
        """The run that gives the chances. For an advice, that is the run with its catch fixed."""
        return self.advice.adopted if self.advice else self.source

    @property
    def _is_typed(self) -> bool:
        """Whether its catch was typed in, and so owes nothing to the rules of its scenario."""
        return bool(self.advice and self.advice.advice.under)

    @property
    def role(self) -> Role:
        return self.advice.adopted_role if self.advice else "catch"

    def case(self, todays: dict[p.Fleets, Today], shared_goal: Goal | None) -> Case:
        """A case that has no goal of its own is held to the `shared_goal`."""
        run, stock, scenario = self.run, self.run.plan.stock, self.adopted.scenario
        own = self._outlook(self.adopted, "own")
        outlook = self._outlook(*self._longer_run) if self._longer_run else own
        standings = tuple(self._standings(shared_goal))
        observed = frozenset(rule.year for rule in scenario.years if rule.is_observed)
        at_risk = [year for year in self.years if year not in observed]
        chances = {year: self.adopted.in_year(year).probabilities for year in at_risk if run.has_risks}
        overfishing = {
            year: own["pr_overfishing"] for year, own in chances.items() if "pr_overfishing" in own
        }
        stars = {year: star for year in self.years if (star := self._pstar(year))}
        pstars = {
            y: self._of_abc.in_year(y).chosen_risk(star)
            for y, star in stars.items()
            if star.benchmark in (None, stock.benchmark) and not scenario.in_year(y).known
        }
        rules = [entry.rule for year in self.years for entry in scenario.in_year(year).discard_rules]
        names = {(): "", **self.sector_names}
        return Case(
            scenario=self.source.scenario.name,
            label=self.label,
            years=self.years,
            role=self.role,
            observed_years=observed,
            adjustments=tuple(self._adjustments()),
            is_regulation=self._is_regulation,
            limits=self._limits()
            | self._known_beside_limits()
            | (steps_of(self.advice, self._name_of) if self.advice else {}),
            changes={names[f]: self._changes(f, today) for f, today in todays.items() if f in names},
            discards={year: self._part(year, "discards_weight") for year in self.years if run.has_discards},
            buffers={
                year: self._of_abc.in_year(year).buffer(star)
                for year, star in stars.items()
                if star.sigma is not None
            },
            overfishing=overfishing,
            pstars=pstars,
            sliding_pstars={year: chosen for year, chosen in pstars.items() if stars[year].points},
            own=own,
            outlook=outlook,
            standings=standings,
            run_catches={year.year: year.to_set(stock) for year in self.adopted.years},
            expected=self.known_catches(is_observed=False),
            rate_years=frozenset(rule.year for rule in scenario.years if rule.holds_a_rate),
            management_from=scenario.management_from,
            interim_is_recent_rate=all(
                entry.rule == _CURRENT_F
                for rule in scenario.interim
                if not rule.known
                for entry in rule.landings_rules
            ),
            discarding=tuple(dict.fromkeys(map(_discarding, rules))),
            has_overage=any(scenario.in_year(year).has_overage for year in self.years),
            likely_overfishing=tuple(year.year for year in self.adopted.at_risk if overfishes(year)),
            ofl_follows=self._ofl_follows(),
            concerns=frozenset(concerns_of(run, self.source, self.advice, self.years, standings, pstars)),
        )

    def known_catches(self, is_observed: bool, fleets: p.Fleets = ()) -> dict[int, float]:
        """These fleets' catch in each year in which it was observed, or else in each in which it is expected."""
        stock, assessment = self.run.plan.stock, self.run.assessment
        known = {
            rule.year: known_weight(self.adopted, rule, fleets, stock, assessment)
            for rule in self.adopted.scenario.years
            if rule.known
        }
        return {year: own[0] for year, own in known.items() if own and own[1] == is_observed}

    def _known_beside_limits(self) -> dict[Limit, ByYear]:
        found: dict[Limit, ByYear] = {}
        measures: tuple[tuple[Measure, bool], ...] = ("observed", True), ("expected", False)
        for group in (p.Group(name="", fleets=()), *self._sectors):
            for measure, is_observed in measures:
                known = self.known_catches(is_observed, group.fleets)
                if shown := {year: known[year] for year in self.years if year in known}:
                    found[Limit(self.role, self._name_of(group.name), measure)] = shown
        return found

    def _adjustments(self) -> Iterator[Literal["phase-in", "payback", "carry-over"]]:
        if advice := self.advice.advice if self.advice else None:
            if advice.phase_in:
                yield "phase-in"
            if advice.paybacks:
                yield "payback"
            if advice.carry_overs:
                yield "carry-over"

    @property
    def _is_regulation(self) -> bool:
        advice = self.advice.advice if self.advice else None
        has_steps = advice and (advice.typed or advice.paybacks or advice.carry_overs or advice.paper_shares)
        return bool(
            has_steps or (advice and (advice.seasons or advice.in_fish or self.run.plan.stock.limits_in))
        )

    @cached_property
    def _sectors(self) -> list[p.Group]:
        """The groups that have a catch to set of their own."""
        if self.advice:
            return self.advice.limited_sectors(self.advice.adopted_role)
        rules = map(self.source.scenario.in_year, self.years)
        return list(self.source.sectors) if any(map(self.run.plan.sets_landings_apart, rules)) else []

    @property
    def sector_names(self) -> dict[p.Fleets, str]:
        return {group.fleets: self._name_of(group.name) for group in self._sectors}

    def _name_of(self, sector: str) -> str:
        return dict(self.run.plan.stock.fleet_names).get(sector, sector)

    def _limits(self) -> dict[Limit, ByYear]:
        found: dict[Limit, ByYear] = {}
        if advice := self.advice:
            for role in advice.roles:
                for group in (p.Group(name="", fleets=()), *advice.limited_sectors(role)):
                    amounts = {year: advice.limit(role, year, group.fleets) for year in self.years}
                    known = {year: amount for year, amount in amounts.items() if amount is not None}
                    if any(known.values()) or (known and group.name != p.OTHER):
                        found[Limit(role, self._name_of(group.name))] = known
        else:
            for group in (p.Group(name="", fleets=()), *self._sectors):
                found[Limit("catch", self._name_of(group.name))] = {
                    year: self.source.in_year(year).to_set(self.run.plan.stock, group.fleets)
                    for year in self.years
                }
        return found if self._sectors else found | self._allocated()

    def _allocated(self) -> dict[Limit, ByYear]:
        """Each sector's feasible landings under an `allocation`, as its share of the landings to set."""
        statistic, found = self.run.plan.stock.limits_from, dict[Limit, dict[int, float]]()
        for level in self.source.allocation("weight"):
            if level.year in self.years and (level.unit, level.statistic) == ("weight", statistic):
                expected = self.source.in_year(level.year).value(statistic, "landings_weight")
                scale = self._part(level.year, "landings_weight") / expected if expected else 0
                by_year = found.setdefault(Limit(self.role, f"{level.sector} landings"), {})
                by_year[level.year] = level.feasible_catch_level * scale
        return dict(found)

    def _part(self, year: int, quantity: str, fleets: p.Fleets = ()) -> float:
        """A quantity of the catch that is set, before any overage. Numbers are in thousands."""
        if self.advice:
            return self.advice.catch(self.advice.adopted_role, year, quantity, fleets) or 0.0
        statistic = self.run.plan.stock.limits_from
        value = self.source.in_year(year).value(statistic, f"intended_{quantity}", fleets)
        return value / 1000 if quantity.endswith("number") else value

    def _changes(self, fleets: p.Fleets, today: Today) -> ByYear:
        in_numbers = [f"{catch}_number" for catch in counted(self.run)]
        quantities = in_numbers if today.in_fish else [self.run.plan.stock.limit_quantity]
        return {
            year: sum(self._part(year, quantity, fleets) for quantity in quantities) / today.amount - 1
            for year in self.years
        }

    @property
    def _of_abc(self) -> Outcome:
        return self.advice.outcome("ABC") if self.advice else self.source

    def _pstar(self, year: int) -> p.Pstar | None:
        return self._of_abc.scenario.in_year(year).pstar

    def _ofl_follows(self) -> Role | None:
        if self.advice is None or self.advice.is_typed("OFL"):
            return None
        return (
            "OFL" if self.advice.advice.ofl else "ABC" if self.advice.advice.abc else self.advice.adopted_role
        )

    @cached_property
    def solved(self) -> Outcome | None:
        """The scenario whose goals are the case's own."""
        if self.source.scenario.name == NO_ACTION:
            return None
        behind = solved_behind(self.run.plan, self.source.scenario)
        return self.run.outcome(behind.name) if behind else None

    @cached_property
    def _longer_run(self) -> tuple[Outcome, Source] | None:
        """The run that stands in for the adopted one, where that ends before the year of the goal."""
        if self.source.scenario.name == NO_ACTION:
            return (self.run.no_action_at_goal, "same rule") if self.run.no_action_at_goal else None
        longer = carrier(self.run.plan, self.source.scenario, self.advice.advice.ofl if self.advice else None)
        if longer is None or self._is_typed:
            return None
        plan, outcome, scenario = self.run.plan, self.run.outcome(longer.name), self.source.scenario
        is_all_of_it = self.advice is None or self.advice.adoption.takes_its_scenarios_catch
        if is_all_of_it and all(
            fishing_rule(plan, scenario, rule.year) == fishing_rule(plan, longer, rule.year)
            for rule in scenario.years
        ):
            return outcome, "same rule"
        return outcome, "goal" if outcome is self.solved else "OFL"

    def _outlook(self, outcome: Outcome, source: Source) -> Outlook:
        statistic = self.run.plan.stock.limits_from
        return Outlook(
            {year.year: year.rebuilt for year in outcome.years if self.run.has_risks},
            {year.year: year.value(statistic, "depletion") for year in outcome.years},
            recruitment_levels(outcome),
            source,
            outcome.scenario.die_offs,
        )

    def _standings(self, shared_goal: Goal | None) -> Iterator[Standing]:
        goals = goals_of(self.solved) if self.solved else []
        runs: Sequence[Outcome] = [self.adopted, *(self._longer_run or ())[:1]]
        if not self.run.has_risks:  # Then a chance means nothing, but for the solve that took it as its goal.
            runs = [self.solved] if self.solved and not self._is_typed else []
        elif shared_goal and not any(goal.kind == shared_goal.kind for goal in goals):
            goals.append(shared_goal)
        missed = {
            (own.rule.goal, own.rule.goal_years): own.rule
            for own in (self.solved.solutions if self.solved else ())
            if isinstance(own.rule, p.Solve) and own.status == "unattainable" and not self._is_typed
        }
        for goal in goals:
            chances = [chance for outcome in runs if (chance := goal.chance_in(outcome)) is not None]
            if chances:
                yield Standing(goal, chances[0], missed.get((goal.kind, goal.years)))


def _discarding(rule: p.Setting) -> Discarding:
    if isinstance(rule, p.Proportional):
        return "with landings"
    return "as now" if rule == _CURRENT_F else "by its own rule"
