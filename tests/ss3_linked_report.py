"""Write the model of `ss3_linked_twin.py` as Stock Synthesis writes a report."""

import math
from itertools import product

from ss3_linked_twin import MALES_COUNT
from ss3_report import AGE_HEADS, Writer
from ss3_twin import AGES, BENCH, END, FIRST, LAST, VIRGIN


class LinkedWriter(Writer):
    def tables(self, profile):
        model = self.model
        return [
            *super().tables(profile),
            *([self.movement()] if model.areas > 1 else []),
            *([self.biology()] if model.turning_sex else []),
        ]

    @property
    def seasons(self):
        return range(len(self.model.seasons))

    def opening(self):
        for line in super().opening():
            if line.startswith("N_seasons"):
                yield self.row("N_seasons:", len(self.seasons))
                yield self.row("Season_Durations:", *self.model.seasons)
                yield self.row("Spawn_timing_in_season:", self.model.spawning[1])
            else:
                yield line

    def parameters(self):
        model = self.model
        values = {
            "LN(R0)": math.log(model.R0),
            **model.curve_parameters,
            "sigmaR": model.sigma,
            "autocorr": 0.0,
        }
        labelled = {f"SR_{name}": value for name, value in values.items()}
        labelled |= {"Herm_Infl_age": 3.0} if model.turning_sex else {}
        yield from (self.heading("PARAMETERS", 5), "Num Label Value Active_Cnt")
        yield from (self.row(n, *pair, "_") for n, pair in enumerate(labelled.items(), 1))

    def derived(self):
        for line in super().derived():
            virgin = self.model.virgin_S0
            yield (
                self.row("SSB_Virgin", virgin, self.errors.virgin * virgin) if "SSB_Virgin" in line else line
            )

    def settlements(self):
        model = self.model
        for heading in ("RECRUITMENT_DIST report:10", "#\nRECRUITMENT_DIST_Bmark"):
            yield from (heading, "Settle# settle_timing# G_pattern Area Seas Age Time_w/in_seas Frac/sex")
            places = product(
                range(1, len(model.settlements) + 1), range(1, model.patterns + 1), range(model.areas)
            )
            for n, (timing, pattern, area) in enumerate(places, 1):
                age, season, time = model.settlements[timing - 1]
                females = (
                    own[3]
                    for own, kind in zip(model.morphs, model.kinds, strict=True)
                    if kind[:3] == (1, pattern, timing)
                )
                yield self.row(
                    n, timing, pattern, area + 1, season + 1, age, time, sum(females) * model.area_share(area)
                )

    def series(self):
        model, (heading, header, *_) = self.model, super().series()
        yield from (heading, header + " SpawnBio_GP:1 MaleSpawnBio_GP:1" * bool(model.turning_sex))
        for area, (year, own), season in product(range(model.areas), model.years.items(), self.seasons):
            cells = []
            for x, F in own["F"].items():
                rate = F * model.spread(year, x, F)[season] / model.seasons[season]
                cells += (*own["catches"][season][x], "_", rate) if model.area_of(x) == area else [0] * 6
            ssb = own["by_area"][area] if season == model.spawning[0] else "_"
            if model.turning_sex:
                # Any division of SSB shows the males' share.
                cells += ("_", "_") if ssb == "_" else (0.6 * ssb, 0.4 * ssb / MALES_COUNT)
            yield self.row(area + 1, year, "TIME" if year <= LAST else "FORE", season + 1, ssb, *cells)

    def recruitment(self):
        for line in super().recruitment():
            yield line.replace("Function: 3", f"Function: {self.model.function}")

    def selectivity(self):
        model = self.model
        yield from (self.heading("AGE_SELEX", 32), f"Factor Fleet Yr Seas Sex Morph Label {AGE_HEADS}")
        for (m, (sex, *_)), season in product(enumerate(model.morphs), self.seasons):

            def row(factor, fleet, year, values, m=m, sex=sex, season=season):
                return self.row(factor, fleet, year, season + 1, sex, m + 1, f"{year}_{factor}", *values)

            for year in (BENCH, *range(LAST, END + 1)):
                if sex == 1 and season == model.spawning[0]:
                    yield row("Fecund", "NA", year, (model.fecundity(year, m, a) for a in AGES))
                for n, x in self.numbered:
                    yield row("Asel2", n, year, (model.selectivity(year, x, m, a, season) for a in AGES))
                    yield row("bodywt", n, year, (model.weight(year, m, a, season) for a in AGES))
            for n, x in self.numbered:
                caught = [model.selectivity(LAST + 1, x, m, a, season) for a in AGES]
                weighed = [caught[a] * model.weight(LAST + 1, m, a, season) for a in AGES]
                yield from (row("sel_nums", n, LAST + 1, caught), row("sel*wt", n, LAST + 1, weighed))
                for place, factor in enumerate(("sel*ret_nums", "dead_nums", "sel*ret*wt", "dead*wt")):
                    whole = weighed if place > 1 else caught
                    yield row(factor, n, LAST + 1, (whole[a] * model.fate(x, a)[place] for a in AGES))

    def by_season(self, years, value):
        model = self.model
        yield f"Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Beg/Mid Era {AGE_HEADS}"
        for (row, (area, m)), year, season in product(enumerate(model.rows), years, self.seasons):
            sex, pattern, settlement, platoon = model.kinds[m]
            era = {BENCH: "BENCH", VIRGIN: "VIRG"}.get(year, "TIME" if year <= LAST else "FORE")
            labels = area + 1, pattern, sex, model.season_of_settling(m) + 1, settlement, platoon, m + 1
            yield self.row(
                *labels, year, season + 1, "B", era, *(value(year, season, row, m, a) for a in AGES)
            )

    def numbers(self):
        model = self.model
        virgin = [[model.R0 * fish for fish in row] for row in model.per_recruit(VIRGIN, {})]
        years = {VIRGIN: model.whole_year(VIRGIN, virgin, {}), **model.years}
        yield self.heading("NUMBERS_AT_AGE", 35)
        yield from self.by_season(
            years, lambda year, s, row, m, a: years[year]["numbers"][s][row][a] * model.is_there(s, m, a)
        )

    def mortality(self):
        yield from ("Natural_Mortality report:43", "Method: 3")
        years = BENCH, VIRGIN, *range(FIRST, END + 1)
        yield from self.by_season(years, lambda year, season, row, m, a: self.model.M(year, m, a, season))

    def movement(self):
        model, areas = self.model, range(self.model.areas)
        yield from ("MOVEMENT report:13", f" Seas GP Source_area Dest_area minage maxage {AGE_HEADS}")
        for season, pattern, source, to in product(self.seasons, range(1, model.patterns + 1), areas, areas):
            shares = (model.moving(season, pattern, source, to, a) for a in AGES)
            yield self.row("", season + 1, pattern, source + 1, to + 1, 0, 8, *shares)

    def biology(self):
        model = self.model
        yield from ("Biology_at_age_in_endyr report:47", "Seas Morph int_Age Wt_Beg Herma_Trans")
        for season, m, a in product(self.seasons, range(len(model.morphs)), AGES):
            yield self.row(season + 1, m + 1, a, model.weight(LAST, m, a, season), model.turning(a))

    def multiplier(self, rate):
        """The report's `Fmult` adds up each season's annual rates."""
        model = self.model
        F = {x: own for x, own in model.at_rate(rate, True).items() if x != "shrimp"}
        return sum(F[x] * model.spread(END, x, F[x])[s] / model.seasons[s] for x in F for s in self.seasons)
