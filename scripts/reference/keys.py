"""reference/scenario-keys.md, from the classes that a scenario file is read into."""

import attrs

import famsim
from famsim.files.picking import Pick
from famsim.measures.group import SETTINGS
from famsim.scenario import entries, file, schedule_entries, trait_entries
from famsim.scenario.traits import schedules_of
from scripts.reference.schedules import schedule_table
from scripts.reference.text import names, page, settings, settings_table

PICKING = tuple(attrs.fields_dict(Pick))
HEAD = """# Scenario keys

These are all the keys of a scenario file. [Scenarios](../scenarios.md) shows how they are used.
Paths are relative to the file that names them.
"""
SCHEDULE = """## A schedule

`[schedules]` has a table for each [schedule](schedules.md), with exactly one of the first four
keys. Its value is a number, a path such as `{ 2020 = 0.01, 2040 = 0.02 }`, numbers by the labels
of a trait or of a part of the residence, a file, or a list of files.
"""
BESIDE_A_FILE = (
    f"Beside a file, the keys {names(PICKING)} [pick a series](../files.md#picking-a-series)."
)
MEASURES = """## A group of measures

`[measures.GROUP]` has that group's [measures](measures.md), and any of these keys.
"""
MEASURE_FILE = "A measure's own value can be a table that names a file."
STEP = """## A step

`[steps.NAME]` has that step's [settings](steps.md#steps), and any of these keys.
"""
OBSERVER = """## An observer

`[observers.NAME]` has that observer's [settings](steps.md#observers). Its key `observer` names one
that famsim or a plugin offers, and for a new observer it is by default the table's name.
"""
TRAIT = """## A trait

`[traits.NAME]` describes a [trait](../traits.md).
"""
TRAIT_SCHEDULES = """
Its other keys are schedules. Their dim `NAME` is the trait's label. Where a label changes, `NAME`
is the old one and `NAME_to` the new, and a file calls them `from` and `to`.
"""
UNCERTAINTY = """## Uncertainty

`[uncertainty]` has a table for each assumption that varies in an [ensemble](../uncertainty.md),
such as `fertility.tfr`. The text `"historical"` can stand for the table or for its `sd`, and
`remove = true` drops an inherited one. In a scenario file, `trajectories` names a file.
"""


def keys_page():
    trait = famsim.Trait("NAME")
    key_of = {spec.name: key for key, spec in schedules_of(trait).items()}
    of_trait = *settings(trait_entries._TraitEntry), *settings(famsim.Trait, leave_out=["name"])
    return page(
        HEAD,
        "## The top level",
        settings_table(settings(file._File)),
        SCHEDULE,
        settings_table(settings(schedule_entries._ScheduleEntry, leave_out=PICKING)),
        BESIDE_A_FILE,
        MEASURES,
        settings_table((f"`{key}`", meaning, "") for key, meaning in SETTINGS.items()),
        f"{MEASURE_FILE} The keys that pick a series go with it too.",
        settings_table(settings(entries._MeasureFile, leave_out=PICKING)),
        STEP,
        settings_table(settings(entries._Placement)),
        OBSERVER,
        TRAIT,
        settings_table(of_trait),
        TRAIT_SCHEDULES,
        schedule_table(trait.inputs, key=lambda spec: key_of[spec.name]),
        UNCERTAINTY,
        settings_table(settings(famsim.Uncertainty)),
    )
