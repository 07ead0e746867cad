"""A run's data: the file that it names or the built-in example, and the side files."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import UNNAMED, species_name
from cpue_helpers.core.words import join
from cpue_helpers.inputs.files import Data
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.inputs.records import read_file
from cpue_helpers.inputs.side_files import read_side_file

if TYPE_CHECKING:
    from cpue_helpers.simulation.datasets import Example

_PLACE = ["lat", "lon"]
_SIDE_FILES: dict[str, dict[str, Any]] = {
    "age_ratios": {"value": "ratio", "keys": ["year"], "optional": ["quarter", "area"]},
    "deep_gear_rates": {"value": "rate", "keys": ["year"], "optional": ["quarter", "area"]},
    "hbf_shares": {"value": "share", "keys": ["year", "hbf"], "optional": _PLACE, "blanks": _PLACE},
    "fine_sample": {
        "value": "hooks",
        "keys": _PLACE,
        "optional": ["year", "month", "catch"],
        "unique": False,
    },
}


def read_species(data: Data, species: Sequence[str], **options: Any) -> dict[str, Reading]:
    readings = {name or UNNAMED: read_file(data, species=name, **options) for name in species}
    notes = [note for reading in readings.values() for note in reading.notes + reading.remarks]
    if len(readings) > 1 and any("does not name its species" in note for note in notes):
        raise InputError(
            "The file has one catch column and no species column, so it cannot tell "
            f"{join(species)} apart."
        )
    return readings


def pick_examples(examples: Mapping[str, "Example"], species: Sequence[str]) -> list["Example"]:
    """The built-in species that were asked for, by name, code or last word."""
    known = {word.lower(): e for name, e in examples.items() for word in (name, name.split()[-1])}
    picked = []
    for asked in species or examples:
        if (name := species_name(asked).lower()) not in known:
            raise InputError(
                f"The built-in data have no species {asked}. They have {join(examples)}."
            )
        picked.append(known[name])
    return picked


def read_side(parameter: str, path: str, species: str, **dialect: Any) -> pd.DataFrame:
    catch = species if parameter == "fine_sample" else ""
    return read_side_file(path, **_SIDE_FILES[parameter], catch=catch, **dialect)
