"""How the answer writes an amount, a chance, a change and a list of options."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import get_args

from bsbc.reports.text.numbers import BLANK, Format
from bsbc.runtime import plan as p
from bsbc.runtime.answer.model import ROLES, Answer, Case, Limit, Measure, Option
from bsbc.runtime.results.goals import Goal
from bsbc.runtime.support.dates import MONTHS
from bsbc.runtime.support.formatting import floored, join, percent

Span = tuple[float, float] | None
_UNITS = {
    "lb": ("lb", 1.0),
    "klb": ("lb", 1000.0),
    "kg": ("kg", 1.0),
    "mt": ("metric tons", 1.0),
    "1000 mt": ("metric tons", 1000.0),
}
"""The unit that a sentence uses, and how many of it make one of the plan's."""
_MOST_DECIMALS = 3
_NO_ACTION = {
    "limit": "the limit in force",
    "some limits": "limits in force, others as now",
    "fishing": "fishing as now",
}
_NUMBER_WORDS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Amounts:
    """A catch, which is rounded down so that it meets its goal when it is typed back."""

    unit: str
    per_plan_unit: float
    in_thousands: bool
    decimals: int
    basis: str = ""
    """`whole` or `gutted`, where that is not the assessment's own and so is said with every amount."""

    @classmethod
    def to_compare(cls, answer: Answer) -> "Amounts":
        """The largest catch gets three digits, and the smallest two. The only advice gets its digits to adopt."""
        unit, size = _UNITS[answer.weight_unit]
        shown = [size * answer.catch_of(case) for option in answer.rows for case in option.cases]
        chosen = [answer.catch_of(case) for option in answer.options for case in option.cases]
        in_thousands = max(shown) >= (1e6 if unit == "metric tons" else 1e4) or (
            not max(shown) and answer.weight_unit == "klb"
        )
        if answer.weight_unit == "lb" or any(
            case.is_regulation for own in answer.options for case in own.cases
        ):
            in_thousands = False
        amounts = cls(
            unit, size, in_thousands, 0, f" {answer.weight_basis}" if answer.whole_per_gutted else ""
        )
        amounts = amounts._with_digits(3, [max(shown) / size])._with_digits(2, [own / size for own in shown])
        amounts = amounts._with_digits(2, chosen)  # No action may dwarf every option.
        return amounts.to_adopt(answer.only_advice) if answer.only_advice else amounts

    def to_adopt(self, option: Option) -> "Amounts":
        """Each of an option's catches to set gets three digits, and each of its sectors' two."""
        whole = [own for case in option.cases for own in case.catches.values()]
        every = [
            own
            for case in option.cases
            for limit, values in case.limits.items()
            if limit.is_weight
            for own in values.values()
        ]
        digits = 4 if option.cases[0].is_regulation else 3
        return self._with_digits(digits, whole)._with_digits(2, every)

    def _with_digits(self, digits: int, values: Iterable[float]) -> "Amounts":
        """A catch that is next to nothing beside the others earns no more."""
        sizes = [self.scaled(value) * (1 + 1e-9) for value in values]
        least = min((size for size in sizes if size > 0.01 * max(sizes)), default=1000)
        wanted = min(digits - 1 - math.floor(math.log10(least)), _MOST_DECIMALS)
        return replace(self, decimals=max(self.decimals, wanted))

    def scaled(self, value: float) -> float:
        return value * self.per_plan_unit / (1000 if self.in_thousands else 1)

    @property
    def heading(self) -> str:
        return (f"thousand {self.unit}" if self.in_thousands else self.unit) + self.basis

    def cell(self, value: float) -> str:
        return Format(decimals=self.decimals, down=True)(self.scaled(value))

    def figure(self, limit: Limit, value: float) -> str:
        """The cell of a limit, or of a figure that goes with one."""
        if limit.measure == "last day":
            month, day = divmod(int(value), 100)
            return f"{day}\xa0{MONTHS[month - 1][:3]}"
        return self.cell(value) if limit.is_weight else f"{value:,.0f}"

    def nearest(self, value: float) -> str:
        """For a cell that is no limit."""
        return Format(decimals=self.decimals)(self.scaled(value))

    def whole(self, low: float, high: float | None = None) -> str:
        """Like `233,000 lb` or `233,000 to 237,000 lb`, with the digits of the table."""

        def written(value: float) -> str:
            figure = floored(self.scaled(value), self.decimals) * (1000 if self.in_thousands else 1)
            return f"{figure:,.{max(self.decimals - 3 * self.in_thousands, 0) if figure else 0}f}"

        return f"{between(written, (low, low if high is None else high))}\xa0{self.unit}{self.basis}"

    def about(self, low: float, high: float | None = None) -> str:
        """The same for what is no limit, to the nearest three digits."""

        def written(value: float) -> str:
            return f"{float(f'{value * self.per_plan_unit:.3g}'):,.12g}"

        return f"{between(written, (low, low if high is None else high))}\xa0{self.unit}{self.basis}"


def between(written: Callable[[float], str], span: Span) -> str:
    """One figure, or the two ends of a range."""
    return BLANK if span is None else " to ".join(dict.fromkeys(map(written, span)))


