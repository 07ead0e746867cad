"""Every check on one series of records, in an order that keeps one fault from posing as another."""

from collections.abc import Collection
from dataclasses import dataclass, field

import pandas as pd

from cpue_helpers.core.geometry import centre
from cpue_helpers.methods.doubts.columns import (
    PLACES,
    covered,
    named,
    sample_of,
    set_aside,
    with_blanks_as_a_level,
    with_numbers,
)
from cpue_helpers.methods.doubts.confounding import Confounding, confounded
from cpue_helpers.methods.doubts.few_records import (
    RareLevel,
    WildRecords,
    heavy_tails,
    rare_levels,
    thin_years,
    wild_records,
)
from cpue_helpers.methods.doubts.refits import LARGE, Model, logs_of, stand_in
from cpue_helpers.methods.doubts.unused import Trial, commonest, try_columns
from cpue_helpers.methods.glm.model import GLMFit


@dataclass
class Evidence:
    thin: pd.Series  # the records in each thin year
    confounding: list[Confounding] = field(default_factory=list)
    wild: list[WildRecords] = field(default_factory=list)
    tails: list[WildRecords] = field(default_factory=list)  # too many to be slips of the pen
    rare: list[RareLevel] = field(default_factory=list)
    trials: list[Trial] = field(default_factory=list)
    untried: dict[str, str] = field(default_factory=dict)  # with the reason for each
    own_model: bool = False  # whether the trials used the index's own model
    one_square: bool = False

    @property
    def breaks(self) -> list[int]:
        return sorted({year for each in self.confounding for year in each.breaks})

    @property
    def doubtful(self) -> list[int]:
        years = [*self.thin.index, *(each.year for each in self.wild)]
        years += [year for each in self.confounding for year in each.lone]
        years += [year for each in self.rare for year in each.moved]
        return sorted(set(map(int, years)))


def gather(
    records: pd.DataFrame, accounted: Collection[str], index: pd.DataFrame, fit: GLMFit | None
) -> Evidence:
    """A ready-made series of CPUE has no catch and effort, so only its thin years can be found."""
    found = Evidence(thin_years(records))
    if not {"catch", "hooks"} <= set(records):
        return found
    records = records[(records["hooks"] > 0) & (records["catch"] >= 0) & records["year"].notna()]
    if not records["catch"].any():
        return found
    model = Model.of(fit, records) if fit else None
    if model and not set(model.factors) <= set(records):
        model = None  # it was fitted to columns made for the purpose
    wild = wild_records(records, model, index)
    found.tails = heavy_tails(wild, records["year"].nunique())
    found.wild = [each for each in wild if each not in found.tails]
    if model:
        found.rare = rare_levels(records, model, index)
    elif not fit and {"position", "lat"} & set(accounted) and {"lat", "lon"} <= set(records):
        found.one_square = bool(centre(records[["lat", "lon"]], 5).nunique().max() == 1)

    records = records[~records["year"].isin(found.thin.index)].reset_index(drop=True)
    records = records.assign(**with_numbers(records.drop(columns=model.factors if model else [])))
    records = with_blanks_as_a_level(records)
    reasons = set_aside(records)
    columns = [name for name, reason in reasons.items() if not reason]
    # A factor of the model can be confounded with the year whatever it looks like.
    factors = [name for name in reasons if name in columns or name in accounted]
    if "lat" in records:  # stations get new names; the positions show whether the fishing moved
        alone = {"area"} & set(accounted) if "position" in accounted else accounted
        factors = [name for name in factors if name in alone or not named(name, PLACES)]
    found.confounding = confounded(records, factors, logs_of(index))
    by_year = sample_of(records).groupby("year")
    for name in columns:
        if by_year[name].nunique().max() == 1:
            reasons[name] = "changes only between years"
    for each in found.confounding:
        if each.breaks:
            reasons |= dict.fromkeys(each.columns, "cannot be told from the year")
    done = covered(records, accounted)
    found.untried = {name: why for name, why in reasons.items() if why and name not in done}

    columns = [name for name in columns if name not in done and name not in found.untried]
    records = sample_of(records[~records["year"].isin(found.doubtful)])
    if columns and len(records):
        if not (model and fit and fit.rate.basis.rank <= LARGE):
            model, records = stand_in(records, accounted)
            for name in model.factors:
                records = records[commonest(records[name])]
        found.own_model = model.own
        found.trials = try_columns(records, model, columns, found.breaks)
    return found
