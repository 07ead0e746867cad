"""What a working group asks for, each against a hand calculation, a library or a known truth."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import cpue_helpers as cpue
from cpue_helpers import InputError, diagnostics, papers
from cpue_helpers.running.jobs import plan


def simulated(seed=0, n=1200):
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame({"year": rng.integers(2001, 2007, n), "area": rng.choice([*"NS"], n)})
    sets = sets.assign(effort=rng.uniform(500, 1500, n), vessel=rng.integers(0, 8, n))
    rate = 2 * 0.9 ** (sets["year"] - 2001) * np.where(sets["area"] == "N", 3, 1)
    return sets.assign(catch=rng.poisson(rng.gamma(3, rate * sets["effort"] / 3000)))


def codes(result):
    return [note.code for note in result.notes]


FLEET = pd.DataFrame(
    [("A", y, t, 10) for y in (2001, 2002, 2003) for t in (1, 2)]
    + [("A", 2004, 1, 10)]  # too few trips that year, yet a core vessel's record
    + [("B", y, 1, 5) for y in (2001, 2002, 2003) for _ in range(2)]  # two sets of one trip
    + [("C", y, t, 20) for y in (2002, 2005) for t in (1, 2)]
    + [(None, 2003, 1, 20)],
    columns=["vessel", "year", "trip", "catch"],
).assign(effort=1000)


def test_core_vessels_count_trips_or_records():
    core = cpue.core_vessels(cpue.Records(FLEET), {"years": 3, "trips": 2})
    assert core.records.table["vessel"].tolist() == ["A"] * 7
    assert core.records.dropped == {"no vessel": 1, "not a core vessel": 10}
    assert core.table["vessels"].tolist() == [2, 2, 1]
    assert core.table["% of catch"].tolist() == [75, 75, 35]
    assert core.notes[-1].code == "years_lost" and core.notes[-1].years == (2005,)
    by_sets = cpue.core_vessels(cpue.Records(FLEET), {"years": 3, "records": 2})
    assert set(by_sets.records.table["vessel"]) == {"A", "B"}
    assert by_sets.activity.table.to_numpy().tolist() == [[2, 2, 2, 0], [2, 2, 2, 1]]
    assert by_sets.activity.table.index.tolist() == [0, 1]


@pytest.mark.parametrize(
    "drop, rule, cause",
    [
        ([], {"years": 4, "trips": 2}, "the most that any vessel has is 3"),
        ([], {"yeras": 2}, "a rule such as"),
        (["trip"], {"trips": 2}, "has no `trip`"),
        (["vessel"], {"years": 2}, "has no `vessel`"),
    ],
)
def test_a_rule_that_cannot_be_met_says_why(drop, rule, cause):
    with pytest.raises(InputError, match=cause):
        cpue.core_vessels(cpue.Records(FLEET.drop(columns=drop)), rule)


@pytest.fixture
def reef():
    rng, sets = np.random.default_rng(2), simulated()
    home = rng.random(len(sets)) < 0.5
    for name, (there, elsewhere) in {"a": (0.7, 0.2), "b": (0.1, 0.6), "c": (0.5, 0.3)}.items():
        sets[name] = 3 * (rng.random(len(sets)) < np.where(home, there, elsewhere))
    return sets.assign(catch=sets["catch"] * home)


def test_stephens_maccall_agrees_with_statsmodels(reef):
    found = cpue.stephens_maccall(cpue.Records(reef), ["catch", "a", "b", "c"])
    caught = reef["catch"] > 0
    peer = sm.Logit(1 * caught, sm.add_constant(1.0 * (reef[[*"abc"]] > 0))).fit(disp=0)
    assert found.table["coefficient"].to_numpy() == pytest.approx(peer.params.to_numpy(), abs=1e-7)
    assert found.table["se"].to_numpy() == pytest.approx(peer.bse.to_numpy(), rel=1e-6)
    p = peer.predict()
    best = min(np.unique(p), key=lambda cut: abs((p >= cut).sum() - caught.sum()))
    assert found.threshold == pytest.approx(best)
    assert found.records.table.index.equals(reef.index[p >= best])
    assert (found.records.table["catch"] == 0).any()
    assert found.records.screening["rows"].sum() == len(reef)
    assert codes(found) == ["subset"]


def test_a_copy_of_the_catch_among_the_species_is_named(reef):
    records = cpue.Records(reef.assign(kept=reef["catch"] // 2, none=0))
    assert "separation" in codes(cpue.stephens_maccall(records, ["a", "kept"]))
    with pytest.raises(InputError, match="in no record"):
        cpue.stephens_maccall(records, ["a", "none"])


def test_the_number_of_target_clusters_can_be_set(reef):
    for n in (2, 6):
        assert (
            len(cpue.cluster_targets(cpue.Records(reef), ["catch", *"ab"], clusters=n).mixes) == n
        )


@pytest.mark.parametrize("step", ["year", "quarter"])
def test_creep_divides_the_index_and_nothing_else(step, tmp_path):
    sets = simulated().query("year != 2003").assign(quarter=lambda t: t.index % 4 + 1)
    fit = cpue.fit(sets, "year + area", time_step=step)
    plain, crept = cpue.get_index(fit), cpue.get_index(fit, creep=0.02)
    elapsed = plain.table["year"] - 2001 + (plain.table.get("quarter", 1) - 1) / 4
    for name in ("index", "lower", "upper"):
        assert np.allclose(crept.table[name], plain.table[name] / 1.02**elapsed)
    assert crept.table["se_log"].equals(plain.table["se_log"])
    assert crept.records.table["effort"].equals(sets["effort"])
    assert "creep" in codes(crept) and "creep" not in codes(plain)
    with pytest.raises(InputError, match="0.02 for 2%"):
        cpue.get_index(fit, creep=2)


EFFORT = pd.DataFrame(
    [(y, a, w * (y - 2000)) for y in range(2001, 2007) for a, w in [("N", 10), ("S", 90)]],
    columns=["year", "area", "weight"],
)


@pytest.mark.parametrize("family", ["negative_binomial", "lognormal", "delta_lognormal"])
def test_a_total_is_the_sum_of_the_predicted_catches(family):
    fit = cpue.fit(simulated(), "year + area", family)
    total = cpue.get_index(fit, average="total", grid=EFFORT)
    expected = fit.predict(EFFORT.assign(effort=1000 * EFFORT["weight"]))["catch"]
    assert np.allclose(total.table["index"], expected.groupby(EFFORT["year"]).sum())
    assert not total.centred


def test_a_total_of_one_cell_has_that_prediction_s_interval():
    fit, cell = cpue.fit(simulated(), "year + area"), EFFORT.query("area == 'S'")
    total = cpue.get_index(fit, average="total", grid=cell, errors="model").table
    predicted = fit.predict(cell)[["cpue", "lower", "upper"]].mul(cell["weight"], axis=0)
    assert np.allclose(total[["index", "lower", "upper"]], predicted, rtol=1e-3)


@pytest.mark.slow
def test_a_total_s_interval_covers_the_fleet_s_expected_catch():
    truth = (2 * 0.9 ** np.arange(6) * (3 * 10 + 90)) * np.arange(1, 7)
    covered = []
    for seed in range(60):
        fit = cpue.fit(simulated(seed, 600), "year + area")
        total = cpue.get_index(fit, average="total", grid=EFFORT).table
        covered += [*(total["lower"] < truth) & (truth < total["upper"])]
    assert 0.92 < np.mean(covered) < 0.985


def test_each_region_and_quarter_sums_its_own_cells():
    sets = simulated().assign(quarter=lambda t: t.index % 2 + 1)
    regions = cpue.Records(sets).split({"North": "area == 'N'", "South": "area == 'S'"})
    for (name, records), weight in zip(regions.items(), [10, 90], strict=True):
        fit = cpue.fit(records, "year")
        total = cpue.get_index(fit, average="total", grid=EFFORT).table["index"]
        assert np.allclose(total, cpue.get_index(fit).table["index"] * weight * np.arange(1, 7)), (
            name
        )
    fit = cpue.fit(sets, "year", time_step="quarter")
    months = pd.DataFrame({"month": [1, 2, 5], "weight": [1, 2, 7]})
    total = cpue.get_index(fit, average="total", grid=months).table["index"]
    assert np.allclose(total / cpue.get_index(fit).table["index"], [3, 7] * 6)


def test_a_total_needs_weights_and_names_what_it_leaves_out():
    fit = cpue.fit(simulated(), "year + area")
    with pytest.raises(InputError, match="needs a `grid` with a `weight`"):
        cpue.get_index(fit, average="total", grid=EFFORT.drop(columns="weight"))
    wider = pd.concat([EFFORT, EFFORT.assign(area="unobserved")])
    assert "total_left_out" in codes(cpue.get_index(fit, average="total", grid=wider))
    assert "total_left_out" not in codes(cpue.get_index(fit, average="total", grid=EFFORT))


@pytest.mark.parametrize("family", ["negative_binomial", "lognormal", "delta_gamma", "tweedie"])
def test_every_family_s_score_of_counts_is_a_probability(family):
    fit = cpue.fit(simulated(), "year + area", family)
    every = pd.DataFrame({"catch": range(400), "year": 2004, "area": "S", "effort": 800.0})
    assert np.exp(fit.log_score(every, whole=True)).sum() == pytest.approx(1, abs=1e-5)


def test_the_lognormal_s_score_is_scipy_s_on_the_catch_s_scale():
    fit = cpue.fit(simulated(), "year", "lognormal")
    rows = pd.DataFrame({"catch": [0, 3], "year": 2001, "effort": 2000.0})
    median = 2 * (cpue.get_index(fit).table["index"][0] + 1)
    catch = stats.lognorm(np.sqrt(fit.log_variance), loc=-2, scale=median)
    assert np.allclose(fit.log_score(rows), [catch.logcdf(0), catch.logpdf(3)])
    assert np.allclose(
        np.exp(fit.log_score(rows, True)), np.diff(catch.cdf([-2, 0.5, 2.5, 3.5]))[::2]
    )


def test_candidates_get_only_the_figures_that_compare():
    sets = simulated(n=3000)
    fit = cpue.fit(sets, "year + area")
    fits = {"Base": fit, "No area": fit.refit("year"), "Logs": fit.refit(family="lognormal")}
    fits["Fewer"] = fit.refit(records=sets[sets["vessel"] > 0])
    indices = cpue.each(cpue.get_index, fits)
    found = diagnostics.candidates(indices)
    table = found.table.set_index("model")
    assert table["aic"].dropna().to_dict() == {"Base": fit.aic, "No area": fits["No area"].aic}
    assert list(table["log_score"].dropna().sort_values().index) == ["No area", "Logs", "Base"]
    mean = 2 * 0.9 ** (sets["year"] - 2001) * np.where(sets["area"] == "N", 3, 1) * sets["effort"]
    truth = stats.nbinom.logpmf(sets["catch"], 3, 3 / (3 + mean / 1000)).mean()
    assert table.loc["Base", "log_score"] == pytest.approx(truth, abs=0.005)
    assert {"nothing_found", "other_records"} <= set(codes(found))
    worse_first = {name: indices[name] for name in ("No area", "Base")}
    assert "better_candidate" in codes(diagnostics.candidates(worse_first))


def test_continuity_scales_both_by_the_years_that_they_share(tmp_path):
    index = cpue.get_index(cpue.fit(simulated(), "year"))
    file = tmp_path / "last.csv"
    file.write_text("series;Year;Index\nN;2000;9\nN;2001;1,5\nN;2002;2,5\nS;2001;7\nN;2003;\n")
    found = diagnostics.continuity(index, cpue.inputs.read_index(file, "N"))
    table, ours = found.table.set_index("year"), index.table["index"]
    assert table["previous"].dropna().to_dict() == {2000: 4.5, 2001: 0.75, 2002: 1.25}
    assert np.allclose(table["current"].dropna(), ours / ours[:2].mean())
    with pytest.raises(InputError, match="no series East"):
        cpue.inputs.read_index(file, "East")
    with pytest.raises(InputError, match="share at least two years"):
        diagnostics.continuity(index, cpue.inputs.read_index(file, "S"))


@pytest.fixture(scope="module")
def fleet():
    """Simulated sets of 1,000 hooks, each with its `expected` catch."""
    rng, trip = np.random.default_rng(0), np.arange(12_000) // 8
    sets = pd.DataFrame({"trip": trip, "hooks": 1000, "lon": 22.0})
    for name, ends in {"year": (2001, 2004), "month": (1, 13), "vessel": (0, 90)}.items():
        sets[name] = rng.integers(*ends, 1500)[trip]
    sets["lat"], sets["quarter"] = rng.choice([2.0, 7.0], len(sets)), (sets["month"] + 2) // 3
    rate = 2 * np.where(sets["lat"] > 5, 3, 1) * np.where(sets["month"] <= 3, 3, 1)
    return sets.assign(expected=rate, catch=rng.poisson(rate))


def raised(observed, fleet, keys, formula, **settings):
    fit = cpue.fit(cpue.load(observed.drop(columns="expected")), formula, **settings)
    effort = fleet.groupby(keys).size().reset_index(name="weight")
    return cpue.get_index(fit, average="total", grid=effort)


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys, formula",
    [
        (["month", "lat", "lon"], "year + quarter + area"),
        (["quarter", "lat", "lon"], "year + month + area"),
    ],
)
def test_a_total_follows_the_fleet_s_season_and_place_and_not_the_observers(fleet, keys, formula):
    observed = fleet[(fleet["month"] <= 3) & (fleet["lat"] > 5) | (fleet["trip"] % 4 == 0)]
    assert observed["expected"].mean() > 1.5 * fleet["expected"].mean()
    total = raised(observed, fleet, ["year", *keys], formula).table["index"]
    assert np.allclose(total, fleet.groupby("year")["expected"].sum(), rtol=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("unit", ["vessel", "trip"])
def test_unobserved_vessels_and_trips_get_the_mean_rate_and_not_the_median(fleet, unit):
    rng = np.random.default_rng(1)
    # Three in a row are alike, and the first is observed, so the sample is like the fleet.
    fleet = fleet.assign(expected=4 * rng.lognormal(0, 0.9, 500)[fleet[unit] // 3])
    fleet["catch"] = rng.poisson(fleet["expected"])
    total = raised(fleet[fleet[unit] % 3 == 0], fleet, ["year", unit], f"year + (1|{unit})")
    assert total.table["index"].sum() == pytest.approx(fleet["expected"].sum(), rel=0.05)


def test_a_total_says_which_years_and_regions_its_grid_does_not_match():
    def said(records, grid=EFFORT):
        return codes(cpue.get_index(cpue.fit(records, "year"), average="total", grid=grid))

    sets = simulated(n=300)
    assert not [code for code in said(sets) if "total" in code or "grid" in code]
    assert "total_lacks_years" in said(sets.query("year < 2006"))
    assert "grid_lacks_years" in said(sets, EFFORT.query("year == 2006"))
    north = cpue.Records(sets).split({"North": "area == 'N'"})["North"]
    assert "total_of_region" in said(north, EFFORT.drop(columns="area"))
    assert "total_of_region" not in said(north)


def test_a_year_s_effort_is_not_given_to_each_of_its_quarters(fleet):
    with pytest.raises(InputError, match="needs its `month` or `quarter`"):
        raised(fleet[:800], fleet, ["year"], "year", time_step="quarter")


def test_a_grid_s_months_fall_in_the_records_fishing_years(fleet, tmp_path):
    records, file = cpue.load(fleet[:400], species="catch", year_start=7), tmp_path / "effort.csv"
    file.write_text("year,month,weight\n2002,6,1\n2002,7,1\n")
    assert cpue.inputs.read_grid(file, records)["year"].tolist() == [2001, 2002]
    file.write_text("year,quarter,weight\n2002,2,1\n2002,3,1\n")
    assert cpue.inputs.read_grid(file, records)["year"].tolist() == [2001, 2002]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["zeros", "no zeros", "no set number"])
def test_a_row_for_each_species_gives_what_a_column_for_each_does(reef, form):
    wide = reef.rename(columns={"catch": "d"}).query("a + b + c + d > 0").reset_index(names="set")
    wide["effort"] = 1000  # so that many sets look alike
    long = wide.melt(list(wide.columns.drop([*"abcd"])), var_name="species", value_name="catch")
    long = {
        "zeros": long.sample(frac=1, random_state=1),
        "no zeros": long.query("catch > 0"),
        "no set number": long.drop(columns="set"),
    }[form]

    def load(species):
        return cpue.load(long.reset_index(drop=True), species=species, duplicates="keep")

    found = cpue.stephens_maccall(load("d"), [*"abc"], load).table["coefficient"]
    peer = sm.Logit(1 * (wide["d"] > 0), sm.add_constant(1.0 * (wide[[*"abc"]] > 0))).fit(disp=0)
    assert found.to_numpy() == pytest.approx(peer.params.to_numpy(), abs=1e-7)


@pytest.mark.parametrize("blank", [np.nan, 0])
def test_a_species_that_the_early_forms_lacked_is_named(reef, blank):
    reef["a"] = reef["a"].where(reef["year"] > 2002, blank)
    said = cpue.stephens_maccall(cpue.Records(reef), [*"abc"]).notes[-1]
    assert said.code == "species_unrecorded" and "2001 and 2002" in said.text


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"creep": 0.1}, {"average": "total", "grid": EFFORT}])
def test_creep_and_a_fleet_s_growth_are_not_blamed_on_a_column_or_an_outlier(options):
    sets = simulated().assign(bait=lambda t: np.where(t.index % 2, "squid", "fish"))
    sets.loc[:200, "bait"] = None
    sets.loc[:20, "vessel"] = 100 + np.arange(21)  # which no factor can hold
    fit = cpue.fit(cpue.load(sets), "year + area + (1|vessel)")
    index = cpue.get_index(fit, **options)
    found = diagnostics.pitfalls(fit, index)
    assert not found.headline and len(found.table) == 2
    assert np.allclose(found.table.filter(like="% a year"), index.trend().percent, atol=1)

    sets.loc[sets["year"].idxmax(), "catch"] = 3000
    fit = cpue.fit(cpue.load(sets), "year + area")
    slope = diagnostics.pitfalls(fit, cpue.get_index(fit, **options)).without_outliers
    assert slope == pytest.approx(index.trend().slope, abs=0.01)


def test_the_halves_state_the_trend_after_creep():
    fit = cpue.fit(simulated().assign(lat=lambda t: t.index % 10, lon=5.0), "year + area")
    plain, crept = (diagnostics.halves(fit, creep).table["% a year"] for creep in (0, 0.05))
    assert len(plain) == 2 and np.allclose(100 + crept, (100 + plain) / 1.05)


def test_the_classic_way_is_in_the_index_s_unit():
    sets = simulated()
    index = cpue.get_index(cpue.fit(sets, "year", per_hooks=1))
    found, years = papers.good_practice.classic_way(index).table, sets.groupby("year")
    assert np.allclose(found["Nominal"], years["catch"].sum() / years["effort"].sum())
    logs = np.log((sets["catch"] / sets["effort"])[sets["catch"] > 0])
    assert np.allclose(found["The classic way"], np.exp(logs.groupby(sets["year"]).mean()), 0.1)


def test_years_with_different_quarters_are_not_compared():
    index = cpue.get_index(cpue.fit(simulated(), "year"))
    ragged = pd.DataFrame({"year": [2001, 2002, 2003], "quarter": [1, 2, 1], "index": 1.0})
    with pytest.raises(InputError, match="every quarter"):
        diagnostics.continuity(index, ragged)


def test_an_index_set_beside_itself_is_named():
    index = cpue.get_index(cpue.fit(simulated(), "year"))
    assert "same_index" in codes(diagnostics.continuity(index, index.table.round(6)))
    assert "same_index" not in codes(diagnostics.continuity(index, index.table[:-1]))


def test_a_subset_that_loses_most_of_the_catch_is_named():
    sets = simulated().assign(catch=lambda t: 1 * (t.index % 10 == 0), a=lambda t: t.index < 95)
    found = cpue.stephens_maccall(cpue.Records(sets.astype({"a": int})), ["a"])
    assert found.records.table["catch"].sum() == 10 and "weak_subset" in codes(found)


@pytest.mark.slow
def test_the_finding_calls_a_total_a_total_and_gives_creep_to_every_region(analyse, tmp_path):
    data, grid = tmp_path / "sets.csv", tmp_path / "effort.csv"
    simulated(n=500).rename(columns={"effort": "hooks"}).to_csv(data, index=False)
    EFFORT.to_csv(grid, index=False)
    given = {"regions": {"North": "area == 'N'", "South": "area == 'S'"}, "terms": "year"}
    run = analyse("standardize", data, grid=str(grid), average="total", creep=0.02, **given)
    assert run.finding.startswith("The predicted total")
    assert ". The index assumes that catchability rose by 2% a year." in run.finding


@pytest.mark.slow
def test_a_replay_holds_only_the_candidates_that_share_the_base_s_plan(tmp_path):
    data, stored = tmp_path / "sets.csv", tmp_path / "run.json"
    simulated(n=400).rename(columns={"effort": "hooks"}).to_csv(data, index=False)
    rivals = {"Off": {"spatiotemporal": "off"}, "Creep": {"creep": 0.01}}
    rivals["Typed"] = {"years": [2002, 2006], "terms": "year"}
    run = {"format": 3, "notebook": "standardize", "chosen": {"formula": "year + area"}}
    stored.write_text(json.dumps(run | {"parameters": {"data": str(data), "candidates": rivals}}))
    values = plan([], {}, stored)[0][0].settings()
    terms = {name: (values | own)["terms"] for name, own in values["candidates"].items()}
    assert terms == {"Off": "auto", "Creep": "year + area", "Typed": "year"}


@pytest.mark.slow
def test_a_cell_s_prediction_does_not_depend_on_the_size_of_its_grid():
    rng, sets = np.random.default_rng(3), simulated()
    sets["X"], sets["Y"] = rng.uniform(0, 100, (2, len(sets)))
    sets["catch"] = rng.poisson(np.exp(1 + np.sin(sets["X"] / 10)))
    fit = cpue.fit(sets, "year + field(X, Y, k=20)")
    cells = pd.DataFrame(rng.uniform(0, 100, (9000, 2)), columns=[*"XY"])
    years = pd.concat([cells.assign(year=y) for y in range(2001, 2007)], ignore_index=True)
    assert np.allclose(fit.predict(years, None)[:9000], fit.predict(years[:9000], None))


def test_a_step_is_kept_before_its_reference_column_comes_in():
    fit = cpue.fit(simulated(), "year + area")
    steps = diagnostics.steps(fit, reference={"area": "N"})
    assert list(steps.table["term"]) == ["year", "area"]
    assert np.allclose(steps.lines["year"], diagnostics.steps(fit).lines["year"])
