"""Turns a scenario's measures into schedules for every year of a run."""

from collections.abc import Callable, Mapping

from famsim.core.errors import InputError, Problems
from famsim.measures import fertility, homes, mortality, totals, unions
from famsim.measures.catalogue import GROUPS, Measures
from famsim.measures.draft import Draft, Request
from famsim.measures.values import Grid

_MEET: dict[str, Callable[[Draft, Request], None]] = {
    "mortality": mortality.meet_mortality,
    "fertility": fertility.meet_fertility,
    "sex_ratio": totals.meet_sex_ratio,
    "cohabitation": unions.meet_cohabitation,
    "first_marriage": unions.meet_first_marriage,
    "divorce": unions.meet_divorce,
    "remarriage_after_divorce": unions.meet_remarriage_after_divorce,
    "remarriage_after_widowhood": unions.meet_remarriage_after_widowhood,
    "leaving_home": homes.meet_leaving_home,
    "leaving_after_marriage": homes.meet_leaving_after_marriage,
    "coresidence": totals.meet_coresidence,
    "collective": homes.meet_collective,
    "other_members": homes.meet_other_members,
    "immigration": totals.meet_migrants,
    "emigration": totals.meet_migrants,
    "urban": totals.meet_urban,
}
_LEVELS = ("tfr", "tfr_by_order", "coresiding", "share", "number")


def resolve(measures: Mapping[str, Measures], draft: Draft, problems: Problems) -> None:
    """Put the schedules that meet `measures` in the draft's calendar."""
    for name in GROUPS:
        if name in measures:
            with problems.gather(f"measures.{name}"):
                _MEET[name](draft, _request(name, measures[name], draft))
            draft.calendar.asked_as |= _keys_written(name, measures[name])
    draft.calendar.hold_firm(draft.asked)


def _keys_written(name: str, measures: Measures) -> dict[str, str]:
    """For each schedule that the group sets, the key that sets its level; or else the group."""
    levels = [key for key in measures.values if key in _LEVELS]
    return dict.fromkeys(GROUPS[name].schedules, ".".join([name, *levels[:1]]))


def _request(name: str, measures: Measures, draft: Draft) -> Request:
    targets = {}
    for key, value in measures.values.items():
        spec = GROUPS[name].keys[key]
        grid = Grid(draft.years, draft.base.space.residences, spec.varies_by, spec.adds_over)
        try:
            targets[key] = grid.evaluate(value)
        except InputError as error:
            raise InputError(f"`{key}`: {error}") from None
    return Request(name, targets, measures.model)
