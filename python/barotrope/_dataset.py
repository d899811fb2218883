"""Presents a Dataset as a NetCDF file would be, so that one reader checks both. Values are read on demand."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

EPOCH_UNITS = "seconds since 1970-01-01"
SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: list[str]
    shape: list[int]
    chunks: list[int]
    kind: str
    bytes: int
    attributes: dict[str, str | list[float]]


def _as_numbers(variable: xr.Variable) -> xr.Variable:
    """Undo xarray's decoding of times."""
    attributes: dict[str, Any] = {"units": EPOCH_UNITS}
    if variable.dtype.kind == "M":
        seconds = (variable.values - np.datetime64("1970-01-01")) / SECOND
    elif variable.dtype.kind == "m":
        seconds, attributes = variable.values / SECOND, {"units": "seconds"}
    elif variable.dtype.kind == "O" and variable.size and hasattr(first := variable.values.flat[0], "calendar"):
        epoch = first.replace(year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
        seconds = np.reshape([(time - epoch).total_seconds() for time in variable.values.flat], variable.shape)
        attributes["calendar"] = first.calendar
    else:
        return variable
    return xr.Variable(variable.dims, seconds, variable.attrs | attributes)


def _attributes(variable: xr.Variable) -> dict[str, str | list[float]]:
    # A valid range is in packed units, which xarray has already unpacked.
    is_unpacked = "scale_factor" in variable.encoding or "add_offset" in variable.encoding
    kept: dict[str, str | list[float]] = {}
    for name, value in variable.attrs.items():
        if isinstance(value, str):
            kept[str(name)] = value
        elif isinstance(value, int | float | np.number | np.ndarray | list | tuple):
            numbers = np.ravel(value)
            if numbers.dtype.kind in "iuf" and not (is_unpacked and str(name).startswith("valid_")):
                kept[str(name)] = numbers.astype(float).tolist()
    return kept


def _chunks(variable: xr.Variable) -> list[int]:
    if variable.chunks:
        return [max(lengths) for lengths in variable.chunks]
    stored = variable.encoding.get("preferred_chunks")
    return [int(stored.get(dimension, 1)) for dimension in variable.dims] if stored else []


class Source:
    def __init__(self, dataset: xr.Dataset) -> None:
        self._variables = {str(name): _as_numbers(variable) for name, variable in dataset.variables.items()}
        self.variables = [self._describe(dataset, name) for name in dataset.variables]

    def _describe(self, dataset: xr.Dataset, name: Hashable) -> Variable:
        variable = self._variables[str(name)]
        attributes = _attributes(variable)
        if name in dataset.data_vars:
            attributes["coordinates"] = " ".join(str(own) for own in dataset[name].coords if own not in variable.dims)
        dimensions, kind = [str(dimension) for dimension in variable.dims], variable.dtype.kind
        shape, size = list(variable.shape), variable.dtype.itemsize
        return Variable(str(name), dimensions, shape, _chunks(variable), kind, size, attributes)

    def read(self, name: str, ranges: list[tuple[int, int]], dtype: str) -> bytes:
        part = self._variables[name][tuple(slice(*bounds) for bounds in ranges)]
        return np.asarray(part.values, dtype).tobytes()
