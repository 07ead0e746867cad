"""`decompose` and `unstandardized` through `get_index`, and the decomposition's diagnostics."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import cpue_helpers as cpue
from cpue_helpers import InputError, diagnostics, get_index
from cpue_helpers.core.units import Units
from cpue_helpers.papers import albacore_months, laurec_le_gall

PAPER = laurec_le_gall.stocks()
YEARS = 6
CENTRING = np.eye(YEARS) - 1 / YEARS
FITS = {
    "decompose": lambda sets: cpue.decompose(sets, trend="stepwise"),
    "nominal": cpue.unstandardized,
}
each_centring = pytest.mark.parametrize("centred", [False, True])


def fishery(seed, by_area=0.0, by_vessel=0.0):
    """Drawn here, so that the simulator is not trusted. Vessels keep their skill for good."""
    rng = np.random.default_rng(seed)
    year, month, area, vessel = np.indices((YEARS, 12, 8, 6)).reshape(4, -1)
    shocks = rng.normal(0, by_area, (YEARS, 8))[year, area] + rng.normal(0, by_vessel, 6)[vessel]
    catch = rng.poisson(8 * np.exp(shocks + 0.3 * np.cos(month * np.pi / 6)))
    labels = {"year": 2001 + year, "month": month + 1, "lat": 10.0 * area - 35, "vessel": vessel}
    return pd.DataFrame(labels).assign(lon=5.0, hooks=1000, catch=catch)


@pytest.mark.slow
@pytest.mark.parametrize("method", FITS)
@pytest.mark.parametrize("errors", ["model", "clustered"])
def test_each_error_is_the_spread_of_what_it_measures_over_many_fisheries(method, errors):
    shocks = {"by_area": 0.25, "by_vessel": 0.25} if errors == "clustered" else {}
    draws = [fishery(seed, **shocks) for seed in range(300)]
    logs = np.log([sets.groupby("year")["catch"].mean() for sets in draws])
    if method == "decompose":  # with even effort, a level is the geometric mean of the months
        means = [sets.groupby(["year", "month"])["catch"].mean() for sets in draws]
        logs = np.log(means).reshape(-1, YEARS, 12).mean(axis=2)
    fits = [FITS[method](sets) for sets in draws[:20]]
    for centred, values in [(False, logs), (True, logs @ CENTRING)]:
        said = [get_index(fit, errors=errors, centred=centred).table["se_log"] for fit in fits]
        ratio = np.median(said) / values.std(axis=0).mean()
        # Nominal CPUE's own error counts the season as noise, though the calendar is fixed.
        assert ratio == pytest.approx(1.17 if (method, errors) == ("nominal", "model") else 1, 0.15)
    if errors == "clustered":  # the vessels' skill moves every year alike, so the two differ
        assert logs.std(axis=0).mean() > 1.4 * (logs @ CENTRING).std(axis=0).mean()


@each_centring
@pytest.mark.parametrize("model", ["multiplicative", "additive"])
def test_the_models_errors_match_statsmodels(model, centred):
    months = PAPER["S1+S2"].query("1962 <= year <= 1967")
    response = "np.log(cpue)" if model == "multiplicative" else "cpue"
    wls = smf.wls(f"{response} ~ 0 + C(year) + C(month, Sum)", months, weights=months["effort"])
    theirs = wls.fit()
    to_logs = np.diag(1 / theirs.params[:YEARS]) if model == "additive" else np.eye(YEARS)
    contrasts = CENTRING @ to_logs if centred else to_logs
    fit = cpue.decompose(months, model=model, trend="stepwise")
    ours = get_index(fit, errors="model", centred=centred, autocorrelated=False)
    covariance = theirs.cov_params().to_numpy()[:YEARS, :YEARS]
    assert_allclose(ours.table["se_log"] ** 2, np.diag(contrasts @ covariance @ contrasts.T))
    assert (ours.errors, ours.centred, ours.notes) == ("model", centred, ())


@each_centring
def test_nominal_cpue_has_the_errors_of_a_ratio_estimate(centred):
    sets = fishery(1).assign(hooks=lambda t: 500 + 200 * t["vessel"])
    variances = []
    for _, year in sets.groupby("year"):
        slopes = np.array([1, -1]) / year[["catch", "hooks"]].mean()
        variances.append(slopes @ year[["catch", "hooks"]].cov() @ slopes / len(year))
    index = get_index(cpue.unstandardized(sets), errors="model", centred=centred)
    assert_allclose(index.table["se_log"] ** 2, CENTRING**2 @ variances if centred else variances)
    assert_allclose(index.table["index"], cpue.nominal(sets))
    assert index.unit == "Fish per 1,000 hooks"


@each_centring
def test_a_ready_made_series_has_only_the_models_errors_and_says_so(centred):
    fit = cpue.decompose(PAPER["N2"], trend="stepwise")
    asked, model = (get_index(fit, errors=kind, centred=centred) for kind in ("clustered", "model"))
    assert_allclose(asked.table, model.table)
    assert asked.errors == "model" and [note.code for note in asked.notes] == ["errors"]


def test_the_records_are_kept_in_the_fit_and_not_in_a_table():
    sets = fishery(2, by_area=0.3)
    assert not cpue.monthly_cpue(sets).attrs
    for fit in cpue.decompose(sets, trend="stepwise"), cpue.drifting_season(sets):
        index = get_index(pickle.loads(pickle.dumps(fit)))
        assert index.clusters["year by area"] == 8 * YEARS and index.unit == "Fish per 100 hooks"
        assert_allclose(index.nominal, cpue.nominal(sets, 100))


def test_the_old_names_take_records_and_give_what_get_index_takes():
    records = cpue.Records.of(fishery(2, by_area=0.3))
    new = get_index(cpue.decompose(records)).table
    for given in records, cpue.monthly_index(records):
        assert_allclose(get_index(cpue.deseasonalize(given)).table, new)
        assert_allclose(cpue.deseasonalize(given).index(errors="clustered"), new)
    assert_allclose(cpue.nominal_index(records)["index"], cpue.nominal(records, 1))


def test_other_effort_is_counted_singly():
    tows = pd.DataFrame({"year": 2001, "month": 1, "catch": [30, 10], "effort": [3, 2]})
    records = replace(cpue.Records(tows), units=Units("kg", "hours"))
    assert cpue.monthly_cpue(records)[["cpue", "effort"]].to_numpy().tolist() == [[8, 5]]
    assert get_index(cpue.unstandardized(records)).unit == "kg per hour"


def test_a_fishing_years_months_run_in_order():
    step = np.arange(72)
    months = pd.DataFrame({"year": 2001 + step // 12, "month": (step + 9) % 12 + 1})
    months["cpue"] = 0.98**step * np.where(months["month"] == 12, 3, 1)
    fit = cpue.decompose(cpue.Records(months, year_start=10), degree=1)
    assert_allclose(fit.seasonal / fit.seasonal[1], [1] * 11 + [3])
    table = albacore_months.by_month(fit.series)["cpue"]
    assert list(table)[:3] == ["year", "Oct", "Nov"] and table["Dec"][0] == 3 * 0.98**2


def test_months_without_a_catch_are_counted_and_still_lower_nominal_cpue():
    sets = fishery(3)
    sets.loc[(sets["year"] == 2002) & (sets["month"] < 4), "catch"] = 0
    used, series = albacore_months.split(cpue.Records.of(sets), {}, [], "regression", "mixed")
    assert not used.dropped and not cpue.decompose(*series.values(), model="mixed").notes
    used, series = albacore_months.split(used, {}, [], "regression", "multiplicative")
    fit = cpue.decompose(*series.values())
    assert list(used.dropped.values()) == [3 * 8 * 6]
    assert [(n.code, n.severity) for n in fit.notes] == [("months_without_catch", "warning")]
    assert_allclose(get_index(fit, errors="model").nominal, cpue.nominal(sets, 100))


@pytest.mark.parametrize(
    "wrong",
    [{"method": "loess"}, {"model": "log"}, {"trend": "flat"}, {"degree": -1}, {"weighted": "no"}],
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"`{next(iter(wrong))}`"):
        cpue.decompose(PAPER["N2"], **wrong)


@pytest.mark.parametrize("column", ["month", "catch", "hooks"])
def test_a_missing_column_is_named(column):
    with pytest.raises(InputError, match=f"no `{column.replace('hooks', 'effort')}`"):
        cpue.decompose(fishery(1).drop(columns=column))


def test_the_diagnostics_match_statsmodels():
    months = PAPER["N1+N2"].assign(t=lambda m: m["year"] - 1967 + m["month"] / 12)
    fit, weights = cpue.decompose(months), months["effort"] / months["effort"].mean()
    logs, plain = (
        smf.wls(f"{y} ~ t + I(t**2) + I(t**3) + C(month)", months, weights=weights).fit()
        for y in ("np.log(cpue)", "cpue")
    )
    aic = diagnostics.rival_models(fit).table["AIC"]
    assert_allclose(aic[:2], [logs.aic + 2 + 2 * np.log(months["cpue"]).sum(), plain.aic + 2])
    assert diagnostics.degrees(fit).table["residual variance"][3] == pytest.approx(logs.scale)
    row, scaled = diagnostics.monthly_residuals(fit).table.iloc[0], np.asarray(logs.wresid)
    assert row["skewness"] == pytest.approx(stats.skew(scaled, bias=False))
    assert row["lag-one correlation"] == pytest.approx(np.corrcoef(scaled[1:], scaled[:-1])[0, 1])
    with pytest.raises(InputError, match="`fit` must come from `decompose`"):
        diagnostics.serial_correlation(cpue.unstandardized(fishery(1)))


def test_a_monthly_table_that_also_has_its_catch_keeps_its_own_cpue():
    months = PAPER["N2"].assign(catch=1, hooks=1000)
    assert_allclose(cpue.monthly_cpue(months)[["cpue", "effort"]], months[["cpue", "effort"]])
