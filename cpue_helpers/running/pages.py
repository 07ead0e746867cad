"""A report's two forms, Markdown for a git host and one offline HTML file, from the same blocks."""

import base64
import html
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, select_autoescape
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from cpue_helpers.reporting.prose import escape

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=select_autoescape()
)
CODE_STYLE = HtmlFormatter(style="xcode").get_style_defs(".code")


@dataclass
class Block:
    """One piece of a page. `text` is Markdown, except in code."""

    kind: str  # text, finding, code, figure, table, fold, link or contents
    text: str = ""
    file: str = ""  # a figure's or table's file, or where a link leads
    label: str = ""  # a table's caption, a figure's description, or what a fold says when closed
    inside: list["Block"] = field(default_factory=list)
    anchor: str = ""  # by which a link finds it

    def marked(self, written: str) -> str:
        return f'<a id="{html.escape(self.anchor)}"></a>\n\n{written}' if self.anchor else written


def _mathml(latex: str, options: dict[str, Any]) -> str:
    """MathML is drawn by the browser itself, with no script and no network."""
    # Equations that stand side by side are kept apart, so that a narrow page can stack them.
    display = "block" if options["display_mode"] else "inline"
    mathml = "".join(convert(part, display=display) for part in latex.split(r"\qquad"))
    return re.sub(r"<mi>(ln|exp|cot)</mi>", r'<mo lspace="0.1em" rspace="0.17em">\1</mo>', mathml)


# Raw HTML is off, so a tag in anyone's text is shown and not obeyed.
MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
MARKDOWN.use(dollarmath_plugin, renderer=_mathml, allow_digits=False)


# Code and escaped characters come first, so that a dollar in either is passed over.
_DOLLARS = re.compile(
    r"(?P<ticks>`+)(?s:.+?)(?P=ticks)|\\."
    r"|(?P<indent>^[ ]*)?\$\$(?P<block>[^$]+)\$\$"
    r"|(?<!\d)\$(?P<inline>(?:\\.|[^$\\\n])+)\$(?!\d)",
    re.MULTILINE,
)


def _for_github(text: str) -> str:
    r"""GitHub reads plain dollars as Markdown first, which eats the backslash of \, and \{."""

    def fenced(found: re.Match[str]) -> str:
        latex = (found["block"] or found["inline"] or "").strip()
        latex = re.sub(r"\\operatorname\*?", r"\\mathrm", latex)  # which it refuses
        if not found["block"]:
            return f"$`{latex}`$" if latex else found[0]
        indent = found["indent"] or ""
        lines = [indent + line for line in ["```math", *latex.split("\n"), "```"]]
        opens = "\n" if found["indent"] is None else ""
        closes = "\n" if text[found.end() : found.end() + 1].strip("\n") else ""
        return opens + "\n".join(lines) + closes

    return _DOLLARS.sub(fenced, text)


def _anchor(heading: str) -> str:
    """As git hosts make them, so that one list of contents serves both forms."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _contents(blocks: list[Block]) -> str:
    """A line for each section, with its subsections after it."""
    texts = [re.sub(r"(?s)```.*?```", "", block.text) for block in blocks if block.kind == "text"]
    sections: list[list[str]] = []
    for marks, heading in re.findall(r"(?m)^(###?) (.+)$", "\n".join(texts)):
        link = f"[{heading}](#{_anchor(heading)})"
        if marks == "##" or not sections:
            sections.append([f"**{link}**"])
        else:
            sections[-1].append(link)
    return "\n".join(f"- {' · '.join(links)}" for links in sections)


def as_markdown(title: str, blocks: list[Block]) -> str:
    def write(block: Block) -> str:
        inside = "\n\n".join(map(write, block.inside))
        match block.kind:
            case "code":
                return f"````python\n{block.text}\n````"
            case "figure":
                return f"![{escape(block.label)}]({block.file})\n\n{block.text}".strip()
            case "table" if block.file.startswith("private/"):
                return f"{block.label} As it repeats the source's data, only report.html shows it."
            case "table":
                return f"{block.label} [CSV]({block.file})\n\n{inside}"
            case "fold":
                return f"<details><summary>{block.label}</summary>\n\n{inside}\n\n</details>"
            case "contents":
                return f"**Contents**\n\n{_contents(blocks)}"
            case "link":
                return block.text.format(block.file)
        return _for_github(block.text)

    return "\n\n".join([f"# {escape(title)}", *(b.marked(write(b)) for b in blocks)]) + "\n"


def code_as_html(source: str) -> str:
    return highlight(source, PythonLexer(), HtmlFormatter(cssclass="code"))


def as_html(title: str, blocks: list[Block], folder: Path, footer: str = "") -> str:
    def caption(text: str) -> str:
        return f"<figcaption>{MARKDOWN.renderInline(text)}</figcaption>"

    def write(block: Block) -> str:
        inside = "\n".join(map(write, block.inside))
        match block.kind:
            case "code":
                return code_as_html(block.text)
            case "figure":
                png = base64.b64encode((folder / block.file).read_bytes()).decode()
                image = f'<img src="data:image/png;base64,{png}" alt="{html.escape(block.label)}">'
                return f"<figure>{image}{caption(block.text)}</figure>"
            case "table":
                return f'<figure class="table">{caption(block.label)}{inside}</figure>'
            case "fold":
                style = "code-fold" if block.label in ("Code", "Check") else "fold"
                summary = f"<summary>{block.label}</summary>"
                return f'<details class="{style}">{summary}{inside}</details>'
            case "contents":
                return f"<nav><strong>Contents</strong>{MARKDOWN.render(_contents(blocks))}</nav>"
            case "link":
                page = block.file.replace("README.md", "report.html")
                beside = (folder / page).exists()  # git keeps only the README.md
                return MARKDOWN.render(block.text.format(page if beside else block.file))
            case "finding":
                return f'<div class="finding">{MARKDOWN.render(block.text)}</div>'
        text = MARKDOWN.render(block.text)
        text = re.sub(r"(?s)<table>.*?</table>", r'<div class="scroll">\g<0></div>', text)
        text = re.sub(r"(<td[^>]*)>(agrees|differs)<", r'\1 class="\2">\2<', text)
        return re.sub(
            r"<(h[23])>(.*?)</h[23]>",
            lambda m: f'<{m[1]} id="{_anchor(html.unescape(m[2]))}">{m[2]}</{m[1]}>',
            text,
        )

    page, body = TEMPLATES.get_template("page.html"), "\n".join(b.marked(write(b)) for b in blocks)
    return page.render(title=title, body=body, code_style=CODE_STYLE, footer=footer)
