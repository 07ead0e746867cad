"""The notebooks of release 0.1.0 as a user copied them, and what was stored by a run of then.

released/ holds those notebooks, and under runs/ the run.json and the index that each gave.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

RELEASED = Path(__file__).parent / "released"
NAMES = sorted(path.stem for path in RELEASED.glob("*.ipynb"))


def same_index(folder, name, added=()):
    then = pd.read_csv(RELEASED / "runs" / name / "index.csv")
    now = pd.read_csv(folder / "tables" / "index.csv")
    assert list(now) == [*then, *added]  # at the end, for those who read columns by position
    assert_frame_equal(now[list(then)], then, rtol=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_a_copied_notebook_gives_the_index_that_it_gave(name, cpue, tmp_path):
    shutil.copy(RELEASED / f"{name}.ipynb", tmp_path)
    quick = ["-p", "trials", "2"] if name == "compare_methods" else []
    cpue("run", f"{name}.ipynb", *quick, cwd=tmp_path)
    same_index(tmp_path / "runs" / name, name)


@pytest.mark.slow
def test_a_copied_notebook_runs_under_plain_papermill(tmp_path):
    command = [sys.executable, "-m", "papermill", RELEASED / "shark_glm.ipynb", "out.ipynb"]
    given = ["-p", "data", RELEASED / "runs" / "on_a_file" / "sets.csv", "-p", "output_dir", "out"]
    subprocess.run([*command, *given], cwd=tmp_path, check=True)
    same_index(tmp_path / "out", "on_a_file")


@pytest.mark.parametrize("name", ["on_a_file", "by_month"])
def test_a_stored_run_is_repeated(name, cpue, tmp_path):
    stored = RELEASED / "runs" / name / "run.json"
    assert "has changed" not in cpue("run", "-f", stored, cwd=tmp_path)
    same_index(tmp_path / "runs" / json.loads(stored.read_text())["name"], name, ["cv", "nominal"])
