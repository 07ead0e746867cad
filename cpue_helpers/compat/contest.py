"""The trials of the comparison, as an earlier notebook asked for them."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.checks.comparison import Methods
from cpue_helpers.compat.report import Report
from cpue_helpers.compat.tools import as_index, with_hooks
from cpue_helpers.core.records import Records
from cpue_helpers.papers import contest
from cpue_helpers.plots.trends import plot_trials


class Contest(Audit):
    aside = "The trials are simulated, and this run is of a file, so this part shows nothing."

    @staticmethod
    def applies(report: Report) -> bool:
        return not report.file

    def __init__(
        self, report: Report, methods: Methods, ready: Callable[[pd.DataFrame], pd.DataFrame]
    ) -> None:
        super().__init__(report)
        given = report.parameters

        def table(name: str, records: Records) -> pd.DataFrame:
            return methods[name](ready(with_hooks(records)), given["errors"])

        tables = {name: partial(table, name) for name in methods}
        self.trials = contest.run(tables, as_index, Records.of, given["trials"], given["seed"])
        self._scores = contest.scores(self.trials, 100 * given["confidence"] - 5)
        self.table = self._scores.set_index(["fishery", "method"])

    def scores(self) -> None:
        report, trials = self.report, self.trials.assign(coverage=self.trials[contest.UNBIASED])
        caption = "Each simulated trial's error in the trend, and the coverage apart from bias."
        report.figure(plot_trials(trials, report.parameters["confidence"]), "trials", caption)
        report.save(self.trials, "trials")
        report.table(self._scores, "scores", "Each method's error and coverage.", decimals=1)

    def guide(self) -> None:
        for line in contest.advice(self._scores):
            self.report.say(line)
        if "Standardize" in set(self.trials["method"]):
            self.report.say(*contest.losses(self.trials, "Standardize"))
        self.report.restate(*contest.findings(self._scores), figure="trials")
