"""`Simulation`, sweeps from a dict, and the manual's examples of both."""

import pickle
import re

import barotrope
import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from barotrope import Band, InputError, Plane, Simulation
from conftest import ROOT, STORM, native

plt.switch_backend("agg")
PLANE = Plane(32, 24, dx_km=50, f0=1e-4)


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def ran(code):
    names = {}
    exec(code, names)
    plt.close("all")
    return names


def case(words):
    imports, *cases = examples("cases.md")
    (code,) = [code for code in cases if words in code]
    return ran(imports + code)


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "words", ["depth_m=2998", "topography_m", "galewsky", "walls=True", "sponge_km=500", "half_km", "seed=1"]
)
def test_a_standard_case_runs_as_printed(words):
    assert len(examples("cases.md")) == 9
    names = case(words)
    assert (
        names["sim"].state.notnull().all().to_array().all() if "sim" in names else names["out"].blew_up_hours.isnull()
    )


def test_the_ring_turns_into_polygons_and_then_a_monopole():
    vorticity = case("eye_km")["out"].vorticity
    angles = xr.DataArray(np.linspace(0, 2 * np.pi, 64, endpoint=False), dims="angle")
    waves = abs(np.fft.rfft(vorticity.interp(x=40 * np.cos(angles), y=40 * np.sin(angles)).transpose("time", ...)))
    asymmetry = waves[:, 3:7].max(axis=1) / waves[:, 0]
    assert asymmetry[0] < 0.02 and asymmetry[1:6].max() > 0.15 and asymmetry[-1] < 0.05
    share_in_eye = vorticity.where(np.hypot(vorticity.x, vorticity.y) < 20).mean(["x", "y"]) / vorticity.max(["x", "y"])
    assert share_in_eye[0] < 0.1 and share_in_eye[-1] > 0.8


def test_beta_drift_of_fifty_sizes_takes_under_ten_lines():
    code = examples("simulation.md")[0]
    end = ran(code)["end"]
    assert len(code.splitlines()) < 10 and end.sizes["member"] == 50
    assert (end.vortex_x < 0).all() and (end.vortex_y.diff("member") > 0).all()


def test_the_manuals_cycle_and_sweep_run():
    assert ran(examples("simulation.md")[1])["sim"].hours == 24
    shifts = barotrope.sweep(ran(examples("sweeps.md")[0])["plan"]).shifts.query("lead_hours == 48").control_shift_km
    assert shifts.iloc[0] == 0 and shifts.is_monotonic_increasing and shifts.iloc[-1] > 30


def test_a_sweep_takes_a_dataset_and_resumes(winds, tmp_path):
    one = {"winds": winds, "storm": STORM, "times": np.array(["2026-02-05"], "datetime64[s]")}
    plan = {
        "config": {"run.members": 3, "run.hours": 12},
        "cases": [one],
        "parameters": {"ensemble.flow_ms": np.array([2, 0.5])},
    }
    from_dataset = barotrope.sweep(plan, out="out").tables["sweep"]
    stored = {path: path.stat().st_mtime_ns for path in (tmp_path / "out/results").iterdir()}
    barotrope.sweep(plan, out="out")
    assert stored == {path: path.stat().st_mtime_ns for path in (tmp_path / "out/results").iterdir()}
    from_file = barotrope.sweep(plan | {"cases": one | {"winds": winds.encoding["source"]}}).tables["sweep"]
    np.testing.assert_allclose(from_dataset.mean_lat, from_file.mean_lat, atol=1e-3)


def test_memory_a_file_a_pickle_and_the_command_agree():
    sim = Simulation(PLANE, depth_m=[500, 900], backend="cpu")
    sim.add_vortex(10, 200)
    twin = pickle.loads(pickle.dumps(sim))
    held = sim.run(3, 1.5)
    xr.testing.assert_identical(held, twin.run(3, 1.5, out="run.nc"))
    assert held.depth_m.values.tolist() == [500, 900] and held.time.values.tolist() == [0, 1.5, 3]
    assert native("simulate", "vortex-pair", "--hours", 1, "--backend", "cpu", "--out", "pair").returncode == 0
    in_memory = barotrope.simulate("vortex-pair", hours=1, backend="cpu")
    np.testing.assert_array_equal(in_memory.vorticity, xr.load_dataset("pair/simulation.nc").vorticity)


