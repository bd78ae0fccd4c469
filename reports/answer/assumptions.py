"""What the answer assumes, and how sure it is."""

import math
from collections.abc import Callable, Iterator, Sequence

from bsbc.reports.answer import words
from bsbc.reports.answer.die_offs import die_offs
from bsbc.reports.answer.words import Amounts, agreeing, letters
from bsbc.reports.text import narration
from bsbc.runtime import plan as p
from bsbc.runtime.answer.model import Answer, Case, Option
from bsbc.runtime.support.formatting import count, join, percent, year_runs

_ALIKE = 0.05
_CLEARLY_MORE = 1.05
_MOST_WAYS = 3
_DISCARDING = {
    "with landings": "falls and rises with landings",
    "as now": "stays at today’s rate",
    "by its own rule": "is managed separately",
}


def young_fish(answer: Answer, levels: Sequence[p.Recruitment]) -> str:
    """What follows `young fish arrive`."""

    def phrase(level: p.Recruitment) -> str:
        span = narration.years(level.years)
        if level.multiple != 1:
            whole = {
                "longterm": "their usual numbers for the size of the stock"
                if answer.recruits_follow_stock
                else "their long-term average",
                "forecast": "their numbers in the assessment’s own forecast",
                "mean": f"their average of {span}",
                "geomean": f"their typical level of {span}",
                "deviations": f"the numbers that years like {span} would give",
                "resample": f"their numbers in {span}",
            }
            return f"at {percent(level.multiple)} of {whole[level.kind]}"
        if level.kind == "longterm" and answer.recruits_follow_stock:
            return "in their usual numbers for the size of the stock"
        return {
            "longterm": "at their long-term average",
            "forecast": "as in the assessment’s own forecast",
            "mean": f"at their average of {span}",
            "geomean": f"at their typical level of {span}",
            "deviations": f"as well or as poorly as they did in {span}",
            "resample": f"as they did in {span}",
        }[level.kind]

    return " and then ".join(map(phrase, levels))


def assumptions(answer: Answer, last_shown: int) -> list[str]:
    """`last_shown` is the last year that the table gives."""
    said = [
        *_known_catches(answer),
        _before_management(answer),
        _sliding_risk(answer),
        f"Young fish arrive {_ways(answer, lambda case: [young_fish(answer, case.own.recruitment)])}.",
        die_offs(answer),
        _discards(answer),
        _overage(answer),
        _afterwards(answer, last_shown),
        _rebuilding_time(answer),
        _tests_of_status(answer),
    ]
    return [sentence for sentence in said if sentence]


def _cases(answer: Answer) -> list[Case]:
    return [case for option in answer.options for case in option.cases]


def _options(answer: Answer, options: Sequence[Option]) -> str:
    """A lone letter could be read as a word, or as a fishing rate."""
    return f"{agreeing(options, 'option', 'options')} {letters(answer, options)}"


def _ways(answer: Answer, phrases: Callable[[Case], Sequence[str]]) -> str:
    """The phrase that holds for every option, or else each with the options that it holds for."""
    ways: dict[str, list[Option]] = {}
    for option in answer.options:
        own = dict.fromkeys(phrase for case in option.cases for phrase in phrases(case))
        ways.setdefault(join(own, "or", most=2), []).append(option)
    if len(ways) > _MOST_WAYS:
        return "as each option’s own pages say"
    if len(ways) == 1:
        return next(iter(ways))
    (usual, most), *others = sorted(ways.items(), key=lambda way: -len(way[1]))
    rest = [f"{phrase} for {_options(answer, options)}" for phrase, options in others]
    if len(most) > 3:
        return f"{usual}, but {join(rest)}"
    return ", and ".join([f"{usual} for {_options(answer, most)}", *rest])


def _known_catches(answer: Answer) -> Iterator[str]:
    amounts, is_landings = Amounts.to_compare(answer), answer.counts == "landings"

    def in_turn(catches: Sequence[tuple[int, float]]) -> str:
        years, weights = sorted({year for year, _ in catches}), [weight for _, weight in catches]
        if len(catches) == len(years) <= _MOST_WAYS:
            return join(f"{amounts.about(weight)} in {year}" for year, weight in sorted(catches))
        return f"{amounts.about(min(weights), max(weights))}{' a year' if years[1:] else ''} in {year_runs(years, '–')}"

    if observed := [own for own in answer.past_catches.items() if own[0] > answer.status.year]:
        yield f"Since the assessment, the fishery really {'landed' if is_landings else 'caught'} {in_turn(observed)}."
    if expected := list(dict.fromkeys(own for case in _cases(answer) for own in case.expected.items())):
        some = [option for option in answer.options if any(case.expected for case in option.cases)]
        whose = f", under {_options(answer, some)}" if len(some) < len(answer.options) else ""
        yield f"The fishery is assumed to {'land' if is_landings else 'catch'} {in_turn(expected)}{whose}."


