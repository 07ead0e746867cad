"""Refusing a bad parameter, filter or formula before a kernel is started."""

from typing import Any

from cpue_helpers.core.errors import InputError, UnknownColumn
from cpue_helpers.core.filters import matches
from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.loading import load
from cpue_helpers.inputs.request import Request
from cpue_helpers.methods.engine.formula import columns_of, parse
from cpue_helpers.reporting.parts import has_parts
from cpue_helpers.reporting.settings import check_file_is_named
from cpue_helpers.running.jobs import Job

_BUILT_IN = {
    "laurec_le_gall": "albacore",
    "hayasi_honma": "yellowfin",
    "swordfish_glm": "swordfish",
    "shark_glm": "sharks",
    "hinton_nakano": "marlin",
    "compare_methods": "contest",
    "standardize": "logbook",
}


def preflight(job: Job) -> None:
    """Try the filters and the formula on the records. With none to try, nothing is read."""
    if not has_parts(job.cells()):  # such a notebook may mean other things by these names
        return
    values = job.settings()
    check_file_is_named(job.parameters(), values)
    formula = values.get("terms", "auto").lower() != "auto"
    if not (formula or values.get("where") or values.get("regions")):
        return
    try:
        if (records := _records(job, values)) is None:
            return
        records.split(values.get("regions", {}))
        columns = [*records.table, *(["gear"] if "hbf" in records.table else [])]
        columns += ["target_cluster", "area"] if "targets" in values else []
        if formula and "year" not in columns_of(parse(values["terms"], columns)):
            raise InputError("The formula in `terms` needs year, for the index is the year effect.")
    except InputError as error:
        # An edited copy may add the column that a filter or a formula names.
        if job.notebook.parent == NOTEBOOKS or not isinstance(error, UnknownColumn):
            raise InputError(f"{job.name}: {error}") from None


def _records(job: Job, values: dict[str, Any]) -> Records | None:
    if values.get("data"):
        species = values["species"]
        options = {name: values[name] for name in vars(Request()) if name in values}
        options["species"] = species if isinstance(species, str) else next(iter(species), "")
        options |= {"series_too": "series" in values, "need_catch": False}
        return load(values["data"], **{"area_size": 10} | options)
    from cpue_helpers.simulation import datasets  # slow to import, and seldom needed

    if job.notebook.stem not in _BUILT_IN:
        return None
    drawn = getattr(datasets, _BUILT_IN[job.notebook.stem])(values["seed"])
    table = load(next(iter(drawn.values())) if isinstance(drawn, dict) else drawn).table
    kept = matches(table, values["where"])
    if not kept.any():
        raise InputError(f"No row of the built-in data passes `where` ({values['where']}).")
    return Records(table[kept].assign(area=table.get("area", "")), "The built-in data")
