"""Turn the report's HTML into Word's paragraphs, so that the templates serve both."""

import base64
import io
import re
from itertools import count
from typing import Any
from xml.etree.ElementTree import Element

from docx.shared import Pt
from PIL import Image

from bsbc.reports.document.contents import Contents, Numbered
from bsbc.reports.formats.word import markup, pictures
from bsbc.reports.formats.word.native_tables import table_xml
from bsbc.reports.formats.word.styles import new_list
from bsbc.reports.tables.cells import Table
from bsbc.reports.text.wording import spans

_CODE, _BOLD = '<w:rStyle w:val="Code"/>', "<w:b/>"
_LOOKS = {
    _CODE: {"code"},
    _BOLD: {"b", "strong"},
    "<w:i/>": {"i", "em"},
    '<w:vertAlign w:val="subscript"/>': {"sub"},
    '<w:vertAlign w:val="superscript"/>': {"sup"},
}
"""In the schema's order, each with its tags and classes."""
_STYLES = {
    "subtitle": "Subtitle",
    "notice": "Callout",
    "catch": "Callout",
    "note": "TableNote",
    "equations": "Equation",
    "blockquote": "Quote",
    "h1": "Title",
}
_ON_A_NEW_PAGE = {"overview", "details", "after-summary", "discussion"}
_BLOCKS = {"p", "ul", "ol", "blockquote", "div"}
_LOGO = (220, 80)


def _kinds(node: Element) -> set[str]:
    return {str(node.tag), *node.get("class", "").split()}


def _in_list(number: int, level: int) -> str:
    return f'<w:numPr><w:ilvl w:val="{min(level, 8)}"/><w:numId w:val="{number}"/></w:numPr>'


def _sentence(text: str) -> str:
    return "".join(
        markup.run(words.replace("\n", " "), (_CODE if is_name else "")) for words, is_name in spans(text)
    )


