"""A blank Word document with the report's page, styles and lists."""

from datetime import datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from bsbc.reports.formats.word import markup
from bsbc.reports.tables.fitting import PAGE_WIDTH
from bsbc.reports.text.wording import title_of
from bsbc.runtime.plan.model import Plan

ACCENT, TINT = "17466B", "EAF1F7"
TABLE_TYPE_SIZE = 8.0
_FONT, _CODE_FONT = "Arial", "Courier New"
_PAPER = {"letter": (612, 792), "A4": (595.3, 841.9)}
_LONGEST_PROPERTY = 255
_PARAGRAPHS = {
    "Normal": (9.5, 0, 6),
    "Title": (26, 120, 12),
    "Subtitle": (14, 0, 24),
    "Heading 1": (15, 16, 6),
    "Heading 2": (11.5, 12, 4),
    "TOC Heading": (13, 12, 6),
    "toc 1": (9.5, 3, 0),
    "toc 2": (9, 0, 1),
    "Caption": (8.5, 8, 4),
    "Quote": (9.5, 0, 6),
    "List Paragraph": (9.5, 0, 3),
    "Header": (8, 0, 0),
    "Footer": (8.5, 0, 0),
    "Callout": (9.5, 4, 8),
    "Equation": (9.5, 0, 4),
    "Entry": (9.5, 0, 2),
    "Listing": (8, 0, 6),
    "Figure": (9.5, 8, 0),
    "Table Text": (TABLE_TYPE_SIZE, 1, 1),
    "Table Number": (TABLE_TYPE_SIZE, 1, 1),
    "Table Note": (8, 3, 4),
}
"""Each style's type size, and its space above and below, in points."""
_INDENTS = {"Quote": (18, 0), "Equation": (24, 0), "Entry": (100, -100), "toc 2": (14, 0)}
_RULE = f'w:val="single" w:sz="6" w:space="0" w:color="{ACCENT}"'
_TABLE_STYLE = (
    '<w:style w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>'
    f'<w:basedOn w:val="TableNormal"/><w:tblPr><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders>'
    '<w:tblCellMar><w:left w:w="30" w:type="dxa"/><w:right w:w="30" w:type="dxa"/></w:tblCellMar>'
    "</w:tblPr></w:style>"
)


def new_document(plan: Plan, time: datetime) -> Any:
    document: Any = docx.Document()
    _styles(document.styles)
    section, (width, height) = document.sections[0], _PAPER[plan.document.paper]
    section.page_width, section.page_height = Pt(width), Pt(height)
    section.left_margin = section.right_margin = Pt((width - PAGE_WIDTH) / 2)
    section.top_margin, section.bottom_margin = Pt(58), Pt(52)
    section.header_distance = section.footer_distance = Pt(28)
    section.different_first_page_header_footer = True
    title = markup.legal(title_of(plan))
    section.header.paragraphs[0].text = " ".join(title.split())[:130]
    footer = section.footer.paragraphs[0]._p
    footer.extend(markup.element(f"<w:p>{markup.field('PAGE', markup.run('1'))}</w:p>"))
    about = document.core_properties
    about.title, about.author, about.subject = (
        markup.legal(text)[:_LONGEST_PROPERTY]
        for text in (title, plan.document.author, plan.document.subtitle)
    )
    about.comments, about.last_modified_by, about.language = "", "bsbc", "en"
    about.created = about.modified = time
    for setting in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        setting.set(qn("w:val"), "15")  # Or Word opens it as a file of 2010.
    return document


def _styles(styles: Any) -> None:
    for name, (size, above, below) in _PARAGRAPHS.items():
        if name not in styles:
            is_words_own = name.lower().startswith("toc")
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, is_words_own).base_style = styles["Normal"]
        style, is_heading = styles[name], "Heading" in name
        # The template's own fonts and colours come from its theme, which would win over any that are set.
        for old in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing | w:pPr/w:ind"):
            old.getparent().remove(old)
        font, layout = style.font, style.paragraph_format
        font.name, font.size = _CODE_FONT if name == "Listing" else _FONT, Pt(size)
        layout.space_before, layout.space_after = Pt(above), Pt(below)
        layout.line_spacing = 1.1 if size >= 9.5 else 1
        if is_heading or name == "Title":
            font.bold, font.color.rgb = True, RGBColor.from_string(ACCENT)
        if is_heading or name == "Figure":
            layout.keep_with_next = True
        if name in _INDENTS:
            layout.left_indent, layout.first_line_indent = map(Pt, _INDENTS[name])
    styles["Quote"].font.italic = styles["toc 1"].font.bold = True
    styles["Caption"].paragraph_format.keep_together = True
    styles["Footer"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Callout"].element.pPr.insert(
        0, markup.element(f'<w:shd w:val="clear" w:color="auto" w:fill="{TINT}"/>')
    )
    styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font.name = _CODE_FONT
    styles.element.append(markup.element(_TABLE_STYLE))


def new_list(document: Any, kind: str, start: int = 1) -> int:
    """The number of a new list of `headings`, `numbers` or `bullets`."""
    numbering = document.part.numbering_part.element
    own = 1 + max(map(int, numbering.xpath("w:abstractNum/@w:abstractNumId")))
    levels = ""
    for level in range(9):
        form, text, left, hanging = {
            "headings": ("decimal", ".".join(f"%{i + 1}" for i in range(level + 1)), 360 + 260 * level, None),
            "numbers": ("decimal", f"%{level + 1}.", 360 * (level + 1), 300),
            "bullets": ("bullet", "•", 360 * (level + 1), 240),
        }[kind]
        levels += (
            f'<w:lvl w:ilvl="{level}"><w:start w:val="{start}"/><w:numFmt w:val="{form}"/>'
            f'<w:lvlText w:val="{text}"/><w:lvlJc w:val="left"/>'
            f'<w:pPr><w:ind w:left="{left}" w:hanging="{hanging or left}"/></w:pPr></w:lvl>'
        )
    levels = f'<w:multiLevelType w:val="multilevel"/>{levels}'
    definition = markup.element(f'<w:abstractNum w:abstractNumId="{own}">{levels}</w:abstractNum>')
    numbering.xpath("w:abstractNum")[-1].addnext(definition)
    return int(numbering.add_num(own).numId)
