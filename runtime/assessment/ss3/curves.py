"""A report's stock-recruit curve: the one that its forecast follows, and the one of its benchmarks.

The report has two unfished stocks. The virgin one has the first year's biology, and anchors the forecast's curve.
The other has the benchmark years' biology, and anchors theirs. Where they agree, neither is stored.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from bsbc.runtime.assessment.ss3.by_year import ByYear
from bsbc.runtime.assessment.ss3.structure import Structure
from bsbc.runtime.assessment.ss3.tables import AS_WRITTEN, THOUSAND
from bsbc.runtime.stock.layout import CurveName
from bsbc.runtime.support.errors import DataError

SPAWNERS_ADDED = 0.1
"""What the model adds to SSB before its curve, so that it never divides by 0."""
_READ: dict[int, CurveName] = {
    2: "ricker",
    3: "beverton_holt",
    4: "none",
    6: "flat_topped",
    7: "survival",
    9: "ricker_power",
    10: "alpha_beta",
}
_REFUSED = {5: "hockey-stick", 8: "Shepherd"}
_VARYING = re.compile(r"(?i)SR_(?!regime|sigmaR|autocorr|R1_offset).*_(BLK|ENV|dev|trend).*")
_LEAST_SPREAD = 0.005
"""How far the forecast's SSB must move for its six digits to show a curve."""
_PROJECT_THERE = "or else project this model in Stock Synthesis itself"


def _function(structure: Structure) -> int:
    stated = re.search(r"Function: *(\d{1,3})|(\d{1,3}) +# *SR_Function", structure.recruitment.preamble)
    if stated is None:
        raise structure.recruitment.header.fault("the SPAWN_RECRUIT table does not name its function")
    return int(stated[1] or stated[2])


def _varying(structure: Structure) -> list[str]:
    return list(filter(_VARYING.fullmatch, structure.parameters.labels))


def unsupported_curve(structure: Structure) -> Iterator[str]:
    if (function := _function(structure)) not in _READ:
        yield f"the {_REFUSED.get(function, 'unknown')} stock-recruit curve (function {function})"
    elif (varying := _varying(structure)) and _READ[function] not in ("beverton_holt", "alpha_beta", "none"):
        yield f"parameters that vary by year (`{varying[0]}`) in stock-recruit function {function}"


