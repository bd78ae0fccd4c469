"""What has been corrected, added or defined anew since a release wrote its PDFs.

Wrong arithmetic is not kept. `verify` uses this to tell a correction from a change to the PDF. Each entry
holds for the PDFs whose record has the version that it names, or an earlier one.
"""

from collections.abc import Callable, Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from bsbc.grammar.diagnostics import Diagnostic
from bsbc.reports.formats.exports import as_text
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.bundle import NOT_KEPT
from bsbc.runtime.plan import notation
from bsbc.runtime.projection.adoption import Adoption
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.corrections import ReadingCorrection
from bsbc.runtime.stock.history import USUAL_CURRENT_YEARS

Row = dict[str, str]
EDITIONS = {2: 1, 3: 2}
"""The edition of the Summary that went with each earlier version of the record."""
_ADDED_TABLES = {1: ("sectors", "advice"), 2: ("areas",)}
_ADDED_COLUMNS: dict[int, dict[str, tuple[str, ...]]] = {
    1: {"solutions": ("simulation_error", "goal", "sector"), "allocation": ("feasible_catch_level",)},
    2: {"advice": ("simulation_error",)},
}
_ADDED_QUANTITIES = {
    1: ("spr", "F_ratio", "F_full", "ofl_", "intended_", "pr_overfish"),
    2: ("total_yield_weight", "ofl_total_weight", "limit_weight", "depletion", "biomass"),
}
_REFUSALS = {
    "filled-in-recruitment": (2, "years whose recruitment was only filled in no longer count as deviations"),
    "goal-before-catch": (1, "a goal that the solve's catch cannot touch is no longer solved for"),
    "uncalculated-formula": (1, "a workbook's formula that was never calculated is no longer read as 0"),
}
"""Each diagnostic's code, with the last version that allowed the memo, and the correction."""


class Correction(NamedTuple):
    text: str
    scenarios: frozenset[str]
    """The scenarios whose numbers this correction can change. An empty name among them means the benchmarks."""
    table: str = ""
    """The one table that it can change, where it cannot change them all."""
    subject: str = ""
    """The heading of the diff under which it changes the plan too, where it does."""
    rows: Callable[[Row], bool] = lambda row: True
    """Which of those scenarios' rows it can change."""

    def moves(self, table: str, row: Row) -> bool:
        return row.get("scenario") in self.scenarios and self.table in ("", table) and self.rows(row)


def corrections(
    plan: p.Plan, assessment: Assessment, version: int, states: Sequence[Assessment]
) -> Iterator[Correction]:
    """The corrections that can change this plan's numbers. `states` has the fit of each state of nature."""
    if version <= 1:
        yield from _since_version_1(plan, assessment)
    if version <= 2:
        yield from _since_version_2(plan, assessment)
    if version <= 3:
        yield from _since_version_3(plan, assessment)
        yield from _readings_since_version_3(plan, assessment)
        yield from _states_readings_since_version_3(plan, states)


def _since_version_1(plan: p.Plan, assessment: Assessment) -> Iterator[Correction]:
    everything = frozenset(("", *(scenario.name for scenario in plan.scenarios)))
    if assessment.history.current_years != USUAL_CURRENT_YEARS:
        text = f"`current` and the fleets' shares now follow the file's own years, {assessment.history.current_period}"
        yield Correction(text, everything)
    if assessment.sha256 != plan.stock.assessment.sha256:
        yield Correction("the members in an ensemble's linked folders are no longer skipped", everything)
    yield Correction(
        "a modelled size limit now follows the fish by length",
        _reached(plan, lambda rule: rule.regulations.modelled_limits),
    )
    yield Correction(
        "release mortality now acts on the named fleets' own part of the discards, age by age",
        _reached(plan, lambda rule: rule.regulations.release_mortality),
    )
    yield Correction(
        "`max_F` now bounds F after `reallocate` has multiplied it",
        _reached(
            plan,
            lambda rule: (
                rule.reallocation != 1 and (isinstance(rule.landings, p.Solve) or p.catch_of(rule.landings))
            ),
        ),
    )


