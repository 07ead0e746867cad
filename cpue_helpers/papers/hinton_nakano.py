"""Hinton and Nakano (1996). Their numbers are for Pacific blue marlin, 1971–89."""

import calendar
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import stats

from cpue_helpers.compat.checks.habitat import REGRESSION, gear_is_assumed, is_marlin
from cpue_helpers.compat.report import Report
from cpue_helpers.core.geometry import box_area, in_pacific
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.words import join, p_value, percent, span
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.habitat import HabitatFit, linear_trend, ranks
from cpue_helpers.papers.audit import Audit
from cpue_helpers.papers.likeness import is_japanese, japanese_share, spans_pacific
from cpue_helpers.plots.maps import extent_of, plot_ranks
from cpue_helpers.reporting.ledger import ALGEBRA

YEARS = range(1971, 1990)
PERIODS = [5, 6]  # of the maps: September–October and November–December
STRATA = (1850, 2400)  # in a year
CELLS = [("0° to 2°", 1, 12300), ("38° to 40°", 39, 9600)]  # latitudes, their middle, and km²
NEEDS = "Japan's blue marlin across the Pacific, 1971–89"
NEEDS_GEAR = f"{NEEDS}, with its hooks between floats"


def same_line(ours: Mapping[str, float], said: pd.Series) -> bool:
    """Noise alone gives a large p, so the slope must be of the printed size too."""
    significant = said["lower"] * said["upper"] > 0
    return said["lower"] <= ours["slope"] <= said["upper"] and (ours["p"] < 0.05) == significant


