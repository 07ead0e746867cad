"""The swordfish paper, set against a run. Its numbers are for Japan in the Atlantic, 1978–90."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.index import by_year, log_trend
from cpue_helpers.core.names import UNNAMED, species_name
from cpue_helpers.core.records import Records
from cpue_helpers.core.results import Result, note, stack, warning
from cpue_helpers.core.words import join, number, percent, rate, span
from cpue_helpers.diagnostics.models import residuals
from cpue_helpers.methods.engine.model import Fit
from cpue_helpers.methods.engine.selection import model_variance, year_effects
from cpue_helpers.methods.index import get_index
from cpue_helpers.papers.likeness import is_atlantic, is_japanese
from cpue_helpers.papers.swordfish import Key, gear_trends, reported
from cpue_helpers.papers.swordfish_printed import Printed
from cpue_helpers.reporting.ledger import Ledger

DEEP_GEAR = 1.5  # the most that its adjustment can move a year
NEEDS = "Japan's Atlantic swordfish, 1978–90"


class Pair(NamedTuple):
    """One of our fits, and the printed one of the same set and region."""

    fit: Fit
    years: pd.DataFrame  # our year effects and the printed ones, both against 1990
    figures: dict[str, float]  # the size, fit and precision of each


def same_rate(ours: float, said: float) -> bool:
    """Within 1 point a year: about twice the error that the printed years give a slope."""
    return bool(abs(np.expm1(ours) - np.expm1(said)) < 0.01)


def paired(printed: Printed, fits: Mapping[Key, Fit], whole: bool) -> dict[Key, Pair]:
    """Our fits that have a printed one. Records left `whole` stand beside the Total Atlantic."""
    pairs = {}
    for own, fit in fits.items():
        key, effects = Key(own.set, "Total") if whole else own, year_effects(fit)
        estimated = set(effects.dropna(subset="parameter")["year"])
        if key not in printed.series or not {1978, 1990} <= estimated:
            continue
        years = printed.series[key].merge(effects, on="year", suffixes=("_printed", ""))
        years["parameter"] -= years["parameter"].iloc[-1]
        ours, theirs = model_variance(fit), printed.best.loc[key]
        se, said = years["se"].mean(), years["se_printed"].mean()
        figures = {"records": ours["n"], "printed records": theirs["n"]}
        figures |= {"R²": ours["r2"], "printed R²": theirs["r2"]}
        figures |= {"variance": ours["residual_variance"], "printed variance": theirs["variance"]}
        figures |= {"mean se": se, "printed mean se": said}
        scale = (theirs["variance"] / ours["residual_variance"]) ** 0.5
        figures["se / SD, over printed"] = se / said * scale
        figures["year effects' r"] = years["parameter"].corr(years["parameter_printed"])
        pairs[key] = Pair(fit, years, figures)
    return pairs


def fits_beside(pairs: Mapping[Key, Pair]) -> Result:
    """The size, fit and precision of our models and of the printed ones."""
    table = pd.DataFrame({"series": str(key), **pair.figures} for key, pair in pairs.items())
    if pairs:
        ratios = span(table["se / SD, over printed"], 3)
        text = f"For their residual variance, our standard errors are {ratios} times the paper's."
        return Result("beside_the_paper", table, (note("precision", text),))
    text = "No series has one of the paper's regions and its years, so none is set beside its fits."
    return Result("beside_the_paper", table, (warning("unpaired", text),))


def lines_beside(printed: Printed, pairs: Mapping[Key, Pair]) -> dict[str, dict[str, pd.Series]]:
    """Our year effects and the printed ones, in a panel for each series."""
    ours = {key: np.exp(pair.years.set_index("year")["parameter"]) for key, pair in pairs.items()}
    return {str(key): {"Ours": line, "Printed": printed.series[key]} for key, line in ours.items()}


def differences(lines: Mapping[str, Mapping[str, pd.Series]], ages: bool, gear: bool) -> str:
    """The trends of those lines. `ages` and `gear` say which of the paper's adjustments we made."""
    trends = "; ".join(
        f"{join(rate(log_trend(line).slope) for line in both.values())} for {name}"
        for name, both in lines.items()
    )
    text = f"The yearly trend, here and in print, is {trends}."
    unlike = ["counts only fish aged 5 and over"] * (not ages)
    if unlike := unlike + ["adjusts for deep gear"] * (not gear):
        text += f" They are not the same quantity: unlike us, the paper {join(unlike)}."
    return text


def years_beside(printed: Printed, pairs: Mapping[Key, Pair]) -> Result:
    """Each year's effect, standard error and number of records, ours and printed."""
    counts = printed.counts.query("effect == 'year'").set_index(["set", "region", "level"])
    tables, said = {}, counts["observations"].sort_index()
    for key, (fit, years, _) in pairs.items():
        n, year = get_index(fit, errors="model").table.set_index("year")["n"], years["year"]
        table = years[["year", "parameter", "parameter_printed", "se", "se_printed"]]
        tables[str(key)] = table.assign(records=year.map(n), records_printed=year.map(said[key]))
    falls = span(-100 * np.expm1(printed.slopes[list(pairs)]), 2)
    notes = (note("paper", "", brief=f"The paper's indices fall by {falls}% a year."),)
    return Result("years_beside_the_paper", stack(tables), notes)


