"""Reads the shapes of regions from a GeoJSON file."""

import json
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from famsim.core.errors import InputError, suggest
from famsim.core.kernels import Array
from famsim.core.notes import note
from famsim.files.text import decode, describe_guess, is_unicode, read_bytes

_MOST_BYTES = 2**30
# How deep in a geometry's coordinates its rings lie. A point counts as a ring of one position.
_DEPTHS = {"Point": -1, "MultiPoint": 0, "Polygon": 1, "MultiPolygon": 2}
_CONVERT = "Save it as GeoJSON, as with `ogr2ogr -f GeoJSON map.geojson FILE`."
_OTHER_FORMATS = (".shp", ".zip", ".gpkg", ".kml", ".kmz", ".gdb", ".parquet")


@attrs.frozen(eq=False)
class Feature:
    properties: Mapping[str, str]
    rings: Sequence[Array]
    """Outlines and holes alike, each [position, (x, y)]."""


@attrs.frozen(eq=False)
class Boundaries:
    """The features of a GeoJSON file, from `read_boundaries`."""

    path: Path
    features: Sequence[Feature] = attrs.field(repr=False)
    key: str | None = None
    """The property that names the regions, if the user chose one."""

    @property
    def properties(self) -> list[str]:
        return list(dict.fromkeys(name for each in self.features for name in each.properties))


MapSource: TypeAlias = Boundaries | str | PathLike[str] | None


def read_boundaries(path: str | PathLike[str], key: str | None = None) -> Boundaries:
    """Read the shapes for a report's map.

    Args:
        path: A GeoJSON file, gzipped or not, in degrees or in projected coordinates.
        key: The property that names the regions. By default it is the one that matches most.

    Returns:
        The features, to give as `boundaries`.
    """
    path = Path(path)
    features = [
        _feature(each, f"{path}, feature {number}")
        for number, each in enumerate(_listed(_parsed(path), path), 1)
    ]
    if not any(each.rings for each in features):
        raise InputError(f"{path}: it has no polygons, so there is nothing to draw.")
    boundaries = Boundaries(path, features, key)
    if key is not None and key not in boundaries.properties:
        raise InputError(
            f"{path}: its features have no property '{key}'. {suggest(key, boundaries.properties)}"
        )
    return boundaries


def as_boundaries(source: MapSource) -> Boundaries | None:
    return source if source is None or isinstance(source, Boundaries) else read_boundaries(source)


def _parsed(path: Path) -> Any:
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path}: a map must be GeoJSON. {_CONVERT}")
    text, encoding = decode(read_bytes(path, _MOST_BYTES), path)
    if not is_unicode(encoding):
        note(f"{path.name}: {describe_guess(text, encoding)} If that is garbled, save it as UTF-8.")
    try:
        return json.loads(text, object_hook=_with_rings, strict=False)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not GeoJSON ({error.msg}). {_CONVERT}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: this is not GeoJSON. {_CONVERT}") from None


def _with_rings(item: dict[str, Any]) -> dict[str, Any]:
    """Done while parsing, since positions take eight times the memory as lists."""
    if isinstance(kind := item.get("type"), str) and kind in _DEPTHS and "coordinates" in item:
        try:
            item["rings"] = list(_rings(item.pop("coordinates"), _DEPTHS[kind]))
        except (TypeError, ValueError, KeyError, OverflowError):
            item["rings"] = None
    return item


def _rings(coordinates: Any, depth: int) -> Iterator[Array]:
    if not coordinates:
        return
    if depth > 0:
        for part in coordinates:
            yield from _rings(part, depth - 1)
        return
    positions = [coordinates] if depth < 0 else coordinates
    ring = np.array([position[:2] for position in positions], dtype=float)
    if ring.shape[1:] != (2,) or not (abs(ring) < 1e12).all():
        raise ValueError
    yield ring


def _listed(content: Any, path: Path) -> list[Any]:
    match content:
        case {"type": "Topology"}:
            raise InputError(f"{path}: this is TopoJSON. {_CONVERT}")
        case {"features": list(features)} | list(features):
            return features
        case {"type": "Feature"}:
            return [content]
    raise InputError(f"{path}: it has no `features`. A map must be a GeoJSON FeatureCollection.")


def _feature(item: Any, place: str) -> Feature:
    if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
        raise InputError(f"{place}: this is not a GeoJSON feature. {_CONVERT}")
    given = dict(item.get("properties") or {})
    given["feature id" if "id" in given else "id"] = item.get("id")
    properties = {
        name: str(value) for name, value in given.items() if type(value) in (str, int, float)
    }
    return Feature(properties, _rings_of(item.get("geometry"), place))


def _rings_of(geometry: Any, place: str) -> list[Array]:
    match geometry:
        case {"geometries": list(parts)}:
            return [ring for part in parts for ring in _rings_of(part, place)]
        case {"rings": list(rings), "type": _} if all(isinstance(r, np.ndarray) for r in rings):
            return rings
        case {"rings": _}:
            raise InputError(f"{place}: its coordinates are not those of a GeoJSON polygon.")
    return []
