"""A scenario's rules in plain English, at two lengths."""

from collections import Counter
from collections.abc import Callable, Sequence

from bsbc.runtime import plan as p
from bsbc.runtime.plan import notation
from bsbc.runtime.results.solve_findings import CHANCE_OF
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import exact, join, percent, rounded, sentence

_CATCHES = {"landings": "landings are", "total_yield": "total yield is", "discards": "dead discards are"}
_BRIEF_GOALS = {
    "pr_rebuild": "to rebuild by",
    "pr_overfishing": "for Pr(overfishing) in",
    "pr_overfished": "for Pr(overfished) in",
}


def years(span: p.Years | None) -> str:
    return notation.years(span, "–")


def length(millimetres: float) -> str:
    text = notation.length(millimetres)
    return f"{text[:-2]}\xa0{text[-2:]}"


def benchmark(name: str) -> str:
    """B40 names an F, though it reads as a biomass."""
    if F := p.stated_F(name):
        return f"F({exact(F)})"
    return name if name == "Fmsy" else f"F(B{name[1:]}%)" if name.startswith("B") else f"{name}%"


def stated_ssb(level: p.StatedSsb) -> str:
    amount, unit = (level.amount * 1000, "mt") if level.unit == "1000 mt" else (level.amount, level.unit)
    return f"{amount:,.12g}\xa0{unit}" if unit else f"{amount:,.12g}, in the assessment’s own unit"


def rebuilt(stock: p.Stock, ssb: str) -> str:
    """The level at which a stock is rebuilt. `ssb` names the spawning stock."""
    rule = stock.rebuilt
    if isinstance(rule, p.StatedSsb):
        return f"an SSB of {stated_ssb(rule)}"
    when = "with no fishing" if rule and rule.of == "unfished" else f"at {benchmark(stock.benchmark)}"
    return f"{percent(rule.share)} of {ssb} {when}" if rule else f"{ssb} {when}"


def rate(rule: p.Rate) -> str:
    if rule.kind == "fixed":
        return exact(rule.multiple)
    name = (
        benchmark(rule.benchmark)
        if rule.benchmark
        else {"forecast": "the forecast’s F"}.get(rule.kind, "current F")
    )
    name = f"the geometric mean F of {years(rule.years)}" if rule.years else name
    return name if rule.multiple == 1 else f"{exact(rule.multiple)}\xa0×\xa0{name}"


def goal(solve: p.Solve) -> str:
    chance, when = f"probability of {CHANCE_OF[solve.goal]}", years((solve.goal_years[0], solve.year))
    if isinstance(solve.probability, str):
        return f"the same {chance} in {when} as `{solve.probability}`"
    return f"a {chance} of {'at most ' if solve.goal != 'pr_rebuild' else ''}{exact(solve.probability)} in {when}"


def pstar(rule: p.Pstar) -> str:
    sigma = "" if rule.sigma is None else f" and σ = {exact(rule.sigma)}"
    sigma = sigma if rule.cv is None else f" and a CV of {percent(rule.cv)}"
    if rule.growth_from is not None:
        which = "which" if rule.cv is None else "whose σ"
        sigma += f", {which} grows by {percent(rule.growth)} a year from {rule.growth_from}"
    if rule.points:
        return f"a sliding P* ({notation.points(rule)}){sigma}"
    return f"P* = {percent(rule.probability)}{sigma}"


def split(rule: p.Split) -> str:
    shares = join(f"{sector.name} {percent(sector.share)}" for sector in rule.sectors)
    return f"the {_CATCHES[rule.catch]} split by weight: {shares}"


def ramp(rule: p.Ramp) -> str:
    level = "its unfished level" if rule.of == "unfished" else "its level at the benchmark"
    spared = f", though not that of {join(rule.spared)}, which is ramped already" if rule.spared else ""
    stop = percent(rule.low)
    if rule.closed_under > rule.low:
        stop += f", and the fishery is closed under {percent(rule.closed_under)}"
    return (
        f"where the stock{' at spawning' if rule.at_spawning else ''} is under {percent(rule.high)} of {level}, "
        f"a ramp on {rule.straight} cuts the landings rule, to nothing at {stop}{spared}"
    )


