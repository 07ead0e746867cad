"""An empty A4 document, in the plain styles that working groups ask for."""

from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Pt, RGBColor

WIDTH = Cm(16)  # of the text
_LEFT, _CENTRE, _RIGHT = Align.LEFT, Align.CENTER, Align.RIGHT
# Size, bold, alignment, and the points before and after.
_STYLES = {
    "Normal": (10.5, False, _LEFT, 0, 6),
    "Title": (14, True, _CENTRE, 12, 12),
    "Heading 1": (12, True, _LEFT, 14, 6),
    "Heading 2": (10.5, True, _LEFT, 10, 4),
    "Caption": (9.5, False, _LEFT, 10, 6),
    "Document Number": (10.5, False, _RIGHT, 0, 6),
    "Author": (10.5, False, _CENTRE, 0, 4),
    "Abstract": (10.5, False, _LEFT, 0, 6),
    "Bibliography": (10.5, False, _LEFT, 0, 4),
    "Equation": (10.5, False, _CENTRE, 2, 8),
    "Figure": (10.5, False, _CENTRE, 10, 0),
    "Table Text": (8.5, False, _LEFT, 1, 1),
    "Table Number": (8.5, False, _RIGHT, 1, 1),
}
_RULE = 'w:val="single" w:sz="6" w:space="0" w:color="000000"'
_TABLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="PaperTable">
<w:name w:val="Paper Table"/><w:basedOn w:val="TableNormal"/>
<w:tblPr><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders></w:tblPr>
<w:tblStylePr w:type="firstRow"><w:rPr><w:b/></w:rPr>
<w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders></w:tcPr></w:tblStylePr></w:style>"""


def blank_document() -> Any:
    document: Any = docx.Document()
    page, styles = document.sections[0], document.styles
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2.5)
    for name, (size, bold, alignment, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        # The template's theme would overrule the font, and it rules a line under the title.
        for themed in styles[name].element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        font, layout = styles[name].font, styles[name].paragraph_format
        font.name, font.size, font.bold = "Times New Roman", Pt(size), bold
        font.color.rgb = RGBColor(0, 0, 0)
        layout.alignment, layout.line_spacing = alignment, 1
        layout.space_before, layout.space_after = Pt(before), Pt(after)
    styles["Abstract"].font.italic = True
    styles["Figure"].paragraph_format.keep_with_next = True
    styles["Caption"].paragraph_format.keep_together = True
    hanging = styles["Bibliography"].paragraph_format
    hanging.left_indent, hanging.first_line_indent = Cm(0.75), Cm(-0.75)
    code = styles.add_style("Code", WD_STYLE_TYPE.CHARACTER).font
    code.name, code.size = "Courier New", Pt(9)
    # Word ignores a highlight that is in a style, but not shading.
    shading = parse_xml(f'<w:shd {nsdecls("w")} w:val="clear" w:color="auto" w:fill="FFF200"/>')
    styles.add_style("To Write", WD_STYLE_TYPE.CHARACTER).element.get_or_add_rPr().append(shading)
    styles.element.append(parse_xml(_TABLE))
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    # Otherwise Word opens the template in its mode for old documents.
    for mode in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    return document
