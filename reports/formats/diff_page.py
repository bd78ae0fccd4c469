"""The difference between two memos as one page that a reviewer can mail."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher

from markupsafe import Markup, escape

from bsbc.compiler.tools.diff import Difference
from bsbc.reports.answer.changes import Changes
from bsbc.reports.document.templating import environment


def diff_page(difference: Difference, changes: Changes | None, remarks: Sequence[str]) -> bytes:
    """The `remarks` say how the numbers were run, or else how to get them."""
    template = environment().get_template("diff.html")
    page = template.render(difference=difference, changes=changes, remarks=remarks, marked=marked)
    return page.encode(errors="replace")


def _words(text: str) -> list[str]:
    return re.findall(r"[\w.%]+|\s+|.", text)


def marked(old: str, new: str) -> tuple[Markup, Markup]:
    """Both texts, with the words that differ marked."""
    before, after = _words(old), _words(new)
    left, right = Markup(), Markup()
    for action, i, j, k, m in SequenceMatcher(None, before, after).get_opcodes():
        was, now = escape("".join(before[i:j])), escape("".join(after[k:m]))
        left += was if action == "equal" or not was else Markup("<del>%s</del>") % was
        right += now if action == "equal" or not now else Markup("<ins>%s</ins>") % now
    return left, right


def differing(old: str, new: str) -> tuple[str, str]:
    """Both texts, without the words that they start and end with alike."""
    before, after = _words(old), _words(new)
    for end in (0, -1):
        while before and after and before[end] == after[end]:
            del before[end], after[end]
    return "".join(before).strip(), "".join(after).strip()
