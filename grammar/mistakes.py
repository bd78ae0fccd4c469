"""Say in the user's words why a statement does not parse."""

import re

from bsbc.grammar.diagnostics import Diagnostic, Span, nearest
from bsbc.grammar.keywords import CATCH_UNITS, STATEMENTS
from bsbc.grammar.lexer import Token
from bsbc.grammar.machine import END, expected_after, spellings

_ROLE_WORDS = {
    "NUMBER": "a number",
    "YEAR": "a year",
    "TEXT": "text in double quotes",
    "BENCHMARK_NAME": "a benchmark like `F40`",
    "LENGTH_UNIT": "a unit of length (in, cm or mm)",
    "CATCH_UNIT": "a unit (lb, klb, kg, mt, fish or kfish)",
    "NEW_NAME": "a name that starts with a letter",
    "STOCK_NAME": "the name of a bundled stock",
    "FLEET_NAME": "a fleet",
    "SECTOR_NAME": "a sector",
    "GROUP_NAME": "a sector or a fleet",
    "SURVEY_NAME": "a survey",
    "SCENARIO_NAME": "a scenario's name",
    "REQUEST_NAME": "a request's name",
    "MORTALITY_NAME": "the name of a `define release_mortality`",
    "QUANTITY_NAME": "a quantity, like `landings` or `ssb`",
}
_PART_EXAMPLES = {
    "IN_LIMIT": "landings rHB, rGN in 2007..2012",
    "IN_MORTALITY": "rHB 22%",
    "IN_CLOSURE": "rHB 19.2%",
    "IN_ADVICE": "ABC rebuild",
    "IN_TABLE": "of low, high; show landings, ssb",
}
_SEASON = 'season "1 May" for recreational lands 5 then 12 then 40 then 30 then 9 then 4 klb'
_EXAMPLES_BY_WORD = {
    "acl": "ACL = 95% * ABC",
    "act": "ACT = 85% * ACL for recreational",
    "shares": "shares commercial 43%, recreational 57%",
    "under": "under rebuild",
    "phase_in": "phase_in 3 years",
    "payback": "payback for recreational if total exceeded",
    "carry_over": "carry_over up to 10% for commercial",
    "season": _SEASON,
    "limit": "current limit 600 klb",
    "ramped": "benchmark F35 ramped 2% to 40% of unfished at spawning",
    "growing": "total_yield = pstar(45%, sigma 0.5 growing 7.5% from 2024) * ofl",
    "then": "landings 68 then 61 then 54 klb from 2026",
}
"""For a statement or a line that holds one of these words, an example that says more than its usual one."""
_MULTIPLES = {
    "ACL": "ACL = 95% * ABC",
    "ACT": "ACT = 85% * ACL",
    "LANDINGS": "landings = 90% * ofl",
    "TOTAL_YIELD": "total_yield = 90% * ofl",
}
"""How to multiply, after each first word that takes no rate."""
_HALF_AS_MANY = "recruitment 50% * longterm"
_ABOVE_NOTHING = {
    "die_off": "give the share that dies, like `die_off 21% in 2026`",
    "recruitment": "give the share that is left: a cut of 30% is `recruitment 70% * longterm`",
}
_OTHER_NAMES = {
    "catch": "landings",
    "quota": "landings",
    "tac": "landings",
    "acl": "advice",
    "act": "advice",
    "shares": "advice",
    "yield": "total_yield",
    "abc": "advice",
    "ofl": "advice",
    "minimum": "size_limit",
    "min_size": "size_limit",
    "until": "through",
    "end": "through",
    "iterations": "replicates",
    "include": "use",
    "import": "use",
    "stock": "use",
    "date": "issued",
}


