"""Positions as points between which distance is a straight line, and the cells that were fished."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import EARTH_RADIUS, wrap
from cpue_helpers.core.names import key

_LON, _LAT = ("lon", "long", "longitude"), ("lat", "latitude")


def numbers(table: pd.DataFrame, name: str) -> np.ndarray:
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if bad := (~np.isfinite(values)).sum():
        raise InputError(
            f"`{name}` is not a number in {bad:,} rows. Drop them, or the term that names it."
        )
    return values


@dataclass(frozen=True)
class Axes:
    """The two columns that hold a position."""

    x: str
    y: str

    @staticmethod
    def of(first: str, second: str, *_: str) -> "Axes":
        swapped = key(first) in _LAT and key(second) in _LON
        return Axes(second, first) if swapped else Axes(first, second)

    @property
    def on_globe(self) -> bool:
        return key(self.x) in _LON and key(self.y) in _LAT

    def read(self, table: pd.DataFrame) -> np.ndarray:
        return np.column_stack([numbers(table, self.x), numbers(table, self.y)])

    def points(self, table: pd.DataFrame) -> np.ndarray:
        """On the globe, in kilometres from its centre, which leaves no seam at 180 degrees."""
        position = self.read(table)
        if not self.on_globe:
            return position
        if (abs(position[:, 1]) > 90).any():
            raise InputError(f"`{self.y}` is not in degrees. Name planar columns X and Y.")
        lon, lat = np.radians(wrap(position[:, 0])), np.radians(position[:, 1])
        ring = np.cos(lat)
        return EARTH_RADIUS * np.column_stack([ring * np.cos(lon), ring * np.sin(lon), np.sin(lat)])


@dataclass(frozen=True)
class Ground:
    """The square cells that hold a record."""

    cells: pd.DataFrame  # their centres, and as `weight` their relative areas
    of_record: np.ndarray
    side: float  # in kilometres on the globe


def ground(records: pd.DataFrame, axes: Axes, across: float = 30) -> Ground:
    """About `across` cells to a side, or the records' own squares if those are larger."""
    position = axes.read(records)
    eastward = position[:, 0].max() > 180
    if axes.on_globe:  # cut the globe at the widest stretch with no record
        lons = np.unique(wrap(position[:, 0]))
        west = lons[np.diff(lons, prepend=lons[-1] - 360).argmax()]
        position[:, 0] = west + (wrap(position[:, 0]) - west) % 360
    low, span = position.min(axis=0), np.ptp(position, axis=0)
    gaps = np.concatenate([np.diff(np.unique(each.round(6))) for each in position.T])
    step = gaps.min() if len(gaps) else 1.0
    wanted = max(np.sqrt(span.prod()), span.max() / 4) / across
    side = step * max(round(wanted / step), 1)
    column, row = ((position - low + step / 2) // side).astype(np.int64).T
    of_record, keys = pd.factorize(column * (row.max() + 1) + row, sort=True)
    x, y = (low - step / 2 + (np.column_stack(np.divmod(keys, row.max() + 1)) + 0.5) * side).T
    weight = np.ones(len(x))
    if axes.on_globe:
        x, y = x % 360 if eastward else wrap(x), y.clip(-90, 90)
        weight, side = np.cos(np.radians(y)), EARTH_RADIUS * np.radians(side)
    return Ground(pd.DataFrame({axes.x: x, axes.y: y, "weight": weight}), of_record, side)
