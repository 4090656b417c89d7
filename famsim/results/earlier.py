"""What becomes of a folder's finished work when other work is written there.

A run is quickly made again, so it is replaced with a note. A study can take hours, so it is kept.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from famsim.core.errors import InputError
from famsim.results import netcdf

_FOLDER = "earlier"
_INPUTS = ("input_hashes", "uncertainty")


def kept_files(folder: Path, kind: netcdf.Kind) -> list[Path]:
    return sorted((folder / _FOLDER).glob(f"{kind}-*.nc"))


def give_way(folder: Path, kind: netcdf.Kind, new: xr.Dataset) -> tuple[dict[str, bytes], str]:
    """The files to keep before `new` is written, and what to tell the user after it."""
    path = folder / f"{kind}.nc"
    marks = netcdf.marks(path, kind)
    if not marks or kind in ("comparison", "areas"):  # these are quickly made again
        return {}, ""
    differences = " and ".join(_differences(marks, new.attrs))
    if kind == "results":
        remark = f"The folder {folder.name} held a run with {differences}, which is now replaced."
        return {}, remark if differences else ""
    try:
        old = netcdf.read(path, kind)
    except InputError:
        return _keep(path, f"an unreadable {path.name}", "")
    if kind == "sensitivity":
        if not differences and old.equals(new):
            return {}, ""
        return _keep(path, f"a finished study with {differences or 'other results'}", "")
    held = f"{old.sizes['draw']:,} finished draws"
    if "fingerprint" not in marks:  # a sum of regions
        return ({}, "") if old.equals(new) else _keep(path, f"the sum of {held}", "")
    if marks["fingerprint"] != new.attrs.get("fingerprint"):
        what = f"{held} with {differences or 'other inputs'}"
        return _keep(path, what, "The earlier command would use them again.")
    if old.sizes["draw"] > new.sizes["draw"]:
        what = f"{held}, and the report and tables are now of only {new.sizes['draw']:,}"
        return _keep(path, what, f"Ask for {old.sizes['draw']} draws to use them all again.")
    return {}, ""


def _keep(path: Path, what: str, advice: str) -> tuple[dict[str, bytes], str]:
    """Named by its content, so that no kept file takes another's place."""
    content = path.read_bytes()
    name = f"{_FOLDER}/{path.stem}-{hashlib.sha256(content).hexdigest()[:12]}.nc"
    remark = f"The folder {path.parent.name} held {what}. That work is kept there as {name}."
    return {name: content}, f"{remark} {advice}".strip()


def _differences(old: Mapping[str, Any], new: Mapping[Any, Any]) -> list[str]:
    """How the old differs, each to follow "with"."""
    before, after = (json.loads(each.get("scenario", "{}")) for each in (old, new))
    found = []
    if old.get("seed") != new.get("seed") and "seed" in old:
        found.append(f"the seed {old['seed']}")
    if (until := before.pop("until", None)) != after.pop("until", None) and until:
        found.append(f"the last year {until}")
        before["snapshots"] = after["snapshots"] = []  # they follow the last year
    if before != after or any(old.get(key) != new.get(key) for key in _INPUTS):
        found.append("another scenario")
    if old.get("settings") != new.get("settings"):
        found.append("other settings")
    if old.get("famsim_version") != new.get("famsim_version", old.get("famsim_version")):
        found.append(f"famsim {old.get('famsim_version')}")
    return found
