"""Word's styles, and the pieces of its XML that python-docx has no method for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.part import Part
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Pt, RGBColor

from ccmodel.common.figures.lettering import RIGHT_TO_LEFT, clean, keep_order
from ccmodel.reporting.document import Run

_SERIF, _SANS = "Times New Roman", "Arial"
# Font, size, whether bold, and the points of space before and after.
_STYLES = {
    "Normal": (_SERIF, 11, False, 0, 7),
    "Title": (_SANS, 17, True, 0, 6),
    "Subtitle": (_SANS, 10, False, 0, 12),
    "Heading 1": (_SANS, 13, True, 18, 5),
    "Heading 2": (_SANS, 10.5, True, 12, 3),
    "Heading 3": (_SANS, 10, False, 10, 3),
    "Heading 4": (_SANS, 9.5, False, 8, 2),
    "Caption": (_SANS, 9, False, 12, 5),
    "Footer": (_SANS, 8, False, 0, 0),
    "Figure": (_SANS, 9, False, 12, 0),
    "Table Text": (_SANS, 8.5, False, 2, 2),
    "Table Heading": (_SANS, 8.5, True, 3, 3),
    "Table Note": (_SANS, 8, False, 2, 0),
    "Draft Mark": (_SANS, 9, False, 3, 7),
    "Bibliography": (_SERIF, 10, False, 0, 3),
}
_CHARACTER_STYLES = {"emphasis": "Emphasis", "strong": "Strong", "code": "Code"}
_SVG_EXTENSION = (
    '<a:extLst {}><a:ext uri="{{96DAC541-7B7A-43D3-8B79-37D633B846F1}}"><svg:svgBlip '
    'xmlns:svg="http://schemas.microsoft.com/office/drawing/2016/SVG/main" r:embed="{}"/>'
    "</a:ext></a:extLst>"
)


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """An element of WordprocessingML."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): str(v) for key, v in attributes.items()})
    made.extend(children)
    return made


def set_styles(file: Any) -> None:
    """Replace the template's fonts and colours with a manuscript's."""
    styles = file.styles
    for name, (font, size, bold, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        for old in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing | w:link"):
            old.getparent().remove(old)
        style.font.name, style.font.size = font, Pt(size)
        style.font.bold = style.font.cs_bold = bold
        style.element.rPr.append(element("szCs", val=round(2 * size)))
        shape = style.paragraph_format
        shape.space_before, shape.space_after = Pt(before), Pt(after)
        shape.line_spacing = 1.15 if name == "Normal" else 1.0
    for name in ("Header", "Footer"):
        styles[name].paragraph_format.tab_stops.clear_all()
    styles["Normal"].paragraph_format.widow_control = True
    styles["Subtitle"].font.color.rgb = RGBColor(0x44, 0x44, 0x44)
    styles["Heading 3"].font.italic = styles["Heading 4"].font.italic = True
    styles["Draft Mark"].element.pPr.insert(0, element("shd", val="clear", fill="FFF6DC"))
    hanging = styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Pt(15), Pt(-15)
    for name in ("Figure", "Footer"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.keep_together = True
    code = styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font
    code.name, code.size = "Courier New", Pt(9.5)
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for mode in file.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")


def set_style(paragraph: Any, name: str) -> Any:
    """Give a paragraph its style without python-docx's slow search of them all."""
    paragraph._p.style = name.replace(" ", "")
    return paragraph


def add_text(paragraph: Any, text: str) -> list[Any]:
    """Add runs of text. Word needs to be told which of them read from right to left."""
    runs = []
    for i, piece in enumerate(RIGHT_TO_LEFT.split(keep_order(clean(text)))):
        if piece:
            runs.append(paragraph.add_run(piece))
            if i % 2:
                runs[-1].font.rtl = True
    return runs


def add_runs(paragraph: Any, runs: Iterable[Run], anchors: dict[str, str]) -> None:
    """Add styled text. `anchors` holds the name of the bookmark of each id."""
    for run in runs:
        for added in add_text(paragraph, run.text):
            if run.style == "strong-emphasis":
                added.bold = added.italic = True
            elif run.style != "plain":
                added._r.style = _CHARACTER_STYLES[run.style]
            if run.target:
                paragraph._p.append(element("hyperlink", added._r, anchor=anchors[run.target]))


def add_marks(paragraph: Any, letters: str) -> None:
    for run in add_text(paragraph, letters):
        run.font.superscript = True


def add_bookmark(paragraph: Any, name: str, number: int) -> None:
    paragraph._p.insert(1, element("bookmarkStart", id=number, name=name))
    paragraph._p.append(element("bookmarkEnd", id=number))


def add_field(paragraph: Any, code: str) -> None:
    """Add a number that Word keeps up to date, such as `PAGE`."""
    instruction = element("instrText")
    instruction.text = code
    begin, separate, end = (element("fldChar", fldCharType=x) for x in ("begin", "separate", "end"))
    for part in (begin, instruction, separate):
        paragraph.add_run()._r.append(part)
    paragraph.add_run("1")
    paragraph.add_run()._r.append(end)


def add_vector(file: Any, picture: Any, svg: str) -> None:
    """Give a picture an SVG, which Word shows in its place from version 2016 on."""
    package = file.part.package
    name = package.next_partname("/word/media/figure%d.svg")
    part = Part(name, "image/svg+xml", svg.encode(), package)
    link = file.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
    (bitmap,) = picture._inline.xpath(".//a:blip")
    bitmap.append(parse_xml(_SVG_EXTENSION.format(nsdecls("a", "r"), link)))


def new_numbering(file: Any, start: int) -> int:
    """The id of a new count for a numbered list, which would otherwise go on from the last."""
    numbering = file.part.numbering_part.element
    shared = file.styles["List Number"].element.pPr.numPr.numId.val
    count = numbering.add_num(numbering.num_having_numId(shared).abstractNumId.val)
    count.add_lvlOverride(ilvl=0).add_startOverride(start)
    return int(count.numId)
