"""What could make the advice wrong: in brief for the page of the vote, and in full after it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bsbc.reports.document.summary.options import Option
from bsbc.reports.text import narration
from bsbc.reports.text.risks import risk
from bsbc.reports.text.wording import in_words
from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.results.catch_findings import PSTAR_ROOM
from bsbc.runtime.results.finding import Finding
from bsbc.runtime.results.findings import NOTES
from bsbc.runtime.results.frames import Run
from bsbc.runtime.results.solve_findings import resting_on
from bsbc.runtime.support.formatting import join

_MOST_BRIEF = 6
_FEW = 0.01
"""A quota that fewer of the replicates miss is no chief caution."""
_APART = 0.1
"""The gap in the probability of rebuilding at which recruitment is said to decide it."""
_WORKINGS = (
    "No bias correction",
    "Benchmark at the bound",
    "Members left out",
    "Assessment",
    "Fmsy differs from the file's",
    "No catches by sector",
    "Release mortality spread over all ages",
    "Release mortality held at 1",
)
"""The topics that are about the model, and favour no option over another."""
_QUOTAS = ("Capped replicates", "Discards exceed a quota")
_BRIEF = {
    "ABC above OFL": "Landings plus dead discards pass the overfishing limit, which an ABC may not do.",
    "Goal not reached": "The goal is missed even with the solved rate or catch at 0.",
    "Risk above P*": "The risk of overfishing passes P*, which allows neither for a fixed catch nor for other rules.",
    "Overfishing": "In at least one year of management, overfishing is more likely than not.",
    "Landings F above the benchmark": "The risk of overfishing holds only if discards stay as they are set.",
    "Simulation error": "The solved catch moves by over 5% with the seed. More replicates would cure that.",
    "Uncertain solve": "The probability hardly moves with the catch, so the solved catch cannot be told from zero.",
    "Capped replicates": "In some replicates the stock cannot give this catch, even at the highest F allowed.",
    "Discards exceed a quota": "In some replicates, dead discards alone pass the quota.",
    "Discards exceed an allocation": "A sector’s dead discards pass its whole share, so use the feasible levels.",
    "Closure cuts no landings": "At a fixed F, this closure adds to the discards and takes nothing off landings.",
    "Capped solve": "The goal still holds at the highest F allowed, so that bound sets the catch.",
    "Goal overshot": "Too few replicates differ for the solve to land on its goal.",
    "No rebuilding time": "The stock does not rebuild even with no fishing.",
}


@dataclass(frozen=True)
class Caution:
    topic: str
    text: str
    scenarios: frozenset[str] = frozenset()
    """The scenarios that the caution bears on. It is empty where it bears on all."""

    def bears_on(self, option: Option) -> bool:
        return not self.scenarios or bool(self.scenarios & option.scenarios)


def _worded(finding: Finding) -> Caution:
    return Caution(in_words(finding.topic), in_words(finding.text), frozenset(finding.scenarios))


def on_the_choice(run: Run) -> list[Caution]:
    return [_worded(f) for f in run.findings if f.topic not in (*NOTES, *_WORKINGS)]


def on_the_model(run: Run) -> list[Caution]:
    return [_worded(finding) for finding in run.findings if finding.topic in _WORKINGS]


def _passes_pstar(run: Run, option: Option) -> bool:
    """Fixing a catch can take its risk past P*, though the rate that it came from stays under."""
    return option.advice is not None and any(
        option.judged.in_year(year).probabilities.get("pr_overfishing", 0) > star.probability + PSTAR_ROOM
        for star, years in option.outcome.scenario.pstars().items()
        if star.benchmark in (None, run.plan.stock.benchmark)
        for year in set(years) & set(option.years)
    )


def _missing(run: Run, options: Sequence[Option]) -> set[str]:
    """The scenarios whose quotas are missed in the base run, or in more than a few replicates."""
    runs = [(o.outcome, o.judged) for o in options] or [(outcome, outcome) for outcome in run.outcomes]
    return {
        outcome.scenario.name
        for outcome, judged in runs
        for year in (*outcome.years, *judged.years)
        if any(missed.base or missed.replicates >= _FEW * run.plan.replicates for missed in year.shortfalls)
    }


def chief(run: Run, options: Sequence[Option]) -> list[Caution]:
    """The first findings that bear on these options, or on anything where there are none."""
    found, known = [], on_the_choice(run)
    chosen = {option.outcome.scenario.name for option in options}
    if fixed := frozenset(option.outcome.scenario.name for option in options if _passes_pstar(run, option)):
        topic = "Risk above P*"
        place = next((i for i, c in enumerate(known) if c.topic == topic), None)
        if place is None:
            known.insert(
                sum(c.topic in ("ABC above OFL", "Goal not reached") for c in known),
                Caution(topic, "", fixed),
            )
        else:
            known[place] = Caution(topic, "", fixed | known[place].scenarios)
    for caution in known:
        reach = caution.scenarios
        if caution.topic == "Uncertain solve":
            reach |= set(resting_on(reach, run.outcomes))
        # An advice's risks are its ABC's. The scenario of its OFL fishes at the limit by design.
        if caution.topic in ("Overfishing", "Risk above P*", "Landings F above the benchmark", *_QUOTAS):
            reach &= _missing(run, options) if caution.topic in _QUOTAS else chosen or reach
            if not reach:
                continue
        brief = Caution(caution.topic, _BRIEF.get(caution.topic, caution.text), reach)
        if not options or any(map(brief.bears_on, options)):
            found.append(brief)
    return [*_dependence(run), *found[:_MOST_BRIEF]]


def recruitment(outcome: Outcome) -> tuple[p.Recruitment, ...]:
    scenario = outcome.scenario
    return tuple(dict.fromkeys(rule.recruitment for rule in scenario.managed or scenario.years))


def described(levels: Sequence[p.Recruitment]) -> str:
    return ", then ".join(narration.recruitment(level) for level in levels)


def _dependence(run: Run) -> list[Caution]:
    """A caution, where two scenarios differ in recruitment alone and that parts them in a year that all reach."""
    year = min(outcome.scenario.last_year for outcome in run.outcomes)

    def rebuilt(outcome: Outcome) -> float:
        return outcome.in_year(year).rebuilt

    alike: dict[tuple[p.YearRule, ...], list[Outcome]] = {}
    for outcome in run.outcomes:
        years = (rule.year for rule in outcome.scenario.years if rule.year <= year)
        alike.setdefault(tuple(_resolved(run.plan, outcome.scenario, y) for y in years), []).append(outcome)
    pairs = [(min(own, key=rebuilt), max(own, key=rebuilt)) for own in alike.values()]
    pairs = [
        (a, b) for a, b in pairs if recruitment(a) != recruitment(b) and rebuilt(b) - rebuilt(a) >= _APART
    ]
    if not pairs:
        return []
    said: list[str] = []
    for levels in map(recruitment, pairs[0]):
        own = sorted(risk(o, o.in_year(year), "pr_rebuild") for o in run.outcomes if recruitment(o) == levels)
        span = "–".join(dict.fromkeys((own[0], own[-1])))
        said.append(f"{span} where {'it' if said else 'recruitment'} is {described(levels)}")
    return [Caution("Rebuilding depends on recruitment", f"Its probability in {year} is {join(said)}.")]


def _resolved(plan: p.Plan, scenario: p.Scenario, year: int) -> p.YearRule:
    """A year's rules but for recruitment, with `as` followed to its source."""
    rule = scenario.in_year(year)
    changes: dict[str, object] = {"recruitment": p.Recruitment()}
    for side in ("landings", "discards"):
        if isinstance(own := getattr(rule, side), p.Copied):
            changes[side] = getattr(_resolved(plan, plan.scenario(own.scenario), year), side)
    return rule.model_copy(update=changes)


