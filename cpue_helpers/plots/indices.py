"""Annual indices, alone and against each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpue_helpers.core.index import by_year
from cpue_helpers.plots.style import MARKERS, NOMINAL, OTHERS, TRUTH, finish, panels, role

Lines = Mapping[str, pd.DataFrame | pd.Series]


def plot_indices(
    groups: Mapping[str, Lines],
    unit: str = "",
    columns: int = 2,
    x: str = "Year",
    zero: bool = True,
    sharey: bool = False,
) -> Figure:
    """A panel of lines for each group. An index table brings its band; a Series is a bare line.

    A line's colour follows from its name: Nominal, Printed, Truth, or else a standardized index.
    With no `unit`, the lines are scaled to a mean of 1 over the years that they share.
    """
    figure, axes = panels(groups, columns, sharey=sharey)
    names = [name for lines in groups.values() for name in lines]
    ours = list(dict.fromkeys(name for name in names if role(name) is None))
    for ax, lines in zip(axes, groups.values(), strict=True):
        values = pd.concat({name: by_year(line) for name, line in lines.items()}, axis=1)
        shared = values.dropna() if len(values.dropna()) else values
        # An index that dips below zero can have a mean near zero, so signs are dropped first.
        scales = shared.abs().mean().where(lambda mean: (mean > 0) & (not unit), 1)
        for name, line in lines.items():
            lap, place = divmod(ours.index(name) if name in ours else 0, len(OTHERS))
            marker = MARKERS[(place + lap) % len(MARKERS)]
            _draw(ax, name, line, scales[name], role(name) or OTHERS[place], marker)
        highest = (values / scales).max(axis=None)
        if zero and highest > 0 and not sharey:  # one wide interval must not flatten every line
            ax.set_ylim(top=min(ax.get_ylim()[1], 4 * highest))
    for ax in axes if zero else []:
        drawn = np.concatenate([line.get_ydata() for line in ax.lines]).astype(float)
        low, high = np.nanmin(drawn, initial=0), np.nanmax(drawn, initial=0)
        ax.set_ylim(1.1 * low, max(ax.get_ylim()[1], 1.06 * high))  # so that no marker is cut
    long = max(map(len, names)) > 22
    return finish(
        figure, x, unit or "Index (mean = 1)", columns=3 if long or len(set(names)) > 5 else 5
    )


def plot_lines(lines: Mapping[str, Any] | pd.Series, unit: str = "", **options: Any) -> Figure:
    """Lines by year: one, a dictionary of them, or a dictionary of those, a panel each."""
    if isinstance(lines, pd.Series):
        lines = {str(lines.name or "Line"): lines}
    nested = all(isinstance(line, Mapping) for _, line in lines.items())
    return plot_indices(lines if nested else {"": dict(lines.items())}, unit, **options)


def plot_index(
    indices: Lines, nominals: Lines | None = None, truths: Lines | None = None, unit: str = ""
) -> Figure:
    """A panel for each series: its index, with nominal CPUE and the truth where they are known."""
    groups: dict[str, dict[str, Any]] = {}
    for name, index in indices.items():
        groups[name] = {"Nominal": nominals[name]} if nominals and name in nominals else {}
        groups[name]["Standardized"] = index
        if truths and name in truths:  # only the truth's shape is known, so it takes our level
            groups[name]["Truth"] = truths[name] * by_year(index).mean() / truths[name].mean()
    return plot_indices(groups, unit, columns=1 if len(groups) in (1, 3) else 2)


def _with_gaps(years: np.ndarray) -> np.ndarray:
    """A missing year breaks a line, unless the series is mostly of every second or third year."""
    years = np.sort(years)
    steps = np.diff(years)
    usual = np.median(steps) if len(steps) > 2 else 1
    return np.union1d(years, years[:-1][steps > (usual if usual <= 3 else 1)] + 1)


def _draw(
    ax: Axes, name: str, line: pd.DataFrame | pd.Series, scale: float, colour: str, marker: str
) -> None:
    table = line.to_frame("index") if isinstance(line, pd.Series) else line.set_index("year")
    if table.index.dtype.kind == "i" and len(table) > 1:
        table = table.reindex(_with_gaps(table.index.to_numpy()))
    marker = "" if colour == TRUTH or len(table) > 80 else marker
    if "lower" in table:
        ax.fill_between(
            table.index,
            table["lower"] / scale,
            table["upper"] / scale,
            color=colour,
            alpha=0.18,
            lw=0,
        )
        alone = table[table["lower"].shift().isna() & table["lower"].shift(-1).isna()]
        ax.vlines(
            alone.index, alone["lower"] / scale, alone["upper"] / scale, colour, alpha=0.25, lw=5
        )
    style = marker + ("--" if colour == NOMINAL else "-")
    ax.plot(table.index, table["index"] / scale, style, color=colour, label=name, lw=1.5, ms=3.5)
