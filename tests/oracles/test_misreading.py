"""Files that are not what they seem, and damaged ones: each is refused or warned of by name."""

import bz2
import json
import lzma
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr
from conftest import BINARY, FEB, barotrope, track
from sphere import distance
from writers import both, grib, leads, netcdf, same, write_grib, zarr


def warnings(folder):
    return " ".join(json.loads((folder / "run.json").read_text())["warnings"])


@pytest.mark.parametrize(
    "keys",
    [
        {"productDefinitionTemplateNumber": 2, "derivedForecast": 2},
        {"productDefinitionTemplateNumber": 2, "derivedForecast": 0},
        {"productDefinitionTemplateNumber": 5},
        {"productDefinitionTemplateNumber": 6},
    ],
    ids=["spread", "mean", "probability", "percentile"],
)
def test_a_statistic_is_not_taken_for_the_control(keys, winds, reference, tmp_path):
    write_grib(winds, tmp_path / "g", "regular_ll_pl_grib2", "grid_simple", 0)
    grib(**keys)(abs(winds), tmp_path)
    assert distance(*track(tmp_path / "out", tmp_path / "g"), *reference).max() < 2
    assert "passed over" in warnings(tmp_path / "out")
    assert barotrope("inspect", tmp_path / "g").endswith("and 1 member(s)\n")


@pytest.mark.parametrize(("extra", "is_told"), [(0, False), (3, True)])
def test_duplicates_are_told_if_they_differ(extra, is_told, winds, tmp_path):
    winds.to_netcdf(tmp_path / "a.nc")
    (winds + extra).to_netcdf(tmp_path / "b.nc")
    track(tmp_path / "out", tmp_path / "a.nc", tmp_path / "b.nc")
    assert ("b.nc (u) has other values" in warnings(tmp_path / "out")) == is_told


def test_an_unknown_scalar_coordinate_is_named(winds, tmp_path):
    track(tmp_path / "out", *netcdf(lambda winds: winds.assign_coords(quantile=0.9))(winds, tmp_path))
    assert "quantile 0.9 is not understood" in warnings(tmp_path / "out")


def wrf(winds):
    lat, lon = (part.expand_dims(time=winds.time) for part in xr.broadcast(winds.latitude, winds.longitude))
    grid = {
        "XLAT": (lat.dims, lat.values, {"units": "degree_north"}),
        "XLONG": (lon.dims, lon.values, {"units": "degree_east"}),
    }
    return winds.assign(grid).drop_vars(["latitude", "longitude"])


def xz(winds, folder):
    (folder / "winds.xz").write_bytes(lzma.compress(winds.isel(time=[0]).to_netcdf(), preset=0))
    return [folder / "winds.xz"]


def zipped_zarr(winds, folder):
    return [shutil.make_archive(folder / "store", "zip", *zarr(same)(winds, folder))]


def lost_chunk(winds, folder):
    paths = zarr(same, zarr_format=2, encoding=both(chunks=(1, 9, 999, 999)))(winds, folder)
    (paths[0] / "u/2.0.0.0").unlink()
    return paths


REFUSED = {
    "the dimension scenario": netcdf(lambda winds: xr.concat([winds, winds], "scenario")),
    "lead times and no date": netcdf(lambda winds: leads(winds, "lead").isel(time=0, drop=True).rename(lead="time")),
    "projected grid": netcdf(wrf),
    "unstructured": netcdf(lambda winds: winds.stack(values=("latitude", "longitude")).reset_index("values")),
    "no latitude and longitude": netcdf(lambda winds: winds.drop_vars(["latitude", "longitude"])),
    "its units are": netcdf(lambda winds: winds.assign(u=winds.u.assign_attrs(units="K"))),
    "which no wind is": netcdf(lambda winds: winds * 100),
    "init.levels_hpa": netcdf(lambda winds: winds.where(winds.level != 850)),
    "u_spread": grib(productDefinitionTemplateNumber=2, derivedForecast=2),
    "grib_set -r": grib(packing="grid_second_order"),
    "packingType=grid_simple": grib("regular_ll_pl_grib1", "grid_second_order"),
    "nccopy": netcdf(same, encoding=both(compression="blosc_lz")),
    "unxz": xz,
    "zipped Zarr": zipped_zarr,
    "NaN (missing) at 100%": lost_chunk,
}


def run(*arguments):
    return subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, timeout=60, check=False)


@pytest.mark.parametrize("cause", REFUSED)
def test_forecast_and_inspect_both_name_the_cause(cause, winds, tmp_path):
    paths = REFUSED[cause](winds, tmp_path)
    storm = ["--storm", FEB / "bsh202026.dat", "--time", "2026020500", "--hours", 24]
    refusal = barotrope("forecast", "--winds", *paths, *storm, "--out", tmp_path / "out", status=2)
    inspected = run("inspect", *paths)
    for said in (refusal, inspected.stdout + inspected.stderr):
        assert cause in said and "damaged" not in said and "Can drive" not in said, said


def bzipped(winds, folder):
    path = min(grib()(winds, folder)[0].iterdir())
    path.write_bytes(bz2.compress(path.read_bytes()))
    return [path]


FRAGILE = {
    "Zarr 2": zarr(same, zarr_format=2),
    "Zarr 3 in shards": zarr(same, zarr_format=3, encoding=both(chunks=(1, 1, 20, 30), shards=(1, 3, 200, 300))),
    "zstd NetCDF": netcdf(same, encoding=both(compression="zstd")),
    "bzipped GRIB": bzipped,
    "reduced GRIB 1": grib("reduced_gg_pl_32_grib1"),
    "reduced GRIB 2": grib("reduced_gg_pl_32_grib2"),
}


@pytest.mark.parametrize("kind", FRAGILE)
def test_cut_copies_are_reported_and_corrupt_ones_never_panic(kind, winds, tmp_path):
    (path,) = FRAGILE[kind](winds.isel(time=[0]), tmp_path)
    files = (
        sorted(file for file in path.rglob("*") if file.is_file() and file.parent.name != path.name)
        if "Zarr" in kind
        else []
    )
    files = files or [min(path.iterdir()) if path.is_dir() else path]
    random = np.random.default_rng(3)
    for turn in range(24):
        file = files[random.integers(len(files))]
        whole = file.read_bytes()
        spoilt = bytearray(whole)
        for at in random.integers(min(len(whole), [150, 4000, len(whole)][turn % 3]), size=2):
            spoilt[at] = random.integers(256)
        file.write_bytes(spoilt)
        assert run("inspect", path).returncode in (0, 2), file
        file.write_bytes(whole[: random.integers(1, len(whole) * 0.9)])
        done = run("inspect", path)
        assert done.returncode in (0, 2) and "Can drive" not in done.stdout, file
        file.write_bytes(whole)
