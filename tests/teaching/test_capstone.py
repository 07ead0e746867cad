"""The capstone's score, for students who make known mistakes with the course's own methods."""

import numpy as np
import pytest

from cpue_helpers import InputError, checks, datasets, fit_glm, nominal_index
from cpue_helpers.simulation.capstone import capstone

TERMS = {"season": "month", "grounds": "lat", "gear": "hbf", "vessels": "vessel"}
FULL = " + ".join(["year", *TERMS.values()])


@pytest.mark.parametrize("student", ["Student 1", "Student 2", "Студент 3"])
@pytest.mark.slow
def test_the_score_names_just_the_trap_that_was_missed(student):
    logbook, made = datasets.capstone(student), list(capstone(student).biases)

    def missed(fit, errors="clustered"):
        return checks.capstone(student, fit.index(errors=errors)).missed

    fit = fit_glm(logbook, FULL)
    score = checks.capstone(student, fit.index(errors="clustered"))
    assert score.missed == [] and abs(score.trend_error) < 2 and score.coverage >= 0.8
    assert list(score.traps.values()).count("not in your logbook") == 1
    assert missed(fit, "model") == ["shared luck"]
    assert missed(fit_glm(logbook.query("catch > 0"), FULL, "lognormal", constant=0)) == ["zeros"]
    for trap in made:
        assert missed(fit_glm(logbook, FULL.replace(f" + {TERMS[trap]}", ""))) == [trap]
    assert checks.capstone(student, nominal_index(logbook)).missed[:3] == made


def test_a_name_always_gives_its_own_logbook():
    assert datasets.capstone("Student 1").equals(datasets.capstone("  student  1 "))
    assert not np.allclose(capstone("Student 1").truth, capstone("Student 2").truth)
    with pytest.raises(InputError, match="needs your name"):
        datasets.capstone(" ")


@pytest.fixture
def perfect():
    table = (7 * capstone("Student 1").truth).rename("index").reset_index()
    return table.assign(lower=table["index"] / 1.2, upper=table["index"] * 1.2)


def test_the_truth_at_any_level_is_right_and_may_come_as_a_file(perfect, tmp_path):
    perfect[::-1].to_csv(tmp_path / "index.csv", index=False)
    score = checks.capstone("Student 1", tmp_path / "index.csv")
    assert np.allclose([score.trend_error, score.typical_error, score.coverage], [0, 0, 1])


def test_no_credit_is_given_for_a_flat_line_or_for_limits_that_hold_anything(perfect):
    flat = checks.capstone("Student 1", perfect.assign(index=1, lower=0.01, upper=100))
    assert "avoided" not in flat.traps.values() and "none" not in repr(flat)
    wide = checks.capstone("Student 1", perfect.assign(lower=0, upper=1e4))
    assert wide.traps["shared luck"] == "cannot tell"


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda table: table.drop(columns="upper"), "lacks upper"),
        (lambda table: table[1:], "one row for each year"),
        (lambda table: table.assign(upper=table["lower"]), "within its interval"),
        (lambda table: table["index"], "Hand in a table"),
        (lambda table: "absent.csv", "cannot be read"),
    ],
)
def test_what_cannot_be_scored_is_refused(perfect, spoil, said):
    with pytest.raises(InputError, match=said):
        checks.capstone("Student 1", spoil(perfect))
