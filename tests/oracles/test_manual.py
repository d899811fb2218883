"""Runs the manual's commands as they are printed."""

import os
import re
import subprocess

import numpy as np
import pandas as pd
import xarray as xr
from conftest import BINARY, DATA, FEB, ROOT

INPUTS = {
    "gfs_uv.nc": FEB / "gfs_uv.nc",
    "bsh202026.dat": FEB / "bsh202026.dat",
    "aal012021.dat.gz": DATA / "tracks/adeck/aal012021.dat.gz",
    "bal012021.dat": DATA / "tracks/bdeck/bal012021.dat",
    "hurdat2.txt": DATA / "tracks/archives/hurdat2-atl-1988-2024.txt",
    "bwp092023.dat": DATA / "tracks/bdeck/bwp092023.dat",
    "hkia-saola.csv": DATA / "stations/hkia-saola.csv",
    "examples": ROOT / "examples",
}


def write_rain_and_analysis(folder):
    """The real files have neither."""
    coords = {
        "member": range(5),
        "time": pd.date_range("2026-02-05", periods=5, freq="6h"),
        "lat": np.arange(-25.0, -10),
        "lon": np.arange(110.0, 130),
    }
    rain = np.random.default_rng(1).gamma(1, 8, [len(axis) for axis in coords.values()]).cumsum(axis=1)
    xr.Dataset({"tp": (list(coords), rain, {"units": "mm"})}, coords).to_netcdf(folder / "rain.nc")
    winds = [
        (km, degrees, 130 * min(km / 30, (30 / km) ** 0.6))
        for km in range(10, 610, 10)
        for degrees in range(0, 360, 30)
    ]
    pd.DataFrame(winds, columns=["radius_km", "azimuth_deg", "speed_kt"]).to_csv(folder / "analysis.csv", index=False)


def test_every_command_for_the_papers_runs_in_order(tmp_path):
    for name, source in INPUTS.items():
        (tmp_path / name).symlink_to(source)
    write_rain_and_analysis(tmp_path)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/barotrope").symlink_to(BINARY.resolve())
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/papers.md").read_text(), re.DOTALL))
    environment = os.environ | {"PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-exc", script], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr[-1500:]
    outputs = re.findall(r"--out (\S+)", script)
    assert len(outputs) > 20 and all((tmp_path / name).exists() for name in outputs)
    assert (tmp_path / "weber/initialisation.png").exists() and (tmp_path / "eof/fields-vortex.png").exists()
