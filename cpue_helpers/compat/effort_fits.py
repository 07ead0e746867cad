"""What fits of Honma's method and of the habitat method had, before `get_index`."""

from dataclasses import replace
from typing import Any

import pandas as pd

from cpue_helpers.compat.tools import added_to, as_frame
from cpue_helpers.core.errors import InputError, listed
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import stack
from cpue_helpers.diagnostics import habitat as checks
from cpue_helpers.methods.habitat import VERSIONS, HabitatFit, find_profiles
from cpue_helpers.methods.honma import Honma
from cpue_helpers.methods.index import get_index


@added_to(Honma)
def index(
    self: Honma,
    confidence: float = 0.95,
    replicates: int = 2000,
    seed: int = 1,
    errors: str = "model",
) -> pd.DataFrame:
    if not len(self.records):  # it was built by hand, from strata alone
        self = replace(self, records=Records.of(self.strata), season="season")
    how: dict[str, Any] = {"errors": errors, "centred": errors == "clustered"}
    return as_frame(get_index(self, confidence=confidence, replicates=replicates, seed=seed, **how))


@added_to(HabitatFit)  # type: ignore[no-redef]
def index(  # noqa: F811
    self: HabitatFit,
    estimator: str = "mean_of_ratios",
    confidence: float = 0.90,
    replicates: int = 5000,
    seed: int = 1,
    errors: str = "model",
    only: str = "",
) -> pd.DataFrame:
    if only and only not in VERSIONS:
        raise InputError(f"`only` is one of {listed(VERSIONS)}, not {only}.")
    if not len(self.records):  # it was built by hand, from strata alone
        pieces = self.strata.drop(columns="area").rename(columns={"period": "month"})
        pieces["stratum"] = range(len(pieces))
        self = replace(self, apportioned=replace(self.apportioned, pieces=pieces))
    how: dict[str, Any] = {"errors": errors, "centred": errors == "clustered"}
    how |= {
        "confidence": confidence,
        "estimator": estimator,
        "replicates": replicates,
        "seed": seed,
    }
    versions = [only] if only else VERSIONS
    tables = {name: as_frame(get_index(self, version=name, **how)) for name in versions}
    table = stack(tables)
    table.attrs = tables[versions[0]].attrs
    return table


@added_to(HabitatFit)
def fragility(self: HabitatFit) -> pd.Series:
    return pd.Series(checks.fragility(self).table.to_numpy()[0] / 100, ["strata", "catch", "top"])


def profile_of(stratum: pd.DataFrame, profiles: pd.DataFrame) -> pd.Series:
    return profiles.iloc[find_profiles(stratum, profiles)[0]].dropna()
