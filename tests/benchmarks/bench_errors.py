"""The time and memory of clustered errors: `make bench`. See docs/performance.md."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # an idle thread's spinning would count as processor time

import resource
import statistics
import subprocess
import sys
import time

import numpy as np
from bench_glm import SMALL, TERMS, WIDE, draw

import cpue_helpers as cpue


def logbook(n, design):
    sets = draw(n, WIDE if design == "wide" else SMALL)
    if design == "wide":
        return sets.assign(area=sets["square"]), " + ".join(WIDE)
    if design != "plain":  # ten sets a trip, by one of 150 vessels
        rng = np.random.default_rng(2)
        alike = ["year", "quarter"] if design == "scattered" else list(SMALL)
        sets = sets.sort_values(alike).assign(trip=np.arange(n) // 10)
        sets["vessel"] = rng.integers(150, size=n)[sets["trip"]]
        sets["month"] = 3 * sets["quarter"] + 1 + rng.integers(3, size=n)[sets["trip"]]
    return sets, TERMS


def measure(n, design, family):
    """Processor seconds from DataFrame to index, the seconds that clustering adds, and peak GB."""
    sets, terms = logbook(n, design)
    times = []
    for _ in range(9 if n <= 100_000 else 1):
        start = time.process_time()
        fit = cpue.fit(sets, terms, family)
        cpue.get_index(fit, errors="model", centred=False)
        fitted = time.process_time()
        assert cpue.get_index(fit).errors == "clustered"
        times.append([fitted - start, time.process_time() - fitted])
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9
    return *map(statistics.median, zip(*times, strict=True)), peak


def main():
    runs = [
        (100_000, design, family)
        for design in ("plain", "trips", "scattered")
        for family in ("negative_binomial", "lognormal", "delta_lognormal")
    ] + [(10**6, design, "negative_binomial") for design in ("scattered", "wide")]
    print("| Sets | Records | Family | Fit, s | Errors, s | Ratio | Peak GB |")
    print("|--:|---|---|--:|--:|--:|--:|")
    met = True
    for n, design, family in runs:  # each in a process of its own, for its peak memory
        output = subprocess.check_output([sys.executable, __file__, str(n), design, family])
        fit, errors, peak = map(float, output.split())
        met &= peak < 3 and (errors <= 5 * fit or design in ("scattered", "wide"))
        print(
            f"| {n:,} | {design} | {family} | {fit:.3f} | {errors:.3f} "
            f"| {errors / fit:.1f} | {peak:.2f} |"
        )
    print("\nEvery target is met." if met else "\nA target is missed.")
    return not met


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    print(*measure(int(sys.argv[1]), *sys.argv[2:]))
