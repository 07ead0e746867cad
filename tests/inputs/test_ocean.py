import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from cpue_helpers import InputError
from cpue_helpers.grid import box_area, in_pacific
from cpue_helpers.inputs.ocean import climatology, profiles_and_notes, read_profiles, sea
from cpue_helpers.methods.water import layer_maps, sea_area

DEPTHS = np.array([0.0, 50, 100, 400])
PROFILE = np.array([28.0, 27, 20, 10])


def product(time, lon=None):
    """A product in which the water warms by 0.1 degree with each time step."""
    lon = np.arange(170.5, 190) if lon is None else lon
    values = PROFILE[:, None, None] + 0.1 * np.arange(len(time))[:, None, None, None]
    axes = {"time": time, "lev": DEPTHS, "latitude": np.arange(-3.5, 4), "longitude": lon}
    return xr.DataArray(values + np.zeros((8, len(lon))), axes, name="thetao")


def read(tmp_path, field, years=(1980,)):
    field.to_netcdf(tmp_path / "ocean.nc")
    return read_profiles(tmp_path / "ocean.nc", years)


MONTHS = pd.date_range("1980-01-01", periods=24, freq="MS")
PRODUCTS = {
    "as it comes": lambda field: field,
    "Kelvin": lambda field: field + 273.15,
    "signed longitudes": lambda f: f.assign_coords(
        longitude=(f["longitude"] + 180) % 360 - 180
    ).sortby("longitude"),
    "north first, axes turned": lambda field: field.isel(latitude=slice(None, None, -1)).T,
    "heights": lambda field: field.assign_coords(lev=-DEPTHS).sortby("lev"),
}


@pytest.mark.parametrize("how", PRODUCTS)
def test_a_time_series(tmp_path, how):
    profiles = read(tmp_path, PRODUCTS[how](product(MONTHS)).rename("thetao"), [1981])
    assert set(profiles.index.get_level_values("year")) == {1981}
    assert set(profiles.index.get_level_values("lon")) == {172.5, 177.5, -177.5, -172.5}
    assert_allclose(profiles.loc[1981, 2, 1, -177.5], PROFILE + 1.45)


@pytest.mark.parametrize(
    "time",
    [
        np.arange(1, 13),
        xr.Variable("time", np.arange(12) + 0.5, {"units": "months since 1955-01-01 00:00:00"}),
        xr.Variable(
            "time", 366 + 730.485 * np.arange(12), {"units": "hour since 0000-01-01 00:00:00"}
        ),
    ],
    ids=["months", "months since", "year zero"],
)
@pytest.mark.filterwarnings("ignore:The temperatures are of 1955")
def test_a_climatology_serves_any_year(tmp_path, time):
    assert_allclose(read(tmp_path, product(time)).loc[0, 6, 1, 177.5], PROFILE + 1.05)


@pytest.mark.parametrize(
    "field, message",
    [
        (product(MONTHS).rename("salinity"), "no temperature on axes.*salinity"),
        (product(MONTHS).isel(lev=0), "no temperature on axes"),
        ((product(MONTHS) * 1.8 + 32).rename("temp"), "Celsius or Kelvin"),
        (product(MONTHS.shift(10, "YS").unique()), "years fished"),
    ],
    ids=range(4),
)
def test_a_product_that_cannot_serve(tmp_path, field, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, field)


def test_casts_in_a_table_serve_the_cell_that_they_lie_in(tmp_path):
    casts = [
        pd.DataFrame({"Depth (m)": DEPTHS, "Temp": PROFILE, "Latitude": 0.3}),
        pd.DataFrame({"Depth (m)": [5, 25, 100], "Temp": [30, 29, 22], "Latitude": 1.9}),
    ]
    table = pd.concat(casts).assign(Longitude=181, Month="Mar")
    table.to_csv(tmp_path / "casts.csv", sep=";", decimal=",", index=False)
    with pytest.warns(UserWarning, match="covers 1 of the 6"):
        profile = read_profiles(tmp_path / "casts.csv").loc[0, 2, 1, -177.5]
    assert_allclose(profile[[0, 100, 400]], [29, 21, 10])


def in_one_cell(profiles):
    """How much warmer than PROFILE the surface is, by year and period."""
    return (profiles.xs((1, 177.5), level=["lat", "lon"])[0] - PROFILE[0]).round(4).to_dict()


def test_a_file_a_month(tmp_path):
    field = product(MONTHS[:14]) + 273.15
    for step in range(14):
        field.isel(time=step if step % 2 else [step]).to_netcdf(tmp_path / f"en4_{step:02}.nc")
    profiles, notes = profiles_and_notes(tmp_path / "en4_*.nc", [1980])
    assert in_one_cell(profiles) == pytest.approx({(1980, p): 0.2 * p - 0.15 for p in range(1, 7)})
    assert notes == ()


def test_one_month_is_no_climatology(tmp_path):
    with pytest.raises(InputError, match="years fished"):
        read(tmp_path, product(MONTHS[6:7]), [1990])
    with pytest.warns(UserWarning, match="covers 1 of the 12 two-month periods"):
        assert list(in_one_cell(read(tmp_path, product(MONTHS[6:7]), [1980, 1981]))) == [(1980, 4)]


