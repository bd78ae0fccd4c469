"""The tables that a council sets limits from: each `advice`, each sector's catch, and the risks."""

from collections.abc import Sequence
from dataclasses import replace

from bsbc.reports import narration
from bsbc.reports.numbers import BLANK, PROBABILITY, format_for
from bsbc.reports.table import Group, Row, Table
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.benchmarks import has_threshold
from bsbc.runtime.projection.outcome import Outcome, YearSummary
from bsbc.runtime.results.advice import RISKS, AdviceTable
from bsbc.runtime.results.frames import Run
from bsbc.runtime.support.formatting import beside_goal, exact, join, percent

RISK_NAMES: dict[p.Goal, str] = {
    "pr_overfishing": "Overfishing",
    "pr_overfished": "Overfished",
    "pr_rebuild": "Rebuilt",
}
_CATCH_NAMES = {"landings": "Landings", "discards": "Dead discards"}


def risk(outcome: Outcome, year: YearSummary, goal: p.Goal) -> str:
    """A probability, never rounded across a goal that the scenario was given for it."""
    if goal not in year.probabilities:
        return BLANK
    return beside_goal(year.probabilities[goal], *outcome.targets(goal))


def holds_a_rate(rules: Sequence[p.YearRule]) -> bool:
    """Whether the catch bends to each replicate's stock in any of these years, as no quota can."""
    return any(
        rule.ramp or not p.catch_of(entry.rule) or p.uses_benchmark(entry.rule)
        for rule in rules
        for entry in rule.landings_rules
    )


def why_blank(run: Run, outcome: Outcome, years: Sequence[YearSummary]) -> list[str]:
    """Why a risk is absent from these years."""
    notes = []
    if any("pr_overfishing" not in year.probabilities for year in years):
        stated = [
            f"P* is {percent(r.probability)} with σ = {exact(r.sigma)}"
            for r in outcome.scenario.pstars()
            if r.sigma
        ]
        notes.append(
            "With no ensemble, a rule that is set from the benchmark has no probability of overfishing, as it would "
            "be 0 or 1" + f"; its {join(stated)}" * bool(stated) + "."
        )
    if not has_threshold(run.assessment, run.plan.stock):
        notes.append(
            "The stock has no overfished threshold (MSST), so it has no probability of being overfished."
        )
    return notes


def cautions(run: Run, *scenarios: str) -> list[str]:
    """The findings on a solve that these scenarios' catches rest on."""
    said = {
        "Simulation error": "These catches rest on a solve that moves by more than 5% from one seed to the next.",
        "Goal not reached": "These catches rest on a goal that cannot be reached.",
    }
    return [said[f.topic] for f in run.findings if f.topic in said and set(scenarios) & set(f.scenarios)]


def _catches(run: Run) -> list[str]:
    return ["landings", "discards"][: 1 + run.has_discards]


def advice(run: Run, table: AdviceTable) -> Table:
    """Medians by year: the whole fishery, and under it each sector."""
    sectors = [("All", ()), *((s.name, s.fleets) for s in table.abc.sectors if s in table.ofl.sectors)]
    keys = [(year, name, fleets) for year in table.years for name, fleets in sectors]
    groups, columns = [Group("", ["Year", "Sector"][: 1 + (len(sectors) > 1)])], []
    for role in ("OFL", "ABC"):
        for measure in ("weight", "number") if role == "ABC" or table.advice.ofl else ("weight",):
            quantities = [f"{catch}_{measure}" for catch in _catches(run)]
            values = [[table.catch(role, year, q, fleets) for year, _, fleets in keys] for q in quantities]
            number = format_for([value for column in values for value in column], run.units[quantities[0]])
            columns += [
                list(map(replace(number, down=q.startswith("landings")), column))
                for q, column in zip(quantities, values, strict=True)
            ]
            groups.append(Group(role, [_CATCH_NAMES[catch] for catch in _catches(run)], number.unit))
    adopted = [table.adopted.in_year(year) for year in table.years]
    for goal in RISKS:
        columns.append(
            ["" if fleets else risk(table.abc, table.adopted.in_year(y), goal) for y, _, fleets in keys]
        )
    groups.append(Group("Risk if adopted", [RISK_NAMES[goal] for goal in RISKS], "probability"))
    rows = [
        Row([*[str(year), name][: len(groups[0].columns)], *cells], marked=False)
        for (year, name, _), *cells in zip(keys, *columns, strict=True)
    ]
    limit = (
        f"`{table.advice.ofl}`"
        if table.advice.ofl
        else "the same stock fished at the benchmark for that year alone"
    )
    detail = (
        f"Medians. The ABC is from `{table.advice.abc}`, and the OFL from {limit}. The risks are those of fixing the "
        "ABC's landings in these years, whatever the stock does."
        + " Landings are those to set, before any overage."
        * table.abc.scenario.has_overage
    )
    notes = [
        *["Each figure is a median of its own, so the sectors' need not add up to the whole."]
        * (len(sectors) > 1),
        *why_blank(run, table.adopted, adopted),
        *cautions(run, table.advice.abc, table.advice.ofl or ""),
    ]
    title = f"Advice: {table.advice.title}".replace("`", "``").rstrip(".") + "."
    return Table(title, detail, groups, rows, "allocation", len(groups[0].columns), notes)


