import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import linalg, stats

from cpue_helpers import InputError, deseasonalize
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.drifting_season import drifting_season
from cpue_helpers.methods.laurec import monthly_index
from cpue_helpers.simulation.fishery import Stock, fleet, simulate
from cpue_helpers.simulation.scenarios import squares

PAPER = dict(tuple(printed("albacore_monthly").groupby("series")))
SPANS = range(1966, 1969), range(1969, 1972)


def covariance(months, lasting, correlation, sampling, first, second, persistence):
    time = (12 * months["year"] + months["month"]).to_numpy()
    lag = abs(time[:, None] - time)
    waves = first * np.cos(2 * np.pi * lag / 12) + second * np.cos(2 * np.pi * lag / 6)
    alone = np.diag(sampling / months["weight"])
    return lasting * correlation**lag + alone + persistence ** (lag / 12) * waves


def parameters(fit):
    noise = fit.noise
    return np.array([noise.lasting, noise.correlation, noise.sampling, *fit.waves, fit.persistence])


@pytest.mark.parametrize("name", ["S1+S2", "BRAZIL"])
def test_levels_match_statsmodels(name):
    fit = drifting_season(PAPER[name])
    sigma = covariance(fit.fitted, *parameters(fit))
    gls = smf.gls("np.log(cpue) ~ 0 + C(year) + C(month, Sum)", fit.fitted, sigma=sigma).fit()
    assert_allclose(fit.annual(), np.exp(gls.params.filter(like="year")))
    assert_allclose(fit.covariance, sigma)


def test_errors_allow_for_estimated_weights():
    """Kenward and Roger's term is twice the variance that the weights' own error adds."""
    fit = drifting_season(PAPER["S1+S2"])

    def gain(sigma):
        weighted = np.linalg.solve(sigma, fit.design).T
        return np.linalg.solve(weighted @ fit.design, weighted)[: len(fit.annual())]

    sigma, noise = fit.covariance, fit.noise
    moves = np.array([(gain(sigma + 1e-6 * slope) - gain(sigma)) / 1e-6 for slope in noise.slopes])
    added = np.einsum("ij,iya,jya->y", noise.uncertainty, moves @ sigma, moves)
    known = np.diag(gain(sigma) @ sigma @ gain(sigma).T)
    assert_allclose(fit.index()["se_log"] ** 2, known + 2 * added, rtol=1e-3)


@pytest.mark.slow
def test_the_variances_maximize_the_restricted_likelihood():
    fit, fixed = drifting_season(PAPER["S1+S2"]), deseasonalize(PAPER["S1+S2"], trend="stepwise")
    left = linalg.null_space(fit.design.T)

    def deviance(sigma):
        density = stats.multivariate_normal(cov=left.T @ sigma @ left)
        return -2 * density.logpdf(left.T @ np.log(fit.fitted["cpue"]))

    best = deviance(covariance(fit.fitted, *parameters(fit)))
    for step in np.vstack([np.eye(6), -np.eye(6)]):
        assert deviance(covariance(fit.fitted, *parameters(fit) * (1 + 0.03 * step))) > best
    # The fixed season's own fit is on a grid, so it is a little short of its best.
    assert 0 <= deviance(fixed.noise.covariance) - best - fit.deviance_drop < 1


def test_the_papers_levels_can_be_kept():
    early = PAPER["S1+S2"].query("year < 1972")
    fit, fixed = drifting_season(early, paper_levels=True), deseasonalize(early, trend="stepwise")
    assert_allclose(fit.annual(), fixed.annual())
    assert fit.change(*SPANS)[2] < 1 < fixed.change(*SPANS)[2]


def fishery(best_month, seed):
    """A stock that halves, fished mostly around February."""
    effort = fleet([2001, 2010], squares(-10, 10, 0, 20), 400, seed, month=2, loyalty=1.5)
    stock = Stock(abundance={2001: 1, 2010: 0.5}, season=0.7, best_month=best_month)
    drawn = simulate(effort, stock, seed)
    return monthly_index(drawn.records), drawn.truth


def test_a_known_drift_is_recovered():
    series, truth = fishery({2001: 1, 2010: 6}, 1)
    fit, fixed = drifting_season(series), deseasonalize(series, trend="stepwise")
    assert fit.p < 0.001
    assert np.log(fit.annual() / truth).std() < 0.07 < 0.15 < np.log(fixed.annual() / truth).std()
    phase = 2 * np.pi * (np.arange(1, 13) - np.linspace(1, 6, 10)[:, None]) / 12
    assert (np.log(fit.factors) - 0.7 * np.cos(phase)).abs().mean(axis=None) < 0.1


@pytest.mark.slow
def test_a_fixed_season_is_not_called_drifting():
    assert sum(drifting_season(fishery(3, seed)[0]).p < 0.05 for seed in range(4)) <= 1


def test_gaps_and_short_series():
    gappy = PAPER["N1+N2"].query("year != 1967 and month != 5").drop(columns="effort")
    fit = drifting_season(gappy)
    assert 1967 not in fit.annual() and fit.factors[5].isna().all()
    assert pd.notna(fit.index()).all(axis=None)
    with pytest.raises(InputError, match="too few"):
        drifting_season(PAPER["N1+N2"].query("year < 1966"))
