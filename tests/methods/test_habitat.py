import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from cpue_helpers import InputError, apportion, habitat_standardize
from cpue_helpers.inputs.ocean import climatology, read_profiles, sea
from cpue_helpers.methods.bootstrap import bootstrap_ratio
from cpue_helpers.methods.habitat import (
    HabitatFit,
    Longline,
    effort_per_hook,
    layers,
    linear_trend,
    ranks,
)
from cpue_helpers.methods.indices import log_trend
from cpue_helpers.simulation import scenarios
from cpue_helpers.simulation.fishery import simulate

SQUARE = pd.DataFrame(
    [
        {
            "year": 1980,
            "month": 3,
            "lat": 2.5,
            "lon": -152.5,
            "hooks": 1000,
            "catch": 10,
            "square_size": 5,
        }
    ]
)
SHARES = pd.DataFrame({"year": 1980, "hbf": [6, 13], "share": [75, 25]})


def column(temperatures):
    return pd.Series(temperatures, dtype=float).to_frame().T


def test_layers_and_gear_match_r(reference):
    edges, density = layers(reference("habitat_profile").set_index("depth").T)
    assert_allclose(edges[0, 1:10], reference("habitat_layers")["bottom"], rtol=1e-6)
    for hbf, *expected in reference("habitat_gear").itertuples(index=False):
        hooks = Longline().hook_depths(hbf)
        ours = [hooks.min(), hooks.max(), effort_per_hook(edges, density, hooks)[0]]
        assert_allclose(ours, expected, rtol=1e-6)


@given(st.integers(3, 20))
def test_a_uniform_population_gives_the_papers_special_case(hbf):
    water = layers(column({0: 28, 100: 27, 130: 26, 400: 25}), [100, 30, 270])
    assert effort_per_hook(*water, Longline().hook_depths(hbf))[0] == pytest.approx(1 / 400)


def test_an_inversion_takes_the_first_crossing():
    edges, _ = layers(column({0: 20, 40: 18, 80: 21, 400: 5}), [1, 1, 1])
    assert_allclose(edges[0, :4], [0, 20, 40, 160])


def test_fish_of_layers_that_never_occur_are_out_of_reach():
    edges, density = layers(column({0: 10, 200: 9, 400: 8.5}), [50, 30, 20])
    assert (density * np.diff(edges)).sum() == pytest.approx(0.8)


def test_fish_below_a_short_profile_are_spread_down_to_400_m():
    edges, density = layers(column({0: 28, 50: 27, 100: 26, 400: np.nan}), [50, 20, 30])
    assert effort_per_hook(edges, density, np.array([250]))[0] == pytest.approx(0.3 / 300)
    assert (density * np.diff(edges)).sum() == pytest.approx(1)


class TestApportion:
    def test_by_area_without_a_sample(self):
        strata = apportion(SQUARE, SHARES)
        assert strata.table[["period", "lat"]].to_numpy().tolist() == [[2, 1], [2, 3], [2, 5]]
        assert_allclose(strata.table["hooks"], [400, 400, 200], rtol=0.003)
        assert_allclose(strata.gear, [[0.75, 0.25]] * 3)

    def test_by_a_sample(self):
        sample = pd.DataFrame({"lat": [0.5, 4.5], "lon": -151, "hooks": [30, 10], "catch": [0, 2]})
        table = apportion(SQUARE, SHARES, sample).table
        assert table[["lat", "hooks", "catch"]].to_numpy().tolist() == [[1, 750, 0], [5, 250, 10]]

    def test_fine_records_are_just_summed_with_their_own_gear(self):
        sets = pd.concat([SQUARE] * 2).assign(
            square_size=0, lat=[0.2, 1.9], hbf=[5, 10], hooks=[1, 3]
        )
        strata = apportion(sets, SHARES)
        assert strata.gear.to_dict("records") == [{5: 0.25, 10: 0.75}]

    def test_a_squares_own_shares_come_before_the_fleets(self):
        local = pd.DataFrame([{"year": 1980, "hbf": 9, "share": 1, "lat": 1, "lon": -151}])
        assert list(apportion(SQUARE, pd.concat([SHARES, local])).gear) == [9]

    def test_the_papers_shares_serve_before_1975_only(self):
        assert_allclose(
            apportion(SQUARE.assign(year=1974)).gear.iloc[0], [0.057, 0.416, 0.441, 0.086]
        )
        with pytest.raises(InputError, match="`hbf_shares`.*assumed_hbf_shares.csv"):
            apportion(SQUARE.assign(year=1975))

    @given(st.integers(0, 1000))
    @pytest.mark.slow
    def test_totals_are_conserved(self, seed):
        rng = np.random.default_rng(seed)
        sets = pd.DataFrame(
            rng.uniform([-60, -180, 1, 0], [60, 360, 9e4, 50], (60, 4)),
            columns=["lat", "lon", "hooks", "catch"],
        )
        sets = sets.assign(
            year=1980, month=rng.integers(1, 13, 60), square_size=rng.choice([0, 5], 60)
        )
        table = apportion(
            sets, SHARES, sets[:40].assign(catch=rng.integers(2, size=40)), sea()
        ).table
        assert_allclose(table[["hooks", "catch"]].sum(), sets[["hooks", "catch"]].sum())


