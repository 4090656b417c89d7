"""reference/schedules.md, from the `inputs` of the standard steps and observers."""

import famsim
from famsim.measures.groups.migrants import _FEWEST_LIKELY, _MOST_LIKELY
from famsim.scenario.builtin import standard_observers
from famsim.schedules import ranges
from famsim.schedules.binding import ACCEPTED
from scripts.reference.text import listed, number, page, required, span, table

HEAD = """# Schedules

These are the names that a scenario can give under `[schedules]`, by the step that reads them.
[Scenarios](../scenarios.md#schedules) shows how to write one.

Every schedule is optional. One that is not given has no effect, unless it has a default. Any can
vary by year, and by any of the dims that are listed for it: `m` is the marital status, `k` the
parents lived with, `p` the children ever born and `c` the children at home. A **target** is a state
that the population is brought to, and its value for a year holds at the start of that year.
"""
RANGES = f"""## Plausible ranges

A value outside the possible range is refused, and one outside the likely range is
[warned of](../scenarios.md#plausible-ranges) unless it is 0. Every rate can be from 0 to
{number(famsim.Rates.most)}, and every probability or share from 0 to 1. The **level** of a table by
age is its highest mean over {ranges._AGES_JUDGED} successive ages. Without ages, each value is
judged.
"""


def kinds(spec):
    accepted = [kind.kind for kind in ACCEPTED[spec.form]] + ["rates"] * spec.or_rates
    return listed(accepted, "or") + ", which may be negative" * bool(spec.net_of)


def dims(spec):
    # A schedule that acts on one status has nothing to tell apart along `m`.
    varied = [dim for dim in spec.dims if dim != "m" or len(spec.statuses or ()) != 1]
    if "destination" in varied:
        varied[varied.index("residence")] = "origin"
    return ", ".join([*["a part of the residence"] * spec.by_parts, *varied])


def meaning(spec):
    text = required(spec.meaning, f"The schedule '{spec.name}'")
    default = f" The default is {number(spec.default)}." if spec.default else ""
    return "Target. " * spec.at_year_end + text + default


def schedule_table(specs, key=lambda spec: spec.name):
    rows = ((f"`{key(spec)}`", meaning(spec), kinds(spec), dims(spec)) for spec in specs)
    return table(("Schedule", "Meaning", "Given as", "Varies by"), rows)


def readers():
    """Each standard step and observer, with the inputs that no earlier one reads."""
    seen = set()
    for name, part in (*famsim.standard_steps().items(), *standard_observers().items()):
        if specs := [spec for spec in part.inputs if spec.name not in seen]:
            seen.update(spec.name for spec in specs)
            yield name, specs


def _ranges(spec):
    """What it is judged by, and its possible and likely range, as `check_range` has them."""
    if spec.form == "mortality":
        yield "Life expectancy", ranges.POSSIBLE_LIFE_EXPECTANCY, ranges.LIKELY_LIFE_EXPECTANCY
    elif spec.form == "fertility":
        yield "TFR", ranges.POSSIBLE_TFR, spec.likely or ranges.LIKELY_TFR
    elif spec.name in ("immigration", "emigration"):
        of_base = _FEWEST_LIKELY, _MOST_LIKELY
        yield "The largest year's count, over the base's population", None, of_base
    elif likely := spec.likely or ranges._LIKELY.get(spec.form):
        by_level = "age" in spec.dims and spec.form != "value"
        yield "Level" if by_level else "Each value", spec.possible, likely
    elif spec.possible:
        yield "Each value", spec.possible, None
    if spec.or_rates:
        yield "The level of its rates", None, spec.as_rates.likely


def _title(reader):
    return reader.removesuffix("_first_half").replace("_", " ").capitalize()


def schedules_page():
    sections = (f"## {_title(name)}\n\n{schedule_table(specs)}" for name, specs in readers())
    judged = (
        (f"`{spec.name}`", by, span(possible), span(likely))
        for _, specs in readers()
        for spec in specs
        for by, possible, likely in _ranges(spec)
    )
    traits = "## Traits\n\nEach trait has [schedules of its own](scenario-keys.md#a-trait)."
    header = "Schedule", "Judged by", "Possible", "Likely"
    return page(HEAD, *sections, traits, RANGES, table(header, judged))
