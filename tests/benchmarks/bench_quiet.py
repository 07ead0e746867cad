"""How many sound, simulated logbooks are warned of a fault in their records.

Run it as `python tests/benchmarks/bench_quiet.py [FILES]`. It fails if over 1 in 20 are.
"""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import cpue_helpers as cpue

FAULTS = {
    *("effort_unit_changes", "catch_unit_changes", "blanks_for_zeros", "zeros_left_out"),
    *("invalid_hauls", "covariate_code", "where_on_catch", "not_proportional"),
}


def logbook(rng):
    """Trips by vessels of unlike size, after a species that may be rare, with gaps in the log."""
    years, boats, trips = rng.integers(5, 21), rng.integers(3, 25), rng.integers(5, 30)
    trip = np.repeat(np.arange(years * trips), rng.integers(2, 12, years * trips))
    year, n = trip // trips, len(trip)

    def by_trip(values):
        return values[trip]

    count = years * trips
    boat = by_trip((rng.integers(boats, size=count) + np.arange(count) // (3 * trips)) % 40)
    area, bait = (
        by_trip(rng.integers(4, size=count)),
        by_trip(rng.choice(3, count, p=[0.7, 0.2, 0.1])),
    )
    size = rng.normal(0, 0.4, 40)[boat] + by_trip(rng.normal(0, 0.2, count))
    hooks = np.ceil(120 * np.exp(size + rng.uniform(-0.05, 0.08) * year + rng.normal(0, 0.25, n)))
    logs = rng.uniform(np.log(0.05), np.log(50)) + rng.uniform(-0.15, 0.05) * year
    logs += rng.normal(0, 0.3, 40)[boat] + rng.normal(0, 0.8, 4)[area] + rng.normal(0, 0.3, 3)[bait]
    logs += by_trip(rng.normal(0, rng.uniform(0.1, 0.8), count))
    shape = rng.uniform(0.5, 10)
    catch = rng.poisson(np.exp(logs) * hooks / 120 * rng.gamma(shape, 1 / shape, n))
    return pd.DataFrame(
        {
            "year": 2000 + year,
            "vessel": boat,
            "trip": trip,
            "area": area,
            "hooks": 10 * hooks,
            "catch": np.where(rng.random(n) < rng.choice([0, 0.02, 0.1]), np.nan, catch),
            "bait": np.array(["squid", "mackerel", "mixed"])[bait],
            "wind": by_trip(rng.binomial(5, 0.3, count)),
            "sst": rng.normal(rng.uniform(0, 25), 2, n).round(),
            "depth": rng.lognormal(4.5, 0.6, n).round(),
            "other_fish": rng.negative_binomial(0.3, 0.05, n),
        }
    )


def faults(sets, family):
    records = cpue.load(sets, duplicates="keep", where="depth < 400" if "depth" in sets else "")
    fit = cpue.fit(records, "year + vessel + area", family)
    notes = records.notes + cpue.diagnostics.proportionality(fit).notes
    return {each.code for each in notes if each.severity == "warning"} & FAULTS


if __name__ == "__main__":
    files, rng = int(sys.argv[1]) if len(sys.argv) > 1 else 200, np.random.default_rng(1)
    families = ["negative_binomial", "lognormal", "negative_binomial", "delta_lognormal"]
    found, warned = Counter(), 0
    for number in range(files):
        own = number % 10 == 9  # the lessons' simulator, for one file in ten
        sets = cpue.datasets.logbook(number).records if own else logbook(rng)
        codes = faults(sets, family := families[number % 4])
        found.update((code, family) for code in codes)
        warned += bool(codes)
    print(f"{warned} of {files} files were warned: {dict(found)}")
    assert warned <= files / 20
