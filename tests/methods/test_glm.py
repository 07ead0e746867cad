import itertools
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special

from cpue_helpers import InputError, fit_glm, read_records
from cpue_helpers.methods.glm.variance import anova, model_variance

pytestmark = pytest.mark.filterwarnings(
    "ignore:This is an extract", "ignore:The design matrix is rank"
)
FAMILIES = ["lognormal", "negative_binomial", "delta_lognormal"]
FORMULAS = [
    "year",
    "year + quarter + area + gear",
    "year + quarter*area",
    "year + quarter + area + area:gear",
    "year + quarter*area + area*gear + quarter:gear",
]


def theirs(formula):
    return re.sub(r"(\w+)", r"C(\1)", formula)


def estimable_grid(sets, formula):
    """Every cell, less those of an empty quarter and area where the model has that interaction."""
    names = ["year", "quarter", "area", "gear"]
    grid = pd.DataFrame(
        itertools.product(*(np.unique(sets[name]) for name in names)), columns=names
    )
    return (
        grid.merge(sets[["quarter", "area"]].drop_duplicates())
        if "quarter*area" in formula
        else grid
    )


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("seed", range(4))
def test_lognormal_matches_statsmodels(ragged, seed, formula):
    sets = ragged(seed)
    fit = fit_glm(sets, formula, "lognormal", constant=0.5)
    ols = smf.ols(f"np.log(1000 * catch / hooks + 0.5) ~ {theirs(formula)}", sets).fit()
    summary = model_variance(fit)
    assert (summary["df_model"], summary["df_error"]) == (ols.df_model, ols.df_resid)
    assert_allclose(
        [summary["r2"], summary["f"], fit.likelihood], [ols.rsquared, ols.fvalue, ols.llf]
    )
    assert_allclose(fit.aic, ols.aic - len(sets) * (1 + np.log(2 * np.pi)))

    grid = estimable_grid(sets, formula)
    rows = ols.get_prediction(grid).predicted_mean
    assert_allclose(
        fit.index()["index"], np.exp(pd.Series(rows).groupby(grid["year"]).mean()) - 0.5
    )
    last = smf.ols(ols.model.formula.replace("C(year)", "C(year, Treatment(2005))"), sets).fit()
    effects = fit.year_effects()[:-1]
    assert_allclose(effects["parameter"], last.params.filter(like="year"))
    assert_allclose(effects["se"], last.bse.filter(like="year"))


@pytest.mark.parametrize("formula", FORMULAS[:2] + FORMULAS[3:4])
@pytest.mark.parametrize("seed", range(3))
def test_negative_binomial_matches_statsmodels(ragged, seed, formula):
    sets = ragged(seed)
    fit = fit_glm(sets, formula)
    model = smf.negativebinomial(f"catch ~ {theirs(formula)}", sets, exposure=sets["hooks"] / 1000)
    best = model.fit(model.fit(disp=0, maxiter=200).params, method="newton", disp=0)
    assert_allclose([fit.theta, fit.aic], [1 / best.params["alpha"], best.aic], rtol=1e-6)
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    last = f"catch ~ {theirs(formula)}".replace("C(year)", "C(year, Treatment(2005))")
    glm = smf.glm(last, sets, family=family, exposure=sets["hooks"] / 1000).fit(tol=1e-12)
    assert_allclose(fit.year_effects()["parameter"][:-1], glm.params.filter(like="year"), atol=1e-6)
    assert_allclose(fit.year_effects()["se"][:-1], glm.bse.filter(like="year"), rtol=1e-6)


