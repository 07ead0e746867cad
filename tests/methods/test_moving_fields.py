"""The terms of the default model, and what an index is held at."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import special, stats

import cpue_helpers as cpue
from cpue_helpers import InputError, diagnostics
from cpue_helpers.methods import models
from cpue_helpers.methods.engine import tweedie
from cpue_helpers.methods.engine.formula import parse

CASES = Path(__file__).parents[1] / "cases"
MOVING = (
    "field(lon, lat, k=20) + field(lon, lat, by=year, k=8) + field(lon, lat, rw=year, k=6)"
    " + field(lon, lat, cyclic=month, k=5)"
)


def draw(seed, n=1500, west_falls=0.0, migration=0.0):
    """Most sets are in the west, which may decline; the fish may go north each summer."""
    rng = np.random.default_rng(seed)
    east = np.where(rng.random(n) < 0.6, 0.4, 1) * rng.random(n)
    sets = pd.DataFrame({"year": 2001 + rng.integers(8, size=n), "month": rng.integers(1, 13, n)})
    sets = sets.assign(lon=10 * east, lat=rng.uniform(-5, 5, n), effort=rng.uniform(800, 1200, n))

    def density(rows):
        fall = west_falls * (rows["year"] - 2001) * special.expit((4 - rows["lon"]) * 2)
        return 6 * np.exp(-fall - migration * rows["lat"] / 5 * np.cos(np.pi * rows["month"] / 6))

    sets["fleet"], sets["x"] = rng.choice(["A", "B"], n, p=[0.8, 0.2]), rng.uniform(0, 2, n)
    sets["catch"] = rng.poisson(density(sets) * sets["effort"] / 1000 * rng.gamma(5, 0.2, n))
    levels = {"year": range(2001, 2009), "month": range(1, 13)}
    levels |= {"lon": np.arange(0.25, 10, 0.5), "lat": np.arange(-4.75, 5, 0.5)}
    cells = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return sets, density(cells).groupby(cells["year"]).mean()


@pytest.mark.parametrize(
    "term",
    [
        "s(x, k=5)",
        "s(x, by=fleet, k=4)",
        "offset(x)",
        "offset(log(x))",
        "field(lon, lat, rw=year, k=30)",
        "field(area, cyclic=month)",
    ],
)
def test_a_term_is_written_as_it_is_read(term):
    assert [str(each) for each in parse(term.replace(", ", " ,"))] == [term]


@pytest.mark.parametrize("term", ["s(x, k=1)", "s(x, y)", "linear(x, k=4)", "field(x)", "s(x"])
def test_a_term_that_means_nothing_is_refused(term):
    with pytest.raises(InputError, match="`k`|cannot be a term"):
        parse(term)


def test_the_normal_equations_of_moving_fields_are_those_of_their_columns_written_out():
    sets = draw(1, 400)[0]
    fit = cpue.fit(sets, f"year + fleet + s(x, by=fleet, k=4) + {MOVING}")
    matrix = fit.matrices.matrix
    columns = np.hstack([block.rows().toarray() for block in matrix.blocks])
    weight, local = np.random.default_rng(0).uniform(1, 2, matrix.rows), matrix.is_local
    whole, (core, edge, _) = columns.T * weight @ columns, matrix.gram(weight)
    assert_allclose(core, whole[np.ix_(~local, ~local)], atol=1e-7)
    assert_allclose(edge, whole[np.ix_(local, ~local)], atol=1e-7)
    assert_allclose(matrix.sum(weight), weight @ columns, atol=1e-7)
    expected = np.exp(fit.parts[0].eta)
    assert_allclose(fit.predict(sets)["catch"], expected, rtol=1e-8)


@pytest.mark.slow
def test_the_index_is_the_prediction_summed_over_the_cells_and_the_months():
    sets, truth = draw(2, west_falls=0.25, migration=1)
    fit = cpue.fit(sets, f"year + cyclic(month) + {MOVING}")
    grid = pd.DataFrame({"lon": [1, 5, 9, 9], "lat": [-4, 0, 1, 4], "weight": [1, 2, 3, 4]})
    every = grid.merge(sets[["year", "month"]].drop_duplicates(), how="cross")
    by_hand = (fit.predict(every)["cpue"] * every["weight"]).groupby(every["year"]).sum() / 120
    assert_allclose(cpue.get_index(fit, grid=grid).table["index"], by_hand, rtol=1e-8)

    index, fixed = cpue.get_index(fit), cpue.fit(sets, "year + cyclic(month) + field(lon, lat)")
    assert_allclose(index.table["index"], truth, rtol=0.15)  # in real units
    slope = np.log1p(cpue.percent_a_year(truth) / 100)
    assert cpue.get_index(fixed).trend().upper < index.trend().lower < slope < index.trend().upper


def test_fields_that_the_data_do_not_need_shrink_away():
    sets = draw(3)[0]
    fit = cpue.fit(sets, f"year + {MOVING}")
    assert fit.term_table()["edf"][1:].sum() < 124 / 5  # of 20 + 64 + 30 + 10 coefficients
    plain = cpue.get_index(fit.refit("year")).table
    assert (
        abs(np.log(cpue.get_index(fit).table["index"] / plain["index"])) < plain["se_log"]
    ).all()


def test_with_areas_alone_each_has_a_trend_of_its_own():
    sets, truth = draw(4, west_falls=0.25)
    sets = sets.assign(area=(sets["lon"] // 2).map("A{:.0f}".format))
    sets = sets[["year", "month", "area", "effort", "catch"]]
    fit = cpue.fit(sets)
    assert "field(area, rw=year)" in fit.formula
    assert abs(cpue.get_index(fit).trend().percent - cpue.percent_a_year(truth)) < 1.5


def test_a_sparse_file_keeps_a_fixed_map_and_says_so():
    fit = cpue.fit(draw(5, 140)[0].drop(columns=["fleet", "x"]))
    assert "rw=" not in fit.formula and "fixed_map" in [note.code for note in fit.notes]


def test_a_picked_model_that_fails_steps_down_and_a_typed_one_does_not(monkeypatch):
    def no_moving_field(records, terms, *more, real=models.fit_terms):
        if any(term.kind == "drift" for term in terms):
            raise InputError("The fit did not converge.")
        return real(records, terms, *more)

    monkeypatch.setattr(models, "fit_terms", no_moving_field)
    sets = draw(6, 400)[0].drop(columns=["fleet", "x"])
    fit = cpue.fit(sets)
    (warned,) = [note for note in fit.notes if note.severity == "warning"]
    assert warned.code == "simpler_model_used" and fit.formula in warned.text
    assert fit.formula == "year + cyclic(month) + field(lon, lat)"
    with pytest.raises(InputError, match="did not converge"):
        cpue.fit(sets, f"year + {MOVING}")


@pytest.mark.parametrize("family", ["negative_binomial", "tweedie", "delta_gamma"])
def test_the_index_is_in_real_units_whatever_one_stray_record_does(family):
    sets = draw(7)[0]
    sets["catch"] *= np.where(sets["fleet"] == "B", 4, 1)
    stray = pd.concat([sets, sets.head(1).assign(fleet="C", catch=1, effort=20_000)])
    clean, strayed = (
        cpue.get_index(cpue.fit(rows.reset_index(), "year + fleet", family)).table["index"]
        for rows in (sets, stray)
    )
    assert clean.mean() == pytest.approx(
        1000 * sets["catch"].sum() / sets["effort"].sum(), rel=0.02
    )
    assert_allclose(strayed, clean, rtol=0.02)


def test_a_reference_holds_levels_and_values():
    sets = draw(8)[0]
    fit = cpue.fit(sets, "year + fleet + s(x)")
    index = cpue.get_index(fit, reference={"Fleet": "b", "x": "1.5"}, errors="model", centred=False)
    at = fit.predict(pd.DataFrame({"year": range(2001, 2009), "fleet": "B", "x": 1.5}))
    assert_allclose(index.table[["index", "se_log"]], at[["cpue", "se_log"]], rtol=1e-8)
    for reference, said in [({"x": 9}, "runs from"), ({"fleet": "Z"}, "no fitted record")]:
        with pytest.raises(InputError, match=said):
            cpue.get_index(fit, reference=reference)
    with pytest.raises(InputError, match="names `gear`"):
        cpue.get_index(fit, reference={"gear": 1})


def test_a_grid_whose_covariates_differ_by_year_is_honoured():
    sets = draw(9)[0]
    sets["catch"] = np.random.default_rng(9).poisson(sets["catch"] * np.exp(sets["x"]))
    fit = cpue.fit(sets, "year + linear(x)")
    grid = pd.DataFrame({"year": np.repeat(range(2001, 2009), 2), "x": np.arange(16) / 8})
    by_hand = fit.predict(grid)["cpue"].groupby(grid["year"]).mean()
    assert_allclose(cpue.get_index(fit, grid=grid).table["index"], by_hand, rtol=1e-8)
    with pytest.raises(InputError, match="no cells for 2008"):
        cpue.get_index(fit, grid=grid[:-2])


def test_an_offset_is_statsmodels():
    sets = draw(10)[0]
    fit = cpue.fit(sets, "year + fleet + offset(log(x))")
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    exposure = sets["x"] * sets["effort"] / 1000
    theirs = smf.glm("catch ~ C(year) + fleet", sets, family=family, exposure=exposure).fit()
    assert_allclose(fit.predict(sets)["catch"], theirs.fittedvalues, rtol=1e-4)
    assert_allclose(fit.coefficients, np.transpose([theirs.params, theirs.bse]), 1e-3, 1e-4)


def test_each_fleet_gets_its_own_curve_of_the_rank_asked_for():
    sets = draw(11, 3000)[0]
    shape = np.where(sets["fleet"] == "A", np.sin(3 * sets["x"]), -sets["x"])
    sets["catch"] = np.random.default_rng(11).poisson(20 * np.exp(shape) * sets["effort"] / 1000)
    fit = cpue.fit(sets, "year + fleet + s(x, by=fleet)")
    for name, truth in [("A", lambda x: np.sin(3 * x)), ("B", np.negative)]:
        curve = fit.effects()[f"s(x, by=fleet): {name}"]
        assert np.ptp(curve["effect"] - truth(curve["x"])) < 0.25
    assert cpue.fit(sets, "year + s(x, k=3)").term_table()["edf"][1] <= 2


def test_each_part_of_a_delta_model_may_have_its_own_formula():
    sets = draw(12)[0]
    sets["catch"] *= np.random.default_rng(12).random(len(sets)) < special.expit(sets["x"])
    fit = cpue.fit(
        sets, "year + fleet * month", "delta_lognormal", encounter="year + month + linear(x)"
    )
    sets["caught"], some = (sets["catch"] > 0).astype(int), sets[sets["catch"] > 0]
    logit = smf.logit("caught ~ C(year) + C(month) + x", sets).fit(disp=False)
    size = smf.ols("np.log(1000 * catch / effort) ~ C(year) + fleet * C(month)", some).fit()
    both = logit.predict(sets) * np.exp(size.predict(sets) + size.scale / 2)
    assert_allclose(fit.predict(sets)["cpue"], both, rtol=1e-3)
    assert fit.parameters == pytest.approx(len(logit.params) + len(size.params))
    assert list(fit.effects(encounter=True)) == ["month", "linear(x)"]

    plain = diagnostics.delta_parts(cpue.fit(sets, "year", "delta_gamma")).table
    assert_allclose(plain["encounter probability"], sets.groupby("year")["caught"].mean(), 1e-6)


def test_the_halves_are_compared_when_one_has_few_records():
    sets = draw(13, 4000, west_falls=0.3)[0]
    sets = sets[(sets["lon"] < 5) | (np.arange(len(sets)) % 4 == 0)]
    found = diagnostics.halves(cpue.fit(sets, "year + field(lon, lat, k=20)"))
    assert found.table["n"].min() < len(sets) / 10
    assert [(note.code, note.severity) for note in found.notes] == [("trend_by_place", "warning")]


@pytest.mark.parametrize("power", [1.1, 1.5, 1.7, 1.8, 1.95])
def test_the_tweedie_likelihood_has_no_jumps(power):
    values, dispersions = np.geomspace(0.01, 500, 40), np.geomspace(0.2, 3, 12)
    shape, counts = (2 - power) / (power - 1), np.arange(1, 2000)[:, None]
    for dispersion in dispersions:
        number = tweedie.amounts(values, power, dispersion)
        each = stats.poisson.logpmf(counts, number)
        each += stats.gamma.logpdf(values, counts * shape, scale=values / (number * shape))
        exact = special.logsumexp(each, axis=0).sum()
        ours = tweedie.saturated(values, np.ones(40), power, (dispersion / 2, dispersion * 2))
        assert ours(dispersion) == pytest.approx(exact, abs=40 * 2e-6)


def catches(family, mean, setting, rng):
    if family == "negative_binomial":
        return rng.poisson(mean * rng.gamma(setting, 1 / setting, len(mean)))
    if family == "tweedie":
        power, dispersion = setting
        number = rng.poisson(tweedie.amounts(mean, power, dispersion))
        scale = dispersion * (power - 1) * mean ** (power - 1)
        return rng.gamma(number * (2 - power) / (power - 1), scale)
    share, shape = setting
    size = rng.gamma(shape, 1 / shape, len(mean))
    size = size if "gamma" in family else rng.lognormal(0, shape**-0.5, len(mean))
    return mean * size * (rng.random(len(mean)) < share ** (mean.mean() / mean) ** 0.5)


SWEEP = [
    *(("negative_binomial", theta) for theta in [0.15, 1, 1e4]),
    *(("tweedie", (p, d)) for p in [1.15, 1.5, 1.67, 1.73, 1.8, 1.9] for d in [0.4, 3]),
    *((f, (1, shape)) for f in ["gamma", "lognormal"] for shape in [0.4, 20]),
    *(
        (family, (share, shape))
        for family in ["delta_gamma", "delta_lognormal"]
        for share in [0.25, 0.7, 0.98]
        for shape in [0.5, 8]
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("family", "setting"), SWEEP)
def test_every_family_converges_with_fields_and_trips(family, setting):
    seed = SWEEP.index((family, setting))
    rng, sets = np.random.default_rng(seed), draw(seed, 700)[0]
    sets["trip"] = sets.groupby(["year", "month"]).ngroup()
    mean = 5 * np.exp(np.sin(sets["lon"] / 2) / 2 + rng.normal(0, 0.3, 96)[sets["trip"]])
    sets["catch"] = catches(family, mean.to_numpy(), setting, rng)
    for fields in [MOVING, "field(lon, lat, k=40) + field(lon, lat, by=year, k=20)"]:
        fit = cpue.fit(sets, f"year + (1|trip) + {fields}", family)
        assert np.isfinite(cpue.get_index(fit, errors="model").table["se_log"]).all()
        if family == "tweedie" and (sets["catch"] == 0).mean() > 0.05:  # zeros fix the power
            assert fit.power == pytest.approx(setting[0], abs=0.07)


def test_a_tweedie_catch_of_high_power_is_fitted_as_mgcv_fits_it():
    records = cpue.load(CASES / "logbooks" / "tweedie_power.csv.gz")
    fit = cpue.fit(records, "year + s(depth)")
    assert fit.power == pytest.approx(1.65, abs=0.02) and not cpue.get_index(fit).trend().direction


@pytest.mark.slow
def test_the_default_model_agrees_with_sdmtmbs_published_cod_index(public, reference):
    records = cpue.load(public("pacific_cod_tows.csv"), columns={"cpue": "density"})
    grid = cpue.inputs.read_grid(public("pacific_cod_grid.csv"), records)
    fit = cpue.fit(records, cpue.plan_model(records, grid=grid))
    theirs = reference("mixed_cod_fields")
    gap = np.log(cpue.get_index(fit, grid=grid).table["index"] / theirs["index"])
    assert "rw=year" in fit.formula and (abs(gap - gap.mean()) < 1.96 * theirs["se_log"]).all()
