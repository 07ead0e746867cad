"""Getting a logbook ready for a model with smooths, random effects and fields."""

from collections.abc import Sequence

import pandas as pd

from cpue_helpers.compat.prepare.glm import areas, check_family
from cpue_helpers.compat.reading import Reading, as_records, read_file
from cpue_helpers.compat.report import Report
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.names import key, species_name
from cpue_helpers.inputs.side_files import read_grid
from cpue_helpers.methods.auto import auto_terms
from cpue_helpers.methods.doubts.columns import with_numbers
from cpue_helpers.methods.mixed import MixedFit, columns_of, fit_mixed
from cpue_helpers.methods.mixed.formula import parse
from cpue_helpers.methods.targeting import find_targets
from cpue_helpers.plots.sketches import plot_bars

CLUSTER = "target_cluster"


def targets(report: Report, reading: Reading, species: Sequence[str]) -> Reading:
    """Add the column `target_cluster`, from the mix of some species, and show the clusters."""
    reading = reading.having(areas(reading.records, report.parameters["area_size"]))
    if not species:
        return reading
    records = reading.records
    catches = pd.DataFrame({species_name(k): _catch_of(report, records, k) for k in species})
    trips = None
    if "trip" in records and not records["trip"].hasnans:
        trips = records.groupby(
            [k for k in ("year", "vessel", "trip") if k in records], dropna=False
        ).ngroup()
    found = find_targets(catches.fillna(0), trips, report.parameters["seed"])
    caption = (
        f"The mix of species in each cluster of {'records' if trips is None else 'trips'}. Their "
        f"silhouette is {found.silhouette:.2f}, where 0 is no structure and 1 is a clean split."
    )
    report.figure(
        plot_bars(100 * found.mixes, "Cluster", "Share of the catch (%)"), "targets", caption
    )
    shares = 100 * pd.crosstab(records["year"], found.labels, normalize="index")
    report.table(
        shares.reset_index(), "targets", "Each cluster's share of the records, in %.", decimals=0
    )
    if found.silhouette < 0.4:
        report.warn(
            "The mix of species falls into no clear clusters, so they may reflect luck or the "
            "stocks more than the fleet's aim. Compare the index with and without them."
        )
    if not records["catch"].groupby(found.labels).any().all():
        report.warn(
            "A cluster has no catch of the indexed species, so the model leaves its records out. "
            "If those zeros are due to scarcity, the index with the clusters hides a decline."
        )
    return reading.having(records.assign(**{CLUSTER: found.labels}))


def _catch_of(report: Report, records: pd.DataFrame, species: str) -> pd.Series:
    """From the records if it is a column of theirs, and else from the file read again."""
    if key(species) in ("catch", key(report.label)):
        return records["catch"]
    own = [
        name for name in records if key(name) == key(species) and records[name].dtype.kind in "fi"
    ]
    if own:
        return records[own[0]]
    if not report.file:
        raise InputError("The built-in data have one species, so leave `targets` unset.")
    other = read_file(report.parameters["data"], species=species, **report.reading)
    if as_records(other).has_note("species_unnamed"):
        raise InputError(f"`targets` names {species}, which {report.file} lacks.")
    return other.records["catch"].reindex(records.index)


def grid(report: Report, reading: Reading) -> pd.DataFrame | None:
    path = report.parameters["grid"]
    return (
        read_grid(
            path, reading.records, report.parameters["decimal"], report.parameters["encoding"]
        )
        if path
        else None
    )


def auto_fit(records: pd.DataFrame, family: str) -> MixedFit:
    """The model that `auto` would pick, on the records that have a value for all its terms."""
    terms = auto_terms(records).formula
    whole = _with_curves(records, terms).dropna(subset=columns_of(terms, records.columns))
    return fit_mixed(whole, terms, family)


def formula(report: Report, reading: Reading, terms: str, cells: pd.DataFrame | None) -> str:
    """The formula given, with any target cluster added; or else one picked, with its reasons."""
    if terms.lower() != "auto":
        named = columns_of(terms, reading.records.columns)
        added = CLUSTER in reading.records and CLUSTER not in named
        return f"{terms} + target_cluster" if added else terms
    fished: list[str] | None = [] if report.parameters["average"] == "area" else None
    plan = auto_terms(reading.records, fished if cells is None else list(cells))
    reasons = plan.reasons.assign(term=plan.reasons["term"].replace("", "left out"))
    report.table(reasons, "reasons", "What became of each column, and why.", fold=False)
    return plan.formula


def columns(reading: Reading, formula: str) -> list[str]:
    """The columns that a formula allows for, other than the year."""
    named = [name for name in columns_of(formula, reading.records.columns) if name != "year"]
    return [*named, "position", "X", "Y"] if "field(" in formula else named


def usable(reading: Reading, formula: str) -> Reading:
    """Drop the rows that are blank in a column of the model."""
    reading = reading.having(_with_curves(reading.records, formula))
    return reading.require(*columns_of(formula, reading.records.columns), by="the model")


def _with_curves(records: pd.DataFrame, formula: str) -> pd.DataFrame:
    """Slopes and smooths need numbers, so the odd word in their columns is taken as a blank."""
    curves = ("linear", "log", "smooth", "cyclic")
    names = [term.columns[0] for term in parse(formula, records.columns) if term.kind in curves]
    return records.assign(**with_numbers(records[list(dict.fromkeys(names))]))


def family(report: Report, asked: str) -> str:
    if asked != "auto":
        return check_family(report, asked)
    if report.units.counted and not (report.as_read.records["catch"] % 1).mean() > 0.1:
        report.say("The catches are counts, so the family is negative binomial.")
        return "negative_binomial"
    report.say("The catches are not counts, so the family is Tweedie, which allows for zeros too.")
    return "tweedie"
