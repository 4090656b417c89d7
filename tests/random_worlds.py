"""Scenarios with any population, rates and state space, however extreme."""

import attrs
import numpy as np
import xarray as xr
from hypothesis import strategies as st

import famsim
from famsim.schedules.alignment import labels_acted_on
from tests.builders import AT_HOME

LEVELS = ("absent", "zero", "usual", "wild", "patchy", "certain")
INPUTS = {spec.name: spec for step in famsim.standard_steps().values() for spec in step.inputs}
# These exclude each other, so a world takes at most one way of giving them.
OF_REGIONS = ("flows", "outflows", "inflows", "net_flows", "mover_ages")
SKILL = famsim.Trait("skill")
INPUTS |= {spec.name: spec for spec in (*famsim.MarkerAccounting.inputs, *SKILL.inputs)}
spaces = st.builds(
    famsim.StateSpace,
    top_age=st.integers(50, 70),
    top_parity=st.integers(1, 4),
    residences=st.sampled_from([("all",), ("rural", "urban"), ("hills", "urban", "coast")]),
    cohabiting=st.booleans(),
    collective=st.booleans(),
)
small_spaces = spaces.map(
    lambda space: attrs.evolve(space, top_age=50, top_parity=min(space.top_parity, 2))
)
OPTIONS = ("seven_statuses", "spouses_apart", "polygyny", "traits")


def with_options(space, options):
    on = dict.fromkeys(options, True)
    if "traits" in on:
        on["traits"] = {"skill": ["low", "high"]}
    return attrs.evolve(space, cohabiting=space.cohabiting or "seven_statuses" in on, **on)


def random_base(space, rng, density, scale, empty):
    persons = space.zeros()
    persons += scale * rng.random(persons.shape) * (rng.random(persons.shape) < density)
    age, home = persons["age"], persons["k"]
    as_a_child = (
        (persons["m"] == "single") & (persons["p"] + persons["c"] == 0) & (home != "no_parent")
    )
    possible = ((age >= 15) | as_a_child) & ((home != "collective") | (persons["c"] == 0))
    possible = possible & ((age < 30) | ~home.isin(AT_HOME) | (rng.random() < 0.5))
    possible = possible & ((persons["m"] != "co_wife") | (persons["sex"] == "female"))
    gone = {
        "nobody": age < 0,
        "women": persons["sex"] == "female",
        "men": persons["sex"] == "male",
        "residence": persons["residence"] == space.residences[-1],
        "adults": age >= 15,
        "everyone": age >= 0,
    }[empty]
    base = famsim.Population.from_array(
        persons.where(possible & ~gone, 0), 2000, mean_top_children=space.top_parity + rng.random()
    )
    ratio = rng.choice([0.9, 1.0, 1.05, 2.0], len(space.residences))
    base = famsim.reconcile(attrs.evolve(base, children_ratio=ratio))
    base = famsim.Population.from_dataset(base.to_dataset())
    if rng.random() < 0.5:
        return base
    shares = ("lodging", "sharing", "doubled_up", "hosting", "dependants_outside_families")
    profile = {name: rng.random(getattr(base.profile, name).shape) / 2 for name in shares}
    joint = 1 + rng.random(base.profile.joint_ratio.shape)
    return attrs.evolve(base, profile=attrs.evolve(base.profile, joint_ratio=joint, **profile))


def random_schedule(spec, level, space, rng, scale):
    labels = {
        dim: labels_acted_on(dim, spec, space)
        for dim in spec.dims
        if dim in ("age", "order", "skill", "skill_to")
        or (dim == "sex" and spec.form == "count")
        or rng.random() < 0.7
    }
    draw = rng.random([len(each) for each in labels.values()])
    values = {
        "zero": 0 * draw,
        "usual": 0.1 * draw,
        "wild": draw,
        "patchy": (draw > 0.7) * 1.0,
        "certain": 0 * draw + 1,
    }[level]
    table = xr.DataArray(values, labels, list(labels))
    if spec.name in ("skill_newborn", "skill_immigrants"):
        dim = "skill_to" if spec.name == "skill_newborn" else "skill"
        table = (table + 0.1) * xr.DataArray([1, rng.random()], {dim: ["low", "high"]})
        return famsim.Probabilities(table / table.sum(dim))
    if spec.form == "fertility":
        return famsim.Rates(3 * table.sel(age=slice(12, 49)))
    if spec.form == "count":
        return famsim.Counts(table * scale * rng.choice([0.1, 10, 1000]))
    if spec.form == "value":
        return famsim.Values(3 * table)
    return famsim.Probabilities(table, by_cohort=bool(rng.integers(2)))


