"""Each edition's story, held to its committed tables.

Under `checks`, an edition gives each number of its story with the expression that it comes from,
and any phrase with a condition that makes it true. A failure gives the number to write instead.
"""

import json
import re

import pandas as pd
import pytest
import yaml

from cpue_helpers import InputError, teaching
from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.running.jobs import editions, find_job

NUMBER = r"−?\d+(?:[,.]\d+)*"
NO_RESULT = r"\b(19|20)\d\d(–\d+|s)?|\d+°|(per 100|1,000) hooks|mean of 1|adding 1"


def read(name):
    return yaml.safe_load((NOTEBOOKS / "editions" / f"{name}.yml").read_text("utf-8"))


def mistakes(checks, folder):
    summary = json.loads((folder / "summary.json").read_text("utf-8"))

    def column(table, name, *labels):
        """Of the rows that hold every label."""
        rows = pd.read_csv(folder / "tables" / f"{table}.csv")
        for label in labels:
            rows = rows[(rows == label).any(axis=1)]
        return rows[name]

    def at(*where):
        return column(*where).item()

    def change(table, start, end, *labels):
        return 100 * (at(table, "index", end, *labels) / at(table, "index", start, *labels) - 1)

    def ours(claim):
        """The numbers on our side of a claim."""
        found = column("claims", "ours")[column("claims", "claim").str.contains(claim)]
        return [float(number.replace(",", "")) for number in re.findall(NUMBER, found.item())]

    names = {"column": column, "at": at, "change": change, "spread": lambda x: x.max() / x.min()}
    names["ours"] = ours
    names["warned"] = lambda words: any(words in text for text in summary["warnings"])
    for said, expression in checks.items():
        value = eval(expression, names)
        if re.fullmatch(NUMBER, said):
            right = f"{value:.{len(said.partition('.')[2])}f}"
            if right != said.replace("−", "-").replace(",", ""):
                yield f"{said} is now {right}"
        elif not value:
            yield f"no longer true: {said}"


@pytest.mark.parametrize("name", editions())
def test_a_story_agrees_with_the_committed_tables(name, root):
    assert list(mistakes(read(name)["checks"], root / "reports" / name)) == []


@pytest.mark.parametrize("name", editions())
def test_every_number_of_a_story_is_checked(name):
    edition = read(name)
    story, checks = edition["story"], edition["checks"]
    assert 150 <= len(story.split()) <= 300 and len(edition["in_brief"].split()) <= 40
    numbers = re.findall(NUMBER, story)
    for said in checks:
        assert said in (numbers if re.fullmatch(NUMBER, said) else story)
        story = story if said in numbers else story.replace(said, "")
    assert set(re.findall(NUMBER, re.sub(NO_RESULT, "", story))) <= set(checks)


def test_a_wrong_number_or_phrase_is_caught(root):
    checks = {"3.5": 'at("effort", "nominal_effort", 1957) / 1e6'}
    checks["it fell"] = 'change("index", 1957, 1961) < 0'
    found = mistakes(checks, root / "reports" / "bigeye_iccat")
    assert list(found) == ["3.5 is now 3.4", "no longer true: it fell"]


def test_a_story_is_told_only_of_the_editions_own_settings():
    job = find_job("bigeye_iccat")
    assert job.with_values({"output_dir": "elsewhere"}).story["story"].startswith("Honma built")
    assert not job.with_values({"years": [1960, 1968]}).story
    assert not job.with_values({"data": "other.csv"}).story
    lesson = find_job("standardize")
    assert lesson.story["in_brief"] and not lesson.with_values({"terms": "year"}).story


@pytest.mark.parametrize(
    "paper", ["laurec_le_gall", "hayasi_honma", "swordfish_glm", "shark_glm", "hinton_nakano"]
)
def test_a_lesson_ends_on_real_records(paper, capsys):
    lesson = [c for c in find_job(paper).cells() if "idea" in c.metadata.get("tags", [])]
    name = re.fullmatch(r'(?:cpue\.)?teaching\.edition\("(\w+)"\)', lesson[-1].source)[1]
    assert read(name)["notebook"] == paper
    teaching.edition(name)
    assert "Real records" in capsys.readouterr().out
    with pytest.raises(InputError, match=name):
        teaching.edition(name[:-1])
