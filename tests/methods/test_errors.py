"""Clustered errors against independent calculations and a simulated truth."""

import runpy

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import stats

from cpue_helpers import (
    InputError,
    apportion,
    deseasonalize,
    fit_glm,
    habitat_standardize,
    honma,
    read_records,
)
from cpue_helpers.inputs.ocean import read_profiles
from cpue_helpers.methods.glm.model import Sample
from cpue_helpers.methods.glm.selection import select_by_aic, select_stepwise
from cpue_helpers.methods.habitat import HabitatFit
from cpue_helpers.methods.indices import covers, nominal_index
from cpue_helpers.methods.laurec import monthly_index
from cpue_helpers.simulation.fishery import Stock, fleet, simulate
from cpue_helpers.simulation.scenarios import SHARED_SHOCKS, squares
from cpue_helpers.simulation.shocks import Shocks

PROFILES = read_profiles()


def habitat(records):
    fit = habitat_standardize(apportion(records), [PROFILES])
    return lambda **options: fit.index(confidence=0.95, replicates=50, only="CPUSE area", **options)


# Each takes records, and gives the function that makes their index.
METHODS = {
    "negative_binomial": lambda r: fit_glm(r, "year + quarter").index,
    "lognormal": lambda r: fit_glm(r, "year + quarter", "lognormal").index,
    "delta_lognormal": lambda r: fit_glm(r, "year + quarter", "delta_lognormal").index,
    "tweedie": lambda r: fit_glm(r, "year + quarter", "tweedie").index,
    "delta_gamma": lambda r: fit_glm(r, "year + quarter", "delta_gamma").index,
    "honma": lambda r: lambda **options: honma(r, [2001, 2002]).index(replicates=50, **options),
    "laurec": lambda r: deseasonalize(monthly_index(r), trend="stepwise").index,
    "additive": lambda r: deseasonalize(monthly_index(r), model="additive", degree=2).index,
    "habitat": habitat,
    "nominal": lambda r: lambda **options: nominal_index(r, **options),
}
YEARLY = [name for name in METHODS if name != "additive"]  # which has a smooth trend
every_method = pytest.mark.parametrize("method", METHODS)


def fishery(shocks, seed=1, sets=400, last=2006, rate=1.0):
    ground = squares(-10, 10, 160, 200)
    effort = fleet(
        [2001, last], ground, sets, [seed, 0], hooks=2500, hooks_spread=0.3, hbf_spread=0
    )
    return simulate(effort, Stock(catch_rate=rate, season=0.2, shocks=shocks), [seed, 1])


def shape(index):
    logs = np.log(index["index"].to_numpy())
    return logs - logs.mean()


def typical(se):
    return np.sqrt(np.mean(np.square(se)))


def about_the_mean(fit, years):
    centre = np.eye(years) - 1 / years
    return np.sqrt(np.diag(centre @ fit.cov_params().to_numpy()[:years, :years] @ centre))


@pytest.fixture(scope="module")
def shocked():
    return fishery(SHARED_SHOCKS).records


@pytest.fixture(scope="module")
def case(root):
    return lambda name: read_records(root / "tests" / "cases" / "models" / f"{name}.csv")


@pytest.mark.parametrize(
    ("column", "formula", "kind"), [("trip", "", "trip"), ("area", " + area", "year by area")]
)
def test_a_balanced_design_gives_the_analysis_of_the_clusters_means(column, formula, kind):
    rng = np.random.default_rng(1)
    sets = pd.MultiIndex.from_product([range(5), list("abcdefgh"), range(6)])
    sets = sets.to_frame(False, ["year", column, "set"])
    sets["y"] = np.repeat(rng.normal(0, 0.5, 40), 6) + rng.normal(0, 0.4, 240)
    records = sets.assign(hooks=1000, catch=np.exp(sets["y"]))
    index = fit_glm(records, "year" + formula, "lognormal", constant=0).index(errors="clustered")

    means = sets.groupby(["year", column], as_index=False)["y"].mean()
    theirs = smf.ols("y ~ 0 + C(year)" + formula, means).fit()
    se = about_the_mean(theirs, 5)
    assert index["se_log"].min() == pytest.approx(se[0])  # a year of wide residuals gets more
    assert index.attrs["errors"]["clusters"] == {kind: 40}
    # Satterthwaite's degrees of freedom lie between the clusters' and the records'.
    reach = np.log([index["upper"] / index["index"], index["index"] / index["lower"]])
    for t in reach / index["se_log"].to_numpy():
        assert (stats.t.ppf(0.975, 235) < t).all()
        assert (t < stats.t.ppf(0.975, theirs.df_resid)).all()


