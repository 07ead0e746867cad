import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import optimize

from cpue_helpers import InputError, deseasonalize
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.autocorrelation import autocorrelation, spectrum
from cpue_helpers.methods.laurec import choose_degree, monthly_index, residual_variances
from cpue_helpers.simulation.fishery import monthly_errors

PAPER = dict(tuple(printed("albacore_monthly").groupby("series")))
SEASON = np.cos(np.arange(12) * np.pi / 6)


def months(years=6):
    grid = pd.MultiIndex.from_product([range(2001, 2001 + years), range(1, 13)])
    return grid.to_frame(index=False, name=["year", "month"])


@pytest.mark.parametrize("model", ["additive", "multiplicative"])
def test_moving_average_matches_r(reference, model):
    for name, rows in reference("albacore_moving_average_seasonal").groupby("series"):
        fit = deseasonalize(PAPER[name], "moving_average", model)
        assert_allclose(fit.seasonal[rows["month"]], rows[model], rtol=1e-6)


@pytest.mark.parametrize("trend, column", [("continuous", "cubic"), ("stepwise", "stepwise")])
def test_regression_matches_r(reference, trend, column):
    for name, rows in reference("albacore_regression_seasonal").groupby("series"):
        seasonal = deseasonalize(PAPER[name], trend=trend).seasonal
        assert list(seasonal.index) == list(rows["month"])
        assert_allclose(seasonal, rows[column], rtol=1e-6)


def test_stepwise_index_matches_r(reference):
    for name, rows in reference("albacore_stepwise_index").groupby("series"):
        index = deseasonalize(PAPER[name], trend="stepwise").index()
        assert_allclose(index[["year", "index"]], rows[["year", "index"]], rtol=1e-6)


def test_textbook_errors_and_aic_match_statsmodels():
    fit = deseasonalize(PAPER["N2"], trend="stepwise")
    used = fit.fitted
    check = smf.wls(
        "np.log(cpue) ~ 0 + C(year) + C(month, Sum)", used, weights=used["weight"]
    ).fit()
    assert_allclose(fit.index(autocorrelated=False)["se_log"], check.bse.filter(like="year"))
    assert_allclose(fit.aic, check.aic + 2 + 2 * np.log(used["cpue"]).sum())


def test_a_square_counts_once_however_many_hooks_it_has():
    records = pd.DataFrame(
        {"lat": [1, 4, 7], "hooks": [9000, 1000, 100], "catch": [50, 50, 3]}
    ).assign(year=2001, month=1, lon=0)
    assert monthly_index(records)[["cpue", "effort"]].to_numpy().tolist() == [[2, 101]]


@pytest.mark.parametrize("method", ["regression", "moving_average"])
@pytest.mark.parametrize("model", ["additive", "multiplicative", "mixed"])
def test_each_model_recovers_its_own_truth(method, model):
    level, season = np.repeat([9, 8, 6, 7, 4, 3], 12), np.tile(SEASON, 6)
    truths = {
        "additive": level + season,
        "multiplicative": level * np.exp(season),
        "mixed": level * (1 + season / 2),
    }
    fit = deseasonalize(months().assign(cpue=truths[model]), method, model, "stepwise")
    assert_allclose(fit.annual(), [9, 8, 6, 7, 4, 3])
    assert_allclose(fit.months["predicted"], truths[model])


def test_mixed_model_matches_a_general_optimizer():
    fit = deseasonalize(PAPER["S1+S2"], model="mixed", degree=1)
    used = fit.fitted

    def curve(_, a, b, *season):
        factors = np.r_[season, 12 - sum(season)]
        return (a + b * (used["time"] - 1965)) * factors[used["month"] - 1]

    best, _ = optimize.curve_fit(
        curve, used["time"], used["cpue"], np.ones(13), used["weight"] ** -0.5
    )
    assert_allclose(fit.seasonal[:11], best[2:], rtol=1e-4)


def test_the_degree_of_a_known_curve_is_found():
    t, noise = np.linspace(-1, 1, 120), np.random.default_rng(1).normal(0, 0.05, 120)
    assert choose_degree(residual_variances(months(10).assign(cpue=np.exp(t**2 + noise)))) == 2


def test_a_moving_average_refuses_gaps_and_points_to_regression():
    with pytest.raises(InputError, match="needs every month.*regression"):
        deseasonalize(PAPER["N2"], "moving_average")


def test_years_with_no_month_in_common_are_refused():
    apart = months().query("(year < 2004) == (month < 7)").assign(cpue=1.0)
    with pytest.raises(InputError, match="cannot be told apart"):
        deseasonalize(apart, trend="stepwise")


@pytest.mark.slow
def test_limits_cover_the_truth_where_the_textbooks_do_not():
    """Whole fits of series drawn here, so that neither `trial` nor the simulator is trusted."""
    rng, apart = np.random.default_rng(1), abs(np.arange(96)[:, None] - np.arange(96))
    hits = {True: [], False: []}
    for errors in rng.multivariate_normal(np.zeros(96), 0.1 * 0.6**apart, 100, method="cholesky"):
        fit = deseasonalize(months(8).assign(cpue=np.exp(errors)), trend="stepwise")
        for allowed, found in hits.items():
            found += list(fit.index(autocorrelated=allowed).eval("lower < 1 < upper"))
    assert 0.92 < np.mean(hits[True]) < 0.985
    assert np.mean(hits[False]) < 0.75


def test_simulated_errors_have_the_correlation_asked_for():
    errors = pd.Series(monthly_errors(pd.Series(np.ones(20_000)), 0.6, 2, 0, 1, 1)[0])
    assert_allclose(autocorrelation(errors)[[1, 2]], [0.6, 0.36], atol=0.03)
    assert errors.var() == pytest.approx(2, rel=0.06)


def test_the_spectrum_finds_a_cycle_across_gaps():
    wave = pd.Series(np.sin(np.arange(120) * np.pi / 3)).mask(lambda s: s.index % 7 == 0)
    assert spectrum(wave).idxmax() == pytest.approx(2)
