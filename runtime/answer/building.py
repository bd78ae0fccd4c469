"""Build the answer from a run: which options there are, in what order, and what they are judged by."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Literal
from weakref import WeakKeyDictionary

from bsbc.runtime import plan as p
from bsbc.runtime.answer.cases import CaseReader
from bsbc.runtime.answer.model import Answer, Basis, Note, Option, Remark, Unchanged
from bsbc.runtime.answer.status import status_of
from bsbc.runtime.answer.today import past_catches, today
from bsbc.runtime.answer.weights import with_weights_times
from bsbc.runtime.limits.in_force import limits_by_sector
from bsbc.runtime.projection.no_action import NO_ACTION, unread
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.goals import Goal, goals_of
from bsbc.runtime.results.run import Run

_MOST_GOAL_YEARS = 2
_OF_THE_WHOLE_RUN = (
    Concern.NO_STOCK_AT_BENCHMARK,
    Concern.RECRUITMENT,
    Concern.HIDDEN_DISCARDS,
    Concern.SMALL_ERRORS,
    Concern.SMALL_ENSEMBLE,
)
_BUILT: WeakKeyDictionary[Run, Answer] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Draft:
    """An option before it has its letter and its numbers."""

    title: str
    kind: Literal["advice", "scenario", "sweep"]
    scenarios: tuple[str, ...]
    readers: tuple[CaseReader, ...]


def answer_of(run: Run) -> Answer:
    if run not in _BUILT:
        _BUILT[run] = with_weights_times(_built(run), run.plan.stock.limit_factor)
    return _BUILT[run]


def _built(run: Run) -> Answer:
    plan, stock, drafts = run.plan, run.plan.stock, _drafts(run)
    goals = tuple(dict.fromkeys(goal for outcome in run.outcomes for goal in goals_of(outcome)))
    shared_goal = _shared_goal(run)
    groups = [(), *(limit.sector.fleets for limit in stock.limits_in_force if limit.sector)]
    caught = past_catches(run) | drafts[0].readers[0].known_catches(is_observed=True)
    todays = {fleets: now for fleets in groups if (now := today(run, caught, fleets))}

    def option(letter: str, draft: _Draft) -> Option:
        cases = tuple(reader.case(todays, shared_goal) for reader in draft.readers)
        if draft.kind != "scenario" or draft.readers[0].source is not run.no_action:
            return Option(letter, draft.title, draft.kind, draft.scenarios, cases)
        return Option(letter, draft.title, draft.kind, draft.scenarios, cases, _kept(run))

    options = tuple(option(_letter(place), draft) for place, draft in enumerate(drafts))
    unchanged = None if any(own.no_action for own in options) else _no_action(run, options)
    no_action = option("", unchanged) if unchanged else None
    cases = [case for own in options for case in own.cases]
    shared = set.intersection(*(set(case.years) for case in cases))
    goal_years = sorted({goal.years[-1] for goal in goals if goal.kind == "pr_rebuild" and run.has_risks})
    return Answer(
        species=stock.species,
        weight_unit=stock.weight_unit,
        weight_basis=run.limit_basis,
        whole_per_gutted=stock.limits_in.whole_per_gutted
        if stock.limits_in and stock.limit_factor != 1
        else None,
        counts=stock.limits_count,
        statistic=stock.limits_from,
        status=status_of(run),
        tested_status=run.tested_status,
        today=todays.get(()),
        sector_limits={
            name: todays[fleets]
            for draft in drafts
            for fleets, name in draft.readers[0].sector_names.items()
            if fleets in todays
        },
        past_catches=caught,
        options=options,
        no_action=no_action,
        year=min(shared - cases[0].observed_years or shared, default=None),
        goals=goals,
        rebuilt_by=tuple(goal_years[-_MOST_GOAL_YEARS:]),
        level_in=None if goal_years else _level_year(run, options),
        notes=tuple(_notes(run, options, no_action)),
        has_discards=run.has_discards,
        fixed_bycatch=bool(run.assessment.layout.fixed_fleets),
        recruits_follow_stock=not run.assessment.recruitment.curve.is_flat,
        rebuilding_times=tuple(time for time in run.rebuilding if not time.is_needless),
        basis=Basis(
            plan.replicates,
            len(run.assessment.members),
            stock.uncertainty,
            (plan.seed, plan.replicates, plan.sampling, run.assessment.members, stock.uncertainty is None),
            run.assessment.provenance.members_are,
            _median_over_path(drafts[0].readers[0].adopted) if run.assessment.process_error else None,
        ),
        notices=stock.notices,
        default_stock=p.inputs_of(plan).default_stock,
    )


def _median_over_path(outcome: Outcome) -> tuple[int, float] | None:
    last = outcome.years[-1]
    path = last.value("base", "ssb")
    return (last.year, last.value("median", "ssb") / path) if path else None


def _kept(run: Run) -> Unchanged:
    stock = run.plan.stock
    if not stock.limits_in_force:
        return "fishing"
    is_whole = any(not limit.sector for limit in stock.limits_in_force)
    return "limit" if is_whole or limits_by_sector(stock, run.assessment) else "some limits"


def _letter(place: int) -> str:
    """A to Z, and then AA, as in a spreadsheet."""
    before, last = divmod(place, len(ascii_uppercase))
    return (_letter(before - 1) if before else "") + ascii_uppercase[last]


def _managed_years(outcome: Outcome) -> tuple[int, ...]:
    return tuple(year.year for year in outcome.first_managed(len(outcome.years)))


def _drafts(run: Run) -> list[_Draft]:
    """The advices keep their order. Each other option follows the last one whose scenario is written before it."""
    plan, places = run.plan, {scenario.name: place for place, scenario in enumerate(run.plan.scenarios)}
    drafts = [
        _Draft(
            table.advice.title,
            "advice",
            table.advice.scenarios,
            (CaseReader(run, table.source, tuple(table.years), table),),
        )
        for table in run.advice
    ]
    others = [_sweep(run, family) for family in plan.families]
    for scenario in (scenario for scenario in unread(plan) if not plan.family_of(scenario.name)):
        outcome, is_unnamed = run.outcome(scenario.name), len(places) == 1 and scenario.name == "main"
        title = scenario.title or ("" if is_unnamed else scenario.name)
        others.append(
            _Draft(title, "scenario", (scenario.name,), (CaseReader(run, outcome, _managed_years(outcome)),))
        )

    def place_of(draft: _Draft) -> int:
        return places[draft.readers[0].source.scenario.name]

    for other in sorted(others, key=place_of):
        earlier = [at for at, draft in enumerate(drafts) if place_of(draft) <= place_of(other)]
        drafts.insert(earlier[-1] + 1 if earlier else 0, other)
    return drafts


def _sweep(run: Run, family: p.Family) -> _Draft:
    """Its years are those in which its cases differ in their catch, as in its decision table."""
    chosen, readers = run.plan.chosen_years(family), []
    outcomes = {outcome.scenario.name: outcome for outcome in run.outcomes}
    for name, labels in family.cases.items():
        managed = _managed_years(outcomes[name])
        years = tuple(year for year in managed if year in chosen) or managed
        readers.append(CaseReader(run, outcomes[name], years, label=", ".join(labels)))
    is_unnamed = family.name == "main" and len(family.cases) == len(run.plan.scenarios)
    title = family.title or ("" if is_unnamed else family.name)
    return _Draft(title, "sweep", tuple(family.cases), tuple(readers))


def _no_action(run: Run, options: Sequence[Option]) -> _Draft | None:
    """It is compared over the years of the advices or, with none, over those of the other options."""
    if (outcome := run.no_action) is None:
        return None
    advised = [option for option in options if option.kind == "advice"]
    shown = {year for option in advised or options for year in option.years}
    years = tuple(year.year for year in outcome.managed if year.year in shown)
    names = () if outcome.scenario.name == NO_ACTION else (outcome.scenario.name,)
    return _Draft("", "scenario", names, (CaseReader(run, outcome, years),)) if years else None


def _shared_goal(run: Run) -> Goal | None:
    """The easiest goal of rebuilding, or else the memo's only goal. One that matches another's odds is no standard."""
    goals = list(
        dict.fromkeys(
            Goal(solved.rule.goal, solved.rule.goal_years, solved.target)
            for outcome in run.outcomes
            for solved in outcome.solutions
            if isinstance(solved.rule, p.Solve) and not solved.rule.scenarios_read
        )
    )
    if rebuilding := [goal for goal in goals if goal.kind == "pr_rebuild"]:
        return min(rebuilding, key=lambda goal: (-goal.years[-1], goal.probability))
    return goals[0] if len(goals) == 1 else None


def _level_year(run: Run, options: Sequence[Option]) -> int:
    """The last `compare` year that every option reaches, or else the last year that they all do."""
    cases = [case for option in options for case in option.cases]
    first, last = max(case.years[0] for case in cases), min(max(case.own.level) for case in cases)
    return max((year for year in run.compared_years if first <= year <= last), default=last)


def _notes(run: Run, options: Sequence[Option], no_action: Option | None) -> Iterator[Note]:
    found = {finding.topic for finding in run.findings}
    borrowing = [
        o for o in options if any(case.outlook is not case.own for case in o.cases) and run.has_risks
    ]
    for topic in (*Concern, Remark.NOMINAL_OFL):
        if topic is Concern.RECRUITMENT and borrowing:
            yield Note(Remark.BORROWED_OUTLOOK, tuple(borrowing))
            cases = (case for option in borrowing for case in option.cases)
            if any(case.outlook.recruitment != case.own.recruitment for case in cases):
                continue  # That note has said it.
        borne = [option for option in options if any(topic in case.concerns for case in option.cases)]
        if topic is Concern.OVERFISHING and no_action:
            [case] = no_action.cases  # A chance that is printed speaks for itself.
            if case.worst_overfishing is None and set(case.likely_overfishing) & set(case.years):
                borne.append(no_action)
        if borne or (topic in _OF_THE_WHOLE_RUN and topic in found):
            yield Note(topic, tuple(borne))
