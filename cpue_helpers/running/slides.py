"""A lesson that has been run, as a deck of slides in one file that needs no network."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from nbformat import NotebookNode

from cpue_helpers.reporting.parts import tags
from cpue_helpers.running.outputs import frame_as_markdown, only_asserts
from cpue_helpers.running.pages import CODE_STYLE, MARKDOWN, TEMPLATES, code_as_html

_FULL = 110  # a slide holds about this many words
_HEAVY = {"figure": 55, "equation": 22, "line": 6}  # the words that each displaces


@dataclass
class Slide:
    title: str
    kind: str = "text"  # or title, predict, figure, exercise, answer
    body: str = ""  # as HTML
    weight: int = 0

    def add(self, body: str, weight: int) -> None:
        self.body += body
        self.weight += weight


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
            for text in re.split(r"\n\n(?!\$\$|- |where )", cell.source):
                if text.startswith("#"):
                    first, _, text = text.partition("\n\n")
                    title = first.lstrip("# ")
                if text:
                    _paragraph(text, slides, title)
    return slides + answers


def _paragraph(text: str, slides: list[Slide], title: str) -> None:
    weight = len(text.split()) + _HEAVY["equation"] * text.count("$$") // 2
    if text.startswith("**Predict.**"):
        body = MARKDOWN.render(text.removeprefix("**Predict.** "))
        slides.append(Slide(title, "predict", body, _FULL))
        return
    # A sentence to a line is easier to follow from the back of a room.
    lines = text if "\n- " in f"\n{text}" else re.sub(r"(?<=[a-z%\d)][.?]) (?=[A-Z])", "\n\n", text)
    last = slides[-1]
    if last.kind == "figure" and last.title == title and last.weight + weight <= _FULL:
        last.add(MARKDOWN.render(text), _FULL)
    elif last.kind == "text" and last.title == title and last.weight + weight <= _FULL * 0.6:
        last.add(MARKDOWN.render(lines), weight)
    else:
        slides.append(Slide(title, "text", MARKDOWN.render(lines), weight))


def _code(cell: NotebookNode, slides: list[Slide], title: str) -> None:
    """A cell's figure if it has one, else its table, else the calculation itself."""
    shown = {kind: value for out in cell.outputs for kind, value in out.get("data", {}).items()}
    if "image/png" in shown:
        caption = shown.get("text/markdown", "")
        caption += " The lesson has this as a slider." if "plots.slider" in cell.source else ""
        image = f'<img src="data:image/png;base64,{shown["image/png"].strip()}" alt="">'
        body = f"<figure>{image}<figcaption>{MARKDOWN.renderInline(caption)}</figcaption></figure>"
        slides.append(Slide(title, "figure", body, _HEAVY["figure"]))
        return
    if table := frame_as_markdown(shown.get("text/html", "")):
        body, weight = MARKDOWN.render(table), _HEAVY["line"] * len(table.splitlines())
    elif only_asserts(cell.source) or slides[-1].kind == "figure" and "assert" in cell.source:
        return  # it only guards what the text says
    else:
        body, weight = code_as_html(cell.source), _HEAVY["line"] * len(cell.source.splitlines())
    if slides[-1].kind != "text" or slides[-1].weight + weight > _FULL:
        slides.append(Slide(title))
    slides[-1].add(body, weight)


def _exercise(cell: NotebookNode, slides: list[Slide], answers: list[Slide]) -> None:
    if cell.cell_type == "code" or "hint" in tags(cell):
        return
    if "solution" in tags(cell):
        title = slides[-1].title.replace("Exercise", "Answer")
        answers.append(Slide(title, "answer", MARKDOWN.render(cell.source)))
    else:
        title, question = re.findall(r"(?s)\*\*(.+?)\*\* (.+)", cell.source)[0]
        slides.append(Slide(f"Exercise {title}", "exercise", MARKDOWN.render(question)))


def as_deck(slides: list[Slide]) -> str:
    return TEMPLATES.get_template("slides.html").render(slides=slides, code_style=CODE_STYLE)
