"""The base of every settings model, and the wording of what it refuses."""

from collections.abc import Mapping
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from gensharpe.common.errors import SettingError, suggest
from gensharpe.common.units import RATE_PATTERN, parse_rate, parse_small_rate

RATE_SCHEMA: dict[str, Any] = {
    "anyOf": [{"type": "number"}, {"type": "string", "pattern": RATE_PATTERN}]
}


def rate_below(ceiling: float) -> BeforeValidator:
    """Read a rate, and refuse a bare number from ``ceiling`` up as a forgotten percent sign."""
    return BeforeValidator(partial(parse_small_rate, ceiling=ceiling))


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"expected a number, not {value}.")
    return value


def parse_name(value: object) -> str:
    """An asset's or a group's name as text; column numbers count as names."""
    if value is None or isinstance(value, Mapping | list | set):
        raise ValueError(f"expected a name, not {value!r:.60}.")
    return str(value)


Rate = Annotated[float, BeforeValidator(parse_rate), WithJsonSchema(RATE_SCHEMA)]
SmallRate = Annotated[float, rate_below(0.5), WithJsonSchema(RATE_SCHEMA)]
Number = Annotated[float, BeforeValidator(_not_a_flag)]
Count = Annotated[int, BeforeValidator(_not_a_flag)]
Name = Annotated[str, PlainValidator(parse_name), WithJsonSchema({"type": ["string", "number"]})]
Risk = Annotated[float, Field(gt=0), rate_below(1), WithJsonSchema(RATE_SCHEMA)]
Positive = Annotated[Number, Field(gt=0)]


class Model(BaseModel):
    """Frozen settings that refuse an unknown key and offer the nearest valid one.

    A validator raises ``ValueError``, or ``SettingError`` to point below its own key. Read a
    value of several shapes with one ``PlainValidator`` rather than a union, whose errors name
    types that mean nothing to users.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: object) -> object:
        if isinstance(data, Mapping):
            for key in data:
                if key not in cls.model_fields:
                    raise SettingError(
                        [str(key)], f"unknown key '{key}'. {suggest(key, cls.model_fields)}"
                    )
        return data


def short_for(key: str, model: type[Model], bare: Any = Rate) -> BeforeValidator:
    """Let a value of the type ``bare`` stand for ``{key: value}``."""
    return BeforeValidator(
        lambda value: value if isinstance(value, Mapping | model) else {key: value},
        json_schema_input_type=model | bare,
    )


def declared(package: str, *names: str) -> list[ModuleType]:
    """The modules of a package that each declare some ``Keys`` and ``prepare`` their behaviour."""
    return [import_module(f"{package}.{name}") for name in names]


def listed(value: object) -> object:
    """Let one text stand for a list of one."""
    return [value] if isinstance(value, str) else value


M = TypeVar("M", bound=Model)


def validate(model: type[M], data: object, keys: tuple[str | int, ...] = ()) -> M:
    """Check ``data``, which stands under ``keys``; the first fault is a ``SettingError``."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        fault = error.errors()[0]
    keys += tuple(key for key in fault["loc"] if key != "[key]")
    context = fault.get("ctx", {})
    cause, given = context.get("error"), f"{fault['input']!r:.60}"
    if isinstance(cause, SettingError):
        raise SettingError(keys + cause.keys, cause.cause)
    if isinstance(cause, Exception):
        raise SettingError(keys, str(cause))
    if fault["type"] == "missing":
        raise SettingError(keys, "this key is required. Add it.")
    if fault["type"] == "literal_error":
        choices = [c.strip("' ") for c in context["expected"].replace(" or ", ", ").split(",")]
        raise SettingError(keys, f"{given} is not a choice. {suggest(fault['input'], choices)}")
    if fault["type"] in ("model_type", "dict_type"):
        raise SettingError(keys, f"expected keys with values, like {{key: value}}, not {given}.")
    if fault["type"] in ("float_parsing", "int_parsing"):
        whole = "whole " if fault["type"] == "int_parsing" else ""
        raise SettingError(keys, f"should be a {whole}number with no unit or comma, not {given}.")
    wanted = fault["msg"].replace("Input should", "should").replace("valid tuple", "list")
    raise SettingError(keys, f"{wanted}, not {given}.")
