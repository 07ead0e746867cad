"""The GLM engine beside its peers, in one run: `make bench`. See docs/performance.md."""

import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import cpue_helpers as cpue

SMALL = {"year": 13, "quarter": 4, "area": 20, "gear": 3}
WIDE = {"year": 13, "quarter": 4, "square": 500, "vessel": 2000}
TERMS = "year + quarter + area + gear + quarter:area + quarter:gear + area:gear"
FACTORS = " + ".join(
    ":".join(f"C({name})" for name in term.split(":")) for term in TERMS.split(" + ")
)
R_SCRIPT = f"""
d <- read.csv(commandArgs(TRUE)[1])
for (n in c("year", "quarter", "area", "gear")) d[[n]] <- factor(d[[n]])
t <- system.time({{
  m <- MASS::glm.nb(catch ~ {TERMS} + offset(log(hooks / 1000)), d)
  v <- vcov(m)
}})
cat(format(c(t[["elapsed"]], coef(m)[2:13]), digits = 12))
"""


def draw(n, levels):
    rng = np.random.default_rng(1)
    sets = pd.DataFrame({name: rng.integers(size, size=n) for name, size in levels.items()})
    rate = np.exp(sum(rng.normal(0, 0.3, size)[sets[name]] for name, size in levels.items()))
    sets["hooks"] = rng.integers(1500, 3500, n)
    sets["catch"] = rng.poisson(rate * sets["hooks"] / 2500 * rng.gamma(1.5, 1 / 1.5, n))
    return sets


def timed(function, repeats):
    """The median time and the last answer. A quick function gets a warm-up that is not counted."""
    times = []
    for _ in range(repeats + (repeats > 1)):
        start = time.perf_counter()
        answer = function()
        times.append(time.perf_counter() - start)
    return statistics.median(times[-repeats:]), np.asarray(answer, float)


def ours(sets, terms, family="negative_binomial"):
    index = cpue.get_index(cpue.fit(sets, terms, family), errors="model", centred=False)
    logs = np.log(index.table["index"] + (family == "lognormal"))
    return logs[1:] - logs[0]


def peers(sets):
    """Each peer's family, name, target ratio, repeats, and function giving its year effects."""
    import glum
    import pyfixest
    import statsmodels.formula.api as smf

    theta, offset = cpue.fit(sets, TERMS).theta, np.log(sets["hooks"] / 1000)

    def logged():
        return sets.assign(y=np.log(1000 * sets["catch"] / sets["hooks"] + 1))

    def with_statsmodels(fit):
        assert np.isfinite(fit.bse).all()
        return fit.params.filter(like="year")

    def with_glum():
        model = glum.GeneralizedLinearRegressor(
            family=glum.NegativeBinomialDistribution(1 / theta),
            alpha=0,
            drop_first=True,
            formula=FACTORS,
        ).fit(sets, sets["catch"], offset=offset)
        return pd.Series(model.coef_, model.feature_names_)[
            [f"C(year)[{year}]" for year in range(1, 13)]
        ]

    def with_pyfixest():
        fit = pyfixest.feols(
            "y ~ C(year) | quarter^area + quarter^gear + area^gear", logged(), vcov="iid"
        )
        return fit.coef()

    def counts():
        return with_statsmodels(
            smf.negativebinomial(f"catch ~ {FACTORS}", sets, offset=offset).fit(disp=0, maxiter=500)
        )

    return [
        ("negative_binomial", "statsmodels negativebinomial", 100, 1, counts),
        ("negative_binomial", "glum, theta given", 3, 7, with_glum),
        (
            "lognormal",
            "statsmodels ols",
            50,
            3,
            lambda: with_statsmodels(smf.ols(f"y ~ {FACTORS}", logged()).fit()),
        ),
        ("lognormal", "pyfixest feols", 3, 7, with_pyfixest),
    ]


def with_r(sets):
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", "library(MASS)"], capture_output=True).returncode
    ):
        return None
    with tempfile.TemporaryDirectory() as folder:
        sets.to_csv(Path(folder, "sets.csv"), index=False)
        Path(folder, "fit.R").write_text(R_SCRIPT)
        output = subprocess.check_output(["Rscript", "fit.R", "sets.csv"], cwd=folder, text=True)
    seconds, *effects = map(float, output.split())
    return seconds, np.array(effects)


def at_scale(n, design):
    """In a process of its own, so that its peak memory is its own."""
    return json.loads(subprocess.check_output([sys.executable, __file__, str(n), design]))


def main():
    warnings.simplefilter("ignore")
    wide, million, ten = at_scale(10**6, "wide"), at_scale(10**6, "small"), at_scale(10**7, "small")
    sets = draw(100_000, SMALL)
    mine = {
        f: timed(lambda f=f: ours(sets, TERMS, f), 15) for f in ("negative_binomial", "lognormal")
    }
    results = [
        (f, name, target, timed(run, repeats)) for f, name, target, repeats, run in peers(sets)
    ]
    results.insert(1, ("negative_binomial", "R MASS::glm.nb", 100, with_r(sets)))
    met = []
    print("| Family | Peer | Peer, s | Ours, s | Ratio | Target | Largest gap in a year effect |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for family, name, target, result in results:
        if result is None:
            print(f"| {family} | {name} | skipped: not installed | | | | |")
            continue
        seconds, effects = mine[family]
        ratio, gap = result[0] / seconds, abs(result[1] - effects).max()
        met.append(ratio >= target and gap < 1e-3)
        print(
            f"| {family} | {name} | {result[0]:.2f} | {seconds:.3f} "
            f"| {ratio:.1f} | {target} | {gap:.0e} |"
        )
    growth = ten["seconds"] / million["seconds"]
    print("\n| Sets | Model | Seconds | Peak GB | Target |\n|--:|---|--:|--:|---|")
    print(
        f"| 1,000,000 | 500 squares, 2,000 vessels | {wide['seconds']:.1f} "
        f"| {wide['gb']:.2f} | 30 s, 3 GB |"
    )
    print(f"| 1,000,000 | as above | {million['seconds']:.2f} | {million['gb']:.2f} | |")
    print(
        f"| 10,000,000 | as above | {ten['seconds']:.2f} ({growth:.1f} times) "
        f"| {ten['gb']:.2f} | 12 times, 4 GB |"
    )
    met += [wide["seconds"] <= 30, wide["gb"] <= 3, growth <= 12, ten["gb"] <= 4]
    print("\nEvery target is met." if all(met) else "\nA target is missed.")
    return not all(met)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    wide = sys.argv[2] == "wide"
    table = draw(int(sys.argv[1]), WIDE if wide else SMALL)
    seconds, _ = timed(lambda: ours(table, " + ".join(WIDE) if wide else TERMS), 1 if wide else 5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps({"seconds": seconds, "gb": peak / 1e9}))
