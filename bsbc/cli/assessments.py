"""`bsbc import`, and `bsbc explain` on an assessment."""

from pathlib import Path

from bsbc.cli.console import progress_bar, say, table, wrapped
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.columns import base_run_of
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.readers import description_of
from bsbc.runtime.assessment.window import last_years
from bsbc.runtime.fishery.benchmarks import Benchmarks, past_ssb
from bsbc.runtime.plan.model import AssessmentName, Stock
from bsbc.runtime.results.risk_basis import understated
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.stock.forecast import Forecast
from bsbc.runtime.stock.layout import CATCHES, Catch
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
    if assessment.fishing.discards_have_own_F:
        _fleets_by_catch(assessment)
    else:
        _fleets(assessment)
    if assessment.forecast:
        _forecast(assessment, assessment.forecast)
    if assessment.history.at_age:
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
        unknown = "varies by age" if "discards" in catches else "none given"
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
    for name in dict.fromkeys(("Fmsy", "F30", "F40", stock.benchmark)):
        state = benchmarks.model.at(F := benchmarks[name].F)
        rows.append([name, *(rounded(x[0]) for x in (F, state.ssb, state.landings_weight))])
    now = [base.history.current_F[0], past_ssb(base, measure)[0, -1]]
    landings = base.history.landings_weight
    landed = "" if landings is None else rounded(base.history.current(landings)[0].mean())
    conventions = (
        f"`spawning_stock {measure}`, `msy {stock.msy}`, `max_F {exact(stock.max_F)}` "
        f"and `benchmark {stock.benchmark}`"
    )
    say(
        table([*rows, ["current", *map(rounded, now), landed]]),
        "Any F<percent> or B<percent> may be named. "
        f"`current` is the assessment's {last_years(base.history.current_years)}.",
        *(
            ["Each F here is the sum of the fleets', less any that is fixed."]
            if base.fishing.rate_is_summed
            else []
        ),
        wrapped(f"These follow {whose} conventions: {conventions}."),
        "",
    )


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
    say(
        f"{provenance.species or 'Unnamed species'}: {origin}",
        f"Years {layout.first_year}..{layout.terminal_year}, ages {layout.ages[0]}..{layout.ages[-1]}, {model} "
        f"recruitment. Projections start in {layout.terminal_year + 1}.",
        f"Catches are in {f'{layout.weight_unit} {layout.weight_basis}'.strip()}, and SSB in {layout.ssb_unit} "
        f"({stated}).",
        *filter(None, [assessment.ssb_in_words]),
        *([wrapped(provenance.notice, "note: ")] if provenance.notice else []),
        "",
    )


def _self_check(assessment: Assessment) -> None:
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
    else:
        other = f", {count(provenance.other_files, 'other file')} ignored" if provenance.other_files else ""
        say(
            f"Ensemble: {count(len(assessment.members), 'member')} used, {len(provenance.left_out):,} left out{other}."
        )
    for item in provenance.left_out:
        say(wrapped(f"{item.file}: {item.reason}", "  left out ", "    "))
    for caution in provenance.cautions:
        say(wrapped(caution, "warning: "))
