import io
import json
import zipfile
from types import SimpleNamespace

import docx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.text import Text
from numpy.testing import assert_allclose
from PIL import Image

import cpue_helpers
from cpue_helpers import InputError, Records, diagnostics
from cpue_helpers.reporting.folders import add_paper, replace_folder, write_files
from cpue_helpers.reporting.word import figures, models, write_paper
from cpue_helpers.reporting.word.privacy import Privacy

BOATS = [f"Zq Hull {letter}" for letter in "ABCDEFGH"]


@pytest.fixture
def sets(logbook):
    """Two vessels alone fished in 2004, and one alone in the far north."""
    sets = logbook(0.9, 900).assign(vessel=np.resize(BOATS, 900), area="Main")
    sets.loc[sets["lat"] < -4, "area"] = "South"
    sets.loc[sets["lat"] > 4, "area"] = "North"
    sets.loc[sets["year"] == 2004, "vessel"] = np.resize(BOATS[:2], (sets["year"] == 2004).sum())
    sets.loc[:3, ["lat", "area", "vessel"]] = [32, "Zq Bank", BOATS[0]]
    return sets


@pytest.fixture
def paper(analyse, monkeypatch, tmp_path):
    """A notebook's paper. Its figures are not drawn, which is slow, but kept to be looked into."""
    drawn, png = [], io.BytesIO()
    Image.new("RGB", (30, 10)).save(png, "png")
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda figure, file, **_: (drawn.append(figure), file.write(png.getvalue())),
    )

    def write(name, sets, **given):
        sets.to_csv(tmp_path / "sets.csv", index=False)
        run = analyse(name, tmp_path / "sets.csv", **given)
        write_paper()
        return SimpleNamespace(**vars(opened(run.folder)), run=run, figures=drawn)

    return write


def opened(folder):
    document, archive = (
        docx.Document(folder / "report.docx"),
        zipfile.ZipFile(folder / "report.docx"),
    )
    rows = [[[cell.text for cell in row.cells] for row in t.rows] for t in document.tables]
    return SimpleNamespace(
        document=document,
        archive=archive,
        xml="".join(archive.read(n).decode() for n in archive.namelist() if n.endswith(".xml")),
        text="\n".join(paragraph.text for paragraph in document.paragraphs),
        tables=[pd.DataFrame(table[1:], columns=table[0]) for table in rows],
    )


def privacy_of(records):
    return Privacy([records], records)


def test_the_command_writes_a_paper_that_word_can_edit(cpue, logbook, tmp_path):
    logbook(0.9, 400).to_csv(tmp_path / "sets.csv", index=False)
    title = "<w:b/> $x^2$ *y* & z"
    given = ["-p", "data", "sets.csv", "-p", "terms", "year", "-p", "title", title]
    given += ["-p", "authors", "[First author, Second author]", "-p", "document", "Paper 1"]
    cpue("run", "shark_glm", *given, "--word", cwd=tmp_path)
    folder = tmp_path / "runs" / "shark_glm"
    paper, styled = opened(folder), {}
    assert "report.docx" in json.loads((folder / "summary.json").read_text("utf-8"))["files"]
    assert "write_paper" not in (folder / "README.md").read_text("utf-8")
    for paragraph in paper.document.paragraphs:
        styled.setdefault(paragraph.style.name, []).append(paragraph.text)
    assert styled["Title"] == [title] and "3. Methods" in styled["Heading 1"]
    assert styled["Author"] == ["First author and Second author", "[Affiliation]"]
    assert styled["Document Number"] == ["Paper 1"]
    assert len(styled["Caption"]) == len(paper.tables) + len(paper.document.inline_shapes)
    assert "<m:oMath" in paper.xml and "SEQ Figure" in paper.xml
    assert "is known to name the vessels" in paper.text
    for name in [name for name in paper.archive.namelist() if name.endswith(".png")]:
        assert round(Image.open(paper.archive.open(name)).info["dpi"][0]) == 300
    index = pd.read_csv(folder / "tables" / "index.csv")
    assert_allclose(paper.tables[1]["Standardized"].astype(float), index["index"], atol=0.005)
    assert_allclose(paper.tables[1]["CV"].astype(float), index["se_log"], rtol=0.02)


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("shark_glm", {"terms": "year + area + vessel"}),
        ("swordfish_glm", {"terms": "year + quarter + area:vessel"}),
        ("hayasi_honma", {"replicates": 100}),
        ("laurec_le_gall", {}),
        ("standardize", {"terms": "year + area + (1|vessel)"}),
    ],
)
@pytest.mark.parametrize("folder", ["notebooks", "tests/released/0.2.0"])
def test_nothing_confidential_reaches_a_paper(paper, sets, root, folder, name, given):
    sets.loc[10, "vessel"] = BOATS[2].upper()
    made = paper(
        str(root / folder / f"{name}.ipynb"), sets, where=f"vessel != '{BOATS[-1]}'", **given
    )
    drawn = [text.get_text() for figure in made.figures for text in figure.findobj(Text)]
    assert "zq " not in " ".join([made.xml, *drawn]).lower()
    assert "fewer than three vessels" in made.text
    assert all("2004" not in set(table.get("Year", [])) for table in made.tables)
    lines = [line for figure in made.figures for ax in figure.axes for line in ax.lines]
    assert not any(
        ((xy[:, 0] == 2004) & np.isfinite(xy[:, 1])).any()
        for xy in (line.get_xydata() for line in lines)
    )
    listed = [p for p in made.document.paragraphs if p.style.name == "List Bullet"]
    assert len(listed) == len(made.run.warnings)
    if name in ("hayasi_honma", "laurec_le_gall"):
        assert "To keep the records confidential" in made.text


