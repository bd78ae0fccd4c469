"""The print HTML, made fit for a browser.

Browsers lack three parts of CSS for paged media: `target-counter`, `string-set` with `string()`, and
`bookmark-level`. They are read from the page's own style sheets here, so whatever the templates or a user's
style ask of WeasyPrint holds in a browser too.
"""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from typing import Any
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

import cssselect2
import tinycss2
import tinyhtml5
from tinycss2.serializer import serialize_string_value

from bsbc.reports.document.templating import embed_fonts
from bsbc.reports.formats.pdf.conformance import words

_HEAD = (
    '<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:; font-src data:\">"
)
_MARGIN_BOXES = (
    *(f"{edge}-{part}" for edge in ("top", "bottom") for part in ("left", "center", "right")),
    *(f"{edge}-{part}-corner" for edge in ("top", "bottom") for part in ("left", "right")),
    *(f"{edge}-{part}" for edge in ("left", "right") for part in ("top", "middle", "bottom")),
)
_BODY_STYLE = (
    "html { print-color-adjust: exact; font-synthesis-weight: none; }"
    f"@page {{ {''.join(f'@{box} {{ content: none !important; }}' for box in _MARGIN_BOXES)} }}"
)
_MARGINS_STYLE = (
    "html, body { all: unset !important; display: block !important; }"
    "@page { background: none !important; }"
    "body > div { all: unset; display: block; height: 1px; }"
)
_DEFAULT_LEVELS = "".join(f"h{level} {{ bookmark-level: {level}; }}" for level in range(1, 7))


@dataclass(frozen=True)
class Bookmark:
    anchor: str
    level: int
    title: str


class PagedDocument:
    def __init__(self, html: str) -> None:
        self._root: Element = tinyhtml5.parse(html, namespace_html_elements=False)
        sheets = [_DEFAULT_LEVELS, *(sheet.text or "" for sheet in self._root.iter("style"))]
        rules = [rule for sheet in sheets for rule in _printed(tinycss2.parse_stylesheet(sheet))]
        self._margin_rules = list(_margin_rules(rules))
        self.bookmarks: list[Bookmark] = []
        self._strings: list[tuple[str, dict[str, str]]] = []
        """Each anchor that sets running text, and what it sets."""
        self._read_marks(rules)
        self._links = [link for link in self._root.iter("a") if link.get("href", "").startswith("#")]
        for sheet in self._root.iter("style"):
            sheet.text = _for_browser(sheet.text or "")
        self._sheets = "".join(f"<style>{sheet.text}</style>" for sheet in self._root.iter("style"))
        self._keep_structure()
        SubElement(self._root[0], "style").text = _BODY_STYLE
        # A browser records the place of an anchor only if something links to it.
        unseen = SubElement(self._root[-1], "div", style="display: none !important")
        for anchor in [element.attrib["id"] for element in self._root.iter() if element.get("id")]:
            SubElement(unseen, "a", href=f"#{anchor}")

    @property
    def link_words(self) -> dict[str, str]:
        """By anchor, the text of the first link to it. One that is a part of a sentence gives way to any other."""
        ranked = sorted(self._links, key=lambda link: link.get("class") == "paged")
        return {link.attrib["href"][1:]: words(link) for link in reversed(ranked)}

    @property
    def metadata(self) -> dict[str, str]:
        named = {meta.get("name", ""): meta.get("content", "") for meta in self._root.iter("meta")}
        return named | {"title": " ".join((self._root.findtext("head/title") or "").split())}

    def body(self, pages: Mapping[str, int]) -> str:
        """All but the margins, with each link showing its anchor's page, counted from 0 in `pages`."""
        for link in self._links:
            link.set("data-page", str(pages.get(link.attrib["href"][1:], 0) + 1))
        return _HEAD + tostring(self._root, encoding="unicode", method="html")

    def margins(self, pages: Mapping[str, int], sizes: Sequence[tuple[float, float]]) -> str:
        """Pages of these sizes in points, blank but for their running heads and numbers."""
        set_on: dict[int, list[dict[str, str]]] = {}
        for anchor, strings in self._strings:
            if anchor in pages:
                set_on.setdefault(pages[anchor], []).append(strings)
        rules, carried = [], dict[str, str]()
        for page, (width, height) in enumerate(sizes):
            here = set_on.get(page, [])
            shown = carried | {name: text for strings in reversed(here) for name, text in strings.items()}
            carried |= {name: text for strings in here for name, text in strings.items()}
            rules.append(f"@page p{page} {{ size: {width}pt {height}pt; }}")
            rules += [
                f"@page p{page}{pages_meant} {{ @{box} {{ {_with_strings(style, shown)} }} }}"
                for pages_meant, box, style in self._margin_rules
            ]
        # A browser waits for the fonts of the body alone.
        samples = "".join(
            f'<span style="{escape(style)}; position: absolute; visibility: hidden">x</span>'
            for *_, style in self._margin_rules
        )
        blanks = "".join(
            f'<div style="page: p{page}">{"" if page else samples}</div>' for page in range(len(sizes))
        )
        return f"{_HEAD}{self._sheets}<style>{_MARGINS_STYLE}{''.join(rules)}</style><body>{blanks}"

    def _read_marks(self, rules: list[Any]) -> None:
        matcher = cssselect2.Matcher()
        for selector, declaration in _marks(rules):
            matcher.add_selector(selector, declaration)
        for number, wrapper in enumerate(cssselect2.ElementWrapper.from_html_root(self._root).iter_subtree()):
            matches = [found for *_, pseudo, found in matcher.match(wrapper) if not pseudo]
            if not (style := {d.lower_name: d.value for d in sorted(matches, key=lambda d: d.important)}):
                continue
            element = wrapper.etree_element
            anchor = element.attrib.setdefault("id", f"mark-{number}")
            if levels := [t.int_value for t in style.get("bookmark-level", ()) if t.type == "number"]:
                label = (
                    _text(style["bookmark-label"], element) if "bookmark-label" in style else words(element)
                )
                self.bookmarks.append(Bookmark(anchor, levels[0] or 1, label))
            if strings := dict(_assignments(style.get("string-set", []), element)):
                self._strings.append((anchor, strings))

    def _keep_structure(self) -> None:
        """Have the browser draw and tag what WeasyPrint does."""
        for parent in list(self._root.iter()):
            if parent.tag == "figure":  # Its picture is the figure, and has the description.
                parent.set("role", "group")
            elif parent.tag in ("td", "th") and not len(parent) and not words(parent):
                parent.text = "\N{NO-BREAK SPACE}"  # An empty cell gets no tag, which shifts its row.
            for place, child in enumerate(parent):
                if child.tag == "img" and "drawing" in child.get("class", "").split():
                    parent[place] = _inlined(child)


