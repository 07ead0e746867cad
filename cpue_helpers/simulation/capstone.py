"""A logbook for one student, with the course's traps in it. Every number is an assumption."""

import hashlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError

YEARS = np.arange(2001, 2021)
CHANGES = ["season", "grounds", "gear", "vessels"]
_TRIPS, _SETS = 100, 10  # trips a year, and sets a trip
_LATS, _LONS = np.array([2.5, 7.5, 12.5, 17.5]), np.array([152.5, 157.5, 162.5, 167.5])


@dataclass(frozen=True)
class Capstone:
    records: pd.DataFrame
    truth: pd.Series
    biases: pd.DataFrame  # by year, what each change that the fleet made adds to ln(CPUE)


def capstone(student: str) -> Capstone:
    """Twenty years of a scarce fish. The fleet makes three of the four changes.

    Of many histories we take the one whose changes are least like each other and the stock, so
    that the trace which one leaves in an index shows which it was.
    """
    name = " ".join(str(student).casefold().split())
    if not name:
        raise InputError("The capstone needs your name, which decides the logbook that you get.")
    rng = np.random.default_rng(list(hashlib.sha256(name.encode()).digest()))
    made = sorted(rng.choice(CHANGES, 3, replace=False).tolist(), key=CHANGES.index)
    drafts = [_history(rng) for _ in range(500)]
    used = [*map(CHANGES.index, made), -1]
    best = max(drafts, key=lambda draft: np.linalg.eigvalsh(np.corrcoef(draft[used]))[0])
    plan = pd.DataFrame(best[:-1].T, pd.Index(YEARS, name="year"), CHANGES)
    plan, truth = plan * plan.columns.isin(made), pd.Series(np.exp(best[-1]), plan.index)

    trips, effects = _trips(rng, plan)
    patch = trips.groupby(["year", "lat", "lon"]).ngroup()
    shocks = rng.normal(0, 0.35, patch.max() + 1)[patch] + rng.normal(0, 0.25, len(trips))
    rate = 0.3 * truth[trips["year"]].to_numpy() * np.exp(effects.sum(axis=1) + shocks)
    sets = trips.assign(rate=rate).loc[trips.index.repeat(_SETS)].reset_index(drop=True)
    sets["hooks"] = 100 * rng.integers(15, 26, len(sets))
    mean = sets.pop("rate") * sets["hooks"] / 1000
    sets["catch"] = rng.poisson(mean * rng.gamma(2, 1 / 2, len(sets)))
    return Capstone(sets, truth, np.log(np.exp(effects[made]).groupby(trips["year"]).mean()))


def _history(rng: np.random.Generator) -> np.ndarray:
    """How far each change has gone in each year, from 0 to 1, and last the log of the stock."""
    passing = 3.0 - abs(YEARS - rng.integers(2003, 2019, (2, 1)))
    for_good = (YEARS - rng.integers(2003, 2016, (2, 1))) / 2
    logs = np.interp(YEARS, np.linspace(YEARS[0], YEARS[-1], 7), rng.normal(size=7))
    logs = 0.45 * (logs - logs.mean()) / logs.std()
    return np.vstack([passing.clip(0, 1), for_good.clip(0, 1), logs])


def _trips(rng: np.random.Generator, plan: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each trip, and what its month, place, gear and vessel add to ln(CPUE).

    Some boats always keep to the old ways, for no method can work without overlap.
    """
    year = np.repeat(YEARS, _TRIPS)
    n, best, rich = len(year), rng.integers(12), rng.permutation(_LATS[[0, -1]])
    changed = plan.loc[year].reset_index(drop=True) * 0.8 > rng.random((n, len(CHANGES)))
    favourite = best + rng.choice([0, 6]) + rng.integers(-1, 2, n)
    month = np.where(changed["season"], favourite, rng.integers(12, size=n)) % 12
    lat = np.where(changed["grounds"], rich[1], rng.choice(_LATS, n))
    hbf = rng.integers(5, 10, n) + 5 * changed["gear"].to_numpy()
    vessel = rng.integers(15, size=n) + 15 * changed["vessels"].to_numpy()
    vessel_effect = rng.normal(0, 0.12, 30) + 0.8 * (np.arange(30) >= 15)
    names = np.array([f"V{number:02}" for number in rng.permutation(30) + 1])
    trips = {"year": year, "month": month + 1, "quarter": month // 3 + 1, "vessel": names[vessel]}
    trips |= {"trip": np.arange(1, n + 1), "lat": lat, "lon": rng.choice(_LONS, n), "hbf": hbf}
    effects = {
        "season": np.cos(2 * np.pi * (month - best) / 12),
        "grounds": -0.13 * abs(lat - rich[0]),
        "gear": rng.choice([-0.2, 0.16]) * (hbf - 7),
        "vessels": vessel_effect[vessel],
    }
    return pd.DataFrame(trips), pd.DataFrame(effects).pipe(lambda table: table - table.mean())
