"""The swordfish paper, set against a run. Its numbers are for Japan in the Atlantic, 1978–90."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_helpers.compat.checks.two_sets import gear_trends, region
from cpue_helpers.compat.prepare import per_effort
from cpue_helpers.compat.report import Report
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import by_year, log_trend
from cpue_helpers.core.names import UNNAMED, species_name
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, number, percent, rate, span
from cpue_helpers.methods.choice import Choice
from cpue_helpers.methods.glm.diagnostics import residuals
from cpue_helpers.methods.glm.model import GLMFit, fit_glm
from cpue_helpers.methods.glm.variance import model_variance
from cpue_helpers.papers.audit import Audit
from cpue_helpers.papers.likeness import is_atlantic, is_japanese
from cpue_helpers.papers.swordfish_printed import Printed
from cpue_helpers.plots.indices import plot_lines

Key = tuple[int, str]  # the paper's set and region
DEEP_GEAR = 1.5  # the most that its adjustment can move a year
NEEDS = "Japan's Atlantic swordfish, 1978–90"


def _label(key: Key) -> str:
    return f"{key[1]}, Set {key[0]}"


def same_rate(ours: float, said: float) -> bool:
    """Within 1 point a year: about twice the error that the printed years give a slope."""
    return bool(abs(np.expm1(ours) - np.expm1(said)) < 0.01)


class Swordfish(Audit):
    def __init__(
        self,
        report: Report,
        choices: Mapping[str, Choice],
        series: Mapping[str, pd.DataFrame],
        with_zeros: Mapping[str, pd.DataFrame],
    ) -> None:
        super().__init__(report)
        self.printed, self.with_zeros = Printed(), with_zeros[report.first]
        self.fits = {name: choice.fit for name, choice in choices.items()}
        self.both = f"{report.evidence}, and {PAPER}"
        whole = report.file and not report.parameters["regions"]
        keys = {name: (int(name[-1]), "Total" if whole else region(name)) for name in self.fits}
        self.shared: dict[Key, GLMFit] = {}  # our fits that have a printed one to stand beside
        self.records, self.paired = {}, {}
        for name, key in keys.items():
            effects = self.fits[name].year_effects()
            estimated = set(effects.dropna(subset="parameter")["year"])
            if key in self.printed.series and {1978, 1990} <= estimated:
                table = self.printed.series[key].merge(
                    effects, on="year", suffixes=("_printed", "")
                )
                table["parameter"] -= table["parameter"].iloc[-1]
                self.shared[key], self.records[key] = self.fits[name], series[name]
                self.paired[key] = table

    def printed_figure(self) -> None:
        panels = {_label(key): {"Printed": table} for key, table in self.printed.series.items()}
        figure = plot_lines(panels, "CPUE relative to 1990", columns=3, sharey=True)
        falls = span(-100 * np.expm1(self.printed.slopes), 2)
        caption = f"The printed indices, with 95% limits. They fall by {falls}% a year."
        self.report.figure(figure, "figure_4_printed", caption, 4, PAPER)

    def _beside(self, key: Key) -> dict[str, float]:
        ours, theirs = model_variance(self.shared[key]), self.printed.best.loc[key]
        years = self.paired[key]
        se, said = years["se"].mean(), years["se_printed"].mean()
        return {
            "records": ours["n"],
            "printed records": theirs["n"],
            "R²": ours["r2"],
            "printed R²": theirs["r2"],
            "variance": ours["residual_variance"],
            "printed variance": theirs["variance"],
            "mean se": se,
            "printed mean se": said,
            "se / SD, over printed": se
            / said
            * (theirs["variance"] / ours["residual_variance"]) ** 0.5,
            "year effects' r": years["parameter"].corr(years["parameter_printed"]),
        }

    def side_by_side(self) -> None:
        report = self.report
        if not self.shared:
            report.warn(
                "No series has one of the paper's regions and its years, so nothing is set beside "
                "the printed fits."
            )
            return
        table = pd.DataFrame({"series": _label(key), **self._beside(key)} for key in self.shared)
        caption = (
            "Our fits beside the printed ones. For their residual variance, our standard errors "
            f"are {span(table['se / SD, over printed'], 3)} times the paper's."
        )
        decimals = {"year effects' r": 2, "se / SD, over printed": 2}
        report.table(table, "beside_the_paper", caption, evidence=self.both, decimals=decimals)
        if report.file:
            self._years_beside()
            if "lat" in report.records[report.first]:
                self._causes(table)

    def _years_beside(self) -> None:
        report, panels, tables = self.report, {}, {}
        counts = self.printed.counts.query("effect == 'year'").set_index(["set", "region", "level"])
        for key, table in self.paired.items():
            ours = np.exp(table.set_index("year")["parameter"])
            panels[_label(key)] = {"Ours": ours, "Printed": self.printed.series[key]}
            n = self.shared[key].index().set_index("year")["n"]
            tables[_label(key)] = table[
                ["year", "parameter", "parameter_printed", "se", "se_printed"]
            ].assign(
                records=table["year"].map(n),
                records_printed=table["year"].map(counts["observations"].sort_index()[key]),
            )
        trends = "; ".join(
            f"{join(rate(log_trend(line).slope) for line in lines.values())} for {name}"
            for name, lines in panels.items()
        )
        caption = f"The yearly trend, here and in print, is {trends}."
        unlike = ["counts only fish aged 5 and over"] * (not report.parameters["age_ratios"])
        unlike += ["adjusts for deep gear"] * (not report.parameters["deep_gear_rates"])
        if unlike:
            caption += f" They are not the same quantity: unlike us, the paper {join(unlike)}."
        figure = plot_lines(panels, "CPUE relative to 1990", columns=3, sharey=True)
        report.figure(figure, "beside_the_paper", caption, evidence=self.both)
        said = span(-100 * np.expm1(self.printed.slopes[list(self.shared)]), 2)
        report.qualify("paper", f"The paper's indices fall by {said}% a year.")
        caption = "Year effects, standard errors and records, ours and printed."
        report.table(
            stack(tables), "years_beside_the_paper", caption, evidence=self.both, decimals=3
        )

    def _moved_by_areas(self, key: Key) -> float:
        """The most that a year's effect moves when the areas are drawn in other ways."""
        records, fit = self.records[key], self.shared[key]
        others = [
            records.assign(area=area_labels(records["lat"], records["lon"], s)) for s in (5, 20)
        ]
        others.append(records[records["area"].isin(records["area"].value_counts().index[:10])])
        per, constant = per_effort(self.report, 1e6), fit.sample.constant
        refits = [
            fit_glm(other, fit.formula, "lognormal", per_hooks=per, constant=constant)
            for other in others
        ]
        shifts = [np.log(by_year(f.index()) / by_year(fit.index())).loc[1978:1990] for f in refits]
        return np.exp(max(shift.max() - shift.min() for shift in shifts))

    def _causes(self, beside: pd.DataFrame) -> None:
        report, rows = self.report, []
        for key, table in self.paired.items():
            gap = table["parameter_printed"] - table["parameter"]
            gear = DEEP_GEAR if key[0] == 1 and not report.parameters["deep_gear_rates"] else 1.0
            whole, areas = np.exp(gap.max() - gap.min()), self._moved_by_areas(key)
            rows.append([_label(key), whole, areas, gear, max(whole / areas / gear, 1)])
        columns = ["series", "to explain", "other areas", "deep gear, at most", "left over"]
        causes = pd.DataFrame(rows, columns=columns)
        caption = (
            "What could explain the difference? To explain is the printed index over ours, in the "
            "year where that is highest over the year where it is lowest. Other areas is the same "
            "measure for our own index on 5- or 20-degree boxes, or on the ten busiest areas."
        )
        report.table(causes, "causes", caption, evidence=self.both, decimals=2)
        if not report.parameters["age_ratios"]:
            report.say(
                "The paper counts only fish aged 5 and over, and a falling share of them could",
                "explain what is left over; its ratios are not printed, so we cannot check.",
            )
        report.say(
            "Revisions to the data could explain some of it, though a revision of the provisional",
            "base year, 1990, would shift all the other years alike. Sampling error cannot, in so",
            "far as both analyses use the same records. We have",
            f"{span(beside['records'] / beside['printed records'], 2)} times the paper's; it kept",
            "only the 20 areas with significant catches.",
        )

    def ledger(self) -> None:
        self.printed.audit(self.claims)
        self._of_the_records()
        for key in self.shared if self.report.file else []:
            self._of_a_series(key)
        self.report.claims("beside_the_paper" if self.report.file and self.shared else "")

    def _enter(self, source: str, claim: str, said: str, ours: str, holds: object) -> None:
        label, records = self.report.label, self.with_zeros
        species = label == UNNAMED or "swordfish" in species_name(label).lower()
        ocean = "lon" not in records or is_atlantic(records.dropna(subset="lon"))
        years = {1978, 1990} <= set(records["year"])
        own = species and ocean and years and is_japanese(records)
        unlike = "" if own else "another fleet, stock or period"
        self.claims.about_data(source, claim, said, ours, holds, unlike, NEEDS)

    def _of_the_records(self) -> None:
        claims, first = self.claims, self.report.first
        claim = (
            "Gear steepens the slope, and interactions do not (they move it under a third as much)"
        )
        # The simulated fishery is given the paper's own gear effect, so it would only hand it back.
        geared_file = self.report.file and first.endswith("Set 2")
        trends = gear_trends(self.fits[first], 0.95) if geared_file else None
        if trends is None:
            claims.untestable(
                "Section 3", claim, "yes", f"needs {NEEDS}, with hooks between floats"
            )
        else:
            bare, _, geared, fullest = trends["% a year"]
            gear, rest = geared - bare, fullest - geared
            ours = f"{gear:+.1f} points against {rest:+.1f}"
            self._enter("Section 3", claim, "yes", ours, gear < 0 and abs(rest) < abs(gear) / 3)
        skew = pd.Series([residuals(fit)["residual"].skew() for fit in self.fits.values()])
        claim = "Residuals are close to normal (skewness within 0.5)"
        self._enter("Figure 2", claim, "yes", f"skewness {span(skew, 2)}", skew.abs().max() < 0.5)
        skew = residuals(self.fits[first]).groupby("year")["residual"].skew()
        claim = "So are each year's (skewness within 1)"
        self._enter("Figure 3", claim, "yes", f"skewness {span(skew, 2)}", skew.abs().max() < 1)
        zeros = (self.with_zeros["catch"] == 0).mean()
        claim = "The share of records with no catch (within the range)"
        self._enter("Section 3", claim, "10 to 15%", percent(zeros), 0.095 <= zeros < 0.155)

    def _of_a_series(self, key: Key) -> None:
        (n, name), row, years = key, self._beside(key), self.paired[key]
        measures = [
            ("records", n, 4),
            ("R²", n + 2, 3),
            ("variance", n + 2, 2),
            ("mean se", n + 4, 2),
        ]
        for what, table, digits in measures:
            said, ours = row[f"printed {what}"], row[what]
            claim, near = f"{name}: {what} (within 10%)", abs(ours / said - 1) < 0.1
            self._enter(f"Table {table}", claim, number(said, digits), number(ours, digits), near)
        gaps = (years["parameter"] - years["parameter_printed"]).abs()
        close = (gaps < 2 * years["se_printed"])[:-1]
        claim = f"{name}: year effects (each within two printed standard errors)"
        self._enter(
            f"Table {n + 4}", claim, f"{len(close)} values", f"{close.sum()} match", close.all()
        )
        trend = log_trend(np.exp(years.set_index("year")["parameter"]))
        claim = f"{_label(key)} falls at the printed rate (within 1 point a year)"
        slope = self.printed.slopes[key]
        ages = "" if self.report.parameters["age_ratios"] else ", of all ages"
        theirs, here = f"{rate(slope)}, of ages 5 and over", rate(trend.slope) + ages
        self._enter("Figure 4", claim, theirs, here, same_rate(trend.slope, slope))
