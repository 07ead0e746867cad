"""Numbers and lists as they are written in a sentence."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd


def number(value: float, digits: int = 3) -> str:
    """A number to so many significant digits, with no exponent and a true minus sign."""
    if not np.isfinite(value):
        return "∞" if value == np.inf else "–"
    return fixed(value, places_for(abs(value), digits))


def span(values: Iterable[float], digits: int = 3) -> str:
    """The range of some numbers, as "1.25 to 1.42", or one number if they round alike."""
    known = pd.Series(list(values), dtype=float)
    ends = known[np.isfinite(known)].agg(["min", "max"])
    if ends.hasnans:
        return "–"
    coarse, fine = (places_for(size, digits) for size in (ends.abs().max(), ends.abs().min()))
    places = min(max(fine, coarse), coarse + 1)
    return " to ".join(dict.fromkeys(fixed(end, places) for end in ends))


def percent(share: float) -> str:
    """A share in whole percent, with a decimal where that would hide it."""
    if 0 < abs(share) < 0.001:
        return "under 0.1%"
    return f"{number(100 * share, 2)}%"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def join(items: Iterable[object], empty: str = "none", last: str = "and") -> str:
    names = [str(item) for item in items]
    if len(names) > 12:
        names = [*names[:10], f"{len(names) - 10:,} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]])) or empty


def count(n: float, noun: str) -> str:
    return f"{n:,.0f} {noun}{'' if n == 1 else 's'}"


def rate(slope: float) -> str:
    """A slope on the log scale as a signed change a year."""
    return f"{100 * np.expm1(slope):+.1f}%".replace("-", "−") if np.isfinite(slope) else "–"


def rates(percentages: pd.Series) -> str:
    """The range of some trends, each in percent a year."""
    return " to ".join(dict.fromkeys(map(rate, np.log1p(percentages.agg(["min", "max"]) / 100))))


def places_for(size: float, digits: int) -> int:
    return max(digits - 1 - int(np.floor(np.log10(float(f"{size:.{digits}g}")))), 0) if size else 0


def fixed(value: float, places: int) -> str:
    return f"{value:z,.{places}f}".replace("-", "−").replace("inf", "∞")


def capital(text: str) -> str:
    """For the start of a sentence. A file's name keeps its case."""
    return text if re.match(r"\S+\.\w", text) else text[:1].upper() + text[1:]
