"""However a table is reshaped, its index stays that of the table itself, never put in a file."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from cpue_helpers import fit_glm
from cpue_helpers.inputs.records import read_file

SPECIES = ["BSH", "BET", "YFT"]
SEEDS = st.integers(0, 10_000)
few = settings(max_examples=10)


def draw(seed, n=150):
    rng = np.random.default_rng(seed)
    sets = pd.DataFrame(
        {
            "set_id": rng.permutation(n),
            "year": rng.integers(2001, 2005, n),
            "month": rng.integers(1, 13, n),
            "area": rng.choice(["North", "South"], n),
            "hooks": 500 * rng.integers(1, 5, n),  # few values, so that sets often look alike
        }
    )
    mean = sets["hooks"] / 1000 * 0.8 ** (sets["year"] - 2003)
    return sets.assign(BSH=rng.poisson(mean), BET=1 + rng.poisson(mean), YFT=rng.poisson(1, n))


def lengthen(sets, zeros, fates, seed):
    long = sets.melt(sets.columns.drop(SPECIES), SPECIES, "species", "catch")
    if fates:
        lost = np.random.default_rng(seed).binomial(long["catch"], 0.3)
        kept = long.assign(fate="kept", catch=long["catch"] - lost)
        long = pd.concat([kept, long.assign(fate="lost", catch=lost)])
    return long[zeros | (long["catch"] > 0)].sample(frac=1, random_state=seed)


def shape(records):
    index = fit_glm(records, "year + area", family="delta_lognormal").index()["index"]
    return index / index.mean()


def same_index(reading, sets, rows):
    assert reading.screening()["rows"].sum() == rows
    assert len(reading.records) == len(sets)
    assert_allclose(shape(reading.records), shape(sets.assign(catch=sets["BSH"])), rtol=1e-6)


@few
@given(SEEDS, st.booleans(), st.booleans())
@pytest.mark.slow
def test_wide_to_long(tmp_path_factory, seed, zeros, fates):
    sets, path = draw(seed), tmp_path_factory.mktemp("long") / "long.csv"
    long = lengthen(sets, zeros, fates, seed)
    long.to_csv(path, index=False)
    same_index(read_file(path, species="BSH"), sets, len(long))


@few
@given(SEEDS, st.booleans(), st.sampled_from(["year", "area", "month", "species"]))
@pytest.mark.slow
def test_split_into_files(tmp_path_factory, seed, long, by):
    sets, folder = draw(seed), tmp_path_factory.mktemp("split")
    table = lengthen(sets, False, False, seed) if long or by == "species" else sets
    for n, (_, rows) in enumerate(table.groupby(table[by] % 3 if by == "month" else by)):
        rows = rows.sample(frac=1, axis=1, random_state=seed + n)
        rows.rename(columns=[str.lower, str.upper][n % 2]).to_csv(
            folder / f"{n}.csv", index=False, sep=",;\t"[n % 3]
        )
    same_index(read_file(folder / "*.csv", species="BSH"), sets, len(table))


@few
@given(
    SEEDS,
    st.sampled_from([("kg", 31.5), ("tonnes", 0.0315), ("lb", 1234.5)]),
    st.sampled_from([("hours", 1 / 300), ("days", 1 / 8000), ("km", 0.05)]),
    st.sampled_from([(",", "."), (";", ",")]),
)
@pytest.mark.slow
def test_other_units(tmp_path_factory, seed, catch, effort, marks):
    sets, path = draw(seed), tmp_path_factory.mktemp("units") / "weights.csv"
    measures = {f"catch_{catch[0]}": sets["BSH"] * catch[1], effort[0]: sets["hooks"] * effort[1]}
    table = sets.drop(columns=["hooks", *SPECIES]).assign(**measures)
    table.to_csv(path, index=False, sep=marks[0], decimal=marks[1])
    reading = read_file(path, effort_unit=effort[0])
    assert (reading.catch_unit, reading.effort_unit) == (catch[0], effort[0])
    assert_allclose(reading.records["hooks"], measures[effort[0]])
    same_index(reading, sets, len(sets))