class Writer:
    def __init__(self, document: Any, contents: Contents) -> None:
        self.document = document
        self.items = {item.anchor: item for item in contents.numbered}
        self.headings, self.bullets = new_list(document, "headings"), new_list(document, "bullets")
        self._end = document.element.body.sectPr
        self._bookmarks = count(1)
        self._new_page = False

    def _add(self, style: str, runs: str, look: str = "") -> None:
        look, self._new_page = ("<w:pageBreakBefore/>" if self._new_page else "") + look, False
        self._end.addprevious(markup.element(markup.paragraph(style, runs, look)))

    def blocks(self, parent: Element, style: str = "Normal") -> None:
        for node in parent:
            kinds = _kinds(node)
            own = next((name for kind, name in _STYLES.items() if kind in kinds), style)
            self._new_page |= bool(kinds & _ON_A_NEW_PAGE)
            if anchor := node.get("data-item"):
                self._item(self.items[anchor])
            elif node.tag == "nav":
                self._contents(node)
            elif node.tag in ("h2", "h3"):
                level = int(node.tag[1]) - 1
                runs = markup.bookmark(next(self._bookmarks), node.attrib["id"], self._runs(node))
                self._add(
                    f"Heading{level}",
                    runs,
                    (_in_list(self.headings, level - 1) if node.get("data-number") else ""),
                )
            elif node.tag in ("ul", "ol"):
                self._list(node, 0)
            elif node.tag == "pre":
                self._add("Listing", markup.run("".join(node.itertext()).replace("\r", "").expandtabs(2)))
            elif node.tag == "img":
                self._logo(node)
            elif node.tag in ("p", "h1"):
                self._add(own, self._runs(node))
            else:
                self.blocks(node, own)

    def _runs(self, node: Element) -> str:
        """An element's own text, without the blocks inside it."""
        pieces: list[tuple[str, frozenset[str], str]] = []

        def gather(inner: Element, kinds: frozenset[str], link: str) -> None:
            pieces.append((inner.text or "", kinds, link))
            for child in inner:
                if child.tag == "br":
                    pieces.append(("\v", kinds, link))
                elif child.tag not in _BLOCKS and isinstance(child.tag, str):
                    gather(child, kinds | _kinds(child), child.get("href", link).removeprefix("#"))
                pieces.append((child.tail or "", kinds, link))

        gather(node, frozenset(), "")
        runs, after_space = [], True
        last = max((place for place, piece in enumerate(pieces) if piece[0].strip(" \t\r\n")), default=-1)
        for place, (text, kinds, link) in enumerate(pieces[: last + 1]):
            text = re.sub(r"[ \t\r\n]+", " ", text).replace("\v", "\n")
            text = text.removeprefix(" " if after_space else "").removesuffix(" " if place == last else "")
            if text:
                after_space = text.endswith((" ", "\n"))
                run = markup.run(text, "".join(look for look, own in _LOOKS.items() if kinds & own))
                if link in self.items and text == self.items[link].label:
                    run = markup.field(f"REF {markup.bookmark_name(link)} \\h \\* MERGEFORMAT", run)
                elif link:
                    run = f'<w:hyperlink w:anchor="{markup.bookmark_name(link)}">{run}</w:hyperlink>'
                runs.append(run)
        return "".join(runs)

    def _list(self, node: Element, level: int) -> None:
        kinds = _kinds(node)
        is_ordered = node.tag == "ol"
        number = new_list(self.document, "numbers", int(node.get("start", 1))) if is_ordered else self.bullets
        for item in node:
            if kinds & {"rules", "facts"}:  # Each starts with its label.
                label, item[0].text = item[0].text or "", ""
                self._add("Entry", markup.run(label, _BOLD) + markup.TAB + self._runs(item))
            elif "references" in kinds:
                self._add("Normal", self._runs(item))
            else:
                self._list_item(item, _in_list(number, level), level)

    def _list_item(self, item: Element, mark: str, level: int) -> None:
        for part in (item, *(child for child in item if child.tag in _BLOCKS)):
            if part.tag in ("ul", "ol"):
                self._list(part, level + 1)
            elif part.tag not in ("li", "p"):
                self.blocks(part, "Quote")
            elif runs := self._runs(part):
                self._add("ListParagraph", runs, mark)
                mark = f'<w:ind w:left="{360 * (level + 1)}"/>'

    def _contents(self, nav: Element) -> None:
        """The list is a field, so Word gives it page numbers when it is updated."""
        heading, entries = nav
        self._add("TOCHeading", self._runs(heading))
        for item in entries:
            number = item[0].get("data-number", "")
            runs = markup.run(f"{number}  " if number else "") + self._runs(item)
            start = markup.field_start('TOC \\o "1-2" \\h') if item is entries[0] else ""
            end = markup.FIELD_END if item is entries[-1] else ""
            self._add(f"toc{1 + ('depth-2' in _kinds(item))}", start + runs + end)

    def _caption(self, item: Numbered) -> None:
        if not item.has_caption:
            return
        number = markup.field(f"SEQ {item.kind} \\* ARABIC", markup.run(str(item.number), _BOLD))
        label = markup.bookmark(
            next(self._bookmarks), item.anchor, markup.run(f"{item.kind} ", _BOLD) + number
        )
        text = _sentence(f"{item.body.title} {item.body.detail}".strip())
        self._add(
            "Caption",
            label + markup.run(". ", _BOLD) + text,
            ("<w:keepNext/>" if item.kind == "Table" else ""),
        )

    def _item(self, item: Numbered) -> None:
        if isinstance(body := item.body, Table):
            self._caption(item)
            self._end.addprevious(markup.element(table_xml(body)))
            self._add("TableNote", _sentence(" ".join(body.notes)))
        else:
            self._picture(pictures.png(body), body.width, body.alt, item.label)
            self._caption(item)

    def _picture(self, data: bytes, width: float, alt: str, name: str) -> None:
        picture = (
            self.document.add_paragraph(style="Figure").add_run().add_picture(io.BytesIO(data), Pt(width))
        )
        picture._inline.docPr.attrib.update({"name": name, "descr": markup.legal(alt)})

    def _logo(self, node: Element) -> None:
        """Word cannot show an SVG without a picture of it, which nothing here can draw."""
        kind, _, data = node.attrib["src"].partition(",")
        if "svg" not in kind:
            image, saved = Image.open(io.BytesIO(base64.b64decode(data))), io.BytesIO()
            image.convert("RGBA").save(saved, "PNG")
            width = min(_LOGO[0], _LOGO[1] * image.width / image.height)
            self._picture(saved.getvalue(), width, node.get("alt", ""), "Logo")
