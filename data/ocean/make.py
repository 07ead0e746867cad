"""Cut temperature.nc and sea.nc from NOAA's data sets, as Debian's ferret-datasets holds them.

Usage: python data/ocean/make.py [FOLDER]. Only someone remaking the two files needs to run this.
"""

import sys
from pathlib import Path

import xarray as xr

SOURCE = Path(sys.argv[1] if len(sys.argv) > 1 else "/usr/share/ferret-vis/data")
HERE = Path(__file__).parent
NOTICE = "Cut from data distributed with Ferret by NOAA/PMEL/TMAP. See NOTICE.md beside this file."


def tidy(field: xr.DataArray) -> xr.DataArray:
    """The sources run east from 20°E; ours run from 180°W."""
    field = field.drop_attrs().assign_coords(lon=(field["lon"].to_numpy() + 180) % 360 - 180)
    field["lat"].attrs["units"], field["lon"].attrs["units"] = "degrees_north", "degrees_east"
    return field.sortby("lon").drop_encoding()


atlas = xr.open_dataset(SOURCE / "ocean_atlas_subset.nc", decode_times=False)["TEMP"]
atlas = atlas.rename(TIME="month", ZAXLEVIT19="depth", YAX_SUBSET="lat", XAX_SUBSET="lon")
temperature = tidy(atlas.sel(depth=slice(0, 400))).assign_coords(month=range(1, 13))
temperature.attrs["units"], temperature["depth"].attrs["units"] = "degC", "m"
packed = {
    "dtype": "int16",
    "scale_factor": 0.02,
    "_FillValue": -32768,
    "zlib": True,
    "complevel": 9,
}
xr.Dataset({"temperature": temperature}, attrs={"source": NOTICE}).to_netcdf(
    HERE / "temperature.nc", encoding={"temperature": packed | {"chunksizes": temperature.shape}}
)

relief = xr.open_dataset(SOURCE / "etopo20.cdf")["ROSE"].rename(
    ETOPO20Y="lat", ETOPO20X1_1081="lon"
)
sea = tidy(relief.isel(lon=slice(0, 1080)) < 0).astype("uint8")  # the last column repeats the first
xr.Dataset({"sea": sea}, attrs={"source": NOTICE}).to_netcdf(
    HERE / "sea.nc", encoding={"sea": {"zlib": True}}
)