def test_vessels_under_a_header_that_we_do_not_know_are_not_listed(paper, sets):
    names = np.resize(["Kestrel", "Girl Rona", "Good Hope"], len(sets))
    table = sets[["year", "month", "hooks", "catch"]].assign(Fartyg=names)
    text = paper("standardize", table).xml
    assert "Fartyg" in text and "Kestrel" not in text and "could be names" in text


def test_a_map_leaves_out_the_ground_of_one_vessel(sets):
    def northmost(records):
        figure, _ = figures.effort_map(Records.of(records).table, "hooks", privacy_of(records))
        return max(path.vertices[:, 1].max() for path in figure.axes[0].collections[0].get_paths())

    assert northmost(sets) < 20 < northmost(sets.drop(columns="vessel"))


def test_a_vessels_number_is_withheld_and_other_numbers_are_not(sets):
    privacy = privacy_of(sets.assign(vessel=np.resize([1, 2, 7, 900], 900)))
    said = privacy.text("`vessel` 7 and 2 have 3 of 900 records, which moves 2 years.")
    assert said == "`vessel` [withheld] have few of 900 records, which moves 2 years."
    assert privacy.text("vessel 7 with area 2") == "vessel [withheld] with area 2"


def test_the_warnings_as_they_are_worded_give_away_no_small_cell(sets):
    """`Privacy.text` finds the counts in these warnings by their words, which may change."""
    sets = pd.concat([sets[sets["year"] != 2004], sets[sets["year"] == 2004].head(3)])
    sets.loc[:3, "catch"] *= 30
    notes = diagnostics.pitfalls(cpue_helpers.fit(sets, "year + area")).notes
    raw, said = " ".join(map(str, notes)), " ".join(map(privacy_of(sets).note, notes))
    for secret in ("Zq Bank", "3 records", "has 4 of"):
        assert secret in raw and secret not in said


def test_a_vessel_that_was_screened_out_is_not_named(paper, sets):
    sets.loc[4:9, ["vessel", "lat"]] = ["Qx Lost", -60]
    regions = {"Main": "lat > -30"}
    assert "Qx Lost" not in paper("hayasi_honma", sets, regions=regions, title="Qx Lost").xml


def test_a_paper_cites_what_it_uses(paper, sets):
    text = paper("shark_glm", sets, terms="year + quarter").text
    assert "Bentley, N." in text and "Matsunaga, H." in text and "Hayasi, S." not in text


