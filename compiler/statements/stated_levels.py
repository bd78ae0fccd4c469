"""A benchmark that is stated as an F, and levels that are stated as an SSB."""

from bsbc.compiler.statements.scope import Scope
from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.stock.layout import KG_PER_UNIT
from bsbc.runtime.support.formatting import exact
from bsbc.runtime.support.limits import MAX_RATE

_LEAST_F = 0.001


def lower_benchmark(written: s.Name | s.Number, scope: Scope) -> str:
    """The benchmark's name in a plan."""
    if isinstance(written, s.Name):
        return written.text
    text, F = written.span.text, written.value
    if written.percent or (MAX_RATE < F < 100 and int(F) == F):
        level = exact(F * 100 if written.percent else F)
        hint = f"write `benchmark F{level}` for that share of spawning per recruit, or an F like `benchmark 0.35`"
        raise fault(f"`{text}` reads as a percentage, and not as an F", written.span, hint)
    if F == 0:
        message = "with a benchmark of 0 any fishing would be overfishing, and the OFL would be nothing"
        raise fault(message, written.span, "write the overfishing limit as an F, like `benchmark 0.35`")
    most = 1 if scope.layout.harvest_rates else MAX_RATE
    if not _LEAST_F <= F <= most:
        what = "a harvest rate, as F is in this assessment," if scope.layout.harvest_rates else "an F"
        message = f"a benchmark that is {what} must be from {_LEAST_F} to {exact(most)}, and this is {text}"
        raise fault(message, written.span, "change the number")
    return p.stated_benchmark(F)


def lower_level(written: s.Quantity, keyword: str, measure: str, scope: Scope) -> p.StatedSsb:
    """`measure` is the memo's measure of spawning stock."""
    as_share = f"`{keyword} {'25%' if keyword == 'msst' else '40%'} of unfished`"
    own = scope.assessment.ssb_unit(measure)
    unit = own if written.unit == "file_units" else written.unit
    if own not in KG_PER_UNIT and unit != own:
        hint = f"write `{keyword} {exact(written.value)} file_units` if it is in that unit, or a share like {as_share}"
        message = f"this stock's SSB is not known to be a weight: its unit is “{own}”"
        raise fault(message, written.span, hint)
    if unit in ("fish", "kfish") and unit != own:
        hint = f"write a weight, like `{keyword} 11,000 {'mt' if own == '1000 mt' else own}`"
        raise fault("this stock's SSB is a weight, and not a number of fish", written.span, hint)
    if written.basis:
        message = "an SSB is in the assessment's own weight, and is not converted"
        raise fault(message, written.span, f"remove `{written.basis}`")
    if not written.value:
        message = "no stock is ever under an SSB of 0"
        raise fault(message, written.span, f"write a level above 0, or a share like {as_share}")
    return p.StatedSsb.model_validate(
        {"amount": written.value, "unit": unit if unit in KG_PER_UNIT else None}
    )
