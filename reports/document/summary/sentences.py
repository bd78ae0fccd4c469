"""The Summary's sentences: the stock's status, and the catch to set with its change from today and its risk."""

import math
from collections.abc import Sequence

import numpy as np

from bsbc.reports.document.summary.options import Option
from bsbc.reports.text import narration
from bsbc.reports.text.numbers import BLANK
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.today import today
from bsbc.reports.text.wording import literal, quoted
from bsbc.runtime.fishery.benchmarks import past_ssb, quantities
from bsbc.runtime.results.run import Run
from bsbc.runtime.support.arrays import Floats, ratio
from bsbc.runtime.support.formatting import beside_goal, join, percent, sentence

_MOST_YEARS = 3


def _ratio(values: Floats) -> str:
    return beside_goal(float(values[0]), 1) if abs(values[0] - 1) < 0.01 else f"{values[0]:.2f}"


def _dissent(values: Floats) -> str:
    members = values[1:][np.isfinite(values[1:])]
    median = np.median(members, keepdims=True) if members.size else values
    return f" (but the ensemble’s median is {_ratio(median)})" if (median[0] < 1) != (values[0] < 1) else ""


def _left_by_ramp(run: Run) -> Floats:
    """The share of its benchmark F that a ramped overfishing limit allows, at each fit's last SSB."""
    stock, benchmarks = run.plan.stock, run.assessed
    if (ramp := stock.benchmark_ramp) is None:
        return np.ones(1)
    level = benchmarks.model.unfished_ssb if ramp.of == "unfished" else benchmarks.target.equilibrium.ssb
    return ramp.factor(ratio(past_ssb(run.assessment, stock.spawning_stock)[:, -1], level, np.inf))


def _level(share: float) -> str:
    """A threshold that was written with a decimal, like 17.5%, keeps it."""
    return (
        f"{share:.1%}"
        if abs(1000 * share - round(1000 * share)) < 1e-6 < round(1000 * share) % 10
        else f"{share:.0%}"
    )


def status(run: Run) -> str:
    stock, assessment = run.plan.stock, run.assessment
    known = {name: values for name, _, values in quantities(run.assessed, stock.benchmark)}
    limit, period = narration.benchmark(stock.benchmark), assessment.history.current_period
    said, over_limit = [_size(run, known)], known["F_current_ratio"]
    if (left := _left_by_ramp(run))[0] < 1:
        said.append(f"At that size the overfishing limit is cut to {left[0]:.0%} of {limit}.")
        limit, over_limit = "that", ratio(over_limit, left, np.inf)
    if closed := assessment.history.closed_current_years:
        said.append(f"The fishery was closed in {join(closed)}, so its recent F is not held against {limit}.")
    elif math.isfinite(over_limit[0]) and assessment.fishing.rate_is_summed:
        # Those years' selectivity and shares were their own, so this is no finding of overfishing.
        said.append(
            f"The fleets’ summed F in {period} was {_ratio(over_limit)} times {limit}{_dissent(over_limit)}, "
            "though the assessment may judge overfishing on another scale."
        )
    elif math.isfinite(over_limit[0]):
        verdict = "no overfishing" if over_limit[0] <= 1 else "overfishing"
        said.append(
            f"F in {period} was {_ratio(over_limit)} times {'' if left[0] < 1 else 'its limit, '}{limit}: "
            f"there was {verdict}{_dissent(over_limit)}."
        )
    return " ".join(filter(None, said))


def _size(run: Run, known: dict[str, Floats]) -> str:
    stock, benchmarks = run.plan.stock, run.assessed
    whose = f" of {literal(stock.species)}" if stock.species else ""
    opening = f"In {run.assessment.layout.terminal_year}, by the base run, the spawning stock{whose}"
    over_msst, unfished = known["msst_ratio"], float(benchmarks.model.unfished_ssb[0])
    verdict = f"it was {'not overfished' if over_msst[0] >= 1 else 'overfished'}{_dissent(over_msst)}"
    if (stock.rebuilt or not run.needs_rebuilding or not math.isfinite(over_msst[0])) and unfished > 0:
        ssb = float(past_ssb(run.assessment, stock.spawning_stock)[0, -1])
        said = f"{opening} was at {ssb / unfished:.0%} of its unfished level"
        said += f", against a target of {_level(benchmarks.rebuilt[0] / unfished)}"
        if not math.isfinite(over_msst[0]):
            return f"{said}."
        return (
            f"{said} and an overfished threshold (MSST) of {_level(known['msst'][0] / unfished)}: {verdict}."
        )
    if math.isfinite(over_msst[0]):
        return f"{opening} was {_ratio(over_msst)} times its overfished threshold (MSST): {verdict}."
    return ""


def limit_name(run: Run, option: Option) -> str:
    """Like `an ACL` or `landings`."""
    return f"an {option.advice.adopted_role}" if option.advice else scales_of(run).counted


def catch_by_year(run: Run, option: Option) -> str:
    number, years = scales_of(run).limit, option.years
    shown = [number(option.catch(year)) for year in years]
    if len(set(shown)) == 1:
        return f"{number.with_unit(option.catch(years[0]))} {'a year ' if len(years) > 1 else ''}in {option.span}"
    each = [f"{number.with_unit(option.catch(year))} in {year}" for year in years]
    return join(each) if len(each) <= _MOST_YEARS else f"{each[0]}, going to {each[-1]}"


