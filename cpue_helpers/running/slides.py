"""A lesson that has been run, as a deck of slides in one file that needs no network."""

import base64
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nbformat import NotebookNode

from cpue_helpers.reporting.parts import tags
from cpue_helpers.running.outputs import frame_as_markdown, only_asserts
from cpue_helpers.running.pages import CODE_STYLE, MARKDOWN, TEMPLATES, code_as_html

_FULL = 135  # a slide holds about this many words
_HEAVY = {"figure": 55, "equation": 22, "line": 5}  # the words that each displaces
_SENTENCE = re.compile(r"(?<=[a-z%\d)$°][.?]) (?=[A-Z])")


class Piece(NamedTuple):
    kind: str  # text, figure, table, equation or code
    html: str
    weight: int
    source: str = ""  # of text


@dataclass
class Slide:
    title: str
    kind: str = "text"  # or title, predict, figure, exercise, answer
    body: str = ""  # as HTML
    pieces: list[Piece] = field(default_factory=list)

    @property
    def weight(self) -> int:
        return sum(piece.weight for piece in self.pieces)

    def add(self, *pieces: Piece) -> None:
        self.pieces += pieces
        self.body += "".join(piece.html for piece in pieces)
        self.kind = "figure" if any(each.kind == "figure" for each in pieces) else self.kind


def slides_of(cells: Sequence[NotebookNode]) -> list[Slide]:
    """A slide for each step of the idea, then the exercises, and last their answers."""
    heading, *about = cells[0].source.split("\n\n")
    slides = [Slide(heading.removeprefix("# "), "title", MARKDOWN.render("\n\n".join(about)))]
    answers: list[Slide] = []
    title = ""
    for cell in cells[1:]:
        if "exercises" in tags(cell):
            _exercise(cell, slides, answers)
        elif cell.cell_type == "code":
            if "idea" in tags(cell):
                _code(cell, slides, title)
        else:
            for text in re.split(r"\n\n(?!\$\$|- |[a-z])", cell.source):
                if text.startswith("#"):
                    first, _, text = text.partition("\n\n")
                    title = first.lstrip("# ")
                if text:
                    _paragraph(text, slides, title)
    return slides + answers


def _place(slides: list[Slide], title: str, pieces: list[Piece], needs: list[Piece]) -> None:
    """Add to the last slide if there is room. If not, a new one repeats what the pieces `need`."""
    before = _so_far(slides, title)
    room = _FULL if needs else _FULL / 2
    fits = sum(piece.weight for piece in before + pieces) <= room
    fits &= slides[-1].kind != "figure" or needs == before[-1:] and pieces[0].kind == "text"
    if not (before and (fits or needs == before)):
        slides.append(Slide(title))
        slides[-1].add(*needs)
    slides[-1].add(*pieces)


def _so_far(slides: list[Slide], title: str) -> list[Piece]:
    """What is in view, unless it belongs to another step."""
    return slides[-1].pieces if slides[-1].title == title else []


def _pieces(text: str, spaced: bool = False) -> list[Piece]:
    """If `spaced`, a sentence to a line, which is easier to follow from the back of a room."""
    # Emphasis that runs over several sentences cannot be cut.
    spaced &= not any(len(re.findall(r"\*+", each)) % 2 for each in _SENTENCE.split(text))
    return [
        Piece("equation", MARKDOWN.render(part), _HEAVY["equation"])
        if part.startswith("$$")
        else Piece(
            "text",
            MARKDOWN.render(_SENTENCE.sub("\n\n", part) if spaced else part),
            len(part.split()),
            part,
        )
        for part in filter(str.strip, re.split(r"(?s)(\$\$.+?\$\$)", text))
    ]


def _paragraph(text: str, slides: list[Slide], title: str) -> None:
    """Text keeps in view the figure, table, equation or code that it follows, and so speaks of."""
    before = _so_far(slides, title)
    text = re.sub(r"\bBelow(?=,| is\b| are\b)", "Next", text)  # on a slide, nothing is below
    if text.startswith("**Predict.**"):
        _predict(text.removeprefix("**Predict.** "), slides, title)
        return
    needs = [piece for piece in before[-1:] if piece.kind != "text"]
    if needs and needs[0].kind == "figure" and "$$" in text:
        # There is no room for both, so the equation takes its own sentence to the next slide.
        *about, leading = _SENTENCE.split(text[: text.index("$$")])
        if about:
            _place(slides, title, _pieces(" ".join(about)), needs)
        text, needs = leading + text[text.index("$$") :], []
    crowded = needs or "\n- " in f"\n{text}" or "$$" in text and len(text.split()) > _FULL / 2
    _place(slides, title, _pieces(text, spaced=not crowded), needs)


