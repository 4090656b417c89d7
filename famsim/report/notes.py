"""What was said of the inputs, as reports show it."""

import re

import pandas as pd
import xarray as xr

from famsim.report.page import Section

_FILE_READ = re.compile(r".+: [\d,]+ rows? read \([^()]*\)\.")


def notes_of(made: xr.Dataset) -> list[str]:
    return str(made.attrs.get("notes", "")).splitlines()


def notes_section(made: xr.Dataset) -> Section:
    """The files that were read are many and say little, so they are folded away."""
    notes = [note for note in notes_of(made) if not _FILE_READ.fullmatch(note)]
    files = [note for note in notes_of(made) if _FILE_READ.fullmatch(note)]
    folded = {"The files that were read": pd.DataFrame({"File": files})} if files else {}
    return Section("Notes on the inputs", notes, folded=folded)
