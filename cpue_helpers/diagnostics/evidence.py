"""Every search of the records, in an order that keeps one fault from posing as another."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpue_helpers.core import roles
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import centre
from cpue_helpers.core.index import Index, poorly_sampled
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Note, Result, note, warning
from cpue_helpers.core.synonyms import mentions
from cpue_helpers.core.words import join
from cpue_helpers.diagnostics import few_records, wording
from cpue_helpers.diagnostics.confounding import Confounding, confounded
from cpue_helpers.diagnostics.unused import Refit, Trial, Trials, logs_of, stand_in
from cpue_helpers.diagnostics.wording import few
from cpue_helpers.methods.clustered import Errors
from cpue_helpers.methods.engine.formula import Term, columns_of
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.methods.index import get_index

MOST = 3  # warnings of one kind; any more are named together


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Pitfalls(Result):
    breaks: list[int]  # the first years after changes that cannot be told from the stock's
    doubtful: list[int]  # years that must not decide the finding
    headline: str  # a sentence for the finding itself, or ""
    index: Index  # less any rare level, if that widens its errors
    without_outliers: float = np.nan  # the trend's slope without them, where the finding gives it


def pitfalls(fit: Any, index: Index | None = None) -> Pitfalls:
    """Search the records for reasons why an index may not follow the stock.

    It looks for a change that cannot be told from the year, a column that the method ignores and
    that moves the trend, outliers, rare levels and poorly sampled years. docs/conclusions.md has
    the rules.

    Parameters
    ----------
    fit
        Any method's. A column is tried in the model itself, or in a simple GLM if it is no model.
    index : Index, optional
        Its index, if you have it already.

    Returns
    -------
    Pitfalls
        The warnings, gravest first, and a table of the trend with and without each unused column.

    Examples
    --------
    >>> found = cpue.diagnostics.pitfalls(cpue.fit(cpue.load(sets), "year + quarter"))
    >>> found.notes[0].code
    'unused_column'
    """
    index = index or get_index(fit)
    if not isinstance(index, Index):
        raise InputError(f"`index` is an Index, from `get_index`, not a {type(index).__name__}.")
    return search(fit.records, fit.allows_for, index, fit if isinstance(fit, Fit) else None)


def search(records: Records, accounted: Collection[str], index: Index, fit: Fit | None) -> Pitfalls:
    """`accounted` names the columns that the method allows for; "position" is lat and lon."""
    table, yearly = records.table, index.table.groupby("year", as_index=False).mean()
    sparse = poorly_sampled(table)
    late = (
        [_warning("sparse_year", wording.poorly_sampled(sparse), sparse.index)]
        if len(sparse)
        else []
    )
    model, scaled = None, bool(fit and (index.creep or index.average == "total"))
    if fit and not fit.reml and fit.frame.time == "year" and not scaled:
        model = Refit(fit.terms, fit.frame.model)
    if "catch" in table:
        table = table[(table["effort"] > 0) & (table["catch"] >= 0) & table["year"].notna()]
    if "catch" not in table or not table["catch"].any():  # as in a ready-made series of CPUE
        late = late or [note("nothing_found", wording.NOT_SEARCHED)]
        return _together(late, [], _table([], {}), "", index)

    outliers = few_records.outliers(table, model, yearly, fit)
    tails = few_records.heavy_tails(outliers, table["year"].nunique())
    outliers = [each for each in outliers if each not in tails]
    rare = few_records.rare_levels(table, model, yearly) if model else []
    notes = [_warning("outlier", wording.outliers(o, records), [o.year]) for o in outliers[:MOST]]
    if more := outliers[MOST:]:
        text = f"Check these rows too, for they move their years: {wording.rows_of(more, records)}."
        notes.append(_warning("outlier", text, [each.year for each in more]))
    if tails:
        notes.append(warning("heavy_tails", wording.heavy_tails(tails, records)))
    notes += [_warning("rare_level", wording.rare_level(r, len(records)), r.moved) for r in rare]
    notes += late
    mapped = not fit and {"position", "lat"} & set(accounted) and {"lat", "lon"} <= set(table)
    if mapped and centre(table[["lat", "lon"]], 5).nunique().max() == 1:
        notes.append(warning("one_square", wording.ONE_SQUARE))
    for name in columns_of(term for term in fit.terms if term.kind == "factor") if fit else []:
        if fit and name != fit.frame.time and roles.is_measured(records.table[name]):
            notes.append(warning("measured_factor", wording.measured(records.table[name])))

    kept = columns_of(t for t in fit.terms if t.kind == "factor") if fit else []
    table = table.assign(**roles.with_numbers(table.drop(columns=kept))).reset_index(drop=True)
    table = roles.with_blanks_as_a_level(table)
    known = {n: role for n, role in records.column_roles.items() if n not in roles.MEASURES}
    known.pop(fit.frame.time if fit else "", None)
    fixed = {*accounted} - _only_random(fit)
    sampled = table[~table["year"].isin(sparse.index)]
    changes, untried, to_try = _confounded(sampled, known, accounted, fixed, logs_of(yearly))
    breaks = sorted({year for each in changes for year in each.breaks})
    first = [_warning("confounding", wording.confounding(each), each.lone) for each in changes]
    doubtful, trials, own = _years(first + notes), [Trial(name) for name in to_try], fit is not None
    boats = [
        n for n in known if fit and known[n].name == "vessel" and Term("random", (n,)) in fit.terms
    ]
    doubtful += (spiked := [each.year for each in outliers])  # a column could soak an outlier up
    with suppress(InputError):
        tried, logs = fit, logs_of(yearly)
        if to_try and not fit:
            sound = roles.sample_of(table[~table["year"].isin(doubtful)])
            tried, table = stand_in(sound, accounted)
            logs = logs_of(tried.to_index(Errors()))
        if tried:
            trying = Trials(tried, table, logs.drop(doubtful, errors="ignore"), breaks, scaled)
            trials = trying.of(to_try) + [trying.as_a_factor(name) for name in boats]
    moving = sorted((t for t in trials if t.matters), key=lambda t: -abs(t.after - t.before))
    for trial in moving[:MOST]:
        if trial.column in boats:
            first.append(warning("random_vessel", wording.random_vessel(trial)))
        else:
            text = wording.unused(trial, own, bool(fit and fit.reml), spiked)
            first.append(warning("unused_column", text))
    if rest := [f"`{trial.column}`" for trial in moving[MOST:]]:
        text = f"The trend also moves with {few(rest)}: see the table of columns tried."
        first.append(warning("unused_column", text))

    headline, slope = "", np.nan
    if breaks:
        change = next(each for each in changes if each.breaks)
        headline = (
            f"`{change.columns[0]}` changed in {few(change.breaks, 3)}, and no model can tell "
            "that from the stock."
        )
    elif moving:
        headline = (
            f"Allowing for `{moving[0].column}`{' as a factor' * (moving[0].column in boats)} "
            f"{wording.moves(moving[0], own, spiked)}."
        )
    elif outliers:
        slope = outliers[0].trend if _years(first + notes) == [*sparse.index] else np.nan
        headline = wording.outliers_in_brief(outliers, slope, index.trend().slope)
    elif tails and not _years(first + notes):
        headline = f"A few very large catches raise {few([each.year for each in tails])}."
    # A rare level widens the errors of every year's level, which would hide a real change.
    index = rare[0].without if rare and not index.centred else index
    found = _together(first + notes, breaks, _table(trials, untried), headline, index)
    return replace(found, without_outliers=slope)


def _warning(code: str, text: str, years: Collection[int]) -> Note:
    return warning(code, text, years=tuple(map(int, years)))


def _years(notes: list[Note]) -> list[int]:
    """The years that the finding leaves out. An outlier is data, so its year stays."""
    return sorted({year for each in notes if each.code != "outlier" for year in each.years})


def _only_random(fit: Fit | None) -> set[str]:
    terms = fit.terms if fit else ()
    return {*columns_of(terms)} - {*columns_of(term for term in terms if term.kind != "random")}


def _confounded(
    table: pd.DataFrame,
    known: dict[str, roles.Role],
    accounted: Collection[str],
    fixed: Collection[str],
    logs: pd.Series,
) -> tuple[list[Confounding], dict[str, str], list[str]]:
    """Changes that go with the year; why some unused columns are not tried; and those that are."""
    reasons = {name: roles.ASIDE.get(role.name, "") for name, role in known.items()}
    reasons |= {n: "never varies" for n in known if not reasons[n] and table[n].nunique() < 2}
    usable = [name for name, reason in reasons.items() if not reason]
    # A fixed effect can be confounded with the year whatever it looks like. A random one cannot.
    factors = [name for name in reasons if name in usable or name in fixed]
    if "lat" in table:  # stations get new names; the positions show whether the fishing moved
        alone = {"area"} & set(accounted) if "position" in accounted else accounted
        places = [n for n in factors if known[n].name == "station" or mentions(n, "place")]
        factors = [name for name in factors if name in alone or name not in places]
    changes = confounded(table, factors, logs)
    varied = roles.sample_of(table).groupby("year")[usable].nunique().max()
    reasons |= dict.fromkeys(varied.index[varied == 1], "changes only between years")
    for each in changes:
        reasons |= dict.fromkeys(each.columns * bool(each.breaks), "cannot be told from the year")
    done = _covered(roles.sample_of(table), known, accounted)
    unused = {name: why for name, why in reasons.items() if name not in done}
    return (
        changes,
        {k: why for k, why in unused.items() if why},
        [k for k in unused if not unused[k]],
    )


def _covered(
    table: pd.DataFrame, known: dict[str, roles.Role], accounted: Collection[str]
) -> set[str]:
    """The columns that need no trial: those accounted for, and other versions of them."""
    done = set(accounted)
    versions = [{"month", "quarter"}, {"position", "lat", "lon", "area"}]
    versions += [{name, role.header} for name, role in known.items() if name != role.header]
    if not {"gear", "hbf"} <= set(table) or table.groupby("hbf")["gear"].nunique().max() <= 1:
        versions.append({"hbf", "gear"})
    for group in versions:
        # With none of them in the model, one stands for all.
        stands = [n for n in ("month", "area", "hbf") if n in group and n in table]
        if done & group:
            done |= group
        elif stands and table[stands[0]].nunique() > 1:
            done |= group - {stands[0]}
    return done


def _together(
    notes: list[Note], breaks: list[int], table: pd.DataFrame, headline: str, index: Index
) -> Pitfalls:
    years = _years(notes)
    if years and not headline:
        headline = f"This leaves out {few(years)}, for the reasons in the warnings."
    if not notes:
        notes.append(note("nothing_found", wording.NOTHING_FOUND))
    if breaks:
        notes.append(note("break", f"No trend that runs across {join(breaks)} is the stock's."))
    if table.empty:
        text = "The records have no unused column to try in the model."
        notes.append(note("no_unused_column", text))
    found: dict[str, Any] = {"breaks": breaks, "doubtful": years, "headline": headline}
    return Pitfalls("columns_tried", table, tuple(notes), index=index, **found)


def _table(trials: list[Trial], untried: dict[str, str]) -> pd.DataFrame:
    rows: list[list[object]] = []
    for trial in trials:
        verdict = "moves the trend" if trial.matters else "no clear shift"
        if np.isnan(trial.after):
            verdict = "could not be fitted"
        elif trial.classes:
            verdict += f", in {trial.classes} classes"
        trends = 100 * np.expm1([trial.before, trial.after])
        rows.append([trial.column, *trends, 100 * trial.share, verdict])
    rows += [[name, *[np.nan] * 3, f"not tried: {why}"] for name, why in untried.items()]
    numbers = ["% a year without", "% a year with", "% of records"]
    table = pd.DataFrame(rows, columns=["column", *numbers, "verdict"])
    return table.astype(dict.fromkeys(numbers, float))
