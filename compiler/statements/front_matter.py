"""The statements that give the report its words and its look."""

import hashlib
import io
import warnings
from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

from bsbc.compiler.inputs.sources import Sources, nearest_of_each
from bsbc.compiler.statements.conventions import Settings
from bsbc.grammar import syntax as s
from bsbc.grammar.decoding import decode
from bsbc.grammar.diagnostics import fault
from bsbc.runtime import plan as p
from bsbc.runtime.support.errors import DataError

_MAX_PIXELS = 40_000_000


def lower_document(sources: Sources, settings: Settings, requests: dict[str, s.Request]) -> p.Document:
    values: dict[str, Any] = {}
    for statement in settings.values():
        match statement:
            case s.TextSetting(keyword="title" | "subtitle" | "author" | "issued" as keyword, text=text):
                values[keyword] = " ".join(text.value.split())
            case s.ChoiceSetting(keyword="paper", choice=choice):
                values["paper"] = choice.text
            case s.TextSetting(keyword="style" | "logo" as keyword, text=text):
                with sources.problems.collecting(text.span):
                    values[keyword] = _asset(keyword, text, sources)
    sections = nearest_of_each(
        sources.statements(s.Section), lambda st: st.heading.value.casefold(), sources.problems
    )
    if untitled := sections.get(""):
        sources.problems.error(
            "this section has no heading", untitled.heading.span, 'name it, like "Discussion"'
        )
    return p.Document(
        **values,
        requests=tuple(
            p.Request(name=key, date=request.date.value if request.date else "", text=request.text.value)
            for key, request in requests.items()
        ),
        sections=tuple(
            p.Section(heading=" ".join(section.heading.value.split()), text=section.text.value)
            for section in sections.values()
        ),
    )


def _asset(keyword: str, path: s.Text, sources: Sources) -> p.Asset:
    file = sources.files.open(path.value, sources.opened(path.span.source))
    try:
        if keyword == "style":
            import tinycss2

            text = decode(file.shown, file.data).source.text
            _check_style(tinycss2.parse_component_value_list(text))
            sources.files.remember(file, text)
        else:
            _check_logo(file.data)
    except DataError as error:
        raise error.in_file(file.shown) from error
    except RecursionError as error:
        raise fault("this file is nested too deeply to read", path.span, "simplify it") from error
    return p.Asset(file=file.name, sha256=hashlib.sha256(file.data).hexdigest())


def _check_style(tokens: Iterable[Any]) -> None:
    """A report reads no file that its memo does not name, so say at once what would be missing from it."""
    for token in tokens:
        inner = getattr(token, "arguments", None) or getattr(token, "content", None) or []
        addresses = [token.value] if token.type == "url" else []
        if token.type == "function" and token.lower_name.endswith(("url", "src", "image", "image-set")):
            addresses = [part.value for part in inner if part.type == "string"]
        if token.type == "at-keyword" and token.lower_value == "import":
            addresses = ["@import"]
        if outside := [address for address in addresses if not address.lower().startswith(("data:", "#"))]:
            raise DataError(
                f"a style sheet may not read other files or the network, and this has `{outside[0][:80]}`",
                "paste the rules in, and embed fonts and images as `data:` URLs",
                line=token.source_line,
            )
        _check_style(inner)


def _check_logo(data: bytes) -> None:
    from PIL import Image

    try:
        if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            if b"<!ENTITY" in data or not ElementTree.fromstring(data).tag.endswith("}svg"):
                raise ValueError
            return
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        if image.width * image.height > _MAX_PIXELS:
            raise DataError(f"this image is {image.width:,} by {image.height:,} pixels", "use a smaller one")
        image.load()
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise DataError(
            "this is not a sound PNG, JPEG or plain SVG image", "save the logo again as PNG"
        ) from error
