"""Every row of an independent implementation's values. Its own random numbers differ, and the room is that noise."""

import polars as pl
import pytest
from support import PUBLISHED, run

SCENARIOS = {
    "apart": "F = F30 for commercial; F = 0.5 * current for recreational",
    "quotas": "landings 100 klb for commercial; landings 200 klb for recreational; discards current",
    "split": "F = F30; split landings commercial 50%, recreational 50%",
    "total": "total_yield 1000 klb",
    "target": "F = 0.75 * F30",
    "ramp_f": "F = F30; ramp F 5% to 100% of benchmark",
    "forty_ten": "total_yield = pstar(45%, sigma 0.5) * ofl; ramp catch 10% to 40% of unfished",
    "adopted": "landings median(target, 2022..2024)",
    "risk": "landings solve pr_overfishing(2022..2024) = 0.3",
    "held": "F_landed = pstar(30%) * F30; discards current",
    "resampled": "F = 0.75 * F30; recruitment resample(2000..2019)",
}
REFERENCE = pl.read_csv(PUBLISHED / "advice-sedar73.csv")
ROOM = {
    "base": {"rel": 1e-4},
    "median": {"rel": 0.03},
    "probability": {"abs": 0.035},
    "solution": {"rel": 0.03},
}


@pytest.fixture(scope="module")
def ours():
    blocks = "".join(f"\nscenario {name} {{ {body} }}" for name, body in SCENARIOS.items())
    results = run(f"use sedar73; management from 2022; through 2026; discards proportional{blocks}", 20_000)
    rows = pl.concat([results.projections, results.sectors], how="diagonal").select(REFERENCE.columns)
    solved = results.solutions.select("scenario", "multiplier").iter_rows()
    return {row[:-1]: row[-1] for row in rows.iter_rows()} | {
        (name, None, None, "multiplier", "solution"): value for name, value in solved
    }


def test_every_reference_row_is_met(ours):
    assert set(REFERENCE["scenario"]) == set(SCENARIOS)
    missed = [
        (*row, ours.get(row[:-1]))
        for row in REFERENCE.iter_rows()
        if ours.get(row[:-1]) != pytest.approx(row[-1], **ROOM[row[-2]])
    ]
    assert missed == []
