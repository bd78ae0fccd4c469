"""What an edit did to catch and risk, in the Summary's own units and rounding."""

from collections.abc import Iterator
from dataclasses import dataclass

from bsbc.reports.document.summary.cautions import chief
from bsbc.reports.document.summary.options import Option
from bsbc.reports.tables.cells import ColumnGroup, Row, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.risks import HELD, held_through, holds_a_rate, risk_names, true_risk
from bsbc.reports.text.scales import Scales, scales_of
from bsbc.reports.text.wording import unmarked
from bsbc.runtime.results.run import Run

_MOST_YEARS, _MOST_OPTIONS = 3, 30
_Cells = tuple[str, str, str, str]
_ABSENT: _Cells = (BLANK, BLANK, BLANK, BLANK)


@dataclass(frozen=True)
class _Figures:
    """One side of a comparison."""

    run: Run
    option: Option | None
    scales: Scales
    unit: str = ""
    """Given where the two sides do not share one."""

    @property
    def years(self) -> set[int]:
        return {*self.option.years, self.option.end.year} if self.option else set()

    def cells(self, year: int) -> _Cells:
        if (option := self.option) is None or year not in (summary.year for summary in option.judged.years):
            return _ABSENT
        scenario, judged = option.judged.scenario, option.judged.in_year(year)
        rebuilt = true_risk(option.outcome, judged, "pr_rebuild")
        rebuilt += HELD if rebuilt != BLANK and held_through(scenario, year) else ""
        if year not in option.years:
            return BLANK, BLANK, BLANK, rebuilt
        overfishing = true_risk(option.outcome, judged, "pr_overfishing")
        discards = option.part(year, "discards_weight")
        return (
            self.scales.limit(option.catch(year)) + self.unit,
            self.scales["discards_weight"](discards) + self.unit,
            overfishing + (HELD if overfishing != BLANK and holds_a_rate([scenario.in_year(year)]) else ""),
            rebuilt,
        )

    def quotas(self, year: int) -> dict[str, str]:
        if self.option is None or year not in self.option.years:
            return {}
        levels = self.option.by_sector(year)
        if table := self.option.advice:
            others = (role for role in table.roles[1:] if role != table.adopted_role)
            levels |= {role: limit for role in others if (limit := table.limit(role, year)) is not None}
            for sector in table.sectors("ACT"):
                levels[f"ACT, {sector.name}"] = table.limit("ACT", year, sector.fleets) or 0.0
        return {name: self.scales.limit(level) + self.unit for name, level in levels.items()}


def moves(old: Run, new: Run, pairs: list[tuple[str, str]]) -> Table | None:
    """`pairs` has each scenario's old name and its new one. It is None where no printed figure moves."""
    scales = scales_of(new)
    same_unit = (old.units["landings_weight"], scales_of(old).basis) == (
        new.units["landings_weight"],
        scales.basis,
    )
    earlier = scales if same_unit else scales_of(old)
    units = ["" if same_unit else f" {own.limit.unit}, {own.basis}" for own in (earlier, scales)]
    blocks = []
    for was, now in _paired(old, new, pairs):
        if same_unit and was and now and _is_reused(was, now):
            continue
        if rows := list(_rows(_Figures(old, was, earlier, units[0]), _Figures(new, now, scales, units[1]))):
            blocks.append((was, now, rows))
    if not blocks:
        return None
    has_discards = old.has_discards or new.has_discards
    shown = []
    for was, now, rows in blocks[:_MOST_OPTIONS]:
        shown.append(Row([_heading(new, was, now)]))
        for cells in (row if has_discards else [*row[:2], *row[3:]] for row in rows):
            moved = frozenset(place for place, cell in enumerate(cells) if place and "→" in cell)
            shown.append(Row(cells, stressed=moved, inset=not cells[-1]))
    limits = " → ".join(dict.fromkeys(narration.benchmark(run.plan.stock.benchmark) for run in (old, new)))
    groups = [
        ColumnGroup("", ["Year"]),
        ColumnGroup(
            "Median" if new.plan.stock.limits_from == "median" else "Base run",
            [scales.to_set, *(["Dead discards"] if has_discards else [])],
            (scales.limit.unit if same_unit else ""),
        ),
        ColumnGroup("Probability", ["Overfishing", risk_names(new)["pr_rebuild"]], f"against {limits}"),
    ]
    detail = [
        f"Before → after, in the first {_MOST_YEARS} years that moved and the year of rebuilding.",
        *(
            ["An advice has the risks of fixing its catch."]
            if any(o and o.advice for *own, _ in blocks for o in own)
            else []
        ),
        *(
            [f"{HELD} This holds if F is held."]
            if any(HELD in cell for row in shown for cell in row.cells[1:])
            else []
        ),
        *(
            ["The two runs drew different random numbers, so some of each difference is chance."]
            if _draws(old) != _draws(new)
            else []
        ),
        *(
            [f"These are the first {_MOST_OPTIONS} of {len(blocks):,} that moved."]
            if len(blocks) > _MOST_OPTIONS
            else []
        ),
    ]
    return Table("", " ".join(detail), groups, shown, "moves")