def _since_version_2(plan: p.Plan, assessment: Assessment) -> Iterator[Correction]:
    yield Correction(
        "an inherited ramp no longer cuts a rule that is taken from a scenario which has been ramped",
        _reached(
            plan,
            lambda rule: (
                rule.ramp
                and any(
                    e.rule.scenarios_read and not isinstance(e.rule, p.Solve) for e in rule.landings_rules
                )
            ),
        ),
        subject="ramp",
    )
    yield Correction(
        "an advice's dead discards are now those before any overage, as its landings are",
        _reached(plan, lambda rule: rule.has_overage),
        table="advice",
    )
    if assessment.layout.harvest_rates:
        text = (
            "a harvest rate no longer passes 1 at any age, so no more is landed than the stock can give, "
            "and `F_ratio` is now exact at rates near 1"
        )
        yield Correction(text, _reached(plan, lambda rule: True))
    yield Correction(
        "a stock that is not below its rebuilt level no longer has a rebuilding time",
        frozenset(name for case in plan.rebuilding for name in case.scenarios),
        table="rebuilding",
    )

    def may_be_nothing(rule: p.Setting) -> bool:
        return (p.uses_benchmark(rule) and p.is_nothing(rule)) or (
            isinstance(rule, p.Solve) and not assessment.members
        )

    yield Correction(
        "a rule of 0 times a benchmark now has the risk of overfishing that `F = 0` has",
        _reached(plan, lambda rule: any(map(may_be_nothing, rule.settings))),
    )
    yield Correction(
        "quotas that Newton's method cannot solve together are now found by bisection",
        _reached(plan, lambda rule: rule.split or sum(bool(p.catch_of(own)) for own in rule.settings) > 1),
    )


def _since_version_3(plan: p.Plan, assessment: Assessment) -> Iterator[Correction]:
    def of_advice(text: str, touches: Callable[[p.Advice], object], roles: tuple[str, ...]) -> Correction:
        titles = {as_text(advice.title): advice.source for advice in plan.advice if touches(advice)}
        return Correction(
            text,
            frozenset(titles.values()),
            "advice",
            rows=lambda row: row.get("advice") in titles and row.get("role") in roles,
        )

    def has_bycatch_on_top(advice: p.Advice) -> bool:
        adoption = Adoption(advice, plan, assessment)
        return any(map(adoption.uncontrolled, adoption.years))

    def has_stray_parts(advice: p.Advice) -> bool:
        adoption = Adoption(advice, plan, assessment)
        is_divided = any(map(adoption.groups, adoption.years))
        return bool(advice.shares) or (
            adoption.share != 1 and (is_divided or plan.stock.limits_count == "total_yield")
        )

    def may_close_or_land_bycatch(rule: p.YearRule) -> bool:
        forecast = assessment.forecast
        return any(
            fleet in assessment.layout.landings_fleets
            or any(fleet in entry.fleets for entry in rule.named)
            or (forecast and not forecast.fleet_F[fleet][0].all())
            for fleet in assessment.layout.fixed_fleets
        )

    yield of_advice(
        "an ACL's landings and dead discards now come from the same run as its sectors'",
        has_stray_parts,
        ("ACL",),
    )
    yield of_advice(
        "fixed bycatch now comes off the top of an ACL, before the sectors share it",
        has_bycatch_on_top,
        ("ACL", "ACT", "adopted"),
    )
    yield _in_states(
        "a state of nature now takes the scenario's own bycatch, where that is closed or lands fish",
        _reached(plan, may_close_or_land_bycatch),
        {state.name for state in plan.stock.states},
    )
    if plan.stock.uncertainty and not assessment.members:
        yield Correction(
            "with a lone fit, a rate that is the same in every replicate no longer has a risk of overfishing",
            _reached(plan, lambda rule: any(isinstance(own, p.Rate) for own in rule.settings)),
            rows=lambda row: (
                "pr_overfishing" in row.get("quantity", row.get("goal", "")) and "role" not in row
            ),
        )


def _readings_since_version_3(plan: p.Plan, assessment: Assessment) -> Iterator[Correction]:
    """The reader of Stock Synthesis notes which of these bear on each report, and holds their words."""
    everything = frozenset(("", *(scenario.name for scenario in plan.scenarios)))
    for reading in assessment.provenance.corrections:
        match reading:
            case ReadingCorrection.FORECAST_RECRUITS:
                yield Correction(reading.text, _reached(plan, _takes_forecast_recruits))
            case (
                ReadingCorrection.BENCHMARK_RECRUITS
                | ReadingCorrection.BENCHMARK_CURVE
                | ReadingCorrection.FLEET_SHARES
            ):
                # The default benchmark is the one that gives the file's own OFL, and these move each one's OFL.
                yield Correction(reading.text, everything, subject="benchmark")
            case ReadingCorrection.STATUS_ERROR if not assessment.members:
                yield Correction(reading.text, everything, subject="uncertainty")
            case ReadingCorrection.DRAWS if not plan.stock.assessment.ensemble:
                yield Correction(reading.text, everything, subject="uncertainty")


def _states_readings_since_version_3(plan: p.Plan, states: Sequence[Assessment]) -> Iterator[Correction]:
    """A state is a base run alone, so neither its standard errors nor its draws bear on it."""
    for reading in ReadingCorrection:
        if reading in (ReadingCorrection.STATUS_ERROR, ReadingCorrection.DRAWS):
            continue
        fits = zip(plan.stock.states, states, strict=True)
        names = {state.name for state, fit in fits if reading in fit.provenance.corrections}
        needs_forecast = reading == ReadingCorrection.FORECAST_RECRUITS
        scenarios = _reached(plan, _takes_forecast_recruits if needs_forecast else lambda rule: True)
        yield _in_states(reading.text, scenarios, names)


