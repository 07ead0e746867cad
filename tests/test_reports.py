"""The notebooks as they ship: run once, then read as files and in a browser."""

import json
import re
from urllib.parse import unquote

import nbformat
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from cpue_helpers.reporting.prose import escape
from cpue_helpers.running.jobs import editions, find_job, notebooks

PAPERS = [name for name in notebooks() if name not in ("compare_methods", "standardize")]
FIT = "series family terms n parameters aic theta"
COLUMNS = {
    "laurec_le_gall": {"seasonal": "series month factor"},
    "swordfish_glm": {"year_effects": "series year parameter se relative_cpue", "fit": FIT},
    "shark_glm": {"fit": FIT},
    "hayasi_honma": {
        "availability": "season availability",
        "effort": "year nominal_effort effective_effort effectiveness intensity",
    },
}
# In full, compare_methods takes as long as the rest together, so `make test` gives it fewer trials.
QUICK = [name for name in notebooks() if name != "compare_methods"]
_made = {}


def reports(quick):
    """Every report. Tests of one share a worker, so that it is made only once."""
    return [
        pytest.param(
            name, marks=[pytest.mark.xdist_group(name), *[pytest.mark.quick] * (name in quick)]
        )
        for name in notebooks() + editions()
    ]


REPORTS = reports(QUICK)


@pytest.fixture
def report(name, cpue, public, tmp_path_factory):
    if name not in _made:
        job = find_job(name)
        files = [public(path.name) for path in job.files] if job.get else []
        env = {"CPUE_DATA": str(files[0].parent)} if files else {}
        folder = tmp_path_factory.mktemp(name)
        cpue("run", name, cwd=folder, env=env)
        _made[name] = folder / "reports" / name
    return _made[name]


@pytest.mark.parametrize("name", REPORTS)
def test_the_committed_report_is_not_stale(name, report, root):
    committed = root / "reports" / name
    for part in ["tables", "figures"]:
        assert {p.name for p in (report / part).iterdir()} == {
            p.name for p in (committed / part).iterdir()
        }
    for table in (report / "tables").iterdir():
        fresh, old = pd.read_csv(table), pd.read_csv(committed / "tables" / table.name)
        assert_frame_equal(
            fresh, old, rtol=1e-5, atol=1e-8, obj=f"{table.name} (run make reports editions)"
        )
    # Digits are left to the tables, where the last of them may differ between machines.
    texts = [(folder / "README.md").read_text("utf-8") for folder in (report, committed)]
    words = [re.sub(r"[\d.,−]|.*\[its lesson\].*", "", text) for text in texts]
    assert words[0] == words[1]


@pytest.mark.parametrize("name", REPORTS)
def test_the_public_tables_and_exports(name, report):
    notebook = find_job(name).notebook.stem
    index = "series year index lower upper se_log n cv nominal"
    expected = {"index": index, "screening": "reason rows"}
    expected |= (
        {"claims": "source claim printed ours evidence verdict"} if notebook in PAPERS else {}
    )
    for table, columns in (expected | COLUMNS.get(notebook, {})).items():
        assert list(pd.read_csv(report / "tables" / f"{table}.csv")) == columns.split()
    usable = pd.read_csv(report / "tables" / "index.csv").query("index > 0")
    assert (usable["se_log"] > 0).all() and usable.eval("lower < upper").all()

    *lines, end = (report / "exports" / "stock_synthesis.dat").read_text().splitlines()
    rows = pd.DataFrame([line.split() for line in lines]).astype(float)
    assert end == "-9999 0 0 0 0" and rows.shape == (len(usable), 5)
    assert not rows.duplicated([0, 1, 2]).any() and (rows[[3, 4]] > 0).all(axis=None)
    cpue, se = (pd.read_csv(report / "exports" / f"jabba_{part}.csv") for part in ("cpue", "se"))
    assert cpue.columns[0] == "Year" and (cpue["Year"].diff()[1:] == 1).all()
    assert_frame_equal(cpue.isna(), se.isna())


