"""Every example that a reader is shown is run: those of the docstrings, and those of the manual."""

import doctest
import inspect
import os
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import cpue_helpers as cpue
from cpue_helpers.reporting.parts import parameters_of
from cpue_helpers.running import cli, preflight
from cpue_helpers.running.jobs import find_job, notebooks

ROOT = Path(__file__).parent.parent
FOLDERS = ["diagnostics", "export", "plots", "inputs", "teaching", "datasets"]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?ms)^(<!-- in a notebook -->\s*)?^```python\n(.*?)^```$")


def public_names():
    """Each public name as a user writes it after `cpue.`, with what it stands for."""
    from cpue_helpers import inputs

    found = {name: getattr(cpue, name) for name in cpue.__all__}
    for folder in FOLDERS:
        module = inputs if folder == "inputs" else getattr(cpue, folder)
        found |= {f"{folder}.{n}": getattr(module, n) for n in getattr(module, "__all__", [])}
    return {
        name: thing
        for name, thing in found.items()
        if not getattr(thing, "__module__", "").startswith("cpue_helpers.compat")
    }


PUBLIC = public_names()
# A constant has no docstring of its own.
DOCUMENTED = [name for name, thing in PUBLIC.items() if callable(thing) or inspect.ismodule(thing)]


def slow_if(costly, names):
    """`make test` keeps the top-level names; the rest fit or draw too often."""
    return [pytest.param(name, marks=[pytest.mark.slow] * costly(name)) for name in names]


@pytest.fixture(scope="module")
def logbook_text():
    sets = cpue.datasets.logbook().records
    return sets, sets.to_csv(index=False)


@pytest.fixture
def sets(logbook_text, tmp_path, monkeypatch):
    """The simulated logbook, which is also sets.csv in an otherwise empty working folder."""
    table, text = logbook_text
    monkeypatch.chdir(tmp_path)
    Path("sets.csv").write_text(text, encoding="utf-8", newline="")
    return table.copy()


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_public_folder_says_what_it_offers(folder):
    assert any(name.startswith(f"{folder}.") for name in PUBLIC)


@pytest.mark.parametrize("name", slow_if(lambda name: "." in name, DOCUMENTED))
def test_the_example_of_a_public_name(name, sets):
    thing, said = PUBLIC[name], []
    assert ">>>" in (thing.__doc__ or ""), f"{name} has no example in its docstring"
    given = {"cpue": cpue, "np": np, "pd": pd, "sets": sets}
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    # The examples of a class's methods are run with it.
    for test in doctest.DocTestFinder(recurse=inspect.isclass(thing)).find(
        thing, name, globs=given
    ):
        runner.run(test, out=said.append)
    assert runner.tries and not runner.failures, "".join(said)


def quotes(block, notebook):
    """Whether the block's lines are the notebook's, in order. A line of dots marks a gap."""
    cells = [cell.source for cell in find_job(notebook).cells() if cell.cell_type == "code"]
    theirs = (line.strip() for line in "\n".join(cells).splitlines())
    ours = [line.strip() for line in block.splitlines()]
    return all(line in theirs for line in ours if line not in ("", "..."))


def parameters_for(block):
    """The defaults of the notebook that the block names, or else those of Honma's."""
    name = next((name for name in notebooks() if f'"{name}"' in block), "hayasi_honma")
    defaults = {k: p.default for k, p in parameters_of(find_job(name).notebook).items()}
    return defaults | {"output_dir": "report"}


@pytest.mark.parametrize("page", PAGES)
@pytest.mark.slow
def test_the_examples_of_a_page(page, sets):
    text, namespace = (ROOT / page).read_text("utf-8"), {"__name__": "__main__"}
    blocks = list(BLOCK.finditer(text))
    assert len(blocks) == text.count("```python"), "an indented or unclosed block would not be run"
    for found in blocks:
        in_a_notebook, block = found.groups()
        if in_a_notebook:
            if any(quotes(block, name) for name in notebooks()):
                continue
            namespace |= parameters_for(block)
        above = "\n" * text.count("\n", 0, found.start(2))  # so a traceback gives the page's line
        exec(compile(above + block, ROOT / page, "exec"), namespace)


def test_the_reference_page_names_every_public_name():
    code = " ".join(re.findall(r"`+([^`]+)`+", (ROOT / "docs" / "api.md").read_text("utf-8")))
    written = set(re.findall(r"[A-Za-z_][\w.]*", code.replace("cpue.", "")))
    assert [name for name in PUBLIC if name not in written] == []


def commands_of(page):
    """The arguments of each `cpue` command in a page's shell blocks."""
    blocks = re.findall(r"(?ms)^```sh\n(.*?)^```$", (ROOT / page).read_text("utf-8"))
    lines = [line for block in blocks for line in block.replace("\\\n", " ").splitlines()]
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("cpue ")]


def up_to_the_kernel(jobs):
    """Try each run's parameters, file, filters and formula."""
    for job in jobs:
        preflight.preflight(job)
        if job.settings().get("data"):
            assert len(preflight._records(job, job.settings()))


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    # tests/test_working_group.py runs that page, and checks what it says of the results.
    [page for page in PAGES if commands_of(page) and page != "docs/working-group.md"],
)
def test_the_commands_of_a_page(page, sets, public, monkeypatch):
    """Their notebooks take many minutes in all, so most run only if CPUE_FULL_EXAMPLES is set."""
    text, in_full = (ROOT / page).read_text("utf-8"), cli._run
    for name, block in re.findall(r"(?s)`([\w-]+\.yml)`[^`]*```yaml\n(.*?)```", text):
        Path(name).write_text(block, encoding="utf-8")
    sets.rename(columns={"hooks": "effort"}).to_csv("tows.csv", index=False)

    def run(jobs, out, *rest):
        stored = out / jobs[0].name / "run.json"
        if stored.as_posix() in text and not stored.exists():  # a later command repeats it
            in_full(jobs, out, *rest)
        else:
            up_to_the_kernel(jobs)

    if not os.environ.get("CPUE_FULL_EXAMPLES"):
        monkeypatch.setattr(cli, "_run", run)
        monkeypatch.setattr("cpue_helpers.running.course.write_course", lambda *_: [])
    for arguments in commands_of(page):
        for name in re.findall(r"[\w.]+\.(?:zip|gz|xlsx)", " ".join(arguments)):
            shutil.copy(public(name), name)
        cli.cpue.main(arguments, standalone_mode=False)


@pytest.mark.parametrize("page", [*PAGES, "data/README.md"])
def test_the_links_of_a_page(page):
    def anchors(path):
        headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    path = ROOT / page
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page for page in PAGES[1:] if f"]({page})" not in readme] == []
