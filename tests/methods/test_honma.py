import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from cpue_helpers import InputError, honma, read_records
from cpue_helpers.inputs.ocean import climatology, sea
from cpue_helpers.methods.honma_variance import variance_test
from cpue_helpers.methods.indices import log_trend, nominal
from cpue_helpers.simulation import scenarios
from cpue_helpers.simulation.fishery import simulate

SEEDS = st.integers(0, 10_000)


def fishery(seed, kept=0.7, years=4):
    rng = np.random.default_rng(seed)
    levels = [range(2001, 2001 + years), range(1, 5), [-12.5, 2.5, 17.5, 42.5], [-37.5, -17.5]]
    table = pd.MultiIndex.from_product(levels).to_frame(False, ["year", "quarter", "lat", "lon"])
    table = table.sample(frac=kept, random_state=seed)
    return table.assign(
        hooks=rng.integers(1e3, 1e5, len(table)), catch=rng.integers(1, 500, len(table))
    )


@pytest.mark.filterwarnings("ignore:This is an extract")
def test_bigeye_matches_r(public, reference):
    records = read_records(public("iccat_japan_extract.csv"), species="BET", years=[1956, 1968])
    fit, effort = honma(records, [1963, 1968]), reference("bigeye_effort")
    assert_allclose(fit.availability, reference("bigeye_availability")["availability"], rtol=1e-6)
    assert_allclose(fit.effort()[effort.columns], effort, rtol=1e-6)


@given(SEEDS)
@pytest.mark.slow
def test_availability_averages_one(seed):
    assert honma(fishery(seed), [2002, 2003], sea=sea()).availability.mean() == pytest.approx(1)


@given(SEEDS)
@pytest.mark.slow
def test_under_uniform_density_effective_effort_is_nominal(seed):
    effort = honma(fishery(seed, 1).eval("catch = 0.01 * hooks"), [2001, 2002], sea=sea()).effort()
    assert_allclose(effort["effective_effort"], effort["nominal_effort"])


@given(SEEDS, st.floats(0.01, 100))
@pytest.mark.slow
def test_scaling_catches_leaves_effective_effort(seed, factor):
    records = fishery(seed)
    fits = [honma(records.assign(catch=k * records["catch"]), sea=sea()) for k in (1, factor)]
    assert_allclose(*(fit.effort()["effective_effort"] for fit in fits))
    assert_allclose(factor * fits[0].abundance(), fits[1].abundance())


def test_squares_are_weighted_by_their_sea():
    """Open ocean at 62.5°S has cos(62.5°) of the equator's area, which shifts the mean density."""
    records = pd.DataFrame({"lat": [2.5, -62.5], "catch": [30, 10]})
    fit = honma(records.assign(year=2001, quarter=1, lon=-122.5, hooks=1000), sea=sea())
    areas = np.cos(np.radians([62.5, 2.5]))
    assert_allclose(
        fit.density["relative_density"], np.array([10, 30]) / np.average([10, 30], weights=areas)
    )


def test_effort_off_the_map_is_counted_and_adds_nothing():
    records = pd.DataFrame({"year": [2001, 2002, 2002], "lat": [2, 2, 9], "hooks": [100, 100, 300]})
    fit = honma(records.assign(quarter=1, lon=0, catch=[10, 5, 99]), [2001, 2001])
    assert list(fit.outside()) == [0, 0.75]
    assert_allclose(fit.effort()["effective_effort"], 100)
    assert_allclose(fit.abundance(), [0.1, 0.05])
    assert (fit.index()["se_log"] > 0).all()


def test_limits_match_scipys_bca():
    rng = np.random.default_rng(1)
    records = scenarios.squares(0, 25, 0, 40).merge(pd.Series([2001, 2002], name="year"), "cross")
    records = records.assign(quarter=1, hooks=10_000, catch=rng.poisson(rng.gamma(3, 40, 80)))
    fit = honma(records)
    ours = fit.index(0.9, 20_000).iloc[-1]
    squares = fit.strata.query("year == 2002")
    theirs = stats.bootstrap(
        (squares["catch"], squares["intensity"]),
        lambda catch, intensity, axis: catch.sum(axis) / intensity.sum(axis),
        n_resamples=20_000, paired=True, confidence_level=0.9, rng=rng,
    )  # fmt: skip
    reach = np.array(theirs.confidence_interval) - ours["index"]
    assert_allclose(ours[["lower", "upper"]] - ours["index"], reach, rtol=0.05)
    assert ours["se_log"] == pytest.approx(np.log(theirs.bootstrap_distribution).std(), rel=0.03)


def test_limits_are_never_narrower_than_a_counts():
    records = pd.DataFrame({"lat": [2, 7], "catch": [30, 70]})
    index = honma(records.assign(year=2001, quarter=1, lon=0, hooks=1000)).index().iloc[0]
    assert index["se_log"] == pytest.approx(0.1)
    assert_allclose(index[["lower", "upper"]] / index["index"], np.exp([-0.196, 0.196]), rtol=1e-4)


def test_the_widest_years_are_chosen():
    records = fishery(1, 1, years=9).query("lat < 10 or year == 2003 and lat < 20 or year == 2007")
    assert honma(records.query("year != 2007 or lat != 17.5")).standard_years == (2003, 2007)


def test_standard_years_with_no_records_are_refused():
    with pytest.raises(InputError, match="`standard_years` 1960 to 1965.*2001 to 2004"):
        honma(fishery(1), [1960, 1965])


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_the_truth_is_recovered_and_a_drift_is_caught(seed):
    effort = scenarios.atlantic_fleet(climatology(), seed)
    steady = simulate(effort, scenarios.YELLOWFIN, seed)
    fit, true = honma(steady.records, sea=sea()), log_trend(steady.truth).slope
    assert log_trend(nominal(steady.records)).slope < true - 0.05
    assert log_trend(fit.abundance()).slope == pytest.approx(true, abs=0.01)
    test = variance_test(fit.strata, blocks=False)
    assert test.needed and test.valid
    drifting = honma(simulate(effort, scenarios.RETREATING_YELLOWFIN, seed).records)
    assert not variance_test(drifting.strata, blocks=False).valid


def test_a_decline_fakes_an_interaction_only_on_density():
    records = fishery(1, 1, years=8).assign(hooks=100_000)
    mean = 20 * (records["lat"] + 20) * 0.8 ** (records["year"] - 2001)
    records["catch"] = mean * np.random.default_rng(1).lognormal(0, 0.1, len(records))
    test = variance_test(honma(records).strata)
    p = test.whole.set_index(["scale", "term"])["p"]
    assert p["density", "year:subarea"] < 1e-6 < 0.01 < p["log density", "year:subarea"]
    assert test.valid and not test.needed
    assert set(test.blocks["subareas"]) == {8}
