"""Honma (1974): effective effort for a fleet that moves, on fish that move with the season."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr
from pandas.api.typing import DataFrameGroupBy
from scipy import special

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.geometry import box_area, centre
from cpue_helpers.core.index import upper_tail
from cpue_helpers.methods import clustered
from cpue_helpers.methods.bootstrap import bootstrap_ratio
from cpue_helpers.methods.clusters import areas, clusters, labels, seasons
from cpue_helpers.methods.glm.formula import Term
from cpue_helpers.methods.ratios import uneven, working_model
from cpue_helpers.methods.water import sea_area

PLACE = ["season", "lat", "lon"]


@dataclass(frozen=True)
class Honma:
    standard_years: tuple[int, int]
    density: pd.DataFrame  # by season and square: area, density, relative_density, efficiency
    availability: pd.Series
    strata: pd.DataFrame  # by year, season and square: catch, hooks, effective_effort, intensity
    records: pd.DataFrame | None = field(default=None, repr=False)  # each with its stratum
    catch_unit: str = "fish"  # any other is continuous, and has no Poisson error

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
        self, confidence: float = 0.95, replicates: int = 2000, seed: int = 1, errors: str = "model"
    ) -> pd.DataFrame:
        """The abundance, with BCa limits from resampling squares, each with all its seasons.

        With `errors` "clustered", se_log is the error of ln(index) less its mean over the years.
        """
        if not clustered.is_clustered(errors):
            return clustered.described(self._resampled(confidence, replicates, seed))
        abundance = self.abundance()
        rows = np.flatnonzero(abundance > 0)
        if len(rows) < 2:
            return clustered.without_shape(self._resampled(confidence, replicates, seed))
        squares = self.strata.dropna(subset="intensity").drop_duplicates(["year", "lat", "lon"])
        n = squares.groupby("year").size().where(abundance.notna()).reindex(abundance.index)
        table = abundance.to_frame("index").assign(
            lower=np.nan, upper=np.nan, se_log=np.nan, n=n.fillna(0).astype(int)
        )
        found = self._spread(abundance.index[rows].to_numpy())
        return clustered.with_errors(table.reset_index(), rows, found, confidence)

    def _spread(self, years: np.ndarray) -> clustered.Spread:
        """A catch moves its own year and, if that is a standard year, the map and so every year."""
        strata = self.strata.assign(place=self.strata.groupby(PLACE).ngroup())
        records = (
            strata.assign(stratum=range(len(strata))) if self.records is None else self.records
        )
        records = records[strata["intensity"].notna().to_numpy()[records["stratum"]]]
        strata["area"] = areas(strata)
        stratum = records["stratum"].to_numpy()
        table = strata[["year", "season", "place", "area"]].iloc[stratum]
        table = table.assign(stratum=stratum, month=seasons(records))
        catch, hooks = (records[name].to_numpy(float) for name in ("catch", "hooks"))
        maps: list[list[Term]] = [[("place",)], [("area", "season")], [("area",)]]
        models = [[("year",), ("month",), *terms] for terms in maps]
        model = working_model(table, models, catch, np.ones(len(catch)), hooks)

        first, last = self.standard_years
        standard = strata["year"].between(first, last)
        place, effort = strata["place"], strata["hooks"]
        on_map = standard / effort / standard.groupby(place).transform("sum")  # equation 3
        density = (on_map * strata["catch"]).groupby(place).transform("sum") / model.unit
        fished = pd.get_dummies(strata["year"])[years].mul(effort, axis=0)
        through_map = fished.groupby(place).transform("sum") / (density.fillna(0) @ fished)
        cell, own = model.level("stratum"), model.level("year")[:, None] == years
        direct = own / (model.expected @ own)
        gain = direct - through_map.mul(on_map, axis=0).to_numpy()[cell]
        found = clustered.spread([clustered.Part(model.fit, gain, model.noise)], clusters(records))
        # Standard years with no ground in common are forced level, but their catches still vary.
        floor = model.noise @ (direct @ found.centring.T) ** 2
        found = replace(found, least=np.maximum(found.least, floor))
        effective = model.cells.sum(hooks) * density.to_numpy()[cell]
        return uneven(found, model, own, effective, ["month"])

    def _resampled(self, confidence: float, replicates: int, seed: int) -> pd.DataFrame:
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
                counted = self.catch_unit == "fish" and row["index"] > 0
                if counted and not row["se_log"] >= (floor := part["catch"].sum() ** -0.5):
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
    catch_unit: str = "fish",
) -> Honma:
    """Honma's equations 2 to 7, on records with year, lat, lon, hooks, catch and the season.

    A square's area is its sea in the mask `sea`, in units of a square on the equator, or 1 with no
    mask. With no `season` this is the earlier method, which takes the year as a whole.
    """
    groups = _by_stratum(records, season)
    strata = groups[["catch", "hooks"]].sum()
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
    sets = labels(records).assign(
        catch=records["catch"], hooks=records["hooks"], stratum=groups.ngroup().to_numpy()
    )
    return Honma(used, density, availability, strata, sets, catch_unit)


def to_strata(records: pd.DataFrame, season: str | None) -> pd.DataFrame:
    """Catch and hooks summed by year, season and 5-degree square."""
    return _by_stratum(records, season)[["catch", "hooks"]].sum()


def _by_stratum(records: pd.DataFrame, season: str | None) -> DataFrameGroupBy:
    needed = ["year", "lat", "lon", "hooks", "catch", *filter(None, [season])]
    if lacking := [name for name in needed if name not in records or records[name].hasnans]:
        raise InputError(f"Honma's method needs {listed(lacking)} in every record.")
    places = records.assign(
        season=records[season].astype(int) if season else 1,
        lat=centre(records["lat"], 5),
        lon=centre(records["lon"], 5),
    )
    return places.groupby(["year", *PLACE], as_index=False)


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
