"""`bsbc import`, and `bsbc explain` on an assessment."""

from pathlib import Path

from bsbc.cli.console import progress_bar, say, table, wrapped
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.columns import base_run_of
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.readers import description_of
from bsbc.runtime.assessment.window import last_years
from bsbc.runtime.fishery.benchmarks import Benchmarks, terminal_ssb
from bsbc.runtime.plan.stock import AssessmentName, Stock
from bsbc.runtime.results.risk_basis import understated
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.forecast import Forecast
from bsbc.runtime.stock.intended_harvest import IntendedHarvest
from bsbc.runtime.stock.layout import CATCHES, Catch
from bsbc.runtime.stock.provenance import IntendedRun
from bsbc.runtime.stock.standard_errors import USUAL_CORRELATION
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
        assessment = assessment.with_provenance(notice=notice)
    write_files({output: (data := bundle_bytes(assessment))})
    _identity(assessment)
    _self_check(assessment)
    _members(assessment)
    say(f"Wrote {output} ({len(data) / 2**20:.2f} MB), content hash {assessment.sha256}.")


def describe(assessment: Assessment, stock: Stock | None = None) -> None:
    """`stock` has the conventions of a stock file, where the assessment came by one."""
    _identity(assessment)
    if assessment.fishing.pooled_from_fleets:
        _fleets(assessment)
    else:
        _fleets_by_catch(assessment)
    if assessment.forecast:
        _forecast(assessment, assessment.forecast)
    if run := assessment.provenance.intended_run:
        _intended_run(run)
    if harvest := assessment.provenance.intended_harvest:
        _intended_harvest(harvest, assessment.layout.fleets)
    if assessment.history and assessment.history.at_age:
        _surveys(assessment)
    _benchmarks(base_run_of(assessment), stock)
    _self_check(assessment)
    _members(assessment)
    say(f"Content hash: {assessment.sha256}")


def _fleets(assessment: Assessment) -> None:
    layout, last = assessment.layout, assessment.in_year(assessment.last_forecast_year)
    rows = [["Fleet", "Catch", "Share of F: projections", "benchmarks", "Release mortality"]]
    for fleet in layout.fleets:
        catches = [catch for catch in CATCHES if fleet in assessment.fishing.active(catch)]
        shares = [
            f"{own.share[0]:.2%}" if own.fixed_F is None else f"fixed at {rounded(own.fixed_F[0])}"
            for own in (last.fishing.fleets[fleet], assessment.fishing.fleets[fleet])
        ]
        mortality = assessment.fishing.fleets[fleet].release_mortality
        unknown = "varies by age" if "discards" in catches and assessment.history else "none given"
        rows.append(
            [
                fleet,
                join(catches) or "none now",
                *shares,
                unknown if mortality is None else exact(mortality[0]),
            ]
        )
    say(table(rows, 2), "")


def _forecast(assessment: Assessment, forecast: Forecast) -> None:
    layout, level = assessment.layout, forecast.recruitment[0]
    recruitment = "its curve" if forecast.on_curve else f"{rounded(level[0])} recruits a year"
    if forecast.on_curve and (level != assessment.recruitment.R0[0]).any():
        recruitment = "a multiple of its curve"
    method = " F is a harvest rate, by Pope's approximation." if layout.harvest_rates else ""
    morphs = f" It follows these fish apart: {'; '.join(layout.morphs)}." if len(layout.morphs) > 1 else ""
    parts = (
        *([count(len(layout.seasons), "season")] if len(layout.seasons) > 1 else []),
        *([count(layout.areas, "area")] if layout.areas > 1 else []),
        *(["sex change"] if layout.sex_change else []),
    )
    method += f" The model has {join(parts)}." if parts else ""
    years = year_runs(forecast.years)
    say(
        wrapped(f"The file's own forecast covers {years}, with {recruitment}.{method}{morphs}"),
        "",
    )


def _intended_run(run: IntendedRun) -> None:
    catches = [f"{exact(amount)} in {year}" for year, amount in enumerate(run.catches, run.first_year)]
    fixed = f"the fixed catches {join(catches, most=6)}" if catches else "no fixed catch"
    prey = " They flag the stock as prey of Steller sea lions." if run.is_prey else ""
    say(
        wrapped(
            f"The files ask for {count(run.years, 'year')}, with {fixed}. They set the OFL at {run.ofl_rate}, the "
            f"ABC at {run.abc_rate} and the alternative at {run.alternative_rate}, with an author's multiplier of "
            f"{exact(run.author_multiplier)} and an ABC multiplier of {exact(run.abc_multiplier)}.{prey} "
            "Only a memo's own statements set its catches and rules."
        ),
        "",
    )


