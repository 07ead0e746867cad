"""The families for a catch that is not a count: Tweedie, gamma and delta-gamma."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from cpue_helpers import InputError, fit_glm
from cpue_helpers.methods.glm import tweedie
from cpue_helpers.methods.glm.diagnostics import influences, residuals, steps, zeros
from cpue_helpers.methods.glm.model import ALL_FAMILIES, FAMILIES, Sample
from cpue_helpers.methods.glm.selection import compare, select_stepwise

NEW = ["tweedie", "gamma", "delta_gamma"]
TERMS, THEIRS = "year + area + gear", "0 + C(year) + C(area, Sum) + C(gear, Sum)"
LOG = sm.families.links.Log()


def hauls(family, seed=1, n=900, power=1.5):
    """Simulated kilograms and hours. Area and gear matter, and quarter does not."""
    rng = np.random.default_rng(seed)
    sizes = {"year": 6, "quarter": 4, "area": 5, "gear": 3}
    sets = pd.DataFrame({k: rng.choice(m, n, p=rng.dirichlet([8] * m)) for k, m in sizes.items()})
    sets["hooks"] = rng.uniform(1, 9, n)
    mean = sets.eval("hooks * exp(0.3 * area - 0.4 * gear - 0.1 * year)")
    if family == "tweedie":
        expected, shape = mean ** (2 - power) / (2 - power) / 3, (2 - power) / (power - 1)
        return sets.assign(catch=rng.gamma(rng.poisson(expected) * shape, mean / expected / shape))
    caught = rng.random(n) < special.expit(0.4 * sets["area"]) if family == "delta_gamma" else 1
    return sets.assign(catch=caught * rng.gamma(2, mean / 2))


def fitted(sets, family, terms=TERMS, **options):
    return fit_glm(sets, terms, family, per_hooks=1, catch_unit="kg", **options)


def peer(sets, family, **options):
    model = smf.glm(f"catch ~ {THEIRS}", sets, family=family, exposure=sets["hooks"])
    return model.fit(tol=1e-13, use_t=True, **options)


@pytest.fixture(scope="module")
def case(root):
    folder = root / "tests" / "cases" / "models"
    return lambda unit: pd.read_csv(folder / f"weight_{unit}.csv").rename(
        columns={"effort": "hooks"}
    )


@pytest.mark.parametrize("family", ["tweedie", "gamma"])
def test_index_limits_and_likelihood_match_statsmodels(family):
    sets = hauls(family)
    fit = fitted(sets, family, bias_correction=True)  # a mean needs none
    kind = sm.families.Tweedie(LOG, fit.power) if family == "tweedie" else sm.families.Gamma(LOG)
    theirs, index = peer(sets, kind), fit.index(0.9)
    assert_allclose(np.log(index["index"]), theirs.params[:6], atol=1e-6)
    assert_allclose(index["se_log"], theirs.bse[:6], rtol=1e-6)
    assert_allclose(np.log(index[["lower", "upper"]]), theirs.conf_int(0.1)[:6], atol=1e-6)
    less, best, more = (
        kind.loglike(sets["catch"].to_numpy(), theirs.mu, scale=k * fit.rate.dispersion)
        for k in (0.999, 1, 1.001)
    )
    assert fit.likelihood == pytest.approx(best, abs=1e-3) and less < best > more
    assert fit.aic == pytest.approx(2 * (12 + 1 + (family == "tweedie")) - 2 * best, abs=2e-3)
    assert list(fit.summary()) == ["family", "terms", "n", "parameters", "aic", "theta"]


def test_delta_gamma_is_a_logistic_times_a_gamma():
    sets = hauls("delta_gamma").eval("caught = 1 * (catch > 0)")
    chance = smf.logit(f"caught ~ {THEIRS}", sets).fit(disp=0)
    size = peer(sets.query("catch > 0"), sm.families.Gamma(LOG))
    p, index = special.expit(chance.params[:6]), fitted(sets, "delta_gamma").index()
    assert_allclose(index["index"], p * np.exp(size.params[:6]), rtol=1e-6)
    assert_allclose(index["se_log"], np.hypot(size.bse[:6], (1 - p) * chance.bse[:6]), rtol=1e-6)


def test_the_power_matches_mgcv(case):
    """mgcv 1.8-41: gam(catch ~ factor(year) + area + offset(log(effort)), tw(), method = "ML")."""
    fit = fitted(case("kg"), "tweedie", "year + area")
    assert_allclose([fit.power, fit.rate.dispersion], [1.804374, 1.236397], rtol=1e-3)
    assert fit.likelihood == pytest.approx(-1783.4002, abs=1e-3)
    effects = [0.469649, 0.363265, 0.379329, 0.345121, 0.186975, 0]
    assert_allclose(fit.year_effects()["parameter"], effects, atol=1e-4)


@pytest.mark.parametrize("power", [1.15, 1.5, 1.85])
def test_a_known_power_is_found(power):
    fit = fitted(hauls("tweedie", n=5000, power=power), "tweedie")
    assert_allclose([fit.power, fit.rate.dispersion], [power, 3], rtol=0.05)


@pytest.mark.parametrize("power", [1.05, 1.3, 1.7, 1.99])
@pytest.mark.parametrize("dispersion", [0.02, 1, 10])
def test_the_series_match_sums_of_every_term(power, dispersion):
    catch, shape = np.geomspace(0.01, 300, 25), (2 - power) / (power - 1)
    expected, number = (
        catch ** (2 - power) / (2 - power) / dispersion,
        np.arange(1, 20_000)[:, None],
    )
    chance = stats.poisson.logpmf(number, expected)
    amount = stats.gamma(number * shape, scale=catch / expected / shape)
    density = special.logsumexp(chance + amount.logpdf(catch), axis=0)
    ours = tweedie.saturated(catch, np.ones(25), power, (0.01, 20))(dispersion)
    assert ours == pytest.approx(density.sum(), abs=1e-3)
    below = np.exp(-expected) + (np.exp(chance) * amount.cdf(catch)).sum(axis=0)
    assert_allclose(tweedie.probability(catch, catch, power, dispersion), below, atol=1e-5)


@pytest.mark.parametrize("family", ["tweedie", "gamma"])
def test_clustered_errors_agree_with_statsmodels_sandwich(family):
    sets = hauls(family, n=12_000).sort_values("year").assign(trip=np.arange(12_000) // 10)
    sets["catch"] *= np.random.default_rng(2).lognormal(0, 0.5, 1200)[sets["trip"]]
    fit = fitted(sets, family)
    kind = sm.families.Tweedie(LOG, fit.power)
    theirs = peer(sets, kind, cov_type="cluster", cov_kwds={"groups": sets["trip"]})
    centre = np.eye(6) - 1 / 6
    variance = np.trace(centre @ theirs.cov_params().to_numpy()[:6, :6] @ centre)
    trips_only = sets.drop(columns="quarter").rename(columns={"area": "depth"})
    ours = fitted(trips_only, family, "year + depth + gear").index(errors="clustered")["se_log"]
    assert np.linalg.norm(ours) == pytest.approx(np.sqrt(variance), rel=0.05)


@pytest.mark.parametrize("family", NEW)
@pytest.mark.parametrize("errors", ["model", "clustered"])
def test_kilograms_and_tonnes_give_one_index(case, family, errors):
    kg, tonnes = (
        fitted(case(u), family, "year + area").index(errors=errors) for u in ("kg", "tonnes")
    )
    assert_allclose(kg["index"], 1000 * tonnes["index"], rtol=1e-6)
    assert_allclose(kg["se_log"], tonnes["se_log"], rtol=1e-6)
    assert_allclose(kg["se_log"], 0.09, atol=0.01)


@given(st.integers(0, 999), st.sampled_from([*NEW, "delta_lognormal"]), *[st.floats(-6, 6)] * 2)
@pytest.mark.slow
def test_no_unit_changes_the_shape_or_the_errors(seed, family, catch_digits, effort_digits):
    sets = hauls(family.replace("lognormal", "gamma"), seed, 300)
    catch, effort = 10**catch_digits, 10**effort_digits
    other = sets.assign(catch=sets["catch"] * catch, hooks=sets["hooks"] * effort)
    first, second = (fitted(table, family) for table in (sets, other))
    for errors in ("model", "clustered"):
        a, b = first.index(errors=errors), second.index(errors=errors)
        assert_allclose(a["index"] * catch / effort, b["index"], rtol=1e-5)
        assert_allclose(a["se_log"], b["se_log"], rtol=1e-5)


@pytest.mark.parametrize("family", NEW)
def test_residuals_are_normal_and_zeros_as_expected(family):
    sets = hauls(family, n=3000)
    fit = fitted(sets, family)
    assert stats.kstest(residuals(fit)["residual"], "norm").pvalue > 0.05
    assert_allclose(zeros(fit)["expected"], zeros(fit)["observed"], atol=0.04)
    wrong = fitted(sets.assign(catch=np.expm1(sets["catch"] ** 0.5)), family)
    assert stats.kstest(residuals(wrong)["residual"], "norm").pvalue < 0.01


@pytest.mark.parametrize("family", NEW)
def test_selection_steps_and_influence(family):
    sets = hauls(family)
    fit = select_stepwise(Sample(sets, ["year", "quarter", "area", "gear"], family)).fit
    assert set(fit.terms) >= {("area",), ("gear",)}
    fit = fitted(sets, family)
    assert compare(fit.sample.fit(fit.terms[:2]), fit)[0] == 2 * (1 + (family == "delta_gamma"))
    assert_allclose(steps(fit)["+ gear"], fit.index()["index"])
    effects = influences(fit)["gear"].coefficients["effect"]
    assert_allclose(effects.diff()[1:], -0.4, atol=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("family", NEW)
def test_a_term_with_no_effect_has_uniform_p_values(family):
    def p(sets):
        return compare(fitted(sets, family), fitted(sets, family, TERMS + " + quarter"))[2]

    assert stats.kstest([p(hauls(family, seed)) for seed in range(20)], "uniform").pvalue > 0.01


@pytest.mark.parametrize("family", ["tweedie", "delta_gamma"])
def test_a_year_or_area_with_no_catch_leaves_the_fit(family):
    sets = hauls(family)
    empty = sets.eval("year == 2 or area == 0")
    fit, rest = (
        fitted(sets.assign(catch=sets["catch"] * ~empty), family),
        fitted(sets[~empty], family),
    )
    for errors in ("model", "clustered"):
        index = fit.index(errors=errors)
        assert index["index"][2] == 0
        assert_allclose(index.drop(2), rest.index(errors=errors), rtol=1e-5)
    assert "no catch in 2" in fit.cautions[0] and len(residuals(fit)) == fit.n == (~empty).sum()


def test_notes_name_a_family_at_its_edge():
    assert "gamma part alone" in fitted(hauls("gamma"), "delta_gamma").notes[0]
    counts = hauls("gamma").assign(catch=np.random.default_rng(1).poisson(2, 900), hooks=1)
    assert "limit of 1.05" in fitted(counts, "tweedie").notes[0]


@pytest.mark.parametrize("family", NEW)
def test_an_exact_fit_is_refused(family):
    with pytest.raises(InputError, match="exactly"):
        fitted(hauls("gamma").eval("catch = 2 * hooks"), family)


def test_families_refuse_what_they_cannot_fit():
    with pytest.raises(InputError, match="delta_gamma or tweedie"):
        fitted(hauls("tweedie"), "gamma")
    with pytest.raises(InputError, match="counts fish.*in kg.*tweedie"):
        fitted(hauls("tweedie"), "negative_binomial")
    assert "not whole" in fit_glm(hauls("tweedie")).notes[0]
    assert (*FAMILIES, *NEW) == ALL_FAMILIES and len(FAMILIES) == 3


def test_the_lognormals_zeros_do_not_depend_on_the_unit_of_weight():
    kg = hauls("tweedie")
    tonnes = kg.assign(catch=kg["catch"] / 1000)
    first, second = fitted(kg, "lognormal", constant=1), fitted(tonnes, "lognormal", constant=0.001)
    assert_allclose(zeros(first), zeros(second))
