"""Warn about what is legal, but probably a slip."""

from collections.abc import Iterator, Sequence

from bsbc.compiler.inputs.sources import Sources
from bsbc.compiler.schedule.scenarios import Lowered
from bsbc.compiler.schedule.timeline import Calendar, kind_of
from bsbc.compiler.statements.claims import Claim
from bsbc.compiler.statements.fishing import QuotaSeries
from bsbc.compiler.statements.scope import Scope
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import Span
from bsbc.runtime import plan as p
from bsbc.runtime.stock.layout import CATCHES
from bsbc.runtime.support.formatting import count, join, rounded, year_runs

# A slip between lb and klb is a factor of 1000, on top of whatever change was meant.
_FAR_ABOVE, _FAR_BELOW = 50, 250
_CATCHES = {"landings": "landings", "total_yield": "total yield", "discards": "dead discards"}


def lint(
    sources: Sources,
    scope: Scope,
    scenarios: list[Lowered],
    requests: dict[str, s.Request],
    advice: Sequence[p.Advice],
) -> None:
    problems, under = sources.problems, {own.under for own in advice}
    used = {c.statement.span for low in scenarios for held in low.timeline.values() for c in held.values()}
    last_year = max(lowered.scenario.last_year for lowered in scenarios)
    for statement in _own_statements(sources):
        if isinstance(statement, s.Timed) and statement.span not in used:
            problems.warn("no year uses this statement", statement.span, _why_unused(statement, scenarios))
        if isinstance(statement, s.Compare) and (late := [y for y in statement.years if y.first > last_year]):
            problems.warn(
                f"no scenario reaches {late[0].first}", late[0].span, "add `through`, or remove the year"
            )
        if isinstance(statement, s.Sweep):
            _check_sweep(statement, sources)
        if isinstance(statement, s.Fishing):
            _check_fishing(statement, sources, scope)
    _check_amounts(scenarios, sources, scope)
    _check_series(scenarios, sources)
    _check_growing_sigmas(scenarios, sources, scope)
    _check_mortalities(scenarios, sources, scope)
    seen: dict[object, Lowered] = {}
    said: set[tuple[str, str]] = set()
    for lowered in scenarios:
        scenario = lowered.scenario
        twin = seen.setdefault((scenario.years, scenario.recompute_benchmarks, scenario.allocation), lowered)
        is_written = bool(lowered.syntax.span.text)  # The memo's defaults may run as a scenario too.
        if (
            is_written
            and twin is not lowered
            and (pair := (twin.syntax.name.key, lowered.syntax.name.key)) not in said
        ):
            said.add(pair)
            message = f"`{scenario.name}` has the same rules as `{twin.scenario.name}`, so it gives the same numbers"
            other = twin.syntax.name.span, f"`{twin.scenario.name}` is here"
            problems.warn(message, lowered.syntax.name.span, "change one of them, or remove it", other)
        if scenario.name not in under:  # A typed limit is its landings rule.
            _check_gaps(lowered, sources, scope)
    answered = {name for lowered in scenarios for name in lowered.scenario.answers}
    for key, request in requests.items():
        if key not in answered:
            hint = f"add `answers {request.name.text}` to the scenarios that do"
            problems.warn(f"no scenario answers the request `{request.name.text}`", request.name.span, hint)


def _own_statements(sources: Sources) -> Iterator[s.Statement]:
    for statement in sources.top.file.statements:
        for own in statement.statements if isinstance(statement, s.Scenario) else [statement]:
            yield from (own, *own.choices) if isinstance(own, s.Sweep) else [own]


def _why_unused(statement: s.Timed, scenarios: list[Lowered]) -> str:
    holders = [
        low.scenario for low in scenarios if any(claim.statement is statement for _, claim in low.claims)
    ]
    first = statement.period.first if statement.period else 0
    if holders and first > (last := max(scenario.last_year for scenario in holders)):
        return f"it starts after the projection ends in {last}; change its year, or add `through`"
    if statement.keyword == "interim" and all(
        max(first, x.years[0].year) >= x.management_from for x in holders
    ):
        return "it covers no year before management; add `management from YEAR`"
    return "other statements win in each of its years; remove it, or change its period"


def _check_sweep(sweep: s.Sweep, sources: Sources) -> None:
    if sweep.left_out:
        message = f"the steps do not reach this end, so the last choice is `{sweep.labels[-1]}`"
        sources.problems.warn(message, sweep.left_out, "change the end or the step")
    *others, last = (
        (own.modelled for own in sweep.choices if isinstance(own, s.SizeLimit))
        if sweep.keyword == "size_limit"
        else [False]
    )
    if last and others and not any(others):
        message = (
            f"only `{sweep.labels[-1]}` is modelled; the other choices borrow a past limit's selectivity"
        )
        sources.problems.warn(
            message, sweep.span, "write `modelled` after each that should be, or put this one first"
        )


def _check_fishing(statement: s.Fishing, sources: Sources, scope: Scope) -> None:
    value = statement.value
    if isinstance(value, s.Number) and value.percent and value.value:
        message = f"this is a fishing rate of {value.value:g} per year, not a share of another rate"
        sources.problems.warn(
            message, value.span, f"for a share, write it like `{value.span.text} * current`"
        )
    if statement.variable == "F_discard" and not scope.assessment.has_discards:
        sources.problems.warn(
            "this stock has no discards, so this rate does nothing", statement.span, "remove it"
        )


