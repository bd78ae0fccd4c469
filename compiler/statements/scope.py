"""What the assessment lets a memo refer to, with an error for what it does not."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from bsbc.compiler.statements.weights import to_assessed
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Span, did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery import parts
from bsbc.runtime.fishery.selectivity import fleet_sum, landings_scale
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.history import History
from bsbc.runtime.stock.layout import KG_PER_UNIT, Catch
from bsbc.runtime.support.arrays import Floats, is_whole
from bsbc.runtime.support.formatting import exact, join, year_runs
from bsbc.runtime.support.limits import MAX_YEARS

_NO_DEVIATION = 1e-8
"""A smaller deviation is what rounding has left of a 0."""


def share(number: s.Number, what: str) -> float:
    """A number from 0 to 1."""
    if number.value > 1:
        meant = not number.percent and number.value <= 100
        hint = (
            f"for {exact(number.value)} percent, write `{number.span.text}%`"
            if meant and number.value > 2
            else ""
        )
        raise fault(
            f"{what} must be between 0 and 1 (100%), and this is {number.span.text}",
            number.span,
            hint or "write it like `0.7` or `70%`",
        )
    return number.value


def bounded(number: s.Number | s.Whole, what: str, least: float, most: float) -> float:
    if not least <= number.value <= most:
        limits = f"from {least:,} to {most:,}".replace(".0 ", " ").removesuffix(".0")
        raise fault(
            f"{what} must be {limits}, and this is {number.span.text}", number.span, "change the number"
        )
    return number.value


def once_each(names: Iterable[s.Name]) -> None:
    seen: dict[str, s.Name] = {}
    for name in names:
        if (first := seen.setdefault(name.key, name)) is not name:
            raise fault(
                f"`{name.text}` is named twice", name.span, "keep one", (first.span, "it is also here")
            )


class Scope:
    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.layout = assessment.layout
        self.first_year = assessment.layout.terminal_year + 1
        self.last_year = self.first_year + MAX_YEARS - 1
        self.weight_basis = assessment.layout.weight_basis
        self.benchmark = assessment.default_benchmark
        self.limits_in: p.LimitsIn | None = None
        """It, `benchmark` and `weight_basis` are settled as the stock's statements are read."""

    def benchmark_named(self, name: s.Name) -> str:
        """The word `benchmark` names the stock's own."""
        return self.benchmark if name.text == "benchmark" else name.text

    def fleet(self, name: s.Name, catch: Catch | None = None) -> str:
        known = self.layout.fleets_of(catch) if catch else self.layout.fleets
        matches = [fleet for fleet in known if fleet.casefold() == name.key]
        if name.text in matches or len(matches) == 1:
            return name.text if name.text in matches else matches[0]
        kind = {"landings": "landings fleet", "discards": "discard fleet", None: "fleet"}[catch]
        listed = f"its {kind}s are {join(known)}" if known else f"it has no {kind}s"
        other_kind = any(fleet.casefold() == name.key for fleet in self.layout.fleets)
        hint = listed if other_kind else did_you_mean(name.text, known, listed)
        raise fault(f"the assessment has no {kind} `{name.text}`", name.span, hint)

    def fleets(self, names: Iterable[s.Name], catch: Catch | None = None) -> list[str]:
        """Reports every unknown fleet, not only the first."""
        names, found = list(names), []
        problems: list[Diagnostic] = []
        for name in names:
            try:
                found.append(self.fleet(name, catch))
            except BsbcError as error:
                problems.extend(error.diagnostics)
        if problems:
            raise BsbcError(*problems)
        once_each(names)
        return found

    def history(self, span: Span, hint: str) -> History:
        if self.assessment.history is None:
            message = f"this stock has no past years: its files start in {self.first_year}, and date nothing before it"
            raise fault(message, span, hint)
        return self.assessment.history

    def need_current(self, span: Span, hint: str) -> None:
        if not self.assessment.has_current_F:
            message = f"this stock has no `current` F: its files start in {self.first_year}, and give none before it"
            raise fault(message, span, hint)

    def need_fish(self, span: Span, hint: str) -> None:
        if "number_unit" in self.layout.unstated:
            message = (
                "this needs numbers of fish, and the assessment's files do not say what unit theirs are in"
            )
            raise fault(message, span, hint)

    def past(self, years: s.Years, series: Floats | None, what: str, signed: bool = False) -> p.Years:
        """Years of the assessment, in each of which every fit gives this series. `what` names it in a message."""
        first, last = self.layout.first_year, self.layout.terminal_year
        if years.first < first or years.last > last:
            outside = year_runs(
                year for year in range(years.first, years.last + 1) if not first <= year <= last
            )
            raise fault(
                f"the assessment does not cover {outside}", years.span, f"choose years in {first}..{last}"
            )
        if series is None:
            raise fault(f"the assessment's file gives no {what}", years.span, "write the value as a number")
        known = np.ravel((np.isfinite(series) & ((series >= 0) | signed)).all(axis=0))
        if gaps := [year for year in range(years.first, years.last + 1) if not known[year - first]]:
            given = year_runs((first + np.flatnonzero(known)).tolist())
            hint = f"choose years in {given}" if given else "some of the ensemble's files leave it out"
            raise fault(f"the assessment has no {what} for {year_runs(gaps)}", years.span, hint)
        return years.first, years.last

    def past_catch(self, years: s.Years, catch: Catch) -> p.Years:
        what = "total landings" if catch == "landings" else "total dead discards"
        return self.past(years, self.history(years.span, "write the amount").weight_of(catch), what)

    def amount(self, written: s.Quantity, catch: p.Catch, must_say_basis: bool = False) -> p.Quota:
        """An amount in fish, or in the assessment's own weight and the plan's unit."""
        in_fish = {"fish": 1, "kfish": 1000}.get(written.unit)
        if in_fish:
            self.need_fish(written.span, "write the amount as a weight")
        unit = self.layout.weight_unit if written.unit == "file_units" else written.unit
        scale = in_fish or KG_PER_UNIT[unit] / KG_PER_UNIT[self.assessment.weight_unit]
        # Rounding makes one amount the same number in whichever unit it was written.
        amount = float(f"{written.value * scale:.12g}")
        if not in_fish:
            amount *= to_assessed(written, self.weight_basis, self.limits_in, must_say_basis)
        elif written.basis:
            raise fault(
                "a number of fish is neither whole nor gutted", written.span, f"remove `{written.basis}`"
            )
        return p.Quota(kind="number" if in_fish else "weight", amount=amount, catch=catch)

    def projected(self, year: int, span: Span) -> int:
        if year < self.first_year:
            message = f"{year} is not a projection year: the assessment runs through {self.first_year - 1}"
            is_short = len(str(year)) < len(str(self.first_year))
            hint = (
                f"write all its digits, like `{self.first_year}`"
                if is_short
                else f"choose {self.first_year} or later"
            )
            raise fault(message, span, hint)
        if year > self.last_year:
            message = f"{year} is more than {MAX_YEARS} years after the assessment, the limit"
            raise fault(message, span, f"choose a year from {self.first_year} to {self.last_year}")
        return year

    def need(self, span: Span, purpose: str, hint: str, **arrays: Floats | None) -> None:
        """`arrays` are what `purpose` needs, each under the name that a message should give it."""
        if lacking := [name.replace("_", " ") for name, values in arrays.items() if not is_whole(values)]:
            model = self.assessment.provenance.model
            raise fault(f"{purpose}, and bsbc finds no {join(lacking, 'or')} in this {model} fit", span, hint)

    def need_forecast(self, span: Span, hint: str) -> None:
        if self.assessment.forecast is None:
            model = self.assessment.provenance.model
            raise fault(f"`forecast` is the assessment's own, and this {model} file holds none", span, hint)

    def need_size_selectivity(self, span: Span, purpose: str) -> None:
        """A size limit works from growth, or from the curves that the fleets had in the past."""
        stock = self.assessment
        has_blocks = any(
            own.blocks for fleet in stock.fishing.fleets.values() for own in fleet.catches.values()
        )
        if stock.biology.length is None and not has_blocks:
            message = f"{purpose}, which bsbc does not read from this {stock.provenance.model} fit"
            where = "set its retention in the model's own forecast" if stock.forecast else ""
            hint = f"{where or 'change the selectivity in its files'}, or try `closure by_age` for a share let go"
            raise fault(message, span, hint)

    def need_curves(self, catch: Catch, fleets: Iterable[str], span: Span, purpose: str) -> None:
        for fleet in fleets:
            if not self.assessment.fishing.fleets[fleet].catches[catch].has_curve:
                message = f"{purpose}, and `{fleet}` has no selectivity for {catch} of its own in the assessment's file"
                raise fault(
                    message, span, self._hint("write the file again with a `sel.m` matrix for that fleet")
                )

    def need_fleet_shares(self, span: Span) -> None:
        if not parts.fleets_add_up(self.assessment):
            message = "this needs each fleet's share of F, and the fleets found in the file do not add up to its `Fsum`"
            raise fault(message, span, "`bsbc explain` on the assessment lists the fleets that were found")

    def need_landings_curves(self, span: Span, purpose: str) -> None:
        stock = self.assessment
        if stock.fishing.pooled_from_fleets:
            return
        self.need_curves("landings", stock.fishing.active("landings"), span, purpose)
        rebuilt = fleet_sum(stock, "landings") * landings_scale(stock)
        if not np.allclose(rebuilt, stock.fishing.pooled.landings_selectivity, rtol=0, atol=1e-4):
            message = f"{purpose}, and the fleets' curves do not add up to the file's `sel.v.wgted.L`"
            raise fault(message, span, "the model weights its fleets in a way that bsbc does not know")

    def need_parts(self, groups: Sequence[p.Fleets], span: Span, purpose: str) -> None:
        if why := parts.why_inseparable(self.assessment, groups):
            raise fault(
                f"{purpose}, and {why}",
                span,
                self._hint("`bsbc explain` on the assessment lists what was found"),
            )

    def _hint(self, usual: str) -> str:
        model = self.assessment.provenance.model
        older = (
            f"this bundle is from an earlier bsbc, which found fewer curves; import its {model} file again"
        )
        return older if self.assessment.provenance.read_by_name_only else usual

    @cached_property
    def estimated_years(self) -> list[int]:
        """The years whose recruitment was fitted. A model writes a deviation of 0, or none, for the rest."""
        years = range(self.layout.first_year, self.first_year)
        deviations = self.assessment.history.recruit_deviation if self.assessment.history else None
        if deviations is None:
            return list(years)
        return [
            year for year, own in zip(years, deviations.T, strict=True) if (np.abs(own) > _NO_DEVIATION).any()
        ]

    def filled_in(self, years: s.Years) -> list[int]:
        return [year for year in range(years.first, years.last + 1) if year not in self.estimated_years]
