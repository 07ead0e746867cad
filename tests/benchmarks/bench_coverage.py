"""How often each method's 95% confidence intervals hold a simulated truth: `make bench`.

See docs/errors.md. Give a number of trials to run fewer than the 100 of the published table.
"""

import sys
from dataclasses import replace

import pandas as pd

import cpue_helpers as cpue
from cpue_helpers import datasets
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import covers
from cpue_helpers.simulation import scenarios
from cpue_helpers.simulation.fishery import Shocks, fleet, simulate

SHOCKS = {
    "None": Shocks(),
    "Trip 0.3": Shocks(trip=0.3),
    "Vessel 0.2": Shocks(vessel=0.2),
    "Year by area 0.3": Shocks(year_area=0.3),
    "Year by month 0.15": Shocks(year_month=0.15),
    "All": scenarios.SHARED_SHOCKS,
}
STOCK = replace(
    scenarios.MARLIN, abundance={2001: 1.25, 2012: 0.75}, catch_rate=4, migration=3, season=0.3
)
TERMS = "year + month + area"
FAMILIES = {
    "Negative binomial": "negative_binomial",
    "Lognormal": "lognormal",
    "Delta-lognormal": "delta_lognormal",
    "Tweedie": "tweedie",
    "Delta-gamma": "delta_gamma",
}
OPTIONS = {"Honma": {"replicates": 500}, "Hinton and Nakano": {"replicates": 500}}


def draw(shocks, seed, ocean, stock=STOCK):
    """Twelve years of 60 trips of 10 sets, by 20 vessels in 16 areas, with one kind of gear."""
    ground = scenarios.at_sea(scenarios.squares(-20, 20, 160, 200), ocean)
    effort = fleet(
        [2001, 2012], ground, 600, [*seed, 0], hooks=2500, hooks_spread=0.3, hbf=8, hbf_spread=0
    )
    effort["area"] = area_labels(effort["lat"], effort["lon"], 10)
    return simulate(effort, replace(stock, shocks=shocks), [*seed, 1], ocean)


def methods(records, plenty, profiles, mask):
    """Each method's fit. The gamma needs `plenty` of fish."""
    found = {name: cpue.fit(records, TERMS, family) for name, family in FAMILIES.items()}
    strata = cpue.apportion(records, sea=mask)
    return found | {
        "Gamma": cpue.fit(plenty.query("catch > 0"), TERMS, "gamma"),
        "Standardize": cpue.fit(records),
        "Honma": cpue.honma(records, sea=mask),
        "Laurec and Le Gall": cpue.decompose(records, trend="stepwise"),
        "Hinton and Nakano": cpue.habitat_standardize(strata, [profiles]),
        "Nominal": cpue.unstandardized(records),
    }


def published(name, fit, errors):
    """The index as its notebook gives it: the papers' own errors are of each year's level."""
    centred = errors == "clustered" or name == "Standardize"
    options = OPTIONS.get(name, {})
    return cpue.get_index(fit, errors=errors, confidence=0.95, centred=centred, **options).table


def study(trials, kinds=tuple(SHOCKS), errors=("model", "clustered")):
    """The percentage of years covered, by errors and method, under each kind of shock."""
    ocean, profiles, mask, rows = datasets.climatology(), datasets.profiles(), datasets.sea(), []
    for kind in kinds:
        for trial in range(trials):
            setting = SHOCKS[kind], [list(SHOCKS).index(kind), trial], ocean
            fishery, plenty = draw(*setting), draw(*setting, replace(STOCK, catch_rate=400))
            for name, fit in methods(fishery.records, plenty.records, profiles, mask).items():
                for error in errors:
                    held = covers(published(name, fit, error), fishery.truth).mean()
                    rows.append([error, name, kind, 100 * held])
    table = pd.DataFrame(rows, columns=["errors", "method", "shocks", "held"])
    return table.pivot_table("held", ["errors", "method"], "shocks", sort=False)


def main(trials=100):
    table = study(trials)
    print("| Method | " + " | ".join(table) + " |\n|---|" + "--:|" * table.shape[1])
    model, clustered = table.loc["model"], table.loc["clustered"]
    for name in model.index:
        pairs = zip(model.loc[name], clustered.loc[name], strict=True)
        print(f"| {name} | " + " | ".join(f"{a:.0f} / **{b:.1f}**" for a, b in pairs) + " |")
    met = (clustered >= 90).all(axis=None) and (clustered["None"] <= 98).all()
    print("\nEvery target is met." if met else "\nA target is missed.")
    return not met


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
