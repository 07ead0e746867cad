import numpy as np
import pandas as pd
import pytest

from cpue_helpers import InputError
from cpue_helpers.reporting.exports import as_csv, assessment_files
from cpue_helpers.reporting.ledger import REAL, SIMULATION, Ledger
from cpue_helpers.reporting.prose import markdown_table, number

INDEX = pd.DataFrame(
    [
        ["N", 2001, 1.5, 0.1],
        ["N", 2002, 0, np.nan],
        ["N", 2003, -0.2, np.nan],
        ["S", 2003, 2, 0.25],
    ],
    columns=["series", "year", "index", "se_log"],
)


def test_the_assessment_files_to_the_letter():
    files = assessment_files(INDEX, 3, 7, [2000, 2004])
    assert files["stock_synthesis.dat"] == "2001 7 3 1.5 0.1\n2003 7 4 2 0.25\n-9999 0 0 0 0\n"
    files = assessment_files(
        pd.concat([INDEX, INDEX.assign(year=INDEX["year"] - 1)]).dropna(), 3, 7, [2000, 2004]
    )
    assert files["jabba_cpue.csv"] == "Year,N,S\n2000,1.5,\n2001,1.5,\n2002,,2\n2003,,2\n2004,,\n"
    assert (
        files["jabba_se.csv"] == "Year,N,S\n2000,0.1,\n2001,0.1,\n2002,,0.25\n2003,,0.25\n2004,,\n"
    )


def test_a_span_that_misses_the_index_is_refused():
    with pytest.raises(InputError, match="`export_years` 1950 to 1960"):
        assessment_files(INDEX, 1, 7, [1950, 1960])


def test_a_spreadsheet_sees_formulas_as_text_and_numbers_as_numbers():
    table = pd.DataFrame({"@a": ["=1+1", "-2"], "b": [-1.5, 2]})
    assert as_csv(table) == "'@a,b\n'=1+1,-1.5\n-2,2\n"


def test_numbers_are_rounded_for_reading():
    assert [number(x) for x in (12345.6, -0.012345, 0.9996)] == ["12,346", "−0.0123", "1.00"]
    table = pd.DataFrame({"year": [2001], "p": [1e-9], "index": [1.23456]})
    assert markdown_table(table).endswith("| 2001 | &lt;0.001 | 1.23 |")


def test_verdicts_are_computed():
    ledger = Ledger(REAL)
    ledger.close("Table 1", "near", [1.0, 2.0], [1.004, 2.0], 0.005)
    ledger.close("Table 1", "far", [1.0, 2.0], [1.006, 2.0], 0.005)
    ledger.about_data("Text", "this stock", 1, 1, holds=True)
    ledger.about_data("Text", "not this stock", 1, 1, holds=True, unlike="another stock")
    assert list(ledger.table()["verdict"]) == ["agrees", "differs", "agrees", "not testable"]


def test_a_simulation_settles_nothing_about_the_papers_data():
    ledger = Ledger(SIMULATION)
    ledger.about_data("Text", "It fell", "yes", "yes", holds=True)
    assert ledger.table()["verdict"].item() == "not testable"
