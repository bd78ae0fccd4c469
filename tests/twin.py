"""The method in slow, obvious Python. It shares no code with the product, and reads BAM's own names.

A year's rule is a dict. Its landings are one of F, weight, number, total, ofl and ofl_total, and its discards
F_discard, killed, or neither for proportional. It may have level, borrow, limits, closure, by_age, mortality,
reallocate, overage, ramp, split, die_off, and `times` for a multiple of its recruits. `landings_for`, `discards_for`
and `overage_for` give some fleets their own.
"""

import math
from itertools import pairwise
from statistics import fmean, geometric_mean

from numpy.polynomial.legendre import leggauss

SECTORS = {"commercial": ("cL",), "recreational": ("rG", "rH")}
EVERY = ("cL", "rG", "rH")
CATCHES = ("landings_number", "landings_weight", "discards_number", "discards_weight")
AMOUNTS = {
    "weight": ("landings_weight",),
    "number": ("landings_number",),
    "total": ("landings_weight", "discards_weight"),
    "killed": ("discards_weight",),
}
NODES = list(zip(*(values.tolist() for values in leggauss(60)), strict=True))


def root(rising, low, high):
    """Where a rising function passes 0, or the nearer end. This is regula falsi, with Illinois's halving."""
    below, above, side = rising(low), rising(high), 0
    if below >= 0 or above <= 0:
        return low if below >= 0 else high
    for _ in range(200):
        x = low + (high - low) * below / (below - above)
        if not low < x < high or (gap := rising(x)) == 0:
            break
        if gap < 0:
            low, below, above, side = x, gap, above / (2 if side < 0 else 1), -1
        else:
            high, above, below, side = x, gap, below / (2 if side > 0 else 1), 1
    return x


def quantile(numbers, share):
    ordered, place = sorted(numbers), share * (len(numbers) - 1)
    below = int(place)
    return ordered[below] + (ordered[min(below + 1, len(ordered) - 1)] - ordered[below]) * (place - below)


def integral(function, low, high):
    return (
        sum(weight * function(low + (high - low) * (node + 1) / 2) for node, weight in NODES)
        * (high - low)
        / 2
    )


def logistic(logit):
    return 1 / (1 + math.exp(-logit))


def assigned(rule, kind, keys):
    """Each group of fleets with its own keys of the rule. The rest share the rule's."""
    own = dict(rule.get(kind, {}))
    rest = tuple(fleet for fleet in EVERY if not any(fleet in fleets for fleets in own))
    return own | ({rest: {key: rule[key] for key in keys if key in rule}} if rest else {})