def _moved_by_areas(fit: Fit) -> float:
    """The most that a year's effect moves when the areas are drawn in other ways."""
    table, index = fit.records.table, by_year(get_index(fit, errors="model"))
    others = [table.assign(area=area_labels(table["lat"], table["lon"], size)) for size in (5, 20)]
    others.append(table[table["area"].isin(table["area"].value_counts().index[:10])])
    lines = [by_year(get_index(fit.refit(records=other), errors="model")) for other in others]
    shifts = [np.log(line / index).loc[1978:1990] for line in lines]
    return np.exp(max(shift.max() - shift.min() for shift in shifts))


def causes(pairs: Mapping[Key, Pair], ages: bool, gear: bool) -> Result | None:
    """How much of the difference from the print could be areas or gear, if there are positions."""
    if any("lat" not in pair.fit.records.table for pair in pairs.values()):
        return None
    rows = []
    for key, (fit, years, _) in pairs.items():
        gap = years["parameter_printed"] - years["parameter"]
        deep = DEEP_GEAR if key.set == 1 and not gear else 1.0
        whole, areas = np.exp(gap.max() - gap.min()), _moved_by_areas(fit)
        rows.append([str(key), whole, areas, deep, max(whole / areas / deep, 1)])
    sizes = span((p.figures["records"] / p.figures["printed records"] for p in pairs.values()), 2)
    text = (
        "The paper counts only fish aged 5 and over, and a falling share of them could explain "
        "what is left over; its ratios are not printed, so we cannot check. "
    ) * (not ages) + (
        "Revisions to the data could explain some of it, though a revision of the provisional base "
        "year, 1990, would shift all the other years alike. Sampling error cannot, in so far as "
        f"both analyses use the same records. We have {sizes} times the paper's; it kept only the "
        "20 areas with significant catches."
    )
    columns = ["series", "to explain", "other areas", "deep gear, at most", "left over"]
    return Result("causes", pd.DataFrame(rows, columns=columns), (note("causes", text),))


def claims(
    fits: Mapping[Key, Fit], pairs: Mapping[Key, Pair], records: Records, ages: bool, evidence: str
) -> Ledger:
    """The printed tables' audit, then the paper against our fits. `records` have their zeros."""
    ledger, table, first = Ledger(evidence), records.table, [*reported(fits).values()][0]
    Printed().audit(ledger)
    species = records.species == UNNAMED or "swordfish" in species_name(records.species).lower()
    ocean = "lon" not in table or is_atlantic(table.dropna(subset="lon"))
    own = species and ocean and {1978, 1990} <= set(table["year"]) and is_japanese(records)

    def enter(source: str, claim: str, said: str, ours: str, holds: object) -> None:
        unlike = "" if own else "another fleet, stock or period"
        ledger.about_data(source, claim, said, ours, holds, unlike, NEEDS)

    claim = "Gear steepens the slope, and interactions do not (they move it under a third as much)"
    # The simulated fishery is given the paper's own gear effect, so it would only hand it back.
    if records.evidence or (trends := gear_trends(first).table).empty:
        ledger.untestable("Section 3", claim, "yes", f"needs {NEEDS}, with hooks between floats")
    else:
        bare, _, geared, fullest = trends["% a year"]
        gear, rest = geared - bare, fullest - geared
        ours = f"{gear:+.1f} points against {rest:+.1f}"
        enter("Section 3", claim, "yes", ours, gear < 0 and abs(rest) < abs(gear) / 3)
    skew = pd.Series([residuals(fit).table["residual"].skew() for fit in fits.values()])
    claim = "Residuals are close to normal (skewness within 0.5)"
    enter("Figure 2", claim, "yes", f"skewness {span(skew, 2)}", skew.abs().max() < 0.5)
    skew = residuals(first).table.groupby("year")["residual"].skew()
    claim = "So are each year's (skewness within 1)"
    enter("Figure 3", claim, "yes", f"skewness {span(skew, 2)}", skew.abs().max() < 1)
    zeros = (table["catch"] == 0).mean()
    claim = "The share of records with no catch (within the range)"
    enter("Section 3", claim, "10 to 15%", percent(zeros), 0.095 <= zeros < 0.155)
    for key, pair in {} if records.evidence else pairs.items():
        for row in _of_a_series(key, pair, ages):
            enter(*row)
    return ledger


def _of_a_series(key: Key, pair: Pair, ages: bool) -> list[tuple[str, str, str, str, bool]]:
    (n, name), years, rows = key, pair.years.set_index("year"), []
    measures = [("records", n, 4), ("R²", n + 2, 3), ("variance", n + 2, 2), ("mean se", n + 4, 2)]
    for what, table, digits in measures:
        said, ours = pair.figures[f"printed {what}"], pair.figures[what]
        claim, near = f"{name}: {what} (within 10%)", abs(ours / said - 1) < 0.1
        rows.append((f"Table {table}", claim, number(said, digits), number(ours, digits), near))
    gaps = (years["parameter"] - years["parameter_printed"]).abs()
    near = (gaps < 2 * years["se_printed"]).iloc[:-1]
    claim = f"{name}: year effects (each within two printed standard errors)"
    rows.append((f"Table {n + 4}", claim, f"{len(near)} values", f"{near.sum()} match", near.all()))
    ours, said = (log_trend(np.exp(years[k])).slope for k in ("parameter", "parameter_printed"))
    claim = f"{key} falls at the printed rate (within 1 point a year)"
    theirs, here = f"{rate(said)}, of ages 5 and over", rate(ours) + ", of all ages" * (not ages)
    return [*rows, ("Figure 4", claim, theirs, here, same_rate(ours, said))]
