"""The diagnostics and the preparation that the two papers on GLMs use, against values by hand."""

import numpy as np
import pandas as pd
import pytest

import cpue_helpers as cpue
from cpue_helpers import diagnostics
from cpue_helpers.papers import matsunaga, swordfish

CATCHES = {2001: [0, 0, 4, 12], 2002: [0, 0, 2, 6], 2003: [0, 0, 1, 3]}


@pytest.fixture
def halving():
    rows = [(year, catch, 1000) for year, catches in CATCHES.items() for catch in catches]
    return cpue.Records(pd.DataFrame(rows, columns=["year", "catch", "effort"]))


def codes(result):
    return [note.code for note in result.notes]


def test_records_by_year_counts_zeros_and_warns_only_of_uneven_effort(halving):
    found = diagnostics.records_by_year({"Mako": halving})
    assert found.table.iloc[0].tolist() == [2001, 4, 1000, 50]
    assert codes(found) == ["nothing_found"]
    uneven = halving.having(halving.table.assign(effort=np.repeat([100, 100, 400], 4)))
    assert codes(diagnostics.records_by_year(uneven)) == ["uneven_effort"]


def test_each_alternative_is_the_index_of_its_own_model(halving):
    lines = diagnostics.alternatives(cpue.fit(halving, "year"), constant=5).lines
    for label, added in [("Add 0.1", 0.1), ("Lognormal", 5)]:
        by_hand = [np.exp(np.log(np.add(c, added)).mean()) - added for c in CATCHES.values()]
        assert list(lines[label]) == pytest.approx(by_hand)
    assert list(lines["Negative binomial"]) == pytest.approx([4, 2, 1], rel=1e-4)


def test_with_its_zeros_kept_a_halving_stock_halves(halving):
    caught = halving.drop(halving.table["catch"] == 0, "no catch")
    found = diagnostics.zeros_kept(cpue.fit(caught, "year", "lognormal", constant=0), halving)
    assert found.table["% a year"].item() == pytest.approx(-50, abs=0.01)
    assert codes(found) == ["zeros_kept", "zeros_dropped"]
    kept = cpue.fit(halving, "year", "lognormal")
    assert codes(diagnostics.zeros_kept(kept, halving)) == ["zeros_kept"]


def test_a_regions_name_decides_nothing(halving):
    sets = swordfish.two_sets(halving.having(halving.table.assign(gear=["a", "b"] * 6)), [8, 11])
    series = swordfish.by_region(sets, {"Odd, Set 2": ""})
    assert list(series) == [(1, "Odd, Set 2")]
    (records,) = swordfish.reported(series).values()
    assert swordfish.gear_trends(cpue.fit(records, "year + gear", "lognormal")).table.empty


def test_ages_cut_the_catch_and_deep_gear_raises_the_effort(halving):
    ratios = pd.DataFrame({"year": list(CATCHES), "ratio": [0.5, 1, 1]})
    assert swordfish.of_age(halving, ratios).table["catch"].sum() == 8 + 8 + 4
    deep = swordfish.conventional_hooks(halving, pd.DataFrame({"year": [2003], "rate": [0.4]}), 1.5)
    assert list(deep.table["effort"].unique()) == pytest.approx([1000, 1200])
    assert deep.has_note("gear_rates_lacking")


def test_a_species_family_serves_all_its_regions(halving):
    species = {name: cpue.Records(halving.table, species=name) for name in ("BSH", "SMA")}
    series = matsunaga.split(species, "year", {"Early": "year < 2003", "Late": "year > 2001"})
    families = matsunaga.families(series, {"blue shark": "tweedie"}, list(species))
    assert list(families.values()) == ["tweedie"] * 2 + ["negative_binomial"] * 2
    with pytest.raises(cpue.InputError, match="`family` has 3 entries for 2 species"):
        matsunaga.families(series, ["gamma"] * 3, [])