def test_a_name_on_an_axis_keeps_a_figure_out(sets):
    figure, (ax,) = figures.panels([BOATS[0]])
    assert figures.printed(figure, privacy_of(sets)) and ax.get_title() == "[withheld]"
    ax.plot(BOATS[:2], [1, 2])
    assert figures.printed(figure, privacy_of(sets)) is None


def test_two_vessels_are_too_few_for_a_paper(paper, sets):
    with pytest.raises(InputError, match="No year was fished by three vessels"):
        paper("laurec_le_gall", sets.assign(vessel=np.resize(BOATS[:2], 900)))


def test_deviance_and_coefficients_agree_with_statsmodels(ragged):
    records = ragged(1)
    fit = cpue_helpers.fit(records, "year + gear")
    family = sm.families.NegativeBinomial(alpha=1 / fit.theta)
    theirs = smf.glm(
        "catch ~ C(year) + C(gear)", records, exposure=records["hooks"], family=family
    ).fit()
    assert_allclose(models.deviance_table(fit)[0]["Deviance"].iloc[-1], theirs.deviance, rtol=1e-6)
    ours = models.coefficients(fit, privacy_of(records))[0]["Coefficient"].to_numpy()
    assert_allclose(ours[1:] - ours[0], theirs.params.iloc[-2:], atol=1e-5)


def test_a_lognormal_models_deviance_is_its_sum_of_squares(ragged):
    records = ragged(1)
    theirs = smf.ols("np.log(1000 * catch / hooks + 1) ~ C(year) + C(gear)", records).fit()
    table = models.deviance_table(cpue_helpers.fit(records, "year + gear", "lognormal"))[0]
    assert_allclose(table["Deviance"].iloc[[0, -1]], [theirs.centered_tss, theirs.ssr])


def test_a_small_target_cluster_is_withheld(paper, sets):
    sets["other"] = np.where(sets["vessel"] == BOATS[3], 50 * sets["catch"] + 50, 0)
    made = paper("standardize", sets, species="catch", targets="catch, other")
    assert "the mix of species in each cluster" in made.text.split("we do not show")[1]


def test_a_slope_is_listed_with_its_error(ragged):
    records = ragged(1).assign(depth=lambda rows: np.resize(np.arange(20.0, 90), len(rows)))
    fit = cpue_helpers.fit(records, "year + log(depth)", "lognormal")
    theirs = smf.ols("np.log(1000 * catch / hooks + 1) ~ C(year) + np.log(depth)", records).fit()
    ours = models.coefficients(fit, privacy_of(records))[0][["Coefficient", "se"]].iloc[0]
    assert_allclose(ours, [theirs.params.iloc[-1], theirs.bse.iloc[-1]], rtol=0.01)


def test_a_rerun_replaces_a_paper_only_if_nobody_has_edited_it(tmp_path):
    def rerun(content):
        write_files(tmp_path / "staged", {}, {})
        if content:
            add_paper(tmp_path / "staged", content)
        replace_folder(tmp_path / "run", tmp_path / "staged")
        return {file.name: file.read_bytes() for file in (tmp_path / "run").glob("*.docx")}

    rerun(b"1")
    assert rerun(b"2") == {"report.docx": b"2"}
    (tmp_path / "run" / "report.docx").write_bytes(b"edited")
    assert rerun(b"") == {"report.docx": b"edited"}
    assert rerun(b"3") == {"report.docx": b"3", "kept-report.docx": b"edited"}
    (tmp_path / "run" / "report.docx").write_bytes(b"again")
    assert sorted(rerun(b"4").values()) == [b"4", b"again", b"edited"]


def test_the_finding_gives_no_ratio_to_a_withheld_year(paper, logbook):
    sets = logbook(1, 1200).assign(vessel=lambda sets: "Boat " + (sets.index % 6).astype(str))
    assert "Its highest year" in paper("shark_glm", sets).text
    alone = sets["year"] == 2004
    sets.loc[alone, "vessel"], sets.loc[alone, "catch"] = "Boat 0", 3 * sets["catch"][alone]
    text = paper("shark_glm", sets).text
    assert "showed no clear trend" in text and "highest" not in text
