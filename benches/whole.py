"""Time whole commands of two builds in turn: large ensembles, a global 0.25 degree series, and a sweep."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import eccodes
import numpy as np
import xarray as xr

LEVELS_HPA = [850, 700, 500, 400, 300, 250, 200]


@dataclass(frozen=True)
class Timing:
    seconds: float
    reading_seconds: float
    peak_mib: float
    grids_mb: float


def global_winds(source: Path) -> xr.Dataset:
    """Return the sample's winds at 0.25 degrees on seven levels, with noise so that they compress as real ones do."""
    winds = xr.open_dataset(source)[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-08T00")).drop_encoding()
    winds = winds.sel(level=LEVELS_HPA, method="nearest").assign_coords(level=("level", LEVELS_HPA, {"units": "hPa"}))
    winds = winds.assign_coords(longitude=winds.longitude % 360).sortby("longitude").astype(np.float32)
    for name, points in (("latitude", np.linspace(90, -90, 721)), ("longitude", np.arange(1440) / 4)):
        winds = winds.interp({name: points}, kwargs={"fill_value": "extrapolate"}).astype(np.float32)
    random = np.random.default_rng(0)
    return winds.map(lambda wind: wind + 0.2 * random.standard_normal(wind.shape, np.float32), keep_attrs=True)


def write_grib(winds: xr.Dataset, folder: Path) -> None:
    """Write a file for each step, packed as GFS's are."""
    folder.mkdir()
    grid = {"Ni": 1440, "Nj": 721, "iDirectionIncrementInDegrees": 0.25, "jDirectionIncrementInDegrees": 0.25}
    grid |= {"latitudeOfFirstGridPointInDegrees": 90, "latitudeOfLastGridPointInDegrees": -90}
    grid |= {"longitudeOfFirstGridPointInDegrees": 0, "longitudeOfLastGridPointInDegrees": 359.75}
    for k, valid in enumerate(winds.time.values):
        step = int((valid - winds.time.values[0]) / np.timedelta64(1, "h"))
        with open(folder / f"f{step:03}.grib2", "wb") as file:
            for level, name in ((level, name) for level in LEVELS_HPA for name in "uv"):
                handle = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
                keys = {"dataDate": 20260205, "dataTime": 0, "step": step, "shortName": name, "level": level}
                eccodes.codes_set_key_vals(handle, grid | keys | {"bitsPerValue": 13})
                eccodes.codes_set(handle, "packingType", "grid_complex_spatial_differencing")
                eccodes.codes_set_values(handle, winds[name].isel(time=k).sel(level=level).values.ravel())
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)


def write_series(source: Path, folder: Path) -> None:
    winds = global_winds(source)
    folder.mkdir(parents=True, exist_ok=True)
    write_grib(winds, folder / "grib")
    winds.to_netcdf(folder / "winds.nc", encoding={name: {"zlib": True, "complevel": 1} for name in "uv"})


def timed(binary: Path, options: list[str]) -> Timing:
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        command = ["time", "-f%M", "-o", f"{out}/peak", str(binary), "forecast", "--backend", "cpu", "--out", out]
        subprocess.run([*command, *options], check=True, capture_output=True)
        seconds = time.perf_counter() - began
        record = json.loads(Path(out, "run.json").read_text())
        peak_mib, grids_mb = int(Path(out, "peak").read_text()) / 1024, Path(out, "products.nc").stat().st_size / 1e6
        return Timing(seconds, record["seconds"]["reading"], peak_mib, grids_mb)


def sweep_seconds(binary: Path, decks: Path, setting: str) -> float:
    """Time a sweep of every official start of some archived storms, with every default but one."""
    with tempfile.TemporaryDirectory() as out:
        cases = f"adecks = '{decks}/adecks/aal*2017*'\nbest_track = '{decks}/bdecks'\nwith_aids = 'OFCL'"
        Path(out, "plan.toml").write_text(f"[config]\n{setting}\n[[cases]]\n{cases}\nevery_hours = 6\n")
        began = time.perf_counter()
        subprocess.run([binary, "sweep", f"{out}/plan.toml", "--out", f"{out}/swept"], check=True, capture_output=True)
        return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the binary to compare with")
    parser.add_argument("later", type=Path, help="the binary to measure")
    parser.add_argument("--series", type=Path, default=Path("target/series"), help="where the global series is kept")
    parser.add_argument("--pairs", type=int, default=3)
    args = parser.parse_args()
    data = Path(os.environ.get("BAROTROPE_DATA", "../shared/data")).resolve()
    sample = data / "storms/feb2026"
    if not (args.series / "winds.nc").exists():
        write_series(sample / "gfs_uv.nc", args.series)
    mitchell = ["--storm", str(sample / "bsh202026.dat"), "--time", "2026020500", "--winds"]
    irma = ["--storm", str(data / "nhc/advisories/aal112017.dat.gz"), "--time", "2017090712", "--hours", "120"]
    jobs = {
        "Mitchell, 100": [*mitchell, str(sample / "gfs_uv.nc")],
        "Mitchell, 1,000": [*mitchell, str(sample / "gfs_uv.nc"), "--members", "1000"],
        "Irma, 1,000": [*irma, "--members", "1000"],
        "global GRIB2": [*mitchell, str(args.series / "grib"), "--members", "1"],
        "global NetCDF 4": [*mitchell, str(args.series / "winds.nc"), "--members", "1"],
    }
    print("job              seconds  ratio  reading_seconds  peak_mib  grids_mb  grids_ratio")
    for name, options in jobs.items():
        pairs = [[timed(binary, options) for binary in (args.earlier, args.later)] for _ in range(args.pairs)]
        figures = [
            (b.seconds, a.seconds / b.seconds, b.reading_seconds, b.peak_mib, b.grids_mb, a.grids_mb / b.grids_mb)
            for a, b in pairs
        ]
        seconds, ratio, reading, peak, size, size_ratio = map(statistics.median, zip(*figures))
        print(f"{name:16} {seconds:7.2f} {ratio:6.2f} {reading:16.2f} {peak:9.0f} {size:9.2f} {size_ratio:12.1f}")
    largest = timed(args.later, [*mitchell, str(sample / "gfs_uv.nc"), "--members", "10000"])
    print(f"Mitchell, 10,000: {largest.seconds:.1f} s and {largest.peak_mib:.0f} MiB")
    earlier = sweep_seconds(args.earlier, data / "guidance", "")
    later = sweep_seconds(args.later, data / "guidance", "model.kind = 'trajectory'")
    print(
        f"A sweep of trajectories: {later:.1f} s, which is {earlier / later:.1f} times as fast as the earlier model's"
    )


if __name__ == "__main__":
    main()
