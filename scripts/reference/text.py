"""What the code says of itself, and how the reference writes it."""

import ast
import inspect
import json
import re
import textwrap
from itertools import pairwise
from typing import Literal, get_args, get_origin

import attrs
import numpy as np


def page(*blocks):
    return "\n\n".join(block.strip() for block in blocks if block) + "\n"


def table(header, rows):
    """A column that is empty in every row is left out."""
    rows = list(rows)
    if not rows:
        return ""
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    lines = (header, ["---"] * len(header), *rows)
    return "\n".join(f"| {' | '.join(line[place] for place in kept)} |" for line in lines)


def listed(words, last="and"):
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final


def names(words, last="and"):
    return listed([f"`{word}`" for word in words], last)


def number(value):
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(value, trim="-").replace("-", "\N{MINUS SIGN}")


def span(limits):
    """An upper limit of a billion or more only guards against overflow."""
    if limits is None:
        return ""
    low, high = limits
    return f"from {number(low)}" if high >= 1e9 else f"{number(low)} to {number(high)}"


def required(meaning, what):
    if not meaning:
        raise ValueError(f"{what} has no meaning in the code. Give it one, for the reference.")
    return " ".join(meaning.split())


def description(thing):
    """Its own docstring, without the sections for programmers."""
    text = inspect.cleandoc(thing.__doc__ or "")
    required(text, thing.__name__)
    paragraphs = re.split(r"\n+\w+:\n", text)[0].split("\n\n")
    return " ".join(" ".join(paragraphs).split())


def field_meanings(cls):
    """From the entries under `Args:`, and from the docstrings under the fields."""
    found = {}
    for each in filter(attrs.has, reversed(cls.__mro__)):
        arguments = inspect.cleandoc(each.__doc__ or "").partition("Args:\n")[2].split("\n\n")[0]
        found.update(re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", arguments, re.M))
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(each))).body
        for field, below in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[field.target.id] = ast.literal_eval(below.value)
    return found


def settings(cls, instance=None, leave_out=()):
    """A row for each field: its key, its meaning, and its value in `instance` or by default."""
    meanings = field_meanings(cls)
    for field in attrs.fields(cls):
        if field.name not in leave_out:
            meaning = required(meanings.get(field.name), f"{cls.__name__}.{field.name}")
            value = field.default if instance is None else getattr(instance, field.name)
            yield f"`{field.name}`", meaning + _choices(field, meaning), _as_toml(value)


def settings_table(rows):
    return table(("Key", "Meaning", "Default"), rows)


def _choices(field, meaning):
    """Those that the type or the validator of the field allows, unless they are named."""
    options = get_args(field.type) if get_origin(field.type) is Literal else ()
    options = [each for each in options or getattr(field.validator, "options", ()) if each != ""]
    if all(f"`{each}`" in meaning for each in options):
        return ""
    return f" It is {listed([_as_toml(each) for each in options], 'or')}."


def _as_toml(value):
    is_unset = value is None or value is False or value in ("", ())
    if is_unset or value is attrs.NOTHING or isinstance(value, attrs.Factory):
        return ""
    return f"`{json.dumps(value)}`"
