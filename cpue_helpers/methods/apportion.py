"""Hinton and Nakano's strata: 2° of latitude by 5° of longitude by two months, with their gear."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.geometry import centre, wrap
from cpue_helpers.methods.clusters import labels
from cpue_helpers.methods.water import sea_area

REGULAR_GEAR = pd.Series({4: 0.057, 5: 0.416, 6: 0.441, 7: 0.086})  # the paper's, before 1975
STRATUM = ["year", "period", "lat", "lon"]


@dataclass(frozen=True)
class Strata:
    table: pd.DataFrame  # year, period, lat, lon, hooks, catch, area
    gear: pd.DataFrame  # each stratum's share of hooks, a column for each hooks between floats
    records: pd.DataFrame | None = field(default=None, repr=False)  # pieces, with their stratum

    def history(self) -> pd.DataFrame:
        """The whole fleet's shares, by year."""
        hooks = self.gear.mul(self.table["hooks"], axis=0).groupby(self.table["year"]).sum()
        return hooks.div(hooks.sum(axis=1), axis=0)

    def delayed(self, years: int) -> "Strata":
        """The same strata, had the fleet changed its gear so many years later."""
        history = self.history()
        earlier = np.maximum(history.index.searchsorted(self.table["year"] - years, "right") - 1, 0)
        return replace(self, gear=history.iloc[earlier].set_axis(self.table.index))


def apportion(
    records: pd.DataFrame,
    hbf_shares: pd.DataFrame | None = None,
    fine_sample: pd.DataFrame | None = None,
    sea: xr.DataArray | None = None,
) -> Strata:
    """Share records out by gear and then by latitude, and sum them. No hook or fish is lost.

    Rows whose `square_size` is 5 are split; any other row is taken to lie at its position.
    """
    if lacking := [
        n
        for n in ("year", "month", "lat", "lon", "hooks", "catch")
        if n not in records or records[n].hasnans
    ]:
        raise InputError(f"The habitat method needs {listed(lacking)} in every record.")
    records = records.reset_index(drop=True).assign(lon=lambda rows: wrap(rows["lon"]))
    gear = _gear_shares(records, hbf_shares)
    pieces = _by_latitude(records, fine_sample, sea)
    source = records.loc[pieces["record"]].reset_index(drop=True)
    parts = pd.DataFrame(
        {
            "year": source["year"].astype(int),
            "period": (source["month"].astype(int) + 1) // 2,
            "lat": centre(pieces["lat"], 2),
            "lon": centre(source["lon"], 5),
            "hooks": source["hooks"] * pieces["hooks"],
            "catch": source["catch"] * pieces["catch"],
        }
    )
    groups = parts.groupby(STRATUM)
    table = groups.sum().reset_index()
    table["area"] = sea_area(table["lat"], table["lon"], 2, 5, sea)
    stratum, hooks = groups.ngroup(), parts["hooks"].to_numpy()
    by_gear = {
        hbf: np.bincount(stratum, hooks * share.to_numpy()[pieces["record"]])
        for hbf, share in gear.items()
    }
    shared_out = labels(source).assign(hooks=hooks, catch=parts["catch"], stratum=stratum)
    return Strata(table, pd.DataFrame(by_gear).div(table["hooks"], axis=0), shared_out)


def _gear_shares(records: pd.DataFrame, shares: pd.DataFrame | None) -> pd.DataFrame:
    """Each record's own gear; else its square's shares; else the fleet's; else the paper's."""
    own = records["hbf"].round() if "hbf" in records else pd.Series(np.nan, records.index)
    sources = [pd.get_dummies(own.dropna().astype(int), dtype=float)]
    if shares is not None:
        shares = shares[shares["share"] > 0].assign(hbf=shares["hbf"].round().astype(int))
        local = shares["lat"].notna() if "lat" in shares else pd.Series(False, shares.index)
        for rows, keys in [(shares[local], ["year", "lat", "lon"]), (shares[~local], ["year"])]:
            if len(rows):
                wide = _squared(rows, keys).pivot_table("share", keys, "hbf", "sum", 0)
                sources.append(
                    _squared(records, keys)[keys]
                    .join(wide, on=keys, how="inner")
                    .drop(columns=keys)
                )
    early = records.index[records["year"] < 1975]
    sources.append(pd.DataFrame(REGULAR_GEAR.to_dict(), early))
    gear = pd.concat([source for source in sources if len(source)] or sources)
    gear = gear[~gear.index.duplicated()].reindex(records.index).fillna(0).sort_index(axis=1)
    total = gear.sum(axis=1)
    if (total == 0).any():
        years = listed(sorted(set(records["year"][total == 0].astype(int))), 5)
        raise InputError(
            f"{(total == 0).sum():,} records, in {years}, have no hooks between floats (`hbf`)"
            + (
                ", and `hbf_shares` has none for their year and square. "
                if shares is not None
                else ". "
            )
            + "Give `hbf_shares`, a file of year, hbf and share. To try the method without one, "
            "set it to assumed_hbf_shares.csv, an assumed history that ships as an example."
        )
    return gear.loc[:, gear.any()].div(total, axis=0)


def _squared(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return table.assign(**{name: centre(table[name], 5) for name in ("lat", "lon") if name in keys})


def _by_latitude(
    records: pd.DataFrame, sample: pd.DataFrame | None, sea: xr.DataArray | None
) -> pd.DataFrame:
    """Pieces of records, each with its latitude and its shares of the record's hooks and catch."""
    coarse = records.get("square_size", pd.Series(0, records.index)) >= 5
    whole = pd.DataFrame(
        {
            "record": records.index[~coarse],
            "lat": records["lat"][~coarse],
            "hooks": 1.0,
            "catch": 1.0,
        }
    )
    squares = _squared(records[coarse], ["lat", "lon"]).reset_index(names="record")
    pieces = [whole]
    if sample is not None and len(squares):
        keys = [name for name in ("year", "month", "lat", "lon") if name in sample]
        sample = _squared(
            sample.assign(row=centre(sample["lat"], 1), catch=sample.get("catch", 0.0)), keys
        )
        rows = (
            sample[sample["hooks"] > 0]
            .groupby([*keys, "row"], as_index=False)[["hooks", "catch"]]
            .sum()
        )
        sampled = squares[["record", *keys]].merge(rows, on=keys)
        if sampled.empty:
            raise InputError("`fine_sample` has no row in any square and month of the records.")
        shares = sampled[["hooks", "catch"]] / sampled.groupby("record")[
            ["hooks", "catch"]
        ].transform("sum")
        # Where the sample caught nothing, the square's fish go with its hooks.
        pieces.append(
            shares.fillna({"catch": shares["hooks"]}).assign(
                record=sampled["record"], lat=sampled["row"]
            )
        )
        squares = squares[~squares["record"].isin(sampled["record"])]
    rows = squares[["record", "lat", "lon"]].merge(
        pd.Series(range(-2, 3), name="step"), how="cross"
    )
    rows["lat"] += rows["step"]
    area = pd.Series(sea_area(rows["lat"], rows["lon"], 1, 5, sea))
    share = area / area.groupby(rows["record"]).transform("sum")
    pieces.append(rows[["record", "lat"]].assign(hooks=share, catch=share))
    return pd.concat(pieces, ignore_index=True)
