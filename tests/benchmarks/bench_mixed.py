"""Mixed models beside mgcv's bam, in one run: `make bench`. See docs/performance.md."""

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

import cpue_helpers as cpue

LEVELS = {"year": 25, "quarter": 4, "area": 36, "vessel": 150}
LOGBOOK = "year + quarter + area + (1|vessel) + (1|year:area)"
SPATIAL = "year + quarter + s(depth) + (1|vessel) + field(lon, lat) + field(lon, lat, by=year)"
COD = "year + field(X, Y) + field(X, Y, by=year)"
DATA = Path(os.environ.get("CPUE_DATA") or Path(__file__).parents[2] / "data" / "external")


def draw(n):
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({name: rng.integers(size, size=n) for name, size in LEVELS.items()})
    logs = sum(rng.normal(0, 0.3, size)[sets[name]] for name, size in LEVELS.items())
    logs += rng.normal(0, 0.3, (25, 36))[sets["year"], sets["area"]]
    sets["hooks"] = rng.integers(1500, 3500, n)
    sets["catch"] = rng.poisson(np.exp(logs) * sets["hooks"] / 1000 * rng.gamma(1.5, 1 / 1.5, n))
    north, east = np.divmod(sets["area"], 6)
    lon, lat = 150 + 10 * (east + rng.random(n)), -30 + 10 * (north + rng.random(n))
    return sets.assign(lon=lon, lat=lat, depth=rng.gamma(9, 15, n))


def ours(records, terms, family="negative_binomial", grid=None, repeats=1):
    """The median processor time from records to an index with errors, and the centred logs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        index = cpue.get_index(cpue.fit(records, terms, family), errors="model", grid=grid)
        logs = np.log(index.table["index"].to_numpy())
        times.append(time.process_time() - start)
    return statistics.median(times), logs - logs.mean()


def bam(model, records):
    with tempfile.TemporaryDirectory() as folder:
        records.to_csv(path := Path(folder) / "records.csv", index=False)
        command = ["Rscript", Path(__file__).with_suffix(".R"), model, path]
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True)
    seconds, *effects = map(float, done.stdout.split())
    return seconds, np.array(effects)


def beside_bam():
    """Whether each comparison that can be made meets its target."""
    has_mgcv = ["Rscript", "-e", "library(mgcv)"]
    if not shutil.which("Rscript") or subprocess.run(has_mgcv, capture_output=True).returncode:
        print("R or mgcv is absent, so bam is skipped.")
        return []
    sets = draw(100_000)
    (mine, logs), (theirs, effects) = ours(sets, LOGBOOK, repeats=5), bam("logbook", sets)
    print(f"100,000 sets: bam {theirs:.1f} s, ours {mine:.2f} s, {theirs / mine:.0f} times faster.")
    print(f"  The largest gap in a year effect is {abs(logs - effects).max():.0e}.")
    met = [theirs / mine >= 5]
    if not (DATA / "pacific_cod_tows.csv").exists():
        print("Cod is skipped: set CPUE_DATA to a folder that holds pacific_cod_tows.csv.")
        return met
    tows, grid = (pd.read_csv(DATA / f"pacific_cod_{name}.csv") for name in ("tows", "grid"))
    tows = tows.assign(catch=tows["density"], hooks=1)
    mine, theirs = ours(tows, COD, "tweedie", grid, repeats=3)[0], bam("cod", tows)[0]
    print(f"Cod: bam {theirs:.1f} s, ours {mine:.2f} s, {theirs / mine:.1f} times faster.")
    return [*met, mine <= theirs]


def million(terms):
    """Run in a process of its own, so that the peak memory is this fit's."""
    seconds = ours(draw(1_000_000), terms)[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 1e9 if sys.platform == "darwin" else 1e6
    print(f"1,000,000 sets, {terms}: {seconds:.1f} s, {peak:.2f} GB.")
    return seconds > 60 or peak > 3


def main():
    met = beside_bam()
    for terms in (LOGBOOK, SPATIAL):
        met.append(not subprocess.run([sys.executable, __file__, terms]).returncode)
    print("Every target is met." if all(met) else "A target is missed.")
    return not all(met)


if __name__ == "__main__":
    sys.exit(million(sys.argv[1]) if sys.argv[1:] else main())
