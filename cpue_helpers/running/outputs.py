"""What a notebook's cells showed, as the blocks of a page: numbered, and with their evidence."""

import ast
import base64
import html
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from nbformat import NotebookNode

from cpue_helpers.core.words import count
from cpue_helpers.reporting import exhibits
from cpue_helpers.reporting.parts import tags
from cpue_helpers.reporting.prose import escape
from cpue_helpers.running.pages import Block


class Outputs:
    """Figures run in one sequence, and tables in another, whichever cell drew them."""

    def __init__(self, folder: Path, files: list[str]) -> None:
        self._folder, self._files = folder, files
        self._count: Counter[str] = Counter()
        self._evidence = ""
        self._places: dict[str, str] = {}  # each file's number on the page, as "Figure 3"
        self._lists: list[tuple[Block, pd.DataFrame]] = []

    def section(self, cells: Sequence[NotebookNode], open_code: bool) -> list[Block]:
        """The cells under one heading. Their usual evidence is named once, below it."""
        named = [_about(o).get("evidence") for cell in cells for o in cell.get("outputs", [])]
        self._evidence = next(iter(Counter(filter(None, named)).most_common(1)), ("",))[0]
        blocks: list[Block] = []
        for block in (block for cell in cells for block in self._cell(cell, open_code)):
            if block.kind == "fold" and blocks and blocks[-1].label == block.label:
                blocks[-1].inside += block.inside
            else:
                blocks.append(block)
        if self._evidence and blocks:
            differs = ", unless a caption differs" if len(set(filter(None, named))) > 1 else ""
            line = f"*Evidence: {escape(self._evidence)}{differs}.*"
            heading, _, rest = blocks[0].text.partition("\n")
            if blocks[0].kind == "text" and heading.startswith("## "):
                blocks[0].text = f"{heading}\n\n{line}\n{rest}"
            else:
                blocks.insert(0, Block("text", line))
        return blocks

    def link_exhibits(self) -> None:
        """Once all is numbered, link the paper's tables and figures to ours on the page."""
        links = {file: f"[saved as a file]({file})" for file in self._files}
        links |= {file: f"[{n}](#{exhibits.anchor(file)})" for file, n in self._places.items()}
        for block, table in self._lists:
            block.text = exhibits.as_text(table, links)

    def _placed(self, block: Block) -> Block:
        kind = block.kind.capitalize()
        if block.file not in self._places:
            self._places[block.file] = f"{kind} {self._count[kind]}"
            block.anchor = exhibits.anchor(block.file)
        return block

    def _cell(self, cell: NotebookNode, open_code: bool) -> list[Block]:
        if "hint" in tags(cell):  # folded by its own markup, which a page does not obey
            text = re.sub(r"<summary>.*</summary>|</?details>", "", cell.source).strip()
            return [Block("fold", label="Hint", inside=[Block("text", text)])]
        if cell.cell_type != "code":
            blocks = [Block("text", cell.source)]
        else:
            code = Block("code", cell.source)
            if open_code and only_asserts(cell.source):
                blocks = [Block("fold", label="Check", inside=[code])]
            elif tags(cell) & {"show", "solution"} or open_code and "fold" not in tags(cell):
                blocks = [code]
            else:
                blocks = [Block("fold", label="Code", inside=[code])]
            blocks += [block for output in cell.outputs for block in self._output(output)]
        folded = "solution" in tags(cell)
        return [Block("fold", label="Solution", inside=blocks)] if folded else blocks

    def _output(self, output: NotebookNode) -> Iterator[Block]:
        content, about = output.get("data", {}), _about(output)
        if "image/png" in content:
            file = f"figures/{about.get('figure') or f'output_{len(self._files)}'}.png"
            if file not in self._files:  # a lesson's figure, or one drawn without the Report
                self._files.append(file)
                (self._folder / "figures").mkdir(exist_ok=True)
                (self._folder / file).write_bytes(base64.b64decode(content["image/png"]))
            caption = self._caption("Figure", about)
            yield self._placed(Block("figure", caption, file, about.get("caption", "")))
        elif "table" in about:
            body = Block("text", about["body"])
            if "exhibits" in about:
                self._lists.append((body, pd.DataFrame(about["exhibits"])))
            if rows := about["folded"]:
                body = Block("fold", label=f"Show the table ({count(rows, 'row')})", inside=[body])
            label = self._caption("Table", about)
            yield self._placed(Block("table", file=about["table"], label=label, inside=[body]))
        elif "text/markdown" in content:
            if not about:  # captions, warnings and the finding have their places already
                yield Block("text", content["text/markdown"])
        elif table := frame_as_markdown(content.get("text/html", "")):
            yield Block("text", table)
        elif text := content.get("text/plain") or output.get("text"):
            lines = [line for line in text.splitlines() if not re.search(r"dtype: \w+$", line)]
            yield Block("text", "\n".join("    " + line for line in lines))

    def _caption(self, kind: str, about: dict[str, Any]) -> str:
        self._count[kind] += 1
        label = f"{kind} {self._count[kind]}"
        text = f"**{label}** ({escape(about['paper'])})." if about.get("paper") else f"**{label}.**"
        text += f" {escape(about.get('caption', ''))}"
        if about.get("evidence", self._evidence) != self._evidence:
            text += f" *Evidence: {escape(about['evidence'])}.*"
        return text


def _about(output: NotebookNode) -> dict[str, Any]:
    return output.get("metadata", {}).get("cpue", {})


def only_asserts(source: str) -> bool:
    try:
        return all(isinstance(line, ast.Assert) for line in ast.parse(source).body)
    except SyntaxError:  # IPython's magics
        return False


def _rows(markup: str) -> list[list[str]]:
    rows = re.findall(r"(?s)<tr.*?>(.*?)</tr>", markup)
    cells = [re.findall(r"(?s)<t[hd].*?>(.*?)</t[hd]>", row) for row in rows]
    return [[escape(html.unescape(cell)) for cell in row] for row in cells]


def frame_as_markdown(markup: str) -> str:
    """A DataFrame as pandas shows it, as a Markdown table; empty if it has merged cells."""
    if 'class="dataframe"' not in markup or re.search(r"(row|col)span=", markup):
        return ""
    head, body = map(_rows, markup.split("</thead>", 1))
    header = [" \\\\ ".join(filter(None, column[::-1])) for column in zip(*head, strict=False)]
    cells = [["" if cell == "NaN" else cell for cell in row] for row in body]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["--:"] * len(header), *cells])
