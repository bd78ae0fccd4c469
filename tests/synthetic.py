"""A small, made-up stock, written as BAM writes its output. No number here is from a real assessment."""

import math
import random

import twin

YEARS = list(range(2005, 2021))
AGES = list(range(1, 10))
FLEETS = ("cL", "rH", "rG", "rH.D", "rG.D")
MEMBERS = 6
STOCK = """\
assessment "base.rdat" ensemble "sim"
benchmark F40
recent = mean(2014..2018)
survey sTV "Trap"
sector commercial = cL
sector recreational = rH, rG
current size_limit 12in for recreational
current size_limit 11in for commercial
define size_limit 10in { landings rH, rG in 2005..2011; discards rG in 2005..2011 }
define release_mortality gentle { rG 12%; cL 30% }
"""


def fit(number=0, curve=True, autocorrelation=0.4, steepness=None, window=3, shared=False):
    """Number 0 is the base run. `window` is the years of `current`; if `shared`, rG has rH's curves."""
    draw = random.Random(number)

    def jitter(value, spread=0.12):
        return value * math.exp(draw.uniform(-spread, spread))

    def logistic(middle, slope):
        return [1 / (1 + math.exp(-slope * (age - middle))) for age in AGES]

    def dome(peak):
        return [math.exp(-((age - peak) ** 2) / 3) for age in AGES]

    length = [520 * (1 - math.exp(-0.22 * (age + 0.9))) for age in AGES]
    weight = [3e-11 * mm**3.02 for mm in length]
    mature, M = logistic(2.5, 1.8), jitter(0.3, 0.25)
    by_age = {
        "age": AGES,
        "length": length,
        "length.sd": [0.13 * mm for mm in length],
        "wgt.klb": weight,
        "wgt.wgted.L.klb": [1.08 * w for w in weight],
        "wgt.wgted.D.klb": [0.8 * w for w in weight],
        "mat.female": mature,
        "reprod": [m * w**1.2 for m, w in zip(mature, weight, strict=True)],
        "M": [M * (1 + 0.6 / age) for age in AGES],
    }
    early = [
        logistic(jitter(3), 1.6),
        logistic(jitter(2.2), 2),
        logistic(jitter(2.5), 1.7),
        dome(1.2),
        dome(1.5),
    ]
    late = [early[0], logistic(jitter(3.2), 2), logistic(jitter(3.6), 1.7), dome(1.8), dome(2.2)]
    if shared:
        for block in (early, late):
            block[2], block[4] = block[1], block[3]
    curves = {f"sel.m.{f}": [early[i] if y < 2012 else late[i] for y in YEARS] for i, f in enumerate(FLEETS)}
    series = {
        f"F.{f}": [jitter(F, 0.3) for _ in YEARS]
        for f, F in zip(FLEETS, (0.15, 0.06, 0.4, 0.02, 0.1), strict=True)
    }
    recent = {f: math.prod(series[f"F.{f}"][-window:]) ** (1 / window) for f in FLEETS}
    parts = [
        [sum(recent[f] * late[FLEETS.index(f)][a] for f in some) for a in range(len(AGES))]
        for some in (FLEETS[:3], FLEETS[3:])
    ]
    peak = max(map(sum, zip(*parts, strict=True)))
    curves |= {"sel.v.wgted.L": [x / peak for x in parts[0]], "sel.v.wgted.D": [x / peak for x in parts[1]]}
    curves["sel.v.sTV"] = logistic(2, 1.5)
    sigma, R0, prefix = jitter(0.45), jitter(2e6), "BH" if curve else "Mean"
    parms = {
        "styr": YEARS[0],
        "endyr": YEARS[-1],
        "M.constant": M,
        "wgt.b": 3.02,
        "spawn.time": 0.3,
        "q.sTV": 1e-6,
    }
    parms |= {f"D.mort.{f}": jitter(value) for f, value in (("cL", 0.4), ("rH", 0.2), ("rG", 0.25))}
    parms |= {f"F.prop.{f}": recent[f] / sum(recent.values()) for f in FLEETS}
    parms |= {f"{prefix}.biascorr": math.exp(sigma**2 / 2), f"{prefix}.R0": R0, "R0": R0}
    parms |= {"R.sigma.par": sigma, "R.autocorr": autocorrelation} | (
        {"BH.steep": steepness or jitter(0.75)} if curve else {}
    )
    bam = {
        "info": {
            "title": "A made-up stock",
            "species": "Paper bass",
            "rec.model": "BH-steep" if curve else "Mean",
        }
        | {
            "units.length": "mm",
            "units.ssb": "1E6 eggs",
            "units.landings": "1000 lb",
            "units.naa": "number fish",
        },
        "parms": parms,
        "like": {"lk.total": 100.0, "gradient.max": 0.001},
        "sel.age": curves,
        "t.series": {"year": YEARS, **series},
        "a.series": by_age,
    }
    _add_history(bam, [draw.gauss(-0.2, 0.3) for _ in YEARS])
    _add_benchmarks(bam)
    return bam


