"""A made-up WHAM fit, worked out one number at a time, and saved as R would. It is the projection's twin too."""

import gzip
import math
import struct
from dataclasses import dataclass, field

import numpy as np

FIRST, YEARS, AGES, FLEETS = 2010, 12, 4, 2
LAST = FIRST + YEARS - 1
SPAWN_TIME = 0.4
MATURITY = [0.1, 0.6, 1.0, 1.0]
SELECTIVITY = [[0.0, 0.5, 1.0, 1.0], [0.3, 1.0, 0.7, 0.4]]
CURVES = {2: [math.log(5000), 0], 3: [math.log(3), math.log(4e-4)], 4: [math.log(2.5), math.log(1.2e-4)]}


@dataclass
class Named:
    """A vector of R's with a name for each element."""

    values: np.ndarray
    names: list


def serialized(value):
    def text(word):
        return struct.pack(">ii", 0x00040009, len(word.encode())) + word.encode()

    def names(words):
        return struct.pack(">ii", 0x402, 1) + text("names") + serialized(list(words)) + struct.pack(">i", 254)

    if isinstance(value, dict):
        return (
            struct.pack(">ii", 0x213, len(value)) + b"".join(map(serialized, value.values())) + names(value)
        )
    if isinstance(value, Named):
        return struct.pack(">i", 0x20E) + serialized(value.values)[4:] + names(value.names)
    if isinstance(value, list) and all(isinstance(word, str) for word in value):
        return struct.pack(">ii", 16, len(value)) + b"".join(map(text, value))
    numbers = np.ravel(value, order="F")
    code, kind = (13, ">i4") if numbers.dtype.kind in "ib" else (14, ">f8")
    return struct.pack(">ii", code, numbers.size) + numbers.astype(kind).tobytes()


def saved(fit):
    """The bytes of `saveRDS`, before they are compressed."""
    return b"X\n" + struct.pack(">iii", 2, 0x040300, 0x020300) + serialized(fit)


def write(path, fit):
    path.write_bytes(gzip.compress(saved(fit), 1))
    return f'assessment "{path.as_posix()}"\n'


