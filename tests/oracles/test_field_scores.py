"""Scores of fields, time means, wind speed, core pressure and calibration, against xarray, `scores` and SciPy."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conftest import DATA, barotrope
from earthkit.meteo.extreme import efi
from scipy.optimize import isotonic_regression
from scores.continuous import additive_bias, rmse
from scores.probability import brier_score

ERA5 = DATA / "grids/era5_eda_10members_zt.grib1"
T850 = ["--variable", "t", "--level", 850]
GRID = ["latitude", "longitude"]


@pytest.fixture(scope="module")
def era5():
    return (
        xr.open_dataset(ERA5, engine="cfgrib", indexpath="").t.sel(isobaricInhPa=850).sortby("latitude").astype(float)
    )


def area_mean(field):
    return field.weighted(np.cos(np.radians(field.latitude))).mean(GRID)


@pytest.fixture(scope="module")
def scored(tmp_path_factory):
    """The ten members against member 3, with the climate of all forty fields."""
    out = tmp_path_factory.mktemp("fields")
    barotrope("climate", ERA5, *T850, "--out", out / "climate.nc")
    options = ["--analysis-member", 3, "--climate", out / "climate.nc", "--cluster", "rms"]
    barotrope("verify", ERA5, "--analysis", ERA5, *T850, *options, "--out", out)
    return lambda name: pd.read_csv(out / f"{name}.csv")


@pytest.mark.parametrize("name", ["mean", "member-0", "member-7"])
def test_errors_correlations_and_spread(era5, scored, name):
    truth, climate = era5.sel(number=3), era5.mean(["time", "number"])
    field = era5.mean("number") if name == "mean" else era5.sel(number=int(name[-1]))
    table, weights = scored("field_scores").query("forecast == @name"), np.cos(np.radians(era5.latitude))
    assert list(table.lead_hours) == [0, 12, 24, 36]
    np.testing.assert_allclose(table.rms_error, rmse(field, truth, reduce_dims=GRID, weights=weights), rtol=1e-4)
    np.testing.assert_allclose(table.bias, additive_bias(field, truth, reduce_dims=GRID, weights=weights), atol=1e-5)
    ours, theirs = field - climate, truth - climate
    correlation = area_mean(ours * theirs) / np.sqrt(area_mean(ours**2) * area_mean(theirs**2))
    np.testing.assert_allclose(table.anomaly_correlation, correlation, atol=2e-5)
    if name == "mean":
        np.testing.assert_allclose(table.spread, np.sqrt(area_mean(era5.var("number"))), rtol=1e-4)


def test_a_clusters_error_is_that_of_its_members_mean(era5, scored, tmp_path):
    barotrope("products", "--fields", ERA5, *T850, "--cluster", "rms", "--out", tmp_path)
    groups = [[int(k) for k in str(members).split()] for members in pd.read_csv(tmp_path / "clusters.csv").members]
    last = era5.isel(time=-1)
    errors = [np.sqrt(area_mean((last.sel(number=group).mean("number") - last.sel(number=3)) ** 2)) for group in groups]
    table = scored("field_scores").query("lead_hours == 36 and forecast.str.startswith('cluster')")
    np.testing.assert_allclose(sorted(table.rms_error), sorted(errors), atol=1e-4)


def test_anomaly_probabilities_and_the_extreme_forecast_index(era5, scored):
    anomaly = (era5 - era5.mean(["time", "number"])) / era5.std(["time", "number"])
    for name, events in (("high", anomaly >= 0.5), ("low", anomaly <= -0.5)):
        chance, outcome = events.mean("number"), events.sel(number=3).astype(float)
        row = scored("anomaly_scores").set_index("anomaly").loc[name]
        assert row.brier_score == pytest.approx(float(brier_score(chance, outcome)), abs=2e-5)
        bins = pd.Series(outcome.values.ravel()).groupby(chance.values.ravel().round(1)).mean()
        np.testing.assert_allclose(
            scored("anomaly_reliability").query("anomaly == @name").observed_frequency, bins, atol=5e-3
        )

    quantiles = np.percentile(era5.values.reshape(40, -1), np.arange(101), axis=0).astype("f4")
    index = np.stack([efi(quantiles, era5.isel(time=k).values.reshape(10, -1).astype("f4")) for k in range(4)])
    is_extreme = era5.sel(number=3).values.reshape(4, -1) > quantiles[95]
    table = scored("efi_roc").query("efi_above > 0 and warnings > 100")
    assert len(table) >= 3
    for _, row in table.iterrows():
        warned = index > row.efi_above
        expected = [warned[is_extreme].mean(), warned[~is_extreme].mean(), 1 - is_extreme[warned].mean()]
        assert [row.hit_rate, row.false_alarm_rate, row.false_alarms_per_warning] == pytest.approx(expected, abs=2e-3)


def test_time_means_are_scored_against_the_same_times(era5, tmp_path):
    barotrope("verify", ERA5, "--analysis", ERA5, *T850, "--mean", 36, "--out", tmp_path)
    means = era5.rolling(time=3).mean().isel(time=[2, 3])
    table = pd.read_csv(tmp_path / "field_scores.csv").query("forecast == 'mean'")
    assert list(table.lead_hours) == [24, 36]
    np.testing.assert_allclose(
        table.rms_error, np.sqrt(area_mean((means.mean("number") - means.sel(number=0)) ** 2)), rtol=2e-4
    )
    assert "no 30 h period" in barotrope(
        "verify", ERA5, "--analysis", ERA5, *T850, "--mean", 30, "--out", tmp_path, status=2
    )


def test_forecasts_from_several_cycles_are_pooled_by_lead_and_bad_analyses_are_refused(tmp_path):
    hour, start = np.timedelta64(1, "h").astype("m8[ns]"), np.datetime64("2020-01-01", "ns")
    axes = {"number": [0, 1], "time": start + 24 * hour * np.arange(6), "step": hour * np.array([0, 24])}
    axes |= {"lat": np.arange(4.0), "lon": np.arange(5.0)}
    # Cycle k errs by k + 1 at 24 h, and its two members are half that from their mean.
    error = xr.DataArray(np.outer(np.arange(6) + 1.0, [0, 1]), dims=["time", "step"])
    forecast = xr.DataArray(0.0, axes, list(axes)) + error * xr.DataArray([0.5, 1.5], dims="number")
    forecast.rename("t").assign_attrs(units="K").to_netcdf(tmp_path / "forecast.nc")
    fine = {"time": start + 24 * hour * np.arange(7), "lat": np.arange(-1, 5, 0.4), "lon": np.arange(-1, 6, 0.4)}
    analysis = xr.DataArray(0.0, fine, list(fine), "t", {"units": "K"})

    def verify(analysis, status=0):
        analysis.to_netcdf(tmp_path / "analysis.nc")
        return barotrope(
            "verify", tmp_path / "forecast.nc", "--analysis", tmp_path / "analysis.nc", "--out", tmp_path, status=status
        )

    verify(analysis)
    row = pd.read_csv(tmp_path / "field_scores.csv").query("forecast == 'mean' and lead_hours == 24").iloc[0]
    expected = [6, np.sqrt(91 / 6), 3.5, 0.5, 1]
    assert [row.cases, row.rms_error, row.bias, row.spread_error_ratio, row.spread_error_correlation] == pytest.approx(
        expected, rel=1e-5
    )
    assert "units" in verify(analysis.assign_attrs(units="degC"), 2)
    assert "no analysis verifies" in verify(analysis.assign_coords(time=analysis.time + hour), 2)
    assert "no values in" in verify(analysis.assign_coords(lon=analysis.lon + 90), 2)


def test_speed_is_derived_before_it_is_averaged(winds, tmp_path):
    members = xr.concat([winds, -0.5 * winds + 1], xr.Variable("number", [0, 1]))
    members.to_netcdf(tmp_path / "members.nc")
    options = ["--variable", "speed", "--level", 700, "--mean", 12, "--range", "10:"]
    barotrope("products", "--fields", tmp_path / "members.nc", *options, "--out", tmp_path)
    ours, steps = (
        xr.open_dataset(tmp_path / "products.nc"),
        int(np.timedelta64(12, "h") / winds.time.diff("time").values[0]),
    )
    speed = (
        np.hypot(members.u, members.v).sel(level=700).rolling(time=steps).mean().sel(time=ours.time).sortby("latitude")
    )
    np.testing.assert_allclose(ours["mean"], speed.mean("number"), rtol=1e-5)


def test_core_pressure_errors(tmp_path):
    def line(time, aid, lead, hpa):
        return f"SH, 20, {time}, , {aid}, {lead}, 170S, 1240E, 40, {hpa}, TS\n"

    (tmp_path / "b.dat").write_text("".join(line(f"202602{day:02}00", "BEST", 0, 1000 - day) for day in (5, 6, 7, 8)))
    forecasts = [("2026020500", 24, 999), ("2026020600", 24, 990), ("2026020700", 24, 0), ("2026020500", 48, 1003)]
    (tmp_path / "a.dat").write_text("".join(line(time, "AVNO", lead, hpa) for time, lead, hpa in forecasts))
    barotrope("verify", tmp_path / "a.dat", "--best-track", tmp_path / "b.dat", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "pressure_scores.csv")[["lead_hours", "cases", "mean_error_hpa", "bias_hpa"]]
    assert table.values.tolist() == [[24, 2, 4, 1], [48, 1, 10, 10]]


def test_a_calibration_is_the_isotonic_regression_of_the_reliability(tmp_path):
    decks = [DATA / "tracks/adeck/aep132021.dat.gz", "--best-track", DATA / "tracks/bdeck/bep132021.dat"]
    barotrope("verify", *decks, "--aid", "AP*", "--fit-calibration", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "reliability.csv").query("forecast_probability > 0")
    sums = table[["forecast_probability", "observed_frequency"]].mul(table.points, axis=0).assign(points=table.points)
    bins = sums.groupby(np.ceil(10 * table.forecast_probability - 1e-3)).sum()
    fitted = isotonic_regression(bins.observed_frequency / bins.points, weights=bins.points).x
    raw, calibrated = np.array(json.loads((tmp_path / "calibration.json").read_text())["points"]).T
    np.testing.assert_allclose(calibrated[1:], np.unique(fitted), atol=1e-3)

    source = ["--tracks", decks[0], "--aid", "AP*", "--time", "2021082312", "--hours", 48]
    barotrope(
        "products", *source, "--set", f"products.calibration={tmp_path}/calibration.json", "--out", tmp_path / "p"
    )
    grids = xr.open_dataset(tmp_path / "p/products.nc")
    assert abs(grids.calibrated_strike_probability - grids.strike_probability).max() > 0.02
    np.testing.assert_allclose(
        grids.calibrated_strike_probability, np.interp(grids.strike_probability, raw, calibrated), atol=1e-6
    )
