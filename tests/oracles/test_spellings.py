"""One forecast from many spellings of the same winds."""

import bz2
import gzip
import zipfile

import eccodes
import numpy as np
import pytest
import xarray as xr
from conftest import barotrope, mitchell, rows, track
from numcodecs import Blosc
from sphere import distance
from writers import both, eastward, grib, leads, netcdf, same, write_grib, zarr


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


def aurora(winds, folder):
    """A file for each step, in which time is a dimension that the winds do not lie along."""
    for k in range(winds.sizes["time"]):
        step = winds.isel(time=k, drop=True).expand_dims(["batch", "history"])
        step.assign_coords(time=winds.time.values[k : k + 1]).to_netcdf(folder / f"step-{k}.nc")
    return sorted(folder.glob("step-*.nc"))


def start_and_step(winds):
    start = winds.time.values[0]
    return winds.assign_coords(time=winds.time.values - start).rename(time="step").assign_coords(time=start)


def compressed(module):
    def write(winds, folder):
        for path in grib()(winds, folder)[0].iterdir():
            path.write_bytes(module.compress(path.read_bytes()))
        return [folder / "g"]

    return write


def level_in_name(winds):
    levels = {
        f"{name}{level:.0f}": winds[name].sel(level=level, drop=True) for name in "uv" for level in winds.level.values
    }
    return leads(xr.Dataset(levels), "lead_time")


def gencast(winds):
    winds = xr.concat([winds, winds + 3], "sample").expand_dims("batch").assign_coords(sample=[0, 1])
    dates = winds.time.values
    return winds.assign_coords(time=dates - dates[0], datetime=(("batch", "time"), dates[None]))


def with_times(values, **attributes):
    return netcdf(lambda winds: winds.assign_coords(time=("time", values(winds.time.values), attributes)))


def hours_since(epoch):
    return lambda times: (times - np.datetime64(epoch)) / np.timedelta64(1, "h")


def packed_with(**attributes):
    """Packed by hand, so that the attributes are written as they are given."""

    def change(winds):
        stored = ((winds - 100) / 0.01).round().astype("int16")
        return stored.assign(
            {name: stored[name].assign_attrs({"scale_factor": 0.01, "add_offset": 100.0} | attributes) for name in "uv"}
        )

    return netcdf(change)


def below_ground(winds):
    """New Guinea's mountains on the lowest level, and Tibet on every one."""
    near = (abs(winds.latitude + 4.5) < 2) & (abs(winds.longitude - 138) < 2) & (winds.level == 850)
    return winds.where(~near & ~((abs(winds.latitude - 30) < 4) & (abs(winds.longitude - 90) < 8)))


SPELLINGS = {
    "GRIB 1 by columns": grib("regular_ll_pl_grib1", jPointsAreConsecutive=1),
    "GRIB 2 by columns": grib(jPointsAreConsecutive=1),
    "reforecast": grib(productDefinitionTemplateNumber=60, perturbationNumber=0),
    "ensemble mean alone": grib(productDefinitionTemplateNumber=2, derivedForecast=0),
    "GRIB in gzip": compressed(gzip),
    "GRIB in bzip2": compressed(bz2),
    **{name: netcdf(same, encoding=both(compression=name)) for name in ("zstd", "bzip2", "blosc_lz4")},
    "chunks across times": netcdf(same, encoding=both(zlib=True, chunksizes=(3, 2, 50, 70))),
    "in a group": netcdf(same, group="forecast/upper"),
    "WeatherBench in Zarr 2": zarr(lambda winds: leads(winds, "prediction_timedelta"), zarr_format=2),
    "levels in names in Zarr 3": zarr(level_in_name, zarr_format=3),
    "shards": zarr(same, zarr_format=3, encoding=both(chunks=(1, 1, 20, 30), shards=(2, 2, 60, 90))),
    **{
        f"Blosc {name} {shuffle}": zarr(
            same, zarr_format=2, encoding=both(compressors=[Blosc(name, shuffle=shuffle)], chunks=(2, 2, 33, 72))
        )
        for name, shuffle in (("zstd", 2), ("zlib", 1), ("lz4hc", 0))
    },
    "packed Zarr": zarr(same, encoding=both(dtype="int16", scale_factor=0.01, _FillValue=-32767)),
    "GenCast": netcdf(gencast),
    "ARCO's level units": zarr(
        lambda winds: winds.assign_coords(level=winds.level.assign_attrs(units="Hectopascal(hPa)")), zarr_format=2
    ),
    "infinite attributes": zarr(
        lambda winds: winds.assign(u=winds.u.assign_attrs(actual_range=[-np.inf, np.inf])), zarr_format=2
    ),
    "named members": netcdf(lambda winds: xr.concat([winds, winds + 3], xr.Variable("member_id", ["r1", "r2"]))),
    "no leap years": with_times(
        lambda times: hours_since("2026-01-01")(times) + 26 * 8760, units="hours since 2000-01-01", calendar="noleap"
    ),
    "CDO's absolute times": with_times(
        lambda times: 20260205 + hours_since("2026-02-05")(times) / 24, units="day as %Y%m%d.%f"
    ),
    "seconds in single precision": with_times(
        lambda times: np.float32(3600 * hours_since("1970-01-01")(times)), units="seconds since 1970-01-01"
    ),
    "a valid range in unpacked units": packed_with(
        valid_range=np.float32([-125, 160]), missing_value=np.float32(-9.97e36)
    ),
    "a scale as text": packed_with(scale_factor="0.01"),
    "below ground": netcdf(below_ground, encoding=both(_FillValue=1e15)),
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
    "a lone time apart from the winds": aurora,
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


@pytest.mark.parametrize("edition", [1, 2])
def test_a_reduced_gaussian_grid_gives_nearly_the_same_track(edition, winds, reference, tmp_path):
    # The rows are 0.7 degrees apart, and the winds are interpolated there and back.
    files = grib(f"reduced_gg_pl_128_grib{edition}")(winds, tmp_path)
    assert distance(*track(tmp_path / "out", *files), *reference).max() < 10
