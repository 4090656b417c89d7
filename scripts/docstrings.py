"""Griffe extensions, by which mkdocstrings reads famsim's docstrings for the API page."""

import inspect
from importlib import import_module

import griffe

KINDS = {
    inspect.Parameter.POSITIONAL_OR_KEYWORD: griffe.ParameterKind.positional_or_keyword,
    inspect.Parameter.KEYWORD_ONLY: griffe.ParameterKind.keyword_only,
}


def _default(value):
    if value is inspect.Parameter.empty:
        return None
    return repr(value) if len(repr(value)) < 40 and repr(value) != "NOTHING" else "..."


class Examples(griffe.Extension):
    """Griffe shows a section as a session of code only if its title is in the plural."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")


class AttrsSignatures(griffe.Extension):
    """No source file shows the signature of an attrs class, so it is taken from the class."""

    def on_class(self, *, cls, **_):
        decorators = [each.callable_path for each in cls.decorators]
        is_made_by_attrs = any(each.startswith("attrs.") for each in decorators)
        if not is_made_by_attrs or "__init__" in cls.members or not cls.parent.is_module:
            return
        # Only the classes that the manual can show are worth an import.
        if cls.name not in import_module("famsim").__all__:
            return
        parameters = [griffe.Parameter("self", kind=griffe.ParameterKind.positional_or_keyword)]
        made = getattr(import_module(cls.module.path), cls.name)
        for name, each in inspect.signature(made).parameters.items():
            field = cls.all_members.get(name) or cls.all_members.get(f"_{name}")
            parameters.append(
                griffe.Parameter(
                    name,
                    annotation=getattr(field, "annotation", None),
                    kind=KINDS[each.kind],
                    default=_default(each.default),
                )
            )
        cls.set_member(
            "__init__", griffe.Function("__init__", parameters=griffe.Parameters(*parameters))
        )
