"""A made-up stock, written as a deck of AGEPRO and its bootstraps, and a slow, obvious projection of it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

OPENING = 'assessment "stock.inp"\n'
YEARS = range(2030, 2035)
MODELS = {
    3: "4\n900 300 1500 700",
    5: "1200 0.4 0.2",
    6: "1500 0.5 0.1",
    8: "6.7 0.4",
    14: "5\n400 2000 900 650 1100",
    15: "2 3\n500 300\n900 1400 1000\n1.3",
    21: "3\n1300 700 1000\n1.6",
}
"""Recruits are in thousands, and SSB in thousands of metric tons."""
TABLES = {
    "STOCK_WEIGHT": [[0.1, 0.4, 0.9, 1.4, 2.0]],
    "SSB_WEIGHT": [[0.15, 0.5, 1.0, 1.5, 2.1]],
    "MEAN_WEIGHT": -2,
    "CATCH_WEIGHT": [[0.3, 0.7, 1.2, 1.7, 2.3], [0.25, 0.6, 1.1, 1.6, 2.2]],
    "DISC_WEIGHT": -1,
    "NATMORT": [[0.4 + 0.02 * year, 0.3, 0.25, 0.2, 0.2 + 0.01 * year] for year in range(5)],
    "MATURITY": [[0, 0.3, 0.8, 1, 1]],
    "FISHERY": [[0.1, 0.5, 1.5, 2, 2], [0.3, 1, 0.8, 0.5, 0.4]],
    "DISCARD": [[0, 0, 0, 0, 0], [0.9, 0.4, 0.1, 0, 0]],
}
BY_FLEET = "CATCH_WEIGHT", "DISC_WEIGHT", "FISHERY", "DISCARD"
RETROSPECTIVE = 1, 0.9, 0.9, 0.8, 0.8


def line(values):
    return "  ".join(f"{value:.10g}" for value in values)


@dataclass(frozen=True)
class Deck:
    """Two fleets and five ages. M is by year, and the second fleet discards."""

    models: tuple = (14, 5)
    chances: tuple = ((0.7, 0.3),) * 5
    codes: tuple = (1, 2, 0, 0, 0)
    harvest: tuple = ((200, 210, 0.1, 0.15, 0.15), (60, 90, 0.1, 0.05, 0.05))
    cv: float = 0.1
    rows: int = 20
    more: str = "[REFPOINT]\n1500  0  0  0.3"
    tables: dict = field(default_factory=lambda: TABLES)

    def with_model(self, number):
        return replace(self, models=(number,), chances=((1,),) * 5)

    def bootstraps(self):
        return [
            [n * (1 + 0.3 * math.sin(row * (1.7 + age))) for age, n in enumerate((900, 620, 410, 260, 330))]
            for row in range(self.rows)
        ]

    def text(self):
        parts = [
            "AGEPRO VERSION 4.0\n[CASEID]\nA made-up stock",
            f"[GENERAL]\n2030  2034  1  5  50  2  {len(self.models)}  1  4711",
            f"[BOOTSTRAP]\n{self.rows}  1000\nC:\\My runs\\STOCK.BSN",
            f"[RETROADJUST]\n{line(RETROSPECTIVE)}",
        ]
        for name, rows in self.tables.items():
            fleets = 2 if name in BY_FLEET else 1
            if isinstance(rows, int):
                parts.append(f"[{name}]\n{rows}  0")
            else:
                parts += [f"[{name}]\n0  {int(len(rows) > fleets)}", *map(line, rows)]
                parts += [line([self.cv] * 5)] * fleets
        parts += ["[BIOLOGICAL]\n0\n0.25\n0.25", "[RECRUIT]\n1000  1000  50", line(self.models)]
        parts += [*map(line, self.chances), *(MODELS[number] for number in self.models)]
        parts += ["[HARVEST]", line(self.codes), *map(line, self.harvest), self.more, "[OPTIONS]\n0  0  0\n"]
        return "\n".join(parts)

    def bsn(self):
        return "".join(f"{line(row)}\n" for row in self.bootstraps())

    def save(self, folder):
        (folder / "stock.bsn").write_text(self.bsn())
        (folder / "stock.inp").write_text(self.text())
        return folder / "stock.inp"


def cdf(values, uniform):
    values = sorted(values)
    below, part = divmod(uniform * (len(values) - 1), 1)
    return values[int(below)] * (1 - part) + values[int(below) + 1] * part


def recruits(model, S, uniform, z):
    """A draw from one of `MODELS`."""
    return {
        3: sorted([900, 300, 1500, 700])[int(uniform * 4)],
        5: 1200 * S / (0.4 + S) * math.exp(math.sqrt(0.2) * z),
        6: 1500 * S * math.exp(-0.5 * S) * math.exp(math.sqrt(0.1) * z),
        8: math.exp(6.7 + 0.4 * z),
        14: cdf([400, 2000, 900, 650, 1100], uniform),
        15: cdf([900, 1400, 1000] if S > 1.3 else [500, 300], uniform),
        21: cdf([1300, 700, 1000], uniform) * min(1, S / 1.6),
    }[model]


def mean_recruits(model, S):
    """The midpoints of twelfths give the exact mean of each line of straight pieces. z = σ/2 gives a lognormal's."""
    z = {5: math.sqrt(0.2), 6: math.sqrt(0.1), 8: 0.4}.get(model, 0) / 2
    return sum(recruits(model, S, (step + 0.5) / 12, z) for step in range(12)) / 12


