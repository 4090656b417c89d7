"""The commented scenarios that `famsim init` writes."""

import json
import os
from pathlib import Path

from famsim.results.bases import open_base
from famsim.scenario.file import load_scenario
from famsim.scenario.registry import locate

_HOW = """\
# A value is a number, or a table of values by year, sex or residence:
#   {{ {first} = 2.1, {later} = 1.6 }}    {{ female = 82, male = 77 }}
# Years between those given are interpolated. "unchanged" is the value that
# would hold without the line. `famsim check` lists every problem in this file.
"""

_EXTENDING = """\
extends = {parent}
until = {until}

{how}
# Remove the # from the lines that you want. The numbers are examples.
[measures]
# fertility.tfr = {{ {first} = "unchanged", {later} = 1.6 }}
# mortality.life_expectancy = {{ {first} = "unchanged", {later} = {{ female = 86, male = 81 }} }}
# first_marriage.delay = {{ {first} = 0, {later} = 3 }}  # years later
# divorce.ever = {{ {first} = "unchanged", {later} = 0.4 }}
# coresidence.share = {{ {first} = "unchanged", {later} = 0.1 }}
# immigration.number = 50000

# A full table by age takes the place of a process's measures.
[schedules]
# mortality = {{ rates = "life-table.csv", column = "mx", source = "Your statistical office" }}
"""

_FROM_BASE = """\
description = "Placeholder measures: replace them before you use the results."
base = {base}
until = {until}

{how}
[measures.mortality]
life_expectancy.female = {{ {first} = 78, {later} = 83 }}
life_expectancy.male = {{ {first} = 73, {later} = 79 }}
standard = "cd_west"  # or your own table: {{ rates = "life-table.csv", column = "mx" }}
source = "Placeholder"

[measures.fertility]
tfr = {{ {first} = 2.1, {later} = 1.8 }}  # or tfr_by_order = [0.85, 0.65, 0.3], the last for 3+
median_age = 28
iqr = 9  # years between the first and third quartiles
source = "Placeholder"

[measures.first_marriage]
ever = 0.85
median_age = {{ female = 25, male = 27.5 }}
iqr = 8
source = "Placeholder"

[measures.divorce]
ever = 0.25  # of first marriages
source = "Placeholder"

[measures.remarriage_after_divorce]
ever = {{ female = 0.5, male = 0.6 }}
source = "Placeholder"

[measures.remarriage_after_widowhood]
ever = {{ female = 0.05, male = 0.12 }}
source = "Placeholder"

[measures.leaving_home]  # before any union
ever = 0.7
median_age = 24
source = "Placeholder"

[measures.leaving_after_marriage]
coresiding = 0.15  # the share of new couples who live with parents
eventually_leaving = 0.97  # of all couples, so at least 1 - coresiding
median_duration = 3
source = "Placeholder"

# [measures.immigration]  # and emigration alike
# number = 1000  # a year, with a Rogers-Castro age profile
"""

_COHABITING = """
[measures.cohabitation]
ever = 0.5  # of those who do not marry first
source = "Placeholder"

[schedules]
separation = { rates = 0.08, source = "Placeholder" }
marriage_from_cohabitation = { rates = 0.1, source = "Placeholder" }
"""

_COLLECTIVE = """
[measures.collective]  # holds the base's shares by age; `share` would scale them
source = "The base"
"""

_URBAN = """
[measures.urban]
share = "unchanged"  # the base's; a path over years moves people to meet it
source = "The base"
"""


def extending(parent: str, folder: Path) -> str:
    """A scenario that changes nothing in `parent` yet."""
    scenario = load_scenario(parent)
    name = (
        _relative(Path(parent), folder) if locate("scenarios", parent) == Path(parent) else parent
    )
    return _fill(_EXTENDING, scenario.base.year, parent=_quoted(name), until=scenario.until)


def from_base(path: Path, folder: Path) -> str:
    """A scenario of measures alone, with the parts that this base's states need."""
    base = open_base(path)
    space = base.space
    text = _fill(_FROM_BASE, base.year, base=_quoted(_relative(path, folder)), until=base.year + 30)
    is_urban = "urban" in space.residences and len(space.residences) > 1
    return (
        text + _COLLECTIVE * space.collective + _URBAN * is_urban + _COHABITING * space.cohabiting
    )


def _fill(template: str, first: int, **fields: object) -> str:
    years = {"first": first, "later": first + 30}
    return template.format(how=_HOW.format(**years), **years, **fields)


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
