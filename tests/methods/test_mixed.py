"""Slopes, smooths, random intercepts and fields."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

from cpue_helpers import InputError, fit_glm, read_records
from cpue_helpers.methods.glm.model import ALL_FAMILIES, GLMFit
from cpue_helpers.methods.indices import covers
from cpue_helpers.methods.mixed import columns_of, fit_mixed, split_terms
from cpue_helpers.methods.mixed.averages import area_average
from cpue_helpers.simulation.shocks import Shocks

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

TERMS = "year + s(depth) + cyclic(month) + (1|vessel)"
FIELDS = "year + field(lon, lat) + field(lon, lat, by=year)"


def sets_of(seed=1, n=800, rate=2.0, depths=None, family="negative_binomial"):
    """Eight years of sets by 25 vessels, with a catch that suits the family."""
    rng = np.random.default_rng(seed)
    ranges = {"year": (2000, 2008), "vessel": (0, 25), "month": (1, 13), "hooks": (500, 3000)}
    sets = pd.DataFrame({name: rng.integers(*ends, n) for name, ends in ranges.items()})
    sets["depth"] = 30.0 + 70 * rng.integers(depths, size=n) if depths else rng.gamma(3, 50, n)
    logs = rng.normal(0, 0.3, 8)[sets["year"] - 2000] + rng.normal(0, 0.5, 25)[sets["vessel"]]
    logs += np.sin(sets["depth"] / 70) + 0.4 * np.cos(sets["month"] * np.pi / 6)
    sets["catch"] = rng.poisson(rate * sets["hooks"] / 1000 * np.exp(logs) * rng.gamma(2, 0.5, n))
    if family != "negative_binomial":
        sets["catch"] = rng.gamma(4 * sets["catch"], 0.25)
    return sets[sets["catch"] > 0] if family in ("gamma", "lognormal") else sets


def at_sea(seed=1, n=1200):
    """Sets on 5-degree squares across 180 degrees, over a patch of fish that drifts east."""
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame({"year": rng.integers(2000, 2005, n), "hooks": 1000})
    sets["lon"], sets["lat"] = 162.5 + 5 * rng.integers(0, 8, n), 22.5 + 5 * rng.integers(0, 7, n)
    return sets.assign(catch=rng.poisson(density(sets) * rng.gamma(5, 0.2, n)))


def density(cells):
    east = cells["lon"] - 170 - 5 * (cells["year"] - 2000)
    return (
        3
        * np.exp(0.1 * (cells["year"] - 2000) + 1.5 * np.exp(-((east / 10) ** 2)))
        * (cells["lat"] / 30)
    )


def shape(index):
    values = np.asarray(index["index"] if isinstance(index, pd.DataFrame) else index)
    return values / stats.gmean(values)


class TestAgainstPublishedFits:
    @staticmethod
    def check(index, expected, within):
        assert index["year"].tolist() == expected["year"].tolist()
        assert_allclose(shape(index), expected["index"], rtol=within)
        assert_allclose(index["se_log"], expected["se_log"], rtol=0.1)

    @pytest.fixture
    def cod(self, public):
        tows = pd.read_csv(public("pacific_cod_tows.csv"))
        return tows.assign(catch=tows["density"], hooks=1)

    @pytest.mark.slow
    def test_swordfish(self, public, reference):
        path = public("iccat_japan_extract.csv")
        records = read_records(path, species="SWO", years=[1978, 1990], area_size=10)
        fit = fit_glm(records, "year + quarter + area + (1|year:area)")
        self.check(fit.index(), reference("mixed_swordfish"), 0.01)

    def test_dogfish(self, public, reference):
        sets = pd.read_csv(public("iphc_sets.csv")).query("hooks_observed > 0")
        sets = sets.assign(catch=sets["north_pacific_spiny_dogfish"], hooks=sets["hooks_observed"])
        fit = fit_glm(sets.dropna(subset=["depth_m", "catch"]), "year + s(depth_m) + (1|station)")
        self.check(fit.index(), reference("mixed_dogfish"), 0.02)

    def test_cod_by_depth(self, cod, reference):
        fit, expected = fit_glm(cod, "year + s(depth)", "tweedie"), reference("mixed_cod_tweedie")
        self.check(fit.index(), expected, 0.02)
        assert fit.power == pytest.approx(expected["power"][0], abs=1e-3)

    @pytest.mark.slow
    def test_cod_over_the_grid_is_inside_the_limits_of_sdmtmb(self, cod, public):
        published = [936176, 1832130, 1757227, 452112, 722982, 1357885, 1422648, 1487473, 750051]
        lower = [653699, 1359020, 1224189, 328786, 518713, 1028851, 1037721, 1116301, 543622]
        upper = [1340716, 2469943, 2522360, 621698, 1007692, 1792147, 1950358, 1982062, 1034867]
        fit = fit_glm(cod, "year + field(X, Y) + field(X, Y, by=year)", "tweedie")
        index = fit.index(grid=pd.read_csv(public("pacific_cod_grid.csv")))
        assert pd.Series(shape(index) * stats.gmean(published)).between(lower, upper).all()


def huge(sets):
    return sets.eval("depth = depth + 1e6\nhooks = hooks * 1e9\ncatch = catch * 1e5")


SIMULATED = {family: (family, sets_of(family=family)) for family in ALL_FAMILIES} | {
    "four depths": ("negative_binomial", sets_of(2, depths=4)),
    "many zeros": ("negative_binomial", sets_of(3, 1500, rate=0.04)),
    "huge numbers": ("tweedie", huge(sets_of(4, family="tweedie"))),
}


@pytest.mark.parametrize("case", SIMULATED)
def test_against_gam(case, reference):
    """mgcv 1.8-41: gam(catch ~ 0 + year + s(depth) + s(month, bs = "cc", k = 12) + s(vessel,
    bs = "re") + offset(log(hooks)), knots = list(month = c(0.5, 12.5)), method = "REML").

    A delta model is two such fits, joined by the delta method. Four depths take k = 4.
    """
    family, sets = SIMULATED[case]
    index = fit_mixed(sets, TERMS, family, constant=0).index()
    expected = reference("mixed_simulated").query("case == @case")
    assert_allclose(shape(index), expected["index"], rtol=0.005)
    assert_allclose(index["se_log"], expected["se_log"], rtol=0.01)


def test_a_random_intercept_is_that_of_statsmodels():
    sets = sets_of(family="lognormal")
    fit = fit_mixed(sets, "year + linear(depth) + (1|vessel)", "lognormal", constant=0)
    formula = "np.log(1000 * catch / hooks) ~ 0 + C(year) + center(depth)"
    peer = smf.mixedlm(formula, sets, groups="vessel").fit()
    assert_allclose(np.log(fit.index()["index"]), peer.fe_params[:8], atol=1e-3)
    assert fit.term_table()["sd"][2] == pytest.approx(peer.cov_re.iloc[0, 0] ** 0.5, rel=0.005)
    theirs = [each.iloc[0] for each in peer.random_effects.values()]
    assert_allclose(fit.effects()["(1|vessel)"]["effect"], theirs, atol=2e-3)


def test_slopes_are_those_of_statsmodels():
    sets = sets_of()
    fit = fit_mixed(sets, "year + linear(month) + log(depth)")
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    formula = "catch ~ 0 + C(year) + center(month) + center(np.log(depth))"
    peer = smf.glm(formula, sets, family=family, exposure=sets["hooks"] / 1000).fit(tol=1e-12)
    assert_allclose(np.log(fit.index()["index"]), peer.params[:8], atol=1e-6)
    assert_allclose(fit.predict(sets), peer.fittedvalues, rtol=1e-6)
    assert fit.deviance_explained == pytest.approx(1 - peer.deviance / peer.null_deviance)
    assert fit.log_score(sets).sum() == pytest.approx(peer.llf)
    curve = fit.effects()["log(depth)"]
    distance = np.log(curve["x"]) - np.log(sets["depth"]).mean()
    assert_allclose(curve["effect"], peer.params.iloc[-1] * distance, atol=1e-6)
    assert_allclose(curve["se"], peer.bse.iloc[-1] * abs(distance), rtol=1e-5)


@pytest.mark.parametrize("family", ALL_FAMILIES)
def test_factors_alone_follow_the_glm_engine_on_ragged_data(ragged, family):
    sets = ragged(1, rate=4)
    sets.loc[(sets["year"] == 2002) | (sets["area"] == 3), "catch"] = 0
    sets.loc[sets["year"] == 2004, "catch"] += 1  # a year with no zeros calls for Firth's penalty
    sets = sets[sets["catch"] > 0] if family == "gamma" else sets
    glm, fit = (f(sets, "year + gear + quarter*area", family) for f in (fit_glm, fit_mixed))
    assert isinstance(glm, GLMFit)
    # Theta and the power are by REML here, and there by maximum likelihood.
    within = 0.005 if family in ("negative_binomial", "tweedie") else 1e-6
    columns = ["year", "index", "n"]
    assert_allclose(fit.index()[columns], glm.index()[columns], rtol=within)
    assert fit.index()["se_log"].isna().tolist() == glm.index()["se_log"].isna().tolist()
    assert fit.notes == glm.notes
    assert fit.parameters == glm.parameters
    assert fit.summary().keys() == glm.summary().keys()


@pytest.mark.parametrize("family", ALL_FAMILIES)
def test_diagnostics_agree_with_the_fit(family):
    sets = (
        sets_of(family=family)
        .eval("gear = vessel % 2\narea = month % 3")
        .set_axis(sets_of(family=family).index + 7)
    )
    fit = fit_mixed(sets, TERMS + " + gear*area", family, constant=0)
    residuals, parts = fit.residuals(), fit.parts()
    assert residuals.index.equals(sets.index) and parts.index.equals(sets.index)
    assert abs(residuals.mean()) < 0.1 and abs(residuals.std() - 1) < 0.1
    assert list(parts) == split_terms(fit.formula) == ["year", *fit.effects()]
    if not family.startswith("delta"):
        assert np.ptp(np.log(fit.predict(sets) / sets["hooks"]) - parts.sum(axis=1)) < 1e-9
    # The log scores of one set's possible catches must add up to 1, and to its expected catch.
    counts = family == "negative_binomial"
    catch = np.arange(1.0, 500) if counts else np.geomspace(1e-5, 2000, 2000)
    one = sets.iloc[[0] * len(catch)].assign(catch=catch)
    chance = np.exp(fit.log_score(one)) * (1 if counts else np.gradient(catch))
    zero = 0 if sets["catch"].all() else np.exp(fit.log_score(one[:1].assign(catch=0))).sum()
    assert zero + chance.sum() == pytest.approx(1, abs=1e-3)
    assert chance @ catch == pytest.approx(fit.predict(one[:1]).iloc[0], rel=1e-3)


def test_unseen_levels():
    sets = sets_of()
    fit, one = fit_mixed(sets, TERMS), sets[:1]
    assert fit.predict(one.assign(year=1990)).isna().all()
    assert fit.log_score(one.assign(year=1990)).isna().all()
    ratio = fit.predict(one) / fit.predict(one.assign(vessel=99))
    assert np.log(ratio[0]) == pytest.approx(fit.parts()["(1|vessel)"][0])


def test_a_cyclic_smooth_joins_december_to_january():
    sets = sets_of()
    turned = sets.assign(month=(sets["month"] + 4) % 12 + 1)
    assert_allclose(*(fit_mixed(each, TERMS).predict(each) for each in (sets, turned)), rtol=2e-3)


def test_pooling_near_values_barely_moves_the_index(monkeypatch):
    sets = sets_of(n=5000)
    pooled = fit_mixed(sets, TERMS).index()
    monkeypatch.setattr("cpue_helpers.methods.mixed.bases._DISTINCT", 10_000)
    assert_allclose(pooled, fit_mixed(sets, TERMS).index(), rtol=1e-3)


def test_like_holds_the_variances():
    sets = sets_of()
    full = fit_mixed(sets, TERMS)
    assert_allclose(fit_mixed(sets, TERMS, like=full).index(), full.index(), rtol=1e-6)
    fewer = fit_mixed(sets.query("year < 2005"), "year + (1|vessel) + (1|month)", like=full)
    assert fewer.theta == full.theta
    assert fewer.term_table()["sd"][1] == full.term_table()["sd"][3]


def test_an_index_of_periods_keeps_year_for_other_terms():
    sets = at_sea().assign(period=lambda d: d["year"] + d.index % 2 / 2)
    index = fit_mixed(sets, "period + field(lon, lat, by=year)", time="period").index()
    assert index["period"].tolist() == list(index.attrs["extrapolated"]) == [*np.r_[2000:2005:0.5]]
    assert_allclose(index["n"], sets.groupby("period").size())
    yearly = fit_mixed(sets, "year + field(lon, lat, by=year)").index()["index"]
    assert_allclose(index["index"].to_numpy().reshape(5, 2).mean(axis=1), yearly, rtol=0.02)


class TestVariancesAtZero:
    @pytest.mark.parametrize("vessels", [1, 4])
    def test_vessels_that_do_not_differ(self, vessels):
        sets = pd.concat(sets_of(n=200).assign(vessel=k) for k in range(vessels))
        fit = fit_mixed(sets, "year + (1|vessel)")
        assert fit.term_table().loc[1, ["sd", "note"]].tolist() == [0, "variance at zero"]
        assert "(1|vessel) is estimated at zero" in fit.details[0]
        assert_allclose(fit.index(), fit_mixed(sets, "year").index(), rtol=2e-3)

    def test_counts_that_are_not_overdispersed(self):
        sets = sets_of().eval("catch = (hooks * (1 + vessel % 3)) // 300")
        fit = fit_mixed(sets, "year + (1|vessel)")
        assert fit.theta == np.inf and "Poisson" in fit.cautions[0]

    def test_a_smooth_of_two_values_is_a_slope(self):
        smooth, slope = (
            fit_mixed(sets_of(depths=2), f"year + {f}(depth)") for f in ("s", "linear")
        )
        assert_allclose(smooth.index(), slope.index())


class TestFields:
    @pytest.fixture(scope="class")
    @staticmethod
    def fit():
        return fit_mixed(at_sea(), FIELDS)

    def test_the_fished_cells_are_weighted_by_area(self, fit):
        cells = at_sea()[["lon", "lat"]].drop_duplicates()
        grid = cells.assign(weight=np.cos(np.radians(cells["lat"])))
        every = grid.merge(pd.DataFrame({"year": range(2000, 2005), "hooks": 1000}), how="cross")
        weight = every["weight"] / grid["weight"].sum()
        index = fit.index()
        assert_allclose(index["index"], (fit.predict(every) * weight).groupby(every["year"]).sum())
        assert_allclose(fit.index(grid=grid), index)
        assert covers(index, (density(every) * weight).groupby(every["year"]).sum()).all()

    def test_the_maps_follow_the_fish(self, fit):
        maps = fit.fields()
        assert list(maps) == ["All years", *range(2000, 2005)]
        for year in range(2000, 2005):
            both = maps["All years"]["effect"] + maps[year]["effect"]
            assert both.corr(np.log(density(maps[year].assign(year=year)))) > 0.95

    @pytest.mark.parametrize("turn", [0, 100])
    def test_no_meridian_is_special(self, fit, turn):
        sets = at_sea().eval(f"lon = (lon + {turn} + 180) % 360 - 180")
        assert_allclose(fit_mixed(sets, FIELDS).index(), fit.index(), rtol=2e-3)

    def test_a_year_that_left_half_the_ground_is_extrapolated(self):
        sets = at_sea().query("year != 2003 or lon < 180")
        shares = fit_mixed(sets, FIELDS).index().attrs["extrapolated"]
        assert 0.2 < shares.pop(2003) < 0.6 and not any(shares.values())

    def test_the_gradient_of_a_sum_over_cells(self):
        sets = at_sea(n=600).eval("area = lat // 20\nquarter = index % 4\ncatch = catch // 3")
        terms = "year + quarter*area + s(lat) + (1|year:area) + field(lon, lat, by=year)"
        fit = fit_mixed(sets, terms, "delta_gamma")
        grid, rng = sets[["lon", "lat", "area"]][:40], np.random.default_rng(1)
        base = area_average(fit.layout, fit.estimates, grid)
        steps = 1e-7 * rng.normal(size=(2, len(fit.rate.coefficients)))
        pairs = zip(fit.estimates, steps, strict=True)
        moved = [replace(each, coefficients=each.coefficients + step) for each, step in pairs]
        expected = steps[0] @ base.gradients[0] + steps[1] @ base.gradients[1]
        assert_allclose(area_average(fit.layout, moved, grid).logs - base.logs, expected, rtol=1e-3)

    def test_a_grid_of_areas_averages_the_other_factors(self, ragged):
        sets = ragged(1)
        sets.loc[sets["area"] == 3, "catch"] = 0
        fit = fit_mixed(sets, "year + area + gear + (1|year:area) + (1|quarter)")
        index = fit.index(grid=pd.DataFrame({"area": [0, 1, 3, 9], "weight": [1, 3, 4, 2]}))
        names = {"year": range(2000, 2006), "area": [0, 1], "gear": range(3)}
        every = pd.MultiIndex.from_product(names.values(), names=names).to_frame()
        rates = fit.predict(every.assign(hooks=1000, quarter=9)).groupby(["year", "area"])
        assert_allclose(index["index"], rates.agg(stats.gmean).unstack() @ [1 / 8, 3 / 8])
        assert index.attrs["left_out"] == pytest.approx(0.2)  # area 9; area 3 counts, as empty


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("year + s(dpeth)", "Did you mean `depth`"),
        ("year + s(depth, bs=5)", "cannot be a term"),
        ("year + (depth|vessel)", "cannot be a term"),
        ("year + s(print('run'))", "cannot be a term"),
        ("year + log(catch)", "cannot name it"),
        ("s(depth)", "needs year"),
        ("year + s(year)", r"s\(year\) repeats a factor"),
        ("year + vessel + linear(length)", r"linear\(length\) cannot be told apart"),
        ("year + linear(depth) + s(depth)", r"s\(depth\) cannot be told apart"),
        ("year + s(flag)", "`flag` is not a number"),
        ("year + s(one)", r"one value.*Drop s\(one\)"),
        ("year + log(vessel)", "no logarithm"),
        ("year + (1|blank)", "have no `blank`"),
        ("year + field(one, gear)", "four positions"),
        ("year + field(depth, month, by=vessel)", "`by` must be year"),
        ("year + (1|row) + (1|row:gear)", r"too large.*Drop \(1\|row"),
        ("year + linear(empty)", r"did not converge.*Drop linear\(empty\)"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why(terms, message):
    sets = sets_of(n=4500 if "row" in terms else 300).eval("length = 20 + vessel\nrow = index")
    sets = sets.assign(one=1, flag="JPN", gear=sets["row"] % 2, blank=sets["row"].shift())
    with pytest.raises(InputError, match=message):
        fit_glm(sets.assign(empty=(sets["catch"] == 0) * 1), terms)


def test_formulas_as_text():
    terms = "Year + a*b + ( 1 | year : a ) + field(Lon,lat, by = year) + s(`sea temp`)"
    assert split_terms(terms)[1:] == [
        *("a", "b", "a:b", "(1|year:a)", "field(Lon, lat, by=year)", "s(sea temp)")
    ]
    columns = ["year", "a", "b", "lon", "lat", "sea_temp"]
    assert columns_of(terms, [*columns, "other"]) == columns


def shocked(seed, shocks):
    """A flat stock over 12 years of 30 trips of 6 sets, by 15 vessels in 9 areas."""
    rng = np.random.default_rng(seed)
    ranges = {"month": 12, "area": 9, "vessel": 15}
    trips = pd.DataFrame({name: rng.integers(size, size=360) for name, size in ranges.items()})
    sets = trips.assign(trip=trips.index, year=trips.index // 30).loc[trips.index.repeat(6)]
    mean = 4 * shocks.draw(sets, rng) * rng.gamma(3, 1 / 3, len(sets))
    return sets.assign(hooks=1000, catch=rng.poisson(mean))


def coverage(terms, shocks, trials):
    """The share of years whose 95% limits hold the truth, by model and by clustered errors."""
    fits = [fit_mixed(shocked(seed, shocks), terms) for seed in range(trials)]
    flat = pd.Series(1.0, range(12))
    return [
        np.mean([covers(fit.index(errors=errors), flat) for fit in fits])
        for errors in ("model", "clustered")
    ]


class TestClusteredErrors:
    ALL = Shocks(trip=0.3, vessel=0.2, year_area=0.3, year_month=0.15)

    @pytest.mark.slow
    def test_they_cover_the_luck_that_no_term_holds(self):
        model, clustered = coverage("year + area + (1|vessel)", self.ALL, 25)
        assert model < 0.75 and 0.91 < clustered < 0.99

    def test_luck_that_a_term_holds_is_not_counted_twice(self):
        fit = fit_mixed(shocked(1, Shocks(year_area=0.4)), "year + area + (1|year:area)")
        model, clustered = fit.index(), fit.index(errors="clustered")
        assert 1 <= (clustered["se_log"] / model["se_log"]).mean() < 1.1
        assert "year by area" in clustered.attrs["errors"]["clusters"]
        assert model.attrs["errors"] == {"used": "model", "clusters": {}, "note": ""}

    def test_with_factors_alone_they_are_the_glm_engines(self):
        sets = shocked(1, self.ALL)
        ours, theirs = (
            f(sets, "year + area", "lognormal").index(errors="clustered")
            for f in (fit_mixed, fit_glm)
        )
        assert_allclose(ours, theirs, rtol=0.01)
