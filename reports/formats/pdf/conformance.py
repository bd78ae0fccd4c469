"""What both engines must do alike for a PDF to be sound."""

import codecs
from collections.abc import Iterable
from xml.etree.ElementTree import Element

PRINT_FLAG = 4


def words(element: Element) -> str:
    return " ".join("".join(element.itertext()).split())


def name_key(name: str) -> bytes:
    """A name as a PDF stores it."""
    return name.encode() if name.isascii() else codecs.BOM_UTF16_BE + name.encode("utf-16-be")


def in_name_order(names: Iterable[str]) -> list[str]:
    """Viewers search a PDF's lists of names by their bytes."""
    return sorted(names, key=name_key)
