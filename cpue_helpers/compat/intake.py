"""A run's data: the file that it names or the built-in example, and the side files."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from cpue_helpers.compat.reading import Reading, as_reading
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.files import Data
from cpue_helpers.inputs.loading import load_species
from cpue_helpers.inputs.side_files import side_file


def read_species(data: Data, species: Sequence[str], **options: Any) -> dict[str, Reading]:
    loaded = load_species(data, species, **{"area_size": 10} | options)
    return {name: as_reading(records) for name, records in loaded.items()}


def read_side(parameter: str, path: str, species: str, **dialect: Any) -> Any:
    return side_file(parameter, path, Records(pd.DataFrame(), species=species), **dialect)