def _intended_harvest(harvest: IntendedHarvest, fleets: tuple[str, ...]) -> None:
    rows = [
        [str(own.year), own.kind if own.kind == "F" else f"{own.kind} (mt)", *map(exact, own.by_fleet)]
        for own in harvest.years
    ]
    say(
        table([["Year", "The deck's harvest", *fleets], *rows], 2),
        "Only a memo's own statements set its catches and rules. `bsbc new --stock` writes the deck's as a memo.",
        "",
    )


def _fleets_by_catch(assessment: Assessment) -> None:
    layout = assessment.layout
    rows = [["Fleet", "Kind", "Selectivity blocks", "Share of F", "Release mortality"]]
    catch: Catch
    total = float(assessment.fishing.summed_weight("landings", "discards")[0]) or 1.0
    for catch in ("landings", "discards"):
        for fleet in layout.fleets_of(catch):
            starts = list(assessment.fishing.fleets[fleet].catches[catch].blocks)
            ends = [start - 1 for start in starts[1:]] + [layout.terminal_year]
            blocks = ", ".join(
                year_runs(range(first, last + 1)) for first, last in zip(starts, ends, strict=False)
            )
            blocks = blocks if len(starts) <= 8 else f"{len(starts)} blocks, the last from {starts[-1]}"
            mortality = assessment.fishing.fleets[fleet].release_mortality
            share = f"{assessment.fishing.weight(catch, fleet)[0] / total:.2%}"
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


def _surveys(assessment: Assessment) -> None:
    layout = assessment.layout
    others = (
        f" Not projectable: {join(layout.unprojectable_surveys)}." if layout.unprojectable_surveys else ""
    )
    say(wrapped(f"Surveys: {join(layout.surveys) or 'none'}.{others}"), "")


def _benchmarks(base: Assessment, stock: Stock | None) -> None:
    layout, whose = base.layout, "the stock file's" if stock else "the default"
    stock = stock or Stock(
        assessment=AssessmentName(sha256=base.sha256, file=""),
        weight_unit=layout.weight_unit,
        benchmark=base.default_benchmark,
        msy=layout.msy,
    )
    benchmarks, measure = Benchmarks(base, stock), stock.spawning_stock
    rows = [["Benchmark", "F", f"SSB ({base.ssb_unit(measure)})", f"Landings ({layout.weight_unit})"]]
    if "weight_unit" in layout.unstated:
        rows = [["Benchmark", "F", "SSB", "Landings"]]
    run = base.provenance.intended_run
    usual = (run.abc_rate, run.alternative_rate) if run else ("Fmsy", "F30", "F40")
    for name in dict.fromkeys((*usual, stock.benchmark)):
        state = benchmarks.model.at(F := benchmarks[name].F)
        rows.append([name, *(rounded(x[0]) for x in (F, state.ssb, state.landings_weight))])
    now, current = ["current", rounded(base.current_F[0]), "", ""], base.current_in_words
    if history := base.history:
        now[2] = rounded(terminal_ssb(base, measure)[0])
        current = f"the assessment's {last_years(history.current_years)}"
        if history.landings_weight is not None:
            now[3] = rounded(history.current(history.landings_weight)[0].mean())
    conventions = (
        f"`spawning_stock {measure}`, `msy {stock.msy}`, `max_F {exact(stock.max_F)}` "
        f"and `benchmark {stock.benchmark}`"
    )
    say(
        table([*rows, now] if base.has_current_F else rows),
        "Any F<percent> or B<percent> may be named. "
        + (f"`current` is {current}." if base.has_current_F else "There is no `current`."),
        *_by_recruits(benchmarks),
        *(
            ["Each F here is the sum of the fleets', less any that is fixed."]
            if base.fishing.rate_is_summed
            else []
        ),
        wrapped(f"These follow {whose} conventions: {conventions}."),
        "",
    )


