"""The notebooks as source: what a reader meets on opening one."""

import ast
import builtins
import itertools
import symtable

import pytest

from cpue_helpers.reporting.parts import PARTS, parts_of, tags
from cpue_helpers.running.jobs import find_job, notebooks

pytestmark = pytest.mark.parametrize("name", notebooks())


def code(name, *parts):
    cells = find_job(name).cells()
    return [
        cell
        for cell, part in zip(cells, parts_of(cells), strict=True)
        if cell.cell_type == "code" and (not parts or part in parts)
    ]


def test_it_has_the_four_parts_in_order_and_no_outputs(name):
    cells = find_job(name).cells()
    assert [part for part, _ in itertools.groupby(parts_of(cells))] == ["", *PARTS]
    assert len(code(name, "")) == 1 and "parameters" in tags(code(name, "analysis")[0])
    assert not any(cell.get("outputs") for cell in cells)


def test_it_is_mostly_prose_in_short_plain_cells(name):
    sources = [cell.source for cell in code(name) if "parameters" not in tags(cell)]
    prose = [cell.source for cell in find_job(name).cells() if cell.cell_type == "markdown"]
    nodes = list(ast.walk(ast.parse("\n".join(sources))))
    assert sum(map(len, prose)) >= sum(map(len, sources))
    assert max(len([x for x in source.splitlines() if x.strip()]) for source in sources) <= 20
    assert sum(isinstance(node, ast.If | ast.IfExp | ast.Try) for node in nodes) <= 10


def test_it_imports_the_library_as_a_user_would(name):
    nodes = ast.walk(ast.parse("\n".join(cell.source for cell in code(name))))
    imports = [node for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    whole, *rest = [node for node in imports if "cpue_helpers" in ast.unparse(node)]
    assert ast.unparse(whole) == "import cpue_helpers as cpue"
    assert [node.module for node in rest] == ["cpue_helpers"] and len(rest[0].names) <= 12


def test_it_hands_over_every_parameter_and_then_reads_only_the_settings(name):
    declared, start, *later = (ast.parse(cell.source) for cell in code(name, "analysis", "paper"))
    parameters = [node.targets[0].id for node in declared.body]
    (call,) = [
        n.value for n in start.body if ast.unparse(n).startswith("report = cpue.start_report")
    ]
    assert [(k.arg, ast.unparse(k.value)) for k in call.keywords] == [(p, p) for p in parameters]
    nodes = [node for cell in later for node in ast.walk(cell)]
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    assert {node.id for node in names} & set(parameters) <= own


@pytest.mark.parametrize("parts", [("analysis", "paper"), ("idea", "exercises")])
def test_the_analysis_and_the_lesson_each_stand_alone(name, parts):
    source = "\n".join(cell.source for cell in code(name, "", *parts))
    top = symtable.symtable(source, name, "exec")
    known = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    scopes, used = [top], set()
    for scope in scopes:
        scopes += scope.get_children()
        used |= {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    assert used - known - set(dir(builtins)) == set()
