"""The library as a script would use it: load, fit, get_index, plot and the diagnostics."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import cpue_helpers as cpue
from cpue_helpers import InputError, diagnostics

CASES = Path(__file__).parent / "cases" / "models"
FAMILIES = ["negative_binomial", "tweedie", "lognormal", "delta_lognormal", "delta_gamma"]
EVERY_TERM = (
    "year + cyclic(month) + s(depth) + log(effort) + (1|vessel) + field(lon, lat)"
    " + field(lon, lat, by=year)"
)


@pytest.fixture(scope="module")
def sets():
    records = cpue.datasets.logbook().records
    return records[records["year"] < 2016].reset_index(drop=True)


@pytest.fixture(scope="module")
def mixed(sets):
    return cpue.fit(cpue.load(sets.iloc[::3]), EVERY_TERM)


def test_a_slope_of_noise_does_not_change_what_se_log_means():
    table = cpue.load(CASES / "rare_level.csv").table
    table = table.assign(x=np.random.default_rng(1).normal(size=len(table)))
    for errors in ["model", "clustered"]:
        plain, sloped = (
            cpue.get_index(cpue.fit(table, f"year + quarter + gear{more}"), errors=errors).table
            for more in ["", " + linear(x)"]
        )
        assert_allclose(plain["se_log"], sloped["se_log"], rtol=0.03)
        assert 0.05 < plain["se_log"].median() < 0.09  # mgcv gives about 0.07


def test_the_index_does_not_depend_on_the_unit_of_weight():
    kg, tonnes = (
        cpue.fit(cpue.load(CASES / f"weight_{unit}.csv", catch_unit=unit), "year + quarter")
        for unit in ["kg", "tonnes"]
    )
    assert kg.family == tonnes.family == "tweedie"
    one, other = cpue.get_index(kg).table, cpue.get_index(tonnes).table
    assert_allclose(one["se_log"], other["se_log"], rtol=1e-3)
    assert_allclose(one["index"], 1000 * other["index"], rtol=1e-3)
    with pytest.raises(InputError, match="a catch in kg"):
        kg.refit(family="negative_binomial")


def test_the_old_calls_no_longer_mislead_in_silence(ragged):
    old = cpue.fit_glm(ragged(1), "year + quarter + area")
    assert_frame_equal(old.index(0.95, "clustered"), old.index(errors="clustered"))
    with pytest.warns(UserWarning, match="in kg"):
        cpue.fit_glm(cpue.read_records(CASES / "weight_kg.csv", catch_unit="kg"))


@pytest.mark.parametrize("slope", ["", " + linear(x)"])
def test_coefficients_predictions_and_both_kinds_of_error_are_statsmodels(ragged, slope):
    sets = ragged(2).assign(x=lambda rows: np.sin(np.arange(len(rows))) * 30 + 100)
    sets["y"] = np.log(1000 * sets["catch"] / sets["hooks"] + 1)
    theirs = smf.ols("y ~ C(year) + C(quarter) + C(gear)" + " + x" * bool(slope), sets).fit()
    fit = cpue.fit(sets, "year + quarter + gear" + slope, "lognormal")
    assert list(fit.coefficients.index[[0, 1, 6]]) == ["Intercept", "year[2001]", "quarter[2]"]
    assert_allclose(fit.coefficients["estimate"], theirs.params, atol=1e-6)
    assert_allclose(fit.covariance, theirs.cov_params(), rtol=1e-3, atol=1e-12)

    ours, frame = fit.predict(sets.head(20)), theirs.get_prediction(sets.head(20)).summary_frame()
    ends = frame[["mean", "mean_ci_lower", "mean_ci_upper"]] + theirs.scale / 2
    assert_allclose(ours[["cpue", "lower", "upper"]], np.exp(ends) - 1, rtol=1e-3)
    assert_allclose(ours["catch"], ours["cpue"] * sets["hooks"].head(20) / 1000)

    caught = sets[sets["catch"] > 0].assign(y=lambda rows: np.log(rows["catch"] / rows["hooks"]))
    theirs = smf.ols(
        "y ~ 0 + C(year) + C(quarter, Sum) + C(gear, Sum)" + " + center(x)" * bool(slope), caught
    ).fit()
    fit = cpue.fit(caught, "year + quarter + gear" + slope, "lognormal", constant=0)
    years, centre = theirs.cov_params().to_numpy()[:6, :6], np.eye(6) - 1 / 6
    for centred, covariance in [(False, years), (True, centre @ years @ centre)]:
        index = cpue.get_index(fit, errors="model", centred=centred, reference="equal")
        assert index.centred is centred and index.errors == "model"
        assert_allclose(index.table["se_log"], np.sqrt(covariance.diagonal()), rtol=1e-3)


def test_an_interaction_with_an_empty_cell_is_coded_as_r_codes_it(ragged):
    sets = ragged(2)
    fit = cpue.fit(sets, "year + quarter * area")
    assert "quarter:area[3:2]" not in fit.coefficients.index
    assert len(fit.coefficients) == fit.parameters == 1 + 5 + 3 + 4 + 11
    design = smf.ols("catch ~ C(year) + C(area) * C(quarter)", sets).data.orig_exog
    design = design.loc[:, design.any()]
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    theirs = sm.GLM(sets["catch"], design, family, exposure=sets["hooks"] / 1000).fit()
    for ours, name in [
        ("area[1]", "C(area)[T.1]"),
        ("quarter:area[2:3]", "C(area)[T.3]:C(quarter)[T.2]"),
    ]:
        assert_allclose(fit.coefficients.loc[ours], [theirs.params[name], theirs.bse[name]], 1e-4)


def test_a_delta_model_gives_both_parts_and_predicts_their_product(ragged):
    sets = ragged(3, rate=0.6).assign(caught=lambda rows: (rows["catch"] > 0).astype(int))
    fit = cpue.fit(sets, "year + gear", "delta_gamma")
    logit = smf.logit("caught ~ C(year) + C(gear)", sets).fit(disp=False)
    assert_allclose(
        fit.coefficients.filter(like="encounter", axis=0).T, [logit.params, logit.bse], 1e-4
    )
    some = sets[sets["caught"] == 1]
    gamma = sm.families.Gamma(sm.families.links.Log())
    size = smf.glm(
        "catch ~ C(year) + C(gear)", some, family=gamma, exposure=some["hooks"] / 1000
    ).fit()
    rate = size.get_prediction(sets.head(9), exposure=np.ones(9))
    odds = logit.get_prediction(sets.head(9))
    ours = fit.predict(sets.head(9))
    assert_allclose(ours["cpue"], rate.predicted * odds.predicted, rtol=1e-4)
    expected = np.hypot(rate.se / rate.predicted, odds.se / odds.predicted)
    assert_allclose(ours["se_log"], expected, rtol=1e-3)


def test_clustered_errors_of_the_level_are_those_of_the_trips_means():
    rng = np.random.default_rng(4)
    sets = pd.DataFrame({"year": np.repeat([1, 2, 3, 4], 300), "trip": np.arange(1200) // 10})
    logs = rng.normal(0, 0.5, 120)[sets["trip"]] + rng.normal(0, 0.3, 1200)
    sets = sets.assign(catch=np.exp(logs), effort=1000)
    means = pd.Series(logs).groupby([sets["year"], sets["trip"]]).mean()
    level = np.sqrt(means.groupby("year").var().mean() / 30)
    for reml in (False, True):
        fit = cpue.fit(sets, "year", "lognormal", constant=0, reml=reml)
        for centred, share in [(False, 1), (True, 3 / 4)]:
            se = cpue.get_index(fit, centred=centred).table["se_log"]
            assert_allclose(se, level * np.sqrt(share), rtol=0.03)


def test_a_fit_prints_briefly_and_pickles(mixed, sets):
    for fit in [mixed, cpue.fit(sets, "year + quarter", "delta_lognormal")]:
        again = pickle.loads(pickle.dumps(fit))
        assert len(repr(fit)) < 500 and fit.formula in repr(fit)
        assert again.family is fit.family
        assert_frame_equal(cpue.get_index(again).table, cpue.get_index(fit).table)
        assert_frame_equal(again.predict(sets.head()), fit.predict(sets.head()))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("formula", ["year + quarter * area", "year + s(depth) + (1|vessel)"])
@pytest.mark.slow
def test_every_diagnostic_takes_every_kind_of_fit(sets, family, formula):
    fit = cpue.fit(cpue.load(sets.iloc[::4], area_size=10), formula, family)
    names = ["residuals", "influence", "steps", "retrospective", "cross_validate", "zeros"]
    for name in names:
        result = getattr(diagnostics, name)(fit)
        assert len(result.table) and cpue.plots.drawable(result), name
        assert all(isinstance(note, cpue.Note) for note in result.notes)
    last = list(diagnostics.steps(fit).lines.values())[-1]
    assert_allclose(last, cpue.get_index(fit).table["index"])


def test_influence_is_the_mean_of_a_terms_effect_over_each_years_records(sets):
    caught = sets[sets["catch"] > 0].assign(y=lambda rows: np.log(rows["catch"] / rows["hooks"]))
    theirs = smf.ols("y ~ C(year) + C(quarter) + depth", caught).fit()
    fit = cpue.fit(caught, "year + quarter + linear(depth)", "lognormal", constant=0)
    found = diagnostics.influence(fit)
    depth = caught["depth"] - caught["depth"].mean()
    d = theirs.params["depth"] * depth.groupby(caught["year"]).mean()
    term = found.terms["linear(depth)"]
    assert_allclose(term.by_year, np.exp(d), rtol=1e-6)
    assert term.overall == pytest.approx(np.expm1(d.abs().mean()))
    classes = depth.groupby(pd.qcut(caught["depth"], 10), observed=True).mean()
    assert_allclose(term.coefficients["effect"], theirs.params["depth"] * classes, rtol=1e-6)
    assert_allclose(term.coefficients["se"], theirs.bse["depth"] * classes.abs(), rtol=1e-3)
    assert_allclose(term.distribution.sum(axis=1), 1)


def test_each_term_of_a_mixed_model_has_its_influence_plot(mixed):
    found = diagnostics.influence(mixed)
    assert list(found.terms) == EVERY_TERM.split(" + ")[1:-1]
    for name, term in found.terms.items():
        # Classes and boxes blur a smooth or a field a little, and vessels not at all.
        blurred = np.exp(term.distribution @ term.coefficients["effect"])
        assert_allclose(blurred, term.by_year, rtol=1e-9 if "vessel" in name else 0.05)
    top, bubbles, side = cpue.plot(found, term="(1|vessel)").axes
    assert_allclose(side.lines[0].get_xdata(), found.terms["(1|vessel)"].by_year)
    assert not bubbles.get_xticklabels()  # no vessel is named


def test_a_quarterly_index_keeps_its_years_and_quarters():
    sets = pd.MultiIndex.from_product([[2001, 2002, 2003], [1, 2, 3, 4], range(5)]).to_frame()
    sets = sets.set_axis(["year", "quarter", "set"], axis=1).reset_index(drop=True)
    sets = sets.assign(effort=1000, catch=np.random.default_rng(0).negative_binomial(2, 0.1, 60))
    fit = cpue.fit(sets, "year + quarter", time_step="quarter")
    index, means = cpue.get_index(fit), sets.groupby(["year", "quarter"])["catch"].mean()
    assert_allclose(index.table.set_index(["year", "quarter"])["index"], means, rtol=1e-6)
    assert list(fit.records.table["year"].unique()) == [2001, 2002, 2003]
    assert_allclose(fit.predict(sets.tail(1))["catch"], means.iloc[-1], rtol=1e-6)
    slope = np.polyfit(np.arange(12) / 4, np.log(means), 1)[0]
    assert index.trend().slope == pytest.approx(slope, abs=1e-6)  # a year's, not a quarter's
    assert {note.code for note in diagnostics.check(fit)} >= {"family"}


def test_rows_with_a_blank_are_counted_and_said(sets):
    fit = cpue.fit(sets.assign(depth=sets["depth"].mask(sets.index < 7)), "year + s(depth)")
    assert fit.records.screening.to_numpy().tolist() == [["no depth", 7], ["kept", len(sets) - 7]]
    assert "blanks" in [note.code for note in fit.notes]


def test_a_fields_fit_does_not_depend_on_the_signs_of_its_eigenvectors(sets, monkeypatch):
    from scipy import linalg

    def turned(matrix, real=linalg.eigh):
        roots, axes = real(matrix)
        return roots, axes * (-1) ** np.arange(len(roots))

    one = cpue.fit(sets.iloc[::4], "year + field(lon, lat)")
    monkeypatch.setattr(linalg, "eigh", turned)
    assert one.refit().parameters == pytest.approx(one.parameters, rel=1e-9)


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda fit: cpue.fit("sets.csv"), "`load` makes Records"),
        (lambda fit: cpue.fit(fit.records, ["year"]), "A formula is text"),
        (lambda fit: cpue.fit(fit.records, "year + dept"), "Did you mean `depth`"),
        (lambda fit: cpue.fit(fit.records, "catch ~ year"), "cannot be a term"),
        (lambda fit: cpue.fit(fit.records, "quarter"), "needs year"),
        (lambda fit: cpue.fit(fit.records, "year", "tweedy"), "Did you mean `tweedie`"),
        (lambda fit: cpue.fit(fit.records, "year", per_hooks=-1), "`per_hooks`"),
        (lambda fit: cpue.fit(fit.records, "year", time_step="month"), "`time_step`"),
        (lambda fit: cpue.fit(fit.records.table.drop(columns="effort")), "`effort`"),
        (lambda fit: cpue.get_index(fit.records), "takes a fit"),
        (lambda fit: cpue.get_index(fit, errors="robust"), "`errors`"),
        (lambda fit: cpue.get_index(fit, confidence=95), "`confidence`"),
        (lambda fit: cpue.get_index(fit, centered=False), "Did you mean `centred`"),
        (lambda fit: cpue.get_index(fit, grid="grid.csv"), "`grid`"),
        (lambda fit: cpue.get_index(fit, area_weights={"a": 1}), "`area_weights`"),
        (lambda fit: fit.refit(familly="gamma"), "`familly`"),
        (lambda fit: fit.predict(pd.DataFrame({"year": [2011]})), "quarter"),
        (lambda fit: diagnostics.steps(cpue.get_index(fit)), "takes a model"),
        (lambda fit: diagnostics.retrospective(fit, peels=0), "`peels`"),
        (lambda fit: cpue.plot(diagnostics.influence(fit), term="gear"), "one of quarter"),
    ],
)
def test_a_wrong_argument_is_named(sets, call, said):
    with pytest.raises(InputError, match=said):
        call(cpue.fit(sets, "year + quarter"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["vessel_turnover", "one_outlier", "weight_kg", "gear_change"])
def test_with_no_arguments_the_library_gives_what_the_command_gives(name, analyse):
    run = analyse("standardize", CASES / f"{name}.csv")
    fit = cpue.fit(cpue.load(CASES / f"{name}.csv"))
    index = cpue.get_index(fit)
    assert_frame_equal(
        index.table, run.table("index")[list(index.table)], rtol=1e-6, check_dtype=False
    )
    cpue.export.stock_synthesis(index, run.folder / "ours.dat")
    theirs = run.folder / "exports" / "stock_synthesis.dat"
    assert (run.folder / "ours.dat").read_text() == theirs.read_text()
    warned = [note.text for note in diagnostics.check(fit) if note.severity == "warning"]
    assert sorted(warned) == sorted(json.loads((run.folder / "run.json").read_text())["warnings"])
