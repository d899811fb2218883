"""The problem that `barotrope bench --for-peers` writes, and the coefficients that both peers need."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]

EARTH_RADIUS_KM = 6371.0
GRAVITY = 9.80665
OMEGA = 7.292e-5
REFERENCE_STEP_S = 100.0
EDGE_RAMP_CELLS = 6.0
# The smoother (0.5) and desmoother (-0.52) as one filter: weights at one and at two cells away.
NEAR, FAR = 0.25, -0.065
SMOOTHER_FADE = 0.25


@dataclass(frozen=True)
class Problem:
    members: int
    hours: int
    steps: int
    """Time steps in an hour."""
    initial: Array
    """[state, field, row, column], with the full depth. Members take the states in turn."""
    final: Array
    """barotrope's answer for each state."""
    driving: Array
    """[hour, field, row, column], with the full depth."""
    keep: Array
    """The share of itself that each cell keeps in a step."""
    smoothed: Array
    """The share of the hourly smoother that each cell takes."""
    cosine: Array
    coriolis: Array
    half_inverse_dx: Array
    half_inverse_dy: float
    barotrope_seconds: float

    def weights(self) -> Array:
        """Adams-Bashforth weights in seconds for every step of the run: [step, newest to oldest]."""
        table = np.tile([23 / 12, -16 / 12, 5 / 12], (self.hours * self.steps, 1))
        table[:2] = [[1, 0, 0], [1.5, -0.5, 0]]
        return np.asarray(table * 3600 / self.steps, dtype=np.float32)


def load(folder: Path) -> Problem:
    case = json.loads((folder / "case.json").read_text())
    grid, steps = case["grid"], case["steps_per_hour"]
    ny, nx = grid["ny"], grid["nx"]
    (depth,) = set(case["depths_m"])

    def states(name: str) -> Array:
        values = np.fromfile(folder / f"{name}.f32", "<f4").reshape(-1, 3, ny, nx)
        values[:, 2] += depth
        return values

    j, i = np.ogrid[:ny, :nx]
    lat, lon = np.radians(grid["south"] + j * grid["dlat"]), np.radians(grid["west"] + i * grid["dlon"])
    lat0, lon0 = np.radians([case["centre"]["lat"], case["centre"]["lon"]])
    cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
    dy = np.radians(grid["dlat"]) * EARTH_RADIUS_KM * 1e3
    lengths_km = [*(case[f"{side}_radius_km"] for side in ("inner", "outer", "stepped")), dy / 1e3]
    inner, outer, stepped, spacing = (2 * np.sin(km / EARTH_RADIUS_KM / 2) for km in lengths_km)
    chord = np.sqrt(np.maximum(2 - 2 * cosine, 0))
    across_ring = np.maximum((chord - inner) / (outer - inner), 0)
    across_ring *= 1 + case["ring_easing"] * (across_ring - 1)
    across_ring = np.maximum(across_ring, 1 + (chord - stepped) / spacing)
    to_edge = np.minimum(np.minimum(j, ny - 1 - j), np.minimum(i, nx - 1 - i))
    q = np.sin(np.pi / 2 * np.clip(np.maximum(across_ring, 1 + (1 - to_edge) / EDGE_RAMP_CELLS), 0, 1)) ** 2
    stiffness = 3600 / steps / REFERENCE_STEP_S
    keep = (1 - q) / (1 - q + stiffness * q)
    least_keep = 1 / (1 + stiffness * case["smoothed_rate"])
    smoothed = case["smoothing"] * np.clip((keep - least_keep) / (SMOOTHER_FADE * (1 - least_keep)), 0, 1)
    # The peers get the smallest rectangle that holds the free cells and their neighbours.
    rows, columns = (slice(free.min() - 1, free.max() + 2) for free in np.nonzero(keep))

    def cut(values: NDArray[np.floating]) -> Array:
        return np.ascontiguousarray(values[..., rows, columns if values.shape[-1] > 1 else slice(1)], np.float32)

    return Problem(
        members=case["members"],
        hours=case["hours"],
        steps=steps,
        initial=cut(states("initial")),
        final=cut(states("final")),
        driving=cut(states("driving")),
        keep=cut(keep),
        smoothed=cut(smoothed),
        cosine=cut(np.cos(lat)),
        coriolis=cut(2 * OMEGA * np.sin(lat)),
        half_inverse_dx=cut(0.5 / dy / np.cos(lat)),
        half_inverse_dy=float(0.5 / dy),
        barotrope_seconds=min(case["seconds"]),
    )
