"""Decoded values against ecCodes and xarray, and one forecast from many spellings of the same winds."""

import json
import zipfile

import eccodes
import numpy as np
import pytest
import xarray as xr
from conftest import DATA, FEB, barotrope, mitchell, rows
from sphere import distance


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


@pytest.fixture(scope="module")
def winds():
    return xr.open_dataset(FEB / "gfs_uv.nc")[["u", "v"]].sel(time=slice("2026-02-05", "2026-02-06T00")).drop_encoding()


def track(out, *paths):
    table = rows(mitchell(out, "--members", 1, "--hours", 24, winds=paths) / "tracks.csv")
    return np.array([[float(row["lat"]), float(row["lon"])] for row in table]).T


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return track(tmp_path_factory.mktemp("reference"), FEB / "gfs_uv.nc")


def eastward(winds):
    return winds.assign_coords(longitude=winds.longitude % 360).sortby("longitude")


def write_grib(winds, folder, sample, packing, member=None):
    """One file for each step, from the north and from Greenwich."""
    winds = eastward(winds).sortby("latitude", ascending=False)
    lat, lon = winds.latitude.values, winds.longitude.values
    folder.mkdir(exist_ok=True)
    for time in winds.time.values:
        step = int((time - winds.time.values[0]) / np.timedelta64(1, "h"))
        with open(folder / f"m{member}.f{step:03}", "wb") as file:
            for name, level in ((name, int(level)) for name in "uv" for level in winds.level.values):
                handle = eccodes.codes_grib_new_from_samples(sample)
                keys = {"dataDate": 20260205, "dataTime": 0, "step": step, "shortName": name, "level": level}
                if member is not None:
                    keys = {"productDefinitionTemplateNumber": 1, "perturbationNumber": member, **keys}
                if "_ll_" in sample:
                    keys |= {"Ni": len(lon), "Nj": len(lat), "iDirectionIncrementInDegrees": 1.5}
                    keys |= {"jDirectionIncrementInDegrees": 1.5}
                    for which, k in (("First", 0), ("Last", -1)):
                        keys[f"latitudeOf{which}GridPointInDegrees"] = lat[k]
                        keys[f"longitudeOf{which}GridPointInDegrees"] = lon[k]
                eccodes.codes_set_key_vals(handle, {**keys, "bitsPerValue": 16})
                eccodes.codes_set_values(handle, winds[name].sel(time=time, level=level).values.ravel())
                eccodes.codes_set(handle, "packingType", packing)
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)
    return [folder]


def netcdf(change, **options):
    def write(winds, folder):
        change(winds).to_netcdf(folder / "winds.nc", **options)
        return [folder / "winds.nc"]

    return write


def old_era5(winds, folder):
    """Packed, with the recent days under a second experiment version."""
    winds = eastward(winds).sortby("latitude", ascending=False)
    early = winds.time < winds.time[2]
    both = xr.concat([winds.where(early), winds.where(~early)], xr.Variable("expver", [1, 5]))
    both.level.attrs["units"] = "millibars"
    packed = {"dtype": "int16", "scale_factor": 0.0031, "add_offset": 7.3, "_FillValue": -32767}
    encoding = {"u": packed, "v": packed, "time": {"units": "hours since 1900-01-01 00:00:00.0", "dtype": "int32"}}
    return netcdf(lambda w: w.transpose("time", ...), format="NETCDF3_64BIT", encoding=encoding)(both, folder)


def new_era5_zipped(winds, folder):
    winds = winds.rename(time="valid_time", level="pressure_level").assign_coords(number=0)
    winds.to_netcdf(folder / "data.nc", encoding={"valid_time": {"units": "seconds since 1970-01-01"}})
    with zipfile.ZipFile(folder / "download.nc", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "data.nc", "data_stream-oper.nc")
    return [folder / "download.nc"]


def apart_in_knots_and_pascals(winds, folder):
    winds = winds.assign_coords(level=("level", winds.level.values * 100.0, {"units": "Pa"})).rename(level="plev")
    for name, theirs in (("u", "uwnd"), ("v", "V_GRD_2_ISBL")):
        knots = winds[name] * 3600 / 1852
        knots.attrs = {"units": "knots"}
        knots.rename(theirs).to_netcdf(folder / f"{name}.nc")
    return [folder / "u.nc", folder / "v.nc"]


