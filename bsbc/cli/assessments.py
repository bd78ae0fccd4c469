"""`bsbc import`, and `bsbc explain` on an assessment."""

from dataclasses import replace
from pathlib import Path

from bsbc.cli.console import progress_bar, say, table, wrapped
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.model import CATCHES, Assessment, Catch
from bsbc.runtime.assessment.window import last_years
from bsbc.runtime.fishery.benchmarks import Benchmarks, past_ssb
from bsbc.runtime.plan.model import AssessmentName, Stock
from bsbc.runtime.results.findings import NO_ENSEMBLE
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import count, exact, join, rounded, year_runs
from bsbc.runtime.support.storage import write_files


def import_assessment(base: Path, ensemble: Path | None, output: Path, notice: str, cache: bool) -> None:
    if output.suffix.lower() != ".parquet":
        raise DataError(
            "a bundle's name must end in .parquet",
            f"write `-o {output.stem or 'stock'}.parquet`",
            file=str(output),
        )
    with progress_bar() as progress:
        assessment = load_assessment(base, ensemble, cache=cache, progress=progress)
    if notice:
        assessment = replace(
            assessment, provenance=assessment.provenance.model_copy(update={"notice": notice})
        )
    write_files({output: (data := bundle_bytes(assessment))})
    _identity(assessment)
    _self_check(assessment)
    _members(assessment)
    say(f"Wrote {output} ({len(data) / 2**20:.2f} MB), content hash {assessment.sha256}.")


def describe(assessment: Assessment, stock: Stock | None = None) -> None:
    """`stock` has the conventions of a stock file, where the assessment came by one."""
    _identity(assessment)
    (_own_fleets if assessment.has_own_gear else _fleets)(assessment)
    _benchmarks(assessment.rows(slice(0, 1)), stock)
    _self_check(assessment)
    _members(assessment)
    say(f"Content hash: {assessment.sha256}")


def _own_fleets(assessment: Assessment) -> None:
    layout, last = assessment.layout, assessment.in_year(assessment.layout.last_forecast_year)
    rows = [["Fleet", "Catch", "Share of F: projections", "benchmarks", "Release mortality"]]
    for fleet in layout.fleets:
        catches = [catch for catch in CATCHES if fleet in assessment.active_fleets(catch)]
        if fleet in layout.fixed_fleets:
            shares = [f"fixed at {rounded(own[f'fixed_F/{fleet}'][0])}" for own in (last, assessment)]
        else:
            shares = [f"{own.fleet_F('landings', fleet)[0]:.2%}" for own in (last, assessment)]
        mortality = assessment.columns.get(f"release_mortality/{fleet}")
        unknown = "varies by age" if "discards" in catches else "none given"
        rows.append(
            [
                fleet,
                join(catches) or "none now",
                *shares,
                unknown if mortality is None else exact(mortality[0]),
            ]
        )
    level = assessment["forecast_recruitment"][0]
    recruitment = (
        "its curve" if assessment["forecast_on_curve"][0] else f"{rounded(level[0])} recruits a year"
    )
    if assessment["forecast_on_curve"][0] and (level != assessment["R0"][0]).any():
        recruitment = "a multiple of its curve"
    method = " F is a harvest rate, by Pope's approximation." * layout.harvest_rates
    morphs = f" It follows these fish apart: {'; '.join(layout.morphs)}." * (len(layout.morphs) > 1)
    years = year_runs(range(layout.terminal_year + 1, layout.last_forecast_year + 1))
    say(
        table(rows, 2),
        "",
        wrapped(f"The file's own forecast covers {years}, with {recruitment}.{method}{morphs}"),
        "",
    )


def _fleets(assessment: Assessment) -> None:
    layout = assessment.layout
    rows = [["Fleet", "Kind", "Selectivity blocks", "Share of F", "Release mortality"]]
    catch: Catch
    total = float(assessment.summed_F("landings", "discards")[0]) or 1.0
    for catch in ("landings", "discards"):
        for fleet in layout.fleets_of(catch):
            starts = assessment.block_starts(catch, fleet)
            ends = [start - 1 for start in starts[1:]] + [layout.terminal_year]
            blocks = ", ".join(
                year_runs(range(first, last + 1)) for first, last in zip(starts, ends, strict=False)
            )
            blocks = blocks if len(starts) <= 8 else f"{len(starts)} blocks, the last from {starts[-1]}"
            mortality = assessment.columns.get(f"release_mortality/{fleet}")
            share = f"{assessment.fleet_F(catch, fleet)[0] / total:.2%}"
            rows.append(
                [
                    fleet,
                    catch,
                    blocks or "none of its own",
                    share,
                    "none given" if mortality is None else exact(mortality[0]),
                ]
            )
    say(table(rows, 3), "")
    others = (
        f" Not projectable: {join(layout.unprojectable_surveys)}." if layout.unprojectable_surveys else ""
    )
    say(wrapped(f"Surveys: {join(layout.surveys) or 'none'}.{others}"), "")


