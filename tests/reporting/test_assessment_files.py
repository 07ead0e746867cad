import io
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cpue_helpers.reporting.exports import assessment_files, export_notes

YEARLY = pd.DataFrame(
    {
        "series": ["North"] * 3 + ["a/b"] * 2,
        "year": [2001, 2002, 2004, 2002, 2003],
        "index": [1.5, 1.25, 0.75, 2, 3],
        "se_log": [0.1, 0.2, 0.3, 0.25, 0.75],
    }
)
QUARTERLY = pd.DataFrame(
    {"series": "N", "year": np.repeat([2001, 2002], 4), "quarter": [1, 2, 3, 4] * 2}
).assign(index=np.arange(1.0, 9), se_log=0.1)


def read(files, name):
    if name.endswith(".dat"):
        return np.loadtxt(io.StringIO(files[name]))[:-1]
    return pd.read_csv(io.StringIO(files[name]))


@pytest.mark.parametrize(("series", "fleet", "ending"), [("North", 1, "North"), ("a/b", 2, "a_b")])
def test_every_export_gives_back_the_index_and_its_errors(series, fleet, ending):
    files, own = assessment_files(YEARLY, 1, 7, []), YEARLY[YEARLY["series"] == series]
    wanted = own[["year", "index", "se_log"]].to_numpy()
    rows = read(files, "stock_synthesis.dat")
    assert_allclose(rows[rows[:, 2] == fleet][:, [0, 3, 4]], wanted)
    values, errors = (read(files, f"jabba_{name}.csv") for name in ("cpue", "se"))
    assert_allclose(values[["Year", series]].assign(se=errors[series]).dropna(), wanted)
    spict = read(files, "spict.csv").query("series == @series")
    assert list(spict) == ["series", "timeI", "obsI", "stdevfacI"]
    assert_allclose(spict.iloc[:, 1:] * [1, 1, own["se_log"].mean()] - [0.5, 0, 0], wanted)
    values, variances = (read(files, f"flr_{name}_{ending}.csv") for name in ("index", "variance"))
    assert list(values) == list(variances) == ["age", "year", "data"]
    assert set(values["age"]) == {"all"}
    assert_allclose(values[["year", "data"]].assign(se=variances["data"] ** 0.5).dropna(), wanted)
    cmsy = read(files, "cmsy.csv").query("Stock == @series")
    assert list(cmsy) == ["Stock", "yr", "ct", "bt"] and cmsy["ct"].isna().all()
    assert list(cmsy["yr"]) == [2001, 2002, 2003, 2004]
    assert_allclose(cmsy[["yr", "bt"]].dropna(), wanted[:, :2])


def test_flr_files_are_named_apart_even_where_case_is_ignored():
    assert "flr_index.csv" in assessment_files(YEARLY[:3], 1, 7, [])
    files = assessment_files(YEARLY.replace({"North": "A B"}), 1, 7, [])
    assert len({name.lower() for name in files if name.startswith("flr_index")}) == 2


def test_a_fishing_year_is_put_at_its_middle_on_the_calendar():
    files = assessment_files(YEARLY[:2], 1, 7, [], year_start=10)
    assert read(files, "stock_synthesis.dat")[:, :2].tolist() == [[2002, 4], [2003, 4]]
    assert list(read(files, "spict.csv")["timeI"]) == [2002.25, 2003.25]
    assert list(read(files, "jabba_cpue.csv")["Year"]) == [2001, 2002]
    assert "2001 is at month 4 of 2002" in export_notes(YEARLY, 7, [], "fish", 10)[1]


def test_a_quarter_is_put_at_its_middle():
    files = assessment_files(QUARTERLY, 1, 7, [])
    assert list(read(files, "stock_synthesis.dat")[:4, 1]) == [2.5, 5.5, 8.5, 11.5]
    assert list(read(files, "spict.csv")["timeI"][3:5]) == [2001.875, 2002.125]
    assert list(read(files, "jabba_cpue.csv")["N Q2"]) == [2, 6]
    assert list(read(files, "flr_index_N_Q2.csv")["data"]) == [2, 6]
    assert list(read(files, "cmsy.csv").query("Stock == 'N Q2'")["bt"]) == [2, 6]
    rows = read(assessment_files(QUARTERLY, 1, 7, [], year_start=7), "stock_synthesis.dat")
    assert rows[:3, [0, 1, 3]].tolist() == [[2001, 8.5, 3], [2001, 11.5, 4], [2002, 2.5, 1]]


def test_jabba_is_spared_a_series_of_one_value():
    files = assessment_files(YEARLY, 1, 7, [2001, 2002])
    assert (
        list(read(files, "jabba_cpue.csv"))
        == list(read(files, "jabba_se.csv"))
        == ["Year", "North"]
    )
    assert "a/b" in files["spict.csv"]
    assert "leave out a/b" in export_notes(YEARLY, 7, [2001, 2002], "fish", 1)[-1]


@pytest.mark.parametrize(
    ("unit", "words"),
    [("fish", "is in numbers"), ("tonnes", "is in weight"), ("a rate", "not say")],
)
def test_numbers_are_told_from_weight(unit, words):
    assert words in export_notes(YEARLY, 7, [], unit, 1)[0]


def test_a_run_says_what_its_exports_hold(analyse, logbook, tmp_path):
    sets = logbook(1, 600).rename(columns={"catch": "BET"})
    sets.assign(YFT=sets["BET"].to_numpy()[::-1]).to_csv(tmp_path / "sets.csv", index=False)
    given = {"species": ["BET", "YFT"], "terms": "year", "year_start": 7}
    run = analyse("shark_glm", tmp_path / "sets.csv", **given)
    assert any("2 species" in warning for warning in run.warnings)
    assert "is in numbers" in run.text and "A year starts in July" in run.text
    assert "2 species" in (run.folder / "exports" / "README.txt").read_text("utf-8")
    assert set(np.loadtxt(run.folder / "exports" / "stock_synthesis.dat")[:-1, 1]) == {1}


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_the_manuals_lines_of_plain_r_run(root, tmp_path):
    (tmp_path / "exports").mkdir()
    for name, text in assessment_files(YEARLY[:3], 1, 7, []).items():
        (tmp_path / "exports" / name).write_text(text, encoding="utf-8")
    blocks = re.findall(r"(?s)```r\n(.*?)```", (root / "docs" / "exports.md").read_text("utf-8"))
    lines = [line for line in "".join(blocks).splitlines() if "::" not in line]
    start = "catch <- data.frame(Year = 2001:2004, Total = 9); dat <- list()"
    end = "cat(sum(dat$CPUE$obs), sum(inp$obsI[[1]]), colSums(cbind(cpue[2], index[3]), TRUE))"
    (tmp_path / "load.R").write_text("\n".join([start, *lines, end]))
    done = subprocess.run(["Rscript", "load.R"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["3.5"] * 4, done.stderr
