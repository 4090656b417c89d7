"""The check of a run's jump-off, as its report shows it."""

import pandas as pd
import xarray as xr

from famsim.jump_off.verdict import Verdict
from famsim.report.page import Section

_TITLE = "Jump-off"
_ABOUT = (
    "The jump-off is the step from the base to the first projected years. If the rates do not fit "
    "the base, the figures drift at once. Below, “Later” is what the run gives in the year beside "
    "it. “Ages alone” is what the base's rates by residence, sex and age would give then. "
    "“Explained” is the range that also allows for births, deaths, migration, the scenario's "
    "targets, ordinary change and sampling. Shares are of households, or of persons of that age."
)


def jump_off_section(results: xr.Dataset) -> Section:
    verdict = Verdict.of_results(results)
    if verdict is None:
        return Section(_TITLE)
    if verdict.not_judged:
        finding = f"This run is not judged. {verdict.not_judged}"
    elif verdict.flagged:
        finding = "A figure that moves too fast is shown in its worst year."
    else:
        finding = "No figure moves too fast."
    rows = [
        {
            "Figure": row.figure,
            "Flagged": "Too fast" if row in verdict.flagged else "",
            f"In {verdict.base_year}": row.text(row.base),
            "Later": row.text(row.value),
            "Year": str(row.year),
            "Ages alone": row.text(row.by_ages),
            "Explained": f"{row.text(row.low)} to {row.text(row.high)}",
        }
        for row in verdict.rows
    ]
    if not rows:
        return Section(_TITLE, [finding])
    table = pd.DataFrame(rows).drop(columns=[] if verdict.flagged else "Flagged")
    return Section(_TITLE, [_ABOUT, finding], tables={"": table})
