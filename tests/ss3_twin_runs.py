"""Follow a made-up Stock Synthesis model in plain Python, on the product's random numbers."""

import math
from dataclasses import replace
from functools import cache
from statistics import NormalDist

from ss3_twin import AGES, BENCH, BYCATCH, LAST, root

SEED, YEARS = 76, range(LAST + 1, LAST + 5)


@cache
def target(model):
    return model.rate_at_spr(model.target)


def total(outcome, place, fleets=None):
    return sum(own[place] for fleet, own in outcome["catch"].items() if not fleets or fleet in fleets)


def on_new_year(model, year, N):
    """Spawning output before any of the year's deaths."""
    output = getattr(model, "output", model.fecundity)
    return sum(
        row[a] * output(year, place % len(model.morphs), a) for place, row in enumerate(N) for a in AGES
    )


@cache
def unfished_on_new_year(model):
    return model.R0 * on_new_year(model, BENCH, model.per_recruit(BENCH, {}))


class Now:
    """One replicate in one year, for a rule to look at."""

    def __init__(self, model, year, N, recruits_from, mortality, die_off=0.0):
        self.model, self.year, self.N, self.mortality = model, year, N, mortality
        self.struck = replace(model, die_off=die_off) if die_off else model
        self.fish = lambda F: self.struck.step(year, N, F, recruits_from, mortality)

    def taking(self, tonnes, place=2):
        return root(lambda rate: total(self.fish(self.model.at_rate(rate)), place) - tonnes, 0, 10)

    @property
    def status(self):
        return on_new_year(self.model, self.year, self.N) / unfished_on_new_year(self.model)

    def spr(self, F):
        return self.model.spr(self.year, F, self.mortality)


def forecast(now):
    return now.model.forecast_F(now.year)


def forty_ten(now):
    """`ramp catch 10% to 60% of unfished` on a P* of the target."""
    cut = min(max((now.status - 0.1) / 0.5, 0) * max(0.6 / now.status, 1), 1)
    return now.model.at_rate(cut * math.exp(0.5 * NormalDist().inv_cdf(0.45)) * target(now.model))


def typed(now):
    return now.model.at_rate(root(lambda rate: now.fish(now.model.at_rate(rate))["full_F"] - 0.3, 0, 2))


def less_bycatch(now):
    def F(rate):
        return now.model.at_rate(rate) | {BYCATCH: now.model.fixed_F / 4}

    return F(root(lambda rate: total(now.fish(F(rate)), 3) - 150, 0, 10))


def by_sector(now):
    return forecast(now) | {"rec": now.model.at_rate(0.5 * now.model.rate_at_depletion(0.4))["rec"]}


def split(now):
    """Trawl and hook land 30%, at the SPR of the target rate."""
    pooled = now.model.at_rate(target(now.model))

    def F(commercial, recreational):
        scale = {"trawl": commercial, "2_hook": commercial, "rec": recreational, BYCATCH: 1}
        return {fleet: rate * scale[fleet] for fleet, rate in pooled.items()}

    def keeping_spr(commercial):
        return F(commercial, root(lambda other: now.spr(pooled) - now.spr(F(commercial, other)), 0, 8))

    def excess(commercial):
        fished = now.fish(keeping_spr(commercial))
        return round(total(fished, 2, ("trawl", "2_hook")) / total(fished, 2) - 0.3, 11)

    return keeping_spr(root(excess, 0.1, 1))


def level_of(statement, model, year, ssb):
    """The mean of recruitment."""
    past = [model.years[year]["recruits"] for year in range(2015, 2019)]
    if "recruitment forecast" in statement:
        return model.level(year, ssb)
    if "recruitment mean" in statement:
        return sum(past) / 4
    if "recruitment geomean" in statement:
        return math.prod(past) ** 0.25 * math.exp(model.sigma**2 / 2)
    if "recruitment deviations" in statement:
        return model.curve(ssb) * math.exp(sum(map(model.deviation, range(2015, 2019))) / 4)
    return model.curve(ssb)


def follow(model, statement, rule, scores, years=YEARS, die_offs=None, times=1):
    """A replicate's figures by year, or the base run's if there are no scores. `times` multiplies the recruits."""
    N, deviation, found = model.years[LAST]["next"], None, {}
    mortality = {"rec": 0.05} if "release_mortality" in statement else None
    for place, year in enumerate(years):
        factor, rho = 1.0, model.autocorrelation
        if scores is not None:
            shock = model.sigma * scores[place]
            deviation = shock if deviation is None else rho * deviation + math.sqrt(1 - rho**2) * shock
            is_median = getattr(model, "function", 3) == 4 and "mean(" not in statement
            factor = math.exp(deviation - (0 if is_median else model.sigma**2 / 2))
        now = Now(
            model,
            year,
            N,
            lambda ssb, y=year, x=factor: level_of(statement, model, y, ssb) * x * times,
            mortality,
            (die_offs or {}).get(year, 0.0),
        )
        own = now.fish(F := rule(now))
        spr, limit = now.spr(F), model.at_rate(target(model))
        equivalent = root(lambda rate, y=year, spr=spr: spr - model.spr(y, model.at_rate(rate)), 0, 10)
        at_limit = {"catch": now.struck.fished(year, own["N"], limit)[0]}
        found[year] = {
            **{
                f"ssb in area {area}": ssb
                for area, ssb in enumerate(own.get("by_area", ()), 1)
                if model.areas > 1
            },
            "ssb": own["ssb"],
            "recruits": 1000 * own["recruits"],
            "F": own["full_F"],
            "spr": spr,
            "F_ratio": equivalent / target(model),
            "landings_number": total(own, 0),
            "discards_number": total(own, 1) - total(own, 0),
            "landings_weight": total(own, 2),
            "discards_weight": total(own, 3) - total(own, 2),
            "ofl_landings_weight": total(at_limit, 2),
            "ofl_discards_weight": total(at_limit, 3) - total(at_limit, 2),
        }
        N = own["next"]
    return found
