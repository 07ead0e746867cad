"""A report's two forms, Markdown for a git host and one offline HTML file, from the same blocks."""

import base64
import html
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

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


# What opens a group, what closes one, and the signs before which an equation may be broken.
_TOKENS = re.compile(
    r"(?P<opens>\\left\b\\?.|\\begin\b|[{(\[])|(?P<closes>\\right\b\\?.|\\end\b|[})\]])"
    r"|(?<=\s)(?P<sign>[=+-]|\\(?:approx|times|sim|propto|quad)\b)|\\."
)


def _pieces(latex: str) -> list[str]:
    """An equation, cut before each sign that stands outside every bracket."""
    depth, cuts = 0, [0]
    for token in _TOKENS.finditer(latex):
        depth += bool(token["opens"]) - bool(token["closes"])
        if token["sign"] and not depth and latex[cuts[-1] : token.start()].strip(" =\n"):
            cuts.append(token.start())
    # After an empty group, a sign is spaced as it is between two terms.
    return ["{}" * bool(a) + latex[a:b] for a, b in zip(cuts, [*cuts[1:], None], strict=True)]


def _wrapping(latex: str) -> str:
    """Browsers never break MathML, so a narrow page wraps its pieces, and sets long ones small."""
    pieces = _pieces(latex)
    style = ' class="long"' if max(map(len, pieces)) > 80 else ""
    return f"<span{style}>{''.join(convert(piece, display='block') for piece in pieces)}</span>"


def _mathml(latex: str, options: dict[str, Any]) -> str:
    """MathML is drawn by the browser itself, with no script and no network."""
    block = options["display_mode"]
    mathml = "".join(map(_wrapping, latex.split(r"\qquad"))) if block else convert(latex)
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


# The blocks that `as_markdown` writes in a form of their own. Code comes first: it may hold any.
_WRITTEN = re.compile(
    r"^````python\n(?P<code>(?s:.*?))\n````$"
    r"|^<details><summary>(?P<fold>[^<\n]*)</summary>$|^(?P<end></details>)$"
    r"|^!\[(?P<alt>.*)\]\((?P<png>figures/[\w.+-]+\.png)\)$(?:\n\n(?P<caption>[^\n#<>!].*))?"
    r"|^(?P<label>.*) \[CSV\]\((?P<csv>tables/[\w.+-]+)\)$(?:\n(?P<rows>(?:\n\|.*)+))?"
    r'|^<a id="(?P<anchor>[\w.+-]+)"></a>$'
    r"|^(?P<contents>\*\*Contents\*\*)\n(?:\n- .*)*"
    r"|^(?P<finding>\*\*Finding\.\*\* .*\n\n\*\*Data\.\*\* .*)",
    re.MULTILINE,
)


def from_markdown(page: str) -> list[Block]:
    """The blocks that `as_markdown` was given. Git keeps only that form of a report."""
    page = page.partition("\n")[2]
    nest, start = [Block("fold")], 0

    def add_text(text: str) -> None:
        text = re.sub(r"(?s)```math\n\s*(.+?)\s*```", r"$$\1$$", text.strip("\n"))
        nest[-1].inside += [Block("text", re.sub(r"\$`(.+?)`\$", r"$\1$", text))] * bool(text)

    for found in _WRITTEN.finditer(page):
        add_text(page[start : found.start()])
        start, blocks = found.end(), nest[-1].inside
        if found["code"] is not None:
            blocks.append(Block("code", found["code"]))
        elif found["fold"] is not None:
            nest.append(Block("fold", label=found["fold"]))
            of_table = blocks and blocks[-1].kind == "table" and not blocks[-1].inside
            (blocks[-1].inside if of_table else blocks).append(nest[-1])
        elif found["end"]:
            nest = nest[:-1] or nest
        elif found["anchor"]:
            blocks.append(Block("text", anchor=found["anchor"]))
        elif found["png"]:
            alt = html.unescape(re.sub(r"\\(.)", r"\1", found["alt"]))
            blocks.append(Block("figure", found["caption"] or "", found["png"], alt))
        elif found["csv"]:
            rows = [Block("text", found["rows"].strip())] if found["rows"] else []
            blocks.append(Block("table", "", found["csv"], found["label"], rows))
        else:
            blocks.append(Block("finding", found[0]) if found["finding"] else Block("contents"))
    add_text(page[start:])
    return nest[0].inside


def code_as_html(source: str) -> str:
    return highlight(source, PythonLexer(), HtmlFormatter(cssclass="code"))


def as_html(title: str, blocks: list[Block], folder: Path, footer: str = "", bar: str = "") -> str:
    """`bar` is a line of Markdown links, for the top of the page."""

    def caption(text: str) -> str:
        return f"<figcaption>{MARKDOWN.renderInline(text)}</figcaption>"

    def write(block: Block) -> str:
        inside = "\n".join(map(write, block.inside))
        match block.kind:
            case "code":
                return code_as_html(block.text)
            case "figure" if not (folder / block.file).is_file():
                return MARKDOWN.render(f"{block.text} *Its file is missing.*")
            case "figure":
                png = base64.b64encode((folder / block.file).read_bytes()).decode()
                image = f'<img src="data:image/png;base64,{png}" alt="{html.escape(block.label)}">'
                return f"<figure>{image}{caption(block.text)}</figure>"
            case "table":
                link = f" [CSV]({quote(block.file)})" * (folder / block.file).is_file()
                return f'<figure class="table">{caption(block.label + link)}{inside}</figure>'
            case "fold":
                style = "code-fold" if block.label in ("Code", "Check") else "fold"
                summary = f"<summary>{block.label}</summary>"
                return f'<details class="{style}">{summary}{inside}</details>'
            case "contents":
                return f"<nav><strong>Contents</strong>{MARKDOWN.render(_contents(blocks))}</nav>"
            case "link":
                return MARKDOWN.render(block.text.format(block.file))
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

    def to_page(link: re.Match[str]) -> str:
        """Another report's page, or its Markdown if that is all there is, or else no link."""
        found = [f for f in ("report.html", "README.md") if (folder / link[1] / f).exists()]
        return f'<a href="{link[1]}/{found[0]}{link[2]}">{link[3]}</a>' if found else link[3]

    body = "\n".join(block.marked(write(block)) for block in blocks)
    body = re.sub(r'<a href="(\.\./[\w.+-]+)/README\.md([^"]*)">(.*?)</a>', to_page, body)
    return TEMPLATES.get_template("page.html").render(
        title=title, body=body, code_style=CODE_STYLE, footer=footer, bar=MARKDOWN.renderInline(bar)
    )
