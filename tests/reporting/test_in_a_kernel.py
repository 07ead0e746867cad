"""The notebooks as JupyterLab runs them: a cell at a time, in whatever order the user likes."""

import ast
import json
import re
from types import SimpleNamespace

import pytest
from jupyter_client.manager import start_new_kernel

from cpue_helpers.reporting import display
from cpue_helpers.reporting.kernel import _Watcher
from cpue_helpers.reporting.parameters import TYPES, settle
from cpue_helpers.reporting.parts import parts_of, tags
from cpue_helpers.running.jobs import find_job, notebooks

pytestmark = pytest.mark.xdist_group("kernel")
REMEDY = "Click on the parameters cell"


@pytest.fixture(scope="module")
def lab(tmp_path_factory, logbook):
    """A real kernel with standardize's analysis, on a small file and with a quick model."""
    folder = tmp_path_factory.mktemp("lab")
    sets = logbook(0.9, 400)
    sets.to_csv(folder / "sets.csv", index=False)
    # The same years and catches, so that nothing but the effort tells the two files apart.
    sets.assign(hooks=sets["hooks"] * (sets["year"] - 2000)).to_csv(folder / "b.csv", index=False)
    with pytest.MonkeyPatch.context() as patch:
        for home in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
            patch.setenv(home, str(folder))
        manager, client = start_new_kernel(startup_timeout=180, cwd=str(folder))

    def run(*sources):
        """The first error, if any."""
        for source in sources:
            reply = client.execute_interactive(source, timeout=180, output_hook=lambda _: None)
            if reply["content"]["status"] == "error":
                return SimpleNamespace(**reply["content"])

    cells = find_job("standardize").cells()
    code = [(c, p) for c, p in zip(cells, parts_of(cells), strict=True) if c.cell_type == "code"]
    declared, *analysis = [cell.source for cell, part in code if part == "analysis"]

    def parameters(**changes):
        values = {"data": "sets.csv", "terms": "year + hbf", "output_dir": "out"} | changes
        return "\n".join([declared, *(f"{name} = {value!r}" for name, value in values.items())])

    def place(text):
        return next(n for n, source in enumerate(analysis) if text in source)

    assert not run(code[0][0].source)
    yield SimpleNamespace(
        run=run, parameters=parameters, cells=analysis, place=place, folder=folder
    )
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.fixture(scope="module")
def fitted(lab):
    """The cells as far as the index, less those that only draw the model."""
    steps = ["start_report", "cpue.load", "report.account", "cpue.fit", "cpue.get_index"]
    *before, model, index = [lab.cells[n] for n in dict.fromkeys(map(lab.place, steps))]
    return [*before, f"{model}\nfit = fits[report.first]", index]


@pytest.mark.slow
def test_an_input_error_is_its_message_alone_and_a_fault_keeps_its_traceback(lab):
    error = lab.run("cpue.load('absent.csv')")
    assert error.ename == "InputError" and error.traceback == [error.evalue]
    assert "absent.csv" in error.evalue
    fault = lab.run("cpue.each(lambda n: 1 / n, {'a': 0})")
    assert fault.ename == "ZeroDivisionError" and "results.py" in "".join(fault.traceback)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"confidence": 0.8},
        {"errors": "model"},
        {"terms": "year"},
        {"family": "lognormal"},
        {"data": "b.csv"},
    ],
    ids=lambda change: next(iter(change)),
)
def test_no_cell_can_be_skipped_after_a_parameter_changes(change, lab, fitted):
    (name,), (start, *reading, model, index) = change, fitted
    assert not lab.run(lab.parameters(), *fitted)

    def refused(*cells):
        error = lab.run(*cells)
        return error and f"`{name}`" in error.evalue and REMEDY in error.evalue

    publish = "report.index(indices, 'The index.')"
    for last in (index, publish, "report.conclude(indices)"):
        assert refused(lab.parameters(**change), last)
    assert refused(lab.parameters(**change), start, *reading[1:], model)  # the old records
    assert refused(lab.parameters(**change), start, *reading, index)  # the old fit
    assert lab.run(f"1 / 0\n{model}") and refused(index)  # a refit that stopped
    assert not lab.run("mine = dict(indices)", model)  # looking at old results is the user's right
    assert refused(publish) and refused("report.index(mine, 'A copy.')")

    assert not lab.run(index, publish, "report.conclude(indices)")
    stored = json.loads((lab.folder / "out" / "run.json").read_text("utf-8"))["parameters"]
    assert str(stored[name]).endswith(str(change[name]))


@pytest.mark.slow
def test_a_change_that_is_undone_leaves_nothing_stale(lab, fitted):
    assert not lab.run(lab.parameters(), *fitted[:-1], "confidence = 0.8")
    assert REMEDY in lab.run(fitted[-1]).evalue
    assert not lab.run(lab.parameters(), fitted[-1])


@pytest.mark.slow
def test_a_parameters_name_that_a_later_cell_took_is_not_handed_over(lab, fitted):
    """Or the file's name would become the credit that marks its data as real."""
    assert not lab.run(lab.parameters(), fitted[0], "source = settings.data")
    assert "`source`" in lab.run(fitted[0]).evalue


@pytest.mark.slow
@pytest.mark.parametrize("name", notebooks())
def test_run_all_is_never_refused(name):
    """From the cells' text alone, twice over, and the second time with other settings."""
    job, events = find_job(name), SimpleNamespace(register=lambda *_: None)
    watcher = _Watcher(SimpleNamespace(events=events, transform_cell=str, user_ns={}))
    for seed in (1, 2):
        for cell in [cell for cell in job.cells() if cell.cell_type == "code"]:
            info = SimpleNamespace(raw_cell=cell.source)
            watcher.before(info)
            if "start_report" in cell.source:
                watcher.start(job.settings() | {"seed": seed})
            elif {"report", "settings"} & watcher.read and "exercises" not in tags(cell):
                watcher.check()
            watcher.after(SimpleNamespace(info=info, success=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", notebooks())
def test_every_example_in_a_parameters_comment_can_be_typed_as_python(name):
    parameters, tried = find_job(name).parameters(), 0
    for key, parameter in parameters.items():
        example = r'\{.*\}|\[.*\]|"[^"]*"'
        for typed in re.findall(example, parameter.meaning):
            tried += bool(settle(parameters, {key: ast.literal_eval(typed)}))
        # A choice that is offered with no quotes would be typed with none.
        choices = re.findall(r"'(\w+)'", str(TYPES.get(parameter.kind, [""])[0]))
        bare = set(re.findall(r"\w+", re.sub(example, "", parameter.meaning)))
        assert not bare & set(choices) - {"mix", "year", "lognormal"}, key
    assert tried > 15


def test_a_warning_is_set_apart_and_its_text_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr(display, "display", lambda content, **_: shown.append(content))
    display.show_text("> **Warning.** Area <img src=x> is empty.", warning=True)
    display.show_text("A note.")
    assert "alert-warning" in shown[0]["text/html"] and "&lt;img" in shown[0]["text/html"]
    assert list(shown[1]) == ["text/markdown"]
