"""What a notebook calls to publish a sentence, a table, a figure or its finding."""

import base64
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from cpue_helpers.errors import InputError
from cpue_helpers.inputs.reading import Reading
from cpue_helpers.methods.glm.model import GLMFit
from cpue_helpers.methods.indices import COLUMNS, stack
from cpue_helpers.parameters import declared, settle
from cpue_helpers.paths import NOTEBOOKS
from cpue_helpers.plots.style import as_png
from cpue_helpers.reporting.exports import as_csv, assessment_files, exportable
from cpue_helpers.reporting.folders import as_json, write_files
from cpue_helpers.reporting.ledger import REAL, SIMULATION, Ledger
from cpue_helpers.reporting.prose import escape, join, markdown_table
from cpue_helpers.reporting.provenance import describe_run

_DIALECT = ["decimal", "date_order", "encoding"]
_READING = ["fleet", "years", "columns", "hooks_unit", "where", "blank_catch", "area_size", "sheet"]


class Report:
    """Results are shown as they are made, and written together by `finish`.

    Sentences and captions are plain text, so a label from a user's file is never taken as markup.
    """

    def __init__(
        self, notebook: str, namespace: dict[str, Any], built_in: str = SIMULATION
    ) -> None:
        """Check the notebook's parameters, and put them back in `namespace` as their types."""
        cells = [
            cell for cell in namespace["In"] if re.search(r"^output_dir: ", cell, re.MULTILINE)
        ]
        self._declared = declared(cells[-1])
        self.parameters = settle(self._declared, {name: namespace[name] for name in self._declared})
        namespace.update(self.parameters)
        files = [name for name, parameter in self._declared.items() if parameter.kind == "File"]
        self._run = describe_run(notebook, self.parameters, files)

        data, asked = self.parameters.get("data"), self.parameters.get("compare_with_paper", False)
        self.compare: bool = not data if asked is None else asked
        self.paper_numbers = self.compare and notebook != "compare_methods"
        # Nothing shows whether a user's file is real, so it is called real only with a credit.
        file = f"the file {Path(data or '').name}"
        self.evidence = built_in if not data else REAL if self.parameters.get("source") else file
        self.source: str = self.parameters.get("source", "")
        self.ledger = Ledger(self.evidence)
        if not data:
            for name in ["columns", "fleet", "hooks_unit", "blank_catch", "sheet"]:
                if name in self._declared and self.parameters[name] != self._declared[name].default:
                    raise InputError(f"`{name}` describes a file: name the file with `data`.")
        self.warnings: list[str] = []
        self._files: dict[str, str | bytes] = {}
        self._labels: dict[tuple[str, str], str] = {}
        self._captions: dict[str, str] = {}

    @property
    def dialect(self) -> dict[str, Any]:
        """The parameters that say how any of the user's files is written."""
        return {name: self.parameters[name] for name in _DIALECT if name in self.parameters}

    @property
    def reading(self) -> dict[str, Any]:
        """The parameters that `read_file` takes, other than the species."""
        return self.dialect | {
            name: self.parameters[name] for name in _READING if name in self.parameters
        }

    def say(self, *sentences: str) -> None:
        _show(escape(" ".join(sentences)))

    def warn(self, *warnings: str) -> None:
        """Something a reader must not miss: it also goes to the top of the report."""
        self.note(*warnings)
        self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))

    def note(self, *notes: str) -> None:
        """Something to know at this point in the report."""
        if notes:
            _show("\n>\n".join(f"> **Note.** {escape(text)}" for text in notes))

    def figure(
        self, figure: Figure, name: str, caption: str, number: object = "", evidence: str = ""
    ) -> None:
        """`number` is the paper's, for a figure that the paper has."""
        png = self._files[f"figures/{name}.png"] = as_png(figure)
        self._captions[name] = self._caption("Figure", name, caption, number, evidence)
        about = {"figure": name, "caption": self._captions[name], "alt": caption}
        display({"image/png": base64.b64encode(png).decode()}, raw=True, metadata={"cpue": about})
        _show(self._captions[name], caption=True)

    def table(
        self,
        table: pd.DataFrame,
        name: str,
        caption: str,
        number: object = "",
        evidence: str = "",
        *,
        shown: pd.DataFrame | None = None,
        decimals: int | dict[str, int] | None = None,
        data_again: bool = False,
        fold: bool | None = None,
    ) -> None:
        """Save a table in full and show it rounded, or show `shown` in its place.

        `data_again` marks catch or effort by month or square: from a file, that is its owner's
        data, and it stays out of git and out of README.md.
        """
        private = data_again and bool(self.parameters.get("data"))
        path = f"{'private' if private else 'tables'}/{name}.csv"
        self._files[path] = as_csv(table)
        shown = table if shown is None else shown
        text = self._caption("Table", name, caption, number, evidence)
        if len(shown) > 400:
            text += f" The first 400 of {len(shown):,} rows are shown."
        body = markdown_table(shown.head(400), decimals)
        folded = len(shown) if (len(shown) > 32 if fold is None else fold) else 0
        _show(f"{text}\n\n{body}", table=path, caption=text, body=body, folded=folded)

    def save(self, table: pd.DataFrame, name: str) -> None:
        """Save a table whose numbers the report already shows in another form."""
        self._files[f"tables/{name}.csv"] = as_csv(table)

    def screening(self, readings: Reading | dict[str, Reading]) -> None:
        """Publish what became of every row, and pass on the reader's doubts."""
        named = readings if isinstance(readings, dict) else {"": readings}
        tables = [reading.screening() for reading in named.values()]
        if all(table.equals(tables[0]) for table in tables):
            tables = tables[:1]
        else:
            tables = [
                t.assign(reason=f"{name}: " + t["reason"])
                for name, t in zip(named, tables, strict=True)
            ]
        caption = (
            "What became of every row. Each is counted once, under the first reason that applies."
        )
        self.table(pd.concat(tables), "screening", caption)
        self._unused(*named.values())
        self.warn(*dict.fromkeys(note for reading in named.values() for note in reading.notes))

    def _unused(self, *readings: Reading) -> None:
        """Own up to a parameter that was set and cannot apply."""
        built_in, notebook = not self.parameters["data"], self._run["notebook"]
        if built_in and self.parameters.get("species") and notebook != "shark_glm":
            self.warn("`species` is not used, for the built-in data have only one.")
        labelled = any("column area" in reading.understood for reading in readings)
        labelled |= built_in and notebook != "compare_methods"
        if labelled and self.parameters.get("area_size", 10) != 10:
            self.warn("`area_size` is not used, for the records have areas of their own.")

    def models(self, fits: Mapping[str, GLMFit]) -> None:
        """Pass on what ragged data did to each fit, and list the cells left out of its average."""
        self.warn(*[f"{name}: {text}" for name, fit in fits.items() for text in fit.cautions])
        self.note(*[f"{name}: {text}" for name, fit in fits.items() for text in fit.details])
        cells = stack({name: fit.margins.left_out for name, fit in fits.items()})
        if len(cells):
            caption = (
                "Every cell left out of the least-squares means. A blank stands for any level."
            )
            self.table(cells, "cells_left_out", caption, fold=True)

    def index(
        self, index: pd.DataFrame, definition: str, export: pd.DataFrame | None = None
    ) -> None:
        """Publish the index, and the assessment files made from it or from `export`."""
        index = index[["series", *COLUMNS]]
        level = f"{100 * self.parameters['confidence']:g}%"
        caption = (
            f"{definition} The limits are {level}; `se_log` is the standard error of ln(index)."
        )
        self.table(
            index,
            "index",
            caption,
            shown=index.drop(columns="series") if index["series"].nunique() == 1 else None,
        )
        export = index if export is None else export
        settings = [self.parameters[f"export_{name}"] for name in ("fleet", "month", "years")]
        self._files |= {f"exports/{k}": v for k, v in assessment_files(export, *settings).items()}
        for series, rows in export[~exportable(export)].groupby("series", sort=False):
            self.warn(
                f"{series}: the exports leave out {join(rows['year'])}, for want of an index above "
                "zero with a standard error."
            )
        if settings[2] and not export["year"].between(*settings[2]).all():
            self.warn(f"`export_years` keeps the exports to {settings[2][0]}–{settings[2][1]}.")

    def claims(self) -> None:
        """Publish the ledger. Without a comparison with the paper, claims.csv has no rows."""
        claims = self.ledger.table()
        self.save(claims, "claims")
        if len(claims):
            n = Counter(claims["verdict"])
            self.say(
                f"Of {len(claims)} entries, {n['agrees']} agree, "
                f"{n['differs']} differ and {n['not testable']} cannot be tested here."
            )
            caption = "The ledger. Each verdict is computed from the rule in the claim's brackets."
            self.table(claims, "claims", caption, evidence="as given in each row", fold=False)
        for source, text in self.ledger.misprints.items():
            self.say(f"Misprint in {source}: {text}")

    def glossary(self, *terms: str) -> None:
        """Show the entries of the shared glossary that this notebook relies on."""
        text = (NOTEBOOKS / "glossary.md").read_text(encoding="utf-8")
        entries = {
            match[1]: match[0] for match in re.finditer(r"^- \*\*(.+?)\*\*.*", text, re.MULTILINE)
        }
        _show("\n".join(entries[term] for term in ["Notation", "CPUE", "Nominal", "Index", *terms]))

    def finish(self, *finding: str, figure: str = "") -> None:
        """State the finding, which the rendered report puts first, and write every file."""
        text = " ".join(filter(None, finding))
        _show(f"**Finding.** {escape(text)}", finding=True)
        verdicts = self.ledger.table().groupby(["evidence", "verdict"]).size()
        summary = {
            "notebook": self._run["notebook"],
            "title": self.parameters.get("title", ""),
            "evidence": self.evidence,
            "built_in": not self.parameters.get("data"),
            "compare": self.compare,
            "paper_numbers": any(
                not label.split()[1].startswith("S") for label in self._labels.values()
            )
            and self.paper_numbers,
            "source": self.source,
            "finding": text,
            "figure": figure,
            "caption": _unsaid(self._captions.get(figure, ""), escape(text)),
            "warnings": self.warnings,
            "claims": [[*labels, int(n)] for labels, n in verdicts.items()],
            "misprints": self.ledger.misprints,
        }
        files = self._files | {"run.json": as_json(self._run | {"warnings": self.warnings})}
        write_files(Path(self.parameters["output_dir"]).expanduser(), files, summary)

    def _caption(self, kind: str, name: str, caption: str, number: object, evidence: str) -> str:
        if (kind, name) not in self._labels:  # a cell that is run again keeps its number
            prefix = f"{kind} S" if self.paper_numbers else f"{kind} "
            ours = f"{prefix}{1 + sum(label.startswith(prefix) for label in self._labels.values())}"
            self._labels[kind, name] = f"{kind} {number}" if number and self.paper_numbers else ours
        evidence = escape(evidence or self.evidence)
        return f"**{self._labels[kind, name]}.** {escape(caption)} *Evidence: {evidence}.*"


def _unsaid(caption: str, finding: str) -> str:
    """The lead figure stands under the finding, so its caption repeats only one sentence."""
    first, *rest = re.split(r"(?<=\.) ", caption)
    return " ".join([first, *(sentence for sentence in rest if sentence not in finding)])


def _show(markdown: str, **about: Any) -> None:
    display({"text/markdown": markdown}, raw=True, metadata={"cpue": about})
