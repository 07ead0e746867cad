"""Checks on a fitted GLM."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from cpue_helpers.methods.glm.diagnostics import Influence
from cpue_helpers.plots.indices import plot_indices
from cpue_helpers.plots.style import STANDARDIZED, TRUTH, blank, finish, panels, styled


@styled
def plot_histograms(residuals: Mapping[Any, pd.Series], columns: int = 4) -> Figure:
    """Normalized residuals under the normal curve."""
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
def plot_quantiles(residuals: Mapping[str, pd.Series]) -> Figure:
    figure, axes = panels(residuals, 3, height=2.3, sharey=True)
    for ax, values in zip(axes, residuals.values(), strict=True):
        reach = stats.norm.ppf(1 - 0.5 / len(values))
        expected = np.linspace(-reach, reach, min(len(values), 150))
        ax.axline((0, 0), slope=1, color=TRUTH, lw=0.8)
        ax.plot(expected, np.quantile(values, stats.norm.cdf(expected)), ".", color=STANDARDIZED)
    return finish(figure, "Normal quantile", "Quantile residual")


def plot_steps(steps: Mapping[str, pd.Series]) -> Figure:
    """A panel for each term added, with the index before it for comparison."""
    before = [None, *steps.values()]
    groups = {
        name: ({} if last is None else {"Before this term": last}) | {"With it": index}
        for last, (name, index) in zip(before, steps.items(), strict=False)
    }
    return plot_indices(groups, columns=2 if len(groups) in (2, 4) else 3, sharey=True)


@styled
def plot_cdi(name: str, influence: Influence) -> Figure:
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
    named = len(effects) <= 40
    bubbles.set_xticks(
        places if named else [], [label[:20] for label in effects.index] if named else []
    )
    bubbles.tick_params(axis="x", labelrotation=90 if len(effects) > 6 else 0)
    bubbles.yaxis.get_major_locator().set_params(integer=True)
    order = ", from lowest effect to highest" * (len(effects) > 12)
    bubbles.set(
        xlabel=f"{name.capitalize()}{order}", ylabel="Year", xlim=(-0.7, len(effects) - 0.3)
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