@dataclass
class Model:
    effects: int = 2
    curve: int = 2
    decoupled: bool = False
    corrects_process: bool = False
    corrects_benchmarks: bool = False
    recruits_option: int = 2
    error: float = 0.0
    """The standard error of every log in `sdrep`, which are independent. With 0 it has no covariance."""
    M_trend: float = 0.0
    rho: tuple = (0.3, 0.5, 0.7)
    sigma: list = field(default_factory=lambda: [0.5, 0.2, 0.2, 0.2])

    def __post_init__(self):
        self.M = np.array([[0.3 + self.M_trend * year] * AGES for year in range(YEARS)])
        self.weight = np.array(
            [[(0.2 + 0.01 * year) * (age + 1) for age in range(AGES)] for year in range(YEARS)]
        )
        self.catch_weight = np.array([self.weight * 1.1, self.weight * 0.9])
        self.F = np.array(
            [
                [
                    np.multiply(SELECTIVITY[fleet], 0.2 + 0.1 * math.sin(year + 2 * fleet))
                    for year in range(YEARS)
                ]
                for fleet in range(FLEETS)
            ]
        )
        self.numbers, self.expected = (
            [np.array([5000.0, 3000, 1500, 1200])],
            [np.array([4500.0, 3000, 1500, 1200])],
        )
        for year in range(1, YEARS):
            before = self.numbers[-1]
            Z = self.M[year - 1] + self.F[:, year - 1].sum(axis=0)
            self.expected.append(self.next_year(before, Z, self.ssb(before, Z, self.weight[year - 1])))
            self.numbers.append(self.expected[-1] * np.exp(self.sd * np.sin(3 * year + np.arange(AGES))))

    @property
    def year_rho(self):
        of_recruits = self.rho[2] if self.decoupled else self.rho[1]
        return np.array([of_recruits] + [self.rho[1]] * (AGES - 1))

    @property
    def sd(self):
        sd = np.array(self.sigma) / math.sqrt((1 - self.rho[0] ** 2) * (1 - self.rho[1] ** 2))
        if self.decoupled or self.effects == 1:
            sd[0] = self.sigma[0] / math.sqrt(1 - self.year_rho[0] ** 2)
        return sd * [1, *[self.effects == 2] * (AGES - 1)]

    @property
    def mu(self):
        return -(self.sd**2) / 2 * self.corrects_process

    @property
    def age_correlations(self):
        return np.array(
            [
                [
                    float(i == j) if self.decoupled and 0 in (i, j) else self.rho[0] ** abs(i - j)
                    for j in range(AGES)
                ]
                for i in range(AGES)
            ]
        )

    def ssb(self, numbers, Z, weight):
        return sum(numbers[a] * math.exp(-Z[a] * SPAWN_TIME) * weight[a] * MATURITY[a] for a in range(AGES))

    def next_year(self, numbers, Z, ssb):
        a, b = np.exp(CURVES[self.curve])
        recruits = {2: a, 3: a * ssb / (1 + b * ssb), 4: a * ssb * math.exp(-b * ssb)}[self.curve]
        left = numbers * np.exp(-Z)
        return np.array([recruits, *left[: AGES - 2], left[-2] + left[-1]])

    def averages(self, years=slice(-5, None)):
        """M, the weights of spawners, and each fleet's selectivity."""
        F = self.F[:, years].mean(axis=1)
        return self.M[years].mean(axis=0), self.weight[years].mean(axis=0), F / F.sum(axis=0).max()

    def benchmark(self, years=slice(-5, None)):
        """F40 and its SSB. Each cohort is followed for 300 years, in place of a plus group."""
        M, weight, selectivity = self.averages(years)

        def per_recruit(F):
            Z, alive, total = M + F * selectivity.sum(axis=0), 1.0, 0.0
            for age in range(300):
                a, reached = min(age, AGES - 1), min(age + 1, AGES - 1)
                total += alive * math.exp(-Z[a] * SPAWN_TIME) * weight[a] * MATURITY[a]
                alive *= math.exp(-Z[a] - self.corrects_benchmarks * self.sd[reached] ** 2 / 2)
            return total

        low, high, wanted = 0.0, 5.0, 0.4 * per_recruit(0)
        for _ in range(45):
            middle = (low + high) / 2
            low, high = (middle, high) if per_recruit(middle) > wanted else (low, middle)
        series = np.array(self.numbers if self.recruits_option <= 2 else self.expected)[:, 0]
        recruits = series[-1] if self.recruits_option in (1, 3) else series[2:].mean()
        return low, wanted * recruits * (math.exp(-(self.sd[0] ** 2) / 2) if self.recruits_option == 5 else 1)

    def project(self, F_of, scores):
        """Each year's SSB, catch and recruits. `scores` is (year, age). `F_of` takes the year and its catch by F."""
        M, weight, selectivity = self.averages()
        catch_weight = self.catch_weight[:, -5:].mean(axis=1)
        numbers, Z = self.numbers[-1], self.M[-1] + self.F[:, -1].sum(axis=0)
        ssb, e = self.ssb(numbers, Z, self.weight[-1]), np.log(numbers / self.expected[-1]) - self.mu
        mixing, found = np.linalg.cholesky(self.age_correlations), []
        for year, own in enumerate(scores):
            e = self.year_rho * e + self.sd * np.sqrt(1 - self.year_rho**2) * (mixing @ own)
            numbers = self.next_year(numbers, Z, ssb) * np.exp(self.mu + e)

            def catch(F, numbers=numbers):
                Z = M + F * selectivity.sum(axis=0)
                return (F * selectivity * catch_weight * numbers * (1 - np.exp(-Z)) / Z).sum()

            F = F_of(year, catch)
            Z = M + F * selectivity.sum(axis=0)
            ssb = self.ssb(numbers, Z, weight)
            found.append((ssb, catch(F), 1000 * numbers[0]))
        return found

    def fit(self, benchmark_years=slice(-5, None)):
        """The list that a user saves."""
        numbers, Z = np.array(self.numbers), self.M + self.F.sum(axis=0)
        M, weight, selectivity = self.averages(benchmark_years)
        F40, ssb_at_F40 = self.benchmark(benchmark_years)
        rep = {
            "NAA": numbers,
            "pred_NAA": np.array(self.expected),
            "MAA": self.M,
            "FAA": self.F,
            "waa_ssb": self.weight,
            "waa_catch": self.catch_weight,
            "mature_all": np.array([MATURITY] * YEARS),
            "fracyr_SSB_all": [SPAWN_TIME] * YEARS,
            "SSB": [self.ssb(*own) for own in zip(numbers, Z, self.weight, strict=True)],
            "pred_catch": (self.F * self.catch_weight * numbers * (1 - np.exp(-Z)) / Z).sum(axis=2).T,
            "marg_NAA_sigma": self.sd,
            "sel_static": selectivity,
            "waa_ssb_static": weight,
            "mature_static": MATURITY,
            "log_M_static": np.log(M),
            "log_FXSPR_static": [math.log(F40)],
            "log_SSB_FXSPR_static": [math.log(ssb_at_F40)] * 2,
        }
        data = {
            **dict.fromkeys(("n_stocks", "n_regions", "n_seasons"), 1),
            **dict.fromkeys(("do_proj", "Ecov_how_R", "Ecov_how_M", "L_model"), 0.0),
            "n_years_model": YEARS,
            "n_ages": float(AGES),
            "n_fleets": FLEETS,
            "NAA_re_model": self.effects,
            "recruit_model": float(self.curve),
            "decouple_recruitment": self.decoupled,
            "bias_correct_pe": self.corrects_process,
            "bias_correct_brps": self.corrects_benchmarks,
            "percentSPR": 40.0,
            "XSPR_R_opt": self.recruits_option,
            "XSPR_R_avg_yrs": np.arange(2, YEARS),
        }
        return {
            "rep": rep,
            "parList": {
                "mean_rec_pars": np.array(CURVES[self.curve]),
                "log_NAA_sigma": np.log(self.sigma),
                "trans_NAA_rho": 2 * np.arctanh(self.rho),
            },
            "input": {
                "data": data,
                "ages.lab": ["1", "2", "3", "4+"],
                "fleet_names": ["Trawl fleet", "Anglers"],
                "model_name": ["A made-up fit"],
            },
            "sdrep": self._sdrep(numbers),
            "years": np.arange(FIRST, LAST + 1),
            "final_gradient": [1e-9, -1e-7],
            "wham_version": ["2.1.0 / made up"],
        }

    def _sdrep(self, numbers):
        """As in TMB, the log of an F of 0 is infinite, and has no covariance."""
        with np.errstate(divide="ignore"):
            logs = {"log_NAA_rep": np.log(numbers).ravel("F"), "log_FAA": np.log(self.F).ravel("F")}
        if self.curve != 2:
            logs |= {
                f"log_SR_{name}": [own] * YEARS for name, own in zip("ab", CURVES[self.curve], strict=True)
            }
        values = np.concatenate(list(logs.values()))
        covariance = np.eye(values.size) * (self.error or np.nan) ** 2
        covariance[np.isinf(values)] = covariance[:, np.isinf(values)] = np.nan
        return {
            "value": Named(values, [name for name, own in logs.items() for _ in own]),
            "cov": covariance,
            "par.fixed": Named(np.array([0.0, CURVES[self.curve][0]]), ["logit_q", "mean_rec_pars"]),
            "cov.fixed": np.diag([1.0, (2 * self.error) ** 2]),
        }
