"""A working paper, section by section."""

import calendar
from collections.abc import Iterable, Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.core.errors import InputError
from cpue_helpers.core.index import Index
from cpue_helpers.core.names import UNNAMED
from cpue_helpers.core.records import SIMULATION
from cpue_helpers.core.words import capital, join
from cpue_helpers.export.programs import measure
from cpue_helpers.reporting.analysis import Report
from cpue_helpers.reporting.finding import accounts
from cpue_helpers.reporting.labels import spoken, spoken_figure, spoken_table
from cpue_helpers.reporting.references import citation
from cpue_helpers.reporting.word import figures, methods
from cpue_helpers.reporting.word.document import Document, Exhibit, Gap, Maths, Piece
from cpue_helpers.reporting.word.methods import CONTENTS
from cpue_helpers.reporting.word.models import Offer
from cpue_helpers.reporting.word.privacy import Privacy
from cpue_helpers.reporting.word.results import Results


class Paper:
    def __init__(self, report: Report, summary: Mapping[str, Any]) -> None:
        self.report, self.summary = report, summary
        self.contents = CONTENTS["notebooks"].get(report.notebook, {})
        self.series = {name: records.table for name, records in report.accounted.items()}
        rules = [report.parameters.get("where", ""), *report.parameters.get("regions", {}).values()]
        self.privacy = Privacy(list(report.accounted.values()), report.loaded(), rules)
        for name, table in self.series.items():
            counted = not self.privacy.vessel or self.privacy.vessel in table
            if not counted or self.privacy.few(table, ["year"]).all():
                text = (
                    "No year was fished by three vessels, so a working paper could show nothing. "
                    "Run without --word or, if the records are public, without their vessel column."
                )
                raise InputError(report.about(name, text))
        # A region's records may be another's too, and several species share the same rows.
        pooled = pd.concat(self.series.values())
        self.records = pooled[~pooled.index.duplicated()].reset_index(drop=True)
        self.simulated, self.page = report.evidence == SIMULATION, Document()
        self._cited: set[str] = set()
        self._withheld: list[str] = []

    def write(self) -> bytes:
        given = self.report.parameters
        title = self._safe(given.get("title") or f"Standardized CPUE{self._subject()}")
        title += " (simulated data)" if self.simulated else ""
        names = given.get("authors", [])
        authors = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        self.page.say(given.get("document") or Gap("Document number"), style="Document Number")
        self.page.say(title, style="Title")
        self.page.say(authors or Gap("Authors"), style="Author")
        self.page.say(given.get("affiliation") or Gap("Affiliation"), style="Author")
        self._summary()
        self.page.heading("1. Introduction")
        self._for_the_author("the fishery, the stock and the index's purpose")
        self._data()
        self._methods()
        self._results()
        self.page.heading("5. Discussion")
        self._for_the_author("what the index means, and how far to trust it")
        self.page.heading("References")
        software = f"cpue-notebooks {version('cpue-notebooks')}. Computer software."
        for work in sorted([*self._cited, software], key=str.lower):
            self.page.say(work, style="Bibliography")
        return self.page.finish(title, authors)

    def _for_the_author(self, topic: str) -> None:
        self.page.say(Gap(f"For the author to write: {topic}."))

    def _safe(self, text: str) -> str:
        return self.privacy.text(spoken(text, self.report.names))

    def _finding(self) -> str:
        if self.privacy.sparse_years and self.report.indices:
            return self._account(self.report.indices)
        return self.privacy.text(self.summary["finding"])

    def _account(self, indices: Mapping[str, Index]) -> str:
        """The briefest telling gives no ratio between years, of which one may be withheld."""
        pitfalls = {k: found for k, found in self.report.pitfalls.items() if k in indices}
        tellings = list(accounts("", indices, {}, pitfalls))
        brief = -1 if len(indices) == 1 else 1
        return self._safe(tellings[brief if self.privacy.sparse_years else 0])

    def _subject(self) -> str:
        species = [self.report.names[s] for s in self.report.species if s != UNNAMED]
        first, last = self.records["year"].min(), self.records["year"].max()
        return f"{f' of {join(species)}' if species else ''}, {first:.0f}–{last:.0f}"

    def _summary(self) -> None:
        rows = "records" if "catch" in self.records else "monthly values"
        rows = f"simulated {rows}" if self.simulated else rows
        subject = self.privacy.text(self._subject())
        method = self.contents.get("method", "the notebook's own method")
        self.page.heading("Summary")
        self.page.say(
            f"This paper gives the standardized catch per unit of effort (CPUE){subject}, from "
            f"{len(self.records):,} {rows}, by {method}. ",
            self._finding(),
            " The warnings in section 4 bear on its use." if self.report.warnings else "",
            style="Abstract",
        )

    def _data(self) -> None:
        report, given, units = self.report, self.report.parameters, self.report.units
        self.page.heading("2. Data")
        first = report.accounted[report.first]
        facts = [f"The records are from {report.file}." if report.file else ""]
        if self.simulated and not report.source:
            facts.append("The records are simulated, and say nothing about any real stock.")
        facts.append(report.source and report.source.rstrip(". ") + ".")
        if "catch" in self.records and not units.rate_only:
            kind = measure(units.catch)
            facts.append(f"Catch is in {units.catch} and effort in {units.effort}.")
            facts.append(kind and f"The index is therefore one of {kind}.")
        if first.year_start != 1:
            facts.append(f"Each year starts in {calendar.month_name[first.year_start]}.")
        self.page.say(self.privacy.text(" ".join(filter(None, facts))))

        facts = [f"The fleets kept were {join(given['fleet'])}."] if given.get("fleet") else []
        if given.get("years"):
            facts.append("The years kept were {} to {}.".format(*given["years"]))
        if given.get("where"):
            facts.append(f"Rows were kept by the filter `{given['where']}`.")
        facts += [f"The region {k} is `{rule}`." for k, rule in given.get("regions", {}).items()]
        notes = [self.privacy.note(note) for note in first.notes if note.severity == "note"]
        said = "".join(f"{s} " for s in [*map(self.privacy.text, facts), *dict.fromkeys(notes)])
        offers: list[Offer] = []
        if "screening" in report.tables:
            offers.append(("what became of every row", *report.tables["screening"]))
        if found := figures.effort_map(self.records, units.efforts, self.privacy):
            offers.append(("where the effort was", *found))
        no_map = "" if found else "The records have no positions that can be mapped."
        self.page.say(said, *self._shows(offers), no_map)
        self.page.say(self.privacy.statement())

    def _methods(self) -> None:
        report, notebook = self.report, self.report.notebook
        words = getattr(methods, notebook) if self.contents else None
        self.page.heading("3. Methods")
        # A notebook of the first release does not hand over its fits.
        if words is None or "terms" in report.parameters and not methods.fits_of(report):
            self._for_the_author(f"the method of the notebook {notebook}")
            words = None
        said = [*(words(report) if words else []), "", *methods.errors(report)]
        said += [f"The analysis was run with the notebook `{notebook}` of cpue-notebooks.", ""]
        pieces: list[Piece] = []
        for item in said:
            if isinstance(item, methods.Work):
                self._cited.add(citation(item.key))
            elif isinstance(item, tuple):
                pieces += [self._safe(report.about(*item)), " "]
            elif item and not item.startswith("$$"):
                parts = f"{item} ".split("$")
                pieces += [Maths(part) if n % 2 else part for n, part in enumerate(parts)]
            else:
                if pieces:
                    self.page.say(*pieces).paragraph_format.keep_with_next = bool(item)
                if item:
                    self.page.say(Maths(item[2:]), style="Equation")
                pieces = []

    def _results(self) -> None:
        report, results = self.report, Results(self.report, self.privacy)
        self.page.heading("4. Results")
        finding = self._finding()
        self.page.say(f"{finding} ", *self._shows([results.index()]))
        for name in self.series:
            opening = ""
            if len(self.series) > 1:
                self.page.heading(capital(self._safe(name)), 2)
                index = report.indices.get(name, results.indices[name])
                opening = self._account({name: replace(index, nominal=None)}) + " "
            offers = [(t, c, report.about(name, text)) for t, c, text in results.of_series(name)]
            self.page.say(opening, *self._shows(offers))

        self._diagnostics(results)
        self.page.heading("Warnings", 2)
        gave = "The analysis gave these warnings."
        self.page.say(gave if report.warnings else "There were none.")
        for warning in report.warnings:
            self.page.say(self.privacy.text(warning), style="List Bullet")

    def _diagnostics(self, results: Results) -> None:
        """The notebook's own tables and figures, as far as they may be passed on."""
        self.page.heading("Diagnostics", 2)
        offers, tables = [], dict(self.report.tables)
        if tried := tables.pop("columns_tried", None):  # most of its rows say why a column was not
            rows = tried[0].dropna(subset=["% a year with"])
            tables |= {"columns_tried": (rows, tried[1])} if len(rows) else {}
        wanted = self.contents.get("tables", {})
        wanted = wanted | {k: v for k, v in CONTENTS["every_paper"].items() if k not in wanted}
        drawn = self.contents.get("figures", {}), self.report.figures
        for listed, published in [drawn, (wanted, tables)]:
            for name in [name for name in listed if name in published]:
                topic, (content, caption) = listed[name]["shows"], published[name]
                caption = f"{topic}. {caption}" if listed[name].get("terse") else caption
                offers.append((topic, results.cleared(content, listed[name]["cells"]), caption))
        self.page.say(*self._shows(offers))
        if withheld := join(self._withheld, ""):
            self.page.say(f"To keep the records confidential, we do not show {withheld}.")

    def _shows(self, offers: Iterable[tuple[str, Any, str]]) -> list[Piece]:
        """Add tables and figures to the paper, and return sentences that point to them."""
        pieces: list[Piece] = []
        for topic, content, caption in offers:
            if content is None or (exhibit := self._exhibit(content, caption)) is None:
                self._withheld.append(topic)
            else:
                verb = "gives" if exhibit.kind == "Table" else "shows"
                pieces += [exhibit, f" {verb} {topic}. "]
        return pieces

    def _exhibit(self, content: pd.DataFrame | Figure, caption: str) -> Exhibit | None:
        caption = capital(self._safe(caption)) + (" Simulated data." if self.simulated else "")
        if isinstance(content, Figure):
            png = figures.printed(spoken_figure(content, self.report.names), self.privacy)
            return self.page.exhibit(png, caption) if png else None
        table = spoken_table(content, self.report.names).rename(columns=self._heading)
        table = table.map(lambda cell: self.privacy.text(cell) if isinstance(cell, str) else cell)
        return self.page.exhibit(table, caption)

    def _heading(self, name: str) -> str:
        symbol = len(name) < 3 or name == "edf" or name.startswith(("p, ", "se ", "se_"))
        return name if symbol else capital(self.privacy.text(name).replace("_", " "))
