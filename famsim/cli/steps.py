"""`famsim steps`."""

import famsim
from famsim.cli.output import Format, FormatOption, ScenarioArgument, print_csv, print_table


def steps(scenario: ScenarioArgument, output: FormatOption = Format.TEXT) -> None:
    """List a scenario's steps in order, with the schedules that each is given."""
    loaded = famsim.load_scenario(scenario)
    rows = [
        (
            name,
            repr(process),
            " ".join(i.name for i in process.inputs if i.name in loaded.schedules),
        )
        for name, process in loaded.steps.items()
    ]
    if output is Format.CSV:
        print_csv(("step", "process", "schedules"), rows)
    else:
        print_table(("Step", "Process", "Schedules"), rows, text_columns=3)
