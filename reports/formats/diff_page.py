"""The difference between two memos as one page that a reviewer can mail."""

import re
from difflib import SequenceMatcher

from markupsafe import Markup, escape

from bsbc.compiler.tools.diff import Difference
from bsbc.reports.document.templating import environment
from bsbc.reports.tables.effects import Effect


def diff_page(difference: Difference, effects: list[Effect] | None, basis: str = "") -> bytes:
    template = environment().get_template("diff.html")
    return template.render(difference=difference, effects=effects, basis=basis, marked=marked).encode(
        errors="replace"
    )


def marked(old: str, new: str) -> tuple[Markup, Markup]:
    """Both texts, with the words that differ marked."""
    before, after = (re.findall(r"[\w.%]+|\s+|.", text) for text in (old, new))
    left, right = Markup(), Markup()
    for action, i, j, k, m in SequenceMatcher(None, before, after).get_opcodes():
        was, now = escape("".join(before[i:j])), escape("".join(after[k:m]))
        left += was if action == "equal" or not was else Markup("<del>%s</del>") % was
        right += now if action == "equal" or not now else Markup("<ins>%s</ins>") % now
    return left, right
