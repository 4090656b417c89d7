"""Turns regions' rings into SVG paths, flat and few enough for a page."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from famsim.core.kernels import Array

_GRID, _MOST_POINTS = 20_000, 150_000
_FINEST_CELL = 4


def in_degrees(shapes: Mapping[str, Sequence[Array]]) -> bool:
    """Longitudes may run to 360, or past -180 to keep a country whole."""
    reach = np.max([abs(ring).max(0) for rings in shapes.values() for ring in rings], axis=0)
    return bool(reach[0] <= 360.001 and reach[1] <= 90.001)


def outlines(shapes: Mapping[str, Sequence[Array]]) -> dict[str, dict[str, Any]]:
    """Each region's `path` and its `box` (left, top, right, bottom), in whole numbers.

    Paths are to be filled by the even-odd rule, so the rings may wind either way.
    """
    # A ring that is given twice would cancel itself.
    unique = [list({ring.tobytes(): ring for ring in rings}.values()) for rings in shapes.values()]
    rings = [ring for own in unique for ring in own]
    ring_of = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    points = _projected(unique) if in_degrees(shapes) else np.concatenate(rings)
    points = points * [1, -1]
    points -= points.min(0)
    points *= _GRID / (points.max() or 1)
    starts = np.cumsum([0, *(sum(map(len, own)) for own in unique)])[:-1]
    boxes = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    region_of = np.repeat(np.arange(len(unique)), [len(own) for own in unique])
    paths = [""] * len(unique)
    points, ring_of = _simplified(points, ring_of)
    numbers, firsts = np.unique(ring_of, return_index=True)
    for number, ring in zip(numbers, np.split(points, firsts)[1:], strict=True):
        steps = " ".join(map(str, np.diff(ring, axis=0).ravel().tolist())).replace(" -", "-")
        paths[region_of[number]] += f"M{ring[0, 0]} {ring[0, 1]}l{steps}z"
    return {
        label: {"path": path, "box": box}
        for label, path, box in zip(shapes, paths, boxes.round().astype(int).tolist(), strict=True)
    }


def _projected(regions: Sequence[Sequence[Array]]) -> Array:
    """Lambert's azimuthal equal-area projection about the middle region, which has no seam at the
    antimeridian. Regions that span the globe get Kavrayskiy's seventh."""
    rings = [ring for own in regions for ring in own]
    longitude, latitude = np.radians(np.concatenate(rings)).T
    largest = [max(own, key=len) for own in regions]
    centres = np.radians([(_unbroken(ring[:, 0]).mean(), ring[:, 1].mean()) for ring in largest])
    middle = np.arctan2(np.median(np.sin(centres[:, 0])), np.median(np.cos(centres[:, 0])))
    parallel, east = np.median(centres[:, 1]), longitude - middle
    ahead = np.cos(latitude) * np.cos(east)
    nearness = np.sin(parallel) * np.sin(latitude) + np.cos(parallel) * ahead
    if nearness.min() > -0.2:
        north = np.cos(parallel) * np.sin(latitude) - np.sin(parallel) * ahead
        flat = np.column_stack([np.cos(latitude) * np.sin(east), north])
        return np.asarray(flat * np.sqrt(2 / (1 + nearness))[:, None])
    longitude = np.radians(np.concatenate([_unbroken(ring[:, 0]) for ring in rings]))
    return np.column_stack([1.5 * longitude * np.sqrt(1 / 3 - (latitude / np.pi) ** 2), latitude])


def _unbroken(longitudes: Array) -> Array:
    """A ring that crosses the antimeridian stays on one side. One round a pole is left alone."""
    whole = np.unwrap(longitudes, period=360, discont=180)
    return whole if abs(whole[-1] - whole[0]) < 180 and np.ptp(whole) > 0 else longitudes


def _simplified(points: Array, ring_of: Array) -> tuple[Array, Array]:
    """Points in one cell of a grid become their mean, so that neighbours keep a common border.

    The cells grow until the points are few enough. A ring within a cell or two vanishes.
    """
    side = float(_FINEST_CELL)
    while True:
        column, row = (points // side).astype(np.int64).T
        cell = column * (_GRID + 1) + row
        kept = np.r_[True, (np.diff(cell) != 0) | (np.diff(ring_of) != 0)]
        kept &= (np.bincount(ring_of[kept]) >= 3)[ring_of]
        if kept.sum() <= _MOST_POINTS:
            break
        side *= max(1.2, np.sqrt(kept.sum() / _MOST_POINTS))
    _, shared = np.unique(cell[kept], return_inverse=True)
    sums = np.column_stack([np.bincount(shared, axis) for axis in points[kept].T])
    means = sums / np.bincount(shared)[:, None]
    return means[shared].round().astype(int), ring_of[kept]
