"""Spells Python values as the command line's words, so that both have one parser and one set of messages."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

PathLike = str | os.PathLike[str]
TimeLike = str | int | date | np.datetime64 | xr.DataArray
"""UTC, unless it carries a zone: `"2026020500"`, ISO 8601, or a datetime of any kind."""
ConfigLike = Mapping[str, object] | PathLike
"""Settings with dotted or nested keys, or a TOML file of them."""
SitesLike = Mapping[str, tuple[float, float]] | pd.DataFrame | PathLike | Iterable[str]
"""Names with their latitude and longitude, a table of those, a site file, or `"NAME=LAT,LON"` words."""


def is_several(value: object) -> bool:
    return isinstance(value, list | tuple | set | range | Iterator | pd.Series | pd.Index) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def word(value: object) -> str:
    if isinstance(value, xr.DataArray | np.ndarray) and value.ndim == 0:
        return word(np.asarray(value)[()])
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    if isinstance(value, date | np.datetime64):
        return pd.Timestamp(value).isoformat()
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, Iterable) and is_several(value):
        return ",".join(map(word, value))
    return str(value)


def options(given: Mapping[str, object]) -> list[str]:
    """`radius_km=60` is `--radius-km=60`. A list repeats its option, and a tuple is joined with commas."""
    words: list[str] = []
    for key, value in given.items():
        flag = "--" + key.replace("_", "-")
        if isinstance(value, bool):
            words += [flag] * value
        elif isinstance(value, list):
            words += [f"{flag}={word(item)}" for item in value]
        elif value is not None:
            words.append(f"{flag}={word(value)}")
    return words


def _assignments(settings: Mapping[str, object], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
        if isinstance(value, Mapping):
            yield from _assignments(value, f"{prefix}{key}.")
        elif isinstance(value, bool | list | tuple):
            yield f"{prefix}{key}={json.dumps(value, default=word, ensure_ascii=False)}"
        elif value is not None:
            yield f"{prefix}{key}={word(value)}"


def config_options(config: ConfigLike | None) -> list[str]:
    if not isinstance(config, Mapping):
        return options({"config": config})
    # As in a file, a preset comes first, so that the other keys override it.
    return options({"set": sorted(_assignments(config), key=lambda assignment: ".preset=" not in assignment)})


def csv_text(table: pd.DataFrame) -> str:
    """An index that has a name, or that holds times, is a column too."""
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("time")
    is_column = any(name is not None and name not in table.columns for name in table.index.names)
    return table.to_csv(index=is_column, date_format="%Y-%m-%dT%H:%M:%S%z")
