"""How many deliberate faults the model's tests notice. Usage: [SIZE] [SEED] [NUMBER...]

It needs `pip install cosmic-ray`, whose operators make the faults, and a system with `fork`.
No file is changed: each fault is imported from memory in a process of its own. Give the numbers
that a run printed to try only those faults again; they hold until the source changes.
"""

import gc
import importlib
import os
import random
import signal
import sys
from collections import Counter
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # threads do not survive a fork

import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.operators.provider import OperatorProvider

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("core", "moves", "processes", "observers")
LEFT_OUT = ("realised", "parents", "given", "undoing", "statuses", "axes")
# Quick tests of the model. None compares with stored results or needs outside data.
TESTS = (
    "unions",
    "births_and_deaths",
    "reconciliation",
    "likely_ages",
    "controls",
    "appendix_a",
    "accounting",
    "migration",
    "invariant_checks",
    "life_course_observers",
    "cohort_component",
)
# Slips that a person could make. The tool's others, such as `<<` for `+`, fail on any float, and
# would flatter the score.
OPERATORS = (
    *(
        f"ReplaceBinaryOperator_{pair}"
        for pair in ("Add_Sub", "Sub_Add", "Mul_Div", "Div_Mul", "Pow_Mul")
    ),
    *(
        f"ReplaceComparisonOperator_{pair}"
        for pair in ("Eq_NotEq", "NotEq_Eq", "Lt_GtE", "LtE_Gt", "Gt_LtE", "GtE_Lt")
    ),
    "ReplaceUnaryOperator_Delete_USub",
    "ReplaceUnaryOperator_Delete_Invert",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "AddNot",
    "NumberReplacer",
    "ZeroIterationForLoop",
)
LIBRARIES = ("xarray", "scipy.optimize", "scipy.interpolate", "hypothesis", "typer", "cattrs")
CPU_SECONDS = 90


class Mutant(NamedTuple):
    path: Path
    line: int
    operator: str
    occurrence: int

    def source(self):
        operator = OperatorProvider()[self.operator]()
        return mutate_code(self.path.read_text(), operator, self.occurrence)


def all_mutants():
    paths = [path for name in PACKAGES for path in sorted((ROOT / "famsim" / name).glob("*.py"))]
    for path in paths:
        if path.stem in LEFT_OUT:
            continue
        nodes = list(ast_nodes(get_ast(path.read_text())))
        for name in OPERATORS:
            operator = OperatorProvider()[name]()
            starts = [start for node in nodes for start, _ in operator.mutation_positions(node)]
            for occurrence, (line, _) in enumerate(starts):
                yield Mutant(path, line, name, occurrence)


def all_pass(mutant=None):
    """Run the tests in a fork, which has the libraries loaded but not famsim."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        if mutant:
            _import_in_place_of_the_file(mutant)
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), 1)
                os.dup2(nowhere.fileno(), 2)
        os.environ.pop("FAMSIM_DATA", None)
        os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        files = [str(ROOT / "tests" / f"test_{name}.py") for name in TESTS]
        failed = pytest.main([*files, "-xq", "--tb=no", "-p", "no:cacheprovider"])
        sys.stdout.flush()
        os._exit(int(failed))
    finally:
        os._exit(1)


def _import_in_place_of_the_file(mutant):
    from_file = SourceFileLoader.get_code

    def get_code(loader, name):
        if loader.path == str(mutant.path):
            return compile(mutant.source(), loader.path, "exec")
        return from_file(loader, name)

    SourceFileLoader.get_code = get_code


def main(size=120, seed=1, *numbers):
    sys.path[:0] = [str(ROOT), str(ROOT / "plugins")]
    for library in LIBRARIES:
        importlib.import_module(library)
    gc.freeze()  # or each fork's first collection would copy all their memory
    if not all_pass():
        sys.exit("The tests fail without any fault.")
    mutants = list(all_mutants())
    random.Random(seed).shuffle(mutants)
    outcomes = Counter()
    for number in numbers or range(min(size, len(mutants))):
        mutant = mutants[number]
        outcome = "survived" if all_pass(mutant) else "caught"
        outcomes[outcome] += 1
        place = f"{mutant.path.relative_to(ROOT)}:{mutant.line}"
        line = mutant.source().splitlines()[mutant.line - 1].strip()
        print(f"{number} {outcome} {place} {mutant.operator}: {line}", flush=True)
    print(f"Caught {outcomes['caught']} of {outcomes.total()}, from {len(mutants)} possible.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
