"""`die_off`: the share of the fish that a red tide or a heat wave kills."""

from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p


def lower_die_off(statement: s.DieOff, first_year: int) -> p.DieOff | None:
    """It is None for `die_off 0%`, which switches off one that is inherited."""
    number, written = statement.share, statement.share.span.text
    if number.value >= 1:
        is_percentage = not number.percent and number.value < 100
        raise fault(
            f"a die-off must kill less than 100% of the fish, and this is {number.value:.0%}",
            number.span,
            f"for {written} percent, write `{written}%`"
            if is_percentage
            else f"give the share that dies, like `die_off 21% in {first_year}`",
        )
    if number.value == 0:
        return None
    if statement.period is None:
        raise fault(
            "this die-off does not say when it strikes",
            statement.span,
            f"add its year, like `die_off {written} in {first_year}`, or `from {first_year}` if it strikes every year",
        )
    return p.DieOff(share=number.value)