def _discarding(rule: p.Setting) -> str:
    if isinstance(rule, p.Proportional):
        return "falls and rises with landings F"
    return "stays at current F" if rule == p.Rate(kind="current") else "is managed by a rule of its own"


def assumptions(run: Run, options: Sequence[Option]) -> str:
    """What every catch rests on, whatever the run found."""
    outcomes = [option.outcome for option in options] or list(run.outcomes)
    levels = list(dict.fromkeys(map(recruitment, outcomes)))
    assumed = f"recruitment is {join(map(described, levels), 'or', most=2)}"
    rules = [
        e.rule
        for o in outcomes
        for rule in o.scenario.managed or o.scenario.years
        for e in rule.discard_rules
    ]
    if run.assessment.has_discards:
        assumed += f", and that discard F {join(dict.fromkeys(map(_discarding, rules)), 'or')}"
    if fixed := run.assessment.layout.fixed_fleets:
        assumed += f", though the bycatch F of {join(fixed)} stays fixed unless a rule names it"
    said = [f"The catches to set assume that {assumed}."]
    terminal, start = run.assessment.layout.terminal_year, min(o.scenario.management_from for o in outcomes)
    if start > terminal + 1:
        said.append(f"The assessment ends in {terminal}, so the years up to management are projected.")
    return " ".join(said)
