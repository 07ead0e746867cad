"""Factors, scales and families for a GLM."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from cpue_helpers.compat.reading import Reading
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.geometry import area_labels
from cpue_helpers.core.names import UNNAMED, key, species_name
from cpue_helpers.core.records import gear_class
from cpue_helpers.core.words import join, number
from cpue_helpers.methods import factors


def gear(records: pd.DataFrame, classes: Sequence[int]) -> pd.DataFrame:
    """Add the column `gear`: the class of hooks between floats, if the records have those."""
    if "hbf" not in records:
        return records
    return records.assign(gear=gear_class(records["hbf"], classes))


def areas(records: pd.DataFrame, size: float) -> pd.DataFrame:
    """Add the column `area`, of boxes `size` degrees wide, if the records have only positions."""
    if "area" in records or not {"lat", "lon"} <= set(records):
        return records
    return records.assign(area=area_labels(records["lat"], records["lon"], size))


def season(records: pd.DataFrame, fine: bool) -> str:
    """Months, if fine steps are wanted and every record has one; else quarters."""
    return "month" if fine and "month" in records and not records["month"].hasnans else "quarter"


def in_steps(records: pd.DataFrame, fine: bool) -> tuple[pd.DataFrame, str]:
    """Records and a formula: by month and 5-degree square, or by quarter and area, crossed."""
    if not fine:
        names = factors.model_factors(records, "auto", ["quarter", "area", "gear"])
        crossed = ["quarter:area"] if {"quarter", "area"} <= set(names) else []
        return records, " + ".join(names + crossed)
    place = "area"
    if {"lat", "lon"} <= set(records) and not records["lat"].hasnans:
        records, place = (
            records.assign(square=area_labels(records["lat"], records["lon"], 5)),
            "square",
        )
    return records, " + ".join(
        factors.model_factors(records, "auto", [season(records, True), place, "gear"])
    )


def complete(reading: Reading, terms: str, among: Sequence[str]) -> Reading:
    """Drop the rows that are blank in a factor of the model."""
    return reading.require(*factors.model_factors(reading.records, terms, among), by="the model")


def per_effort(report: Report, usual: float) -> float:
    """The effort that CPUE is for: `per_hooks`, else `usual` for hooks and 1 for any other unit."""
    return report.parameters["per_hooks"] or report.units.per(usual)


def usual_constant(report: Report, records: pd.DataFrame, per: float) -> float:
    """The papers add 1 to fish on hooks. Any other unit needs a constant that scales with it."""
    if report.units.counted and report.units.in_hooks:
        return 1
    return 0.1 * per * records["catch"].sum() / records["hooks"].sum()


def constant(report: Report, per: float, needed: bool = True) -> float:
    """What is added to CPUE before its log is taken: `constant`, else the usual, if `needed`."""
    if (given := report.parameters["constant"]) is not None:
        return given
    added = usual_constant(report, report.records[report.first], per) if needed else 0
    if added not in (0, 1) and re.search(
        r"\blognormal", str(report.parameters.get("family", "lognormal"))
    ):
        report.say(
            f"Any lognormal model here adds {number(added)} to CPUE, a tenth of its mean, so that",
            "the index does not depend on the unit. That is an assumption, which `constant` "
            "changes.",
        )
    return added


def check_family(report: Report, family: str) -> str:
    if family == "negative_binomial" and not report.units.counted:
        what = "only a rate" if report.units.rate_only else f"a catch in {report.units.catch}"
        raise InputError(
            f"The negative binomial is a model for counts, and {report.file} has {what}. "
            "Set `family` to tweedie, delta_gamma or delta_lognormal."
        )
    return family


def families(report: Report, family: Sequence[str] | Mapping[str, str]) -> dict[str, str]:
    """Each series' family, from one for all, a list by species, or a mapping by species."""
    species = report.species
    chosen = {"Blue shark": "lognormal", "Porbeagle": "lognormal"} if report.examples else {}
    if isinstance(family, Mapping):
        names = {key(species_name(name)): name for name in species}
        asked = map(key, map(species_name, report.parameters["species"]))
        names |= dict(zip(asked, species, strict=False))
        if strange := [name for name in family if key(species_name(name)) not in names]:
            known = join(name for name in species if name != UNNAMED)
            raise InputError(f"`family` names {join(strange)}, but the species are {known}.")
        chosen |= {names[key(species_name(name))]: value for name, value in family.items()}
    elif len(family) not in (0, 1, len(species)):
        raise InputError(
            f"`family` has {len(family)} entries for {len(species)} species. "
            "Give one for all, or one for each."
        )
    elif family:
        chosen = dict(zip(species, list(family) * len(species), strict=False))
    usual = "negative_binomial" if report.units.counted else "tweedie"
    return {
        series: check_family(report, chosen.get(name, usual))
        for name in species
        for series in report.records
        if series == name or series.startswith(f"{name}, ")
    }
