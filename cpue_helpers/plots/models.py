"""A fitted model's effects and fields, and its diagnostics."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.results import Result
from cpue_helpers.core.roles import identifies
from cpue_helpers.diagnostics.models import Influence, Residuals, TermInfluence
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.plots.colours import STANDARDIZED, TRUTH
from cpue_helpers.plots.indices import plot_indices
from cpue_helpers.plots.maps import extent_of, frames
from cpue_helpers.plots.style import blank, finish, panels, styled, whole_years

T = TypeVar("T")


@styled
def plot_histograms(residuals: Mapping[Any, pd.Series], columns: int = 4) -> Figure:
    """Normalized residuals under the normal curve.

    Examples
    --------
    >>> figure = cpue.plots.residual_histograms({"Drawn": pd.Series([-1.2, 0.1, 0.4, 0.9])})
    """
    columns = max(columns, 7) if len(residuals) > 28 else columns
    figure, axes = panels(
        residuals, columns, height=1.45 if columns < 7 else 1, sharex=True, sharey=True
    )
    edges, curve = [*np.arange(-4.25, 4.3, 0.5)], np.linspace(-4, 4, 81)
    for ax, values in zip(axes, residuals.values(), strict=True):
        ax.hist(values.clip(-4, 4), edges, density=True, color=STANDARDIZED, alpha=0.75, lw=0.3)
        ax.plot(curve, stats.norm.pdf(curve), color=TRUTH, lw=1)
        ax.set_xticks([-3, 0, 3])
    return finish(
        figure, "Residual, in standard deviations (the end bars hold all beyond 4)", "Density"
    )


@styled
def plot_quantiles(residuals: Mapping[str, pd.Series], ax: Axes | None = None) -> Figure:
    figure, axes = panels(residuals, 3, height=2.3, sharey=True, ax=ax)
    given = ax
    for ax, values in zip(axes, residuals.values(), strict=True):
        reach = stats.norm.ppf(1 - 0.5 / len(values))
        expected = np.linspace(-reach, reach, min(len(values), 150))
        ax.axline((0, 0), slope=1, color=TRUTH, lw=0.8)
        ax.plot(expected, np.quantile(values, stats.norm.cdf(expected)), ".", color=STANDARDIZED)
    return finish(figure, "Normal quantile", "Quantile residual", ax=given)


def plot_steps(steps: Mapping[str, pd.Series]) -> Figure:
    """A panel for each term added, with the index before it for comparison."""
    before = [None, *steps.values()]
    groups = {
        name: ({} if last is None else {"Before this term": last}) | {"With it": index}
        for last, (name, index) in zip(before, steps.items(), strict=False)
    }
    return plot_indices(groups, columns=2 if len(groups) in (2, 4) else 3, sharey=True)


@styled
def plot_cdi(name: str, influence: TermInfluence) -> Figure:
    """Bentley and others' coefficient-distribution-influence plot."""
    effects, shares = influence.coefficients, influence.distribution
    if len(effects) > 12:  # too many to read by name, so order them from poor to rich
        effects = effects.sort_values("effect")
        shares = shares[effects.index]
    figure = blank(5.6)
    (top, corner), (bubbles, side) = figure.subplots(
        2, 2, sharex="col", width_ratios=[3, 1], height_ratios=[1, 2]
    )
    corner.remove()
    side.sharey(bubbles)
    places, ratio = np.arange(len(effects)), np.exp(effects["effect"])
    top.vlines(
        places, ratio * np.exp(-effects["se"]), ratio * np.exp(effects["se"]), STANDARDIZED, lw=1
    )
    top.plot(places, ratio, "o", color=STANDARDIZED, ms=4 if len(effects) < 60 else 2)
    top.axhline(1, color=TRUTH, lw=0.6)
    top.set(ylabel="Effect on CPUE\n(ratio, ± 1 se)")
    year, place = np.nonzero(shares.to_numpy())
    size = shares.to_numpy()[year, place]
    widest = min(20, 250 / len(shares), max(500 / len(effects), 7))
    bubbles.scatter(
        place, shares.index[year], size / size.max() * widest**2, STANDARDIZED, alpha=0.6, lw=0
    )
    # As many levels as have room, the most fished first. A vessel's name is confidential.
    named: list[int] = []
    for each in [] if identifies(name) else np.argsort(-shares.sum().to_numpy(), kind="stable"):
        if all(abs(each - other) >= len(effects) / 40 for other in named):
            named.append(each)
    bubbles.set_xticks(sorted(named), [effects.index[each][:20] for each in sorted(named)])
    bubbles.tick_params(axis="x", labelrotation=90 if len(effects) > 6 else 0)
    bubbles.yaxis.get_major_locator().set_params(integer=True)
    order = ", from lowest effect to highest" * (len(effects) > 12)
    order += " (the most fished are named)" * (0 < len(named) < len(effects))
    bubbles.set(
        xlabel=f"{name if '(' in name else name.capitalize()}{order}",
        ylabel="Year",
        xlim=(-0.7, len(effects) - 0.3),
    )
    side.plot(influence.by_year, influence.by_year.index, "o-", color=STANDARDIZED)
    side.axvline(1, color=TRUTH, lw=0.6)
    side.tick_params(labelleft=False)
    side.set(xlabel="Influence (ratio)")
    return figure


def damped(constant: float) -> str:
    """What a caption on influence must add, if the model takes the log of CPUE plus a constant."""
    if not constant:
        return ""
    return " The ratios are of CPUE plus the constant, and so are nearer 1 than CPUE's own."


