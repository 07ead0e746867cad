"""The front page counts each of a paper's claims once, by its best evidence."""

import json
import re

import pandas as pd

from cpue_helpers.reporting.folders import WRITER
from cpue_helpers.reporting.ledger import COLUMNS, REAL, SIMULATION
from cpue_helpers.running.front import write_front_page


def add(folder, name, evidence, verdict, ledger=True, notebook="hayasi_honma"):
    (folder / name / "tables").mkdir(parents=True)
    summary = {"written_by": WRITER, "notebook": notebook, "title": name}
    summary |= {"built_in": name == notebook, "claims": [[evidence, verdict, 1 if ledger else 7]]}
    (folder / name / "summary.json").write_text(json.dumps(summary))
    if ledger:
        row = ["Results", "It fell", "yes", name, evidence, verdict]
        table = pd.DataFrame([row], columns=COLUMNS)
        table.to_csv(folder / name / "tables" / "claims.csv", index=False)


def counts(folder, label):
    write_front_page(folder)
    text = (folder / "README.md").read_text("utf-8").replace("\\", "")
    return [int(n) for n in re.findall(r"\d+", re.search(rf"(?m)^\| *{label} *\|(.*)", text)[1])]


def test_an_edition_settles_what_a_simulation_cannot(tmp_path):
    add(tmp_path, "hayasi_honma", SIMULATION, "not testable")
    assert counts(tmp_path, "hayasi_honma") == [0, 0, 1]
    add(tmp_path, "east", REAL, "not testable")
    add(tmp_path, "whole", REAL, "agrees")
    add(tmp_path, "again", REAL, "agrees")
    assert counts(tmp_path, "hayasi_honma") == counts(tmp_path, REAL) == [1, 0, 0]


def test_not_comparable_outranks_not_testable_and_disputes_no_verdict(tmp_path):
    add(tmp_path, "hayasi_honma", SIMULATION, "not testable")
    add(tmp_path, "all_ages", REAL, "not comparable")
    assert counts(tmp_path, "hayasi_honma") == counts(tmp_path, REAL) == [0, 0, 1, 0]
    assert "| not comparable |" in (tmp_path / "README.md").read_text("utf-8")
    add(tmp_path, "mine", "the file sets.csv", "differs")
    assert counts(tmp_path, "hayasi_honma") == [0, 1, 0]


def test_editions_that_disagree_are_named(tmp_path):
    add(tmp_path, "east", REAL, "differs")
    add(tmp_path, "whole", REAL, "agrees")
    assert counts(tmp_path, "hayasi_honma") == [0, 0, 1, 0]
    assert "agrees in whole; differs in east" in (tmp_path / "README.md").read_text("utf-8")


def test_a_file_of_unknown_origin_cannot_dispute_credited_data(tmp_path):
    add(tmp_path, "mine", "the file sets.csv", "differs")
    assert counts(tmp_path, "hayasi_honma") == [0, 1, 0]
    add(tmp_path, "whole", REAL, "agrees")
    assert counts(tmp_path, "hayasi_honma") == [1, 0, 0]


def test_the_same_words_in_two_papers_are_two_claims(tmp_path):
    add(tmp_path, "one", REAL, "agrees")
    add(tmp_path, "two", REAL, "differs", notebook="shark_glm")
    assert counts(tmp_path, "In all") == [1, 1, 0]


def test_a_summary_with_only_counts_is_still_read(tmp_path):
    add(tmp_path, "old", REAL, "differs", ledger=False)
    assert counts(tmp_path, "old") == [0, 7, 0]
    add(tmp_path, "new", REAL, "agrees")
    assert counts(tmp_path, "old") == [0, 7, 0] and counts(tmp_path, "hayasi_honma") == [1, 0, 0]
