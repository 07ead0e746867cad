"""The audits of the two papers on GLMs, as the classes that published them to a report."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.checks.two_sets import by_key
from cpue_helpers.compat.models import today
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import PAPER, Records, with_effort
from cpue_helpers.core.results import each
from cpue_helpers.papers import matsunaga, swordfish
from cpue_helpers.papers import swordfish_audit as audit
from cpue_helpers.papers.swordfish_printed import Printed
from cpue_helpers.plots.indices import plot_lines

_UNIT = "CPUE relative to 1990"


def of_age(records: pd.DataFrame, ratios: pd.DataFrame) -> pd.DataFrame:
    return swordfish.of_age(Records(records), ratios).table


class Matsunaga(Audit):
    def __init__(self, report: Report, fits: Mapping[str, Any], **settings: Any) -> None:
        super().__init__(report)
        self.fits = each(today, fits)

    def final_model(self) -> None:
        models, indices = matsunaga.final_model(self.fits, self.report.parameters["confidence"])
        self.report.add(models, "The paper's final model, against the one chosen.", decimals=1)
        self.report.add(indices, "The index under that model.", fold=True)

    def ledger(self) -> None:
        selected = self.report.parameters["terms"] == "auto"
        self.report.ledger = matsunaga.claims(self.fits, selected, self.report.evidence)
        self.report.claims()


class Swordfish(Audit):
    def __init__(self, report: Report, choices: Any, series: Any, with_zeros: Any) -> None:
        super().__init__(report)
        given, table = report.parameters, with_effort(with_zeros[report.first])
        self.records = replace(report.accounted[report.first], table=table)
        self.fits = {key: today(choice.fit) for key, choice in by_key(choices).items()}
        self.printed, whole = Printed(), bool(report.file) and not given["regions"]
        self.pairs = audit.paired(self.printed, self.fits, whole)
        self.made = bool(given["age_ratios"]), bool(given["deep_gear_rates"])

    def printed_figure(self) -> None:
        figure = plot_lines(self.printed.panels, _UNIT, columns=3, sharey=True)
        self.report.figure(figure, "figure_4_printed", "The printed indices.", 4, PAPER)

    def side_by_side(self) -> None:
        report, pairs, both = self.report, self.pairs, f"{self.report.evidence}, and {PAPER}"
        report.add(audit.fits_beside(pairs), "Our fits beside the printed ones.", evidence=both)
        if report.file and pairs:
            lines = audit.lines_beside(self.printed, pairs)
            figure = plot_lines(lines, _UNIT, columns=3, sharey=True)
            caption = audit.differences(lines, *self.made)
            report.figure(figure, "beside_the_paper", caption, evidence=both)
            years = audit.years_beside(self.printed, pairs)
            report.add(years, "Year effects, ours and printed.", evidence=both, decimals=3)
            causes = audit.causes(pairs, *self.made)
            report.add(causes, "What could explain the difference.", evidence=both, decimals=2)

    def ledger(self) -> None:
        report, ages = self.report, self.made[0]
        report.ledger = audit.claims(self.fits, self.pairs, self.records, ages, report.evidence)
        report.claims("beside_the_paper" if report.file and self.pairs else "")
