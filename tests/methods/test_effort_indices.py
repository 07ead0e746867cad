"""`get_index` on Honma's method and the habitat method, against errors worked out another way."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cpue_helpers as cpue
from cpue_helpers.core.units import Units
from cpue_helpers.methods import habitat

PLACES = pd.MultiIndex.from_product([[1, 7, 13], [162, 167, 172, 177]], names=["lat", "lon"])


def logbook(seed=1, trips=12, trip_sd=0.0):
    """Three years on twelve squares. A trip makes five sets in one square, which are correlated."""
    rng = np.random.default_rng(seed)
    sets = pd.Series([2001, 2002, 2003], name="year").to_frame()
    sets = sets.merge(PLACES.to_frame(index=False), "cross")
    sets = sets.loc[sets.index.repeat(trips * 5)].reset_index(drop=True)
    sets = sets.assign(trip=sets.index // 5, hooks=1000, hbf=6, month=1, quarter=1)
    mean = (1 + sets["lat"] / 4) * 2.0 ** (2003 - sets["year"])
    shared = rng.lognormal(0, trip_sd, len(sets) // 5)[sets["trip"]]
    return sets.assign(catch=rng.poisson(mean * shared))


def se_of(logs, centred):
    """The spread of ln(index) over replicates, which are rows."""
    logs = np.asarray(logs)
    return (logs - centred * logs.mean(axis=1, keepdims=True)).std(axis=0)


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("method", ["honma", "habitat"])
def test_clustered_errors_are_the_spread_over_repeated_fisheries(method, centred):
    sets = logbook(trip_sd=0.4)
    rng, rich = np.random.default_rng(2), 1 + np.repeat([1, 7, 13], 4) / 4
    mean = np.outer([4, 2, 1], rich)[..., None] * rng.lognormal(0, 0.4, (4000, 3, 12, 12))
    catch = rng.poisson(5 * mean).sum(axis=-1)  # by replicate, year and square
    if method == "honma":
        fit = cpue.honma(sets, [2001, 2001])
        # With equal effort everywhere, the map's level cancels and only the year's catch is left.
        weights = np.ones(12)
    else:
        fit = cpue.habitat_standardize(sets)
        weights = fit.strata.eval("area / effective_effort")[:12].to_numpy()
    index = cpue.get_index(fit, centred=centred)
    assert (index.errors, index.centred) == ("clustered", centred)
    assert_allclose(index.table["se_log"], se_of(np.log(catch @ weights), centred), rtol=0.2)


@pytest.mark.parametrize("centred", [True, False])
def test_honmas_clustered_error_follows_a_catch_through_the_map(centred):
    """A fleet on the move, with the delta method done by refitting."""
    sets = logbook(trips=60).query("not (year == 2002 and lat == 13 or year == 2003 and lat < 13)")
    sums = sets.groupby(["year", "quarter", "lat"], as_index=False)[["catch", "hooks"]].sum()
    sums = sums.assign(lon=0)

    def logs(catch):
        return np.log(cpue.honma(sums.assign(catch=catch), [2001, 2001]).abundance().to_numpy())

    base = logs(sums["catch"])
    slopes = np.array([logs(sums["catch"] + step) - base for step in np.eye(len(sums))])
    slopes -= centred * slopes.mean(axis=1, keepdims=True)
    index = cpue.get_index(cpue.honma(sets.assign(lon=0), [2001, 2001]), centred=centred)
    assert_allclose(index.table["se_log"], np.sqrt(sums["catch"] @ slopes**2), rtol=0.1)


@pytest.mark.parametrize("centred", [True, False])
@pytest.mark.parametrize("method", ["honma", "habitat"])
def test_model_errors_are_those_of_resampling_each_years_strata(method, centred):
    sets, rng = logbook(trips=2, trip_sd=1), np.random.default_rng(1)
    if method == "honma":
        fit = cpue.honma(sets)
        top, bottom = fit.strata["catch"], fit.strata["intensity"]
    else:
        fit = cpue.habitat_standardize(sets)
        top, bottom = fit.strata.eval("area * catch / effective_effort"), fit.strata["area"]
    picks = rng.integers(12, size=(20_000, 3, 12)) + 12 * np.arange(3)[:, None]
    logs = np.log(top.to_numpy()[picks].sum(axis=2) / bottom.to_numpy()[picks].sum(axis=2))
    index = cpue.get_index(fit, errors="model", centred=centred)
    assert (index.errors, index.centred) == ("model", centred)
    assert_allclose(index.table["se_log"], se_of(logs, centred), rtol=0.05)


@pytest.mark.slow
def test_the_four_versions_share_one_bootstrap(monkeypatch):
    calls, real = [], habitat.bootstrap_ratio
    monkeypatch.setattr(habitat, "bootstrap_ratio", lambda *a: calls.append(1) or real(*a))
    fit = cpue.habitat_standardize(logbook(trips=1))
    for version in habitat.VERSIONS:
        index = cpue.get_index(fit, errors="model", version=version, replicates=50)
        assert_allclose(index.table["index"], fit.annual()[version])
        assert_allclose(index.nominal, fit.annual()[f"CPUNE {version.split()[1]}"])
    assert len(calls) == 2 * 3 and index.confidence == 0.9
    with pytest.raises(cpue.InputError, match="`version` is one of"):
        cpue.get_index(fit, version="CPUSE")


def test_the_records_units_are_obeyed():
    table = pd.DataFrame({"lat": [2, 7], "catch": [30, 70], "year": 2001, "effort": 1000})
    fish = cpue.Records(table.assign(month=1, quarter=1, lon=0, hbf=5))
    weighed = replace(fish, units=Units("kg", "hours"))
    errors = [cpue.get_index(cpue.honma(r)).table["se_log"].item() for r in (fish, weighed)]
    assert errors[0] == pytest.approx(0.1) and np.isnan(errors[1])  # a weight is no count
    with pytest.raises(cpue.InputError, match="is in hours"):
        cpue.apportion(weighed)


@pytest.mark.parametrize("method", [cpue.honma, cpue.habitat_standardize])
def test_a_fit_prints_briefly_and_pickles(method):
    fit = method(logbook(trips=1))
    again = pickle.loads(pickle.dumps(fit))
    assert len(repr(fit)) < 300 and cpue.get_index(again).table.equals(cpue.get_index(fit).table)
