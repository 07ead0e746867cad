"""A paper's numbered tables and figures, each with the file of ours that answers it."""

from pathlib import Path

import pandas as pd

from cpue_helpers.core.paths import DATA
from cpue_helpers.reporting.ledger import NONE
from cpue_helpers.reporting.prose import escape

ABSENT = "not in this report"


def listed(notebook: str, evidence: str) -> pd.DataFrame:
    """The paper's list. A row that names no evidence rests on the run's own, `evidence`."""
    table = pd.read_csv(DATA / "printed" / f"exhibits_{notebook}.csv", dtype=str).fillna("")
    rests_on = table["evidence"].replace("", "{run}").str.replace("{run}", evidence)
    return table.assign(evidence=rests_on.where(table["file"] != "", NONE))


def anchor(file: str) -> str:
    """Where a page shows a file, as "figures-index" for figures/index.png."""
    return Path(file).with_suffix("").as_posix().replace("/", "-")


def as_text(table: pd.DataFrame, links: dict[str, str] | None = None) -> str:
    """The list in Markdown. `links` has one for each file that was made; a notebook has none."""
    lines = ["| In the paper | What it shows | Ours | Evidence | Note |", "|:--" * 5 + "|"]
    for row in table.to_dict("records"):
        ours = escape(row["file"]) if links is None else links.get(row["file"], ABSENT)
        evidence = "" if ours == ABSENT or not row["file"] else escape(row["evidence"])
        ours = ours if row["file"] else "cannot be made"
        cells = escape(row["exhibit"]), escape(row["shows"]), ours, evidence, escape(row["note"])
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)