class Twin:
    """One replicate of a deck with no noise in its tables."""

    def __init__(self, deck, row=None):
        rows = np.array([[float(word) for word in text.split()] for text in deck.bsn().splitlines()])
        self.deck = deck
        self.numbers = 1000 * np.array(RETROSPECTIVE) * (rows.mean(axis=0) if row is None else rows[row])
        self.selectivity = np.array([np.array(own) / max(own) for own in TABLES["FISHERY"]])

    def mean_recruits(self, place, S):
        chances = zip(self.deck.models, self.deck.chances[place], strict=True)
        return sum(chance * mean_recruits(model, S) for model, chance in chances)

    def year(self, place, F):
        """Total mortality, SSB, and each fleet's landings and discards in mt."""
        Z = np.array(TABLES["NATMORT"][place]) + F[0] * self.selectivity[0] + F[1] * self.selectivity[1]
        ssb = sum(self.numbers * np.exp(-0.25 * Z) * TABLES["SSB_WEIGHT"][0] * TABLES["MATURITY"][0]) / 1000
        landings, discards = [], []
        for fleet in range(2):
            caught = self.numbers * F[fleet] * self.selectivity[fleet] / Z * (1 - np.exp(-Z))
            let_go = caught * TABLES["DISCARD"][fleet]
            landings.append(sum((caught - let_go) * TABLES["CATCH_WEIGHT"][fleet]) / 1000)
            discards.append(sum(let_go * TABLES["STOCK_WEIGHT"][0]) / 1000)
        return Z, ssb, np.array(landings), np.array(discards)

    def rates(self, place):
        wanted, code = np.array([own[place] for own in self.deck.harvest], float), self.deck.codes[place]
        F = np.full(2, 0.1) if code else wanted
        for _ in range(80 if code else 0):
            _, _, landings, discards = self.year(place, F)
            F = F * wanted / np.maximum(landings + discards * (code == 2), 1e-300)
        return F

    def years(self, recruiting=None):
        """`recruiting` takes the year's place and its SSB in thousands of mt, and gives the next year's recruits."""
        for place, year in enumerate(YEARS):
            F = self.rates(place)
            Z, ssb, landings, discards = self.year(place, F)
            found = {"ssb": ssb, "recruits": self.numbers[0], "F": sum(F), "by_fleet": F}
            yield year, found | {"landings_weight": sum(landings), "discards_weight": sum(discards)}
            alive = self.numbers * np.exp(-Z)
            young = 1000 * (recruiting or self.mean_recruits)(place, ssb / 1000)
            self.numbers = np.array([young, *alive[:3], alive[3] + alive[4]])