_AMOUNT = "a catch is set with `landings 68 klb`, or with `total_yield 68 klb` if it counts dead discards too"
_LET_GO = (
    "work out what share of landings it saves. For the days that it gains, end an advice's `season` with `cut 20%`. "
    "For the stock, `closure by_age { FLEET 20% }` lets those fish go and counts the ones that die"
)
_DIE_OFF = "a red tide or a heat wave is `die_off 21% in 2026`, which adds to M in that year"
_OTHER_M = f"M is the assessment's own, and another M needs another fit, as a `state`; {_DIE_OFF}"
_STAFF_WORDS = {
    "natural_mortality": _OTHER_M,
    "red_tide": _DIE_OFF,
    "heat_wave": _DIE_OFF,
    "ofl": 'an OFL is a line of an advice, like `advice "Limits" { OFL limit; ABC rebuild }`',
    "abc": 'an ABC is a line of an advice, like `advice "Limits" { ABC rebuild }`',
    "acl": 'an ACL is a line of an advice, like `advice "Limits" { ABC rebuild; ACL = 95% * ABC }`',
    "act": 'an ACT is a line of an advice, like `advice "Limits" { ABC rebuild; ACL = ABC; ACT = 85% * ACL }`',
    "shares": "`shares` divides the ACL inside an `advice`; in a scenario, `split` makes the sectors take their shares",
    "catch": _AMOUNT,
    "quota": f"{_AMOUNT}; add `for SECTOR` for one sector's",
    "tac": f"{_AMOUNT}; in an `advice`, a TAC under the ACL is its target, `ACT = 95% * ACL`",
    "pstar": "a P* multiplies the OFL or a benchmark, like `total_yield = pstar(45%, sigma 0.5) * ofl`",
    "sigma": "σ is `uncertainty sigma 0.5` for the size of the stock, or `pstar(45%, sigma 0.5)` for a buffer",
    "buffer": (
        "a buffer under the OFL is `total_yield = pstar(45%, sigma 0.5) * ofl` or `total_yield = 90% * ofl`; "
        "one under the ABC is `ACL = 95% * ABC`, in an `advice`"
    ),
    "40-10": "the 40-10 rule is `ramp catch 10% to 40% of unfished`",
    "25-5": "the 25-5 rule is `ramp catch 5% to 25% of unfished`",
    "depletion": (
        'depletion is shown with `table "Status" { of NAME; show depletion }`; '
        "a target is `rebuilt 40% of unfished`, and a limit `msst 25% of unfished`"
    ),
    "bag_limit": f"bsbc has no statement for a bag limit: {_LET_GO}",
    "trip_limit": f"bsbc has no statement for a trip limit: {_LET_GO}",
    "season": (
        f"a closing date comes from a line of an `advice`, like `{_SEASON}`; a closed season is "
        "`closure by_age { FLEET 20% }`, with the share of each fleet's landings that falls in it"
    ),
    **{
        word: f"`{word}` is a line of an `advice`, and goes inside its braces"
        for word in ("payback", "carry_over", "phase_in", "held")
    },
}
"""Words that staff use and that start no statement, each with the statement that does what it means."""


def staff_hint(tokens: list[Token]) -> str | None:
    """The hint for the word that these tokens start with, which may be written in two, like `bag limit`."""
    words = [token.value.casefold() for token in tokens[:3] if token.kind != "text"]
    spellings = (
        "".join(words),
        "_".join(words[:2]),
        *(words[0].removesuffix(end) for end in ("", "s") if words),
    )
    return next((_STAFF_WORDS[word] for word in spellings if word in _STAFF_WORDS), None)


def intended_keyword(tokens: list[Token]) -> str:
    """The statement that the writer probably meant, or nothing."""
    if not tokens or tokens[0].kind != "word":
        return ""
    word = tokens[0].value.casefold()
    exact = {name.casefold(): name for name in STATEMENTS}
    joined = "_".join(token.value.casefold() for token in tokens[:3] if token.kind == "word")
    split = next((name for key, name in exact.items() if "_" in key and joined.startswith(key)), None)
    return split or exact.get(word) or _OTHER_NAMES.get(word) or nearest(word, STATEMENTS) or ""


