"""Reads TOML into attrs classes, refusing what is unknown or of the wrong type."""

import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar, get_origin

import attrs
import cattrs
from cattrs.v import format_exception

from famsim.core.errors import InputError, suggest
from famsim.files.text import read_text

T = TypeVar("T")
_TYPE_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML. {error}.") from None


def structure(settings: object, kind: type[T], where: str) -> T:
    """An instance of the attrs class `kind`. `where` names the file and table in errors."""
    if not isinstance(settings, Mapping):
        raise InputError(f"{where}: a table of settings is needed, not {settings!r}.")
    fields = {field.name: field for field in attrs.fields(kind) if field.init}  # type: ignore[arg-type]
    faults = [
        f"there is no setting '{key}'. {suggest(key, fields)}"
        for key in settings
        if key not in fields
    ]
    missing = [n for n, f in fields.items() if f.default is attrs.NOTHING and n not in settings]
    faults += [f"the setting '{name}' is missing. Add it." for name in missing]
    try:
        if not missing:
            structured = _CONVERTER.structure(settings, kind)
    except cattrs.BaseValidationError as error:
        found = cattrs.transform_error(error, path="", format_exception=_describe)
        faults += [f"{_place_first(fault)}." for fault in found]
    if faults:
        raise InputError("\n".join(f"{where}: {fault}" for fault in faults))
    return structured


def _describe(error: BaseException, expected: type | None) -> str:
    if isinstance(error, ValueError | TypeError) and error.args:
        return str(error.args[0]).rstrip(".")
    return format_exception(error, expected)


def _place_first(fault: str) -> str:
    text, _, place = fault.rpartition(" @ ")
    return f"'{place.lstrip('.')}' {text}" if place else text


def _strictly(value: object, kind: type) -> object:
    """cattrs alone would take "no" for true and 2.7 for 2."""
    if kind is float and type(value) is int:
        return float(value)
    if type(value) is not kind:
        raise TypeError(f"must be {_TYPE_NAMES[kind]}, not {value!r}")
    return value


def _one_or_many(value: object, kind: Any) -> tuple[Any, ...]:
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(_CONVERTER.structure(item, kind.__args__[0]) for item in items)


def _choice(value: object, kind: Any) -> object:
    if value not in kind.__args__:
        raise ValueError(f"cannot be {value!r}. {suggest(value, kind.__args__)}")
    return value


def _table(value: object, kind: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise TypeError(f"must be a table, not {value!r}")
    return {key: _CONVERTER.structure(item, kind.__args__[1]) for key, item in value.items()}


def _is_generic(origin: object, kind: Any) -> bool:
    """Of tuples, only those of any length are meant."""
    return get_origin(kind) is origin and (origin is not tuple or kind.__args__[-1] is ...)


_CONVERTER = cattrs.Converter()
for _kind in _TYPE_NAMES:
    _CONVERTER.register_structure_hook(_kind, _strictly)
for _origin, _hook in ((tuple, _one_or_many), (Literal, _choice), (dict, _table)):
    _CONVERTER.register_structure_hook_func(partial(_is_generic, _origin), _hook)
