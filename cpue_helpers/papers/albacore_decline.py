"""Laurec and Le Gall's decline from 1969, with their fixed season and with one that drifts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_helpers.core.records import PAPER
from cpue_helpers.methods.drifting_season import drifting_season
from cpue_helpers.methods.laurec import decompose
from cpue_helpers.reporting.ledger import Ledger

FIXED, KEPT, REFITTED = "fixed season", "drifting, the paper's levels", "drifting, refitted"
JUST_BEFORE = "1966–68"


def decline_table(series: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """1969–71 over earlier years. 1972 is left out, as the paper puts it down to the fleet."""
    rows = []
    for name, months in series.items():
        months = months.query("year < 1972")
        fits = {
            FIXED: decompose(months, trend="stepwise"),
            KEPT: drifting_season(months, paper_levels=True),
            REFITTED: drifting_season(months),
        }
        for start in [1966, months["year"].min()]:
            spans = range(start, 1969), range(1969, 1972)
            for how, fit in fits.items():
                textbook = fit.change(*spans, autocorrelated=False)[-1] if how == FIXED else np.nan
                rows.append([name, f"{start}–68", *fit.change(*spans), textbook, how])
    columns = ["series", "against", "ratio", "lower", "upper"]
    return pd.DataFrame(rows, columns=[*columns, "p, with autocorrelation", "p, textbook", "fit"])


def _just_before(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table[(table["series"] == name) & (table["against"] == JUST_BEFORE)].set_index("fit")


def fell(table: pd.DataFrame, name: str) -> bool | None:
    """None if we cannot tell. The refitted limits are somewhat narrow, so never decide alone."""
    drifting = _just_before(table, name).loc[[KEPT, REFITTED]]
    if (drifting["upper"] < 1).all():
        return True
    return False if (drifting["lower"] > 1).all() else None


def enter_decline(claims: Ledger, table: pd.DataFrame) -> None:
    for name in table["series"].unique():
        claim = (
            f"{name}: the fall from 1969 is real (with a drifting season, the 95% limits of "
            f"1969–71 over {JUST_BEFORE} are below 1, both on the paper's levels and refitted)"
        )
        fixed, kept, refitted = (
            f"{row.ratio:.2f} ({row.lower:.2f} to {row.upper:.2f})"
            for row in _just_before(table, name).loc[[FIXED, KEPT, REFITTED]].itertuples()
        )
        ours = (
            f"{kept} on the paper's levels; {refitted} refitted, where limits are somewhat "
            f"narrow; {fixed} with a fixed season"
        )
        if (verdict := fell(table, name)) is None:
            why = f"too noisy to tell: {ours}; needs the records by square"
            claims.untestable("Conclusions", claim, "yes", why, PAPER)
        else:
            claims.check("Conclusions", claim, "yes", ours, verdict)
