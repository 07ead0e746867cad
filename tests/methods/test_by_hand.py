"""Levels, variances and thresholds, on records so simple that the answer can be written down."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import cpue_helpers as cpue
from cpue_helpers import diagnostics
from cpue_helpers.core.index import poorly_sampled
from cpue_helpers.methods.engine.bases import bases_of
from cpue_helpers.methods.engine.formula import parse


def every(**levels):
    return pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)


def test_the_bias_correction_brings_the_sampling_error_of_its_variance():
    logs = np.array([[0, 1, 3, 4], [-1, 2, 2, 5]])
    sets = every(year=[2001, 2002], set=range(4)).assign(effort=1000, catch=np.exp(logs).ravel())
    fit = cpue.fit(sets, "year", "lognormal", constant=0, bias_correction=True)
    table = cpue.get_index(fit, errors="model", centred=False).table
    variance = logs.var(axis=1, ddof=1).mean()
    correction = stats.chi2(6, scale=variance / 6 / 2)  # how half a variance of 6 df is distributed
    assert_allclose(table["index"], np.exp(2 + variance / 2))
    assert_allclose(table["se_log"], np.sqrt(variance / 4 + correction.var()))


def test_the_mix_is_of_effort_and_not_of_records():
    sets = every(year=[2001, 2002], fleet=["A", "B"], set=range(5))
    sets["effort"] = sets["fleet"].map({"A": 1000, "B": 4000})
    sets["catch"] = sets["fleet"].map({"A": 2, "B": 32}) * (sets["year"] - 2000)
    fit = cpue.fit(sets, "year + fleet")
    # The fleets' rates are 2 and 8, and the second has four fifths of the effort.
    for reference, level in [("mix", 0.2 * 2 + 0.8 * 8), ("equal", np.sqrt(2 * 8))]:
        index = cpue.get_index(fit, reference=reference, errors="model")
        assert_allclose(index.table["index"], [level, 2 * level], rtol=1e-6)


@pytest.mark.parametrize("years", [36, 60])
def test_a_drifting_field_has_the_covariance_of_a_random_walk(years):
    sets = every(area=["N", "S"], year=1960 + np.arange(years))
    (field,) = bases_of(parse("field(area, rw=year)"), sets, {}, False).values()
    columns = field.at(sets).rows().toarray()[:years]
    ours = columns / field.penalties[0] @ columns.T
    steps = np.tri(years) - np.tri(years).mean(axis=0)  # a sum of steps, about its mean
    variances, shapes = np.linalg.eigh(steps @ steps.T / 2)
    slowest = shapes[:, -12:] * variances[-12:] @ shapes[:, -12:].T
    # Ours is a walk in continuous time, so it is near one of yearly steps but not the same.
    assert_allclose(ours, slowest, atol=0.01 * slowest.max())


@pytest.fixture(scope="module")
def migrating():
    """Simulated fish that go north and back once a year, at their furthest in February."""
    sets = every(year=[2001, 2002], area=["N", "S"], month=range(1, 13), set=range(4))
    north = np.cos(2 * np.pi * (sets["month"] - 2) / 12) * np.where(sets["area"] == "N", 1, -1)
    sets = sets.assign(effort=1000, density=1000 * np.exp(north))
    sets["catch"] = np.random.default_rng(0).poisson(sets["density"])
    return sets, cpue.fit(sets, "year + area + field(area, cyclic=month)")


def test_a_seasonal_field_turns_once_a_year(migrating):
    sets, fit = migrating
    assert_allclose(fit.predict(sets)["cpue"], sets["density"], rtol=0.02)


def test_a_total_counts_the_ground_once_however_many_months_are_averaged(migrating):
    sets, fit = migrating
    grid = pd.DataFrame({"area": ["N", "S"], "weight": [3, 7]})
    total = cpue.get_index(fit, grid=grid, average="total", errors="model")
    assert_allclose(total.table["index"], 10 * sets["density"].mean(), rtol=0.02)


@pytest.mark.parametrize(("zeros", "code"), [(31, "zeros"), (32, "nothing_found"), (42, "zeros")])
def test_zeros_are_warned_of_when_out_by_over_five_points(zeros, code):
    # A mean of 1 and no overdispersion, so that the model is Poisson and expects 36.8% of zeros.
    catches = np.repeat([0, 1, 2], [zeros, 100 - 2 * zeros, zeros])
    sets = every(year=[2001, 2002], catch=catches).assign(effort=1000)
    found = diagnostics.zeros(cpue.fit(sets, "year", "negative_binomial"))
    assert_allclose(found.table["expected"], np.exp(-1), rtol=1e-4)
    assert [note.code for note in found.notes] == [code]


@pytest.mark.parametrize(
    ("usual", "poor", "enough"), [(32, 7, 8), (100, 9, 10), (400, 19, 20), (2000, 29, 30)]
)
def test_a_year_is_poorly_sampled_at_the_counts_that_the_manual_gives(usual, poor, enough):
    sets = pd.DataFrame({"year": np.repeat(range(2001, 2007), [poor, enough, *[usual] * 4])})
    assert poorly_sampled(sets).to_dict() == {2001: poor}