def random_flows(space, levels, rng, scale):
    way = rng.choice(["none", "counts", "rates", "totals"])
    if (level := rng.choice(levels)) == "absent" or way == "none" or len(space.residences) == 1:
        return {}
    labels = {dim: list(space.labels(dim)) for dim in ("residence", "destination", "sex", "age")}
    draw = xr.DataArray(rng.random([len(each) for each in labels.values()]), labels)
    table = {"zero": 0 * draw, "usual": 0.1 * draw, "patchy": (draw > 0.7) * 1.0}.get(level, draw)
    table = table.mean([dim for dim in ("sex", "age") if rng.random() < 0.4])
    if way == "rates":
        return {"flows": famsim.Rates(table)}
    table = table * scale * rng.choice([0.1, 10, 1000])
    if way == "counts":
        return {"flows": famsim.Counts(table)}
    inflows = table.sum("residence").rename(destination="residence")
    return {"outflows": famsim.Counts(table.sum("destination")), "inflows": famsim.Counts(inflows)}


def random_totals(base, rng):
    """Up to a half more or fewer persons than the base has, at each age and sex."""
    persons = base.data.sum([dim for dim in base.data.dims if dim not in ("age", "sex")])
    table = persons.expand_dims(year=[2001, 2002])
    return famsim.Counts(table * rng.uniform(0.5, 1.5, table.shape))


def applies_to(space, name):
    if name in (*OF_REGIONS, "net_migration", "population_totals"):
        return False
    if name in ("marrying_abroad", *(spec.name for spec in famsim.LivingApart.inputs)):
        return space.spouses_apart
    if name in (spec.name for spec in famsim.SharesApart.inputs):
        return space.spouses_apart
    if name.startswith("skill_"):
        return bool(space.traits)
    if name.endswith("_wife"):
        return space.polygyny
    if "cohabitation" in name or name == "separation":
        return space.cohabiting
    return (
        space.collective
        if "collective" in name
        else "urban" in space.residences or "urban" not in name
    )


@st.composite
def worlds(draw, spaces=spaces):
    space = draw(spaces)
    density = draw(st.sampled_from([1.0, 0.1, 0.003]))
    scale = draw(st.sampled_from([1.0, 1e-3, 1e6]))
    empty = draw(
        st.sampled_from(["nobody"] * 4 + ["women", "men", "residence", "adults", "everyone"])
    )
    levels = draw(st.lists(st.sampled_from(LEVELS), min_size=1, max_size=4))
    formulas = draw(st.sampled_from(["corrected", "printed"]))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    base = random_base(space, rng, density, scale, empty)
    drawn = {name: rng.choice(levels) for name in INPUTS if applies_to(space, name)}
    schedules = {
        name: random_schedule(INPUTS[name], level, space, rng, scale)
        for name, level in drawn.items()
        if level != "absent"
    }
    if "urban_share" not in schedules:
        schedules.pop("urban_migrant_ages", None)
    if schedules.keys() >= {"fertility", "fertility_by_order"}:
        del schedules[rng.choice(["fertility", "fertility_by_order"])]
    if schedules.keys() >= {"mortality", "mortality_by_status"}:
        del schedules[rng.choice(["mortality", "mortality_by_status"])]
    for control in (
        "overall_mortality",
        "coresiding_at_union",
        "collective_total",
        "other_members_share",
    ):
        if rng.random() < 0.5:  # each of these overrides another schedule, which needs its turn
            schedules.pop(control, None)
    schedules |= random_flows(space, levels, rng, scale)
    if rng.random() < 0.3:
        schedules["population_totals"] = random_totals(base, rng)
    steps = famsim.standard_steps()
    if space.traits:
        steps = steps.insert("skill", SKILL, before="reconciliation")
    return (
        famsim.Scenario(base, 2003, schedules, steps=steps, snapshots=(2001, 2002))
        .replace_step(
            "dissolution", famsim.Dissolution(custody=draw(st.sampled_from(["split", "mother"])))
        )
        .replace_step("parental_home", famsim.ParentalHome(formulas=formulas))
    )
