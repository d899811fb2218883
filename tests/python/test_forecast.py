"""`barotrope.forecast` against the command line."""

import datetime
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import barotrope
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, ROOT, STORM, WINDS, native

SMALL = {"time": "2026020500", "members": 5, "hours": 24, "backend": "cpu"}
WORDS = ["forecast", "--storm", STORM, *(f"--{key}={value}" for key, value in SMALL.items())]
CONFIG = {"ensemble.method": "eof+flow", "output": {"fields_hours": 12}, "wind.thresholds_kt": [20, 34]}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    out = tmp_path_factory.mktemp("native")
    settings = ["ensemble.method=eof+flow", "output.fields_hours=12", "wind.thresholds_kt=[20,34]"]
    assert (
        native(
            *WORDS, "--winds", WINDS, "--site==A=-17,123", *(f"--set={each}" for each in settings), "--out", out
        ).returncode
        == 0
    )
    return out


@pytest.fixture(scope="module")
def run(winds):
    return barotrope.forecast(winds=winds, storm=STORM, config=CONFIG, sites={"=A": (-17, 123)}, **SMALL)


def test_a_dataset_gives_exactly_the_command_lines_results(run, stored, tmp_path):
    table = pd.read_csv(stored / "tracks.csv").set_index(["member", "lead_hours"]).to_xarray()
    assert run.tracks.lat.dims == ("member", "lead_hours")
    for part in ("lat", "lon"):
        np.testing.assert_array_equal(run.tracks[part], table[part])
    xr.testing.assert_identical(run.products, xr.load_dataset(stored / "products.nc", decode_timedelta=False))
    np.testing.assert_array_equal(run.intensity.median_kt, pd.read_csv(stored / "intensity.csv").median_kt)
    xr.testing.assert_equal(run.fields.u[3], xr.load_dataset(stored / "fields/member-00003.nc").u[0])
    assert run.sites.name.tolist() == ["=A"] and run.site_winds.valid_time[1] == pd.Timestamp("2026-02-05T01")
    run.write(tmp_path)
    assert (tmp_path / "tracks.csv").read_bytes() == (stored / "tracks.csv").read_bytes()


def test_a_stored_run_opens_and_can_be_written_elsewhere(run, stored, tmp_path):
    opened = barotrope.open_run(stored)
    xr.testing.assert_equal(opened.tracks.lat, run.tracks.lat)
    opened.write(tmp_path)
    xr.testing.assert_equal(barotrope.open_run(tmp_path).fields, run.fields)


def leads(winds):
    winds = winds.sel(time=slice("2026-02-05", None))
    return (
        winds.assign_coords(time=winds.time - winds.time[0])
        .rename(time="step")
        .assign_coords(time=winds.time.values[0])
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda winds: str(WINDS),
        lambda winds: [WINDS],
        lambda winds: xr.open_dataset(WINDS, decode_cf=False),
        lambda winds: xr.open_dataset(WINDS, decode_times=xr.coders.CFDatetimeCoder(use_cftime=True)),
        lambda winds: winds.transpose("longitude", "time", "latitude", "level", ...).astype(float),
        leads,
    ],
)
def test_every_form_of_winds_gives_the_same_tracks(change, winds):
    options = SMALL | {"members": 1, "config": {"guidance.source": "none"}}
    ours, theirs = (barotrope.forecast(given, STORM, **options).tracks.lat for given in (change(winds), winds))
    np.testing.assert_allclose(ours, theirs, atol=2e-4)


