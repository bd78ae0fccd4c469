"""`state`: other fits of the same stock, as states of nature."""

from pathlib import PureWindowsPath

from bsbc.compiler.inputs.sources import Sources, nearest_of_each
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.columns import as_stated
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.stock.assessment import Assessment
from bsbc.runtime.support.formatting import join
from bsbc.runtime.support.limits import MAX_STATES


def lower_states(sources: Sources, stock: p.Stock, main: Assessment) -> list[tuple[p.State, Assessment]]:
    found = []
    written = nearest_of_each(sources.statements(s.State), lambda st: st.name.key, sources.problems)
    for place, statement in enumerate(written.values()):
        with sources.problems.collecting(statement.path.span):
            if place >= MAX_STATES:
                raise fault(
                    f"a memo may have {MAX_STATES} states at most",
                    statement.span,
                    "keep the low and the high",
                )
            beside = sources.opened(statement.span.source)
            fit = as_stated(
                sources.files.state(statement.name.key, statement.path.value, beside), stock.stated
            )
            _check_same_stock(statement, fit, main, stock)
            named = p.AssessmentName(sha256=fit.sha256, file=_file_name(statement.path.value))
            title = " ".join(statement.title.value.split()) if statement.title else ""
            found.append((p.State(name=statement.name.key, title=title, assessment=named), fit))
    return sorted(found, key=lambda pair: pair[0].name)


def _file_name(written: str) -> str:
    """Some models give every run's file one name, which then goes with its folder's."""
    path = PureWindowsPath(written)
    is_usual = path.name.casefold().startswith(("report.", "spm.")) and path.parent.name not in ("", "..")
    return f"{path.parent.name}/{path.name}" if is_usual else path.name


def _check_same_stock(statement: s.State, fit: Assessment, main: Assessment, stock: p.Stock) -> None:
    def facts(own: Assessment) -> tuple[str, ...]:
        return (
            f"is projected from {own.layout.terminal_year + 1}",
            f"starts in {own.layout.first_year}",
            f"has the fleets {join(fishing_fleets(own))}",
            f"holds {join(own.layout.fixed_fleets) or 'no fleet'} at a fixed F",
            f"measures SSB in {own.ssb_unit(stock.spawning_stock)}",
            f"counts {own.ssb_counts} in its SSB" if stock.spawning_stock == "females" else "",
            "leaves its recruits' sex unstated"
            if "recruits" in own.layout.unstated
            else "counts all recruits",
            "has a forecast" if own.forecast else "has no forecast",
        )

    for theirs, ours in zip(facts(fit), facts(main), strict=True):
        if theirs != ours:
            message = (
                f"a state must be a fit of the same stock, but this one {theirs}, and the assessment {ours}"
            )
            raise fault(
                message, statement.path.span, "name another run of the same model, such as one with a lower M"
            )