def test_crossed_clusters_match_minque_by_dense_matrices():
    records = fishery(Shocks(0.4, 0, 0.4, 0.4), sets=120, last=2004, rate=20).records
    records = records.drop(columns="vessel").assign(area=records["lon"] // 10)
    records["catch"] *= 1 + records["month"] % 2  # a lasting pattern that the formula lacks
    y = np.log(1000 * records["catch"] / records["hooks"] + 1)
    ols = smf.ols("y ~ 0 + C(year) + C(quarter) + C(area)", records.assign(y=y)).fit()
    x, n = ols.model.exog, len(records)
    left = np.eye(n) - x @ np.linalg.pinv(x)
    keys = [["year", "area"], ["year", "month"], "trip", "month"]
    groups = [records.groupby(key).ngroup().to_numpy() for key in keys]
    kernels = [np.eye(n), *(1.0 * (g[:, None] == g) for g in groups)]
    seen = [left @ k @ left for k in kernels]
    variances = np.linalg.solve(
        [[(a * b).sum() for a in seen] for b in seen], [y @ a @ y for a in seen]
    )
    assert (variances > 0).all()

    index = fit_glm(records, "year + quarter + area", "lognormal").index(errors="clustered")
    means = np.hstack([np.eye(4), np.full((4, 6), 1 / 4)]) @ np.linalg.pinv(x)
    slope = np.exp(means @ y) / np.expm1(means @ y)  # of ln(exp(mean) - 1)
    gain = (np.eye(4) - 1 / 4) @ (slope[:, None] * means)
    expected = np.diag(gain @ np.tensordot(variances, kernels, 1) @ gain.T).copy()
    own = gain**2 @ ols.resid**2 * n / ols.df_resid  # counts where it is above the model's
    expected += np.maximum(own - ols.scale * (gain**2).sum(axis=1), 0)
    assert_allclose(index["se_log"], np.sqrt(expected))


def test_the_negative_binomial_agrees_with_statsmodels_sandwich():
    records = fishery(Shocks(trip=0.5), sets=2000).records.drop(columns=["lat", "month", "vessel"])
    fit = fit_glm(records, "year + quarter")
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    theirs = smf.glm(
        "catch ~ 0 + C(year) + C(quarter)", records, family=family, exposure=records["hooks"]
    ).fit(cov_type="cluster", cov_kwds={"groups": records["trip"]})
    ours = fit.index(errors="clustered")["se_log"]
    assert typical(ours) == pytest.approx(typical(about_the_mean(theirs, 6)), rel=0.05)


@every_method
@pytest.mark.slow
def test_errors_agree_with_a_jackknife_by_refitting(method):
    """Thirty groups of trips make the jackknife itself good to about 6%, or 9% for a parabola."""
    records = fishery(Shocks(trip=0.4), sets=600).records
    group = np.random.default_rng(1).permutation(records["trip"].max() + 1)[records["trip"]] % 30
    quick = {
        "laurec": lambda r: deseasonalize(monthly_index(r), trend="stepwise").annual(),
        "additive": lambda r: deseasonalize(monthly_index(r), model="additive", degree=2).annual(),
        "honma": lambda r: honma(r, [2001, 2002]).abundance(),
        "habitat": lambda r: habitat_standardize(apportion(r), [PROFILES]).annual()["CPUSE area"],
    }.get(method, lambda r: METHODS[method](r)()["index"])
    refits = [shape(quick(records[group != g]).to_frame("index")) for g in range(30)]
    ours = METHODS[method](records)(errors="clustered")["se_log"]
    assert typical(ours) == pytest.approx(typical(np.sqrt(29 * np.var(refits, axis=0))), rel=0.2)


def test_honmas_error_holds_the_doubt_in_its_map():
    """Two squares, and a fleet that moves from one to the other: only the map links the years."""
    counts = {(2001, 2): 300, (2001, 7): 300, (2002, 2): 3000, (2003, 7): 3000}
    rows = [key for key, n in counts.items() for _ in range(n)]
    records = pd.DataFrame(rows, columns=["year", "lat"]).assign(lon=2, hooks=1000)
    records["trip"] = np.arange(len(records))
    records["catch"] = np.random.default_rng(1).poisson(4, len(records))
    index = honma(records, [2001, 2001], None).index(errors="clustered")
    # Against 2001, 2002 is c - a and 2003 is d - b, in the logs of the four mean catches.
    weights = np.array([[1, 1, -1, -1], [-2, 1, 2, -1], [1, -2, -1, 2]]) / 3
    by_hand = np.sqrt(weights**2 @ (1 / (4 * np.array(list(counts.values())))))
    assert_allclose(index["se_log"], by_hand, rtol=0.04)


def test_standard_years_with_no_ground_in_common_are_not_called_exact():
    records = pd.DataFrame({"year": [2001, 2002], "lat": [2, 7], "catch": [100, 25]})
    index = honma(records.assign(lon=2, hooks=1000), season=None).index(errors="clustered")
    assert_allclose(index["se_log"], np.sqrt(1 / 100 + 1 / 25) / 2)


def test_a_decomposition_with_no_records_gives_least_squares_about_the_mean(shocked):
    series = pd.DataFrame(monthly_index(shocked).to_dict("list"))
    index = deseasonalize(series, trend="stepwise").index(0.9, False, "clustered")
    theirs = smf.wls(
        "np.log(cpue) ~ 0 + C(year) + C(month)", series, weights=series["effort"]
    ).fit()
    se = about_the_mean(theirs, 6)
    assert_allclose(index["se_log"], se)
    assert_allclose(
        index["upper"], index["index"] * np.exp(stats.t.ppf(0.95, theirs.df_resid) * se)
    )
    assert index.attrs["errors"]["used"] == "model"
    assert "monthly series" in index.attrs["errors"]["note"]


def test_the_models_own_limits_match_statsmodels(shocked):
    terms, limits = "0 + C(year) + C(quarter, Sum)", ["lower", "upper"]
    counts = fit_glm(shocked, "year + quarter")
    family = sm.families.NegativeBinomial(alpha=1 / counts.theta)
    glm = smf.glm(f"catch ~ {terms}", shocked, family=family, exposure=shocked["hooks"] / 1000)
    assert_allclose(counts.index(0.9)[limits], np.exp(glm.fit().conf_int(0.1)[:6]), rtol=1e-5)

    ols = smf.ols(f"np.log(1000 * catch / hooks + 1) ~ {terms}", shocked).fit()
    assert_allclose(METHODS["lognormal"](shocked)(0.9)[limits], np.expm1(ols.conf_int(0.1)[:6]))

    series = monthly_index(shocked)
    wls = smf.wls("np.log(cpue) ~ 0 + C(year) + C(month, Sum)", series, weights=series["effort"])
    ours = METHODS["laurec"](shocked)(0.9, autocorrelated=False)
    assert_allclose(ours[limits], np.exp(wls.fit().conf_int(0.1)[:6]))


@pytest.mark.parametrize("method", ["delta_lognormal", "habitat", "nominal"])
def test_the_models_own_limits_match_scipys_bootstrap(method):
    records = fishery(Shocks(), last=2002).records
    first = records.query("year == 2001")
    columns = first["catch"], first["hooks"]

    def statistic(top, bottom, axis):
        if method == "delta_lognormal":
            logs = np.log(np.where(top > 0, top / bottom, np.nan))
            return (top > 0).mean(axis) * np.exp(np.nanmean(logs, axis))
        return top.sum(axis) / bottom.sum(axis)

    if method == "habitat":
        fit = habitat_standardize(apportion(records), [PROFILES])
        strata = fit.strata.query("year == 2001")
        columns = strata.eval("area * catch / effective_effort"), strata["area"]
        index = fit.index(confidence=0.95)
    else:
        index = (
            nominal_index(records)
            if method == "nominal"
            else fit_glm(records, "year", method).index()
        )
    theirs = stats.bootstrap(columns, statistic, paired=True, n_resamples=4000, rng=1)
    ours = index[["lower", "upper"]].iloc[0] / index["index"][0]
    estimate = statistic(*(column.to_numpy() for column in columns), axis=0)
    assert_allclose(np.log(ours), np.log(np.array(theirs.confidence_interval) / estimate), rtol=0.1)


@pytest.mark.slow
def test_a_small_coverage_study():
    """Over 80 years, a true 95% falls below 88% once in 150 times."""
    held = {}
    for seed in range(8):
        trial = fishery(Shocks(0.3, 0.2, 0.5, 0.15), seed, 300, 2010, rate=4)
        for method in YEARLY:
            index = METHODS[method](trial.records)
            for errors in ("model", "clustered"):
                held.setdefault((errors, method), []).extend(
                    covers(index(errors=errors), trial.truth)
                )
    coverage = pd.DataFrame(held).mean()
    assert coverage["clustered"].min() >= 0.88
    assert coverage["model"].max() < 0.8


@pytest.mark.slow
def test_the_full_coverage_study_runs(root):
    study = runpy.run_path(root / "tests" / "benchmarks" / "bench_coverage.py")["study"]
    assert study(1, ["All"], ["clustered"])["All"].gt(50).all()


@every_method
def test_only_the_errors_change(shocked, method):
    index = METHODS[method](shocked)
    model, clustered = index(), index(errors="clustered")
    errors = ["lower", "upper", "se_log"]
    assert_frame_equal(model.drop(columns=errors), clustered.drop(columns=errors))
    assert list(model) == list(clustered)
    assert model.attrs["errors"] == {"used": "model", "clusters": {}, "note": ""}
    told = clustered.attrs["errors"]
    assert told["used"] == "clustered" and told["note"] == ""
    assert (
        told["clusters"].items() >= {"year by area": 48, "year by month": 72, "vessel": 20}.items()
    )
    with pytest.raises(InputError, match="`errors` is model or clustered"):
        index(errors="robust")


@every_method
def test_blanks_and_the_order_of_records_matter_little(shocked, method):
    rng = np.random.default_rng(1)
    ragged = shocked.assign(area=(shocked["lat"] // 10 + shocked["lon"] // 10 * 2).astype(str))
    for name in ("area", "trip", "vessel"):
        ragged[name] = ragged[name].mask(rng.random(len(ragged)) < 0.03)
    ragged = ragged.sample(frac=1, random_state=1).set_axis([0] * len(ragged))
    whole, blank = (METHODS[method](r)(errors="clustered")["se_log"] for r in (shocked, ragged))
    assert_allclose(blank, whole, rtol=0.1)


@every_method
def test_a_year_with_no_catch_has_no_error(shocked, method):
    records = shocked.assign(catch=shocked["catch"].where(shocked["year"] != 2004, 0))
    index = METHODS[method](records)(errors="clustered").set_index("year")
    assert (index["se_log"].drop(2004, errors="ignore") > 0).all()
    assert index["se_log"][index["index"] <= 0].isna().all()


@pytest.mark.parametrize("method", YEARLY)
def test_a_year_of_one_record_is_wide_and_leaves_the_others(case, method):
    records = case("one_record_year")
    se, without = (
        METHODS[method](r)(errors="clustered")["se_log"].to_numpy()
        for r in (records, records.query("year < 2008"))
    )
    assert se[-1] > 3 * np.median(se)
    assert_allclose(se[:-1], without, rtol=0.05)


@pytest.mark.parametrize("method", ["negative_binomial", "honma", "habitat", "nominal"])
def test_one_year_has_no_shape(shocked, method):
    index = METHODS[method](shocked.query("year == 2001"))
    assert_frame_equal(index(errors="clustered"), index())
    assert "Fewer than two years" in index(errors="clustered").attrs["errors"]["note"]


def test_an_index_near_zero_keeps_finite_limits():
    records = fishery(Shocks(), rate=0.002).records
    index = fit_glm(records, "year + month", "lognormal").index(errors="clustered")
    assert (index["lower"] < 0).any() and index["upper"].max() < 0.1


def test_too_few_clusters_fall_back_to_trips_and_then_to_the_model(case):
    records = case("trip_clusters")[["year", "hooks", "catch", "trip"]].assign(area="A", month=6)
    told = fit_glm(records).index(errors="clustered").attrs["errors"]
    assert told["clusters"] == {"trip": 60} and told["note"].endswith("only on trip.")
    fit = fit_glm(records.drop(columns="trip"))
    index, model = fit.index(errors="clustered"), fit.index()["se_log"]
    assert index.attrs["errors"]["used"] == "model" and "too few" in index.attrs["errors"]["note"]
    assert_allclose(index["se_log"], np.sqrt((np.eye(6) - 1 / 6) ** 2 @ model**2))


def test_a_term_in_the_formula_leaves_nothing_to_cluster_on(shocked):
    told = fit_glm(shocked, "year * month + vessel").index(errors="clustered").attrs["errors"]
    assert set(told["clusters"]) == {"year by area", "trip", "year by vessel"}


def test_selected_models_have_clustered_errors(shocked):
    sample = Sample(shocked, ["year", "quarter"], "lognormal")
    for fit in (select_stepwise(sample).fit, select_by_aic(sample)[0]):
        direct = fit_glm(shocked, fit.formula, "lognormal")
        assert_frame_equal(fit.index(errors="clustered"), direct.index(errors="clustered"))


@pytest.mark.parametrize("estimator", ["mean_of_ratios", "ratio_of_sums"])
def test_all_four_habitat_series_are_clustered_even_without_records(shocked, estimator):
    fit = habitat_standardize(apportion(shocked), [PROFILES])
    model = fit.index(estimator, replicates=200)
    for each in (fit, HabitatFit(fit.strata)):
        index = each.index(estimator, errors="clustered")
        assert index.attrs["errors"]["used"] == "clustered"
        assert_allclose(index["index"], model["index"])
        assert (index["se_log"] > model["se_log"]).all()


def test_a_monthly_series_can_still_be_saved_and_joined(shocked, tmp_path):
    north, south = (monthly_index(shocked.query(side)) for side in ("lat > 0", "lat < 0"))
    north.to_parquet(tmp_path / "north.parquet")
    assert not pd.concat([north, south]).attrs
    late = deseasonalize(north.query("year > 2002"), trend="stepwise").index(errors="clustered")
    assert late.attrs["errors"]["clusters"]["year by area"] == 16


def test_sets_of_a_trip_count_for_less(case):
    fit = fit_glm(case("trip_clusters"), "year + quarter + area")
    assert fit.index()["se_log"].median() == pytest.approx(0.08, abs=0.01)
    # A sandwich on the 60 trips gives 0.196 before any allowance for their number.
    assert fit.index(errors="clustered")["se_log"].median() == pytest.approx(0.19, rel=0.15)


def test_a_rare_level_does_not_widen_every_year(case):
    index = fit_glm(case("rare_level"), "year + quarter + gear").index(errors="clustered")
    assert_allclose(index["se_log"], 0.07, atol=0.01)


def test_one_square_gives_honma_errors_like_the_glms(case):
    records = case("one_square")
    fit = fit_glm(records, "year + quarter")
    ours = typical(honma(records).index(errors="clustered")["se_log"])
    assert ours >= typical(fit.index()["se_log"])
    assert ours == pytest.approx(typical(fit.index(errors="clustered")["se_log"]), rel=0.1)


def test_small_areas_do_not_hide_the_luck_that_their_box_shares():
    """The simulator's shocks are of 10-degree boxes, and the areas here are a quarter of that."""
    found = []
    for seed in range(6):
        records = fishery(Shocks(year_area=0.4), seed, last=2010, rate=4).records
        squares = records.assign(area=records["lat"] * 1000 + records["lon"])
        index = fit_glm(squares, "year + area").index(errors="clustered")
        found.append(typical(index["se_log"]))
    assert index.attrs["errors"]["clusters"]["year by 10-degree box"] == 80
    assert typical(found) == pytest.approx(0.4 * np.sqrt(0.9 / 8), rel=0.15)
