"""An advice's `shares`, among sectors and then on paper, settled for each year by the usual rule for periods."""

import math
from collections.abc import Callable, Iterator, Sequence

from bsbc.compiler.statements.definitions import Definitions
from bsbc.compiler.statements.scope import once_each, share
from bsbc.compiler.statements.shares import limit_shares
from bsbc.grammar import syntax as s
from bsbc.grammar.advice_lines import LimitShares
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.formatting import percent


def sector_shares(
    lines: Sequence[LimitShares], years: range, definitions: Definitions, counted: str
) -> list[p.Shares]:
    """The first year's, and those of each later year in which they change."""
    return [
        p.Shares(first_year=year, sectors=limit_shares(settled, definitions, counted))
        for year, settled in _changes([line for line in lines if line.of is None], years, definitions)
    ]


def paper_shares(
    lines: Sequence[LimitShares],
    years: range,
    definitions: Definitions,
    sector_of: Callable[[s.Name], str | None],
) -> Iterator[p.PaperShares]:
    by_sector: dict[str, list[LimitShares]] = {}
    for line in lines:
        if line.of:
            by_sector.setdefault(sector_of(line.of) or "", []).append(line)
    for sector, own in sorted(by_sector.items()):
        for year, settled in _changes(own, years, definitions):
            if nameless := [entry for entry in settled.shares if not entry.name.text]:
                raise fault("this part has no name", nameless[0].span, 'name it, like "January to April"')
            parts = tuple((entry.name.text, entry.value.value) for entry in settled.shares)
            yield p.PaperShares(sector=sector, first_year=year, parts=parts)


def _changes(
    lines: Sequence[LimitShares], years: range, definitions: Definitions
) -> Iterator[tuple[int, LimitShares]]:
    """Each year in which the shares change, with one line that gives them all."""
    for line in lines:
        once_each(entry.name for entry in line.shares)
    before, used = None, set[int]()
    for year in years if lines else ():
        holding = _holding(lines, year)
        if not holding:
            hint = f"add a line of `shares` for {year}, or one with no period"
            raise fault(f"these shares say nothing of {year}", lines[0].span, hint)
        used.update(id(line) for line, _ in holding.values())
        entries = tuple(entry for _, entry in holding.values())
        latest = min((line for line, _ in holding.values()), key=_rank)
        if abs((total := sum(share(entry.value, "a share") for entry in entries)) - 1) > 1e-9:
            when = f" in {year}" if any(line.period for line in lines) else ""
            raise fault(
                f"these shares add up to {percent(total)}{when}", latest.span, "make them add up to 100%"
            )
        if before and {entry.name.key for entry in before} != set(holding):
            hint = "name the same ones in every year, with 0% for any that has no share"
            raise fault(f"these shares are among others in {year} than before", latest.span, hint)
        if entries != before:
            yield year, LimitShares(latest.span, entries, None)
        before = entries
    for line in (line for line in lines if id(line) not in used):
        hint = "change its period, or the years of the advice"
        definitions.sources.problems.warn("no year of this advice uses these shares", line.span, hint)


def _rank(line: LimitShares) -> float:
    """Lower wins: `in` before `from`, and a later `from` before an earlier or none."""
    if line.period is None:
        return math.inf
    return -math.inf if line.period.last is not None else -line.period.first


def _holding(lines: Sequence[LimitShares], year: int) -> dict[str, tuple[LimitShares, s.Share]]:
    """Each name's share in a year, with the line that gives it."""
    found: dict[str, tuple[LimitShares, s.Share]] = {}
    for line in sorted(lines, key=_rank):
        if line.period and not line.period.first <= year <= (line.period.last or year):
            continue
        for entry in line.shares:
            holder, _ = found.setdefault(entry.name.key, (line, entry))
            if holder is not line and _rank(holder) == _rank(line):
                raise fault(
                    f"two lines give the share of `{entry.name.text}` in {year}",
                    line.span,
                    "remove one, or give them different years",
                    (holder.span, "this is the other"),
                )
    return found
