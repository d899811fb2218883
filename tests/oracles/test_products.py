"""Products against brute force, xarray, earthkit-meteo, CDO and a CF checker."""

import subprocess
from datetime import UTC, datetime

import eccodes
import numpy as np
import pytest
import xarray as xr
from conftest import DATA, assert_cf, barotrope, mitchell, rows
from earthkit.meteo.extreme import efi, sot
from sphere import distance, place, read_deck, unit

ERA5 = DATA / "grids/era5_eda_10members_zt.grib1"


def cdo(operator, path):
    return subprocess.run(["cdo", "-s", operator, path], capture_output=True, text=True, check=True).stdout


def test_gefs_strike_probability_equals_a_brute_force_count(tmp_path):
    path, start = DATA / "tracks/adeck/aep132021.dat.gz", datetime(2021, 8, 23, 12, tzinfo=UTC)
    barotrope("products", "--tracks", path, "--aid", "AP*", "--time", "2021082312", "--hours", 72, "--out", tmp_path)
    members = [starts[start] for aid, starts in read_deck(path).items() if aid.startswith("AP") and start in starts]
    ours = xr.open_dataset(tmp_path / "products.nc").strike_probability[::2, ::2]
    lat, lon = np.meshgrid(ours.lat, ours.lon, indexing="ij")
    nearest = []
    for member in members:
        ends = unit(*np.array([member[lead] for lead in sorted(member) if lead <= 72]).T)
        share = np.linspace(0, 1, 100)[:, None, None]
        along = place(np.vstack([ends, ((1 - share) * ends[:-1] + share * ends[1:]).reshape(-1, 3)]))
        nearest.append(distance(lat[..., None], lon[..., None], *along).min(-1))
    # Sampling the arcs overstates a distance by under 20 m, so a point within that of the radius may go either way.
    fewest, most = ((np.array(nearest) <= limit).sum(0) for limit in (120, 120.02))
    count = ours.values * len(members)
    assert len(members) > 20 and fewest.max() > 20 and (fewest != most).mean() < 0.005
    assert ((fewest - 1e-4 <= count) & (count <= most + 1e-4)).all()


def test_a_forecasts_products_open_in_xarray_and_cdo_and_are_cf(tmp_path):
    options = ["--members", 6, "--hours", 30, "--site", "Near=-17,124", "--set", "output.fields_hours=12"]
    mitchell(tmp_path, *options, "--set", "advisory.max_wind_kt=90", "--set", "output.fields_precision=f16")
    products = xr.open_dataset(tmp_path / "products.nc")
    stamps = ["2026-02-05T12:00:00", "2026-02-06T00:00:00", "2026-02-06T06:00:00"]
    assert list(products.time.values) == [np.datetime64(stamp) for stamp in stamps]
    assert cdo("showtimestamp", tmp_path / "products.nc").split() == stamps
    assert "lonlat" in cdo("griddes", tmp_path / "products.nc")
    at_site = products.strike_probability.sel(lat=-17, lon=124)
    assert float(at_site) == pytest.approx(float(rows(tmp_path / "sites.csv")[0]["strike_probability"]), abs=1e-5)
    assert float(products.wind_probability_34kt[0].sel(lat=-16.9, lon=125)) == 1
    assert (products.wind_probability_34kt >= products.wind_probability_50kt - 1e-6).all()
    assert (products.wind_probability_34kt >= products.wind_probability_34kt_period - 1e-6).all()
    assert_cf(tmp_path / "products.nc")
    assert_cf(tmp_path / "fields/member-00003.nc")

    barotrope("products", "--fields", tmp_path, "--variable", "h", "--out", tmp_path / "h")
    members = xr.concat([xr.open_dataset(path).h for path in sorted(tmp_path.glob("fields/*.nc"))], "member")
    np.testing.assert_allclose(xr.open_dataset(tmp_path / "h/products.nc")["mean"], members.mean("member"), atol=1e-3)


def test_era5_mean_spread_and_probability_match_xarray(tmp_path):
    options = ["--variable", "t", "--level", 850, "--range", "273.15:285", "--site", "Suva=-18,177", "--cluster", "rms"]
    barotrope("products", "--fields", ERA5, *options, "--out", tmp_path)
    source = (
        xr.open_dataset(ERA5, engine="cfgrib", indexpath="").t.sel(isobaricInhPa=850).sortby("latitude").astype(float)
    )
    ours, inside = xr.open_dataset(tmp_path / "products.nc"), (source >= 273.15) & (source <= 285)
    for own, theirs in ((ours.lat, source.latitude), (ours.lon, source.longitude), (ours.time, source.time)):
        assert list(own.values) == list(theirs.values)
    np.testing.assert_allclose(ours["mean"], source.mean("number"), rtol=1e-6)
    np.testing.assert_allclose(ours.spread, source.std("number"), atol=1e-4)
    np.testing.assert_allclose(ours.probability, inside.mean("number"), atol=1e-6)
    np.testing.assert_allclose(ours.probability_any_time, inside.any("time").mean("number"), atol=1e-6)
    np.testing.assert_allclose(ours.probability_all_times, inside.all("time").mean("number"), atol=1e-6)
    highest = [float(row["max"]) for row in rows(tmp_path / "plumes.csv")]
    np.testing.assert_allclose(highest, source.sel(latitude=-18, longitude=177).max("number"), atol=1e-3)
    assert_cf(tmp_path / "products.nc")


