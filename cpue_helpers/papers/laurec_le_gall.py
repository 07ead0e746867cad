"""Laurec and Le Gall (1975). They print their data, so nearly every claim can be tested."""

from functools import cached_property

import numpy as np
import pandas as pd

from cpue_helpers.compat.checks.seasons import by_month, rank_models
from cpue_helpers.compat.report import Report
from cpue_helpers.core.index import log_trend
from cpue_helpers.core.names import species_name
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.results import each, stack
from cpue_helpers.core.words import count, join, number, rate, span
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.autocorrelation import autocorrelation
from cpue_helpers.methods.laurec import decompose, residual_variances
from cpue_helpers.papers.albacore_decline import FIXED, decline_table, enter_decline, fell
from cpue_helpers.papers.albacore_fleets import lost_interest, winter_fishery
from cpue_helpers.papers.audit import Audit
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.seasons import plot_decomposition

STOCKS = {"N1+N2": "N2", "S1+S2": "BRAZIL"}  # each whole stock, and a seasonal fishery on it
UNIT = "Albacore per 100 hooks"


class LaurecLeGall(Audit):
    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.months = printed("albacore_monthly")
        self.series = dict(tuple(self.months.groupby("series", sort=False)))
        self.cubic = each(decompose, self.series)
        self.steps = each(decompose, self.series, trend="stepwise")
        self.curves = pd.DataFrame({k: fit.annual() for k, fit in self.cubic.items()}).sort_index()
        self.levels = pd.DataFrame({k: fit.annual() for k, fit in self.steps.items()}).sort_index()
        self.gap = (self.curves["N2"] - self.curves["N1+N2"]).dropna()
        self.means = self.months.groupby(["series", "year"])["cpue"].mean()
        self.said = printed("albacore_annual_means").set_index(["series", "year"])["printed_mean"]

    def _misprinted(self, name: str) -> pd.Index:
        wrong = (self.means[name] - self.said[name]).abs().round(9) >= 0.001  # not by rounding
        return wrong.index[wrong]

    def tables(self) -> None:
        for n, (name, months) in enumerate(self.series.items(), 1):
            table = by_month(months, "cpue").assign(mean=self.means[name], printed=self.said[name])
            caption = f"{name}: albacore per 100 hooks. Every printed mean is its row's."
            if len(wrong := self._misprinted(name)):
                caption = caption.split(" Every")[0]
                caption += f" The printed mean is not the row's in {join(wrong)}."
            self.report.table(
                table.reset_index(), f"table_{n}_1", caption, f"{n}.1", PAPER, decimals=3, fold=True
            )
            effort = by_month(months[months["effort"] > 0], "effort").reset_index()
            caption = f"{name}: effort in hundreds of hooks."
            self.report.table(effort, f"table_{n}_2", caption, f"{n}.2", PAPER, fold=True)

    def figure(
        self,
        n: int,
        name: str,
        method: str,
        model: str = "multiplicative",
        trend: str = "continuous",
    ) -> None:
        fit = decompose(self.series[name], method, model, trend)
        shape = "cubic" if (method, trend) == ("regression", "continuous") else trend
        caption = f"{name}: {method.replace('_', ' ')}, {model} model, {shape} trend."
        if negative := (fit.months["predicted"] < 0).sum():
            caption += f" The prediction is below zero in {count(negative, 'month')}."
        self.report.figure(
            plot_decomposition({name: fit}, UNIT), f"figure_{n:02}", caption, n, PAPER
        )

    def part_and_whole(self) -> None:
        curves = self.curves
        panels = {
            f"{whole} and {part}": {
                "Whole stock": curves[whole].dropna(),
                "Seasonal fishery": curves[part].dropna(),
            }
            for whole, part in STOCKS.items()
        }
        caption = (
            f"The cubic trends. N2 lies {span(self.gap.loc[:1968])} above N1+N2 in 1963–68, and "
            f"{number(self.gap[1972], 2)} above it in 1972. The two southern curves have a "
            f"correlation of {curves['BRAZIL'].corr(curves['S1+S2']):.2f}."
        )
        self.report.figure(plot_lines(panels, UNIT), "part_and_whole", caption, evidence=PAPER)

    @cached_property
    def _decline(self) -> pd.DataFrame:
        return decline_table({name: self.series[name] for name in STOCKS})

    def decline(self) -> None:
        report, table = self.report, self._decline
        caption = (
            "CPUE in 1969–71 over that of earlier years, with 95% limits that allow for "
            "autocorrelation; the textbook test does not. With a drifting season, the years "
            "either keep the paper's levels, so that only their errors change, or are refitted. "
            "The refitted limits are somewhat narrow: in simulations they held the truth 85 to 91% "
            "of the time. The ledger judges by 1966–68, the years just before; against all earlier "
            "years, every fall is smaller."
        )
        shown = table[["series", "against", "fit", *table.columns[2:-1]]]
        report.table(table, "decline", caption, evidence=PAPER, shown=shown, decimals=2)
        # The finding is about this run's series, which need not be the paper's.
        whole = not (report.file or report.parameters["years"] or report.parameters["where"])
        fallen = [name for name in STOCKS if name in report.records and fell(table, name)]
        if whole and fallen:
            text = f"A drifting season shows {join(fallen)} falling from 1969; a fixed one cannot."
            report.qualify("decline", text, first=True)

    def ledger(self) -> None:
        self._of_tables()
        self._of_methods()
        self._of_stocks()
        self._of_fleets()
        self.report.claims()

    def _of_tables(self) -> None:
        claims = self.claims
        for n, name in enumerate(self.series, 1):
            claim = f"{name}: each annual mean is its row's mean"
            if not claims.close(f"Table {n}.1", claim, self.said[name], self.means[name], 0.001):
                years = join(self._misprinted(name))
                claims.misprint(
                    f"Table {n}.1", f"the annual means of {years} are not their rows' means."
                )
        wide = self.months.pivot(index=["year", "month"], columns="series")
        hooks, cpue = wide["effort"], wide["cpue"]
        for n, (whole, part) in enumerate(STOCKS.items(), 3):
            same = (hooks[part] == hooks[whole]) & (cpue[part] != cpue[whole])
            wrong = hooks.index[same | (hooks[part] > hooks[whole])]
            months = join(f"{year}-{month:02}" for year, month in wrong)
            claim = f"{part} is part of {whole} (less effort, or else the same effort and CPUE)"
            ours = f"not in {months}" if len(wrong) else "in every month"
            claims.check(f"Table {n}.2", claim, "a part", ours, wrong.empty)
            for year, month in hooks.index[same]:
                rates = join(f"{cpue.at[(year, month), k]:.3f}" for k in (part, whole))
                text = (
                    f"in {year}-{month:02}, {part} and {whole} have the same effort, but CPUEs "
                    f"of {rates}."
                )
                claims.misprint(f"Table {n}.2", text)

    def _result(self, claim: str, ours: str, holds: object, source: str = "Results") -> None:
        self.claims.check(source, claim, "yes", ours, holds)

    def _of_methods(self) -> None:
        south = decompose(self.series["S1+S2"], "moving_average", "additive").fitted
        season, left = south["predicted"] - south["trend"], south["cpue"] - south["trend"]
        needed = (season * left).groupby(south["year"]).sum() / (season**2).groupby(
            south["year"]
        ).sum()
        r = needed.corr(south.groupby("year")["trend"].mean())
        claim = (
            "In Figure 4 the additive season is too strong in poor years and too weak in good ones "
            "(the strength that a year needs rises with its level, with r above 0.5)"
        )
        self._result(claim, f"r = {r:.2f}", r > 0.5)
        ranked = stack(each(rank_models, self.series))
        aic = ranked.set_index(["series", "weighted", "model"])["AIC"].unstack()
        wins = (aic.xs(True, level="weighted").idxmin(axis=1) == "multiplicative").sum()
        claim = "The multiplicative model is best (lowest weighted AIC in all four series)"
        self._result(claim, f"in {wins} of 4", wins == 4)
        gains = aic["multiplicative"].unstack()
        helps = gains.index[gains[True] < gains[False]]
        claim = "Weighting by effort improves the fit (lower AIC in all four series)"
        self._result(claim, f"in {join(helps)}", len(helps) == 4)
        # The steps' limits are so wide that almost any curve would lie within them.
        apart = max(
            100 * abs(log_trend(self.curves[name]).slope - log_trend(self.levels[name]).slope)
            for name in self.series
        )
        claim = (
            "Steps do not distort the result (their yearly trend is within 2 points of the "
            "cubic's in all four series)"
        )
        self._result(claim, f"up to {apart:.1f} points apart", apart < 2)
        trends = [decompose(self.series[k], "moving_average").months["trend"] for k in STOCKS]
        turns = [(np.sign(trend.diff()).diff().abs() == 2).sum() for trend in trends]
        claim = "The moving average's trend jumps about (it turns more than once a year)"
        self._result(claim, f"{join(turns)} turns", min(turns) > 13)
        lag_one = np.array([autocorrelation(f.months["residual"])[1] for f in self.cubic.values()])
        chance = 1.96 / np.sqrt([len(fit.fitted) for fit in self.cubic.values()])
        claim = (
            "Consecutive residuals are correlated (unweighted, beyond chance in all four series)"
        )
        self._result(claim, span(lag_one, 2), (lag_one > chance).all())
        variances = [residual_variances(months) for months in self.series.values()]
        drops = [100 * (1 - v.loc[3:].min() / v.loc[3]) for v in variances]
        claim = (
            "The residual variance levels off (no degree above 3 lowers it by a tenth, in any "
            "series)"
        )
        self._result(claim, f"by up to {max(drops):.1f}%", max(drops) < 10, "Appendix A")

    def _of_stocks(self) -> None:
        curves, levels, gap, decline = self.curves, self.levels, self.gap, self._decline
        north, south = (curves[part].corr(curves[whole]) for whole, part in STOCKS.items())
        claim = "N2 has the same shape as N1+N2 (the cubics' correlation is above 0.8)"
        self._result(claim, f"r = {north:.2f}", north > 0.8)
        claim = "BRAZIL differs in shape from S1+S2 (the cubics' correlation is below 0.8)"
        self._result(claim, f"r = {south:.2f}", south <= 0.8)
        claim = "N2 is always above N1+N2 (in every year of the cubics)"
        self._result(claim, f"{(gap > 0).sum()} of {len(gap)} years", (gap > 0).all())
        claim = "The gap is constant (within the printed range in every year)"
        self.claims.check("Results", claim, "1 to 1.5", span(gap), gap.between(1, 1.5).all())
        fast = log_trend(curves["BRAZIL"].loc[1960:1963]).slope
        slow = log_trend(curves["BRAZIL"].loc[1964:1971]).slope
        claim = (
            "BRAZIL drops fast, then settles (its cubic falls at least twice as fast to 1963 as "
            "after)"
        )
        self._result(claim, f"{rate(fast)}, then {rate(slow)} a year", fast < min(0, 2 * slow))
        before = log_trend(levels["S1+S2"].loc[:1968])
        claim = "S1+S2 falls only in the last years (no clear fall to 1968)"
        self._result(claim, f"{rate(before.slope)} a year", before.direction >= 0)
        north, south = levels.loc[1969:1971, list(STOCKS)].mean()
        claim = "The two stocks' CPUE is now close (within 25% in 1969–71)"
        ours = f"{north:.2f} and {south:.2f}"
        self._result(claim, ours, abs(north / south - 1) < 0.25, "Conclusions")
        claim = (
            "Both are lower from 1969 (on the paper's levels, 1969–71 is below both 1966–68 and "
            "all earlier years)"
        )
        ratios = decline["ratio"][decline["fit"] == FIXED]
        self._result(claim, f"ratios of {span(ratios, 2)}", (ratios < 1).all(), "Conclusions")
        enter_decline(self.claims, decline)

    def _of_fleets(self) -> None:
        report, records = self.report, self.report.as_read.records
        both = f"{report.evidence}, and {PAPER}"
        albacore = species_name(report.label).lower().startswith("albacore")
        if (falls := lost_interest(self.claims, records, albacore)) is not None:
            caption = (
                "Did another fleet's albacore collapse in 1972? Each value is that year's mean of "
                "the paper's monthly index, over that of earlier years. A rate that held up shows "
                "that the fish were there, but not why Japan caught fewer."
            )
            report.table(falls, "collapse_of_1972", caption, evidence=both, decimals=2)
        if (shares := winter_fishery(self.claims, records)) is not None:
            caption = (
                "Shares of Japan's hooks south of 5°N. Winter is April to September south of 20°S, "
                "which is our assumption, and BRAZIL is the printed effort. The records do not say "
                "which species a hook was set for."
            )
            report.table(shares, "winter_fishery", caption, evidence=both, decimals=1)