def _draws(run: Run) -> object:
    return (
        run.plan.seed,
        run.plan.replicates,
        run.plan.sampling,
        run.assessment.members,
        run.plan.stock.uncertainty is None,
    )


def _heading(run: Run, was: Option | None, now: Option | None) -> str:
    """A figure that misses its goal must not stand here as if it met it."""
    option = now or was
    assert option
    title = (
        ("Advice: " if option.advice else "")
        + option.title
        + ("" if was else " (new)")
        + ("" if now else " (removed)")
    )
    topics = [unmarked(caution.topic) for caution in chief(run, [now]) if caution.flag] if now else []
    return f"{title}. See the cautions: {'; '.join(dict.fromkeys(topics))}" if topics else title


def _is_reused(was: Option, now: Option) -> bool:
    """A scenario that was not run again keeps its very years."""
    return (
        was.outcome.years is now.outcome.years
        and was.judged.years is now.judged.years
        and was.years == now.years
        and (was.advice and was.advice.advice) == (now.advice and now.advice.advice)
    )


def _paired(
    old: Run, new: Run, pairs: list[tuple[str, str]]
) -> Iterator[tuple[Option | None, Option | None]]:
    """Each advice and then each scenario, beside its earlier self."""
    renamed = dict(pairs)
    gone, come = ({table.advice.title: table for table in run.advice} for run in (old, new))
    for title, table in come.items():
        retitled = (
            t for t in gone if t not in come and renamed.get(gone[t].advice.source) == table.advice.source
        )
        earlier = gone.pop(title if title in gone else next(retitled, title), None)
        yield Option.of_advice(old, earlier) if earlier else None, Option.of_advice(new, table)
    yield from ((Option.of_advice(old, table), None) for table in gone.values())
    before = {o.scenario.name: Option.of_scenario(old, o, len(o.years)) for o in old.outcomes}
    old_names = {now: was for was, now in pairs}
    for outcome in new.outcomes:
        was = before.pop(old_names.get(outcome.scenario.name, ""), None)
        yield was, Option.of_scenario(new, outcome, len(outcome.years))
    yield from ((option, None) for option in before.values())


def _rows(was: _Figures, now: _Figures) -> Iterator[list[str]]:
    moved = [
        year
        for year in sorted(was.years | now.years)
        if was.cells(year) != now.cells(year) or was.quotas(year) != now.quotas(year)
    ]
    ends = {side.option.end.year for side in (was, now) if side.option}
    for year in moved:
        if year in moved[:_MOST_YEARS] or year in ends:
            yield [str(year), *map(_arrow, was.cells(year), now.cells(year))]
            before, after = was.quotas(year), now.quotas(year)
            for name in {**after, **before}:
                if before.get(name) != after.get(name):
                    yield [name, _arrow(before.get(name, BLANK), after.get(name, BLANK)), "", "", ""]


def _arrow(was: str, now: str) -> str:
    return now if was == now else f"{was} → {now}"
