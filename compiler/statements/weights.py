"""`limits_in`, and the amounts that say whether they are whole or gutted."""

from bsbc.grammar import syntax as s
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p

_MOST_WHOLE_PER_GUTTED = 2


def lower_limits_in(statement: s.LimitsIn, assessed: str) -> p.LimitsIn:
    ratio = statement.whole_per_gutted
    if not assessed:
        hint = "add `weights whole` or `weights gutted`, as the assessment's report has it"
        raise fault("nothing says whether the assessment's weights are whole or gutted", statement.span, hint)
    if not 1 <= ratio.value <= _MOST_WHOLE_PER_GUTTED:
        is_inverse = 1 / _MOST_WHOLE_PER_GUTTED <= ratio.value < 1
        raise fault(
            f"a pound gutted must be 1 to {_MOST_WHOLE_PER_GUTTED} pounds whole, and this is {ratio.span.text}",
            ratio.span,
            f"write it like `{1 / ratio.value:.3f}`" if is_inverse else "write it like `1.04`",
        )
    return p.LimitsIn.model_validate(
        {"basis": statement.basis.text, "assessed": assessed, "whole_per_gutted": ratio.value}
    )


def to_assessed(written: s.Quantity, assessed: str, limits_in: p.LimitsIn | None, must_say: bool) -> float:
    """What multiplies a weight as it was written, to give it in the assessment's own basis."""
    if not written.basis:
        if must_say and limits_in:
            raise fault(
                "under `limits_in`, this amount must say whether it is whole or gutted",
                written.span,
                "write `whole` or `gutted` after its unit",
            )
        return 1.0
    if limits_in:
        return 1 / limits_in.factor(written.basis)
    if not assessed:
        raise fault(
            f"this amount is {written.basis}, and nothing says whether the assessment's weights are",
            written.span,
            "add `weights whole` or `weights gutted`, as the assessment's report has it",
        )
    if written.basis != assessed:
        raise fault(
            f"this amount is {written.basis}, and the assessment's weights are {assessed}",
            written.span,
            f"give the pounds whole in a pound gutted, like `limits_in {written.basis} at 1.04`",
        )
    return 1.0
