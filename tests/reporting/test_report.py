"""The Report that `start_report` gives, and the library's exports."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest

import cpue_helpers as cpue
from cpue_helpers import InputError, export
from cpue_helpers.core.results import note, warning
from cpue_helpers.reporting import display, settings
from cpue_helpers.reporting.folders import summary_of

TOY = pd.DataFrame(
    {"year": np.repeat([2001, 2002, 2003, 2004], 4), "lat": [-5, -5, 5, 5] * 4, "effort": 1000}
).assign(catch=np.repeat([16, 8, 4, 2], 4))
REGIONS = {"North": "lat > 0", "South": "lat < 0"}
CELL = 'years = []  # a span\nseason = "quarter"\nmine = 3\noutput_dir = "out"'
GIVEN = {"years": "2001-2003", "season": "Month", "mine": "4", "output_dir": "out"}


@pytest.fixture
def shown(monkeypatch, tmp_path):
    said = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(display, "display", lambda c, **_: said.append(c.get("text/markdown")))
    return said


def index_of(records, values=(16, 8, 4, 2)):
    table = pd.DataFrame({"year": range(2001, 2005), "index": values, "se_log": 0.1, "n": 2})
    table = table.assign(lower=0.8 * table["index"], upper=1.25 * table["index"])
    return cpue.Index("index", table, records=records, unit="Fish per 1,000 hooks")


def started(regions=REGIONS, **parameters):
    report = cpue.start_report("mine", output_dir="out", **parameters)
    report.account(cpue.Records(TOY).split(regions), "Rows.")
    return report


@pytest.fixture(params=["cpue run", "papermill", "JupyterLab"])
def copy(request, monkeypatch, tmp_path):
    """A user's copy of a notebook, with a parameter of their own and most of ours taken out."""
    if request.param == "cpue run":
        cell = nbformat.v4.new_code_cell(CELL, metadata={"tags": ["parameters", "analysis"]})
        nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "copy.ipynb")
        monkeypatch.setenv(settings.RUNNING, str(tmp_path / "copy.ipynb"))
    else:
        cells = [CELL, '# Parameters\noutput_dir = "b"'][: 1 + (request.param == "papermill")]
        shell = SimpleNamespace(history_manager=SimpleNamespace(input_hist_parsed=cells))
        monkeypatch.setattr(settings, "get_ipython", lambda: shell)


def test_parameters_are_typed_as_the_notebook_declares_them(copy):
    found = cpue.start_report("hayasi_honma", **GIVEN).settings
    assert (found.years, found.season, found.mine) == ([2001, 2003], "month", 4)
    assert found.reading == {"years": [2001, 2003]}
    with pytest.raises(InputError, match="`season` cannot be 'week'"):
        cpue.start_report("hayasi_honma", **GIVEN | {"season": "week"})


def test_a_declared_parameter_must_be_handed_over(copy):
    with pytest.raises(InputError, match="Add `mine=mine` to that call"):
        cpue.start_report("hayasi_honma", **{k: v for k, v in GIVEN.items() if k != "mine"})


def test_settings_cannot_be_changed():
    found = cpue.start_report("mine", years=[2001, 2003]).settings
    found.years.clear()
    assert found.years == [2001, 2003]
    with pytest.raises(InputError, match="parameters cell"):
        found.years = []
    with pytest.raises(AttributeError, match="Did you mean `years`"):
        _ = found.year


def test_regions_share_one_account_unless_they_lose_different_rows(shown):
    report = cpue.start_report("mine")
    series = cpue.Records(TOY).select(years=[2002, 2004]).split(REGIONS)
    report.account(series, "Rows.")
    assert report.tables.pop("screening")[0]["rows"].tolist() == [4, 12]
    north = series["North"]
    report.account(series | {"North": north.drop(north.table["catch"] < 3, "small")}, "Rows.")
    rows = report.tables["screening"][0].set_index("reason")["rows"]
    assert (rows["North: small"], rows["North: kept"], rows["South: kept"]) == (2, 4, 6)


