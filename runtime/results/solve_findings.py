"""Solves that missed their goal, or whose answer is poorly known."""

from collections.abc import Iterable, Iterator, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.outcome import NOISY, Outcome, SolvedValue
from bsbc.runtime.results.finding import Concern, Finding, names
from bsbc.runtime.results.simulation_error import more_replicates
from bsbc.runtime.support.formatting import beside_goal, join, rounded

Solved = tuple[Outcome, SolvedValue, p.Solve]
CHANCE_OF = {"pr_rebuild": "rebuilding", "pr_overfishing": "overfishing", "pr_overfished": "being overfished"}


def resting_on(sources: Iterable[str], outcomes: Sequence[Outcome]) -> list[str]:
    """The other scenarios that take a rate, a catch or a goal from these, at any remove."""
    first = set(sources)
    reached, needs = set(first), {outcome.scenario.name: outcome.scenario.sources() for outcome in outcomes}
    while more := {name for name, wanted in needs.items() if wanted & reached} - reached:
        reached |= more
    return [name for name in needs if name in reached - first]


def _solves(outcomes: Sequence[Outcome], status: str) -> list[Solved]:
    return [
        (outcome, solution, solution.rule)
        for outcome in outcomes
        for solution in outcome.solutions
        if isinstance(solution.rule, p.Solve) and solution.status == status
    ]


def _finding(
    topic: str, text: str, found: list[Solved], outcomes: Sequence[Outcome], carried: str
) -> Iterator[Finding]:
    own = [outcome.scenario.name for outcome, _, _ in found]
    users = resting_on(own, outcomes)
    if found:
        yield Finding(topic, text + (f" {carried} {names(users)}." if users else ""), (*own, *users))


def _achieved(solution: SolvedValue) -> str:
    return beside_goal(solution.achieved or 0, solution.target)


def goals_missed(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    missed = _solves(outcomes, "unattainable")
    sentences = [
        f"The goal of `{outcome.scenario.name}` is unattainable: with {notation.variable(rule)} at 0, the "
        f"probability of {CHANCE_OF[rule.goal]} in {notation.years((rule.goal_years[0], rule.year), '–')} is "
        f"{_achieved(solution)}, against {solution.target:.3f}."
        for outcome, solution, rule in missed[:4]
    ]
    if rest := [outcome.scenario.name for outcome, _, _ in missed[4:]]:
        sentences.append(f"So are the goals of {names(rest)}.")
    yield from _finding(
        Concern.GOAL_OUT_OF_REACH, " ".join(sentences), missed, outcomes, "This carries over to"
    )


def poorly_known(plan: p.Plan, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    solved = _solves(outcomes, "solved")
    if noisy := [found for found in solved if found[1].is_noisy and found[1].value > 0]:
        shares = [(solution.simulation_error or 0) / solution.value for _, solution, _ in noisy]
        each = (
            f"`{outcome.scenario.name}` ({share:.0%})"
            for (outcome, _, _), share in zip(noisy, shares, strict=True)
        )
        text = (
            f"The simulation error is over {NOISY:.0%} of the solved value for {join(each, most=8)}, so another seed "
            f"gives other catches. {more_replicates(plan, max(shares), NOISY)}"
        )
        yield from _finding("Simulation error", text, noisy, outcomes, "The same holds for the catches of")
    vague = [found for found in solved if found[1].value <= 2 * (found[1].standard_error or 0)]
    each = (
        f"`{o.scenario.name}` ({rounded(s.value, 2)} ± {rounded(s.standard_error or 0, 2)})"
        for o, s, _ in vague
    )
    text = (
        f"Zero lies within two standard errors of the solved value for {join(each, most=8)}. The probability "
        "hardly moves with it, so its catch is poorly determined"
        + (
            ", and only a larger ensemble would narrow that."
            if outcomes[0].benchmarks.assessment.members
            else "."
        )
    )
    yield from _finding(Concern.NEAR_ZERO, text, vague, [o for o, _, _ in vague], "")


def odd_solves(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    capped, solved = _solves(outcomes, "capped"), _solves(outcomes, "solved")
    each = (
        f"`{outcome.scenario.name}` (probability {_achieved(solution)})" for outcome, solution, _ in capped
    )
    text = f"The goal still holds at the highest F allowed, so the solve is capped for {join(each, most=8)}."
    yield from _finding(Concern.CAPPED_SOLVE, text, capped, [outcome for outcome, _, _ in capped], "")
    if stepped := [o.scenario.name for o, s, _ in solved if abs((s.achieved or 0) - s.target) > 0.002]:
        yield Finding(
            "Goal overshot",
            f"In {names(stepped)} the probability moves in steps and lands more than 0.002 inside its goal: "
            "there are too few replicates, or they vary too little.",
            tuple(stepped),
        )
    if coupled := [o.scenario.name for o, _, rule in (*capped, *solved) if o.scenario.moves_benchmarks(rule)]:
        yield Finding(
            "Moving benchmark",
            f"In {names(coupled)} the recomputed benchmarks move with the solved reallocation, so the "
            "probability need not fall as it grows, and a larger value may also meet the goal.",
            tuple(coupled),
        )
