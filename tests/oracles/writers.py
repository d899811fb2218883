"""Writes the same winds in many ways."""

import eccodes
import numpy as np


def eastward(winds):
    return winds.assign_coords(longitude=winds.longitude % 360).sortby("longitude")


def write_grib(winds, folder, sample, packing, member=None, **more):
    """One file for each step, from the north and from Greenwich. The first of `more` keys may change the template."""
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
                keys = {**dict(list(more.items())[:1]), **keys, **more}
                if "_ll_" in sample:
                    keys |= {"Ni": len(lon), "Nj": len(lat), "iDirectionIncrementInDegrees": 1.5}
                    keys |= {"jDirectionIncrementInDegrees": 1.5}
                    for which, k in (("First", 0), ("Last", -1)):
                        keys[f"latitudeOf{which}GridPointInDegrees"] = lat[k]
                        keys[f"longitudeOf{which}GridPointInDegrees"] = lon[k]
                eccodes.codes_set_key_vals(handle, {**keys, "bitsPerValue": 16})
                field = winds[name].sel(time=time, level=level)
                if "reduced" in sample:
                    counts = eccodes.codes_get_array(handle, "pl")
                    rows = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(len(counts))[0]))[::-1], counts
                    along = [
                        np.interp(np.arange(n) * 360 / n, lon, field.interp(latitude=y), period=360)
                        for y, n in zip(*rows)
                    ]
                    eccodes.codes_set_values(handle, np.concatenate(along))
                else:
                    eccodes.codes_set_values(
                        handle, field.values.ravel("F" if "jPointsAreConsecutive" in more else "C")
                    )
                eccodes.codes_set(handle, "packingType", packing)
                eccodes.codes_write(handle, file)
                eccodes.codes_release(handle)
    return [folder]


def netcdf(change, **options):
    def write(winds, folder):
        change(winds).to_netcdf(folder / "winds.nc", **options)
        return [folder / "winds.nc"]

    return write


def zarr(change, **options):
    def write(winds, folder):
        change(winds).to_zarr(folder / "winds.zarr", consolidated=False, **options)
        return [folder / "winds.zarr"]

    return write


def grib(sample="regular_ll_pl_grib2", packing="grid_simple", **keys):
    return lambda winds, folder: write_grib(winds, folder / "g", sample, packing, **keys)


def both(**encoding):
    return {"u": encoding, "v": encoding}


def same(winds):
    return winds


def leads(winds, name):
    """With a start, and a lead along a dimension of this name."""
    start = winds.time.values[:1]
    return winds.assign_coords(time=winds.time.values - start).rename(time=name).expand_dims(time=start)