class Fit:
    def __init__(self, bam, mature_weight=False):
        self.parms, self.years, self.by_age, self.curves = (
            bam[k] for k in ("parms", "t.series", "a.series", "sel.age")
        )
        self.bam = bam
        self.ages = range(len(self.by_age["age"]))
        self.curve = "BH.steep" in self.parms
        self.b = self.parms["BH.biascorr" if self.curve else "Mean.biascorr"]
        weight, mature = self.by_age["wgt.klb"], self.by_age["mat.female"]
        self.measure = (
            [w * m for w, m in zip(weight, mature, strict=True)] if mature_weight else self.by_age["reprod"]
        )
        self.current = geometric_mean(self.years["F.full"][-3:])
        self.fleets = [name.removeprefix("F.prop.") for name in self.parms if name.startswith("F.prop.")]
        self.known = {}

    def over(self, name, first, last):
        return [
            v for year, v in zip(self.years["year"], self.years[name], strict=True) if first <= year <= last
        ]

    def recent_F(self, fleet):
        return geometric_mean(self.years[f"F.{fleet}"][-3:])

    def borrowed(self, fleets, first, last):
        row = self.years["year"].index(last)
        weights = {fleet: geometric_mean(self.over(f"F.{fleet}", first, last)) for fleet in fleets}
        curve = [sum(weights[f] * self.curves[f"sel.m.{f}"][row][a] for f in fleets) for a in self.ages]
        return [value / max(curve) for value in curve]

    def points(self, fleet):
        """The fleet's curve as (length, logit), from nothing at length 0."""
        shares = [min(max(share, 1e-12), 1 - 1e-12) for share in (0, *self.curves[f"sel.m.{fleet}"][-1])]
        return [
            (length, math.log(s / (1 - s)))
            for length, s in zip((0, *self.by_age["length"]), shares, strict=True)
        ]

    def legal(self, fleet, age, now, minimum):
        """S(minimum), for a curve that rises with length."""
        points, at = self.points(fleet), self.by_age["length"][age] - (minimum - now)
        for (short, left), (long, right) in pairwise(points):
            if short < at <= long:
                return logistic(left + (right - left) * (at - short) / (long - short))
        return logistic(points[-1][1]) if at > 0 else 0

    def mass(self, fleet, age, now, minimum):
        """The integral of length^b over the fish that a minimum rising from here would lose."""
        total, reach, b = 0, now + self.by_age["length"][age], self.parms["wgt.b"]
        for (short, left), (long, right) in pairwise(self.points(fleet)[: age + 2]):
            if reach - short > minimum:
                slope = (right - left) / (long - short)

                def lost(x, slope=slope, short=short, left=left):
                    share = logistic(left + slope * (reach - x - short))
                    return x**b * slope * share * (1 - share)

                total += integral(lost, max(reach - long, minimum), reach - short)
        return total

    def limited(self, fleet, age, now, minimum):
        """What a minimum keeps of today's fish and of their weight, and the selectivity that it adds."""
        today, legal = self.curves[f"sel.m.{fleet}"][-1][age], self.legal(fleet, age, now, minimum)
        if minimum <= now:
            return 1, 1, legal - today
        return legal / today, self.mass(fleet, age, now, minimum) / self.mass(fleet, age, now, now), 0

    def parts(self, rule):
        """Each fleet's part of the landings selectivity, and of the discard selectivity."""
        pooled = [self.curves["sel.v.wgted.L"], self.curves["sel.v.wgted.D"]]
        F = {fleet: self.recent_F(fleet) for fleet in self.fleets}
        if "borrow" in rule:
            L, D = (self.borrowed(*block) for block in rule["borrow"])
            w = sum(F[fleet] for fleet in F if fleet.endswith(".D")) / sum(F.values())
            peak = max((1 - w) * L[a] + w * D[a] for a in self.ages)
            pooled = [(1 - w) * x / peak for x in L], [w * x / peak for x in D]
        found = []
        for curve, suffix in zip(pooled, ("", ".D"), strict=True):
            rates = {
                fleet: [
                    F[name] * (1 if "borrow" in rule else self.curves[f"sel.m.{name}"][-1][a])
                    if name in F
                    else 0
                    for a in self.ages
                ]
                for fleet in EVERY
                for name in [fleet + suffix]
            }
            found.append(
                {
                    f: [curve[a] * rates[f][a] / sum(r[a] for r in rates.values()) for a in self.ages]
                    for f in EVERY
                }
            )
        return found

    def gear(self, rule):
        """For each fleet and age: what is landed, discarded and released, each in number and in weight."""
        key = repr([rule.get(k) for k in ("borrow", "limits", "closure", "by_age", "mortality")])
        if key in self.known:
            return self.known[key]
        (landed, discarded), F = self.parts(rule), {fleet: self.recent_F(fleet) for fleet in self.fleets}
        old = {fleet: self.parms[f"D.mort.{fleet}"] for fleet in EVERY}
        new = old | rule.get("mortality", {})
        if named := [fleet for fleet in rule.get("mortality", {}) if f"{fleet}.D" in F]:
            change = sum(F[f"{f}.D"] * new[f] for f in named) / sum(F[f"{f}.D"] * old[f] for f in named)
            discarded |= {fleet: [x * change for x in discarded[fleet]] for fleet in named}
        every = [sum(part[a] for part in discarded.values()) for a in self.ages]
        for fleet, share in rule.get("closure", {}).items():
            extra = share * F[fleet] / sum(F.values()) * new[fleet]
            discarded[fleet] = [
                own + extra * pooled for own, pooled in zip(discarded[fleet], every, strict=True)
            ]
        gear = self.known[key] = {fleet: [] for fleet in EVERY}
        for fleet, a in ((fleet, a) for fleet in EVERY for a in self.ages):
            wL, wD, part = (
                self.by_age["wgt.wgted.L.klb"][a],
                self.by_age["wgt.wgted.D.klb"][a],
                landed[fleet][a],
            )
            kept, kept_weight, gained = 1, 1, 0
            if fleet in rule.get("limits", {}):
                now, minimum, maximum = rule["limits"][fleet]
                over = self.limited(fleet, a, now, maximum) if maximum else (0, 0, 0)
                kept, kept_weight, gained = (
                    x - y for x, y in zip(self.limited(fleet, a, now, minimum), over, strict=True)
                )
                gained *= part / self.curves[f"sel.m.{fleet}"][-1][a]
            still_open = 1 - rule.get("by_age", {}).get(fleet, 0)
            number, weight = (
                still_open * (part * kept + gained),
                still_open * (part * kept_weight + gained) * wL,
            )
            released = (
                new[fleet] * (part - number),
                new[fleet] * ((part + gained) * wL - weight - gained * wD),
            )
            gear[fleet].append(((number, weight), (discarded[fleet][a], discarded[fleet][a] * wD), released))
        return gear

    def at_age(self, gear, rates, fleets, a):
        """These fleets' rate for each of the CATCHES. `rates` are each fleet's effort and discard F."""
        found = [0, 0, 0, 0]
        for sector in SECTORS.values():
            dead = [0, 0]
            for fleet in (fleet for fleet in sector if fleet in fleets):
                (landed, discarded, released), (effort, F_discard) = gear[fleet][a], rates[fleet]
                for i in (0, 1):
                    found[i] += effort * landed[i]
                    dead[i] += F_discard * discarded[i] + effort * released[i]
            found[2:] = found[2] + max(dead[0], 0), found[3] + max(dead[1], 0)
        return found

    def year(self, N, gear, rates, fleets=EVERY, die_off=0):
        """Everything that a year gives, with the catches of some fleets."""
        totals = dict.fromkeys(("F", "ssb", "output", "index", "new_year", *CATCHES), 0.0) | {"survivors": []}
        for a in self.ages:
            every = self.at_age(gear, rates, EVERY, a)
            Z = self.by_age["M"][a] - math.log(1 - die_off) + every[0] + every[2]
            dead, spawning = N[a] * (1 - math.exp(-Z)) / Z, N[a] * math.exp(-Z * self.parms["spawn.time"])
            totals["F"] = max(totals["F"], every[0] + every[2])
            totals["ssb"] += spawning * self.measure[a]
            totals["new_year"] += N[a] * self.measure[a]
            totals["output"] += spawning * self.by_age["reprod"][a]
            totals["index"] += self.parms["q.sTV"] * N[a] * math.exp(-Z / 2) * self.curves["sel.v.sTV"][a]
            for name, rate in zip(
                CATCHES, every if fleets == EVERY else self.at_age(gear, rates, fleets, a), strict=True
            ):
                totals[name] += dead * rate / (1000 if name.endswith("number") else 1)
            totals["survivors"].append(N[a] * math.exp(-Z))
        return totals

    def per_recruit(self, gear, rates):
        survival = self.year([1] * len(self.ages), gear, rates)["survivors"]
        N = [math.prod(survival[:a]) for a in self.ages]
        N[-1] /= 1 - survival[-1]
        return self.year(N, gear, rates)

    def spr(self, gear, rates):
        return self.per_recruit(gear, rates)["ssb"] / self.unfished()["ssb"]

    def F_at_spr(self, share, rule):
        gear, effort = self.gear(rule), rule.get("reallocate", 1)

        def gap(F):
            return math.log(share / self.spr(gear, dict.fromkeys(EVERY, (F * effort, F))))

        if (key := repr(("F", share, rule))) not in self.known:
            self.known[key] = root(gap, 0, 200)
        return self.known[key]

    def unfished(self):
        if "phi0" not in self.known:
            self.known["phi0"] = self.per_recruit(self.gear({}), dict.fromkeys(EVERY, (0, 0)))
        return self.known["phi0"]

    def equilibrium(self, F, gear, reallocate=1):
        one, recruits = (
            self.per_recruit(gear, dict.fromkeys(EVERY, (F * reallocate, F))),
            self.parms["R0"] * self.b,
        )
        if self.curve:
            h, phi = self.parms["BH.steep"], one["output"]
            recruits = max(
                0,
                self.parms["R0"]
                * (4 * h * self.b * phi - self.unfished()["output"] * (1 - h))
                / ((5 * h - 1) * phi),
            )
        return {name: value * recruits for name, value in one.items() if isinstance(value, float)}

    def benchmark(self, percent, rule=None):
        """F and SSB."""
        rule = rule or {}
        if (key := repr((percent, rule))) not in self.known:
            F = min(self.F_at_spr(percent / 100, rule), 10)
            self.known[key] = F, self.equilibrium(F, self.gear(rule), rule.get("reallocate", 1))["ssb"]
        return self.known[key]

    def generation_time(self):
        total = weighted = 0
        alive = 1
        for index in range(400):
            a = min(index, self.ages[-1])
            output = alive * math.exp(-self.by_age["M"][a] * self.parms["spawn.time"]) * self.measure[a]
            total, weighted = total + output, weighted + output * (self.by_age["age"][0] + index)
            alive *= math.exp(-self.by_age["M"][a])
        return weighted / total

    def level(self, rule, last_output, corrected):
        kind, *years = rule.get("level", ("longterm",))
        if kind == "mean":
            return fmean(self.over("recruits", *years)) / (self.b if corrected else 1)
        if kind == "geomean":
            return geometric_mean(self.over("recruits", *years))
        level = R0 = self.parms["R0"]
        if self.curve:
            h = self.parms["BH.steep"]
            level = (
                4
                * h
                * R0
                * last_output
                / (R0 * self.unfished()["output"] * (1 - h) + (5 * h - 1) * last_output)
            )
        return level * (math.exp(fmean(self.over("logR.dev", *years))) if years else 1)

    def project(
        self,
        rules,
        draws=None,
        corrected=True,
        random_from=None,
        max_F=10,
        basis=None,
        risks=True,
        size=(1, 1),
    ):
        """One replicate, or the base run if there are no draws. `basis` is the rule that benchmarks are under.

        `draws(stream, year)` gives a normal score for "recruits" or some fleets, and a uniform for "resample".
        `size` has the replicate's factors on its starting numbers and on its productivity.
        """
        first = self.years["year"][-1] + 1
        survivors = [
            n * math.exp(-z) for n, z in zip(self.bam["N.age"][-1], self.bam["Z.age"][-1], strict=True)
        ]
        survivors = [n * size[0] for n in survivors]
        output, deviation, rows, noise = self.years["SSB"][-1] * size[0], 0, {}, {}
        for year in range(random_from or first, max(rules) + 1):
            if draws:
                deviation = self.parms["R.autocorr"] * deviation + self.parms["R.sigma.par"] * draws(
                    "recruits", year
                )
            noise[year] = math.exp(deviation) if draws or year < first else self.b if corrected else 1
        for year in range(random_from or first, first):
            survivors[first - 1 - year] *= noise[year]
        ssb = self.years["SSB"][-1] * size[0]
        for year, rule in rules.items():
            rule = rule["by_last_ssb"](ssb / size[1]) if "by_last_ssb" in rule else rule
            if past := "resample" in rule and self.over("recruits", *rule["resample"]):
                recruits = past[int(draws("resample", year) * len(past))] if draws else fmean(past)
            else:
                recruits = self.level(rule, output / size[1], corrected) * noise[year]
            recruits *= size[1] * rule.get("times", 1)
            errors = {}
            for fleets, own in assigned(rule, "overage_for", ["overage"]).items():
                excess, cv = own.get("overage", (0, 0))
                spread, stream = math.log(1 + cv**2), fleets if fleets in rule.get("overage_for", ()) else ()
                luck = math.exp(math.sqrt(spread) * draws(stream, year) - spread / 2) if draws and cv else 1
                errors[fleets] = (1 + excess) * luck
            N = [recruits, *survivors[:-2], survivors[-2] + survivors[-1]]
            rows[year] = Season(self, N, rule, max_F, basis or {}, size[1]).fished(errors, risks)
            survivors, output, ssb = (rows[year][name] for name in ("survivors", "output", "ssb"))
        return rows


