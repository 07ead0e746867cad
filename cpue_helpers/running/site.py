"""A report's page among the others: its links, and its page when only what git keeps is there."""

import os
from pathlib import Path
from urllib.parse import quote

from cpue_helpers.reporting.folders import PAPER, summary_of
from cpue_helpers.reporting.prose import escape
from cpue_helpers.running.pages import Block, as_html, from_markdown

_KEPT = (
    "This page was made from README.md, without the data. Running the report again also writes "
    "its exports and its executed notebook, which git does not keep."
)
_FOLDERS = {"tables": "Tables", "exports": "Exports"}


def linked_page(title: str, blocks: list[Block], folder: Path, footer: str, indexed: bool) -> str:
    """The page, with links to its files, and to the index if it is `indexed`."""
    lists = {
        label: " · ".join(f"[{escape(f.name)}]({name}/{quote(f.name)})" for f in files)
        for name, label in _FOLDERS.items()
        if (files := sorted((folder / name).glob("*.*")))
    }
    links = {"All reports": "../index.html"} if indexed else {}
    links |= dict.fromkeys(lists, "#files")
    # In a clone, the notebook that has not been run stands in for the one that has.
    source = f"../../notebooks/{summary_of(folder).get('notebook')}.ipynb"
    for label, file in [("Notebook", source), ("Notebook", "report.ipynb"), ("Word", PAPER)]:
        links |= {label: quote(file)} if (folder / file).is_file() else {}
    if lists:
        text = "\n\n".join(f"**{label}.** {files}" for label, files in lists.items())
        blocks = [*blocks, Block("text", f"## Files\n\n{text}")]
    bar = " · ".join(f"[{label}]({to})" for label, to in links.items())
    return as_html(title, blocks, folder, footer, bar)


def without_pages(folder: Path) -> list[Path]:
    """The reports that have no page, or one that was made from an earlier README.md."""

    def lacks(report: Path) -> bool:
        page, kept = report / "report.html", report / "README.md"
        if report.name[0] == "." or "title" not in summary_of(report) or not kept.is_file():
            return False
        if not page.exists():
            return True
        return page.stat().st_mtime < kept.stat().st_mtime and _KEPT.encode() in page.read_bytes()

    return list(filter(lacks, sorted(folder.glob("*"))))


def write_missing_pages(folder: Path) -> None:
    reports = without_pages(folder)
    for report in reports:  # first, so that each can link to the others' pages
        (report / "report.html").write_text(_KEPT, encoding="utf-8")
        os.utime(report / "report.html", (0, 0))  # out of date, should we be interrupted
    for report in reports:
        blocks = from_markdown((report / "README.md").read_text("utf-8", errors="replace"))
        page = linked_page(summary_of(report)["title"], blocks, report, _KEPT, indexed=True)
        (report / "report.html").write_text(page, encoding="utf-8", newline="\n")
