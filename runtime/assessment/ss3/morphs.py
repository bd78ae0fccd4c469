"""A report's morphs: the fish that age apart, by their sex, growth pattern, settlement and platoon."""

from collections.abc import Sequence
from typing import NamedTuple

from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, Report, Row, Table
from bsbc.runtime.support.errors import DataError

FEMALE, MALE = 1, 2


class Settling(NamedTuple):
    """When some recruits enter the stock."""

    age: int
    season: int
    """Counted from 0."""
    time: float
    """In years from the start of that season."""


class Morph(NamedTuple):
    """Each field but the last is the report's own number for it."""

    number: int
    sex: int
    pattern: int
    settlement: int
    platoon: int
    settles: Settling


def read_morphs(report: Report, numbers: Table, seasons: int) -> list[Morph]:
    """The morphs of the unfished stock's rows in NUMBERS_AT_AGE, with the females first."""
    area, number, settlement = numbers.column("Area"), numbers.column("Morph"), numbers.find("Settlement")
    kinds = (
        numbers.column("Sex", "Gender"),
        numbers.column("Bio_Pattern"),
        numbers.column("Platoon", "SubMorph"),
    )
    season, timings = numbers.column("Seas"), _timings(report, seasons)
    found: list[Morph] = []
    for row in numbers.rows(lambda line: " B VIRG " in line):
        if row.whole(area) != 1 or row.whole(season) != 1:
            continue
        sex, pattern, platoon = map(row.whole, kinds)
        own = sorted(timing for whose, timing in timings if whose in (pattern, None))
        if settlement is not None:
            timing = row.whole(settlement)
        elif report.release < (3, 30):
            timing = row.whole(numbers.column("BirthSeas"))
        else:
            before = sum(
                (morph.sex, morph.pattern, morph.platoon) == (sex, pattern, platoon) for morph in found
            )
            timing = own[before] if before < len(own) else 0
        settles = next((when for (_, other), when in timings.items() if other == timing), None)
        follows = not found or (row.whole(number) > found[-1].number and sex >= found[-1].sex)
        if sex not in (FEMALE, MALE) or settles is None or not follows:
            raise row.fault("this morph is not one sex of one of the model's settlements")
        found.append(Morph(row.whole(number), sex, pattern, timing, platoon, settles))
    times = [morph.settles for morph in found]
    if not found or any(age < 0 or not 0 <= season < seasons or abs(time) > 1 for age, season, time in times):
        raise DataError("this report does not say when its recruits settle", AS_WRITTEN)
    return found


def _timings(report: Report, seasons: int) -> dict[tuple[int | None, int], Settling]:
    """By growth pattern and timing. Before 3.30, any pattern can settle at age 0, at the start of any season."""
    if report.release < (3, 30):
        return {(None, season + 1): Settling(0, season, 0.0) for season in range(seasons)}
    table = report.table("RECRUITMENT_DIST", "Settle#")
    age, time, season = table.column("Age"), table.column("Time_w/in_seas"), table.find("Seas")

    def settling(row: Row) -> Settling:
        return Settling(row.whole(age), 0 if season is None else row.whole(season) - 1, row.number(time))

    return {assignment(table, row)[:2]: settling(row) for row in table.rows()}


def assignment(table: Table, row: Row) -> tuple[int, int, int]:
    """The growth pattern, timing and area of a row in a table of RECRUITMENT_DIST."""
    columns = table.column("G_pattern"), table.column("settle_timing#", "Settle#"), table.column("Area")
    pattern, timing, area = map(row.whole, columns)
    return pattern, timing, area


def morph_names(morphs: Sequence[Morph]) -> tuple[str, ...]:
    """Each is named by what tells it from the others."""
    kinds = {"growth pattern": "pattern", "settlement": "settlement", "platoon": "platoon"}
    varied = {words: kind for words, kind in kinds.items() if len({getattr(m, kind) for m in morphs}) > 1}
    has_sexes = len({morph.sex for morph in morphs}) > 1
    return tuple(
        (("female", "male")[morph.sex - 1] if has_sexes else "all")
        + "".join(f", {words} {getattr(morph, kind)}" for words, kind in varied.items())
        for morph in morphs
    )
