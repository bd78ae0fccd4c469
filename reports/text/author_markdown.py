"""An author's Markdown as HTML. Paragraphs, lists and emphasis work; everything else stays text."""

import re
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markupsafe import Markup

from bsbc.reports.text.wording import spans


def _multiplication(state: StateInline, silent: bool) -> bool:
    """In `0.5*F40 or 0.75*F40` the stars are arithmetic, and must not vanish into emphasis."""
    at = state.pos
    if at == 0 or not re.fullmatch(r"[\w%)]\*[\w(]", state.src[at - 1 : at + 2]):
        return False
    if not silent:
        state.pending += "*"
    state.pos += 1
    return True


@cache
def _markdown() -> MarkdownIt:
    markdown = MarkdownIt("zero").enable(["list", "emphasis", "backticks", "escape", "newline", "blockquote"])
    markdown.inline.ruler.before("emphasis", "multiplication", _multiplication)
    return markdown


def paragraphs(text: str) -> Markup:
    # Word writes its own bullets.
    return Markup(_markdown().render(re.sub(r"(?m)^([ \t]*)[•◦▪][ \t]*", r"\1- ", text)))


def with_code(text: str) -> Markup:
    """Our own sentences, whose names are in backticks."""
    return Markup("").join(
        Markup("<code>%s</code>") % words if is_name else words for words, is_name in spans(text)
    )


def opening(text: str, most: int) -> Markup:
    """The start of an author's text, as one line."""
    line = " ".join(text.split())
    if len(line) > most:
        line = line[:most].rpartition(" ")[0] + " …"
    return Markup(_markdown().renderInline(line))
