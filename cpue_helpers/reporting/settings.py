"""The parameters of the notebook that is running."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.reporting.parameters import KINDS, Parameter, declared, kind_of
from cpue_helpers.reporting.parts import parameters_of

RUNNING = "CPUE_NOTEBOOK"  # `cpue run` names the notebook in this environment variable
DIALECT = ["decimal", "date_order", "encoding"]
_FILE_ONLY = [
    "columns",
    "fleet",
    "hooks_unit",
    "blank_catch",
    "sheet",
    "effort_unit",
    "catch_unit",
    "set",
    "missing",
    "duplicates",
    "year_start",
]
READING = [*_FILE_ONLY, "years", "where", "area_size"]
_PLAIN = (
    "species where terms encoding sheet effort_unit catch_unit affiliation document title source "
    "output_dir"
)


def declaration(notebook: str, namespace: Mapping[str, Any]) -> dict[str, Parameter]:
    """From the notebook's own file if that is known, else from ours of the same name."""
    # The notebooks of release 0.1.0 gave their types in a cell, which IPython remembers.
    typed = [cell for cell in namespace.get("In", []) if re.search(r"(?m)^output_dir: ", cell)]
    if typed and not os.environ.get(RUNNING):
        return declared(typed[-1])
    path = Path(os.environ.get(RUNNING) or NOTEBOOKS / f"{notebook}.ipynb")
    if path.exists() and (found := parameters_of(path)):
        return {name: parameter for name, parameter in found.items() if name in namespace}
    if typed:
        return declared(typed[-1])
    names = [name for name in namespace if name in KINDS or name in _PLAIN.split()]
    return {name: Parameter(kind_of(name, namespace[name]), namespace[name], "") for name in names}


def check_file_is_named(parameters: Mapping[str, Parameter], values: Mapping[str, Any]) -> None:
    for name in [] if values.get("data") else _FILE_ONLY:
        if name in values and values[name] != parameters[name].default:
            raise InputError(f"`{name}` describes a file: name the file with `data`.")
