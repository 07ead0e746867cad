"""Hayasi (1974), and its appendix by Honma. Honma's numbers are for Atlantic yellowfin, 1956–68."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from cpue_helpers.compat.checks.honma import apart, seasons_ignored, years_of
from cpue_helpers.compat.report import Report
from cpue_helpers.core.geometry import in_pacific
from cpue_helpers.core.index import log_trend
from cpue_helpers.core.names import species_name
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.words import number, p_value, percent, rate, span
from cpue_helpers.inputs import ocean
from cpue_helpers.methods.honma import Honma
from cpue_helpers.methods.honma_variance import INTERACTIONS, LEVEL, DriftTest, VarianceTest
from cpue_helpers.methods.water import layer_maps
from cpue_helpers.papers.audit import Audit
from cpue_helpers.papers.likeness import is_atlantic, is_japanese, spans_pacific
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.maps import PACIFIC, extent_of, plot_rates_by_depth, plot_warm_layer
from cpue_helpers.reporting.ledger import OCEAN

AVAILABILITY = {1: 1.16, 4: 0.88}  # by quarter
EFFECTIVENESS = {(1957, 1958): (2.3, 2.4), (1966, 1968): (1.1, 1.3)}
NEEDS = "Japan's Atlantic yellowfin, 1956–68"
PEAK = 1965  # of effective effort, and of intensity
LIFE = {
    "stage": ["Larva", "Young", "Immature", "Adult, feeding", "Adult, spawning"],
    "age in years": ["", "1–5", "4–7", "7–14", "7–14"],
    "length": ["3–8 mm", "30–110 cm", "100–140 cm", "140–190 cm", "140–190 cm"],
    "where": [
        "Off north-west Australia, in summer",
        "The Australian shelf",
        "The West Wind Drift, from South Africa east to Chile",
        "The same, and further south",
        "Off north-west Australia, October to March",
    ],
    "surface water": [
        "Mostly 28–30 °C",
        "16–20 °C",
        "5–19 °C, by season",
        "8–15 °C",
        "24–30 °C north of 20°S",
    ],
    "taken by": [
        "Survey samples only",
        "Pole and line, trolling",
        "Longline",
        "Longline",
        "Longline, but seldom at the peak",
    ],
}


class HayasiHonma(Audit):
    def __init__(
        self,
        report: Report,
        fits: Mapping[str, Honma],
        tests: tuple[VarianceTest, DriftTest] | None,
        sea: xr.DataArray | None,
    ) -> None:
        super().__init__(report)
        self.fit, self.tests, self.sea = fits[report.first], tests, sea
        self.seasons = 4 if report.parameters["season"] == "quarter" else 12
        self.yearly = self.fit.effort().set_index("year")
        self.seasonal = self.fit.effort(["year", "season"])
        self.squares = self.fit.density.groupby(["lat", "lon"], as_index=False)["density"].mean()
        pacific = in_pacific(self.squares["lat"], self.squares["lon"])
        self.pacific = bool(report.file and pacific.mean() > 0.5)
        self.yellowfin = species_name(report.label).lower().startswith("yellowfin")
        years = years_of(self.yearly.index[[0, -1]]) == "1956–1968"
        own = self.yellowfin and is_atlantic(self.squares) and years
        japanese = is_japanese(report.records[report.first])
        self.unlike = "" if own and japanese else "another fleet, stock or period"
        self.water = layer_maps(ocean.climatology())

    def effort_figures(self) -> None:
        """Honma's Figures 5 to 7."""
        report, first = self.report, self.yearly.index.min()
        steps = range(self.seasons * (np.ptp(self.yearly.index) + 1))
        step = self.seasons * (self.seasonal["year"] - first) + self.seasonal["season"] - 1
        seasonal = self.seasonal.set_index(step).reindex(steps)
        seasonal.index = first + (seasonal.index + 0.5) / self.seasons
        periods = {f"By {report.parameters['season']}": seasonal, "By year": self.yearly}

        def panels(scale: float, **columns: str) -> dict[str, dict[str, pd.Series]]:
            return {
                period: {f"{name} effort": table[k] / scale for name, k in columns.items()}
                for period, table in periods.items()
            }

        lines = panels(1e6, Nominal="nominal_effort", Effective="effective_effort")
        caption = report.about(report.first, "Nominal and effective effort.")
        report.figure(plot_lines(lines, "Million hooks"), "effort_by_season", caption, 5)
        figure = plot_lines(panels(1e3, Effective="intensity"), "Thousand effective hooks a square")
        report.figure(figure, "intensity", "Fishing intensity.", 6)
        figure = plot_lines(panels(1, Effective="effectiveness"), "Effective over nominal effort")
        report.figure(figure, "effectiveness", "A hook's effectiveness.", 7)

    @cached_property
    def _tropics(self) -> pd.DataFrame:
        """The squares whose surface averages 25 °C or more, with their warm layer's thickness."""
        places = {name: xr.DataArray(self.squares[name]) for name in ("lat", "lon")}
        at = self.water.interp(places, method="nearest")
        table = self.squares.assign(thickness=at["warm_layer"].to_numpy())
        return table[at["surface"].to_numpy() >= 25].dropna().eval("rate = 1000 * density")

    def _thirds(self) -> tuple[pd.DataFrame, pd.DataFrame] | None:
        tropics = self._tropics
        if not self.report.file or len(tropics) < 12 or tropics["rate"].nunique() < 2:
            return None
        third = len(tropics) // 3
        return tropics.nsmallest(third, "thickness"), tropics.nlargest(third, "thickness")

    def warm_layer(self) -> None:
        """Hayasi's Figure 1: hook rates over the thickness of the warm water."""
        report, both = self.report, f"{self.report.evidence}, and {OCEAN}"
        if not report.file:
            report.say("Hayasi's hook rates are not printed, and a simulation cannot stand in.")
            return
        tropical = self.pacific and self.squares["lat"].between(-40, 45).mean() > 0.8
        extent = PACIFIC if tropical else extent_of(self.squares)
        caption = (
            "Each square's hook rate in the standard years, over the water's layers. Darker water "
            "has a thicker layer, and a larger dot a higher rate."
        )
        figure = plot_warm_layer(ocean.climatology(), ocean.sea(), self.squares, extent)
        report.figure(figure, "hook_rates", caption, "1 (Hayasi)" if self.pacific else "", both)
        if not (thirds := self._thirds()):
            return
        (thin, thick), tropics = thirds, self._tropics
        low, high = number(thin["rate"].mean(), 2), number(thick["rate"].mean(), 2)
        caption = (
            f"The {len(tropics)} squares whose surface averages 25 °C or more. The third with the "
            f"thinnest warm layer (under {thin['thickness'].max():.0f} m) average {low} fish per "
            f"1,000 hooks, and the third with the thickest (over {thick['thickness'].min():.0f} m) "
            f"{high}. Neighbouring squares are alike, so we give no p value."
        )
        label = "Thickness of the layer warmer than 24 °C (m)"
        figure = plot_rates_by_depth(tropics["thickness"], tropics["rate"], label)
        report.figure(figure, "warm_layer", caption, evidence=both)
        if self.pacific and self.yellowfin:
            text = (
                f"Where the warm layer is thin, 1,000 hooks took {low} fish; where thick, {high}."
            )
            report.qualify("layer", text, first=True)

    def life_history(self) -> None:
        caption = "The southern bluefin's life: no one gear meets every stage."
        self.report.table(pd.DataFrame(LIFE), "life_history", caption, "1 (Hayasi)", PAPER)

    def ledger(self) -> None:
        self._of_the_test()
        self._of_effort()
        self._of_hayasi()
        self.report.claims("hook_rates" if self.pacific else "")

    def _enter(self, source: str, claim: str, said: object, ours: object, holds: object) -> None:
        self.claims.about_data(source, claim, said, ours, holds, self.unlike, NEEDS)

    def _of_the_test(self) -> None:
        if not self.tests:
            return
        test, drift = self.tests
        if len(test.blocks):
            found = test.blocks.query("scale == 'density'").filter(like="p, ") < 0.05
            n, seasonal = len(found), found[f"p, {INTERACTIONS[0]}"].sum()
            drifting = found.iloc[:, 1:].any(axis=1).sum()
            claim = "Subarea by season is significant (in over half the blocks)"
            self._enter(
                "Honma's Table 1", claim, "most of 34", f"{seasonal} of {n}", seasonal > n / 2
            )
            claim = "An interaction with year is significant (in under half)"
            self._enter(
                "Honma's Table 1", claim, "13 of 34", f"{drifting} of {n}", drifting < n / 2
            )
        ours = f"{'' if test.needed else 'not '}needed, {'' if drift.valid else 'not '}valid"
        claim = "The method is needed and valid (by our verdict)"
        self._enter("Conclusions", claim, "yes", ours, test.needed and drift.valid)
        p, trend = test.logs.at["year", "p"], log_trend(self.fit.abundance())
        claim = "The stock declined (year is significant, and the index falls)"
        ours = f"{p_value(p)}, {rate(trend.slope)} a year"
        self._enter("Results", claim, "yes", ours, p < LEVEL and trend.direction < 0)

    def _of_effort(self) -> None:
        why = f"needs {NEEDS}, and a reader's eye on the maps of density"
        self.claims.untestable("Figure 3", "Two winter concentrations join in summer", "yes", why)
        quarterly = self.seasons == len(self.fit.availability) == 4
        for quarter, said in AVAILABILITY.items() if quarterly else []:
            value = self.fit.availability[quarter]
            claim = f"Availability in quarter {quarter} (within 0.05)"
            self._enter("Figure 4", claim, said, f"{value:.2f}", abs(value - said) < 0.05)
        later = self.seasonal["season"] > self.seasons / 2
        halves = self.seasonal.groupby(["year", later]).sum()
        halves = halves.eval("effectiveness = effective_effort / nominal_effort")
        for source, column in [("Figure 5", "effective_effort"), ("Figure 7", "effectiveness")]:
            half = halves[column].unstack().reindex(columns=[False, True]).dropna()
            earlier, name = half[False] > half[True], column.replace("_", " ").capitalize()
            claim = f"{name} is higher in the first half of the year (in most years)"
            ours = f"in {earlier.sum()} of {len(earlier)}"
            self._enter(source, claim, "yes", ours, earlier.mean() > 0.5)
        for source, column in [("Figure 5", "effective_effort"), ("Figure 6", "intensity")]:
            claim = f"The year in which {column.replace('_', ' ')} peaks (exactly)"
            peak = self.yearly[column].idxmax()
            self._enter(source, claim, PEAK, peak, peak == PEAK)
        for run, (low, high) in EFFECTIVENESS.items():
            values = self.yearly["effectiveness"].loc[run[0] : run[1]]
            claim = f"Effectiveness in {years_of(run)} (within 0.1 of the range)"
            near = len(values) and values.between(low - 0.1, high + 0.1).all()
            self._enter("Figure 7", claim, f"{low} to {high}", span(values, 2), near)
        records = self.report.records[self.report.first]
        most = apart(seasons_ignored(records, self.fit, self.sea)).max()
        claim = "Ignoring seasons changes yearly intensity little (under 10% in every year)"
        words = "no significant difference"
        self._enter("Honma's Table 2", claim, words, f"up to {percent(most)}", most < 0.1)

    def _of_hayasi(self) -> None:
        claims, source = self.claims, "Hayasi's Figure 1"
        west, east = (
            float(self.water["warm_layer"].sel(lat=slice(-10, 10), lon=slice(*lons)).mean())
            for lons in [(150, 180), (-110, -85)]
        )
        claim = "The Pacific's warm layer is thin in the east (under half as thick as in the west)"
        claims.check(
            source, claim, "yes", f"{east:.0f} m against {west:.0f} m", east < west / 2, OCEAN
        )
        claim = (
            "A thin warm layer lowers Pacific yellowfin hook rates (the thinnest third of tropical "
            "squares is a fifth or more below the thickest)"
        )
        needs = "Japan's yellowfin from both sides of the Pacific, to 1974"
        if self.pacific and (thirds := self._thirds()):
            thin, thick = (third["rate"].mean() for third in thirds)
            ours = f"{number(thin, 2)} against {number(thick, 2)}"
            claims.about_data(
                source, claim, "yes", ours, thin < 0.8 * thick, self._unlike_hayasi(), needs
            )
        else:
            claims.untestable(source, claim, "yes", f"needs {needs}")
        claim = "Surface fishing does worse where the layer is thick"
        why = "needs purse-seine catch and effort from both sides of the Pacific, before 1974"
        claims.untestable(source, claim, "yes", why)

    def _unlike_hayasi(self) -> str:
        """He sets east against west, so one side of the ocean cannot settle his claim."""
        if not self.yellowfin:
            return "another species"
        if not is_japanese(self.report.records[self.report.first]) or self.yearly.index[-1] > 1974:
            return "another fleet or period"
        return "" if spans_pacific(self._tropics) else "part of the Pacific"