def _by_recruits(benchmarks: Benchmarks) -> list[str]:
    if "recruits" not in benchmarks.assessment.layout.unstated:
        return []
    unfished = benchmarks.model.unfished_ssb[0]
    return [
        wrapped(
            f"These take `recruits_count both_sexes`, which gives an unfished SSB of {rounded(unfished, 6)}. "
            f"`recruits_count females` doubles each SSB and catch, and gives {rounded(2 * unfished, 6)}."
        )
    ]


def _identity(assessment: Assessment) -> None:
    layout, provenance = assessment.layout, assessment.provenance
    model = assessment.recruitment.curve.name
    stated = (
        f'the file says "{provenance.stated_ssb_unit}"'
        if provenance.stated_ssb_unit
        else "the file names none, but it is the weight of mature fish in mt"
        if provenance.ssb_is_tonnes
        else "the file names none"
    )
    origin = f'{provenance.base_file}, from {provenance.model}, which calls itself "{provenance.title}"'
    origin += "".join(f", with {file.name}" for file in provenance.side_files)
    years = f"Years {layout.first_year}..{layout.terminal_year}" if assessment.history else "No past years"
    ages = (
        layout.ages_in_words
        if "first_age" in layout.unstated
        else f"ages {layout.ages[0]}..{layout.ages[-1]}"
    )
    catches = f"{layout.weight_unit} {layout.weight_basis}".strip()
    say(
        f"{provenance.species or 'Unnamed species'}: {origin}",
        f"{years}, {ages}, {model} recruitment. Projections start in {layout.terminal_year + 1}.",
        "Catches and SSB are in the files' own unit, which a memo must give with `weighed_in`."
        if "weight_unit" in layout.unstated
        else f"Catches are in {catches}, and SSB in {layout.ssb_unit} ({stated}).",
        *filter(None, [assessment.ssb_in_words]),
        *([wrapped(provenance.notice, "note: ")] if provenance.notice else []),
        "",
    )


def _self_check(assessment: Assessment) -> None:
    if not assessment.provenance.checks:
        say("There is no self-check, as these files hold no results to check against.", "")
        return
    rows = [
        [c.name, f"{c.stated:.7g}", f"{c.recomputed:.7g}", f"{c.tolerance:.2g}"]
        for c in assessment.provenance.checks
        if not c.ends_a_search
    ]
    unsolved = [
        wrapped(
            f"The file's {c.name} of {exact(c.stated)} is the end of its grid of F, and no solution.",
            "warning: ",
        )
        for c in assessment.provenance.checks
        if c.ends_a_search
    ]
    say(
        "Self-check passed: the file's own figures are reproduced."
        if all(check.agrees for check in assessment.provenance.checks)
        else "Self-check passed with a caution: the file's forecast is reproduced, but its benchmarks differ.",
        *filter(None, [description_of(assessment.provenance).checked]),
        table([["", "File", "Recomputed", "Allowed"], *rows], 1, "  "),
        *unsolved,
        "",
    )


def _members(assessment: Assessment) -> None:
    provenance = assessment.provenance
    if not assessment.members and (errors := assessment.standard_errors):
        correlation = (
            f"Its `Bratio` gives no error for their ratio, so their correlation is the default, {USUAL_CORRELATION}."
            if errors.own_correlation is None
            else "The error of its `Bratio` gives their correlation."
        )
        say(
            wrapped(
                f"It has no ensemble, so risks rest on its standard errors: a CV of {errors.ssb:.2f} for SSB in "
                f"{errors.year}, and of {errors.reference:.2f} for {errors.reference_name}. {correlation}"
            )
        )
    elif not assessment.members:
        say(wrapped(understated(assessment), "warning: "))
    elif provenance.members_are == "bootstraps":
        say(
            f"Its members are {count(len(assessment.members), 'bootstrap')}, each with one draw from the deck's CVs."
        )
    elif provenance.members_are == "draws":
        say(f"Its {count(len(assessment.members), 'member')} are drawn from its own covariance.")
    else:
        other = f", {count(provenance.other_files, 'other file')} ignored" if provenance.other_files else ""
        say(
            f"Ensemble: {count(len(assessment.members), 'member')} used, {len(provenance.left_out):,} left out{other}."
        )
    for item in provenance.left_out:
        say(wrapped(f"{item.file}: {item.reason}", "  left out ", "    "))
    for caution in provenance.cautions:
        say(wrapped(caution, "warning: "))
