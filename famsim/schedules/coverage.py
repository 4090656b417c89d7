"""Says what holds at the ages that a schedule leaves out."""

from famsim.core.notes import account, note, warn
from famsim.core.space import ADULT_AGE
from famsim.core.year import Input
from famsim.schedules.open_group import LEVEL_FROM
from famsim.schedules.schedule import Probabilities, Schedule

# Tables that reach these ages leave out next to nothing, so it is routine to stop there.
_LAST_AGE_OF_BIRTHS, _LAST_AGE_OF_EVENTS = 44, 74


def say_ages_left_out(schedule: Schedule, spec: Input, top_age: int) -> None:
    table = schedule.table
    if "age" not in table.dims:
        if spec.without_ages:
            account(f"it has no ages, so {spec.without_ages}")
        return
    ages = table["age"].values
    first, last = int(ages.min()), int(ages.max())
    if spec.form == "mortality":
        _say_of_deaths(schedule, last, top_age)
        return
    youngest = ADULT_AGE if spec.form == "fertility" else spec.first_age
    sides = [f"under {first}"] * (first > youngest) + [f"over {last}"] * (last < top_age)
    if not sides:
        return
    of_births = spec.form == "fertility" or "p" in spec.dims
    is_usual = first <= max(youngest, ADULT_AGE * (spec.form == "hazard")) and last >= (
        _LAST_AGE_OF_BIRTHS if of_births else _LAST_AGE_OF_EVENTS
    )
    given = f"for ages {first} to {last}" if last < top_age else f"from age {first}"
    filled = f"it is given {given}, and is {spec.default:g} {' and '.join(sides)}."
    if is_usual or not table.values.any():
        account(filled)
    else:
        note(f"{filled} Add those ages if that is not meant.")


def _say_of_deaths(schedule: Schedule, last: int, top_age: int) -> None:
    """By age at death, the open group has been seen to already unless it starts very late."""
    if last >= LEVEL_FROM:
        if last < top_age:
            account(f"its value at age {last} holds at all older ages.")
    elif isinstance(schedule, Probabilities) and (schedule.table.sel(age=last) == 1).any():
        warn(
            f"its probability of 1 kills all who reach age {last}. If it is a life table's qx, "
            "remove `by_cohort`."
        )
    elif last < top_age:
        note(f"it ends at age {last}, whose value holds at all older ages.")
