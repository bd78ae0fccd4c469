"""The table to vote from: the options side by side, with no action beside them."""

from collections.abc import Sequence

from bsbc.reports.document.summary.cautions import Beside, Caution
from bsbc.reports.document.summary.options import DEPLETION, Option, no_action
from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.tables.family_tables import plain
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import HELD, why_no_overfishing
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.today import today
from bsbc.reports.text.wording import quoted, scenario_title
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.formatting import join, percent

MOST_YEARS = 5


def _years(options: Sequence[Option], most: int) -> list[int]:
    """As many of each option's first years as there is room for."""
    for each in range(most, 0, -1):
        years = sorted({year for option in options for year in option.years[:each]})
        if len(years) <= most:
            break
    return years[: 2 * most]


def _share_a_measure(options: Sequence[Option]) -> bool:
    return len({option.goal.name for option in options}) == 1 and bool(options[0].goal.when)


def _goal_columns(options: Sequence[Option], all_held: bool) -> ColumnGroup:
    """A measure that every option shares heads their figures. Otherwise each row names its own."""
    goal, held = options[0].goal, "if F is held" if all_held else ""
    if not _share_a_measure(options):
        has_goals = any(option.goal.target is not None for option in options)
        return ColumnGroup("Goal" if has_goals else "Outlook", ["Measure", "Result"], held)
    if goal.what == DEPLETION:
        return ColumnGroup(f"Stock {goal.when}", ["of unfished"], held)
    return ColumnGroup(goal.name.capitalize(), ["chance"], held)


