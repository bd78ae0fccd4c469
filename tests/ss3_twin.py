"""A made-up Stock Synthesis model in slow, plain Python. It shares no code with the product.

Numbers are in thousands, weights in kg and catches in tonnes. `N[m][a]` is morph m at age a, and `F` has each
fleet's own rate. `ss3_report.py` writes a model's report.
"""

import math
import random
from dataclasses import dataclass
from functools import cached_property

AGES = range(9)
FIRST, LAST, END = 2011, 2020, 2026
BENCH, VIRGIN = FIRST - 3, FIRST - 2
BYCATCH = "shrimp"


def root(rising, low, high):
    """False position, halving the height of an end that has stayed put."""
    at_low, at_high = rising(low), rising(high)
    if at_low >= 0 or at_high <= 0:
        return low if at_low >= 0 else high
    while abs(high - low) > 1e-12 * abs(high) and at_high:
        middle = high - at_high * (high - low) / (at_high - at_low)
        at_middle = rising(middle)
        low, at_low = (high, at_high) if at_middle * at_high < 0 else (low, at_low / 2)
        high, at_high = middle, at_middle
    return high


@dataclass(frozen=True)
class Model:
    number: int = 0
    """0 is the base run."""
    sexes: int = 2
    settlements: tuple = ((0, 0.0),)
    """Each one's age, and its time from 1 January."""
    pope: bool = False
    spawn_month: int = 1
    bycatch: bool = True
    varying: bool = False
    """Whether M, weight and selectivity drift over the first years of the forecast."""
    mean_recruits: float = 0.0
    """What replaces the curve in the forecast."""
    multiplier: float = 1.0
    """What multiplies the curve in the forecast."""
    forecast_deviation: float = 0.0
    research: bool = False
    """Whether a fleet fishes in the first forecast year alone."""
    autocorrelation: float = 0.0
    target: float = 0.373
    die_off: float = 0.0
    """The share more that dies, in any year that this model is asked to step."""
    highest_rate = 1
    """What multiplies the tops of the searches for its benchmarks."""

    def jitter(self, value, name):
        return value * math.exp(
            random.Random(f"{self.number}{name}").uniform(-0.15, 0.15) * bool(self.number)
        )

    @cached_property
    def R0(self):
        return self.jitter(900.0, "R0")

    @cached_property
    def h(self):
        return self.jitter(0.7, "h")

    @cached_property
    def sigma(self):
        return self.jitter(0.5, "sigma")

    @cached_property
    def base_M(self):
        return self.jitter(0.25, "M")

    @property
    def fleets(self):
        return ["trawl", "2_hook", "rec", *["research"] * self.research, *[BYCATCH] * self.bycatch]

    @cached_property
    def morphs(self):
        """Each one's sex, age and time of settlement, and share of the recruits."""
        weights = [place + 1 for place in range(len(self.settlements))]
        return [
            (sex, age, time, weight / sum(weights) * ((0.55, 0.45)[sex - 1] if self.sexes == 2 else 1))
            for sex in range(1, self.sexes + 1)
            for (age, time), weight in zip(self.settlements, weights, strict=True)
        ]

    def drift(self, year):
        return 1 + 0.06 * min(max(year - LAST, 0), 3) * self.varying

    def M(self, year, m, a):
        return self.base_M * (1 + 0.5 / (a + 1)) * (1.15 if self.morphs[m][0] == 2 else 1) * self.drift(year)

    def weight(self, year, m, a):
        sex, _, time, _ = self.morphs[m]
        return (4.0, 3.0)[sex - 1] * (1 - math.exp(-0.35 * (a + 0.7 - time / 2))) ** 3 / self.drift(year)

    def fecundity(self, year, m, a):
        return self.weight(year, m, a) / (1 + math.exp(-2 * (a - 2.5))) * (self.morphs[m][0] == 1) * (a > 0)

    def selectivity(self, year, fleet, m, a):
        if fleet == BYCATCH:
            return math.exp(-((a - 0.6) ** 2))
        middle = {"trawl": 2.5, "2_hook": 4, "rec": 1.8, "research": 3}[fleet] * self.drift(year)
        # The benchmarks average over other years than the forecast does.
        return (0.95, 0.8)[self.morphs[m][0] - 1] / (
            1 + math.exp(-1.4 * (a - middle - 0.3 * (year == BENCH)))
        )

    def fate(self, fleet, a, release_mortality=None):
        """The shares of a fleet's catch that are kept and that die, in fish and then in weight."""
        if fleet == BYCATCH:
            return 0, 1, 0, 1
        if fleet in ("2_hook", "research"):
            return 1, 1, 1, 1
        kept, dies = 1 / (1 + math.exp(-1.5 * (a - 1.5))), {"trawl": 0.5, "rec": 0.2}[fleet]
        dies = (release_mortality or {}).get(fleet, dies)
        return kept, kept + dies * (1 - kept), kept**0.8, kept**0.8 + dies * (1 - kept**0.8)

    def deaths(self, year, F, m, a, release_mortality=None):
        """The share that survives, the share that a unit of F meets, and F at this age."""
        M = self.M(year, m, a) - math.log(1 - self.die_off)
        f = sum(F[x] * self.selectivity(year, x, m, a) * self.fate(x, a, release_mortality)[1] for x in F)
        if self.pope:
            return math.exp(-M) * (1 - min(f, 1)), math.exp(-M / 2) / max(f, 1), min(f, 1)
        return math.exp(-M - f), (1 - math.exp(-M - f)) / (M + f), f

    def spawners(self, year, N, F, release_mortality=None):
        time = (self.spawn_month - 1) / 12
        return sum(
            N[m][a]
            * self.fecundity(year, m, a)
            * (self.deaths(year, F, m, a, release_mortality)[0] ** time if time else 1)
            for m in range(len(N))
            for a in AGES
        )

    def settled(self, year, m, recruits):
        _, age, time, share = self.morphs[m]
        return recruits * share * math.exp(self.M(year, m, age) * time)

    def fished(self, year, N, F, release_mortality=None):
        """Each fleet's fish kept, fish killed, tonnes kept and tonnes killed; the survivors; and the full F."""
        catch, after, full = {fleet: [0.0] * 4 for fleet in F}, [[0.0] * len(AGES) for _ in N], 0.0
        for m, row in enumerate(N):
            for a in AGES[self.morphs[m][1] :]:
                alive, met, f = self.deaths(year, F, m, a, release_mortality)
                after[m][min(a + 1, AGES[-1])] += row[a] * alive
                full = max(full, f)
                for fleet in F:
                    caught = row[a] * met * F[fleet] * self.selectivity(year, fleet, m, a)
                    for place, share in enumerate(self.fate(fleet, a, release_mortality)):
                        catch[fleet][place] += caught * share * (self.weight(year, m, a) if place > 1 else 1)
        return catch, after, full

    def per_recruit(self, year, F, release_mortality=None):
        N = []
        for m, (_, age, _, _) in enumerate(self.morphs):
            row, fish = [0.0] * len(AGES), self.settled(year, m, 1)
            for a in AGES[age:]:
                alive = self.deaths(year, F, m, a, release_mortality)[0]
                row[a], fish = fish / (1 - alive) if a == AGES[-1] else fish, fish * alive
            N.append(row)
        return N

    def spr(self, year, F, release_mortality=None):
        fished = self.spawners(year, self.per_recruit(year, F, release_mortality), F, release_mortality)
        return fished / self.spawners(year, self.per_recruit(year, {}), {})

    @cached_property
    def S0(self):
        return self.R0 * self.spawners(BENCH, self.per_recruit(BENCH, {}), {})

    def curve(self, ssb):
        return 4 * self.h * self.R0 * (ssb + 0.1) / (self.S0 * (1 - self.h) + (5 * self.h - 1) * (ssb + 0.1))

    def step(self, year, N, F, recruits_from, release_mortality=None):
        """One year. `N` has no recruits yet, and `recruits_from` turns the year's SSB into them."""
        ssb = self.spawners(year, N, F, release_mortality)
        recruits, N = recruits_from(ssb), [list(row) for row in N]
        for m, row in enumerate(N):
            row[0] = self.settled(year, m, recruits) * (self.morphs[m][1] == 0)
        catch, after, full = self.fished(year, N, F, release_mortality)
        for m, row in enumerate(after):
            row[1] += self.settled(year, m, recruits) * (self.morphs[m][1] == 1)
        return {
            "ssb": ssb,
            "recruits": recruits,
            "N": N,
            "catch": catch,
            "next": after,
            "F": F,
            "full_F": full,
        }

    def past_F(self, year):
        F = {"trawl": 0.12, "2_hook": 0.05, "rec": 0.1, "research": 0.002, BYCATCH: 0.08}
        return {x: self.jitter(F[x], x) * random.Random(f"{x}{year}").uniform(0.6, 1.6) for x in self.fleets}

    def forecast_F(self, year):
        """Two years of fixed catches, and then a rate. Its shares are not the benchmarks'."""
        F = {"trawl": 0.15, "2_hook": 0.04, "rec": 0.07, "research": 0.0, BYCATCH: self.fixed_F}
        if year <= LAST + 2:
            F |= {"trawl": 0.05 * (year - LAST), "rec": 0.11, "research": 0.02 * (year == LAST + 1)}
        return {fleet: F[fleet] for fleet in self.fleets}

    @cached_property
    def fixed_F(self):
        return self.jitter(0.07, "fixed")

    def at_rate(self, rate, benchmark=False):
        """Each fleet's F under one multiplier."""
        if benchmark:
            F = {x: sum(self.past_F(year)[x] for year in range(LAST - 3, LAST + 1)) for x in self.fleets}
        else:
            F = self.forecast_F(END)
        total = sum(F[fleet] for fleet in F if fleet != BYCATCH)
        return {fleet: self.fixed_F if fleet == BYCATCH else rate * F[fleet] / total for fleet in F}

    def equilibrium(self, F):
        N, spr = self.per_recruit(BENCH, F), self.spr(BENCH, F)
        recruits = max(self.R0 * (4 * self.h * spr - (1 - self.h)) / ((5 * self.h - 1) * spr), 0)
        catch = {x: [recruits * amount for amount in own] for x, own in self.fished(BENCH, N, F)[0].items()}
        return {"spr": spr, "recruits": recruits, "ssb": recruits * spr * self.S0 / self.R0, "catch": catch}

    def rate_at_spr(self, share):
        return root(
            lambda rate: share - self.spr(BENCH, self.at_rate(rate, True)), 0, 1.2 * self.highest_rate
        )

    def rate_at_depletion(self, share):
        return root(
            lambda rate: share - self.equilibrium(self.at_rate(rate, True))["ssb"] / self.S0,
            0,
            1.2 * self.highest_rate,
        )

    def rate_at_msy(self):
        def dead(rate):
            return sum(own[3] for own in self.equilibrium(self.at_rate(rate, True))["catch"].values())

        return root(lambda rate: round(dead(rate) - dead(rate + 1e-4), 7), 0, 0.7 * self.highest_rate)

    def deviation(self, year):
        if year > LAST:
            return self.forecast_deviation
        return random.Random(f"{self.number} {year}").gauss(0, self.sigma) * (year > FIRST + 1)

    def level(self, year, ssb):
        if year > LAST:
            return self.mean_recruits or self.multiplier * self.curve(ssb)
        return self.curve(ssb)

    @cached_property
    def years(self):
        """The fitted years and the model's own forecast."""
        N = [[0.0, *(self.R0 * fish for fish in row[1:])] for row in self.per_recruit(VIRGIN, {})]
        found = {}
        for year in range(FIRST, END + 1):
            F = self.past_F(year) if year <= LAST else self.forecast_F(year)
            factor = math.exp(self.deviation(year))
            found[year] = self.step(year, N, F, lambda ssb, y=year, x=factor: self.level(y, ssb) * x)
            N = found[year]["next"]
        return found
