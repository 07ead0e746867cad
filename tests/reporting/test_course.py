import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st

from cpue_helpers import Index, fit_glm, read_records
from cpue_helpers.reporting.course import describe
from cpue_helpers.reporting.shapes import find_course, usable, yearly


def index(values, se=0.05, first=2001):
    return pd.DataFrame({"year": first + np.arange(len(values)), "index": values, "se_log": se})


@pytest.mark.parametrize(
    ("values", "se", "words"),
    [
        (10 * 0.9 ** np.arange(8), 0.05, "fell by 10.0% a year from 2001 to 2008 (95% CI 8.6%"),
        ([10] * 7 + [6.6, 4.4, 2.9], 0.05, "held steady until 2007, then fell by 71% by 2010 ("),
        ([10] * 4 + [3] * 2, 0.05, "held steady until 2004, then fell by 70% by 2005 ("),
        ([2, 4, 8, 8, 8, 8, 8], 0.05, "rose by 300% from 2001 to 2003 ("),
        ([2, 3, 4, 6, 4, 3, 2], 0.05, "rose by 200% from 2001 to 2004, then fell by 67% by 2007"),
        ([6, 4, 3, 2, 3, 4, 6], 0.05, "fell by 67% from 2001 to 2004, then rose by 200% by 2007"),
        ([5, 8, 4, 7, 5, 7, 5], 0.03, "moved up and down with no clear direction"),
        ([5, 8, 4, 7, 5, 7, 5], 0.25, "showed no clear change from 2001 to 2007 (95% CI −"),
        ([5, 8, 4, 7, 5, 7, 5], 0.9, "is too imprecise to show a change"),
        ([10, 5], 0.1, "fell by 50% from 2001 to 2002 (95% CI 34% to 62%)"),
        ([10, 5], 0.3, "showed no clear change"),
        ([10], 0.1, "has only one usable year"),
        ([np.nan, np.nan], 0.1, "has no usable year"),
        ([0, 0, 0], np.nan, "was zero in every year"),
        ([5, 5, 5, 0, 0], 0.05, "and then fell to zero in 2004"),
        ([5, -1, 5, 5, 5], 0.05, "was zero or less in 2002, and otherwise showed no clear change"),
    ],
)
def test_known_shapes(values, se, words):
    assert words in describe(index(values, se))


def test_a_precise_halving_is_said(root):
    fit = fit_glm(read_records(root / "tests/cases/models/short_series.csv"))
    assert describe(fit.index(), brief=True) == "fell by 49% from 2011 to 2014"


def test_zeros_are_said_and_no_other_year_is_lowest():
    values = [5, 8, 0, 4, 7, 0, 5, 0, 7, 5]
    assert "zero in 3 years" in describe(index(values, 0.03), brief=True)
    assert "lowest" not in describe(index([5, 8, 0, 4, 7, 5, 7, 5], 0.03))
    assert "lowest in 2003" in describe(index([5, 8, 4, 7, 5, 7, 5], 0.03))


def test_doubtful_and_imprecise_years_do_not_decide():
    values = [5] * 7 + [25]
    assert "rose" in describe(index(values))
    flat = "showed no clear change from 2001 to 2007"
    assert describe(index(values), doubtful=[2008]).startswith(flat)
    assert describe(index(values, [0.05] * 7 + [0.6])).startswith(flat)
    assert "fell to zero" not in describe(index([5, 5, 5, 0]), doubtful=[2004])


def test_no_change_is_stated_across_a_break():
    step = index([5, 5, 5, 15, 15, 15])
    assert describe(step, breaks=[2004]) == (
        "cannot be compared across 2004, and showed no clear change on either side"
    )
    assert "rose" in describe(step, breaks=[2001, 2010])  # neither is inside the series
    falling = index([5, 5, 5, 16, 8, 4])
    assert "fell by 50.0% a year from then on" in describe(falling, breaks=[2004])


def test_a_series_with_no_errors_gets_no_limits():
    truth = pd.Series(0.95 ** np.arange(10), range(2001, 2011))
    assert describe(truth) == "fell by 5.0% a year from 2001 to 2010"
    assert describe(truth * 0 + 1) == "held steady from 2001 to 2010"


def test_the_slope_matches_weighted_least_squares():
    rng = np.random.default_rng(1)
    se = rng.uniform(0.1, 0.2, 12)
    table = index(np.exp(0.1 * np.arange(12) + rng.normal(0, se / 2)), se)
    wls = sm.WLS(np.log(table["index"]), sm.add_constant(table["year"]), se**-2)
    fit = wls.fit(cov_type="fixed scale")
    (slope,) = find_course(usable(yearly(table))).changes
    expected = [fit.params["year"], *fit.conf_int().loc["year"]]
    assert [slope.size, slope.lower, slope.upper] == pytest.approx(expected, rel=1e-4)


def test_errors_about_the_mean_are_widened():
    about_mean = Index("index", index([10, 5], 0.1 / np.sqrt(2)), errors="clustered", centred=True)
    assert describe(about_mean) == describe(index([10, 5], 0.1))


def test_so_are_those_of_a_table_from_an_earlier_release():
    about_mean = index([10, 5], 0.1 / np.sqrt(2))
    about_mean.attrs["errors"] = {"used": "clustered"}
    assert describe(about_mean) == describe(index([10, 5], 0.1))


@pytest.mark.slow
@pytest.mark.parametrize("years", [3, 12])
def test_a_flat_stock_is_said_to_change_one_time_in_twenty(years):
    rng, claims = np.random.default_rng(years), 0
    for _ in range(400):
        se = rng.uniform(0.05, 0.2, years)
        table = pd.DataFrame({"index": np.exp(rng.normal(0, se)), "se_log": se})
        claims += find_course(table).shape != "flat"
    assert 7 <= claims <= 33  # 20, and three binomial errors either way


@settings(max_examples=50)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, -1, np.nan, np.inf, 1, 1, 2]) | st.floats(1e-6, 1e6),
            st.sampled_from([0.05, 0.05, 0.05, 0.3, 0, np.nan, np.inf, 1e-12, 40]),
        ),
        max_size=12,
    ),
    st.sets(st.integers(2000, 2012), max_size=2),
    st.sets(st.integers(2000, 2012), max_size=5),
)
def test_any_index_gets_a_short_phrase(rows, doubtful, breaks):
    table = index([value for value, _ in rows], [se for _, se in rows])
    for given_as in (table, table.set_index("year")["index"]):
        for brief, most in [(False, 24), (True, 11)]:
            words = describe(given_as, doubtful=doubtful, breaks=breaks, brief=brief)
            assert len(words.split()) <= most and "nan" not in words
            assert ("zero" in words) == (table["index"] <= 0).any()
