"""Labels by name, in a mapping that never changes and whose order counts."""

from collections.abc import Iterator, Mapping


class NamedLabels(Mapping[str, tuple[str, ...]]):
    _labels: dict[str, tuple[str, ...]]

    def __getitem__(self, name: str) -> tuple[str, ...]:
        return self._labels[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._labels)

    def __len__(self) -> int:
        return len(self._labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and list(self.items()) == list(other.items())

    def __hash__(self) -> int:
        return hash(tuple(self._labels.items()))
