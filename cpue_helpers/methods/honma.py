"""Honma (1974): effective effort for a fleet that moves, on fish that move with the season."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from cpue_helpers.errors import InputError, listed
from cpue_helpers.grid import box_area, centre
from cpue_helpers.methods.bootstrap import bootstrap_ratio
from cpue_helpers.methods.indices import upper_tail
from cpue_helpers.methods.water import sea_area

PLACE = ["season", "lat", "lon"]


@dataclass(frozen=True)
class Honma:
    standard_years: tuple[int, int]
    density: pd.DataFrame  # by season and square: area, density, relative_density, efficiency
    availability: pd.Series
    strata: pd.DataFrame  # by year, season and square: catch, hooks, effective_effort, intensity

    def effort(self, by: Sequence[str] = ("year",)) -> pd.DataFrame:
        """Equations 6 and 7, and effectiveness, which is effective over nominal effort."""
        sums = self.strata.groupby(list(by))[["hooks", "effective_effort", "intensity"]].sum()
        sums.insert(2, "effectiveness", sums["effective_effort"] / sums["hooks"])
        return sums.rename(columns={"hooks": "nominal_effort"}).reset_index()

    def outside(self) -> pd.Series:
        """Each year's share of hooks in a square and season that no standard year fished."""
        hooks = self.strata["hooks"]
        off = hooks.where(self.strata["effective_effort"].isna(), 0)
        return off.groupby(self.strata["year"]).sum() / hooks.groupby(self.strata["year"]).sum()

    def abundance(self) -> pd.Series:
        """The catch on the standard ground over the intensity."""
        years = self.strata.dropna(subset="intensity").groupby("year")[["catch", "intensity"]].sum()
        return (years["catch"] / years["intensity"].where(years["intensity"] > 0)).reindex(
            self.outside().index
        )

    def index(
        self, confidence: float = 0.95, replicates: int = 2000, seed: int = 1
    ) -> pd.DataFrame:
        """The abundance, with BCa limits from resampling squares, each with all its seasons."""
        rng, rows = np.random.default_rng(seed), {}
        squares = (
            self.strata.dropna(subset="intensity")
            .groupby(["year", "lat", "lon"])[["catch", "intensity"]]
            .sum()
        )
        for year, part in squares.groupby("year"):
            if part["intensity"].any():
                row = bootstrap_ratio(
                    part[["catch"]].to_numpy(),
                    part[["intensity"]].to_numpy(),
                    replicates,
                    confidence,
                    rng,
                ).iloc[0]
                # A lone standard year fits its own pattern exactly, but its fish are still a count.
                if row["index"] > 0 and not row["se_log"] >= (floor := part["catch"].sum() ** -0.5):
                    reach = np.exp(special.ndtri(upper_tail(confidence)) * floor)
                    row[["lower", "upper", "se_log"]] = (
                        row["index"] / reach,
                        row["index"] * reach,
                        floor,
                    )
                rows[year] = row
        table = pd.DataFrame(rows).T.reindex(self.outside().index)
        return table.assign(n=table["n"].fillna(0).astype(int)).reset_index()


def honma(
    records: pd.DataFrame,
    standard_years: Sequence[int] = (),
    season: str | None = "quarter",
    sea: xr.DataArray | None = None,
) -> Honma:
    """Honma's equations 2 to 7, on records with year, lat, lon, hooks, catch and the season.

    A square's area is its sea in the mask `sea`, in units of a square on the equator, or 1 with no
    mask. With no `season` this is the earlier method, which takes the year as a whole.
    """
    strata = to_strata(records, season)
    first, last = standard_years or widest_years(strata)
    standard = strata[strata["year"].between(first, last)]
    if not standard["catch"].any():
        raise InputError(
            f"There is no catch in the `standard_years` {first} to {last}. "
            f"The records run from {strata['year'].min()} to {strata['year'].max()}."
        )
    density = (
        standard.eval("density = catch / hooks").groupby(PLACE)["density"].mean().reset_index()
    )  # equation 3
    density["area"] = (
        1.0
        if sea is None
        else sea_area(density["lat"], density["lon"], 5, 5, sea) / box_area(0, 5, 5)
    )
    stock = (density["area"] * density["density"]).groupby(density["season"]).sum()
    ground = density.groupby("season")["area"].sum()
    availability = (stock / stock.mean()).rename("availability")  # equation 4
    density["relative_density"] = density["density"] / density["season"].map(
        stock / ground
    )  # equation 2
    # Equation 5. A season with no catch has no relative density, and its hooks count for nothing.
    density["efficiency"] = (
        density["season"].map(availability) * density["relative_density"]
    ).fillna(0)

    efficiency = strata.merge(density, how="left", on=PLACE)["efficiency"]
    strata["effective_effort"] = efficiency * strata["hooks"]  # equation 6
    strata["intensity"] = strata["effective_effort"] / strata["season"].map(ground)  # equation 7
    used = int(standard["year"].min()), int(standard["year"].max())
    return Honma(used, density, availability, strata)


def to_strata(records: pd.DataFrame, season: str | None) -> pd.DataFrame:
    """Catch and hooks summed by year, season and 5-degree square."""
    needed = ["year", "lat", "lon", "hooks", "catch", *filter(None, [season])]
    if lacking := [name for name in needed if name not in records or records[name].hasnans]:
        raise InputError(f"Honma's method needs {listed(lacking)} in every record.")
    places = records.assign(
        season=records[season].astype(int) if season else 1,
        lat=centre(records["lat"], 5),
        lon=centre(records["lon"], 5),
    )
    return places.groupby(["year", *PLACE], as_index=False)[["catch", "hooks"]].sum()


def runs_of_years(years: pd.Series, length: int) -> list[tuple[int, int]]:
    first, last = int(years.min()), int(years.max())
    length = min(length, last - first + 1)
    return [(start, start + length - 1) for start in range(first, last - length + 2)]


def widest_years(strata: pd.DataFrame, length: int = 5) -> tuple[int, int]:
    """The earliest run of years in which the most squares and seasons were fished."""
    place = strata.groupby(PLACE).ngroup()
    return max(
        runs_of_years(strata["year"], length),
        key=lambda run: place[strata["year"].between(*run)].nunique(),
    )
