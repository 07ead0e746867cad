"""The way in to the engine: fit a model, choosing what is left unsaid as the command does."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Note, Result, note
from cpue_helpers.core.words import count, number
from cpue_helpers.methods.auto import auto_terms
from cpue_helpers.methods.columns import with_numbers
from cpue_helpers.methods.engine.families import Family
from cpue_helpers.methods.engine.formula import CURVES, Term, columns_of, parse
from cpue_helpers.methods.engine.frame import Model, ModelFrame
from cpue_helpers.methods.engine.model import Fit, fit_terms, time_of
from cpue_helpers.methods.engine.selection import Selection, select_by_aic, select_stepwise
from cpue_helpers.methods.factors import model_factors
from cpue_helpers.methods.targeting import CLUSTER


def fit(
    records: Records | pd.DataFrame,
    formula: str | None = None,
    family: str | None = None,
    *,
    per_hooks: float | None = None,
    constant: float | None = None,
    bias_correction: bool = False,
    time_step: str = "year",
    reml: bool = False,
) -> Fit:
    """Fit a model of the catch rate, with effort as its offset.

    Parameters
    ----------
    records : Records or DataFrame
        From `load`. A DataFrame is taken as it stands, as fish caught on hooks. Rows that are blank
        in a column of the formula are left out, and counted in `fit.records.screening`.
    formula : str, optional
        As "year + quarter * area + s(depth) + (1|vessel) + field(lon, lat)"; docs/models.md has
        every kind of term. By default it is the one that `standardize` picks.
    family : str, optional
        negative_binomial, tweedie, lognormal, gamma, delta_lognormal or delta_gamma. By default it
        is the negative binomial for counts of fish, and otherwise Tweedie.
    per_hooks : float, optional
        CPUE is for this much effort: by default 1,000 hooks, or 1 of any other unit.
    constant : float, optional
        What the lognormal family adds to CPUE before taking its log; see `usual_constant`.
    bias_correction : bool
        Turn a lognormal family's median into a mean.
    time_step : {"year", "quarter"}
        With "quarter", each quarter of each year has an effect of its own, in place of the year's
        and the season's.
    reml : bool
        Estimate theta or the power by restricted maximum likelihood in a model of factors alone,
        as `standardize` does. Any model with other terms is fitted so.

    Returns
    -------
    Fit

    Examples
    --------
    >>> fit = cpue.fit(cpue.load(sets), "year + s(depth) + (1|vessel)")
    >>> fit.family, fit.n
    ('negative_binomial', 4800)
    """
    records = Records.of(records)
    if formula is None or _is_auto(formula):
        records = _checked(records).with_areas(5)
        formula, reml = auto_terms(records.table).formula, True
    terms = parse(formula, records.table)
    usable = _usable(records, terms)
    model, notes = _model(usable, family, per_hooks, constant, bias_correction)
    if lost := len(records) - len(usable):
        text = f"The fit leaves out {count(lost, 'record')} with a blank in a column of the model."
        notes += (note("blanks", text),)
    fitted = fit_terms(usable, terms, replace(model, time=time_of(time_step)), reml)
    _ = fitted.matrices.margins  # years that cannot be compared are an error, best raised here
    return replace(fitted, choices=notes)


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Plan(Result):
    formula: str
    family: Family
    records: Records  # those with a value in every column of the formula


def plan_model(
    records: Records | pd.DataFrame,
    formula: str | None = None,
    family: str | None = None,
    *,
    grid: pd.DataFrame | None = None,
    average: str = "auto",
) -> Plan:
    """Settle a model before it is fitted: to see why, or to fit the same one to several regions.

    Parameters
    ----------
    records : Records or DataFrame
    formula, family : str, optional
        As for `fit`. A formula gains the `target_cluster` that `cluster_targets` made.
    grid, average
        As for `get_index`. An index that is summed over cells gets a spatiotemporal field.

    Returns
    -------
    Plan
        Its `formula`, its `family` and the `records` that it can use. If the formula was picked,
        its table gives the reason for each column.

    Examples
    --------
    >>> cpue.plan_model(cpue.load(sets)).formula
    'year + cyclic(month) + field(lon, lat) + (1|year:area) + vessel + s(depth)'
    """
    records, reasons = _checked(Records.of(records)), pd.DataFrame()
    if formula is None or _is_auto(formula):
        records = records.with_areas(5)
        cells: list[str] | None = [] if average == "area" else None
        picked = auto_terms(records.table, cells if grid is None else list(grid))
        formula, reasons = picked.formula, picked.reasons.replace({"term": {"": "left out"}})
    terms = parse(formula, records.table)
    if reasons.empty and CLUSTER in records.table and CLUSTER not in columns_of(terms):
        formula = f"{formula} + {CLUSTER}"
    chosen, notes = _family(records, family)
    usable = _usable(records, terms)
    return Plan("reasons", reasons, notes, formula=str(formula), family=chosen, records=usable)


def select_terms(
    records: Records | pd.DataFrame,
    formula: str | None = None,
    family: str | None = None,
    *,
    among: Sequence[str] = ("quarter", "area", "gear"),
    rule: str = "stepwise",
    significance: float = 0.01,
    **settings: Any,
) -> Selection:
    """Choose a model of factors by one of the papers' rules.

    Parameters
    ----------
    records : Records or DataFrame
    formula : str, optional
        If it is given, it is fitted as it stands.
    family : str, optional
    among : list of str
        The factors to choose from, besides year. Any that the records lack is passed over.
    rule : {"stepwise", "aic", "crossed"}
        Matsunaga's tests, at the level `significance`; the swordfish paper's rule for its Set 2; or
        its Set 1, which has the factors and their interaction.
    **settings
        `per_hooks`, `constant` and `bias_correction`, as for `fit`.

    Returns
    -------
    Selection
        The chosen `fit`, the `candidates`, and a table of the tests made.

    Examples
    --------
    >>> cpue.select_terms(cpue.load(sets), among=["quarter"]).fit.formula
    'year + quarter'
    """
    if rule not in ("stepwise", "aic", "crossed"):
        raise InputError(f"`rule` is stepwise, aic or crossed, not {rule}.")
    records = _checked(Records.of(records))
    factors = model_factors(records.table, formula or "auto", among)
    if _is_auto(formula) and rule != "crossed":
        model, notes = _model(records, family, **settings)
        frame = ModelFrame(records, factors, model)
        found = select_by_aic(frame) if rule == "aic" else select_stepwise(frame, significance)
        return replace(found, notes=notes + found.notes)
    crossed = " + ".join(filter(None, ["year", "*".join(factors[1:])]))
    chosen = fit(records, crossed if _is_auto(formula) else formula, family, **settings)
    return Selection("tests", pd.DataFrame(), fit=chosen, candidates=[chosen])


def usual_constant(records: Records | pd.DataFrame, per_hooks: float | None = None) -> float:
    """What a lognormal model adds to CPUE unless it is told.

    The papers add 1 to fish on hooks. In any other unit it is a tenth of mean CPUE, so that the
    index does not depend on the unit.

    Parameters
    ----------
    records : Records or DataFrame
    per_hooks : float, optional
        As for `fit`.

    Returns
    -------
    float

    Examples
    --------
    >>> cpue.usual_constant(cpue.load(sets))
    1
    """
    records = Records.of(records)
    if records.units.counted and records.units.in_hooks:
        return 1
    per = per_hooks or records.units.per(1000)
    return 0.1 * per * records.table["catch"].sum() / records.table["effort"].sum()


def _is_auto(value: object) -> bool:
    return value is None or isinstance(value, str) and value.strip().lower() == "auto"


def _checked(records: Records) -> Records:
    if not {"year", "catch", "effort"} <= set(records.table):
        raise InputError(
            "A model needs the columns `year`, `catch` and `effort`. `load` finds them under "
            "other names."
        )
    return records


def _usable(records: Records, terms: Sequence[Term]) -> Records:
    """Slopes and smooths need numbers, so the odd word in their columns is taken as a blank."""
    curves, table = columns_of(t for t in terms if t.kind in CURVES), _checked(records).table
    if curves:
        records = records.having(table.assign(**with_numbers(table[curves])))
    return records.require(*columns_of(terms), by="the model")


def _family(records: Records, asked: str | None) -> tuple[Family, tuple[Note, ...]]:
    if asked is not None and not _is_auto(asked):
        return Family(asked), ()
    if records.units.counted and not (records.table["catch"] % 1).mean() > 0.1:
        text = "The catches are counts, so the family is negative binomial."
        return Family.NEGATIVE_BINOMIAL, (note("family", text),)
    text = "The catches are not counts, so the family is Tweedie, which allows for zeros too."
    return Family.TWEEDIE, (note("family", text),)


def _model(
    records: Records,
    family: str | None,
    per_hooks: float | None = None,
    constant: float | None = None,
    bias_correction: bool = False,
) -> tuple[Model, tuple[Note, ...]]:
    for name, value in {"per_hooks": per_hooks, "constant": constant}.items():
        if value is not None and not (isinstance(value, int | float) and 0 <= value < np.inf):
            raise InputError(f"`{name}` is a number of zero or more, not {value!r}.")
    (chosen, notes), per = _family(records, family), per_hooks or records.units.per(1000)
    usual = usual_constant(records, per) if chosen is Family.LOGNORMAL else 1
    if usual != 1 and constant in (None, usual):
        text = (
            f"The lognormal model adds {number(usual)} to CPUE, a tenth of its mean, so that the "
            "index does not depend on the unit. That is an assumption, which `constant` changes."
        )
        notes += (note("constant", text),)
    return Model(chosen, per, usual if constant is None else constant, bias_correction), notes
