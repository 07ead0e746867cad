"""What a reader sees is in the field's words, and not in a dialect of our own."""

import ast
import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DIALECT = {
    r"limits": "confidence interval",
    r"luck|(un)?lucky": "random variation",
    r"doubts|in doubt": "warnings",
    r"wild (record|row|catch|year)\w*": "outlier",
    r"thin years?": "poorly sampled year",
    r"lasting fields?": "spatial field",
    r"yearly fields?": "spatiotemporal field",
    r"growing skill": "effort creep",
    r"prices? (for|of) (a|each) bend": "smoothing parameter",
    r"course of (the|an) index|index's course": "trend",
    r"mean revision": "Mohn's rho",
}


def dialect(text):
    """Code, links' targets and anchors may keep a released name."""
    text = re.sub(r"(?s)(`{3,}).*?\1|`[^`\n]*`|\]\([^)]*\)|<a id=[^>]*>", "", text)
    return [
        f"{found[0].strip()!r}: say {better}"
        for words, better in DIALECT.items()
        if re.search(words, text, re.I)
        for found in re.finditer(rf"(?i)\b({words})\b.{{0,40}}", text)
    ]


def sentences(source):
    """The strings of some code that have three words or more, less released columns' names."""
    nodes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Constant)]
    texts = [node.value for node in nodes if isinstance(node.value, str)]
    return "\n".join(text for text in texts if text.count(" ") > 1 and not text.endswith(", %"))


def words_of(path):
    text = path.read_text("utf-8")
    if path.suffix != ".ipynb":
        return sentences(text) if path.suffix == ".py" else text
    cells = [(cell["cell_type"], "".join(cell["source"])) for cell in json.loads(text)["cells"]]
    code = [source for kind, source in cells if kind == "code" and not source.startswith("%")]
    comments = re.findall(r"# (.*)", "\n".join(code))
    prose = [source for kind, source in cells if kind == "markdown"]
    return "\n".join([*prose, *comments, *map(sentences, code)])


@pytest.mark.parametrize(
    "pattern",
    [
        "notebooks/**/*.ipynb",
        "notebooks/glossary.md",
        "notebooks/editions/*.yml",
        "README.md",
        "docs/*.md",
        "reports/**/README.md",
        "cpue_helpers/**/*.toml",
        "cpue_helpers/running/templates/*.md",
        pytest.param("cpue_helpers/**/*.py", marks=pytest.mark.slow),
    ],
)
def test_no_dialect(pattern):
    # compat/ serves old notebooks, and copies that a user has run are not ours.
    apart = {"compat", "runs", ".ipynb_checkpoints"}
    files = [path for path in ROOT.glob(pattern) if not apart & set(path.relative_to(ROOT).parts)]
    found = {str(path.relative_to(ROOT)): dialect(words_of(path)) for path in files}
    assert files and not {name: words for name, words in found.items() if words}


def test_the_dialect_is_found_in_prose_and_not_in_code():
    assert dialect("It fell (95% limits 2% to 4%).") == [
        "'limits 2% to 4%).': say confidence interval"
    ]
    assert not dialect("`checks.limits` gives ![a figure](figures/limits.png).")


@pytest.mark.parametrize(
    "term", ["Hyperstability", "Overdispersion", "Bycatch", "Preferential sampling"]
)
def test_the_glossary_has_the_terms_that_a_working_group_uses(term):
    assert f"- **{term}**: " in (ROOT / "notebooks" / "glossary.md").read_text("utf-8")
