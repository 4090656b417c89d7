"""The union statuses, and where each event leads from each."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, TypeAlias

import attrs

from famsim.core.axes import along, at
from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array

Event: TypeAlias = Literal["marriage", "cohabitation", "parting", "widowhood"]
Legal: TypeAlias = Literal["single", "married", "widowed", "divorced"]


@attrs.frozen
class Status:
    """One row of the table. An event that leads nowhere cannot happen in this status."""

    name: str
    partner_present: bool
    legal: Legal | None
    """None if the status does not tell it."""
    marriage: str | None = None
    cohabitation: str | None = None
    parting: str | None = None
    widowhood: str | None = None

    @property
    def is_cohabiting(self) -> bool:
        return self.partner_present and self.legal != "married"

    @property
    def schedules(self) -> set[str]:
        """The schedules that give the rates of its events."""
        wedding = "first_marriage" if self.legal == "single" else "remarriage"
        by_event = {
            "marriage": "marriage_from_cohabitation" if self.partner_present else wedding,
            "cohabitation": "cohabitation",
            "parting": "separation" if self.is_cohabiting else "divorce",
        }
        return {name for event, name in by_event.items() if getattr(self, event)}


# The first row is that of the newborn.
STATUS_TABLE = (
    Status("single", False, "single", marriage="married", cohabitation="cohabiting"),
    Status("married", True, "married", parting="divorced", widowhood="widowed"),
    Status("widowed", False, "widowed", marriage="married", cohabitation="cohabiting"),
    Status("divorced", False, "divorced", marriage="married", cohabitation="cohabiting"),
    Status("cohabiting", True, None, marriage="married", parting="divorced", widowhood="widowed"),
)
STATUSES = tuple(status.name for status in STATUS_TABLE)


class Statuses:
    """The statuses of one state space, as they lie along the axis `m`.

    The partnered come last, so that both groups are slices and neither needs a copy.
    """

    def __init__(self, table: Iterable[Status]) -> None:
        table = tuple(table)
        self.public_names = tuple(status.name for status in table)
        self.rows = tuple(sorted(table, key=lambda status: status.partner_present))
        self.names = tuple(status.name for status in self.rows)
        alone = sum(not status.partner_present for status in self.rows)
        self.unpartnered, self.partnered = slice(0, alone), slice(alone, len(self.rows))
        self.single = self.position(table[0].name)
        self._check()

    def position(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"The base has no status '{name}'. {suggest(name, self.names)}")
        return self.names.index(name)

    @cached_property
    def is_partnered(self) -> Array:
        return along("m", [status.partner_present for status in self.rows])

    @cached_property
    def is_cohabiting(self) -> Array:
        return along("m", [status.is_cohabiting for status in self.rows])

    def is_legally(self, legal: Legal) -> Array:
        return along("m", [status.legal == legal for status in self.rows])

    def targets(self, event: Event, among: slice) -> dict[int, Array]:
        """For each status that the event leads to, 1 at the statuses `among` that lead there."""
        leads_to = [getattr(status, event) for status in self.rows[among]]
        return {
            self.names.index(name): along("m", [float(each == name) for each in leads_to])
            for name in dict.fromkeys(leads_to)
            if name in self.names
        }

    def can_have(self, event: Event) -> Array:
        """1 at the statuses in which the event can happen."""
        return along("m", [float(getattr(each, event) in self.names) for each in self.rows])

    def send(self, counts: Array, movers: Array, event: Event, among: slice) -> None:
        """Add `movers`, who left the statuses `among`, to those that the event leads to."""
        for source, status in enumerate(self.rows[among]):
            if (target := getattr(status, event)) in self.names:
                counts[at(m=self.names.index(target))] += movers[at(m=source)]

    def with_parting_from_cohabitation(self, status: str | None) -> "Statuses":
        """The same statuses, but that a cohabitation ends in this one, if any is given."""
        if status is None:
            return self
        self.position(status)
        table = sorted(self.rows, key=lambda row: self.public_names.index(row.name))
        return Statuses(
            attrs.evolve(row, parting=status) if row.is_cohabiting else row for row in table
        )

    def _check(self) -> None:
        if len(set(self.names)) < len(self.names):
            raise InputError(f"Statuses must have distinct names: {', '.join(self.names)}.")
        has_partner = {status.name: status.partner_present for status in self.rows}
        for status in self.rows:
            ends = (status.parting, status.widowhood)
            if status.partner_present and any(has_partner.get(end or "", True) for end in ends):
                raise InputError(
                    f"The status '{status.name}' has a partner, so `parting` and `widowhood` "
                    "must each lead to a status without one."
                )
            for event in ("marriage", "cohabitation"):
                if not has_partner.get(getattr(status, event), True):
                    raise InputError(f"From '{status.name}', `{event}` must lead to a partner.")


STANDARD = Statuses(STATUS_TABLE)
"""With cohabiting, which comes last, so the others have the same places in a base without it."""
