"""Laurec and Le Gall's method and nominal CPUE, as earlier releases called them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.compat.tools import added_to, as_frame, renamed
from cpue_helpers.core.records import Records
from cpue_helpers.methods.autocorrelation import Noise
from cpue_helpers.methods.clusters import LABELS
from cpue_helpers.methods.decomposition import Decomposition
from cpue_helpers.methods.index import get_index
from cpue_helpers.methods.laurec import decompose, monthly_cpue
from cpue_helpers.methods.ratios import unstandardized


class _Source(dict):
    """The records behind a monthly series, kept in its `attrs` for the clustered errors.

    pandas copies, compares and saves `attrs`; as an empty dict, this costs it nothing.
    """

    def __init__(self, records: Records) -> None:
        self.records = records

    def __deepcopy__(self, memo: dict) -> "_Source":
        return self

    def __eq__(self, other: object) -> bool:
        return self is other


def monthly_index(records: Records | pd.DataFrame) -> pd.DataFrame:
    """`monthly_cpue`, with the records in its `attrs` for `deseasonalize`."""
    records = Records.of(records)
    records = records.having(records.table.filter([*LABELS, "catch", "effort", "cpue"]))
    series = monthly_cpue(records)
    series.attrs["source"] = _Source(records)
    return series


def deseasonalize(
    series: Records | pd.DataFrame,
    method: str = "regression",
    model: str = "multiplicative",
    trend: str = "continuous",
    degree: int | str = 3,
    weighted: bool = True,
) -> Decomposition:
    """`decompose`, which also finds the records behind a table from `monthly_index`."""
    if isinstance(series, Records):
        return decompose(series, method, model, trend, degree, weighted)
    months = series.filter(["year", "month", "cpue", "effort"])
    source = getattr(months.attrs.pop("source", None), "records", Records(months))
    fit = decompose(source.having(months), method, model, trend, degree, weighted)
    return replace(fit, records=source)


def nominal_index(
    records: Records | pd.DataFrame, confidence: float = 0.95, errors: str = "model"
) -> pd.DataFrame:
    """The index of `unstandardized`, per hook and as a table."""
    fit, centred = unstandardized(records, 1), errors == "clustered"
    return as_frame(get_index(fit, errors=errors, confidence=confidence, centred=centred))


@added_to(Decomposition)
def index(
    self: Decomposition,
    confidence: float = 0.95,
    autocorrelated: bool = True,
    errors: str = "model",
) -> pd.DataFrame:
    options: Any = {"centred": errors == "clustered", "autocorrelated": autocorrelated}
    return as_frame(get_index(self, errors=errors, confidence=confidence, **options))


@added_to(Decomposition)
def trial(self: Decomposition, errors: np.ndarray, confidence: float = 0.95) -> pd.Series:
    from cpue_helpers.papers import albacore_months  # here, since the papers load matplotlib

    return albacore_months.trial(self, errors, confidence)


def _init(
    self: Any, model: Any, months: Any, seasonal: Any, design: Any, gain: Any = None, **more: Any
) -> None:
    given = {"jacobian": gain, "records": Records(months), "series": Records(months)} | more
    _todays_init(self, model, months, seasonal, design, **given)


_todays_init = Decomposition.__init__
for _class, _name, _member in [
    (Decomposition, "__init__", _init),
    (Decomposition, "gain", property(lambda self: self.jacobian)),
    (Noise, "__init__", renamed(Noise.__init__, slopes="derivatives")),
    (Noise, "errors", renamed(Noise.errors, gain="jacobian")),
    (Noise, "slopes", property(lambda self: self.derivatives)),
]:
    setattr(_class, _name, _member)