class Vote:
    def __init__(self, run: Run, options: Sequence[Option], cautions: Sequence[Caution]) -> None:
        self.run, self.options, self.cautions = run, options, cautions
        self.scales, self.today = scales_of(run), today(run)

    def table(self, count: int, by_sector: bool, most_years: int = MOST_YEARS) -> Table:
        """The first `count` options, with a row for each sector's own catch if `by_sector`."""
        shown = list(self.options[:count])
        years, unchanged = _years(shown, most_years), no_action(self.run, shown)
        lines = [*shown, unchanged] if unchanged else shown
        has_risks = any(option.overfishing != BLANK for option in lines)
        all_held = all(option.is_held and option.goal.is_held for option in lines)
        rows = []
        for option in lines:
            rows.append(self._row(option, lines, years, has_risks, all_held, option is unchanged))
            if by_sector:
                rows += self._sector_rows(option, years, len(rows[-1].cells))
        roles = dict.fromkeys(option.advice.adopted_role for option in shown if option.advice)
        heading = f"{join(roles, 'or')}, in {self.scales.counted}" if roles else self.scales.to_set
        unit = self.scales.limit.unit + ("" if self.scales.unstated else f", {self.scales.basis}")
        groups = [ColumnGroup("", ["Option"]), ColumnGroup(heading, [str(year) for year in years], unit)]
        if self.today:
            groups.append(ColumnGroup("Change", ["from today"]))
        if has_risks:
            groups.append(ColumnGroup("Overfishing", ["highest risk"], "if F is held" if all_held else ""))
        groups.append(_goal_columns(lines, all_held))
        return Table(
            "The options.", self._detail(shown), groups, rows, "vote", 1, self._notes(shown, years, rows)
        )

    def _row(
        self,
        option: Option,
        lines: Sequence[Option],
        years: list[int],
        has_risks: bool,
        all_held: bool,
        is_no_action: bool,
    ) -> Row:
        def marked(figure: str, is_held: bool) -> str:
            return figure + HELD if is_held and not all_held and figure != BLANK else figure

        def words(beside: Beside) -> list[str]:
            own = (c for c in self.cautions if c.flag and c.beside == beside and c.bears_on(option))
            return [] if is_no_action else [caution.flag for caution in own]

        goal, first = option.goal, option.years[0]
        cells = [
            option.title,
            *(self.scales.limit(option.catch(year)) if year in option.years else "" for year in years),
        ]
        flags = {1 + (years.index(first) if first in years else 0): words("catch")}
        if self.today:
            cells.append(self.today.change(option.against_today(first)))
        if has_risks:
            chosen = (
                [f"P* {percent(option.pstar.probability)}{option.pstar_basis}"]
                if option.pstar and not goal.name.startswith("P*")
                else []
            )
            flags[len(cells)] = chosen + words("risk")
            cells.append(marked(option.overfishing, option.is_held))
        flags[len(cells)] = [goal.assumes] if goal.assumes else []
        if not _share_a_measure(lines):
            cells.append(goal.name)
        aim = (
            [] if goal.target is None or goal.figure == f"{goal.target:.3f}" else [f"goal {goal.target:.3f}"]
        )
        flags[len(cells)] = flags.get(len(cells), []) + aim + words("goal")
        cells.append(marked(goal.figure, goal.is_held))
        return Row(cells, flags={place: ", ".join(own) for place, own in flags.items() if own})

    def _sector_rows(self, option: Option, years: list[int], width: int) -> list[Row]:
        levels = {year: option.by_sector(year) for year in years if year in option.years}
        rows = []
        for name in dict.fromkeys(name for own in levels.values() for name in own):
            cells = [
                name,
                *(self.scales.limit(levels[y][name]) if name in levels.get(y, ()) else "" for y in years),
            ]
            rows.append(Row(cells + [""] * (width - len(cells)), inset=True))
        return rows

    def _detail(self, shown: Sequence[Option]) -> str:
        said = [f"Catches are {self.scales.statistic}, rounded down."]
        if self.today:
            said.append(f"The change is the first year’s, from {self.today.name}.")
        if self.run.has_risks:
            stock = self.run.plan.stock
            limit = narration.benchmark(stock.benchmark) + (" as ramped" if stock.benchmark_ramp else "")
            fixed = ", with the catch fixed" if shown[0].advice else ""
            said.append(
                f"The risk is the chance that the fishing rate, F, passes {limit} in the option’s riskiest "
                f"year{fixed}: 0.250 is one chance in four."
            )
        return " ".join(said)

    def _notes(self, shown: Sequence[Option], years: list[int], rows: list[Row]) -> list[str]:
        notes = []
        if any(cell.endswith(HELD) for row in rows for cell in row.cells[1:]):
            notes.append(f"{HELD} This holds if F is held, in the years whose catch is not fixed.")
        if any(not set(option.years) <= set(years) for option in shown):
            notes.append(
                f"Options run on to {max(option.years[-1] for option in shown)}, and their risks cover all their years."
            )
        if len(shown) < len(self.options):
            notes.append(
                f"These are the first {len(shown)} of {len(self.options):,}; the next pages have all."
            )
        if unlisted := self._unadvised():
            notes.append(f"No advice names {join(unlisted, 'or', most=2)}: see the next pages.")
        if self.run.has_risks:
            blank = (why_no_overfishing(option.outcome, [option.worst]) for option in shown)
            notes += list(dict.fromkeys(note for found in blank for note in found))[:1]
        if any(option.advice for option in shown):
            roles = {role for option in shown if option.advice for role in option.advice.roles}
            notes.append(f"{'; '.join(words for role, words in _ROLES.items() if role in roles)}.")
        if "klb" in self.scales.limit.unit:
            notes.append("A klb is 1000 lb.")
        return notes

    def _unadvised(self) -> list[str]:
        named = {name for option in self.options for name in option.scenarios}
        sources = {source for name in named for source in self.run.plan.scenario(name).sources()}
        return [
            quoted(scenario_title(self.run.plan, outcome.scenario.name))
            for outcome in plain(self.run)
            if outcome.scenario.name not in named | sources and outcome is not self.run.no_action
        ]


_ROLES = {
    "OFL": "OFL: overfishing limit",
    "ABC": "ABC: acceptable biological catch",
    "ACL": "ACL: annual catch limit",
    "ACT": "ACT: annual catch target",
}
