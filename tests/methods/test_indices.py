import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from cpue_helpers import InputError
from cpue_helpers.methods.indices import covers, log_trend, nominal_index
from cpue_helpers.reporting.prose import course

YEARS = range(2001, 2011)
WOBBLE = np.resize([1.02, 0.98], 10)


@pytest.mark.parametrize(
    "change, words", [(1.1, "rose by 10.0% a year"), (0.9, "fell by 10.0% a year")]
)
def test_prose_follows_the_direction(change, words):
    assert course(pd.Series(change ** np.arange(10), YEARS)) == words


def test_noise_is_no_trend():
    assert course(pd.Series(WOBBLE, YEARS)) == "showed no clear trend"


def test_years_at_zero_are_passed_over():
    assert log_trend(pd.Series([1, 0, 4, 8], YEARS[:4])).slope == pytest.approx(np.log(2))
    assert "too few usable years" in course(pd.Series([1, 0, 4], YEARS[:3]))


@pytest.mark.slow
def test_nominal_errors_agree_with_a_bootstrap(ragged):
    records = ragged(1, n=3000).query("year == 2000")
    draws = stats.bootstrap(
        (records["catch"], records["hooks"]),
        lambda catch, hooks, axis: np.log(catch.sum(axis) / hooks.sum(axis)),
        paired=True,
        rng=1,
    )
    assert_allclose(nominal_index(records)["se_log"], draws.standard_error, rtol=0.05)


def test_coverage_ignores_the_unit_but_not_the_shape():
    index = pd.DataFrame({"year": YEARS[:3], "index": 5.0, "lower": 4, "upper": 6, "se_log": 0.1})
    assert covers(index, pd.Series(100, YEARS)).all()
    assert list(covers(index, pd.Series([0.5, 1, 2], YEARS[:3]))) == [False, True, False]


def test_a_step_is_not_passed_off_as_a_steady_rate():
    step = pd.Series(np.r_[np.ones(8), 0.3, 0.2] * WOBBLE, YEARS)
    assert course(step).endswith("on average, but unevenly (highest in 2001, lowest in 2010)")


def test_confidence_is_a_probability():
    with pytest.raises(InputError, match="between 0 and 1"):
        log_trend(pd.Series(WOBBLE, YEARS), 95)
