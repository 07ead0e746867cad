"""What a rule for choosing records keeps: the core fleet, and the Stephens-MacCall subset."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from cpue_helpers.methods.subsets import CoreVessels, Subset, VesselYears
from cpue_helpers.plots.colours import NOMINAL, STANDARDIZED
from cpue_helpers.plots.style import finish, panels, whole_years


def draw_core(results: Mapping[str, CoreVessels]) -> Figure:
    figure, axes = panels(results)
    for ax, core in zip(axes, results.values(), strict=True):
        for share, colour in [("% of catch", STANDARDIZED), ("% of vessels", NOMINAL)]:
            ax.plot("years", share, "o-", data=core.table, color=colour, label=share)
        ax.axvline(core.years, color="0.15", ls=":", label="The rule")
        ax.set_ylim(0, 104)
        whole_years(ax)
    return finish(figure, "Qualifying years that a vessel must have", "Kept (%)")


def draw_vessel_years(results: Mapping[str, VesselYears]) -> Figure:
    figure, axes = panels(results, height=4.5)
    for ax, activity in zip(axes, results.values(), strict=True):
        counts = activity.table.to_numpy()
        row, year = counts.nonzero()
        sizes = min(90, (260 / len(counts)) ** 2 + 4) * counts[row, year] / counts.max()
        ax.scatter(activity.table.columns[year], -row, sizes, color=STANDARDIZED, lw=0)
        ax.set_yticks([])
    return finish(figure, "Year", "Core vessels, in the order that they joined")


def draw_subset(results: Mapping[str, Subset]) -> Figure:
    """Each species' coefficient with two standard errors, and the records that a cut would keep."""
    titles = [f"{name} {part}".strip() for name in results for part in ("Species", "Threshold")]
    figure, axes = panels(titles, height=max(2.8, *(len(r.table) / 5 for r in results.values())))
    for left, right, subset in zip(axes[::2], axes[1::2], results.values(), strict=True):
        table, cuts = subset.table[1:].sort_values("coefficient"), subset.cuts
        margin = np.where(table["se"] < 100, 2 * table["se"], np.nan)
        left.barh(table["species"], table["coefficient"], xerr=margin, color=STANDARDIZED)
        left.set_xlabel("Effect of its presence on the log odds of a catch")
        right.step(cuts["threshold"], cuts["kept"], "o-", where="post", color=STANDARDIZED)
        right.axhline(cuts["with a catch"][0], color=NOMINAL, label="Records with a catch")
        right.axvline(subset.threshold, color="0.15", ls=":", label="The threshold")
        right.set(xlabel="Least probability that is kept", ylabel="Records kept", ylim=(0, None))
    return finish(figure, "", "")