def _before_management(answer: Answer) -> str:
    cases = _cases(answer)
    unknown = [
        (year, catch)
        for case in cases
        for year, catch in case.run_catches.items()
        if year < case.management_from and year not in case.observed_years and year not in case.expected
    ]
    if not unknown:
        return ""
    years, catches = sorted({year for year, _ in unknown}), [catch for _, catch in unknown]
    when = f"from {years[0]} until each option starts"
    if len({case.management_from for case in cases}) == 1:
        when = f"in {words.in_years(years) if years[-1] - years[0] < len(years) else year_runs(years, '–')}"
    amounts, low, high = Amounts.to_compare(answer), min(catches), max(catches)
    amount = amounts.about(low, high)
    if amounts.about(low) != amount and high - low < _ALIKE * high:
        amount = f"about {amounts.about(float(f'{(low + high) / 2:.2g}'))}"
    amount += " a year" if years[1:] else ""
    if all(case.interim_is_recent_rate for case in cases):
        verb = "landing" if answer.counts == "landings" else "catching"
        return f"Fishing goes on at its recent rate {when}, {verb} {amount}."
    return f"{'Landings are' if answer.counts == 'landings' else 'The total catch is'} {amount} {when}."


def _sliding_risk(answer: Answer) -> str:
    """A P* that follows the stock. Its figures are given in turn where they are few, and else as a range."""
    options = [option for option in answer.options if any(case.sliding_pstars for case in option.cases)]
    chosen = [
        (year, risk, case.buffers[year])
        for option in options
        for case in option.cases
        for year, risk in case.sliding_pstars.items()
    ]
    if not chosen:
        return ""
    years, risks, buffers = zip(*sorted(set(chosen)), strict=True)

    def figures(shares: Sequence[float]) -> str:
        if len(years) == len(set(years)) <= _MOST_WAYS:
            return join(f"{own:.0%}" for own in shares)
        return words.between("{:.0%}".format, (min(shares), max(shares)))

    whose = f" for {_options(answer, options)}" if len(options) < len(answer.options) else ""
    return (
        f"The rule{whose} chooses its risk of overfishing by the size of the stock: {figures(risks)} in "
        f"{year_runs(sorted(set(years)), '–')}. With the doubt that it allows for, that leaves "
        f"{figures(buffers)} of the OFL."
    )


def _discards(answer: Answer) -> str:
    if not answer.has_discards:
        return ""
    cases = _cases(answer)
    dead = [case.discards[answer.year or case.years[0]] for case in cases]
    how = _ways(answer, lambda case: [_DISCARDING[own] for own in case.discarding])
    said = f"Discarding {'is ' if how.startswith('as each') else ''}{how}"
    said += ", apart from fixed bycatch." if answer.fixed_bycatch else "."
    if not max(dead) > 0:
        return said
    amount, when = Amounts.to_compare(answer).about(min(dead), max(dead)), answer.year or "the first year"
    if answer.counts != "landings":
        return f"{said} The catch of {when} includes {amount} of dead discards."
    is_most = all(own > answer.catch_of(case) for own, case in zip(dead, cases, strict=True))
    return f"{said} Dead discards add {amount} in {when}{', more than is landed' if is_most else ''}."


def _overage(answer: Answer) -> str:
    if not (over := [option for option in answer.options if any(case.has_overage for case in option.cases)]):
        return ""
    under = f" under {_options(answer, over)}" if len(over) < len(answer.options) else ""
    return f"Landings pass the catch that is set{under}, by the overage that the memo states."


def _afterwards(answer: Answer, last_shown: int) -> str:
    amounts, ways, lasts = Amounts.to_compare(answer), dict[str, list[Option]](), set[int]()
    for option in answer.options:
        last = min(option.years[-1], last_shown) if option.kind == "scenario" else option.years[-1]
        last = max(last, option.years[0])
        while all(last + 1 in case.expected for case in option.cases):  # No rule sets those years' catches.
            last += 1
        if ahead := {_later_rule(case, last, amounts) for case in option.cases} - {""}:
            ways.setdefault(ahead.pop() if len(ahead) == 1 else "by the memo’s later rules", []).append(
                option
            )
            lasts.add(last)
    if not ways:
        ends = sorted({max(case.outlook.level) for case in _cases(answer)})
        is_borrowed = any(case.outlook is not case.own for case in _cases(answer))
        return "" if is_borrowed else f"Nothing is projected after {ends[-1]}."
    after = f"After {min(lasts)}" if len(lasts) == 1 else "After the years in the table"
    if len(ways) > _MOST_WAYS:
        return f"{after}, each option is fished by the memo’s later rules."
    if len(ways) == 1 and len(next(iter(ways.values()))) == len(answer.options):
        return f"{after}, the stock is fished {next(iter(ways))}."
    (how, options), *others = ways.items()
    first = f"{_options(answer, options)} {agreeing(options, 'is', 'are')} fished {how}"
    return f"{after}, {', and '.join([first, *(f'{letters(answer, own)} {way}' for way, own in others)])}."


