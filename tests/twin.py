"""The method in slow, obvious Python. It shares no code with the product, and reads BAM's own names.

A year's rule is a dict: F or weight or number, F_discard (absent means proportional), level, and any of
borrow, limits, closure, by_age, mortality, reallocate and overage.
"""

import math
from statistics import NormalDist, fmean, geometric_mean


def bisect(too_low, low, high):
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return high


def quantile(numbers, share):
    ordered, place = sorted(numbers), share * (len(numbers) - 1)
    below = int(place)
    return ordered[below] + (ordered[min(below + 1, len(ordered) - 1)] - ordered[below]) * (place - below)


def integral(function, low, high, steps=4000):
    """Simpson's rule."""
    width = (high - low) / steps
    inner = sum(function(low + i * width) * (4 if i % 2 else 2) for i in range(1, steps))
    return (function(low) + inner + function(high)) * width / 3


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

    def slid(self, old, change):
        lengths = self.by_age["length"]
        logits = [math.log(s / (1 - s)) for s in (min(max(s, 1e-12), 1 - 1e-12) for s in old)]
        new = []
        for length in lengths:
            at = min(max(length - change, lengths[0]), lengths[-1])
            i = max(i for i in range(len(lengths) - 1) if lengths[i] <= at)
            logit = logits[i] + (logits[i + 1] - logits[i]) * (at - lengths[i]) / (
                lengths[i + 1] - lengths[i]
            )
            new.append(1 / (1 + math.exp(-logit)))
        return new

    def under_maximum(self, age, minimum, maximum):
        """The share of legal fish under the maximum, by number and by weight."""
        if (age, minimum, maximum) not in self.known:
            normal = NormalDist(self.by_age["length"][age], self.by_age["length.sd"][age])
            end = max(maximum, normal.mean) + 10 * normal.stdev
            shares = []
            for power in (0, self.parms["wgt.b"]):
                sides = [
                    integral(lambda x, p=power: x**p * normal.pdf(x), *ends)
                    for ends in ((minimum, maximum), (maximum, end))
                ]
                shares.append(sides[0] / sum(sides))
            self.known[age, minimum, maximum] = shares
        return self.known[age, minimum, maximum]

    def gear(self, rule):
        """For each age: landed, its weight, discarded, and what each fleet releases in number and weight."""
        landed, discarded = list(self.curves["sel.v.wgted.L"]), list(self.curves["sel.v.wgted.D"])
        F = {fleet: self.recent_F(fleet) for fleet in self.fleets}
        discarding = [fleet for fleet in F if fleet.endswith(".D")]
        landing = [fleet for fleet in F if fleet not in discarding]
        old = {fleet: self.parms[f"D.mort.{fleet}"] for fleet in landing}
        new = old | rule.get("mortality", {})
        if "borrow" in rule:
            L, D = (self.borrowed(*block) for block in rule["borrow"])
            w = sum(F[fleet] for fleet in discarding) / sum(F.values())
            peak = max((1 - w) * L[a] + w * D[a] for a in self.ages)
            landed, discarded = [(1 - w) * x / peak for x in L], [w * x / peak for x in D]
        factor = 1.0
        if named := [fleet for fleet in discarding if fleet[:-2] in rule.get("mortality", {})]:
            change = sum(F[f] * new[f[:-2]] for f in named) / sum(F[f] * old[f[:-2]] for f in named)
            factor = sum(F[f] * (change if f in named else 1) for f in discarding) / sum(
                F[f] for f in discarding
            )
        factor *= 1 + sum(
            share * F[f] / sum(F.values()) * new[f] for f, share in rule.get("closure", {}).items()
        )
        scale = max(sum(F[f] * self.curves[f"sel.m.{f}"][-1][a] for f in F) for a in self.ages)
        gear = []
        for a in self.ages:
            wL, wD = self.by_age["wgt.wgted.L.klb"][a], self.by_age["wgt.wgted.D.klb"][a]
            kept, kept_weight, released = landed[a], landed[a] * wL, {}
            for fleet in landing:
                curve, weight = self.curves[f"sel.m.{fleet}"][-1], F[fleet] / scale
                if "borrow" in rule:
                    curve, weight = landed, F[fleet] / sum(F[f] for f in landing)
                legal, by_number, by_weight = curve[a], 1, 1
                if fleet in rule.get("limits", {}):
                    now, minimum, maximum = rule["limits"][fleet]
                    legal = self.slid(curve, minimum - now)[a]
                    by_number, by_weight = self.under_maximum(a, minimum, maximum) if maximum else (1, 1)
                open_share = 1 - rule.get("by_age", {}).get(fleet, 0)
                number = weight * (curve[a] - legal * by_number * open_share)
                kept -= number
                kept_weight -= weight * (curve[a] - legal * by_weight * open_share) * wL
                mass = weight * ((curve[a] - legal) * wD + legal * (1 - by_weight * open_share) * wL)
                released[fleet] = number * new[fleet], mass * new[fleet]
            gear.append((kept, kept_weight, discarded[a] * factor, released))
        return gear

    def year(self, N, gear, F_landed, F_discard):
        totals = dict.fromkeys(("F", "ssb", "output", "index", "landings_number", "landings_weight"), 0.0)
        totals |= {"discards_number": 0.0, "discards_weight": 0.0, "survivors": [], "dead": []}
        for a, (landed, landed_weight, discarded, released) in enumerate(gear):
            by_number, by_weight = (sum(pair[i] for pair in released.values()) for i in (0, 1))
            dying = max(0, F_discard * discarded + F_landed * by_number)
            Z = self.by_age["M"][a] + F_landed * landed + dying
            dead, spawning = N[a] * (1 - math.exp(-Z)) / Z, N[a] * math.exp(-Z * self.parms["spawn.time"])
            totals["F"] = max(totals["F"], F_landed * landed + dying)
            totals["ssb"] += spawning * self.measure[a]
            totals["output"] += spawning * self.by_age["reprod"][a]
            totals["index"] += self.parms["q.sTV"] * N[a] * math.exp(-Z / 2) * self.curves["sel.v.sTV"][a]
            totals["landings_number"] += dead * F_landed * landed / 1000
            totals["landings_weight"] += dead * F_landed * landed_weight
            totals["discards_number"] += dead * dying / 1000
            mass = F_discard * discarded * self.by_age["wgt.wgted.D.klb"][a] + F_landed * by_weight
            totals["discards_weight"] += dead * max(0, mass)
            totals["survivors"].append(N[a] * math.exp(-Z))
            totals["dead"].append(dead)
        return totals

    def per_recruit(self, F, gear, reallocate=1):
        survival = self.year([1] * len(gear), gear, F * reallocate, F)["survivors"]
        N = [math.prod(survival[:a]) for a in self.ages]
        N[-1] /= 1 - survival[-1]
        return self.year(N, gear, F * reallocate, F)

    def unfished(self):
        if "phi0" not in self.known:
            self.known["phi0"] = self.per_recruit(0, self.gear({}))
        return self.known["phi0"]

    def equilibrium(self, F, gear, reallocate=1):
        one, recruits = self.per_recruit(F, gear, reallocate), self.parms["R0"] * self.b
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
        gear, reallocate = self.gear(rule or {}), (rule or {}).get("reallocate", 1)
        wanted = self.unfished()["ssb"] * percent / 100
        F = bisect(lambda F: self.per_recruit(F, gear, reallocate)["ssb"] > wanted, 0, 10)
        return F, self.equilibrium(F, gear, reallocate)["ssb"]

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

    def project(self, rules, normals=None, errors=None, corrected=True, random_from=None, max_F=10):
        """One replicate, or the base run if there are no draws. `rules`, `normals` and `errors` go by year."""
        first = self.years["year"][-1] + 1
        survivors = [
            n * math.exp(-z) for n, z in zip(self.bam["N.age"][-1], self.bam["Z.age"][-1], strict=True)
        ]
        output, deviation, rows, noise = self.years["SSB"][-1], 0, {}, {}
        for year in range(random_from or first, max(rules) + 1):
            if normals:
                deviation = self.parms["R.autocorr"] * deviation + self.parms["R.sigma.par"] * normals[year]
            noise[year] = math.exp(deviation) if normals or year < first else self.b if corrected else 1
        for year in range(random_from or first, first):
            survivors[first - 1 - year] *= noise[year]
        for year, rule in rules.items():
            N = [
                self.level(rule, output, corrected) * noise[year],
                *survivors[:-2],
                survivors[-2] + survivors[-1],
            ]
            excess, cv = rule.get("overage", (0, 0))
            spread = math.log(1 + cv**2)
            error = (1 + excess) * (math.exp(math.sqrt(spread) * errors[year] - spread / 2) if errors else 1)
            rows[year] = self.fished(N, rule, error, max_F) | {"recruits": N[0]}
            survivors, output = rows[year]["survivors"], rows[year]["output"]
        return rows

    def fished(self, N, rule, error, max_F):
        key = repr([rule.get(k) for k in ("borrow", "limits", "closure", "by_age", "mortality")])
        gear = self.known[key] = self.known.get(key) or self.gear(rule)

        def at(F):
            return self.year(N, gear, F * rule.get("reallocate", 1), rule.get("F_discard", F))

        if "F" in rule:
            intended, realised = rule["F"], rule["F"] * error
        else:
            kind = "weight" if "weight" in rule else "number"
            intended, realised = (
                bisect(lambda F, k=factor: at(F)[f"landings_{kind}"] < rule[kind] * k, 0, max_F)
                for factor in (1, error)
            )
        return at(realised) | {"F_landed": intended, "F_discard": rule.get("F_discard", intended)}