def _benchmarks(base: Assessment, stock: Stock | None) -> None:
    layout, whose = base.layout, "the stock file's" if stock else "the default"
    stock = stock or Stock(
        assessment=AssessmentName(sha256=base.sha256, file=""),
        weight_unit=layout.weight_unit,
        benchmark=layout.benchmark,
        msy=layout.msy,
    )
    benchmarks, measure = Benchmarks(base, stock), stock.spawning_stock
    rows = [["Benchmark", "F", f"SSB ({base.ssb_unit(measure)})", f"Landings ({layout.weight_unit})"]]
    for name in dict.fromkeys(("Fmsy", "F30", "F40", stock.benchmark)):
        state = benchmarks.model.at(F := benchmarks[name].F)
        rows.append([name, *(rounded(x[0]) for x in (F, state.ssb, state.landings_weight))])
    now = [base.current_F[0], past_ssb(base, measure)[0, -1]]
    landed = rounded(base.current("landings")[0].mean()) if "landings" in base.columns else ""
    conventions = (
        f"`spawning_stock {measure}`, `msy {stock.msy}`, `max_F {exact(stock.max_F)}` "
        f"and `benchmark {stock.benchmark}`"
    )
    say(
        table([*rows, ["current", *map(rounded, now), landed]]),
        f"Any F<percent> or B<percent> may be named. `current` is the assessment's {last_years(base.current_years)}.",
        *["Each F here is the sum of the fleets', less any that is fixed."] * base.has_own_gear,
        wrapped(f"These follow {whose} conventions: {conventions}."),
        "",
    )


def _identity(assessment: Assessment) -> None:
    layout, provenance = assessment.layout, assessment.provenance
    model = "Beverton-Holt" if layout.recruitment_model == "beverton_holt" else "mean"
    stated = (
        f'the file says "{provenance.stated_ssb_unit}"'
        if provenance.stated_ssb_unit
        else "the file names none"
    )
    origin = f"{provenance.base_file}, from {provenance.model}"
    say(
        f'{provenance.species or "Unnamed species"}: "{provenance.title}" ({origin})',
        f"Years {layout.first_year}..{layout.terminal_year}, ages {layout.ages[0]}..{layout.ages[-1]}, {model} "
        f"recruitment. Projections start in {layout.terminal_year + 1}.",
        f"Catches are in {f'{layout.weight_unit} {layout.weight_basis}'.strip()}, and SSB in {layout.ssb_unit} "
        f"({stated}).",
        *([wrapped(provenance.notice, "note: ")] if provenance.notice else []),
        "",
    )


def _self_check(assessment: Assessment) -> None:
    rows = [
        [c.name, f"{c.stated:.7g}", f"{c.recomputed:.7g}", f"{c.tolerance:.2g}"]
        for c in assessment.provenance.checks
    ]
    say(
        "Self-check passed: the file's own figures are reproduced.",
        *["Of its forecast, every year and fleet was checked, and these are the furthest off."]
        * assessment.has_own_gear,
        table([["", "File", "Recomputed", "Allowed"], *rows], 1, "  "),
        "",
    )


def _members(assessment: Assessment) -> None:
    provenance = assessment.provenance
    if not assessment.members:
        say(wrapped(NO_ENSEMBLE, "warning: "))
    else:
        other = f", {count(provenance.other_files, 'other file')} ignored" if provenance.other_files else ""
        say(
            f"Ensemble: {count(len(assessment.members), 'member')} used, {len(provenance.left_out):,} left out{other}."
        )
    for item in provenance.left_out:
        say(wrapped(f"{item.file}: {item.reason}", "  left out ", "    "))
    for caution in provenance.cautions:
        say(wrapped(caution, "warning: "))
