"""Made-up areas, with shapes and figures, for the tests of reports."""

import json

import numpy as np
import xarray as xr


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(*polygons, **properties):
    geometry = {"type": "MultiPolygon", "coordinates": list(polygons)}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def tiles(names, columns, points=4):
    """Wavy tiles over 50 by 22 degrees, with `points` to a side. Every other winds clockwise."""
    rows, along = -(-len(names) // columns), np.linspace(0, 1, points, endpoint=False)
    x = np.r_[along, np.ones(points), 1 - along, np.zeros(points), 0]
    y = np.r_[np.zeros(points), along, np.ones(points), 1 - along, 0]
    features = []
    for at, name in enumerate(names):
        u, v = x + at % columns, y + at // columns
        u, v = u + 0.12 * np.sin(4 * v + u), v + 0.12 * np.sin(5 * u + v)
        ring = np.column_stack([-122 + 50 * u / columns, 26 + 22 * v / rows]).round(5)
        features.append(feature([ring[:: (-1) ** at].tolist()], OBJECTID=at + 1, NAME=name))
    return features


def write_map(path, features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), "utf-8")
    return path


def area_figures(names, years):
    """Each area's households grow at a steady rate of its own."""
    random, time = np.random.default_rng(0), np.subtract(years, years[0])[:, None]
    growth = (
        0.005 + 0.01 * np.sin(np.arange(len(names)) / 300) + random.normal(0, 0.003, len(names))
    )
    households = random.lognormal(10, 1, len(names)) * np.exp(growth * time)
    size = random.uniform(2.3, 3.5, len(names)) - 0.01 * time
    measures = {
        "households": households,
        "population": households * size,
        "mean_household_size": size,
        "size_1": 0.8 / size,
        "size_2": 0.7 / size,
    }
    coords = {"year": list(years), "area": list(names), "measure": list(measures)}
    return xr.DataArray(np.stack(list(measures.values()), -1), coords, list(coords))
