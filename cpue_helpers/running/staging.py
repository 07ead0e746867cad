"""The hidden folder in which a report is made, and what a killed run leaves of it."""

import os
import re
import shutil
import uuid
from pathlib import Path

import psutil

from cpue_helpers.core.errors import InputError


def stage(target: Path) -> Path:
    """A new folder beside the report's. Its name holds the process that is using it."""
    staged = target.with_name(f".{target.name}-cpue{os.getpid()}-{uuid.uuid4().hex[:8]}")
    try:
        staged.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"Nothing can be written in {target.parent}: {error.strerror}.") from None
    return staged


def clear_leftovers(target: Path) -> None:
    """Remove the folders of runs that are over, but put back a report that one had set aside."""
    for path in sorted(target.parent.glob(".*")):
        found = re.fullmatch(r"\.(.+?)(?:-cpue(\d+))?-[0-9a-f]{8}(-earlier)?", path.name)
        if not found or not path.is_dir():
            continue
        name, process, earlier = found.groups()
        # Release 0.1.0 named no process, so only a folder for this very report is surely ours.
        if psutil.pid_exists(int(process)) if process else name != target.name:
            continue
        if earlier and not (target.parent / name).exists():
            path.rename(target.parent / name)
        else:
            shutil.rmtree(path, ignore_errors=True)
