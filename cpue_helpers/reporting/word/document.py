"""Putting text, equations, tables and figures into a Word document. Text is never markup."""

import io
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import docx
import numpy as np
import pandas as pd
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH as Align
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Cm, Emu, Inches, Pt, RGBColor
from PIL import Image

from cpue_helpers.reporting.prose import markdown_table
from cpue_helpers.reporting.word.equations import equation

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
    "Keywords": (10.5, False, _LEFT, 0, 6),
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


DPI = 300
_TALLEST = Cm(21)


@dataclass(frozen=True)
class Exhibit:
    """A table or a figure. In a sentence it is a cross-reference, which Word keeps up to date."""

    kind: str
    number: int
    content: Any  # a table, or a PNG's bytes
    caption: str

    @property
    def bookmark(self) -> int:
        return 1000 * (1 if self.kind == "Table" else 2) + self.number


@dataclass(frozen=True)
class Maths:
    latex: str


@dataclass(frozen=True)
class Gap:
    """A marked place for the author's own words."""

    wanted: str


@dataclass(frozen=True)
class Comment:
    """Advice to the author, in the margin."""

    text: str


Piece = str | Exhibit | Maths | Gap | Comment


class Document:
    """Tables and figures are numbered as they are offered, and set out after the text."""

    def __init__(self) -> None:
        self._document = blank_document()
        self._exhibits: dict[str, list[Exhibit]] = {"Table": [], "Figure": []}
        footer = self._document.sections[0].footer.paragraphs[0]
        footer.alignment = 1
        _field(footer, "PAGE", "1")

    def say(self, *pieces: Piece, style: str = "Normal") -> Any:
        paragraph = self._document.add_paragraph(style=style)
        for piece in pieces:
            if isinstance(piece, Exhibit):
                _field(paragraph, rf"REF _Ref{piece.bookmark} \h", f"{piece.kind} {piece.number}")
            elif isinstance(piece, Maths):
                paragraph._p.append(equation(piece.latex, alone=len(pieces) == 1))
            elif isinstance(piece, Gap):
                paragraph.add_run(f"[{piece.wanted}]", "To Write")
            elif isinstance(piece, Comment):
                runs, text = paragraph.runs[-1:] or paragraph.add_run(), _plain(piece.text)
                self._document.add_comment(runs, text.replace("`", ""), "cpue-notebooks")
            else:
                _text(paragraph, piece)
        return paragraph

    def exhibit(self, content: pd.DataFrame | bytes, caption: str) -> Exhibit:
        kind = "Figure" if isinstance(content, bytes) else "Table"
        self._exhibits[kind].append(Exhibit(kind, len(self._exhibits[kind]) + 1, content, caption))
        return self._exhibits[kind][-1]

    def finish(self, authors: str) -> bytes:
        title = next(p.text for p in self._document.paragraphs if p.style.name == "Title")
        for kind, exhibits in self._exhibits.items():
            self.say(f"{kind}s", style="Heading 1").paragraph_format.page_break_before = True
            for each in exhibits:
                (self._table if kind == "Table" else self._figure)(each)
        about = self._document.core_properties
        about.title, about.author = _plain(title)[:255], _plain(authors)[:255]
        about.comments = about.last_modified_by = ""
        about.created = about.modified = datetime.now(UTC)
        saved = io.BytesIO()
        self._document.save(saved)
        return saved.getvalue()

    def _caption(self, exhibit: Exhibit) -> Any:
        paragraph, mark = self.say(style="Caption"), {qn("w:id"): str(exhibit.bookmark)}
        named = mark | {qn("w:name"): f"_Ref{exhibit.bookmark}"}
        paragraph._p.append(OxmlElement("w:bookmarkStart", named))
        paragraph.add_run(f"{exhibit.kind} ")
        _field(paragraph, rf"SEQ {exhibit.kind} \* ARABIC", str(exhibit.number))
        paragraph._p.append(OxmlElement("w:bookmarkEnd", mark))
        _text(paragraph, f". {exhibit.caption}")
        return paragraph

    def _figure(self, exhibit: Exhibit) -> None:
        width, height = (Inches(n / DPI) for n in Image.open(io.BytesIO(exhibit.content)).size)
        shown = Emu(int(width * min(WIDTH / width, _TALLEST / height)))
        picture = self.say(style="Figure").add_run().add_picture(io.BytesIO(exhibit.content), shown)
        picture._inline.docPr.set("descr", _plain(exhibit.caption))
        self._caption(exhibit)

    def _table(self, exhibit: Exhibit) -> None:
        self._caption(exhibit).paragraph_format.keep_with_next = True
        columns = [[str(name), *_cells(column)] for name, column in exhibit.content.items()]
        numeric = [kind.kind in "fiu" for kind in exhibit.content.dtypes]
        # A heading may wrap between its words, and so may long text.
        needs = [max(*map(len, f"{c[0]} .".split()), *map(len, c[1:])) for c in columns]
        letters = np.clip(needs, 5, 45) + 3
        widths = [Emu(int(w)) for w in letters * min(WIDTH / letters.sum(), Cm(0.24))]
        table = self._document.add_table(0, len(columns), "Paper Table")
        table.autofit = False
        for column, width in zip(table.columns, widths, strict=True):
            column.width = width
        rows = list(zip(*columns, strict=True))
        for place, texts in enumerate(rows):
            row = table.add_row()
            for flag in ["w:cantSplit"] if place else ["w:cantSplit", "w:tblHeader"]:
                row._tr.get_or_add_trPr().append(OxmlElement(flag))
            for cell, text, right in zip(row.cells, texts, numeric, strict=True):
                paragraph = cell.paragraphs[0]
                paragraph._p.style = "TableNumber" if right else "TableText"  # by name is slow
                if place < (len(rows) - 1 if len(rows) < 16 else 3):
                    paragraph.paragraph_format.keep_with_next = True
                _text(paragraph, text)


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind not in "fiub":
        return ["" if pd.isna(value) else str(value) for value in column]
    # Rounded as the report's own pages round them.
    name = str(column.name)
    lines = markdown_table(column.to_frame("year" if name == "Year" else name)).splitlines()
    return [line.strip("| ").replace("&lt;", "<") for line in lines[2:]]


def _plain(text: str) -> str:
    """Without the characters that a Word file cannot hold."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def _text(paragraph: Any, text: str) -> None:
    for place, part in enumerate(re.split(r"`([^`]+)`", _plain(text))):
        if part:
            paragraph.add_run(part, "Code" if place % 2 else None)


def _field(paragraph: Any, instruction: str, shown: str) -> None:
    field = OxmlElement("w:fldSimple", {qn("w:instr"): instruction})
    field.append(paragraph.add_run(shown)._r)
    paragraph._p.append(field)
