"""What was said of the inputs, as reports show it."""

import xarray as xr

from famsim.report.page import Section


def notes_of(made: xr.Dataset) -> list[str]:
    return str(made.attrs.get("notes", "")).splitlines()


def notes_section(made: xr.Dataset) -> Section:
    return Section("Notes on the inputs", notes_of(made))
