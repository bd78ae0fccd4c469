"""What a `for` may say of fleets that have no share of the pooled rate: fixed bycatch, above all."""

from bsbc.compiler.statements.definitions import Definitions
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.fishery.parts import fishing_fleets
from bsbc.runtime.support.formatting import join


def is_for_bycatch(statement: s.Timed, group: p.Group, definitions: Definitions) -> bool:
    """Whether a statement is for fixed fleets alone. Raises if it cannot be."""
    stock, span = definitions.scope.assessment, (statement.target or statement).span
    fishing = [fleet for fleet in group.fleets if fleet in fishing_fleets(stock)]
    fixed = [fleet for fleet in fishing if fleet in stock.layout.fixed_fleets]
    written = statement.value if isinstance(statement, s.Fishing) else None
    if len(fixed) < len(fishing):
        own = isinstance(written, s.NamedRate) and written.forecast
        is_unshared = set(fishing) <= set(stock.layout.apart_fleets)
        if is_unshared and stock.layout.F_is_summed:
            if not isinstance(written, s.Number | s.Quantity | s.Series):
                message = f"{group.name} does not fish in the files' last year, so it has no share of a rate"
                raise fault(
                    message, span, f"give it an amount or its own F, like `F = 0.01 for {group.name}`"
                )
        elif is_unshared and not (own or isinstance(written, s.Number)):
            message = f"{group.name} has no F at the end of the assessment's forecast, so no share of a rate"
            raise fault(message, span, f"write a multiple of its own, like `F = forecast for {group.name}`")
        if fixed:
            message = f"{join(fixed)} is fixed bycatch, so it keeps its F though it is in {group.name}"
            hint = f"to change it, name it by itself, like `F = 0.5 * current for {fixed[0]}`"
            definitions.sources.problems.warn(message, span, hint)
        return False
    held = isinstance(statement, s.Discards) and not statement.proportional
    if not held and (written is None or statement.keyword not in ("F", "F_discard", "discards")):
        message = f"{group.name} is fixed bycatch, so only its F or its dead discards can be set"
        raise fault(message, statement.span, f"write it like `F = 0.5 * current for {group.name}`")
    if len(fixed) > 1 and isinstance(written, s.Quantity | s.Solve):
        message = f"{join(fixed)} each have an F of their own, so one amount or solve cannot set them all"
        raise fault(message, span, "give each its own statement")
    return True
