"""Laurec and Le Gall's audit, as the class that published it to a report."""

from dataclasses import replace

from cpue_helpers.compat.audit import Audit
from cpue_helpers.compat.reading import as_records
from cpue_helpers.core.records import PAPER
from cpue_helpers.methods.laurec import decompose
from cpue_helpers.papers import laurec_le_gall as paper
from cpue_helpers.papers.albacore_fleets import lost_interest, winter_fishery
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.seasons import plot_decomposition

_UNIT = "Albacore per 100 hooks"


class LaurecLeGall(Audit):
    _decline = None

    def tables(self) -> None:
        for n, name in enumerate(paper.stocks(), 1):
            captions = f"{name}: albacore per 100 hooks.", f"{name}: effort in hundreds of hooks."
            for k, (table, caption) in enumerate(zip(paper.tables(name), captions, strict=True), 1):
                self.report.add(table, caption, number=f"{n}.{k}", evidence=PAPER, fold=True)

    def figure(
        self,
        n: int,
        name: str,
        method: str,
        model: str = "multiplicative",
        trend: str = "continuous",
    ) -> None:
        fit = decompose(paper.stocks()[name], method, model, trend)
        caption = f"{name}: {method.replace('_', ' ')}, {model} model, {trend} trend."
        figure = plot_decomposition({name: fit}, _UNIT)
        self.report.figure(figure, f"figure_{n:02}", caption, n, PAPER)

    def part_and_whole(self) -> None:
        curves = {name: decompose(months).annual() for name, months in paper.stocks().items()}
        panels = {
            f"{whole} and {part}": {"Whole stock": curves[whole], "Seasonal fishery": curves[part]}
            for whole, part in paper.STOCKS.items()
        }
        figure = plot_lines(panels, _UNIT)
        self.report.figure(figure, "part_and_whole", "The cubic trends.", evidence=PAPER)

    def decline(self) -> None:
        self._decline = paper.decline(self.report.accounted)
        caption = "CPUE in 1969–71 over that of earlier years, with 95% confidence intervals."
        self.report.add(self._decline, caption, evidence=PAPER, opens=True, decimals=2)

    def ledger(self) -> None:
        report = self.report
        paper.claims(self._decline or paper.decline({}), report.evidence, self.claims)
        records = replace(as_records(report.as_read), species=report.label)
        for test, caption in [
            (lost_interest, "CPUE in 1972 over that of earlier years."),
            (winter_fishery, "Shares of Japan's hooks south of 5°N."),
        ]:
            report.add(
                test(self.claims, records), caption, evidence=f"{report.evidence}, and {PAPER}"
            )
        report.claims()