class Season:
    """One year of one replicate. `F` and `D` are each fleet's landings F and discard F; None is proportional."""

    def __init__(self, fit, N, rule, max_F, basis, productivity):
        self.productivity = productivity
        self.fit, self.N, self.rule, self.max_F, self.basis = fit, N, rule, max_F, basis
        self.gear, self.effort = fit.gear(rule), rule.get("reallocate", 1)
        self.die_off = rule.get("die_off", 0)
        self.F, self.D = dict.fromkeys(EVERY, 0), dict.fromkeys(EVERY)

    def rates(self):
        return {f: (F * self.effort, F if self.D[f] is None else self.D[f]) for f, F in self.F.items()}

    def catch(self, kind, fleets):
        totals = self.fit.year(self.N, self.gear, self.rates(), fleets, self.die_off)
        return sum(totals[name] for name in AMOUNTS[kind])

    def ofl(self, fleets):
        F = self.fit.benchmark(40, self.basis)[0]
        rates = dict.fromkeys(EVERY, (F * self.basis.get("reallocate", 1), F))
        return self.fit.year(self.N, self.fit.gear(self.basis), rates, fleets, self.die_off)

    def bound(self, kind, fleets):
        follows = any(self.D[fleet] is None for fleet in fleets)
        effort, F_discard = (0, 1) if kind == "killed" else (self.effort, follows)
        if fleets == EVERY:
            return self.max_F / max(effort, F_discard)
        landed, discarded = self.fit.parts(self.rule)
        return self.max_F / max(
            sum(effort * landed[f][a] + F_discard * discarded[f][a] for f in fleets) for a in self.fit.ages
        )

    def take(self, quotas):
        """Meet each quota in turn, with the others as they stand, until none moves."""
        for _ in range(300):
            before = [*self.F.values(), *self.D.values()]
            for kind, fleets, amount in quotas:
                rates = self.D if kind == "killed" else self.F

                def excess(F, kind=kind, fleets=fleets, amount=amount, rates=rates):
                    rates.update(dict.fromkeys(fleets, F))
                    return self.catch(kind, fleets) - amount

                excess(root(excess, 0, self.bound(kind, fleets)))
            moves = (
                abs(x - y) / (x + y)
                for x, y in zip(before, [*self.F.values(), *self.D.values()], strict=True)
                if x != y
            )
            if len(quotas) < 2 or max(moves, default=0) < 1e-13:
                return

    def ramp(self):
        if "ramp" not in self.rule:
            return 1
        straight, low, high, of = self.rule["ramp"]
        F = self.fit.benchmark(40, self.basis)[0] * (of == "benchmark")
        level = self.fit.equilibrium(F, self.fit.gear(self.basis), self.basis.get("reallocate", 1))[
            "new_year"
        ]
        status = sum(n * measure for n, measure in zip(self.N, self.fit.measure, strict=True)) / level
        status /= self.productivity
        if status < self.rule.get("closed_under", 0):
            return 0
        return min(max((status - low) / (high - low), 0), 1) * (
            max(high / status, 1) if straight == "catch" else 1
        )

    def quotas(self):
        """Set the rates that are given, and list the amounts."""
        found, factor = [], self.ramp()
        for fleets, own in assigned(
            self.rule, "landings_for", ("F", "weight", "number", "total", "ofl", "ofl_total")
        ).items():
            [(kind, value)] = own.items()
            if kind == "F":
                self.F |= dict.fromkeys(fleets, value * factor)
                continue
            if kind.startswith("ofl"):
                kind = "total" if kind == "ofl_total" else "weight"
                value *= sum(self.ofl(fleets)[name] for name in AMOUNTS[kind])
            found.append((kind, fleets, value * factor))
        for fleets, own in assigned(self.rule, "discards_for", ("F_discard", "killed")).items():
            self.D |= dict.fromkeys(fleets, 0 if "killed" in own else own.get("F_discard"))
            found += [("killed", fleets, own["killed"])] if "killed" in own else []
        return found

    def split(self, pooled, others):
        kind, shares = self.rule["split"]
        spr = self.fit.spr(self.gear, self.rates())

        def quotas(total):
            return [(kind, fleets, share * total) for fleets, share in shares.items()]

        def excess(total):
            self.take(quotas(total) + others)
            return (
                self.catch(*pooled[0][:2]) - pooled[0][2]
                if pooled
                else spr - self.fit.spr(self.gear, self.rates())
            )

        total = root(
            excess, 0, pooled[0][2] if pooled and pooled[0][0] == kind else 2 * self.catch(kind, EVERY)
        )
        excess(total)
        return quotas(total) if pooled else []

    def fished(self, errors, risks):
        quotas = self.quotas()
        self.take(quotas)
        killed, amounts = (
            [quota for quota in quotas if (quota[0] == "killed") == side] for side in (True, False)
        )
        if "split" in self.rule:
            amounts = self.split(amounts, killed)
        as_set = {fleet: (F, F if self.D[fleet] is None else self.D[fleet]) for fleet, F in self.F.items()}
        groups = {None: EVERY, **SECTORS, **{fleet: (fleet,) for fleet in EVERY}} if risks else {None: EVERY}
        intended = {
            name: self.fit.year(self.N, self.gear, self.rates(), fleets, self.die_off)
            for name, fleets in groups.items()
        }
        if has_overage := any(error != 1 for error in errors.values()):
            overshot = []
            for kind, fleets, amount in amounts:
                for erring, error in errors.items():
                    if own := tuple(fleet for fleet in fleets if fleet in erring):
                        landed = "weight" if kind == "total" else kind
                        overshot.append(
                            (
                                landed,
                                own,
                                error
                                * (amount if (landed, own) == (kind, fleets) else self.catch(landed, own)),
                            )
                        )
            self.F = {fleet: self.F[fleet] * error for fleets, error in errors.items() for fleet in fleets}
            self.take(overshot + killed)
        found = {}
        for name, fleets in groups.items():
            row = found[name] = (
                self.fit.year(self.N, self.gear, self.rates(), fleets, self.die_off)
                if has_overage
                else intended[name]
            )
            row |= {f"intended_{catch}": intended[name][catch] for catch in CATCHES}
            for side, (quantity, suffix) in enumerate((("F_landed", ""), ("F_discard", ".D"))):
                suffix = suffix if any(fleet + suffix in self.fit.fleets for fleet in fleets) else ""
                weights = {f: self.fit.recent_F(f + suffix) for f in fleets if f + suffix in self.fit.fleets}
                row[quantity] = sum(weight * as_set[f][side] for f, weight in weights.items()) / sum(
                    weights.values()
                )
        row = found.pop(None) | {"recruits": self.N[0], "sectors": found, "as_set": as_set}
        if risks:
            row["spr"], ofl = self.fit.spr(self.gear, self.rates()), self.ofl(EVERY)
            row["F_equivalent"] = self.fit.F_at_spr(min(row["spr"], 1), self.basis) if row["F"] else 0
            row["F_ratio"] = row["F_equivalent"] / self.fit.benchmark(40, self.basis)[0]
            row |= {f"ofl_{name}": ofl[name] for name in ("landings_weight", "discards_weight")}
        return row
