"""Writes the report of a finished run or ensemble, as when it gains a map."""

from os import PathLike
from pathlib import Path

import xarray as xr

from famsim.core.errors import InputError
from famsim.files.writing import write_files
from famsim.report.boundaries import MapSource, as_boundaries
from famsim.report.ensemble_report import ensemble_report
from famsim.report.run_report import run_report

_REPORTS = {"results": run_report, "ensemble": ensemble_report}
_MARK = b'<meta name="generator" content="famsim">'


def write_report(
    made: xr.Dataset, path: str | PathLike[str], *, boundaries: MapSource = None
) -> None:
    """Write the report alone. Only an earlier report is replaced.

    Args:
        made: A run or an ensemble.
        path: The HTML file to write.
        boundaries: A GeoJSON file for a map, or what `read_boundaries` made of one.
    """
    path, report = Path(path), _REPORTS.get(made.attrs.get("famsim_format", ""))
    if report is None:
        raise InputError("A report can be written alone only of a run or of an ensemble.")
    if path.is_file() and _MARK not in path.read_bytes()[:1000]:
        raise InputError(f"{path}: it exists and is not a famsim report. Choose another name.")
    write_files(path.parent, {path.name: report(made, as_boundaries(boundaries))})
