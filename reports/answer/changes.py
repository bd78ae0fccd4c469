"""What an edit did to the answer, for `watch` and `diff`: a sentence, and the answer's own tables with old and new."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bsbc.reports.answer import box, words
from bsbc.reports.answer.limits_table import WHOLE, Column, LimitsTable, parts_of, row
from bsbc.reports.answer.options_table import OptionsTable, badge
from bsbc.reports.answer.status import status_changes
from bsbc.reports.answer.words import Amounts, agreeing, letters
from bsbc.reports.tables.cells import Badge, Row, Table
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.wording import literal
from bsbc.runtime.answer.comparison import CasePair, Comparison, Move, Pair, differs
from bsbc.runtime.answer.model import ROLES, Limit, Option
from bsbc.runtime.support.formatting import count, join

_MOST_SENTENCES, _MOST_DECIMALS = 2, 12
_STATISTICS = {
    "median": "the middle of the simulated futures",
    "mean": "the average of the simulated futures",
    "base": "those of the base run",
}
_SET = {"ACL": "catch limit", "ABC": "acceptable catch", "catch": "catch"}


@dataclass(frozen=True)
class Changes:
    comparison: Comparison
    layout: OptionsTable
    """The new answer's."""

    @property
    def goal(self) -> str:
        """Which options meet the goal now, where any figure has moved."""
        return box.goal_sentence(self.comparison.new, self.comparison.new.options) if self.moved else ""

    @cached_property
    def _options(self) -> list[Pair]:
        """Every pair but that of no action."""
        return [pair for pair in self.comparison.pairs if (own := pair.new or pair.old) and own.letter]

    @cached_property
    def sentence(self) -> str:
        answer, both = self.comparison.new, [pair for pair in self._options if pair.old and pair.new]
        moved = [pair for pair in both if any(_catch_moves(own) for own in pair.cases)]
        said = [self._catch_moved(pair) for pair in moved]
        if len(moved) > _MOST_SENTENCES:
            said = [
                f"The catch moves under {letters(answer, [p.new for p in moved if p.new])}{_by_how_much(moved)}."
            ]
        if added := [pair.new for pair in self._options if pair.new and not pair.old]:
            catches = [answer.catch_of(case) for option in added for case in option.cases]
            amount = self.layout.amounts.whole(min(catches), max(catches))
            when = answer.year or agreeing(added, "its first year", "their first year")
            said.append(
                f"{letters(answer, added)} {agreeing(added, 'is', 'are')} new, at {amount} in {when}."
            )
        if removed := [pair.old for pair in self._options if pair.old and not pair.new]:
            gone = f"“{words.title_of_option(removed[0])}” is" if not removed[1:] else f"{len(removed):,} are"
            said.append(f"{gone} no longer among the options.")
        if said and (old := self.comparison.old).counts != answer.counts:
            said.insert(0, f"Catches now count {words.counted(answer)}, and not {words.counted(old)}.")
        if said:
            return " ".join(said)
        if others := [pair.new for pair in both if pair.new and any(own.moves for own in pair.cases)]:
            return f"No catch to set moves, but other limits or figures of {letters(answer, others)} do."
        if self.moved or self.by_year:  # No action's catch may be among them.
            return "No option’s catch or limit moves, but other figures do."
        return "No catch or limit moves."

    def _catch_moved(self, pair: Pair) -> str:
        assert pair.new
        who, [own, *others] = f"{pair.new.letter} ({words.title_of_option(pair.new)})", pair.cases
        if others or not (own.old and own.new):
            return _cases_moved(pair, who)
        first, *later = moves = _catch_moves(own)
        what, amounts = _SET[own.new.role], _telling_apart(self.layout.amounts.to_adopt(pair.new), first)
        if first.old is None or first.new is None:
            now, before = words.in_years(own.new.years), words.in_years(own.old.years)
            return f"The {what} of {who} now covers {now}, where it covered {before}."
        if own.old.role != own.new.role:
            what = f"catch to set, now its {what} and not its {_SET[own.old.role]},"
        by = f" by {words.change(first.new / first.old - 1)[1:]}" if first.old else ""
        by = "" if by == " by %" else by
        rest = f", and moves in {count(len(later), 'later year')}" if moves[1:] else ""
        return (
            f"Under {who}, the {what} {'rises' if first.new > first.old else 'falls'}{by} in {first.year}, "
            f"from {amounts.whole(first.old)} to {amounts.whole(first.new)}{rest}."
        )

    @cached_property
    def remarks(self) -> list[str]:
        """Any change of status, and why the two sides may not be like for like."""
        old, new = self.comparison.old, self.comparison.new
        said = list(status_changes(old.tested_status, new.tested_status))
        if old.statistic != new.statistic and "mean" in (old.statistic, new.statistic):
            said.append(f"The old figures are {_STATISTICS[old.statistic]}.")
        if (old.counts, old.weight_basis) != (new.counts, new.weight_basis):
            said.append(
                f"The old figures count {words.counted(old)}, in {f'{old.weight_basis} weight'.strip()}."
            )
        if old.today != new.today and old.today and differs(old.today.amount, new.today and new.today.amount):
            said.append(f"The old changes were against {words.today_name(old)} as it then stood.")
        kept = [(pair.new.letter, pair.old.letter) for pair in self._options if pair.new and pair.old]
        if relettered := [f"{now} was {before}" for now, before in kept if now != before]:
            said.append(f"The letters have changed: {join(relettered, most=3)}.")
        if old.basis.draws != new.basis.draws:
            said.append("The two runs drew different random numbers, so some of each difference is chance.")
        return said

    @cached_property
    def table(self) -> Table:
        """The table of the options, with the old figure beside each that has changed."""
        return self.layout.of_rows([own for rows in self._rows for own in rows])

    @cached_property
    def moved(self) -> Table | None:
        """The same, without the rows that did not change."""
        kept = []
        for heading, *parts in self._rows:
            if changed := [own for own in parts if own.was or (heading.was.get(0) and own.bold)]:
                kept += [heading, *changed]
            elif heading.was:
                kept.append(heading)
        return self.layout.of_rows(kept) if kept else None

    @cached_property
    def _rows(self) -> list[list[Row]]:
        """Each option's rows. What stands beside a title says that the option is new, or is gone."""
        found = []
        for pair in self.comparison.pairs:
            if pair.new:
                found.append(
                    [self._row(pair.old, option, limit) for option, limit in self.layout.keys(pair.new)]
                )
            elif pair.old:
                was = {place: text for place, (text, _) in enumerate(self.layout.cells(pair.old, None), 1)}
                was = {0: "gone"} | {place: text for place, text in was.items() if text != BLANK}
                cells = [words.title_of_option(pair.old), *[""] * (len(self.layout.columns) - 1)]
                found.append([Row(cells, badge=Badge(BLANK, "grey", ""), was=was)])
        return found

    def _row(self, old: Option | None, option: Option, limit: Limit | None) -> Row:
        now = self.layout.row(option, limit)
        if old is None:
            return now if limit else replace(now, was={0: "new"})
        before, catches = self.layout.cells(old, limit), len(self.layout.years) or 1
        if now.bold:  # The chances go with the catch to set, whichever limit that was.
            before[catches:] = self.layout.cells(old, None)[catches:]
        was = {at: text or BLANK for at, (text, _) in enumerate(before, 1) if now.cells[at] not in ("", text)}
        return replace(now, was=was)

    @cached_property
    def by_year(self) -> list[Table]:
        """Each option's table to adopt, with only the years and the columns that moved."""
        return [table for pair in self._options if (table := self._by_year(pair))]

    def _by_year(self, pair: Pair) -> Table | None:
        option, answer = pair.new or pair.old, self.comparison.new
        assert option
        if not pair.new and option.kind != "advice":
            return None
        limits = LimitsTable(answer, option, self.layout.amounts.to_adopt(option))
        roles = {move.limit.role for own in pair.cases for move in own.moves}
        for own in (own for own in pair.cases if own.old and own.new):
            if own.old and own.new and own.old.role != own.new.role:
                roles |= {own.old.role, own.new.role}
        columns = [limits.limit_column(role) for role in ROLES if role in roles]
        if pair.old and pair.new and option.kind != "sweep":
            columns += [own for own in limits.other_columns.values() if _has_changed(own, pair.cases[0])]
        rows = [own for cases in pair.cases for own in _rows_by_year(limits, columns, cases)]
        if not rows:
            return None
        name = f"{badge(answer, option).letter}. " if pair.new else ""
        state = "" if pair.old and pair.new else " (new)" if pair.new else " (gone)"
        return Table(
            f"{name}{literal(words.title_of_option(option))}{state}",
            "",
            limits.groups(columns),
            rows,
            "limits",
        )


