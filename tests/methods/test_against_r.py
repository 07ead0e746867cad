"""Each method against R, on sets that ship with the tests, so that none of these is ever skipped.

tests/reference/README.md says where the values come from. Laurec and Le Gall's method is compared
on the paper's own tables, in test_laurec.py.
"""

import pytest
from numpy.testing import assert_allclose

import cpue_helpers as cpue
from cpue_helpers.inputs.ocean import read_profiles

MIXED = "year + quarter + area + (1|vessel)"


@pytest.fixture(scope="module")
def records(reference):
    return cpue.load(reference("simulated_sets"))


def by_the_model(fit, **options):
    """The index with the errors that R gives: the model's, of each year's own level."""
    return cpue.get_index(fit, errors="model", centred=False, reference="equal", **options).table


def assert_same(table, expected, columns, rtol):
    assert list(table["year"]) == list(expected["year"])
    assert_allclose(table[columns], expected[columns], rtol=rtol)


def test_honmas_method(records, reference):
    fit, expected = cpue.honma(records, [2001, 2003], sea=None), reference("simulated_honma")
    availability = reference("simulated_honma_availability")["availability"]
    assert_allclose(fit.availability, availability, rtol=1e-7)
    assert_same(fit.effort(), expected, ["nominal_effort", "effective_effort", "intensity"], 1e-7)
    assert_allclose(fit.outside(), expected["outside"], atol=1e-8)
    assert_same(cpue.get_index(fit).table, expected, ["index"], 1e-7)


@pytest.mark.parametrize("estimator", ["mean_of_ratios", "ratio_of_sums"])
def test_the_habitat_method(records, reference, estimator, tmp_path):
    places = records.table[["lat", "lon"]].drop_duplicates()
    places.merge(reference("habitat_profile"), how="cross").to_csv(tmp_path / "t.csv", index=False)
    fit = cpue.habitat_standardize(cpue.apportion(records), [read_profiles(tmp_path / "t.csv")])
    index = cpue.get_index(fit, estimator=estimator, version="CPUSE effort").table
    assert_allclose(index["index"], reference("simulated_habitat")[estimator], rtol=1e-6)


def test_the_lognormal_glm(records, reference):
    fit = cpue.fit(records, "year + quarter*area", "lognormal")
    expected = reference("simulated_lognormal")
    assert_same(by_the_model(fit), expected, ["index", "lower", "upper", "se_log"], 1e-7)
    assert fit.aic == pytest.approx(expected["aic"][0], abs=1e-5)


def test_the_negative_binomial_glm(records, reference):
    fit = cpue.fit(records, "year + quarter + area", "negative_binomial")
    expected = reference("simulated_negative_binomial")
    assert_same(by_the_model(fit), expected, ["index", "se_log"], 1e-4)
    assert fit.theta == pytest.approx(expected["theta"][0], rel=1e-4)
    assert fit.aic == pytest.approx(expected["aic"][0], abs=1e-3)


@pytest.mark.parametrize("family", ["lognormal", "negative_binomial"])
def test_the_mixed_model_and_its_aic(records, reference, family):
    fit, expected = cpue.fit(records, MIXED, family), reference(f"simulated_mixed_{family}")
    assert_same(by_the_model(fit), expected, ["index"], 1e-3)
    assert_same(by_the_model(fit), expected, ["se_log"], 0.01)
    assert fit.aic == pytest.approx(expected["aic"][0], abs=0.2)


@pytest.mark.parametrize(
    "formula, name", [("year + quarter*area", "lognormal"), (MIXED, "mixed_lognormal")]
)
def test_the_bias_correction_is_half_the_residual_variance(records, reference, formula, name):
    fit = cpue.fit(records, formula, "lognormal", bias_correction=True)
    corrected = reference(f"simulated_{name}")["corrected"]
    assert_allclose(by_the_model(fit)["index"], corrected, rtol=1e-4)
