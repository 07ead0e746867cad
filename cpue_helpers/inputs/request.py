"""What the user asked for, checked once and then handed to every stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from cpue_helpers.core.errors import InputError


@dataclass(frozen=True)
class Request:
    """The keywords of `read_file` that bear on typing and screening."""

    species: str = ""
    fleet: Sequence[str] = ()
    years: Sequence[int] = ()
    columns: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    hooks_unit: float = 1
    where: str = ""
    blank_catch: str = ""
    area_size: float = 10
    date_order: str = ""
    series_too: bool = False
    need_catch: bool = True

    effort_unit: str = "hooks"
    catch_unit: str = "fish"
    set: Sequence[str] = ()
    missing: Sequence[str] = ()
    duplicates: str = "stop"
    year_start: int = 1

    def __post_init__(self) -> None:
        if self.blank_catch not in ("", "zero", "missing"):
            raise InputError(f"`blank_catch` is zero or missing, not {self.blank_catch}.")
        if self.duplicates not in ("stop", "drop", "keep"):
            raise InputError(f"`duplicates` is stop, drop or keep, not {self.duplicates}.")
        if self.year_start not in range(1, 13):
            raise InputError(f"`year_start` is a month from 1 to 12, not {self.year_start}.")
        for ours, theirs in self.columns.items():
            if ours.lower() != "catch" and len(_names(theirs)) != 1:
                raise InputError(f"In `columns`, only `catch` can be a list, and not `{ours}`.")

    @property
    def mapping(self) -> dict[str, str]:
        """`columns`, less the catch, and with effort under the name that the records give it."""
        pairs = {ours.lower(): _names(theirs) for ours, theirs in self.columns.items()}
        pairs.pop("catch", None)
        return {"hooks" if ours == "effort" else ours: names[0] for ours, names in pairs.items()}

    @property
    def summed(self) -> list[str]:
        """The columns that were named as the catch."""
        lists = [theirs for ours, theirs in self.columns.items() if ours.lower() == "catch"]
        return list(dict.fromkeys(name for theirs in lists for name in _names(theirs)))

    @property
    def named(self) -> list[str]:
        return [*self.mapping.values(), *self.summed]


def _names(names: str | Sequence[str]) -> list[str]:
    return [str(names)] if isinstance(names, str | int) else list(map(str, names))
