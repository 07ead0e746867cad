"""The words for units of catch and effort, and what a column's header says of its own."""

import re

from cpue_helpers.core.names import key

KILOGRAMS = {"kg": 1.0, "tonnes": 1000.0, "lb": 0.45359237, "g": 0.001}
# A header may show that a column is not in fish or hooks, and yet give no unit.
SOME_WEIGHT, SOME_AREA = "weight", "area swept"

CATCH = {
    "kg": "kg kgs kilo kilos kilogram kilograms kilogrammes",
    "tonnes": "t mt tonne tonnes toneladas",
    "tons": "ton tons",  # metric, long or short, so they are never converted
    "lb": "lb lbs pounds",
    "g": "g grams",
    SOME_WEIGHT: "weight wt wgt biomass peso poids",
    "fish": "fish n no nr num number numbers count individuals pieces",
}
EFFORT = {
    "hooks": "hook hooks nhooks anzuelos",
    "hours": "h hr hrs hour hours horas heures",
    "minutes": "min mins minutes",
    "days": "day days fdays dias jours",
    "km²": "km2 sqkm",
    "km": "km",
    "hectares": "ha hectares",
    SOME_AREA: "swept",
    "traps": "traps",
    "pots": "pots creels",
    "nets": "nets",
    "sets": "sets",
    "tows": "tows",
    "hauls": "hauls",
    "trips": "trips",
}


def words(header: str) -> list[str]:
    """catch and kg, from catch_kg, CatchKg or "Catch (kg)"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return [key(word) for word in re.findall(r"[^\W_]+", spaced)]


def stated(text: str, units: dict[str, str]) -> str:
    """The unit that a header or a word names, in our spelling; empty if it names none."""
    *before, last = words(text) or [""]
    said = {last, *(word for word in before if len(word) > 1)}  # T. obesus is not in tonnes
    if units is EFFORT and said & {"hook", "hooks"} and said & {"hours", "hrs"}:
        return "hook-hours"
    return next((unit for unit, names in units.items() if said & set(names.split())), "")


def stem(header: str, units: dict[str, str]) -> str:
    """A header without its units: bsh, from BSH_weight_kg."""
    known = " ".join(units.values()).split()
    return "".join(word for word in words(header) if word not in known)


def usual(word: str, units: dict[str, str]) -> str:
    """Our spelling of a unit that the user gave. One that we do not know stays as it is."""
    return len(words(word)) == 1 and stated(word, units) or word.strip()