def start_and_step(winds):
    start = winds.time.values[0]
    return winds.assign_coords(time=winds.time.values - start).rename(time="step").assign_coords(time=start)


SPELLINGS = {
    "grib1": lambda winds, folder: write_grib(winds, folder / "g", "regular_ll_pl_grib1", "grid_simple"),
    **{
        packing: lambda winds, folder, p=packing: write_grib(winds, folder / "g", "regular_ll_pl_grib2", p)
        for packing in ("grid_simple", "grid_complex_spatial_differencing", "grid_jpeg", "grid_ccsds")
    },
    "old ERA5": old_era5,
    "new ERA5 in a zip": new_era5_zipped,
    "u and v apart": apart_in_knots_and_pascals,
    "flipped latitudes": netcdf(lambda winds: winds.sortby("latitude", ascending=False)),
    "0 to 360": netcdf(eastward),
    "westward": netcdf(lambda winds: winds.sortby("longitude", ascending=False)),
    "dimensions reversed": netcdf(lambda winds: winds.transpose()),
    "start and step": netcdf(start_and_step),
    "regional across the seam": netcdf(lambda w: w.where((w.longitude > 40) | (w.longitude < -160), drop=True)),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_the_same_winds_give_the_same_track(spelling, winds, reference, tmp_path):
    assert distance(*track(tmp_path / "out", *SPELLINGS[spelling](winds, tmp_path)), *reference).max() < 2


@pytest.mark.parametrize("edition", [1, 2])
def test_a_gaussian_grid_gives_the_track_of_its_netcdf_twin(edition, winds, tmp_path):
    sample = f"regular_gg_pl_grib{edition}"
    handle = eccodes.codes_grib_new_from_samples(sample)
    lat, lon = (eccodes.codes_get_array(handle, f"distinct{name}") for name in ("Latitudes", "Longitudes"))
    coarse = eastward(winds).interp(latitude=lat, longitude=lon)
    coarse.to_netcdf(tmp_path / "twin.nc")
    grib = write_grib(coarse, tmp_path / "g", sample, "grid_simple")
    assert "Gaussian" in barotrope("inspect", *grib)
    assert distance(*track(tmp_path / "a", *grib), *track(tmp_path / "b", tmp_path / "twin.nc")).max() < 2


@pytest.mark.parametrize(
    ("sample", "kind"),
    [
        ("polar_stereographic_pl_grib2", "polar stereographic"),
        ("rotated_ll_pl_grib1", "rotated"),
        ("rotated_ll_pl_grib2", "rotated"),
        ("reduced_gg_pl_32_grib1", "reduced"),
        ("reduced_gg_pl_32_grib2", "reduced"),
        ("sh_pl_grib1", "spherical harmonics"),
        ("sh_pl_grib2", "spherical harmonics"),
    ],
)
def test_other_grids_are_refused_by_name(sample, kind, tmp_path):
    (tmp_path / "other").write_bytes(eccodes.codes_get_message(eccodes.codes_grib_new_from_samples(sample)))
    assert kind in barotrope("inspect", tmp_path / "other", status=2)


def test_global_members_drive_their_own_members(winds, reference, tmp_path):
    for member, extra in enumerate([0, 2, -2]):
        write_grib(winds.assign(u=winds.u + extra), tmp_path / "g", "regular_ll_pl_grib2", "grid_simple", member)
    options = ["--members", 3, "--hours", 24, "--set", "ensemble.method=global"]
    table = rows(mitchell(tmp_path / "out", *options, winds=[tmp_path / "g"]) / "tracks.csv")
    control, faster, slower = (float(row["lon"]) for row in table if row["lead_hours"] == "24")
    # 2 m/s for a day is 1.6 degrees here. Matching the observed motion takes some of it away.
    assert control == pytest.approx(reference[1, -1], abs=0.01)
    assert 0.8 < faster - control < 1.8
    assert 0.8 < control - slower < 1.8
