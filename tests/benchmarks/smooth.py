"""Simulated logbooks from smooth maps of density, like the five fisheries among the test cases.

The default model's ranks were chosen on these kinds, though on other draws, so this is a fair test
of new draws and not of new kinds. unseen.py is that. Every number here is an assumption.
"""

import numpy as np
import pandas as pd
from scipy import special

KINDS = ["plain", "rare", "regional", "range_shift", "migration", "noisy", "patchy", "turnover"]
YEARS, VESSELS, SETS_A_TRIP = 15, 14, 8


def logbook(kind, seed, sets):
    """A DataFrame of sets, and the mean density by year, on a ground that is a unit square."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def surface(sd, scale):
        (east, north), phase = rng.normal(size=(2, 20)) / scale, rng.uniform(0, 2 * np.pi, 20)
        return lambda x, y: (
            sd * np.cos(np.outer(x, east) + np.outer(y, north) + phase).sum(1) / 10**0.5
        )

    shared, rough = surface(0.6, 0.25), {"noisy": (0.45, 0.25), "patchy": (0.35, 0.1)}
    yearly = [surface(*rough.get(kind, (0.2, 0.25))) for _ in range(YEARS)]
    level, skill = rng.normal(-0.02, 0.1, YEARS).cumsum(), rng.normal(0, 0.25, VESSELS)

    def density(x, y, year, month):
        logs = shared(x, y) + yearly[year](x, y) + 0.3 * np.cos(np.pi * (month - 3) / 6)
        if kind == "regional":
            logs -= 0.12 * year * special.expit((0.33 - x) / 0.03)
        if kind == "range_shift":
            logs = logs / 2 - 0.75 * ((y - 0.3 - 0.03 * year) / 0.3) ** 2
        if kind == "migration":
            logs -= ((y - 0.5 - 0.3 * np.cos(np.pi * (month - 8) / 6)) / 0.25) ** 2 / 2
        return np.exp(logs + level[year])

    cells = [axis.ravel() for axis in np.meshgrid(*[np.arange(0.0125, 1, 0.025)] * 2)]
    area, months = np.cos(np.radians(15 + 20 * cells[1])), range(1, 13)
    truth, tables, trips = {}, [], sets // YEARS // SETS_A_TRIP
    for year in range(YEARS):
        truth[2005 + year] = sum(density(*cells, year, month) @ area for month in months)
        (x, y, habit), month = rng.random((3, trips)), rng.integers(1, 13, trips)
        vessel = rng.integers(VESSELS, size=trips)
        if kind == "regional":  # most trips go to the third that is being depleted
            x = np.where(habit < 0.6, x / 3, x)
        if kind in ("range_shift", "migration"):
            y = np.where(habit < 0.6, y / 2, y)
        if kind == "migration":  # the fishing season comes later each year
            usual = rng.normal(2 + 0.4 * year, 1.2, trips).round().astype(int) % 12 + 1
            month = np.where(rng.random(trips) < 0.7, usual, month)
        if kind == "turnover":  # better boats replace worse
            vessel = 2 * year // 3 + rng.integers(6, size=trips)
        logs = skill[vessel % VESSELS] + 0.04 * vessel * (kind == "turnover")
        logs, trip = logs + rng.normal(0, 0.2, trips), np.repeat(np.arange(trips), SETS_A_TRIP)
        x, y = ((at[trip] + rng.normal(0, 0.04, len(trip))).clip(0, 1) for at in (x, y))
        hooks, rate = 50 * rng.integers(16, 41, len(trip)), 0.12 if kind == "rare" else 4
        mean = rate * density(x, y, year, month[trip]) * np.exp(logs[trip]) * hooks / 1000
        table = {"year": 2005 + year, "month": month[trip], "lat": 15 + 20 * y, "lon": 20 * x - 55}
        table |= {"vessel": [f"V{v}" for v in vessel[trip]], "trip": year * trips + trip}
        table |= {"hooks": hooks, "catch": rng.poisson(mean * rng.gamma(2.5, 0.4, len(trip)))}
        tables.append(pd.DataFrame(table).round(2))
    return pd.concat(tables, ignore_index=True), pd.Series(truth)
