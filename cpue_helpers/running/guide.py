"""The lecturer's guide to the course, read off the lessons so that it cannot fall behind them."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
from nbformat import NotebookNode

from cpue_helpers.reporting.parts import tags
from cpue_helpers.running.copies import CHECK
from cpue_helpers.running.pages import TEMPLATES
from cpue_helpers.running.slides import Slide
from cpue_helpers.teaching.answers import ANSWERS

_OPENING, _IDEA, _EXERCISES, _ANSWERS = 5, 50, 27, 8  # minutes


@dataclass
class Class:
    name: str
    cells: list[NotebookNode]
    slides: list[Slide]

    def sentence(self, opening: str) -> str:
        """The rest of the sentence that opens so, in the lesson's first cell."""
        return re.findall(rf"{opening} (.+?\.)(?= [A-Z]|$)", self.cells[0].source)[0]

    def timings(self) -> list[tuple[int, int, str, str]]:
        """Each step's start, its minutes, its name and its slides."""
        names = {"title": self.slides[1].title, "exercise": "Exercises", "answer": "Their answers"}
        groups = itertools.groupby(
            enumerate(self.slides, 1), lambda pair: names.get(pair[1].kind) or pair[1].title
        )
        steps = [(name, [number for number, _ in pairs]) for name, pairs in groups]
        so_far = np.cumsum([0] + [len(numbers) for _, numbers in steps[1:-2]])
        idea = np.diff(np.round(_IDEA * so_far / so_far[-1])).astype(int)
        minutes = [_OPENING, *idea.tolist(), _EXERCISES, _ANSWERS]
        return [
            (sum(minutes[:n]), minutes[n], name, "–".join(map(str, sorted({on[0], on[-1]}))))
            for n, (name, on) in enumerate(steps)
        ]

    def misreadings(self) -> list[str]:
        (cell,) = [cell for cell in self.cells if "mistakes" in tags(cell)]
        return re.findall(r"(?m)^- (.+)", cell.source)

    def slips(self) -> list[tuple[str, float, dict[float, str]]]:
        """Each checked exercise, its answer, and the wrong answers that its check knows."""
        found, number = [], ""
        for cell in self.cells:
            number = next(iter(re.findall(r"(?m)^\*\*(\d+)\. ", cell.source)), number)
            for _, name in CHECK.findall(cell.source):
                found.append((number, ANSWERS[name].right, ANSWERS[name].mistakes))
        return found


def guide(classes: list[Class]) -> str:
    return TEMPLATES.get_template("guide.md").render(classes=classes) + "\n"
