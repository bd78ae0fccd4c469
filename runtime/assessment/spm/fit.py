"""From a species file to the layout and the columns that every model shares."""

import math

import numpy as np

from bsbc.runtime.assessment.spm.species_file import SpeciesFile
from bsbc.runtime.stock.layout import Layout, RampPasses, Unstated
from bsbc.runtime.stock.stored import FROM, Fit

_RAMP_PASSES = 3


def layout_of(species: SpeciesFile, first_year: int) -> Layout:
    sexes, ages = species.numbers.shape
    unstated: tuple[Unstated, ...] = ("weight_unit", "number_unit", "first_age")
    return Layout(
        first_year=first_year,
        terminal_year=first_year - 1,
        first_age=1,
        age_count=ages,
        recruitment_model="mean",
        weight_unit="mt",
        weight_basis="",
        ssb_unit="mt",
        biomass_unit="mt",
        landings_fleets=_gears(species),
        discard_fleets=(),
        surveys=(),
        unprojectable_surveys=(),
        morphs=("female", "male") if sexes == 2 else ("all",),
        curve_gives_mean=True,
        benchmark=species.ofl_rate,
        unstated=(*unstated, "recruits") if sexes == 2 else unstated,
        ramp_passes=RampPasses(count=_RAMP_PASSES, first_rate=species.abc_rate),
    )


def _gears(species: SpeciesFile) -> tuple[str, ...]:
    return tuple(f"gear{number}" for number in range(1, len(species.shares) + 1))


def columns_of(species: SpeciesFile, first_year: int) -> Fit:
    """Every sum here is taken in a fixed order, so the content hash is the same on every computer."""
    return _biology(species) | _start(species, first_year) | _recruitment(species) | _fishing(species)


def _biology(species: SpeciesFile) -> Fit:
    output = species.maturity[0] * species.spawning_weight
    male_weight = sum(species.fishery_weight[-1]) / len(species.shares)
    if len(species.M) == 2:
        output, weight = np.r_[output, np.zeros_like(output)], np.r_[species.spawning_weight, male_weight]
    else:  # Half of the fish are female.
        output, weight = output / 2, (species.spawning_weight + male_weight) / 2
    has_one_M = np.ptp(species.M) == 0
    return {
        "M": species.M.ravel(),
        **({"constant_M": np.array(species.M[0, 0])} if has_one_M else {}),
        "spawning_output": output,
        "spawn_time": np.array((species.spawning_month - 1) / 12),
        "biomass_weight": weight,
    }


def _start(species: SpeciesFile, first_year: int) -> Fit:
    """The file's youngest fish are the first year's recruits. Only later ones are sure to be half female."""
    youngest, older = species.numbers[:, 0], species.numbers.copy()
    older[:, 0] = 0
    entry = np.zeros_like(older)
    entry[:, 0] = 1 / len(youngest)
    found = {
        "first_numbers": older.ravel(),
        "first_recruits": np.array(sum(youngest)),
        "entry": entry.ravel(),
    }
    if np.ptp(youngest) > 0:
        first_entry = np.zeros_like(older)
        first_entry[:, 0] = youngest / sum(youngest)
        found[f"{FROM}{first_year}/entry"] = first_entry.ravel()
        found[f"{FROM}{first_year + 1}/entry"] = entry.ravel()
    return found


def _recruitment(species: SpeciesFile) -> Fit:
    years = len(species.recruits)
    mean, harmonic_mean = math.fsum(species.recruits) / years, years / math.fsum(1 / species.recruits)
    return {"R0": np.array(mean), "recruitment_cv": np.array(math.sqrt(max(mean / harmonic_mean - 1, 0)))}


def _fishing(species: SpeciesFile) -> Fit:
    """Neither the shares nor the curves are rescaled, so a rate is on the file's own scale."""
    none = np.zeros(species.M.size)
    found, landed, landed_weight = {"current_F": np.array(species.recent_F)}, none, none
    for place, gear in enumerate(_gears(species)):
        if (share := species.shares[place]) > 0:
            curve = species.selectivity[:, place].ravel()
            weighed = curve * species.fishery_weight[:, place].ravel()
            found |= {
                f"share/{gear}": np.array(share),
                f"landed/{gear}": curve,
                f"landed_weight/{gear}": weighed,
                f"discarded/{gear}": none,
                f"discarded_weight/{gear}": none,
            }
            landed, landed_weight = landed + share * curve, landed_weight + share * weighed
    return found | {
        "landings_selectivity": landed,
        "landings_weight": landed_weight / np.where(landed > 0, landed, 1),
        "discard_selectivity": none,
        "discard_weight": none,
    }
