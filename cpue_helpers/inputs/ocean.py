"""Sea temperatures and the land mask: those that ship with the package, and a user's own."""

from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from cpue_helpers.errors import InputError, listed
from cpue_helpers.grid import centre, wrap
from cpue_helpers.inputs.files import existing
from cpue_helpers.inputs.side_files import read_side_file
from cpue_helpers.names import key
from cpue_helpers.paths import DATA

KEYS = ["year", "period", "lat", "lon"]  # a year or two-month period of 0 stands for any
_AXES = {  # each axis's CF letter, the start of its units, and its usual names
    "lat": ("Y", ("degreesn", "degreen"), "lat latitude y"),
    "lon": ("X", ("degreese", "degreee"), "lon longitude x"),
    "depth": ("Z", ("meter", "metre", "dbar"), "depth lev level z zt deptht pres pressure"),
    "time": (
        "T",
        ("dayssince", "hourssince", "hoursince", "monthssince", "secondssince"),
        "time month t",
    ),
}


@cache
def climatology() -> xr.DataArray:
    """NOAA's monthly mean temperature in °C, by month, depth, lat and lon."""
    return xr.load_dataset(DATA / "ocean" / "temperature.nc")["temperature"]


@cache
def sea() -> xr.DataArray:
    """1 at sea and 0 on land, every third of a degree."""
    return xr.load_dataset(DATA / "ocean" / "sea.nc")["sea"]


def read_profiles(
    path: str | Path = "", years: Collection[int] = (), **dialect: str
) -> pd.DataFrame:
    """Mean temperature in cells of 2° by 5° by two months: a row a cell, a column a depth.

    The file is NetCDF or a table; with no path it is the climatology. Only `years` are read.
    """
    file = existing(path or DATA / "ocean" / "temperature.nc")
    with file.open("rb") as handle:
        netcdf = handle.read(4)[:3] in (b"CDF", b"\x89HD")
    months = _from_netcdf(file, years) if netcdf else _from_table(file, dialect)
    profiles = months.groupby(KEYS).mean().dropna(how="all")
    if profiles.empty:
        raise InputError(f"{file.name} has no temperatures for the years fished.")
    if np.nanmedian(profiles) > 200:
        profiles -= 273.15
    if not -5 <= np.nanmin(profiles) <= np.nanmax(profiles) <= 45:
        raise InputError(
            f"{file.name}: temperatures of {np.nanmin(profiles):.4g} to {np.nanmax(profiles):.4g} "
            "°C are not the sea's. Give Celsius or Kelvin, and mark missing values as missing."
        )
    # Ocean products begin a few metres down, so the top reading stands for the surface.
    surface = profiles.loc[:, profiles.columns <= 20].bfill(axis=1)
    if surface.isna().all(axis=None):
        raise InputError(
            f"{file.name} has no temperature in the top 20 m, which the method starts from."
        )
    profiles[0.0] = surface.iloc[:, 0]
    profiles = profiles.sort_index(axis=1).dropna(subset=[0.0])
    if profiles.shape[1] < 3:
        raise InputError(f"{file.name} has too few depths to make a profile.")
    return (
        profiles.interpolate("index", axis=1, limit_area="inside")
        if _has_holes(profiles)
        else profiles
    )


def _has_holes(profiles: pd.DataFrame) -> bool:
    known = profiles.notna().to_numpy()
    return bool((known[:, 1:] & ~known[:, :-1]).any())


def _from_table(file: Path, dialect: dict[str, str]) -> pd.DataFrame:
    keys = ["lat", "lon", "depth"]
    rows = read_side_file(
        file,
        "temperature",
        keys,
        ["year", "month"],
        unique=False,
        blanks=["temperature"],
        **dialect,
    )
    rows = rows.dropna().assign(year=rows.get("year", 0), month=rows.get("month", 0))
    depths = np.unique(rows["depth"])
    depths = depths if len(depths) <= 200 else np.r_[np.arange(0.0, 400, 2), 400]
    casts = {}
    # Casts are put on common depths first, or their mean would zigzag between them.
    for place, cast in (
        rows.groupby(["year", "month", "lat", "lon", "depth"])["temperature"]
        .mean()
        .groupby(level=[0, 1, 2, 3])
    ):
        depth = cast.index.get_level_values("depth")
        casts[place] = np.interp(
            depths, depth, cast, left=cast.iloc[0] if depth[0] <= 20 else np.nan, right=np.nan
        )
    table = pd.DataFrame(list(casts.values()), columns=depths)
    year, month, lat, lon = np.array(list(casts)).reshape(-1, 4).T
    return table.assign(
        year=year.astype(int),
        period=(month.astype(int) + 1) // 2,
        lat=centre(lat, 2),
        lon=centre(lon, 5),
    )