def _predict(question: str, slides: list[Slide], title: str) -> None:
    """The question goes under what sets it up: on that very slide, if it is not too full."""
    setting = _so_far(slides, title)
    if setting and slides[-1].weight <= _FULL * 0.6:
        slides.pop()
    else:
        setting = [piece for piece in setting if piece.kind == "figure"] or setting[-1:]
    body = "".join(_pieces(p.source)[0].html if p.source else p.html for p in setting)
    body += f'<div class="question">{MARKDOWN.render(question)}</div>'
    slides.append(Slide(title, "predict", body))


def _figure(png: str, caption: str, slides: list[Slide], title: str) -> None:
    """A few sentences that lead up to a figure share its slide."""
    width, height = struct.unpack(">II", base64.b64decode(png[:32])[16:])
    html = (
        f'<figure class="{"wide" if width > 1.6 * height else "tall"}">'
        f'<img src="data:image/png;base64,{png}" alt="">'
        f"<figcaption>{MARKDOWN.renderInline(caption)}</figcaption></figure>"
    )
    before, slide = _so_far(slides, title), Slide(title)
    if before and all(piece.source for piece in before) and slides[-1].weight <= _FULL / 2:
        slide.add(*_pieces("\n\n".join(piece.source for piece in slides.pop().pieces)))
    slide.add(Piece("figure", html, _HEAVY["figure"]))
    slides.append(slide)


def _code(cell: NotebookNode, slides: list[Slide], title: str) -> None:
    """A cell's figure if it has one, else its text or table, else the calculation itself."""
    shown = {kind: value for out in cell.outputs for kind, value in out.get("data", {}).items()}
    before = _so_far(slides, title)
    if "image/png" in shown:
        caption = shown.get("text/markdown", "")
        caption += " The lesson has this as a slider." if "plots.slider" in cell.source else ""
        _figure(shown["image/png"].strip(), caption, slides, title)
        return
    if "text/markdown" in shown:  # such as an edition's story
        for text in shown["text/markdown"].split("\n\n"):
            _paragraph(text, slides, title)
        return
    if table := frame_as_markdown(shown.get("text/html", "")):
        piece = Piece("table", MARKDOWN.render(table), _HEAVY["line"] * len(table.splitlines()))
    elif only_asserts(cell.source) or (
        before and before[-1].kind in ("figure", "table") and "assert" in cell.source
    ):
        return  # it only guards what the text says
    else:
        lines = len(cell.source.splitlines())
        piece = Piece("code", code_as_html(cell.source), _HEAVY["line"] * lines)
    # It stays with the equation that it computes, and the sentence that leads up to it.
    needs = [each for each in before if each.kind == "equation"][-1:]
    sentences = _SENTENCE.split(before[-1].source if before else "")
    needs += _pieces(" ".join(sentences[-1 if len(sentences[-1]) > 40 else -2 :]))
    _place(slides, title, [piece], needs)


def _exercise(cell: NotebookNode, slides: list[Slide], answers: list[Slide]) -> None:
    if cell.cell_type == "code" or "hint" in tags(cell):
        return
    if "solution" in tags(cell):
        title = slides[-1].title.replace("Exercise", "Answer")
        asked = f'<div class="asked">{slides[-1].body}</div>'  # the question was slides ago
        answers.append(Slide(title, "answer", asked + MARKDOWN.render(cell.source)))
    else:
        title, question = re.findall(r"(?s)\*\*(.+?)\*\* (.+)", cell.source)[0]
        slides.append(Slide(f"Exercise {title}", "exercise", MARKDOWN.render(question)))


def as_deck(slides: list[Slide]) -> str:
    return TEMPLATES.get_template("slides.html").render(slides=slides, code_style=CODE_STYLE)
