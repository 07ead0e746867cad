"""Time and memory to read a long logbook: a row for each species that a set caught, no zeros.

Run it as `python tests/benchmarks/bench_reading.py [ROWS]`. It fails if the answer is wrong, or
if 3 million rows take more than 30 s or 2 GB.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

RATES = {"BET": 6.0, "YFT": 3.0, "ALB": 1.0, "BSH": 0.8, "SWO": 0.5}


def write(path, rows):
    """Write the file, and give its number of sets and its catch of blue shark."""
    rng = np.random.default_rng(1)
    n = int(1.01 * rows / sum(1 - np.exp(-rate) for rate in RATES.values()))
    days = pd.date_range("1995-01-01", "2024-12-31").strftime("%Y-%m-%d")
    sets = pd.DataFrame(
        {
            "set_id": np.arange(1, n + 1),
            "date": days[np.sort(rng.integers(len(days), size=n))],
            "vessel": pd.Series(rng.integers(300, size=n)).map("Boat {}".format),
            "lat": rng.uniform(-30, 30, n).round(2),
            "lon": rng.uniform(140, 220, n).round(2),
            "hbf": rng.integers(5, 30, n),
            "hooks": 10 * rng.integers(100, 350, n),
        }
    )
    catches = np.column_stack([rng.poisson(rate, n) for rate in RATES.values()])
    of_set, species = (places[:rows] for places in np.nonzero(catches))
    long = sets.iloc[of_set].assign(
        species=pd.Categorical.from_codes(species, list(RATES)), catch=catches[of_set, species]
    )
    long.to_csv(path, index=False)
    return long["set_id"].nunique(), int(long.loc[long["species"] == "BSH", "catch"].sum())


def read(path):
    from cpue_helpers import load

    start = time.perf_counter()
    records = load(path, species="BSH").table
    seconds = time.perf_counter() - start
    usage = resource.getrusage(resource.RUSAGE_SELF)
    gigabytes = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return (len(records), int(records["catch"].sum())), seconds, usage.ru_utime, gigabytes


def apart(function, *arguments):
    """In a fresh process, so that the peak of memory is the function's own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


if __name__ == "__main__":
    rows = int(sys.argv[1]) if len(sys.argv) > 1 else 3_000_000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        truth = apart(write, path, rows)
        found, seconds, processor, gigabytes = apart(read, path)
        print(f"{rows:,} rows, {path.stat().st_size / 1e6:.0f} MB, {found[0]:,} sets")
    print(f"{seconds:.1f} s ({processor:.1f} s of processor time), {gigabytes:.2f} GB at the peak")
    assert found == truth, (found, truth)
    assert rows > 3_000_000 or (seconds < 30 and gigabytes < 2)
