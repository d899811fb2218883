"""Tests of the installed Python package. BAROTROPE names the native binary that it must agree with."""

import os
import subprocess
from pathlib import Path

import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("BAROTROPE", ROOT / "target/debug/barotrope"))
DATA = Path(os.environ.get("BAROTROPE_DATA", ROOT.parent / "shared/data"))
RELEASED = Path(os.environ.get("BAROTROPE_RELEASED", ROOT.parent / "shared/released"))
WINDS, STORM = DATA / "storms/feb2026/gfs_uv.nc", DATA / "storms/feb2026/bsh202026.dat"


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore::barotrope.BarotropeWarning")


def pytest_collection_modifyitems(items):
    if not DATA.is_dir() and not os.environ.get("BAROTROPE_REQUIRE_ALL"):
        for item in items:
            item.add_marker(pytest.mark.skip(reason=f"there are no real files at {DATA}"))


def native(*arguments):
    return subprocess.run([BINARY, *map(str, arguments)], capture_output=True, text=True, timeout=300, check=False)


@pytest.fixture(scope="session")
def winds():
    return xr.open_dataset(WINDS)
