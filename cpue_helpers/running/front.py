"""The index page of a folder of reports."""

import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from cpue_helpers.core.records import PAPER, REAL
from cpue_helpers.core.words import join
from cpue_helpers.reporting.folders import summary_of
from cpue_helpers.reporting.ledger import ALGEBRA, COLUMNS, NONE, OCEAN
from cpue_helpers.reporting.prose import escape, markdown_table
from cpue_helpers.running.pages import Block, as_html, as_markdown
from cpue_helpers.running.site import write_missing_pages

MARK = "<!-- Written by cpue run; changes will be lost. -->"
TITLE = "Standardizing catch per unit of effort"
_WORDS = tomllib.loads((Path(__file__).parent / "templates" / "front.toml").read_text("utf-8"))
INTRODUCTION, CLAIMS = _WORDS["introduction"], _WORDS["claims"]
READING_ORDER, IN_BRIEF = _WORDS["order"], _WORDS["in_brief"]
VERDICTS = ["agrees", "differs", "disputed", "not comparable", "not testable"]
KNOWN = [PAPER, ALGEBRA, OCEAN, REAL]  # any other evidence for a verdict ranks below these


def write_front_page(folder: Path) -> None:
    """List every report in a folder. A README.md or index.html of the user's is left alone."""
    write_missing_pages(folder)
    found = {p.name: summary_of(p) for p in sorted(folder.iterdir()) if p.name[0] != "."}
    reports = {name: summary for name, summary in found.items() if "title" in summary}
    pages = {
        "README.md": as_markdown(TITLE, list(_blocks(folder, reports, "README.md"))),
        "index.html": as_html(TITLE, list(_blocks(folder, reports, "report.html")), folder),
    }
    for name, text in pages.items():
        page = folder / name
        if not page.exists() or MARK.encode() in page.read_bytes():
            page.write_text(f"{text}\n{MARK}\n", encoding="utf-8", newline="\n")


def _blocks(folder: Path, reports: dict[str, Any], page: str) -> Iterator[Block]:
    def link(name: str) -> str:
        file = page if (folder / name / page).exists() else "README.md"
        return f"[{escape(reports[name]['title'])}]({quote(name)}/{file})"

    course = [name for name in READING_ORDER if reports.get(name, {}).get("built_in")]
    rank = {notebook: place for place, notebook in enumerate(READING_ORDER)}
    others = [name for name in reports if name not in course]
    others.sort(key=lambda name: (rank.get(reports[name].get("notebook"), 99), name))
    yield Block("text", INTRODUCTION)
    if len(course) > 1:
        steps = [f"{n}. {link(name)}. {READING_ORDER[name]}" for n, name in enumerate(course, 1)]
        yield Block("text", "## Reading order\n\n" + "\n".join(steps))
    for heading, names in [("The methods", course), ("On other data and settings", others)]:
        if names:
            yield Block("text", f"## {heading}")
        for name in names:
            summary = reports[name]
            written = summary.get("in_brief")  # a run with other settings has only its finding
            credit = f"\n\n*{escape(name)}.* {escape(summary.get('source', ''))}"
            text = escape(written or summary.get("finding", "")) + credit * (name in others)
            yield Block("text", f"### {link(name)}\n\n{text}")
            file = f"{name}/figures/{summary.get('figure')}.png"
            if summary.get("figure") and (folder / file).exists():
                caption = summary["caption"].split("** ", 1)[-1]  # earlier releases numbered it
                yield Block("figure", caption, file, summary["title"])

    yield from _claims(folder, {name: reports[name] for name in course + others})
    misprints = [
        f"- {link(name)}, {escape(source)}: {escape(text)}"
        for name in course
        for source, text in reports[name].get("misprints", {}).items()
    ]
    if misprints:
        caveat = "The papers were read from scans, so some may be the scan's."
        yield Block("text", "\n".join(["## Misprints found", "", caveat, "", *misprints]))


def _ledger(folder: Path, summary: dict[str, Any]) -> pd.DataFrame:
    """A report's ledger. If only its summary's counts are left, rows with no claim stand in."""
    try:
        return pd.read_csv(folder / "tables" / "claims.csv", dtype=str).fillna("")[COLUMNS]
    except (OSError, ValueError, KeyError):
        rows = [labels for *labels, n in summary["claims"] for _ in range(n)]
        return pd.DataFrame(rows, columns=["evidence", "verdict"]).reindex(columns=COLUMNS)


def best_evidence(claims: pd.DataFrame) -> pd.DataFrame:
    """One row for each claim of each paper, with the reports that give its best evidence."""
    tried = claims["verdict"] != "not testable"
    settled = tried & (claims["verdict"] != "not comparable")
    ranked = claims.assign(
        rank=tried + settled * (1 + claims["evidence"].isin(KNOWN)),
        evidence=claims["evidence"].where(tried, NONE),
    )
    rows = []
    for key, entries in ranked.groupby(["paper", "source", "claim"], sort=False):
        best = entries[entries["rank"] == entries["rank"].max()]
        sides = best.groupby("verdict")["report"].agg(join)
        verdict = sides.index[0] if len(sides) == 1 else "disputed"
        where = "; ".join(f"{side} in {names}" for side, names in sides.items())
        rows.append([*key, best["evidence"].iloc[0], verdict, where])
    return pd.DataFrame(rows, columns=["paper", "source", "claim", "evidence", "verdict", "where"])


def _counts(heading: str, claims: pd.DataFrame, by: str) -> Block:
    counts = claims.groupby([by, "verdict"], sort=False).size().unstack(fill_value=0, sort=False)
    shown = [v for v in VERDICTS if v in counts or v not in ("disputed", "not comparable")]
    counts = counts.reindex(index=claims[by].unique(), columns=shown, fill_value=0)
    if by == "paper" and len(counts) > 1:
        counts.loc["In all"] = counts.sum()
    return Block("text", f"**{heading}**\n\n{markdown_table(counts.reset_index())}")


def _claims(folder: Path, reports: dict[str, Any]) -> Iterator[Block]:
    ledgers = [
        _ledger(folder / name, summary).assign(report=name, paper=summary.get("notebook", name))
        for name, summary in reports.items()
        if summary.get("claims")
    ]
    if not ledgers:
        return
    yield Block("text", f"## The papers' claims\n\n{CLAIMS}")
    claims = pd.concat(ledgers, ignore_index=True)
    unnamed = claims["claim"].isna()
    if len(best := best_evidence(claims[~unnamed])):
        yield _counts("By paper", best, "paper")
        yield _counts("The same claims, by kind of evidence", best, "evidence")
        disputed = best[best["verdict"] == "disputed"]
        if len(disputed):
            table = markdown_table(disputed[["paper", "source", "claim", "where"]])
            yield Block("text", f"**Disputed claims**\n\n{table}")
    if unnamed.any():
        heading = "Reports that give only their counts, and so cannot be joined to the others"
        yield _counts(heading, claims[unnamed], "report")
