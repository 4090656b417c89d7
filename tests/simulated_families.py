"""Synthetic children, followed month by month, and what each parent would report of them."""

import numpy as np
import pandas as pd

STATES = [
    "married_parents",
    "cohabiting_parents",
    "mother_only",
    "mother_and_partner",
    "father_only",
    "father_and_partner",
    "neither_parent",
    "dead",
]
A, B, C, D, E, F, G, H = range(8)
RATES = np.zeros((8, 8))
RATES[[A, B, B, C, D, E, F], [C, A, C, D, C, F, E]] = 0.03, 0.15, 0.12, 0.12, 0.1, 0.15, 0.1
RATES[:E, E], RATES[:E, F], RATES[:G, G], RATES[:H, H] = 0.006, 0.003, 0.003, 0.001
AT_BIRTH = [0.65, 0.25, 0.1]
_UNION = {A: "married", B: "cohabiting"}


def families(size, seed):
    """The histories of both parents of each child, and the children's true years in each state."""
    random = np.random.default_rng(seed)
    born, state = 2020 - random.uniform(0, 20, size), random.choice(3, size, p=AT_BIRTH)
    changes = [[(0.0, first)] for first in state]
    years = np.zeros(8)
    for month in range(20 * 12):
        years += np.bincount(state, minlength=8) / 12 / size * (month < 15 * 12)
        after = (random.random(size)[:, None] * 12 >= np.cumsum(RATES[state], 1)).sum(1)
        # No union starts in the first year, where the one-year rule would take it for the father's.
        moving = np.flatnonzero((after < 8) & ((month >= 12) | (after != D)))
        state[moving] = after[moving]
        for child in moving:
            changes[child].append(((month + 0.99) / 12, state[child]))
    rows = []
    for child, own in enumerate(changes):
        seen = [(born[child] + age, new) for age, new in own if born[child] + age < 2020]
        for sex in ("female", "male"):
            about = {
                "person": f"{sex}{child}",
                "sex": sex,
                "born": born[child] - 25,
                "interviewed": "2020.0",
            }
            rows += [about | event for event in _reported(seen, sex == "female")]
    return pd.DataFrame(rows), pd.Series(years, STATES)


def _reported(changes, mother):
    alone, partnered = (C, D) if mother else (E, F)
    (born, first), union = changes[0], _UNION.get(changes[0][1])
    birth = {"event": "birth", "date": born, "at_home": "yes" if mother or union else "no"}
    events = (
        [{"event": "marriage" if first == A else "cohabitation", "date": born - 1}] if union else []
    )
    for date, state in changes[1:]:
        if state == H:
            birth |= (
                {"died": date, "at_home": "no"}
                if "left" in birth or birth["at_home"] == "yes"
                else {"left": born, "died": date}
            )
        elif birth["at_home"] == "no":
            continue
        elif state not in (A, B, alone, partnered):
            birth |= {"left": date, "at_home": "no"}
        elif state == A:
            events.append({"event": "marriage", "date": date})
        else:
            events += [{"event": "separation", "date": date}] * bool(union)
            union = bool(state == partnered)
            events += [{"event": "cohabitation", "date": date}] * union
    return [*events, birth]
