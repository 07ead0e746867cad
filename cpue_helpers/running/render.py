"""From an executed notebook to the report that a person reads.

Code is in view in a lesson, and folded in a report on a file. Cell tags: `show` and `fold` overrule
that; `hint` and `solution` fold a cell with its output; `paper` appears only when comparing with
the paper, `built-in` only on built-in data, and `notebook-only` never.
"""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from cpue_helpers.core.paths import NOTEBOOKS
from cpue_helpers.reporting.folders import SUMMARY, WRITER, as_json, summary_of
from cpue_helpers.reporting.parameters import declared
from cpue_helpers.reporting.parts import has_parts, parts_of, tags
from cpue_helpers.reporting.prose import escape, markdown_table
from cpue_helpers.reporting.references import references
from cpue_helpers.running.outputs import Outputs
from cpue_helpers.running.pages import Block, as_markdown
from cpue_helpers.running.site import linked_page

_UNSCREENED = (
    "**Not screened for confidentiality.** This report may show a year or a place that fewer than "
    "three vessels fished. The working paper that `--word` writes is screened."
)
_LESSON = "This report is about these records. The method is taught in [its lesson]({})"
_AS_PAGE = ", a notebook; `cpue run NAME` makes a page of it"


def render(
    notebook: NotebookNode,
    folder: Path,
    name: str,
    lesson: str = "",
    story: Mapping[str, str] | None = None,
    indexed: bool = False,
) -> None:
    """Write README.md and report.html beside the files that the notebook wrote.

    `lesson` is the path from there to the lesson that this run left out. `story` is an edition's.
    `indexed` says that the folder above has an index page, or is about to.
    """
    summary = summary_of(folder) or {"written_by": WRITER, "files": []}
    summary |= story or {}
    stored = "run.json" in summary["files"]
    run = json.loads((folder / "run.json").read_text("utf-8")) if stored else {}
    body = _body(notebook.cells, summary, Outputs(folder, summary["files"]))

    title, opening = name, []
    if body and (heading := re.match(r"# (.+)\n*", body[0].text)):
        title, opening = heading[1], [Block("text", body.pop(0).text[heading.end() :])]
    blocks = [*opening, *_head(summary)]
    if lesson:  # the opening is about the paper, and this report is not
        copied = not lesson.endswith(".md")
        summary["files"] += [lesson] if copied else []
        more = _AS_PAGE.replace("NAME", summary.get("notebook", name)) if copied else ""
        blocks = [*_head(summary), Block("link", f"{_LESSON}{more}.", lesson)]
    blocks += [Block("contents"), *body]
    if has_parts(notebook.cells):
        blocks += _glossary(body)
    withheld = dict.fromkeys(summary.get("withheld", ()), "[withheld]")
    blocks += _settings(notebook.cells, run.get("parameters", {}) | withheld)
    blocks += _references(summary, body)

    summary["title"] = summary.get("title") or title
    footer = ", ".join(f"{tool} {version}" for tool, version in run.get("versions", {}).items())
    footer = footer and f"Made with {footer}."
    pages = {
        "README.md": as_markdown(summary["title"], blocks),
        "report.html": linked_page(summary["title"], blocks, folder, footer, indexed),
        SUMMARY: as_json(summary),
    }
    if run:
        pages["run.json"] = as_json(run | {"name": name})
    for file, text in pages.items():
        (folder / file).write_text(text, encoding="utf-8", newline="\n")


def _body(cells: list[NotebookNode], summary: dict[str, Any], outputs: Outputs) -> list[Block]:
    hidden = {"notebook-only", "parameters", "injected-parameters"}
    if not has_parts(cells):  # such a notebook is run whole, whatever applies
        marks = {"paper": "compare", "built-in": "built_in"}
        hidden |= {tag for tag, shown in marks.items() if not summary.get(shown)}
    sections: list[list[NotebookNode]] = []
    open_code, built_in = [], bool(summary.get("built_in"))
    for cell, part in zip(cells, parts_of(cells), strict=True):
        imports = has_parts(cells) and not part and cell.cell_type == "code"
        if tags(cell) & hidden or not cell.source.strip() or (imports and not built_in):
            continue
        if not sections or cell.cell_type == "markdown" and cell.source.startswith("## "):
            sections.append([])
            open_code.append(part not in ("", "paper") and built_in)
        sections[-1].append(cell)
    blocks = [
        block
        for section, shown in zip(sections, open_code, strict=True)
        for block in outputs.section(section, shown)
    ]
    outputs.link_exhibits()
    return blocks


def _prose(blocks: list[Block]) -> str:
    return " ".join(f"{block.text} {block.label}" for block in blocks if block.kind != "code")


def _references(summary: dict[str, Any], body: list[Block]) -> list[Block]:
    works = references(summary.get("notebook", ""), f"{summary.get('story', '')} {_prose(body)}")
    items = "\n".join(f"- {escape(work)} *{escape(known)}*" for work, known in works)
    own = any(re.search(r"(?m)^## References$", block.text) for block in body)
    return [Block("text", f"## References\n\n{items}")] if works and not own else []


def _glossary(body: list[Block]) -> list[Block]:
    """The entries for the terms that a report uses."""
    used = _prose(body)
    glossary, entries = (NOTEBOOKS / "glossary.md").read_text("utf-8"), []
    for entry, term in re.findall(r"(?m)^(- \*\*(.+?)\*\*.*)", glossary):
        named = re.search(rf"\b{term.split(' and ')[0]}s?\b", used, 0 if term.isupper() else re.I)
        if named or (term == "Notation" and "$$" in used):
            entries.append(entry)
    fold = Block("fold", label="The terms used here", inside=[Block("text", "\n".join(entries))])
    return [Block("text", "## Glossary"), fold]


def _head(summary: dict[str, Any]) -> Iterator[Block]:
    if "finding" not in summary:
        return
    if summary.get("story"):
        yield Block("text", "\n\n".join(map(escape, summary["story"].splitlines())))
    origin = escape(summary["source"] or f"From {summary['evidence']}.")
    yield Block("finding", f"**Finding.** {escape(summary['finding'])}\n\n**Data.** {origin}")
    if not summary.get("built_in", True) and not summary.get("story"):
        yield Block("text", _UNSCREENED)
    if summary["figure"]:
        file = f"figures/{summary['figure']}.png"
        yield Block("figure", summary["caption"], file, "The finding, as a figure")
    if summary["warnings"]:
        items = "\n".join(f"> - {escape(text)}" for text in summary["warnings"])
        yield Block("text", f"> **Read before using these results**\n>\n{items}")
    else:
        yield Block("text", "**No warnings.** None of this report's checks gave a warning.")


def _settings(cells: list[NotebookNode], values: dict[str, Any]) -> list[Block]:
    source, rows = "\n".join(cell.source for cell in cells if "parameters" in tags(cell)), []
    for name, parameter in declared(source, has_parts(cells)).items():
        if name in values and name not in ("title", "source"):
            value = values[name]
            if parameter.names_files:  # a page may be passed on, so it shows no one's folders
                files = value if isinstance(value, list) else [value]
                value = ", ".join(Path(file).name for file in files)
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            text = "" if text in ("[]", "{}", "null") else text.removesuffix(".0")
            rows.append([f"`{name}`", text, parameter.meaning])
    table = markdown_table(pd.DataFrame(rows, columns=["parameter", "value", "meaning"]))
    fold = Block("fold", label="Every parameter of this run", inside=[Block("text", table)])
    return [Block("text", "## Parameters"), fold] if rows else []
