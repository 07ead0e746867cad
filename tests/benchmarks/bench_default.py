"""The default model beside mgcv's bam, in one run: `make bench`. See docs/performance.md."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for R too, so that processor times compare

import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import cpue_helpers as cpue

DATA = Path(os.environ.get("CPUE_DATA") or Path(__file__).parents[2] / "data" / "external")
SURVEYS = {
    "GSL_american_plaice": {"catch": "biomass", "effort": "swept"},
    "iceland_cod": {"catch": "Catch_b", "effort": "towlength"},
    "EBS_pollock_data": {"effort": "row"},
    "WCGBTS_Canary_example": {
        "catch": "HAUL_WT_KG",
        "effort": "AREA_SWEPT_HA",
        "year": "PROJECT_CYCLE",
    },
}


def draw(n, years=15, vessels=100):
    """Trips of ten sets, mostly in a western third that is being depleted; and the truth."""
    rng = np.random.default_rng(1)
    waves = rng.normal(0, 4, (years + 1, 2, 12))

    def density(x, y, year):
        def rough(own):
            return np.cos(x[:, None] * own[0] + y[:, None] * own[1] + np.arange(12)).sum(1) / 6**0.5

        fall = 0.12 * year * special.expit((0.33 - x) / 0.03)
        return 4 * np.exp(0.6 * rough(waves[-1]) + 0.2 * rough(waves[year]) - fall)

    cells = [axis.ravel() for axis in np.meshgrid(*[np.arange(0.0125, 1, 0.025)] * 2)]
    area = np.cos(np.radians(15 + 20 * cells[1]))
    truth = [np.average(density(*cells, year), weights=area) for year in range(years)]
    skill, trips, tables = rng.normal(0, 0.25, vessels), n // years // 10, []
    for year in range(years):
        trip = np.repeat(np.arange(trips), 10)
        start = rng.random(trips) / np.where(rng.random(trips) < 0.6, 3, 1), rng.random(trips)
        x, y = ((at[trip] + rng.normal(0, 0.04, len(trip))).clip(0, 0.999) for at in start)
        month, vessel = rng.integers(1, 13, trips)[trip], rng.integers(vessels, size=trips)[trip]
        logs = skill[vessel] + rng.normal(0, 0.2, trips)[trip] + 0.3 * np.cos(np.pi * month / 6)
        hooks = 50 * rng.integers(16, 41, len(trip))
        mean = density(x, y, year) * np.exp(logs) * hooks / 1000
        sets = {"year": 2005 + year, "month": month, "vessel": [f"V{v}" for v in vessel]}
        sets |= {"lat": 15 + 20 * y, "lon": 20 * x - 55, "trip": year * trips + trip}
        sets |= {"hooks": hooks, "catch": rng.poisson(mean * rng.gamma(2.5, 0.4, len(trip)))}
        tables.append(pd.DataFrame(sets).round(2))
    return pd.concat(tables), np.log(truth)


def ours(path, repeats=1):
    """The median processor time from file to index with clustered errors, and ln(index)."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        index = cpue.get_index(cpue.fit(cpue.load(path)))
        times.append(time.process_time() - start)
    return statistics.median(times), np.log(index.table["index"].to_numpy())


def bam(path, cells):
    command = ["Rscript", Path(__file__).with_suffix(".R"), path, cells]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    seconds, *logs = map(float, done.stdout.split())
    return seconds, np.array(logs)


def beside_bam(folder):
    sets, truth = draw(100_000)
    sets.to_csv(path := folder / "sets.csv", index=False)
    (mine, logs), (theirs, peer) = ours(path, 3), bam(path, "logbook")
    misses = np.std(logs - truth), np.std(peer - truth)
    print(f"100,000 sets: bam {theirs:.1f} s, ours {mine:.2f} s, {theirs / mine:.1f} times faster.")
    print("  The RMSE of ln(index) is {:.3f}, and bam's {:.3f}.".format(*misses))
    return theirs / mine >= 2 and misses[0] <= misses[1]


def surveys(folder):
    """No truth is known, so the two are only set side by side, over the same cells."""
    for name, columns in SURVEYS.items():
        if not (path := DATA / f"{name}.rda").exists():
            print(f"{name} is skipped: set CPUE_DATA to a folder that holds it.")
            continue
        records = cpue.load(path, columns=columns, catch_unit="kg", effort_unit="units")
        tows = records.table[["year", "lat", "lon", "effort", "catch"]].dropna()
        start = time.process_time()
        index = cpue.get_index(cpue.fit(records.having(tows)))
        mine, logs = time.process_time() - start, np.log(index.table["index"].to_numpy())
        tows.rename(columns={"effort": "hooks"}).to_csv(folder / "tows.csv", index=False)
        cells = index.cells.drop_duplicates("cell")[["lon", "lat", "weight"]]
        cells.to_csv(folder / "cells.csv", index=False)
        theirs, peer = bam(folder / "tows.csv", folder / "cells.csv")
        gap, se = (logs - peer) - np.mean(logs - peer), index.table["se_log"]
        trends = (100 * np.polyfit(index.table["year"], each, 1)[0] for each in (logs, peer))
        print(
            f"{name}: {len(tows):,} tows; ours {mine:.1f} s, bam {theirs:.1f} s; "
            "trends {:+.1f} and {:+.1f}% a year; ".format(*trends)
            + f"RMS gap {gap.std():.3f}, median se_log {se.median():.3f}."
        )


def million(path):
    """Run in a process of its own, so that the peak memory is this fit's."""
    seconds, peak = ours(path)[0], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e9 if sys.platform == "darwin" else 1e6
    print(f"1,000,000 sets: {seconds:.1f} s, {peak:.2f} GB.")
    return seconds > 60 or peak > 3


def whole_report(folder):
    draw(100_000)[0].to_csv(folder / "sets.csv", index=False)
    command = [sys.executable, "-m", "cpue_helpers.running.cli", "run", "standardize"]
    start = time.perf_counter()
    subprocess.run(
        [*command, "-p", "data", "sets.csv"], cwd=folder, check=True, capture_output=True
    )
    print(f"The whole report on 100,000 sets: {(taken := time.perf_counter() - start):.0f} s.")
    return taken <= 45


def main(folder):
    met, has_mgcv = [], ["Rscript", "-e", "library(mgcv)"]
    if shutil.which("Rscript") and not subprocess.run(has_mgcv, capture_output=True).returncode:
        met.append(beside_bam(folder))
        surveys(folder)
    else:
        print("R or mgcv is absent, so bam is skipped.")
    draw(1_000_000)[0].to_csv(folder / "million.csv", index=False)
    met.append(not subprocess.run([sys.executable, __file__, folder / "million.csv"]).returncode)
    met.append(whole_report(folder))
    print("Every target is met." if all(met) else "A target is missed.")
    return not all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(million(sys.argv[1]) if sys.argv[1:] else main(Path(scratch)))
