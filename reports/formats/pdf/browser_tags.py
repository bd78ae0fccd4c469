"""Mend a browser's tags where they fall short of PDF/UA-1. It writes one operator to a line."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pypdf import PageObject, PdfWriter
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    NameObject,
    NullObject,
    NumberObject,
    PdfObject,
    TextStringObject,
)

from bsbc.reports.formats.pdf.conformance import PRINT_FLAG

# These hold only other elements, so whatever the browser paints as theirs is a rule or a tint.
_FRAMES = ("/Table", "/THead", "/TBody", "/TFoot", "/TR", "/L")
# PDF 2.0 has these, and PDF/UA-1 rests on 1.7.
_NEWER = {
    "/Em": "/Span",
    "/Strong": "/Span",
    "/Sub": "/Span",
    "/Aside": "/Sect",
    "/FENote": "/Note",
    "/Title": "/P",
}
_MARK = re.compile(rb"/\w+ <</MCID (\d+) ?>> ?BDC")
_PATH, _PATH_END = (b"m", b"re"), (b"S", b"s", b"f", b"f*", b"B", b"B*", b"b", b"b*", b"n")
_WHOLE = (b"Tj", b"TJ", b"Do", b"sh")


def dictionary(**entries: PdfObject | str) -> DictionaryObject:
    """A plain string is a name."""
    return DictionaryObject(
        {
            NameObject(f"/{key}"): v if isinstance(v, PdfObject) else NameObject(v)
            for key, v in entries.items()
        }
    )


def entry(owner: DictionaryObject, key: str) -> Any:
    return owner[key]


def content_of(page: PageObject) -> bytes:
    return bytes(entry(page, "/Contents").get_data())


def unmarked(content: bytes) -> bytes:
    return b"\n".join(line for line in content.split(b"\n") if not line.endswith((b"BDC", b"BMC", b"EMC")))


def mend(pdf: PdfWriter, link_words: Mapping[str, str]) -> list[bytes]:
    """Mend the tree and the links, and return each page's content to match."""
    tree = entry(pdf.root_object, "/StructTreeRoot")
    decoration: dict[int, set[int]] = {}
    for element in list(_elements(tree)):
        if older := _NEWER.get(element["/S"]):
            element.update(dictionary(S=older))
        elif element["/S"] == "/LI":
            _give_body(pdf, element)
        elif element["/S"] in _FRAMES:
            for page, mark in _drop_marks(element):
                decoration.setdefault(page["/StructParents"], set()).add(mark)
    _renumber(tree)
    numbers = tree["/ParentTree"]["/Nums"]
    owners = dict(zip(numbers[::2], numbers[1::2], strict=True))
    for key, marks in decoration.items():
        for mark in marks:
            owners[key].get_object()[mark] = NullObject()
    for page in pdf.pages:
        page.update(dictionary(Tabs="/S"))
        for link in (reference.get_object() for reference in page.annotations or ()):
            anchor = link.get("/Dest", "").removeprefix("/")
            text = link_words.get(anchor) or link.get("/A", {}).get("/URI", anchor)
            link.update(dictionary(F=NumberObject(PRINT_FLAG), Contents=TextStringObject(text)))
    return [
        _with_artifacts(content_of(page), decoration.get(page.get("/StructParents", -1), set()))
        for page in pdf.pages
    ]


def _kids(element: Any) -> list[Any]:
    kids: Any = element.raw_get("/K") if "/K" in element else ArrayObject()
    return list(kids.get_object()) if isinstance(kids.get_object(), list) else [kids]


def _is_element(kid: Any) -> bool:
    return isinstance(kid.get_object(), dict) and "/S" in kid.get_object()


def _elements(parent: Any) -> Iterator[Any]:
    for kid in filter(_is_element, _kids(parent)):
        yield kid.get_object()
        yield from _elements(kid.get_object())


def _renumber(tree: Any) -> None:
    """A browser's names for elements vary from one print to the next. These keep their order, as the tree needs."""
    elements = list(_elements(tree))
    old = sorted(element["/ID"] for element in elements if "/ID" in element)
    new = {name: TextStringObject(f"cell{place:08}") for place, name in enumerate(old)}
    lists, branches = [], [tree["/IDTree"]] if "/IDTree" in tree else []
    for element in elements:
        if "/ID" in element:
            element.update(dictionary(ID=new[element["/ID"]]))
        attributes = element["/A"] if "/A" in element else []  # noqa: SIM401 (`get` follows no reference)
        own = [a.get_object() for a in (attributes if isinstance(attributes, list) else [attributes])]
        lists += [attribute["/Headers"] for attribute in own if "/Headers" in attribute]
    for branch in branches:
        branches += [kid.get_object() for kid in branch.get("/Kids", ())]
        lists += [branch[key] for key in ("/Names", "/Limits") if key in branch]
    for names in lists:
        names[:] = [new.get(name, name) if isinstance(name, str) else name for name in names]


def _give_body(pdf: PdfWriter, item: Any) -> None:
    """Put all but a list item's bullet in a body."""
    kids = _kids(item)
    inside = [kid for kid in kids if _is_element(kid) and kid["/S"] not in ("/Lbl", "/LBody")]
    if inside:
        body = dictionary(Type="/StructElem", S="/LBody", P=item.indirect_reference, K=ArrayObject(inside))
        reference = pdf._add_object(body)
        for kid in inside:
            kid.get_object().update(dictionary(P=reference))
        item.update(dictionary(K=ArrayObject([*(kid for kid in kids if kid not in inside), reference])))


def _drop_marks(element: Any) -> Iterator[tuple[Any, int]]:
    """Take out what an element holds directly of a page's content, and give each page and mark."""
    kept = ArrayObject()
    for kid in _kids(element):
        found = kid.get_object()
        if isinstance(found, int):
            yield element["/Pg"], found
        elif "/MCID" in found:
            yield (found if "/Pg" in found else element)["/Pg"], found["/MCID"]
        else:
            kept.append(kid)
    element.update(dictionary(K=kept))


def _with_artifacts(content: bytes, decoration: set[int]) -> bytes:
    """Mark as artifacts these marks, and what has none: tints, rules, and headings repeated on a new page."""
    lines, depth, in_path = [], 0, False
    for line in content.split(b"\n"):
        operator = line.rpartition(b" ")[2]
        if line.endswith((b"BDC", b"BMC")):
            depth += 1
            if (mark := _MARK.fullmatch(line)) and int(mark[1]) in decoration:
                line = b"/Artifact BMC"
        elif line == b"EMC":
            depth -= 1
        elif depth:
            pass
        elif operator in _WHOLE:
            line = b"/Artifact BMC\n" + line + b"\nEMC"
        elif operator in _PATH and not in_path:
            line, in_path = b"/Artifact BMC\n" + line, True
        elif operator in _PATH_END and in_path:
            line, in_path = line + b"\nEMC", False
        lines.append(line)
    return b"\n".join(lines)
