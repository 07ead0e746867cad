"""Factors, scales and families for a GLM."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from cpue_helpers.compat.reading import Reading, as_reading, as_records
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import Records
from cpue_helpers.core.words import number
from cpue_helpers.methods import factors, models
from cpue_helpers.papers import comparison, matsunaga


def gear(records: pd.DataFrame, classes: Sequence[int]) -> pd.DataFrame:
    return Records(records).with_gear(classes).table


def areas(records: pd.DataFrame, size: float) -> pd.DataFrame:
    return Records(records).with_areas(size).table


def season(records: pd.DataFrame, fine: bool) -> str:
    return comparison.season(Records(records), fine)


def in_steps(records: pd.DataFrame, fine: bool) -> tuple[pd.DataFrame, str]:
    placed, formula = comparison.in_steps(Records(records), fine)
    return placed.table, formula


def complete(reading: Reading, terms: str, among: Sequence[str]) -> Reading:
    return as_reading(factors.complete(as_records(reading), terms, among))


def per_effort(report: Report, usual: float) -> float:
    """The effort that CPUE is for: `per_hooks`, else `usual` for hooks and 1 for any other unit."""
    return report.parameters["per_hooks"] or report.units.per(usual)


def usual_constant(report: Report, records: pd.DataFrame, per: float) -> float:
    return models.usual_constant(replace(Records.of(records), units=report.units), per)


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


def families(report: Report, family: Sequence[str] | Mapping[str, str]) -> dict[str, str]:
    return matsunaga.families(report.accounted, family, report.parameters["species"])
