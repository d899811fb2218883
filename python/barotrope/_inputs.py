"""Hands paths, tables, Datasets, runs, sites and settings to the library, without writing any to a file."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from ._dataset import Source
from ._errors import InputError
from ._requests import Given, Settings, Sites
from ._results import Results
from ._values import PathLike, each, text

TableLike = PathLike | pd.DataFrame
"""A file, a folder of files, or a DataFrame with the columns that a CSV would have."""
GridsLike = PathLike | xr.Dataset | xr.DataArray
"""A file, a folder of files, or a Dataset in any form that a NetCDF file may have."""
ConfigLike = Mapping[str, object] | PathLike
"""Settings with dotted or nested keys, or a TOML file of them."""
SitesLike = Mapping[str, tuple[float, float]] | pd.DataFrame | PathLike | Iterable[str]
"""Names with their latitude and longitude, a table of those, a site file, or `"NAME=LAT,LON"` words."""


def _csv(table: pd.DataFrame) -> bytes:
    """An index that has a name, or that holds times, is a column too."""
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("time")
    is_column = any(name is not None and name not in table.columns for name in table.index.names)
    return table.to_csv(index=is_column, date_format="%Y-%m-%dT%H:%M:%S%z").encode()


def _one_or_more(keyword: str, value: object) -> list[Given]:
    if isinstance(value, Results):
        return value._as_inputs()
    if isinstance(value, pd.DataFrame):
        return [("the DataFrame", _csv(value))]
    if isinstance(value, xr.DataArray):
        return [Source(value.to_dataset(name=value.name or "values"))]
    if isinstance(value, xr.Dataset):
        return [Source(value)]
    if isinstance(value, str | os.PathLike):
        return [text(value)]
    raise InputError(f"{keyword} is of type {type(value).__name__}. Give a path, a DataFrame or a Dataset")


def several(keyword: str, values: object) -> list[Given]:
    return [given for value in each(values) for given in _one_or_more(keyword, value)]


def one(keyword: str, value: object) -> Given | None:
    found = several(keyword, value)
    if len(found) > 1:
        raise InputError(f"{keyword} has {len(found)} inputs. Give one")
    return found[0] if found else None


def whole_file(keyword: str, value: object) -> Given | None:
    """For an input whose global attributes matter, as a climate's do."""
    if isinstance(value, xr.Dataset):
        return "the Dataset", bytes(value.drop_encoding().to_netcdf(engine="scipy"))
    return one(keyword, value)


def sites_of(sites: object) -> Sites:
    named, files = [], []
    for site in each(sites):
        if isinstance(site, Mapping):
            named += [f"{name}={text(place)}" for name, place in site.items()]
        elif isinstance(site, str) and "=" in site:
            named.append(site)
        else:
            files += several("sites", site)
    return Sites(named, files)


def _flattened(settings: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        elif isinstance(value, bool | list | tuple):
            yield f"{prefix}{key}", json.dumps(value, default=text, ensure_ascii=False)
        elif value is not None:
            yield f"{prefix}{key}", text(value)


def centre_settings(districts: object, rules: object, template: object) -> dict[str, object]:
    """Return the `products` settings that a centre's keywords stand for."""
    lists = {"rules": rules, "templates": template}
    given = {key: [text(item) for item in each(items)] for key, items in lists.items() if items is not None}
    return {"districts": districts, **given}


def settings_of(*layers: object) -> Settings:
    """Each layer is a `ConfigLike`, a list of them or None, and overrides those before it."""
    file, values = None, []
    for layer in (part for layer in layers for part in each(layer)):
        if isinstance(layer, Mapping):
            # As in a file, a preset comes first, so that the other keys override it.
            values += sorted(_flattened(layer), key=lambda setting: not setting[0].endswith(".preset"))
        else:
            file = text(layer)
    return Settings(file, values)
