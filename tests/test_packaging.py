import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def test_conda_and_make_install_the_same_things(root):
    *conda, pip = yaml.safe_load((root / "environment.yml").read_text())["dependencies"]
    by_make = re.findall(r'install --quiet (-c \S+) -e "(\S+)"', (root / "Makefile").read_text())[
        -1
    ]
    assert pip["pip"] == [by_make[0], f"-e {by_make[1]}"]
    oldest = tomllib.loads((root / "pyproject.toml").read_text())["project"]["requires-python"]
    assert conda == [f"python={oldest.removeprefix('>=')}", "pip"]


def test_every_dependency_is_pinned_within_its_range(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    lines = re.findall(
        r"^([\w.-]+)==([\w.]+)", (root / "constraints.txt").read_text(), re.MULTILINE
    )
    pins = {canonicalize_name(name): version for name, version in lines}
    for text in sum(project["optional-dependencies"].values(), project["dependencies"]):
        wanted = Requirement(text)
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier, text


@pytest.mark.slow
def test_the_wheel_runs_outside_the_checkout(root, logbook, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root)
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "cpue_helpers/bundled/data/ocean/temperature.nc" in names
    assert "cpue_helpers/bundled/notebooks/editions/albacore_iccat.yml" in names
    assert not any("external" in name or "checkpoint" in name for name in names)

    # A new environment that borrows the dependencies, to spare the test a download. A folder named
    # in a .pth file does not have its own .pth files read, so the checkout stays out of sight.
    venv.create(tmp_path / "env")
    scripts = tmp_path / "env" / Path(sysconfig.get_path("scripts")).name
    run(sys.executable, "-m", "pip", "--python", scripts / "python", "install", "--no-deps", wheel)
    site = run(scripts / "python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))")
    Path(site.strip(), "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    assert "env" in run(
        scripts / "python", "-c", "import cpue_helpers as c; print(c.__file__)"
    ).split("/")

    logbook(0.9, 500).to_csv(tmp_path / "sets.csv", index=False)
    run(scripts / "cpue", "run", "standardize", "-p", "data", "sets.csv", "--word")
    report = tmp_path / "runs" / "standardize"
    assert " fell " in (report / "report.html").read_text(encoding="utf-8")
    assert zipfile.is_zipfile(report / "report.docx")
