"""The package's layout, read from its source: what may import what, and what may not be hidden."""

import ast
import graphlib
import importlib
import importlib.util
import inspect
import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import cpue_helpers
from cpue_helpers.compat.paths import MOVED

ROOT = Path(__file__).parent.parent
PACKAGE = "cpue_helpers"
# A folder imports only from those before it.
LAYERS = [
    *["core", "inputs", "methods", "diagnostics", "simulation", "plots", "export"],
    *["reporting", "papers", "teaching", "running", "compat"],
]
# The simulator must not call the estimators that it is there to test.
BARRED = {"simulation": {"methods", "diagnostics"}}
NOTEBOOKS = sorted(
    path.relative_to(ROOT / "notebooks").as_posix()
    for path in (ROOT / "notebooks").rglob("*.ipynb")
    if ".ipynb_checkpoints" not in path.parts
)


class Package:
    """Modules by their dotted names, from sources by their paths within the package."""

    def __init__(self, sources):
        self.trees, self.folders = {}, set()
        for path, source in sources.items():
            name = ".".join([PACKAGE, *Path(path).with_suffix("").parts])
            self.trees[name.removesuffix(".__init__")] = ast.parse(source)
            self.folders.add(name.rpartition(".")[0])

    @cache  # noqa: B019 (the packages last as long as the tests)
    def imports(self, name):
        """Each module that this one imports anywhere in its text, and a name taken from it."""
        folder, found = name if name in self.folders else name.rpartition(".")[0], []
        for node in ast.walk(self.trees[name]):
            if isinstance(node, ast.Import):
                found += [(alias.name, "") for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                base = importlib.util.resolve_name("." * node.level + (node.module or ""), folder)
                for alias in node.names:
                    whole = f"{base}.{alias.name}"
                    found.append((whole, "") if whole in self.trees else (base, alias.name))
        return [(module, taken) for module, taken in found if module.split(".")[0] == PACKAGE]

    @cache  # noqa: B019
    def defined(self, name):
        """The names that a module's own text binds."""
        found = set()
        for node in ast.walk(self.trees[name]):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                found.add(node.name)
            elif isinstance(node, ast.alias):
                found.add(node.asname or node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                found.add(node.id)
        return found

    def faults(self, layer):
        for name in self.trees:
            if layer_of(name) != layer:
                continue
            if layer != "compat" and words(self.trees[name]) & {"import_module", "__import__"}:
                yield f"{name} imports by a name in a string"
            for module, taken in self.imports(name):
                if fault := self._fault(layer, module, taken):
                    yield f"{name} imports {module} {taken}: {fault}"

    def _fault(self, layer, module, taken):
        if module == PACKAGE:
            return "" if taken == "__version__" else "the top level is for users"
        if module not in self.trees:
            return "an old path"
        moved = module.removeprefix(f"{PACKAGE}.") in MOVED
        if moved and taken and taken not in self.defined(module):
            return "an old path"
        allowed = set(LAYERS[: LAYERS.index(layer) + 1]) - BARRED.get(layer, set())
        return "" if layer_of(module) in allowed else "against the order"

    def cycle(self):
        # The top level imports compat alone, and loads the rest only when it is asked for.
        graph = {
            name: {module for module, _ in self.imports(name)} - {name, PACKAGE}
            for name in self.trees
        }
        try:
            graphlib.TopologicalSorter(graph).prepare()
        except graphlib.CycleError as error:
            return error.args[1]
        return []


def layer_of(name):
    return f"{name}.".split(".")[1]


def words(tree):
    """Every variable, attribute and imported name."""
    fields = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name"}
    return {getattr(node, fields[type(node)]) for node in ast.walk(tree) if type(node) in fields}


def hidden_state(tree):
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr == "attrs":
            found.add("attrs")
        elif isinstance(node, ast.Name) and node.id == "globals":
            found.add("globals")
        elif isinstance(node, ast.Constant) and "globals()" in str(node.value):
            found.add("globals")  # code for a kernel to run
    return found


@pytest.fixture(scope="module")
def package():
    folder = ROOT / PACKAGE
    return Package({p.relative_to(folder): p.read_text("utf-8") for p in folder.rglob("*.py")})


def test_every_module_is_in_a_layer(package):
    assert {layer_of(name) for name in package.trees} == {"", *LAYERS}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_flow_one_way(package, layer):
    assert not (faults := list(package.faults(layer))), "\n".join(faults)


def test_no_import_goes_round_in_a_cycle(package):
    assert not (cycle := package.cycle()), " <- ".join(cycle)


def test_nothing_hides_in_attrs_or_globals(package):
    found = {n: hidden_state(tree) for n, tree in package.trees.items() if layer_of(n) != "compat"}
    found[f"{PACKAGE}.inputs.netcdf"] -= {"attrs"}  # xarray's, which are the file's own metadata
    assert not (names := [name for name in found if found[name]]), "\n".join(names)


def test_loading_and_fitting_need_no_matplotlib(ragged, tmp_path):
    ragged(1).to_csv(tmp_path / "sets.csv", index=False)
    script = (
        "import sys, cpue_helpers as cpue\n"
        "records = cpue.load('sets.csv')\n"
        "for formula in 'year + quarter', 'year + (1|area)':\n"
        "    cpue.get_index(cpue.fit(records, formula))\n"
        "assert 'matplotlib' not in sys.modules"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


class TestTheRulesCatch:
    """Made-up packages, to show that the tests above can fail."""

    EMPTY = dict.fromkeys(
        [f"{layer}/{file}.py" for layer in LAYERS for file in ("__init__", "a")] + ["__init__.py"],
        "",
    )

    def faults(self, path, source, **others):
        return list(Package(self.EMPTY | others | {path: source}).faults(path.split("/")[0]))

    @pytest.mark.parametrize("path", ["methods/b.py", "methods/__init__.py"])
    @pytest.mark.parametrize(
        "source",
        [
            "from cpue_helpers import plots",
            "from cpue_helpers import core, plots as drawings",
            "from cpue_helpers.plots import a",
            "from cpue_helpers.plots.a import draw",
            "from cpue_helpers.plots import *",
            "import cpue_helpers.plots",
            "import os, cpue_helpers.plots.a as drawings",
            "from .. import plots",
            "from ..plots.a import draw",
            "def f():\n    from cpue_helpers.plots import a",
            "class A:\n    def f(self):\n        import cpue_helpers.plots",
            "if TYPE_CHECKING:\n    from cpue_helpers.plots.a import Figure",
            "import importlib\nimportlib.import_module('cpue_helpers.' + name)",
            "from importlib import import_module as get",
            "__import__('cpue_helpers.plots')",
            "import cpue_helpers",
            "from cpue_helpers import fit",
            "from cpue_helpers.compat.a import old",
            "from cpue_helpers.errors import InputError",
            "from cpue_helpers import errors",
        ],
    )
    def test_every_form_of_import(self, path, source):
        assert len(self.faults(path, source)) == 1

    @pytest.mark.parametrize(
        "source",
        [
            "from cpue_helpers import core",
            "from ..inputs.a import b",
            "from . import a",
            "import os",
        ],
    )
    def test_but_not_a_sound_one(self, source):
        assert self.faults("methods/b.py", source) == []

    @pytest.mark.parametrize("layer", ["methods", "diagnostics"])
    def test_an_estimator_in_the_simulator(self, layer):
        assert self.faults("simulation/b.py", f"from cpue_helpers.{layer} import a")
        assert not self.faults("plots/b.py", f"from cpue_helpers.{layer} import a")

    def test_a_name_that_has_left_its_module(self, monkeypatch):
        monkeypatch.setitem(MOVED, "inputs.a", "core.a")
        left = {"inputs/a.py": "kept = 1"}
        assert self.faults("methods/b.py", "from cpue_helpers.inputs.a import gone", **left)
        assert not self.faults("methods/b.py", "from cpue_helpers.inputs.a import kept", **left)

    def test_a_cycle(self):
        chain = {"core/a.py": "from .b import x", "core/b.py": "import cpue_helpers.core.c"}
        assert not Package(self.EMPTY | chain | {"core/c.py": ""}).cycle()
        assert Package(self.EMPTY | chain | {"core/c.py": "def f():\n    from . import a"}).cycle()

    @pytest.mark.parametrize("source", ["t.attrs['a']", "f(globals())", "run('f(globals())')"])
    def test_hidden_state(self, source):
        assert hidden_state(ast.parse(source))

    @pytest.mark.parametrize(
        "source",
        [
            "from cpue_helpers import Report",
            "from cpue_helpers import checks",
            "import cpue_helpers.prepare",
            "from cpue_helpers.errors import InputError",
            "import cpue_helpers as cpue\ncpue.Report('a', {})",
            "import cpue_helpers as cpue\ncpue.checks.answer(1)",
            "fit.index(errors='model')",
        ],
    )
    def test_an_old_name_in_a_notebook(self, source):
        assert old_names(ast.parse(source))

    @pytest.mark.parametrize(
        "source", ["f(report)", "a.f(1, given=settings)", "f([report])", "f(**vars(settings))"]
    )
    def test_a_report_handed_over(self, source):
        assert handed_over(ast.parse(source))
        assert not handed_over(ast.parse("report.add(f(settings.seed, **settings.reading))"))

    def test_a_report_handed_on_by_a_notebooks_own_function(self):
        source = "def own(n, given):\n    return f({})\nown(1, settings)"
        assert handed_over(ast.parse(source.format("given"))) == ["f(given)"]
        assert not handed_over(ast.parse(source.format("n, given.seed")))


@cache
def code_of(notebook):
    cells = json.loads((ROOT / "notebooks" / notebook).read_text("utf-8"))["cells"]
    return ast.parse("\n".join("".join(c["source"]) for c in cells if c["cell_type"] == "code"))


def is_old(dotted):
    """Whether any step of a name, as cpue_helpers.plots.index, is served by compat."""
    thing = cpue_helpers
    for step in dotted.split(".")[1:]:
        if not inspect.ismodule(thing):
            break
        path = f"{thing.__name__}.{step}"
        file = ROOT.joinpath(*path.split("."))
        if thing is cpue_helpers and step in {*thing._NAMES, *thing._FOLDERS}:
            if cpue_helpers._NAMES.get(step, "").startswith("compat"):
                return True
            thing = getattr(thing, step)
        elif step in vars(thing) and not inspect.ismodule(vars(thing)[step]):
            thing = vars(thing)[step]
        elif file.with_suffix(".py").exists() or (file / "__init__.py").exists():
            thing = importlib.import_module(path)
        else:
            return True  # only a forwarder could find it
        home = thing.__name__ if inspect.ismodule(thing) else getattr(thing, "__module__", "")
        if home.startswith(f"{PACKAGE}.compat"):
            return True
    return False


def old_names(tree):
    bound, used = {}, set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            used |= {alias.name for alias in node.names}
            bound |= {alias.asname or alias.name: alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            bound |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    methods = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and re.fullmatch(r"[\w.]+", text := ast.unparse(node)):
            first, _, rest = text.partition(".")
            used.add(f"{bound.get(first, '')}.{rest}")
        elif isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "index":
            # A fit's old `.index()` takes a level or keywords; a list's takes an item.
            owner = ast.unparse(node.func.value)
            if owner not in {"report", *bound} and (node.keywords or not node.args):
                methods.add(f"{owner}.index()")
    ours = {name for name in used | set(bound.values()) if name.split(".")[0] == PACKAGE}
    return methods | set(filter(is_old, ours))


def handed_over(tree, names=("report", "settings"), own=None):
    """The lines that use `report` or `settings` whole, and not for one of their attributes.

    A function that the notebook defines is in the reader's view, so it may take one. The same
    rule then holds for the argument that receives it.
    """
    own = own or {f.name: f for f in ast.walk(tree) if isinstance(f, ast.FunctionDef)}
    owners = {node.value for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    lines = []
    for parent in ast.walk(tree):
        for node in ast.iter_child_nodes(parent):
            named = isinstance(node, ast.Name) and node.id in names
            if not named or not isinstance(node.ctx, ast.Load) or node in owners:
                continue
            if isinstance(parent, ast.Call) and (called := own.get(ast.unparse(parent.func))):
                lines += handed_over(called, [called.args.args[parent.args.index(node)].arg], own)
            elif not isinstance(parent, ast.Expr):
                lines.append(ast.unparse(parent))
    return lines


@pytest.mark.parametrize("notebook", NOTEBOOKS)
class TestANotebook:
    def test_uses_todays_names_alone(self, notebook):
        assert not (names := old_names(code_of(notebook))), "\n".join(sorted(names))

    def test_hides_nothing_in_attrs_or_globals(self, notebook):
        assert hidden_state(code_of(notebook)) == set()

    def test_hands_its_report_and_settings_to_no_helper(self, notebook):
        assert not (calls := handed_over(code_of(notebook))), "\n".join(calls)
