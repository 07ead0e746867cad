"""A table in our terms, before a species is chosen."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from cpue_helpers.core.results import Note

SERIES = "monthly series"  # the one layout whose rows are not records of effort and catch
# Working columns, which screening removes. No header begins with their invisible mark.
MOMENT = "\u2063moment"  # the date as it was written, which tells one set from the next
OTHER_UNIT = "\u2063other unit"  # the same catch in weight, or in numbers


@dataclass(frozen=True)
class Weights:
    """Each species' catch in weight, by its code; in numbers, if the records are in weight."""

    by_species: Mapping[str, pd.Series] = field(default_factory=dict)

    def __call__(self, code: str) -> pd.Series | None:
        return self.by_species.get(code)


@dataclass(frozen=True)
class Layout:
    name: str
    units: str
    found: Mapping[str, str]  # our column names and the file's
    records: pd.DataFrame
    species: Mapping[str, str]  # each species code and the column of its catch
    weight: Callable[[str], pd.Series | None] = Weights()
    reporter: pd.Series | None = None  # where a blank is zero: the rows that report together
    in_numbers: pd.Series | bool = True  # the rows whose catch is in `catch_unit`
    unusable: Mapping[str, pd.Series] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    effort_factor: float = 1
    catch_factor: float = 1  # from the file's unit of catch to `catch_unit`
    summed: tuple[str, ...] = ()  # further columns that add to the catch
    zero_may_be_blank: bool = False  # whether 0 is also written for "not reported"
    rate_only: bool = False
    fishing_years: bool = False  # whether `year` is one already