def risks(run: Run, outcome: Outcome) -> Table:
    """A scenario's managed years, against its limits."""
    years, scenario, unit = outcome.managed or outcome.years, outcome.scenario, run.units["landings_weight"]
    landed = {"intended_landings_weight": "To set", "landings_weight": "Expected"}
    blocks = [
        ("Landings", landed if scenario.has_overage else {"landings_weight": "To set"}),
        ("OFL", {f"ofl_{catch}_weight": _CATCH_NAMES[catch] for catch in _catches(run)}),
    ]
    groups, columns = [Group("", ["Year"])], [[str(year.year) for year in years]]
    for heading, quantities in blocks:
        number = format_for((year.median(quantity) for year in years for quantity in quantities), unit)
        groups.append(Group(heading, list(quantities.values()), number.unit))
        for quantity, name in quantities.items():
            columns.append(
                [
                    replace(number, down=name in ("To set", "Landings"))(year.median(quantity))
                    for year in years
                ]
            )
    limit = narration.benchmark(run.plan.stock.benchmark)
    groups.append(Group("Fishing", ["SPR", f"F / {limit}"]))
    columns += [[PROBABILITY(year.median(quantity)) for year in years] for quantity in ("spr", "F_ratio")]
    held = holds_a_rate(scenario.managed or scenario.years)
    groups.append(
        Group(
            "Risk if F is held" if held else "Risk of this catch",
            [RISK_NAMES[g] for g in RISKS[:2]],
            "probability",
        )
    )
    columns += [[risk(outcome, year, goal) for year in years] for goal in RISKS[:2]]
    detail = f"Medians. F / {limit} compares the F that gives the same spawning potential ratio (SPR) with its limit."
    detail += " A catch that is fixed in advance has other risks, which an `advice` table gives." * held
    notes = [*why_blank(run, outcome, years), *cautions(run, scenario.name)]
    rows = [Row(list(cells)) for cells in zip(*columns, strict=True)]
    return Table(
        f"Catch to set, limits and risks for `{scenario.name}`.", detail, groups, rows, "allocation", 1, notes
    )


def sectors(run: Run, outcome: Outcome) -> Table | None:
    """Where the scenario treats its sectors apart. `Results.sectors` has every scenario's."""
    scenario = outcome.scenario
    if not any(_is_by_sector(run.plan, rule) for rule in scenario.years):
        return None
    keys = [(year, sector) for year in outcome.managed or outcome.years for sector in outcome.sectors]
    blocks = [
        (
            "F",
            {"F_landed": "Landings", "F_discard": "Discards"}
            if run.has_discards
            else {"F_landed": "Landings"},
        )
    ]
    if scenario.has_overage:
        blocks.append(("To set", {"intended_landings_weight": "Landings"}))
    for measure, heading in (("weight", "In weight"), ("number", "In numbers")):
        blocks.append((heading, {f"{catch}_{measure}": _CATCH_NAMES[catch] for catch in _catches(run)}))
    groups, columns = [Group("", ["Year", "Sector"])], []
    for heading, quantities in blocks:
        scale = 1000 if heading == "In numbers" else 1
        values = {q: [year.median(q, sector.fleets) / scale for year, sector in keys] for q in quantities}
        number = format_for(
            [v for column in values.values() for v in column], run.units[next(iter(quantities))]
        )
        groups.append(Group(heading, list(quantities.values()), number.unit))
        columns += [
            list(map(replace(number, down=q.endswith("landings_weight")), own)) for q, own in values.items()
        ]
    rows = [
        Row([str(year.year), sector.name, *cells])
        for (year, sector), *cells in zip(keys, *columns, strict=True)
    ]
    detail = "Medians. Each F is on the whole fishery's scale: a sector at current F fishes as it does today."
    return Table(
        f"Catches by sector for `{scenario.name}`.",
        detail,
        groups,
        rows,
        "allocation",
        2,
        cautions(run, scenario.name),
    )


def _is_by_sector(plan: p.Plan, rule: p.YearRule) -> bool:
    copied = (plan.scenario(s.scenario).in_year(rule.year) for s in rule.settings if isinstance(s, p.Copied))
    limits = rule.regulations.modelled_limits
    return (
        bool(rule.named or rule.split)
        or any(limit.sector for limit in limits)
        or any(source.named or source.split for source in copied)
    )
