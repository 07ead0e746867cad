"""Whether a run's records are of the fleet and the ocean that a paper speaks of."""

import pandas as pd

from cpue_helpers.core.geometry import in_pacific
from cpue_helpers.core.records import Records


def japanese_share(records: Records | pd.DataFrame) -> float:
    """Japan's share of the hooks whose fleet is named. If none is, we take the user's word."""
    named = Records.of(records).table.reindex(columns=["fleet", "effort"]).dropna()
    if named.empty:
        return 1.0
    japan = named["fleet"].astype(str).str.upper().str.contains("JP|JAPAN")
    return named["effort"][japan].sum() / named["effort"].sum()


def is_japanese(records: Records | pd.DataFrame) -> bool:
    return japanese_share(records) > 0.99


def is_atlantic(places: pd.DataFrame) -> bool:
    inside = places["lon"].between(-100, 20) & ~in_pacific(places["lat"], places["lon"])
    return bool(inside.mean() > 0.9)


def spans_pacific(places: pd.DataFrame) -> bool:
    """A tenth or more lie west of the date line, and as many east of 150°W."""
    return bool(min((places["lon"] > 0).mean(), places["lon"].between(-150, 0).mean()) >= 0.1)
