"""Publishing a sentence, a table or a figure: each is shown at once, and kept to be written."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd
from matplotlib.figure import Figure

from cpue_helpers.core.results import stack
from cpue_helpers.export.programs import as_csv
from cpue_helpers.plots.style import as_png
from cpue_helpers.reporting.display import show_png, show_text
from cpue_helpers.reporting.labels import spoken, spoken_figure, spoken_table
from cpue_helpers.reporting.prose import escape, markdown_table

Tables: TypeAlias = pd.DataFrame | Mapping[str, pd.DataFrame]
_LONG = 16  # rows; a longer table is folded away


class Publisher:
    """Sentences and captions are plain text, so a label from a user's file is never markup."""

    def __init__(self, evidence: str, private: bool, paper_numbers: bool) -> None:
        self.evidence = evidence  # what the results rest on, unless a caption says otherwise
        self.paper_numbers = paper_numbers  # whether captions give the paper's numbers
        self.names: dict[str, str] = {}  # each series' label, and how it is written in words
        self.warnings: list[str] = []
        # By name, each with its caption, as first published. A working paper draws on them.
        self.figures: dict[str, tuple[Figure, str]] = {}
        self.tables: dict[str, tuple[pd.DataFrame, str]] = {}
        self._private = private
        self._files: dict[str, str | bytes] = {}
        self._captions: dict[str, str] = {}

    def say(self, *sentences: str) -> None:
        show_text(escape(spoken(" ".join(sentences), self.names)))

    def warn(self, *warnings: str) -> None:
        """Something a reader must not miss: it also goes to the top of the report."""
        self._notes(warnings, warning=True)
        said = [spoken(text, self.names) for text in warnings]
        self.warnings = list(dict.fromkeys([*self.warnings, *said]))

    def note(self, *notes: str) -> None:
        """Something to know at this point in the report."""
        self._notes(notes)

    def _notes(self, notes: Sequence[str], **about: Any) -> None:
        if notes:
            lines = [f"> **Note.** {escape(spoken(text, self.names))}" for text in notes]
            show_text("\n>\n".join(lines), **about)

    def figure(
        self, figure: Figure, name: str, caption: str, number: object = "", evidence: str = ""
    ) -> None:
        """`number` is the paper's, for a figure that the paper has."""
        png = self._files[f"figures/{name}.png"] = as_png(spoken_figure(figure, self.names))
        below, about = self._caption("Figure", caption, number, evidence)
        self.figures.setdefault(name, (figure, about["caption"]))
        self._captions[name] = (
            f"{escape(about['caption'])} *Evidence: {escape(about['evidence'])}.*"
        )
        show_png(png, below, figure=name, **about)

    def table(
        self,
        table: Tables,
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

        Several series' tables, in a dictionary, are stacked. `data_again` marks catch or effort by
        month or square: from a file, that is its owner's data, and stays out of git and README.md.
        """
        table = _one(table)
        path = f"{'private' if data_again and self._private else 'tables'}/{name}.csv"
        self._files[path] = as_csv(table)
        shown = table if shown is None else shown
        if "series" in shown and shown["series"].nunique() == 1 and shown.shape[1] > 1:
            shown = shown.drop(columns="series")
        self.tables.setdefault(name, (shown, caption))
        if len(shown) > 400:
            caption += f" The first 400 of {len(shown):,} rows are shown."
        above, about = self._caption("Table", caption, number, evidence)
        body = markdown_table(spoken_table(shown.head(400), self.names), decimals)
        folded = len(shown) if (len(shown) > _LONG if fold is None else fold) else 0
        show_text(f"{above}\n\n{body}", table=path, body=body, folded=folded, **about)

    def save(self, table: Tables, name: str) -> None:
        """Save a table whose numbers the report already shows in another form."""
        self._files[f"tables/{name}.csv"] = as_csv(_one(table))

    def _caption(
        self, kind: str, caption: str, number: object, evidence: str
    ) -> tuple[str, dict[str, Any]]:
        """The caption as a notebook shows it, and its pieces, from which a page numbers it."""
        whose = re.fullmatch(r"(.+?)(?: \((\w+)\))?", str(number)) if self.paper_numbers else None
        paper = f"{whose[2] or 'the paper'}'s {kind} {whose[1]}" if whose else ""
        evidence, caption = evidence or self.evidence, spoken(caption, self.names)
        text = f"**{paper[0].upper()}{paper[1:]}.** {escape(caption)}" if paper else escape(caption)
        if evidence != self.evidence:
            text += f" *Evidence: {escape(evidence)}.*"
        return text, {"caption": caption, "paper": paper, "evidence": evidence}


def _one(tables: Tables) -> pd.DataFrame:
    if isinstance(tables, pd.DataFrame):
        return tables
    return stack(tables) if len(tables) > 1 else next(iter(tables.values()))
