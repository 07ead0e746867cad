"""A model's smooths, factors and fields, and its residuals in time and space."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from cpue_helpers.plots.maps import extent_of, frames
from cpue_helpers.plots.style import STANDARDIZED, TRUTH, finish, panels, styled, whole_years


@styled
def plot_effects(effects: Mapping[str, pd.DataFrame]) -> Figure:
    """What each term multiplies the catch rate by, with two standard errors."""
    figure, axes = panels(effects, 2 if len(effects) in (2, 4) else 3, height=2.2)
    for ax, (term, table) in zip(axes, effects.items(), strict=True):
        curve = term.startswith(("s(", "cyclic(", "linear(", "log("))
        if not curve and len(table) > 8:  # too many to name, and a vessel's name is confidential
            table = table.sort_values("effect")
            ax.set(xticks=[], xlabel=f"{len(table):,} levels, in order")
        elif not curve:
            ax.set_xticks(range(len(table)), [str(x).removesuffix(".0")[:14] for x in table["x"]])
            ax.tick_params(
                axis="x", labelrotation=45 * (table["x"].astype(str).str.len().max() > 4)
            )
        x = table["x"].to_numpy(float) if curve else np.arange(len(table))
        low, middle, high = (np.exp(table["effect"] + k * table["se"]) for k in (-2, 0, 2))
        if curve:
            ax.locator_params("x", nbins=5, steps=[1, 2, 5, 10], integer=np.ptp(x) > 5)
            ax.fill_between(x, low, high, color=STANDARDIZED, alpha=0.18, lw=0)
        elif len(table) <= 150:
            ax.vlines(x, low, high, STANDARDIZED, alpha=0.4, lw=1.2)
        ax.plot(x, middle, "-" if curve else "o", color=STANDARDIZED, ms=4 if len(x) < 40 else 1.5)
        ax.axhline(1, color=TRUTH, lw=0.6)
        ax.set_ylim(0, min(high.max(), 2 * middle.max()) * 1.05)
    return finish(figure, "", "Factor on the catch rate")


@styled
def plot_field(tables: Mapping[str, pd.DataFrame], label: str, sea: xr.DataArray) -> Figure:
    """Maps of the last column of each table, red above zero and blue below.

    The first two columns are lon and lat, or else planar coordinates, which show no land.
    """
    every = pd.concat(tables)
    x, y, value = every.columns[0], every.columns[1], every.columns[-1]
    columns = 2 if len(tables) in (2, 4) else 3 if len(tables) <= 9 else 4
    if {x, y} == {"lon", "lat"}:
        x, y, extent = "lon", "lat", extent_of(every, margin=2)
        figure, axes = frames(list(tables), extent, sea, columns)
        tables = {
            k: t.assign(lon=(t["lon"] - extent[0]) % 360 + extent[0]) for k, t in tables.items()
        }
    else:
        figure, axes = panels(tables, columns, height=2.4, sharex=True, sharey=True)
        finish(figure, str(x), str(y))
    reach = every[value].abs().quantile(0.99) or 1
    for ax, table in zip(axes, tables.values(), strict=True):
        ax.set_aspect("equal")
        boxes = ax.pcolormesh(
            *_on_a_lattice(table[x], table[y], table[value]), cmap="RdBu_r", vmin=-reach, vmax=reach
        )
    figure.colorbar(boxes, ax=axes, label=label, shrink=0.7, extend="both")
    return figure


def _on_a_lattice(x: pd.Series, y: pd.Series, values: pd.Series) -> tuple[np.ndarray, ...]:
    """The edges of even boxes, about one for each point, and the mean in each."""
    edges, reach = [], max(np.ptp(x), np.ptp(y), 1e-9)
    for axis in (x, y):
        gaps = np.diff(np.unique(axis.round(6)))
        even = len(gaps) and gaps.min() > reach / 150
        step = gaps.min() if even else reach / np.clip(np.sqrt(len(x)), 5, 40)
        edges.append(np.arange(axis.min() - step / 2, axis.max() + step, step))
    total, count = (np.histogram2d(x, y, edges, weights=w)[0].T for w in (values, None))
    return *edges, total / np.where(count > 0, count, np.nan)


@styled
def plot_yearly_residuals(residuals: pd.Series, years: pd.Series) -> Figure:
    """Each year's quantiles, against those of the standard normal."""
    figure, (ax,) = panels([""])
    ends = residuals.groupby(years).quantile([0.025, 0.25, 0.5, 0.75, 0.975]).unstack()
    for level in (-1.96, -0.674, 0, 0.674, 1.96):
        ax.axhline(level, color=TRUTH, lw=0.5, ls=":" if level else "-")
    ax.vlines(ends.index, ends[0.025], ends[0.975], STANDARDIZED, lw=1)
    ax.vlines(ends.index, ends[0.25], ends[0.75], STANDARDIZED, lw=6, alpha=0.5)
    ax.plot(ends[0.5], "o", color=STANDARDIZED)
    whole_years(ax)
    return finish(figure, "Year", "Quantile residual")
