"""The model of `ss3_twin.py` with seasons, areas, more morphs, sex change and other curves, in plain Python.

`N[row][a]` has a row for each morph of each area in turn. A fleet's F is its F over the whole year.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from ss3_twin import AGES, BENCH, BYCATCH, END, LAST, VIRGIN, Model, root

OLDEST = AGES[-1]
FLEETS = "trawl", "2_hook", "rec", BYCATCH
MALES_COUNT = 0.3
"""The share of the males' weight that counts in SSB, where fish change sex."""


class InOwnSeasons(float):
    """An F of the model's own years, which falls in the seasons as it did in that year."""


@dataclass(frozen=True)
class LinkedModel(Model):
    seasons: tuple = (1.0,)
    areas: int = 1
    patterns: int = 1
    platoons: tuple = (1.0,)
    settlements: tuple = ((0, 0, 0.0),)
    """Each one's age, its season from 0, and its time within that season."""
    turning_sex: int = 0
    """1 if females become males, and 2 if males become females."""
    turning_seasons: tuple = (0,)
    function: int = 3
    thin_benchmarks: float = 1.0
    """What multiplies weight in the benchmarks' years."""

    @cached_property
    def kinds(self):
        """Each morph's sex, growth pattern, settlement and platoon, counted from 1."""
        counts = self.sexes, self.patterns, len(self.settlements), len(self.platoons)
        return list(product(*(range(1, count + 1) for count in counts)))

    @cached_property
    def morphs(self):
        def share(sex, pattern, settlement, platoon):
            return (0.7, 0.3)[sex - 1] * pattern * (settlement + 1) * self.platoons[platoon - 1]

        whole = sum(share(*kind) for kind in self.kinds)
        return [
            (
                kind[0],
                self.settlements[kind[2] - 1][0],
                self.settlements[kind[2] - 1][2],
                share(*kind) / whole,
            )
            for kind in self.kinds
        ]

    @cached_property
    def rows(self):
        return list(product(range(self.areas), range(len(self.morphs))))

    @cached_property
    def spawning(self):
        """The season of spawning, and the years from its start."""
        time = (self.spawn_month - 1) / 12
        season = sum(time >= sum(self.seasons[: s + 1]) for s in range(len(self.seasons)))
        return season, time - sum(self.seasons[:season])

    def season_of_settling(self, m):
        return self.settlements[self.kinds[m][2] - 1][1]

    def is_there(self, season, m, a):
        return (a, season) >= (self.morphs[m][1], self.season_of_settling(m))

    def area_share(self, area):
        return (area + 1) / sum(range(1, self.areas + 1))

    def area_of(self, fleet):
        return FLEETS.index(fleet) % self.areas

    def M(self, year, m, a, season=0):
        return super().M(year, m, a) * (1 + 0.1 * season) * (1 + 0.05 * self.kinds[m][1])

    def weight(self, year, m, a, season=0):
        _, pattern, _, platoon = self.kinds[m]
        thinner = self.thin_benchmarks if year == BENCH else 1
        return super().weight(year, m, a) * (1 + 0.1 * season) * (0.9 + 0.1 * pattern * platoon) * thinner

    def selectivity(self, year, fleet, m, a, season=0):
        return super().selectivity(year, fleet, m, a + 0.4 * season + 0.1 * self.kinds[m][3])

    def spread(self, year, fleet, F):
        """The share of a fleet's F that falls in each season. In the first forecast years, trawling starts late."""
        is_early = isinstance(F, InOwnSeasons) and LAST < year <= LAST + 2
        weights = [1 + season * (1 + FLEETS.index(fleet)) for season in range(len(self.seasons))]
        if len(weights) > 1 and fleet == "trawl":
            weights[0 if is_early else -1] = 0
        return [weight / sum(weights) for weight in weights]

    def moving(self, season, pattern, source, destination, a):
        """The share that moves after a season, at its new age. More go up the areas than down."""
        if source != destination:
            return 0.02 * min(a, 4) * pattern * (1.5 if destination > source else 0.5) / (1 + season)
        others = (area for area in range(self.areas) if area != source)
        return 1 - sum(self.moving(season, pattern, source, area, a) for area in others)

    def turning(self, a):
        return 0.4 / (1 + math.exp(3 - a))

    def output(self, year, m, a):
        if self.morphs[m][0] == 2 and self.turning_sex and a:
            return MALES_COUNT * self.weight(LAST, m, a, self.spawning[0])
        return self.fecundity(year, m, a)

    def in_season(self, year, F, season, area, m, a, release_mortality=None):
        """The share that survives, the share that a unit of F meets, the F that kills, and each fleet's own."""
        taking = {
            x: F[x] * self.spread(year, x, F[x])[season] * self.selectivity(year, x, m, a, season)
            for x in F
            if self.area_of(x) == area
        }
        M = (self.M(year, m, a, season) - math.log(1 - self.die_off)) * self.seasons[season]
        f = sum(rate * self.fate(x, a, release_mortality)[1] for x, rate in taking.items())
        if self.pope:
            return math.exp(-M) * (1 - min(f, 1)), math.exp(-M / 2) / max(f, 1), min(f, 1), taking
        return math.exp(-M - f), (1 - math.exp(-M - f)) / (M + f), f, taking

    def handed_on(self, season, area, m, a, fish):
        """Where a season's survivors are at the start of the next, as (row, age, fish)."""
        older = min(a + (season == len(self.seasons) - 1), OLDEST)
        if not self.is_there(season, m, a):
            return [(area * len(self.morphs) + m, older, fish)]
        turns = (
            self.morphs[m][0] == self.turning_sex and season in self.turning_seasons and 0 < older < OLDEST
        )
        turned = fish * self.turning(older - 1) if turns else 0.0
        other_sex = (m + len(self.morphs) // 2) % len(self.morphs)
        return [
            (
                to * len(self.morphs) + own,
                older,
                amount * self.moving(season, self.kinds[m][1], area, to, older),
            )
            for own, amount in ((m, fish - turned), (other_sex, turned))
            for to in range(self.areas)
            if amount
        ]

    def whole_year(self, year, N, F, release_mortality=None):
        """Every season's numbers, catches and SSB by area, the year's full F, and the next year's numbers."""
        found = {"numbers": [], "catches": [], "ssb": [0.0] * self.areas}
        year_F = [[0.0] * len(AGES) for _ in self.morphs]
        for season, length in enumerate(self.seasons):
            catch, after = {x: [0.0] * 4 for x in F}, [[0.0] * len(AGES) for _ in N]
            for (row, (area, m)), a in product(enumerate(self.rows), AGES):
                fish, alive = N[row][a], 1.0
                if fish and self.is_there(season, m, a):
                    alive, met, f, taking = self.in_season(year, F, season, area, m, a, release_mortality)
                    year_F[m][a] += f * fish / sum(own[a] for own in N[m :: len(self.morphs)])
                    if season == self.spawning[0]:
                        found["ssb"][area] += (
                            fish * alive ** (self.spawning[1] / length) * self.output(year, m, a)
                        )
                    for x, rate in taking.items():
                        for place, share in enumerate(self.fate(x, a, release_mortality)):
                            weight = self.weight(year, m, a, season) if place > 1 else 1
                            catch[x][place] += fish * met * rate * share * weight
                for to, older, amount in self.handed_on(season, area, m, a, fish * alive) if fish else ():
                    after[to][older] += amount
            found["numbers"].append(N)
            found["catches"].append(catch)
            N = after
        return found | {"next": N, "full_F": max(map(max, year_F))}

    def spawners(self, year, N, F, release_mortality=None):
        return sum(self.whole_year(year, N, F, release_mortality)["ssb"])

    def fished(self, year, N, F, release_mortality=None):
        own = self.whole_year(year, N, F, release_mortality)
        catch = {x: [sum(season[x][place] for season in own["catches"]) for place in range(4)] for x in F}
        return catch, own["next"], own["full_F"]

    def with_recruits(self, year, N, recruits):
        """They lie at age 0 from 1 January, and nothing befalls them until they settle."""
        N = [list(row) for row in N]
        for row, (area, m) in zip(N, self.rows, strict=True):
            _, age, time, share = self.morphs[m]
            gain = math.exp(self.M(year, m, age, self.season_of_settling(m)) * time)
            row[0] = recruits * share * self.area_share(area) * gain
        return N

    def per_recruit(self, year, F, release_mortality=None):
        """One year class is followed until none of it is left."""
        cohort = self.with_recruits(year, [[0.0] * len(AGES) for _ in self.rows], 1)
        N = [[0.0] * len(AGES) for _ in self.rows]
        for _ in range(OLDEST):
            N = [[a + b for a, b in zip(*rows, strict=True)] for rows in zip(N, cohort, strict=True)]
            cohort = self.whole_year(year, cohort, F, release_mortality)["next"]
        oldest, places = [row[OLDEST] for row in cohort], range(len(self.rows))
        alone = [[[float(row == one and a == OLDEST) for a in AGES] for row in places] for one in places]
        yearly = [
            [row[OLDEST] for row in self.whole_year(year, own, F, release_mortality)["next"]] for own in alone
        ]
        while sum(oldest) > 1e-17:
            for row in places:
                N[row][OLDEST] += oldest[row]
            oldest = [sum(oldest[one] * yearly[one][row] for one in places) for row in places]
        return N

    def spr(self, year, F, release_mortality=None):
        key = year, *((x, rate, type(rate)) for x, rate in F.items()), str(release_mortality)
        if key not in self.known_sprs:
            fished = self.spawners(year, self.per_recruit(year, F, release_mortality), F, release_mortality)
            self.known_sprs[key] = fished / self.unfished_per_recruit[year]
        return self.known_sprs[key]

    @cached_property
    def known_sprs(self):
        return {}

    @property
    def highest_rate(self):
        """A rate adds up the areas' F. The survival curve bears little fishing."""
        return 0.25 if self.function == 7 else self.areas

    @cached_property
    def unfished_per_recruit(self):
        return {
            year: self.spawners(year, self.per_recruit(year, {}), {})
            for year in (BENCH, VIRGIN, *range(LAST + 1, END + 1))
        }

    @cached_property
    def virgin_S0(self):
        return self.R0 * self.unfished_per_recruit[VIRGIN]

    @property
    def curve_parameters(self):
        """By the labels that a report gives them."""
        crowding = (5 * self.h - 1) / (1 - self.h) / self.virgin_S0
        return {
            2: {"Ricker_beta": 1.4},
            3: {"BH_steep": self.h},
            4: {"SCAA_null": 0.0},
            6: {"BH_flat_steep": self.h},
            7: {"surv_zfrac": 0.9, "surv_Beta": 1.6},
            9: {"RkrPower_steep": 0.8, "RkrPower_gamma": 1.5},
            10: {
                "BH_ln(alpha)": math.log(self.R0 * (1 + crowding * self.virgin_S0) / self.virgin_S0),
                "BH_ln(beta)": math.log(crowding),
            },
        }[self.function]

    def on_curve(self, ssb, S0):
        x, (first, *rest) = ssb / S0, self.curve_parameters.values()
        x = min(x, 1) if self.function in (6, 9) else x
        if self.function == 10:
            return math.exp(first) * ssb / (1 + math.exp(rest[0]) * ssb)
        if self.function == 7:
            return self.R0 * x * math.exp(math.log(S0 / self.R0) * first * (1 - x ** rest[0]))
        if self.function == 9:
            return self.R0 * x * math.exp(math.log(5 * first) * ((1 - x) / 0.8) ** rest[0])
        if self.function == 2:
            return self.R0 * x * math.exp(first * (1 - x))
        return self.R0 * (1 if self.function == 4 else 4 * first * x / (1 - first + (5 * first - 1) * x))

    def curve(self, ssb):
        return self.on_curve(ssb + 0.1, self.virgin_S0)

    def step(self, year, N, F, recruits_from, release_mortality=None):
        recruits = recruits_from(ssb := self.spawners(year, N, F, release_mortality))
        N = self.with_recruits(year, N, recruits)
        own = self.whole_year(year, N, F, release_mortality)
        catch = {x: [sum(season[x][place] for season in own["catches"]) for place in range(4)] for x in F}
        return own | {"ssb": ssb, "by_area": own["ssb"], "recruits": recruits, "N": N, "catch": catch, "F": F}

    def forecast_F(self, year):
        return {x: F if x == BYCATCH else InOwnSeasons(F) for x, F in super().forecast_F(year).items()}

    def equilibrium(self, F):
        N = self.per_recruit(BENCH, F)
        per_recruit = self.spawners(BENCH, N, F)
        recruits = root(lambda R: 1 - self.on_curve(R * per_recruit, self.S0) / R, 1e-9, 3 * self.R0)
        catch, _, full_F = self.fished(BENCH, N, F)
        return {
            "spr": per_recruit / self.unfished_per_recruit[BENCH],
            "recruits": recruits,
            "ssb": recruits * per_recruit,
            "catch": {x: [recruits * amount for amount in own] for x, own in catch.items()},
            "full_F": full_F,
        }
