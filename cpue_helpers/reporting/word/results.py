"""The tables and figures of a paper's results, with whatever is confidential taken out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers import diagnostics
from cpue_helpers.core.geometry import centre
from cpue_helpers.core.index import Index, by_year, nominal
from cpue_helpers.plots.indices import plot_index
from cpue_helpers.reporting.analysis import Report
from cpue_helpers.reporting.word import figures, models
from cpue_helpers.reporting.word.methods import fits_of
from cpue_helpers.reporting.word.models import Offer
from cpue_helpers.reporting.word.privacy import Privacy

YEARS = ["year"]
_HEADINGS = {"index": "Standardized", "lower": "Lower", "upper": "Upper"}


class Results:
    def __init__(self, report: Report, privacy: Privacy) -> None:
        self.report, self.privacy = report, privacy
        self.series = {name: records.table for name, records in report.accounted.items()}
        self.unit = next(iter(report.exported.values())).unit
        self.indices, self.nominals, self._whose = {}, {}, {}
        for name, records in self.series.items():
            index = report.indices.get(name)
            if index is None:  # several methods were compared, and the last allows for the most
                self._whose[name], index = list(self._versions(name).items())[-1]
            shown = records["year"][~privacy.few(records, YEARS)].unique()
            table = index.table[index.table["year"].isin(shown)]
            self.indices[name] = replace(index, table=table)
            if (rate := index.nominal) is None:
                counted = "catch" in records
                rate = nominal(records) if counted else records.groupby("year")["cpue"].mean()
            rate = rate.reindex(table["year"].unique())
            self.nominals[name] = rate * table["index"].mean() / rate.mean()

    def _versions(self, name: str) -> dict[str, Index]:
        """A series' indices by method. If there are several series, each label has both names."""
        every = self.report.exported
        own = [label for label in every if label == name or label.startswith(f"{name}, ")]
        return {label.removeprefix(f"{name}, "): every[label] for label in own or every}

    def index(self) -> Offer:
        tables = {name: index.table for name, index in self.indices.items()}
        figure = plot_index(tables, self.nominals, self.report.truths, self.unit or "Index")
        caption = (
            f"The standardized index{self._by(self.report.first)} with its {self.report.level} "
            "confidence interval, and nominal CPUE scaled to the same mean."
        )
        return "the index beside nominal CPUE", figure, caption

    def _by(self, name: str) -> str:
        return f" ({self._whose[name]})" if name in self._whose else ""

    def of_series(self, name: str) -> Iterator[Offer]:
        records, exported = self.series[name], self.report.exported.get(name)
        yield "the index by year", *self._yearly(name)
        if exported and "quarter" in exported.table:
            yield "the index by quarter", *self._quarterly(records, exported.table)
        if self._whose.get(name, name) != name:
            lines = pd.DataFrame({k: by_year(index) for k, index in self._versions(name).items()})
            table = lines.loc[self.indices[name].table["year"]].reset_index(names="Year")
            yield "every method's index", table, "Every method's index, with a mean of 1."
        residuals = None
        if fit := fits_of(self.report).get(name):
            seed = self.report.parameters.get("seed", 1)
            residuals = diagnostics.residuals(fit, seed).table["residual"]
            yield from models.offers(fit, residuals, self.privacy)
        if found := figures.year_by_area(records, residuals, self.privacy):
            yield "how far the areas agree", *found

    def _totals(self, records: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
        cells = records[~self.privacy.few(records, keys)].groupby(list(keys))
        totals = pd.DataFrame({"Records" if "catch" in records else "Months": cells.size()})
        if "catch" in records:
            if not (units := self.report.units).rate_only:
                totals[f"Effort ({units.effort})"] = cells["effort"].sum()
                totals[f"Catch ({units.catch})"] = cells["catch"].sum()
        elif "effort" in records:
            totals["Effort, as given"] = cells["effort"].sum()
        return totals

    def _with_index(self, totals: pd.DataFrame, index: pd.DataFrame) -> pd.DataFrame:
        index = index.set_index(list(totals.index.names))
        columns = index.rename(columns=_HEADINGS).assign(CV=np.sqrt(np.expm1(index["se_log"] ** 2)))
        table = totals.join(columns[["Standardized", "CV", "Lower", "Upper"]])
        return table.rename_axis([name.capitalize() for name in totals.index.names]).reset_index()

    def _yearly(self, name: str) -> tuple[pd.DataFrame, str]:
        records, unit = self.series[name], self.unit
        about = f"Unit: {unit}." if unit else "Its scale is arbitrary."
        totals = self._totals(records, YEARS).assign(Nominal=self.nominals[name])
        caption = (
            f"The records kept in each year, and the standardized index{self._by(name)} with its "
            f"CV and {self.report.level} confidence interval. {about} Nominal CPUE is scaled to "
            "the index's mean."
        )
        if withheld := records["year"].nunique() - len(totals):
            caption += f" Years withheld, for under three vessels: {withheld}."
        return self._with_index(totals, self.indices[name].table), caption

    def _quarterly(self, records: pd.DataFrame, index: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        # With a quarter's catch and effort, the year's would give away those of a withheld one.
        shown = self._totals(records, ["year", "quarter"]).index
        steps = pd.MultiIndex.from_frame(index[["year", "quarter"]])
        caption = "The index by quarter of the calendar."
        if not steps.isin(shown).all():
            caption += " Those with under three vessels are withheld."
        return self._with_index(pd.DataFrame(index=steps[steps.isin(shown)]), index), caption

    def cleared(
        self, content: pd.DataFrame | Figure, cells: Sequence[str]
    ) -> pd.DataFrame | Figure | None:
        """A notebook's own table or figure, or None if it shows a cell that must be withheld."""
        if not any(self._few(records, cells) for records in self.series.values()):
            return content
        if cells != YEARS:
            return None
        if isinstance(content, Figure):
            return figures.without_years(content, self.privacy.sparse_years)
        if "year" not in content:
            return None
        return content[~content["year"].isin(self.privacy.sparse_years)]

    def _few(self, records: pd.DataFrame, cells: Sequence[str]) -> bool:
        if cells == ["record"]:
            return bool(self.privacy.vessel)
        keys = [self.report.parameters["season"] if key == "season" else key for key in cells]
        keys = [key for key in keys if key in records]
        if "square" in cells:
            keys += [centre(records["lat"], 5), centre(records["lon"], 5)]
        return bool(keys) and bool(self.privacy.few(records, keys).any())
