"""The swordfish paper's two sets, with its filters and adjustments."""

from collections.abc import Mapping, Sequence

import pandas as pd

from cpue_helpers.compat.prepare.glm import gear
from cpue_helpers.compat.reading import Reading
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.words import join, percent
from cpue_helpers.methods import factors
from cpue_helpers.methods.glm.formula import parse_formula, write_formula
from cpue_helpers.simulation.scenarios import SWORDFISH_REGIONS

Series = dict[str, pd.DataFrame]


def two_sets(
    report: Report, reading: Reading, terms: str, classes: Sequence[int]
) -> tuple[dict[str, Reading], dict[str, str]]:
    """The swordfish paper's Set 1 and, if gear was recorded, Set 2; and the terms for each."""
    if "hbf" not in reading.records:
        return {"Set 1": reading}, {"Set 1": terms}
    drawn = [report.select(example.tables["Set 1"]) for example in report.examples.values()]
    second = reading.having(gear(reading.records, classes))
    first_terms = terms
    if terms.lower() != "auto":
        given = parse_formula(terms, second.records.columns)
        first_terms = write_formula(term for term in given if not {"gear", "hbf"} & set(term))
    sets = {"Set 1": drawn[0] if drawn else reading, "Set 2": second}
    return sets, {"Set 1": first_terms, "Set 2": terms}


def enough_effort(reading: Reading, least: float | None) -> Reading:
    """Drop the records with too little effort. The paper's 5,000 is the default only for hooks."""
    units = reading.units
    if least is None and not units.in_hooks:
        return reading.remark("No record is dropped for little effort; `min_hooks` sets a limit.")
    least = 5000 if least is None else least
    few = reading.records["hooks"] < least
    if few.mean() > 0.5:
        raise InputError(
            f"{reading.name}: `min_hooks` {least:,.10g} would drop {percent(few.mean())} of the "
            "records. It is meant for monthly totals by square: for single sets make it 0, and "
            "for hooks in thousands set `hooks_unit`."
        )
    return reading.drop(few, f"under {least:,.10g} {units.efforts}")


def of_age(reading: Reading, ratios: pd.DataFrame | None) -> Reading:
    """Keep each catch's share of the ages wanted."""
    return reading if ratios is None else reading.having(factors.of_age(reading.records, ratios))


def conventional_hooks(reading: Reading, rates: pd.DataFrame | None, efficiency: float) -> Reading:
    """Count each deep hook as `efficiency` conventional ones."""
    if rates is None:
        return reading
    records = reading.records
    share = factors.look_up(records, rates, "rate", "deep_gear_rates")
    hooks = factors.as_conventional_hooks(records["hooks"], share.fillna(0), efficiency)
    if share.hasnans and reading.understood:  # the built-in rates start in 1979, as the paper's do
        reading = reading.note(
            f"{share.isna().sum():,} records, in {join(sorted(set(records['year'][share.isna()])))}"
            ", have no deployment rate and are taken to be on conventional gear."
        )
    return reading.having(records.assign(hooks=hooks))


def busy_areas(reading: Reading, least: int) -> Reading:
    if not least or "area" not in reading.records:
        return reading
    sparse = reading.records.groupby("area")["year"].transform("size") < least
    return reading.drop(sparse, f"in an area with under {least} records")


def _regions(report: Report, name: str, reading: Reading) -> tuple[Reading, Series]:
    usual = list(SWORDFISH_REGIONS.items())[: 3 if name == "Set 1" else 5]
    regions = report.parameters["regions"] or dict(usual if report.examples else [])
    kept, parts = reading.series(regions, report.label)
    return kept, {f"{region}, {name}": records for region, records in parts.items()}


def with_zeros(report: Report, sets: Mapping[str, Reading]) -> Series:
    """The series of the last set as they stand, before any zeros are dropped."""
    return _regions(report, *list(sets.items())[-1])[1]


def by_region(report: Report, sets: Mapping[str, Reading]) -> tuple[Series, Series]:
    """The series of Set 1 and those of Set 2, with an account of every row."""
    split = {name: _regions(report, name, reading) for name, reading in sets.items()}
    first, second = split["Set 1"][1], split["Set 2"][1] if "Set 2" in split else {}
    report.account({name: kept for name, (kept, _) in split.items()}, second or first)
    return first, second
