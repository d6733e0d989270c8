"""Fills frozen dataclasses from TOML or JSON tables, refusing unknown keys and wrong types."""

import dataclasses
import difflib
import functools
import json
import tomllib
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeVar

from mistara.base.errors import SettingsError, unusable
from mistara.base.files import read_text

T = TypeVar("T")
_hints = functools.cache(typing.get_type_hints)
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "a string"}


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
        return typing.cast(T, _convert(kind, table, ""))
    except SettingsError as error:
        raise SettingsError(f"{source}: {error}") from error


def read_description(kind: type[T], path: Path, version: int, what: str) -> T:
    """A JSON file of ours that has a `format_version` of at most `version`. `what` it describes is for the error."""
    try:
        table = json.loads(read_text(path))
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


def _convert(kind: Any, value: object, key: str) -> object:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if dataclasses.is_dataclass(kind):
        return _convert_table(kind, value, key)
    if origin is Literal:
        check_choice(key, value, kind)
        return value
    if origin in (types.UnionType, typing.Union):  # only ever `X | None`
        return None if value is None else _convert(arguments[0], value, key)
    if origin is tuple:
        if not isinstance(value, list | tuple):
            raise SettingsError(f"{key} is {value!r}, and must be a list")
        kinds = [arguments[0]] * len(value) if arguments[-1] is ... else arguments
        if len(kinds) != len(value):
            raise SettingsError(f"{key} has {len(value)} items, and must have {len(kinds)}")
        return tuple(_convert(each, item, key) for each, item in zip(kinds, value, strict=True))
    if isinstance(value, int | float) and not abs(value) < 2**64:
        raise SettingsError(f"{key} is too large, or not a number")
    if type(value) is kind or (kind is float and type(value) is int):
        return float(value) if kind is float and isinstance(value, int) else value
    raise SettingsError(f"{key} is {value!r}, and must be {_KINDS[kind]}")


def _convert_table(kind: Any, table: object, key: str) -> object:
    if not isinstance(table, Mapping):
        raise SettingsError(f"{key or 'the file'} must be a table of keys and values")
    hints, prefix = _hints(kind), f"{key}." if key else ""
    for name in table:
        if name not in hints:
            nearest = difflib.get_close_matches(name, list(hints), n=1, cutoff=0)[0]
            raise SettingsError(f"unknown key {prefix}{name}; the nearest is {prefix}{nearest}")
    for field in dataclasses.fields(kind):
        if field.name not in table and field.default is field.default_factory is dataclasses.MISSING:
            raise SettingsError(f"the key {prefix}{field.name} is missing")
    return kind(**{name: _convert(hints[name], value, prefix + name) for name, value in table.items()})
