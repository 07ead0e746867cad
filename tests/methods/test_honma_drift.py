from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cpue_helpers import InputError
from cpue_helpers.methods.fixed_map import fixed_map_catches
from cpue_helpers.methods.honma import to_strata
from cpue_helpers.methods.honma_variance import drift_test, variance_test
from cpue_helpers.simulation.fishery import fleet, simulate
from cpue_helpers.simulation.scenarios import RETREATING_YELLOWFIN, YELLOWFIN, squares

EFFORT = fleet([1961, 1968], squares(-20, 30, -30, 0), 250, 1, lat={1961: 0, 1968: 20}, reach=12)
PATCHY = replace(YELLOWFIN, theta=1, patchiness=1)


def strata(stock, seed):
    return to_strata(simulate(EFFORT, stock, seed).records, "quarter")


def test_the_drift_is_that_of_the_variance_table():
    table = strata(RETREATING_YELLOWFIN, 1)
    sd = variance_test(table, blocks=False).logs["sd"]
    assert drift_test(table, trials=9).drift == pytest.approx(
        sd[["year:subarea", "year:season"]].max()
    )


@pytest.mark.slow
def test_the_null_is_like_the_simulators_fixed_map():
    tests = [drift_test(strata(PATCHY, seed), seed, trials=99) for seed in range(20)]
    assert sum(not test.valid for test in tests) <= 2
    assert 0.3 < np.mean([test.p for test in tests]) < 0.7  # uniform, within three errors


def test_the_null_has_the_catches_own_overdispersion():
    rng, levels = np.random.default_rng(1), [range(8), range(4), range(10), range(10)]
    grid = pd.MultiIndex.from_product(levels, names=["year", "season", "lat", "lon"])
    table = grid.to_frame(index=False).assign(hooks=rng.integers(5000, 20_000, len(grid)))
    mean = table["hooks"] / 100 * np.exp(np.sin(table["lat"]) - 0.1 * table["year"])
    table["catch"] = rng.poisson(mean * rng.gamma(2, 1 / 2, len(table)))
    draws = np.array(list(fixed_map_catches(table, table["lat"].to_numpy() // 2, 200, 1)))
    dispersion = (draws.var(axis=0) - draws.mean(axis=0)) / draws.mean(axis=0) ** 2
    assert dispersion.mean() == pytest.approx(1 / 2, rel=0.15)


def test_a_retreat_is_found():
    test = drift_test(strata(RETREATING_YELLOWFIN, 2))
    assert not test.valid and test.p < 0.01 and test.typical < test.limit < test.drift


def test_it_is_seeded():
    table = strata(PATCHY, 1)
    assert drift_test(table, 5, 19) == drift_test(table, 5, 19) != drift_test(table, 6, 19)


@pytest.mark.parametrize("rows", ["year == 1961", "season == year % 4 + 1", "catch == 0"])
def test_too_little_to_test(rows):
    with pytest.raises(InputError):
        drift_test(strata(PATCHY, 1).query(rows))
