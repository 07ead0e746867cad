"""A first look at records: how much was fished, with what success, and where."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cpue_helpers.core.index import nominal
from cpue_helpers.core.names import UNNAMED
from cpue_helpers.core.records import SIMULATION, Records
from cpue_helpers.inputs.ocean import sea
from cpue_helpers.plots.colours import NOMINAL
from cpue_helpers.plots.indices import plot_indices
from cpue_helpers.plots.maps import map_effort
from cpue_helpers.plots.style import blank


def title(records: Records, name: str = "") -> str:
    """A panel's title, which never lets simulated records pass for real ones."""
    name = name or ("" if records.species == UNNAMED else records.species)
    if records.evidence != SIMULATION or "simulated" in name.lower():
        return name
    return f"{name} (simulated)" if name else "Simulated records"


def plot_records(series: Mapping[str, Records], ax: Axes | None = None) -> Figure:
    """Each series' effort and nominal CPUE by year, beside a map if it has positions."""
    series = {title(records, name): records for name, records in series.items()}
    if ax is not None:
        lines = {name: _nominal(records) for name, records in series.items()}
        unit = next(iter(lines.values())).name
        return plot_indices({k: {"Nominal": line} for k, line in lines.items()}, unit, ax=ax)
    figure = blank(4.2 * len(series))
    rows = figure.subfigures(len(series), squeeze=False).flat
    for row, (name, records) in zip(rows, series.items(), strict=True):
        table, line = records.table, _nominal(records)
        unit = records.units.efforts if "effort" in table else "records"
        table = table if "effort" in table else table.assign(effort=1)
        placed = table.reindex(columns=["lat", "lon", "effort"]).dropna()
        beside = ["map"] * bool(len(placed))
        axes = row.subplot_mosaic([["effort", *beside], ["rate", *beside]])
        effort = table.groupby("year")["effort"].sum()
        axes["effort"].bar(effort.index, effort, color=NOMINAL, lw=0)
        axes["effort"].yaxis.set_major_formatter("{x:,.10g}")
        axes["effort"].set(title=name, ylabel=f"Effort ({unit})")
        axes["effort"].tick_params(labelbottom=False)
        axes["rate"].sharex(axes["effort"])
        plot_indices({"Nominal CPUE": {"Nominal": line}}, line.name, ax=axes["rate"])
        if beside:
            map_effort(axes["map"], placed, unit, sea())
    return figure


def _nominal(records: Records) -> pd.Series:
    """Nominal CPUE, with its unit as its name."""
    if "catch" not in records.table:  # a ready-made monthly series
        return records.table.groupby("year")["cpue"].mean().rename("Mean CPUE")
    per = records.units.per(1000)
    return nominal(records, per).rename(records.units.rate(per))
