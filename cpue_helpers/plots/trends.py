"""Trends side by side: under other assumptions, and against a known truth."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.plots.colours import NOMINAL, STANDARDIZED, TRUTH
from cpue_helpers.plots.style import blank, finish, panels, styled


@styled
def plot_trends(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each of `trend_table`'s tables. A dotted line carries the first row down."""
    rows = len(next(iter(tables.values())))
    figure, axes = panels(tables, height=0.3 * rows, sharex=True, sharey=True)
    for ax, table in zip(axes, tables.values(), strict=True):
        ax.axvline(0, color=TRUTH, lw=0.6)
        ax.axvline(table["% a year"].iloc[0], color=STANDARDIZED, lw=0.8, ls=":")
        ax.hlines(range(rows), table["lower"], table["upper"], STANDARDIZED, alpha=0.3, lw=6)
        ax.plot(table["% a year"], range(rows), "o", color=STANDARDIZED)
        ax.set(yticks=range(rows), yticklabels=table["series"], ylim=(rows - 0.5, -0.5))
    return finish(figure, "Trend (% a year)", "")


@styled
def plot_trials(trials: pd.DataFrame, confidence: float) -> Figure:
    """A row for each fishery: every trial's error in the trend, and its intervals' coverage.

    Examples
    --------
    >>> trials = pd.DataFrame({"fishery": "Steady", "method": "GLM", "error": [-0.2, 0.4]})
    >>> figure = cpue.plots.trials(trials.assign(coverage=0.9), 0.95)
    """
    fisheries, methods = trials["fishery"].unique(), list(trials["method"].unique())
    figure = blank(1.45 * len(fisheries) + 0.5)
    grid = figure.subplots(
        len(fisheries), 2, sharex="col", sharey=True, width_ratios=[2.6, 1], squeeze=False
    )
    colours = np.array([NOMINAL if name == "Nominal" else STANDARDIZED for name in methods])
    for (errors, coverage), fishery in zip(grid, fisheries, strict=True):
        rows = trials[trials["fishery"] == fishery]
        place = rows["method"].map(methods.index).to_numpy()
        errors.axvline(0, color=TRUTH, lw=0.8)
        errors.scatter(rows["error"], place, 22, colours[place], alpha=0.45, lw=0)
        errors.set(title=fishery, yticks=range(len(methods)), yticklabels=methods)
        errors.set_ylim(len(methods) - 0.4, -0.6)
        covered = 100 * rows.groupby("method")["coverage"].mean().reindex(methods)
        coverage.barh(range(len(methods)), covered, 0.65, color=colours, lw=0)
        coverage.axvline(100 * confidence, color=TRUTH, lw=0.8)
        coverage.set_xlim(0, 100)
        coverage.tick_params(left=False)
    errors.set_xlabel("Estimated trend less the true one (percentage points a year)")
    coverage.set_xlabel("Coverage (%)")
    return figure
