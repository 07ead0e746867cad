"""A colour means the same in every report."""

import itertools
from collections.abc import Iterable

# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
NOMINAL, STANDARDIZED, PRINTED, TRUTH = "#8c8c8c", "#0072b2", "#e69f00", "#000000"
OTHERS = [STANDARDIZED, "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#5d3a9b", "#8b6b3d"]
MARKERS = "os^DvpX"
_ROLES = dict.fromkeys(["nominal", "observed", "before"], NOMINAL)
_ROLES |= {"printed": PRINTED, "truth": TRUTH}


def role(name: str) -> str | None:
    """The colour that a line has in every report, if its first word gives it one."""
    return _ROLES.get(name.split(" ")[0].strip(",:").lower())


def colours(names: Iterable[str]) -> dict[str, str]:
    others = itertools.cycle(OTHERS)
    return {name: role(name) or next(others) for name in names}
