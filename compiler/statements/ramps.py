"""The slope of a control rule, for a scenario's `ramp` and for a ramped `benchmark`."""

from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p


def lower_ramp(straight: str, slope: s.Slope, closed: s.Number | None = None) -> p.Ramp:
    most = 1 if slope.of.text == "unfished" else 3
    if closed and slope.of.text != "unfished":
        message = (
            "a closure is at a share of the unfished stock, and this ramp's status is of the benchmark's"
        )
        raise fault(message, closed.span, "write the ramp's two statuses as shares `of unfished`")
    for number in filter(None, (slope.low, slope.high, closed)):
        if number.value > most:
            hint = (
                "choose a lower status"
                if number.percent
                else f"for a percentage, write `{number.span.text}%`"
            )
            raise fault(f"this status is {number.value:.0%} of the {slope.of.text} level", number.span, hint)
    low, high = slope.low, slope.high
    if high.value <= low.value:
        hint = "the status at which fishing stops comes first, like `10% to 40%`"
        raise fault("this ramp does not rise: its second status is not above its first", high.span, hint)
    return p.Ramp.model_validate(
        {
            "straight": straight,
            "low": low.value,
            "high": high.value,
            "of": slope.of.text,
            "at_spawning": slope.at_spawning,
            "closed_under": closed.value if closed else 0.0,
        }
    )
