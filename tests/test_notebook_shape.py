"""The notebooks as source: what a reader meets on opening one."""

import ast
import builtins
import itertools
import symtable

import pytest
from cpue_helpers.parts import PARTS, parts_of, tags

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
    imports = [n for n in nodes if isinstance(n, ast.ImportFrom) and "cpue_helpers" in n.module]
    assert sum(map(len, prose)) >= sum(map(len, sources))
    assert max(len([x for x in source.splitlines() if x.strip()]) for source in sources) <= 20
    assert sum(isinstance(node, ast.If | ast.IfExp | ast.Try) for node in nodes) <= 10
    assert [node.module for node in imports] == ["cpue_helpers"] and len(imports[0].names) <= 12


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
