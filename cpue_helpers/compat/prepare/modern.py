"""The steps by which `standardize` got a logbook ready."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from cpue_helpers.compat.models import MixedFit
from cpue_helpers.compat.reading import Reading, as_reading, as_records
from cpue_helpers.compat.report import Report
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.loading import load
from cpue_helpers.inputs.side_files import read_grid
from cpue_helpers.methods import models
from cpue_helpers.methods.auto import auto_terms
from cpue_helpers.methods.engine.formula import FIELDS, columns_of, parse
from cpue_helpers.methods.targeting import cluster_targets
from cpue_helpers.plots.sketches import plot_bars


def targets(report: Report, reading: Reading, species: Sequence[str]) -> Reading:
    given, again = report.parameters, partial(load, report.parameters["data"], **report.reading)
    records = as_records(reading).with_areas(given["area_size"])
    found = cluster_targets(records, species, again if report.file else None, given["seed"])
    if species:
        figure = plot_bars(100 * found.mixes, "Cluster", "Share of the catch (%)")
        report.figure(figure, "targets", "The mix of species in each cluster.")
    report.add(found, "Each cluster's share of the records, in %.", decimals=0)
    return as_reading(found.records)


def grid(report: Report, reading: Reading) -> pd.DataFrame | None:
    path = report.parameters["grid"]
    return read_grid(path, as_records(reading), **report.dialect) if path else None


def auto_fit(records: pd.DataFrame, family: str) -> MixedFit:
    return MixedFit(models.fit(records, auto_terms(records).formula, family, reml=True))


def formula(report: Report, reading: Reading, terms: str, cells: pd.DataFrame | None) -> str:
    average = report.parameters["average"]
    plan = models.plan_model(
        as_records(reading), terms, "tweedie", grid=cells, average=average, spatiotemporal="off"
    )
    report.add(plan, "What became of each column, and why.", fold=False)
    return plan.formula


def columns(reading: Reading, formula: str) -> list[str]:
    terms = parse(formula, Records.of(reading.records).table)
    named = [name for name in columns_of(terms) if name != "year"]
    return named + ["position", "X", "Y"] * any(term.kind in FIELDS for term in terms)


def usable(reading: Reading, formula: str) -> Reading:
    return as_reading(models.plan_model(as_records(reading), formula).records)


def family(report: Report, asked: str) -> str:
    plan = models.plan_model(as_records(report.as_read), "year", asked)
    report.notes(plan.notes)
    return str(plan.family)
