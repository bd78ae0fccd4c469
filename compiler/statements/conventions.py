"""The statements that name the stock's assessment, and the conventions that it is projected under."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any, cast

import numpy as np

from bsbc.compiler.inputs import bundled
from bsbc.compiler.inputs.sources import Sources
from bsbc.compiler.statements.females import measure_of_females
from bsbc.compiler.statements.ramps import lower_ramp
from bsbc.compiler.statements.scope import Scope, bounded, share
from bsbc.compiler.statements.stated_levels import lower_benchmark, lower_level
from bsbc.compiler.statements.uncertainty import lower_uncertainty, warn_of_lifted_means
from bsbc.compiler.statements.unstated import completed
from bsbc.compiler.statements.weights import lower_limits_in
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import did_you_mean, fault
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import in_weight_unit
from bsbc.runtime.assessment.readers import description_of
from bsbc.runtime.stock.layout import KG_PER_UNIT, WeightUnit
from bsbc.runtime.stock.scatter import Lognormal
from bsbc.runtime.support.arrays import is_whole
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_RATE

Settings = Mapping[str, s.Statement]


def open_assessment(sources: Sources, settings: Settings) -> Scope | None:
    statement = settings.get("assessment")
    if not isinstance(statement, s.AssessmentFile):
        if not sources.is_broken("use", "assessment"):
            hint = 'add `assessment "base.rdat"`, or `use` a stock file or a bundled stock'
            use = sources.statements(s.Use)[0][1]
            sources.problems.error("no file of this memo names an assessment", use.span, hint)
        return None
    with sources.problems.collecting(statement.span):
        ensemble = statement.ensemble.value if statement.ensemble else None
        beside = sources.opened(statement.span.source)
        assessment, warning = sources.files.assessment(statement.path.value, ensemble, beside)
        if warning:
            sources.problems.warn(
                warning, statement.path.span, "`use` the bundled stock, or put the file here"
            )
        assessment, units = completed(assessment, sources, settings), settings.get("units")
        if isinstance(units, s.ChoiceSetting) and units.choice.text in KG_PER_UNIT:
            assessment = in_weight_unit(assessment, cast(WeightUnit, units.choice.text))
        return Scope(assessment)
    return None


def lower_stock(sources: Sources, settings: Settings, scope: Scope) -> p.Stock:
    assessment, named = scope.assessment, settings["assessment"]
    assert isinstance(named, s.AssessmentFile)
    # A bundled stock's caution follows its numbers, however the memo reached them.
    twin = bundled.with_hash(assessment.sha256)
    notices = {st.text.value for _, st in sources.statements(s.TextSetting) if st.keyword == "notice"}
    notices |= {assessment.provenance.notice, twin.provenance.notice if twin else ""}
    values: dict[str, Any] = {
        "assessment": p.AssessmentName(
            sha256=assessment.sha256,
            file=PureWindowsPath(named.path.value).name,
            ensemble=PureWindowsPath(named.ensemble.value).name if named.ensemble else "",
        ),
        "weight_unit": assessment.weight_unit,
        "weighed_in": assessment.stated.weight_unit,
        "recruits_count": assessment.stated.recruits,
        "species": assessment.provenance.species,
        "benchmark": assessment.default_benchmark,
        "msy": assessment.layout.msy,
        "notices": tuple(sorted(notices - {""})),
    }
    for statement in settings.values():
        with sources.problems.collecting():
            values |= _stock_setting(statement, scope)
    for statement in settings.values():
        if isinstance(statement, s.StatedSsb):
            with sources.problems.collecting():
                measure = values.get("spawning_stock", "assessed")
                values[statement.keyword] = lower_level(statement.amount, statement.keyword, measure, scope)
    scope.benchmark = values["benchmark"]
    with sources.problems.collecting():
        values["uncertainty"] = lower_uncertainty(settings.get("uncertainty"), assessment, sources.problems)
    scope.weight_basis = values.get("weights") or scope.weight_basis
    if isinstance(limits_in := settings.get("limits_in"), s.LimitsIn):
        # A mistake here ends the compiling, as no amount can be read without it.
        values["limits_in"] = scope.limits_in = lower_limits_in(limits_in, scope.weight_basis)
    stock = p.Stock(**values)
    if stock.thresholds_are_swapped:
        other = settings["rebuilt"].span, "this is the rebuilt level"
        message = "a stock could be rebuilt and overfished at once, as this is above the rebuilt level"
        sources.problems.warn(message, settings["msst"].span, "check that the two are not swapped", other)
    if stock.limits_from == "mean" and stock.uncertainty:
        warn_of_lifted_means(stock.uncertainty, settings["limits_from"], sources.problems)
    if stock.spawning_stock == "mature_weight" and not ("msst" in settings or sources.is_broken("msst")):
        message = "the assessment's own MSST is not in mature weight, so the report will give none"
        sources.problems.warn(message, settings["spawning_stock"].span, "add `msst 75%` or `msst 1 - M`")
    return stock


def _stock_setting(statement: s.Statement, scope: Scope) -> dict[str, Any]:
    span = statement.span
    match statement:
        case s.TextSetting(keyword="species", text=text):
            return {"species": " ".join(text.value.split())}
        case s.ChoiceSetting(keyword="weights", choice=choice):
            if (stated := scope.layout.weight_basis) not in ("", choice.text):
                message = f"the assessment's file gives its catches in {stated} weight"
                raise fault(message, choice.span, "remove this: it names the weights, and converts none")
            return {"weights": choice.text}
        case s.ChoiceSetting(keyword="units", choice=choice) if choice.text not in KG_PER_UNIT:
            hint = "write `lb`, `klb`, `kg` or `mt`; tables give the numbers of fish as well"
            raise fault(f"`{choice.text}` is not a unit of weight", choice.span, hint)
        case s.ChoiceSetting(keyword="limits_count" | "limits_from" as keyword, choice=choice):
            return {keyword: choice.text}
        case s.Benchmark(limit=limit, slope=slope):
            ramp = lower_ramp("F", slope) if slope else None
            return {"benchmark": lower_benchmark(limit, scope), "benchmark_ramp": ramp}
        case s.ChoiceSetting(keyword="bias_correction", choice=choice):
            if choice.text == "off" and scope.assessment.process_error:
                message = "this stock's base run is its own path with no shocks, so it has no correction to turn off"
                raise fault(message, span, "remove this: the fit's own setting holds")
            if choice.text == "off" and not isinstance(scope.assessment.recruitment.scatter, Lognormal):
                message = (
                    "this stock's recruits are not lognormal, so they have no bias correction to turn off"
                )
                raise fault(message, span, "remove this: the base run takes their mean")
            return {"bias_correction": choice.text == "on"}
        case s.ChoiceSetting(keyword="spawning_stock", choice=s.Name(text="females")):
            return {"spawning_stock": measure_of_females(scope.assessment, span)}
        case s.ChoiceSetting(keyword="spawning_stock" | "msy" as keyword, choice=choice):
            biology = scope.assessment.biology
            if choice.text == "mature_weight" and not (
                is_whole(biology.weight_klb) and is_whole(biology.maturity)
            ):
                purpose, hint = (
                    "mature weight needs weight and maturity at age",
                    "write `spawning_stock assessed`",
                )
                if where := description_of(scope.assessment.provenance).weight_and_maturity:
                    hint += f"; {where}"
                scope.need(span, purpose, hint, weight=biology.weight_klb, maturity=biology.maturity)
            return {keyword: choice.text}
        case s.Msst(share=s.Number(percent=False) as number, of=None) if number.value > 100:
            hint = f"give a weight its unit, like `msst {number.span.text} mt`, or write a share, like `msst 50%`"
            raise fault("this is too large for a share, and has no unit", number.span, hint)
        case s.Msst(share=s.Number() as number, of=of):
            level = share(number, "the overfished threshold")
            return {
                "msst": p.Threshold(share=level, of="unfished") if of and of.text == "unfished" else level
            }
        case s.Unfished(years=years):
            hint = (
                "remove this: its unfished SSB already rests on the mean of the recruits that its files list"
            )
            return {"unfished_from": scope.past(years, scope.history(span, hint).recruits, "recruitment")}
        case s.Rebuilt(share=number, of=of):
            rule = p.Threshold.model_validate({"share": share(number, "the rebuilt level"), "of": of.text})
            if not rule.share:
                raise fault("any stock would be rebuilt at 0", number.span, "write it like `40% of unfished`")
            return {"rebuilt": None if rule == p.Threshold(share=1, of="benchmark") else rule}
        case s.Msst():
            biology = scope.assessment.biology
            if not is_whole(biology.constant_M):
                varies = np.ptp(biology.natural_mortality[0]) > 0
                why = "varies by age or sex" if varies else "file gives none as `M.constant`"
                message = f"`1 - M` needs one value of M, and this assessment's {why}"
                raise fault(message, span, "write a share, like `msst 75%`")
            if not (abs(biology.constant_M - 0.5) < 0.5).all():
                raise fault(
                    "`1 - M` needs an M between 0 and 1 in every fit", span, "write a share, like `msst 50%`"
                )
            return {"msst": "1 - M"}
        case s.NumberSetting(keyword="max_F", number=number):
            return {"max_F": bounded(number, "`max_F`", 0.001, MAX_RATE)}
        case s.NumberSetting(keyword="random_recruitment", number=number):
            if scope.assessment.history is None:
                hint = "remove this; `uncertainty sigma 0.5` adds noise to the starting numbers"
                raise fault("this stock has no past years, and so no past year classes", span, hint)
            if scope.assessment.process_error:
                message = "this stock's past year classes have their own errors in the fit"
                raise fault(message, span, "remove this: noise on top of those would count them twice")
            oldest = max(scope.first_year - scope.layout.age_count + 2, scope.layout.first_year)
            if not oldest <= number.value <= scope.first_year:
                message = f"the {number.value} year class is not one that can be randomised"
                raise fault(
                    message,
                    number.span,
                    f"choose {oldest} to {scope.first_year}; older fish are in the plus group",
                )
            return {"random_recruitment_from": number.value if number.value < scope.first_year else None}
        case s.Survey(name=name, label=label):
            return {"survey": _survey(name, scope), "survey_label": label.value if label else ""}
    return {}


def _survey(name: s.Name, scope: Scope) -> str:
    usable = [survey for survey in scope.layout.surveys if not scope.assessment.survey_obstacle(survey)]
    if found := next((survey for survey in usable if survey.casefold() == name.key), None):
        return found
    listed = (
        f"the surveys that can be projected are {join(usable)}"
        if usable
        else "it has none that can be projected"
    )
    for survey in (*scope.layout.surveys, *scope.layout.unprojectable_surveys):
        if survey.casefold() == name.key:
            message = (
                f"the index `{name.text}` cannot be projected: {scope.assessment.survey_obstacle(survey)}"
            )
            raise fault(message, name.span, listed)
    raise fault(
        f"the assessment has no survey `{name.text}`", name.span, did_you_mean(name.text, usable, listed)
    )
