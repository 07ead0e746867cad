"""One run of a notebook: its parameters, its data, its index and its finding."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from cpue_helpers.compat import intake
from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import COLUMNS
from cpue_helpers.core.names import UNNAMED, species_name
from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.core.records import REAL, SIMULATION
from cpue_helpers.core.results import stack
from cpue_helpers.core.units import Units
from cpue_helpers.core.words import capital, join
from cpue_helpers.export import programs as exports
from cpue_helpers.inputs.files import Data
from cpue_helpers.inputs.ocean import profiles_and_notes, read_profiles
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.reporting.display import show_text
from cpue_helpers.reporting.doubts import Doubts
from cpue_helpers.reporting.finding import accounts, within_limit
from cpue_helpers.reporting.folders import as_json, write_files
from cpue_helpers.reporting.labels import spoken
from cpue_helpers.reporting.ledger import Ledger
from cpue_helpers.reporting.parameters import settle
from cpue_helpers.reporting.prose import escape, markdown_table
from cpue_helpers.reporting.provenance import describe_run
from cpue_helpers.reporting.publishing import Publisher, Tables
from cpue_helpers.reporting.settings import DIALECT, READING, check_file_is_named, declaration

if TYPE_CHECKING:
    from cpue_helpers.simulation.datasets import Example

_NO_PAPER = ("compare_methods", "standardize")


class Report(Publisher):
    """Results are shown as they are made, and written together by `conclude` or `finish`."""

    def __init__(
        self, notebook: str, namespace: dict[str, Any], built_in: str = SIMULATION, method: str = ""
    ) -> None:
        """Check the notebook's parameters, and put them back in `namespace` as their types.

        `method` names the method in the title of a report on a file.
        """
        declared = declaration(notebook, namespace)
        self.parameters = settle(declared, {name: namespace[name] for name in declared})
        check_file_is_named(declared, self.parameters)
        namespace.update(self.parameters)
        self._changed = {k for k, value in self.parameters.items() if value != declared[k].default}
        files = [name for name, parameter in declared.items() if parameter.names_files]
        self._run, self._method = describe_run(notebook, self.parameters, files), method

        data, asked = self.parameters.get("data"), self.parameters.get("compare_with_paper", False)
        self.compare: bool = not data if asked is None else asked
        self.source: str = self.parameters.get("source", "")
        self.file = intake.file_names(data) if data else ""
        # Nothing shows whether a user's file is real, so it is called real only with a credit.
        evidence = built_in if not data else REAL if self.source else f"the file {self.file}"
        super().__init__(evidence, bool(data), self.compare and notebook not in _NO_PAPER)
        self.ledger = Ledger(evidence)
        self.examples: dict[str, Example] = {}  # the built-in data, if they are what was read
        self.truths: dict[str, pd.Series] = {}  # by series, for simulated data
        self.records: dict[str, pd.DataFrame] = {}  # by series
        self.species: list[str] = []  # their labels
        self.doubts: dict[str, Doubts] = {}  # by series
        self.fits: dict[str, Any] = {}  # the models behind the indices, where there are any
        self.as_read = Reading(pd.DataFrame())  # the first species' rows, before any screening
        # What a working paper is written from, besides the records and all that was published.
        self.indices: Mapping[str, pd.DataFrame] = {}
        self.nominals: Mapping[str, pd.Series] = {}
        self.exported, self.index_unit = pd.DataFrame(), ""
        self._before: dict[str, str] = {}
        self._after: dict[str, str] = {}
        self._tellings: list[str] = []
        self._lead = ""
        if not data:
            self.names[UNNAMED] = "the built-in data"
        elif not self.parameters.get("species"):
            self.names[UNNAMED] = self.file

    @property
    def dialect(self) -> dict[str, Any]:
        """The parameters that say how any of the user's files is written."""
        return {name: self.parameters[name] for name in DIALECT if name in self.parameters}

    @property
    def reading(self) -> dict[str, Any]:
        """The parameters that `read_file` takes, other than the species."""
        return self.dialect | {k: self.parameters[k] for k in READING if k in self.parameters}

    @property
    def first(self) -> str:
        """The series that maps and checks are of, where there is room for only one."""
        return next(iter(self.records))

    @property
    def level(self) -> str:
        return f"{100 * self.parameters['confidence']:g}%"

    @property
    def units(self) -> Units:
        return Units.of(self.as_read)

    def unit(self, per: float) -> str:
        """The unit of a catch rate, as "Fish per 1,000 hooks"."""
        return self.units.rate(per)

    def about(self, series: str, text: str) -> str:
        """A sentence that names its series, if there are several."""
        return text if list(self.records) == [series] else f"{series}: {text[0].lower()}{text[1:]}"

    def read(
        self,
        data: Data,
        species: str | Sequence[str],
        otherwise: Callable[..., Any],
        **options: Any,
    ) -> Any:
        """Read the file `data` as the parameters say, or else draw the built-in data.

        The result is a Reading; for a list of `species`, a dictionary of them.
        """
        several = not isinstance(species, str)
        asked = list(species) if several else [str(species)]
        if data:
            readings = intake.read_species(data, asked or [""], **self.reading, **options)
            self.names |= {label: species_name(label) for label in readings if label != UNNAMED}
        else:
            drawn = otherwise(self.parameters["seed"])
            examples = intake.pick_examples(drawn, asked) if several else [drawn]
            self.examples = {example.name: example for example in examples}
            self.names |= {name: name.lower() for name in self.examples}
            self.evidence = self.ledger.evidence = examples[0].evidence
            self.source = examples[0].credit
            readings = {name: self.select(e.records) for name, e in self.examples.items()}
        self.species, self.as_read = list(readings), next(iter(readings.values()))
        show_text(f"*Evidence: {escape(self.evidence)}, unless a caption differs.*", caption=True)
        return readings if several else readings[self.species[0]]

    def select(self, records: pd.DataFrame) -> Reading:
        """Built-in records, less those that `years` and `where` leave out."""
        return Reading(records).select(self.parameters["years"], self.parameters["where"])

    def side_file(self, parameter: str) -> pd.DataFrame | None:
        """The table in the file that a parameter names, else the built-in data's, else None."""
        if path := self.parameters[parameter]:
            return intake.read_side(parameter, path, self.parameters["species"], **self.dialect)
        return next((e.tables.get(parameter) for e in self.examples.values()), None)

    def temperatures(self) -> list[pd.DataFrame]:
        """The profiles in the `temperature` file, if any, and then the climatology's."""
        years = {year for records in self.records.values() for year in records["year"]}
        if not (path := self.parameters["temperature"]):
            return [read_profiles()]
        if self.as_read.year_start != 1:
            raise InputError("Temperatures go by calendar year: leave `year_start` at 1 with them.")
        profiles, notes = profiles_and_notes(path, years, **self.dialect)
        self.warn(*notes)
        return [profiles, read_profiles()]

    def series(
        self, readings: Reading | Mapping[str, Reading], regions: Mapping[str, str]
    ) -> dict[str, pd.DataFrame]:
        """Split the records by species and region, and publish what became of every row."""
        named = readings if isinstance(readings, Mapping) else {self.label: readings}
        kept, series = {}, {}
        for species, reading in named.items():
            kept[species], parts = reading.series(regions, species)
            for region, records in parts.items():
                both = regions and isinstance(readings, Mapping)
                series[f"{species}, {region}" if both else region] = records
        self.account(kept, series)
        return series

    @property
    def label(self) -> str:
        """The label of the whole of what was read, or of its first species."""
        return self.species[0]

    def account(self, readings: Mapping[str, Reading], series: Mapping[str, pd.DataFrame]) -> None:
        """Take note of the series that are to be fitted, and of the rows that they have lost."""
        self.records, self.truths = dict(series), {}
        for name, records in series.items():
            own = [e for e in self.examples.values() if name.startswith(e.name)]
            for example in (own or list(self.examples.values()))[:1]:
                if example.truth is not None and not self.parameters.get("age_ratios"):
                    self.truths[name] = example.truth.loc[sorted(set(records["year"]))]
        self.screening(dict(readings))

    def screening(self, readings: Reading | dict[str, Reading]) -> None:
        """Publish what became of every row, and pass on the reader's doubts."""
        named = readings if isinstance(readings, dict) else {"": readings}
        caption = (
            "What became of every row. Each is counted once, under the first reason that applies."
        )
        self.table(intake.screening_table(named), "screening", caption)
        if remarks := dict.fromkeys(text for reading in named.values() for text in reading.remarks):
            self.say(*remarks)
        self._unused(*named.values())
        self.warn(*dict.fromkeys(note for reading in named.values() for note in reading.notes))

    def _unused(self, *readings: Reading) -> None:
        """Own up to a parameter that was set and cannot apply."""
        built_in, notebook = not self.parameters["data"], self._run["notebook"]
        if built_in and self.parameters.get("species") and notebook != "shark_glm":
            self.warn("`species` is not used, for the built-in data have only one.")
        labelled = any("column area" in reading.understood for reading in readings)
        labelled |= built_in and notebook not in _NO_PAPER
        if labelled and "area_size" in self._changed:
            self.warn("`area_size` is not used, for the records have areas of their own.")

    def cautions(self, series: str, fit: Any) -> None:
        """Pass on a fit's notes, as warnings if they change how its index should be read."""
        # The Poisson limit is a sound model, and the reader has warned of fractions already.
        grave = [text for text in fit.cautions if not re.search("Poisson limit|not whole", text)]
        self.warn(*[self.about(series, text) for text in grave])
        self.note(*[self.about(series, text) for text in fit.notes if text not in grave])

    def models(self, fits: Mapping[str, GLMFit]) -> None:
        """Pass on what ragged data did to each fit, and list the cells left out of its average."""
        self.fits |= fits
        for name, fit in fits.items():
            self.cautions(name, fit)
        cells = stack({name: fit.margins.left_out for name, fit in fits.items()})
        if len(cells):
            caption = (
                "Every cell left out of the least-squares means. A blank stands for any level."
            )
            self.table(cells, "cells_left_out", caption, fold=True)

    def index(
        self, index: Tables, definition: str, export: Tables | None = None, unit: str = ""
    ) -> None:
        """Publish the index, and the assessment files made from it or from `export`."""
        index = _stacked(index)
        index = index[["series", *COLUMNS, *(["quarter"] if "quarter" in index else [])]]
        about = (
            ", less its mean over the years" if self.parameters.get("errors") == "clustered" else ""
        )
        definition += f" Unit: {unit}." if unit else ""
        caption = (
            f"{definition} The limits are {self.level}; "
            f"`se_log` is the standard error of ln(index){about}."
        )
        self.table(index, "index", caption, fold=len(index) > 35)
        for name, own in index.groupby("series", sort=False)["year"]:
            if lacking := sorted(set(range(own.min(), own.max())) - set(own)):
                self.say(self.about(str(name), f"There is no index for {join(lacking)}."))
        export = index if export is None else _stacked(export)
        fleet, month, years = (self.parameters[f"export_{k}"] for k in ("fleet", "month", "years"))
        caught, start = self.units.caught, self.as_read.year_start
        files = exports.assessment_files(export, fleet, month, years, unit, caught, start)
        notes = exports.export_notes(export, month, years, caught, start)
        mixed = exports.mixed_species(self.species)
        files["README.txt"] = exports.as_text([*mixed, *notes])
        self.say(*notes)
        (self.note if self.examples else self.warn)(*mixed)
        self.exported, self.index_unit = export, unit
        self._files |= {f"exports/{name}": text for name, text in files.items()}
        for series, rows in export[~exports.exportable(export)].groupby("series", sort=False):
            text = (
                f"The exports leave out {join(rows['year'].unique())}, for want of an index above "
                "zero with a standard error."
            )
            warned = all(str(year) in " ".join(self.warnings) for year in rows["year"])
            (self.note if warned else self.warn)(self.about(series, text))
        if years and not export["year"].between(*years).all():
            self.warn(f"`export_years` keeps the exports to {years[0]}–{years[1]}.")

    def qualify(self, topic: str, sentence: str, first: bool = False) -> None:
        """Offer a sentence to the finding: to open it, or to end it if there is room."""
        (self._before if first else self._after)[topic] = sentence

    def conclude(
        self, indices: Mapping[str, pd.DataFrame], nominals: Mapping[str, pd.Series] | None = None
    ) -> None:
        """Word the finding from the indices, and write every file."""
        self.indices, self.nominals = indices, nominals or {}
        one = len(self.species) == 1 and self.label != UNNAMED
        subject = self.label if one else "simulated stocks" if self.truths else ""
        lines = nominals or {}, self.truths
        if any(found.breaks or found.doubtful for found in self.doubts.values()):
            self._after.pop("trends", None)  # they run through the years that are in doubt
        self.restate(
            *accounts(subject, indices, *lines, self.doubts, self.parameters["confidence"])
        )

    def restate(self, *tellings: str, figure: str = "index") -> None:
        """Make the finding the fullest of these tellings that fits, and write every file."""
        self._tellings, self._lead = list(tellings), figure
        self.finish(self._finding(), figure=figure)

    def _finding(self) -> str:
        groups = self._before.values(), self._tellings, self._after.values()
        return within_limit(*([spoken(text, self.names) for text in group] for group in groups))

    def claims(self, figure: str = "") -> None:
        """Publish the ledger. The `figure`, if any, takes the place of the one at the top."""
        claims = self.ledger.table()
        if len(claims):
            n = Counter(claims["verdict"])
            self.say(
                f"Of {len(claims)} entries, {n['agrees']} agree, "
                f"{n['differs']} differ and {n['not testable']} cannot be tested here."
            )
            if n["differs"]:
                rows = claims[claims["verdict"] == "differs"].drop(columns="verdict")
                show_text(f"**Where we differ**\n\n{markdown_table(rows)}")
            caption = "The ledger. Each verdict is computed from the rule in the claim's brackets."
            self.table(claims, "claims", caption, evidence="as given in each row", fold=True)
        self.save(claims, "claims")
        for source, text in self.ledger.misprints.items():
            self.say(f"Misprint in {source}: {text}")
        self.rewrite(figure)

    def rewrite(self, figure: str = "") -> None:
        """Write the files again, if the analysis has written them and now there is more."""
        if self._tellings:
            self._write(self._finding(), figure or self._lead)

    def glossary(self, *terms: str) -> None:
        """Show some entries of the shared glossary."""
        text = (NOTEBOOKS / "glossary.md").read_text(encoding="utf-8")
        entries = {entry[1]: entry[0] for entry in re.finditer(r"(?m)^- \*\*(.+?)\*\*.*", text)}
        wanted = ["Notation", "CPUE", "Nominal", "Index", *terms]
        show_text("\n".join(entries[term] for term in wanted))

    def finish(self, *finding: str, figure: str = "") -> None:
        """State the finding, which the rendered report puts first, and write every file."""
        text = spoken(" ".join(filter(None, finding)), self.names)
        show_text(f"**Finding.** {escape(text)}", finding=True)
        self._write(text, figure)

    def _title(self) -> str:
        if self.parameters.get("title") or not (self.file and self._method):
            return self.parameters.get("title", "")
        species = [self.names[label] for label in self.species if label != UNNAMED]
        return f"{capital(join(species, 'CPUE'))} in {self.file}, by {self._method}"

    def _write(self, finding: str, figure: str) -> None:
        if "compare_with_paper" in self.parameters and self._run["notebook"] not in _NO_PAPER:
            self.save(self.ledger.table(), "claims")  # with no comparison, it has no rows
        verdicts = self.ledger.table().groupby(["evidence", "verdict"]).size()
        summary = {
            "notebook": self._run["notebook"],
            "title": self._title(),
            "evidence": self.evidence,
            "built_in": not self.parameters.get("data"),
            "compare": self.compare,
            "paper_numbers": self.paper_numbers,
            "source": self.source,
            "names": self.names,
            "finding": finding,
            "figure": figure,
            "caption": self._captions.get(figure, ""),
            "warnings": self.warnings,
            "errors": self.parameters.get("errors", "model"),
            "catch_unit": self.units.catch,
            "effort_unit": self.units.effort,
            "claims": [[*labels, int(n)] for labels, n in verdicts.items()],
            "misprints": self.ledger.misprints,
        }
        files = self._files | {"run.json": as_json(self._run | {"warnings": self.warnings})}
        write_files(Path(self.parameters["output_dir"]).expanduser(), files, summary)


def _stacked(tables: Tables) -> pd.DataFrame:
    return tables if isinstance(tables, pd.DataFrame) else stack(tables)
