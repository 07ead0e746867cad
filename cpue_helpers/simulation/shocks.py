"""Variation that sets share: those of one trip, one vessel, or one area or month in a year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

_BOX = 10  # degrees


@dataclass(frozen=True)
class Shocks:
    """Standard deviations of the log of a factor on the catch rate, whose mean is 1."""

    trip: float = 0.0
    vessel: float = 0.0  # a vessel keeps its own in every year
    year_area: float = 0.0  # by `area`, or else by 10-degree box
    year_month: float = 0.0

    def draw(self, effort: pd.DataFrame, rng: np.random.Generator) -> np.ndarray:
        """Each set's factor."""
        table = effort.assign(area=_areas(effort))
        factor = np.ones(len(effort))
        for size, keys in [
            (self.trip, ["year", "trip"]),
            (self.vessel, ["vessel"]),
            (self.year_area, ["year", "area"]),
            (self.year_month, ["year", "month"]),
        ]:
            if size:
                group = table.groupby(keys, dropna=False).ngroup().to_numpy()
                factor *= rng.lognormal(-(size**2) / 2, size, group.max() + 1)[group]
        return factor


def with_trips(
    effort: pd.DataFrame, rng: np.random.Generator, sets: int = 10, vessels: int = 20
) -> pd.DataFrame:
    """Effort with a `trip` and a `vessel` for each set, where it has none.

    A trip is a run of sets that are near in month and area. Each goes to a vessel drawn at random.
    """
    if "trip" not in effort:
        keys = [name for name in ("year", "vessel") if name in effort]
        table = effort.assign(area=_areas(effort)).reset_index(drop=True)
        run = table.sort_values(["month", "area"]).groupby(keys, dropna=False).cumcount() // sets
        trip = table.assign(run=run).groupby([*keys, "run"], dropna=False).ngroup()
        effort = effort.assign(trip=trip.to_numpy() + 1)
    if "vessel" not in effort:
        number = effort.groupby(["year", "trip"], dropna=False).ngroup().to_numpy()
        effort = effort.assign(vessel=rng.integers(1, vessels + 1, number.max() + 1)[number])
    return effort


def _areas(effort: pd.DataFrame) -> pd.Series:
    if "area" in effort:
        return effort["area"]
    return effort["lat"] // _BOX * 360 + effort["lon"] % 360 // _BOX
