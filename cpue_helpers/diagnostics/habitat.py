"""Checks on the habitat method: what it assumed, how fragile it is, and how much rests on that."""

import numpy as np
import pandas as pd

from cpue_helpers.methods.habitat import HabitatFit, ratio_terms


def fragile_shares(fit: HabitatFit) -> pd.Series:
    """Shares of strata and of catch with no effective effort, and of CPUSE in its top 1%."""
    none, catch = ~(fit.strata["effective_effort"] > 0), fit.strata["catch"]
    top, bottom = ratio_terms(fit.strata, "mean_of_ratios")["CPUSE"]
    parts = top["area"] / bottom["area"].groupby("year").transform("sum")
    heaviest = parts.nlargest(int(np.ceil(len(parts) / 100))).sum() / parts.sum()
    lost = catch[none].sum() / catch.sum()
    return pd.Series({"strata": none.mean(), "catch": lost, "top": heaviest})