def _from_netcdf(file: Path, years: Collection[int]) -> pd.DataFrame:
    try:
        dataset = xr.open_dataset(file, decode_times=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{file.name} cannot be read as NetCDF: {error}") from None
    with dataset:
        field = _temperature(file.name, dataset)
        depth = abs(field["depth"].to_numpy().astype(float))
        depth /= 100 if key(field["depth"].attrs.get("units", "")) in ("cm", "centimeters") else 1
        levels = np.argsort(depth)[: np.searchsorted(np.sort(depth), 400) + 1]
        lats, lons = np.arange(-89.0, 90, 2), np.arange(-177.5, 180, 5)
        rows, columns = (
            _members(field["lat"].to_numpy(), lats, 2),
            _members(wrap(field["lon"].to_numpy()), lons, 5),
        )
        cells = pd.MultiIndex.from_product([lats, lons], names=["lat", "lon"])
        tables = []
        for step, (year, period) in _periods(
            file.name, field, years
        ):  # one at a time: files are large
            values = field.isel(time=step, depth=levels).transpose("depth", "lat", "lon").to_numpy()
            total, count = (
                rows @ part @ columns.T for part in (np.nan_to_num(values), np.isfinite(values))
            )
            means = (total / np.where(count > 0, count, np.nan)).reshape(len(levels), -1).T
            table = pd.DataFrame(means, cells, depth[levels]).dropna(how="all").reset_index()
            tables.append(table.assign(year=year, period=period))
    return pd.concat(tables) if tables else pd.DataFrame(columns=KEYS)


def _temperature(name: str, dataset: xr.Dataset) -> xr.DataArray:
    """The temperature variable, with its dimensions named time, depth, lat and lon."""
    axes = {}
    for dimension in dataset.dims:
        attrs = dataset[dimension].attrs
        for ours, (letter, units, names) in _AXES.items():
            if (
                attrs.get("axis") == letter
                or key(attrs.get("units", "")).startswith(units)
                or key(dimension) in names.split()
            ):
                axes[dimension] = ours
    fields = [
        f
        for f in dataset.data_vars.values()
        if {"depth", "lat", "lon"} <= {axes.get(d) for d in f.dims if d in dataset.coords}
    ]
    usual = [
        "temperature",
        "temp",
        "thetao",
        "tan",
        "watertemp",
        "votemper",
        "pottmp",
        "theta",
        "t",
    ]
    named = [f for word in usual for f in fields if key(f.name) == word]
    described = [
        f
        for f in fields
        if "temperature" in f"{f.attrs.get('standard_name')} {f.attrs.get('long_name')}".lower()
    ]
    if not (named or described):
        raise InputError(
            f"{name} has no temperature on axes of depth, latitude and longitude. "
            f"Its variables are {listed(dataset.data_vars)}."
        )
    field = (named or described)[0]
    field = field.squeeze(
        [d for d in field.dims if d not in axes and field.sizes[d] == 1]
    ).reset_coords(drop=True)
    if extra := [d for d in field.dims if d not in axes]:
        raise InputError(
            f"{name}: {field.name} also varies by {listed(extra)}. Keep one value of it."
        )
    was_month = any(key(d) == "month" for d in field.dims)
    field = field.rename({d: axes[d] for d in field.dims if d != axes[d]})
    if was_month:
        field["time"].attrs.setdefault("units", "month")
    return field if "time" in field.dims else field.expand_dims("time")


def _members(points: np.ndarray, centres: np.ndarray, size: float) -> np.ndarray:
    """The grid points in each cell. On a coarser grid, a cell takes the point that covers it."""
    inside = centre(points, size) == centres[:, None]
    distance = abs(wrap(points - centres[:, None]))
    spacing = np.median(np.diff(np.sort(points))) if len(points) > 1 else 0
    covering = (distance == distance.min(axis=1, keepdims=True)) & (distance <= spacing / 2)
    return np.where(inside.any(axis=1, keepdims=True), inside, covering).astype(float)


def _periods(
    name: str, field: xr.DataArray, years: Collection[int]
) -> Iterator[tuple[int, tuple[int, int]]]:
    """The time steps to read, each with its year and two-month period."""
    import cftime

    time = field["time"]
    values, units = time.to_numpy(), str(time.attrs.get("units", ""))
    if len(values) == 1:
        dates = [(0, 0)]
    elif "since" not in units and len(values) == 12:
        dates = [(0, month) for month in range(1, 13)]
    else:
        try:
            if units.startswith(
                "month"
            ):  # the calendar libraries refuse months, which vary in length
                year, month = map(int, units.split()[2].split("-")[:2])
                dates = [
                    (year + (month - 1 + int(v)) // 12, (month - 1 + int(v)) % 12 + 1)
                    for v in values
                ]
            else:
                calendar = (
                    "proleptic_gregorian"
                    if " 0000-" in units
                    else time.attrs.get("calendar", "standard")
                )
                dates = [(d.year, d.month) for d in cftime.num2date(values, units, calendar)]
        except (ValueError, IndexError, TypeError):
            raise InputError(
                f"{name}: the time axis, in '{units}', cannot be read as dates."
            ) from None
    # One round of the months, dated in a year that was not fished or in none, is a climatology.
    seen = {year for year, _ in dates}
    typical = (
        "climatology" in time.attrs
        or max(seen) < 1800
        or (len(dates) == 12 and not seen & set(years))
    )
    for step, (year, month) in enumerate(dates):
        if typical or not len(years) or year in years:
            yield step, (0 if typical else year, (month + 1) // 2)
