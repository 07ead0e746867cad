"""Ocean products in NetCDF: finding their temperature, its dates, and its mean in our cells."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.geometry import centre, wrap
from cpue_helpers.core.names import key

_AXES = {  # each axis's CF letter, the start of its units, and its usual names
    "lat": ("Y", ("degreesn", "degreen"), "lat latitude y"),
    "lon": ("X", ("degreese", "degreee"), "lon longitude x"),
    "depth": ("Z", ("meter", "metre", "dbar"), "depth lev level z zt deptht pres pressure"),
    "time": (
        "T",
        ("dayssince", "hourssince", "hoursince", "monthssince", "secondssince"),
        "time timecounter month season t",
    ),
}
_NAMES = "temperature temp thetao tan watertemp votemper pottmp theta t"
_ARGO_MEAN, _ARGO_ANOMALY = "ARGO_TEMPERATURE_MEAN", "ARGO_TEMPERATURE_ANOMALY"
_LATS, _LONS = np.arange(-89.0, 90, 2), np.arange(-177.5, 180, 5)
_WHOLE_YEAR = tuple(range(1, 13))


@dataclass(frozen=True)
class Step:
    """One time step of one file."""

    file: Path
    place: int
    year: int  # 0 in a climatology
    months: tuple[int, ...]
    sure: bool = True  # whether the file says how many months the step spans


def read_netcdf(files: list[Path], years: Collection[int]) -> tuple[list[pd.DataFrame], list[str]]:
    """For each file a table of cells by depths, with their year and period; and warnings."""
    steps, notes = _spans([step for file in files for step in _steps(file)], years)
    steps = [step for step in steps if not (step.year and len(years)) or step.year in years]
    mean, tables = _argo_mean(files), []
    for file in dict.fromkeys(step.file for step in steps):
        with _open(file) as dataset:
            field = _temperature(file.name, dataset)
            base = _base(file.name, field, mean)
            pieces = []
            for step in [step for step in steps if step.file == file]:  # files are large
                cells = _in_cells(field.isel(time=step.place), base)
                # A row for each month, so that a period between two seasons is their mean.
                whole = step.months == _WHOLE_YEAR and not step.year
                for period in [0] if whole else [(month + 1) // 2 for month in step.months]:
                    pieces.append(cells.assign(year=step.year, period=period))
        tables.append(pd.concat(pieces))
    return tables, notes


def _open(file: Path) -> xr.Dataset:
    try:
        return xr.open_dataset(file, decode_times=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{file.name} cannot be read as NetCDF: {error}") from None


def _argo_mean(files: list[Path]) -> xr.DataArray | None:
    for file in files:
        with _open(file) as dataset:
            if _ARGO_MEAN in dataset:
                return _temperature(file.name, dataset[[_ARGO_MEAN]]).isel(time=0).load()
    return None


def _base(name: str, field: xr.DataArray, mean: xr.DataArray | None) -> xr.DataArray | None:
    """What must be added to a field to make it a temperature."""
    if field.name != _ARGO_ANOMALY:
        return None
    if mean is None or not all(np.array_equal(mean[axis], field[axis]) for axis in mean.dims):
        raise InputError(
            f"{name} holds only Argo's anomaly. Give `temperature` the file that has "
            f"{_ARGO_MEAN} on the same grid as well."
        )
    return mean


def _temperature(name: str, dataset: xr.Dataset) -> xr.DataArray:
    """The temperature variable, with its dimensions named time, depth, lat and lon.

    On a curvilinear grid the last two only count the points, which lie at nav_lat and nav_lon.
    """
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
    curved = _curvilinear(dataset)
    if curved:
        axes |= dict(zip(curved["nav_lat"].dims, ["lat", "lon"], strict=True))
    placed = {*dataset.coords, *(curved["nav_lat"].dims if curved else ())}
    fields = [
        field
        for field in dataset.data_vars.values()
        if {"depth", "lat", "lon"} <= {axes.get(d) for d in field.dims if d in placed}
    ]
    usual = [key(_ARGO_ANOMALY), key(_ARGO_MEAN), *_NAMES.split()]
    named = [field for word in usual for field in fields if key(field.name) == word]
    if not (found := named or list(filter(_is_temperature, fields))):
        raise InputError(
            f"{name} has no temperature on axes of depth, latitude and longitude. "
            f"Its variables are {listed(dataset.data_vars)}."
        )
    field = found[0].squeeze([d for d in found[0].dims if d not in axes and found[0].sizes[d] == 1])
    lone = [c for c in field.coords if key(c) in _AXES["time"][2].split() and not field[c].ndim]
    if lone and "time" not in map(axes.get, field.dims):  # one step, cut from a longer file
        field, axes = field.expand_dims(lone[0]), axes | {lone[0]: "time"}
    field = field.reset_coords(drop=True).assign_coords(curved)
    if extra := [d for d in field.dims if d not in axes]:
        raise InputError(
            f"{name}: {field.name} also varies by {listed(extra)}. Keep one value of it."
        )
    was_month = any(key(d) == "month" for d in field.dims)
    field = field.rename({d: axes[d] for d in field.dims if d != axes[d]})
    if was_month:
        field["time"].attrs.setdefault("units", "month")
    return field if "time" in field.dims else field.expand_dims("time")


def _curvilinear(dataset: xr.Dataset) -> dict[str, xr.Variable]:
    found = {
        f"nav_{axis}": variable
        for name, variable in dataset.variables.items()
        for axis in ("lat", "lon")
        if variable.ndim == 2 and key(name) in (axis, f"nav{axis}", _AXES[axis][2].split()[1])
    }
    return found if len(found) == 2 else {}


def _is_temperature(field: xr.DataArray) -> bool:
    said = f"{field.attrs.get('standard_name')} {field.attrs.get('long_name')}".lower()
    return "temperature" in said and not re.search("anomal|error|deviation|uncertainty", said)


def _in_cells(field: xr.DataArray, base: xr.DataArray | None) -> pd.DataFrame:
    """One time step's mean in each cell of 2° by 5°: a row a cell, a column a depth."""
    depth = abs(field["depth"].to_numpy().astype(float))
    depth /= 100 if key(field["depth"].attrs.get("units", "")) in ("cm", "centimeters") else 1
    levels = np.argsort(depth)[: np.searchsorted(np.sort(depth), 400) + 1]

    def upper(array: xr.DataArray) -> np.ndarray:
        return array.isel(depth=levels).transpose("depth", "lat", "lon").to_numpy()

    values = upper(field) if base is None else upper(field) + upper(base)
    if "nav_lat" in field.coords:
        total, count = _curved_sums(field, values)
    else:
        rows = _members(field["lat"].to_numpy(), _LATS, 2)
        columns = _members(wrap(field["lon"].to_numpy()), _LONS, 5)
        total, count = (rows @ v @ columns.T for v in (np.nan_to_num(values), np.isfinite(values)))
    means = (total / np.where(count > 0, count, np.nan)).reshape(len(levels), -1).T
    cells = pd.MultiIndex.from_product([_LATS, _LONS], names=["lat", "lon"])
    return pd.DataFrame(means, cells, depth[levels]).dropna(how="all").reset_index()


