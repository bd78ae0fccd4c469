"""Real reports with seasons, areas or other curves give back their own figures, which are read here, apart."""

import gzip
import re
from collections import Counter
from functools import cache

import pytest
from support import SS3, cli, limits, needs_pdf, report_of, run, values, warned

import bsbc
from bsbc.runtime.plan import inputs_of

pytestmark = pytest.mark.skipif(not SS3.is_dir(), reason="the real reports in ../shared are not here")
NAMES = [
    *(
        "flathead-sole-2020",
        "gulf-of-alaska-cod-2021",
        "aleutian-cod-m23",
        "sardine",
        "herring",
        "varying-recruitment",
    ),
    *(
        "merluza-sr4",
        "merluza-sr9",
        "spiny-dogfish-2011",
        "shortfin-mako",
        "northern-hake",
        "skipjack",
        "three-areas",
    ),
    *("swordfish", "platoons-ricker", "females-only", "sex-change"),
]
SSB_ROOM = {"herring": 3e-3, "sex-change": 1e-3}
CAUTIONED = {"shortfin-mako": "only roughly", "sex-change": "the plus group"}


@cache
def text_of(name):
    return gzip.decompress((SS3 / f"{name}.sso.gz").read_bytes()).decode("latin-1").replace("\r", "")


def derived(name, label):
    return float(re.search(rf"(?mi)^ *(?:{label}) (\S+)", text_of(name))[1])


def forecast_sums(name, heading, header, by_area=False):
    """Each column's sum over a forecast year's rows."""
    lines = re.search(rf"(?ms)^ ?{heading} .*?^({header} .*?)\n\n", text_of(name))[1].split("\n")
    sums = Counter()
    for row in (dict(zip(lines[0].split(), line.split(), strict=False)) for line in lines[1:]):
        if row.get("Era", row.get("era", "")).lower().startswith("fore"):
            for column, cell in row.items():
                if re.fullmatch(r"[-+.e\d]*\d", cell):
                    sums[int(row["Yr"]), column, *([int(row["Area"])] if by_area else [])] += float(cell)
    return sums


def fleets_of(name):
    listed = re.search(r"(?m)^fleet_names: (.*)", text_of(name))
    return listed[1].split() if listed else re.findall(r"(?m)^\d+  [123] .* (\S+)$", text_of(name)[:20000])


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_the_files_own_forecast_and_benchmarks(name):
    series, spawning = (
        forecast_sums(name, "TIME_SERIES", "Area Yr"),
        forecast_sums(name, "SPAWN_RECRUIT", "Yr"),
    )
    years = sorted({year for year, _ in series})
    fleets = {
        n: re.sub(r"\W", "_", x)
        for n, x in enumerate(fleets_of(name), 1)
        if series[years[-1], f"dead(B):_{n}"]
    }
    sectors = "".join(f"sector s{n} = {fleet}\n" for n, fleet in fleets.items())
    stock = inputs_of(bsbc.compile_text(report_of(name) + "F = 0")).assessment
    target, depletion = (
        stock.layout.benchmark,
        round(100 * derived(name, "SSB_Btgt") / derived(name, "SSB_unfished"), 3),
    )
    scenarios = f"scenario own {{ F = forecast; recruitment forecast }}; scenario a {{ F = {target} }}"
    results = run(f"{report_of(name)}{sectors}{scenarios}; scenario b {{ F = B{depletion:g} }}", 1)
    ours = values(results, "own")
    caught = {row[1:4]: row[-1] for row in results.sectors.filter(scenario="own", statistic="base").rows()}
    assert fleets and max(year for year, _, _ in ours) == years[-1]
    for year in years:
        assert ours[year, "ssb", "base"] == pytest.approx(series[year, "SpawnBio"], SSB_ROOM.get(name, 1e-4))
        assert ours[year, "recruits", "base"] == pytest.approx(1000 * spawning[year, "pred_recr"], 1e-4)
        for n in fleets:
            for kind, measure in (("B", "weight"), ("N", "number")):
                landed, discarded = (
                    caught[year, f"s{n}", f"{c}_{measure}"] for c in ("landings", "discards")
                )
                stated = [series[year, f"{heading}({kind}):_{n}"] for heading in ("retain", "dead")]
                assert [landed, landed + discarded] == pytest.approx(stated, 1e-4)
    by_area = forecast_sums(name, "TIME_SERIES", "Area Yr", by_area=True)
    assert results.areas.is_empty() == (name not in ("swordfish", "three-areas"))
    for _, year, area, *_, ssb in results.areas.filter(scenario="own", statistic="base").rows():
        assert ssb == pytest.approx(by_area[year, "SpawnBio", area], 1e-4)
    if name in CAUTIONED:
        assert CAUTIONED[name] in warned(results, "its benchmarks differ")
        return
    assert not any("its benchmarks differ" in warning for warning in results.warnings)
    table = {(r["benchmark"], r["quantity"]): r["base"] for r in results.benchmarks.iter_rows(named=True)}
    for benchmark, ending in ((target, "SPR"), (f"B{depletion:g}", "Btgt")):
        dead = table[benchmark, "landings_weight"] + table[benchmark, "discards_weight"]
        assert table[benchmark, "ssb"] == pytest.approx(derived(name, f"SSB_{ending}"), 3e-3, 1e-9)
        assert dead == pytest.approx(derived(name, f"Dead_Catch_{ending}"), 3e-3, 1e-9)


def test_adriatic_hakes_ofl_is_its_files():
    results = run(report_of("adriatic-hake") + "F = forecast", 2)
    assert results.plan.stock.benchmark == "Fmsy"
    assert values(results)[2020, "ofl_total_weight", "base"] == pytest.approx(
        derived("adriatic-hake", "OFLCatch_2020"), 1e-3
    )


def test_a_benchmark_that_leaves_no_stock_says_so():
    results = run(report_of("spiny-dogfish-2011") + "F = F45", 50)
    assert "F45" in warned(results, "leaves no spawning stock")


@pytest.mark.slow
@needs_pdf
@pytest.mark.parametrize(
    ("name", "first", "quota"), [("northern-hake", 2020, 95_000), ("swordfish", 2019, 28_000)]
)
def test_a_quota_and_its_risk_go_to_a_pdf_that_verifies(here, name, first, quota):
    memo = f"""scenario limit {{ F = F40 }}; scenario quota {{ landings {quota} mt }}
    advice "Limits" in {first}..{first + 2} {{ OFL limit; ABC quota }}; replicates 2000"""
    (here / "memo.bsb").write_text(report_of(name) + memo, encoding="utf-8")
    assert cli("compile", "memo.bsb", "--pdf").exit_code == 0
    assert cli("verify", "memo.pdf", "--assessment", SS3 / f"{name}.sso.gz").exit_code == 0
    results = bsbc.run(bsbc.compile_file("memo.bsb"))
    assert limits(results, "ABC")[first] == pytest.approx(quota)
    assert 0.02 < limits(results, "adopted", "pr_overfishing")[first] < 0.999
