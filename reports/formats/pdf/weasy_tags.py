"""Mend WeasyPrint's tags where they fall short of PDF/UA-1. This rests on its private boxes and objects."""

from functools import partial
from typing import Any

import pydyf
from weasyprint.draw import draw_page, draw_stacking_context
from weasyprint.formatting_structure.boxes import MarginBox
from weasyprint.stacking import StackingContext

from bsbc.reports.formats.pdf.conformance import PRINT_FLAG, in_name_order, words


def prepare(document: Any) -> None:
    """Call it between layout and writing."""
    for page in document.pages:
        # Each box inside a link would get an annotation of its own.
        inner = {id(box) for *_, link in page.links for child in link.children for box in child.descendants()}
        page.links = [link for link in page.links if id(link[-1]) not in inner]
        box = page._page_box
        margins = [child for child in box.children if isinstance(child, MarginBox)]
        box.children = [child for child in box.children if not isinstance(child, MarginBox)]
        page.paint = partial(_paint, box, margins)


def _paint(page: Any, margins: list[Any], stream: Any, scale: float) -> None:
    """Paint a page with its running heads and its number as artifacts, which a screen reader passes over."""
    with stream.stacked():
        stream.transform(a=scale, d=scale)
        draw_page(page, stream)
        tags, stream._tags = stream._tags, None
        stream.begin_marked_content("Artifact", pydyf.Dictionary({"Type": "/Pagination"}))
        for margin in margins:
            draw_stacking_context(stream, StackingContext.from_box(margin, page))
        stream.end_marked_content()
        stream._tags = tags


def finish(document: Any, pdf: Any) -> None:
    objects = {item.reference: item for item in pdf.objects if hasattr(item, "keys")}
    _scope_headers(objects)
    _describe_links(document)
    _unnest_links(objects)
    _name_attachments(pdf.catalog, objects)


def _scope_headers(objects: dict[bytes, Any]) -> None:
    """Give each header cell its scope. WeasyPrint ties a heading over two columns to the first one only."""
    for element in objects.values():
        if element.get("S") == "/TH":
            in_head = objects[objects[element["P"]]["P"]]["S"] == "/THead"
            element["A"]["Scope"] = "/Column" if in_head else "/Row"
            element.pop("ID", None)
        elif element.get("S") == "/TD":
            element["A"].pop("Headers", None)


def _describe_links(document: Any) -> None:
    for page in document.pages:
        for *_, box in page.links:
            if annotation := box.link_annotation:
                annotation["F"] = PRINT_FLAG
                annotation["Contents"] = pydyf.String(words(box.element))


def _unnest_links(objects: dict[bytes, Any]) -> None:
    """A link's generated text, such as its page number, is tagged as a link that leads nowhere."""
    for element in objects.values():
        if element.get("S") == "/Link" and not any(
            objects.get(kid, {}).get("Type") == "/OBJR" for kid in element["K"]
        ):
            element["S"] = "/Span"


def _name_attachments(catalog: Any, objects: dict[bytes, Any]) -> None:
    """List attachments in order, under their Unicode names. WeasyPrint's list garbles accents."""
    names = objects[catalog["Names"]["EmbeddedFiles"]]["Names"]
    files = {objects[reference]["UF"].string: objects[reference] for reference in names[1::2]}
    names[:] = [part for name in in_name_order(files) for part in (files[name]["UF"], files[name].reference)]
