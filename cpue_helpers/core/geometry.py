"""Boxes of latitude and longitude."""

from typing import Any

import numpy as np
import pandas as pd

EARTH_RADIUS = 6371.0  # km


def wrap(lon: Any) -> Any:
    """Longitudes from -180 up to 180. Rounding keeps 0-360 files in the same boxes."""
    return np.round((lon + 180) % 360 - 180, 9)


def centre(degrees: Any, size: float) -> Any:
    """The centre of the box that holds a position, with edges on multiples of its size."""
    return (np.floor(degrees / size) + 0.5) * size


def box_area(lat: Any, height: float, width: float) -> Any:
    """The area in km² of a box centred on a latitude, land and sea together."""
    band = np.sin(np.radians(lat + height / 2)) - np.sin(np.radians(lat - height / 2))
    return EARTH_RADIUS**2 * np.radians(width) * band


def in_pacific(lat: Any, lon: Any) -> Any:
    """Roughly: from Asia and Australia to a line down the Americas."""
    west = np.where(lat < -10, 142, 118)
    east = np.interp(lat, [-55, -18, 7, 9, 17, 30], [290, 292, 283, 277, 265, 255])
    return (lon % 360 > west) & (lon % 360 < east)


def area_labels(lat: pd.Series, lon: pd.Series, size: float) -> pd.Series:
    """Each position's box, named by its south-west corner, as "10S 20W"."""
    codes, corners = pd.factorize((np.floor(lat / size) + 1j * np.floor(lon / size)) * size)
    names = [
        f"{abs(c.real):g}{'S' if c.real < 0 else 'N'} {abs(c.imag):g}{'W' if c.imag < 0 else 'E'}"
        for c in corners
    ]
    return pd.Series(pd.array(names, dtype="str").take(codes, allow_fill=True), lat.index)
