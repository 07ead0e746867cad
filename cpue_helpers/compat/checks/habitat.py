"""The checks on the habitat method and the audit of its paper, which published as they went."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers import plots
from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.checks.honma import publish
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.results import each
from cpue_helpers.diagnostics import habitat as checks
from cpue_helpers.methods.apportion import Strata
from cpue_helpers.methods.habitat import HabitatFit, Longline, habitat_standardize, is_marlin
from cpue_helpers.papers import hinton_nakano as paper

Fits = Mapping[str, HabitatFit]


def gear_and_water(report: Report, strata: Mapping[str, Strata], fits: Fits, **model: Any) -> None:
    fit, history = fits[report.first], strata[report.first].history()
    # The fits were of bare tables, which do not say what species they are.
    known = ["marlin_shares"] * is_marlin(report.accounted[report.first])
    report.notes([n for f in fits.values() for n in f.notes if n.code not in known], opens=True)
    mean = history @ history.columns.to_numpy()
    assumed = "an assumption" * any(note.code == "assumed_gear" for note in fit.notes)
    figure = plots.lines({"Mean": mean}, "Mean hooks between floats")
    report.figure(figure, "gear", "The fleet's gear, year by year.", evidence=assumed)
    if shares := report.parameters["habitat"]:
        table = pd.DataFrame({"delta_t": -np.arange(len(shares)), "share": shares})
        report.table(table, "habitat", "The shares given in `habitat`.", evidence="an assumption")
    if report.compare or not shares:
        report.table(paper.table_1(), "table_1", "Blue marlin by layer, in percent.", 1, PAPER)
    profile = fit.profile(fit.strata.query("effective_effort > 0")["hooks"].idxmax())
    baskets = sorted({round(mean.min()), round(mean.max())})
    figure = plots.longline(profile, fit.habitat, fit.longline, baskets)
    report.figure(figure, "figure_1", "The busiest stratum.", 1, "temperatures, with assumed gear")
    caption = report.about(report.first, "The strata by the source and the kind of their profile.")
    report.add(checks.profile_sources(fit), caption, decimals=1)


def fragility(report: Report, fits: Fits) -> None:
    found = each(checks.fragility, fits, estimator=report.parameters["estimator"])
    report.add(found, table="How much rests on a few strata.", decimals=1)
    report.figure(plots.plot(found[report.first]), "estimators", "The index by each estimator.")


def assumptions(
    report: Report,
    strata: Mapping[str, Strata],
    profiles: Sequence[pd.DataFrame],
    habitat: Sequence[float],
    longline: Longline,
) -> None:
    fit = habitat_standardize(strata[report.first], profiles, habitat, longline)
    found = checks.sensitivity(fit, report.parameters["estimator"])
    caption = report.about(report.first, "The trend under each assumption.")
    report.add(found, caption, table=caption, decimals=1, fold=True)


def straight_lines(report: Report, indices: Mapping[str, pd.DataFrame]) -> None:
    report.table(paper.table_2(indices), "table_2", "Straight lines through the indices.", 2)


class HintonNakano(Audit):
    def __init__(self, report: Report, fits: Fits) -> None:
        super().__init__(report)
        self.fit = replace(fits[report.first], records=report.accounted[report.first])

    def maps(self) -> None:
        for n, (figure, subject, _, number) in enumerate(paper.maps(self.fit), 2):
            self.report.figure(figure, f"figure_{n}", f"The cells ranked by {subject}.", number)

    def printed_trends(self) -> None:
        self.report.table(paper.table_2(), "table_2_printed", "As printed.", 2, PAPER)

    def ledger(self) -> None:
        report = self.report
        publish(report, paper.claims(self.fit, report.parameters["estimator"], report.evidence))
