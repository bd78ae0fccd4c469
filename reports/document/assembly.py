"""Assemble the report as HTML, for a browser or for WeasyPrint."""

import re
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

from bsbc.reports.answer.limits_table import roles_in_words
from bsbc.reports.answer.options_table import weights
from bsbc.reports.document.contents import Contents, contents_of
from bsbc.reports.document.templating import data_url, environment, font_faces
from bsbc.reports.document.usage import Usage
from bsbc.reports.text.scales import scales_of
from bsbc.reports.text.wording import title_of
from bsbc.runtime import plan as p
from bsbc.runtime.assessment.readers import description_of
from bsbc.runtime.results.finding import Concern
from bsbc.runtime.results.findings import ORIGINS
from bsbc.runtime.results.frames import Results, run_of
from bsbc.runtime.results.risk_basis import risk_basis
from bsbc.runtime.support.errors import DataError
from bsbc.runtime.support.formatting import year_runs
from bsbc.version import VERSION

_OWN_SECTIONS = (
    "summary",
    "introduction",
    "methods",
    "results",
    "discussion",
    "caveats",
    "references",
    "appendix",
)
_HEADING = re.compile(r'<h([23])((?: [\w-]+="[^"]*")*)>(.*?)</h\1>', re.DOTALL)
_CONTENTS = "<!-- contents -->"


@dataclass(frozen=True)
class Heading:
    depth: int
    number: str
    anchor: str
    text: Markup


def report_html(
    results: Results, medium: Literal["print", "screen", "word"], contents: Contents | None = None
) -> str:
    """For Word, each table and figure is left as an empty element, to be built from `contents`."""
    run, contents = run_of(results), contents or contents_of(results)
    plan, inputs, answer = run.plan, p.inputs_of(run.plan), contents.front.summary.answer
    sections = plan.document.sections
    style, logo = _asset(plan.document.style, inputs), _asset(plan.document.logo, inputs)
    template = environment().get_template("report.html")
    page = template.render(
        contents=contents,
        front=contents.front,
        summary=contents.front.summary,
        origins=[own for own in run.findings if own.topic in (*ORIGINS, Concern.NO_ENSEMBLE)],
        key_to_limits=f"{weights(answer)} {roles_in_words(answer.options)}",
        basis=risk_basis(plan.stock, run.assessment),
        scales=scales_of(run),
        medium=medium,
        plan=plan,
        run=run,
        inputs=inputs,
        assessment=run.assessment,
        model=description_of(run.assessment.provenance),
        member_runs=year_runs(run.assessment.members, "–"),
        uses=Usage(run),
        title=title_of(plan),
        version=VERSION,
        fonts=font_faces(embedded=medium == "screen"),
        prose={s.heading.casefold(): s.text for s in sections if s.heading.casefold() in _OWN_SECTIONS},
        extra_sections=[section for section in sections if section.heading.casefold() not in _OWN_SECTIONS],
        # CSS has its own escape for `<`, so that a style sheet cannot close its element.
        style=Markup((style.text or "").replace("<", "\\3c ")) if style else "",
        logo=data_url(_image_type(logo.data), logo.data) if logo else "",
        listings=[file for file in inputs.files if file.text is not None and file is not style],
        svg_url=lambda svg: data_url("image/svg+xml", str(svg).strip().encode()),
    )
    page, headings = _numbered(page)
    listing = environment().get_template("contents.html").render(headings=headings)
    before, _, after = page.rpartition(_CONTENTS)
    return before + listing + after


def _numbered(page: str) -> tuple[str, list[Heading]]:
    """Number the sections that the templates wrote, so that none has to know its place.

    An author's text is escaped, and cannot be taken for a heading. A style sheet comes before the body.
    """
    headings: list[Heading] = []
    counts, is_numbered = [0, 0], False

    def numbered(found: re.Match[str]) -> str:
        nonlocal counts, is_numbered
        depth, attributes = int(found[1]) - 1, found[2]
        if depth == 1:
            is_numbered = "unnumbered" not in attributes
            counts = [counts[0] + is_numbered, 0]
        else:
            counts[1] += 1
        number = ".".join(map(str, counts[:depth])) if is_numbered else ""
        own = re.search(r' id="([^"]*)"', attributes)
        anchor = own[1] if own else f"heading-{len(headings) + 1}"
        headings.append(Heading(depth, number, anchor, Markup(found[3])))
        attributes += ("" if own else f' id="{anchor}"') + (f' data-number="{number}"' if is_numbered else "")
        return f"<h{found[1]}{attributes}>{found[3]}</h{found[1]}>"

    head, start, body = page.partition("<body>")
    return head + start + _HEADING.sub(numbered, body), headings


def _asset(asset: p.Asset | None, inputs: p.Inputs) -> p.InputFile | None:
    found = next((file for file in inputs.files if asset and file.name == asset.file), None)
    if asset and not found:
        raise DataError(f"a stored plan does not hold `{asset.file}`", "compile the memo again to render it")
    return found


def _image_type(data: bytes) -> str:
    return (
        "image/png"
        if data.startswith(b"\x89PNG")
        else "image/jpeg"
        if data[:2] == b"\xff\xd8"
        else "image/svg+xml"
    )
