"""Days of the year, in English whatever the computer's language, and for a stock whose years are any numbers."""

from calendar import isleap

MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def days_in(year: int, month: int) -> int:
    return _DAYS[month - 1] + (month == 2 and isleap(year))


def date_in_words(day: tuple[int, int]) -> str:
    """Like `1 May`, from a month and a day of it."""
    return f"{day[1]} {MONTHS[day[0] - 1]}"