def _check_amounts(scenarios: list[Lowered], sources: Sources, scope: Scope) -> None:
    stock = scope.assessment
    for claim in {claim for lowered in scenarios for _, claim in lowered.claims}:
        if (
            not isinstance(amount := claim.value, p.Quota)
            or amount.kind not in ("weight", "number")
            or not amount.amount
        ):
            continue
        history = stock.history
        series_of, scale = (history.weight_of, 1) if amount.kind == "weight" else (history.number_of, 1000)
        catches = [catch for catch in CATCHES if amount.catch in (catch, "total_yield")]
        known = [series for series in map(series_of, catches) if series is not None]
        if not (recent := scale * sum(float(history.current(series)[0].mean()) for series in known)) > 0:
            continue
        # A sector's catch is about its share of F, which is near enough to catch a factor of 1000.
        shares = stock.fishing.shares_of_F(catches[0]) if claim.group else {}
        own = sum(
            float(share[0]) for fleet, share in shares.items() if claim.group and fleet in claim.group.fleets
        )
        if not (own or 1) / _FAR_BELOW < (ratio := amount.amount / recent) < _FAR_ABOVE * (own or 1):
            what = _CATCHES[amount.catch]
            times = (
                f"{ratio:,.0f} times" if ratio > 1.5 else "about" if ratio > 0.7 else f"1/{1 / ratio:,.0f} of"
            )
            unit = stock.weight_unit if amount.kind == "weight" else "fish"
            message = f"this amount is {times} the stock's recent {what} of {rounded(recent, 3)} {unit}"
            sources.problems.warn(
                message, claim.statement.span, "check the unit: `klb` and `kfish` are thousands"
            )


def _check_series(scenarios: list[Lowered], sources: Sources) -> None:
    """A series that is longer than its period, or than every scenario, has amounts that nothing takes."""
    longest: dict[Span, tuple[int, int]] = {}
    for lowered in scenarios:
        scenario = lowered.scenario
        calendar = Calendar(scenario.years[0].year, scenario.management_from, scenario.last_year)
        for _, claim in lowered.claims:
            if isinstance(claim.value, QuotaSeries):
                own = len(calendar.years(claim)), len(claim.value.amounts)
                longest[claim.statement.span] = max(longest.get(claim.statement.span, own), own)
    for span, (years, amounts) in longest.items():
        if 0 < years < amounts:
            message = f"this series has {amounts} amounts and holds for {count(years, 'year')}, so its end is not used"
            sources.problems.warn(message, span, "check its period and its amounts, or add `through`")


def _check_growing_sigmas(scenarios: list[Lowered], sources: Sources, scope: Scope) -> None:
    """Sigma grows with the age of the assessment, so its year is near the assessment's last."""
    last = scope.layout.terminal_year
    for claim in dict.fromkeys(claim for lowered in scenarios for _, claim in lowered.claims):
        year = claim.value.growth_from if isinstance(claim.value, p.Pstar) else None
        if year is not None and not last - 2 <= year <= last + 5:
            sources.problems.warn(
                f"sigma grows from {year} here, and the assessment ends in {last}",
                claim.statement.span,
                f"give the year after the assessment was made, which is usually {last + 2}",
            )


def _check_mortalities(scenarios: list[Lowered], sources: Sources, scope: Scope) -> None:
    """A fleet with no discards of its own has a release mortality only for what a limit or a closure releases."""
    acting: dict[Claim, set[str]] = {}
    for lowered in scenarios:
        for rule in lowered.scenario.years:
            for claim in lowered.holders("release_mortality", rule.year):
                regulations = rule.regulations
                fleets = acting.setdefault(claim, set(scope.assessment.fishing.active("discards")))
                fleets.update(fleet for limit in regulations.modelled_limits for fleet in limit.fleets)
                fleets.update(dict(regulations.closure.shares) if regulations.closure else ())
    for claim, fleets in acting.items():
        entries = claim.value.fleets if isinstance(claim.value, p.ReleaseMortality) else ()
        if idle := [entry.fleet for entry in entries if entry.fleet not in fleets]:
            discarding = join(scope.assessment.fishing.active("discards")) or "none"
            message = f"the release mortality of {join(idle)} changes nothing, as no discards go by that name"
            sources.problems.warn(
                message, claim.statement.span, f"the assessment's discard fleets are {discarding}"
            )


def _check_gaps(lowered: Lowered, sources: Sources, scope: Scope) -> None:
    scenario, landing = lowered.scenario, scope.assessment.fishing.active("landings")
    rules = [
        c
        for slot, held in lowered.timeline.items()
        if kind_of(slot) in ("landings", "discards")
        for c in held.values()
    ]
    gaps: dict[int, list[str]] = {}
    for rule in (rule for rule in scenario.managed if rules and not rule.known):
        for entry in rule.landings_rules:
            fleets = [fleet for fleet in entry.fleets if fleet in landing]
            if (fleets or not entry.fleets) and not lowered.holders("landings", rule.year, entry.fleets):
                gaps[rule.year] = fleets
    if gaps:
        fleets = gaps[min(gaps)]
        whose = f"{join(fleets)} in " if fleets else ""
        sources.problems.warn(
            f"`{lowered.syntax.name.text}` has no landings rule for {whose}{year_runs(gaps)}, "
            f"so {'they are' if fleets[1:] else 'it is'} fished at `current` F then",
            lowered.syntax.name.span if lowered.syntax.name.span.text else rules[0].statement.span,
            f"if that is meant, say so with `F_landed = current{' for SECTOR' if fleets else ''} from {min(gaps)}`",
        )
