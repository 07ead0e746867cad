"""Release 0.2.0 as its users hold it: copied notebooks, stored runs and its manual's examples.

released/0.2.0 has those, with the index that each gave and the names of each notebook's tables.
"""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pandas.testing import assert_frame_equal

import cpue_helpers
from cpue_helpers import checks, datasets, plots

RELEASED = Path(__file__).parent / "released" / "0.2.0"
NAMES = sorted(path.stem for path in RELEASED.glob("*.ipynb") if path.stem != "capstone")
# That release's own fits of a spatial field moved in the fourth digit with the number of threads.
WITH_A_FIELD = {"standardize", "compare_methods", "logbook"}


def same_index(folder, name):
    then = pd.read_csv(RELEASED / "runs" / name / "index.csv")
    now = pd.read_csv(folder / "tables" / "index.csv")[list(then)]
    assert_frame_equal(now, then, rtol=1e-3 if name in WITH_A_FIELD else 1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_a_copied_notebook_gives_its_index_its_tables_and_a_working_paper(name, cpue, tmp_path):
    shutil.copy(RELEASED / f"{name}.ipynb", tmp_path)
    quick = ["-p", "trials", "2"] if name == "compare_methods" else []
    cpue("run", f"{name}.ipynb", "--word", *quick, cwd=tmp_path)
    folder = tmp_path / "runs" / name
    same_index(folder, name)
    tables = (RELEASED / "runs" / name / "tables.txt").read_text().split()
    assert set(tables) <= {path.name for path in (folder / "tables").iterdir()}
    assert (folder / "report.docx").exists()


@pytest.mark.slow
def test_the_copied_capstone_scores_an_index(tmp_path, monkeypatch):
    import nbformat

    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in nbformat.read(RELEASED / "capstone.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("ready = False", "ready = True"), namespace)
    assert list(pd.read_csv("index.csv")) == ["year", "index", "lower", "upper", "se_log", "n"]


@pytest.mark.parametrize("name", ["logbook", "by_quarter", "factors", "in_kg"])
def test_a_run_stored_in_format_2_is_repeated(name, cpue, tmp_path):
    shutil.copy(RELEASED / "runs" / "sets.csv", tmp_path)
    shutil.copy(RELEASED / "runs" / name / "run.json", tmp_path)
    said = cpue("run", "-f", "run.json", "-p", "output_dir", "again", cwd=tmp_path)
    assert "has changed" not in said
    same_index(tmp_path / "again", name)


def example(page, **names):
    """Run a page's examples, with the names that they use and do not define."""
    return runpy.run_path(RELEASED / "docs" / f"{page}.py", names)


@pytest.mark.slow
def test_the_examples_of_the_methods_page(logbook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    logbook(0.9).to_csv("sets.csv", index=False)
    records = example("methods")["records"]
    assert records.attrs["screening"] == {} and "hooks" in records
    assert records["area"].nunique() == 16  # boxes of 10 degrees, from 14S to 13N and over 30 wide


@pytest.mark.slow
def test_the_example_of_the_models_page():
    fit = example("models")["fit"]
    assert fit.index(average="area").attrs["extrapolated"].keys() == set(fit.index()["year"])
    assert isinstance(fit.summary(), dict) and all(isinstance(text, str) for text in fit.notes)


def test_the_example_of_the_errors_page(ragged):
    index = example("errors", records=ragged(1), fit_glm=cpue_helpers.fit_glm)["index"]
    assert index.attrs["errors"]["used"] == "clustered"
    assert index.attrs["errors"]["clusters"]["year by area"] == 30


def test_the_examples_of_the_conclusions_page(ragged):
    series = datasets.albacore().records.query("series == 'S1+S2' and effort > 0")
    given = {k: getattr(cpue_helpers, k) for k in ("fit_glm", "drifting_season")}
    made = example("conclusions", records=ragged(1), series=series, np=np, smf=smf, **given)
    levels = np.exp(made["gls"].params.filter(like="year")).to_numpy()
    assert levels == pytest.approx(made["fit"].annual().to_numpy())
    assert isinstance(made["doubts"].index, pd.DataFrame)


@pytest.mark.slow
def test_the_example_of_an_analysis(tmp_path):
    from cpue_helpers.parts import parameters_of

    values = {k: p.default for k, p in parameters_of(RELEASED / "hayasi_honma.ipynb").items()}
    given = {k: getattr(cpue_helpers, k) for k in ("Report", "each", "honma", "nominal")}
    given |= {"checks": checks, "datasets": datasets, "plots": plots}
    example("adding_a_notebook", **values | {"output_dir": str(tmp_path)}, **given)
    assert (tmp_path / "exports" / "stock_synthesis.dat").exists()
