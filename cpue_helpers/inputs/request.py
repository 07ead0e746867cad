"""What the user asked for, checked once and then handed to every stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from cpue_helpers.core.errors import InputError, nearest
from cpue_helpers.core.roles import LISTS

EFFORT_NAMES = ("effort", "hooks")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The keywords of `load`, with their defaults."""

    species: str = ""
    fleet: Sequence[str] = ()
    years: Sequence[int] = ()
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    hooks_unit: float = 1
    where: str = ""
    blank_catch: str = ""
    area_size: float = 5
    decimal: str = ""
    date_order: str = ""
    encoding: str = ""
    sheet: str = ""
    series_too: bool = False
    need_catch: bool = True
    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    set: Sequence[str] = ()
    missing: Sequence[str] = ()
    duplicates: str = "stop"
    year_start: int = 1

    @staticmethod
    def of(keywords: Mapping[str, Any]) -> "Request":
        """From the keywords as a user gives them. None or empty text stands for the default."""
        defaults = vars(Request())
        return Request(**{k: _checked(k, value, defaults) for k, value in keywords.items()})

    def __post_init__(self) -> None:
        if self.blank_catch not in ("", "zero", "missing"):
            raise InputError(f"`blank_catch` is zero or missing, not {self.blank_catch}.")
        if self.duplicates not in ("stop", "drop", "keep"):
            raise InputError(f"`duplicates` is stop, drop or keep, not {self.duplicates}.")
        if self.year_start not in range(1, 13):
            raise InputError(f"`year_start` is a month from 1 to 12, not {self.year_start}.")
        for ours, theirs in self.columns.items():
            several = ours.lower() in ("catch", *LISTS) or ours.lower() in EFFORT_NAMES and theirs
            if not several and len(_names(theirs)) != 1:
                raise InputError(
                    f"In `columns`, only `catch`, `effort`, `factors`, `smooths` and `ignore` can "
                    f"be lists, and not `{ours}`."
                )

    @property
    def mapping(self) -> dict[str, str]:
        """`columns`, less the catch, and with effort under the name that the records give it."""
        pairs = {ours.lower(): _names(theirs) for ours, theirs in self.columns.items()}
        pairs = {ours: names for ours, names in pairs.items() if ours not in ("catch", *LISTS)}
        return {"hooks" if ours == "effort" else ours: names[0] for ours, names in pairs.items()}

    @property
    def summed(self) -> list[str]:
        """The columns that were named as the catch."""
        lists = [theirs for ours, theirs in self.columns.items() if ours.lower() == "catch"]
        return list(dict.fromkeys(name for theirs in lists for name in _names(theirs)))

    def listed(self, under: str) -> list[str]:
        """The columns under `factors`, `smooths` or `ignore`."""
        return [n for k, names in self.columns.items() if k.lower() == under for n in _names(names)]

    @property
    def multiplied(self) -> list[str]:
        """The columns that were named as the effort."""
        lists = [theirs for ours, theirs in self.columns.items() if ours.lower() in EFFORT_NAMES]
        return _names(lists[-1]) if lists else []

    @property
    def named(self) -> list[str]:
        return [*self.mapping.values(), *self.summed, *self.multiplied[1:]]


def _checked(name: str, value: Any, defaults: Mapping[str, Any]) -> Any:
    if name not in defaults:
        raise InputError(f"`load` has no keyword `{name}`.{nearest(name, defaults)}")
    if value is None or isinstance(value, str) and not value:
        return defaults[name]
    if name in ("fleet", "set", "missing"):  # a list, one value, or text with commas
        items = str(value).split(",") if isinstance(value, str | Real) else value
        return tuple(str(item).strip() for item in items if str(item).strip())
    if isinstance(defaults[name], str) and not isinstance(value, str):
        several = " `load_species` takes several." * (name == "species")
        raise InputError(f"`{name}` is text, not {value!r}.{several}")
    if name in ("hooks_unit", "area_size") and not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"`{name}` is a number above 0, not {value!r}.")
    if name == "columns" and value and not isinstance(value, Mapping):
        raise InputError("`columns` maps our names to the file's, as {'effort': 'n_hooks'}.")
    return dict(value) if name == "columns" else value


def _names(names: str | Sequence[str]) -> list[str]:
    return [str(names)] if isinstance(names, str | int) else list(map(str, names))
