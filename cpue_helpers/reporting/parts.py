"""A notebook's cells: the part that each belongs to, and the parameters that they declare."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from cpue_helpers.core.errors import InputError
from cpue_helpers.reporting.parameters import Parameter, declared

PARTS = ("idea", "analysis", "paper", "exercises")
LESSON = ("idea", "exercises")
Cell = Mapping[str, Any]


def tags(cell: Cell) -> set[str]:
    return set(cell.get("metadata", {}).get("tags", []))


def has_parts(cells: Sequence[Cell]) -> bool:
    return any({"analysis", "parameters"} <= tags(cell) for cell in cells)


def parts_of(cells: Sequence[Cell]) -> list[str]:
    """Each cell's part; empty before the first. A cell with no tag goes with the one above it."""
    found, part = [], ""
    for cell in cells if has_parts(cells) else []:
        part = next((name for name in PARTS if name in tags(cell)), part)
        found.append(part)
    return found or [""] * len(cells)


def parameters_of(path: Path) -> dict[str, Parameter]:
    try:  # as plain JSON, since every kernel comes here and nbformat is slow to import
        cells = json.loads(path.read_text("utf-8-sig"))["cells"]
        source = "\n".join("".join(cell["source"]) for cell in cells if "parameters" in tags(cell))
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is not a Jupyter notebook.") from None
    try:
        # A notebook of someone's own may mean something else by `model` or `years`.
        return declared(source, by_name=has_parts(cells))
    except SyntaxError as error:
        raise InputError(f"The parameters cell of {path}: {error}.") from None
