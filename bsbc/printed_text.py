"""Find the lines that a PDF's record lists on its pages, in order, wherever the pages break."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from bsbc.runtime import plan as p

_MARGINS = 300
"""The most letters that a page's running heads and its number can put after its last line."""
_UNUSUAL = re.compile("[^ -~\xa0-\xac\xae-\u017f‘’“”–—−…σ]")
"""A letter that the report's own font may lack. Another font may give it back as anything, and in any order."""


def legible(text: str) -> str:
    """The letters and signs that any font gives back from a page."""
    return re.sub(r"[^A-Za-z0-9.,%*–−]", "", unicodedata.normalize("NFKC", text))


def authors_words(plan: p.Plan) -> list[str]:
    """The titles and names that the Summary and its tables may quote, longest first."""
    titled: list[p.Advice | p.Scenario | p.Family | p.State | p.AuthorTable] = [
        *plan.advice,
        *plan.scenarios,
        *plan.families,
        *plan.stock.states,
        *plan.tables,
    ]
    found = {" ".join(text.split()) for text in (plan.stock.species, *(own.title for own in titled))}
    return sorted(found - {""}, key=len, reverse=True)


class PrintedText:
    def __init__(self, pages: Iterable[str], titles: Sequence[str]) -> None:
        texts = [legible(page) for page in pages]
        self._text, self._page_ends = "".join(texts), list(accumulate(map(len, texts)))
        self._titles = titles
        self._place = 0

    def shows(self, line: str) -> bool:
        """Whether the line is printed after the last one that was found."""
        line = " ".join(line.split())
        if found := re.compile(self._pattern(line)).search(self._text, self._place):
            self._place = found.end()
            return True
        # A row's label can run on to the next page while its figures stay, and so can the end of a sentence.
        label = next((title for title in self._titles if title in line[: len(title) + 4]), None)
        if label and not line.endswith("."):
            end = line.index(label) + len(label)
            return self._is_broken(line[:end], self._pattern(line[end:]))
        return line.endswith(".") and self._is_broken(line, "")

    def _pattern(self, line: str) -> str:
        """The line's legible letters, with room for whatever stands for a title or a word in unusual ones."""
        unusual = [re.escape(title) for title in self._titles if _UNUSUAL.search(title)]
        parts = re.split(f"({'|'.join([*unusual, f'[^ ]*{_UNUSUAL.pattern}[^ ]*'])})", line)
        return "".join(
            f".{{0,{4 * len(part)}}}?" if place % 2 else re.escape(legible(part))
            for place, part in enumerate(parts)
        )

    def _is_broken(self, words: str, figures: str) -> bool:
        """Whether some page ends with the start of these words and then the figures, and the rest follows it."""
        wanted = legible(words)
        for page in range(bisect_right(self._page_ends, self._place), len(self._page_ends) - 1):
            start, end = max(self._place, self._page_ends[page - 1] if page else 0), self._page_ends[page]
            for size in range(len(_longest_start(wanted, self._text[start:end])), 0, -1):
                ending = re.compile(f"{re.escape(wanted[:size])}{figures}(?=.{{0,{_MARGINS}}}$)")
                if (found := ending.search(self._text, start, end)) and self._runs_on(
                    wanted[size:], page + 1
                ):
                    self._place = found.end()
                    return True
        return False

    def _runs_on(self, rest: str, first_page: int) -> bool:
        for page in range(first_page, len(self._page_ends)):
            part = _longest_start(rest, self._text[self._page_ends[page - 1] : self._page_ends[page]])
            if not (rest := rest[len(part) :]):
                return True
            if len(part) < _MARGINS:  # Only a text that fills this page can go on to another.
                break
        return False


def _longest_start(wanted: str, text: str) -> str:
    return wanted[
        : bisect_right(range(1, len(wanted) + 1), False, key=lambda size: wanted[:size] not in text)
    ]
