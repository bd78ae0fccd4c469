"""The TextMate grammar that editors colour a memo with, from the language's own lists of words."""

import json

from bsbc.grammar.keywords import CATCH_UNITS, MILLIMETRES, OTHER_WORDS, SPELLINGS, STATEMENTS


def textmate_grammar() -> str:
    spaced = sorted(
        (unit for unit in (*CATCH_UNITS, *MILLIMETRES) if unit not in ("in", '"')), key=lambda u: -len(u)
    )
    number = r"([0-9]+(?:,[0-9]{3})*(?:\.[0-9]+)?|\.[0-9]+)"
    patterns = [
        {"name": "comment.line.number-sign.bsb", "match": "#.*"},
        {
            "match": rf'(?i)(?<!\w)(?![0-9]+_){number}(%|["”″]|\s*(?:{"|".join(spaced)})\b|in\b)?',
            "captures": {"1": {"name": "constant.numeric.bsb"}, "2": {"name": "keyword.other.unit.bsb"}},
        },
        {"name": "string.quoted.triple.bsb", "begin": '["“”]{3}', "end": '["“”]{3}(?!")'},
        {"name": "string.quoted.double.bsb", "match": '"[^"]*"|“[^”]*”'},
        {
            "match": r"(?i)\b(scenario|extends|as)\s+([\w.]+)",
            "captures": {"1": {"name": "keyword.control.bsb"}, "2": {"name": "entity.name.type.bsb"}},
        },
        {"name": "constant.language.bsb", "match": r"(?i)\b(Fmsy|[FB][0-9]+(\.[0-9]+)?)\b"},
        {"name": "keyword.control.bsb", "match": rf"(?i)\b({'|'.join(STATEMENTS)})\b"},
        {"name": "support.function.bsb", "match": rf"(?i)\b({'|'.join([*OTHER_WORDS, *SPELLINGS])})\b"},
        {"name": "keyword.operator.bsb", "match": r"[=*×]|\.\."},
    ]
    grammar = {"name": "bsbc memo", "scopeName": "source.bsb", "patterns": patterns}
    return json.dumps(grammar, indent=2, ensure_ascii=False) + "\n"
