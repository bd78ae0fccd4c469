"""`bsbc import`, and `bsbc explain` on an assessment."""

from dataclasses import replace
from pathlib import Path

from bsbc.cli.console import progress_bar, say, table, wrapped
from bsbc.runtime.assessment.bundle import bundle_bytes
from bsbc.runtime.assessment.equilibrium import Equilibrium
from bsbc.runtime.assessment.load import load_assessment
from bsbc.runtime.assessment.model import Assessment, Catch
from bsbc.runtime.plan.model import Stock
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


def describe(assessment: Assessment) -> None:
    layout = assessment.layout
    _identity(assessment)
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
    model, bound = Equilibrium(assessment.rows(slice(0, 1))), Stock.model_fields["max_F"].default
    rates = {
        "Fmsy": model.F_at_msy("landings", bound),
        **{f"F{n}": model.F_at_spr(n / 100, bound) for n in (30, 40)},
    }
    rows = [["Benchmark", "F", f"SSB ({layout.ssb_unit})", f"Landings ({layout.weight_unit})"]]
    rows += [
        [name, *(rounded(x[0]) for x in (F, model.at(F).ssb, model.at(F).landings_weight))]
        for name, F in rates.items()
    ]
    now = [assessment.current_F[0], assessment["ssb"][0, -1]]
    landed = rounded(assessment.current("landings")[0].mean()) if "landings" in assessment.columns else ""
    say(table([*rows, ["current", *map(rounded, now), landed]]), "Any F<percent> may be named.", "")
    _self_check(assessment)
    _members(assessment)
    say(f"Content hash: {assessment.sha256}")


def _identity(assessment: Assessment) -> None:
    layout, provenance = assessment.layout, assessment.provenance
    model = "Beverton-Holt" if layout.recruitment_model == "beverton_holt" else "mean"
    say(
        f'{provenance.species or "Unnamed species"}: "{provenance.title}" ({provenance.base_file})',
        f"Years {layout.first_year}..{layout.terminal_year}, ages {layout.ages[0]}..{layout.ages[-1]}, {model} "
        f"recruitment. Projections start in {layout.terminal_year + 1}.",
        f"Catches are in {f'{layout.weight_unit} {layout.weight_basis}'.strip()}, and SSB in {layout.ssb_unit} "
        f'(the file says "{provenance.stated_ssb_unit}").',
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
