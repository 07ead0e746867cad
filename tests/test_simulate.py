import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.factors import gear_class
from cpue_helpers.simulation import scenarios
from cpue_helpers.simulation.fishery import Shocks, Stock, expected_catch, fleet, simulate

ONE_SQUARE = scenarios.squares(0, 5, 0, 5)


def test_a_seed_fixes_the_fishery():
    first, again, other = (
        simulate(fleet([2001, 2003], ONE_SQUARE, 50, s), Stock(), s) for s in (1, 1, 2)
    )
    assert_frame_equal(first.records, again.records)
    assert not first.records.equals(other.records)


def test_catches_have_the_stated_mean_and_variance():
    effort = fleet([2001, 2002], ONE_SQUARE, 40_000, 1, hooks=2000, hooks_spread=0)
    catch = simulate(effort, Stock({2001: 1, 2002: 0.5}, 5, theta=2), 1).records.groupby("year")[
        "catch"
    ]
    assert np.allclose(catch.mean(), [10, 5], rtol=0.02)
    assert np.allclose(catch.var(), [10 + 100 / 2, 5 + 25 / 2], rtol=0.05)


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("trip", ["trip"]),
        ("vessel", ["vessel"]),
        ("year_area", ["year", "area"]),
        ("year_month", ["year", "month"]),
    ],
)
def test_a_shock_is_shared_and_has_the_stated_size(kind, keys):
    effort = fleet([1951, 2000], ONE_SQUARE, 200, 1, hooks=1e9, hooks_spread=0)
    effort = effort.assign(area=effort.index % 10, vessel=effort.index // 20)
    records = simulate(effort, Stock(theta=1e9, shocks=Shocks(**{kind: 0.3})), 1).records
    groups = np.log(records["catch"] / 5e6).groupby([records[key] for key in keys])
    assert groups.std().max() < 0.01
    assert groups.mean().std() == pytest.approx(0.3, rel=0.1)
    assert np.exp(groups.mean()).mean() == pytest.approx(1, abs=0.04)


def test_shocks_give_any_effort_trips_and_vessels():
    effort = fleet([2001, 2003], scenarios.squares(0, 20, 0, 20), 600, 1)
    records = simulate(effort, Stock(shocks=Shocks()), 1).records
    assert_frame_equal(records[effort.columns], effort)
    trips = records.groupby("trip")
    assert (trips.size() == 10).all() and records["vessel"].nunique() == 20
    assert trips[["year", "vessel", "month"]].nunique().max().tolist() == [1, 1, 2]


@pytest.mark.parametrize("number", [1, 2])
def test_the_swordfish_fishery_has_the_papers_counts(number):
    counts = printed("swordfish_counts")
    records = scenarios.swordfish(counts, 5)[0][number].records.query("hooks >= 5000 and catch > 0")
    records["area"] = records["area"].astype(int)
    if number == 2:
        records["gear"] = gear_class(records["hbf"], [8, 11]).cat.codes + 1
    for effect, rows in counts.query("set == @number and region == 'Total'").groupby("effect"):
        assert records[effect].value_counts().to_dict() == dict(
            rows[["level", "observations"]].to_numpy()
        )


@pytest.mark.parametrize(("year", "ratio"), [(2001, 2), (2010, 0.5)])
def test_regional_depletion_moves_the_map_and_leaves_the_truth_as_the_mean(year, ratio):
    ground = scenarios.squares(0, 5, 170, 200).assign(year=year, month=1, hbf=6, hooks=1000)
    stock = Stock({2001: 1, 2010: 0.6}, catch_rate=1, patchiness=0, west={2001: 2, 2010: 0.5})
    rates = expected_catch(ground, stock)
    assert rates / rates[-1] == pytest.approx([ratio] * 2 + [1] * 4)
    assert rates.mean() == pytest.approx(stock.abundance[year])
