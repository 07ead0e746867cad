"""Notebook parameters: their types, and reading a value by its declared type.

A parameters cell is the only declaration: `degree = 3  # its meaning`. The name gives the type,
through `KINDS`. A cell may also name the type itself, as `degree: Degree = 3`.
"""

import ast
import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import yaml
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
)

from cpue_helpers.core.errors import InputError, nearest


class _Text(yaml.BaseLoader):
    """YAML in which every value stays text, so that the fleet NO is not read as false."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):  # a few lines of aliases can fill the memory
            raise yaml.YAMLError("aliases (*name) are not supported")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        names = [name.value for name, _ in node.value]
        for name in [name for name in names if names.count(name) > 1]:
            raise yaml.YAMLError(f"{name} is given twice")
        return super().construct_mapping(node, deep)


def parse_yaml(text: str) -> Any:
    try:
        return yaml.load(text, _Text)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f" at line {mark.line + 1}" if mark else ""
        problem = str(getattr(error, "problem", error))
        hint = ". Put quotes round a value that holds commas or brackets" * ("','" in problem)
        raise ValueError(f"not valid YAML{place}: {problem}{hint}") from None


def _unpacked(value: Any) -> Any:
    bracketed = isinstance(value, str) and value.lstrip().startswith(("[", "{"))
    return parse_yaml(value) if bracketed else value


def _items(value: Any) -> Any:
    value = _unpacked(value)
    if isinstance(value, str):
        return [item.strip() for item in value.split(",") if item.strip()]
    return [value] if isinstance(value, int | float) else value


def _mapping(value: Any) -> Any:
    return (parse_yaml(value) or {}) if isinstance(value, str) else value


def _years(value: Any) -> Any:
    span = isinstance(value, str) and re.fullmatch(r"\s*(\d{4})\s*[-–:]\s*(\d{4})\s*", value)
    return list(span.groups()) if span else _items(value)


def _span(years: list[int]) -> list[int]:
    if years and (len(years) != 2 or years[0] > years[1]):
        raise ValueError("give the first year and then the last, as [1980, 1990]")
    return years


def _rising(limits: list[int]) -> list[int]:
    if not limits or limits != sorted(set(limits)):
        raise ValueError("give each class's highest value in rising order, as [8, 14]")
    return limits


def _by_degree(shares: dict[int, float] | list[float]) -> list[float]:
    """The paper counts degrees as 0, -1, -2; either sign will do."""
    pairs = shares.items() if isinstance(shares, dict) else enumerate(shares)
    degrees = {abs(degree): share for degree, share in pairs}
    if len(degrees) < len(shares) or max(degrees, default=0) > 40:
        raise ValueError("give one share for each whole degree, from 0 to at most 40")
    if shares and not any(degrees.values()):
        raise ValueError("at least one share must be above zero")
    return [degrees.get(degree, 0) for degree in range(max(degrees, default=-1) + 1)]


def _word(value: Any) -> Any:
    return re.sub(r"[ -]", "_", value.strip().lower()) if isinstance(value, str) else value


def _automatic(value: Any) -> Any:
    return None if _word(value) in ("", "auto", "none", "null", "~") else value


def _blank_catch(value: Any) -> Any:
    word = _word(str(value))
    return {"0": "zero", "not_recorded": "missing", "drop": "missing"}.get(word, word)


_WORD = BeforeValidator(_word)
_LIST = BeforeValidator(_items)
_AUTO = BeforeValidator(_automatic)
_Family = Annotated[
    Literal["negative_binomial", "lognormal", "delta_lognormal", "tweedie", "gamma", "delta_gamma"],
    _WORD,
]

File = Annotated[str, "a path, whose checksum goes in run.json"]
Files = Annotated[str | list[str], "a path, a pattern or a list of them"]
Names = Annotated[list[str], _LIST]
Columns = Annotated[dict[str, str | list[str]], BeforeValidator(_mapping)]
Errors = Annotated[Literal["clustered", "model"], _WORD]
Duplicates = Annotated[Literal["stop", "drop", "keep"], _WORD]
FirstMonth = Annotated[int, Field(ge=1, le=12)]
Pairs = Annotated[dict[str, str], BeforeValidator(_mapping)]
Years = Annotated[
    list[Annotated[int, Field(ge=1800, le=2200)]], BeforeValidator(_years), AfterValidator(_span)
]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Scale = Annotated[Positive | None, _AUTO]
Count = Annotated[int, Field(ge=0)]
Probability = Annotated[float, Field(gt=0, lt=1)]
Switch = Annotated[bool | None, _AUTO]
BlankCatch = Annotated[Literal["", "zero", "missing"], BeforeValidator(_blank_catch)]
Decimal = Literal["", ".", ","]
DateOrder = Annotated[Literal["", "dmy", "mdy", "ymd"], _WORD]
FleetNumber = Annotated[int, Field(ge=1)]
Month = Annotated[float, Field(ge=1, lt=13)]

Method = Annotated[Literal["regression", "moving_average"], _WORD]
Model = Annotated[Literal["multiplicative", "additive", "mixed"], _WORD]
Trend = Annotated[Literal["continuous", "stepwise"], _WORD]
Degree = Annotated[Annotated[int, Field(ge=0, le=12)] | Literal["auto"], _WORD]

AreaSize = Annotated[float, Field(gt=0, le=360)]
Constant = Annotated[NonNegative | None, _AUTO]
GearClasses = Annotated[list[Annotated[int, Field(ge=1)]], _LIST, AfterValidator(_rising)]
Families = Annotated[
    dict[str, _Family] | list[_Family],
    BeforeValidator(
        lambda v: _mapping(v) if isinstance(v, str) and ":" in v else _items(_automatic(v) or [])
    ),
]

Family = Annotated[Literal["auto"], _WORD] | _Family
Average = Annotated[Literal["auto", "effects", "area"], _WORD]
TimeStep = Annotated[Literal["year", "quarter"], _WORD]

Season = Annotated[Literal["quarter", "month"], _WORD]
AreaWeights = Annotated[Literal["ocean", "equal"], _WORD]
Estimator = Annotated[Literal["mean_of_ratios", "ratio_of_sums"], _WORD]
Angle = Annotated[float, Field(gt=0, lt=90)]
Trials = Annotated[int, Field(ge=2, le=1000)]
Replicates = Annotated[int, Field(ge=100, le=100_000)]
Shares = Annotated[dict[int, NonNegative] | list[NonNegative], _LIST, AfterValidator(_by_degree)]

# A parameter that is not listed here takes the type of its default.
KINDS = {
    name: kind
    for kind, names in {
        "Files": "data temperature",
        "File": "age_ratios deep_gear_rates hbf_shares fine_sample grid",
        "Average": "average",
        "TimeStep": "time_step",
        "Names": "series fleet set missing targets authors",
        "Pairs": "regions folders",
        "Columns": "columns",
        "Errors": "errors",
        "Duplicates": "duplicates",
        "FirstMonth": "year_start",
        "Scale": "per_hooks",
        "Constant": "constant min_hooks",
        "Years": "years export_years standard_years",
        "Positive": "hooks_unit deep_gear_efficiency hook_spacing depth_factor",
        "NonNegative": "float_line branch_line",
        "Count": "seed min_area_records",
        "Probability": "confidence significance",
        "Switch": "compare_with_paper",
        "BlankCatch": "blank_catch",
        "Decimal": "decimal",
        "DateOrder": "date_order",
        "FleetNumber": "export_fleet",
        "Month": "export_month",
        "Method": "method",
        "Model": "model",
        "Trend": "trend",
        "Degree": "degree",
        "AreaSize": "area_size",
        "GearClasses": "gear_classes",
        "Families": "family",
        "Season": "season",
        "AreaWeights": "area_weights",
        "Estimator": "estimator",
        "Angle": "sag_angle",
        "Trials": "trials",
        "Replicates": "replicates",
        "Shares": "habitat",
    }.items()
    for name in names.split()
}


def kind_of(name: str, default: Any) -> str:
    if name == "family" and isinstance(default, str):  # one for all the series
        return "Family"
    if name == "species":  # one, or in some notebooks several
        return "Names" if isinstance(default, list) else "str"
    return KINDS.get(name, type(default).__name__)


@dataclass(frozen=True)
class Parameter:
    kind: str
    default: Any
    meaning: str

    @property
    def names_files(self) -> bool:
        return self.kind in ("File", "Files")


def declared(source: str, by_name: bool = False, strict: bool = True) -> dict[str, Parameter]:
    """The parameters of a cell. An untyped one has its name's type, or else its default's."""
    lines, found = source.splitlines(), {}
    for node in ast.parse(source).body:
        match node:
            case ast.AnnAssign(
                target=ast.Name(id=name), annotation=annotation, value=ast.expr() as value
            ):
                kind = ast.unparse(annotation)
            case ast.Assign(targets=[ast.Name(id=name)], value=value):
                kind = ""
            case _:
                continue
        try:
            default = ast.literal_eval(value)
        except ValueError:
            if not strict:
                continue
            raise InputError(f"The default of `{name}` must be a plain value.") from None
        rest = lines[(node.end_lineno or 1) - 1].encode()[node.end_col_offset :].decode()
        kind = kind or (kind_of(name, default) if by_name else type(default).__name__)
        found[name] = Parameter(kind, default, rest.strip(" #"))
    return found


def settle(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """Each given value, read as its parameter's type. Null in a file asks for the default."""
    settled = {}
    for written, value in given.items():
        name = written if written in parameters else _word(written)
        if name not in parameters:
            raise InputError(f"There is no parameter `{written}`.{nearest(written, parameters)}")
        if value is None or value in ("null", "~"):
            value = parameters[name].default
        settled[name] = _read(name, parameters[name].kind, value)
    return settled


def _read(name: str, kind: str, value: Any) -> Any:
    plain = {"str": str, "int": int, "float": float, "bool": bool}
    config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)
    try:
        if kind not in plain and kind not in globals():  # a type of the notebook's own
            return yaml.safe_load(value) if isinstance(value, str) else value
        if kind in ("int", "Count", "Replicates", "Trials") and re.fullmatch(
            r"[\d.]+e\d", str(value)
        ):
            value = float(value)
        return TypeAdapter(plain.get(kind) or globals()[kind], config=config).validate_python(value)
    except ValidationError as error:
        # Of a type with several forms, only the form that the value has is worth a word.
        details = error.errors()
        apt = [d for d in details if d["type"] not in ("dict_type", "list_type")] or details
        reasons = dict.fromkeys(
            d["msg"].removeprefix("Value error, ").replace("Input", "it") for d in apt
        )
        raise InputError(
            f"`{name}` cannot be {reprlib.repr(value)}: {'; or '.join(reasons)}."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"`{name}` cannot be {reprlib.repr(value)}: it is not YAML.") from None
