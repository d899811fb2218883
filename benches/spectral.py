"""Compare Galewsky's jet and Williamson's test 5 with the spectral solver dinosaur, on the whole sphere.

The reference's first states are made here from the papers' formulas. Both solvers have the same viscosity on the winds.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jax
import numpy as np
import xarray as xr
from dinosaur import (
    coordinate_systems,
    layer_coordinates,
    scales,
    shallow_water,
    spherical_harmonic,
    time_integration,
    units,
)
from numpy.typing import NDArray

Field = NDArray[np.float64]
RADIUS_M, OMEGA, GRAVITY = 6.37122e6, 7.292e-5, 9.80616
VISCOSITY_M2S = 1e5
# The solver's units are the Earth's radius and 1/(2Ω).
SECONDS = 1 / (2 * OMEGA)
SPEED_MS = RADIUS_M / SECONDS


@dataclass
class Case:
    name: str
    hours: int
    first_state: Callable[[Field, Field], tuple[Field, Field, Field]]
    """The eastward wind, the depth and the ground, from longitude and latitude in radians."""


def jet_ms(lat: Field) -> Field:
    south, north = np.pi / 7, np.pi / 2 - np.pi / 7
    inside = np.minimum((lat - south) * (lat - north), -1e-9)
    return np.asarray(80 * np.exp(1 / inside + 4 / (north - south) ** 2))


def galewsky(lon: Field, lat: Field) -> tuple[Field, Field, Field]:
    fine = np.linspace(-np.pi / 2, np.pi / 2, 200_001)
    slope = jet_ms(fine) * (2 * OMEGA * RADIUS_M * np.sin(fine) + jet_ms(fine) * np.tan(fine)) / GRAVITY
    depth = -np.cumsum(slope) * (fine[1] - fine[0])
    depth += 10_000 - np.average(depth, weights=np.cos(fine))
    east = (lon + np.pi) % (2 * np.pi) - np.pi
    bump = 120 * np.cos(lat) * np.exp(-((3 * east) ** 2) - (15 * (np.pi / 4 - lat)) ** 2)
    return jet_ms(lat), np.interp(lat, fine, depth) + bump, np.zeros_like(lat)


def williamson_5(lon: Field, lat: Field) -> tuple[Field, Field, Field]:
    ground = 2000 * np.maximum(1 - np.hypot(lon - 1.5 * np.pi, lat - np.pi / 6) / (np.pi / 9), 0)
    surface = 5960 - (RADIUS_M * OMEGA * 20 + 200) * np.sin(lat) ** 2 / GRAVITY
    return 20 * np.cos(lat), surface - ground, ground


GALEWSKY, WILLIAMSON_5 = Case("galewsky", 144, galewsky), Case("williamson-5", 360, williamson_5)


def reference(case: Case, truncation: int) -> xr.Dataset:
    """Return the spectral solver's last vorticity and surface height."""
    grid = getattr(spherical_harmonic.Grid, f"T{truncation}")(radius=1.0)
    lon, sines = grid.nodal_mesh
    lat = np.arcsin(sines)
    u, depth, ground = case.first_state(lon, lat)
    potential, mean_m = GRAVITY / SPEED_MS**2, depth.mean()
    vorticity, divergence = spherical_harmonic.uv_nodal_to_vor_div_modal(grid, u[None] / SPEED_MS, 0 * u[None])
    state = shallow_water.State(vorticity, divergence, grid.to_modal(potential * (depth - mean_m)[None]))
    orography = grid.clip_wavenumbers(grid.to_modal(potential * ground))
    coords = coordinate_systems.CoordinateSystem(grid, layer_coordinates.LayerCoordinates(1))
    specs = units.SimUnits.from_si(scale=scales.DEFAULT_SCALE)
    equations = shallow_water.ShallowWaterEquations(coords, specs, orography, np.array([potential * mean_m]))
    steps = case.hours * truncation // 10
    step_s = 3600 * case.hours / steps
    inviscid = time_integration.imex_rk_sil3(equations, step_s / SECONDS)
    decay = np.exp(VISCOSITY_M2S * step_s / RADIUS_M**2 * grid.laplacian_eigenvalues)

    def step(_: int, before: Any) -> Any:
        after = inviscid(before)
        return shallow_water.State(decay * after.vorticity, decay * after.divergence, after.potential)

    last = jax.lax.fori_loop(0, steps, step, grid.clip_wavenumbers(state))
    fields = {
        "vorticity": grid.to_nodal(last.vorticity)[0] / SECONDS,
        "surface": grid.to_nodal(last.potential + orography)[0] / potential + mean_m,
    }
    axes = {"x": np.degrees(lon[:, 0]), "y": np.degrees(lat[0])}
    return xr.Dataset({name: (("x", "y"), np.asarray(values)) for name, values in fields.items()}, axes)


def ours(binary: Path, case: Case, resolution_deg: float) -> xr.Dataset:
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"--set=band.resolution_deg={resolution_deg}", f"--every-hours={case.hours}", "--backend=cpu"]
        subprocess.run(
            [str(binary), "simulate", case.name, *settings, "--out", folder], check=True, capture_output=True
        )
        last = xr.load_dataset(Path(folder) / "simulation.nc").isel(member=0, time=-1)
    lon, lat = np.meshgrid(np.radians(last.x), np.radians(last.y))
    return last.assign(surface=last.h + case.first_state(lon, lat)[2])


def on_common_points(
    binary: Path, case: Case, resolution_deg: float, truncation: int, name: str
) -> tuple[xr.DataArray, xr.DataArray]:
    """Return our field and the reference's, on those of the reference's points that lie among ours."""
    theirs = reference(case, truncation)[name]
    own = ours(binary, case, resolution_deg)[name].astype(float).interp(x=theirs.x, y=theirs.y)
    return own, theirs.where(own.notnull())


def galewsky_correlation(binary: Path, resolution_deg: float, truncation: int) -> float:
    own, theirs = on_common_points(binary, GALEWSKY, resolution_deg, truncation, "vorticity")
    return float(xr.corr(own, theirs, weights=xr.ufuncs.cos(np.pi / 180 * own.y)))


def williamson_error_m(binary: Path, resolution_deg: float, truncation: int) -> float:
    own, theirs = on_common_points(binary, WILLIAMSON_5, resolution_deg, truncation, "surface")
    return float(np.sqrt(((own - theirs) ** 2).weighted(xr.ufuncs.cos(np.pi / 180 * own.y)).mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    binary = parser.parse_args().binary
    print(f"Galewsky, day 6, 0.4° against T106: vorticity correlates at {galewsky_correlation(binary, 0.4, 106):.3f}")
    print(f"Williamson 5, day 15, 1° against T85: the surface errs by {williamson_error_m(binary, 1, 85):.1f} m RMS")


if __name__ == "__main__":
    main()