def _catch_moves(pair: CasePair) -> list[Move]:
    """How the catch to set moved, even where it is another limit now."""
    old, new = (case.catches if case else {} for case in (pair.old, pair.new))
    moves = (Move(Limit("catch"), year, old.get(year), new.get(year)) for year in sorted({*old, *new}))
    return [move for move in moves if differs(move.old, move.new)]


def _cases_moved(pair: Pair, who: str) -> str:
    """A sweep's cases can come and go, as well as move."""
    numbers = {
        "the catch moves in {}": sum(bool(own.old and own.new and _catch_moves(own)) for own in pair.cases),
        "the sweep gains {}": sum(not own.old for own in pair.cases),
        "the sweep loses {}": sum(not own.new for own in pair.cases),
    }
    said = (form.format(count(number, "case")) for form, number in numbers.items() if number)
    return f"Under {who}, {join(said)}."


def _by_how_much(pairs: Sequence[Pair]) -> str:
    moves = [move for pair in pairs for own in pair.cases for move in _catch_moves(own)]
    shares = [move.new / move.old - 1 for move in moves if move.old and move.new is not None]
    return f", by {words.between(words.change, (min(shares), max(shares)))}" if shares else ""


def _telling_apart(amounts: Amounts, move: Move) -> Amounts:
    """A limit that moved gets the digits that show it."""
    while move.old is not None and move.new is not None and amounts.decimals < _MOST_DECIMALS:
        if amounts.figure(move.limit, move.old) != amounts.figure(move.limit, move.new):
            break
        amounts = replace(amounts, decimals=amounts.decimals + 1)
    return amounts