def share(value: float, is_over: Sequence[Callable[[float], bool]] = ()) -> str:
    """A whole percent. It has a decimal where rounding would change the outcome of one of these tests."""

    def is_true_to_it(shown: float) -> bool:
        return all(test(shown / 100) == test(value) for test in is_over)

    if is_true_to_it(whole := round(100 * value)):
        return f"{whole:,}%"
    tenths = round(100 * value, 1), math.floor(1000 * value) / 10, math.ceil(1000 * value) / 10
    return f"{next(filter(is_true_to_it, tenths), tenths[0]):,.1f}%"


def chance(value: float, goals: Iterable[Goal] = ()) -> str:
    if value < 0.01 or value > 0.99:
        tests = [goal.is_met_by(value) == goal.is_met_by(round(value)) for goal in goals]
        if all(tests):
            return "under\xa01%" if value < 0.01 else "over\xa099%"
    return share(value, [goal.is_met_by for goal in goals])


def change(value: float) -> str:
    """A change in percent, which is never rounded to all or to nothing unless it is so."""
    percent = 100 * value
    if abs(percent) < 0.05:
        return "0%"
    if -100 + 1e-9 < percent < -99.5:
        return f"−{min(-percent, 99.9):.1f}%"
    return f"{percent:+,.{1 if abs(percent) < 0.5 else 0}f}%".replace("-", "−")


def more_or_less(low: float, high: float) -> str:
    """Like `43% to 44% less than`."""
    ends = list(dict.fromkeys(map(change, (low, high))))
    if ends == ["0%"]:
        return "the same as"
    if not ends[-1].startswith("+"):
        return f"{' to '.join(end.lstrip('−') for end in reversed(ends))} less than"
    if not ends[0].startswith("−"):
        return f"{' to '.join(end.lstrip('+') for end in ends)} more than"
    return f"from {ends[0][1:]} less to {ends[1][1:]} more than"


def number_word(number: int) -> str:
    return _NUMBER_WORDS[number] if number < len(_NUMBER_WORDS) else f"{number:,}"


def letters(answer: Answer, options: Iterable[Option]) -> str:
    """Like `A, C and F`. Four or more in a row are `A to E`."""
    chosen, parts = set(options), []
    for is_chosen, group in groupby(answer.options, chosen.__contains__):
        run = [option.letter for option in group] if is_chosen else []
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 3 else run
    return join([*parts, *(["no action"] if answer.no_action in chosen else [])], most=12)


def agreeing(options: Sequence[Option], one: str, several: str) -> str:
    return one if len(options) == 1 else several


def in_years(years: Sequence[int]) -> str:
    first, last = years[0], years[-1]
    return str(first) if first == last else f"{first} and {last}" if last == first + 1 else f"{first}–{last}"


def _a(probability: float) -> str:
    written = percent(round(probability, 3))
    return f"an {written}" if re.match(r"8|1[18]\b", written) else f"a {written}"


def goal_in_words(goal: Goal) -> str:
    if goal.kind == "pr_rebuild":
        return f"{_a(goal.probability)} chance of rebuilding by {goal.years[-1]}"
    what = "overfishing" if goal.kind == "pr_overfishing" else "being overfished"
    return f"at most {_a(goal.probability)} chance of {what} in {in_years(goal.years)}"


def counted(answer: Answer) -> str:
    return "landings" if answer.counts == "landings" else "total catch"


def today_name(answer: Answer) -> str:
    """What a new catch is compared with."""
    if answer.today and answer.today.years is None:
        return "the limit in force"
    return "recent landings" if answer.counts == "landings" else "the recent catch"


def against(answer: Answer, by_sector: bool) -> str:
    """The heading of the changes. A sector's is against its own limit, even where the whole fishery has none."""
    if by_sector and answer.sector_limits and answer.today and answer.today.years:
        return "against recent catch or limit"
    return f"against {today_name(answer).removeprefix('the ')}"


def title_of_option(option: Option) -> str:
    if option.no_action and not option.letter:
        return f"No action: {_NO_ACTION[option.no_action]}"
    title = option.title or "As requested"
    if option.kind == "sweep":
        return f"{title} ({len(option.cases):,} cases)"
    return f"{title} (no action)" if option.no_action and "no action" not in title.casefold() else title


ROLE_NAMES = {
    "OFL": "Overfishing limit",
    "ABC": "Acceptable catch",
    "ACL": "Annual catch limit",
    "ACT": "Annual catch target",
}


def sector_name(limit: Limit) -> str:
    return (
        "other fleets" if limit.sector == p.OTHER else limit.sector.replace("/", ", ", 1).removeprefix(", ")
    )


def beside_a_limit(answer: Answer, case: Case, limit: Limit) -> str:
    """What a figure that goes with a limit is called."""
    return {
        "limit": "",
        "unadjusted": f"before {case.adjustments[0]}" if len(case.adjustments) == 1 else "before adjusting",
        "observed": "really landed" if answer.counts == "landings" else "really caught",
        "expected": "assumed catch",
        "fish": "in fish",
        "days": "days open",
        "last day": "last day open",
    }[limit.measure]


def in_order(case: Case) -> list[Limit]:
    """Each role's limits, with each sector's figures under its own limit, and then its parts."""
    sectors = list(dict.fromkeys(limit.sector.partition("/")[0] for limit in case.limits))

    def place(limit: Limit) -> tuple[int, int, bool, int]:
        sector, is_part, _ = limit.sector.partition("/")
        return (
            ROLES.index(limit.role),
            sectors.index(sector),
            bool(is_part),
            get_args(Measure).index(limit.measure),
        )

    return sorted(case.limits, key=place)
