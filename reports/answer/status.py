"""The stock's status in two sentences. Each `Stressed` stretch is set in bold."""

from collections.abc import Iterator

from bsbc.reports.answer.words import share
from bsbc.reports.text import narration
from bsbc.runtime.answer.model import Answer, Status
from bsbc.runtime.results.status_tests import TARGET, TestedStatus, Trial
from bsbc.runtime.support.formatting import join

_DISSENT = ", though most fits of the assessment say otherwise"


class Stressed(str):
    """Words that stand out."""

    is_stressed = True


def status(answer: Answer) -> tuple[str, ...]:
    size = _tested(answer.tested_status, answer.species) if answer.tested_status else _size(answer)
    return (*size, *_fishing(answer.status))


def _tested(tests: TestedStatus, species: str) -> Iterator[str]:
    now, ahead = tests.now, tests.ahead
    yield f"By the council’s tests, {species or 'the stock'} is "
    yield Stressed("overfished") if now.is_failed else "not overfished"
    yield f": in {now.year} its spawning stock is {_level(now.level)} of its unfished size, "
    yield f"{_against_target(now, f'the target of {TARGET:.0%}')}. It is "
    yield Stressed("approaching") if ahead.is_failed else "not approaching"
    yield f" an overfished state: under the largest catches allowed, in {ahead.year} "
    yield f"it would be at {_level(ahead.level)}"
    yield f", {_against_target(ahead, 'the target')}. " if ahead.is_under_target else ". "


def status_changes(old: TestedStatus | None, new: TestedStatus | None) -> Iterator[str]:
    """A sentence for each test whose finding an edit has turned."""
    if old and new:
        for was, now, state in (
            (old.now, new.now, "overfished"),
            (old.ahead, new.ahead, "approaching an overfished state"),
        ):
            if was.is_failed != now.is_failed:
                yield f"By the council’s tests, the stock is {'now' if now.is_failed else 'no longer'} {state}."


def _level(level: float) -> str:
    return share(level, [lambda shown: shown >= TARGET, lambda shown: shown >= TARGET / 2])


def _against_target(trial: Trial, target: str) -> str:
    if trial.is_under_half:
        return f"under half of {target}"
    if not trial.is_under_target:
        return f"against {target}"
    later = f"{_level(trial.later_level)} by {trial.later_year} if fished at the overfishing limit"
    return (
        f"under {target}, and would be at only {later}"
        if trial.is_failed
        else f"under {target}, but would reach {later}"
    )


def _size(answer: Answer) -> Iterator[str]:
    """Its level is on the scale that the table uses."""
    status, who = answer.status, answer.species or "the stock"
    if status.of_unfished is None or status.target is None:
        return
    if answer.rebuilt_by and status.of_rebuilt is not None:
        level = f"{share(status.of_rebuilt, [lambda shown: shown >= 1])} of the rebuilt level"
    else:
        tests = [lambda shown, own=own: shown >= own for own in (status.target, status.threshold) if own]
        level = f"{share(status.of_unfished, tests)} of its unfished size, against a target of {status.target:.0%}"
    year, was = (status.year, "was") if status.recent_years else (status.year + 1, "is")
    if status.is_overfished is None:
        yield f"In {year} the spawning stock{f' of {who}' if answer.species else ''} {was} {level}. "
        return
    yield f"In {year} {who} {was} "
    yield Stressed("overfished") if status.is_overfished else "not overfished"
    yield f"{_DISSENT if status.fits_differ_on_size else ''}: its spawning stock {was} {level}. "


def _fishing(status: Status) -> Iterator[str]:
    if status.recent_years is None:
        return
    period, rate = narration.years(status.recent_years), status.rate_over_limit
    if status.closed_years:
        yield f"The fishery was closed in {join(status.closed_years)}, so recent fishing is not held against the limit."
    if rate is None:
        return
    times = f"{rate:.1f}" if rate >= 1.1 else share(rate, [lambda shown: shown > 1])
    times += " of the limit" if times.endswith("%") else " times the limit"
    if status.left_by_ramp < 1:
        times += " for a stock this small"
    dissent = _DISSENT if status.fits_differ_on_rate else ""
    if status.is_overfishing is None:
        yield f"Fishing in {period} was at about {times}, "
        yield "but the assessment may measure overfishing another way."
    elif status.is_overfishing:
        yield from ("There was ", Stressed("overfishing"), f" in {period}, at {times}{dissent}.")
    else:
        yield f"There was no overfishing in {period}{dissent}."
