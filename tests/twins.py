"""Runs each compiled function beside its numpy definition, on the same arguments."""

from collections import Counter
from contextlib import contextmanager
from copy import deepcopy
from unittest.mock import patch

import attrs
import numpy as np

import famsim
from famsim import compiled

TOLERANCE = 1e-10
_CHANCES = ("applied", "factor", "risks", "to_come", "with_guests", "size", "cap_and_note.result")


@contextmanager
def definitions_only():
    with patch.dict(compiled.IN_USE, compiled.DEFINITIONS):
        yield


@contextmanager
def side_by_side(allow_for_conditioning=False):
    """Gives the number of comparisons by name. A difference is an `AssertionError`.

    In a nearly empty population a result can hang on the difference of two equal numbers.
    `allow_for_conditioning` then allows ten times what the definition itself moves by when
    the last digit of its arguments changes.
    """
    calls, twins = Counter(), dict(compiled.IN_USE)

    def compared(name):
        def defined(arguments):
            copies = [_with_own_flows(each) for each in arguments]
            with definitions_only():
                return _outputs(compiled.DEFINITIONS[name](*copies), copies)

        def run(*arguments):
            before = [_with_own_flows(each) for each in arguments]
            result = twins[name](*arguments)
            found, expected = _outputs(result, arguments), defined(before)
            assert list(found) == list(expected), name
            persons = sum(x.counts.sum() for x in arguments if isinstance(x, famsim.Population))
            for place, values in expected.items():
                assert found[place].shape == values.shape, f"{name}{place}"
                gap, limit = _gap(found[place], values), TOLERANCE * np.abs(values).max()
                is_chance = any(word in name + place for word in _CHANCES)
                limit += 1e-13 * (1 if is_chance else persons)  # what is left of a difference
                if not gap <= limit and allow_for_conditioning:
                    nudged = (defined(_nudged(before, seed))[place] for seed in range(20))
                    limit += 10 * max(_gap(each, values) for each in nudged)
                assert gap <= limit, f"{name}{place}: {gap:g} is over {limit:g}"
            calls[name] += 1
            return result

        return run

    with patch.dict(compiled.IN_USE, {name: compared(name) for name in twins}):
        yield calls


def _gap(first, second):
    return np.abs(first - second).max()


def _flows_of(argument):
    flows = argument.flows if isinstance(argument, famsim.Year) else argument
    return flows if isinstance(flows, famsim.Flows) else None


def _with_own_flows(argument):
    if isinstance(argument, famsim.Year):
        return attrs.evolve(argument, flows=deepcopy(argument.flows))
    return deepcopy(argument) if _flows_of(argument) else argument


def _outputs(result, arguments):
    flows = [vars(each) for each in map(_flows_of, arguments) if each]
    return dict(_arrays({"result": result, "flows": tuple(flows)}, ""))


def _arrays(value, place):
    if attrs.has(type(value)) and not isinstance(value, famsim.StateSpace):
        value = attrs.asdict(value, recurse=False)
    if isinstance(value, dict | tuple):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _arrays(each, f"{place}.{key}")
    elif isinstance(value, np.ndarray | float):
        yield place, np.asarray(value)


def _nudged(arguments, seed):
    random = np.random.default_rng(seed)

    def nudge(values):
        return values * (1 - 2.0**-52 * random.integers(3, size=values.shape))

    def changed(argument):
        argument = _with_own_flows(argument)
        if flows := _flows_of(argument):
            for _, values in _arrays((flows.risks, flows.homes), ""):
                values[...] = nudge(values)
        elif isinstance(argument, famsim.Population):
            return argument.with_counts(nudge(argument.counts))
        return nudge(argument) if isinstance(argument, np.ndarray) else argument

    return [changed(each) for each in arguments]