def _curved_sums(field: xr.DataArray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    lat, lon = (field[n].transpose("lat", "lon").to_numpy().ravel() for n in ("nav_lat", "nav_lon"))
    row, column = np.minimum((lat + 90) // 2, len(_LATS) - 1), (lon + 180) % 360 // 5
    cell, size = row * len(_LONS) + column, len(_LATS) * len(_LONS)
    totals, counts = [], []
    for layer in values.reshape(len(values), -1):
        sea = np.isfinite(layer + cell) & (layer != 0)  # NEMO may write land as exactly 0
        totals.append(np.bincount(cell[sea].astype(int), layer[sea], size))
        counts.append(np.bincount(cell[sea].astype(int), minlength=size))
    return np.array(totals), np.array(counts)


def _members(points: np.ndarray, centres: np.ndarray, size: float) -> np.ndarray:
    """The grid points in each cell. On a coarser grid, a cell takes the point that covers it."""
    inside = centre(points, size) == centres[:, None]
    distance = abs(wrap(points - centres[:, None]))
    spacing = np.median(np.diff(np.sort(points))) if len(points) > 1 else 0
    covering = (distance == distance.min(axis=1, keepdims=True)) & (distance <= spacing / 2)
    return np.where(inside.any(axis=1, keepdims=True), inside, covering).astype(float)


def _steps(file: Path) -> list[Step]:
    with _open(file) as dataset:
        field = _temperature(file.name, dataset)
        time = field["time"]
        name = time.attrs.get("climatology") or time.attrs.get("bounds")
        bounds = dataset[name].to_numpy().reshape(-1, 2) if name in dataset.variables else None
    values, units = time.to_numpy(), str(time.attrs.get("units", ""))
    # The World Ocean Atlas numbers its files: 0 is the year, 1-12 the months, 13-16 the seasons.
    atlas = re.match(r"woa\d\d_.*_t(0\d|1[0-6])_", file.name.lower())
    if atlas and len(values) == 1:
        n = int(atlas[1])
        months = _WHOLE_YEAR if not n else (n,) if n <= 12 else _months(3 * (n - 13) + 1, 3)
        return [Step(file, 0, 0, months)]
    if "since" not in units:
        return [Step(file, n, 0, months) for n, months in enumerate(_undated(file, values, units))]
    dates = _dates(file, values, time)
    typical = "climatology" in time.attrs or field.name == "t_an" or max(dates)[0] < 1800
    steps = [Step(file, n, 0 if typical else y, (m,), False) for n, (y, m) in enumerate(dates)]
    if bounds is None or len(bounds) != len(steps) or not np.isfinite(bounds).all():
        return steps
    # A little inside each bound, since the last is as often the 1st of the next month as the 31st.
    inset = 0.01 if units.startswith("month") else 1e-6 * (bounds[:, 1] - bounds[:, 0])
    firsts, lasts = (
        _dates(file, bounds[:, 0] + inset, time),
        _dates(file, bounds[:, 1] - inset, time),
    )
    spans = [_months(a, (b - a) % 12 + 1) for (_, a), (_, b) in zip(firsts, lasts, strict=True)]
    if len(steps) > 1 and len(set(spans)) == 1 and typical:  # they bound the years, not the months
        return steps
    return [
        replace(step, months=span, sure=True) if len(span) in (1, 3, 12) else step
        for step, span in zip(steps, spans, strict=True)
    ]


def _months(first: int, count: int) -> tuple[int, ...]:
    return tuple(sorted((first - 1 + n) % 12 + 1 for n in range(count)))


def _undated(file: Path, values: np.ndarray, units: str) -> list[tuple[int, ...]]:
    """The months of each step, where the time axis only counts or names them."""
    initials = "JFMAMJJASOND" * 2
    if all(len(str(value)) == 3 and str(value).upper() in initials for value in values):
        return [_months(initials.index(str(value).upper()) + 1, 3) for value in values]  # as DJF
    if units == "month" and set(values) <= set(_WHOLE_YEAR):
        return [(int(month),) for month in values]
    if len(values) not in (1, 4, 12):
        raise InputError(f"{file.name}: the time axis, in '{units}', cannot be read as dates.")
    span = 12 // len(values)
    return [_months(first, span) for first in range(1, 13, span)]


def _dates(file: Path, values: np.ndarray, time: xr.DataArray) -> list[tuple[int, int]]:
    import cftime

    units = str(time.attrs["units"])
    try:
        if units.startswith("month"):  # the calendar libraries refuse months, which vary in length
            year, month = map(int, units.split()[2].split("-")[:2])
            since = [divmod(month - 1 + int(np.floor(value)), 12) for value in values]
            return [(year + years, months + 1) for years, months in since]
        calendar = time.attrs.get("calendar", "standard")
        calendar = "proleptic_gregorian" if " 0000-" in units else calendar
        return [(date.year, date.month) for date in cftime.num2date(values, units, calendar)]
    except (ValueError, IndexError, TypeError):
        raise InputError(
            f"{file.name}: the time axis, in '{units}', cannot be read as dates."
        ) from None


def _spans(steps: list[Step], years: Collection[int]) -> tuple[list[Step], list[str]]:
    """What the steps of all the files stand for, where no one file says."""
    unsure = [step for step in steps if not step.sure]
    months = sorted({step.months[0] for step in unsure})
    seasonal = len(months) == 4 and set(np.diff(months)) == {3}
    notes = []
    if seasonal:  # dated at their middles, or on the first day of each quarter
        before = 0 if months[0] == 1 and unsure[0].year else 1
        steps = [
            s if s.sure else replace(s, months=_months(s.months[0] - before, 3)) for s in steps
        ]
    elif len(months) == 1 and not unsure[0].year:  # the only step of a climatology
        steps = [step if step.sure else replace(step, months=_WHOLE_YEAR) for step in steps]
    dated = sorted({step.year for step in steps} - {0})
    one_round = sorted(month for step in steps for month in step.months) == list(_WHOLE_YEAR)
    if dated and one_round and not set(dated) & set(years):
        steps = [replace(step, year=0) for step in steps]
        if len(years):
            notes.append(
                f"The temperatures are of {listed(dated)}, which was not fished, and are used for "
                "every year. That is right only if they are a climatology."
            )
    return steps, notes
