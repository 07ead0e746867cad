"""The tables and figures of a paper's results, with whatever is confidential taken out."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.compat.report import Report
from cpue_helpers.core.geometry import centre
from cpue_helpers.core.index import by_year, nominal
from cpue_helpers.methods.glm import diagnostics
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.plots.indices import plot_index
from cpue_helpers.reporting.word import figures, glm, mixed
from cpue_helpers.reporting.word.contents import RECORDS, YEARS
from cpue_helpers.reporting.word.glm import Offer
from cpue_helpers.reporting.word.privacy import Privacy

_HEADINGS = {"index": "Standardized", "lower": "Lower", "upper": "Upper"}


class Results:
    def __init__(self, report: Report, privacy: Privacy) -> None:
        self.report, self.privacy = report, privacy
        self.indices, self.nominals, self._whose = {}, {}, {}
        for name, records in report.records.items():
            index = report.indices.get(name)
            if index is None:  # several methods were compared, and the last allows for the most
                versions = dict(tuple(report.exported.groupby("series", sort=False)))
                own = [v for v in versions if v == name or v.startswith(f"{name}, ")] or [*versions]
                index, self._whose[name] = versions[own[-1]], own[-1].removeprefix(f"{name}, ")
            shown = records["year"][~privacy.few(records, YEARS)].unique()
            self.indices[name] = index = index[index["year"].isin(shown)]
            rate = report.nominals.get(name)
            if rate is None:
                counted = "hooks" in records
                rate = nominal(records) if counted else records.groupby("year")["cpue"].mean()
            rate = rate.reindex(index["year"].unique())
            self.nominals[name] = rate * index["index"].mean() / rate.mean()

    def index(self) -> Offer:
        unit = self.report.index_unit or "Index"
        figure = plot_index(self.indices, self.nominals, self.report.truths, unit)
        caption = (
            f"The standardized index{self._by(self.report.first)} with its {self.report.level} "
            "limits, and nominal CPUE scaled to the same mean."
        )
        return "the index beside nominal CPUE", figure, caption

    def _by(self, name: str) -> str:
        return f" ({self._whose[name]})" if name in self._whose else ""

    def of_series(self, name: str) -> Iterator[Offer]:
        records, fit = self.report.records[name], self.report.fits.get(name)
        yield "the index by year", *self._yearly(name)
        if "quarter" in self.report.exported:
            yield "the index by quarter", *self._quarterly(name)
        if name in self._whose and self._whose[name] != name:
            yield "every method's index", *self._versions(name)
        residuals, seed = None, self.report.parameters["seed"]
        if isinstance(fit, GLMFit):
            yield from glm.offers(fit, records, self.privacy)
            residuals = np.full(len(records), np.nan)
            residuals[fit.fitted_records] = diagnostics.residuals(fit, seed)["residual"]
        elif fit is not None:
            scores = fit.residuals(seed)
            yield from mixed.offers(fit, scores, self.privacy)
            residuals = scores.reindex(records.index).to_numpy()
        if found := figures.year_by_area(records, residuals, self.privacy):
            yield "how far the areas agree", *found

    def _totals(self, records: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
        cells, units = (
            records[~self.privacy.few(records, keys)].groupby(list(keys)),
            self.report.units,
        )
        totals = pd.DataFrame({"Records" if "hooks" in records else "Months": cells.size()})
        if "hooks" in records and not units.rate_only:
            totals[f"Effort ({units.effort})"] = cells["hooks"].sum()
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
        records, unit = self.report.records[name], self.report.index_unit
        about = f"Unit: {unit}." if unit else "Its scale is arbitrary."
        totals = self._totals(records, YEARS).assign(Nominal=self.nominals[name])
        caption = (
            f"The records kept in each year, and the standardized index{self._by(name)} with its "
            f"CV and {self.report.level} limits. {about} Nominal CPUE is scaled to the "
            "index's mean."
        )
        if thin := records["year"].nunique() - len(totals):
            caption += f" Years withheld, for under three vessels: {thin}."
        return self._with_index(totals, self.indices[name]), caption

    def _quarterly(self, name: str) -> tuple[pd.DataFrame, str]:
        # With a quarter's catch and effort, the year's would give away those of a withheld one.
        shown = self._totals(self.report.records[name], ["year", "quarter"]).index
        index = self.report.exported[self.report.exported["series"] == name]
        steps = pd.MultiIndex.from_frame(index[["year", "quarter"]])
        caption = "The index by quarter of the calendar."
        caption += (
            "" if steps.isin(shown).all() else " Those with under three vessels are withheld."
        )
        return self._with_index(pd.DataFrame(index=steps[steps.isin(shown)]), index), caption

    def _versions(self, name: str) -> tuple[pd.DataFrame, str]:
        several = len(self.report.records) > 1
        lines = {
            str(version).removeprefix(f"{name}, "): by_year(index)
            for version, index in self.report.exported.groupby("series", sort=False)
            if not several or str(version).startswith(f"{name}, ")
        }
        table = pd.DataFrame(lines).loc[self.indices[name]["year"]].reset_index(names="Year")
        return table, "Every method's index, with a mean of 1."

    def cleared(
        self, content: pd.DataFrame | Figure, cells: Sequence[str]
    ) -> pd.DataFrame | Figure | None:
        """A notebook's own table or figure, or None if it shows a cell that must be withheld."""
        if not any(self._few(records, cells) for records in self.report.records.values()):
            return content
        if cells != YEARS:
            return None
        if isinstance(content, Figure):
            return figures.without_years(content, self.privacy.thin_years)
        return (
            content[~content["year"].isin(self.privacy.thin_years)] if "year" in content else None
        )

    def _few(self, records: pd.DataFrame, cells: Sequence[str]) -> bool:
        if cells == RECORDS:
            return bool(self.privacy.vessel)
        keys = [self.report.parameters["season"] if key == "season" else key for key in cells]
        keys = [key for key in keys if key in records]
        if "square" in cells:
            keys += [centre(records["lat"], 5), centre(records["lon"], 5)]
        return bool(keys) and bool(self.privacy.few(records, keys).any())
