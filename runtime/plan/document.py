"""The report's own text and look, which move no number."""

from typing import Literal

from bsbc.runtime.stock.layout import Frozen


class Request(Frozen):
    name: str
    date: str
    text: str


class Section(Frozen):
    heading: str
    text: str


class Asset(Frozen):
    file: str
    sha256: str


class Document(Frozen):
    """The report's own words and look. Nothing here moves a number."""

    title: str = ""
    subtitle: str = ""
    author: str = ""
    issued: str = ""
    requests: tuple[Request, ...] = ()
    sections: tuple[Section, ...] = ()
    paper: Literal["letter", "A4"] = "letter"
    style: Asset | None = None
    logo: Asset | None = None
