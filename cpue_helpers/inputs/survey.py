"""A short account of a file that has been read, for `cpue check`."""

import re
import shlex
from collections.abc import Mapping, Sequence

from cpue_helpers.core.errors import listed
from cpue_helpers.inputs.columns import LABELS
from cpue_helpers.inputs.reading import Reading

REMARKS = "What was guessed, joined or filled"


def survey(reading: Reading) -> dict[str, dict[str, str]]:
    """Facts under their headings. The remarks are numbered, and left out if there are none."""
    remarks = {f"{n}.": remark for n, remark in enumerate(reading.remarks, 1)}
    return {
        "How it was read": dict(reading.understood),
        **({REMARKS: remarks} if remarks else {}),
        "Rows": {reason: f"{rows:,}" for reason, rows in reading.screening().to_numpy()},
        "What was kept": _kept(reading),
    }


def _kept(reading: Reading) -> dict[str, str]:
    records, facts = reading.records, {}
    for name in ("year", "month", "quarter", "lat", "lon", "hbf", "cpue"):
        if name in records:
            blank = records[name].isna().sum()
            span = f"{records[name].min():g} to {records[name].max():g}"
            facts[name] = span + (f" ({blank:,} blank)" if blank else "")
    amounts = {
        "hooks": "hooks" if reading.effort_unit == "hooks" else f"effort ({reading.effort_unit})",
        "catch": "catch" if reading.catch_unit == "fish" else f"catch ({reading.catch_unit})",
        "effort": "effort",
    }
    if reading.rate_only:
        facts["rate"] = (
            f"mean {records['catch'].mean():,.4g}; median {records['catch'].median():,.4g}"
        )
    for name in [name for name in amounts if name in records and not reading.rate_only]:
        total, median, least, most = records[name].agg(["sum", "median", "min", "max"])
        shown = f"{total:,.0f}" if total >= 100 else f"{total:.3g}"
        facts[amounts[name]] = (
            f"{shown} in all; median {median:,.10g} a row, from {least:,.6g} to {most:,.6g}"
        )
    if "catch" in records:
        facts["zero catches"] = f"{(records['catch'] == 0).mean():.1%} of rows"
    elif "cpue" not in records:
        facts["catch"] = "not read: choose one with -p species"
    for name in ("fleet", "species", "series", "area", "gear", *LABELS):
        if name in records:
            labels = [str(x).removesuffix(".0") for x in sorted(records[name].dropna().unique())]
            room = 40 if name in ("fleet", "species", "series") else 8
            facts[name] = f"{len(labels):,}: {listed(labels, room)}"
    return facts


def next_command(reading: Reading, file: str | Sequence[str], given: Mapping[str, str]) -> str:
    """The command to run next: the analysis, or the check again if a species is still to choose."""
    files = [str(name) for name in file] if isinstance(file, list | tuple) else [str(file)]
    data, values = ",".join(files), dict(given)
    records = reading.records
    if "catch" in records or "cpue" in records:
        notebook = "standardize" if "hooks" in records else "laurec_le_gall"
        command = ["cpue", "run", notebook, "-p", "data", data]
    else:
        command = ["cpue", "check", data]
        values["species"] = re.split(r", | \| ", reading.understood.get("species", "NAME"))[0]
    unasked = "catch" in records and "blank_catch" not in values
    if unasked and any("CCSBT fleets leave" in note for note in reading.notes):
        values["blank_catch"] = "zero"
    command += [word for name, value in values.items() for word in ("-p", name, str(value))]
    return " ".join(map(_quoted, command))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows' shell knows no others."""
    if shlex.quote(word) == word or re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"'
