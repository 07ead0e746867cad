"""The answer to each exercise that has one, and the numbers that its likely mistakes give."""

import tomllib
from pathlib import Path
from typing import NamedTuple


class Key(NamedTuple):
    right: float
    within: float
    mistakes: dict[float, str]


_KEYS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
ANSWERS = {name: Key(k["right"], k["within"], dict(k["mistakes"])) for name, k in _KEYS.items()}