def test_delta_is_a_logistic_times_a_lognormal(ragged):
    sets = ragged(1, rate=0.6).eval("cpue = 1000 * catch / hooks").eval("caught = 1 * (catch > 0)")
    formula = "0 + C(year) + C(area, Sum) + C(gear, Sum)"
    chance = smf.logit(f"caught ~ {formula}", sets).fit(disp=0)
    size = smf.ols(f"np.log(cpue) ~ {formula}", sets[sets["catch"] > 0]).fit()
    p = special.expit(chance.params[:6])
    index = fit_glm(sets, "year + area + gear", "delta_lognormal").index()
    assert_allclose(index["index"], p * np.exp(size.params[:6]), rtol=1e-6)
    assert_allclose(index["se_log"], np.hypot(size.bse[:6], (1 - p) * chance.bse[:6]), rtol=1e-6)
    mean = fit_glm(sets, "year + area + gear", "delta_lognormal", bias_correction=True).index()
    assert_allclose(mean["index"] / index["index"], np.exp(size.scale / 2))


def test_variance_analysis_matches_statsmodels(ragged):
    sets = ragged(2)
    formula = "year + quarter + area + gear + area:gear + quarter:gear"
    ours = anova(fit_glm(sets, formula, "lognormal"))
    ols = smf.ols(f"np.log(1000 * catch / hooks + 1) ~ {theirs(formula)}", sets).fit()
    assert_allclose(ours[["ss", "df", "F", "p"]], sm.stats.anova_lm(ols, typ=2), rtol=1e-6)


@given(st.integers(0, 999), st.sampled_from(FAMILIES), st.sampled_from(FORMULAS))
@pytest.mark.slow
def test_row_order_and_level_names_change_nothing(ragged, seed, family, formula):
    sets = ragged(seed, n=400, rate=0.7)
    rng = np.random.default_rng(seed)
    other = sets.sample(frac=1, random_state=seed)
    for name in ("quarter", "area", "gear"):
        other[name] = rng.permutation(list("vwxyz"))[other[name]]
    first, second = (fit_glm(table, formula, family).index() for table in (sets, other))
    assert_allclose(first, second, rtol=1e-5)


def test_area_weights_by_hand():
    logs = {(2000, "a"): 0, (2000, "b"): 2, (2001, "a"): 1, (2001, "b"): 0}
    rows = [(y, a, 1000, np.exp(v + e)) for (y, a), v in logs.items() for e in (-0.1, 0.1)]
    fit = fit_glm(
        pd.DataFrame(rows, columns=["year", "area", "hooks", "catch"]),
        "year*area",
        "lognormal",
        constant=0,
    )
    assert_allclose(np.log(fit.index()["index"]), [1, 0.5])
    assert_allclose(np.log(fit.index(area_weights={"a": 3, "b": 1})["index"]), [0.5, 0.75])
    with pytest.raises(InputError, match="size for b"):
        fit.index(area_weights={"a": 3})


@pytest.mark.slow
def test_intervals_cover_the_truth(ragged):
    sets = ragged(3, n=300)
    rng = np.random.default_rng(0)
    year, cell = rng.normal(size=6), rng.normal(0, 0.5, (5, 5))
    truth = np.exp(
        year + cell[tuple(sets[["quarter", "area"]].drop_duplicates().T.to_numpy())].mean()
    )
    mean = year[sets["year"] - 2000] + cell[sets["quarter"], sets["area"]]
    covered = []
    for _ in range(1000):
        sets["catch"] = np.exp(rng.normal(mean, 0.8)) * sets["hooks"] / 1000
        index = fit_glm(sets, "year + quarter*area", "lognormal", constant=0).index()
        covered.append((index["lower"] <= truth) & (truth <= index["upper"]))
    assert 0.93 <= np.mean(covered) <= 0.97