@styled
def plot_effects(
    effects: Mapping[str, pd.DataFrame], label: str = "Factor on the catch rate"
) -> Figure:
    """What each term multiplies the catch rate by, with two standard errors."""
    figure, axes = panels(effects, 2 if len(effects) in (2, 4) else 3, height=2.2)
    for ax, (term, table) in zip(axes, effects.items(), strict=True):
        curve = term.startswith(("s(", "cyclic(", "linear(", "log(", "offset("))
        if private := identifies(term.split(": ")[0]):  # a vessel's name is confidential
            ax.set_title(term.split(": ")[0])
        if not curve and (private or len(table) > 8):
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
    return finish(figure, "", label)


@styled
def plot_field(tables: Mapping[Any, pd.DataFrame], label: str, sea: xr.DataArray) -> Figure:
    """Maps of the last column of each table, red above zero and blue below; counts in reds.

    The first two columns are lon and lat, or else planar coordinates, which show no land.

    Examples
    --------
    >>> fit = cpue.fit(cpue.load(sets.head(800)), "year + field(lon, lat)")
    >>> figure = cpue.plots.field(fit.fields(), "Effect on ln(CPUE)", cpue.datasets.sea())
    """
    tables = dict(list(tables.items())[:: -(-len(tables) // 12)])  # of many years, every so many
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
    counts = every[value].dtype.kind == "i" and every[value].min() >= 0
    shades, low, ends = ("YlOrRd", 0, "max") if counts else ("RdBu_r", -reach, "both")
    for ax, table in zip(axes, tables.values(), strict=True):
        ax.set_aspect("equal")
        boxes = ax.pcolormesh(
            *_on_a_lattice(table[x], table[y], table[value]), cmap=shades, vmin=low, vmax=reach
        )
    figure.colorbar(boxes, ax=axes, label=label, shrink=0.7, extend=ends)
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
def plot_yearly_residuals(
    residuals: pd.Series, years: pd.Series, given: Axes | None = None
) -> Figure:
    """Each year's quantiles, against those of the standard normal."""
    figure, (ax,) = panels([""], ax=given)
    ends = residuals.groupby(years).quantile([0.025, 0.25, 0.5, 0.75, 0.975]).unstack()
    for level in (-1.96, -0.674, 0, 0.674, 1.96):
        ax.axhline(level, color=TRUTH, lw=0.5, ls=":" if level else "-")
    ax.vlines(ends.index, ends[0.025], ends[0.975], STANDARDIZED, lw=1)
    ax.vlines(ends.index, ends[0.25], ends[0.75], STANDARDIZED, lw=6, alpha=0.5)
    ax.plot(ends[0.5], "o", color=STANDARDIZED)
    whole_years(ax)
    return finish(figure, "Year", "Quantile residual", ax=given)


def _only(results: Mapping[str, T]) -> T:
    if len(results) > 1:
        raise InputError(f"This figure is of one series at a time. Pick from {listed(results)}.")
    return next(iter(results.values()))


def draw_fit(fits: Mapping[str, Fit], encounter: bool = False) -> Figure:
    label = "Factor on the odds of a catch" if encounter else "Factor on the catch rate"
    return plot_effects(_only(fits).effects(encounter), label)


def draw_residuals(
    results: Mapping[str, Residuals], by: str = "", ax: Axes | None = None
) -> Figure:
    if not by:
        return plot_quantiles({k: each.table["residual"] for k, each in results.items()}, ax)
    table = _only(results).table
    if by == "year":
        return plot_yearly_residuals(table["residual"], table["year"], ax)
    if by != "place" or ax or not {"lat", "lon"} <= set(table):
        raise InputError('`by` is "year" or, for records with positions and no `ax`, "place".')
    size = max(np.ptp(table["lat"].dropna()) / 12, 0.05)
    size = 5 if table.get("square_size", pd.Series([0])).max() >= 5 else size
    boxes = table["residual"].groupby([(table[k] // size + 0.5) * size for k in ("lon", "lat")])
    scores = (boxes.sum() / np.sqrt(boxes.size())).reset_index()
    return plot_field({"": scores}, "Mean residual / se", sea())


def draw_steps(results: Mapping[str, Result], ax: Axes | None = None) -> Figure:
    lines = _only(results).lines
    return plot_indices({"": lines}, ax=ax) if ax else plot_steps(lines)


def draw_influence(
    results: Mapping[str, Influence], term: str = "", ax: Axes | None = None
) -> Figure:
    found = _only(results)
    if term == "all" or ax and not term:
        return plot_indices({next(iter(results)): found.lines}, found.unit, zero=False, ax=ax)
    term = term or max(found.terms, key=lambda name: found.terms[name].overall)
    if term not in found.terms or ax:
        raise InputError(f"`term` is all or, with no `ax`, one of {listed(found.terms)}.")
    return plot_cdi(term, found.terms[term])


def draw_scores(results: Mapping[str, Result], ax: Axes | None = None) -> Figure:
    """Each rival's cross-validated score against the fit's own, with two standard errors."""
    table = _only(results).table
    if table.empty:
        raise InputError("The model could not be cross-validated.")
    figure, (panel,) = panels([""], ax=ax)
    panel.axvline(0, color=TRUTH, lw=0.8)
    panel.errorbar(
        table["against ours"], table["model"], xerr=2 * table["se"], fmt="o", color=STANDARDIZED
    )
    panel.margins(y=0.3)
    return finish(figure, "Log score, less the fitted model's", "", ax=ax)
