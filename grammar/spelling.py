"""One statement's tokens in their canonical spelling and spacing."""

from bsbc.grammar.diagnostics import Source
from bsbc.grammar.lexer import Token, tokenize
from bsbc.grammar.machine import spellings

_RATE_WORDS = ("F", "F_landed", "F_discard")
_NO_EQUALS_AFTER = ("FLEET_NAME", "LANDINGS", "TOTAL_YIELD", "SIGMA", "CV", "OFL", "ABC")


def spelt(tokens: list[Token]) -> str:
    if not tokens:
        return ""
    text, previous = "", Token("newline", "", tokens[0].span)
    of_ramp = any(token.role == "OF" for token in tokens)
    for token in tokens:
        is_role = token is tokens[0] and token.role == "OFL"
        word = "OFL" if is_role else _word(token, previous)
        after_rate_word = spellings().get(previous.role) in _RATE_WORDS
        names_acl = previous.role == "ACL" and tokens[-1].role != "ABC"
        optional = word == "=" and (after_rate_word or names_acl or previous.role in _NO_EQUALS_AFTER)
        if not token.role or optional or (word == "%" and previous.role == "BENCHMARK_NAME"):
            continue
        of_ofl = previous.role in ("LANDINGS", "TOTAL_YIELD") and any(other.role == "OFL" for other in tokens)
        if of_ofl or (after_rate_word and word not in ("solve", "as") and not of_ramp):
            text += " ="
        joined = (
            word in ("%", "(", ")", ",", "..")
            or (text.endswith(("(", "..")) and previous.kind == "symbol")
            or (token.role == "LENGTH_UNIT" and not word.startswith("inch"))
        )
        text += word if joined or not text else f" {word}"
        previous = token
    return text


def _word(token: Token, previous: Token) -> str:
    if token.role == "TEXT":
        return _quoted(token)
    if token.role == "BENCHMARK_NAME":
        return token.value.capitalize()
    if token.role.endswith("_UNIT"):
        return token.value.lower()
    if token.is_symbol("-") and previous.role == "YEAR":
        return ".."
    return spellings().get(token.role, token.value)


def _quoted(token: Token) -> str:
    value = token.value
    for text in (f'"{value}"', (f'"""{value}"""' if "\n" not in value else ""), f'"""\n{value}\n"""'):
        # The author's choice of a block of text stays, and so does any text that reads back otherwise.
        if ("\n" in text) == ("\n" in token.span.text):
            tokens = tokenize(Source("", text))
            if [(again.kind, again.value) for again in tokens] == [("text", value)]:
                return text
    return token.span.text
