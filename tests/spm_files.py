"""A made-up stock, written as the two files of `spm`, and a slow, obvious projection of it."""

import math
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Species:
    """Two sexes, two gears and five ages. Each table has the females first."""

    prey: int = 0
    buffer: int = 0
    recent_F: float = 0.11
    author: float = 0.9
    abc_spr: float = 0.4
    ofl_spr: float = 0.35
    month: float = 7
    shares: tuple = (0.7, 0.3)
    M: tuple = ((0.3, 0.25, 0.2, 0.2, 0.2), (0.35, 0.3, 0.28, 0.28, 0.28))
    maturity: tuple = ((0, 0.2, 0.7, 0.95, 1), (0.1, 0.5, 0.9, 1, 1))
    weight: tuple = (0.2, 0.6, 1.1, 1.6, 2.3)
    fishery_weight: tuple = (
        ((0.3, 0.7, 1.2, 1.7, 2.4), (0.4, 0.8, 1.3, 1.9, 2.6)),
        ((0.25, 0.6, 1.0, 1.3, 1.7), (0.35, 0.7, 1.1, 1.5, 1.8)),
    )
    selectivity: tuple = (
        ((0.1, 0.5, 1.2, 1.2, 1.1), (0.3, 1.0, 0.8, 0.5, 0.4)),
        ((0.05, 0.4, 0.9, 1.0, 1.0), (0.2, 0.9, 1.0, 0.7, 0.5)),
    )
    numbers: tuple = ((620.5, 300.5, 190.5, 90.5, 160.5), (540.5, 280.5, 150.5, 70.5, 80.25))
    recruits: tuple = (900.5, 1500.5, 620.5, 2400.5, 1100.5, 480.5)

    def one_sex(self):
        names = "M", "maturity", "fishery_weight", "selectivity"
        totals = tuple(map(sum, zip(*self.numbers, strict=True)))
        return replace(self, numbers=(totals,), **{name: getattr(self, name)[:1] for name in names})

    def text(self):
        parts = {
            "name": [["made_up"]],
            "prey": [[self.prey]],
            "buffer": [[self.buffer]],
            "gears": [[len(self.shares)]],
            "sexes": [[len(self.M)]],
            "five-year F": [[self.recent_F]],
            "author's multiplier": [[self.author]],
            "SPRs": [[self.abc_spr], [self.ofl_spr]],
            "month": [[self.month]],
            "ages": [[len(self.weight)]],
            "shares": [self.shares],
            "M": self.M,
            "maturity": self.maturity,
            "spawning weight": [self.weight],
            "fishery weight": [row for sex in self.fishery_weight for row in sex],
            "selectivity": [row for sex in self.selectivity for row in sex],
            "numbers": self.numbers,
            "years": [[len(self.recruits)]],
            "recruits": [self.recruits],
            "SSB": [[700.5 + year for year in range(len(self.recruits))]],
        }
        return _written(parts)


@dataclass(frozen=True)
class Run:
    tier: int = 3
    generator: int = 1
    species: int = 1
    first_year: int = 2025
    file: str = "stock.prj"
    catches: tuple = ((2025, 210), (2026, 180.5))
    tac_is_abc: int = 1
    stock: Species = field(default_factory=Species)

    def text(self):
        parts = {
            "name": [["trial"]],
            "tier": [[self.tier]],
            "scenarios": [[7], range(1, 8)],
            "flags": [[self.tac_is_abc], [1], [self.generator], [0], [0], [1]],
            "years and simulations": [[14], [1000]],
            "first year": [[self.first_year]],
            "fixed catches": [[len(self.catches)]],
            "species": [[self.species]],
            "optimum yield": [[0], ["2.00E+06"]],
            "species file": [[self.file]],
            "ABC multiplier, scalar and SPR": [[0.95], [1000], [0.75]],
            "TAC groups": [[1], [1]],
            "catches": self.catches,
        }
        return _written(parts)

    def save(self, folder):
        (folder / "stock.prj").write_text(self.stock.text())
        (folder / "spm.dat").write_text(self.text())
        return folder / "spm.dat"


def _written(parts):
    lines = []
    for comment, rows in parts.items():
        lines += [f"# {comment}", *(" ".join(map(str, row)) for row in rows)]
    return "\n".join([*lines, ""])


OPENING = 'assessment "spm.dat"\nweighed_in mt\nrecruits_count both_sexes\n'


class Twin:
    """One fish at a time, with females and males apart even where the file has one sex."""

    def __init__(self, stock, recruits_are_females=False):
        self.stock, self.ages = stock, range(len(stock.weight))
        self.rows = (0, len(stock.M) - 1)
        self.recruits_of_a_sex = (
            sum(stock.recruits) / len(stock.recruits) / (1 if recruits_are_females else 2)
        )
        self.start = [[n * len(stock.M) / 2 for n in stock.numbers[row]] for row in self.rows]
        self.unfished = self.per_recruit(0) * self.recruits_of_a_sex

    def Z(self, F, sex, age):
        stock, row = self.stock, self.rows[sex]
        gears = zip(stock.shares, stock.selectivity[row], strict=True)
        return stock.M[row][age] + sum(F * share * curve[age] for share, curve in gears)

    def ssb(self, females, F):
        stock, part = self.stock, (self.stock.month - 1) / 12
        return sum(
            females[a] * math.exp(-self.Z(F, 0, a) * part) * stock.maturity[0][a] * stock.weight[a]
            for a in self.ages
        )

    def per_recruit(self, F):
        alive = [1.0]
        for age in self.ages[:-1]:
            alive.append(alive[-1] * math.exp(-self.Z(F, 0, age)))
        alive[-1] /= 1 - math.exp(-self.Z(F, 0, self.ages[-1]))
        return self.ssb(alive, F)

    def F_at(self, spr):
        low, high = 0, 10
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if self.per_recruit(middle) > spr * self.per_recruit(0) else (low, middle)
            )
        return low

    def catch(self, numbers, F):
        stock, total = self.stock, 0
        for sex, row in enumerate(self.rows):
            for gear, share in enumerate(stock.shares):
                for age in self.ages:
                    own_F, Z = F * share * stock.selectivity[row][gear][age], self.Z(F, sex, age)
                    caught = numbers[sex][age] * own_F / Z * (1 - math.exp(-Z))
                    total += caught * stock.fishery_weight[row][gear][age]
        return total

    def biomass(self, numbers):
        gears = self.stock.fishery_weight[-1]
        return sum(
            numbers[0][a] * self.stock.weight[a] + numbers[1][a] * sum(own[a] for own in gears) / len(gears)
            for a in self.ages
        )

    def ramped(self, numbers, spr, passes=3):
        F = self.F_at(self.stock.abc_spr)
        for _ in range(passes):
            status = self.ssb(numbers[0], F) / self.unfished
            F = self.F_at(spr) * min(max((status - 0.02) / (0.4 - 0.02), 0), 1)
        return F

    def years(self, count, rule):
        """Each year's numbers and F. `rule` gives F from the numbers."""
        numbers = self.start
        for _ in range(count):
            yield numbers, (F := rule(numbers))
            alive = [[numbers[sex][a] * math.exp(-self.Z(F, sex, a)) for a in self.ages] for sex in (0, 1)]
            numbers = [[self.recruits_of_a_sex, *own[:-2], own[-2] + own[-1]] for own in alive]
