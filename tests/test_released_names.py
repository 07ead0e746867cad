"""Programs written against earlier releases keep working.

Each line of a names.txt is an import path and a name, followed by its arguments in order.
"""

import inspect
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest

RELEASED = Path(__file__).parent / "released"


@pytest.mark.parametrize("file", ["names.txt", "0.2.0/names.txt"])
def test_every_released_name_is_there_and_takes_its_arguments(file):
    for name, *arguments in map(str.split, (RELEASED / file).read_text().splitlines()):
        found = pkgutil.resolve_name(name)
        if arguments:
            now = {k: v for k, v in inspect.signature(found).parameters.items() if k != "self"}
            assert set(arguments) <= set(now), name
            by_position = [k for k in arguments if now[k].kind == now[k].POSITIONAL_OR_KEYWORD]
            assert list(now)[: len(by_position)] == by_position, name


def test_an_old_path_is_the_very_module_that_it_became():
    from cpue_helpers import scenarios
    from cpue_helpers.simulation import scenarios as moved

    assert scenarios is moved


@pytest.mark.slow
def test_old_methods_are_there_before_any_old_name_is_imported():
    script = "from cpue_helpers.core.units import Units; Units.of"
    subprocess.run([sys.executable, "-c", script], check=True)
