"""Weights, other effort and bare rates, through each notebook's analysis."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from cpue_helpers import InputError

CASES = Path(__file__).parent / "cases"
ANY_EFFORT = ["laurec_le_gall", "hayasi_honma", "swordfish_glm", "shark_glm", "compare_methods"]


@pytest.fixture
def tows(logbook, tmp_path):
    """The same tows, in kilograms and hours and in tonnes and minutes."""
    sets, rng = logbook(0.9, 1200).drop(columns="hbf"), np.random.default_rng(2)
    kg = rng.gamma(sets.pop("catch") // 8 + 1e-9, 30).round(1)
    hours = sets.pop("hooks") / 4000
    sets.assign(catch_kg=kg, hours=hours).to_csv(tmp_path / "kg.csv", index=False)
    sets.assign(catch_t=kg / 1000, minutes=60 * hours).to_csv(tmp_path / "t.csv", index=False)
    return tmp_path / "kg.csv", tmp_path / "t.csv"


def same_shape(one, other):
    one, other = one.table("index"), other.table("index")
    ratios = (
        (one["index"] / other["index"]).groupby(one["series"]).transform(lambda r: r / r.mean())
    )
    assert_allclose(ratios, 1, rtol=1e-4)
    assert_allclose(one["se_log"], other["se_log"], rtol=1e-3)


@pytest.mark.parametrize("name", ANY_EFFORT)
def test_the_unit_changes_the_labels_and_neither_the_shape_nor_the_errors(name, analyse, tows):
    kg, tonnes = (analyse(name, file) for file in tows)
    same_shape(kg, tonnes)
    assert kg.finding == tonnes.finding
    assert not re.findall(
        r"(?i).{0,30}(?:(?<!longline's )(?<!min_)hook|fish per|in fish\b).{0,30}", kg.text
    )
    if name != "compare_methods":  # whose indices have no unit
        assert "kg per hour" in kg.text and "Tonnes per minute" in tonnes.text
    assert set(pd.read_csv(tonnes.folder / "exports" / "fleets.csv")["catch_unit"]) == {"tonnes"}


@pytest.mark.parametrize("family", ["", "lognormal", "delta_lognormal", "delta_gamma"])
@pytest.mark.parametrize("errors", ["clustered", "model"])
def test_the_same_catches_in_kilograms_and_in_tonnes(family, errors, analyse):
    given = {"family": family, "errors": errors, "effort_unit": "hours"}
    kg, tonnes = (
        analyse("shark_glm", CASES / "models" / f"weight_{unit}.csv", catch_unit=unit, **given)
        for unit in ("kg", "tonnes")
    )
    same_shape(kg, tonnes)
    assert ("a tenth of its mean" in kg.text) == (family == "lognormal")
    if not family and errors == "clustered":
        assert kg.table("fit")["family"].item() == "tweedie" and kg.warnings == []
        assert kg.table("index")["se_log"].median() == pytest.approx(0.09, abs=0.02)


def test_a_count_model_refuses_a_weight_and_a_fraction_of_a_fish_gets_a_warning(analyse):
    file = CASES / "models" / "weight_kg.csv"
    with pytest.raises(InputError, match="model for counts.* a catch in kg.*`family`"):
        analyse("shark_glm", file, catch_unit="kg", family="negative_binomial")
    assert sum("not a whole number" in text for text in analyse("shark_glm", file).warnings) == 1


@pytest.mark.parametrize("family", ["lognormal", "gamma", "tweedie"])
def test_a_bare_rate_is_fitted_but_not_as_counts(family, analyse):
    file = CASES / "reading" / "cpue_only.csv"
    run, rates = analyse("shark_glm", file, family=family, terms="year"), pd.read_csv(file)
    assert "CPUE, in the file's unit" in run.text
    if family != "lognormal":
        assert_allclose(
            run.table("index")["index"], rates.groupby("year")["cpue"].mean(), rtol=1e-6
        )
    with pytest.raises(InputError, match="only a rate"):
        analyse("shark_glm", file, family="negative_binomial")


@pytest.mark.parametrize(
    ("given", "said"), [({}, "do not say whether"), ({"catch_unit": "kg"}, "is in weight")]
)
def test_a_bare_rate_is_in_weight_only_if_we_are_told(given, said, analyse):
    file = CASES / "reading" / "cpue_only.csv"
    run = analyse("shark_glm", file, family="gamma", terms="year", **given)
    assert said in " ".join((run.folder / "exports" / "README.txt").read_text("utf-8").split())


def test_the_habitat_method_refuses_effort_that_is_not_hooks(analyse, tows):
    with pytest.raises(InputError, match="is in hours"):
        analyse("hinton_nakano", tows[0])


def test_a_fishing_years_months_run_in_order_and_keep_their_names(analyse, tmp_path):
    months = pd.date_range("2001-10-01", periods=72, freq="MS")
    rate = 0.98 ** np.arange(72) * np.where(months.month == 12, 3, 1)
    rate *= np.random.default_rng(1).lognormal(0, 0.01, 72)
    table = pd.DataFrame({"date": months, "hooks": 100_000, "catch": np.round(5000 * rate)})
    table.to_csv(tmp_path / "months.csv", index=False)
    run = analyse("laurec_le_gall", tmp_path / "months.csv", year_start=10, degree=1)
    season = run.table("seasonal").set_index("month")["factor"]
    # In calendar order the decline would run backwards at New Year, and pass for a season.
    assert_allclose(season / season.median(), np.where(season.index == 12, 3, 1), rtol=0.02)
    assert list(run.table("index")["year"]) == list(range(2001, 2007))
