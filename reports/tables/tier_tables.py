"""The tables that end a North Pacific assessment: its summary, and the scenarios side by side."""

from collections.abc import Iterator

from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.text.numbers import BLANK, Format, format_for
from bsbc.reports.text.scales import scales_of, ssb_unit
from bsbc.reports.text.wording import literal
from bsbc.runtime import plan as p
from bsbc.runtime.results.advice import AdviceTable
from bsbc.runtime.results.run import Run
from bsbc.runtime.results.status_tests import TARGET, TIER_3A, TestedStatus
from bsbc.runtime.support.formatting import join

_MOST_ACROSS, _MOST_YEARS = 7, 6


def tier_tables(run: Run) -> list[Table]:
    """A memo has them if it has `status_tests`."""
    if (tests := run.tested_status) is None:
        return []
    summaries = [_summary(run, advice, tests) for advice in run.advice]
    return [*summaries, _tests(run, tests), *_side_by_side(run)]


def _whole(values: list[float], unit: str, down: bool = False) -> Format:
    """An assessment prints whole tons, however large the stock."""
    return Format(1.0, format_for(values, unit, scale=1.0).decimals, unit, down)


def _ssb_name(run: Run) -> str:
    measure = run.plan.stock.spawning_stock
    is_female = measure == "females" or (measure == "assessed" and run.assessment.ssb_counts == "females")
    return "Female SSB" if is_female else "SSB"


def _ssb_format(run: Run, tests: TestedStatus) -> Format:
    return _whole([tests.unfished_ssb, tests.unfished_ssb / 10], ssb_unit(run).removesuffix(", females"))


def _summary(run: Run, advice: AdviceTable, tests: TestedStatus) -> Table:
    stock, years = run.plan.stock, advice.years[:_MOST_YEARS]
    source, ssb, rate = advice.outcome("ABC"), _ssb_format(run, tests), scales_of(run)["F"]
    maximum = run.plan.maximum_abc(advice.advice)

    def of(scenario: str, quantity: str) -> list[float]:
        outcome = source if scenario == source.scenario.name else run.outcome(scenario)
        return [outcome.in_year(year).value(stock.limits_from, quantity) for year in years]

    def row(label: str, number: Format, values: list[float]) -> Row:
        return Row([label, number.unit, *map(number, values)])

    own, sizes = source.scenario.name, of(source.scenario.name, "ssb")
    rows = [Row(["Tier", "", *("3a" if size >= TIER_3A * tests.unfished_ssb else "3b" for size in sizes)])]
    if "biomass" in run.units:
        biomass = of(own, "biomass")
        rows.append(row("Total biomass", _whole(biomass, run.units["biomass"]), biomass))
    rows.append(row(_ssb_name(run), ssb, sizes))
    for share in (1, TIER_3A, TARGET):
        rows.append(row(f"B{share:.0%}", ssb, [share * tests.unfished_ssb] * len(years)))
    if advice.advice.ofl is None and not advice.is_typed("OFL"):
        rows.append(row("F at the OFL", rate, of(own, "ofl_F")))
    limits = {"OFL": [advice.limit("OFL", year) or 0.0 for year in years]} if "OFL" in advice.roles else {}
    if maximum:
        rows.append(row("F at the maximum ABC", rate, of(maximum.name, "intended_F_landed")))
        limits["Maximum ABC"] = of(maximum.name, f"intended_{stock.limit_quantity}")
    if "ABC" in advice.roles:
        limits["ABC"] = [advice.limit("ABC", year) or 0.0 for year in years]
    limit = _whole([amount for amounts in limits.values() for amount in amounts], stock.limit_unit, down=True)
    rows += [
        row(label, limit, [stock.limit_factor * x for x in amounts]) for label, amounts in limits.items()
    ]
    for label, trial in (
        (f"Overfished, as tested for {tests.now.year}", tests.now),
        (f"Approaching that state, as tested for {tests.ahead.year}", tests.ahead),
    ):
        rows.append(Row([label, "", "yes" if trial.is_failed else "no", *[""] * (len(years) - 1)]))
    detail = (
        f"Projected figures are {scales_of(run).statistic}, and limits are rounded down. "
        f"The tier is 3a at or above B40%, and 3b under it."
    )
    if any(source.scenario.in_year(year).known for year in years):
        detail += (
            " Where a year’s catch is fixed, its SSB follows that catch, and its limits are still the rule’s."
        )
    if run.assessment.members:
        detail += " B100% is the mean over the ensemble."
    groups = [ColumnGroup("", ["Quantity", "Unit", *map(str, years)])]
    return Table(
        f"Summary of the assessment: {literal(advice.advice.title)}.", detail, groups, rows, "plain", 2
    )


