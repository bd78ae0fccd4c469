"""The table of the options, with one meaning in each column."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bsbc.reports.answer import words
from bsbc.reports.answer.box import OVERFISHING_TEST
from bsbc.reports.answer.notes import Beside, WordedNote
from bsbc.reports.answer.words import ROLE_NAMES, Amounts, between, letters
from bsbc.reports.figures.charts import HUES
from bsbc.reports.tables.cells import Badge, ColumnGroup, Row, Table
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.runtime.answer.model import LIKELY, Answer, Case, Limit, Option
from bsbc.runtime.results.catch_findings import PSTAR_ROOM
from bsbc.runtime.results.goals import Goal
from bsbc.runtime.support.formatting import exact, join

FEW = 5
"""Up to this many options each have a colour, and their years side by side."""
_MOST_COLUMNS, _YEARS_OF_A_SCENARIO = 9, 3
Key = tuple[Option, Limit | None]
"""A row: an option itself, or one of its limits."""


def badge(answer: Answer, option: Option) -> Badge:
    if not option.letter:
        return Badge(BLANK, "grey", "")
    hue = list(HUES)[answer.options.index(option)] if len(answer.options) <= FEW else "navy"
    return Badge(option.letter, hue, f"option-{option.letter}")


def overfishing_cell(cases: Sequence[Case], years: Sequence[int] = ()) -> tuple[str, bool]:
    """The chance in the riskiest of these years, or of their own, and whether it is too high."""
    worst, is_high = [], False
    for case in cases:
        if not (at_risk := [year for year in years or case.years if year not in case.observed_years]):
            return "", False
        if not all(year in case.overfishing for year in at_risk):
            return BLANK, False
        year = max(at_risk, key=case.overfishing.__getitem__)
        worst.append((case.overfishing[year], [OVERFISHING_TEST, *case.overfishing_goals(year)]))
        is_high |= any(_is_too_high(case, year) for year in at_risk)
    return _chances(worst), is_high


def _is_too_high(case: Case, year: int) -> bool:
    chance = case.overfishing[year]
    return chance > min(LIKELY, case.pstars.get(year, 1) + PSTAR_ROOM) or not all(
        goal.is_met_by(chance) for goal in case.overfishing_goals(year)
    )


def rebuilt_cell(cases: Sequence[Case], year: int, own_run: bool = False) -> tuple[str, bool]:
    """The chance of being rebuilt in a year, and whether it misses a goal."""
    found = []
    for case in cases:
        outlook = case.own if own_run or year in case.own.rebuilt else case.outlook
        if year not in outlook.rebuilt:
            return BLANK, False
        found.append((outlook.rebuilt[year], case.rebuilding_goals(year)))
    return _chances(found), any(not goal.is_met_by(value) for value, goals in found for goal in goals)


def _chances(found: list[tuple[float, list[Goal]]]) -> str:
    ends = (pick(found, key=lambda own: own[0]) for pick in (min, max))
    return " to ".join(dict.fromkeys(words.chance(*end) for end in ends))


def level_cell(value: float) -> str:
    return "under\xa01%" if 0 < value < 0.005 else words.share(value)


@dataclass(frozen=True)
class OptionsTable:
    """The layout that an answer takes. It can give the cells of an earlier answer's options too."""

    answer: Answer
    notes: Sequence[WordedNote] = ()
    by_sector: bool = True

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.to_compare(self.answer)

    @cached_property
    def years(self) -> list[int]:
        """The years that stand side by side. It is empty where each option has one catch alone."""
        answer, most = self.answer, _MOST_COLUMNS - 3 - max(len(self.answer.rebuilt_by), 1)
        advised = [option for option in answer.options if option.kind != "scenario"]
        years = {year for option in advised for year in option.years[:most]}
        years |= {option.years[0] for option in answer.options} | ({answer.year} if answer.year else set())
        if not advised:
            years |= set(
                sorted({y for option in answer.options for y in option.years})[:_YEARS_OF_A_SCENARIO]
            )
        only = answer.only_advice
        has_ranges = any(option.kind == "sweep" for option in advised)
        if len(answer.options) > FEW or has_ranges or (only and len(only.years) > most):
            return []
        shown = sorted(years)[:most]
        return shown if all(answer.year_of(option) in shown for option in answer.options) else []

    @property
    def in_full(self) -> Option | None:
        """The only advice, where this table has room for all of its limits."""
        only = self.answer.only_advice
        return only if only and set(only.years) <= set(self.years) else None

    @cached_property
    def _has_overfishing(self) -> bool:
        return any(option.span(lambda case: case.worst_overfishing) for option in self.answer.rows)

    @cached_property
    def _has_sectors(self) -> bool:
        return any(limit and limit.sector for own in self.answer.options for _, limit in self.keys(own))

    def keys(self, option: Option) -> Iterator[Key]:
        yield option, None
        case = option.cases[0]
        for limit in words.in_order(case) if self.years and option.letter else ():
            is_part = limit.role == case.role and limit != Limit(case.role)
            is_new = limit.measure != "expected" or not self._repeats_assumed_catch(option)
            if (option is self.in_full or is_part) and self._is_shown(case, limit) and is_new:
                yield option, limit

    def _repeats_assumed_catch(self, option: Option) -> bool:
        """A catch that every option assumes is given under the first alone. `What this assumes` has it too."""
        first, *others = self.answer.options
        is_shared = all(case.expected == first.cases[0].expected for own in others for case in own.cases)
        return is_shared and option is not first and option is not self.in_full

    def _is_shown(self, case: Case, limit: Limit) -> bool:
        """What its sectors' rows say is not said again for the whole fishery. The option's own table has it all."""
        if not self.by_sector:
            return not limit.sector or limit.measure in ("days", "last day")
        if limit.measure == "limit":
            return True
        is_said_by_sector = any(own.sector and own._replace(sector="") == limit for own in case.limits)
        return limit.role != "ACT" and not is_said_by_sector

    def cells(self, option: Option, limit: Limit | None, is_heading: bool = False) -> list[tuple[str, bool]]:
        """Each figure of a row, and whether it misses a goal."""
        answer, year = self.answer, self.answer.year or option.years[0]
        if is_heading:
            return [("", False)] * (len(self.columns) - 1)

        def figure(
            written: Callable[[float], str], value: Callable[[Case], float | None]
        ) -> tuple[str, bool]:
            return between(written, option.span(value)), False

        def catch(shown: int) -> tuple[str, bool]:
            own = limit or Limit(option.cases[0].role)
            span = option.span(lambda case: case.limits.get(own, {}).get(shown))
            if span is None and own.measure != "limit":
                return "", False
            return between(lambda value: self.amounts.figure(own, value), span), False

        found = [catch(shown) for shown in self.years or [year]]
        role, sector, measure = limit or Limit(option.cases[0].role)
        is_adopted = role == option.cases[0].role and measure == "limit"
        if answer.today:
            has_change = is_adopted and (not sector or sector in option.cases[0].changes)
            change = figure(words.change, lambda case: case.changes.get(sector, {}).get(year))
            found.append(change if has_change else ("", False))
        chances = [overfishing_cell(option.cases)] if self._has_overfishing else []
        chances += [rebuilt_cell(option.cases, goal_year) for goal_year in answer.rebuilt_by]
        if level_in := answer.level_in:
            chances.append(figure(level_cell, lambda case: case.own.level.get(level_in)))
        return found + (chances if is_adopted and not sector else [("", False)] * len(chances))

    def row(self, option: Option, limit: Limit | None) -> Row:
        cells = self.cells(option, limit, is_heading=option is self.in_full and limit is None)
        role, title = option.cases[0].role, words.title_of_option(option)
        if not (self.years or self.answer.year):
            title += f", in {option.years[0]}"
        is_main = limit == (Limit(role) if option is self.in_full else None)
        places = {kind: at for kind, at in self._places.items() if (is_main if at else limit is None)}
        if limit == Limit("OFL"):
            places["OFL"] = 0
        return Row(
            [self._label(option, limit) if limit else title, *(text for text, _ in cells)],
            stressed=frozenset(place for place, (_, misses) in enumerate(cells, 1) if misses),
            inset=limit is not None,
            is_aside=limit is not None and (limit.measure != "limit" or "/" in limit.sector),
            badge=None if limit else replace(badge(self.answer, option), bar=self._bar(option)),
            marks=self._marks(places, lambda note: option in note.options),
            bold=is_main and limit is not None,
        )

    def _label(self, option: Option, limit: Limit) -> str:
        if beside := words.beside_a_limit(self.answer, option.cases[0], limit):
            return beside if self.by_sector else f"{words.sector_name(limit)} {beside}".strip()
        if not limit.sector:
            return f"{ROLE_NAMES[limit.role]} ({limit.role})"
        if "/" in limit.sector:
            return limit.sector.partition("/")[2]
        if limit.role == "ACT":
            return f"{words.sector_name(limit)} target (ACT)"
        return words.sector_name(limit) + (
            f" {limit.role}" if option is self.in_full and limit.role == "ACL" else ""
        )

    def _bar(self, option: Option) -> float | None:
        if len(self.answer.options) <= FEW or option.kind == "sweep":
            return None
        return self.answer.catch_of(option.cases[0]) / self._largest if self._largest else 0

    @cached_property
    def _largest(self) -> float:
        return max(self.answer.catch_of(case) for option in self.answer.rows for case in option.cases)

    @cached_property
    def _places(self) -> dict[Beside, int]:
        """The column that each kind of note is on. Beside a catch its number would read as a power."""
        last = len(self.columns) - 1
        overfishing = last - max(len(self.answer.rebuilt_by), 1) if self._has_overfishing else last
        return {"catch": 0, "overfishing": overfishing, "goal": last}

    def _marks(self, places: dict[Beside, int], is_on: Callable[[WordedNote], bool]) -> dict[int, str]:
        found: dict[int, list[str]] = {}
        for number, note in enumerate(self.notes, 1):
            if note.beside in places and is_on(note):
                found.setdefault(places[note.beside], []).append(str(number))
        return {place: ",".join(numbers) for place, numbers in found.items()}

    @cached_property
    def groups(self) -> list[ColumnGroup]:
        answer, unit = self.answer, self.amounts.heading
        roles = {case.role for option in answer.options for case in option.cases}
        what = f"{words.counted(answer).capitalize()} allowed"
        if self.in_full:
            what = words.counted(answer).capitalize()
        elif roles in ({"ACL"}, {"ABC"}):
            what = ROLE_NAMES[roles.pop()]
        if self.years:
            groups = [ColumnGroup(what, [str(year) for year in self.years], unit)]
        else:
            groups = [ColumnGroup("", [f"{what}{f', {answer.year}' if answer.year else ''} ({unit})"])]
        against = words.against(answer, self._has_sectors)
        when = answer.year or "First year"
        rest = [f"{when} {against}" if self.years[1:] else against.capitalize()] if answer.today else []
        rest += ["Chance of overfishing"] if self._has_overfishing else []
        rest += [f"Chance rebuilt by\xa0{year}" for year in answer.rebuilt_by]
        rest += [f"Stock in {answer.level_in}, of\xa0unfished"] if answer.level_in else []
        return [ColumnGroup("", ["Option"]), *groups, ColumnGroup("", rest)]

    @cached_property
    def columns(self) -> list[str]:
        return [column for group in self.groups for column in group.columns]

    def table(self, options: Sequence[Option] | None = None) -> Table:
        """These options alone, with no action beside them."""
        shown = [
            *(self.answer.options if options is None else options),
            *self.answer.rows[len(self.answer.options) :],
        ]
        return self.of_rows([self.row(*key) for option in shown for key in self.keys(option)])

    def of_rows(self, rows: list[Row]) -> Table:
        marks = self._marks(self._places, lambda note: not note.options)
        return Table("The options.", "", self.groups, rows, "answer", 1, [" ".join(self._key(rows))], marks)

    def _key(self, rows: Sequence[Row]) -> Iterator[str]:
        answer = self.answer
        yield weights(answer)
        by_role = {role: [o for o in answer.options if o.cases[0].role == role] for role in ("ACL", "ABC")}
        if all(by_role.values()):
            limit, acceptable = (letters(answer, own) for own in by_role.values())
            yield f"The catch is the annual catch limit for {limit}, and the acceptable catch for {acceptable}."
        yield from today_in_words(answer)
        if self._has_sectors:
            yield from sector_limits_in_words(answer)
        if self._has_overfishing and any(option.years[1:] for option in answer.options):
            to_come = (
                " to come" if answer.options[0].cases[0].observed_years & set(answer.options[0].years) else ""
            )
            yield f"The chance of overfishing is that of the option’s riskiest year{to_come}."
        if 1 < len(answer.goals) <= 3:
            yield f"The goals are {join(self._goals())}."
        if any(row.stressed for row in rows):
            yield "Bold orange misses a goal, or is a chance of overfishing over 50%."
        blanks = {
            self.columns[at] for row in rows for at, cell in enumerate(row.cells) if at and cell == BLANK
        }
        if "Chance of overfishing" in blanks:
            blanks.remove("Chance of overfishing")
            yield NO_CHANCE_OF_A_RATE
        if blanks:
            yield "A dash under a year means that the option does not cover it."

    def _goals(self) -> Iterator[str]:
        for goal in self.answer.goals:
            held = [
                o
                for o in self.answer.options
                if any(own.goal == goal for c in o.cases for own in c.standings)
            ]
            if held:
                yield f"{words.goal_in_words(goal)} for {letters(self.answer, held)}"


