"""The checks on Honma's method and the audit of his paper, which published as they went."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_helpers import plots
from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.honma_variance import DriftTest, VarianceTest
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.results import Result, each
from cpue_helpers.diagnostics import honma as checks
from cpue_helpers.methods.honma import Honma
from cpue_helpers.papers import hayasi_honma as paper
from cpue_helpers.reporting.ledger import OCEAN, Ledger

Fits = Mapping[str, Honma]
Tests = tuple[VarianceTest, DriftTest] | None


def _known(report: Report, fits: Fits) -> dict[str, Honma]:
    """Fits of bare tables, with the units and the species that only the report was told."""
    return {
        name: replace(fit, records=report.accounted[name].having(fit.records.table))
        for name, fit in fits.items()
    }


def standard_ground(report: Report, fits: Fits) -> None:
    report.add(ground := each(checks.standard_ground, fits))
    report.save(ground, "outside")


def variance_analysis(report: Report, fits: Fits) -> Tests:
    fits, first = _known(report, fits), report.first
    variance, blocks = checks.variance_analysis(fits[first]), checks.variance_blocks(fits[first])
    drift = each(checks.map_drift, fits, seed=report.parameters["seed"])
    report.add(variance, report.about(first, "Honma's variance analysis."), fold=True)
    report.add(blocks, "The same on complete blocks.", number="1 (Honma)", fold=True)
    report.add(drift, "The map's drift between years, beside a fixed map's.", decimals=3)
    if variance.table.empty or drift[first].table.empty:
        return None
    test = VarianceTest(checks.by_subarea(fits[first].strata)[0], variance.table, blocks.table)
    return test, DriftTest(*drift[first].table.iloc[0, :4])


def effort(report: Report, fits: Fits) -> None:
    caption = f"Effort in {report.units.efforts}, and intensity for each square."
    decimals = {"nominal_effort": 0, "effective_effort": 0, "effectiveness": 2}
    report.table(each(Honma.effort, fits), "effort", caption, decimals=decimals)


def other_choices(report: Report, fits: Fits, sea: Any) -> None:
    fit = replace(_known(report, fits)[report.first], sea=sea)
    caption = report.about(report.first, "Yearly intensity, with seasons and without.")
    report.add(checks.seasons_ignored(fit), caption, number="2 (Honma)", fold=True)
    caption = "The index under other standard years."
    report.add(checks.other_standard_years(fit), caption, table=caption, decimals=1)


def publish(report: Report, ledger: Ledger, figure: str = "") -> None:
    report.ledger._rows |= ledger._rows  # a notebook may have entered claims of its own
    report.ledger.misprints |= ledger.misprints
    report.claims(figure)


class HayasiHonma(Audit):
    def __init__(self, report: Report, fits: Fits, tests: Tests, sea: Any) -> None:
        super().__init__(report)
        self.fit, self.tests = replace(_known(report, fits)[report.first], sea=sea), tests

    def effort_figures(self) -> None:
        names = ["effort_by_season", "intensity", "effectiveness"]
        for n, figure in enumerate(paper.effort_figures(self.fit)):
            self.report.figure(figure, names[n], f"{names[n].split('_')[0].title()}.", n + 5)

    def warm_layer(self) -> None:
        report, both = self.report, f"{self.report.evidence}, and {OCEAN}"
        if not report.file:
            return
        number, layer = "1 (Hayasi)" * paper.is_pacific(self.fit), paper.warm_layer(self.fit)
        report.figure(paper.hook_rates(self.fit), "hook_rates", "Hook rates.", number, both)
        if len(table := layer.table):
            figure = plots.rates_by_depth(table["thickness"], table["rate"], "Warm layer (m)")
            report.figure(figure, "warm_layer", "The tropical squares.", evidence=both)
        report.add(layer, opens=True)

    def life_history(self) -> None:
        caption = "The southern bluefin's life."
        self.report.table(paper.life_history(), "life_history", caption, "1 (Hayasi)", PAPER)

    def ledger(self) -> None:
        tables = [pd.DataFrame()] * 3
        if tests := self.tests:
            tables = [tests[0].whole, tests[0].blocks, pd.DataFrame({"valid": [tests[1].valid]})]
        variance, blocks, drift = (Result("", table) for table in tables)
        ledger = paper.claims(self.fit, variance, blocks, drift, self.report.evidence)
        publish(self.report, ledger, "hook_rates" * paper.is_pacific(self.fit))