class HintonNakano(Audit):
    def __init__(self, report: Report, fits: Mapping[str, HabitatFit]) -> None:
        super().__init__(report)
        self.fit, self.trends = fits[report.first], printed("marlin_trends").set_index("series")
        strata = self.fit.strata
        pacific = in_pacific(strata["lat"], strata["lon"]).mean() > 0.9
        same_years = (strata["year"].min(), strata["year"].max()) == (YEARS[0], YEARS[-1])
        records = report.records[report.first]
        # Fleets pooled with Japan's can show the stock's trend, so long as Japan's leads them.
        own = is_marlin(report) and pacific and same_years and japanese_share(records) > 0.5
        part = "" if spans_pacific(strata) else "part of the Pacific"
        self.unlike = part if own else "another fleet, stock or period"
        self.pooled = not is_japanese(records) or "fleet" in records and records["fleet"].hasnans
        self.guessed = self.unlike or ("assumed gear" if gear_is_assumed(report) else "")
        deep_gear = strata["year"].between(1979, 1989)
        self.mapped = strata[deep_gear] if deep_gear.any() else strata

    @cached_property
    def _cells(self) -> dict[int, pd.DataFrame]:
        """Each cell's mean CPUNE and CPUSE, and their ranks, in two periods of the year."""
        effort = self.mapped["effective_effort"]
        rates = self.mapped.eval("CPUNE = catch / hooks")
        rates["CPUSE"] = rates["catch"] / effort.where(effort > 0)
        fished = rates.dropna(subset="CPUSE")["period"].value_counts().index
        tables = {}
        for period in PERIODS if set(PERIODS) <= set(fished) else sorted(fished[:2]):
            table = (
                rates[rates["period"] == period].groupby(["lat", "lon"])[["CPUNE", "CPUSE"]].mean()
            )
            for kind in ("CPUNE", "CPUSE"):
                # Cells cut from one square tie, and a processor's last digits must not part them.
                table[kind] = table[kind].map(lambda value: float(f"{value:.9g}"))
                table[f"{kind} rank"] = ranks(table[kind].dropna())
            tables[period] = table.reset_index()
        return tables

    @property
    def _pooling(self) -> str:
        return ", with other fleets pooled in" if self.pooled else ""

    def _moved(self, period: int) -> float:
        return (self._cells[period].eval("`CPUSE rank` - `CPUNE rank`").dropna() != 0).mean()

    def maps(self) -> None:
        """Figures 2 to 5."""
        report, years = self.report, f"{self.mapped['year'].min()}–{self.mapped['year'].max()}"
        kinds = [(kind, period) for kind in ("CPUNE", "CPUSE") for period in self._cells]
        for n, (kind, period) in enumerate(kinds, 2):
            table = self._cells[period].dropna(subset=kind)
            when = "–".join(calendar.month_name[2 * period - 1 : 2 * period + 1])
            caption = f"The cells ranked by {kind} in {when}, {years}."
            if kind == "CPUSE":
                caption += f" Standardizing changes the rank of {percent(self._moved(period))}."
            rank, extent = table[f"{kind} rank"], extent_of(self.mapped)
            figure = plot_ranks(f"{kind}, {when}", table, rank, extent, sea())
            number = n if list(self._cells) == PERIODS else ""
            report.figure(figure, f"figure_{n}", report.about(report.first, caption), number)

    def printed_trends(self) -> None:
        table = self.trends.reset_index()
        decimals = {
            "slope": 3,
            "F": 3,
            "lower": 4,
            "upper": 4,
            "regression SS": 4,
            "residual SS": 4,
        }
        self.report.table(
            table,
            "table_2_printed",
            "The regressions as printed. The last p is printed as under 0.001.",
            2,
            PAPER,
            shown=table.fillna({"p": 0}).rename(columns=REGRESSION),
            decimals=decimals,
        )

    def ledger(self) -> None:
        self._of_the_data()
        self._of_table_2()
        self._of_the_fishery()
        self.report.claims()

    def _of_the_data(self) -> None:
        claims = self.claims
        for where, lat, said in CELLS:
            claim, area = f"The area of a cell at {where}, in km² (within 1%)", box_area(lat, 2, 5)
            near = abs(said / area - 1) < 0.01
            claims.check("Data", claim, f"{said:,}", f"{area:,.0f}", near, ALGEBRA)
        true = join(f"{box_area(lat, 2, 5):,.0f}" for _, lat, _ in CELLS)
        claims.misprint(
            "the cell areas",
            f"12,300 and 9,600 km² are a tenth of the true {true}. Weights are relative, so no "
            "result is touched.",
        )
        why = "needs the depths and temperatures of the tracked fish"
        claims.untestable("Table 1", "The shares and their limits", "9 fish", why)

    def _of_table_2(self) -> None:
        """For 19 years in a row, all else in the table follows from its two sums of squares."""
        claims, table, df = self.claims, self.trends, len(YEARS) - 2
        spread = np.var(YEARS) * len(YEARS)
        slope = np.sign(table["slope"]) * np.sqrt(table["ss_regression"] / spread)
        error = np.sqrt(table["ss_residual"] / df / spread)
        margin = stats.t.ppf(0.975, df) * error
        claim = "Slopes follow from the sums of squares"
        claims.close("Table 2", claim, table["slope"], slope, 0.00051)
        said, ours = [*table["lower"], *table["upper"]], [*(slope - margin), *(slope + margin)]
        claims.close("Table 2", "So do their limits", said, ours, 0.0001)
        claims.close("Table 2", "So does F", table["f"], (slope / error) ** 2, 0.01)
        claim = "Each p follows from the printed F"
        claims.close("Table 2", claim, table["p"].fillna(0), stats.f.sf(table["f"], 1, df), 0.001)

    def _of_the_fishery(self) -> None:
        claims, strata = self.claims, self.fit.strata
        unlike = self.unlike or ("fleets pooled" if self.pooled else "")
        n = (strata["effective_effort"] > 0).groupby(strata["year"]).sum()
        claim = "Strata with a CPUSE in a year (within 10% of the range)"
        near = n.between(0.9 * STRATA[0], 1.1 * STRATA[1]).all()
        said = f"{STRATA[0]:,} to {STRATA[1]:,}"
        claims.about_data("Data", claim, said, span(n, 1), near, unlike, NEEDS)
        annual = self.fit.annual(self.report.parameters["estimator"])
        for series, printed_line in self.trends.iterrows():
            line = linear_trend(annual[series])
            if series.startswith("CPUSE"):
                claim, unlike, needs = f"{series} rises (p under 0.05", self.guessed, NEEDS_GEAR
            else:
                claim, unlike, needs = f"{series} has no trend (p above 0.05", self.unlike, NEEDS
            claim += ", and the slope is within the printed limits)"
            said = "slope {slope:.3f} ({lower:.3f} to {upper:.3f})".format(**printed_line)
            ours = f"slope {line['slope']:.3f}, {p_value(line['p'])}{self._pooling}"
            source = f"Figure {6 if series.endswith('area') else 7}"
            claims.about_data(
                source, claim, said, ours, same_line(line, printed_line), unlike, needs
            )
        if list(self._cells) == PERIODS:
            self._of_the_maps()
        claim = "Less effort in the habitat helped the stock to grow"
        claims.untestable("Results", claim, "in part", "needs a stock assessment")

    def _of_the_maps(self) -> None:
        claims, (autumn, winter) = self.claims, self._cells.values()
        both = autumn.merge(winter, on=["lat", "lon"])
        alike = both["CPUNE_x"].corr(both["CPUNE_y"], "spearman")
        claim = "CPUNE's two maps hardly differ (rank correlation above 0.8)"
        claims.about_data(
            "Figures 2 and 3",
            claim,
            "yes",
            f"{alike:.3f}{self._pooling}",
            alike > 0.8,
            self.unlike,
            NEEDS,
        )
        moved = [self._moved(period) for period in PERIODS]
        claim = "CPUSE's maps differ from CPUNE's (over a quarter of cells change rank in both)"
        ours = join(map(percent, moved))
        claims.about_data(
            "Figures 4 and 5", claim, "yes", ours, min(moved) > 0.25, self.guessed, NEEDS_GEAR
        )
        before, after = (
            table["lat"][table["CPUSE rank"] == 5].mean() for table in (autumn, winter)
        )
        claim = (
            "CPUSE shifts south from one period to the next (the top rank's mean latitude falls "
            "by 5° or more; the paper says about 10°)"
        )
        ours = f"by {before - after:.1f}°"
        claims.about_data(
            "Figures 4 and 5", claim, "yes", ours, before - after >= 5, self.guessed, NEEDS_GEAR
        )
