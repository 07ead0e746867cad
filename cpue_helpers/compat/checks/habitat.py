"""Checks on the habitat method: what it assumed, how fragile it is, and how much rests on that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import by_year, trend_table
from cpue_helpers.core.names import species_name
from cpue_helpers.core.paths import EXAMPLE_HISTORY
from cpue_helpers.core.records import PAPER
from cpue_helpers.core.results import stack
from cpue_helpers.core.words import join, percent, rates, span
from cpue_helpers.inputs.files import existing
from cpue_helpers.inputs.side_files import printed
from cpue_helpers.methods.apportion import Strata
from cpue_helpers.methods.habitat import (
    HabitatFit,
    Longline,
    habitat_standardize,
    linear_trend,
    profile_of,
)
from cpue_helpers.plots.gear import plot_longline
from cpue_helpers.plots.indices import plot_lines
from cpue_helpers.plots.trends import plot_trends
from cpue_helpers.reporting.ledger import OCEAN

REGRESSION = {"ss_regression": "regression SS", "ss_residual": "residual SS", "f": "F"}
_FILE = "the temperature file"


def is_marlin(report: Report) -> bool:
    return bool(report.examples) or species_name(report.label).lower() == "blue marlin"


def _without_gear(report: Report) -> pd.Series:
    records = pd.concat(report.records.values())
    return records["year"][records.reindex(columns=["hbf"])["hbf"].isna()]


def gear_is_assumed(report: Report) -> bool:
    path = report.parameters["hbf_shares"]
    used = bool(path and len(_without_gear(report)))
    return used and existing(path).read_bytes() == EXAMPLE_HISTORY.read_bytes()


def habitat_table(report: Report) -> None:
    table = printed("marlin_habitat")
    caption = (
        "The percentage of blue marlin by degrees Celsius from the mixed layer's temperature, with "
        f"90% limits, from nine fish tracked off Hawaii. It sums to {table['percent'].sum():.2f}, "
        "and we scale it to 100."
    )
    decimals = dict.fromkeys(["percent", "lower", "upper"], 2)
    report.table(table, "table_1", caption, 1, PAPER, decimals=decimals)


def gear_and_water(
    report: Report, strata: Mapping[str, Strata], fits: Mapping[str, HabitatFit], **model: Any
) -> None:
    """Show the gear, the fish and the water that the first series' effort rests on."""
    _doubts_about_inputs(report)
    history, fit = strata[report.first].history(), fits[report.first]
    mean = history @ history.columns.to_numpy()
    figure = plot_lines({report.first: {"Mean": mean}}, "Mean hooks between floats")
    evidence = "an assumption" if gear_is_assumed(report) else ""
    report.figure(figure, "gear", "The fleet's gear, year by year.", evidence=evidence)
    if shares := report.parameters["habitat"]:
        table = pd.DataFrame({"delta_t": -np.arange(len(shares)), "share": shares})
        caption = "The shares given in `habitat`, by degrees from the mixed layer's temperature."
        report.table(table, "habitat", caption, evidence="an assumption")
    if report.compare or not shares:
        habitat_table(report)

    busiest = fit.strata[fit.strata["effective_effort"] > 0].nlargest(1, "hooks")
    lat, lon, number = (busiest[name].item() for name in ("lat", "lon", "profile"))
    origins = {-1: "none", 0: _FILE} | {len(model["profiles"]) - 1: "climatology"}
    profile = profile_of(busiest, model["profiles"][number])
    baskets = sorted({round(mean.min()), round(mean.max())})
    report.figure(
        plot_longline(profile, model["habitat"], model["longline"], baskets),
        "figure_1",
        f"The model in the busiest stratum, at {abs(lat):g}°{'NS'[lat < 0]}, "
        f"{abs(lon):g}°{'EW'[lon < 0]}, with the gear of the shallowest and the deepest year.",
        1,
        f"{_FILE if origins[number] == _FILE else OCEAN}, with assumed gear",
    )
    _profiles(report, fit.strata.assign(source=fit.strata["profile"].map(origins)))


def _doubts_about_inputs(report: Report) -> None:
    settings, no_gear = report.parameters, _without_gear(report)
    if gear_is_assumed(report):
        report.warn(
            "The gear history is assumed, not observed: it is the example that ships with this "
            "package. The standardized trend rests on it, so it confirms nothing and is not fit "
            "for an assessment."
        )
        report.qualify("gear", "The gear history is assumed.", first=True)
    elif report.file and not settings["hbf_shares"] and (no_gear < 1975).any():
        report.warn(
            "Records from before 1975 with no `hbf` are assumed to have the paper's shares of "
            "4 to 7 hooks between floats."
        )
    if settings["hbf_shares"] and not len(no_gear):
        report.warn("Every record has its own `hbf`, so `hbf_shares` is not used.")
    sizes = pd.concat(report.records.values()).reindex(columns=["square_size"])["square_size"]
    if settings["fine_sample"] and not (sizes >= 5).any():
        report.warn("No record is a 5-degree total, so `fine_sample` is not used.")
    if not settings["habitat"] and not is_marlin(report):
        report.warn(
            "No `habitat` was given, so the shares are the paper's, which are for blue marlin. "
            "For another species the index means little."
        )


