"""Gathers the notes and warnings of a scenario's parts."""

from collections.abc import Collection

from famsim.core.notes import Heard, Level
from famsim.scenario.parts import ScenarioParts


def of_schedules(scenario: ScenarioParts) -> Heard:
    """What was said as the files of its present schedules were read."""
    said = Heard()
    for schedule in scenario.schedules.values():
        said |= getattr(schedule, "remarks", {})
    return said


def tell(heard: Heard, told: Collection[str]) -> None:
    """Say what is new and not routine. The results keep it all."""
    news = {text: level for text, level in heard.items() if text not in told}
    Heard({text: level for text, level in news.items() if level > Level.ROUTINE}).repeat()


def of_results(scenario: ScenarioParts, of_inputs: Heard, run_warnings: str) -> dict[str, str]:
    """The attributes `notes` and `warnings`, with one on each line."""
    read = of_schedules(scenario)
    notes = (*scenario.base.notes, *scenario.notes, *read.notes, *of_inputs.notes)
    warnings = (*scenario.warnings, *read.warnings, *of_inputs.warnings, *run_warnings.splitlines())
    return {
        "notes": "\n".join(dict.fromkeys(notes)),
        "warnings": "\n".join(dict.fromkeys(warnings)),
    }
