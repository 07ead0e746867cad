"""Standardize catch per unit of effort: load records, fit a model, and get its index.

    import cpue_helpers as cpue

    records = cpue.load("sets.csv")
    index = cpue.get_index(cpue.fit(records))

docs/api.md lists the public names by task.
"""

import importlib
from importlib.metadata import version
from typing import Any

from cpue_helpers import compat  # noqa: F401 (keeps earlier names working)

__version__ = version("cpue-notebooks")

# Each name is loaded when it is first used, so a script that only fits is spared matplotlib.
_HOMES = {
    "core.errors": "InputError",
    "core.index": "Index nominal percent_a_year",
    "core.records": "Records",
    "core.results": "Note Result each",
    "compat.reading": "read_records",
    "inputs.loading": "load load_species",
    "methods.apportion": "apportion",
    "methods.drifting_season": "drifting_season",
    "compat.models": "choose_glm fit_glm fit_mixed",
    "methods.engine.model": "Fit",
    "methods.models": "fit plan_model select_terms usual_constant",
    "methods.subsets": "core_vessels stephens_maccall",
    "methods.targeting": "cluster_targets",
    "methods.habitat": "Longline habitat_standardize",
    "methods.honma": "honma",
    "methods.index": "get_index",
    "methods.laurec": "decompose monthly_cpue",
    "compat.methods": "deseasonalize monthly_index nominal_index",
    "methods.ratios": "unstandardized",
    "plots.usual": "plot",
    "compat.report": "Report",
    "reporting.analysis": "start_report",
    "reporting.display": "show",
}
_FOLDERS = {
    name: name for name in ("diagnostics", "export", "inputs", "papers", "plots", "teaching")
}
_FOLDERS["datasets"] = "simulation.datasets"
_NAMES = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_NAMES)


def __getattr__(name: str) -> Any:
    if name in _FOLDERS:
        return importlib.import_module(f"cpue_helpers.{_FOLDERS[name]}")
    if name not in _NAMES:
        raise AttributeError(f"module 'cpue_helpers' has no attribute {name!r}")
    return getattr(importlib.import_module(f"cpue_helpers.{_NAMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_FOLDERS, "__version__"]
