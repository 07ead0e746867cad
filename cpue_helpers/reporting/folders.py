"""Writing a report's folder without destroying anything that is not the report's own."""

import hashlib
import itertools
import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpue_helpers.core.errors import InputError, listed

SUMMARY = "summary.json"  # marks a folder as ours, and lists the files that we wrote there
WRITER = "cpue-notebooks"
PAPER = "report.docx"  # ours only until its author edits it
_RENDERED = ["README.md", "report.html", "report.ipynb"]


def summary_of(folder: Path) -> dict[str, Any]:
    """A report folder's summary; empty if it is not one of ours."""
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return summary if isinstance(summary, dict) and summary.get("written_by") == WRITER else {}


def as_json(content: Any) -> str:
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def _checksum(file: Path) -> str:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError:
        return ""


def add_paper(folder: Path, content: bytes) -> None:
    """Put a working paper among a finished run's files, with what will show if it is edited."""
    summary = summary_of(folder)
    if (folder / PAPER).exists() and folder / PAPER not in _own_files(folder):
        (folder / PAPER).rename(_free(folder / PAPER, "kept"))
    (folder / PAPER).write_bytes(content)
    summary["files"] = sorted({*summary["files"], PAPER})
    summary["paper_sha256"] = _checksum(folder / PAPER)
    (folder / SUMMARY).write_bytes(as_json(summary).encode())


def _free(path: Path, prefix: str) -> Path:
    """A name beside `path` that nothing has: kept-a.csv, else kept-2-a.csv, and so on."""
    prefixes = itertools.chain([prefix], (f"{prefix}-{n}" for n in itertools.count(2)))
    paths = (path.with_name(f"{each}-{path.name}") for each in prefixes)
    return next(each for each in paths if not each.exists() and not each.is_symlink())


def _in_use(folder: Path) -> list[str]:
    """The files that Excel or Word has open. Windows lets nobody else write to those."""
    held = []
    for file in sorted(folder.rglob("*")):
        # A read-only file is not in use, and ~$ marks Office's own note of who has one open.
        if file.is_file() and file.stat().st_mode & 0o200 and not file.name.startswith("~$"):
            try:
                file.open("r+b").close()
            except PermissionError:
                held.append(file.relative_to(folder).as_posix())
    return held


def _own_files(folder: Path) -> set[Path]:
    summary = summary_of(folder)
    names = {SUMMARY, *_RENDERED, *summary.get("files", [])} if summary else set()
    if PAPER in names and _checksum(folder / PAPER) != summary.get("paper_sha256"):
        names.remove(PAPER)
    return {file for file in folder.rglob("*") if file.relative_to(folder).as_posix() in names}


def write_files(folder: Path, files: Mapping[str, str | bytes], summary: Mapping[str, Any]) -> None:
    """Put a run's files in place of the last run's."""
    files = {**files, SUMMARY: as_json({"written_by": WRITER, **summary, "files": sorted(files)})}
    earlier = _own_files(folder)
    for name in files:
        if (folder / name).exists() and folder / name not in earlier:
            raise InputError(
                f"{folder / name} is not from an earlier run. Choose another `output_dir`."
            )
    if held := [name for name in _in_use(folder) if folder / name in earlier] if earlier else []:
        raise InputError(f"Close {listed(held)} in {folder}, and run this again.")
    for file in earlier:
        file.unlink()
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)


def check_replaceable(target: Path) -> None:
    if target.exists() and not summary_of(target) and (target.is_file() or any(target.iterdir())):
        raise InputError(
            f"{target} was not written by cpue and is left alone. Choose another --out."
        )


def replace_folder(target: Path, staged: Path) -> list[Path]:
    """Swap a finished report in, carrying over any files that the user kept in the old one.

    Returns those that had to take a new name.
    """
    check_replaceable(target)
    earlier = staged.with_name(staged.name + "-earlier")
    try:
        renamed = _carry_over(target, staged)
        if target.exists():
            target.rename(earlier)
        staged.rename(target)
    except PermissionError:  # Windows will not rename a folder while anything in it is open
        spare = shutil.copytree(staged, _free(target, "new"), symlinks=True)
        held = listed(_in_use(target)) or "any file or window that is open there"
        raise InputError(
            f"{target} is in use, and is left as it was. The new report is in {spare}. To replace "
            f"the old one, close {held} and run this again."
        ) from None
    finally:
        if earlier.exists() and not target.exists():
            earlier.rename(target)
    shutil.rmtree(earlier, ignore_errors=True)
    return renamed


def _carry_over(target: Path, staged: Path) -> list[Path]:
    theirs = sorted(set(target.rglob("*")) - _own_files(target))
    copies = {f: staged / f.relative_to(target) for f in theirs if f.is_symlink() or f.is_file()}
    renamed = []
    # Those that keep their names go first, so that no new name can take one of theirs.
    for file, copy in sorted(copies.items(), key=lambda pair: pair[1].exists()):
        copy.parent.mkdir(parents=True, exist_ok=True)
        if copy.exists():
            copy = _free(copy, "kept")
            renamed.append(target / copy.relative_to(staged))
        shutil.copy2(file, copy, follow_symlinks=False)
    return renamed
