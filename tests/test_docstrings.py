"""Every public name says what it takes, and its examples run."""

import ast
import doctest
import inspect
import re
import textwrap
from importlib import import_module
from itertools import pairwise

import pytest

import famsim

NAMESPACES = ("famsim", "famsim.testing", "famsim.moves")


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("famsim")


def public_things():
    """Each public class and function, and the public members that a class itself defines."""
    for module in map(import_module, NAMESPACES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", thing
            members = vars(thing) if inspect.isclass(thing) else ()
            for member in (each for each in members if not each.startswith("_")):
                found = getattr(thing, member)
                if inspect.isroutine(found) or isinstance(found, property):
                    yield f"{module.__name__}.{name}.{member}", found


PUBLIC = dict(public_things())


def described_fields(cls):
    """The attributes with a docstring under them, in the class or in one that it derives from."""
    for each in filter(is_ours, cls.__mro__):
        (definition,) = ast.parse(textwrap.dedent(inspect.getsource(each))).body
        for field, below in pairwise(definition.body):
            is_text = isinstance(below, ast.Expr) and isinstance(below.value, ast.Constant)
            if isinstance(field, ast.AnnAssign) and is_text:
                yield field.target.id.lstrip("_")


def overridden(method):
    """The methods that it overrides, which may have said what its parameters are."""
    owner, _, name = method.__qualname__.rpartition(".")
    cls = getattr(inspect.getmodule(method), owner, object)
    return [getattr(each, name) for each in cls.__mro__[1:] if is_ours(each) and name in vars(each)]


def undescribed_parameters(thing):
    is_callable = inspect.isclass(thing) or inspect.isfunction(thing) or inspect.ismethod(thing)
    if not (is_callable and is_ours(thing)):
        return set()
    if inspect.isclass(thing):
        if issubclass(thing, (Exception, famsim.Plan)):  # only famsim makes these
            return set()
        documented, described = filter(is_ours, thing.__mro__), set(described_fields(thing))
    else:
        documented, described = [thing, *overridden(thing)], {"self"}
    text = "\n".join(each.__doc__ or "" for each in documented)
    # An entry under `Args:`, or the name in backticks. A plain word may be there by chance.
    described.update(re.findall(r"^\s*\**(\w+): ", text, re.MULTILINE))
    described.update(re.findall(r"`(\w+)`", text))
    parameters = inspect.signature(thing).parameters
    return {name for name in parameters if not name.startswith("_")} - described


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_a_docstring_that_names_its_parameters(name):
    thing = PUBLIC[name]
    # A method may take its docstring from the one that it overrides, but a class needs its own.
    assert thing.__doc__ if inspect.isclass(thing) else inspect.getdoc(thing)
    assert undescribed_parameters(thing) == set()


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in (PUBLIC[name].__doc__ or "")])
def test_a_docstrings_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    thing = PUBLIC[name]
    # An example may use the public names, and those of its own module.
    module = inspect.getmodule(getattr(thing, "fget", thing))
    names = {each: getattr(famsim, each) for each in famsim.__all__}
    names |= {**vars(module), "famsim": famsim}
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, name, None, None)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert runner.run(example).failed == 0


def test_a_parameter_that_is_only_a_word_in_the_text_is_not_described():
    def leave(age, home):
        """Leave home at `age`."""

    leave.__module__ = "famsim.example"
    assert undescribed_parameters(leave) == {"home"}