def write(path, values, **leading):
    coordinates = {**leading, "lat": np.arange(values.shape[-2]) - 3.0, "lon": np.arange(values.shape[-1]) + 176.0}
    xr.DataArray(values.astype("f4"), coordinates, name="tp", attrs={"units": "mm"}).to_netcdf(path)
    return path


def days(count):
    return np.datetime64("2020-01-01", "ns") + np.arange(count) * np.timedelta64(1, "D")


def test_efi_and_shift_of_tails_match_earthkit(tmp_path):
    random = np.random.default_rng(1)
    past = random.gamma(2, 5, (400, 8, 9)).astype("f4")
    members = (random.gamma(2, 5, (21, 1, 8, 9)) * random.uniform(0.2, 4, (8, 9))).astype("f4")
    barotrope("climate", write(tmp_path / "past.nc", past, time=days(400)), "--out", tmp_path / "climate.nc")
    forecast = write(tmp_path / "forecast.nc", members, number=np.arange(21), time=days(1))
    barotrope("products", "--fields", forecast, "--climate", tmp_path / "climate.nc", "--out", tmp_path)
    climate, ours = np.percentile(past.astype(float), np.arange(101), axis=0), xr.open_dataset(tmp_path / "products.nc")
    np.testing.assert_allclose(xr.open_dataset(tmp_path / "climate.nc")["quantile"], climate, rtol=1e-6)
    np.testing.assert_allclose(ours.efi[0], efi(climate, members[:, 0]), atol=1e-5)
    np.testing.assert_allclose(ours.shift_of_tails_high[0], sot(climate, members[:, 0], 90), atol=1e-4)
    np.testing.assert_allclose(ours.shift_of_tails_low[0], sot(climate, members[:, 0], 10), atol=1e-4)
    anomalies = (members[:, 0] - past.mean(0)) / past.std(0)
    np.testing.assert_allclose(ours.high_anomaly_probability[0], (anomalies >= 0.5).mean(0), atol=1e-6)
    np.testing.assert_allclose(ours.normalised_spread[0], anomalies.std(0), rtol=1e-4)
    assert_cf(tmp_path / "climate.nc")


@pytest.mark.parametrize("kind", ["running", "interval"])
def test_accumulations_and_weights(kind, tmp_path):
    daily, weights = np.random.default_rng(2).gamma(1, 8, (3, 5, 4, 4)), np.array([3, 1, 2])
    stored = write(
        tmp_path / "rain.nc", daily.cumsum(1) if kind == "running" else daily, number=[0, 1, 2], time=days(5)
    )
    options = ["--accumulate", 48, "--accumulation", kind, "--range", "20:", "--weights", "3,1,2"]
    barotrope("products", "--fields", stored, *options, "--out", tmp_path)
    ours, totals = xr.open_dataset(tmp_path / "products.nc"), daily[:, 1:-1] + daily[:, 2:]
    assert list(ours.time.values) == list(days(5)[2:])
    np.testing.assert_allclose(ours["mean"], np.average(totals, 0, weights), rtol=1e-5)
    np.testing.assert_allclose(ours.probability, np.average(totals >= 20, 0, weights), atol=1e-6)


def test_gefs_style_buckets_add_up(tmp_path):
    """GEFS empties its rain gauge every 6 hours. Here it rains at 1 and at 3 mm/h."""
    with open(tmp_path / "rain.grib2", "wb") as file:
        for member, span in ((member, span) for member in (0, 1) for span in ((0, 3), (0, 6), (6, 9), (6, 12))):
            handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
            keys = {"productDefinitionTemplateNumber": 11, "perturbationNumber": member, "parameterCategory": 1}
            keys |= {"parameterNumber": 8, "typeOfStatisticalProcessing": 1, "stepRange": "{}-{}".format(*span)}
            eccodes.codes_set_key_vals(handle, keys)
            amount = (1.0 + 2 * member) * (span[1] - span[0])
            eccodes.codes_set_values(handle, np.full(eccodes.codes_get_size(handle, "values"), amount))
            eccodes.codes_write(handle, file)
    barotrope("products", "--fields", tmp_path / "rain.grib2", "--accumulate", 6, "--out", tmp_path)
    assert list(xr.open_dataset(tmp_path / "products.nc")["mean"].values[:, 0, 0]) == [12, 12, 12]