def test_a_table_and_a_dict_give_the_storm(winds):
    fixes = {
        "time": pd.date_range("2026-02-04T12", periods=2, freq="12h"),
        "lat": [-16, -17],
        "lon": [127, 125],
        "max_wind_kt": [40, 45],
    }
    table, options = pd.DataFrame(fixes), SMALL | {"time": datetime.datetime(2026, 2, 5), "members": 1}
    runs = [
        barotrope.forecast(winds, storm, **options)
        for storm in (fixes, table, table.set_index("time").tz_localize("UTC").tz_convert("Asia/Tokyo"))
    ]
    assert all(run.tracks.lat.equals(runs[0].tracks.lat) for run in runs)
    typed = barotrope.forecast(
        winds, {"lat": -17, "lon": 125, "max_wind_kt": 45, "radii_34kt_km": [90, 90, 80, 80]}, **options
    )
    for run in (runs[0], typed):
        assert run.tracks[["lat", "lon", "max_wind_kt"]].isel(
            member=0, lead_hours=0
        ).to_array().values == pytest.approx([-17, 125, 45])
    with pytest.raises(barotrope.InputError, match="the DataFrame.*lon"):
        barotrope.forecast(winds, table.drop(columns="lon"), **options)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda winds: winds.assign(u=winds.u.assign_attrs(units="K")),
        lambda winds: winds.expand_dims(scenario=2),
        lambda winds: winds.isel(level=0, drop=True),
        lambda winds: winds.isel(time=0, drop=True),
        lambda winds: winds.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x"),
        lambda winds: winds.drop_vars("v"),
    ],
)
def test_a_wrong_dataset_raises_the_error_that_its_file_does(spoil, winds, tmp_path):
    wrong = spoil(winds[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-06")).drop_encoding())
    wrong.to_netcdf(tmp_path / "wrong.nc")
    done = native(*WORDS, "--winds", tmp_path / "wrong.nc", "--out", tmp_path)
    with pytest.raises(ValueError) as raised:
        barotrope.forecast(wrong, STORM, **SMALL)
    assert done.returncode == 2
    said = done.stderr.split("error: ")[-1].strip().replace(str(tmp_path / "wrong.nc"), "the Dataset")
    assert said.replace("--set input.v_name=NAME", 'config={"input.v_name": NAME}') == str(raised.value)


def test_values_taken_from_xarray_and_pandas_are_understood(winds):
    start, row = winds.time.sel(time="2026-02-05T00"), pd.Series({"lat": -17, "lon": 125, "max_wind_kt": 45})
    run = barotrope.forecast(winds, row, time=start, hours=np.float64(6), members=1)
    assert list(run.tracks.valid_time[[0, -1]].dt.hour) == [0, 6] and run.tracks.lat[0, 0] == -17
    with pytest.raises(barotrope.InputError, match="bare array"):
        barotrope.forecast(winds.u.values, row, time=start)
    with pytest.raises(barotrope.InputError, match=r"not a time[^\n]*$"):
        barotrope.forecast(winds, row, time="soon")


def test_bad_settings_raise_and_doubts_warn_at_the_callers_line(winds):
    with pytest.raises(barotrope.InputError, match="Did you mean ensemble.method"):
        barotrope.forecast(winds, STORM, config={"ensemble.metod": "eof"}, **SMALL)
    with pytest.warns(barotrope.BarotropeWarning) as caught:
        run = barotrope.forecast(winds, STORM, config={"ensemble.method": "size"}, **SMALL)
    assert [str(warning.message) for warning in caught] == run.warnings and "overconfident" in run.warnings[-1]
    assert {warning.filename for warning in caught} == {__file__}


def test_a_function_perturbs_each_member_once(winds):
    asked = []

    def mine(member):
        asked.append(member.index)
        [
            lambda: member.shift(north_km=111.2),
            lambda: member.steer(0, np.where(member.lead_hours < 12, 3, 0)),
            lambda: member.add_wind(member.lat - member.centre[0], member.lon - member.centre[1]),
            lambda: member.scale_size(1.4),
        ][member.index - 1]()

    config = {"ensemble.method": "none", "output.fields_hours": 24}
    run = barotrope.forecast(winds, STORM, config=config, perturbation=mine, **SMALL)
    north_km = 111.2 * (run.tracks.lat - run.tracks.lat[0])
    assert sorted(asked) == [1, 2, 3, 4]
    assert north_km[1, 0] == pytest.approx(111.2, abs=0.1) and north_km[2, 12] == pytest.approx(3 * 12 * 3.6, rel=0.15)
    added = (run.fields.isel(member=3) - run.fields.isel(member=0)).isel(time=0).sel(lat=-15, lon=129)
    np.testing.assert_allclose([added.u, added.v], [-15 - run.tracks.lat[0, 0], 129 - run.tracks.lon[0, 0]], atol=1e-3)
    assert abs(north_km[4, 24]) > 5


def test_a_functions_own_exception_and_its_impossible_member_are_raised(winds):
    with pytest.raises(ZeroDivisionError):
        barotrope.forecast(winds, STORM, perturbation=lambda member: 1 / 0, **SMALL)
    with pytest.raises(barotrope.InputError, match="cannot start member .*shift"):
        barotrope.forecast(winds, STORM, perturbation=lambda member: member.shift(np.nan), **SMALL)


def test_other_threads_run_meanwhile_and_ctrl_c_stops_it(winds):
    # A shell starts its background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    stepping, news = threading.Event(), []

    def listen(phase, done, parts):
        news.append((phase, done, parts))
        if phase == "Stepping members" and done:
            stepping.set()

    # The other thread can raise the signal only if the GIL is free.
    interrupter = threading.Thread(
        target=lambda: (stepping.wait(), time.sleep(0.2), signal.raise_signal(signal.SIGINT)), daemon=True
    )
    interrupter.start()
    with pytest.raises(KeyboardInterrupt):
        barotrope.forecast(winds, STORM, progress=listen, **SMALL | {"members": 20_000, "hours": 72})
    assert news[-1][0] == "Stepping members" and news[-1][1] < news[-1][2] / 2 == 10_000


def test_it_shows_a_bar_and_its_map(run, winds, capsys):
    barotrope.forecast(winds, STORM, progress=True, **SMALL)
    assert "Stepping members" in capsys.readouterr().err
    assert run._repr_png_().startswith(b"\x89PNG") and "<img" in run._repr_html_() and "5 members" in repr(run)


def test_the_package_installs_the_command(tmp_path):
    command = Path(sys.executable).with_name("barotrope")
    done = subprocess.run([command, *WORDS, "--winds", WINDS, "--out", tmp_path / "ours"], check=True)
    native(*WORDS, "--winds", WINDS, "--out", tmp_path / "theirs")
    assert (tmp_path / "ours/tracks.csv").read_bytes() == (tmp_path / "theirs/tracks.csv").read_bytes()
    done = subprocess.run([command, "inspect", "absent.nc"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (2, native("inspect", "absent.nc").stderr)


def test_the_research_example(tmp_path):
    example = [sys.executable, ROOT / "examples/compare_methods.py", WINDS, STORM, "2026020500"]
    lines = subprocess.run(example, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.splitlines()
    spread_km = {line.split()[0]: float(line.split()[1]) for line in lines}
    assert len(spread_km) == 6 and spread_km["flow"] > spread_km["monte-carlo"] > 0
    assert (tmp_path / "spread.png").stat().st_size > 10_000


def test_landfalls_places_and_each_members_storm_are_tables_and_datasets():
    deck, config = DATA / "recent/nhc/advisories/aal132025.dat.gz", {"model.kind": "trajectory"}
    config["products.peak_winds"] = True
    with pytest.warns(barotrope.BarotropeWarning, match="fitted on"):
        run = barotrope.forecast(storm=deck, time="2025102612", members=9, sites={"A": (18, -77.8)}, config=config)
    assert run.landfalls.country[0] == "Jamaica" and isinstance(run.landfalls.median_time[0], pd.Timestamp)
    assert "Kingston" in set(run.places.name) and (run.storms.max_wind[:, 0] == 120).all()
    there = run.peak_winds.peak_wind.sel(lat=18, lon=-77.8, method="nearest")
    np.testing.assert_allclose(there, run.site_peaks.peak_kt, rtol=0.05)


def test_a_centres_own_table_districts_and_bulletins():
    example = Path(__file__).parents[2] / "examples/centre"
    centre = {"districts": example / "districts.geojson", "rules": "watch: 50% for 64 kt within 48 h"}
    run = barotrope.forecast(
        time="2026022300",
        hours="all",
        official=pd.read_csv(example / "track.csv")[:3],
        template=["fr", "cap"],
        config={"model.kind": "trajectory"},
        **centre,
    )
    assert run.districts.set_index("name").proposals.dropna().to_dict() == {"Rodrigues": "watch"}
    assert "DANS LES 48 HEURES" in run.bulletins["bulletin-fr.txt"] and "<status>Draft" in run.bulletins["cap.xml"]
    assert list(barotrope.products(run, template="es").bulletins) == ["bulletin-es.txt"]
