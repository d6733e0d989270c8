"""Fills frozen dataclasses from TOML or JSON tables, refusing unknown keys and wrong types."""

import dataclasses
import difflib
import functools
import json
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic_core import CoreSchema, ErrorDetails, SchemaValidator, ValidationError, core_schema

from mistara.base.errors import SettingsError, unusable
from mistara.base.files import read_bytes, read_text

T = TypeVar("T")
_SCALARS: dict[object, CoreSchema] = {
    bool: core_schema.bool_schema(strict=True),
    str: core_schema.str_schema(strict=True),
    int: core_schema.int_schema(strict=True, gt=-(2**64), lt=2**64),
    float: core_schema.float_schema(strict=True, gt=-(2.0**64), lt=2.0**64, allow_inf_nan=False),
}
_WANTED = {
    "bool_type": "true or false",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "a string",
    "tuple_type": "a list",
    "dict_type": "a table of keys and values",
}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: not valid TOML: {error}") from error


def merged(under: Mapping[str, Any], over: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(under)
    for key, value in over.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def build(kind: type[T], table: object, source: object) -> T:
    """Make a `kind` from a table. Errors begin with `source`, the file that the table came from."""
    try:
        return _validator(typing.cast(type, kind)).validate_python(table)
    except ValidationError as error:
        first = min(error.errors(), key=lambda each: each["type"] == "missing")  # a misspelt key is also a missing one
        raise SettingsError(f"{source}: {_complaint(kind, first)}") from error
    except SettingsError as error:
        raise SettingsError(f"{source}: {error}") from error


def read_description(kind: type[T], path: Path, version: int, what: str) -> T:
    """A JSON file of ours that has a `format_version` of at most `version`. `what` it describes is for the error."""
    try:
        table = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise unusable(path, f"not valid JSON: {error}") from error
    if not isinstance(table, dict) or not isinstance(table.get("format_version"), int):
        raise unusable(path, f"not the description of {what}")
    if table["format_version"] > version:
        raise unusable(path, f"format version {table['format_version']} needs a later Mistara")
    return build(kind, table, path)


def check_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise SettingsError(f"{name} is {value}, and must be between {low} and {high}")


def check_choice(name: str, value: object, choices: Any) -> None:
    """`choices` is a Literal type."""
    if value not in (allowed := typing.get_args(choices)):
        raise SettingsError(f"{name} is {value!r}, and must be one of {', '.join(map(str, allowed))}")


def _schema(kind: Any) -> CoreSchema:
    """For pydantic's validator. Its TypeAdapter would derive this too, and add a tenth to the time for one page."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if dataclasses.is_dataclass(kind):
        hints, make = typing.get_type_hints(kind), typing.cast(type, kind)
        fields = {
            f.name: core_schema.typed_dict_field(_schema(hints[f.name]), required=f.default is f.default_factory)
            for f in dataclasses.fields(kind)
        }
        table = core_schema.typed_dict_schema(fields, extra_behavior="forbid")
        return core_schema.no_info_after_validator_function(lambda values: make(**values), table)
    if origin is typing.Literal:
        return core_schema.literal_schema(list(arguments))
    if origin is tuple:
        items = [_schema(each) for each in arguments if each is not ...]
        return core_schema.tuple_schema(items, variadic_item_index=0 if ... in arguments else None)
    return core_schema.nullable_schema(_schema(arguments[0])) if type(None) in arguments else _SCALARS[kind]


_validator = functools.cache(lambda kind: SchemaValidator(_schema(kind)))


def _complaint(kind: Any, error: ErrorDetails) -> str:
    names, fault = [part for part in error["loc"] if isinstance(part, str)], error["type"]
    key = ".".join(names) or "the file"
    if fault == "extra_forbidden":
        for name in names[:-1]:
            kind = typing.get_type_hints(kind)[name]
            while typing.get_args(kind):  # a list of tables, or an optional one
                kind = typing.get_args(kind)[0]
        nearest = difflib.get_close_matches(names[-1], [each.name for each in dataclasses.fields(kind)], 1, 0)
        return f"unknown key {key}; the nearest is {'.'.join(names[:-1] + nearest)}"
    if fault == "missing":
        return f"the key {key} is missing" if error["loc"][-1] in names else f"{key} has too few items"
    if fault in ("greater_than", "less_than", "finite_number") or (fault, type(error["input"])) == ("float_type", int):
        return f"{key} is too large, or not a number"
    if fault == "literal_error":
        return f"{key} is {error['input']!r}, and must be one of " + error["ctx"]["expected"].replace("'", "")
    return (
        f"{key} is {error['input']!r}, and must be {_WANTED[fault]}" if fault in _WANTED else f"{key}: {error['msg']}"
    )
