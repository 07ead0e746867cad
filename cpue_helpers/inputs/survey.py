"""A short account of a file that has been read, for `cpue check`."""

from cpue_helpers.errors import listed
from cpue_helpers.inputs.reading import Reading


def survey(reading: Reading) -> dict[str, dict[str, str]]:
    """Facts under their headings."""
    records, facts = reading.records, {}
    for name in ("year", "month", "quarter", "lat", "lon", "hbf", "cpue"):
        if name in records:
            blank = records[name].isna().sum()
            span = f"{records[name].min():g} to {records[name].max():g}"
            facts[name] = span + (f" ({blank:,} blank)" if blank else "")
    for name in ("hooks", "catch", "effort"):
        if name in records:
            facts[name] = (
                f"{records[name].sum():,.0f} in all; median {records[name].median():,.10g} a row"
            )
    if "catch" in records:
        facts["zero catches"] = f"{(records['catch'] == 0).mean():.1%} of rows"
    elif "cpue" not in records:
        facts["catch"] = "not read: choose one with -p species"
    for name in ("fleet", "species", "series", "area", "gear"):
        if name in records:
            labels = sorted(records[name].dropna().unique())
            facts[name] = (
                f"{len(labels):,}: {listed(labels, 8 if name in ('area', 'gear') else 40)}"
            )
    return {
        "How it was read": dict(reading.understood),
        "Rows": {reason: f"{rows:,}" for reason, rows in reading.screening().to_numpy()},
        "What was kept": facts,
    }
