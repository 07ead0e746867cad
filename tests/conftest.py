import gc
import io
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch
from urllib.parse import unquote

# Tests run two at a time; more threads than cores only slow the linear algebra down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# The tests start many processes, and each would compile the helpers afresh.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
# Each of these starts a browser or a kernel, or runs a notebook's whole analysis.
COSTLY = {"analyse", "browser", "cpue"}


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    for item in items:
        if COSTLY & set(item.fixturenames) and not item.get_closest_marker("quick"):
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # or every sweep for garbage would go through all that the tests have imported


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def public():
    """The path of an agency's file, or a skip that says why."""

    def find(name):
        path = Path(os.environ.get("CPUE_DATA") or ROOT / "data" / "external").resolve() / name
        if not path.exists():
            pytest.skip(f"{name} is not redistributed: set CPUE_DATA to a folder that holds it")
        return path

    return find


@pytest.fixture(scope="session")
def reference():
    return lambda name: pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


@pytest.fixture(scope="session")
def cpue():
    """Run the command as a user would, and check its exit status.

    Its kernels are always real. The command itself gets a process only if it is to run `apart`,
    since each would spend seconds on its imports.
    """
    from cpue_helpers.running.cli import main

    def in_a_process(arguments):
        command = [sys.executable, "-m", "cpue_helpers.cli", *arguments]
        done = subprocess.run(command, capture_output=True, encoding="utf-8")
        return done.returncode, done.stdout + done.stderr

    def here(arguments):
        said, status = io.StringIO(), 0
        with patch("sys.argv", ["cpue", *arguments]), patch("signal.signal"):
            try:
                with redirect_stdout(said), redirect_stderr(said):
                    main()
            except SystemExit as stop:
                status = stop.code
        return status, said.getvalue()

    def run(*arguments, cwd, status=0, env=None, apart=False):
        with chdir(cwd), patch.dict(os.environ, env or {}):
            ended, said = (in_a_process if apart else here)(list(map(str, arguments)))
        assert ended == status and "Traceback" not in said, said
        return said

    return run


@pytest.fixture(scope="session")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        pytest.skip("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
        chromium = playwright.chromium.launch(executable_path=path, args=quiet)
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def dead_links():
    """The links in a folder's pages that lead to no file, to no heading, or to raw Markdown."""

    def find(folder):
        pages, dead = {p.resolve(): p.read_text("utf-8") for p in folder.rglob("*.html")}, []
        for page, text in pages.items():
            for link in re.findall(r'<a href="(?!https?:)([^"]*)"', text):
                file, _, anchor = unquote(link).partition("#")
                target = (page.parent / file).resolve() if file else page
                found = f'id="{anchor}"' in pages.get(target, "") if anchor else target.is_file()
                if not found or target.suffix == ".md":
                    dead.append((str(page), link))
        return dead

    return find


@pytest.fixture(scope="session")
def logbook():
    """Sets in the tropical Pacific whose catch rate changes by a known factor each year."""

    def draw(change, n=2500):
        rng = np.random.default_rng(1)
        ranges = {"year": (2001, 2009), "month": (1, 13), "lat": (-14, 14), "lon": (165, 195)}
        sets = pd.DataFrame({name: rng.integers(*ends, n) for name, ends in ranges.items()})
        sets = sets.assign(hbf=rng.integers(5, 14, n), hooks=rng.integers(6000, 20_000, n))
        mean = sets["hooks"] / 500 * float(change) ** (sets["year"] - 2005)
        return sets.assign(catch=rng.poisson(mean * rng.gamma(6, 1 / 6, n)))

    return draw


@pytest.fixture(scope="session")
def ragged():
    """Seeded sets on an unbalanced design with empty cells, drawn without our simulator."""

    def draw(seed, n=900, rate=2.0, theta=2.0):
        rng = np.random.default_rng(seed)
        sizes = {"year": 6, "quarter": 4, "area": 5, "gear": 3}
        sets = pd.DataFrame(
            {k: rng.choice(m, n, p=rng.dirichlet([8] * m)) for k, m in sizes.items()}
        )
        sets = sets[~((sets["area"] == seed % 5) & (sets["quarter"] == seed % 4))].reset_index(
            drop=True
        )
        log_rate = sum(rng.normal(0, 0.3, m)[sets[name]] for name, m in sizes.items())
        sets["hooks"] = rng.integers(500, 4000, len(sets))
        mean = rate * np.exp(log_rate) * sets["hooks"] / 1000
        sets["catch"] = rng.poisson(mean * rng.gamma(theta, 1 / theta, len(sets)))
        return sets.assign(year=sets["year"] + 2000, quarter=sets["quarter"] + 1)

    return draw


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    """Run a notebook's analysis in this process, which is far quicker than starting a kernel.

    The result has the summary's entries, `table(name)`, and as `text` all that a reader would see.
    """
    from matplotlib.text import Text

    from cpue_helpers.reporting import display, publishing
    from cpue_helpers.reporting.parts import parts_of, tags
    from cpue_helpers.running.jobs import find_job

    shown = []

    def words_of(figure):
        shown.extend(text.get_text() for text in figure.findobj(Text))
        return b""

    monkeypatch.setattr(publishing, "as_png", words_of)
    monkeypatch.setattr(display, "display", lambda c, **_: shown.append(c.get("text/markdown", "")))

    def run(name, data, **given):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        data = list(map(str, data)) if isinstance(data, list) else str(data)
        job = find_job(name).with_values({"data": data, "output_dir": str(folder), **given})
        cells, namespace = job.to_run().cells, {}
        shown.clear()
        for cell, part in zip(cells, parts_of(cells), strict=True):
            if cell.cell_type == "code":
                exec(cell.source, namespace)
                namespace |= job.values if "parameters" in tags(cell) else {}
            elif part and "notebook-only" not in tags(cell):
                shown.append(cell.source)
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        return SimpleNamespace(
            **summary,
            folder=folder,
            text="\n".join(shown),
            table=lambda name: pd.read_csv(folder / "tables" / f"{name}.csv"),
        )

    return run
