"""Hazards of unions and of leaving home, from the proportion ever having the event and its ages."""

from collections.abc import Mapping

import numpy as np

from famsim.core.axes import BY_AGE, BY_STATUS
from famsim.core.errors import InputError
from famsim.core.kernels import Array, probability, ratio
from famsim.core.statuses import STANDARD
from famsim.measures.catalogue import GROUPS
from famsim.measures.cohort_tables import START, FirstMarriages, Spells, entry_ages, widowings
from famsim.measures.draft import Draft, Request
from famsim.measures.timing import SPANS, as_written, asks_timing, own_timing, retimed
from famsim.schedules.reach import Attempt, meet
from famsim.schedules.roots import find_roots
from famsim.schedules.standards import model_falling_hazards, model_first_events

SINGLE, WIDOWED, DIVORCED, MARRIED, COHABITING = range(len(STANDARD.names))


# Assumed. Women's mean age, its standard deviation, and the years by which men are later.
_FIRST_EVENTS = {
    "first_marriage": (24.5, 5.5, 2.5),
    "cohabitation": (23.0, 5.5, 2.5),
    "leaving_home": (22.0, 4.5, 1.5),
}
# Assumed. The hazard at 25, and the years in which it falls by a factor of e.
_LATER_EVENTS = {
    "divorce": (0.025, 16.0),
    "remarriage_after_divorce": (0.15, 16.0),
    "remarriage_after_widowhood": (0.1, 12.0),
}
_MODEL_EVER = 0.9


def usual_marriage_ages(ages: int) -> Array:
    """[sex, age reached]: where a scenario has no first marriages to take ages from."""
    return model_first_events(ages, *_FIRST_EVENTS["first_marriage"])


def meet_cohabitation(draft: Draft, request: Request) -> None:
    if not draft.base.space.cohabiting:
        raise InputError("the base has no cohabiting status. Leave this group out.")
    hazards = draft.full("cohabitation", BY_STATUS)
    hazards[:, :, :, SINGLE] = first_event(draft, request, hazards[:, :, :, SINGLE])
    draft.put("cohabitation", BY_STATUS, hazards)


def meet_first_marriage(draft: Draft, request: Request) -> None:
    hazards, table = draft.full("first_marriage", BY_STATUS), _first_marriages(draft)
    if not (table.cohabiting.any() or table.wedding.any()):
        hazards[:, :, :, SINGLE] = first_event(draft, request, hazards[:, :, :, SINGLE])
        draft.put("first_marriage", BY_STATUS, hazards)
        return
    direct = _standard(draft, request, hazards[:, :, :, SINGLE])
    # Where only the cohabiting marry, they may be too few; the single then make it up.
    direct = np.where(direct > 0, direct, 1e-6 * table.wedding)
    own, flat = table.events(direct), direct.reshape(-1, direct.shape[-1])

    def attempt(rows: Array, targets: Mapping[str, Array], search: bool = False) -> Array:
        part = table.take(rows)
        wanted = _wanted(own.reshape(flat.shape)[rows], targets)
        factors = part.factors(flat[rows], np.nan_to_num(wanted), search)
        scaled = FirstMarriages(part.cohabiting, part.separating, part.wedding * factors)
        factors = _if_met(factors, scaled.events(flat[rows] * factors), targets)
        if not search and (unmet := np.isnan(factors[:, 0])).any():
            again = {key: values[unmet] for key, values in targets.items()}
            factors[unmet] = attempt(rows[unmet], again, search=True)
        return factors

    factors = _meet(draft, request, attempt, own, request.value("ever", own.sum(-1)))
    hazards[:, :, :, SINGLE] = direct * factors
    draft.put("first_marriage", BY_STATUS, hazards)
    if draft.has("marriage_from_cohabitation"):
        wedding = draft.full("marriage_from_cohabitation", BY_STATUS) * factors[:, :, :, None]
        draft.put("marriage_from_cohabitation", BY_STATUS, wedding)


def meet_divorce(draft: Draft, request: Request) -> None:
    _later_event(draft, request, "divorce", MARRIED, marriage_ages(draft))


def meet_remarriage_after_divorce(draft: Draft, request: Request) -> None:
    married = marriage_ages(draft)
    divorces = married.events(_of_status(draft, "divorce", MARRIED))
    _later_event(draft, request, "remarriage", DIVORCED, entry_ages(divorces, married.entries))


def meet_remarriage_after_widowhood(draft: Draft, request: Request) -> None:
    married = marriage_ages(draft).entries
    if draft.has("overall_mortality"):
        death = probability(draft.full("overall_mortality", BY_AGE))
    else:
        death = probability(_of_status(draft, "mortality", MARRIED))
    widowed = widowings(married, death, draft.base.partner_age_gap)
    _later_event(draft, request, "remarriage", WIDOWED, entry_ages(widowed, married))


def marriage_ages(draft: Draft) -> Spells:
    """Spells that begin at the ages of first marriage."""
    marriages = _first_marriages(draft).events(_of_status(draft, "first_marriage", SINGLE))
    return entry_ages(marriages, usual_marriage_ages(marriages.shape[-1]))


def first_event(draft: Draft, request: Request, hazards: Array) -> Array:
    """[year, residence, sex, age]. The level scales the events, so it leaves their timing."""
    table = Spells.from_birth(hazards)
    own = table.events(_standard(draft, request, hazards))

    def attempt(rows: Array, targets: Mapping[str, Array]) -> Array:
        wanted = _wanted(own.reshape(-1, own.shape[-1])[rows], targets)
        return _spell_hazards(table.take(rows), wanted, targets)

    return _meet(draft, request, attempt, own, request.value("ever", own.sum(-1)))