@dataclass(frozen=True)
class Curves:
    """Recruits are in the model's thousands here, until they become columns."""

    structure: Structure

    @cached_property
    def name(self) -> CurveName:
        return _READ[_function(self.structure)]

    @cached_property
    def virgin(self) -> tuple[float, float]:
        """The SSB and the recruits."""
        derived = self.structure.derived
        return derived.need("SSB_Virgin", "SPB_Virgin", low=1e-30), derived.need("Recr_Virgin", low=1e-30)

    @cached_property
    def unfished(self) -> tuple[float, float]:
        derived = self.structure.derived
        return derived.need("SSB_unfished", low=1e-30), derived.need(
            "Recr_unfished", "Recr_Virgin", low=1e-30
        )

    @property
    def are_two(self) -> bool:
        """Whether the forecast's curve cannot be anchored by the benchmarks' biology."""
        differ = abs(self.unfished[0] - self.virgin[0]) > 1e-4 * self.virgin[0]
        return differ or bool(_varying(self.structure)) or self.structure.has_sex_change

    @cached_property
    def benchmarks_keep_virgin(self) -> bool:
        """Whether the benchmarks take the virgin curve as it stands, with their own spawning per recruit.

        From 3.30.24 the report gives the SSB that anchors their curve. Where that leaves it open, the model's rule
        decides. A regime that varies is no parameter of the curve, but its note runs on into the flag's line.
        """
        varies = bool(_varying(self.structure))
        if self.name == "alpha_beta":
            return not varies
        anchor = self.structure.derived.get("SSB_for_SRR_bench")
        if anchor in (self.virgin[0], self.unfished[0]) and self.virgin[0] != self.unfished[0]:
            return anchor == self.virgin[0]
        return not varies and bool(re.search(r"1 +# *timevary_bio_4SRR", self.structure.recruitment.preamble))

    def columns(self, as_two: bool) -> dict[str, float]:
        """`as_two` stores both curves, as every fit of an ensemble must if its base run does."""
        shape = self._shape(*self.virgin)
        if not as_two:
            return {"R0": THOUSAND * self.virgin[1], **shape}
        ssb, recruits = self.virgin if self.benchmarks_keep_virgin else self.unfished
        of_benchmarks = {"R0": THOUSAND * recruits, **self._shape(ssb, recruits), **self._mean_steepness()}
        # The model's equilibrium also turns the sex of the plus group, which its years do not, and nor does ours.
        if self.benchmarks_keep_virgin or self.structure.has_sex_change:
            of_benchmarks["per_recruit"] = ssb / (THOUSAND * recruits)
        found = {"R0": THOUSAND * self.virgin[1], "S0": self.virgin[0], **shape}
        if _varying(self.structure):
            found |= self._fitted_to_forecast()
        return found | {f"benchmark_{name}": value for name, value in of_benchmarks.items()}

    def _parameter(self, place: int, low: float, high: float) -> float:
        """The curve's own parameters come in their order after R0."""
        parameters = self.structure.parameters
        labels = [own for own in parameters.labels if re.match(r"(?i)SR_(?!LN\(R0\))", own)]
        if place >= len(labels) or labels[place].casefold() == "sr_sigmar":
            raise DataError("the PARAMETERS table lacks a parameter of the stock-recruit curve", AS_WRITTEN)
        return parameters.need(labels[place], low=low, high=high)

    def _shape(self, ssb: float, recruits: float) -> dict[str, float]:
        """What rests on `log` or `exp` is rounded, so that every computer gives it the same content hash."""
        match self.name:
            case "beverton_holt":
                return {"steepness": self.structure.parameters.need("SR_BH_steep", low=0.2, high=1)}
            case "flat_topped":
                return {"steepness": self._parameter(0, 0.2, 1)}
            case "ricker":
                return {"compensation": self._parameter(0, 1e-6, 50)}
            case "ricker_power":
                return {
                    "steepness": self._parameter(0, 0.2001, 100),
                    "curve_power": self._parameter(1, 1e-3, 100),
                }
            case "survival":
                if ssb <= recruits:
                    raise DataError("this run's unfished stock has fewer young than recruits", AS_WRITTEN)
                compensation = self._parameter(0, 1e-6, 1) * math.log(ssb / recruits)
                return {"compensation": _rounded(compensation), "curve_power": self._parameter(1, 1e-3, 100)}
            case "alpha_beta":  # The virgin stock lies on the curve, so β alone gives its steepness.
                labels = self.structure.parameters.labels
                named = next((own for own in labels if re.fullmatch(r"(?i)SR_.*beta\)?", own)), None)
                log = (
                    self.structure.parameters.need(named, low=-99, high=99)
                    if named
                    else self._parameter(1, -99, 99)
                )
                crowding = math.exp(log) * ssb
                return {"steepness": _rounded(0.2 * (1 + crowding) / (1 + 0.2 * crowding))}
        return {}

    def _mean_steepness(self) -> dict[str, float]:
        """The benchmarks average a steepness that varies. The SPR and the depletion at MSY show the result."""
        derived = self.structure.derived
        varies = any(re.search("(?i)steep|alpha|beta", own) for own in _varying(self.structure))
        spr, is_beverton_holt = derived.get("SPR_MSY"), self.name in ("beverton_holt", "alpha_beta")
        if not varies or spr is None or self.benchmarks_keep_virgin or not is_beverton_holt:
            return {}
        depletion = derived.need("SSB_MSY", low=-1e-6) / self.unfished[0]
        divisor = 4 * spr + 1 - 5 * depletion
        steepness = (1 - depletion) / divisor if divisor > 0 else 0.0
        return {"steepness": min(steepness, 1.0)} if 0.2 < steepness < 1.001 else {}

    def _fitted_to_forecast(self) -> dict[str, float]:
        """Where the parameters vary by year, the forecast holds one curve, on which S/R is a line in S."""
        series, label = ByYear(self.structure), _varying(self.structure)[0]
        spawners = (series.ssb[series.ahead] + SPAWNERS_ADDED).tolist()
        recruits = (series.expected_recruits[series.ahead] / THOUSAND).tolist()
        if self.name == "none":
            return {"R0": THOUSAND * recruits[-1]}
        varies = f"this model's stock-recruit curve varies by year (`{label}`), and its forecast"
        if len(spawners) < 3:
            hint = f"forecast three years or more, {_PROJECT_THERE}"
            raise DataError(f"{varies} is too short to show the curve that it holds", hint)
        if max(spawners) < (1 + _LEAST_SPREAD) * min(spawners) or min(recruits) <= 0:
            hint = f"run a forecast at an F that moves the stock, {_PROJECT_THERE}"
            raise DataError(f"{varies} has too steady an SSB to show the curve that it holds", hint)
        intercept, slope = _line(spawners, [S / R for S, R in zip(spawners, recruits, strict=True)])
        intercept, per_recruit = max(intercept, 0.0), self.virgin[0] / self.virgin[1]
        if slope <= 0 or intercept >= per_recruit:
            raise DataError(
                f"{varies} holds no Beverton-Holt curve", f"check the parameters' years, {_PROJECT_THERE}"
            )
        S0 = (per_recruit - intercept) / slope
        steepness = 0.2 * per_recruit / (intercept + 0.2 * slope * S0)
        return {"R0": THOUSAND * S0 / per_recruit, "S0": S0, "steepness": min(steepness, 1.0)}


def _line(x: list[float], y: list[float]) -> tuple[float, float]:
    """The intercept and slope of least squares, by sums that are the same on every computer."""
    mean_x, mean_y = math.fsum(x) / len(x), math.fsum(y) / len(y)
    across = math.fsum((a - mean_x) * (b - mean_y) for a, b in zip(x, y, strict=True))
    slope = across / math.fsum((a - mean_x) * (a - mean_x) for a in x)
    return mean_y - slope * mean_x, slope


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")
