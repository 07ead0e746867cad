"""A short account of a file that has been read, for `cpue check`."""

import re
import shlex
from collections.abc import Mapping, Sequence

from cpue_helpers.core.errors import listed
from cpue_helpers.core.records import Records
from cpue_helpers.inputs.columns import LABELS

REMARKS = "What was guessed, joined or filled"


def summary(reading: Records) -> dict[str, dict[str, str]]:
    """Facts under their headings. The remarks are numbered, and left out if there are none."""
    notes = [note.text for note in reading.notes if note.severity == "note"]
    remarks = {f"{n}.": remark for n, remark in enumerate(notes, 1)}
    return {
        "How it was read": dict(reading.understood),
        **({REMARKS: remarks} if remarks else {}),
        "Rows": {reason: f"{rows:,}" for reason, rows in reading.screening.to_numpy()},
        "What was kept": _kept(reading),
    }


def _kept(reading: Records) -> dict[str, str]:
    records, facts = reading.table, {}
    for name in ("year", "month", "quarter", "lat", "lon", "hbf", "cpue"):
        if name in records:
            blank = records[name].isna().sum()
            span = f"{records[name].min():g} to {records[name].max():g}"
            facts[name] = span + (f" ({blank:,} blank)" if blank else "")
    amounts = {
        "effort": "hooks"
        if reading.units.effort == "hooks"
        else f"effort ({reading.units.effort})",
        "catch": "catch" if reading.units.catch == "fish" else f"catch ({reading.units.catch})",
    }
    amounts |= {"effort": "effort"} if reading.is_series else {}
    if reading.units.rate_only:
        facts["rate"] = (
            f"mean {records['catch'].mean():,.4g}; median {records['catch'].median():,.4g}"
        )
    for name in [name for name in amounts if name in records and not reading.units.rate_only]:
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


def next_command(reading: Records, file: str | Sequence[str], given: Mapping[str, str]) -> str:
    """The command to run next: the analysis, or the check again if a species is still to choose."""
    files = [str(name) for name in file] if isinstance(file, list | tuple) else [str(file)]
    data, values = ",".join(files), dict(given)
    records = reading.table
    if "catch" in records or "cpue" in records:
        notebook = "laurec_le_gall" if reading.is_series else "standardize"
        command = ["cpue", "run", notebook, "-p", "data", data]
    else:
        command = ["cpue", "check", data]
        values["species"] = re.split(r", | \| ", reading.understood.get("species", "NAME"))[0]
    unasked = "catch" in records and "blank_catch" not in values
    if unasked and reading.has_note("ccsbt_blanks"):
        values["blank_catch"] = "zero"
    command += [word for name, value in values.items() for word in ("-p", name, str(value))]
    return " ".join(map(_quoted, command))


def _quoted(word: str) -> str:
    """Double quotes where they are safe, since Windows' shell knows no others."""
    if shlex.quote(word) == word or re.search(r'["$`\\!]', word):
        return shlex.quote(word)
    return f'"{word}"'