def _add_history(bam, deviations):
    series, by_age, curves = bam["t.series"], bam["a.series"], bam["sel.age"]
    N, bam["N.age"], bam["Z.age"] = [1e6 * 0.55**age for age in AGES], [], []
    for y, deviation in enumerate(deviations):
        N = [bam["parms"]["R0"] * math.exp(deviation), *N[1:]]
        landed, discarded = (
            [sum(series[f"F.{f}"][y] * curves[f"sel.m.{f}"][y][a] for f in some) for a in range(len(AGES))]
            for some in (FLEETS[:3], FLEETS[3:])
        )
        Z = list(map(sum, zip(by_age["M"], landed, discarded, strict=True)))
        dead = [n * (1 - math.exp(-z)) / z for n, z in zip(N, Z, strict=True)]
        row = {
            "F.full": max(map(sum, zip(landed, discarded, strict=True))),
            "Fsum": sum(series[f"F.{f}"][y] for f in FLEETS),
            "recruits": N[0],
            "logR.dev": deviation,
            "SSB": _total(N, [math.exp(-0.3 * z) for z in Z], by_age["reprod"]),
            "U.sTV.pr": 1e-6 * _total(N, [math.exp(-z / 2) for z in Z], curves["sel.v.sTV"]),
            "total.L.klb": _total(dead, landed, by_age["wgt.wgted.L.klb"]),
            "total.L.knum": _total(dead, landed) / 1000,
            "total.D.klb": _total(dead, discarded, by_age["wgt.wgted.D.klb"]),
            "total.D.knum": _total(dead, discarded) / 1000,
        }
        for name, value in row.items():
            series.setdefault(name, []).append(value)
        bam["N.age"].append(N)
        bam["Z.age"].append(Z)
        alive = [n * math.exp(-z) for n, z in zip(N, Z, strict=True)]
        N = [0, *alive[:-2], alive[-2] + alive[-1]]


def _total(*columns):
    return sum(map(math.prod, zip(*columns, strict=True)))


def _add_benchmarks(bam):
    model, grid = twin.Fit(bam), [i / 100 for i in range(301)]
    gear = model.gear({})
    Fmsy = max(grid, key=lambda F: model.equilibrium(F, gear)["landings_weight"])
    at_msy = model.equilibrium(Fmsy, gear)
    bam["parms"] |= {
        "Fmsy": Fmsy,
        "SSBmsy": at_msy["ssb"],
        "msy.klb": at_msy["landings_weight"],
        "msst": 0.75 * at_msy["ssb"],
    }
    bam |= {
        "spr.brps": {"F40": round(model.benchmark(40)[0], 2)},
        "eq.series": {"F.eq": grid},
        "pr.series": {"F.spr": grid},
    }


def add_index(bam, name, curve, q, weight=None, years=YEARS):
    """Fitted values of an index in `years`. `curve` has a row, and `q` a value, for every year."""
    weight = weight or [1] * len(AGES)
    bam["t.series"][f"U.{name}.pr"] = [
        q[y] * _total(bam["N.age"][y], [math.exp(-z / 2) for z in bam["Z.age"][y]], curve[y], weight)
        if year in years
        else -99999
        for y, year in enumerate(YEARS)
    ]


def unusual(number=0):
    """Two years are current, rG shares rH's oddly named curves, and the index `cL` is in weight with q by year."""
    bam = fit(number, window=2, shared=True)
    curves, series = bam["sel.age"], bam["t.series"]
    curves["sel.m.rH_D"] = curves.pop("sel.m.rH.D")
    del curves["sel.m.rG"], curves["sel.m.rG.D"]
    pounds = [1100 * w for w in bam["a.series"]["wgt.klb"]]
    bam["size.age.fishery"] = {"wholewgt.cL.lb": [pounds] * len(YEARS)}
    series["q.cL"] = [1e-3 * (1 + number / 10) * 1.02**y for y in range(len(YEARS))]
    bam["parms"]["q.cL"] = series["q.cL"][0]
    add_index(bam, "cL", curves["sel.m.cL"], series["q.cL"], [lb / 1000 for lb in pounds], YEARS[:-2])
    return bam


def dput(value):
    if isinstance(value, dict):
        items = ",\n".join(f"{name} = {dput(item)}" for name, item in value.items())
        return f"structure(list(\n{items}),\n.Names = {dput(list(value))})"
    if isinstance(value, list) and isinstance(value[0], list):
        by_column = [cell for column in zip(*value, strict=True) for cell in column]
        return f"structure({dput(by_column)},\n.Dim = c({len(value)}, {len(value[0])}))"
    if isinstance(value, list):
        return f"c({', '.join(map(dput, value))})"
    return (
        f'"{value}"'
        if isinstance(value, str)
        else f"{value:.17e}"
        if isinstance(value, float)
        else str(value)
    )


def rdat(bam):
    return f"### This file written with ADMB2R version 1.15\n\n{dput(bam)}\n"


def write_stock(folder, **options):
    (folder / "sim").mkdir(parents=True)
    (folder / "base.rdat").write_text(rdat(fit(0, **options)))
    for number in range(1, MEMBERS + 1):
        (folder / "sim" / f"{number:04}-bam.rdat").write_text(rdat(fit(number, **options)))
    (folder / "stock.bsb").write_text(STOCK)
    return folder
