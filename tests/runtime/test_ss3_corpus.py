"""Real Stock Synthesis reports give back their own forecasts and benchmarks. The figures are read here, apart."""

import gzip
import math
import re
from functools import cache

import pytest
from support import SHARED, errors, run

from bsbc.runtime.assessment.load import load_assessment

CORPUS = SHARED / "ss3-corpus"
pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="the real reports in ../shared are not here")
TARGETS = {
    "vermilion-sedar67": "F37.3",
    "big-skate-2019": "F50",
    "sablefish-2015": "F45",
    "simple-discards": "F40",
    "lingcod-2017": "F45",
    "pacific-cod-2023": "F40",
    "caribbean-sedar84": "F40",
    "hake-2015": "F40",
}


def opening(name):
    return f'assessment "{(CORPUS / name).as_posix()}.sso.gz"\n'


@cache
def text_of(name):
    return gzip.decompress((CORPUS / f"{name}.sso.gz").read_bytes()).decode("latin-1")


def derived(name, label):
    return float(re.search(rf"(?mi)^ *(?:{label}) (\S+)", text_of(name))[1])


def forecast_rows(name, heading, header):
    lines = text_of(name).partition(f"\n{heading} ")[2].split("\n")
    start = next(place for place, line in enumerate(lines) if line.lower().startswith(header))
    rows = [
        dict(zip(lines[start].split(), line.split(), strict=False))
        for line in lines[start : lines.index("", start)]
    ]
    return [row for row in rows if row.get("Era", row.get("era", "")).lower().startswith("fore")]


def base_values(frame):
    rows = frame.filter(statistic="base").iter_rows(named=True)
    return {(row["year"], row.get("sector"), row["quantity"]): row["value"] for row in rows}


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_the_files_own_forecast_and_benchmarks(name):
    stock = load_assessment(CORPUS / f"{name}.sso.gz")
    series = forecast_rows(name, "TIME_SERIES", "area yr")
    listed = re.search(r"(?m)^fleet_names: (.*)", text_of(name))
    names = listed[1].split() if listed else re.findall(r"(?m)^\d+  [123] .* (\S+)$", text_of(name)[:20000])
    fleets = {n: fleet for n, fleet in enumerate(names, 1) if float(series[-1].get(f"dead(B):_{n}", 0))}
    sectors = "".join(f"sector s{n} = {fleet}\n" for n, fleet in fleets.items())
    depletion = round(100 * derived(name, "SSB_Btgt") / derived(name, "SSB_unfished"), 2)
    scenarios = f"scenario own {{ F = forecast; recruitment forecast }}\nscenario b {{ F = B{depletion:g} }}"
    results = run(opening(name) + sectors + scenarios, 1)
    ours = base_values(results.projections.filter(scenario="own")) | base_values(
        results.sectors.filter(scenario="own")
    )
    assert max(year for year, _, _ in ours) == int(series[-1]["Yr"])
    for row, spawning in zip(series, forecast_rows(name, "SPAWN_RECRUIT", ("yr ", "year ")), strict=True):
        year = int(row["Yr"])
        assert ours[year, None, "ssb"] == pytest.approx(float(row["SpawnBio"]), 1e-4)
        assert ours[year, None, "recruits"] == pytest.approx(1000 * float(spawning["pred_recr"]), 1e-4)
        for n in fleets:
            for kind, measure in (("B", "weight"), ("N", "number")):
                landed, discarded = (ours[year, f"s{n}", f"{c}_{measure}"] for c in ("landings", "discards"))
                stated = [float(row[f"{heading}({kind}):_{n}"]) for heading in ("retain", "dead")]
                assert [landed, landed + discarded] == pytest.approx(stated, 1e-4)
    assert results.plan.stock.benchmark == TARGETS[name]
    table = {(r["benchmark"], r["quantity"]): r["base"] for r in results.benchmarks.iter_rows(named=True)}
    for benchmark, ending, word in (
        (TARGETS[name], "SPR(?:tgt)?", "Fspr"),
        (f"B{depletion:g}", "Btgt", "Fbtgt"),
    ):
        dead = table[benchmark, "landings_weight"] + table[benchmark, "discards_weight"]
        assert table[benchmark, "ssb"] == pytest.approx(derived(name, f"SSB_{ending}"), 1e-4)
        assert dead == pytest.approx(derived(name, f"(?:Dead_Catch|TotYield)_{ending}"), 1e-4)
        if name != "hake-2015":  # 3.24 prints no multiplier.
            assert table[benchmark, "F"] == pytest.approx(derived(name, rf"#value \d is {word}:"), 1e-4)
    at_msy = [check for check in stock.provenance.checks if check.name.endswith("at MSY")]
    stated = [
        derived(name, label)
        for label in ("SSB_MSY", "(?:Dead_Catch|TotYield)_MSY", "Ret(?:_Catch|Yield)_MSY")
    ]
    # With no multiplier, F comes from the file's SSB, which is then no check.
    assert [check.recomputed for check in at_msy] == pytest.approx(stated[name == "hake-2015" :], 1e-4)
    warned = any("file's own Fmsy" in warning for warning in results.warnings)
    assert warned == (name in ("pacific-cod-2023", "caribbean-sedar84"))


@pytest.mark.parametrize(
    ("name", "start", "rule"),
    [
        ("sablefish-2015", 2017, "F = 0.913 * F45; ramp catch 10% to 40% of unfished"),
        ("lingcod-2017", 2019, "F = 0.62937 * F45; ramp catch 10% to 40% of unfished"),
        ("vermilion-sedar67", 2021, "F = F37.3; recruitment forecast"),
    ],
)
def test_the_control_rule_gives_the_files_catches_and_ofl(name, start, rule):
    results = run(f"{opening(name)}interim F = forecast; management from {start}; {rule}", 1)
    ours = base_values(results.projections)
    for row in forecast_rows(name, "TIME_SERIES", "area yr"):
        year = int(row["Yr"])
        for heading, catches in (("retain(B)", ["landings"]), ("dead(B)", ["landings", "discards"])):
            stated = math.fsum(float(value) for key, value in row.items() if key.startswith(heading))
            assert sum(ours[year, None, f"{catch}_weight"] for catch in catches) == pytest.approx(
                stated, 5e-3
            )
        if year == start:
            ofl = ours[year, None, "ofl_landings_weight"] + ours[year, None, "ofl_discards_weight"]
            assert ofl == pytest.approx(derived(name, f"OFLCatch_{year}"), 1e-4)


@pytest.mark.parametrize(
    ("name", "words"),
    [("areas-and-seasons", "has no forecast"), ("alaska-skate-no-forecast", "no version before 3.24")],
)
def test_refusals(name, words):
    assert words in errors(opening(name))