def explain(tokens: list[Token], index: int, context: str) -> Diagnostic:
    keyword = intended_keyword(tokens) if context == "IN_FILE" else ""
    example = STATEMENTS[keyword].example if keyword else _PART_EXAMPLES.get(context, "")
    if keyword == "define" and any("mort" in token.value.casefold() for token in tokens[1:2]):
        example = "define release_mortality descenders { rHB 12%; rGN 11% }"
    if keyword in ("F", "F_landed", "F_discard", "landings", "total_yield", "reallocate") and any(
        t.role == "SOLVE" for t in tokens
    ):
        example = f"{keyword} solve pr_rebuild(2034) = 0.7"
    if keyword == "recruitment" and any(token.kind == "number" for token in tokens[1:2]):
        example = _HALF_AS_MANY
    said = [
        token.value.casefold()
        for token in tokens
        if token.kind == "word" and not token.role.endswith("_NAME")
    ]
    if any(token.role == "PSTAR" for token in tokens) and any(token.role == "AT" for token in tokens):
        example = "total_yield = pstar(0% at 0.1, 45% at 1, 49% at 1.5, cv 100%) * ofl"
    elif context == "IN_ADVICE" or index > 0:
        example = next((_EXAMPLES_BY_WORD[word] for word in said if word in _EXAMPLES_BY_WORD), example)
    like = f"write it like `{example}`"
    if index == 0 and context == "IN_FILE":
        return _unknown_statement(tokens, keyword, example)
    found = tokens[index] if index < len(tokens) else None
    end = tokens[-1].span
    span = found.span if found else Span(end.source, end.end, end.end)
    expected = expected_after(tokens[:index], context)
    if found and (special := _common_slip(tokens, index, expected, keyword)):
        return Diagnostic(special[0], span, special[1])
    if "CATCH_UNIT" in expected:  # A share of the OFL is the rarer meaning of a bare number.
        expected -= {"STAR", "THEN"}
    words = sorted(spellings()[name] for name in expected if name in spellings())
    if found and found.kind == "word":
        units = (
            ["inches"] if "LENGTH_UNIT" in expected else []
        )  # A wrong guess at a unit of catch is worse than none.
        benchmarks = ["Fmsy", "F" + re.sub(r"\D", "", found.value)] if "BENCHMARK_NAME" in expected else []
        first_word = keyword if keyword.casefold() != tokens[0].value.casefold() else None
        if guess := first_word or nearest(
            found.value, [*words, *units, *(b for b in benchmarks if b != "F")]
        ):
            like = f"did you mean `{guess}`? For example: `{example}`"
    if found and keyword != "limits_count" and not (context == "IN_ADVICE" and tokens[0].role):
        # The first number of `40-10` may have been taken already, as that of a ramp or a rate.
        start = index - 1 if found.is_symbol("-") else index
        like = staff_hint(tokens[start:]) or like
    options = [text for role, text in _ROLE_WORDS.items() if role in expected]
    options += [f"`{word}`" for word in words if word != "%" and (word != "=" or "NUMBER" not in expected)]
    options += ["the end of the statement"] if END in expected else []
    wanted = " or ".join(filter(None, (", ".join(options[:-1]), options[-1])))
    if found is None:
        return Diagnostic(f"this statement ends too soon: {wanted} should follow", span, like)
    return Diagnostic(f"expected {wanted}, but found {_shown(found)}", span, like)


def _before_period(tokens: list[Token]) -> set[str]:
    """What could have stood in the place of the statement's period."""
    start = next((i for i, token in enumerate(tokens) if token.role in ("FROM", "IN")), len(tokens))
    return expected_after(tokens[:start], "IN_FILE")


def _shown(token: Token) -> str:
    return "text in quotes" if token.kind == "text" else f"`{token.value[:40]}`"


def _unknown_statement(tokens: list[Token], keyword: str, example: str) -> Diagnostic:
    first = tokens[0]
    if meant := staff_hint(tokens):
        return Diagnostic(f"no statement starts with {_shown(first)}", first.span, meant)
    if first.kind == "word" and first.value.casefold() in ("from", "in"):
        hint = "a period ends its statement, on the same line and before any `{ }` block"
        return Diagnostic(f"this `{first.value}` belongs to no statement", first.span, hint)
    hint = "start a comment with `#`; the language reference lists every statement"
    if keyword:
        hint = f"did you mean `{keyword}`? For example: `{example}`"
    return Diagnostic(f"no statement starts with {_shown(first)}", first.span, hint)


