"""Writing a report's folder without destroying anything that is not the report's own."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpue_helpers.errors import InputError

SUMMARY = "summary.json"  # marks a folder as ours, and lists the files that we wrote there
WRITER = "cpue-notebooks"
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


def _own_files(folder: Path) -> set[Path]:
    summary = summary_of(folder)
    names = {SUMMARY, *_RENDERED, *summary.get("files", [])} if summary else set()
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


def replace_folder(target: Path, staged: Path) -> None:
    """Swap a finished report in, carrying over any files that the user kept in the old one."""
    check_replaceable(target)
    earlier = staged.with_name(staged.name + "-earlier")
    if target.exists():
        for file in set(target.rglob("*")) - _own_files(target):
            copy = staged / file.relative_to(target)
            if file.is_symlink() or file.is_file():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy = copy.with_name("kept-" + copy.name) if copy.exists() else copy
                shutil.copy2(file, copy, follow_symlinks=False)
        target.rename(earlier)
    try:
        staged.rename(target)
    finally:
        if earlier.exists() and not target.exists():
            earlier.rename(target)
    shutil.rmtree(earlier, ignore_errors=True)