recruitment = notation.recruitment_in_words


def die_off(rule: p.DieOff) -> str:
    return (
        f"a die-off kills {percent(rule.share)} of the fish that would have lived through the year, "
        f"by adding {rounded(rule.added_M, 3)} to M"
    )


def size_limits(regulations: p.Regulations) -> str:
    if regulations.borrowed_limit:
        return f"a minimum size of {length(regulations.borrowed_limit.minimum)}"
    found = []
    for limit in regulations.modelled_limits:
        size = f"minimum size of {length(limit.minimum)}"
        size = f"slot of {length(limit.minimum)} to {length(limit.maximum)}" if limit.maximum else size
        found.append(f"a modelled {size}" + (f" for the {limit.sector} sector" if limit.sector else ""))
    return join(dict.fromkeys(found))


def closure(rule: p.Closure) -> str:
    label = rule.label.replace("`", "``")
    shares = join(f"{percent(share)} of {fleet}" for fleet, share in rule.shares)
    name = f"a closure{f' ({label})' if rule.label else ''}"
    if rule.by_age:
        return f"{name} releases {shares} landings, at their own ages"
    return f"{name} adds releases of {shares} landings to the discards, and at a fixed F takes nothing off landings"


class Narrator:
    def __init__(self, assessment: Assessment) -> None:
        self.unit = assessment.weight_unit
        self.has_discards = assessment.has_discards
        self.fixed = assessment.layout.fixed_fleets

    def _amount(self, quota: p.Quota) -> str:
        """An amount as it was written, and in the report's unit too if that is another."""
        if quota.kind == "ofl":
            return "the OFL" if quota.amount == 1 else f"{exact(quota.amount)} × the OFL"
        if quota.scenario:
            averaged = f", averaged over {years(quota.years)}" if quota.years else ""
            statistic = "the median of" if quota.kind == "median" else "the base run’s in"
            return f"{_times(quota.multiple)}{statistic} `{quota.scenario}`{averaged}"
        if quota.kind == "mean":
            return f"{_times(quota.multiple)}the mean of {years(quota.years)}"
        written = notation.amount(quota, self.unit)
        converted = quota.kind == "weight" and written.split()[-1] != self.unit.split()[-1]
        return written.replace(" ", "\xa0") + (
            f" ({rounded(quota.amount)}\xa0{self.unit})" if converted else ""
        )

    def _setting(self, name: str, rule: p.Rate | p.Pstar | p.Copied | p.Solve) -> str:
        if isinstance(rule, p.Solve):
            return f"{name} is solved for {goal(rule)}" + (
                f", with F up to {rate(rule.limit)}" if rule.limit else ""
            )
        if isinstance(rule, p.Pstar):
            return f"{name} is the multiple of {benchmark(rule.benchmark or '')} for {pstar(rule)}"
        return (
            f"{name} is as in `{rule.scenario}`" if isinstance(rule, p.Copied) else f"{name} is {rate(rule)}"
        )

    def _landings(self, entry: p.LandingsFor, rule: p.YearRule) -> str:
        target, catch = entry.rule, p.catch_of(entry.rule)
        if isinstance(target, p.Quota):
            return f"{_CATCHES[target.catch]} {self._amount(target)}"
        if isinstance(target, p.Pstar) and catch:
            return f"{_CATCHES[catch]} {_times(target.multiple)}the share of the OFL for {pstar(target)}"
        if catch:
            return self._setting(f"a constant {'catch' if catch == 'landings' else 'total yield'}", target)
        return self._setting("F" if notation.discards_follow(entry, rule) else "landings F", target)

    def _discards(self, entry: p.DiscardsFor) -> str:
        if isinstance(entry.rule, p.Quota):
            return f"dead discards are {self._amount(entry.rule)}"
        if isinstance(entry.rule, p.Proportional):
            return "discards are proportional"
        return self._setting("discard F", entry.rule)

    def fishing(self, rule: p.YearRule) -> str:
        landings = [_whose(entry) + self._landings(entry, rule) for entry in rule.landings_rules]
        discards = [_whose(entry) + self._discards(entry) for entry in rule.discard_rules]
        if len({entry.rule for entry in rule.discard_rules}) == 1 and not any(
            p.catch_of(e.rule) for e in rule.discard_rules
        ):
            discards = [self._discards(rule.discard_rules[0])]
        clauses = landings + (discards if self.has_discards else [])
        text = ", and ".join(clauses) if len(landings + discards) == 2 else "; ".join(clauses)
        kept = [fleet for fleet in self.fixed if not any(fleet in e.fleets for e in rule.discard_rules)]
        return text + (f"; the bycatch F of {join(kept)} stays fixed" if kept else "")

    def _known(self, rule: p.YearRule) -> str:
        if rule.known is None:
            return ""
        if rule.as_caught() == rule:
            return (
                "that catch was observed"
                if rule.is_observed
                else "that catch is not all observed, but is expected"
            )
        catches = join(
            f"{_whose(own)}{_CATCHES[own.quota.catch]} {self._amount(own.quota)}, as "
            + ("observed" if own.is_observed else "expected")
            for own in rule.known.catches
        )
        return f"{catches}, with proportional discards, so the rule gives only the limit"

    def in_full(self, scenario: p.Scenario) -> list[tuple[str, str]]:
        """Each rule, with the years in which it holds."""
        return [rule for aspect in self.by_aspect(scenario) for rule in aspect]

    def by_aspect(self, scenario: p.Scenario) -> list[list[tuple[str, str]]]:
        """The same rules under what they set: the fishing, the ramp, the size limit and so on."""

        def reallocation(rule: p.YearRule) -> str:
            if isinstance(rule.reallocation, p.Solve):
                return self._setting("a factor on landings F", rule.reallocation)
            return f"landings F is multiplied by {exact(rule.reallocation)}" if rule.reallocation != 1 else ""

        def overage(rule: p.YearRule) -> str:
            return "; ".join(
                f"{_whose(entry)}landings overshoot by {percent(error.excess)} on average, "
                f"with a CV of {exact(error.cv)}"
                for entry in rule.overages
                if (error := entry.rule)
            )

        aspects: list[Callable[[p.YearRule], str]] = [
            self.fishing,
            self._known,
            lambda rule: ramp(rule.ramp) if rule.ramp else "",
            lambda rule: split(rule.split) if rule.split else "",
            lambda rule: f"there is {text}" if (text := size_limits(rule.regulations)) else "",
            lambda rule: closure(rule.regulations.closure) if rule.regulations.closure else "",
            lambda rule: (
                f"release mortality is `{name}`" if (name := rule.regulations.release_mortality) else ""
            ),
            reallocation,
            overage,
            lambda rule: f"recruitment is {recruitment(rule.recruitment)}",
            lambda rule: die_off(rule.die_off) if rule.die_off else "",
        ]
        return [
            [(years(span), sentence(text)) for text, span in notation.runs(scenario.years, aspect) if text]
            for aspect in aspects
        ]

    def in_brief(self, scenarios: Sequence[p.Scenario]) -> dict[str, str]:
        """Each scenario's rules in a few words, with the interim years where only they tell two apart."""
        briefs = {scenario.name: self._brief(scenario) for scenario in scenarios}
        alike = Counter(briefs.values())
        for scenario in scenarios:
            if alike[briefs[scenario.name]] > 1 and scenario.interim:
                interim = _in_turn(
                    [text for text, _ in notation.runs(scenario.interim, self._brief_landings)]
                )
                briefs[scenario.name] += f"; interim {interim}"
        return briefs

    def _brief(self, scenario: p.Scenario) -> str:
        rules = scenario.managed or scenario.years
        aspects: list[Callable[[p.YearRule], str]] = [
            self._brief_landings,
            lambda rule: notation.ramp(rule.ramp),
            lambda rule: notation.split(rule.split).replace("total_yield", "total yield"),
            self._brief_discards,
            _brief_limits,
            lambda rule: (
                f"closure{' by age' if shut.by_age else ''}" if (shut := rule.regulations.closure) else ""
            ),
            lambda rule: rule.regulations.release_mortality or "",
            lambda rule: (
                "reallocation solved"
                if isinstance(rule.reallocation, p.Solve)
                else notation.reallocation(rule)
            ),
            lambda rule: ", ".join(
                f"{percent(e.rule.excess)} overage{notation.whose(e)}" for e in rule.overages if e.rule
            ),
            lambda rule: _brief_recruits(rule.recruitment),
        ]
        parts = [_in_turn([text for text, _ in notation.runs(rules, aspect) if text]) for aspect in aspects]
        struck = [
            f"{percent(own.die_off.share)} in {years((own.first, own.last))}" for own in scenario.die_offs
        ]
        parts.append(f"die-off of {_in_turn(struck)}" if struck else "")
        return "; ".join(
            filter(None, [*parts, ("benchmarks recomputed" if scenario.recompute_benchmarks else "")])
        )

    def _brief_landings(self, rule: p.YearRule) -> str:
        return ", ".join(
            self._brief_rule(entry, rule) + notation.whose(entry) for entry in rule.landings_rules
        )

    def _brief_rule(self, entry: p.LandingsFor, rule: p.YearRule) -> str:
        catch = p.catch_of(entry.rule)
        name = "F" if notation.discards_follow(entry, rule) or not self.has_discards else "Landings F"
        name = {"landings": "catch", "total_yield": "total yield"}.get(catch or "", name)
        match entry.rule:
            case p.Quota() as quota:
                return ("total yield " if catch == "total_yield" else "") + self._amount(quota).replace(
                    "`", ""
                ).removeprefix("the ")
            case p.Solve(probability=chance) as solve:
                wanted, when = (
                    f"as {chance}" if isinstance(chance, str) else percent(chance),
                    solve.goal_years,
                )
                return f"{name} {_BRIEF_GOALS[solve.goal]} {years((when[0], when[-1]))} ({wanted})"
            case p.Pstar(benchmark=of) as star:
                return f"{name} {_times(star.multiple)}for {pstar(star)}, from {benchmark(of) if of else 'the OFL'}"
            case p.Copied(scenario=other):
                return f"{name} as {other}"
            case fixed:
                text = f"{name} = {rate(fixed).replace('the geometric mean F of', 'mean')}"
                return (
                    text.removeprefix("F = ") if text in ("F = current F", "F = the forecast’s F") else text
                )

    def _brief_discards(self, rule: p.YearRule) -> str:
        def brief(entry: p.DiscardsFor) -> str:
            if isinstance(entry.rule, p.Proportional):
                return "discards scaled" + notation.whose(entry)
            if isinstance(entry.rule, p.Solve):
                return "discard F solved" + notation.whose(entry)
            return notation.discards(entry, self.unit).replace("F_discard", "discard F")

        entries = rule.discard_rules
        if len({entry.rule for entry in entries}) == 1 and not p.catch_of(entries[0].rule):
            entries = (p.DiscardsFor(rule=entries[0].rule),)
        return ", ".join(map(brief, entries)) if self.has_discards else ""


def _times(multiple: float) -> str:
    return "" if multiple == 1 else f"{exact(multiple)}\xa0×\xa0"


def _whose(entry: p.For) -> str:
    return f"{whose.strip()}, " if (whose := notation.whose(entry)) else ""


def _brief_recruits(level: p.Recruitment) -> str:
    source = ("resampled " if level.kind == "resample" else "") + years(level.years)
    if level.multiple != 1:
        return (
            f"recruits {percent(level.multiple)} of {source or level.kind.replace('longterm', 'long-term')}"
        )
    return f"recruits {source}" if source else "recruits as forecast" if level.kind == "forecast" else ""


def _brief_limits(rule: p.YearRule) -> str:
    limits = (
        text.removeprefix("size_limit ").replace(" modelled", "")
        for text in notation.size_limits(rule.regulations)
    )
    return ", ".join(limits)


def _in_turn(texts: Sequence[str]) -> str:
    return ", ".join([*texts[:3], "…", texts[-1]] if len(texts) > 5 else texts)
