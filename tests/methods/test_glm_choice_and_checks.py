import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from cpue_helpers import InputError, fit_glm
from cpue_helpers.methods.factors import as_conventional_hooks, gear_class, of_age
from cpue_helpers.methods.glm.diagnostics import influences, residuals, steps, zeros
from cpue_helpers.methods.glm.model import Sample
from cpue_helpers.methods.glm.selection import compare, select_by_aic, select_stepwise

FACTORS = ["year", "quarter", "area", "gear"]


@pytest.fixture(scope="module")
def sets():
    """Quarter matters, and area, and their interaction. Gear does not."""
    rng = np.random.default_rng(1)
    table = pd.DataFrame(rng.integers(3, size=(3000, 4)), columns=FACTORS).assign(hooks=1000)
    mean = np.exp(table.eval("1 + 0.3 * quarter + 0.4 * area + 0.2 * quarter * area"))
    return table.assign(catch=rng.poisson(mean * rng.gamma(8, 1 / 8, len(table))))


@pytest.mark.parametrize("family", ["lognormal", "negative_binomial"])
def test_stepwise_finds_the_true_model(sets, family):
    selection = select_stepwise(Sample(sets, FACTORS, family))
    assert selection.ends == ["year + quarter + area + quarter:area"]
    assert {"quarter:gear", "area:gear", "gear"} <= set(
        selection.tests.query("~significant")["term"]
    )


def test_paths_that_end_apart_are_noted(sets):
    twins = sets.assign(gear=sets["area"])
    selection = select_stepwise(Sample(twins, FACTORS, "lognormal"))
    assert len(selection.ends) > 1
    assert "different models" in selection.notes[-1]


def test_the_f_test_matches_statsmodels(sets):
    ours = compare(*(fit_glm(sets, terms, "lognormal") for terms in ["year", "year + gear"]))
    fits = [smf.ols(f"np.log1p(catch) ~ C(year){more}", sets).fit() for more in ["", " + C(gear)"]]
    assert_allclose(ours, sm.stats.anova_lm(*fits).loc[1, ["df_diff", "F", "Pr(>F)"]])


def test_aic_tries_seven_models_and_sets_weak_interactions_aside(sets):
    best, candidates, f = select_by_aic(Sample(sets, FACTORS, "lognormal"))
    assert len(candidates) == 7
    assert f["quarter:area"] > 2
    assert all(f[":".join(term)] >= 2 for term in best.terms if len(term) == 2)
    assert ("quarter", "area") in best.terms


def test_influence_follows_bentleys_definition(ragged):
    records = ragged(3)
    check = smf.ols("np.log1p(1000 * catch / hooks) ~ C(year) + C(area) + C(gear)", records).fit()
    part = records["area"].map(lambda area: check.params.get(f"C(area)[T.{area}]", 0))
    d = part.groupby(records["year"]).mean() - part.mean()
    ours = influences(fit_glm(records, "year + area + gear", "lognormal"))["area"]
    assert_allclose(ours.by_year, np.exp(d))
    assert ours.overall == pytest.approx(np.exp(d.abs().mean()) - 1)


def test_steps_start_at_year_alone(sets):
    stages = steps(fit_glm(sets, "area + year"))
    assert list(stages) == ["year", "+ area"]
    assert_allclose(stages["year"], sets.groupby("year")["catch"].mean(), rtol=1e-6)


def test_quantile_residuals_are_normal_only_under_the_right_family(ragged):
    records = ragged(1, n=6000, rate=0.3, theta=1)
    right, wrong = (
        fit_glm(records, " + ".join(FACTORS), f) for f in ["negative_binomial", "lognormal"]
    )
    assert stats.kstest(residuals(right)["residual"], "norm").pvalue > 0.01
    assert stats.kstest(residuals(wrong)["residual"], "norm").pvalue < 1e-6
    assert_allclose(zeros(right)["observed"], zeros(right)["expected"], atol=0.04)


def test_gear_classes_include_their_limits():
    classes = gear_class(pd.Series([8, 9, 11, 12]), [8, 11])
    assert list(classes) == ["up to 8", "9 to 11", "9 to 11", "12 and over"]


def test_the_swordfish_adjustments_by_hand():
    assert as_conventional_hooks(1000, 0.4, 1.5) == pytest.approx(1200)
    records = pd.DataFrame({"year": [1980, 1981], "catch": [10, 10]})
    ratios = pd.DataFrame({"year": [1980, 1981], "ratio": [0.5, 0.2]})
    assert list(of_age(records, ratios)["catch"]) == [5, 2]
    with pytest.raises(InputError, match="no ratio for.*1981"):
        of_age(records, ratios[:1])
