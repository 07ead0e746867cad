"""Each paper's list of numbered tables and figures, against the committed reports."""

import json
import re
from pathlib import Path

import pytest

from cpue_helpers.core.paths import DATA
from cpue_helpers.reporting.exhibits import anchor, as_text, listed

REPORTS = Path(__file__).parents[2] / "reports"
PAPERS = sorted(p.stem.removeprefix("exhibits_") for p in DATA.glob("printed/exhibits_*.csv"))
# As in "**Figure 12** (Honma's Figure 3)."
CLAIMED = re.compile(
    r'(?:<a id="([^"]+)"></a>\n\n)?(?:!\[.*\n\n)?'
    r"\*\*(?:Table|Figure) \d+\*\* \("
    r"(?:[^()]*? )??(the paper|\w+)'s ((?:Table|Figure) [\w.]+)[^()]*\)"
)


@pytest.mark.parametrize("paper", PAPERS)
def test_every_exhibit_is_in_a_committed_report_or_says_why_not(paper):
    for row in listed(paper, "simulation").itertuples():
        assert row.file or row.note, row.exhibit
        if row.file:
            folder = REPORTS / (row.report or paper)
            assert (folder / row.file).is_file(), row.exhibit
            assert f"](#{anchor(row.file)})" in (folder / "README.md").read_text("utf-8")


@pytest.mark.parametrize("paper", PAPERS)
def test_every_caption_that_claims_a_papers_number_is_listed(paper):
    rows = {(row.exhibit, anchor(row.file)) for row in listed(paper, "").itertuples() if row.file}
    claimed = set()
    for path in REPORTS.glob("*/summary.json"):
        if json.loads(path.read_text("utf-8"))["notebook"] == paper:
            page = path.with_name("README.md").read_text("utf-8")
            for place, whose, number in CLAIMED.findall(page):
                claimed.add((number if whose == "the paper" else f"{number} ({whose})", place))
    assert claimed and claimed <= rows


def test_a_row_has_a_link_and_evidence_only_if_its_file_was_made():
    text = as_text(listed("hayasi_honma", "simulation"), {"figures/density.png": "[Figure 9](#x)"})
    rows = {line.split(" | ")[0][2:]: line.split(" | ")[2:4] for line in text.splitlines()}
    assert rows["Figure 3 (Honma)"] == ["[Figure 9](#x)", "simulation"]
    assert rows["Figure 4 (Honma)"] == ["not in this report", ""]
    assert rows["Figure 2 (Honma)"] == ["cannot be made", ""]
