"""`barotrope simulate`, against a spectral solver, a CF checker and itself in shares."""

import re
import sys

import numpy as np
import pytest
import xarray as xr
from conftest import BINARY, MARKUP, ROOT, assert_cf, barotrope, mitchell
from PIL import Image

sys.path.append(str(ROOT / "benches"))
MANUALS_FILE = re.search(r"```toml\n(.*?)```", (ROOT / "docs/simulation.md").read_text(), re.DOTALL)[1]


def test_a_coarse_jet_and_mountain_match_the_spectral_solver():
    import spectral

    assert spectral.galewsky_correlation(BINARY, 0.6, 85) > 0.99
    assert spectral.williamson_error_m(BINARY, 2, 42) < 12.5


@pytest.mark.parametrize("case", sorted(path.stem for path in (ROOT / "assets/cases").iterdir()))
def test_each_case_starts_and_is_drawn(tmp_path, case):
    barotrope("simulate", case, "--hours", 1, "--every-hours", 0.5, "--backend", "cpu", "--out", tmp_path)
    result = xr.load_dataset(tmp_path / "simulation.nc", decode_timedelta=False)
    assert result.blew_up_hours.isnull().all() and np.isfinite(result.energy).all()
    assert Image.open(tmp_path / "animation.png").n_frames == 3
    if case in ("williamson-2", "vortex-pair"):
        assert_cf(tmp_path / "simulation.nc")


def test_each_of_a_pair_has_its_own_track(tmp_path):
    barotrope("simulate", "vortex-pair", "--hours", 1, "--backend", "cpu", "--out", tmp_path)
    result = xr.load_dataset(tmp_path / "simulation.nc", decode_timedelta=False)
    np.testing.assert_allclose(result.vortex_x.isel(time=0), np.transpose([result.start_x, result.start_x_2]), atol=3)
    # Two cyclones turn anticlockwise about each other, so the western one goes south.
    assert (result.vortex_y.isel(time=-1) * [-1, 1] > 5).all()


def test_shares_give_the_file_that_one_run_does(tmp_path):
    plan = tmp_path / "plan.toml"
    plan.write_text(f"about = '{MARKUP[:-1]}'\nbackend = 'cpu'\n{MANUALS_FILE}")
    barotrope("simulate", plan, "--out", tmp_path / "whole")
    shared = ["simulate", plan, "--out", tmp_path / "shared"]
    barotrope(*shared, "--task", 0, "--tasks", 4)
    assert "but not member 1" in barotrope(*shared, status=2)
    for task in (3, 1, 2):
        barotrope(*shared, "--task", task, "--tasks", 4)
    barotrope(*shared)
    whole, merged = (xr.load_dataset(tmp_path / name / "simulation.nc") for name in ("whole", "shared"))
    xr.testing.assert_identical(whole, merged)
    assert sorted(zip(whole.beta.values, whole.drag_per_s.values)) == [
        (b, r) for b in (1e-11, 2e-11) for r in (0, 5e-6, 1e-5)
    ]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("physics.depth_m=-3", "depth_m is -3"),
        ("physics.drag_per_s=nan", "drag_per_s"),
        ("physics.drag=1", "physics.drag is not a setting"),
        ("physics.topography_m=absent.nc", "absent.nc"),
        ("vortex.max_wind_ms=[1,2]", "combine"),
        ("every_hours=1e-4", "disk"),
    ],
)
def test_a_bad_setting_is_refused_by_name(tmp_path, setting, words):
    assert words in barotrope("simulate", "beta-drift", "--set", setting, "--out", tmp_path / "out", status=2)
    assert not (tmp_path / "out/simulation.nc").exists()


def test_a_forecasts_saved_vorticity_is_that_of_its_winds(tmp_path):
    mitchell(tmp_path, "--members", 1, "--hours", 6, "--set", "output.fields_hours=6")
    fields = xr.load_dataset(next((tmp_path / "fields").glob("*.nc"))).squeeze().isel(time=-1)
    metres, cosine = 111_195, np.cos(np.radians(fields.lat))
    expected = (fields.v.differentiate("lon") - (fields.u * cosine).differentiate("lat")) / metres / cosine
    inside = {"lat": slice(1, -1), "lon": slice(1, -1)}
    assert abs(fields.vorticity - expected)[inside].max() < 0.01 * abs(expected).max()