def test_the_date_line_has_water_on_both_sides_in_either_convention():
    sets = pd.concat([SQUARE] * 3).assign(lon=[177.5, -177.5, 182.5], year=[1970, 1971, 1972])
    fit = habitat_standardize(apportion(sets), [read_profiles()])
    east, west, again = fit.strata.groupby("year")["effective_effort"].sum()
    assert west == pytest.approx(again) and east == pytest.approx(west, rel=0.2)


def test_the_climatology_fills_in_where_a_file_has_no_profile():
    profiles = read_profiles()
    own = profiles.xs(1.0, level="lat", drop_level=False)
    fit = habitat_standardize(apportion(SQUARE, SHARES), [own, profiles])
    assert list(fit.strata["profile"]) == [0, 1, 1]


def test_estimators_and_fragility_by_hand():
    strata = pd.DataFrame(
        {
            "year": [2001, 2001, 2001, 2002],
            "area": [1, 3, 1, 1],
            "hooks": [100, 400, 100, 100],
            "effective_effort": [1, 4, 0, 1],
            "catch": [8, 8, 3, 1],
        }
    )
    fit = HabitatFit(strata)
    for estimator, expected in {
        "mean_of_ratios": [(8 + 3 * 2) / 4, (10 * 8 + 20 * 2) / 30, 17 / 5, 15 / 4],
        "ratio_of_sums": [32 / 13, 16 / 5, 35 / 14, 19 / 6],
    }.items():
        annual = fit.annual(estimator)
        assert_allclose(annual.loc[2001] / annual.loc[2002], expected)
    assert_allclose(fit.fragility(), [1 / 4, 3 / 20, 2 / 4.5])


@pytest.mark.slow
def test_bca_agrees_with_scipy():
    rng = np.random.default_rng(1)
    weights = rng.uniform(1, 3, 60)
    top = weights * rng.lognormal(0, 1.2, 60)
    ours = bootstrap_ratio(top[:, None], weights[:, None], 100_000, 0.9, rng).iloc[0]
    theirs, plain = (
        stats.bootstrap(
            (top, weights), lambda a, b, axis: a.sum(axis) / b.sum(axis), paired=True,
            confidence_level=0.9, n_resamples=100_000, method=method, rng=rng,
        ).confidence_interval
        for method in ["BCa", "percentile"]
    )  # fmt: skip
    assert_allclose(ours[["lower", "upper"]], theirs, rtol=0.01)
    assert not np.allclose(plain, theirs, rtol=0.02)  # or the test could not tell them apart


def test_ranks_are_the_papers_deciles():
    assert list(ranks(pd.Series([0, 0, *range(1, 11)]))) == [1, 1, 1, 2, 2, 2, 3, 4, 4, 4, 5, 5]


def test_linear_trend_by_hand():
    line = linear_trend(pd.Series([1, 3, 2, 4], range(2001, 2005)))
    assert_allclose(
        line[["slope", "ss_regression", "ss_residual", "f"]], [0.8, 3.2, 1.8, 3.2 / 0.9]
    )


@pytest.mark.slow
def test_a_hidden_rise_is_found():
    fishery = simulate(
        scenarios.pacific_fleet(climatology(), 2), scenarios.MARLIN, 2, climatology()
    )
    strata = apportion(*scenarios.as_published(fishery.records, 2), sea())
    annual = habitat_standardize(strata, [read_profiles()]).annual()
    assert log_trend(annual["CPUNE area"]).slope < 0
    assert log_trend(annual["CPUSE area"]).slope == pytest.approx(
        log_trend(fishery.truth).slope, abs=0.01
    )
