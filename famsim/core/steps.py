"""The explicit order of a year's processes."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Self

from famsim.core.errors import InputError, suggest
from famsim.core.process import Process


class Steps(Mapping[str, Process]):
    """Named processes in the order they run. Each change returns a new list.

    Args:
        steps: Each step's name and process, in order.

    Example:
        >>> steps = famsim.standard_steps().remove("ageing", "births_first_half")
        >>> list(steps)[:2]
        ['mortality', 'dissolution']
    """

    def __init__(self, steps: Mapping[str, Process] | Iterable[tuple[str, Process]]) -> None:
        self._steps: dict[str, Process] = {}
        for name, process in steps.items() if isinstance(steps, Mapping) else steps:
            if name in self._steps:
                raise InputError(f"There is already a step '{name}'; choose another name.")
            if not isinstance(process, Process):
                raise InputError(f"The step '{name}' needs a Process instance, not {process!r}.")
            self._steps[name] = process

    def __getitem__(self, name: str) -> Process:
        return self._steps[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._steps)

    def __len__(self) -> int:
        return len(self._steps)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        numbered = enumerate(self.items(), 1)
        return "\n".join(f"{n:2}. {name:{width}}  {process!r}" for n, (name, process) in numbered)

    def replace(self, name: str, process: Process) -> Self:
        """Give the same steps, with `process` in the place of the step `name`."""
        self._position(name)
        return type(self)({**self, name: process})

    def insert(
        self, name: str, process: Process, *, before: str | None = None, after: str | None = None
    ) -> Self:
        """The same steps, with `process` as the step `name`, just `before` or `after` another."""
        if before is not None and after is None:
            position = self._position(before)
        elif after is not None and before is None:
            position = self._position(after) + 1
        else:
            raise InputError(f"The new step '{name}' needs one of `before` and `after`.")
        steps = list(self.items())
        steps.insert(position, (name, process))
        return type(self)(steps)

    def remove(self, *names: str) -> Self:
        """The same steps, without those of these `names`."""
        for name in names:
            self._position(name)
        return type(self)(step for step in self.items() if step[0] not in names)

    def _position(self, name: str) -> int:
        if name not in self._steps:
            raise InputError(f"There is no step '{name}'. {suggest(name, self)}")
        return list(self).index(name)


def title_of(name: str, process: Process) -> str:
    """A step as a message names it."""
    return f"the step '{name}' ({type(process).__name__})"
