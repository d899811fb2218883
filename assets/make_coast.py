"""Derive the coasts from Natural Earth, as the npm package world-atlas ships it.

Usage, with towns.json as make_gazetteer.py describes it:

    python make_coast.py world-atlas/countries-50m.json coast-50m.bin.gz
    python make_coast.py world-atlas/countries-10m.json coast-10m.bin.gz towns.json

Given towns, it adds an islet under each one that the map leaves in the open sea.

The output is a list of lines, made of pairs of little-endian i32. The first pair is a kind (0 for a ring round land,
1 for a border) and a count of points. Each point is then its step in longitude and latitude from the last, or from
zero, in units of 0.01 degree.
"""

import gzip
import json
import struct
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate, groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely

Line = list[tuple[int, int]]

LAND, BORDER = 0, 1
# Antarctica encloses a pole, and no cyclone goes there.
ANTARCTIC_LAT = -60
# A town this far from all land, in degrees, is on an island that the map lacks.
OFFSHORE_DEG = 0.06


def decode_arcs(topology: dict[str, Any]) -> list[Line]:
    """Undo TopoJSON's delta coding and quantisation."""
    (sx, sy), (tx, ty) = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = []
    for arc in topology["arcs"]:
        xs, ys = accumulate(p[0] for p in arc), accumulate(p[1] for p in arc)
        arcs.append([(round((x * sx + tx) * 100), round((y * sy + ty) * 100)) for x, y in zip(xs, ys)])
    return arcs


def rings(collection: dict[str, Any]) -> Iterator[list[int]]:
    """Yield each ring of a geometry collection as its arc numbers."""
    for shape in collection["geometries"]:
        for polygon in shape["arcs"] if shape["type"] == "MultiPolygon" else [shape["arcs"]]:
            yield from polygon


def land_rings(topology: dict[str, Any]) -> list[Line]:
    arcs = decode_arcs(topology)
    lines = []
    for ring in rings(topology["objects"]["land"]):
        line = [point for k in ring for point in (arcs[k] if k >= 0 else arcs[~k][::-1])[1:]]
        if max(lat for _, lat in line) > 100 * ANTARCTIC_LAT:
            lines.append([point for point, _ in groupby(line)])
    return lines


def borders(topology: dict[str, Any]) -> list[Line]:
    """The arcs that two countries share."""
    arcs = decode_arcs(topology)
    uses = Counter(max(k, ~k) for ring in rings(topology["objects"]["countries"]) for k in ring)
    return [arcs[k] for k, count in sorted(uses.items()) if count > 1]


def polygon(ring: Line) -> Any:
    """A ring in degrees, with its longitudes running on across the dateline. The smallest are mere points."""
    lon, lat = np.array(ring, dtype=float).T / 100
    points = np.column_stack([np.unwrap(lon, period=360), lat])
    return shapely.make_valid(shapely.Polygon(points)) if len(ring) > 3 else shapely.MultiPoint(points)


def missing_islets(land: list[Line], towns: list[dict[str, Any]]) -> list[Line]:
    shapes = [polygon(ring) for ring in land]
    places = np.array([town["loc"]["coordinates"] for town in towns])
    is_offshore = places[:, 1] > ANTARCTIC_LAT
    for turn in (-360, 0, 360):
        points = shapely.points(places + [turn, 0])
        for shape, near in zip(shapes, map(shapely.STRtree(points).query, shapely.buffer(shapely.envelope(shapes), 1))):
            shapely.prepare(shape)
            is_offshore[near[shapely.dwithin(shape, points[near], OFFSHORE_DEG)]] = False
    centres = np.round(100 * places[is_offshore]).astype(int).tolist()
    return [[(x - 1, y), (x, y + 1), (x + 1, y), (x, y - 1)] for x, y in centres]


def pack(kind: int, line: Line) -> bytes:
    steps = [(x - from_x, y - from_y) for (from_x, from_y), (x, y) in pairwise([(0, 0), *line])]
    return b"".join(struct.pack("<ii", *pair) for pair in [(kind, len(line)), *steps])


def read_rings(path: Path) -> list[Line]:
    """The rings round land in a file that this script wrote."""
    pairs = np.frombuffer(gzip.decompress(path.read_bytes()), "<i4").reshape(-1, 2)
    lines, start = [], 0
    while start < len(pairs):
        kind, count = pairs[start]
        if kind == LAND:
            lines.append([(x, y) for x, y in pairs[start + 1 : start + 1 + count].cumsum(axis=0).tolist()])
        start += 1 + count
    return lines


def main(source: Path, target: Path, towns: Path | None = None) -> None:
    topology = json.loads(source.read_text())
    land = land_rings(topology)
    if towns:
        land += missing_islets(land, json.loads(towns.read_text()))
    parts = [pack(LAND, line) for line in land] + [pack(BORDER, line) for line in borders(topology)]
    target.write_bytes(gzip.compress(b"".join(parts), mtime=0))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:4]))
