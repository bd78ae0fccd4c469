"""Read from the runs what the steps of a table of limits need."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.limits.line import WHOLE, Given
from bsbc.runtime.projection.outcome import Outcome
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.layout import CATCHES


def known_weight(
    outcome: Outcome | None, rule: p.YearRule, fleets: p.Fleets, stock: p.Stock, assessment: Assessment
) -> tuple[float, bool] | None:
    """Some fleets' known catch as the limits count it, and whether it was observed.

    Where the memo gives it in another way, such as in fish, the run that took it has the weight.
    """
    landing = set(assessment.fishing.active("landings")) - set(assessment.layout.apart_fleets)
    if not (catches := rule.known.covering(fleets, landing) if rule.known else []):
        return None
    is_observed = all(catch.is_observed for catch in catches)
    counted = (
        assessment.fishing.active("landings")
        if stock.limits_count == "landings"
        else fishing_fleets(assessment)
    )
    has_every_fleet = all(
        any(own.covers(fleet) for own in catches) for fleet in counted if fleet in (fleets or counted)
    )
    if has_every_fleet and all(
        own.quota.kind == "weight" and (own.quota.catch == stock.limits_count or not assessment.has_discards)
        for own in catches
    ):
        return sum(own.quota.amount for own in catches), is_observed
    if outcome is None:
        return None
    return outcome.in_year(rule.year).value(stock.limits_from, stock.limit_quantity, fleets), is_observed


@dataclass(frozen=True)
class GivenReader:
    advice: p.Advice
    plan: p.Plan
    assessment: Assessment
    outcomes: Mapping[str, Outcome]
    adopted: Outcome | None

    @property
    def _sectors(self) -> dict[str, p.Fleets]:
        return {WHOLE: (), **{sector.name: sector.fleets for sector in self.advice.shares}}

    def caught_in(self, year: int) -> Given:
        scenario = self.plan.scenario(self.advice.source)
        if year < scenario.years[0].year or not scenario.in_year(year).known:
            return Given({})
        known = {
            name: found
            for name, fleets in self._sectors.items()
            if (
                found := known_weight(
                    self.adopted, scenario.in_year(year), fleets, self.plan.stock, self.assessment
                )
            )
        }
        observed = {name: weight for name, (weight, is_observed) in known.items() if is_observed}
        return Given({}, observed=observed, known_total=known[WHOLE][0] if WHOLE in known else None)

    def in_year(self, year: int, groups: Sequence[p.Group], uncontrolled: p.Fleets) -> Given:
        """After the table, a limit that is held takes the last year's catches from its scenarios."""
        advice, stock, shown = self.advice, self.plan.stock, min(year, self.advice.years[1])
        source, in_scenario = self.outcomes[advice.source].in_year(shown), {}
        if groups and not advice.shares:
            in_scenario = {own.name: source.to_set(stock, own.fleets) for own in groups} | {
                WHOLE: source.to_set(stock)
            }
        off_the_top = None
        if uncontrolled:
            off_the_top = self.adopted.in_year(year).to_set(stock, uncontrolled) if self.adopted else 0.0
        given = replace(
            self.caught_in(year),
            catches=self._catches(year),
            in_scenario=in_scenario,
            off_the_top=off_the_top,
        )
        return self._with_fish(given, year) if advice.in_fish or advice.seasons else given

    def _catches(self, year: int) -> dict[str, float]:
        advice, stock, shown, found = self.advice, self.plan.stock, min(year, self.advice.years[1]), {}
        for role, name in (("OFL", advice.ofl), ("ABC", advice.abc), ("ACL", advice.acl)):
            if name:
                found[role] = self.outcomes[name].in_year(shown).to_set(stock)
        stock_of_ofl = self.adopted.in_year(year) if self.adopted else None
        if advice.abc_source:
            stock_of_ofl = self.outcomes[advice.abc_source].in_year(shown)
            found.setdefault("ABC", stock_of_ofl.value(stock.limits_from, f"unramped_{stock.limit_quantity}"))
        if stock_of_ofl:
            found.setdefault("OFL", stock_of_ofl.value(stock.limits_from, stock.ofl_quantity))
        return found

    def _with_fish(self, given: Given, year: int) -> Given:
        """A mean weight is that of the fish which the limits count."""
        stock, means, shares = self.plan.stock, {}, {}
        for name, fleets in self._sectors.items() if self.adopted else ():
            assert self.adopted
            summary = self.adopted.in_year(year)
            weights, numbers = (
                [summary.value(stock.limits_from, f"intended_{catch}_{measure}", fleets) for catch in CATCHES]
                for measure in ("weight", "number")
            )
            counted = slice(1 if stock.limits_count == "landings" else 2)
            if sum(numbers[counted]) > 0:
                means[name] = sum(weights[counted]) / sum(numbers[counted])
                shares[name] = weights[0] / sum(weights[counted])
        return replace(given, mean_weights=means, landed_shares=shares)