def _later_event(draft: Draft, request: Request, name: str, status: int, table: Spells) -> None:
    """The level scales the hazards: scaled events could come before the state is entered."""
    hazards = draft.full(name, BY_STATUS)
    standard = _standard(draft, request, hazards[:, :, :, status])
    flat = standard.reshape(-1, standard.shape[-1])
    ever = np.full(draft.by_sex, request.value("ever", table.ever(standard)))

    def scaled(rows: Array, targets: Mapping[str, Array]) -> Array:
        part = table.take(rows)

        def miss(factor: Array, at: Array) -> Array:
            reached = part.take(at).ever(np.exp(factor)[:, None] * flat[rows[at]])
            excess: Array = reached - targets["ever"][at]
            return excess

        highest = np.log(5 / flat[rows].max(-1))
        factor = np.exp(find_roots(miss, highest - 40, highest))
        levelled: Array = np.where(targets["ever"] > 0, factor, 0.0)[:, None] * flat[rows]
        return levelled

    def attempt(rows: Array, targets: Mapping[str, Array]) -> Array:
        part = table.take(rows)
        wanted = _wanted(part.events(np.nan_to_num(scaled(rows, targets))), targets)
        return _spell_hazards(part, wanted, targets)

    place = draft.place(draft.by_sex)
    met = meet(scaled, {"ever": ever.ravel()}, {"ever": (0.0, 1.0)}, place).reshape(standard.shape)
    if asks_timing(request):
        met = _meet(draft, request, attempt, table.events(met), ever)
    draft.asked[f"{request.name}.ever"] = ever
    hazards[:, :, :, status] = met
    draft.put(name, BY_STATUS, hazards)


def _standard(draft: Draft, request: Request, hazards: Array) -> Array:
    """The scenario's hazards, and the model's wherever it has none."""
    hazards = hazards * draft.base.space.is_adult.ravel()
    missing = ~hazards.any(-1, keepdims=True) | bool(request.model)
    if missing.all():
        request.require("ever", "there is no schedule to change")
    if request.name in _LATER_EVENTS:
        model = model_falling_hazards(hazards.shape[-1], *_LATER_EVENTS[request.name])
    else:
        events = _MODEL_EVER * model_first_events(hazards.shape[-1], *_FIRST_EVENTS[request.name])
        model = Spells.from_birth(events).hazards(events)
    # Those who never have the event must not gain it from a measure that does not ask so.
    return np.where(missing, model * np.where(missing.all(), 1.0, 1e-9), hazards)


def _meet(draft: Draft, request: Request, attempt: Attempt, own: Array, ever: Array) -> Array:
    targets, written = {"ever": ever}, {}
    if asks_timing(request):
        median, iqr = own_timing(own, START)
        start, delay = request.value("median_age", median), request.value("delay", 0.0)
        written = as_written(request, np.full(draft.by_sex, start), delay)
        targets |= {"median_age": start + delay, "iqr": request.value("iqr", iqr)}
    targets = {key: np.full(draft.by_sex, values) for key, values in targets.items()}
    spans = {key: SPANS.get(key, (0.0, 1.0)) for key in targets}
    flat = {key: values.ravel() for key, values in targets.items()}
    try:
        met = meet(attempt, flat, spans, draft.place(draft.by_sex), written)
    except InputError as error:
        hint = ' The age pattern limits this; `standard = "model"` gives another.'
        own_pattern = GROUPS[request.name].schedules[0] in draft.calendar.schedules
        raise InputError(f"{error}{hint if own_pattern and not request.model else ''}") from None
    draft.asked.update({f"{request.name}.{key}": values for key, values in targets.items()})
    return met.reshape(own.shape)


def _wanted(own: Array, targets: Mapping[str, Array]) -> Array:
    events = own * ratio(targets["ever"], own.sum(-1))[:, None]
    return retimed(events, targets, START) if "median_age" in targets else events


def _spell_hazards(table: Spells, wanted: Array, targets: Mapping[str, Array]) -> Array:
    hazards = table.hazards(np.nan_to_num(wanted))
    return _if_met(hazards, table.events(hazards), targets)


def _if_met(result: Array, events: Array, targets: Mapping[str, Array]) -> Array:
    met = np.abs(events.sum(-1) - targets["ever"]) < 1e-5
    if "median_age" in targets:
        for key, reached in zip(SPANS, own_timing(events, START), strict=True):
            met &= (np.abs(reached - targets[key]) < 1e-3) | (targets["ever"] == 0)
    return np.where(met[:, None], result, np.nan)


def _of_status(draft: Draft, name: str, status: int) -> Array:
    hazards = draft.full(name, BY_STATUS)
    if status >= hazards.shape[3]:
        return np.zeros_like(hazards[:, :, :, 0])
    of_adults: Array = hazards[:, :, :, status] * draft.base.space.is_adult.ravel()
    return hazards[:, :, :, status] if name == "mortality" else of_adults


def _first_marriages(draft: Draft) -> FirstMarriages:
    return FirstMarriages(
        _of_status(draft, "cohabitation", SINGLE),
        _of_status(draft, "separation", COHABITING),
        _of_status(draft, "marriage_from_cohabitation", COHABITING),
    )
