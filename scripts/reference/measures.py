"""reference/measures.md from the standard groups, and the table of trends in measures.md."""

import re

from famsim.measures import historical
from famsim.scenario.groups import standard_groups
from scripts.reference.text import description, names, number, page, required, span, table

HEAD = """# Measures

These are the groups that a scenario can give under `[measures]`. [Measures](../measures.md) shows
how to write their values, and says how they are met.

Every measure can vary by year, and by any of the dims that are listed for it. A value outside the
possible range is refused. One outside the likely range, which is **assumed**, is warned of unless
it is 0. The draws of an ensemble are not warned of.
"""
TRENDS = re.compile(r"(<!-- The table is written by [^\n]*-->\n\n)(?:\|.*\n)+")


def _meaning(key, measure):
    text = required(measure.meaning, f"The measure '{key}'")
    return text if measure.default is None else f"{text} The default is {number(measure.default)}."


def _table(measures):
    rows = (
        (
            f"`{key}`",
            _meaning(key, each),
            ", ".join(each.varies_by),
            span((each.low, each.high)),
            span(each.likely),
        )
        for key, each in measures.items()
    )
    return table(("Key", "Meaning", "Varies by", "Possible", "Likely"), rows)


def _section(name, group):
    facts = []
    if group.schedules:
        facts.append(f"- [Schedules](schedules.md) that it sets: {names(group.schedules)}")
    if group.models:
        facts.append(f"- [Models](../measures.md#standards): {names(group.models)}")
    keys = _table(group.measures)
    if name != "behaviour" and group.measures is standard_groups()["behaviour"].measures:
        keys = "Its keys are those of [`behaviour`](#behaviour)."
    return page(f"## {name}", description(type(group)), keys, "\n".join(facts))


def measures_page():
    groups = dict(standard_groups())
    groups["behaviour_trends"] = groups.pop("behaviour_trends")  # after the keys that it shares
    return page(HEAD, *(_section(name, group) for name, group in groups.items()))


def with_trends(guide):
    """The guide, with the table that follows its mark written anew."""
    trends = {
        key: f"{trend:+.1%}".replace("-", "\N{MINUS SIGN}")
        for key, trend in historical.trends().items()
    }
    factors = standard_groups()["behaviour"].measures
    rows = ((f"`{key}`", each.meaning, trends.get(key, "")) for key, each in factors.items())
    written = table(("Key", "What it multiplies", "Default trend a year"), rows)
    guide, found = TRENDS.subn(lambda match: f"{match[1]}{written}\n", guide)
    if found != 1:
        raise ValueError("docs/measures.md has lost the comment that marks its table of trends.")
    return guide
