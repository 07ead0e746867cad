"""Matsunaga's sharks. The paper prints no table, so its claims are those of its text."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, log_trend, rescaled
from cpue_helpers.core.names import species_name
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, number, p_value, span
from cpue_helpers.methods.glm.formula import outermost
from cpue_helpers.methods.glm.model import GLMFit, fit_glm
from cpue_helpers.papers.audit import Audit
from cpue_helpers.papers.likeness import is_japanese

FINAL = "year + quarter + area + area:gear"
# The lowest and the highest index, per 1,000 hooks, and the last year that they are said of.
RANGES = {
    "Blue shark": (0.20, 2.38, 2004),
    "Porbeagle": (0.05, 0.23, 1999),
    "Shortfin mako": (0.02, 0.13, 2004),
}
NEEDS = "Japan's observer records from the southern bluefin fishery, 1992–2004"


class Matsunaga(Audit):
    def __init__(self, report: Report, fits: Mapping[str, GLMFit], **settings: Any) -> None:
        super().__init__(report)
        self.fits, self.settings = fits, settings
        self.sharks = {
            species_name(name).capitalize(): name
            for name, fit in fits.items()
            if {1992, 2004} <= set(fit.index()["year"])
        }

    def final_model(self) -> None:
        """The paper's final model on these records, beside the one that was chosen here."""
        report, factors, finals = self.report, ["quarter", "area", "gear"], {}
        for name, records in report.records.items():
            try:
                complete = records.dropna(subset=[k for k in factors if k in records])
                finals[name] = fit_glm(complete, FINAL, self.fits[name].family, **self.settings)
            except InputError as error:
                report.note(report.about(name, f"The final model cannot be fitted here. {error}"))
        if not finals:
            return
        rows = []
        for name, fit in finals.items():
            theirs, ours = (by_year(rescaled(f.index())) for f in (fit, self.fits[name]))
            change = 100 * (theirs / ours - 1).abs().max()
            rows.append([name, fit.parameters, fit.aic - self.fits[name].aic, change])
        columns = ["series", "parameters", "AIC less the chosen model's"]
        table = pd.DataFrame(rows, columns=[*columns, "largest change in the index's shape, %"])
        caption = "The paper's final model, set against the one chosen here."
        report.table(table, "final_model", caption, decimals=1)
        confidence = report.parameters["confidence"]
        indices = stack({name: fit.index(confidence) for name, fit in finals.items()})
        report.table(indices, "final_model_index", "The index under that model.", fold=True)

    def ledger(self) -> None:
        for shark, (low, high, last) in RANGES.items():
            self._of_selection(shark)
            claim = f"the range of the index to {last} (each end within 25%)"
            self._enter(
                "Results", shark, claim, f"{low:.2f} to {high:.2f}", _range(low, high, last)
            )
            self._enter("Abstract", shark, "no constant trend (p above 0.05)", "none", _no_trend)
        claim = "low in 1992–95, high in 1996–2000, medium after (the means are in that order)"
        self._enter("Results", "Blue shark", claim, "yes", _three_periods)
        self._enter("Results", "Porbeagle", "high in 2000 (above every earlier year)", "yes", _peak)
        claim = "slightly low in 1993–95 (below the mean)"
        self._enter("Results", "Shortfin mako", claim, "yes", _dip)
        self.report.claims()

    def _of_selection(self, shark: str) -> None:
        claim = f"{shark}: selection ends at the final model (or its equal)"
        if shark not in self.sharks or self.report.parameters["terms"] != "auto":
            self.claims.untestable("Methods", claim, FINAL, f"needs selection on {NEEDS}")
            return
        fit = self.fits[self.sharks[shark]]
        same = set(outermost(fit.terms)) == {("year",), ("quarter",), ("area", "gear")}
        self.claims.about_data(
            "Methods", claim, FINAL, fit.formula, same, self._unlike(shark), NEEDS
        )

    def _enter(self, source: str, shark: str, claim: str, said: str, test: Callable) -> None:
        claim = f"{shark}: {claim}"
        if shark not in self.sharks:
            self.claims.untestable(source, claim, said, f"needs {NEEDS}")
            return
        ours, holds = test(by_year(self.fits[self.sharks[shark]].index()).loc[1992:2004])
        self.claims.about_data(source, claim, said, ours, holds, self._unlike(shark), NEEDS)

    def _unlike(self, shark: str) -> str:
        records = self.report.records[self.sharks[shark]]
        southern = "lat" not in records or (records["lat"] < -25).mean() > 0.9
        return "" if southern and is_japanese(records) else "another fleet or ground"


def _range(low: float, high: float, last: int) -> Callable[[pd.Series], tuple[str, bool]]:
    def test(index: pd.Series) -> tuple[str, bool]:
        ends = index.loc[:last].agg(["min", "max"])
        return span(ends, 2), np.allclose(ends, [low, high], rtol=0.25)

    return test


def _no_trend(index: pd.Series) -> tuple[str, bool]:
    return p_value(log_trend(index).p), log_trend(index).p > 0.05


def _three_periods(index: pd.Series) -> tuple[str, bool]:
    early, middle, late = (
        index.loc[a:b].mean() for a, b in [(1992, 1995), (1996, 2000), (2001, 2004)]
    )
    return join(number(value, 2) for value in (early, middle, late)), early < late < middle


def _peak(index: pd.Series) -> tuple[str, bool]:
    return number(index.get(2000, np.nan), 2), index.get(2000, np.nan) > index.loc[:1999].max()


def _dip(index: pd.Series) -> tuple[str, bool]:
    share = index.loc[1993:1995].mean() / index.mean()
    return f"{share:.2f} of the mean", share < 1
