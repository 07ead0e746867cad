"""What stands in a paper's place in the comparison: every method, scored on known truths."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cpue_helpers.compat.checks.comparison import Methods
from cpue_helpers.compat.report import Report
from cpue_helpers.core.index import covers, percent_a_year
from cpue_helpers.core.words import join, span
from cpue_helpers.papers.audit import Audit
from cpue_helpers.plots.trends import plot_trials
from cpue_helpers.simulation import datasets
from cpue_helpers.simulation.scenarios import ALL_CONTESTS

TOLERANCE = 1  # percentage points a year: a method passes if its mean error is within this
UNBIASED = "coverage apart from bias"
_SITUATIONS = {
    "Nothing wrong": "If the fleet's habits have not changed",
    "Missing seasons": "If it has changed its seasons",
    "A moving fleet": "If it has changed its grounds",
    "Deepening gear": "If it has changed its depth",
    "A rare species": "If the species is rare",
    "Unrecorded skill": "If it has changed in a way that nobody recorded",
    "Shared shocks": "If sets share their luck",
    "A wrong habitat": "If it has changed its depth, and the fish feed deeper than is thought",
}


def apart_from_bias(indices: list[pd.DataFrame], truth: pd.Series) -> list[float]:
    """Each trial's coverage of what the method gives on average, as the other trials show it."""
    logs = pd.DataFrame(
        np.log(t.set_index("year")["index"].where(lambda i: i > 0)) for t in indices
    )
    logs = logs.sub(logs.mean(axis=1), axis=0).reset_index(drop=True)
    targets = [np.exp(logs.drop(trial).mean()) for trial in logs.index]
    return [
        covers(index, aim).sum() / len(truth) for index, aim in zip(indices, targets, strict=True)
    ]


def losses(trials: pd.DataFrame, method: str) -> list[str]:
    """The fisheries in which a method fails, and those in which another comes nearer the truth."""
    errors = trials.groupby(["fishery", "method"], sort=False)["error"]
    bias = errors.mean().xs(method, level="method")
    misses = errors.agg(lambda error: np.sqrt(np.mean(error**2))).unstack(sort=False)
    failed = [f"“{kind}”" for kind in bias.index[bias.abs() >= TOLERANCE]]
    beaten = [
        f"in “{kind}” by {row.idxmin()} ({row.min():.2f} against {row[method]:.2f})"
        for kind, row in misses.iterrows()
        if row.min() < 0.9 * row[method]
    ]
    return [
        f"Where does {method} lose? It fails in {join(failed) if failed else 'no fishery'}.",
        "Judged by the root mean square error of the trend,",
        f"it is beaten {join(beaten)}." if beaten else "no method beats it by a tenth in any.",
    ]


class Contest(Audit):
    aside = "The trials are simulated, and this run is of a file, so this part shows nothing."

    @staticmethod
    def applies(report: Report) -> bool:
        return not report.file

    def __init__(
        self, report: Report, methods: Methods, ready: Callable[[pd.DataFrame], pd.DataFrame]
    ) -> None:
        """`ready` adds the factors that the methods need to a fishery's records."""
        super().__init__(report)
        rows, settings = [], report.parameters
        for number, kind in enumerate(ALL_CONTESTS):
            seeds = [[settings["seed"], number, trial] for trial in range(settings["trials"])]
            fisheries = [datasets.contest(seed, kind) for seed in seeds]
            logbooks, truth = [ready(f.records) for f in fisheries], pd.Series(fisheries[0].truth)
            for name, method in methods.items():
                indices = [method(records, settings["errors"]) for records in logbooks]
                unbiased = apart_from_bias(indices, truth)
                for trial, index in enumerate(indices):
                    error = percent_a_year(index) - percent_a_year(truth)
                    held = covers(index, truth).sum() / len(truth)
                    rows.append([kind, trial + 1, name, error, held, unbiased[trial]])
        columns = ["fishery", "trial", "method", "error", "coverage", UNBIASED]
        self.trials, self.least = (
            pd.DataFrame(rows, columns=columns),
            100 * settings["confidence"] - 5,
        )

        groups = self.trials.groupby(["fishery", "method"], sort=False)
        scores = groups["error"].agg(error="mean", se="sem", sd="std")
        scores["coverage"], held = (100 * groups[name].mean() for name in ("coverage", UNBIASED))
        scores["on trend"] = scores["error"].abs() < TOLERANCE
        scores["sound limits"], scores[UNBIASED] = held.round(6) >= self.least, held
        self.table = scores

    def scores(self) -> None:
        report, confidence = self.report, self.report.parameters["confidence"]
        caption = (
            "Each dot is one simulated trial; to the right of the line, the stock looks better "
            "than it is. The bars are the coverage apart from bias, and should reach "
            f"{report.level}."
        )
        figure = plot_trials(self.trials.assign(coverage=self.trials[UNBIASED]), confidence)
        report.figure(figure, "trials", caption)
        report.save(self.trials, "trials")
        caption = (
            "The mean error in percentage points a year, its standard error and its spread among "
            "trials; and the coverage in percent, of the truth and apart from bias. Sound limits "
            f"means {self.least:g}% or more of the second."
        )
        decimals = {"error": 1, "se": 2, "sd": 1, "coverage": 0, UNBIASED: 0}
        report.table(self.table.reset_index(), "scores", caption, decimals=decimals)

    def guide(self) -> None:
        """A line of advice for each fishery, and the finding."""
        for kind, opening in _SITUATIONS.items():
            rows = self.table.loc[kind]
            good, off = rows[rows["on trend"]], rows[~rows["on trend"]]
            choice = "any of them" if off.empty else join(good.index, last="or")
            lines = [f"{opening}, {f'use {choice}' if len(good) else 'no method can be trusted'}."]
            if len(off):
                names = "All of them" if good.empty else join(off.index)
                verb = "is" if len(off) == 1 else "are"
                sizes = span(off["error"].abs(), 2)
                lines.append(f"{names} {verb} led astray, by {sizes} points a year.")
            if len(close := rows.index[(rows["error"].abs() - TOLERANCE).abs() < rows["se"]]):
                lines.append(f"More trials could change the verdict on {join(close)}.")
            if len(narrow := rows.index[~rows["sound limits"]]):
                lines.append(f"Bias apart, the limits are too narrow for {join(narrow)}.")
            self.report.say(*lines)
        if "Standardize" in self.trials["method"].to_numpy():
            self.report.say(*losses(self.trials, "Standardize"))
        counts = self.table["on trend"].groupby("method", sort=False).sum()
        ranks = sorted(counts.groupby(counts).groups.items(), reverse=True)
        tally = "; ".join(f"{join(names)} {n}" for n, names in ranks)
        finding = (
            f"A method passes if its trend averages within {TOLERANCE} point a year of the truth. "
            f"Passes in {len(_SITUATIONS)} simulated fisheries: {tally}."
        )
        held = self.table[UNBIASED]
        limits = f"Bias apart, the limits held in {held.min():.0f}% to {held.max():.0f}% of years."
        self.report.restate(f"{finding} {limits}", finding, figure="trials")
