"""run.json: what is needed to repeat a run and to tell whether it was repeated faithfully."""

import hashlib
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from cpue_helpers.inputs.files import existing

FORMAT = 1
_PACKAGES = ["cpue-notebooks", "numpy", "pandas", "scipy", "statsmodels", "matplotlib", "papermill"]


def checksum(path: str | Path) -> str:
    with existing(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe_run(notebook: str, parameters: Mapping[str, Any], files: list[str]) -> dict[str, Any]:
    """`files` names the parameters that are paths; stored in full, they work from anywhere."""
    paths = {name: str(existing(parameters[name]).resolve()) for name in files if parameters[name]}
    return {
        "format": FORMAT,
        "notebook": notebook,
        "parameters": {k: v for k, v in {**parameters, **paths}.items() if k != "output_dir"},
        "inputs": {name: {"path": path, "sha256": checksum(path)} for name, path in paths.items()},
        "versions": {"python": platform.python_version()} | {p: version(p) for p in _PACKAGES},
    }