def test_a_note_is_a_paragraph_and_a_warning_heads_the_report(shown):
    report, notes = started(), (note("a", "It is so."), warning("b", "CPUE is odd.", brief="Odd."))
    report.add({"North": cpue.Result("test", TOY, notes), "South": None})
    assert shown[-2:] == ["North: it is so.", "> **Warning.** North: CPUE is odd."]
    report.notes([warning("c", "Only in the lesson.")], warn=False)
    report.conclude(cpue.each(index_of, report.series))
    summary = summary_of(Path("out"))
    assert summary["warnings"] == ["North: CPUE is odd."]
    assert "fell by 88% from 2001 to 2004" in summary["finding"]
    assert summary["finding"].endswith("North: odd.") and "tables/test.csv" not in summary["files"]


def test_a_caption_goes_to_the_figure_if_there_is_one(shown):
    report = started()
    lines = cpue.Result("lines", TOY, lines={"A": pd.Series({2001: 1.0, 2002: 2.0})})
    report.add({"North": lines}, "Drawn.", table="Listed.")
    report.add(cpue.Result("plain", TOY), "Only listed.")
    report.add(cpue.Result("empty", TOY[:0]), "Skipped.")
    assert {name: caption for name, (_, caption) in report.figures.items()} == {"lines": "Drawn."}
    assert [c for _, c in report.tables.values()] == ["Rows.", "Listed.", "Only listed."]


def test_a_stale_index_is_refused(shown):
    report = started()
    north = report.series["North"]
    for stale in [
        replace(index_of(north), confidence=0.9),
        index_of(north.select(years=[2002, 2004])),
        index_of(north.having(north.table.assign(catch=1))),
    ]:
        with pytest.raises(InputError, match="North is stale"):
            report.index({"North": stale}, "The index.")
    report.index({"North": index_of(cpue.Records(TOY).split(REGIONS)["North"])}, "The index.")


@pytest.mark.parametrize(("years", "warnings"), [((2002,), 1), ((2003,), 2)])
def test_a_year_left_out_of_the_exports_is_warned_of_once(shown, years, warnings):
    report = started({})
    report.notes([warning("no_catch", "A year, perhaps 2002, has no catch.", years=years)])
    report.index(cpue.each(index_of, report.series, values=[4, 0, 2, 1]), "The index.")
    assert len(report.warnings) == warnings


@pytest.mark.parametrize("regions", [{}, REGIONS])
def test_the_library_writes_the_reports_own_exports(shown, tmp_path, regions):
    report, years = started(regions, export_fleet=3, export_years=[2000, 2004]), [2000, 2004]
    indices = cpue.each(index_of, report.series)
    report.index(indices, "The index.")
    report.conclude(indices)
    index = indices if regions else indices[report.first]
    files = [*export.jabba(index, "mine", years), *export.flr(index, "mine", years)]
    files += [export.stock_synthesis(index, "mine", fleet=3, years=years)]
    files += [export.spict(index, "mine/spict.csv"), export.cmsy(index, "mine", years)]
    ours = {file.name: file.read_bytes() for file in (tmp_path / "out" / "exports").iterdir()}
    del ours["README.txt"], ours["fleets.csv"]
    assert {file.name: file.read_bytes() for file in files} == ours


def test_the_library_warns_of_years_left_out(tmp_path):
    with pytest.warns(UserWarning, match="leave out 2002"):
        file = export.stock_synthesis(index_of(None, [4, 0, 2, 1]), tmp_path / "a.dat", 2, 1.5)
    assert file.read_text().splitlines()[:2] == ["2001 1.5 2 4 0.1", "2003 1.5 2 2 0.1"]


@pytest.mark.parametrize(
    "wrong",
    [{"index": TOY}, {"fleet": 0}, {"month": 13}, {"years": 2001}, {"years": [1950, 1960]}],
)
def test_a_wrong_argument_to_an_export_is_named(tmp_path, wrong):
    with pytest.raises(InputError, match=f"`{next(iter(wrong))}`"):
        export.stock_synthesis(**{"index": index_of(None), "path": tmp_path / "a.dat"} | wrong)
