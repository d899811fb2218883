"""Time a forecast with and without 500 districts, which tile the storm's whole path.

python benches/districts.py target/release/barotrope
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

TRACK = Path(__file__).resolve().parents[1] / "examples/centre/track.csv"
COLUMNS, ROWS = 25, 20
WEST, SOUTH, SIDE_DEG = 56.0, -24.0, 0.4
# A real district's border is ragged, and has some hundreds of points.
POINTS = 200
REPEATS = 7


def district(column: int, row: int) -> dict[str, object]:
    ring = []
    for k in range(POINTS):
        angle = 2 * math.pi * k / POINTS
        radius = SIDE_DEG * (0.5 + 0.05 * math.sin(11 * angle))
        ring.append(
            [WEST + SIDE_DEG * column + radius * math.cos(angle), SOUTH + SIDE_DEG * row + radius * math.sin(angle)]
        )
    geometry = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    return {"type": "Feature", "properties": {"name": f"{column}-{row}"}, "geometry": geometry}


def seconds(command: list[str]) -> float:
    began = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - began


def main(binary: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        features = [district(column, row) for column in range(COLUMNS) for row in range(ROWS)]
        path = Path(folder, "districts.geojson")
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        plain = [
            binary,
            "forecast",
            "--official",
            str(TRACK),
            "--time",
            "2026022300",
            "--backend",
            "cpu",
            "--out",
            f"{folder}/run",
        ]
        pairs = [(seconds(plain), seconds([*plain, "--districts", str(path)])) for _ in range(REPEATS)]
    without, with_districts = (sorted(times)[REPEATS // 2] for times in zip(*pairs))
    print(f"{without:.2f} s without districts, and {with_districts:.2f} s with {len(features)}")
    print(f"They add {with_districts / without - 1:.0%}")


if __name__ == "__main__":
    main(sys.argv[1])