def _common_slip(tokens: list[Token], index: int, expected: set[str], keyword: str) -> tuple[str, str] | None:
    found, before = tokens[index], tokens[index - 1]
    word = found.value.casefold() if found.kind == "word" else ""
    touching = before.span.end == found.span.start
    if index == 1 and before.role == "CURRENT" and word in ("acl", "abc", "tac", "quota"):
        return "the limit in force is called `current limit`", "write it like `current limit 600 klb`"
    if (
        index <= 3
        and (role := tokens[0].role) in ("ABC", "OFL")
        and (found.is_symbol("%", "*") or word == "x")
    ):
        return (
            f"an advice takes its {role} as amounts, or from a scenario by that scenario's name",
            "put the rule in a scenario, like `scenario buffered { total_yield = 90% * ofl }`, "
            f"and write `{role} buffered` here",
        )
    if keyword in _ABOVE_NOTHING and found.is_symbol("-") and "NUMBER" in expected:
        return "this number cannot be negative", _ABOVE_NOTHING[keyword]
    if keyword == "recruitment" and found.is_symbol("*"):
        return "recruitment takes one multiplier, which comes first", f"write it like `{_HALF_AS_MANY}`"
    if keyword == "recruitment" and "STAR" in expected and word and word not in ("from", "in", "or", "to"):
        return "a `*` is missing between the share and the level", f"write it like `{_HALF_AS_MANY}`"
    if index == 2 and tokens[0].role == "ACL" and found.is_symbol("%", "*"):
        return "a share of the ABC needs an `=`", "write it like `ACL = 95% * ABC`"
    if found.is_symbol("-") and "NUMBER" in expected:
        return (
            "this number cannot be negative",
            "write 0 or more; to cut a rate by a quarter, write `0.75 * current`",
        )
    if word == "solve" and before.role == "STAR":
        return (
            "a solve cannot be multiplied",
            "solve in one scenario, and take `90% * median(THAT)` in another",
        )
    if "CATCH_UNIT" in expected and re.fullmatch(r"t|tons?|tonnes?", word):
        return (
            f"`{found.value}` is not a unit that bsbc knows",
            "write `mt` for metric tons; a short ton is `2 klb`",
        )
    if found.is_symbol(",") and "THEN" in expected and before.role in ("NUMBER", "CATCH_UNIT"):
        return (
            "the amounts of a series are joined by `then`",
            "write it like `landings 68 then 61 then 54 klb`",
        )
    if tokens[0].role == "ACT" and index <= 3 and (found.kind == "number" or word in CATCH_UNITS):
        return "an ACT is a share of the ACL, and not an amount", "write it like `ACT = 85% * ACL`"
    if before.role == "NEW_NAME" and found.kind in ("word", "number", "symbol") and keyword == "scenario":
        if not nearest(word, ["extends"]):
            return (
                "a scenario's name is one word, of letters, digits and `_`",
                'put the rest in its title, like `scenario size12 "12-inch minimum" { … }`',
            )
    elif before.kind == "text" and touching and found.kind != "text":
        return "the text ends at the quote before this", 'text that holds a `"` goes between `"""` and `"""`'
    elif (
        before.role == "NUMBER"
        and found.kind == "number"
        and re.fullmatch(r"[0-9]{3}(\.[0-9]+)?", found.value)
    ):
        return "a number cannot have a space in it", f"write `{before.value},{found.value}`"
    elif before.role == "LENGTH_UNIT" and found.kind == "number" and before.value.casefold() == "in":
        return (
            "this length has no unit, or its year has no `in` or `from`",
            "write it like `size_limit 12in in 2026`",
        )
    elif before.role == "YEAR" and (word in ("to", "through", "until") or found.is_symbol("..", "-")):
        if tokens[index - 2].value.casefold() == "from" and keyword not in (
            "management",
            "random_recruitment",
        ):
            return "`from` takes one year and runs to the end", "for a range of years, write `in 2025..2028`"
        if word:
            return "a range of years is written with two dots", "write it like `2019..2021`"
    elif word == "for" and END in expected and keyword:
        if any(token.role == "FOR" for token in tokens[:index]):
            return "a statement takes one `for`", "write one statement for each sector or fleet"
        if "FOR" in _before_period(tokens[:index]):
            return "`for` comes before the period", "write it like `F = F30 for commercial from 2026`"
        return f"`{keyword}` does not take a `for`", "remove it; this statement holds for every fleet"
    elif word in ("from", "in") and END in expected:
        if any(token.role in ("FROM", "IN") for token in tokens[:index]):
            return "a statement takes one period", "write one statement for each period"
        if keyword:
            return (
                f"`{keyword}` does not take a period",
                "remove the period; this statement holds in every year",
            )
    elif END in expected and word in (name.casefold() for name in STATEMENTS):
        return f"`{found.value}` starts a new statement", "put it on its own line, or put `;` before it"
    elif found.is_symbol("*") and before.role in ("BENCHMARK_NAME", "CURRENT", "FORECAST", "RPAR"):
        return "a rate takes one multiplier, which comes first", "write it like `0.75 * F40`"
    elif (
        before.role in ("NUMBER", "PERCENT")
        and "STAR" in expected
        and re.fullmatch(r"of|current|forecast|f[\dm].*|b\d.*", word)
    ):
        if example := _MULTIPLES.get(tokens[0].role):
            return (
                "a `*` is missing between the share and what it is a share of",
                f"write it like `{example}`",
            )
        return "a `*` is missing before the rate", "write it like `75% * Fmsy`"
    return None
