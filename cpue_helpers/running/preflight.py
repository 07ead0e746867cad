"""Refusing a bad parameter, filter or formula before a kernel is started."""

from typing import Any

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.filters import matches
from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.inputs.records import read_file
from cpue_helpers.methods.mixed import columns_of
from cpue_helpers.reporting.parts import has_parts
from cpue_helpers.reporting.settings import DIALECT, READING, check_file_is_named
from cpue_helpers.running.jobs import Job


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
        reading = _reading(job, values)
        if reading is None:
            return
        records = reading.records
        reading.series(values.get("regions", {}), "")
        columns = [*records, *(["gear"] if "hbf" in records else [])]
        columns += ["target_cluster", "area"] if "targets" in values else []
        if formula and "year" not in columns_of(values["terms"], columns):
            raise InputError("The formula in `terms` needs year, for the index is the year effect.")
    except InputError as error:
        # An edited copy may add the column that a filter or a formula names.
        if job.notebook.parent == NOTEBOOKS or "which the data lacks" not in str(error):
            raise InputError(f"{job.name}: {error}") from None


def _reading(job: Job, values: dict[str, Any]) -> Reading | None:
    if values.get("data"):
        species = values["species"]
        options = {name: values[name] for name in DIALECT + READING if name in values}
        options |= {"series_too": "series" in values, "need_catch": False}
        first = species if isinstance(species, str) else next(iter(species), "")
        return read_file(values["data"], species=first, **options)
    from cpue_helpers.simulation.datasets import BUILT_IN

    if job.notebook.stem not in BUILT_IN:
        return None
    drawn: Any = BUILT_IN[job.notebook.stem](values["seed"])
    records = (next(iter(drawn.values())) if isinstance(drawn, dict) else drawn).records
    kept = matches(records, values["where"])
    if not kept.any():
        raise InputError(f"No row of the built-in data passes `where` ({values['where']}).")
    return Reading(records[kept].assign(area=records.get("area", "")))
