"""Write the made-up model of `ss3_twin.py` as Stock Synthesis writes a report, in three of its layouts."""

from functools import cache
from typing import NamedTuple

from ss3_twin import AGES, BENCH, BYCATCH, END, FIRST, LAST, VIRGIN, Model

AGE_HEADS = " ".join(map(str, AGES))
OLD, USUAL, NEWEST = "3.24U", "3.30.22.1", "3.30.24.2"


class Errors(NamedTuple):
    ssb: float = 0.3
    virgin: float = 0.12
    status: float = 0.22
    ofl: float = 0.29
    basis: str = "100%*Virgin_Biomass"


@cache
def report(model=None, version=USUAL, digits=6, profile=True, errors=None):
    """3.24 has no settlement table, no fixed bycatch and no M by year, so its model must need none.

    `errors` are the CVs of the report's standard errors. Without them each is 0, as when the Hessian is skipped.
    """
    return Writer(model or Model(), version, digits, errors or Errors(0, 0, 0, 0)).text(profile)


def write_ensemble(folder, members=3, name="Report_mce_{:04}.sso", digits=6, **options):
    """As an MCMC run writes them, with no profile."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in range(1, members + 1):
        path = folder / name.format(number)
        path.parent.mkdir(exist_ok=True)
        path.write_text(report(Model(number, **options), digits=digits, profile=False), encoding="utf-8")
    return folder


class Writer:
    def __init__(self, model, version, digits, errors):
        self.errors = errors
        self.model, self.version, self.digits, self.old = model, version, digits, version == OLD
        self.numbered = list(enumerate(model.fleets, 1))
        self.rates = {
            "SPR": model.rate_at_spr(model.target),
            "Btgt": model.rate_at_depletion(0.4),
            "MSY": model.rate_at_msy(),
        }

    def text(self, profile=True):
        tables = "".join("\n".join(table) + "\n\n" for table in self.tables(profile))
        return tables + "Dynamic_Bzero\nYr Area: 1\n2011 1\n"

    def tables(self, profile):
        return [
            self.opening(),
            self.parameters(),
            self.derived(),
            *([] if self.old else [self.settlements()]),
            self.series(),
            self.recruitment(),
            self.selectivity(),
            self.numbers(),
            self.mortality(),
            *([self.profile()] if profile else []),
        ]

    def multiplier(self, rate):
        return rate

    def row(self, *cells):
        return " ".join(f"{c:.{self.digits}g}" if isinstance(c, float) else str(c) for c in cells)

    def heading(self, name, number):
        return name if self.old else f"{name} report:{number}"

    def opening(self):
        model = self.model
        yield f"#V{self.version};_safe;_Stock_Synthesis"
        yield from ("StartTime: Mon Jan 05 09:00:00 2026", "Control_File: paper_rockfish.ctl")
        yield from ("Convergence_Level: 2.1e-05 is_final_gradient", "#C Fitted by René", "")
        if self.old:
            yield from ("1 DEFINITIONS", "2 TIME_SERIES", "", "DEFINITIONS", "N_seasons 1")
            yield self.row("fleet_names: ", *model.fleets, "survey")
            return
        yield from ("Y DEFINITIONS report:1", "Y TIME_SERIES report:16", "", "DEFINITIONS report:1")
        yield from ("N_seasons: 1", f"Spawn_month: {model.spawn_month}", "#", "Fleet partition", "1 0", "#")
        yield "Fleet fleet_type timing area Fleet_name"
        yield from (self.row(n, 2 if x == BYCATCH else 1, -1, 1, x) for n, x in self.numbered)
        yield self.row(len(model.fleets) + 1, 3, 1, 1, "survey")

    def parameters(self):
        model = self.model
        yield from (self.heading("PARAMETERS", 5), "Num Label Value Active_Cnt")
        values = {"BH_steep": model.h, "sigmaR": model.sigma, "autocorr": model.autocorrelation}
        yield from (
            self.row(n, f"SR_{name}", value, "_") for n, (name, value) in enumerate(values.items(), 1)
        )

    def derived(self):
        model = self.model
        errors, ssb = self.errors, "SPB" if self.old else "SSB"
        yield from (self.heading("DERIVED_QUANTITIES", 6), "SPR_report_basis:  1-SPR")
        yield from (f"B_ratio_denominator:  {errors.basis}", "Label Value StdDev")
        yield self.row(f"{ssb}_Virgin", model.S0, errors.virgin * model.S0)
        for year, own in model.years.items():
            yield self.row(f"{ssb}_{year}", own["ssb"], errors.ssb * own["ssb"])
            yield self.row(f"Bratio_{year}", own["ssb"] / model.S0, errors.status * own["ssb"] / model.S0)
        first, limit = model.years[LAST + 1], model.at_rate(self.rates["SPR"])
        ofl = sum(own[3] for own in model.fished(LAST + 1, first["N"], limit)[0].values())
        yield self.row(f"OFLCatch_{LAST + 1}", ofl, errors.ofl * ofl)
        yield from (self.row("Recr_Virgin", model.R0, 0), self.row("SSB_unfished", model.S0, 0))
        for name, rate in self.rates.items():
            state = model.equilibrium(model.at_rate(rate, True))
            name = "SPRtgt" if self.old and name == "SPR" else name
            kept, dead = (sum(own[place] for own in state["catch"].values()) for place in (2, 3))
            yield self.row(f"SSB_{name}", state["ssb"], 0)
            yield self.row(f"TotYield_{name}" if self.old else f"Dead_Catch_{name}", dead, 0)
        yield self.row("RetYield_MSY" if self.old else "Ret_Catch_MSY", kept, 0)

    def settlements(self):
        yield from ("RECRUITMENT_DIST report:10", "Settle# G_pattern Area Age Time_w/in_seas")
        yield from (self.row(n, 1, 1, *own) for n, own in enumerate(self.model.settlements, 1))

    def series(self):
        model = self.model
        yield (
            self.heading("TIME_SERIES", 16)
            + "  BioSmry_age:_1  "
            + ("Pope's_approx" if model.pope else "Continuous_F")
        )
        heads = "retain(N)", "dead(N)", "retain(B)", "dead(B)", "obs_cat", "Hrate" if model.pope else "F"
        yield self.row(
            "Area Yr Era Seas SpawnBio", *(f"{head}:_{n}" for n, _ in self.numbered for head in heads)
        )
        yield self.row(1, VIRGIN, "VIRG", 1, model.S0, *[0] * 6 * len(model.fleets))
        for year, own in model.years.items():
            cells = (cell for x in model.fleets for cell in (*own["catch"][x], "_", own["F"][x]))
            yield self.row(1, year, "TIME" if year <= LAST else "FORE", 1, own["ssb"], *cells)

    def recruitment(self):
        model = self.model
        if self.version == NEWEST:
            yield from ("SPAWN_RECRUIT report:19", "3 # SR_Function", "#", "steepness: 0.7", "#")
        else:
            yield from (self.heading("SPAWN_RECRUIT", 19) + "  Function: 3", "0.7 steepness")
        yield (
            "year spawn_bio exp_recr with_env pred_recr dev era"
            if self.old
            else "Yr SpawnBio exp_recr with_regime pred_recr dev era"
        )
        yield self.row("Virg", model.S0, model.R0, model.R0, model.R0, "-", "Virg")
        for year, own in model.years.items():
            levels = model.curve(own["ssb"]), model.level(year, own["ssb"]), own["recruits"]
            yield self.row(year, own["ssb"], *levels, model.deviation(year) or "_", "Main")

    def selectivity(self):
        model = self.model
        yield from (self.heading("AGE_SELEX", 32), "Asel_is_age_selectivity_alone")
        yield f"Factor Fleet {'year Seas Gender' if self.old else 'Yr Seas Sex'} Morph Label {AGE_HEADS}"

        def row(factor, fleet, year, m, values):
            return self.row(factor, fleet, year, 1, model.morphs[m][0], m + 1, f"{year}_{factor}", *values)

        for m, (sex, *_) in enumerate(model.morphs):
            for year in (BENCH, LAST - 1, *range(LAST, LAST + 2 if self.old else END + 1)):
                if sex == 1:
                    yield row("Fecund", "NA", year, m, (model.fecundity(year, m, a) for a in AGES))
                for n, fleet in self.numbered:
                    yield row("Asel2", n, year, m, (model.selectivity(year, fleet, m, a) for a in AGES))
                    yield row("bodywt", n, year, m, (model.weight(year, m, a) for a in AGES))
            for n, fleet in self.numbered:
                caught = [model.selectivity(LAST + 1, fleet, m, a) for a in AGES]
                weighed = [caught[a] * model.weight(LAST + 1, m, a) for a in AGES]
                yield from (row("sel_nums", n, LAST + 1, m, caught), row("sel*wt", n, LAST + 1, m, weighed))
                for place, factor in enumerate(("sel*ret_nums", "dead_nums", "sel*ret*wt", "dead*wt")):
                    if "ret" not in factor or fleet != "2_hook":
                        whole = weighed if place > 1 else caught
                        yield row(
                            factor, n, LAST + 1, m, (whole[a] * model.fate(fleet, a)[place] for a in AGES)
                        )

    def by_year(self, years, values):
        names = "Gender BirthSeas SubMorph" if self.old else "Sex BirthSeas Platoon"
        yield f"Area Bio_Pattern {names} Morph Yr Seas Beg/Mid Era {AGE_HEADS}"
        for m, (sex, *_) in enumerate(self.model.morphs):
            for year in years:
                era = {BENCH: "BENCH", VIRGIN: "VIRG"}.get(year, "TIME" if year <= LAST else "FORE")
                yield self.row(1, 1, sex, 1, 1, m + 1, year, 1, "B", era, *values(year, m))

    def numbers(self):
        model, unfished = self.model, self.model.per_recruit(VIRGIN, {})
        yield self.heading("NUMBERS_AT_AGE", 35)
        yield from self.by_year(
            (VIRGIN, *range(FIRST, END + 1)),
            lambda year, m: (
                model.years[year]["N"][m] if year >= FIRST else [model.R0 * n for n in unfished[m]]
            ),
        )

    def mortality(self):
        model = self.model
        if self.old:
            yield from ("Natural_Mortality Method:_0", f"Bio_Pattern Gender BirthSeas Seas {AGE_HEADS}")
            for m, (sex, *_) in enumerate(model.morphs):
                yield self.row(1, sex, 1, 1, *(model.M(FIRST, m, a) for a in AGES))
            return
        yield from ("Natural_Mortality report:43", "Method: 3")
        years = BENCH, VIRGIN, *range(FIRST, END + 1)
        yield from self.by_year(years, lambda year, m: [model.M(year, m, a) for a in AGES])

    def profile(self):
        model = self.model
        yield self.heading("SPR/YPR_Profile", 54)
        if self.old:
            yield self.row("Iter Fmult SPR Recruits", *(f"catch:_{n}" for n, _ in self.numbered))
        else:
            heads = (f"{x}({n}){kind}" for kind in ("Dead", "Ret") for n, x in self.numbered)
            yield from (self.row("SPRloop Iter Bycatch Fmult SPR Recruits", *heads), "ready for loops")
        for switch in range(1 + model.bycatch):
            for place, rate in enumerate((0.4, 0.2, 0.06, 0.01)):
                state = model.equilibrium(model.at_rate(rate, True) | {BYCATCH: model.fixed_F * switch})
                catches = [
                    state["catch"][x][kind] for kind in ((3,) if self.old else (3, 2)) for x in model.fleets
                ]
                labels = (place,) if self.old else (0, place, switch)
                yield self.row(
                    *labels, self.multiplier(rate), state["spr"], float(state["recruits"]), *catches
                )
        if not self.old:
            words = zip((4, 5, 6), ("Fspr", "Fbtgt", "Fmsy"), self.rates.values(), strict=True)
            yield from (self.row(f"#value {n} is {word}:", self.multiplier(rate)) for n, word, rate in words)