def test_a_year_that_was_not_fished_is_not_silently_a_climatology(tmp_path):
    with pytest.warns(UserWarning, match="of 1980, which was not fished"):
        read(tmp_path, product(MONTHS[:12]), [1990])


def test_a_yearly_mean_is_known_by_its_bounds(tmp_path):
    time = xr.Variable("time", [182.5], {"units": "days since 1980-01-01", "bounds": "span"})
    dataset = product(time).to_dataset().assign(span=(("time", "ends"), [[0, 366]]))
    assert list(in_one_cell(read(tmp_path, dataset))) == [(1980, p) for p in range(1, 7)]


SEASONS = {(0, 1): 0, (0, 2): 0.05, (0, 3): 0.1, (0, 4): 0.2, (0, 5): 0.25, (0, 6): 0.3}


@pytest.mark.parametrize("name", ["woa18_decav_t{}_01.nc", "season_{}.nc", "together.nc"])
def test_four_seasons_fill_six_periods(tmp_path, name):
    time = xr.Variable("time", [1.5, 4.5, 7.5, 10.5], {"units": "months since 1955-01-01"})
    atlas = product(time).rename("t_an")
    for season in range(4):
        part = atlas.isel(time=[season]) if "{" in name else atlas
        part.to_netcdf(tmp_path / name.format(13 + season))
    profiles, notes = profiles_and_notes(tmp_path / "*.nc", [1980])
    assert (in_one_cell(profiles), notes) == (SEASONS, ())


def test_an_annual_atlas_serves_every_month(tmp_path):
    time = xr.Variable("time", [6.0], {"units": "months since 1955-01-01"})
    assert in_one_cell(read(tmp_path, product(time).rename("t_an"))) == {(0, 0): 0}


def test_argo_is_its_mean_plus_its_anomaly(tmp_path):
    time = xr.Variable("time", np.arange(14) + 0.5, {"units": "months since 2004-01-01 00:00:00"})
    field = product(time).rename(lev="PRESSURE")
    mean = field.isel(time=0, drop=True)
    argo = xr.Dataset({"ARGO_TEMPERATURE_MEAN": mean, "ARGO_TEMPERATURE_ANOMALY": field - mean})
    argo.isel(time=slice(13)).to_netcdf(tmp_path / "main.nc")
    argo[["ARGO_TEMPERATURE_ANOMALY"]].isel(time=[13]).to_netcdf(tmp_path / "extension.nc")
    profiles, _ = profiles_and_notes(tmp_path / "*.nc", [2005])
    assert in_one_cell(profiles) == {(2005, 1): 1.25}
    with pytest.raises(InputError, match="only Argo's anomaly"):
        read_profiles(tmp_path / "extension.nc", [2005])


def test_a_curvilinear_grid(tmp_path):
    y, x = np.mgrid[:16, :40]
    lat, lon = 0.5 * y - 3.9 + 0.02 * x, (170.1 + 0.5 * x + 0.1 * y + 180) % 360 - 180
    values = PROFILE[:, None, None] + lat + np.zeros((12, 1, 1, 1))
    values[:, :, 8, 15] = 0  # land
    axes = {"time_counter": MONTHS[:12], "deptht": DEPTHS}
    axes |= {"nav_lat": (("y", "x"), lat), "nav_lon": (("y", "x"), lon)}
    field = xr.DataArray(values, axes, ["time_counter", "deptht", "y", "x"], "votemper")
    inside = (lat >= 0) & (lat < 2) & (lon >= 175) & (values[0, 0] != 0)
    assert_allclose(read(tmp_path, field).loc[1980, 3, 1, 177.5], PROFILE + lat[inside].mean())


def test_the_shipped_ocean_has_its_known_features():
    warm = layer_maps(climatology())["warm_layer"].sel(lat=0, method="nearest")
    assert warm.sel(lon=165, method="nearest") > 120 > 30 > warm.sel(lon=-100, method="nearest")
    off_japan = climatology().sel(lat=35, lon=150, depth=0, method="nearest")
    assert off_japan.sel(month=8) > off_japan.sel(month=2) + 6


def test_the_sea_covers_71_percent_of_the_earth():
    lat, lon = np.meshgrid(np.arange(-87.5, 90, 5), np.arange(-177.5, 180, 5))
    assert sea_area(lat, lon, 5, 5, sea()).sum() / 510.1e6 == pytest.approx(0.71, abs=0.01)
    sahara, pacific = sea_area([22.5, 22.5], [12.5, 172.5], 5, 5, sea()) / box_area(22.5, 5, 5)
    assert (sahara, pacific) == (pytest.approx(0.01), 1)


def test_the_pacific_is_told_from_the_caribbean():
    places = np.array([[0, 180], [5, -82], [-30, -75], [15, -75], [25, -90], [-20, 115]])
    assert list(in_pacific(*places.T)) == [True] * 3 + [False] * 3