def _takes_forecast_recruits(rule: p.YearRule) -> bool:
    return rule.recruitment.kind == "forecast"


def _in_states(text: str, scenarios: frozenset[str], names: set[str]) -> Correction:
    return Correction(text, scenarios, rows=lambda row: row.get("state") in names)


def _reached(plan: p.Plan, touches: Callable[[p.YearRule], object]) -> frozenset[str]:
    """The scenarios with such a year, and those that take a rate, a catch or a goal from them."""
    moved = {scenario.name for scenario in plan.scenarios if any(map(touches, scenario.years))}
    for name in TopologicalSorter({s.name: s.sources() for s in plan.scenarios}).static_order():
        if plan.scenario(name).sources() & moved:
            moved.add(name)
    return frozenset(moved)


def with_old_defaults(
    plan: p.Plan, stored: p.Plan, assessment: Assessment, version: int, names_benchmark: bool
) -> tuple[p.Plan, list[str]]:
    """The memo's plan under the defaults that its PDF was run with, and why a new run would differ."""
    stock, reasons = plan.stock, []
    if version > 2:
        return plan, []
    why = "a lone report's risks now rest on its standard errors, where each replicate used to start from one stock"
    if stock.uncertainty:
        reasons.append(f"{why}: this one has `uncertainty {notation.uncertainty(stock.uncertainty, False)}`")
    elif not assessment.members and assessment.why_no_standard_errors == NOT_KEPT:
        reasons.append(f"{why}. This bundle kept none, so import its Report.sso again to see if it has any")
    stock = stock.model_copy(update={"uncertainty": None})
    if not names_benchmark and stored.stock.benchmark == assessment.layout.benchmark != stock.benchmark:
        reasons.append(
            f"the default `benchmark` is now the rate that gives the file's own OFL, {stock.benchmark}, "
            f"and not its SPR target, {stored.stock.benchmark}"
        )
        stock = stock.model_copy(update={"benchmark": stored.stock.benchmark})
    return plan.model_copy(update={"stock": stock}), reasons


def refusal(diagnostic: Diagnostic, version: int) -> str | None:
    """The correction behind an error in a memo that once compiled."""
    last_allowed, text = _REFUSALS.get(diagnostic.code, (0, ""))
    return text if version <= last_allowed else None


def was_added(frame: str, version: int) -> bool:
    return any(frame in tables for since, tables in _ADDED_TABLES.items() if version <= since)


def as_written_by(version: int, frame: str, rows: list[Row], plan: p.Plan) -> list[Row]:
    """A table without the rows and columns that have been added since."""
    columns = [
        name for since, added in _ADDED_COLUMNS.items() if version <= since for name in added.get(frame, ())
    ]
    if frame == "advice" and version <= 3:
        rows = [row for row in rows if not _is_rest_of_shares(row, plan)]
    quantities = tuple(
        name for since, added in _ADDED_QUANTITIES.items() if version <= since for name in added
    )
    if frame == "benchmarks":  # It has always had its own `biomass`.
        quantities = tuple(name for name in quantities if name != "biomass")
    return [
        {column: cell for column, cell in row.items() if column not in columns}
        for row in rows
        if not row.get("quantity", "").startswith(quantities)
    ]


def _is_rest_of_shares(row: Row, plan: p.Plan) -> bool:
    """Whether a row is that of the fleets which an ACL's `shares` leave out."""
    if (row["role"], row["sector"]) != ("ACL", p.OTHER):
        return False
    return any(advice.shares and as_text(advice.title) == row["advice"] for advice in plan.advice)


def as_written_now(version: int, rows: list[Row]) -> list[Row]:
    """An older table's titles, with the apostrophe that now keeps a spreadsheet from running them."""
    if version > 3:
        return rows
    return [row | {name: as_text(row[name]) for name in ("advice", "table") if name in row} for row in rows]


def redefined(plan: p.Plan, version: int) -> Iterator[tuple[int, str, str]]:
    """The cells of the solutions that only mean something else now: each one's row and column, and a note."""
    rules = (rule for scenario in plan.scenarios for rule in (*scenario.solves(), *scenario.pstars()))
    for place, rule in enumerate(rules if version <= 1 else ()):
        if isinstance(rule, p.Pstar):
            yield (
                place,
                "achieved",
                "`achieved` for a P* is now the scenario's own highest risk of overfishing",
            )
        elif isinstance(rule, p.Solve) and isinstance(rule.probability, str):
            yield (
                place,
                "standard_error",
                "the `standard_error` of a goal with `as` now allows for the shared members",
            )