def _tests(run: Run, tests: TestedStatus) -> Table:
    number, rows = _ssb_format(run, tests), []
    for label, trial in (("Overfished", tests.now), ("Approaching that state", tests.ahead)):
        first, later = (number(level * tests.unfished_ssb) for level in (trial.level, trial.later_level))
        verdict = "yes" if trial.is_failed else "no"
        rows.append(
            Row([label, trial.scenario, str(trial.year), first, str(trial.later_year), later, verdict])
        )
    target = TARGET * tests.unfished_ssb
    detail = (
        f"A test finds “yes” if the first SSB is under half of B35%, {number.with_unit(target / 2)}, or if both are "
        f"under B35%, {number.with_unit(target)}. A projected SSB is the mean of the replicates."
    )
    columns = ["Test", "Scenario", "First year", _ssb_name(run), "Ten years on", _ssb_name(run), "Finding"]
    return Table("The two tests of status.", detail, [ColumnGroup("", columns)], rows, "plain", 2)


def _side_by_side(run: Run) -> Iterator[Table]:
    stock, scales, every = run.plan.stock, scales_of(run), plain(run)
    assert run.plan.status_tests and run.tested_status
    tested = run.plan.status_tests.spans
    for start in range(0, len(every), _MOST_ACROSS):
        outcomes = every[start : start + _MOST_ACROSS]
        years = [year.year for year in max((outcome.years for outcome in outcomes), key=len)]
        names = [outcome.scenario.name for outcome in outcomes]
        notes = []
        if only_tests := [f"`{name}`" for name in names if name in tested]:
            notes.append(f"The tests of status use {join(only_tests)}, whose catches are not for setting.")
        catches = [year.value(stock.limits_from, stock.limit_quantity) for o in outcomes for year in o.years]
        for title, quantity, number in (
            (scales.counted.capitalize(), stock.limit_quantity, _whole(catches, stock.weight_unit)),
            (_ssb_name(run), "ssb", _ssb_format(run, run.tested_status)),
            ("F", "F_landed", scales["F"]),
        ):
            rows = [
                Row([str(year), *(_cell(run, name, year, quantity, number) for name in names)])
                for year in years
            ]
            detail = f"These are {scales.statistic}, in {number.unit}."
            if quantity == "F_landed":
                detail = (
                    f"These are {scales.statistic} of the rate that sets landings, on the benchmarks’ scale."
                )
            if quantity == stock.limit_quantity and _has_known_catches(run.plan):
                detail += (
                    " A catch that the memo fixes is shown as it is taken, and not as the limit of its year."
                )
            groups = [ColumnGroup("", ["Year", *names])]
            yield Table(f"{title} under each scenario.", detail, groups, rows, "plain", 1, notes)


def _cell(run: Run, scenario: str, year: int, quantity: str, number: Format) -> str:
    outcome = run.outcome(scenario)
    if year > outcome.scenario.last_year:
        return BLANK
    return number(outcome.in_year(year).value(run.plan.stock.limits_from, quantity))


def _has_known_catches(plan: p.Plan) -> bool:
    return any(rule.known for scenario in plan.scenarios for rule in scenario.years)
