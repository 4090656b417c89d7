"""Reading GeoJSON, matching it to regions, and flattening it. All shapes are made up."""

import gzip
import json
import re

import numpy as np
import pytest
from pytest import approx

import famsim
from famsim.report import outlines as drawing
from famsim.report.boundaries import read_boundaries
from famsim.report.matching import match
from tests.synthetic_maps import box, feature, tiles, write_map

SQUARE = [box(0, 0, 1, 1)]


@pytest.fixture
def matched(tmp_path):
    def of(features, labels, key=None):
        return match(read_boundaries(write_map(tmp_path / "m.json", features), key), labels)

    return of


def rings_of(shape):
    steps = [re.findall(r"-?\d+", ring) for ring in shape["path"].split("z")[:-1]]
    return [np.array(ring, dtype=int).reshape(-1, 2).cumsum(0) for ring in steps]


def area_of(shape):
    return sum(
        abs((x * np.roll(y, 1) - y * np.roll(x, 1)).sum()) / 2
        for x, y in map(np.transpose, rings_of(shape))
    )


def test_the_property_that_fits_is_found_and_the_rest_are_named(matched):
    names = ["NUEVO LEON", "Michoacán", "Michoacán", "Atlantis", None]
    features = [feature(SQUARE, kind="state", nom=name) for name in names]
    found = matched(features, ["Michoacán", "Nuevo León", "Sonora"])
    assert found.owners == ["Nuevo León", "Michoacán", "Michoacán", None, None]
    said = " ".join(found.remarks())
    assert "'nom' matches 2 of the 3" in said
    assert "no shape for 'Sonora'" in said
    assert "nothing: 'Atlantis', 'feature 5'" in said
    assert "as one for 'Michoacán'" in said


def test_codes_match_without_their_zeros_and_before_row_numbers(matched):
    features = [feature(SQUARE, row=row, code=code) for row, code in ((1, 3.0), (2, 1), (3, "2"))]
    found = matched(features, ["01", "02", "03"])
    assert found.owners == ["03", "01", "02"]
    assert "'row' fits as well" in found.remarks()[1]
    assert matched(features, ["01", "02", "03"], "row").owners == ["01", "02", "03"]
    padded = [feature(SQUARE, row=1, code="02"), feature(SQUARE, row=2, code="01")]
    assert matched(padded, ["1", "2"]).owners == ["2", "1"]
    assert matched([{**feature(SQUARE), "id": "a"}], ["a"]).key == "id"


def test_labels_that_differ_only_in_accents_are_not_confused(matched):
    features = [feature(SQUARE, name=name) for name in ("Shǎnxī", "Shānxī", "shanxi")]
    assert matched(features, ["Shānxī", "Shǎnxī"]).owners == ["Shǎnxī", "Shānxī", None]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('{"features": [', "line 1, column 15: this is not GeoJSON"),
        ({"type": "Topology"}, "TopoJSON"),
        ({"type": "Polygon", "coordinates": SQUARE}, "no `features`"),
        ([feature(SQUARE), 3], "feature 2: this is not a GeoJSON feature"),
        ([feature([[[0, None], [1, 1]]])], "feature 1: its coordinates"),
        ([feature(box(0, 0, 1, 1))], "feature 1: its coordinates"),
        ([{"properties": None, "geometry": None}], "no polygons"),
        ([feature(SQUARE, name="b")], "names 'a'. Its first shape has name = 'b'"),
    ],
)
def test_a_file_that_gives_no_map_is_refused(tmp_path, content, words):
    (tmp_path / "m.json").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(famsim.InputError, match=words):
        match(read_boundaries(tmp_path / "m.json"), ["a"])


def test_other_forms_of_geojson_are_read(tmp_path):
    polygon = {"type": "Polygon", "coordinates": [[[x, y, 9] for x, y in SQUARE[0]]]}
    parts = [polygon, {"type": "Point", "coordinates": [5, 6]}]
    one = {"type": "Feature", "geometry": {"type": "GeometryCollection", "geometries": parts}}
    (tmp_path / "m.gz").write_bytes(gzip.compress(json.dumps(one).encode("utf-8-sig")))
    rings = read_boundaries(tmp_path / "m.gz").features[0].rings
    assert [ring.tolist() for ring in rings] == [SQUARE[0], [[5, 6]]]


@pytest.mark.parametrize("west", [-100, 178.5, -181.5, 300])
def test_areas_are_true_on_either_side_of_the_antimeridian(west):
    corners = {"south": (west, 40), "north": (west, 60), "east": (west + 2, 40)}
    shapes = {name: [np.array(box(x, y, x + 1, y + 1))] for name, (x, y) in corners.items()}
    for (ring,) in shapes.values() if west == 178.5 else ():
        ring[:, 0] = (ring[:, 0] + 180) % 360 - 180
    drawn = drawing.outlines(shapes)
    on_the_globe = np.cos(np.radians(60.5)) / np.cos(np.radians(40.5))
    assert area_of(drawn["north"]) / area_of(drawn["south"]) == approx(on_the_globe, rel=0.02)
    width = drawn["south"]["box"][2] - drawn["south"]["box"][0]
    assert drawn["east"]["box"][0] - drawn["south"]["box"][0] == approx(2 * width, rel=0.05)
    assert drawn["north"]["box"][3] < drawn["south"]["box"][1]


def test_a_map_of_the_globe_keeps_a_ring_across_the_antimeridian_whole():
    edges = {"a": (-120, -110), "b": (0, 10), "c": (100, 110), "d": (175, -175)}
    drawn = drawing.outlines({n: [np.array(box(w, 0, e, 10))] for n, (w, e) in edges.items()})
    assert area_of(drawn["d"]) == approx(area_of(drawn["b"]), rel=0.02)


def test_projected_coordinates_keep_their_shape():
    ring = np.array(box(4e5, 5e6, 6e5, 5.1e6))
    assert drawing.outlines({"a": [ring, ring]})["a"]["box"] == [0, 0, 20_000, 10_000]
    assert area_of(drawing.outlines({"a": [ring, ring]})["a"]) == 20_000 * 10_000


def test_a_detailed_map_is_simplified_without_gaps(matched, monkeypatch):
    rings = matched(tiles("abcdef", 3, points=500), "abcdef").rings
    whole = drawing.outlines(rings)
    monkeypatch.setattr(drawing, "_MOST_POINTS", 600)
    drawn = drawing.outlines(rings)
    assert sum(len(rings_of(shape)[0]) for shape in drawn.values()) <= 600
    for name in rings:
        assert area_of(drawn[name]) == approx(area_of(whole[name]), rel=0.02)
    left, right = ({*map(tuple, rings_of(drawn[name])[0])} for name in "ab")
    assert len(left & right) > len(left) / 6
