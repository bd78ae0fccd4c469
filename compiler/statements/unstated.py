"""`weighed_in`, `recruits_count` and `generation_time`: what only the user can say of files that leave it out."""

from collections.abc import Mapping
from typing import cast

from bsbc.compiler.inputs.sources import Problems, Sources
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import BsbcError, Diagnostic, Span
from bsbc.runtime.assessment.columns import as_stated
from bsbc.runtime.stock.assessment import Assessment, RecruitsCount, Stated
from bsbc.runtime.stock.equilibrium import Equilibrium
from bsbc.runtime.stock.layout import KG_PER_UNIT, WeightUnit
from bsbc.runtime.support.formatting import exact, rounded


def completed(assessment: Assessment, sources: Sources, settings: Mapping[str, s.Statement]) -> Assessment:
    """The stock with what the memo says of it. Nothing else can be read until that is sound."""
    unit, count = _choice(settings, "weighed_in"), _choice(settings, "recruits_count")
    place, unstated = settings["assessment"].span, assessment.layout.unstated
    problems = [_unit_fault(assessment, unit, place), _count_fault(assessment, count, place)]
    # A statement that is there, with a mistake in it, has its own message.
    said = [
        problem
        for keyword, problem in zip(("weighed_in", "recruits_count"), problems, strict=True)
        if problem and not (problem.span is place and sources.is_broken(keyword))
    ]
    if any(problems):
        raise BsbcError(*said)
    stated = Stated(
        cast(WeightUnit, unit.text) if unit and "weight_unit" in unstated else None,
        cast(RecruitsCount, count.text) if count and "recruits" in unstated else None,
    )
    return as_stated(assessment, stated)


def check_generation_time(
    settings: Mapping[str, s.Statement], assessment: Assessment, problems: Problems
) -> None:
    is_wanted = "rebuilding_time" in settings and "generation_time" not in settings
    if is_wanted and "first_age" in assessment.layout.unstated:
        problems.error(
            "this needs the generation time, and the assessment's files do not say how old their youngest fish are",
            settings["rebuilding_time"].span,
            "add it in years, like `generation_time 12`",
        )


def _choice(settings: Mapping[str, s.Statement], keyword: str) -> s.Name | None:
    statement = settings.get(keyword)
    return statement.choice if isinstance(statement, s.ChoiceSetting) else None


def _unit_fault(assessment: Assessment, unit: s.Name | None, place: Span) -> Diagnostic | None:
    layout = assessment.layout
    if unit and unit.text not in KG_PER_UNIT:
        hint = "write `weighed_in mt` or `weighed_in 1000 mt`; `kg`, `lb` and `klb` are known too"
        return Diagnostic(f"`{unit.text}` is not a unit of weight that bsbc knows", unit.span, hint)
    if "weight_unit" in layout.unstated:
        if unit:
            return None
        message = f"these files do not state their unit of weight: {_size_of(assessment)}"
        return Diagnostic(message, place, "add `weighed_in mt` or `weighed_in 1000 mt`, whichever that is in")
    if unit and unit.text != layout.weight_unit:
        hint = "remove this; `units` changes the unit that catches are shown in"
        return Diagnostic(f"the assessment's file gives its catches in {layout.weight_unit}", unit.span, hint)
    return None


def _size_of(assessment: Assessment) -> str:
    """A figure that the user will know."""
    run = assessment.provenance.intended_run
    if run and run.catches and run.catches[0] > 0:
        return f"their first catch, of {run.first_year}, is {exact(run.catches[0])}"
    return f"their unfished SSB is {rounded(Equilibrium(assessment).unfished_ssb[0], 6)}"


def _count_fault(assessment: Assessment, count: s.Name | None, place: Span) -> Diagnostic | None:
    if "recruits" not in assessment.layout.unstated:
        if count and count.text == "females":
            return Diagnostic("this assessment's recruits are those of both sexes", count.span, "remove this")
        return None
    if count:
        return None
    both, females = (
        rounded(Equilibrium(as_stated(assessment, Stated(None, own))).unfished_ssb[0], 6)
        for own in ("both_sexes", "females")
    )
    return Diagnostic(
        "this file has two sexes, and does not say whether its recruits are the females or both",
        place,
        f"add `recruits_count both_sexes` if your assessment's B100% is about {both}, or "
        f"`recruits_count females` if it is about {females}",
    )
