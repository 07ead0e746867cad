"""An index's trend in words, as the first release's notebooks gave it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from cpue_helpers.core.index import by_year, log_trend
from cpue_helpers.core.words import join, rate


def course(index: pd.DataFrame | pd.Series, confidence: float = 0.95, limits: bool = False) -> str:
    """What an index did: "fell by 4.1% a year", or "showed no clear trend"."""
    trend = log_trend(index, confidence)
    if not np.isfinite(trend.slope):
        return "has too few usable years to show a trend"
    interval = f"{100 * confidence:g}% CI {rate(trend.lower)} to {rate(trend.upper)}"
    if not trend.direction:
        return "showed no clear trend" + (
            f" ({rate(trend.slope)} a year; {interval})" if limits else ""
        )
    words = f"{'rose' if trend.slope > 0 else 'fell'} by {rate(trend.slope)[1:]} a year"
    if trend.steady:
        return words + f" ({interval})" * limits
    # One rate is a poor account of a hump or a step, so say where the ends of the range are.
    values = by_year(index).loc[lambda value: value > 0]
    ends = f"highest in {values.idxmax()}, lowest in {values.idxmin()}"
    return f"{words} on average, but unevenly ({f'{interval}; ' * limits}{ends})"


def courses(indices: Mapping[str, pd.DataFrame | pd.Series], confidence: float = 0.95) -> str:
    """What several indices did, with those that did the same named together."""
    groups: dict[str, list[str]] = {}
    for name, index in indices.items():
        groups.setdefault(course(index, confidence), []).append(name)
    clauses = [f"{join(names)} {words}" for words, names in groups.items()]
    return "; ".join(clauses)