@pytest.mark.parametrize("name", REPORTS)
def test_every_cell_ran_without_a_stray_warning(name, report):
    cells = [c for c in nbformat.read(report / "report.ipynb", 4).cells if c.cell_type == "code"]
    solutions = sum("solution" in cell.metadata.get("tags", []) for cell in cells)
    assert solutions >= 3 if name in notebooks() else solutions == 0
    assert all(cell.execution_count for cell in cells)
    assert not [o.text for cell in cells for o in cell.outputs if o.get("name") == "stderr"]
    prose = re.sub(r"(?s)````.*?````", "", (report / "README.md").read_text("utf-8"))
    prose = re.sub(r"(?s)<summary>Hint</summary>.*?</details>", "", prose)  # these quote code
    assert not re.findall(r"\bnan\b|np\.\w+\(|\d\.\d{7}", prose)


@pytest.mark.parametrize("name", REPORTS)
def test_the_page_says_things_once_and_in_order(name, report):
    text = re.sub(r"(?s)````.*?````", "", (report / "README.md").read_text("utf-8"))
    finding = json.loads((report / "summary.json").read_text("utf-8"))["finding"]
    assert len(finding.split()) <= 60 and text.count(escape(finding)) == 1
    assert not re.findall(r"\b(BET|YFT|BUM|SWO|BSH|SMA|ALB|SKJ)\b|\w_\w", finding)
    for kind in ["Figure", "Table"]:
        numbers = [int(n) for n in re.findall(rf"(?m)^\*\*{kind} (\d+)", text)]
        assert numbers and numbers == list(range(1, len(numbers) + 1))
    headings = re.findall(r"(?m)^#+ (.+)", text)
    assert len(headings) == len(set(headings))
    for section in text.split("\n## ")[1:]:
        usual = re.findall(r"(?m)^\*Evidence: (.+?)(?:, unless a caption differs)?\.\*$", section)
        assert len(usual) <= 1 and not any(f" *Evidence: {kind}.*" in section for kind in usual)
    assert headings[-1] == "References" and "*Opened, as a scan" in text.split("## References")[1]
    assert ("**No warnings.**" in text) != ("**Read before using these results**" in text)
    assert "give Stock Synthesis" not in text
    assert ("The idea" in headings) == (name in notebooks()) == ("[its lesson]" not in text)


@pytest.mark.quick
def test_the_comparison_of_methods_with_few_trials(cpue, tmp_path):
    name = "compare_methods"
    cpue("run", name, "-p", "trials", "2", cwd=tmp_path)
    test_the_public_tables_and_exports(name, tmp_path / "runs" / name)
    test_every_cell_ran_without_a_stray_warning(name, tmp_path / "runs" / name)
    test_the_page_says_things_once_and_in_order(name, tmp_path / "runs" / name)


@pytest.mark.parametrize("name", reports(quick=[]))
def test_the_page_works_offline_and_on_a_phone(name, report, browser):
    page, requests = browser.new_page(viewport={"width": 375, "height": 700}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((report / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(list((report / "figures").iterdir())) + 1 and min(widths) > 0
    if name in PAPERS:
        assert page.locator(".math.block > span").first.bounding_box()["height"] > 15
    assert "$" not in page.inner_text("main")
    assert all(
        page.locator(f"[id='{unquote(link.get_attribute('href')[1:])}']").count()
        for link in page.locator("a[href^='#']").all()
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.close()


@pytest.mark.parametrize("name", PAPERS)
def test_a_simulation_never_confirms_a_claim_about_a_fishery(name, root):
    claims = pd.read_csv(root / "reports" / name / "tables" / "claims.csv")
    assert set(claims["verdict"]) <= {"agrees", "differs", "not comparable", "not testable"}
    settled = claims.query("evidence == 'simulation' and verdict != 'not testable'")
    assert settled.empty


def test_the_front_page_lists_every_report_and_the_folder_is_small(root):
    front = (root / "reports" / "README.md").read_text("utf-8")
    size = 0
    for name in notebooks() + editions():
        assert f"({name}/README.md)" in front
        files = json.loads((root / "reports" / name / "summary.json").read_text("utf-8"))["files"]
        kept = [file for file in files if file.startswith(("tables/", "figures/"))]
        size += sum(
            (root / "reports" / name / file).stat().st_size for file in [*kept, "README.md"]
        )
    assert size < 25e6
