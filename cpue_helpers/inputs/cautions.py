"""Signs that a file, though readable, may not mean what it seems to."""

from collections.abc import Iterator

import pandas as pd

from cpue_helpers.errors import listed


def cautions(records: pd.DataFrame, species: str, pooled: bool) -> Iterator[str]:
    fleets = sorted(records["fleet"].dropna().unique()) if "fleet" in records else []
    if pooled and len(fleets) > 1:
        yield (
            f"{len(fleets)} fleets were pooled: {listed(fleets, 60)}. A change in their mix can "
            "look like a trend; choose one with `fleet`."
        )
    if "catch" in records:
        yield from _reporting_gaps(records, species)
        if len(fleets) > 1:
            for fleet, rows in records.groupby("fleet"):
                if rows["hooks"].sum() > 0.1 * records["hooks"].sum():
                    yield from _reporting_gaps(rows, f"{species} in the fleet {fleet}")
        if (over := records["catch"] > records["hooks"]).any():
            yield (
                f"{over.sum():,} rows have more fish than hooks, first row {over.idxmax()}. "
                "If effort is in hundreds or thousands of hooks, set `hooks_unit`."
            )
        if "species" in records and (records["catch"] > 0).all():
            yield (
                f"No row of {species} has a catch of zero. If the file lists a species only "
                "when it was caught, the effort that caught none is missing and CPUE is too high."
            )
    if {"lat", "lon"} <= set(records):
        places = records[["lat", "lon"]].dropna()
        if len(places.drop_duplicates()) > 3 and (places % 5 == 0).all(axis=None):
            yield (
                "Every position is a multiple of 5 degrees, as the corners of squares are. Each is "
                "placed in the square to its north-east; give centres if that is wrong."
            )
    for name in ("area", "gear"):
        if name in records:
            names = pd.Series(records[name].dropna().unique())
            if len(alike := names[names.str.casefold().duplicated(keep=False)]):
                yield f"The {name} labels {listed(alike)} differ only in case, and are kept apart."


def _reporting_gaps(records: pd.DataFrame, species: str) -> Iterator[str]:
    """Years with next to no catch, where the other years would lead one to expect a good deal."""
    years = (records["catch"] > 0).groupby(records["year"]).agg(["sum", "size", "mean"])
    usual = years["mean"][years["sum"] > 0].quantile(0.75)
    silent = years["mean"] < 0.02 * usual
    expected = years["size"] * usual
    before, after = silent.cummin(), silent[::-1].cummin()[::-1]
    gaps = {
        "to start being reported only after": before,
        "to stop being reported in": after,
        "not to have been reported in": silent & ~before & ~after & (expected >= 50),
    }
    for seems, rows in gaps.items():
        if expected[rows].sum() >= 15:
            span = [int(year) for year in years.index[rows]]
            when = span[-1] if rows is before else span[0] if rows is after else listed(span)
            yield (
                f"The catch of {species} seems {seems} {when}: {years['sum'][rows].sum():,} of "
                f"{years['size'][rows].sum():,} records in the silent years have any, against "
                f"{usual:.0%} in a good year. A change in reporting looks like a trend; "
                "limit `years` if that is the cause."
            )
