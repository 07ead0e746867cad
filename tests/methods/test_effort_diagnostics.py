"""The diagnostics of Honma's method and the habitat method, on fisheries made by hand."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import cpue_helpers as cpue
from cpue_helpers import diagnostics
from cpue_helpers.core.paths import EXAMPLE_HISTORY
from cpue_helpers.inputs.ocean import read_profiles, temperatures


def codes(result):
    return [note.code for note in result.notes]


def squares(drift=0.0, seasonal=1.0):
    """Six years on eight subareas. The stock halves, and its map may tilt by season or year."""
    levels = {"year": range(2001, 2007), "quarter": range(1, 5), "lat": range(2, 40, 10)}
    table = pd.MultiIndex.from_product([*levels.values(), [2, 12]], names=[*levels, "lon"])
    table = table.to_frame(index=False).assign(hooks=100_000)
    tilt = seasonal * (table["quarter"] - 2.5) + drift * (table["year"] - 2003.5)
    mean = 400 * np.exp(tilt * (table["lat"] - 17) / 30 - 0.14 * (table["year"] - 2001))
    return table.assign(catch=np.random.default_rng(1).poisson(mean))


def test_the_variance_analysis_is_statsmodels():
    table = squares().eval("subarea = 100 * lat + lon")
    formula = "np.log((catch + 0.5) / hooks) ~ (C(year) + C(subarea) + C(quarter)) ** 2"
    theirs = sm.stats.anova_lm(sm.OLS.from_formula(formula, table).fit(), typ=2)
    ours = diagnostics.variance_analysis(fit := cpue.honma(table))
    logs = ours.table.query("scale == 'log density'")
    assert_allclose(logs[["ss", "df", "F", "p"]], theirs, rtol=1e-6, atol=1e-12)
    assert "maps_needed" in codes(ours)
    # The longest block is the whole table.
    block = diagnostics.variance_blocks(fit).table.iloc[-1]
    assert block["years"] == "2001–2006"
    assert block["p, year:subarea"] == pytest.approx(theirs["PR(>F)"]["C(year):C(subarea)"])
    assert "maps_not_needed" in codes(diagnostics.variance_analysis(cpue.honma(squares(0, 0))))


@pytest.mark.parametrize(
    ("drift", "tolerance", "valid"), [(0, 0, True), (0.5, 0.15, False), (0.5, 0.5, True)]
)
def test_a_drift_must_be_beyond_both_a_fixed_maps_and_the_tolerance(drift, tolerance, valid):
    result = diagnostics.map_drift(cpue.honma(squares(drift)), trials=99, tolerance=tolerance)
    assert result.table["valid"].item() == valid and ("drift" in codes(result)) != valid
    built_in = drift * np.std(range(6)) * np.std(range(2, 40, 10)) / 30
    assert result.table["drift"].item() == pytest.approx(built_in, abs=0.02)


def test_too_few_records_give_a_note_and_no_table():
    fit = cpue.honma(squares().query("quarter == 1"))
    for diagnostic in diagnostics.variance_analysis, diagnostics.map_drift:
        assert diagnostic(fit).table.empty and codes(diagnostic(fit)) == ["untestable"]
    assert diagnostics.variance_blocks(fit).table.empty


def test_effort_off_the_standard_ground_is_warned_of():
    table = squares().query("year > 2001 or quarter < 4 and lat < 30")
    result = diagnostics.standard_ground(cpue.honma(table, [1990, 2001]))
    assert_allclose(result.table["share"], [0] + [1 - 9 / 16] * 5)
    assert codes(result) == ["fewer_years", "off_the_map", "unmapped_season", "far_off_the_map"]
    assert result.notes[-1].years == tuple(range(2002, 2007))


def test_with_even_effort_neither_seasons_nor_standard_years_matter():
    fit = cpue.honma(squares(), [2001, 2002])
    assert_allclose(diagnostics.seasons_ignored(fit).table.iloc[:, 1:], 400_000)
    trends = diagnostics.other_standard_years(fit).table["% a year"]
    assert_allclose(trends, cpue.percent_a_year(cpue.nominal(squares())))


SETS = pd.DataFrame({"year": [2001, 2002, 2003], "hbf": [5, 9, 13], "catch": [40, 20, 10]})
SETS = SETS.assign(month=1, lat=1, lon=162, hooks=1000)


@pytest.mark.slow
def test_each_assumption_is_the_refit_that_it_names():
    result = diagnostics.sensitivity(cpue.habitat_standardize(SETS))
    trends = result.table.query("estimator == 'mean_of_ratios'").set_index("assumption")
    deeper = cpue.habitat_standardize(SETS, longline=cpue.Longline(depth_factor=0.85 * 1.15))
    theirs = cpue.percent_a_year(deeper.annual()["CPUSE area"])
    assert_allclose(trends["% a year"][["Hooks 15% deeper", "Gear never changed"]], [theirs, -50])
    assert codes(result) == ["trends"] and len(cpue.plot(result).axes) == 2
    assert not cpue.plots.drawable(diagnostics.sensitivity(cpue.habitat_standardize(SETS[:2])))


@pytest.mark.slow
def test_a_files_gaps_and_hooks_below_the_fish_are_warned_of(tmp_path):
    cast = pd.DataFrame({"depth": [0, 20, 400], "temperature": [29, 10, 5]})
    cast.assign(year=2001, lat=1, lon=162).to_csv(tmp_path / "cast.csv", index=False)
    profiles, notes = temperatures(tmp_path / "cast.csv", cpue.Records.of(SETS))
    assert [note.code for note in notes] == ["temperatures"]
    fit = cpue.habitat_standardize(SETS, profiles)
    sources, fragility = diagnostics.profile_sources(fit), diagnostics.fragility(fit)
    assert list(sources.table["strata"]) == [2, 1]
    assert codes(sources) == ["temperature_gaps", "whole_profiles"]
    assert_allclose(fragility.table.iloc[0, :2], [100 / 3, 400 / 7])
    assert codes(fragility) == ["fragile"]
    sources = diagnostics.profile_sources(cpue.habitat_standardize(SETS, [read_profiles()]))
    assert codes(sources) == ["whole_profiles"]


@pytest.mark.slow
def test_a_fit_says_what_it_assumed():
    no_gear, history = SETS.drop(columns="hbf"), pd.read_csv(EXAMPLE_HISTORY)
    assert codes(cpue.apportion(no_gear, history)) == ["assumed_gear"]
    assert codes(cpue.apportion(no_gear, history.assign(share=1))) == []
    assert codes(cpue.apportion(no_gear.assign(year=1970))) == ["early_gear"]
    assert codes(cpue.apportion(SETS, history, SETS)) == ["unused_gear", "unused_sample"]
    assert codes(cpue.habitat_standardize(SETS)) == ["marlin_shares"]
    marlin = cpue.Records(cpue.Records.of(SETS).table, species="BUM")
    assert codes(cpue.habitat_standardize(marlin)) == []


@pytest.mark.parametrize("diagnostic", [diagnostics.map_drift, diagnostics.fragility])
def test_anything_but_the_methods_fit_is_refused(diagnostic):
    with pytest.raises(cpue.InputError, match="`fit`"):
        diagnostic(SETS)
