"""An answer in another unit or basis of weight."""

from dataclasses import replace

from bsbc.runtime.answer.model import Answer, ByYear, Option, Today


def with_weights_times(answer: Answer, factor: float) -> Answer:
    def scaled(amounts: ByYear) -> ByYear:
        return {year: factor * amount for year, amount in amounts.items()}

    def converted(option: Option) -> Option:
        cases = (
            replace(
                case,
                limits={limit: scaled(own) if limit.is_weight else own for limit, own in case.limits.items()},
                discards=scaled(case.discards),
                run_catches=scaled(case.run_catches),
                expected=scaled(case.expected),
            )
            for case in option.cases
        )
        return replace(option, cases=tuple(cases))

    def in_force(today: Today) -> Today:
        return today if today.in_fish else today._replace(amount=factor * today.amount)

    if factor == 1:
        return answer
    rows = {option: converted(option) for option in answer.rows}
    return replace(
        answer,
        today=answer.today and in_force(answer.today),
        sector_limits={name: in_force(own) for name, own in answer.sector_limits.items()},
        past_catches=scaled(answer.past_catches),
        options=tuple(rows[option] for option in answer.options),
        no_action=rows[answer.no_action] if answer.no_action else None,
        notes=tuple(note._replace(options=tuple(rows[own] for own in note.options)) for note in answer.notes),
    )
