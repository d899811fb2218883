"""Decoded values against ecCodes and xarray."""

import json

import eccodes
import numpy as np
import pytest
import xarray as xr
from conftest import DATA, barotrope


def fields(path):
    return json.loads(barotrope("inspect", "--json", path))["fields"]


def assert_statistics(field, values):
    expected = [float(np.nanmin(values)), float(np.nanmax(values)), np.nanmean(values, dtype=float)]
    tolerance = 1e-6 * float(np.nanmax(np.abs(values)))
    assert [field["min"], field["max"], field["mean"]] == pytest.approx(expected, abs=tolerance), field


def messages(path):
    eccodes.codes_grib_multi_support_on()
    with open(path, "rb") as file:
        while handle := eccodes.codes_grib_new_from_file(file):
            yield handle
            eccodes.codes_release(handle)
        eccodes.codes_grib_multi_support_reset_file(file)


@pytest.mark.parametrize("path", sorted(DATA.glob("grids/*.grib*")), ids=lambda path: path.name)
def test_grib_matches_eccodes(path):
    for field, handle in zip(fields(path), messages(path), strict=True):
        eccodes.codes_set(handle, "missingValue", 1e35)
        values = eccodes.codes_get_values(handle)
        assert_statistics(field, np.where(values == 1e35, np.nan, values))
        day, clock = (eccodes.codes_get(handle, key) for key in ("validityDate", "validityTime"))
        assert "".join(filter(str.isdigit, field["valid_time"])) == f"{day}{clock:04}00"
        on_pressure = eccodes.codes_get(handle, "typeOfLevel") == "isobaricInhPa"
        assert field["level_hpa"] == (eccodes.codes_get(handle, "level") if on_pressure else None)
        if on_pressure:
            name = eccodes.codes_get(handle, "shortName")
            assert field["name"] == name or name not in ("u", "v", "t", "z", "gh")
        if "10members" in path.name:
            assert field["member"] == eccodes.codes_get(handle, "number")


@pytest.mark.parametrize("path", sorted(DATA.glob("**/*.nc")), ids=lambda path: path.name)
def test_netcdf_matches_xarray(path):
    expected = []
    for variable in xr.open_dataset(path).data_vars.values():
        if variable.ndim >= 3:
            time = next(name for name in variable.dims if "time" in name)
            stamps = variable[time].broadcast_like(variable).transpose(*variable.dims).values[..., 0, 0].ravel()
            expected += zip(stamps, variable.values.reshape(-1, *variable.shape[-2:]))
    for field, (stamp, values) in zip(fields(path), expected, strict=True):
        if hasattr(stamp, "change_calendar"):
            # Dates before 1582 are Julian in the file, and barotrope prints them as Gregorian.
            stamp = np.datetime64(stamp.change_calendar("proleptic_gregorian", has_year_zero=True).isoformat())
        assert np.datetime64(field["valid_time"][:-1]) == stamp
        assert_statistics(field, values)


@pytest.mark.parametrize("packing", ["grid_simple", "grid_complex", "grid_complex_spatial_differencing"])
@pytest.mark.parametrize("order", [1, 2])
def test_each_packing_of_noise_matches_eccodes(packing, order, tmp_path):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_pl_grib2")
    eccodes.codes_set(handle, "bitsPerValue", 13)
    eccodes.codes_set_values(handle, np.random.default_rng(order).normal(size=496).cumsum())
    eccodes.codes_set(handle, "packingType", packing)
    if "spatial" in packing:
        values = eccodes.codes_get_values(handle)
        eccodes.codes_set(handle, "orderOfSpatialDifferencing", order)
        eccodes.codes_set_values(handle, values)
    (tmp_path / "noise").write_bytes(eccodes.codes_get_message(handle))
    assert_statistics(fields(tmp_path / "noise")[0], eccodes.codes_get_values(handle))