def _later_rule(case: Case, last: int, amounts: Amounts) -> str:
    """What follows `is fished`, for the years after `last`."""
    later = {
        year: catch
        for year, catch in case.run_catches.items()
        if year > last and year not in case.observed_years
    }
    fixed = [year for year in later if year not in case.rate_years]
    if not later:
        return ""
    if not fixed:
        return "at the option’s own rate"
    if len(fixed) == len(later):
        if all(math.isclose(catch, case.run_catches[last]) for catch in later.values()):
            return "at the same catch"
        return f"at {amounts.whole(min(later.values()), max(later.values()))} a year"
    if fixed == list(later)[: len(fixed)]:
        return f"at set catches through {fixed[-1]} and then at a rate"
    return "by the memo’s later rules"


def _rebuilding_time(answer: Answer) -> str:
    names = {name for option in answer.options for name in option.scenarios}
    times = [time for time in answer.rebuilding_times if names.intersection(time.scenarios)]
    least = [time.no_fishing for time in times if time.no_fishing is not None]
    if not least:
        return ""
    most = [own for time in times for own in time.maxima().values() if own is not None]

    def years(found: Sequence[float]) -> str:
        span = words.between(lambda own: f"{math.floor(own)}", (min(found), max(found)))
        return "1 year" if span == "1" else f"{span} years"

    return (
        f"With no fishing the stock would take {years(least)} to rebuild (Tmin). "
        f"The most that the law allows (Tmax) is {years(most)}."
    )


def _tests_of_status(answer: Answer) -> str:
    tests, shown = answer.tested_status, {name for option in answer.options for name in option.scenarios}
    if tests is None or shown & {tests.now.scenario, tests.ahead.scenario}:
        return ""
    return "Two more scenarios fish at the overfishing limit only to test the stock’s status. They are not options."


def how_sure(answer: Answer) -> str:
    basis = answer.basis
    if not basis.has_chances:
        return (
            "No chances are given, as nothing here says how uncertain the assessment is. "
            "The true stock may be well above or below these figures."
        )
    said = f"The chances come from {count(basis.futures, 'simulated future')}"
    if basis.uncertainty:
        sigma = basis.uncertainty.start
        whose = "the memo’s own" if basis.uncertainty.source == "sigma" else "the assessment’s"
        said += (
            f". They allow for chance in young fish, and for {whose} error in the size of the stock, "
            f"which may well be {1 - math.exp(-sigma):.0%} less or {math.exp(sigma) - 1:.0%} more."
        )
    elif basis.members_are == "bootstraps":
        said += f", which start from {count(basis.fits, 'estimate')} of the stock’s size."
    elif basis.members_are == "draws":
        said += ". They allow for the assessment’s own errors, and for good and bad years."
    else:
        said += f", drawn from {count(basis.fits, 'fit')} of the assessment."
    return " ".join([said, *_path_and_median(answer), *_held_rates(answer)])


def _path_and_median(answer: Answer) -> Iterator[str]:
    if answer.basis.median_over_path is None:
        return
    year, times = answer.basis.median_over_path
    given = "" if answer.statistic == "base" else "the simulated futures, and not "
    yield f"The catches follow {given}the assessment’s own path, which has no good or bad years."
    if times >= _CLEARLY_MORE:
        yield (
            "Good years add more fish than bad ones take away, "
            f"so by {year} the middle future has {times:.1f} times that path’s stock."
        )


def _held_rates(answer: Answer) -> Iterator[str]:
    """An advice's chances are those of a catch fixed in advance, and a bare rate's are not."""
    held = [
        option
        for option in answer.options
        if any(
            answer.year_of(option) in case.rate_years and any(case.run_catches[year] for year in case.years)
            for case in option.cases
        )
    ]
    if held:
        who = "This option" if len(answer.options) == 1 else f"O{_options(answer, held)[1:]}"
        yield (
            f"{who} {agreeing(held, 'holds', 'hold')} a fishing rate, so the catch would be reset each year to suit "
            "the stock. A catch that is fixed in advance has other chances."
        )