def _inlined(image: Element) -> Element:
    """One of our own drawings as part of the page. As an image it could not use the page's fonts."""
    svg = fromstring(base64.b64decode(image.attrib["src"].partition(",")[2]))
    for element in svg.iter():
        element.tag = element.tag.rpartition("}")[2]
    svg.attrib |= {"role": "img", "aria-label": image.get("alt", ""), "class": image.attrib["class"]}
    svg.tail = image.tail
    return svg


def _for_browser(sheet: str) -> str:
    return embed_fonts(
        re.sub(r"target-counter\(\s*attr\(\s*href[^)]*\)\s*,\s*page\s*\)", "attr(data-page)", sheet)
    )


def _with_strings(style: str, strings: Mapping[str, str]) -> str:
    return re.sub(r"(?<![\w-])string\(\s*([\w-]+)[^)]*\)", lambda m: _quoted(strings.get(m[1], "")), style)


def _printed(rules: list[Any]) -> Iterator[Any]:
    """The rules that hold on paper."""
    for rule in rules:
        if rule.type != "at-rule" or rule.lower_at_keyword != "media":
            yield rule
        elif any(token.type == "ident" and token.lower_value in ("print", "all") for token in rule.prelude):
            yield from _printed(tinycss2.parse_rule_list(rule.content or []))


def _margin_rules(rules: list[Any]) -> Iterator[tuple[str, str, str]]:
    """The pages (such as `:first`), the box and the style of each rule for a margin."""
    for rule in rules:
        if rule.type == "at-rule" and rule.lower_at_keyword == "page":
            pages = tinycss2.serialize(rule.prelude).strip()
            for box in tinycss2.parse_blocks_contents(rule.content or []):
                if box.type == "at-rule" and box.lower_at_keyword in _MARGIN_BOXES and pages[:1] in ":":
                    yield (
                        pages,
                        box.lower_at_keyword,
                        tinycss2.serialize(box.content or []).replace("<", "\\3c "),
                    )


def _marks(rules: list[Any]) -> Iterator[tuple[Any, Any]]:
    """Each selector with its `string-set` or bookmark."""
    for rule in (rule for rule in rules if rule.type == "qualified-rule"):
        for found in tinycss2.parse_blocks_contents(rule.content):
            if found.type == "declaration" and found.lower_name.startswith(("string-set", "bookmark-")):
                with suppress(cssselect2.SelectorError):  # In CSS such a rule is ignored.
                    yield from ((one, found) for one in cssselect2.compile_selector_list(rule.prelude))


def _assignments(tokens: list[Any], element: Element) -> Iterator[tuple[str, str]]:
    """The names and texts of a `string-set`."""
    parts: list[list[Any]] = [[]]
    for token in tokens:
        if token == ",":
            parts.append([])
        elif token.type not in ("whitespace", "comment"):
            parts[-1].append(token)
    for name, *value in filter(None, parts):
        if name.type == "ident" and value and re.fullmatch(r"[\w-]+", name.value):
            yield name.value, _text(value, element)


def _text(tokens: list[Any], element: Element) -> str:
    text = ""
    for token in tokens:
        if token.type == "string":
            text += token.value
        elif token.type == "function" and token.lower_name == "content":
            text += words(element)
        elif token.type == "function" and token.lower_name == "attr":
            text += element.get(tinycss2.serialize(token.arguments).strip(), "")
    return text


def _quoted(text: str) -> str:
    """A CSS string that cannot close its style element."""
    return '"' + str(serialize_string_value(text)).replace("<", "\\3c ") + '"'
