"""Each perturbation method's defining property, read from its members' tracks and first fields."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import barotrope
from sphere import distance

START = np.datetime64("2030-09-03T00", "ns")
HOUR = np.timedelta64(1, "h").astype("m8[ns]")
LAT, LON = np.arange(-15.0, 56), np.arange(95.0, 190)


def winds(east=lambda hpa: -4.0, north=lambda hpa: 0.0, start=START, hours=range(-48, 49, 12)):
    """A flow that is the same everywhere and at all times."""
    levels = [850, 700, 500, 300, 200]
    axes = {
        "time": start + np.array(hours) * HOUR,
        "level": ("level", levels, {"units": "hPa"}),
        "lat": LAT,
        "lon": LON,
    }
    ones = np.ones((len(hours), len(levels), len(LAT), len(LON)))
    u, v = ((list(axes), ones * np.reshape([wind(hpa) for hpa in levels], (-1, 1, 1))) for wind in (east, north))
    return xr.Dataset({"u": u, "v": v}, axes)


class Run:
    def __init__(self, folder, method, members, *settings, flows=None, hours=24):
        folder.mkdir(exist_ok=True)
        for number, flow in enumerate(flows or [winds()]):
            flow.to_netcdf(folder / f"winds{number}.nc")
        fixes = [f"WP012030,{START + h * HOUR},{20 + 0.02 * h},{140 - 0.14 * h},70" for h in range(-48, 1, 6)]
        (folder / "storm.csv").write_text(
            "storm,time,lat,lon,max_wind_kt\n" + "\n".join(fixes).replace(".000000000", "")
        )
        settings = [f"ensemble.method={method}", f"output.fields_hours={hours}", "guidance.source=none", *settings]
        inputs = ["--winds", *folder.glob("winds*.nc"), "--storm", folder / "storm.csv", "--time", "2030090300"]
        sizes = ["--members", members, "--hours", hours, "--backend", "cpu"]
        barotrope("forecast", *inputs, *sizes, *(f"--set={setting}" for setting in settings), "--out", folder / "out")
        self.folder = folder / "out"
        self.tracks = pd.read_csv(self.folder / "tracks.csv").set_index(["member", "lead_hours"]).to_xarray()
        self.fields = xr.concat(map(xr.load_dataset, sorted(self.folder.glob("fields/*.nc"))), "member")
        # The change to each member's first state, and its last position less the control's, in km.
        self.change = self.fields.isel(time=0, member=slice(1, None)) - self.fields.isel(time=0, member=0, drop=True)
        end = self.tracks[["lat", "lon"]].isel(lead_hours=-1)
        self.north, self.east = (111.2 * (end[part] - end[part][0]).values[1:] for part in ("lat", "lon"))

    def peaks(self):
        return np.hypot(self.change.u, self.change.v).max(["lat", "lon"]).values

    def near(self, degrees=7):
        return self.change.sel(lat=slice(20 - degrees, 20 + degrees), lon=slice(140 - degrees, 140 + degrees))


def assert_opposite(one, other):
    for part in "uv":
        assert abs(one[part]).max() > 0.05
        np.testing.assert_allclose(one[part].values, -other[part].values, atol=1e-4)


def test_position_takes_the_compass_and_then_opposite_pairs_of_that_rms(tmp_path):
    starts = Run(tmp_path, "position", 201, "ensemble.position_km=60", "model.resolution_deg=1", hours=1).tracks
    lat, lon = (starts[part].values[:, 0] for part in ("lat", "lon"))
    km = distance(lat[0], lon[0], lat[1:], lon[1:])
    np.testing.assert_allclose(km[:4], 60, atol=0.05)
    np.testing.assert_allclose(km[::2], km[1::2], atol=0.05)
    np.testing.assert_allclose(lat[1::2] + lat[2::2], 2 * lat[0], atol=0.03)
    # The RMS of 98 distances has a standard error of 5%.
    assert np.sqrt(np.mean(km[4:] ** 2)) == pytest.approx(60, rel=0.12)


def test_a_larger_vortex_drifts_farther_poleward(tmp_path):
    run = Run(tmp_path, "size", 9)
    outer_wind = run.change.v.sel(lat=20, lon=144).values
    assert (np.sign(outer_wind[::2]) == -np.sign(outer_wind[1::2])).all()
    assert np.corrcoef(outer_wind, run.north)[0, 1] > 0.9 and np.ptp(run.north) > 10


def test_layers_follow_the_shear(tmp_path):
    run = Run(tmp_path, "layer", 3, flows=[winds(north=lambda hpa: (600 - hpa) / 60)])
    deeper, shallower = run.change.v.sel(lat=20, lon=153, method="nearest").values
    assert deeper > 0.3 and shallower < -0.3
    assert run.north[0] > 10 and run.north[1] < -10


def test_asymmetry_changes_wavenumber_one_about_the_analysed_storm_alone(tmp_path):
    flow = winds(east=lambda hpa: 0.0)
    x, y = 104.5 * (flow.lon - 140), 111.2 * (flow.lat - 20)
    psi = -8e3 * np.exp(-(x**2 + y**2) / 300**2) + 4 * y * np.exp(-(x**2 + y**2) / 500**2)
    flow["u"], flow["v"] = flow.u - psi.differentiate("lat") / 111.2, flow.v + psi.differentiate("lon") / 104.5
    change = Run(tmp_path, "asymmetry", 3, "init.motion_weight=0", flows=[flow], hours=1).change
    angles = xr.DataArray(np.linspace(0, 2 * np.pi, 24, endpoint=False), dims="angle")
    ring = change.interp(lat=20 + 3 * np.sin(angles), lon=140 + 3.2 * np.cos(angles))
    waves = abs(np.fft.rfft(ring.v * np.cos(angles) - ring.u * np.sin(angles))) / 12
    assert (waves.argmax(1) == 1).all() and (waves[:, 1] > 0.02).all()
    assert abs(change.u.sel(lon=slice(160, None))).max() < 1e-3


def test_monte_carlo_winds_have_their_size_and_no_divergence(tmp_path):
    change = Run(tmp_path, "monte-carlo", 13, "ensemble.monte_carlo_ms=2", hours=1).near()
    assert float(np.sqrt((change.u**2 + change.v**2).mean() / 2)) == pytest.approx(2, rel=0.1)
    divergence, curl = change.u.differentiate("lon") + change.v.differentiate("lat"), change.v.differentiate("lon")
    assert divergence.std() < 0.1 * curl.std()
    assert abs(xr.corr(change.u[0], change.u[1])) < 0.5


def test_a_flow_of_waves_has_its_size_lasts_and_comes_in_pairs(tmp_path):
    run = Run(tmp_path, "flow", 41, "ensemble.flow_ms=2", "model.resolution_deg=1")
    assert_opposite(run.change.isel(member=slice(0, None, 2)), run.change.isel(member=slice(1, None, 2)))
    last = run.fields.isel(time=-1).sel(lon=slice(152, None))
    for change in (run.change, last.isel(member=slice(1, None)) - last.isel(member=0, drop=True)):
        assert float(np.sqrt((change.u**2 + change.v**2).mean() / 2)) == pytest.approx(2, rel=0.15)


def test_eofs_and_bred_vectors_are_added_and_subtracted_at_their_peak(tmp_path):
    bred = Run(tmp_path / "bred", "breeding", 3, "ensemble.bred_ms=2", hours=12)
    assert_opposite(bred.change.isel(member=0), bred.change.isel(member=1))
    np.testing.assert_allclose(bred.peaks(), 2, rtol=1e-3)
    eof = Run(tmp_path / "eof", "eof", 15, "ensemble.eof_ms=2.5", "model.resolution_deg=1", hours=36)
    assert_opposite(eof.change.sel(member=5), eof.change.sel(member=10))
    assert eof.peaks()[4] == pytest.approx(2.5, rel=1e-3)


def test_singular_vectors_are_orthogonal_pairs_and_then_combinations_of_the_same_energy(tmp_path):
    run = Run(tmp_path, "singular-vectors", 11, "ensemble.singular_count=3", hours=12)
    assert_opposite(run.change.isel(member=slice(0, None, 2)), run.change.isel(member=slice(1, None, 2)))
    assert run.peaks()[:6].max() == pytest.approx(3, rel=1e-3)
    plus = run.change.isel(member=slice(0, None, 2))
    stored = xr.load_dataset(run.folder / "singular-vectors.nc")
    parts = [plus.u, plus.v, plus.h * np.sqrt(9.80665 / float(stored.attrs["depth_m"]))]
    vectors = np.hstack([(part * np.sqrt(np.cos(np.radians(plus.lat)))).values.reshape(5, -1) for part in parts])
    products = vectors @ vectors.T / (vectors[0] @ vectors[0])
    np.testing.assert_allclose(products[:3, :3], np.eye(3), atol=1e-3)
    np.testing.assert_allclose([products.diagonal()[3:], (products[3:, :3] ** 2).sum(1)], 1, atol=1e-3)
    assert (np.diff(stored.singular_value) < 0).all() and stored.singular_value[0] > 1
    assert (run.folder / "sensitivity.png").stat().st_size > 10_000


def test_stochastic_members_start_alike_and_part_in_proportion_to_the_factors(tmp_path):
    weak, strong = (
        Run(tmp_path / str(size), "stochastic", 13, f"ensemble.stochastic_amplitude={size}") for size in (0.1, 0.5)
    )
    assert strong.peaks().max() == 0
    weak_km, strong_km = (np.hypot(run.north, run.east).mean() for run in (weak, strong))
    assert strong_km > 15 and strong_km / weak_km == pytest.approx(5, rel=0.25)


def test_global_members_go_with_their_own_winds(tmp_path):
    flows = [winds(north=lambda hpa, k=k: [0, 2, -2][k]).expand_dims(number=[k]) for k in range(3)]
    run = Run(tmp_path, "global", 3, "init.motion_weight=0", flows=flows)
    # 2 m/s for a day is 173 km.
    np.testing.assert_allclose(run.north, [173, -173], rtol=0.15)


def cycle(age_hours, north):
    flow = winds(north=lambda hpa: north, start=START - age_hours * HOUR, hours=range(0, 49, 12))
    return flow.assign_coords(forecast_reference_time=START - age_hours * HOUR)


def test_a_lagged_member_is_the_older_cycles_forecast(tmp_path):
    settings = ["ensemble.lags_hours=[12]", "init.motion_weight=0"]
    same, other = (
        Run(tmp_path / str(north), "lagged", 2, *settings, flows=[cycle(0, 0), cycle(12, north)]) for north in (0, 2)
    )
    assert other.tracks.lat[0].equals(same.tracks.lat[0])
    # The older cycle's 2 m/s has 12 h to work before the start, and 36 h by the end.
    gained_km = 111.2 * (other.tracks.lat - same.tracks.lat).sel(member=1, lead_hours=[0, 24])
    np.testing.assert_allclose(gained_km, [86, 259], rtol=0.15)
    assert float(other.tracks.weight[1, 0] / other.tracks.weight[0, 0]) == pytest.approx(0.5**0.5)


def test_scaled_lagged_members_are_the_lagged_errors_scaled_to_the_youngest(tmp_path):
    plain, scaled = (
        Run(tmp_path / method, method, count, "ensemble.lags_hours=[12,24]", hours=1).tracks
        for method, count in (("lagged", 3), ("scaled-lagged", 5))
    )
    for part in ("lat", "lon"):
        young, old = (plain[part][1:, 0] - plain[part][0, 0]).values
        assert abs(old) > 0.02
        np.testing.assert_allclose(
            scaled[part][1:, 0] - scaled[part][0, 0], [young, -young, old / 2, -old / 2], atol=0.01
        )


def test_tracton_and_kalnays_members_have_the_ages_of_their_figure(tmp_path):
    weights = Run(tmp_path, "tracton-kalnay", 14, "model.resolution_deg=1", hours=1).tracks.weight.values[:, 0]
    np.testing.assert_allclose(
        -24 * np.log2(weights / weights[0]), [0] * 4 + [12] + [24] * 4 + [36] + [48] * 4, atol=1e-6
    )
