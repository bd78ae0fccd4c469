"""The jinja2 environment, and the fonts that every page carries."""

import base64
import re
from collections.abc import Iterator
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream
from markupsafe import Markup

from bsbc.reports.answer import fitting as plain_fitting
from bsbc.reports.document.template_cache import template_cache
from bsbc.reports.figures import plot
from bsbc.reports.tables import fitting
from bsbc.reports.text import author_markdown, narration
from bsbc.runtime.results.finding import names
from bsbc.runtime.support import formatting

_FONTS = (
    ("Report Sans", "SourceSans3-Regular", 400, "normal"),
    ("Report Sans", "SourceSans3-It", 400, "italic"),
    ("Report Sans", "SourceSans3-Semibold", 600, "normal"),
    ("Report Sans", "SourceSans3-SemiboldIt", 600, "italic"),
    ("Report Mono", "SourceCodePro-Regular", 400, "normal"),
)


def data_url(media_type: str, data: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(data).decode()}"


def font_file(name: str) -> bytes:
    if name not in (font[1] for font in _FONTS):
        raise ValueError(f"bsbc has no font {name}")
    return (files("bsbc.reports") / "fonts" / f"{name}.woff").read_bytes()


def font_faces(embedded: bool) -> Markup:
    """The PDF's fonts are fetched by name, which spares WeasyPrint a megabyte of style sheet."""
    return Markup(
        "".join(
            f'@font-face {{ font-family: "{family}"; font-weight: {weight}; font-style: {style}; '
            f'src: url("{data_url("font/woff", font_file(name)) if embedded else f"font:{name}"}"); }}\n'
            for family, name, weight, style in _FONTS
        )
    )


def embed_fonts(sheet: str) -> str:
    """A style sheet with the fonts that it names written into it."""
    names = "|".join(font[1] for font in _FONTS)
    return re.sub(f'"font:({names})"', lambda found: f'"{data_url("font/woff", font_file(found[1]))}"', sheet)


class _Typography(Extension):
    """Curl the apostrophes of the templates' own prose, and keep a sign on the line of its numbers."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        for token in stream:
            if token.type == "data" and (stream.name or "").endswith(".html"):
                # An apostrophe within a tag is syntax.
                text = re.sub(r"(<\w[^<>]*)|(?<=\w)'", lambda found: found[1] or "’", token.value)
                text = re.sub(r" ([=×±]) ", "\xa0\\1\xa0", text)
                token = Token(token.lineno, token.type, text)
            yield token


@cache
def environment() -> Environment:
    found = Environment(
        loader=PackageLoader("bsbc.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        extensions=[_Typography],
        bytecode_cache=template_cache(Path(__file__)),
        optimized=False,  # Each template runs too few times to repay it.
    )
    found.filters.update(
        markdown=author_markdown.paragraphs,
        code=author_markdown.with_code,
        opening=author_markdown.opening,
        listed=formatting.join,
        exact=formatting.exact,
        percent=formatting.percent,
        rounded=formatting.rounded,
        count_of=formatting.count,
        grouped="{:,}".format,
        names=lambda found: author_markdown.with_code(names(found)),
    )
    found.globals.update(
        narration=narration, plot=plot, fit=fitting.fit, plain=plain_fitting, type_size=fitting.TYPE_SIZE
    )
    return found
