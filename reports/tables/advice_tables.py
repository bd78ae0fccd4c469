"""A scenario's own tables of limits: its catch to set and its risks, each sector's catch, and any allocation."""

from dataclasses import replace

from bsbc.reports.tables.cells import Column, ColumnGroup, Row, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import PROBABILITY
from bsbc.reports.text.risks import RISK_NAMES, cautions, holds_a_rate, risk, riskiest
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import literal, scenario_title
from bsbc.runtime import plan as p
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.advice import RISKS
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import join, percent

TO_SET = "intended_landings_weight"
_CATCH_NAMES = {"landings": "Landings", "discards": "Dead discards"}
_EVERY_YEAR, _FIRST_YEARS = 10, 5


def _catches(run: Run) -> list[str]:
    return ["landings", "discards"] if run.has_discards else ["landings"]


def named(run: Run, name: str) -> str:
    """A scenario, for a caption that must stand alone."""
    title = scenario_title(run.plan, name)
    return f"`{name}`" if title == name or "[" in name else f"`{name}` ({literal(title)})"


def catch_range(run: Run, year: YearSummary) -> str:
    """The 5th to the 95th percentile of the catch to set."""
    number = scales_of(run).limit
    low, high = map(number, year.of(f"intended_{run.plan.stock.limit_quantity}")[2:4].tolist())
    return low if low == high else f"{low}–{high}"


def landings_F(
    outcome: Outcome, year: YearSummary, fleets: p.Fleets = (), statistic: str = "median"
) -> float:
    """Landings F, after any reallocation has multiplied it."""
    factor = outcome.scenario.in_year(year.year).reallocation
    return year.value(statistic, "F_landed", fleets) * (
        outcome.solved[factor] if isinstance(factor, p.Solve) else factor
    )


def _reallocated(scenario: p.Scenario) -> str:
    return (
        " Landings F includes the reallocation."
        if any(rule.reallocation != 1 for rule in scenario.years)
        else ""
    )


def _telling_years(outcome: Outcome) -> list[YearSummary]:
    """The managed years. Of a long run: the first, every fifth, those with a goal, the riskiest and the last."""
    years, scenario = outcome.managed or outcome.years, outcome.scenario
    kept = {riskiest(years).year, scenario.last_year, *scenario.compare, *(s.year for s in scenario.solves())}
    return [
        year
        for place, year in enumerate(years)
        if len(years) <= _EVERY_YEAR or place < _FIRST_YEARS or year.year % 5 == 0 or year.year in kept
    ]


def risks(run: Run, outcome: Outcome) -> Table:
    """A scenario's managed years, against its limits. The report says once what its columns mean."""
    years, scenario, scales, stock = _telling_years(outcome), outcome.scenario, scales_of(run), run.plan.stock
    limit, held = narration.benchmark(stock.benchmark), holds_a_rate(scenario.managed or scenario.years)

    def figures(quantity: str, down: bool = False) -> list[str]:
        number = replace(scales[quantity], down=down) if quantity in scales else PROBABILITY
        return [number(year.value(stock.limits_from, quantity)) for year in years]

    catch, unit = scales.counted.capitalize(), scales.limit.unit
    columns = [
        Column("", "Year", [str(year.year) for year in years]),
        Column(catch, "To set", [scales.limit(year.to_set(stock)) for year in years], unit),
        Column(catch, "5th–95th", [catch_range(run, year) for year in years], unit),
    ]
    if scenario.takes_other_than_set:
        columns.append(Column(catch, "Expected", figures(stock.limit_quantity), unit))
    for kind in _catches(run):
        cells = figures(f"ofl_{kind}_weight", kind == "landings")
        columns.append(Column("OFL after these catches", _CATCH_NAMES[kind], cells, unit))
    rates = [scales["F"](landings_F(outcome, year, statistic=stock.limits_from)) for year in years]
    columns.append(Column("F", "Landings", rates, run.units["F"]))
    if run.has_discards:
        columns.append(Column("F", "Discards", figures("F_discard"), run.units["F"]))
    columns += [
        Column("All fishing", "SPR", figures("spr")),
        Column("All fishing", f"F\xa0/\xa0{limit}", figures("F_ratio")),
    ]
    heading = "Risk if F is held" if held else "Risk of this catch"
    for goal in RISKS[:2]:
        if any(goal in year.probabilities for year in years):
            columns.append(Column(heading, RISK_NAMES[goal], [risk(outcome, year, goal) for year in years]))
    notes = cautions(run, scenario.name)
    if len(years) < len(outcome.managed or outcome.years):
        notes.insert(0, "Later years are a selection, with the riskiest among them; the CSV file has all.")
    if not run.has_risks:
        notes.append("Only recruitment varies, so this scenario’s probabilities are no true risks.")
    title = f"Catch to set, limits and risks for `{scenario.name}`."
    return Table.of_columns(title, _reallocated(scenario).strip(), "risks", columns, notes)


