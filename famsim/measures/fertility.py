"""Birth rates from the TFR, in total or by order, and its timing."""

import numpy as np

from famsim.core.errors import InputError
from famsim.core.kernels import Array, ratio
from famsim.measures.draft import Draft, Request
from famsim.measures.timing import (
    SPANS,
    TIMING,
    as_written,
    asks_timing,
    own_timing,
    retimed,
)
from famsim.schedules import lexis
from famsim.schedules.reach import meet
from famsim.schedules.standards import model_birth_risks, model_fertility

_BY_AGE, _BY_ORDER = ("residence", "age"), ("residence", "order", "age")
_BY_PARITY = ("p", "residence", "m", "age")
_RAKING_ROUNDS = 2000


def meet_fertility(draft: Draft, request: Request) -> None:
    """Arrays here are [year, residence, order, age]; without orders that axis has length 1."""
    rates = _standard(draft, request)
    orders = _orders(request, rates.shape[2], draft.base.space.top_parity)
    # One curve that is split into orders keeps its shape; curves given by order keep theirs.
    shape = rates if rates.shape[2] == 1 else None
    rates = split_by_order(rates[:, :, 0], orders) if shape is not None else _fold(rates, orders)
    totals = rates.sum(-1)
    if "tfr_by_order" in request:
        totals = request.targets["tfr_by_order"].fill(totals[:, :, None])[:, :, 0]
        totals = np.full(rates.shape[:3], totals)
    tfr = np.full((*totals.shape[:2], 1), request.value("tfr", totals.sum(2, keepdims=True)))
    if shape is not None:
        shape = _scaled(shape, tfr)
        rates = split_by_order(shape[:, :, 0], orders)
    if shape is None or "tfr_by_order" in request:
        totals = _scaled(totals[:, :, None], tfr)[:, :, 0]
        rates = _scaled(rates, totals) if shape is None else _rake(rates, totals, shape)
    _note(draft, "tfr", tfr)
    if "tfr_by_order" in request:
        _note(draft, "tfr", totals)
    if any(request.targets[key].varies("order") for key in TIMING if key in request):
        rates = _retime(draft, request, rates)
    elif asks_timing(request):
        overall = _retime(draft, request, rates.sum(2, keepdims=True))
        seed = rates if shape is None else split_by_order(overall[:, :, 0], orders)
        rates = _rake(seed, rates.sum(-1), overall)

    if not any(map(draft.has, ("fertility", "fertility_by_order", "fertility_by_parity"))):
        risks = model_birth_risks(rates.sum((2, 3)), draft.base.space)
        draft.put("fertility_by_parity", _BY_PARITY, risks.swapaxes(1, 2)[..., None])
    draft.put("fertility", _BY_AGE, rates.sum(2))
    if orders > 1:
        draft.put("fertility_by_order", _BY_ORDER, rates)
    else:
        draft.calendar.drop("fertility_by_order")


def split_by_order(rates: Array, orders: int) -> Array:
    """Births by order if they came to every woman by chance alone. The last order is open."""
    earlier = np.cumsum(rates, -1) - rates / 2
    chances = [np.exp(-earlier)]
    for parity in range(1, orders - 1):
        chances.append(chances[-1] * earlier / parity)
    closed = np.stack(chances, axis=-2)[..., : orders - 1, :]
    shares = np.concatenate([closed, np.maximum(1 - closed.sum(-2, keepdims=True), 1e-300)], -2)
    split: Array = shares * rates[..., None, :]
    return split


def order_names(orders: int) -> list[str]:
    """The endings of the measures' names, such as `_1`, `_2` and `_3plus`."""
    return [""] if orders == 1 else [*(f"_{n}" for n in range(1, orders)), f"_{orders}plus"]


def _standard(draft: Draft, request: Request) -> Array:
    space = draft.base.space
    if not request.model:
        if draft.has("fertility_by_order"):
            given = draft.given("fertility_by_order")
            return np.full((*draft.by_sex[:2], *given.shape[2:]), given)
        if draft.has("fertility"):
            return draft.full("fertility", _BY_AGE)[:, :, None]
    key = "tfr_by_order" if "tfr_by_order" in request else "tfr"
    request.require(key, "there is no schedule 'fertility' to change")
    shape = lexis.adult_fertility(model_fertility(space.top_age + 1), space.top_age)
    return np.full((*draft.by_sex[:2], 1, len(shape)), shape)


def _orders(request: Request, of_standard: int, top_parity: int) -> int:
    lengths = {target.asked.shape[-1] for target in request.targets.values()} - {1}
    if "tfr_by_order" in request and not request.targets["tfr_by_order"].varies("order"):
        raise InputError("`tfr_by_order` needs a list, such as [0.9, 0.6, 0.3]. Or give `tfr`.")
    if len(lengths) > 1:
        raise InputError("their lists by birth order have different lengths.")
    orders = lengths.pop() if lengths else of_standard
    most = of_standard if of_standard > 1 else top_parity + 1
    if orders > most:
        holder = "the standard" if of_standard > 1 else "the base"
        raise InputError(f"they have {orders} birth orders, and {holder} tells only {most} apart.")
    return int(orders)


def _fold(rates: Array, orders: int) -> Array:
    folded: Array = np.add.reduceat(rates, np.arange(orders), axis=2)
    return folded


def _scaled(rates: Array, totals: Array) -> Array:
    if ((rates.sum(-1) == 0) & (totals > 0)).any():
        raise InputError('their standard has no births to scale. Take `standard = "booth"`.')
    scaled: Array = rates * ratio(totals, rates.sum(-1))[..., None]
    return scaled


def _rake(rates: Array, by_order: Array, by_age: Array) -> Array:
    for _ in range(_RAKING_ROUNDS):
        rates = _scaled(rates * ratio(by_age, rates.sum(2, keepdims=True)), by_order)
        if np.abs(rates.sum(2, keepdims=True) - by_age).max() < 1e-8:
            return rates
    raise InputError("their timing leaves some order no ages. Give `median_age` by order.")


def _retime(draft: Draft, request: Request, rates: Array) -> Array:
    def asked(key: str, own: Array) -> Array:
        return request.targets[key].fill(own[:, :, None])[:, :, 0] if key in request else own

    median, iqr = own_timing(rates, 0.0)
    start, delay = asked("median_age", median), asked("delay", np.zeros_like(median))
    median = start + delay
    targets = {"median_age": median, "iqr": asked("iqr", iqr)}
    flat = rates.reshape(median.size, -1)
    moved = meet(
        lambda rows, wanted: retimed(flat[rows], wanted, 0.0),
        {key: values.ravel() for key, values in targets.items()},
        SPANS,
        draft.place(median.shape, "order"),
        as_written(request, start, delay),
    )
    for key, values in targets.items():
        _note(draft, key, values)
    return moved.reshape(rates.shape)


def _note(draft: Draft, key: str, by_order: Array) -> None:
    for order, ending in enumerate(order_names(by_order.shape[2])):
        draft.asked[f"fertility.{key}{ending}"] = by_order[:, :, order, None]
