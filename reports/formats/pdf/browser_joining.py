"""Make a browser's pages into the whole PDF, with running heads, bookmarks, metadata and attachments."""

import io
import mimetypes
from xml.etree.ElementTree import Element, SubElement, tostring

from pypdf import PageObject, PdfReader, PdfWriter
from pypdf.generic import (
    ArrayObject,
    ByteStringObject,
    DictionaryObject,
    Fit,
    IndirectObject,
    NameObject,
    NumberObject,
    PdfObject,
    StreamObject,
    TextStringObject,
)

from bsbc.reports.formats.exports import build_time
from bsbc.reports.formats.pdf import browser_tags
from bsbc.reports.formats.pdf.browser_tags import dictionary
from bsbc.reports.formats.pdf.conformance import in_name_order, name_key
from bsbc.reports.formats.pdf.paged_media import Bookmark, PagedDocument

_INFO = {"title": "/Title", "author": "/Author", "description": "/Subject", "generator": "/Creator"}
_NAMESPACES = {
    "xmlns:dc": "http://purl.org/dc/elements/1.1/",
    "xmlns:pdfuaid": "http://www.aiim.org/pdfua/ns/id/",
}


def joined(body: PdfReader, margins: PdfReader, document: PagedDocument, files: dict[str, bytes]) -> bytes:
    pdf = PdfWriter(clone_from=body)
    pdf.pdf_header = "%PDF-1.7"
    contents = browser_tags.mend(pdf, document.link_words)
    for page, content, margin in zip(pdf.pages, contents, margins.pages, strict=True):
        _paint(pdf, page, content, margin)
    _bookmark(pdf, document.bookmarks)
    _describe(pdf, document.metadata)
    _attach(pdf, files)
    pdf.write(output := io.BytesIO())
    return output.getvalue()


def _stream(pdf: PdfWriter, data: bytes, **entries: PdfObject | str) -> IndirectObject:
    stream = StreamObject()
    stream.update(dictionary(**entries))
    stream.set_data(data)
    return pdf._add_object(stream.flate_encode())


def _paint(pdf: PdfWriter, page: PageObject, content: bytes, margin: PageObject) -> None:
    """Give a page its content, and over that its margins, as an artifact."""
    drawn = browser_tags.unmarked(browser_tags.content_of(margin))
    form = _stream(
        pdf,
        drawn,
        Type="/XObject",
        Subtype="/Form",
        BBox=margin.mediabox,
        Resources=margin["/Resources"].clone(pdf),
    )
    resources = browser_tags.entry(page, "/Resources")
    resources.setdefault(NameObject("/XObject"), DictionaryObject()).get_object()[NameObject("/Margins")] = (
        form
    )
    whole = StreamObject()
    whole.set_data(b"q\n" + content + b"\nQ\n/Artifact <</Type /Pagination>> BDC\n/Margins Do\nEMC\n")
    pdf._replace_object(page.raw_get("/Contents"), whole.flate_encode())


def _bookmark(pdf: PdfWriter, bookmarks: list[Bookmark]) -> None:
    places = browser_tags.entry(pdf.root_object, "/Dests")
    above: list[tuple[int, IndirectObject]] = []
    for mark in bookmarks:
        if place := places.get(f"/{mark.anchor}"):
            page, _, left, top, _ = place.get_object()
            above = [(level, item) for level, item in above if level < mark.level]
            parent = above[-1][1] if above else None
            above.append(
                (
                    mark.level,
                    pdf.add_outline_item(
                        title=mark.title, page_number=page, parent=parent, fit=Fit.xyz(left, top)
                    ),
                )
            )


def _describe(pdf: PdfWriter, metadata: dict[str, str]) -> None:
    time = build_time().strftime("D:%Y%m%d%H%M%SZ")
    info = {key: metadata[name] for name, key in _INFO.items() if name in metadata}
    pdf.add_metadata(info | {"/CreationDate": time, "/ModDate": time})
    root = Element("rdf:RDF", {"xmlns:rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#"})
    about = SubElement(root, "rdf:Description", {"rdf:about": "", **_NAMESPACES})
    SubElement(about, "pdfuaid:part").text = "1"
    titles = SubElement(SubElement(about, "dc:title"), "rdf:Alt")
    SubElement(titles, "rdf:li", {"xml:lang": "x-default"}).text = metadata["title"]
    packet = (
        '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?><x:xmpmeta xmlns:x="adobe:ns:meta/">'
        f'{tostring(root, encoding="unicode")}</x:xmpmeta><?xpacket end="r"?>'
    )
    pdf.root_object.update(
        dictionary(Metadata=_stream(pdf, packet.encode(), Type="/Metadata", Subtype="/XML"))
    )


def _attach(pdf: PdfWriter, files: dict[str, bytes]) -> None:
    names, kinds = ArrayObject(), mimetypes.MimeTypes()  # Python's own table, which no computer changes.
    for name in in_name_order(files):
        key, kind = ByteStringObject(name_key(name)), kinds.guess_type(name)[0] or "application/octet-stream"
        size = dictionary(Size=NumberObject(len(files[name])))
        data = _stream(pdf, files[name], Type="/EmbeddedFile", Subtype=f"/{kind}", Params=size)
        file = dictionary(Type="/Filespec", F=key, UF=key, Desc=TextStringObject(name), EF=dictionary(F=data))
        names += [key, pdf._add_object(file)]
    pdf.root_object.update(dictionary(Names=dictionary(EmbeddedFiles=dictionary(Names=names))))