class TestRaggedData:
    def test_empty_cells_are_named(self, ragged):
        fit = fit_glm(ragged(1), "year + quarter*area", "lognormal")
        assert fit.parameters == 5 + 19
        assert fit.margins.left_out.to_dict("records") == [{"quarter": 2, "area": 1}]
        assert "quarter 2 with area 1" in fit.notes[0]

    @pytest.mark.parametrize("family", FAMILIES)
    def test_a_confounded_year_gets_no_number(self, ragged, family):
        sets = ragged(0)
        sets.loc[sets["year"] == 2005, "area"] = 9
        fit = fit_glm(sets, "year + area", family)
        assert fit.index()["index"].isna().tolist() == [False] * 5 + [True]
        assert "no index for 2005" in fit.notes[0]
        if family == "lognormal":
            assert_allclose(
                fit.index()["index"][:5],
                fit_glm(sets[sets["year"] < 2005], "year + area", family).index()["index"],
            )

    def test_all_years_confounded(self, ragged):
        with pytest.raises(InputError, match="told apart"):
            fit_glm(ragged(0).eval("area = year"), "year + area").index()

    def test_vessels_nested_in_areas_still_give_every_year(self, ragged):
        sets = ragged(0).eval("vessel = 10 * area + gear")
        nested = fit_glm(sets, "year + area + vessel", "lognormal").index()
        assert_allclose(nested, fit_glm(sets, "year + vessel", "lognormal").index())

    @pytest.mark.parametrize("family", FAMILIES[1:])
    def test_levels_without_catch_leave_the_fit(self, ragged, family):
        sets = ragged(0)
        empty = (sets["year"] == 2002) | (sets["area"] == 3)
        sets.loc[empty, "catch"] = 0
        fit = fit_glm(sets, "year + area", family)
        index = fit.index().set_index("year")
        assert index.at[2002, "index"] == 0 and np.isnan(index.at[2002, "se_log"])
        assert fit.n == (~empty).sum()
        rest = fit_glm(sets[~empty], "year + area", family).index().set_index("year")
        assert_allclose(index.drop(2002), rest, rtol=1e-6)

    def test_zeros_that_no_single_level_explains(self):
        rows = [(2000, "a", c) for c in (3, 9, 1)] + [(2001, "a", c) for c in (2, 0, 7)]
        rows += [(2002, "b", c) for c in (4, 1, 9)] + [(2002, "a", 0)] * 3
        fit = fit_glm(
            pd.DataFrame(rows, columns=["year", "area", "catch"]).assign(hooks=1000), "year + area"
        )
        assert_allclose(fit.index()["index"], [13 / 3, 3, np.nan], rtol=1e-6)

    def test_counts_of_only_twos_and_threes(self, ragged):
        sets = ragged(0).assign(hooks=1000)
        sets["catch"] = 2 + sets["catch"] % 2
        fit = fit_glm(sets, "year + area")
        poisson = smf.poisson("catch ~ 0 + C(year) + C(area, Sum)", sets).fit(disp=0)
        assert fit.theta == np.inf and "Poisson" in fit.notes[0]
        assert_allclose(
            fit.index()[["index", "se_log"]],
            np.c_[np.exp(poisson.params), poisson.bse][:6],
            rtol=1e-6,
        )

    @pytest.mark.parametrize("seed", range(30))
    def test_poisson_counts(self, ragged, seed):
        sets = ragged(seed, n=3000, theta=1e9)
        fit = fit_glm(sets, "year + quarter + area + gear")
        poisson = smf.poisson(
            "catch ~ 0 + C(year) + C(quarter, Sum) + C(area, Sum) + C(gear, Sum)",
            sets,
            exposure=sets["hooks"] / 1000,
        )
        assert fit.theta > 30
        assert_allclose(fit.index()["index"], np.exp(poisson.fit(disp=0).params[:6]), rtol=0.01)

    def test_a_year_with_no_zeros_in_the_delta_model(self, ragged):
        sets = ragged(0, rate=0.5)
        sets.loc[sets["year"] == 2001, "catch"] += 1
        fit = fit_glm(sets, "year", "delta_lognormal")
        caught = sets[sets["catch"] > 0]
        size = np.exp(
            np.log(1000 * caught["catch"] / caught["hooks"]).groupby(caught["year"]).mean()
        )
        # With one factor, Firth's estimate adds half a success and half a failure.
        chance = (caught.groupby("year").size() + 0.5) / (sets.groupby("year").size() + 1)
        assert_allclose(fit.index()["index"], size * chance, rtol=1e-6)
        assert "Firth" in fit.notes[0] and (fit.index()["se_log"] < 1).all()

    @pytest.mark.parametrize("family", FAMILIES)
    def test_a_single_year(self, ragged, family):
        fit = fit_glm(ragged(0).assign(year=2000), "year + area", family)
        assert len(fit.index()) == 1 and fit.index()["se_log"].iloc[0] > 0
        assert "only one year" in fit.notes[-1]

    def test_raised_counts_are_fitted_with_a_note(self, ragged):
        sets = ragged(0)
        fit = fit_glm(sets.eval("catch = catch * 1.001"), "year + area")
        assert_allclose(
            fit.index()["index"], 1.001 * fit_glm(sets, "year + area").index()["index"], rtol=1e-4
        )
        assert "not whole numbers" in fit.notes[0]

    def test_an_index_below_zero_is_shown(self):
        rows = [(2000, "a", 0), (2000, "b", 50), (2001, "b", 0), (2000, "b", 40), (2001, "b", 1)]
        fit = fit_glm(
            pd.DataFrame(rows, columns=["year", "area", "catch"]).assign(hooks=1000),
            "year + area",
            "lognormal",
        )
        assert fit.index()["index"][1] < 0 and np.isnan(fit.index()["se_log"][1])
        assert "below zero in 2001" in fit.notes[0]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("year + aera", "Did you mean `area`"),
        ("quarter", "needs year"),
        ("year + year:area:gear", "cannot be a term"),
        ("year + __import__('os').system('true')", "cannot be a term"),
        ("year + catch", "make up CPUE"),
        ("year + trip", "over the limit"),
    ],
)
def test_bad_formulas(ragged, formula, message):
    sets = ragged(0, n=7000)
    with pytest.raises(InputError, match=message):
        fit_glm(sets.assign(trip=sets.index), formula)