def sectors(run: Run, outcome: Outcome) -> Table | None:
    """The table by sector, for a scenario that treats its sectors apart. `Results.sectors` has every scenario's."""
    scenario, scales = outcome.scenario, scales_of(run)
    if not outcome.sectors or not any(_is_by_sector(run.plan, rule) for rule in scenario.years):
        return None
    keys = [(year, sector) for year in _telling_years(outcome) for sector in outcome.sectors]
    average = run.plan.stock.average
    rates = {"F_landed": "Landings", "F_discard": "Discards"}
    blocks = [("F", dict(list(rates.items())[: 1 + run.has_discards]))]
    if scenario.takes_other_than_set:
        blocks.append(("To set", {TO_SET: "Landings"}))
    for measure, heading in (("weight", "In weight"), ("number", "In numbers")):
        blocks.append((heading, {f"{catch}_{measure}": _CATCH_NAMES[catch] for catch in _catches(run)}))

    def cell(quantity: str, year: YearSummary, fleets: p.Fleets) -> str:
        value = year.value(average, quantity, fleets)
        if quantity == "F_landed":
            value = landings_F(outcome, year, fleets, average)
        number = replace(scales[quantity], down=quantity.endswith("landings_weight"))
        return number(value / 1000 if quantity.endswith("number") else value)

    groups = [
        ColumnGroup(heading, list(own.values()), scales[next(iter(own))].unit) for heading, own in blocks
    ]
    rows = [
        Row(
            [
                (str(year.year) if sector == outcome.sectors[0] else ""),
                sector.name,
                *(cell(quantity, year, sector.fleets) for _, own in blocks for quantity in own),
            ]
        )
        for year, sector in keys
    ]
    scale = ": a sector at current F fishes as it does today"
    if run.assessment.fishing.pooled_from_fleets:
        apart = run.assessment.layout.apart_fleets
        scale = ", of which a sector takes its share" + (
            f". That of {join(apart)} alone is its own" if apart else ""
        )
    detail = f"{average.capitalize()}s, in {scales.basis}. Each F is on the whole fishery’s scale{scale}."
    if run.assessment.layout.F_is_summed:
        detail = (
            f"{average.capitalize()}s, in {scales.basis}. Each F is the sum of that sector’s own fleets’."
        )
    detail += _reallocated(scenario)
    title = f"Catches by sector for {named(run, scenario.name)}."
    notes = cautions(run, scenario.name)
    return Table(title, detail, [ColumnGroup("", ["Year", "Sector"]), *groups], rows, "sectors", 2, notes)


def _is_by_sector(plan: p.Plan, rule: p.YearRule) -> bool:
    copied = (plan.scenario(s.scenario).in_year(rule.year) for s in rule.settings if isinstance(s, p.Copied))
    limits = rule.regulations.modelled_limits
    return (
        bool(rule.named or rule.split)
        or any(limit.sector for limit in limits)
        or any(source.named or source.split for source in copied)
    )


def allocation(run: Run, outcome: Outcome) -> list[Table]:
    levels, scales = (
        list(outcome.allocation(run.units["landings_weight"], run.units["recruits"])),
        scales_of(run),
    )
    tables: list[Table] = []
    average = run.plan.stock.average
    shares = join(f"{sector.name} {percent(sector.share)}" for sector in outcome.scenario.allocation)
    headings = ("Total landings", "Total yield", "Sector’s share", "Its dead discards", "Its catch level")
    for unit in dict.fromkeys(level.unit for level in levels):
        in_numbers = unit == run.units["landings_number"]
        number = scales["landings_number" if in_numbers else "landings_weight"]
        own = {(x.year, x.sector, x.statistic): x for x in levels if x.unit == unit}
        landed: dict[tuple[int, str], float] = {}
        for level in own.values():
            key = level.year, level.statistic
            landed[key] = landed.get(key, 0) + level.feasible_catch_level
        rows = []
        for year, sector in dict.fromkeys(key[:2] for key in own):
            amounts = [(landed[year, s], *own[year, sector, s][-5:]) for s in ("base", average)]
            formats = [number] * 5 + [replace(number, down=True)]
            cells = [shown(amount[i]) for i, shown in enumerate(formats) for amount in amounts]
            rows.append(Row([(str(year) if sector == levels[0].sector else ""), sector, *cells]))
        notes = (
            []
            if tables
            else ["Each figure is rounded by itself, so a row may miss its sum in the last digit."]
        )
        if short := [x for x in own.values() if x.catch_level < 0]:
            worst = min([x for x in short if x.statistic == average] or short, key=lambda x: x.year)
            deficit = (
                f"hold only if those discards fall: by {number.with_unit(-worst.catch_level)} for "
                f"{worst.sector} in {worst.year} ({'base run' if worst.statistic == 'base' else worst.statistic})."
            )
            notes.append(
                f"Where a catch level is negative, dead discards alone exceed the share, and the others {deficit}"
            )
            if not tables:
                notes.append(
                    "The feasible levels take that deficit from the other sectors, and add up to the landings."
                )
        notes += (
            ["These levels include the overage, so those to set are lower."]
            if outcome.scenario.has_overage
            else []
        )
        groups = [
            ColumnGroup(h, ("Base", average.capitalize()), number.unit) for h in (*headings, "Feasible level")
        ]
        tables.append(
            Table(
                f"Sector allocation in {'numbers' if in_numbers else scales.basis} "
                f"for `{outcome.scenario.name}`.",
                "This is another allocation than that of weight." if tables else f"Shares are {shares}.",
                [ColumnGroup("", ["Year", "Sector"]), *groups],
                rows,
                "allocation",
                2,
                notes,
            )
        )
    return tables
