"""Getting records ready for a GLM: gear classes, usable factors, and the papers' adjustments."""

from collections.abc import Sequence

import pandas as pd

from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.methods.engine.formula import factors_of, only_factors, parse


def model_factors(records: pd.DataFrame, terms: str, usual: Sequence[str]) -> list[str]:
    """The factors that a formula names or, for "auto", the usual ones that vary here."""
    if terms.lower() != "auto":
        return factors_of(only_factors(parse(terms, records.columns)))
    return ["year", *(name for name in usual if name in records and records[name].nunique() > 1)]


def look_up(records: pd.DataFrame, table: pd.DataFrame, value: str, parameter: str) -> pd.Series:
    """Each record's value in a table keyed by year and perhaps quarter or area, or NaN."""
    keys = list(table.columns.drop(value))
    if lacking := [key for key in keys if key not in records]:
        raise InputError(f"`{parameter}` is given by {listed(lacking)}, which the records lack.")
    found = records[keys].merge(table, how="left", on=keys)[value].set_axis(records.index)
    if found.isna().all():
        first = listed(f"{key} {records[key].iloc[0]}" for key in keys)
        raise InputError(
            f"No row of `{parameter}` matches any record; the first record has {first}."
        )
    return found


def of_age(records: pd.DataFrame, ratios: pd.DataFrame) -> pd.DataFrame:
    """Keep each catch's share of the ages wanted (the swordfish paper, section 2.2)."""
    ratio = look_up(records, ratios, "ratio", "age_ratios")
    if ratio.isna().any():
        gaps = records.loc[ratio.isna(), ratios.columns.drop("ratio")].drop_duplicates()
        raise InputError(
            f"`age_ratios` has no ratio for {listed(gaps.head(3).to_dict('records'))}, and catches "
            "of some ages cannot be compared with catches of all. Add the rows, or limit `years`."
        )
    return records.assign(catch=records["catch"] * ratio)


def as_conventional_hooks(hooks: pd.Series, rate: pd.Series, efficiency: float) -> pd.Series:
    """Effort when a share `rate` of hooks is on deep gear (the swordfish paper, section 2.3)."""
    return hooks * (1 - rate + efficiency * rate)
