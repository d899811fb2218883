"""Checks the binary against independent tools. BAROTROPE names it, and BAROTROPE_DATA the real files."""

import csv
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("BAROTROPE", ROOT / "target/debug/barotrope"))
DATA = Path(os.environ.get("BAROTROPE_DATA", ROOT.parent / "shared/data"))
FEB = DATA / "storms/feb2026"
MARKUP = "<img src=x onerror=alert(1)></script>&\"'"
SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 768}},
    "phone": {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True},
}


def pytest_collection_modifyitems(items):
    if not DATA.is_dir() and not os.environ.get("BAROTROPE_REQUIRE_ALL"):
        for item in items:
            item.add_marker(pytest.mark.skip(reason=f"there are no real files at {DATA}"))


def barotrope(*arguments, status=0):
    done = subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout if status == 0 else done.stderr


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def assert_cf(path):
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run([checker, "--test=cf:1.8", path], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def mitchell(out, *options, winds=(FEB / "gfs_uv.nc",)):
    storm = ["--storm", FEB / "bsh202026.dat", "--time", "2026020500"]
    # Files with base times are known to be forecasts, and would otherwise guide where the others do not.
    free = ["--set", "guidance.source=none"]
    barotrope("forecast", "--winds", *winds, *storm, *free, "--backend", "cpu", "--out", out, *options)
    return out


@pytest.fixture(scope="session")
def winds():
    return xr.open_dataset(FEB / "gfs_uv.nc")[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-06T00")).drop_encoding()


def track(out, *paths):
    table = rows(mitchell(out, "--members", 1, "--hours", 24, winds=paths) / "tracks.csv")
    return np.array([[float(row["lat"]), float(row["lon"])] for row in table]).T


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    return track(tmp_path_factory.mktemp("reference"), FEB / "gfs_uv.nc")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
