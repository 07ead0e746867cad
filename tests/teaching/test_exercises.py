"""Each lesson, run in this process: its exercises' checks, and its slider."""

import re
import tomllib
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from cpue_helpers import InputError, checks, plots, show, teaching
from cpue_helpers.parts import tags
from cpue_helpers.reporting import display
from cpue_helpers.reporting.settings import RUNNING
from cpue_helpers.running.copies import CHECK
from cpue_helpers.running.course import lessons
from cpue_helpers.teaching.answers import ANSWERS
from cpue_helpers.teaching.marking import answer

LESSONS = lessons()
MISTAKES = tomllib.loads((Path(__file__).parent / "mistakes.toml").read_text("utf-8"))
each_lesson = pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in LESSONS]
)


@cache
def worked(name):
    names, handed_in = {}, {}
    keep = handed_in.__setitem__
    with patch.object(checks, "answer", keep), patch.object(teaching, "answer", keep):
        for cell in LESSONS[name].cells:
            if cell.cell_type == "code":
                exec(cell.source, names)
                names["show"] = lambda *_: None  # drawing is most of a lesson's time
    return SimpleNamespace(names=names, handed_in=handed_in)


@each_lesson
@pytest.mark.slow
def test_each_check_passes_its_solution_and_names_each_likely_mistake(name):
    lesson = worked(name)
    assert len(lesson.handed_in) >= 4
    for exercise, value in lesson.handed_in.items():
        assert answer(exercise, value), exercise
        assert answer(exercise, float(f"{np.asarray(value).item():.3g}")), exercise
        said = set()
        for phrase, code in MISTAKES[exercise].items():
            verdict = answer(exercise, eval(code, lesson.names))
            assert not verdict and phrase in verdict.text, (exercise, phrase)
            said.add(verdict.text.partition("is not it. ")[2].partition(" If you only")[0])
        assert said >= set(ANSWERS[exercise].mistakes.values())


@each_lesson
def test_a_lesson_has_predictions_and_five_exercises_with_hints(name):
    cells = LESSONS[name].cells
    assert sum("**Predict.**" in cell.source for cell in cells if "idea" in tags(cell)) >= 3
    asked = [n for n, cell in enumerate(cells) if re.search(r"(?m)^\*\*\d\. ", cell.source)]
    assert len(asked) >= 5 and all("hint" in tags(cells[n + 1]) for n in asked)
    assert "by hand" in cells[asked[0]].source.lower() or "By hand" in cells[asked[1]].source
    assert "open question" in cells[asked[-1]].source
    assert all(CHECK.search(cells[n + 2].source) for n in asked[:-1])


@each_lesson
@pytest.mark.slow
def test_every_setting_of_the_slider_gives_other_lines(name):
    slider = worked(name).names["slider"]
    drawn = [slider.figure(label).axes[0].lines for label in slider.settings]
    assert len({tuple(lines[0].get_ydata()) for lines in drawn}) == len(drawn) >= 5


def test_every_key_belongs_to_an_exercise():
    source = "\n".join(cell.source for lesson in LESSONS.values() for cell in lesson.cells)
    assert [name for _, name in CHECK.findall(source)] == list(ANSWERS)


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (..., "Not answered yet"),
        (pd.Series([2.0, 3.0]), "one number"),
        ("two", "in digits"),
        ("2,0", "If you mean 2.0,"),
        ((2, 0), "If you mean 2.0,"),
        ("2 fish", "no quotes or unit: 2"),
        (2927, "2927 is not it"),
        (np.nan, "not a number"),
        (2.05, "close"),
        (200, "percentage"),
        (7, "too high"),
        (1.4, "too low"),
    ],
)
def test_an_answer_of_any_kind_gets_a_word_and_no_error(value, said):
    verdict = answer("a different gap", value)
    assert not verdict and said in verdict.text


def test_one_number_repeated_is_an_answer_and_a_rounded_one_is_nearly():
    assert answer("a different gap", pd.Series([2.0, 2.0]))
    assert "another digit" in answer("thirteen terms", 0.2).text


def test_a_decimal_comma_is_no_error():
    assert "If you mean 2.0," in answer("a different gap", 2, 0).text


@pytest.mark.parametrize("exercise", ANSWERS)
def test_the_right_answer_rounded_is_never_just_called_wrong(exercise):
    for digits in (1, 2, 3):
        verdict = answer(exercise, float(f"{ANSWERS[exercise].right:.{digits}g}"))
        assert verdict or "another digit" in verdict.text, verdict


def test_a_lesson_from_an_earlier_release_finds_its_exercises():
    assert answer("creeping skill", 5.26) and answer("the price of a term", 19.2)


def test_an_unknown_exercise_is_refused():
    with pytest.raises(InputError, match="Did you mean `a different gap`"):
        answer("different gap", 2)


@pytest.mark.parametrize("in_a_report", [True, False])
def test_a_slider_that_cannot_move_shows_three_settings(in_a_report, monkeypatch):
    shown, titles = [], []
    monkeypatch.setenv(RUNNING, "lesson.ipynb" if in_a_report else "")
    monkeypatch.setattr(display, "display", lambda content, **_: shown.append(content))
    monkeypatch.setattr(
        display, "as_png", lambda f: titles.append([ax.get_title("left") for ax in f.axes]) or b""
    )
    slider = plots.slider(lambda n: {"Index": pd.Series([1, n])}, "{} boats", range(1, 6))
    show(slider, "slider", "Boats.")
    assert titles[0] == ["1 boats", "3 boats", "5 boats"] and "image/png" in shown[0]
    assert titles[1:] == ([] if in_a_report else [[name] for name in slider.settings])
    assert ("text/html" in shown[0]) != in_a_report