def _profiles(report: Report, strata: pd.DataFrame) -> None:
    kinds = strata.groupby(["source", "column"])["hooks"].agg(strata="size", hooks="sum")
    kinds["% of hooks"] = 100 * kinds.pop("hooks") / strata["hooks"].sum()
    caption = (
        "The strata by the source and the kind of their profile. If the top 400 m never gets cold "
        "enough, the fish of the missing layers are out of reach. If a profile stops short, the "
        "fish that belong below its end are spread evenly from there to 400 m."
    )
    report.table(kinds.reset_index(), "profiles", report.about(report.first, caption), decimals=1)
    borrowed = (strata["source"] != _FILE).groupby(strata["year"]).mean()
    if report.parameters["temperature"] and borrowed.max() > 0.1:
        text = (
            f"The temperature file does not cover {span(100 * borrowed, 2)}% of each year's "
            "strata, which take the climatology instead."
        )
        if np.ptp(borrowed) > 0.2:
            worst = join(borrowed.index[borrowed > borrowed.max() - 0.1])
            text += (
                f" That share is highest in {worst}, and a change of source can look like a trend."
            )
        report.warn(text)


def fragility(report: Report, fits: Mapping[str, HabitatFit]) -> None:
    """How much of the index comes from dividing by almost nothing?"""
    table = pd.DataFrame({name: fit.fragility() for name, fit in fits.items()}).T
    columns = [
        "strata with no effective effort, %",
        "their catch, %",
        "weight of the top 1% of strata, %",
    ]
    caption = "We warn if either of the first two is over 5%, or the third over 25%."
    shown = (100 * table).set_axis(columns, axis=1).reset_index(names="series")
    report.table(shown, "fragility", caption, decimals=1)
    for name, row in table.iterrows():
        if max(row["strata"], row["catch"]) > 0.05 or row["top"] > 0.25:
            text = (
                f"The method is fragile on these data: {percent(row['strata'])} of strata, holding "
                f"{percent(row['catch'])} of the catch, have no effective effort, and the top 1% "
                f"of the rest make up {percent(row['top'])} of the mean of ratios."
            )
            if report.parameters["estimator"] == "mean_of_ratios":
                text += " Try `estimator` ratio_of_sums."
            report.warn(report.about(str(name), text))
    both = {
        "Mean of ratios": fits[report.first].annual("mean_of_ratios")["CPUSE area"],
        "Ratio of sums": fits[report.first].annual("ratio_of_sums")["CPUSE area"],
    }
    caption = "The standardized index by each estimator, weighted by area."
    report.figure(plot_lines({report.first: both}), "estimators", caption)


def assumptions(
    report: Report,
    strata: Mapping[str, Strata],
    profiles: Sequence[pd.DataFrame],
    habitat: Sequence[float],
    longline: Longline,
) -> None:
    """The first series' trend, with each assumption changed in turn."""
    own, depth = strata[report.first], longline.depth_factor
    as_run: dict[str, Any] = {
        "strata": own,
        "profiles": profiles,
        "habitat": habitat,
        "longline": longline,
    }
    variants: dict[str, dict[str, Any]] = {
        "As run": {},
        "Hooks 15% shallower": {"longline": replace(longline, depth_factor=0.85 * depth)},
        "Hooks 15% deeper": {"longline": replace(longline, depth_factor=1.15 * depth)},
        "Fish packed more tightly": {"habitat": np.square(habitat)},
        "Fish spread more evenly": {"habitat": np.sqrt(habitat)},
        "Gear changed 3 years sooner": {"strata": own.delayed(-3)},
        "Gear changed 3 years later": {"strata": own.delayed(3)},
        "Gear never changed": {"strata": own.delayed(1000)},
    }
    refits = {}
    for name, change in variants.items():
        try:
            refits[name] = habitat_standardize(**as_run | change)
        except InputError:
            report.say(f"{name}: no stratum with a catch has any effective effort.")
    trends = {
        how: trend_table({name: fit.annual(how)["CPUSE area"] for name, fit in refits.items()})
        for how in ("mean_of_ratios", "ratio_of_sums")
    }
    slopes = trends[report.parameters["estimator"]].set_index("series")["% a year"]
    if slopes.count():
        panels = {how.replace("_", " ").capitalize(): table for how, table in trends.items()}
        caption = "The trend under each assumption, weighted by area. Bars are 95% limits."
        report.figure(plot_trends(panels), "sensitivity", report.about(report.first, caption))
        others = rates(slopes.drop("Gear never changed", errors="ignore"))
        never = slopes.filter(["Gear never changed"]).dropna()
        also = f", and unchanged gear at {rates(never)}" if len(never) else ""
        text = f"Other assumptions put the trend at {others} a year{also}."
        report.qualify("trends", report.about(report.first, text))
    table = stack(trends, "estimator").rename(columns={"series": "assumption"})
    report.table(table, "sensitivity", "The same trends in numbers.", decimals=1, fold=True)


def straight_lines(report: Report, indices: Mapping[str, pd.DataFrame]) -> None:
    """The paper's Table 2, for our indices."""
    lines = pd.DataFrame({name: linear_trend(by_year(index)) for name, index in indices.items()})
    table = lines.T.reset_index(names="series")
    caption = (
        "Straight lines through the indices, with 95% limits. A slope is the share of the index's "
        "mean that is gained in a year."
    )
    decimals = {"slope": 3, "lower": 3, "upper": 3, "F": 1}
    shown = table.rename(columns=REGRESSION)
    report.table(table, "table_2", caption, 2, shown=shown, decimals=decimals)