NO_CHANCE_OF_A_RATE = (
    "A dash for overfishing marks a set fishing rate, which here is either over the limit or not."
)


def weights(answer: Answer) -> str:
    what = "landings" if answer.counts == "landings" else "landings plus dead discards"
    if answer.counts != "landings" and not answer.has_discards:
        what = "the total catch"
    if answer.weight_basis:
        ratio = (
            f", at {exact(answer.whole_per_gutted)} lb whole to the pound gutted"
            if answer.whole_per_gutted
            else ""
        )
        return f"Catches count {what}, in {answer.weight_basis} weight{ratio}."
    return f"Catches count {what}; the assessment does not say if weights are whole or gutted."


def sector_limits_in_words(answer: Answer) -> Iterator[str]:
    amounts = Amounts.to_compare(answer)
    limits = [
        f"{1000 * own.amount:,.0f} fish for {sector}"
        if own.in_fish
        else f"{own.amount * amounts.per_plan_unit:,.0f}\xa0{amounts.unit} for {sector}"
        for sector, own in answer.sector_limits.items()
    ]
    if limits:
        yield f"A sector’s change is against its own limit in force: {join(limits)}."


def today_in_words(answer: Answer) -> Iterator[str]:
    if (today := answer.today) is None:
        return
    amounts = Amounts.to_compare(answer)
    if today.in_fish:
        yield f"The limit in force is {1000 * today.amount:,.0f} fish, and the change is counted in fish."
    elif today.years is None:
        yield f"The limit in force is {today.amount * amounts.per_plan_unit:,.0f}\xa0{amounts.unit}{amounts.basis}."
    else:
        whose = "Recent landings are those" if answer.counts == "landings" else "The recent catch is that"
        yield f"{whose} of {narration.years(today.years)}, {amounts.about(today.amount)} a year."
