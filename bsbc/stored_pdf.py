"""Read back the record that bsbc attaches to a PDF. The PDF may be anyone's, so nothing in it is trusted."""

import hashlib
import io
import json
import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pypdf import PageObject, PdfReader
from pypdf.generic import NameObject

from bsbc.reports.formats.record import RECORD_NAME, RECORD_VERSION, Record
from bsbc.runtime.plan.migrations import plan_from_json
from bsbc.runtime.plan.model import InputFile, Plan
from bsbc.runtime.support.errors import DataError, unreadable

_MAX_PDF_BYTES = 2**30
_MAX_ATTACHMENTS = 500
_ORIGINAL = "use the PDF as `bsbc compile --pdf` wrote it; printing or editing a PDF can drop its attachments"


@dataclass(frozen=True)
class StoredPdf:
    record: Record
    attachments: dict[str, bytes]
    reader: PdfReader

    def attachment(self, name: str) -> bytes:
        if name not in self.attachments:
            raise DataError(f"the attachment `{name}` is missing", _ORIGINAL)
        return self.attachments[name]

    def plan(self) -> Plan:
        return plan_from_json(self.attachment(self.record.plan))

    def inputs(self) -> list[InputFile]:
        return [InputFile(i.name, self.attachment(i.name), named_as=i.named_as) for i in self.record.inputs]

    def changed_attachments(self) -> list[str]:
        return [
            name
            for name, digest in self.record.sha256.items()
            if hashlib.sha256(self.attachment(name)).hexdigest() != digest
        ]

    def page_text(self, page: int) -> str:
        """The text of a page, with no white space."""
        try:
            return "".join(_with_plain_encodings(self.reader.pages[page]).extract_text().split())
        except Exception as error:  # pypdf raises many kinds on a damaged file.
            raise DataError("this PDF's pages cannot be read", _ORIGINAL) from error

    def destinations(self) -> dict[str, int]:
        """The page of each link target."""
        try:
            targets = self.reader.named_destinations.items()
            return {  # A browser writes them as names, which start with a slash.
                str(name).removeprefix("/"): self.reader.get_destination_page_number(target) or 0
                for name, target in targets
            }
        except Exception as error:
            raise DataError("this PDF's links cannot be read", _ORIGINAL) from error


def _with_plain_encodings(page: PageObject) -> PageObject:
    """A font that lacks a letter gets an encoding of WeasyPrint's own, under which pypdf misreads all its text.

    That encoding only swaps the missing letters for a box, so the plain one gives the same text.
    """
    resources: Any = page["/Resources"]
    for font in resources["/Font"].values() if "/Font" in resources else ():
        font = font.get_object()
        if "/Encoding" in font and "/CMapName" in font["/Encoding"]:
            font[NameObject("/Encoding")] = NameObject("/Identity-H")
    return page


def open_pdf(path: Path) -> StoredPdf:
    logging.getLogger("pypdf").setLevel(logging.CRITICAL)
    try:
        if path.stat().st_size > _MAX_PDF_BYTES:
            raise DataError("this file is larger than 1 GB, the limit for a PDF", _ORIGINAL)
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(error, str(path)) from error
    attachments: dict[str, bytes] = {}
    try:
        reader = PdfReader(io.BytesIO(data))
        for attachment in reader.attachment_list:
            if attachment.name in attachments:
                raise DataError(
                    f"two attachments are named `{attachment.name}`, so this PDF was changed", _ORIGINAL
                )
            attachments[attachment.name] = attachment.content
            if len(attachments) > _MAX_ATTACHMENTS or sum(map(len, attachments.values())) > _MAX_PDF_BYTES:
                raise DataError("this PDF holds more attachments than any that bsbc writes", _ORIGINAL)
    except DataError:
        raise
    except Exception as error:
        raise DataError("this is not a PDF, or it is damaged or locked", _ORIGINAL) from error
    if RECORD_NAME not in attachments:
        raise DataError("this PDF holds no record from bsbc", _ORIGINAL)
    try:
        if (version := json.loads(attachments[RECORD_NAME])["version"]) > RECORD_VERSION:
            raise DataError(f"this PDF's record has format {version}, from a newer bsbc", "upgrade bsbc")
        return StoredPdf(Record.model_validate_json(attachments[RECORD_NAME]), attachments, reader)
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise DataError("this PDF's record was changed or damaged", _ORIGINAL) from error
