"""A simulation's arrays, on their way to the library and back."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._values import PathLike

if TYPE_CHECKING:
    from ._core import Outputs

Packed = tuple[tuple[int, ...], bytes]
"""A shape on member, y and x, and doubles in row order."""
AXES = ("member", "y", "x")
SYNONYMS = {"lat": "y", "latitude": "y", "lon": "x", "longitude": "x"}


def _doubles(keyword: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "biuf":
            return np.where(np.ma.getmask(values), np.nan, array.astype(np.float64))
    except ValueError:
        pass
    raise InputError(f"{keyword} is not an array of real numbers. Give a number, a list or an array")


def for_members(keyword: str, values: ArrayLike) -> list[float]:
    """Check one number for all members, or one for each."""
    if isinstance(values, xr.DataArray) and {"x", "y", *SYNONYMS} & set(values.dims):
        raise InputError(f"{keyword} is one number for each member, and cannot vary with x or y. relaxation_per_s can")
    array = np.atleast_1d(_doubles(keyword, values))
    if array.ndim > 1 or not array.size:
        raise InputError(
            f"{keyword} has the shape {array.shape}. Give one number, or a flat list with one for each member"
        )
    if not np.isfinite(array).all():
        raise InputError(f"{keyword} holds {array[~np.isfinite(array)][0]}. Give finite numbers")
    return [float(value) for value in array]


def _by_name(keyword: str, values: xr.DataArray, x: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    values = values.rename({old: new for old, new in SYNONYMS.items() if old in values.dims})
    if others := [str(name) for name in values.dims if name not in AXES]:
        raise InputError(
            f"{keyword} has the dimension {others[0]}. Select one of those, so that only member, y and x remain"
        )
    for own in (x, y):
        if own.name in values.indexes and values.sizes[own.name] == own.size:
            gaps = values[own.name].values - own.values
            gaps = (gaps + 180) % 360 - 180 if own.attrs["units"] == "degrees_east" else gaps
            if np.abs(gaps).max() > 0.05 * float(own[1] - own[0]):
                raise InputError(
                    f"{keyword} has other {own.name} than the domain, whose cells run from {float(own[0]):g} to "
                    f"{float(own[-1]):g}. Interpolate it to the simulation's x and y, or give a plain array"
                )
    return values.expand_dims([axis for axis in AXES if axis not in values.dims]).transpose(*AXES)


def packed(array: NDArray[np.float64]) -> Packed:
    return array.shape, array.tobytes()


def on_cells(keyword: str, values: ArrayLike, x: xr.DataArray, y: xr.DataArray) -> Packed:
    """Pack a number, one for each member, or an array on (y, x) or (member, y, x). A DataArray goes by its names."""
    array = _doubles(keyword, _by_name(keyword, values, x, y).values if isinstance(values, xr.DataArray) else values)
    if array.ndim > 3 or (array.ndim == 1 and array.size in (x.size, y.size)):
        raise InputError(
            f"{keyword} has the shape {array.shape}. Give ({y.size}, {x.size}) for y and x, with members before "
            "them if they differ. An axis of length 1 stands for all"
        )
    return packed(array[np.newaxis] if array.ndim == 2 else array if array.ndim == 3 else array.reshape(-1, 1, 1))


def dataset_of(outputs: "Outputs") -> xr.Dataset:
    variables: dict[str, xr.Variable] = {}
    labels: set[str] = set()
    for variable in outputs["variables"]:
        sizes, attributes = dict(variable["dimensions"]), dict(variable["attributes"])
        values = np.frombuffer(variable["values"], "f4" if variable["is_single"] else "f8").reshape(*sizes.values())
        labels.update(str(attributes.pop("coordinates", "")).split())
        encoding = {"_FillValue": attributes.pop("_FillValue", None)}
        values = values.astype("i4") if variable["name"] == "member" else values
        variables[variable["name"]] = xr.Variable(list(sizes), values, attributes, encoding)
    return _in_hours(xr.Dataset(variables, attrs=dict(outputs["attributes"])).set_coords(sorted(labels)))


def _in_hours(outputs: xr.Dataset) -> xr.Dataset:
    """Label time plainly, for plots. The date that it counts from moves to the attribute `start`."""
    time = outputs["time"].attrs
    outputs.attrs["start"] = time["units"].removeprefix("hours since ")
    outputs["time"].attrs = {"long_name": "time", "units": "h"}
    return outputs


def opened(path: PathLike) -> xr.Dataset:
    """Open a simulation's file as its result in memory would be. Values are read when they are used."""
    return _in_hours(xr.open_dataset(path, engine="netcdf4", decode_times=False, decode_timedelta=False))