def test_balance_is_geostrophic_and_vorticity_comes_back():
    sim = Simulation(Plane(8, 64, dx_km=50, f0=1e-4))
    k = 2 * np.pi / 3.2e6
    wave = 1e3 * k * sim.y
    sim.set_state(vorticity=-5 * k * np.cos(wave), balance=True)
    assert abs(sim.state.u - 5 * np.sin(wave)).max() < 0.03
    assert abs(sim.state.h - 1000 - 5e-4 / 9.81 / k * np.cos(wave)).max() < 0.15


def test_a_table_makes_the_vortex_that_its_formula_does():
    radii = np.linspace(0, 800, 400)
    by_name, by_table = Simulation(PLANE), Simulation(PLANE)
    by_name.add_vortex(20, 150, shape=2)
    by_table.add_vortex(radius_km=radii, wind_ms=20 * radii / 150 * np.exp((1 - (radii / 150) ** 2) / 2))
    xr.testing.assert_allclose(by_name.state, by_table.state, atol=0.02)


def test_real_winds_start_a_sector(winds):
    sim = Simulation(Band(1.5, -35, 5, longitudes=(100, 150), sponge_km=600), depth_m=5000, viscosity_m2s=1e5)
    sim.set_winds(winds, "2026020500", levels_hpa=850)
    (level,) = set(winds.u.dims) - {"time", "lat", "lon", "latitude", "longitude"}
    given = winds.u.sel({"time": "2026-02-05T00", level: 850})
    given = given.rename(dict(zip(given.dims, "yx"))).interp(x=sim.x, y=sim.y)
    assert xr.corr(sim.state.u, given) > 0.98 and sim.run(24).blew_up_hours.isnull()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda sim: sim.set_state(u=np.zeros((32, 24))), "u .*24"),
        (lambda sim: sim.set_state(h=np.zeros(32)), r"h has the shape \(32,\)"),
        (lambda sim: sim.set_state(u=1, v=np.nan), "v .*NaN"),
        (lambda sim: sim.set_state(u=sim.y[::-1]), "other y"),
        (lambda sim: sim.set(depth_m=700, topography_m=800), "topography_m"),
        (lambda sim: sim.set(viscosity=1), "viscosity_m2s"),
        (lambda sim: sim.add_vortex([10, 20], [100, 200, 300]), "max_wind_ms has 2"),
        (lambda sim: sim.add_vortex(300, 200), "depth_m"),
        (lambda sim: sim.run(1, variables="pv"), "potential_vorticity"),
        (lambda sim: Simulation(Plane(2000, 2000, 1), members=10**5), "memory"),
    ],
)
def test_bad_input_is_refused_by_name_and_changes_nothing(call, words):
    sim = Simulation(PLANE)
    before = sim.state
    with pytest.raises(InputError, match=words):
        call(sim)
    xr.testing.assert_identical(sim.state, before)


def test_what_would_be_misread_is_refused_or_warned_of(tmp_path):
    sim = Simulation(PLANE, depth_m=[10, 100])
    with pytest.raises(InputError, match="cannot vary"):
        sim.set(drag_per_s=1e-7 * abs(sim.x))
    with pytest.raises(AttributeError):
        sim.drag_per_s = 1e-3
    with pytest.warns(barotrope.BarotropeWarning, match="whole depth"):
        sim.set_state(h=100)
    with pytest.warns(barotrope.BarotropeWarning, match="mean wind"):
        sim.set_state(u=5, balance=True)
    hill = (0.2 * np.exp(-(sim.y**2 + sim.x**2) / 200**2)).drop_attrs()
    (tmp_path / "hill.toml").write_text(
        "hours = 0\nplane = {nx = 32, ny = 24, dx_km = 50}\nphysics.topography_m = 'hill.nc'"
    )
    for wrong, words in [(hill.assign_coords(x=3 * hill.x), "spans"), (hill.assign_attrs(units="km"), "is in km")]:
        wrong.rename("topography_m").to_netcdf("hill.nc")
        with pytest.raises(InputError, match=words):
            barotrope.simulate("hill.toml")