def _against_today(run: Run, options: Sequence[Option], year: int | None) -> str:
    """The sentence on how far the catch moves."""
    if (now := today(run)) is None:
        return ""
    catches = [option.against_today(year or option.years[0]) for option in options]
    low, high = now.in_words(min(catches)), now.in_words(max(catches))
    if low.split()[-1] == high.split()[-1] and low != high:
        low, high = (high, low) if low.endswith("below") else (low, high)
        low = low.split()[0]
    change = high if low == high else f"between {low} and {high}"
    when = f"In {year} that" if year and len(options) == 1 and len(options[0].years) > 1 else "That"
    return f" {when} is {change} {now.name}, {now.shown}."


def risks(option: Option) -> str:
    """The sentence on an option's risk of overfishing, and on its goal or where it leaves the stock."""
    goal, clauses = option.goal, []
    if option.overfishing != BLANK and not goal.name.startswith("overfishing"):
        highest = float(option.overfishing)
        verb = "is" if len(option.years) == 1 or not highest else "reaches" if highest > 0.5 else "is at most"
        chosen = f" (P* was {percent(option.pstar.probability)}{option.pstar_basis})" if option.pstar else ""
        clauses.append(f"the risk of overfishing in {option.span} {verb} {option.overfishing}{chosen}")
    if goal.clause:
        later = (
            " if F is held in the other years"
            if goal.is_held and not option.is_held and not goal.assumes
            else ""
        )
        aim = (
            ""
            if goal.target is None or goal.figure == f"{goal.target:.3f}"
            else f", against a goal of {goal.target:.3f}"
        )
        clauses.append(goal.clause + later + aim)
    condition = "If F is held" if option.is_held else "With this catch fixed"
    return f"{condition}, {', and '.join(clauses)}."


def _discards(run: Run, option: Option) -> str:
    year = option.years[0]
    dead, landed = option.part(year, "discards_weight"), option.part(year, "landings_weight")
    if not dead > 0:
        return ""
    share = f"{dead / (dead + landed):.0%}"
    share = "over 99%" if landed > 0 and share == "100%" else "under 1%" if share == "0%" else share
    amount = scales_of(run)["discards_weight"].with_unit(dead)
    if run.plan.stock.limits_count == "landings":
        return f" Dead discards add {amount} in {year}, which is {share} of the total catch."
    return f" The catch of {year} includes {amount} of dead discards, or {share}."


def _shared_year(options: Sequence[Option]) -> int | None:
    return min(set.intersection(*(set(option.years) for option in options)), default=None)


def _discards_across(run: Run, options: Sequence[Option]) -> str:
    shared, number = _shared_year(options), scales_of(run)["discards_weight"]
    dead = [option.part(shared or option.years[0], "discards_weight") for option in options]
    if run.plan.stock.limits_count != "landings" or not max(dead) > 0:
        return ""
    least = "" if number(min(dead)) == number(max(dead)) else f"{number(min(dead))} to "
    return f" Dead discards add {least}{number.with_unit(max(dead))} in that year."


def catch_to_set(run: Run, options: Sequence[Option]) -> tuple[str, str]:
    """The catch and its change from today, and then the risk that comes with it."""
    if len(options) > 1:
        catch, risk = across(run, options)
        return catch, f"{risk}{_discards_across(run, options)}".strip()
    option = options[0]
    which = f"The {'advice' if option.advice else 'scenario'} {quoted(option.title)}"
    if not option.advice and not option.outcome.scenario.title:
        which = "This memo"
    catch = f"{which} sets {limit_name(run, option)} of {catch_by_year(run, option)}."
    rest = risks(option) + _discards(run, option)
    if option.is_held and run.has_risks:
        rest += " A catch that is fixed in advance has other risks, which an `advice` block gives."
    return catch + _against_today(run, options, option.years[0]), rest


def across(run: Run, options: Sequence[Option], which: str = "") -> tuple[str, str]:
    """The same for several options: the least and the most, in a year that they share if they do."""
    shared, number = _shared_year(options), scales_of(run).limit
    catches = [option.catch(shared or option.years[0]) for option in options]
    low, high = number(min(catches)), number.with_unit(max(catches))
    span = high if low == number(max(catches)) else f"{low} to {high}"
    names = join(dict.fromkeys(limit_name(run, option) for option in options), "or")
    kind = "options" if options[0].advice else "scenarios"
    which = which or f"The {len(options):,} {kind}"
    catch = f"{which} set {names} of {span} in {shared or 'their first year'}."
    known = sorted((option.overfishing for option in options if option.overfishing != BLANK), key=float)
    risk = ""
    if known:
        held = {option.is_held for option in options if option.overfishing != BLANK}
        condition = "with the catch fixed" if held == {False} else "if F is held"
        condition += " where the rule is a rate" if len(held) > 1 else ""
        extent = f"is {known[0]}" if known[0] == known[-1] else f"runs from {known[0]} to {known[-1]}"
        whose = (
            ""
            if len(known) == len(options)
            else f" of the {len(known)} that have one"
            if known[1:]
            else " of the one that has any"
        )
        risk = sentence(f"the risk of overfishing{whose} {extent}, {condition}")
    return catch + _against_today(run, options, shared), risk
