"""The uncertainty of a trend and of a cross-validation, each worked out apart from our code."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import cpue_helpers as cpue


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_the_trends_confidence_interval_is_that_of_statsmodels(reference, confidence):
    fit = cpue.fit(cpue.load(reference("simulated_sets")), "year + quarter*area", "lognormal")
    trend = cpue.get_index(fit, confidence=confidence, reference="equal").trend()
    line = smf.ols("np.log(index) ~ year", reference("simulated_lognormal")).fit()
    expected = [
        line.params["year"],
        *line.conf_int(1 - confidence).loc["year"],
        line.pvalues["year"],
    ]
    assert_allclose([trend.slope, trend.lower, trend.upper, trend.p], expected, rtol=1e-6)


def test_the_cross_validations_standard_error_is_from_the_spread_among_trips():
    """Each fold holds out one of each year's five trips.

    The second year's trips are copies, so it makes no difference how they are dealt. The counts
    vary less than a Poisson's, so every negative binomial here is a Poisson.
    """
    rng, gear = np.random.default_rng(3), np.tile(["deep", "shallow"], 6)

    def catches():
        return rng.binomial(np.where(gear == "deep", 14, 11), 0.85)

    drawn = [catches() for _ in range(5)] + [catches()] * 5
    sets = pd.concat(
        pd.DataFrame({"year": 2001 + trip // 5, "trip": trip, "gear": gear, "catch": catch})
        for trip, catch in enumerate(drawn)
    )
    sets = sets.assign(effort=1000).reset_index(drop=True)

    def held_out_scores(formula):
        scores = pd.Series(np.nan, sets.index)
        for fold in range(5):
            held = sets["trip"] % 5 == fold
            model = smf.glm(f"catch ~ {formula}", sets[~held], family=sm.families.Poisson()).fit()
            scores[held] = stats.poisson.logpmf(sets["catch"][held], model.predict(sets[held]))
        return scores

    simple, ours = held_out_scores("C(year)"), held_out_scores("C(year) + gear")
    # With trips of one size, the error of the mean is that of the trips' means.
    gaps = (simple - ours).groupby(sets["trip"]).mean()

    fit = cpue.fit(sets, "year + gear", "negative_binomial")
    table = cpue.diagnostics.cross_validate(fit).table
    assert_allclose(table["log score"], [simple.mean(), ours.mean()], rtol=1e-4)
    assert_allclose(table["against ours"], [gaps.mean(), 0], rtol=1e-3)
    assert_allclose(table["se"], [stats.sem(gaps, ddof=0), 0], rtol=1e-3)
