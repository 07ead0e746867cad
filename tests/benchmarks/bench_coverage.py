"""How often each method's 95% limits hold a simulated truth: `make bench`. See docs/errors.md.

Give a number of trials to run fewer than the 100 of the published table.
"""

import sys
from dataclasses import replace

import pandas as pd

from cpue_helpers import apportion, deseasonalize, fit_glm, habitat_standardize, honma, prepare
from cpue_helpers.grid import area_labels
from cpue_helpers.inputs.ocean import climatology, read_profiles, sea
from cpue_helpers.methods.indices import covers, nominal_index
from cpue_helpers.methods.laurec import monthly_index
from cpue_helpers.simulation import scenarios
from cpue_helpers.simulation.fishery import fleet, simulate
from cpue_helpers.simulation.shocks import Shocks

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


def draw(shocks, seed, ocean, stock=STOCK):
    """Twelve years of 60 trips of 10 sets, by 20 vessels in 16 areas, with one kind of gear."""
    ground = scenarios.at_sea(scenarios.squares(-20, 20, 160, 200), ocean)
    effort = fleet(
        [2001, 2012], ground, 600, [*seed, 0], hooks=2500, hooks_spread=0.3, hbf=8, hbf_spread=0
    )
    effort["area"] = area_labels(effort["lat"], effort["lon"], 10)
    return simulate(effort, replace(stock, shocks=shocks), [*seed, 1], ocean)


def methods(records, plenty, profiles, mask):
    """Each method's index, as a function of `errors`. The gamma needs `plenty` of fish."""
    found = {name: fit_glm(records, TERMS, family).index for name, family in FAMILIES.items()}
    found["Gamma"] = fit_glm(plenty.query("catch > 0"), TERMS, "gamma").index
    found["Standardize"] = prepare.auto_fit(records, "negative_binomial").index
    map_fit = honma(records, sea=mask)
    habitat = habitat_standardize(apportion(records, sea=mask), [profiles])
    return found | {
        "Honma": lambda errors: map_fit.index(replicates=500, errors=errors),
        "Laurec and Le Gall": deseasonalize(monthly_index(records), trend="stepwise").index,
        "Hinton and Nakano": lambda errors: habitat.index(
            confidence=0.95, replicates=500, errors=errors, only="CPUSE area"
        ),
        "Nominal": lambda errors: nominal_index(records, errors=errors),
    }


def study(trials, kinds=tuple(SHOCKS), errors=("model", "clustered")):
    """The percentage of years covered, by errors and method, under each kind of shock."""
    ocean, profiles, mask, rows = climatology(), read_profiles(), sea(), []
    for kind in kinds:
        for trial in range(trials):
            setting = SHOCKS[kind], [list(SHOCKS).index(kind), trial], ocean
            fishery, plenty = draw(*setting), draw(*setting, replace(STOCK, catch_rate=400))
            for name, index in methods(fishery.records, plenty.records, profiles, mask).items():
                for error in errors:
                    held = covers(index(errors=error), fishery.truth).mean()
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
