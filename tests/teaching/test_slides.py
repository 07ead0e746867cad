"""Where a lesson is cut into slides: never between a text and what it speaks of."""

import base64
import io

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output
from PIL import Image

from cpue_helpers.running.slides import slides_of

LONG = "Some more words follow here. " * 15


def showing(content):
    outputs = [new_output("display_data", content)]
    return new_code_cell("call()", metadata={"tags": ["idea"]}, outputs=outputs)


def figure():
    Image.new("RGB", (20, 10)).save(png := io.BytesIO(), "png")
    return showing({"image/png": base64.b64encode(png.getvalue()).decode()})


def slide_with(words, *cells):
    cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
    slides = slides_of([new_markdown_cell("# Title"), new_markdown_cell("## Step"), *cells])
    return next(slide.body for slide in slides if words in slide.body)


@pytest.mark.parametrize("after", ["with a constant", "The condition on the right"])
def test_what_follows_an_equation_has_it_in_view(after):
    assert "<math" in slide_with(after, f"{LONG}\n\n$$a = b$$\n\n{after} holds. {LONG}")


def test_a_figure_is_in_view_of_the_text_before_it_and_after_it():
    cells = "Here are the residuals.", figure(), f"They come in runs. {LONG}"
    assert "<img" in slide_with("Here are", *cells) and "<img" in slide_with("in runs", *cells)


def test_a_question_has_its_setting_and_not_its_answer():
    text = "Below are two fisheries.\n\n**Predict.** Which way?"
    body = slide_with("Which way?", text, figure())
    assert "Next are two fisheries" in body and "<img" not in body


def test_text_that_a_cell_shows_takes_the_place_of_its_code():
    body = slide_with("story", showing({"text/markdown": "*A story. It is real.*"}))
    assert "<em>A story. It is real.</em>" in body and "call" not in body


def test_an_answer_repeats_its_question():
    question = new_markdown_cell("**1. Zeros.** How many?", metadata={"tags": ["exercises"]})
    answer = new_markdown_cell("It is 62%.", metadata={"tags": ["exercises", "solution"]})
    assert "How many?" in slide_with("62%", question, answer)