def test_blank_levels_are_not_dropped_silently(ragged):
    sets = ragged(0)
    with pytest.raises(InputError, match="have no `area`"):
        fit_glm(sets.assign(area=sets["area"].where(sets.index > 2)), "year + area")


class TestAgainstR:
    def test_swordfish(self, public, reference):
        records = read_records(public("iccat_japan_extract.csv"), species="SWO", years=[1978, 1990])
        records = records[(records["hooks"] >= 5000) & (records["catch"] > 0)]
        effects = fit_glm(records, "year + quarter*area", "lognormal", per_hooks=1e6).year_effects()
        assert_allclose(
            effects[["year", "relative_cpue", "se"]], reference("swordfish_iccat"), rtol=1e-6
        )

    def test_blue_shark_lognormal(self, public, reference):
        records = read_records(
            public("iccat_japan_extract.csv"), species="BSH", years=[2009, 2019], area_size=20
        )
        index = fit_glm(records, "year + quarter + area", "lognormal").index()
        assert_allclose(index.drop(columns="n"), reference("blue_shark_lognormal"), rtol=1e-6)

    @pytest.mark.parametrize(
        ("species", "name"),
        [("north_pacific_spiny_dogfish", "dogfish"), ("blue_shark", "blue_shark")],
    )
    def test_negative_binomial(self, public, reference, species, name):
        sets = read_records(
            public("iphc_sets.csv"),
            species=species,
            columns={"hooks": "hooks_observed"},
            area_size=1,
        )
        fit = fit_glm(sets, "year + area")
        effects = fit.year_effects().dropna(subset="parameter").assign(theta=fit.theta)
        expected = reference(f"{name}_negative_binomial")
        assert_allclose(effects[["year", "relative_cpue", "se", "theta"]], expected, rtol=1e-4)
        assert (fit.index()["index"] == 0).sum() == 31 - len(expected)