def _has_changed(column: Column, pair: CasePair) -> bool:
    old, new = pair.old, pair.new
    assert old and new
    return any(
        column.read(old, year, WHOLE)[0] != column.read(new, year, WHOLE)[0]
        for year in new.years
        if year in old.years
    )


def _rows_by_year(limits: LimitsTable, columns: Sequence[Column], pair: CasePair) -> Iterator[Row]:
    case, cases = pair.new or pair.old, [own for own in (pair.new, pair.old) if own]
    assert case
    moves = {(move.limit, move.year): move for move in pair.moves}
    for year in sorted({year for own in cases for year in own.years}):
        rows = []
        for part in parts_of(*cases):
            now = row(limits.answer, columns, case, year, part)
            cells, was = list(now.cells), {}
            for place, column in enumerate(columns, 1):
                if column.role and (move := moves.get((Limit(column.role, *part), year))):
                    amounts = _telling_apart(limits.amounts, move)
                    was[place], cells[place] = (
                        BLANK if amount is None else amounts.figure(move.limit, amount)
                        for amount in (move.old, move.new)
                    )
                elif not column.role and pair.old and year in pair.old.years and year in case.years:
                    if (before := column.read(pair.old, year, part)[0]) != cells[place] != "":
                        was[place] = before or BLANK
                elif year not in case.years:
                    cells[place] = ""
            if case.label and part == WHOLE:
                cells[0] = f"{year}: {case.label}"
            rows.append((replace(now, cells=cells, was=was if pair.old else {}), bool(was)))
        if any(has_moved for _, has_moved in rows):
            yield from (own for own, has_moved in rows if has_moved or not own.inset)
